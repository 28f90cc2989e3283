"""Break rates for an inventory, and a test of the model on the years that it has not seen."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import FloatArray
from ..errors import counted
from ..network.reading.table import Table
from ..network.reading.values import typical_where_unknown
from ..progress import Progress
from .break_model import BreakRates, fit_rates
from .inventory import Inventory
from .records import History, Joining, break_history

SHARES = np.linspace(0, 1, 101)
_TEST_YEARS = 5
_FEW_BREAKS = 50


@dataclass(frozen=True, eq=False)
class BackTest:
    caught: pd.DataFrame  # the share of breaks on each of SHARES of the length, for each ranking
    totals: pd.DataFrame  # year, predicted, observed
    next_year: float  # the share of the first year's breaks on the worst twentieth of the length


@dataclass(frozen=True, eq=False)
class BreakFit:
    inventory: Inventory
    links: pd.DataFrame
    history: History
    rates: BreakRates
    back_test: BackTest | None

    @property
    def expected_breaks(self) -> float:
        """Next year, on the whole inventory."""
        return float((self.links["brk_km_yr"] * self.inventory.rows["length_m"]).sum() / 1000)


def fit_breaks(
    inventory: Inventory, breaks: Table, joining: Joining | None = None, progress: Progress | None = None
) -> BreakFit:
    progress, pipes = progress or Progress(), inventory.rows
    history = break_history(inventory, breaks, joining or Joining(), progress)
    is_pipe = pipes["type"] == "pipe"
    history.in_place[~is_pipe] = 0
    for name, noun in (
        ("built", "year laid"),
        ("diam_mm", "diameter"),
        ("material", "material"),
        ("length_m", "length"),
    ):
        missing = int((is_pipe & pipes[name].isna()).sum())
        if missing:
            progress.note(
                f"The {noun} is unknown for {counted(missing, 'pipe')}. The model treats them as typical of their kind."
            )
    if history.tally["Used"] < _FEW_BREAKS:
        progress.warn(
            f"Only {counted(history.tally['Used'], 'break')} could be used, so the rates are uncertain, and their "
            "growth is very uncertain."
        )
    rates = fit_rates(pipes, history)
    progress.advance(0.5)
    progress.stop_if_cancelled()
    links = pd.DataFrame(
        {"brk_km_yr": rates.rate_km_yr, "brk_growth": 100 * rates.growth, "brk_year": history.years[-1] + 1}
    )
    links["brk_swing"], links["brk_count"] = 100 * rates.swing, history.breaks.sum(axis=1)
    links["brk_years"] = _years_of_breaks(history)
    return BreakFit(inventory, links.where(is_pipe, axis=0), history, rates, _back_test(pipes, history))


def _years_of_breaks(history: History) -> pd.Series:
    """The latest that a shapefile's field can hold."""
    counts = history.breaks.round().astype(int)
    broken = np.flatnonzero(counts.any(axis=1))
    years = [" ".join(map(str, np.repeat(history.years, counts[pipe])[-50:])) for pipe in broken]
    return pd.Series(years, broken, dtype=object).reindex(range(len(counts)))


def caught(score: FloatArray, length_m: FloatArray, breaks: FloatArray) -> FloatArray:
    """The share of breaks on each of SHARES of the length, the highest scores first. Equal scores share alike."""
    groups = pd.DataFrame({"length_m": length_m, "breaks": breaks}).groupby(-score).sum().cumsum()
    return np.interp(
        SHARES, np.append(0, groups["length_m"] / length_m.sum()), np.append(0, groups["breaks"] / breaks.sum())
    )


def _back_test(pipes: pd.DataFrame, history: History) -> BackTest | None:
    span = min(_TEST_YEARS, len(history.years) // 3)
    if not span:
        return None
    earlier = history.until(history.years[-span - 1])
    standing = earlier.in_place[:, -1] > 0
    later, length_m = history.breaks[standing, -span:], pipes["length_m"].to_numpy()[standing]
    if not (earlier.breaks.any() and later.any()):
        return None
    rates = fit_rates(pipes, earlier)
    predicted = (rates.rate_km_yr[:, None] * np.exp(rates.growth[:, None] * np.arange(span)))[standing]
    scores = {
        "This model": predicted.sum(axis=1),
        "Past breaks per km": earlier.breaks.sum(axis=1)[standing] / length_m,
        "Age": -typical_where_unknown(pipes["built"], 0)[standing],
    }
    curves = pd.DataFrame({name: caught(score, length_m, later.sum(axis=1)) for name, score in scores.items()})
    expected = length_m / 1000 @ (predicted * history.in_place[standing, -span:])
    totals = pd.DataFrame({"year": history.years[-span:], "predicted": expected, "observed": later.sum(axis=0)})
    next_year = caught(predicted[:, 0], length_m, later[:, 0])[5] if later[:, 0].any() else np.nan
    return BackTest(curves, totals, float(next_year))
