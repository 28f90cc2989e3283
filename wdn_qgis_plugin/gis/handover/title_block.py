"""The title block, in the bottom right corner of every sheet."""

from __future__ import annotations

import datetime
import textwrap
from dataclasses import dataclass

from qgis.core import QgsLayoutItemLabel, QgsPrintLayout

from ...quantities import current_units
from .page import LETTER_MM_PER_PT, LINE_MM_PER_PT, Page, as_text
from .paper import Area

_ROWS_MM = {"verdict": 19, "project": 11, "title": 18, "scale": 9, "sheet": 9, "signatures": 13}
HEIGHT_MM = sum(_ROWS_MM.values())


@dataclass(frozen=True)
class Titles:
    """Each is the text of a label, so users' words must have gone through `as_text`."""

    project: str
    title: str
    verdict: str
    subtitle: str = ""
    longest_title: str = ""  # where the title is an expression


def title_block(page: Page, titles: Titles, scale: str, sheet: str) -> None:
    side = page.paper.side_area
    rest = side.after(side.height - HEIGHT_MM)
    page.box(rest, 0.5)
    rows = {}
    for name, height_mm in _ROWS_MM.items():
        rows[name] = rest.first(height_mm)
        rest = rest.after(height_mm)

    def cell(caption: str, text: str, area: Area, size_pt: float = 8, *, bold: bool = False) -> None:
        page.box(area, caption=caption.upper())
        page.text(text, _inside(area), size_pt, bold=bold, name=caption.lower())

    cell("Verdict", titles.verdict, rows["verdict"], _fitting(titles.verdict, rows["verdict"], 6.5))
    cell("Project", titles.project, rows["project"], _fitting(titles.project, rows["project"], 10))
    heading = rows["title"].first(_ROWS_MM["title"] - 3.5 * bool(titles.subtitle))
    page.box(rows["title"], caption="DRAWING TITLE")
    size_pt = _fitting(titles.longest_title or titles.title, heading, 12, widening=1.12)
    page.text(titles.title, _inside(heading), size_pt, bold=True, name="title")
    if titles.subtitle:
        page.text(titles.subtitle, _inside(rows["title"].after(heading.height - 3.5)), 7.5, name="subtitle")
    scale_area, paper_area, units_area = rows["scale"].columns(1, 1, 1)
    cell("Scale", scale, scale_area, bold=True)
    cell("Paper", page.paper.name, paper_area)
    cell("Units", "US customary" if current_units().is_us else "SI", units_area)
    date_area, number_area, sheet_area = rows["sheet"].columns(1, 1, 1)
    cell("Date", datetime.date.today().isoformat(), date_area)
    cell("Drawing no.", "", number_area)
    cell("Sheet", sheet, sheet_area)
    for caption, area in zip(("Drawn", "Checked", "Approved"), rows["signatures"].columns(1, 1, 1)):
        cell(caption, "", area)


def set_verdict(layout: QgsPrintLayout, verdict: str) -> None:
    """On every sheet."""
    for item in layout.items():
        if isinstance(item, QgsLayoutItemLabel) and item.id() == "verdict":
            item.setText(as_text(verdict))


def _inside(cell: Area) -> Area:
    """Below the caption."""
    return Area(cell.left + 1.5, cell.top + 3.4, cell.width - 3, cell.height - 3.6)


def _fitting(text: str, cell: Area, size_pt: float, widening: float = 1.0) -> float:
    """The largest size, up to this one, at which the text stays in its cell."""
    room = _inside(cell)
    while size_pt > 4:
        lines = textwrap.wrap(text, int(room.width / (LETTER_MM_PER_PT * widening * size_pt)))
        if len(lines) * LINE_MM_PER_PT * size_pt <= room.height:
            break
        size_pt -= 0.5
    return size_pt
