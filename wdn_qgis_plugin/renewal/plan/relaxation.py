"""The schedule as a linear programme, in which a job may be done in part. It gives the bound and the shadow prices."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...arrays import BoolArray, FloatArray, IntArray
from ...optimisation.search.highs import Programme
from .budgets import Budgets
from .jobs import Jobs, ShadowPrices

EXACT_COLUMNS = 2000
_SHORTLIST = 1.5  # times what the whole plan can use: a job that ranks lower in a year is not done in that year


class Relaxation:
    """A column is a job in one way and year. `excess` are the breaks that must be gone in each year."""

    def __init__(self, jobs: Jobs, budgets: Budgets, excess: FloatArray | None = None) -> None:
        self.jobs, self.budgets, self.excess = jobs, budgets, excess
        useful = jobs.benefit > 0 if jobs.removed is None else (jobs.removed > 0).any(axis=1)[:, None, None]
        self.possible = np.isfinite(jobs.benefit) & (useful | jobs.forced[:, None, None])
        self.possible &= jobs.yearly_cost <= budgets.of_zones[jobs.zones][:, None, :]
        self.is_small = self.possible.sum() <= EXACT_COLUMNS
        self.job, self.way, self.year = np.nonzero(self.possible if self.is_small else self._shortlist())
        self.benefit, self.cost = (each[self.job, self.way, self.year] for each in (jobs.benefit, jobs.yearly_cost))
        self.zone, self._scale = jobs.zones[self.job], 1e3 / np.abs(self.benefit).max(initial=1e-9)
        self._limits = np.append(budgets.whole, budgets.zones)
        self.share = self.cost / budgets.of_zones[self.zone, self.year].clip(1e-9)
        self.linear = self.programme(np.arange(len(self.job)), excess, soft=True)
        self.values = self.linear.solve(np.inf) if len(self.job) else np.empty(0)
        self.prices = self._prices()

    def _shortlist(self) -> BoolArray:
        jobs, kept = self.jobs, self.possible & self.jobs.forced[:, None, None]
        for zone, money in enumerate(self.budgets.of_zones.sum(axis=1)):
            own = np.flatnonzero(jobs.zones == zone)
            for year in range(kept.shape[2]):
                possible, cost = self.possible[own, :, year], jobs.yearly_cost[own, :, year].clip(1e-9)
                value = jobs.benefit[own, :, year] if jobs.removed is None else jobs.removed[own, year, None]
                order = np.argsort(-np.where(possible, value / cost, -np.inf).max(axis=1), kind="stable")
                cost = cost.min(axis=1)[order]
                wanted = np.cumsum(cost) - cost <= _SHORTLIST * money
                if jobs.removed is not None and self.excess is not None and len(self.budgets.zones) == 1:
                    removed = jobs.removed[own[order], year]
                    wanted &= np.cumsum(removed) - removed <= _SHORTLIST * self.excess.max()
                kept[own[order[wanted]], :, year] = possible[order[wanted]]
        return np.asarray(kept)

    def removing(self, columns: IntArray) -> FloatArray:
        """Column by year."""
        removed = np.asarray(self.jobs.removed)[self.job[columns]]
        return np.asarray(removed * (self.year[columns, None] <= np.arange(removed.shape[1])))

    def programme(
        self, columns: IntArray, excess: FloatArray | None, *, soft: bool = False, **options: float
    ) -> Programme:
        """With `soft`, breaks may stay above their level at a price that any job is worth paying to avoid."""
        made, places, years = Programme(quick=False, **options), np.arange(len(columns)), len(self.budgets.whole)
        made.add_columns(-self.benefit[columns] * self._scale, np.zeros(len(columns)), np.ones(len(columns)))
        rows = np.append(self.year[columns], years * (1 + self.zone[columns]) + self.year[columns])
        shares = np.tile(self.cost[columns], 2) / self._limits[rows].clip(1e-9)
        spending = sparse.coo_matrix((shares, (rows, np.tile(places, 2))), (len(self._limits), len(columns))).tocsr()
        spending.eliminate_zeros()
        made.add_rows(spending, np.zeros(len(self._limits)), np.ones(len(self._limits)))
        if excess is not None:
            removing = self.removing(columns)
            added = made.add_rows(sparse.csr_matrix(removing.T), excess, np.full(years, np.inf))
            if soft:
                dearest = (-self.benefit[columns] / removing[:, -1].clip(1e-6)).max(initial=1.0)
                made.add_slacks(added, 2 * dearest * self._scale, np.full(years, np.inf))
        present, row = np.unique(self.job[columns], return_inverse=True)
        once = sparse.coo_matrix((np.ones(len(columns)), (row, places)), (len(present), len(columns))).tocsr()
        made.add_rows(once, 1.0 * self.jobs.forced[present], np.ones(len(present)))
        return made

    def _prices(self) -> ShadowPrices:
        years, count = len(self.budgets.whole), len(self._limits)
        solved = self.values is not None and len(self.values)
        duals = self.linear.row_prices() / self._scale if solved else np.zeros(count + years)
        self._budgets_worth = float(-duals[:count].clip(max=0).sum())
        money = (-duals[:count].clip(max=0) / self._limits.clip(1e-9)).reshape(-1, years)
        breaks = np.zeros(years) if self.excess is None else duals[count : count + years].clip(0)
        return ShadowPrices(money[0] + money[1:], breaks)

    def bound(self, excess: FloatArray | None = None) -> float:
        """On any plan of these jobs, also of those that are not on the shortlist."""
        best = np.where(self.possible, self.prices.gains(self.jobs), -np.inf).max(axis=(1, 2), initial=-np.inf)
        best = np.where(self.jobs.forced & np.isfinite(best), best, best.clip(0))
        excess = self.excess if excess is None else excess
        return self._budgets_worth + float(best.sum()) - (0.0 if excess is None else float(self.prices.breaks @ excess))

    def losses(self) -> FloatArray:
        """The least that each column takes from the bound."""
        return np.asarray(np.abs(self.linear.reduced_costs())[: len(self.job)] / self._scale)

    def unscaled(self, objective: float) -> float:
        return float(-objective / self._scale)
