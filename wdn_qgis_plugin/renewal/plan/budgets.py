"""The money of each year, for the whole network and for each zone."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...arrays import FloatArray, IntArray
from ...errors import InputError, listed
from ...network.model.fields import Field
from ...network.reading import values
from ...network.reading.columns import Columns
from ...network.reading.sheets import read_sheet, without_footnotes
from ...network.reading.table import Table
from ...progress import Progress
from ..inventory import Inventory
from ..streets import keys_of
from .terms import PlanTerms

YEAR = Field("year", "Year", aliases="fiscalyear budgetyear fy")
_ZONE = Field("zone", "Zone", str, aliases="pressurezone district ward area dma")
_BUDGET = Field("budget", "Budget", float, "money", "amount money spend")


@dataclass(frozen=True, eq=False)
class Budgets:
    """Infinity is no limit. The last zone is that of the pipes which have no budget of their own."""

    whole: FloatArray  # year
    zones: FloatArray  # zone, year

    @classmethod
    def flat(cls, budget: float | None, years: int) -> Budgets:
        return cls(np.full(years, np.inf if budget is None else budget), np.full((1, years), np.inf))

    @property
    def of_zones(self) -> FloatArray:
        """The most that each zone can spend in each year."""
        return np.asarray(np.minimum(self.whole, self.zones))

    @property
    def yearly(self) -> FloatArray:
        return np.asarray(np.minimum(self.whole, self.zones.sum(axis=0)))

    @property
    def is_limited(self) -> bool:
        return bool(np.isfinite(self.of_zones).any())

    def unlimited(self) -> Budgets:
        return Budgets(np.full(self.whole.shape, np.inf), np.full(self.zones.shape, np.inf))

    def times(self, factor: float) -> Budgets:
        return replace(self, whole=factor * self.whole, zones=factor * self.zones)


def read_budgets(
    source: Table | None, inventory: Inventory, terms: PlanTerms, progress: Progress
) -> tuple[Budgets, IntArray]:
    """Also gives each pipe's zone. A row without a year is for every year, and one without a zone for the whole."""
    flat = Budgets.flat(terms.budget, terms.horizon_yr)
    if source is None:
        return flat, np.zeros(len(inventory.rows), dtype=int)
    rows, name = _rows(source, progress)
    zones = list(rows["zone"].dropna().unique())
    zone, money = (
        _zones_of_pipes(inventory, terms, zones, name, progress),
        np.full((len(zones) + 1, terms.horizon_yr), np.nan),
    )
    for row in rows.sort_values("year", na_position="first").itertuples():
        years = slice(None) if np.isnan(row.year) else terms.years == row.year
        money[zones.index(row.zone) if row.zone else -1, years] = row.budget
    if np.isnan(money).all():
        raise InputError(
            f'"{name}" has no year from {terms.years[0]} to {terms.years[-1]}. Set the first year of the plan.'
        )
    has_whole = terms.budget is not None or not np.isnan(money[-1]).all()
    money[-1] = np.where(np.isnan(money[-1]), terms.budget or np.nan, money[-1]) if has_whole else np.inf
    if has_whole:
        money[:-1] = np.nan_to_num(money[:-1], nan=np.inf, posinf=np.inf)
    empty = terms.years[np.isnan(money).any(axis=0)]
    if len(empty):
        progress.warn(f'"{name}" lacks a budget for {listed(empty)}. Where it gives none, nothing is spent.')
    if not has_whole and (zone == len(zones)).any():
        progress.warn(
            f'Pipes outside the zones of "{name}" have no budget. Add a budget for their zones, or one for the whole '
            "network."
        )
    money = np.nan_to_num(money, posinf=np.inf)
    return Budgets(money[-1], np.vstack([money[:-1], np.full(terms.horizon_yr, np.inf if has_whole else 0.0)])), zone


def _rows(source: Table, progress: Progress) -> tuple[pd.DataFrame, str]:
    table = without_footnotes(read_sheet(source, "budgets", (YEAR, _ZONE, _BUDGET), progress), progress.note)
    columns = Columns(table, progress)
    rows = pd.DataFrame(
        {
            "budget": columns.number(_BUDGET, mend="Give that name to the column of amounts."),
            "year": whole_years(columns),
        }
    )
    rows["zone"] = keys_of(pd.Series(columns.text(_ZONE), dtype=object), blanks=set())
    columns.tell({each.name: each for each in (YEAR, _ZONE, _BUDGET)})
    faults = {
        "has no budget, or a negative one. Write 0 for none": ~(rows["budget"] >= 0),
        'repeats a year and zone. Keep one row, or name the columns "year" and "zone"': rows.duplicated(
            ["year", "zone"]
        ),
    }
    for text, wrong in faults.items():
        if wrong.any():
            raise InputError(f'{table.row_name(int(wrong.idxmax()))} of "{table.name}" {text}.')
    return rows, table.name


def whole_years(columns: Columns, spec: Field = YEAR, mend: str | None = None) -> FloatArray:
    """NaN for an empty cell."""
    years = np.floor(columns.years(spec, mend))
    wrong = np.flatnonzero(np.isnan(years) & pd.notna(np.array(columns.text(spec), dtype=object)))
    if len(wrong):
        table = columns.table
        raise InputError(
            f'{table.row_name(int(wrong[0]))} of "{table.name}" has "{columns.text(spec)[wrong[0]]}" for the year. '
            "Write four digits."
        )
    return np.asarray(years)


def _zones_of_pipes(
    inventory: Inventory, terms: PlanTerms, zones: list[str], name: str, progress: Progress
) -> IntArray:
    if not zones:
        return np.zeros(len(inventory.rows), dtype=int)
    columns = Columns(inventory.table, progress, {_ZONE.name: terms.zone_field})
    own = keys_of(pd.Series(columns.text(_ZONE, 'Choose the "Zone field".'), dtype=object), blanks=values.NOTHING)
    columns.tell({_ZONE.name: _ZONE})
    unknown = [zone for zone in zones if not (own == zone).any()]
    if unknown:
        raise InputError(
            f'No pipe is in the zone {listed(unknown)} of "{name}". Their "{columns.names["zone"]}" holds '
            f'{listed(own.dropna().unique())}. Correct the name, or choose the "Zone field".'
        )
    return np.asarray(own.map({zone: place for place, zone in enumerate(zones)}).fillna(len(zones)), dtype=int)
