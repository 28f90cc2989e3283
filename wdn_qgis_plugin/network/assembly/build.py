"""Pipe and node layers, in whatever fields they have, to a network."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import InputError, counted, listed
from ...kd_tree import KDTree
from ...progress import Progress
from ...quantities import LENGTH, amount
from ..inp.version_2_2 import with_present_format
from ..model.designed import as_designed
from ..model.fields import ANY_ROUGHNESS, LINK_FIELDS, NODE_FIELDS, RESULT_FIELDS, ROUGHNESS_FIELDS
from ..model.leaks import with_leakage_of_pieces
from ..model.network import Network
from ..model.settings import Settings
from ..reading.cells import texts
from ..reading.choices import with_stored_choices
from ..reading.columns import Columns, Reading, guess_diameter_unit
from ..reading.table import Table
from .ends import EndNames
from .lengths import ground_of, measure_missing_lengths
from .links import fill, read_links, read_roughness, stand_in_for_new_mains
from .nodes import read_nodes
from .other_programs import with_inline_curves, with_inline_patterns, wntr_units
from .plausibility import warn_of_unlikely_values
from .proposals import with_pins
from .validation import require_valid


def build_network(
    pipes: Table,
    nodes: Table,
    settings: Settings | None = None,
    reading: Reading | None = None,
    progress: Progress | None = None,
) -> Network:
    """A network that EPANET can solve, or an error that says why not."""
    reading, progress = reading or Reading(), progress or Progress()
    network, field_names = assemble(pipes, nodes, settings, reading, progress)
    has_roughness = field_names.keys() & {"roughness", *ROUGHNESS_FIELDS.values()} or reading.default_roughness
    if not (has_roughness or network.is_unlaid[network.is_pipe].all()):
        raise InputError(
            f'"{pipes.name}" has no roughness. Add a field "hw_c", "dw_mm" or "manning_n", set a default roughness, '
            'or let "Prepare network" give one by material.'
        )
    network = _without_strays(network, reading.partial, progress)
    require_valid(network, field_names)
    warn_of_unlikely_values(network, progress)
    return network


def assemble(
    pipes: Table, nodes: Table, settings: Settings | None, reading: Reading, progress: Progress
) -> tuple[Network, dict[str, str]]:
    """The layers as they are, faults and all, and the user's name for each field that was read."""
    for table in (pipes, nodes):
        if not len(table):
            raise InputError(f'"{table.name}" has no features. Choose another layer, or clear its filter or selection.')
    reading = with_stored_choices(reading, progress, pipes, nodes)
    units = {**wntr_units(pipes), **reading.units}
    link_columns = Columns(named_rows(pipes, "Pipe", reading), progress, reading.pipe_fields, units)
    node_columns = Columns(named_rows(nodes, "Node", reading), progress, reading.node_fields, units)
    link_columns.listing_faults(reading.misread, is_link=True)
    node_columns.listing_faults(reading.misread, is_link=False)
    links = read_links(link_columns, reading)
    if links["retired"].any():
        progress.warn(
            f'"{pipes.name}" has {counted(int(links["retired"].sum()), "link")} out of use. The hydraulics take such a '
            "link as closed, but sizing still prices it. Filter it out if it will not return to service."
        )
    settings = checked_settings(settings, links, progress)
    formula, roughness = read_roughness(link_columns, settings, reading.default_roughness)
    formula = formula or settings.formula or "H-W"
    if settings.formula not in ("", formula):
        progress.warn(
            f"The settings name the formula {settings.formula}, but the pipes' roughness is {formula}, which was used."
        )
    links[ROUGHNESS_FIELDS[formula]] = roughness
    fill(link_columns, links, ROUGHNESS_FIELDS[formula], np.asarray(links["type"] == "pipe"), reading.default_roughness)
    stand_in_for_new_mains(links, ROUGHNESS_FIELDS[formula], progress)
    ends = EndNames(link_columns, links)
    ends.choose_node_ids(node_columns)
    points = read_nodes(
        node_columns,
        {"length_m": units.get("length", ""), **{k: v for k, v in link_columns.units_taken.items() if v}},
        settings,
    )
    ends.check(points, node_columns)
    ends_named = bool(links["from_node"].notna().any())
    links["id"] = unique_ids(list(links["id"]), "P", pipes.name, progress, keep_repeats=ends_named)
    points["id"] = unique_ids(list(points["id"]), "N", nodes.name, progress, keep_repeats=ends_named, avoid=ends.names)
    if links["part_of"].notna().any():
        settings = with_leakage_of_pieces(settings, links)
    measure_missing_lengths(link_columns, links)
    ground = ground_of(pipes, units)
    scale = ground.metres_per_unit if ground else None
    _ends_from_geometry(pipes, links, points, scale, reading.tolerance_m, progress)
    links["path"] = pd.Series(
        [np.concatenate(shape) if shape else None for shape in pipes.shapes or [[]] * len(links)], dtype=object
    )
    settings = with_inline_curves(with_inline_patterns(settings, points, links), links, points, units)
    if reading.pipe_fields.get("diam_mm"):  # a valve has no new size, and keeps its own
        plain = Columns(link_columns.table, Progress(), units=units)
        sizeless = (links["type"] == "valve") & links["diam_mm"].isna()
        if sizeless.any():
            links.loc[sizeless, "diam_mm"] = plain.number(LINK_FIELDS["diam_mm"], guess_diameter_unit)[sizeless]
    link_columns.tell({**LINK_FIELDS, "roughness": ANY_ROUGHNESS})
    node_columns.tell(NODE_FIELDS)
    no_demand = (points["type"] == "junction") & points["demand_lps"].isna()
    if no_demand.any():
        progress.note(f"An empty demand was taken as zero at {counted(int(no_demand.sum()), 'junction')}.")
    names = {**node_columns.names, **link_columns.names}
    if "roughness" in names:
        names[ROUGHNESS_FIELDS[formula]] = names["roughness"]
    network = with_present_format(Network.of(points, links, formula, settings, scale), progress)
    if reading.reads_design:
        return _as_designed(network, link_columns, node_columns), names
    return with_pins(network, pipes, progress), names


def _as_designed(network: Network, links: Columns, nodes: Columns) -> Network:
    design = pd.DataFrame({name: links.number(RESULT_FIELDS[name]) for name in ("rough_new", "d_par_mm", "rough_par")})
    design["d_new_mm"] = network.links["diam_mm"].where(~network.links["unsized"])
    lifts = pd.DataFrame({"lift_m": nodes.number(RESULT_FIELDS["lift_m"])})
    rougher = np.abs(design["rough_new"] - network.roughness) > 1e-9
    if (design["d_par_mm"] > 0).any() or lifts["lift_m"].any() or rougher.any():
        links.progress.note('With "d_new_mm", the design\'s roughness, parallel pipes and added head were also used.')
    return as_designed(network, design, lifts)


def named_rows(table: Table, noun: str, reading: Reading) -> Table:
    """Let messages point at a feature by its id."""
    fields, chosen = (NODE_FIELDS, reading.node_fields) if noun == "Node" else (LINK_FIELDS, reading.pipe_fields)
    column = table.find(fields["id"], chosen.get("id", ""))
    ids = texts(table.rows[column.name]) if column else [None] * len(table)
    return replace(table, row_names=[f"{noun} {name}" if name else table.row_name(row) for row, name in enumerate(ids)])


def settings_key(pipes: Table) -> str:
    """The key of the settings table that these layers cannot run without, if any."""
    column = pipes.find(LINK_FIELDS["settings"])
    return next(filter(None, texts(pipes.rows[column.name])), "") if column else ""


def checked_settings(settings: Settings | None, links: pd.DataFrame, progress: Progress) -> Settings:
    key = next(filter(None, links["settings"]), "")
    if key and settings is None:
        raise InputError(
            f"These layers need their settings table (key {key}), which holds patterns, curves, controls or options, "
            'and it is missing. Choose it as "Settings", or empty the field "settings" to run without it.'
        )
    if key and settings is not None and settings.key != key:
        progress.warn(f"The settings table (key {settings.key}) is not the one that came with these layers ({key}).")
    return settings or Settings()


def unique_ids(
    ids: list[str | None],
    prefix: str,
    layer: str,
    progress: Progress,
    *,
    keep_repeats: bool,
    avoid: Collection[str] = (),
) -> list[str]:
    """Name the unnamed. A repeated id is an error later if links refer to nodes by name, and renamed if not."""
    if not keep_repeats and len(set(ids)) < len(ids) / 2:  # a field of zeros, say, is no id at all
        ids = [None] * len(ids)
    taken, seen, result, made = {*ids, *avoid}, set(), [], 0
    for row, name in enumerate(ids, start=1):
        if name is None or (name in seen and not keep_repeats):
            name = f"{name}_{row}" if name else f"{prefix}{row}"
            while name in taken:
                name += "_"
            taken.add(name)
            made += 1
        seen.add(name)
        result.append(name)
    if made:
        progress.note(
            f'An empty or repeated id was made from the row number for {counted(made, "feature")} of "{layer}".'
        )
    return result


def _ends_from_geometry(
    pipes: Table,
    links: pd.DataFrame,
    points: pd.DataFrame,
    scale: tuple[float, float] | None,
    tolerance_m: float,
    progress: Progress,
) -> None:
    placed = points[points["x"].notna()]
    unnamed = links["from_node"].isna() | links["to_node"].isna()
    if not unnamed.any() or not pipes.shapes or placed.empty:
        return
    shapes = pipes.shapes
    rows = [row for row in np.flatnonzero(unnamed) if len(shapes[row]) == 1]
    tree = KDTree(placed[["x", "y"]].to_numpy() * (scale or 1.0))
    for name, vertex in (("from_node", 0), ("to_node", -1)):
        ends = np.array([shapes[row][0][vertex] for row in rows]).reshape(-1, 2) * (scale or 1.0)
        gaps_m, nearest = tree.query(ends)
        found = pd.Series(placed["id"].to_numpy()[nearest], rows, dtype=object).where(gaps_m <= tolerance_m, None)
        links[name] = links[name].where(links[name].notna(), found)
    within = amount(tolerance_m, LENGTH, "g") if scale else f"{tolerance_m:g} map units"
    progress.note(f"The end nodes of {counted(len(rows), 'link')} were found from geometry, within {within}.")


def _without_strays(network: Network, partial: bool, progress: Progress) -> Network:
    """Leave out nodes that no link reaches, where that loses no demand that the user meant to serve."""
    nodes, links = network.nodes, network.links
    if partial:
        outside = ~(links["from_node"].isin(nodes["id"]) & links["to_node"].isin(nodes["id"]))
        if outside.any() and not outside.all():
            progress.warn(f"Links that leave the selected nodes were left out: {listed(links['id'][outside])}.")
            links = links[~outside]
    stray = ~nodes["id"].isin({*links["from_node"], *links["to_node"]})
    stray &= partial | ~network.is_junction
    if stray.any():
        progress.warn(f"Nodes that no link of this run reaches were left out: {listed(nodes['id'][stray])}.")
    return replace(network, nodes=nodes[~stray].reset_index(drop=True), links=links.reset_index(drop=True))
