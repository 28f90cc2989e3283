"""Paper sizes, and how a sheet is divided. Lengths are in mm from its top left corner."""

from __future__ import annotations

from typing import NamedTuple

_MARGIN_MM = 10
_SIDE_MM = 100  # the column of the legend, the schedule and the title block


class Area(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def first(self, height: float) -> Area:
        return self._replace(height=height)

    def after(self, height: float) -> Area:
        return self._replace(top=self.top + height, height=self.height - height)

    def inset(self, margin: float) -> Area:
        return Area(self.left + margin, self.top + margin, self.width - 2 * margin, self.height - 2 * margin)

    def columns(self, *shares: float) -> list[Area]:
        unit = self.width / sum(shares)
        return [
            self._replace(left=self.left + unit * sum(shares[:place]), width=unit * share)
            for place, share in enumerate(shares)
        ]


class Paper(NamedTuple):
    name: str
    width_mm: float
    height_mm: float

    @property
    def map_area(self) -> Area:
        inside = Area(0, 0, self.width_mm, self.height_mm).inset(_MARGIN_MM)
        return inside._replace(width=inside.width - _SIDE_MM)

    @property
    def side_area(self) -> Area:
        return self.map_area._replace(left=self.map_area.right, width=_SIDE_MM)


A3 = Paper("A3", 420, 297)
TABLOID = Paper("11 x 17 in", 431.8, 279.4)
# Saved models hold a choice by its place here, so only append.
PAPERS = (
    Paper("A4", 297, 210),
    A3,
    Paper("A2", 594, 420),
    Paper("A1", 841, 594),
    Paper("8.5 x 11 in", 279.4, 215.9),
    TABLOID,
    Paper("22 x 34 in", 863.6, 558.8),
    Paper("24 x 36 in", 914.4, 609.6),
)
