"""What breaks and replacements cost over the years (Neelakantan, Suribabu and Lingireddy, 2008)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FloatArray, Floats
from ..errors import require_range
from ..hydraulics.headloss import friction_factor
from .money import discount_factor

_LONGEST_LIFE_YR = 500


@dataclass(frozen=True, eq=False)
class BreakingPipe:
    """A metre of pipe. The values broadcast against each other."""

    rate_km_yr: FloatArray  # when new
    repair: FloatArray
    price_m: FloatArray
    damage_factor: Floats = 1.0
    age_yr: Floats = 0.0
    successor_rate_km_yr: FloatArray | None = None  # of the pipe that replaces it; its own if None


@dataclass(frozen=True)
class BreakModel:
    """How breaks grow with age and what they cost, for a break-aware design.

    `growth_pct` is the yearly growth of the break rate. `damage_factor` is the total cost of a break divided by its
    repair cost. With `replacement`, a pipe is replaced at its economic age.
    """

    discount_rate_pct: float = 5.0
    growth_pct: float = 3.0
    damage_factor: float = 1.5  # on repairs and replacements, for the harm that they do to others
    horizon_yr: int = 50
    replacement: bool = False
    linear: bool = False
    cycles: bool = (
        False  # replace at the age that is cheapest for an endless chain of pipes, not at Shamir and Howard's
    )
    salvage: bool = False
    ageing_pct: float = 0.0  # of carrying capacity, lost in each decade

    def __post_init__(self) -> None:
        require_range("The discount rate in percent", self.discount_rate_pct, at_least=0, at_most=100)
        require_range("The break growth in percent a year", self.growth_pct, at_least=0, at_most=50)
        require_range("The damage factor", self.damage_factor, at_least=0)
        require_range("The horizon in years", self.horizon_yr, at_least=1, at_most=300)
        require_range("The roughness ageing in percent a decade", self.ageing_pct, at_least=0, at_most=50)

    def growth(self, age_yr: Floats) -> FloatArray:
        """The break rate at an age, over that of a new pipe."""
        grown = self.growth_pct / 100 * np.asarray(age_yr, dtype=float)
        return np.asarray(1 + grown if self.linear else np.exp(grown))

    def optimal_age_yr(self, pipe: BreakingPipe) -> FloatArray:
        """When a year's breaks cost as much as a year's interest on a new pipe. Infinite if they never do."""
        yearly = np.asarray(pipe.rate_km_yr / 1000 * pipe.repair / pipe.price_m)
        if not self.growth_pct:
            return np.full(yearly.shape, np.inf)
        with np.errstate(divide="ignore", invalid="ignore"):
            needed = np.log1p(self.discount_rate_pct / 100) / yearly
            age_yr = np.round((needed - 1 if self.linear else np.log(needed)) / (self.growth_pct / 100))
        # That rule forgets that the new pipe breaks too. With cheap money it would replace a pipe at birth.
        unsound = ~(age_yr >= 1) | self.cycles
        return np.where(unsound, self._cycle_age_yr(yearly), age_yr) if unsound.any() else np.asarray(age_yr)

    def _cycle_age_yr(self, yearly: FloatArray) -> FloatArray:
        ages = np.arange(1.0, _LONGEST_LIFE_YR + 1)
        discount = discount_factor(self.discount_rate_pct, ages)
        values, which = np.unique(yearly, return_inverse=True)
        a_year = (1 + values[:, None] * np.cumsum(self.growth(ages) * discount)) / np.cumsum(discount)
        best = a_year.argmin(axis=1)
        return np.asarray(np.where(best == len(ages) - 1, np.inf, ages[best])[which].reshape(yearly.shape))

    def yearly_costs_m(self, pipe: BreakingPipe) -> Iterator[FloatArray]:
        """The present cost of each year's breaks and replacement. Salvage counts against the last year."""
        optimal_yr = self.optimal_age_yr(pipe)
        age_yr, rate_km_yr = np.zeros(optimal_yr.shape) + pipe.age_yr, pipe.rate_km_yr
        new = pipe if pipe.successor_rate_km_yr is None else replace(pipe, rate_km_yr=pipe.successor_rate_km_yr)
        new_optimal_yr = self.optimal_age_yr(new)
        for year in range(1, self.horizon_yr + 1):
            age_yr = age_yr + 1
            cost_m = rate_km_yr / 1000 * self.growth(age_yr) * pipe.repair * pipe.damage_factor
            if self.replacement and year < self.horizon_yr:
                due = age_yr >= optimal_yr
                cost_m, age_yr = cost_m + due * pipe.price_m * pipe.damage_factor, age_yr * ~due
                rate_km_yr, optimal_yr = (
                    np.where(due, new.rate_km_yr, rate_km_yr),
                    np.where(due, new_optimal_yr, optimal_yr),
                )
            if self.salvage and year == self.horizon_yr:
                life_yr = np.minimum(optimal_yr, max(100, 2 * self.horizon_yr))
                cost_m = cost_m - pipe.price_m * np.maximum(1 - age_yr / life_yr, 0)
            yield cost_m * discount_factor(self.discount_rate_pct, year)

    def present_cost_m(self, pipe: BreakingPipe) -> FloatArray:
        return np.asarray(sum(self.yearly_costs_m(pipe)))

    def aged_roughness(
        self, formula: str, roughness: FloatArray, diameter_m: FloatArray, pipe: BreakingPipe
    ) -> FloatArray:
        """At the greatest age that the pipe reaches."""
        if not self.ageing_pct:
            return roughness
        age_yr = np.minimum(self.optimal_age_yr(pipe), self.horizon_yr) if self.replacement else self.horizon_yr
        capacity = (1 - self.ageing_pct / 100) ** (age_yr / 10)
        if formula != "D-W":
            return np.asarray(roughness * capacity if formula == "H-W" else roughness / capacity)
        reynolds = diameter_m / 1e-6  # at 1 m/s
        factor = friction_factor(reynolds, roughness / 1000 / diameter_m) / capacity**2
        return np.asarray(3700 * diameter_m * (10 ** (-0.5 / np.sqrt(factor)) - 5.74 / reynolds**0.9))
