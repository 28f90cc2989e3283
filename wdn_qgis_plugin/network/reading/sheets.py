"""Tables as spreadsheets save them: any separator and encoding, title rows, empty rows."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import InputError, listed
from ...progress import Progress
from ..model.fields import Field
from ..model.units import UNITS
from .cells import texts
from .headings import matching_columns, unit_in_name, unit_named
from .recognition import heading_suggests
from .table import Table, is_blank
from .text import read_text

_HEADER_WITHIN_ROWS = 30


def read_sheet(
    source: Table | pd.DataFrame | str | Path, name: str, fields: Sequence[Field], progress: Progress
) -> Table:
    """A table of these fields from a layer, a data frame (which messages call `name`) or a CSV file."""
    if isinstance(source, pd.DataFrame):
        source = Table(name, source.rename(columns=str).reset_index(drop=True))
    return with_header(source if isinstance(source, Table) else read_csv(source, progress), fields)


def read_csv(path: str | Path, progress: Progress | None = None) -> Table:
    """Every cell as text, the first line taken as the header until `with_header` knows better."""
    path = Path(path)
    text = read_text(path, progress or Progress())
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    try:
        separator = declared[1] if declared else max("\t;,|", key=lambda mark: _fit(text[:20_000], mark))
        grid = list(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != "\t"))
    except csv.Error as error:
        raise InputError(f'"{path.name}" is not a readable table ({error}). Save it again as CSV.') from None
    width = max(map(len, grid), default=0)
    grid = [[*row, *[""] * (width - len(row))] for row in grid] or [[]]
    rows = pd.DataFrame(grid[1:], columns=_names(grid[0]), dtype=object)
    names = [f"Line {number}" for number in range(2 + bool(declared), len(grid) + 1 + bool(declared))]
    return Table(path.name, rows, row_names=names, decimal_commas_likely=separator == ";")


def _fit(text: str, separator: str) -> int:
    """How many lines split into the commonest number of cells."""
    widths = pd.Series([len(row) for row in csv.reader(io.StringIO(text), delimiter=separator)], dtype=int)
    return int(widths[widths > 1].value_counts().max()) if (widths > 1).any() else 0


def _names(cells: Sequence[object]) -> list[str]:
    names: list[str] = []
    for place, cell in enumerate(cells, start=1):
        name = "" if pd.isna(cell) else " ".join(str(cell).split())
        names.append(f"{name}#{place}" if not name or name in names else name)
    return names


def with_header(table: Table, fields: Sequence[Field]) -> Table:
    """Take as header the first row that names the most fields. Drop what is above it, and empty rows."""
    grid = [list(table.rows.columns), *table.rows.head(_HEADER_WITHIN_ROWS).to_numpy().tolist()]
    scores = [sum(_has_heading(_names(row), field) for field in fields) for row in grid]
    header = scores.index(max(scores))
    with_units = _with_units(grid[header], grid[header + 1]) if header + 1 < len(grid) else None
    rows = table.rows.iloc[header + bool(with_units) :].set_axis(_names(with_units or grid[header]), axis=1)
    filled = pd.DataFrame({name: ~is_blank(rows[name]) for name in rows}, index=rows.index)
    repeats_header = (
        [_names(row) == list(rows.columns) for row in rows.to_numpy().tolist()] if len(rows) < 10_000 else False
    )
    kept = rows[filled.any(axis=1) & ~pd.Series(repeats_header, index=rows.index, dtype=bool)]
    for name in rows:
        twin = name.rpartition("#")[0]
        if twin and any(matching_columns([twin], field) for field in fields) and not rows[name].equals(rows[twin]):
            raise InputError(f'"{table.name}" has two columns named "{twin}". Remove or rename one.')
        if name.startswith("#") and name == rows.columns[-1] and _is_spill(kept[name]):
            raise InputError(
                f'{table.row_name(int(kept.index[~is_blank(kept[name])][0]))} of "{table.name}" has more cells than '
                "the header. Remove commas from within numbers, or give the last column a name."
            )
    names = [table.row_name(index) for index in kept.index]
    shapes = table.shapes and [table.shapes[index] for index in kept.index]
    return replace(table, rows=kept.reset_index(drop=True), row_names=names, shapes=shapes)


def _has_heading(names: list[str], field: Field) -> bool:
    return bool(matching_columns(names, field)) or any(heading_suggests(name, field) for name in names)


def _with_units(headings: Sequence[object], below: Sequence[object]) -> list[str] | None:
    """The headings with their units, if the row below them holds nothing else."""
    cells = [(text or "").strip("()[] ") for text in texts(pd.Series(below, dtype=object))]
    is_unit = [any(unit_named(cell, each) or unit_in_name(f"x ({cell})", each) for each in UNITS) for cell in cells]
    if not any(is_unit) or any(
        len(cell) > 20 or (re.search(r"\d", cell) and not unit) for cell, unit in zip(cells, is_unit)
    ):
        return None
    return [
        f"{name} ({cell})" if unit and not any(unit_in_name(name, each) for each in UNITS) else name
        for name, cell, unit in zip(_names(headings), cells, is_unit)
    ]


def _is_spill(cells: pd.Series) -> bool:
    """Digits under no heading: the tail of a number that an unquoted comma split."""
    return any(isinstance(cell, str) and re.fullmatch(r"[\d.]+", cell.strip()) for cell in cells)


def without_footnotes(table: Table, tell: Callable[[str], None]) -> Table:
    """Drop rows of totals and rows that hold one cell of prose, and tell which."""
    if not len(table):
        return table
    cells = pd.DataFrame({name: texts(table.rows[name]) for name in table.rows}, dtype=object).fillna("")
    words = cells.agg(" ".join, axis=1).str.strip()
    totals = cells.apply(lambda column: column.str.fullmatch(r"(?i)(grand )?(total|sum)s?:?")).any(axis=1)
    dropped = totals | (((cells != "").sum(axis=1) == 1) & words.str.contains(r"[^\W\d]{4}"))
    if dropped.any():
        rows = listed(f'{table.row_name(row)} ("{words[row][:40]}")' for row in np.flatnonzero(dropped))
        tell(f'Left out of "{table.name}" as remarks or totals: {rows}.')
    kept = np.flatnonzero(~dropped)
    return replace(
        table, rows=table.rows.iloc[kept].reset_index(drop=True), row_names=[table.row_name(row) for row in kept]
    )
