"""Writes Excel's file format. Text is always stored as text, so no cell becomes a formula."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Union

Cell = Union[str, float, None]

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FORMATS = {None: 0, 0: 3, 2: 4}  # Excel's own, by decimals: General, #,##0 and #,##0.00
_WIDTHS = (11, 70)  # in characters


@dataclass(frozen=True)
class Column:
    heading: str
    cells: Sequence[Cell]
    decimals: int | None = None

    @property
    def width(self) -> int:
        """A heading may take two lines."""
        texts = (f"{cell:,.{self.decimals or 0}f}" if isinstance(cell, float) else cell or "" for cell in self.cells)
        longest = max([len(self.heading) // 2 + 4, *(len(str(text)) for text in texts)])
        return min(max(longest + 3, _WIDTHS[0]), _WIDTHS[1])


@dataclass(frozen=True)
class Sheet:
    title: str
    columns: Sequence[Column]
    has_total: bool = False  # in its last row


def xlsx(sheets: Sequence[Sheet], opens_on: int = 0) -> bytes:
    parts = {f"worksheets/sheet{place + 1}.xml": "worksheet" for place in range(len(sheets))}
    parts["styles.xml"] = "styles"
    files = {
        "[Content_Types].xml": _content_types({"workbook.xml": "sheet.main", **parts}),
        "_rels/.rels": _relations({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": _book(sheets, opens_on),
        "xl/_rels/workbook.xml.rels": _relations(parts),
        "xl/styles.xml": _styles(),
    }
    for place, (path, sheet) in enumerate(zip(parts, sheets)):
        files[f"xl/{path}"] = _sheet(sheet, is_open=place == opens_on)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, xml in files.items():
            archive.writestr(path, f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}')
    return content.getvalue()


def _content_types(parts: dict[str, str]) -> str:
    family = "application/vnd.openxmlformats"
    listed = "".join(
        f'<Override PartName="/xl/{path}" ContentType="{family}-officedocument.spreadsheetml.{kind}+xml"/>'
        for path, kind in parts.items()
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{family}-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{listed}</Types>'
    )


def _relations(parts: dict[str, str]) -> str:
    listed = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{path}"/>'
        for number, (path, kind) in enumerate(parts.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{listed}</Relationships>'


def _book(sheets: Sequence[Sheet], opens_on: int) -> str:
    listed = "".join(
        f'<sheet name="{escape(sheet.title)}" sheetId="{number}" r:id="rId{number}"/>'
        for number, sheet in enumerate(sheets, 1)
    )
    view = f'<bookViews><workbookView activeTab="{opens_on}"/></bookViews>'
    return f'<workbook {_MAIN} xmlns:r="{_RELATIONS}">{view}<sheets>{listed}</sheets></workbook>'


def _styles() -> str:
    """Each number format plain, then each in bold, then the headings of text and of numbers."""
    looks = [(code, bold, 0, "general") for bold in (0, 1) for code in _FORMATS.values()]
    looks += [(0, 1, 2, side) for side in ("left", "right")]
    cells = "".join(
        f'<xf numFmtId="{code}" fontId="{bold}" fillId="{fill}" borderId="0" xfId="0" applyNumberFormat="1" '
        'applyFont="1" applyFill="1" applyAlignment="1">'
        f'<alignment horizontal="{side}" vertical="top" wrapText="1"/></xf>'
        for code, bold, fill, side in looks
    )
    font = '<sz val="11"/><name val="Calibri"/>'
    return (
        f'<styleSheet {_MAIN}><fonts count="2"><font>{font}</font><font><b/>{font}</font></fonts><fills count="3">'
        '<fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill>'
        '<fill><patternFill patternType="solid"><fgColor rgb="FFDDE6F2"/></patternFill></fill></fills>'
        '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
        '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
        f'<cellXfs count="{len(looks)}">{cells}</cellXfs>'
        '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
    )


def _sheet(sheet: Sheet, *, is_open: bool) -> str:
    widths = "".join(
        f'<col min="{number}" max="{number}" width="{column.width}" customWidth="1"/>'
        for number, column in enumerate(sheet.columns, 1)
    )
    columns = [_cells(column, _letters(place), sheet.has_total) for place, column in enumerate(sheet.columns)]
    rows = "".join(f'<row r="{number}">{"".join(row)}</row>' for number, row in enumerate(zip(*columns), 1))
    return (
        f'<worksheet {_MAIN}><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
        f'<sheetViews><sheetView tabSelected="{is_open:d}" workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f"{widths and f'<cols>{widths}</cols>'}<sheetData>{rows}</sheetData>"
        '<printOptions gridLines="1"/><pageSetup orientation="landscape" fitToHeight="0"/></worksheet>'
    )


def _cells(column: Column, letters: str, has_total: bool) -> list[str]:
    """With its heading. A look is a place in the list of `_styles`."""
    has_numbers = any(isinstance(cell, (int, float)) for cell in column.cells)
    looks = [2 * len(_FORMATS) + has_numbers] + [list(_FORMATS).index(column.decimals)] * len(column.cells)
    if has_total:
        looks[-1] += len(_FORMATS)
    cells = zip([column.heading, *column.cells], looks)
    return [_cell(f'r="{letters}{row}" s="{look}"', cell) for row, (cell, look) in enumerate(cells, 1)]


def _cell(where: str, value: Cell) -> str:
    if value is None or value == "":
        return ""
    if isinstance(value, str):
        text = escape(_NOT_XML.sub(" ", value), quote=False)
        return f'<c {where} t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
    return f"<c {where}><v>{value:.15g}</v></c>"


def _letters(place: int) -> str:
    before, last = divmod(place, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + last)
