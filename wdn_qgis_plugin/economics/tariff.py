"""The price of energy by hour of the day and month of the year."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ..arrays import FloatArray
from ..errors import InputError
from ..hydraulics.simulation import clock
from ..network.model.fields import Field
from ..network.reading.columns import Columns
from ..network.reading.dates import MONTHS
from ..network.reading.headings import key_of
from ..network.reading.sheets import read_sheet, without_footnotes
from ..network.reading.table import Table
from ..progress import Progress

_DAY_MINUTES = 1440
_MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_FROM = Field(
    "from_h", "From (hour)", str, aliases="from start starth fromhour starthour hourfrom starttime begin hour time"
)
_TO = Field("to_h", "To (hour)", str, aliases="to end endh tohour endhour hourto endtime until")
_PRICE = Field("price_kwh", "Price (per kWh)", float, "money", "price energyprice priceperkwh cost costkwh rate tariff")
_MONTH = Field("months", "Months", str, aliases="month")


def read_tariff(source: Table | pd.DataFrame | str | Path, progress: Progress | None = None) -> FloatArray:
    """Read a tariff with the columns `from_h`, `to_h` and `price_kwh`, for `ElfTerms`.

    Returns the price of a kWh in each of the 24 hours, as its mean over the year.
    """
    progress = progress or Progress()
    columns = Columns(read_sheet(source, "tariff", (_FROM, _TO, _PRICE, _MONTH), progress), progress)
    columns.find(_PRICE, "Give that name to the column of prices.")
    columns.table = table = without_footnotes(columns.table, progress.note)
    if not len(table):
        raise InputError(f'The tariff "{table.name}" is empty. Give it a row for each period, or leave it out.')
    scale = _price_scale(columns.names[_PRICE.name])
    prices = np.full((12, _DAY_MINUTES), np.nan)
    starts = columns.text(_FROM, None if columns.find(_MONTH) else "Give each row the hour at which it starts.")
    rows = zip(starts, columns.text(_TO), columns.text(_MONTH), columns.number(_PRICE) * scale)
    for index, (start, end, months, price) in enumerate(rows):
        place = f'{table.row_name(index)} of "{table.name}"'
        if not price >= 0:
            raise InputError(f"{place} has no price, or a negative one. Give the price of a kWh.")
        cells = np.ix_(np.array(_months(months, place)), _minutes(start, end, place))
        taken = np.argwhere(~np.isnan(prices[cells]))
        if len(taken):
            clash = clock(60 * cells[1].ravel()[taken[0, 1]])
            raise InputError(f"{place} overlaps an earlier row at {clash}. Give each hour of each month one price.")
        prices[cells] = price
    if np.isnan(prices).any():
        month, minute = np.argwhere(np.isnan(prices))[0]
        when = "" if np.isnan(prices[:, minute]).all() else f" in {MONTHS[month].title()}"
        raise InputError(
            f'The tariff "{table.name}" has a gap: no price from {clock(60 * minute)}{when}. Add a row for it.'
        )
    if not prices.any():
        raise InputError(f'Every price in "{table.name}" is zero, so friction would cost nothing. Check the prices.')
    return np.asarray(np.average(prices, axis=0, weights=_MONTH_DAYS).reshape(24, 60).mean(axis=1))


def _price_scale(name: str) -> float:
    if re.search(r"(?i)¢|(\b|_)(c|cts?|(euro)?cents?|p|pence)[€$]?[\s_]*(/|per|kwh)", name):
        return 0.01
    return 0.001 if "mwh" in key_of(name) else 1.0


def _minute(text: str, place: str) -> int:
    found = re.fullmatch(r"(?i)(\d+(?:[.,]\d+)?)(?:[:h](\d\d)(?::\d\d)?)?\s*(?:([ap])\.?m\.?|h)?", text)
    hours = float(found[1].replace(",", ".")) if found else 99.0
    if found and found[3]:
        hours = hours % 12 + 12 * (found[3].lower() == "p")
    minute = round(hours * 60) + (int(found[2] or 0) if found else 0)
    if minute > _DAY_MINUTES:
        raise InputError(f'{place} has the time "{text}". Write an hour from 0 to 24, such as 7 or 07:30.')
    return minute + (minute % 60 == 59)  # "until 06:59" means until seven


def _minutes(start: str | None, end: str | None, place: str) -> np.ndarray:
    """A row without an end holds for one hour; one without times, all day. It may run past midnight."""
    if start is None:
        return np.arange(_DAY_MINUTES)
    first = _minute(start, place)
    length = (_minute(end, place) - first) % _DAY_MINUTES or _DAY_MINUTES if end else 60
    return (first + np.arange(length)) % _DAY_MINUTES


def _months(text: str | None, place: str) -> list[int]:
    """Such as "6", "Jun-Sep" or "11-2, 7"."""
    if text is None or text.lower() == "all":
        return list(range(12))
    months = []
    for part in re.split("[,;]", text.lower()):
        ends = [_month(word.strip(), place) for word in re.split(r"-|–|\bto\b", part)]
        months += [(ends[0] + step) % 12 for step in range((ends[-1] - ends[0]) % 12 + 1)]
    return sorted(set(months))


def _month(word: str, place: str) -> int:
    for index, name in enumerate(MONTHS):
        if word.lstrip("0") == str(index + 1) or (len(word) >= 3 and name.startswith(word)):
            return index
    raise InputError(f'{place} has the month "{word}". Write 1 to 12, a name, or a range such as Jun-Sep.')
