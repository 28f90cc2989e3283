"""Head loss in pipes, with EPANET's own constants, for sizes and flows that have not been simulated."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FloatArray, IntArray
from ..network.model.network import Network
from ..network.model.units import FOOT_M, GRAVITY_MS2

_GRAVITY_FTS2 = 32.2
_WATER_VISCOSITY_FT2S = 1.1e-5
_EXPONENTS = {"H-W": 1.852, "D-W": 2.0, "C-M": 2.0}


@dataclass(frozen=True)
class HeadLoss:
    """The law of a set of links. Arguments broadcast against `length_m`."""

    formula: str
    length_m: FloatArray
    minor_k: FloatArray
    viscosity_ft2s: float = _WATER_VISCOSITY_FT2S
    cfs_per_m3s: float = FOOT_M**-3

    @classmethod
    def of(cls, network: Network) -> HeadLoss:
        settings = network.settings
        viscosity = settings.number(1, "VISC")  # relative to water, but absolute if tiny
        viscosity *= _WATER_VISCOSITY_FT2S if viscosity > 1e-3 else 1 if settings.units.us else FOOT_M**-2
        minor_k = np.nan_to_num(network.link_values("minor_k"))
        return cls(network.formula, network.length_m, minor_k, viscosity, settings.units.cfs_per_m3s)

    def only(self, links: IntArray) -> HeadLoss:
        """The law of some links, in the shape of `links`."""
        return replace(self, length_m=self.length_m[links], minor_k=self.minor_k[links])

    def loss_m(self, flow_m3s: FloatArray, diameter_m: FloatArray, roughness: FloatArray) -> FloatArray:
        """Friction and minor loss, with the sign of the flow."""
        flow_cfs, diameter_ft = np.abs(flow_m3s) * self.cfs_per_m3s, diameter_m / FOOT_M
        minor_ft = 0.02517 * self.minor_k * flow_cfs**2 / diameter_ft**4
        friction_m = self._gradient(flow_cfs, diameter_ft, roughness) * self.length_m
        return np.asarray(np.sign(flow_m3s) * (friction_m + minor_ft * FOOT_M))

    def slope(self, flow_m3s: FloatArray, diameter_m: FloatArray, roughness: FloatArray) -> FloatArray:
        """Metres of loss for one more m³/s."""
        flow_m3s = np.maximum(np.abs(flow_m3s), 1e-9)
        loss_m = self.loss_m(flow_m3s, diameter_m, roughness)
        if self.formula == "D-W":
            return (self.loss_m(flow_m3s * 1.001, diameter_m, roughness) - loss_m) / (0.001 * flow_m3s)
        return _EXPONENTS[self.formula] * loss_m / flow_m3s

    def flow_at_loss_m3s(self, loss_m: FloatArray, diameter_m: FloatArray, roughness: FloatArray) -> FloatArray:
        """The flow that loses so much head."""
        flow_m3s = np.pi / 4 * diameter_m**2 * np.ones_like(loss_m)
        for _ in range(12 if self.formula == "D-W" or self.minor_k.any() else 1):
            ratio = np.maximum(np.abs(loss_m), 1e-12) / self.loss_m(flow_m3s, diameter_m, roughness)
            flow_m3s = flow_m3s * ratio ** (1 / _EXPONENTS[self.formula])
        return np.asarray(np.sign(loss_m) * flow_m3s)

    def _gradient(self, flow_cfs: FloatArray, diameter_ft: FloatArray, roughness: FloatArray) -> FloatArray:
        if self.formula == "H-W":
            return 4.727 * (flow_cfs / roughness) ** 1.852 / diameter_ft**4.871
        velocity_fts = flow_cfs / (np.pi / 4 * diameter_ft**2)
        if self.formula == "C-M":
            return (roughness * velocity_fts / 1.49) ** 2 / (diameter_ft / 4) ** 1.333
        reynolds = np.maximum(velocity_fts * diameter_ft / self.viscosity_ft2s, 1e-9)
        factor = friction_factor(reynolds, roughness / 1000 / FOOT_M / diameter_ft)
        return factor * velocity_fts**2 / (2 * _GRAVITY_FTS2 * diameter_ft)


def friction_factor(reynolds: FloatArray, relative_roughness: FloatArray) -> FloatArray:
    """Laminar below 2000, Swamee-Jain above 4000, and between them the cubic that joins both smoothly."""

    def turbulent(number: FloatArray | float) -> FloatArray:
        return np.asarray(0.25 / np.log10(relative_roughness / 3.7 + 5.74 / number**0.9) ** 2)

    factor = turbulent(np.maximum(reynolds, 4000.0))
    if np.all(reynolds >= 4000):
        return factor
    end, end_slope = turbulent(4000.0), (turbulent(4000.2) - turbulent(3999.8)) * 5000
    t = np.clip(reynolds / 2000 - 1, 0, 1)
    joined = 0.032 * (1 - t) ** 2 * (1 + t) + end * t**2 * (3 - 2 * t) + end_slope * t**2 * (t - 1)
    return np.where(reynolds >= 4000, factor, np.where(reynolds <= 2000, 64 / reynolds, joined))


def darcy_gradient(factor: FloatArray | float, flow_m3s: FloatArray, diameter_m: FloatArray) -> FloatArray:
    """Metres lost in a metre."""
    return 8 * factor * flow_m3s**2 / (np.pi**2 * GRAVITY_MS2 * diameter_m**5)
