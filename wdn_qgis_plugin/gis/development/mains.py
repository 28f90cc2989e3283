"""Turns a drawn line into mains that are joined to the network."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qgis.core import QgsPointXY

from ...errors import CancelledError, InputError, require_range
from ...network.assembly.links import NEW_ROUGHNESS
from ..compat import tr
from .answers import HOMES, Demand, Main
from .demands import can_take, set_demand, shared
from .features import Row, shape_of
from .nodes import node_for_end
from .site import Site
from .splitting import Path, without_repeats


def lay_lines(site: Site, lines: Sequence[Path], answer: Main | None = None) -> None:
    """Lines that were pasted together share one form, unless each must be asked for its length."""
    lines = [without_repeats(line) for line in lines]
    if any(len(line) < 2 for line in lines):
        raise InputError(tr("This main has no length. Click on at least two places."))
    for group in [lines] if site.scale.is_true else [[line] for line in lines]:
        lengths_m = [site.scale.length_m(line) for line in group]
        given = answer or site.questions.main(sum(lengths_m) if site.scale.is_true else None, site.roughness_field)
        if given is None:
            raise CancelledError
        require_range("The number of homes", given.homes, at_least=0)
        if not site.scale.is_true and not (given.length_m or 0) > 0:
            raise InputError(tr("The map is not to scale, so a new main needs its length."))
        for line, homes in zip(group, shared(given.homes, lengths_m, in_whole_numbers=True)):
            _lay(site, line, replace(given, homes=homes))


def _lay(site: Site, line: Path, answer: Main) -> None:
    whole_m = site.scale.length_m(line)
    stretch = 1.0 if site.scale.is_true else (answer.length_m or 0) / whole_m
    legs = _legs(site, line)
    weights: dict[str, float] = defaultdict(float)
    for leg in legs:
        ends = _lay_leg(site, leg, answer, stretch)
        for name in ends:
            weights[name] += site.scale.length_m(leg)
    if answer.homes:
        _add_homes(site, weights, answer, max(legs, key=site.scale.length_m))


def _legs(site: Site, line: Path) -> list[Path]:
    """A main joins each node and new main that was clicked on the way. One that comes back to itself is cut too."""
    last = len(line) - 1
    cuts = {place for place in range(1, last) if _is_joint(site, line[place])}
    for place in range(3, last + 1):
        if shape_of(line[: place - 1]).distance(shape_of([line[place]])) <= site.scale.touch(line[place]):
            cuts |= {place - 1, place}
    places = sorted({0, last} | cuts)
    return [line[start : end + 1] for start, end in zip(places, places[1:])]


def _is_joint(site: Site, point: QgsPointXY) -> bool:
    link = site.link_at(point)
    return site.node_at(point) is not None or (link is not None and link.is_new)


def _lay_leg(site: Site, leg: Path, answer: Main, stretch: float) -> tuple[str, str]:
    start = node_for_end(site, leg[0], is_hydrant=answer.has_hydrants)
    end = node_for_end(site, leg[-1], is_hydrant=answer.has_hydrants)
    if start.name == end.name:
        raise InputError(tr("This main starts and ends at node {}. Draw it to another place.").format(start.name))
    path = [start.point, *leg[1:-1], end.point]
    values = {
        **site.new_values("pipe"),
        **_size_values(site, answer),
        "id": site.free_id("M"),
        "from_node": start.name,
        "to_node": end.name,
        "length_m": site.scale.length_m(path) * stretch,
        "minor_k": 0.0,
        "status": "open",
    }
    site.pipes.add(values, path)
    return start.name, end.name


def _size_values(site: Site, answer: Main) -> dict[str, Any]:
    """A design gives a main the roughness of its catalogue, where that states one."""
    field = site.roughness_field
    product = answer.product
    if product is None:
        return {field: NEW_ROUGHNESS[field], "optional": 1 if answer.is_optional else None}
    if answer.is_optional:
        raise InputError(tr("Only a main that is to be sized can be an optional route."))
    roughness = product.roughness or NEW_ROUGHNESS[field]
    return {field: roughness, "diam_mm": product.diameter_mm, "material": product.material, "fixed": 1}


def _add_homes(site: Site, weights: dict[str, float], answer: Main, longest: Path) -> None:
    """Half of a main's homes go to each end. If no end can take them, they get a junction half way."""
    ends = [row for name in weights for row in site.nodes.holding(name, "id") if can_take(site, row, HOMES)]
    nodes = ends or [_half_way(site, longest, answer)]
    shares = shared(answer.homes, [weights.get(row.name, 1.0) for row in nodes], in_whole_numbers=True)
    for node, homes in zip(nodes, shares):
        set_demand(site, node, Demand((node[HOMES] or 0) + homes))


def _half_way(site: Site, leg: Path, answer: Main) -> Row:
    line = shape_of(leg)
    middle = line.interpolate(line.length() / 2).asPoint()
    crossed = tuple(row.fid for row in site.pipes.near(middle, site.scale.touch(middle)) if not row.is_new)
    node = node_for_end(site, middle, is_hydrant=answer.has_hydrants, but=crossed)
    if not can_take(site, node, HOMES):
        raise InputError(tr("No node of this main can take its homes. Draw it without them, and add a node for them."))
    return node
