"""Which part of the ground each sheet shows, and at what scale. A ratio of 2500 is a scale of 1:2,500."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from qgis.core import QgsRectangle

from ...quantities import current_units
from .paper import Area

_RATIOS = (1000, 1500, 2000, 2500, 3000, 4000, 5000, 6000, 7500)
_FEET_TO_AN_INCH = (100, 150, 200, 300, 400, 500, 600, 800)
_CLEAR_MM = 15  # around the works, for their labels and surroundings
_LEGIBLE_PIPE_MM = 20  # on paper, for the median pipe of the works
_ALWAYS_LEGIBLE = 2500
_SCATTERED = 4800  # the smallest scale at which works that lie far apart share a sheet
_MOST_SHEETS = 16


@dataclass(frozen=True)
class Frame:
    extent: QgsRectangle
    ratio: float


def round_ratio(needed: float) -> float:
    """The first round scale that is small enough."""
    steps = [12 * feet for feet in _FEET_TO_AN_INCH] if current_units().is_us else _RATIOS
    ratios = (step * 10**power for power in itertools.count() for step in steps)
    return float(next(ratio for ratio in ratios if ratio >= needed))


def _diagonal(box: QgsRectangle) -> float:
    return math.hypot(box.width(), box.height())


def bounds(boxes: Sequence[QgsRectangle]) -> QgsRectangle:
    return QgsRectangle(
        min(box.xMinimum() for box in boxes),
        min(box.yMinimum() for box in boxes),
        max(box.xMaximum() for box in boxes),
        max(box.yMaximum() for box in boxes),
    )


@dataclass(frozen=True)
class Framer:
    area: Area  # of the map on the paper
    unit_m: float  # of the boxes

    def frame(self, box: QgsRectangle) -> Frame:
        return self._centred(box, round_ratio(self._needed(box)))

    def _centred(self, box: QgsRectangle, ratio: float) -> Frame:
        half_width, half_height = (mm / 2000 * ratio / self.unit_m for mm in (self.area.width, self.area.height))
        x, y = box.center().x(), box.center().y()
        return Frame(QgsRectangle(x - half_width, y - half_height, x + half_width, y + half_height), ratio)

    def sheets(self, works: Sequence[QgsRectangle], network: QgsRectangle) -> list[Frame]:
        """As few as show the works legibly. The sheet with the most work comes first."""
        typical_m = median(map(_diagonal, works)) * self.unit_m
        limit = round_ratio(max(_ALWAYS_LEGIBLE, typical_m * 1000 / _LEGIBLE_PIPE_MM))
        if _diagonal(bounds(works)) > sum(map(_diagonal, works)):  # a shared sheet would be mostly empty
            limit = min(limit, round_ratio(_SCATTERED))
        whole = self.frame(bounds(works))
        if whole.ratio <= round_ratio(limit + 1):  # one sheet is worth one step of scale
            shows_all = self._needed(network, _CLEAR_MM / 3) <= whole.ratio
            return [self._centred(network, whole.ratio) if shows_all else whole]
        while len(groups := self._groups(works, limit)) > _MOST_SHEETS:
            limit = round_ratio(limit + 1)

        def extent_of_work(group: QgsRectangle) -> float:
            return sum(_diagonal(box) for box in works if group.contains(box))

        return [self.frame(box) for box in sorted(groups, key=extent_of_work, reverse=True)]

    def _needed(self, box: QgsRectangle, clear_mm: float = _CLEAR_MM) -> float:
        room = self.area.inset(clear_mm)
        return float(1000 * self.unit_m * max(box.width() / room.width, box.height() / room.height))

    def _groups(self, works: Sequence[QgsRectangle], limit: float) -> list[QgsRectangle]:
        """From west to east, each pipe joins the first group that still fits a sheet with it."""
        groups: list[QgsRectangle] = []
        for box in sorted(works, key=QgsRectangle.xMinimum):
            for place, group in enumerate(groups):
                joined = bounds([group, box])
                if self._needed(joined) <= max(limit, self._needed(group)):  # one long main may exceed the limit
                    groups[place] = joined
                    break
            else:
                groups.append(box)
            if len(groups) > _MOST_SHEETS:
                break
        return groups
