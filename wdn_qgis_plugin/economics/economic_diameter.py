"""The balance of pipe cost against pumping cost in one metre of pipe (Mahmoud and others, 2023)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, Floats
from ..hydraulics.headloss import darcy_gradient
from ..network.model.units import WATER_KN_M3


@dataclass(frozen=True, eq=False)
class Balance:
    """Each value is one number, or one for each pipe. Costs are for a metre and a year."""

    a: Floats
    b: Floats
    annuity: Floats
    pumping_cost_kw_yr: float
    friction_factor: Floats
    flow_m3s: FloatArray
    slope_factor: float = 5.0  # the paper has 6, which is not the derivative of D**-5

    def capital(self, diameter_m: FloatArray) -> FloatArray:
        return np.asarray(self.a * diameter_m**self.b * self.annuity)

    def gradient(self, diameter_m: FloatArray) -> FloatArray:
        return darcy_gradient(self.friction_factor, self.flow_m3s, diameter_m)

    def running(self, diameter_m: FloatArray) -> FloatArray:
        return self.pumping_cost_kw_yr * WATER_KN_M3 * np.abs(self.flow_m3s) * self.gradient(diameter_m)

    def total(self, diameter_m: FloatArray) -> FloatArray:
        return self.capital(diameter_m) + self.running(diameter_m)

    def r(self, diameter_m: FloatArray) -> FloatArray:
        """What a little more diameter costs, over what it saves. Above 1 the pipe is too large."""
        return np.asarray(self.b * self.capital(diameter_m) / (self.slope_factor * self.running(diameter_m)))

    def economic_diameter_m(self) -> FloatArray:
        """Diameter at which a wider pipe costs as much as the pumping that it saves."""
        metre = np.ones_like(self.flow_m3s)
        return np.asarray(
            (self.slope_factor * self.running(metre) / (self.b * self.capital(metre))) ** (1 / (5 + self.b))
        )
