"""Numbers and names as people type them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from numbers import Real

import numpy as np
import pandas as pd

from ...arrays import FloatArray
from ...errors import InputError
from ..model.units import UNITS
from .cells import texts
from .headings import unit_named
from .table import Table

OnError = Callable[[int, InputError], None]
NOTHING = {"", "-", "na", "n/a", "null", "none", "nan", "<null>", "unknown", "unk", "?"}
_FIGURE = re.compile(
    r"(?P<before>[^\d.,+-]*?(?:[A-Za-z]\.)*)\s*(?P<figure>[+-]?[.,]?\d[\d.,' ]*(?:[eE][+-]?\d+)?)(?P<after>.*)"
)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_CURRENCY = re.compile(r"[A-Z]{3}|[A-Z]{0,2}[$€£¥₹]|L\.?E\.?|R|Rs\.?|kr\.?|zł")
_YES, _NO = {"1", "y", "yes", "t", "true", "x"}, {"0", "n", "no", "f", "false"}


def _raise(_: int, error: InputError) -> None:
    raise error from None


def numbers(table: Table, name: str, quantity: str = "", on_error: OnError = _raise) -> tuple[FloatArray, FloatArray]:
    """A column's figures, and for each the size of the unit typed beside it (NaN for none)."""
    column = table.rows[name]
    typed_unit = np.full(len(column), np.nan)
    if column.dtype.kind in "fiub":
        values = column.to_numpy(dtype=float, na_value=np.nan, copy=True)
    else:
        values, cells, mark = np.full(len(column), np.nan), column.tolist(), None
        known: dict[str, tuple[float, float]] = {}
        for index, cell in enumerate(cells):
            if isinstance(cell, Real):
                values[index] = float(cell)
            elif not pd.isna(cell):
                text = str(cell)
                if text not in known:
                    mark = _decimal_mark(table, name) if mark is None else mark
                    try:
                        known[text] = _number(text, quantity, mark)
                    except ValueError as error:
                        on_error(index, InputError(f'{_place(table, index, name)} has "{text[:60]}", {error}'))
                        continue
                values[index], typed_unit[index] = known[text]
    if (np.abs(values) > 1e30).any():
        place = _place(table, int(np.argmax(np.abs(values) > 1e30)), name)
        raise InputError(f"{place} has an infinite number. Type a real value there.")
    return values, typed_unit


def _place(table: Table, index: int, name: str) -> str:
    return f'{table.row_name(index)} of "{table.name}" (field "{name}")'


def _tidy(text: str) -> str:
    text = re.sub("[″”“]|''", '"', text.replace("−", "-").replace("’", "'"))
    return unicodedata.normalize("NFKC", text).strip().lstrip("'")


def _number(text: str, quantity: str, mark: str) -> tuple[float, float]:
    text = _tidy(text)
    if text.lower() in NOTHING:
        return np.nan, np.nan
    found = _FIGURE.fullmatch(text)
    if not found:
        raise ValueError("which is not a number. Type a number there.")
    unit = np.nan
    for word in filter(None, (found["before"].strip(), found["after"].strip())):
        if quantity == "diameter" and word.upper() in ("DN", "Ø", "⌀"):
            unit = 1.0 if word.upper() == "DN" else unit
        elif unit_named(word.removeprefix("/"), quantity):
            unit = UNITS[quantity][unit_named(word.removeprefix("/"), quantity)]
        elif not (quantity in ("price", "money") and _CURRENCY.fullmatch(word)):
            raise ValueError(f'where "{word}" is not understood. Leave the number alone in the cell.')
    return _figure(found["figure"].strip(), mark), unit


def _figure(figure: str, mark: str) -> float:
    if re.search("[' ]", figure) and not re.fullmatch(r"[+-]?\d{1,3}([' ]\d{3})+([.,]\d+)?", figure):
        raise ValueError("which is not one number. Type a single number there.")
    own_mark = _mark_shown(figure)
    figure = re.sub("[' ]", "", figure)
    if not own_mark and mark == "?" and re.search("[.,]", figure) or not (own_mark or mark) and "," in figure:
        raise ValueError("where the mark could be a decimal or a thousands separator. Remove thousands separators.")
    mark = own_mark or mark
    whole, _, fraction = figure.rpartition(mark) if mark in (".", ",") and mark in figure else (figure, "", "")
    other = {".": ",", ",": "."}.get(mark, ",")
    if other in whole and not (_GROUPED[other].fullmatch(whole) or re.fullmatch(r"\d{1,2}(,\d\d)+,\d{3}", whole)):
        raise ValueError("which is not a number. Type a number there.")
    try:
        return float(whole.replace(other, "") + (f".{fraction}" if fraction else ""))
    except ValueError:
        raise ValueError("which is not a number. Type a number there.") from None


def _mark_shown(figure: str) -> str:
    """The decimal mark that this figure proves, if it proves one."""
    marks = re.findall("[.,]", figure)
    if not marks:
        return ""
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return "" if _GROUPED[marks[-1]].fullmatch(figure) else str(marks[-1])


def _decimal_mark(table: Table, name: str) -> str:
    """The mark that the column proves, or else the table. "?" if even a point is in doubt."""
    for names in ([name], list(table.rows)):
        cells = {cell for other in names for cell in table.rows[other].tolist()[:5000] if isinstance(cell, str)}
        matches = (_FIGURE.fullmatch(_tidy(cell)) for cell in cells)
        plain = (found for found in matches if found and (len(names) == 1 or not found["before"] + found["after"]))
        marks = {_mark_shown(found["figure"].strip()) for found in plain} - {""}
        if marks:
            return marks.pop() if len(marks) == 1 else "?"
    return "?" if table.decimal_commas_likely else ""


def flags(table: Table, name: str, on_error: OnError = _raise) -> FloatArray:
    """Yes or no, as 1 or 0."""
    words = [(text or "").lower().removesuffix(".0") for text in texts(table.rows[name])]
    for index, word in enumerate(words):
        if word not in _YES | _NO | NOTHING:
            on_error(index, InputError(f'{_place(table, index, name)} has "{word}". Type 1 for yes or 0 for no.'))
    return np.array([1.0 if word in _YES else 0.0 if word in _NO else np.nan for word in words])


def typical_where_unknown(values: pd.Series, default: float) -> FloatArray:
    """The median stands in for what is missing, or `default` if all is."""
    return np.asarray(values.fillna(values.median() if values.notna().any() else default))
