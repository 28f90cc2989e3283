"""The hydraulic gradient at which a network's pipes and friction cost least (Cabrera and others, 2018)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from ..network.model.units import GRAVITY_MS2


@dataclass(frozen=True)
class GradientCost:
    """A year costs `network_factor / (life * J**(c/5)) + energy_factor * J`: the paper's lambda, n, c and e."""

    network_factor: float
    energy_factor: float
    exponent: float
    life_yr: float

    def capital(self, gradient: float) -> float:
        return float(self.network_factor / (self.life_yr * gradient ** (self.exponent / 5)))

    def energy(self, gradient: float) -> float:
        return self.energy_factor * gradient

    def total(self, gradient: float) -> float:
        return self.capital(gradient) + self.energy(gradient)

    @property
    def optimum(self) -> float:
        """J0. Infinite where energy is free."""
        if self.energy_factor <= 0:
            return float("inf")
        return float(
            (0.2 * self.exponent / self.life_yr * self.network_factor / self.energy_factor) ** (5 / (5 + self.exponent))
        )


def common_optimum(costs: Sequence[GradientCost]) -> float:
    """The one gradient that is cheapest for several materials together."""
    own = [cost.optimum for cost in costs if cost.network_factor > 0]
    if min(own) == max(own):
        return own[0]

    def slope(log_gradient: float) -> float:
        gradient = float(np.exp(log_gradient))
        return sum(cost.energy(gradient) - cost.exponent / 5 * cost.capital(gradient) for cost in costs)

    return float(np.exp(brentq(slope, -40, 10, xtol=1e-13)))


def transport_intensity_mj_tkm(gradient: float, efficiency_pct: float) -> float:
    return GRAVITY_MS2 * gradient / (efficiency_pct / 100)
