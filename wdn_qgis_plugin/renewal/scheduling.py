"""Which jobs in which years, for the greatest benefit within each year's budget."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import InputError
from ..optimisation.search.deadline import Deadline
from ..optimisation.search.highs import Programme

_GOOD_ENOUGH = 0.002
_EXACT_COLUMNS = 2000
_SMALL_SHARE = 0.004  # of a year's budget


@dataclass(frozen=True, eq=False)
class Jobs:
    """Each job can be done in one of a few ways, in one year."""

    cost: FloatArray  # job, way
    benefit: FloatArray  # job, way, year; minus infinity where it may not be done so
    forced: BoolArray


@dataclass(frozen=True, eq=False)
class Schedule:
    year: IntArray  # counted from zero, or -1
    way: IntArray
    benefit: float
    bound: float

    @property
    def gap_pct(self) -> float:
        return max(100 * (self.bound - self.benefit) / max(abs(self.bound), 1e-9), 0.0)


def schedule(jobs: Jobs, budget: float | None, seconds: float, *, roughly: bool = False) -> Schedule:
    """A linear programme gives the bound, and a dive from it the plan. Branching closes a small plan's gap."""
    count, ways, years = jobs.benefit.shape
    affordable = (jobs.cost <= (budget or np.inf))[:, :, None]
    job, way, year = np.nonzero(
        affordable & np.isfinite(jobs.benefit) & ((jobs.benefit > 0) | jobs.forced[:, None, None])
    )
    benefit, cost = jobs.benefit[job, way, year], jobs.cost[job, way]
    if budget is None or not len(job):
        order = np.lexsort((-benefit, job))
        taken = order[np.unique(job[order], return_index=True)[1]]
        bound = float(benefit[taken].sum())
    else:
        taken, bound = _within_budget(job, year, benefit, cost / budget, jobs.forced, years, seconds, roughly=roughly)
    plan_year, plan_way = np.full(count, -1), np.zeros(count, dtype=int)
    plan_year[job[taken]], plan_way[job[taken]] = year[taken], way[taken]
    if (jobs.forced & (plan_year < 0)).any():
        raise InputError(
            'The pipes that must be renewed do not fit the budget in their years. Raise it, or ease "must_renew".'
        )
    return Schedule(plan_year, plan_way, float(benefit[taken].sum()), bound)


def _within_budget(
    job: IntArray,
    year: IntArray,
    benefit: FloatArray,
    share: FloatArray,
    forced: BoolArray,
    years: int,
    seconds: float,
    *,
    roughly: bool,
) -> tuple[IntArray, float]:
    columns, scale = np.arange(len(job)), 1e3 / max(np.abs(benefit).max(), 1e-9)
    present, row = np.unique(job, return_inverse=True)

    def programme(kept: IntArray) -> Programme:
        made = Programme(
            quick=False,
            mip_rel_gap=0.0 if len(job) <= _EXACT_COLUMNS else _GOOD_ENOUGH / 2,
            mip_feasibility_tolerance=1e-9,
        )
        made.add_columns(-benefit[kept] * scale, np.zeros(len(kept)), np.ones(len(kept)))
        places = np.arange(len(kept))
        made.add_rows(
            sparse.csr_matrix((np.ones(len(kept)), (row[kept], places)), (len(present), len(kept))),
            1.0 * forced[present],
            np.ones(len(present)),
        )
        made.add_rows(
            sparse.csr_matrix((share[kept], (year[kept], places)), (years, len(kept))), np.zeros(years), np.ones(years)
        )
        return made

    linear = programme(columns)
    values = linear.solve(np.inf)
    if values is None:
        return columns[:0], 0.0
    bound, loss = -linear.objective / scale, np.abs(linear.reduced_costs()) / scale
    deadline = Deadline(seconds)
    values = _dived(linear, values, share, year, deadline.share(0.1 if roughly else 0.7))
    order = np.lexsort(
        (np.abs(linear.reduced_costs()) / np.maximum(share, 1e-12), values < 1e-6, ~forced[job], values < 1 - 1e-6)
    )
    taken = _filled(order, row, year, share, years)
    complete = forced[job[taken]].sum() == forced[present].sum()
    slack = bound - benefit[taken].sum() if complete else np.inf
    kept = np.union1d(np.flatnonzero(loss <= slack), taken)  # no other can be in a better plan
    small = len(job) <= _EXACT_COLUMNS
    if complete and (
        roughly or len(kept) > 5 * _EXACT_COLUMNS or slack <= (1e-9 if small else _GOOD_ENOUGH) * abs(bound)
    ):
        return taken, bound
    whole = programme(kept)
    whole.make_integer(np.arange(len(kept)))
    if complete:
        whole.suggest(1.0 * np.isin(kept, taken))
    found = whole.solve(deadline.left_s)
    return (taken, bound) if found is None else (kept[found > 0.5], min(bound, -whole.bound / scale))


def _dived(linear: Programme, values: FloatArray, share: FloatArray, year: IntArray, deadline: Deadline) -> FloatArray:
    """Settle the dearest job that is split, one way or the other, and solve again. Small jobs then fill the gaps."""
    settled = np.zeros(year.max() + 1)
    while not deadline.passed:
        split = np.flatnonzero((values > 1e-6) & (values < 1 - 1e-6) & (share > _SMALL_SHARE))
        if not len(split):
            break
        column = int(split[np.argmax(share[split] * (1 + 1e-3 * values[split]))])
        take = values[column] >= 0.5 and settled[year[column]] + share[column] <= 1
        linear.fix(column, float(take))
        following = linear.solve(np.inf)
        if following is None:
            break
        values = following
        settled[year[column]] += take * share[column]
    return values


def _filled(order: IntArray, row: IntArray, year: IntArray, share: FloatArray, years: int) -> IntArray:
    """Take each in turn, if its job is still open and its year has room."""
    left, done, taken = [1.0 + 1e-12] * years, set(), []
    for column, job, when, cost in zip(
        order.tolist(), row[order].tolist(), year[order].tolist(), share[order].tolist()
    ):
        if job not in done and cost <= left[when]:
            left[when] -= cost
            done.add(job)
            taken.append(column)
    return np.array(taken, dtype=int)
