"""Planned road works. They make a street cheaper in their year, and bar it for some years after."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays import BoolArray
from ...errors import InputError, counted, listed
from ...network.reading.columns import Columns
from ...network.reading.sheets import with_header
from ...network.reading.table import Table
from ...progress import Progress
from ...quantities import LENGTH, amount
from ..streets import Streets, keys_of
from .budgets import YEAR, whole_years
from .terms import PlanTerms

_YEAR = replace(YEAR, aliases=f"{YEAR.aliases} worksyear plannedyear planned startdate start date")
_REACH_M = 15.0


def road_works(
    table: Table | None, streets: Streets, terms: PlanTerms, progress: Progress
) -> tuple[BoolArray, BoolArray]:
    """For each pipe and year, whether its road is open, and whether it is too new to dig."""
    is_open, is_new = np.zeros((2, len(streets.rows), terms.horizon_yr), dtype=bool)
    if table is None or not len(table):
        return is_open, is_new
    table = table if table.shapes else with_header(table, (_YEAR,))
    columns = Columns(table, progress)
    year = whole_years(columns, _YEAR, "Give each road work its year.")
    if np.isnan(year).any():
        raise InputError(f'{table.row_name(int(np.isnan(year).argmax()))} of "{table.name}" has no year. Give it one.')
    columns.tell({_YEAR.name: _YEAR})
    pairs = streets.places.along(table, _REACH_M)
    pairs = _by_street(table, streets, columns.names[_YEAR.name]) if pairs.empty else pairs
    if pairs.empty:
        raise InputError(
            f'No road work of "{table.name}" lies on a pipe. Draw them as lines within '
            f"{amount(_REACH_M, LENGTH, 'g')} of the pipes and check the CRS, or give them a field with the street."
        )
    lost = np.setdiff1d(np.arange(len(table)), pairs["row"])
    if len(lost):
        progress.warn(
            f'No pipe lies under {counted(len(lost), "road work")} of "{table.name}": '
            f"{listed(map(table.row_name, lost))}."
        )
    since = terms.years - year[pairs["row"], None]
    np.logical_or.at(is_open, pairs["pipe"].to_numpy(), since == 0)
    np.logical_or.at(is_new, pairs["pipe"].to_numpy(), (since > 0) & (since <= terms.moratorium_yr))
    return is_open, is_new & ~is_open


def _by_street(table: Table, streets: Streets, year_column: str) -> pd.DataFrame:
    """By the column that best holds the streets' values or names. A row's own number is no street."""
    found = pd.DataFrame({"pipe": [], "row": []}, dtype=int)
    for own in (
        (streets.rows["key"], keys_of(streets.rows["name"])) if streets.by_field else (keys_of(streets.rows["name"]),)
    ):
        pipes = own.dropna().rename("key").rename_axis("pipe").reset_index()
        for name in (
            name for name in table.rows if name != year_column and name.lower() not in ("fid", "id", "objectid")
        ):
            pairs = keys_of(table.rows[name]).dropna().rename("key").rename_axis("row").reset_index().merge(pipes)
            found = max(found, pairs[["pipe", "row"]], key=lambda each: each["row"].nunique())
    return found
