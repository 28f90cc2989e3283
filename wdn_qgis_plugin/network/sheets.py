"""Tables as spreadsheets save them: any separator and encoding, title rows, empty rows."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ..errors import InputError
from ..progress import Progress
from .fields import Field
from .table import Table, is_blank, matching_columns
from .text import read_text

_HEADER_WITHIN_ROWS = 30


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
    """Take as header the first row that names the most fields. Drop what is above it, empty rows and footnotes."""
    grid = [list(table.rows.columns), *table.rows.head(_HEADER_WITHIN_ROWS).to_numpy().tolist()]
    scores = [sum(bool(matching_columns(_names(row), field)) for field in fields) for row in grid]
    header = scores.index(max(scores))
    rows = table.rows.iloc[header:].set_axis(_names(grid[header]), axis=1)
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


def _is_spill(cells: pd.Series) -> bool:
    """Digits under no heading: the tail of a number that an unquoted comma split."""
    return any(isinstance(cell, str) and re.fullmatch(r"[\d.]+", cell.strip()) for cell in cells)
