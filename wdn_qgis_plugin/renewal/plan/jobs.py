"""What a schedule chooses among, and what it gives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Jobs:
    """Each job can be done in one of a few ways, in one year."""

    cost: FloatArray  # job, way, and year if it differs by year
    benefit: FloatArray  # job, way, year; minus infinity where it may not be done so
    forced: BoolArray
    zone: IntArray | None = None
    removed: FloatArray | None = None  # job, year: the breaks that are gone if it is done by then

    @property
    def yearly_cost(self) -> FloatArray:
        return np.broadcast_to(self.cost if self.cost.ndim == 3 else self.cost[:, :, None], self.benefit.shape)

    @property
    def zones(self) -> IntArray:
        return np.zeros(len(self.forced), dtype=int) if self.zone is None else self.zone


@dataclass(frozen=True, eq=False)
class ShadowPrices:
    """What the best plan would gain by a little more money, or by one more break allowed."""

    money: FloatArray  # zone, year
    breaks: FloatArray  # year

    def gains(self, jobs: Jobs) -> FloatArray:
        """By job, way and year. The best plan does what gains, when it gains most."""
        gains = jobs.benefit - jobs.yearly_cost * self.money[jobs.zones][:, None, :]
        return gains if jobs.removed is None else gains + from_each_year(jobs.removed * self.breaks)[:, None, :]

    def eased(self, factor: float) -> ShadowPrices:
        """As if there were more money, or fewer breaks allowed."""
        return ShadowPrices(self.money * factor, self.breaks / factor)


@dataclass(frozen=True, eq=False)
class Schedule:
    year: IntArray  # counted from zero, or -1
    way: IntArray
    benefit: float
    bound: float

    @property
    def gap_pct(self) -> float:
        return max(100 * (self.bound - self.benefit) / max(abs(self.bound), 1e-9), 0.0)


def from_each_year(values: FloatArray) -> FloatArray:
    """Along the last axis, the sum from each year to the horizon."""
    return np.asarray(np.cumsum(values[..., ::-1], axis=-1)[..., ::-1])


def summed(label: IntArray, values: np.ndarray, count: int) -> FloatArray:
    """Rows with the same label added up. The label -1 is left out."""
    totals = np.zeros((count + 1, *values.shape[1:]))
    np.add.at(totals, label, values)
    return totals[:count]
