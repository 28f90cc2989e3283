"""Adds a node, and reads and writes what its form shows."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import QgsPointXY

from ...errors import CancelledError, InputError
from ..compat import tr
from .answers import JUNCTION, RESERVOIR, SOURCE_FIELDS, TANK, Demand, Node
from .demands import demand_of, pass_demand_on, set_demand
from .elevations import ESTIMATED, GIVEN, TERRAIN
from .features import Row
from .site import Site
from .splitting import Split


def node_for_end(site: Site, point: QgsPointXY, *, is_hydrant: bool = False, but: tuple[int, ...] = ()) -> Row:
    """The node that is there, or a new junction. A main that passes there is split, unless it is one of `but`."""
    node = site.node_at(point)
    if node is not None:
        return node
    node = _added(site, point, but)
    elevation = None if node["elev_m"] is not None else site.elevation_at(node.point)
    values = {"elev_m": elevation.value_m, "elev_src": elevation.source} if elevation else {}
    is_on_site = not site.is_on_existing_main(node.name)
    site.nodes.change(node, {**values, "hydrant": 1 if is_hydrant and is_on_site else None})
    return site.nodes.with_ids({node.fid})[0]


def _added(site: Site, point: QgsPointXY, but: tuple[int, ...] = ()) -> Row:
    """Its elevation is empty if there is nothing to go by."""
    pipe = site.link_at(point, but)
    split = pipe and Split(site, pipe, point)
    point = split.point if split else point
    elevation = site.elevations.at(point, split.elevation if split else None)
    name = site.free_id("N")
    values = {**site.new_values(JUNCTION), "id": name, "demand_lps": 0.0}
    if elevation:
        values.update(elev_m=elevation.value_m, elev_src=elevation.source)
    site.nodes.add(values, [point])
    if split:
        split.make(name)
    return site.nodes.holding(name, "id")[0]


def place_node(site: Site, point: QgsPointXY, answer: Node | None = None) -> None:
    """On a node that is already there, this changes that node."""
    edit_node(site, site.node_at(point) or _added(site, point), answer)


def edit_node(site: Site, node: Row, answer: Node | None = None) -> None:
    if not node.is_new and not node.is_a(JUNCTION):
        raise InputError(tr("{} is an existing reservoir or tank. Change it in its own form.").format(node.name))
    before = _as_answer(site, node)
    answer = answer or site.questions.node(node.name, before, _notes(site, node), is_new=node.is_new)
    if answer is None:
        raise CancelledError
    if answer.kind != JUNCTION:
        pass_demand_on(site, node)
        answer = replace(answer, demand=Demand(), is_hydrant=False, fire_lps=None)
    if answer.demand != before.demand:
        set_demand(site, node, answer.demand)
    node = site.nodes.with_ids({node.fid})[0]
    values = _elevation_values(site, node, answer)
    if (answer.is_hydrant, answer.fire_lps) != (before.is_hydrant, before.fire_lps):
        values["hydrant"] = 1 if answer.is_hydrant else None
        values["fire_lps"] = answer.fire_lps if answer.is_hydrant else None
    if node.is_new:
        values.update(_source_values(answer))
    site.nodes.change(node, values)


def _as_answer(site: Site, node: Row) -> Node:
    kind = next((each for each in (RESERVOIR, TANK) if node.is_a(each)), JUNCTION)
    source_m = {name: node[name] for name in SOURCE_FIELDS[kind] if node[name] is not None}
    is_hydrant = node["hydrant"] == 1 or bool(node["fire_lps"])
    return Node(kind, demand_of(site, node), node["elev_m"], is_hydrant, node["fire_lps"], source_m)


def _notes(site: Site, node: Row) -> list[str]:
    notes = []
    if node["elev_src"] == TERRAIN:
        notes.append(tr("The elevation is that of the terrain."))
    if node["elev_src"] == ESTIMATED:
        notes.append(tr("The elevation is only estimated. Type the true one if you know it."))
    if site.is_on_existing_main(node.name):
        notes.append(
            tr(
                "This node is on an existing main, so its demand counts as existing demand. "
                "To see the effect of a new demand, draw a main to a new node."
            )
        )
    return notes


def _elevation_values(site: Site, node: Row, answer: Node) -> dict[str, Any]:
    if answer.kind == RESERVOIR:
        return {"elev_m": None, "elev_src": None}
    if answer.elevation_m is not None and answer.elevation_m != node["elev_m"]:
        return {"elev_m": float(answer.elevation_m), "elev_src": GIVEN}
    if node["elev_m"] is not None:
        return {}
    elevation = site.elevation_at(node.point)
    return {"elev_m": elevation.value_m, "elev_src": elevation.source}


def _source_values(answer: Node) -> dict[str, Any]:
    if any(name not in answer.source_m for name in SOURCE_FIELDS[answer.kind]):
        raise InputError(tr("A reservoir needs its water level, and a tank its levels and diameter."))
    values: dict[str, Any] = {name: None for names in SOURCE_FIELDS.values() for name in names}
    values.update({name: float(answer.source_m[name]) for name in SOURCE_FIELDS[answer.kind]})
    if answer.kind != JUNCTION:
        values["pattern"] = None  # on a reservoir, the customers' pattern would multiply the head
    return {**values, "type": answer.kind}
