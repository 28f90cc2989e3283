"""Break records, joined to the pipes and counted by year."""

from __future__ import annotations

import datetime
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import FloatArray, IntArray
from ..errors import InputError, counted, listed
from ..network.assembly.links import CHOOSE_FIELD
from ..network.model.fields import Field
from ..network.reading.columns import Columns
from ..network.reading.dates import MONTHS, fraction
from ..network.reading.sheets import with_header
from ..network.reading.table import Table
from ..progress import Progress
from ..quantities import BREAK_RATE, current_units
from .break_pipes import PIPE, off_the_mains, pipes_of
from .inventory import Inventory

_MOST_RATE_KM_YR = 20.0  # the worst networks have about 2
_ENOUGH_TO_TELL = 20  # records, from which to see where they begin and end
DATE = Field(
    "date", "Date", str, aliases="breakdate incidentdate failuredate repairdate reportdate datetime year breakyear"
)


@dataclass(frozen=True)
class Joining:
    """How `fit_breaks` joins break records to pipes, and which years have complete records.

    Fields and years that are left out are found from the data. `reach_m` is the maximum distance from a break to its
    pipe.
    """

    pipe_field: str = ""
    date_field: str = ""
    first_year: int | None = None  # the years of the first and last record, if None
    last_year: int | None = None
    reach_m: float = 25.0  # for a break that is joined to the nearest pipe


@dataclass(frozen=True, eq=False)
class History:
    """The tables have a row for each pipe and a column for each year observed."""

    years: IntArray
    breaks: FloatArray
    in_place: FloatArray  # the share of the year in which the pipe was there and was observed
    tally: dict[str, int]  # what became of the records

    def until(self, year: int) -> History:
        kept = self.years <= year
        return History(self.years[kept], self.breaks[:, kept], self.in_place[:, kept], self.tally)


def break_history(inventory: Inventory, table: Table, joining: Joining, progress: Progress) -> History:
    table = table if table.shapes else with_header(table, (PIPE, DATE))
    if not len(table):
        raise InputError(f'"{table.name}" holds no break. Choose another layer, or clear its filter.')
    columns = Columns(table, progress, {PIPE.name: joining.pipe_field, DATE.name: joining.date_field})
    when = columns.years(DATE, CHOOSE_FIELD)
    pipe, by_distance = pipes_of(inventory, columns, joining.reach_m)
    columns.tell({spec.name: spec for spec in (PIPE, DATE)})
    years = _window(when, joining, columns)
    built, measured = inventory.rows["built"].to_numpy(), inventory.rows["length_m"].notna().to_numpy()
    reasons = {
        "Without a readable date": np.isnan(when),
        "Outside the years observed": (when < years[0]) | (when >= years[-1] + 1),
        "On a service pipe or a fitting": off_the_mains(table, progress),
        "Matched to no pipe": pipe < 0,
        # A date with no month stands for its whole year.
        "Earlier than the present pipe": np.where(when % 1 == 0, when + 0.999, when) < built[pipe],
        "On a pipe with no length": ~measured[pipe],
        "On no pipe in use": (inventory.rows["type"] != "pipe").to_numpy()[pipe],
    }
    used, tally = np.ones(len(table), dtype=bool), {"Records": len(table)}
    for reason, holds in reasons.items():
        tally[reason], used = int((used & holds).sum()), used & ~holds
    tally.update({"Used": int(used.sum()), "Of those, joined to the nearest pipe": int((used & by_distance).sum())})
    if not used.any():
        causes = listed(f"{count:,} {reason.lower()}" for reason, count in tally.items() if count and reason in reasons)
        raise InputError(
            f'No break of "{table.name}" can be used for {years[0]} to {years[-1]}: {causes}. '
            "Check the years and the id fields."
        )
    breaks = np.zeros((len(built), len(years)))
    by_id = np.zeros_like(breaks)
    for counts, among in ((breaks, used & by_distance), (by_id, used & ~by_distance)):
        np.add.at(counts, (pipe[among], when[among].astype(int) - years[0]), 1)
    breaks += _shared_among_pieces(by_id, inventory, progress)
    start, end = _period(when, years, joining, progress)
    since = np.maximum(years, np.fmax(built, start)[:, None])
    in_place = np.clip(np.minimum(years + 1, end) - since, 0, 1) * measured[:, None]
    progress.note(
        "Break records: " + "; ".join(f"{reason.lower()} {count:,}" for reason, count in tally.items() if count) + "."
    )
    left_out = {reason: tally[reason] for reason in reasons if tally[reason]}
    if left_out:
        causes = "; ".join(f"{reason.lower()} {count:,}" for reason, count in left_out.items())
        progress.warn(f"{sum(left_out.values()):,} of the {len(table):,} break records were left out: {causes}.")
    _require_likely_rate(
        breaks.sum(), in_place.sum(axis=1) @ inventory.rows["length_m"].fillna(0) / 1000, inventory, progress
    )
    _warn_of_gaps(years, breaks.sum(axis=0), progress)
    return History(years, breaks, np.maximum(in_place, 0.05 * (breaks > 0)), tally)


def _require_likely_rate(count: float, km_years: float, inventory: Inventory, progress: Progress) -> None:
    if count < _ENOUGH_TO_TELL or count <= _MOST_RATE_KM_YR * km_years:
        return
    rate = count / max(km_years, 1e-9)
    unit = current_units().of(BREAK_RATE)
    cause = f'"{inventory.table.name}" would have {rate / unit.size:,.0f} breaks {unit.symbol}, which no network has.'
    if not inventory.length_unit_is_known:
        raise InputError(f'{cause} Choose the "Length unit" under "Fields…".')
    progress.warn(f"{cause} Check its lengths, and the years of the records.")


def _shared_among_pieces(breaks: FloatArray, inventory: Inventory, progress: Progress) -> FloatArray:
    """A record that names a main does not say on which of its pieces the break was, so they share it by length."""
    pieces = inventory.rows[inventory.rows["part_of"].notna() & inventory.rows["length_m"].notna()]
    if not breaks[pieces.index].any():
        return breaks
    progress.note('The breaks of a main that was split were shared by length among its pieces (field "part_of").')
    share = pieces["length_m"] / pieces.groupby("part_of")["length_m"].transform("sum")
    totals = pd.DataFrame(breaks[pieces.index], pieces.index).groupby(pieces["part_of"]).transform("sum")
    breaks = breaks.copy()
    breaks[pieces.index] = totals.mul(share, axis=0)
    return breaks


def _window(when: FloatArray, joining: Joining, columns: Columns) -> IntArray:
    today, table = datetime.date.today(), columns.table
    now = fraction(today.year, today.month, today.day)
    if np.isnan(when).all():
        raise InputError(
            f'No date with a four-digit year can be read in "{columns.names[DATE.name]}" of "{table.name}". '
            "Choose the date field."
        )
    future = np.flatnonzero(when > now)
    if len(future):
        example = table.rows[columns.names[DATE.name]][future[0]]
        raise InputError(
            f'{listed(map(table.row_name, future))} of "{table.name}" has a date in the future ({example}). '
            "Correct or remove it."
        )
    first, last = joining.first_year or int(np.nanmin(when)), joining.last_year or int(np.nanmax(when))
    if not joining.first_year:
        years, counts = np.unique(when[~np.isnan(when)].astype(int), return_counts=True)
        usual = np.quantile(counts, 0.75)
        start = int(years[np.argmax(counts >= 0.15 * usual)]) if usual >= 20 else first
        if first < start <= last:
            columns.progress.warn(
                f"The records before {start} are too few to be complete, and were left out. "
                "Set the first year to use them."
            )
            first = start
    if not joining.last_year and last == today.year > first:
        last -= 1
        columns.progress.note(f"{today.year} is not over, so the records were used up to {last}.")
    if not 1800 <= first <= last <= today.year:
        raise InputError(
            f"The years observed, {first} to {last}, must run forward and may not lie in the future. Correct them."
        )
    return np.arange(first, last + 1)


def _period(when: FloatArray, years: IntArray, joining: Joining, progress: Progress) -> tuple[float, float]:
    """When the records begin and end. A silence at either end, longer than any between them, was not observed."""
    start, end = float(years[0]), float(years[-1] + 1)
    dates = np.sort(when[(when >= start) & (when < end)])
    if len(dates) < _ENOUGH_TO_TELL or (dates % 1 == 0).mean() > 0.5:
        return start, end
    silence = max(1.5 * np.diff(dates).max(), 1 / 12)
    if not joining.first_year and dates[0] - start > silence:
        start = float(dates[0])
        progress.warn(f"The records begin in {_month(start)}, so the months before were taken as not observed.")
    if (not joining.last_year or years[-1] == datetime.date.today().year) and end - dates[-1] > silence:
        end = float(dates[-1]) + 1 / 365
        progress.warn(f"The records end in {_month(dates[-1])}, so the months after were taken as not observed.")
    return start, end


def _month(when: float) -> str:
    return f"{MONTHS[int(when % 1 * 12 + 1e-6)].title()} {int(when)}"


def _warn_of_gaps(years: IntArray, totals: FloatArray, progress: Progress) -> None:
    """Years with next to no records, where many are usual, were most likely not recorded."""
    usual = np.quantile(totals, 0.75)
    thin = years[(totals < 0.15 * usual) & (usual >= 20)]
    if len(thin):
        progress.warn(
            f"{counted(len(thin), 'year')} ({listed(thin)}) hold far fewer breaks than the usual {usual:.0f}. "
            "If the records are incomplete there, set the first and last year, "
            "or the rates and their growth will be wrong."
        )
