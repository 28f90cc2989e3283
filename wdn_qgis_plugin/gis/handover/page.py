"""One page of a layout, and the placing of items on it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsLayoutItemLabel,
    QgsLayoutItemPage,
    QgsLayoutMeasurement,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPrintLayout,
)
from qgis.PyQt.QtCore import Qt

from ..compat import set_lettering
from ..looks.labels import lettering
from .paper import Area, Paper

LETTER_MM_PER_PT = 0.215  # the mean width of a letter in a wide typeface
LINE_MM_PER_PT = 0.43


def as_text(text: str) -> str:
    """A label would run what stands between [% and %], and fill in $CURRENT_DATE."""
    return text.replace("[%", "[\u200b%").replace("$CURRENT_DATE", "$\u200bCURRENT_DATE")


@dataclass(frozen=True)
class Page:
    layout: QgsPrintLayout
    paper: Paper
    place: int  # from 0

    @classmethod
    def added_to(cls, layout: QgsPrintLayout, paper: Paper) -> Page:
        item = QgsLayoutItemPage(layout)
        item.setPageSize(QgsLayoutSize(paper.width_mm, paper.height_mm))
        layout.pageCollection().addPage(item)
        return cls(layout, paper, layout.pageCollection().pageCount() - 1)

    def add(self, item: Any, area: Area, name: str = "") -> None:
        self.layout.addLayoutItem(item)
        self.move(item, area)
        item.setId(name)

    def move(self, item: Any, area: Area) -> None:
        item.attemptResize(QgsLayoutSize(area.width, area.height))
        item.attemptMove(QgsLayoutPoint(area.left, area.top), page=self.place)

    def text(
        self, text: str, area: Area, size_pt: float, *, bold: bool = False, name: str = "", centred: bool = False
    ) -> QgsLayoutItemLabel:
        """Users' words must have gone through `as_text`."""
        label = QgsLayoutItemLabel(self.layout)
        label.setText(text)
        set_lettering(label, lettering(size_pt, bold=bold))
        label.setHAlign(Qt.AlignmentFlag.AlignHCenter if centred else Qt.AlignmentFlag.AlignLeft)
        label.setVAlign(Qt.AlignmentFlag.AlignVCenter if centred else Qt.AlignmentFlag.AlignTop)
        self.add(label, area, name)
        return label

    def box(self, area: Area, line_mm: float = 0.2, caption: str = "") -> None:
        """With a small caption in its corner."""
        label = self.text(caption, area, 5)
        label.setMarginX(1.5)
        label.setMarginY(0.7)
        outline(label, line_mm)


def outline(item: Any, line_mm: float) -> None:
    item.setFrameEnabled(True)
    item.setFrameStrokeWidth(QgsLayoutMeasurement(line_mm))
