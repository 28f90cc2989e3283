"""The layers of a raw network, one for each kind of asset, as one table of links and one of nodes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ...progress import Progress
from ..assembly.build import checked_settings, named_rows
from ..assembly.ends import EndNames
from ..assembly.lengths import ground_of
from ..assembly.links import read_links, read_roughness
from ..assembly.nodes import height_unit, read_nodes
from ..assembly.other_programs import with_inline_curves, with_inline_patterns, wntr_units
from ..model.fields import ANY_ROUGHNESS, LINK_FIELDS, NODE_FIELDS
from ..model.settings import Settings
from ..reading.cells import texts
from ..reading.choices import with_stored_choices
from ..reading.columns import Columns, Reading
from ..reading.headings import key_of
from ..reading.table import Ground, Shape, Table


@dataclass(frozen=True, eq=False)
class RawLayers:
    pipes: Table
    nodes: Table | None = None
    sources: Table | None = None
    tanks: Table | None = None
    pumps: Table | None = None
    valves: Table | None = None


@dataclass(eq=False)
class Gathered:
    """`row` is a feature's place in the pipes or nodes layer, or -1. Links have their parts in `shape`."""

    links: pd.DataFrame
    nodes: pd.DataFrame
    settings: Settings
    formula: str  # empty if no pipe has a roughness
    ground: Ground
    units: dict[str, str]
    height_unit: str  # empty if it cannot be told
    point_devices: pd.DataFrame  # pumps and valves that are yet to be put into their pipes


def gather(layers: RawLayers, settings: Settings | None, reading: Reading, progress: Progress) -> Gathered:
    if not len(layers.pipes) or not layers.pipes.shapes or not any(layers.pipes.shapes):
        raise InputError(f'"{layers.pipes.name}" has no lines. Choose another layer, or clear its filter or selection.')
    reading = with_stored_choices(reading, progress, layers.pipes, layers.nodes)
    units = {**wntr_units(layers.pipes), **reading.units}
    ground = ground_of(layers.pipes, units)
    if ground is None:
        raise InputError(
            f'"{layers.pipes.name}" has no CRS, so distances cannot be measured. Give it one, '
            'or choose the "Length unit" '
            '(m or ft) of its coordinates under "Fields…".'
        )
    columns = Columns(named_rows(layers.pipes, "Pipe", reading), progress, reading.pipe_fields, units)
    links = read_links(columns, reading).assign(shape=layers.pipes.shapes, row=range(len(layers.pipes)))
    settings = checked_settings(settings, links, progress)
    formula, links["roughness"] = read_roughness(columns, settings, reading.default_roughness)
    columns.tell({**LINK_FIELDS, "roughness": ANY_ROUGHNESS})
    taken = {"length_m": units.get("length", ""), **{name: unit for name, unit in columns.units_taken.items() if unit}}
    link_units = {"diameter": taken["diam_mm"], **units} if "diam_mm" in taken else units
    devices = [
        _devices(table, kind, link_units, reading, progress)
        for kind, table in (("pump", layers.pumps), ("valve", layers.valves))
        if table
    ]
    kinds = (("", layers.nodes), ("reservoir", layers.sources), ("tank", layers.tanks))
    ends = EndNames(columns, links)
    sheets = [(kind, _point_columns(table, kind, units, reading, progress)) for kind, table in kinds if table]
    if layers.nodes:
        ends.choose_node_ids(sheets[0][1])
    points = [_points(each, kind, taken, settings) for kind, each in sheets]
    empty = pd.DataFrame(
        {name: pd.Series(dtype=object if spec.kind is str else float) for name, spec in NODE_FIELDS.items()}
    )
    nodes = pd.concat(points, ignore_index=True) if points else empty.assign(x=0.0, y=0.0, row=0)
    if layers.nodes:
        ends.check(nodes, sheets[0][1])
    links = pd.concat([links, *devices], ignore_index=True)
    settings = with_inline_curves(with_inline_patterns(settings, nodes, links), links, nodes, units)
    is_point = (
        (links["type"] != "pipe")
        & links["shape"].map(_is_point)
        & (links["from_node"].isna() | links["to_node"].isna())
    )
    heights = units.get("elevation") or height_unit(taken)
    return Gathered(
        links[~is_point].reset_index(drop=True), nodes, settings, formula, ground, units, heights, links[is_point]
    )


def _is_point(shape: Shape) -> bool:
    return len(shape) == 1 and (len(shape[0]) == 1 or not np.ptp(shape[0], axis=0).any())


def _renamed(table: Table, **names: str) -> Table:
    return replace(table, rows=table.rows.rename(columns=lambda name: names.get(key_of(name), name)))


def _devices(table: Table, kind: str, units: dict[str, str], reading: Reading, progress: Progress) -> pd.DataFrame:
    """In a layer of valves, "type" is the kind of valve. QEPANET keeps a pump's curve or power in "params"."""
    table = _renamed(table, type="valve_type" if kind == "valve" else "pump_type")
    rows = table.rows.assign(type=kind)
    for name in (name for name in table.rows if key_of(name) == "params"):
        words = [(text or "").split() for text in texts(rows[name])]
        for keyword, field in (("HEAD", "curve"), ("POWER", "power")):
            rows[field] = [found[1] if len(found) > 1 and found[0].upper() == keyword else None for found in words]
    if table.find(LINK_FIELDS["diam_mm"]) is None and any(map(_is_point, table.shapes or ())):
        rows["diam_mm"] = np.nan  # it takes its pipe's
    columns = Columns(named_rows(replace(table, rows=rows), "Link", Reading()), progress, units=units)
    links = read_links(columns, reading).assign(shape=table.shapes or [[]] * len(table), row=-1, roughness=np.nan)
    columns.tell(LINK_FIELDS)
    return links


def _point_columns(table: Table, kind: str, units: dict[str, str], reading: Reading, progress: Progress) -> Columns:
    if kind:
        table = _renamed(table, diameter="tank_diameter", type="kind_of_asset")
        table, reading = replace(table, rows=table.rows.assign(type=kind)), Reading()
    return Columns(named_rows(table, "Node", reading), progress, reading.node_fields, units)


def _points(columns: Columns, kind: str, taken: dict[str, str], settings: Settings) -> pd.DataFrame:
    nodes = read_nodes(columns, taken, settings, complete=False).assign(row=-1 if kind else range(len(columns.table)))
    columns.tell(NODE_FIELDS)
    return nodes
