"""Where a network's energy comes from and where it goes (Cabrera and others, 2018, section 2)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..network.model.leaks import Leaks
from ..network.model.units import WATER_KN_M3
from .friction import Friction
from .simulation import Run


@dataclass(frozen=True)
class EnergyAudit:
    """Mean powers in kW, with heads counted from the lowest junction or source."""

    natural: float
    pumped: float
    useful: float
    excess: float  # what lowering every head until one node is at its limit would save
    topographic: float
    leaks: float
    friction: float
    valves: float
    tanks: float  # stored in tanks or delivered to reservoirs; negative if drawn from them
    leak_share: float  # of the water that leaves at junctions

    @property
    def supplied(self) -> float:
        return self.natural + self.pumped + max(-self.tanks, 0.0)

    @property
    def imbalance(self) -> float:
        """As a share of the supply. Friction comes from the formula, not from the heads, so this tests the solution."""
        spent = self.useful + self.excess + self.topographic + self.leaks + self.friction + self.valves + self.tanks
        return (self.natural + self.pumped - spent) / self.supplied

    @property
    def c1(self) -> float:
        return 1 - self.pumped / self.supplied

    @property
    def i3(self) -> float:
        return self.friction / self.supplied


def energy_audit(run: Run, friction: Friction, least_m: FloatArray, network_efficiency: float = 1.0) -> EnergyAudit:
    """Leaks are those of emitters and pipes, and the share of each demand that `network_efficiency` leaves."""
    network, junction = run.network, run.network.is_junction

    def power_kw(flow_m3s: FloatArray, head_m: FloatArray) -> float:
        return float(WATER_KN_M3 * run.share @ np.nansum(flow_m3s * head_m, axis=1))

    drawn_m3s = -(network.incidence.T @ run.flow_m3s.T).T
    datum_m = min(network.elevation_m[junction].min(), run.head_m[:, ~junction].min())
    height_m, pressure_m = run.head_m - datum_m, np.nan_to_num(run.pressure_m)
    emitted_m3s = Leaks(network).flow_m3s(pressure_m)
    demand_m3s = (drawn_m3s - emitted_m3s) * junction
    used_m3s = np.maximum(demand_m3s, 0) * network_efficiency
    leaked_m3s = emitted_m3s + np.maximum(demand_m3s, 0) - used_m3s
    spare_m = np.maximum(pressure_m - np.nan_to_num(least_m), 0)
    common_m = np.where(used_m3s > 1e-7, spare_m, np.inf).min(axis=1, keepdims=True)
    common_m[np.isinf(common_m)] = 0
    reservoir = ~junction & ~network.is_tank
    lifted = power_kw(np.maximum(-drawn_m3s, 0), network.node_values("lift_m"))
    return EnergyAudit(
        natural=power_kw(np.maximum(-drawn_m3s, 0) * reservoir + np.maximum(-demand_m3s, 0), height_m) - lifted,
        pumped=power_kw(run.flow_m3s * network.is_pump, -run.drop_m) + lifted,
        useful=power_kw(used_m3s, height_m - spare_m),
        excess=power_kw(used_m3s, common_m),
        topographic=power_kw(used_m3s, spare_m - common_m),
        leaks=power_kw(leaked_m3s, height_m),
        friction=float(WATER_KN_M3 * friction.loss_m4s @ network.length_m),
        valves=power_kw(run.flow_m3s * (~network.is_pipe & ~network.is_pump), run.drop_m),
        tanks=power_kw(drawn_m3s * network.is_tank + np.maximum(drawn_m3s, 0) * reservoir, height_m),
        leak_share=float((run.share @ leaked_m3s).sum() / max((run.share @ (leaked_m3s + used_m3s)).sum(), 1e-12)),
    )
