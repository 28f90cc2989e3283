"""Splits a main at a node, so that the network carries water as it did."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsPointXY

from ...errors import InputError
from ...network.reading.statuses import RETIRED, among
from ..compat import tr
from .answers import RESERVOIR
from .elevations import ESTIMATED, Elevation
from .features import Row, shape_of
from .site import Site

Path = list[QgsPointXY]
_SHARED_BY_LENGTH = ("length_m", "minor_k")


def without_repeats(points: Sequence[QgsPointXY]) -> Path:
    return [point for place, point in enumerate(points) if not place or point != points[place - 1]]


def path_of(site: Site, link: Row) -> Path:
    """From its first node to its second. A line may be drawn either way."""
    start, end = (site.nodes.named(name) for name in link.ends)
    if not (start and end and start.points and end.points):
        return list(link.points)
    first, last = link.points[0], link.points[-1]
    forwards = first.distance(start.point) + last.distance(end.point)
    backwards = first.distance(end.point) + last.distance(start.point)
    return link.points[::-1] if backwards < forwards else list(link.points)


class Split:
    """Of a pipe, at its nearest place to a point."""

    def __init__(self, site: Site, pipe: Row, near: QgsPointXY) -> None:
        if not pipe.is_a("pipe"):
            text = tr("{} is a pump or a valve, and cannot be split. Connect to a node at one of its ends.")
            raise InputError(text.format(pipe.name))
        if among([pipe["status"]], RETIRED)[0]:
            raise InputError(tr("Main {} is out of use. Connect to another one.").format(pipe.name))
        self._site = site
        self._pipe = pipe
        path = path_of(site, pipe)
        _, self.point, after, _ = shape_of(path).closestSegmentWithContext(near)
        self._first = without_repeats([*path[:after], self.point])
        self._second = without_repeats([self.point, *path[after:]])
        if min(len(self._first), len(self._second)) < 2:
            raise InputError(tr("Main {} ends here, away from its node. Connect to that node.").format(pipe.name))
        first_m = site.scale.length_m(self._first)
        self._share = first_m / (first_m + site.scale.length_m(self._second))

    @property
    def elevation(self) -> Elevation | None:
        """On an even slope between the pipe's ends."""
        start, end = (self._site.nodes.named(name) for name in self._pipe.ends)
        if not (start and end) or any(each["elev_m"] is None or each.is_a(RESERVOIR) for each in (start, end)):
            return None
        return Elevation(start["elev_m"] + self._share * (end["elev_m"] - start["elev_m"]), ESTIMATED)

    def make(self, node: str) -> None:
        """The first piece keeps the id, since controls may name it."""
        site, pipe = self._site, self._pipe
        first: dict[str, Any] = {"to_node": node, **shares_of([pipe], self._share)}
        second = {**pipe.values, "from_node": node, **shares_of([pipe], 1 - self._share)}
        if pipe.is_new:
            second["id"] = site.free_id("M")
        else:
            first["part_of"] = second["part_of"] = pipe["part_of"] or pipe.name
            second["id"] = site.free_id(f"{first['part_of']}_", 2)
            site.remarks.append(tr("Main {} was split at the new node {}.").format(pipe.name, node))
        # One piece shuts the whole. If both were closed, a control could open only one of them.
        is_shut = str(pipe["status"]).lower() in ("closed", "cv")
        if is_shut:
            second["status"] = "open"
        if is_shut or pipe.name in site.settings.controlled:
            text = tr("{0} is closed, controlled or has a check valve. That now acts between {1} and {2} only.")
            site.remarks.append(text.format(pipe.name, pipe["from_node"], node))
        site.pipes.change(pipe, first, self._first)
        site.pipes.add(second, self._second)


def shares_of(pipes: Sequence[Row], share: float) -> dict[str, float]:
    """This share of the pipes' stated length and minor loss together."""
    stated = [name for name in _SHARED_BY_LENGTH if all(pipe[name] is not None for pipe in pipes)]
    return {name: share * sum(pipe[name] for pipe in pipes) for name in stated}
