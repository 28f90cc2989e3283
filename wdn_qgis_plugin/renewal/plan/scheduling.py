"""Which jobs in which years, for the greatest benefit within the budgets."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray, IntArray
from ...errors import InputError
from ...optimisation.search.deadline import Deadline
from .budgets import Budgets
from .jobs import Jobs, Schedule
from .relaxation import EXACT_COLUMNS, Relaxation

_GOOD_ENOUGH = 0.002
_SMALL_SHARE = 0.004  # of a year's budget
_MOST_NODES = 300  # of the branching: later ones gain little, and a count keeps a run repeatable


def schedule(
    jobs: Jobs,
    budget: Budgets | float | None,
    seconds: float,
    excess: FloatArray | None = None,
    *,
    roughly: bool = False,
) -> Schedule:
    """A linear programme gives the bound, and a dive from it the plan. Branching closes what gap it can.

    With `excess`, so many breaks must be gone in each year, as far as the budgets allow.
    """
    budgets = budget if isinstance(budget, Budgets) else Budgets.flat(budget, jobs.benefit.shape[2])
    if budgets.is_limited or excess is not None:
        chosen = _constrained(Relaxation(jobs, budgets, excess), Deadline(seconds), roughly=roughly)
    else:
        benefit = jobs.benefit.reshape(len(jobs.forced), np.prod(jobs.benefit.shape[1:]))
        best, (way, year) = benefit.max(axis=1), np.unravel_index(benefit.argmax(axis=1), jobs.benefit.shape[1:])
        taken = (best > 0) | (jobs.forced & np.isfinite(best))
        chosen = Schedule(np.where(taken, year, -1), way * taken, float(best[taken].sum()), float(best[taken].sum()))
    if (jobs.forced & (chosen.year < 0)).any():
        raise InputError(
            'The pipes that must be renewed do not fit the budget in their years. Raise it, or ease "must_renew".'
        )
    return chosen


def _constrained(relaxed: Relaxation, deadline: Deadline, *, roughly: bool) -> Schedule:
    purse, bound = _Purse(relaxed), relaxed.bound()
    if relaxed.values is None or not len(relaxed.values):
        return purse.schedule(0.0)
    losses, values = relaxed.losses(), _dived(relaxed, relaxed.values, deadline.share(0.1 if roughly else 0.5))
    forced, excess = relaxed.jobs.forced[relaxed.job], relaxed.excess
    order = np.lexsort((relaxed.losses() / np.maximum(relaxed.cost, 1e-12), values < 1e-6, ~forced, values < 1 - 1e-6))
    purse.take(order if excess is None else order[(values[order] > 1 - 1e-6) | forced[order]])
    if excess is not None:
        excess = np.minimum(excess, purse.cover(excess))
        bound = relaxed.bound(excess)
    complete = not (relaxed.jobs.forced & ~purse.done).any()
    slack = bound - relaxed.benefit[purse.taken].sum() if complete else np.inf
    kept = np.union1d(np.flatnonzero(losses <= slack), purse.taken).astype(int)  # no other can be in a better plan
    enough = 1e-9 if relaxed.is_small else _GOOD_ENOUGH
    if not complete or not (roughly or len(kept) > 5 * EXACT_COLUMNS or slack <= enough * abs(bound)):
        options = {"mip_rel_gap": enough / 2, "mip_feasibility_tolerance": 1e-9, "mip_max_nodes": _MOST_NODES}
        whole = relaxed.programme(kept, None if excess is None else excess - 1e-9, soft=False, **options)
        whole.make_integer(np.arange(len(kept)))
        if complete:
            whole.suggest(1.0 * np.isin(kept, purse.taken))
        found = whole.solve(deadline.left_s)
        if found is not None:
            purse = _Purse(relaxed)
            purse.take(kept[found > 0.5])
            purse.take(order if excess is None else order[:0])
            bound = min(bound, relaxed.unscaled(whole.bound)) if relaxed.is_small else bound
    return purse.schedule(bound)


def _dived(relaxed: Relaxation, values: FloatArray, deadline: Deadline) -> FloatArray:
    """Settle the largest job that is split, one way or the other, and solve again. Small jobs then fill the gaps."""
    count, linear = len(relaxed.job), relaxed.linear
    size = (
        relaxed.share
        if relaxed.excess is None
        else relaxed.cost * len(relaxed.excess) / max(relaxed.cost @ values[:count], 1)
    )
    while not deadline.passed:
        split = np.flatnonzero((values[:count] > 1e-6) & (values[:count] < 1 - 1e-6) & (size > _SMALL_SHARE))
        if not len(split):
            break
        column = int(split[np.argmax(size[split] * (1 + 1e-3 * values[split]))])
        linear.fix(column, float(values[column] >= 0.5))
        following = linear.solve(np.inf)
        if following is None:
            linear.fix(column, float(values[column] < 0.5))
            following = linear.solve(np.inf)
        if following is None:
            break
        values = following
    return values[:count]


class _Purse:
    """What has been taken, and the money that is left."""

    def __init__(self, relaxed: Relaxation) -> None:
        self._relaxed, self.done = relaxed, np.zeros(len(relaxed.jobs.forced), dtype=bool)
        self._whole, self._zones = relaxed.budgets.whole * (1 + 1e-12), relaxed.budgets.zones * (1 + 1e-12)
        self.taken: list[int] = []

    def take(self, columns: IntArray) -> None:
        """Each in turn, if its job is still open and its year has room."""
        relaxed = self._relaxed
        facts = (each[columns].tolist() for each in (relaxed.job, relaxed.zone, relaxed.year, relaxed.cost))
        for column, job, zone, year, cost in zip(columns.tolist(), *facts):
            if not self.done[job] and cost <= self._whole[year] and cost <= self._zones[zone, year]:
                self._whole[year] -= cost
                self._zones[zone, year] -= cost
                self.done[job] = True
                self.taken.append(column)

    def cover(self, excess: FloatArray) -> FloatArray:
        """Add the cheapest jobs for what each year still lacks. Gives the breaks that are then gone."""
        relaxed = self._relaxed
        removing = relaxed.removing(np.arange(len(relaxed.job)))
        for year, wanted in enumerate(excess):
            while (short := wanted - removing[self.taken, year].sum()) > 1e-9:
                room = np.minimum(self._whole, self._zones)[relaxed.zone, relaxed.year]
                able = np.flatnonzero(~self.done[relaxed.job] & (relaxed.cost <= room) & (removing[:, year] > 0))
                if not len(able):
                    break
                self.take(able[[np.argmax(relaxed.benefit[able] / removing[able, year].clip(max=short))]])
        return np.asarray(removing[self.taken].sum(axis=0))

    def schedule(self, bound: float) -> Schedule:
        relaxed, taken = self._relaxed, self.taken
        year, way = np.full(len(self.done), -1), np.zeros(len(self.done), dtype=int)
        year[relaxed.job[taken]], way[relaxed.job[taken]] = relaxed.year[taken], relaxed.way[taken]
        return Schedule(year, way, float(relaxed.benefit[taken].sum()), bound)
