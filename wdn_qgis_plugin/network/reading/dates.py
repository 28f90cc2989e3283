"""Dates as people type them, as years with a fraction."""

from __future__ import annotations

import datetime
import re

import numpy as np
import pandas as pd

from ...arrays import FloatArray
from ...errors import counted
from ...progress import Progress
from .cells import texts

MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_YEAR = re.compile(r"(?<!\d)(1[6-9]\d\d|2[01]\d\d)(?!\d)")
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d\d?)\2(\d\d?)(?!\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4})(?!\d)")
_MONTH_NAME = re.compile(rf"(?i)(?<![a-z])({'|'.join(month[:3] for month in MONTHS)})")
_STAMP = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([01]\d|2[0-3])[0-5]\d(\d\d)?")
_DAY = re.compile(r"(?<![\d:])\d\d?(?![\d:])")


def years(values: pd.Series) -> FloatArray:
    """The year of each date, with its fraction where the month is certain. NaN where no year can be read."""
    cells = texts(values)
    distinct = set(filter(None, cells))
    day_first, counted_ms = _day_first(distinct), _counts_milliseconds(distinct)
    known = {text: _from_milliseconds(text) if counted_ms else _year(text, day_first) for text in distinct}
    return np.array([known[text] if text else np.nan for text in cells], dtype=float)


def fraction(year: int, month: int, day: int) -> float:
    if not (1600 <= year < 2200 and 1 <= month <= 12 and 1 <= day <= 31):
        return np.nan
    return year + (month - 1) / 12 + (day - 1) / 372


def warn_of_placeholders(built: FloatArray, progress: Progress) -> None:
    """Databases and spreadsheets show an empty date as one of these."""
    suspects = built[(built <= 1800) | ((built >= 1899) & (built <= 1900))]
    if len(suspects) > ((built > 1900) & (built < 1910)).sum():
        progress.warn(
            f"The year laid is {int(suspects.max())} or earlier for {counted(len(suspects), 'pipe')}. If that "
            "stands for an unknown date, empty it: such pipes are taken to be that old."
        )


def _counts_milliseconds(cells: set[str]) -> bool:
    """From 1970, as ArcGIS exports dates. 201001171230 could be such a count, but is a date and a time."""
    long = [cell for cell in cells if re.fullmatch(r"-?\d{11,13}", cell)]
    return 2 * len(long) > len(cells) and not all(_STAMP.fullmatch(cell) for cell in long)


def _from_milliseconds(text: str) -> float:
    if not re.fullmatch(r"-?\d{1,13}", text) or not int(text):  # zero stands for no date
        return np.nan
    # Midnight east of Greenwich is stored as the evening before.
    date = datetime.datetime(1970, 1, 1) + datetime.timedelta(hours=10, milliseconds=int(text))
    return fraction(date.year, date.month, date.day)


def _day_first(cells: set[str]) -> bool | None:
    """Whether 03/04/2012 is in April, if the column's other dates prove it one way or the other."""
    matches = [found for found in map(_YEAR_LAST.match, cells) if found]
    first, second = (any(int(found[place]) > 12 for found in matches) for place in (1, 2))
    return None if first == second else first


def _year(text: str, day_first: bool | None) -> float:
    found = _YEAR_FIRST.match(text[:8] if _STAMP.fullmatch(text) else text)
    if found and (found[2] or len(found[0]) == 8):
        return fraction(int(found[1]), int(found[3]) or 1, int(found[4]) or 1)  # zeros stand for "not known"
    if re.fullmatch(r"[1-5]\d{4}(\.\d+)?", text):  # a spreadsheet's count of days
        date = datetime.date(1899, 12, 30) + datetime.timedelta(days=float(text))
        return fraction(date.year, date.month, date.day)
    found = _YEAR_LAST.match(text)
    if found and day_first is not None:
        day, month = found.group(1, 2) if day_first else found.group(2, 1)
        return fraction(int(found[3]), int(month), int(day))
    year, name, number = _YEAR.search(text), _MONTH_NAME.search(text), _DAY.search(text)
    if year and name and number:
        place = next(place for place, each in enumerate(MONTHS, start=1) if each.startswith(name[1].lower()))
        return fraction(int(year[0]), place, int(number[0]))
    return float(year[0]) if year else np.nan
