"""The hydraulics of a renewal plan: what friction costs in each size, and whether the network still serves."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..economics.assumptions import Assumptions
from ..economics.upgrading import drained_tanks, shortfall_m
from ..errors import HydraulicError
from ..hydraulics.friction import Friction
from ..hydraulics.headloss import HeadLoss
from ..hydraulics.pressure_limits import least_pressures_m
from ..hydraulics.sensitivity import Equations
from ..hydraulics.simulation import checked_run, period_s, trial_run, warn_if_unsettled
from ..hydraulics.solver import Solver
from ..network.model.units import DAY_S, WATER_KN_M3
from ..progress import Progress
from .benefits import PlanTerms

_GRACE_M = 0.1  # that a node may lose which is below its limit already


class PlanHydraulics:
    """Arrays have a value for each link of the network."""

    def __init__(self, solver: Solver, money: Assumptions, terms: PlanTerms, progress: Progress) -> None:
        self.solver, self.network, self._progress = solver, solver.network, progress
        network, duration_s = solver.network, period_s(solver, terms.duration_h)
        self.present = checked_run(solver, min(duration_s, DAY_S) if terms.duration_h is None else duration_s, progress)
        least_m, now_m = (
            least_pressures_m(network, terms.min_pressure_m, demand_only=terms.demand_only),
            self.present.lowest_pressure_m,
        )
        self._least_m = np.where(now_m < least_m, now_m - _GRACE_M, least_m)
        self._flow_m3s = Friction.of(self.present).energy_flow_m3s
        self._price_kw_yr = money.energy_cost_kw_yr * terms.friction
        self._law = HeadLoss.of(network)
        self._own = network.padded_diameter_m, network.padded_roughness
        self._roughest = self.present  # of the runs that were passed as sound
        if terms.friction and not network.is_pump.any():
            progress.warn(
                "The model has no pump. Friction is priced as if the source were pumped; "
                "switch it off for a gravity system."
            )

    def friction_yr(self, diameter_m: FloatArray, roughness: FloatArray) -> FloatArray:
        """At today's flows."""
        return (
            self._price_kw_yr * WATER_KN_M3 * self._flow_m3s * self._law.loss_m(self._flow_m3s, diameter_m, roughness)
        )

    def warn_if_unsettled(self) -> None:
        warn_if_unsettled(self._roughest, self.present, self._progress)

    def culprits(self, diameter_m: FloatArray, roughness: FloatArray) -> BoolArray | None:
        """None if the network serves with these pipes. Else the changed pipes that do the most harm."""
        network = self.network
        added_m = self._law.loss_m(self._flow_m3s, diameter_m, roughness) - self._law.loss_m(self._flow_m3s, *self._own)
        harm = self._flow_m3s * added_m
        self.solver.set_pipes(diameter_m, roughness)
        try:
            run = trial_run(self.solver, self.present, self._progress)
        except HydraulicError:
            run = None
        if run is not None and not drained_tanks(run, self.present).any():
            short_m = shortfall_m(run.pressure_m, self._least_m)
            if not short_m.any():
                self._roughest = max(self._roughest, run, key=lambda each: len(each.unsettled_s))
                return None
            step = int(short_m.sum(axis=1).argmax())
            linear = Equations(network).about([run.states[step]], diameter_m, roughness)
            influence = linear.influence(np.append(short_m[step], np.zeros(len(harm))))[len(network.nodes) :]
            harm = -influence * (linear.loss_m[0] - self._law.loss_m(run.flow_m3s[step], *self._own) * network.is_pipe)
        changed = (diameter_m != self._own[0]) | (roughness != self._own[1])
        harm = np.where(changed & network.is_pipe, harm if (harm[changed] > 0).any() else np.abs(added_m) + 1e-12, 0.0)
        return np.asarray(harm >= 0.3 * harm.max()) & (harm > 0)
