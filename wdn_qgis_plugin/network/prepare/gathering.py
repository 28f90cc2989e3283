"""The layers of a raw network, one for each kind of asset, as one table of links and one of nodes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ...progress import Progress
from ..assembly.build import checked_settings, named_rows
from ..assembly.links import ground_of, read_links, read_roughness
from ..assembly.nodes import height_unit, read_nodes
from ..assembly.other_programs import with_inline_curves, with_inline_patterns, wntr_units
from ..model.fields import ANY_ROUGHNESS, LINK_FIELDS, NODE_FIELDS
from ..model.settings import Settings
from ..reading.columns import Columns, Reading
from ..reading.headings import key_of
from ..reading.table import Ground, Table
from ..reading.values import texts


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


def gather(layers: RawLayers, settings: Settings | None, reading: Reading, progress: Progress) -> Gathered:
    if not len(layers.pipes) or not layers.pipes.shapes or not any(layers.pipes.shapes):
        raise InputError(f'"{layers.pipes.name}" has no lines. Choose another layer, or clear its filter or selection.')
    units = {**wntr_units(layers.pipes), **reading.units}
    ground = ground_of(layers.pipes, units)
    if ground is None:
        raise InputError(
            f'"{layers.pipes.name}" has no CRS, so distances cannot be measured. Give it one, '
            'or choose the "Length unit" '
            "(m or ft) of its coordinates in the advanced parameters."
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
    points = [_points(table, kind, taken, settings, units, reading, progress) for kind, table in kinds if table]
    empty = pd.DataFrame(
        {name: pd.Series(dtype=object if spec.kind is str else float) for name, spec in NODE_FIELDS.items()}
    )
    nodes = pd.concat(points, ignore_index=True) if points else empty.assign(x=0.0, y=0.0, row=0)
    links = pd.concat([links, *devices], ignore_index=True)
    settings = with_inline_curves(with_inline_patterns(settings, nodes, links), links, nodes, units)
    return Gathered(links, nodes, settings, formula, ground, units, units.get("elevation") or height_unit(taken))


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
    columns = Columns(named_rows(replace(table, rows=rows), "Link", Reading()), progress, units=units)
    links = read_links(columns, reading).assign(shape=table.shapes or [[]] * len(table), row=-1, roughness=np.nan)
    columns.tell(LINK_FIELDS)
    return links


def _points(
    table: Table,
    kind: str,
    taken: dict[str, str],
    settings: Settings,
    units: dict[str, str],
    reading: Reading,
    progress: Progress,
) -> pd.DataFrame:
    if kind:
        table = _renamed(table, diameter="tank_diameter", type="kind_of_asset")
        table, reading = replace(table, rows=table.rows.assign(type=kind)), Reading()
    columns = Columns(named_rows(table, "Node", reading), progress, reading.node_fields, units)
    nodes = read_nodes(columns, taken, settings, complete=False).assign(row=-1 if kind else range(len(table)))
    columns.tell(NODE_FIELDS)
    return nodes
