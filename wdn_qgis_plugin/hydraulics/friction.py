"""Each pipe's flow and friction over a run."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from .headloss import HeadLoss, darcy_gradient
from .simulation import Run

NO_FLOW_M3S = 1e-6
_TYPICAL_FACTOR = 0.02


@dataclass(frozen=True, eq=False)
class Friction:
    """Values for each link; pumps and valves have zeros."""

    step_flow_m3s: FloatArray  # a row for each step, without sign
    step_gradient: FloatArray
    share: FloatArray
    direction: FloatArray
    diameter_m: FloatArray

    @classmethod
    def of(cls, run: Run) -> Friction:
        network = run.network
        flow_m3s = np.abs(run.flow_m3s)
        flow_m3s[(flow_m3s < NO_FLOW_M3S) | ~network.is_pipe] = 0.0
        diameter_m = np.where(network.is_pipe, run.diameter_m, 1.0)
        roughness = np.where(network.is_pipe, run.roughness, 1.0)
        gradient = HeadLoss.of(network).loss_m(flow_m3s, diameter_m, roughness) / np.where(
            network.is_pipe, network.length_m, 1
        )
        return cls(flow_m3s, gradient, run.share, np.where(run.share @ run.flow_m3s < 0, -1.0, 1.0), diameter_m)

    @property
    def mean_flow_m3s(self) -> FloatArray:
        return self.share @ self.step_flow_m3s

    @property
    def energy_flow_m3s(self) -> FloatArray:
        """The steady flow that would lose as much energy as the varying one."""
        return np.cbrt(self.share @ self.step_flow_m3s**3)

    @property
    def loss_m4s(self) -> FloatArray:
        """The mean of flow times gradient: the power lost in a metre, over the weight of water."""
        return self.share @ (self.step_flow_m3s * self.step_gradient)

    def factor(self) -> FloatArray:
        """The constant Darcy friction factor that loses the same energy."""
        flow_m3s = self.energy_flow_m3s
        at_one = flow_m3s * darcy_gradient(1.0, flow_m3s, self.diameter_m)
        return np.where(at_one > 0, self.loss_m4s / np.where(at_one > 0, at_one, 1), _TYPICAL_FACTOR)
