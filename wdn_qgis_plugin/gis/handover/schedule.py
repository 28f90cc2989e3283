"""The schedule of works: totals by size, and the pipes of the sheet. A table is left out if it would not fit whole."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from qgis.core import (
    QgsExpression,
    QgsFeature,
    QgsLayoutFrame,
    QgsLayoutItemAttributeTable,
    QgsLayoutItemMap,
    QgsLayoutTableColumn,
)
from qgis.PyQt.QtCore import Qt

from ...quantities import LENGTH, current_units
from ..looks.labels import lettering
from .page import LETTER_MM_PER_PT, LINE_MM_PER_PT, Page
from .paper import Area
from .works import Works, column

_SIZES_PT = (6.5, 6, 5.5, 5)
_PADDING_MM, _GRID_MM, _HEADING_MM = 0.6, 0.1, 4.5
_SPARE_ROWS = 1  # for works that are added after the drawing is made


@dataclass(frozen=True)
class Table:
    title: str
    columns: Mapping[str, str]  # expressions by heading. The last is a length.
    condition: str
    order: Sequence[str]
    rows: int
    letters: Sequence[int]  # in the longest cell of each column


def totals(
    works: Works, condition: str, groups: Sequence[Sequence[QgsFeature]], title: str, per: str = "NULL"
) -> Table:
    """`groups` holds the pipes of each page that the table is on, and `per` is what tells them apart."""
    # Not filtered by `condition`: QGIS 3.40 mixes up the results of aggregates that read the atlas's feature.
    same = f"group_by:=concat({per}, '|', {works.kind}, '|', {works.size}), filter:={works.is_work}"
    named = {"Work": works.kind, "Size": works.size}
    cells = [set(_cells(works, pipes, named)) for pipes in groups]
    columns = {**named, "Pipes": f"format_number(count(1, {same}), 0, 'en')", **_length(f"sum({works.length}, {same})")}
    is_first = f"if({condition}, $id = minimum($id, {same}), false)"
    order = [works.kind, column(works.pipes, "d_par_mm", "d_new_mm", "diam_mm")]
    return Table(title, columns, is_first, order, max(map(len, cells)), _letters(columns, set().union(*cells)))


def pipe_list(works: Works, condition: str, groups: Sequence[Sequence[QgsFeature]], title: str) -> Table:
    fields = {"Pipe": "id", "From": "from_node", "To": "to_node"}
    named = {heading: f'"{name}"' for heading, name in fields.items() if name in works.table}
    named.update({"Work": works.kind, "Size": works.size})
    cells = {row for pipes in groups for row in _cells(works, pipes, named)}
    columns = {**named, **_length(works.length)}
    pipe_id = f"to_string({column(works.pipes, 'id')})"
    order = [column(works.pipes, "renew_year"), f"length({pipe_id})", pipe_id]  # P9 comes before P10
    return Table(title, columns, condition, order, max(map(len, groups)), _letters(columns, cells))


def add_table(page: Page, room: Area, works: Works, table: Table, view: QgsLayoutItemMap | None = None) -> Area:
    """With `view`, of the pipes on that map alone. Gives the room that is left."""
    text_mm = room.width - len(table.columns) * (2 * _PADDING_MM + _GRID_MM) - _GRID_MM
    for size_pt in _SIZES_PT:
        row_mm = LINE_MM_PER_PT * size_pt + 2 * _PADDING_MM + _GRID_MM
        height_mm = _HEADING_MM + row_mm * (1 + table.rows + _SPARE_ROWS)
        if height_mm <= room.height and sum(table.letters) * LETTER_MM_PER_PT * size_pt <= text_mm:
            break
    else:
        return room
    page.text(table.title.upper(), room.first(_HEADING_MM), 7, bold=True)
    item = QgsLayoutItemAttributeTable.create(page.layout)
    page.layout.addMultiFrame(item)
    frame = QgsLayoutFrame(page.layout, item)
    item.addFrame(frame)  # first, since QGIS 3.22 crashes on formatting a table that has none
    page.move(frame, room.first(height_mm).after(_HEADING_MM))
    frame.setId("schedule")
    item.setHeaderTextFormat(lettering(size_pt, bold=True))
    item.setContentTextFormat(lettering(size_pt))
    item.setCellMargin(_PADDING_MM)
    item.setGridStrokeWidth(_GRID_MM)
    item.setFeatureFilter("false")  # until the columns are set, since each step fills the table anew
    item.setFilterFeatures(True)
    item.setMaximumNumberOfFeatures(1000)
    item.setVectorLayer(works.pipes)
    widths_mm = [text_mm * letters / sum(table.letters) for letters in table.letters]
    item.setColumns(list(map(_column, table.columns.values(), table.columns, widths_mm)))
    item.setSortColumns([_column(each) for each in table.order if each != "NULL"])
    if view is not None:
        item.setMap(view)
        item.setDisplayOnlyVisibleFeatures(True)
    item.setFeatureFilter(table.condition)
    return room.after(height_mm)


def _length(value: str) -> dict[str, str]:
    return {f"Length ({current_units().of(LENGTH).symbol})": f"format_number({value}, 0, 'en')"}


def _column(expression: str, heading: str = "", width_mm: float = 0) -> QgsLayoutTableColumn:
    made = QgsLayoutTableColumn(heading)
    made.setAttribute(expression)
    made.setWidth(width_mm)
    if expression.startswith("format_number"):
        made.setHAlignment(Qt.AlignmentFlag.AlignRight)
    return made


def _cells(works: Works, pipes: Sequence[QgsFeature], columns: Mapping[str, str]) -> list[tuple[str, ...]]:
    context = works.pipes.createExpressionContext()
    expressions = [QgsExpression(each) for each in columns.values()]
    rows = []
    for pipe in pipes:
        context.setFeature(pipe)
        rows.append(tuple(str(each.evaluate(context)) for each in expressions))
    return rows


def _letters(columns: Mapping[str, str], rows: set[tuple[str, ...]]) -> list[int]:
    """`rows` lack the last columns, whose numbers are no longer than their headings."""
    return [
        max([len(heading) + 1, *(len(row[place]) + 1 for row in rows if place < len(row))])
        for place, heading in enumerate(columns)
    ]
