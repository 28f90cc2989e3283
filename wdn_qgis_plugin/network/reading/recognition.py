"""Finds a field that has none of its common names: by what its heading is about, or by its values alone."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...arrays import FloatArray
from ..model.fields import Field, describe
from . import dates, statuses
from .cells import texts
from .glossary import OTHER, ideas
from .headings import Column, unit_in_name
from .materials import material_named

BY_WORDS, BY_VALUES = "its heading's words, and its values", "its values alone"
INCH_SIZES = {0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3, 4, 6, 8, 12, 14, 16, 18, 24, 36, 42, 48, 54}
_MM_SIZES = {
    25,
    32,
    40,
    50,
    60,
    63,
    65,
    75,
    80,
    90,
    100,
    110,
    125,
    140,
    150,
    160,
    175,
    180,
    200,
    225,
    250,
    280,
    315,
    355,
}
_MM_SIZES |= {375, 525, *range(300, 2050, 50)}
_SAMPLE = 1000
_MOST = 0.7  # of the filled cells

Test = Callable[[list[str]], bool]


def _figures(cells: list[str]) -> FloatArray:
    found = (re.fullmatch(r"(?i)(?:dn|ø)?\s*([+-]?\d[\d.,]*)\s*\D{0,6}", cell) for cell in cells)
    return np.asarray(pd.to_numeric([each[1].replace(",", ".") if each else "" for each in found], "coerce"), float)


def _numbers(cells: list[str]) -> bool:
    return bool(np.mean([bool(re.match(r"(?i)(dn|ø|\W{0,3})\s*\d", cell)) for cell in cells]) > _MOST)


def _on_sale(cells: list[str]) -> bool:
    """Sizes that pipes are sold in. Hazen-Williams C and small counts are round too, so some must be beyond them."""
    sizes = _figures(cells)
    in_mm = np.isin(sizes, list(_MM_SIZES)).mean() > 0.9 and ((sizes > 160).any() or np.isin(sizes, (63, 75)).any())
    in_inches = np.isin(sizes, [*INCH_SIZES, 10, 20, 30]).mean() > 0.95 and np.isin(sizes, (6, 8, 12)).mean() > 0.5
    return bool(in_mm or in_inches) and len(set(sizes)) > 1


def _dates(cells: list[str]) -> bool:
    return bool((dates.years(pd.Series(cells)) >= 1800).mean() > _MOST)


def _years_apart(least: float) -> Test:
    def test(cells: list[str]) -> bool:
        # An id may look like a count of days, or run through the years one by one.
        plain = [cell for cell in cells if not re.fullmatch(r"\d{5}(\.\d+)?|\d{4}\.\d+|[^\d-]+\d+", cell)]
        years = dates.years(pd.Series(plain, dtype=object))
        years = years[(years >= 1800) & (years < datetime.date.today().year + 1)]
        counting = len(set(years)) == len(years) and (np.diff(np.sort(years)) == 1).all()
        return bool(len(years) > 0.9 * len(cells) and np.ptp(years) >= least and not counting)

    return test


def _materials(cells: list[str]) -> bool:
    known = {cell for cell in set(cells) if len(cell.split()) < 4 and material_named(cell)}
    return (
        len(known) < 40
        and bool(np.mean([cell in known for cell in cells]) > _MOST)
        and not all(
            re.search(r"(?i)\w\s+st\.?$", cell)
            for cell in known  # street names
        )
    )


def _life_cycle(cells: list[str]) -> bool:
    return bool(statuses.among([*cells], statuses.IN_USE, statuses.RETIRED, statuses.UNBUILT, "active").mean() > _MOST)


def _some_status(cells: list[str]) -> bool:
    return bool(
        statuses.among([*cells], statuses.IN_USE, statuses.RETIRED, statuses.UNBUILT, "active open closed").any()
    )


@dataclass(frozen=True)
class _Kind:
    needs: str  # ideas that a heading must have
    allows: str = ""  # those that it may have besides
    fits: Test = _numbers
    alone: Test | None = None  # values that settle it without a heading


_KINDS = {
    "id": _Kind("id", f"pipe node {OTHER}", lambda cells: len(set(cells)) > 0.95 * len(cells)),
    "from_node": _Kind("from node", "id", lambda _: True),
    "to_node": _Kind("to node", "id", lambda _: True),
    "diam_mm": _Kind("size", "pipe", alone=_on_sale),
    "length_m": _Kind("length", "pipe"),
    "material": _Kind("material", "pipe id", lambda _: True, _materials),
    "built": _Kind("laid", "time pipe", _dates, _years_apart(10)),
    "status": _Kind("status", "pipe", _some_status, _life_cycle),
    "elev_m": _Kind("elevation", "node"),
    "demand_lps": _Kind("demand", "node"),
    "roughness": _Kind("roughness", "pipe"),
    "cost_m": _Kind("price", "pipe"),
    "date": _Kind("time", "break", _dates, _years_apart(1)),
}
# A heading with one of these is about another day, or another thing, whatever its values look like.
_ELSEWHERE = re.compile(r"(?i)edit|creat|updat|modif|inspec|survey|lin(ed|ing)|renew|rehab|aband|retir|last|insul|_1$")


def heading_suggests(name: str, field: Field) -> bool:
    kind, found = _KINDS.get(field.name), ideas(name)
    if kind is None or describe(name.lower()):
        return False
    if field.name == "built" and found == {"time"}:  # as "Year" is in English
        return True
    return set(kind.needs.split()) <= found <= {*kind.needs.split(), *kind.allows.split()}


def sample_of(column: pd.Series) -> list[str]:
    filled = column.dropna()
    return list(filter(None, texts(filled.iloc[:: 1 + len(filled) // _SAMPLE])))


def recognised(rows: pd.DataFrame, field: Field) -> list[Column]:
    """The columns that could be the field, those whose heading says so first."""
    kind, by_words, by_values = _KINDS.get(field.name), [], []
    if kind is None:
        return []
    for name in rows:
        suggests = heading_suggests(name, field)
        unclaimed = ideas(name) <= {OTHER, "pipe", *kind.needs.split(), *kind.allows.split()} - {"id"}
        if not suggests and not (
            kind.alone and unclaimed and not describe(name.lower()) and not _ELSEWHERE.search(name)
        ):
            continue
        cells, unit = sample_of(rows[name]), unit_in_name(name, field.quantity)
        if cells and suggests and kind.fits(cells):
            by_words.append(Column(name, unit, BY_WORDS))
        elif cells and kind.alone and kind.alone(cells):
            by_values.append(Column(name, unit, BY_VALUES))
    return sorted(by_words, key=lambda column: OTHER in ideas(column.name)) + by_values
