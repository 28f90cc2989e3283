"""Blocks join into projects where sharing the set-up pays, or where one alone is too short."""

from __future__ import annotations

import heapq
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...arrays import FloatArray, IntArray
from .jobs import Jobs, ShadowPrices

_EASINGS = (1.0, 0.8, 0.5, 0.1)  # the later passes make the projects that fill a year's gap, or that more money buys
LARGEST_SHARE = 0.35  # of a year's budget: larger projects leave gaps in it
_MOST_BLOCKS = 80
_GIVE_UP_SETUPS = 2.0  # a project that has lost this much by growing will not win it back


@dataclass(frozen=True, eq=False)
class Joiner:
    """`blocks` are without the set-up, and `setups` has one job for each zone."""

    blocks: Jobs
    setups: Jobs
    neighbours: sparse.csr_matrix
    length_m: FloatArray
    least_m: float
    greatest_m: float
    budgets: FloatArray  # zone, year
    largest_share: float = LARGEST_SHARE

    def projects(self, prices: ShadowPrices) -> IntArray:
        """A label for each block. Each project grows from the best block that is left, in that block's best year."""
        label, count = np.full(len(self.length_m), -1), 0
        for easing in _EASINGS if prices.money.any() or prices.breaks.any() else _EASINGS[:1]:
            eased = prices.eased(easing)
            fits = self.blocks.yearly_cost <= self.budgets[self.blocks.zones][:, None, :]
            gain = np.where(fits, eased.gains(self.blocks), -np.inf).max(axis=1)
            setup = eased.gains(self.setups)[self.blocks.zones, 0]
            alone = (gain + setup).max(axis=1)
            alone = np.where(self.blocks.forced & np.isfinite(alone), alone, alone.clip(0))
            best = gain.max(axis=1)
            seeds = np.flatnonzero((label < 0) & ((best > 0) | self.blocks.forced))
            for seed in seeds[np.lexsort((-best[seeds], ~self.blocks.forced[seeds]))].tolist():
                if label[seed] < 0:
                    year = int(gain[seed].argmax())
                    members = self._grown(seed, year, gain[:, year], alone, float(setup[seed, year]), label)
                    label[members], count = count, count + bool(members)
        label[label < 0] = count + np.arange((label < 0).sum())
        return label

    def _grown(
        self, seed: int, year: int, gain: FloatArray, alone: FloatArray, setup: float, label: IntArray
    ) -> list[int]:
        """A neighbour counts for what it gains here beyond what it would gain alone. Empty if nothing pays."""
        zones, cost = self.blocks.zones, self.blocks.yearly_cost[:, -1, year]
        budget, starts, others = self.budgets[zones[seed], year], self.neighbours.indptr, self.neighbours.indices
        waiting, seen = [(0.0, seed)], {seed}
        members: list[int] = []
        length_m, spent, total, extra = 0.0, float(self.setups.yearly_cost[zones[seed], 0, year]), setup, 0.0
        best, best_count, forced = -np.inf, 0, bool(self.blocks.forced[seed])
        while waiting and len(members) < _MOST_BLOCKS:
            loss, block = heapq.heappop(waiting)
            most = budget * (self.largest_share if length_m >= self.least_m else 1)
            if members and (length_m + self.length_m[block] > self.greatest_m or spent + cost[block] > most):
                continue
            members.append(block)
            length_m, spent, total, extra = (
                length_m + self.length_m[block],
                spent + cost[block],
                total + gain[block],
                extra - loss,
            )
            if extra > best and (forced or (total > 0 and length_m >= self.least_m)):
                best, best_count = extra, len(members)
            elif length_m >= self.least_m and max(best - extra, -total) > -_GIVE_UP_SETUPS * setup:
                break
            for other in others[starts[block] : starts[block + 1]].tolist():
                if other not in seen and label[other] < 0 and zones[other] == zones[seed] and gain[other] > -np.inf:
                    seen.add(other)
                    heapq.heappush(waiting, (alone[other] - gain[other], other))
        return members[:best_count]
