"""Tables as an Excel workbook, in the units of the run."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ...network.model.fields import describe
from ...quantities import current_units
from .sizes import nominal_in
from .xlsx import Cell, Column, Sheet, xlsx

_SIZES_TO_LAY = ("laid_mm", "d_new_mm", "d_par_mm")
_SIZES = (*_SIZES_TO_LAY, "d_old_mm", "diam_mm")
_INCHES_IN_NAME = re.compile(r"(\d+(?:\.\d+)?) in\b")


def workbook(sheets: Mapping[str, pd.DataFrame], note: str = "", about: Sequence[str] = ()) -> bytes:
    """Notes have a last sheet, so that no cell of a table moves. The workbook opens on it if there is a `note`."""
    made = [_sheet(title, table) for title, table in sheets.items()]
    lines: list[Cell] = [line for line in dict.fromkeys((note, *about)) if line]
    if lines:
        made.append(Sheet("Note", [Column("Note", lines)]))
    return xlsx(made, opens_on=len(made) - 1 if note else 0)


def _sheet(title: str, table: pd.DataFrame) -> Sheet:
    has_total = "action" in table and table["action"].tolist()[-1:] == ["Total"]
    return Sheet(title, [_column(table, str(name)) for name in table], has_total)


def _column(table: pd.DataFrame, name: str) -> Column:
    spec = describe(name)
    heading, unit_size = current_units().label(spec.label if spec else name)
    if name in _SIZES and current_units().is_us:
        products = table["product"] if name in _SIZES_TO_LAY and "product" in table else [None] * len(table)
        return Column(heading, list(map(_size_in, table[name], products)))
    cells = [_cell(value, unit_size) for value in table[name]]
    is_plain = name in _SIZES or (spec is not None and spec.kind is int)  # a year has no thousands separator
    return Column(heading, cells, None if is_plain else _decimals(name, cells))


def _cell(value: Any, unit_size: float) -> Cell:
    if isinstance(value, numbers.Real):
        return round(float(value) / unit_size, 3) if math.isfinite(value) else None
    return None if pd.isna(value) else str(value)


def _size_in(bore_mm: Any, product: Any) -> float | None:
    named = _INCHES_IN_NAME.match(product) if isinstance(product, str) else None
    if named:
        return float(named[1])
    return None if pd.isna(bore_mm) else nominal_in(float(bore_mm))


def _decimals(name: str, cells: list[Cell]) -> int:
    values = [abs(cell) for cell in cells if isinstance(cell, float)]
    if name == "cost_m":  # an estimator multiplies by it
        return 2
    return 0 if all(value.is_integer() for value in values) or max(values) >= 100 else 2
