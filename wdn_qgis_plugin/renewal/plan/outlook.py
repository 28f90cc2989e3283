"""The plan year by year, beside doing nothing and spending the same on the oldest pipes; and other budgets."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...arrays import FloatArray, IntArray
from ...errors import InputError
from .jobs import summed
from .planner import Planner, Programme
from .sizing import ALIKE
from .terms import HOLD_BREAKS, NET_BENEFIT

BUDGET_FACTORS = (0.5, 0.75, 1.0, 1.5, 2.0)
_NINE_IN_TEN = 1.645  # standard deviations
_USUAL_SWING_PCT = 25.0  # between years, where no fit has measured it
_GROWTH_DOUBT = 0.015  # a year
UNSPENT_SHARE = 0.04


def _done(year: IntArray, horizon: int) -> np.ndarray:
    return np.asarray((year[:, None] >= 0) & (year[:, None] <= np.arange(horizon)))


def breaks_of(planner: Planner, year: IntArray, way: IntArray) -> FloatArray:
    gone = planner.removed(way) * _done(year, planner.terms.horizon_yr)
    return np.asarray((planner.worth.breaks - gone)[~planner.rules.unknown].sum(axis=0))


def _ageing(planner: Planner, year: IntArray, life_yr: float) -> tuple[FloatArray, FloatArray]:
    """The mean age by length, and the value left: each pipe's price, written off evenly over its life."""
    terms, known, built = planner.terms, ~planner.rules.unknown, planner.inventory.rows["built"]
    if built.isna().all():
        return np.full(terms.horizon_yr, np.nan), np.full(terms.horizon_yr, np.nan)
    laid = np.where(
        _done(year, terms.horizon_yr),
        terms.start_year + year[:, None],
        built.fillna(built.median()).to_numpy()[:, None],
    )
    age_yr = (terms.years + 1 - laid).clip(0)[known]
    price = planner.sizes.price[planner.sizes.pipes, planner.sizes.ways()[:, ALIKE]][known]
    return planner.length_m[known] @ age_yr / max(planner.length_m[known].sum(), 1e-9), price @ (
        1 - age_yr / life_yr
    ).clip(0)


def oldest_first(planner: Planner, spend: FloatArray, setup_m: float) -> IntArray:
    """Each pipe's year. Whole blocks go in order of age, and pay the plan's own set-up for each metre."""
    block, count, alike = planner.blocks.of_pipe, len(planner.blocks), np.full(len(planner.zone), ALIKE)
    built = planner.inventory.rows["built"].fillna(np.inf).to_numpy()
    length_m = summed(block, planner.length_m, count)
    built = summed(block, built * planner.length_m.clip(1e-9), count) / length_m
    cost = summed(block, planner.sizes.price[planner.sizes.pipes, planner.columns(alike)], count) + setup_m * length_m
    order = np.argsort(built, kind="stable")
    order = order[(cost[order] <= spend.sum()) & (summed(block, planner.unsound, count) == 0)[order]]
    year = np.full(count + 1, -1)
    year[order] = np.searchsorted(np.cumsum(spend) * (1 + 1e-9), np.cumsum(cost[order]))
    return np.where(year < len(spend), year, -1)[block]


def by_year(planner: Planner, made: Programme, work: pd.DataFrame, life_yr: float) -> tuple[pd.DataFrame, float]:
    """Also gives the net benefit of taking the oldest first."""
    terms, alike, never = planner.terms, np.full(len(made.year), ALIKE), np.full(len(made.year), -1)
    spend, length_m, projects = (
        summed(year, values, terms.horizon_yr)
        for year, values in (
            (made.year, work["renew_cost"].to_numpy()),
            (made.year, planner.length_m),
            (made.schedule.year, np.ones(len(made.schedule.year))),
        )
    )
    setup_m = terms.setup_cost * projects.sum() / max(length_m.sum(), 1e-9)
    oldest, breaks = oldest_first(planner, spend, setup_m), breaks_of(planner, made.year, made.way)
    table = pd.DataFrame({"year": terms.years, "spend": spend, "length_km": length_m / 1000, "breaks": breaks})
    table = table.assign(brk_none=breaks_of(planner, never, alike), brk_oldest=breaks_of(planner, oldest, alike))
    table["brk_low"], table["brk_high"] = _likely_range(breaks, planner)
    for name, year in (("yr", made.year), ("none", never), ("oldest", oldest)):
        table[f"age_{name}"], table[f"val_{name.replace('yr', 'left')}"] = _ageing(planner, year, life_yr)
    budget = planner.budgets.yearly
    table = table.assign(projects=projects.astype(int), budget=np.where(np.isfinite(budget), budget, np.nan))
    table["unspent"] = pd.Series(_why_unspent(planner, made, spend), dtype=object)
    gains = planner.net_benefits(alike) - planner.length_m[:, None] * planner.worth.interest_on(setup_m)
    return table, float(gains[oldest >= 0, oldest[oldest >= 0]].sum())


def _likely_range(breaks: FloatArray, planner: Planner) -> tuple[FloatArray, FloatArray]:
    """Of one year's count, from chance, the weather, and the doubt about the growth."""
    swing = planner.inventory.rows["brk_swing"].dropna()
    swing_pct = swing.median() if len(swing) else _USUAL_SWING_PCT
    variance = (swing_pct / 100) ** 2 + (_GROWTH_DOUBT * np.arange(1, len(breaks) + 1)) ** 2
    spread = _NINE_IN_TEN * np.sqrt(breaks.clip(0) + variance * breaks**2)
    return (breaks - spread).clip(0), breaks + spread


def _why_unspent(planner: Planner, made: Programme, spend: FloatArray) -> list[str | None]:
    jobs, objective, budgets = made.jobs, planner.terms.objective, planner.budgets
    wanted = ((jobs.benefit > 0) & (made.schedule.year < 0)[:, None, None]).any(axis=1)
    cost = jobs.yearly_cost.min(axis=1)
    reasons: list[str | None] = []
    for year, left in enumerate(budgets.yearly - spend):
        causes = (
            (not UNSPENT_SHARE * budgets.yearly[year] < left < np.inf, None),
            (objective == HOLD_BREAKS, "The target for breaks is met, or no remaining project fits the budget."),
            (not wanted[:, year].any() and objective == NET_BENEFIT, "No other project pays for itself yet."),
            (not wanted[:, year].any(), "Every project that may be done in this year is done."),
            (
                cost[wanted[:, year], year].min(initial=np.inf) > left,
                "Each remaining project costs more than the money that is left.",
            ),
            (True, "The money that is left belongs to zones in which no project fits."),
        )
        reasons.append(next(text for holds, text in causes if holds))
    return reasons


def budget_curve(planner: Planner, chosen: Programme) -> pd.DataFrame:
    """It never falls: a larger budget can always follow a smaller one's plan."""
    rows: list[dict[str, float]] = []
    mean = planner.budgets.yearly.mean()
    for factor in BUDGET_FACTORS if np.isfinite(mean) and planner.terms.objective != HOLD_BREAKS else ():
        planner.progress.stop_if_cancelled()
        try:
            made = chosen if factor == 1 else planner.rough_programme(planner.budgets.times(factor))
        except InputError:  # too small for the pipes that must be renewed
            continue
        row = {
            "gain": made.schedule.benefit,
            "benefit": planner.work_of(made)["benefit"].sum(),
            "length_km": planner.length_m[made.year >= 0].sum() / 1000,
            "breaks": breaks_of(planner, made.year, made.way).sum(),
        }
        if factor == 1:  # a quick plan was not simulated, so it is the one that gives way
            rows = [each for each in rows if each["gain"] <= row["gain"]]
        rows.append({**max([row, *rows[-1:]], key=lambda each: each["gain"]), "budget": factor * mean})
    return pd.DataFrame(rows, columns=["budget", "benefit", "length_km", "breaks", "gain"])
