"""What friction costs the pumps."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from ..network.model.tanks import Tanks
from ..network.model.units import DAY_S, HOUR_S
from . import toolkit
from .sensitivity import Equations
from .simulation import Run, seconds_by_hour
from .solver import Solver

_MOST_STEPS = 24  # that are linearised


def is_pumped(run: Run) -> bool:
    network = run.network
    return bool((run.flow_m3s[:, network.is_pump] > 0).any() or network.node_values("lift_m").any())


def paid_shares(run: Run) -> FloatArray:
    """For each pipe, the share of its friction that pumps must lift against, for the same water pumped.

    It is nothing behind a pressure-reducing valve, below a tank or under gravity. Head that a design adds at a
    source is chosen to suit the pipes, so it pays for all friction, as the source of a model with no pump is taken to.
    """
    network = run.network
    if not is_pumped(run) or network.node_values("lift_m").any():
        return 1.0 * network.is_pipe
    equations, nodes = Equations(network), len(network.nodes)
    paid, lost = np.zeros(len(network.links)), np.zeros(len(network.links))
    moments = (np.arange(_MOST_STEPS) + 0.5) / _MOST_STEPS
    for step, count in zip(*np.unique(np.searchsorted(np.cumsum(run.share), moments), return_counts=True)):
        state = run.states[step]
        linear = equations.about([state], np.nan_to_num(run.diameter_m, nan=1.0), network.padded_roughness)
        per_head = -(network.incidence.T @ (state.flow_m3s * network.is_pump))
        paid += count * linear.influence(np.append(per_head, np.zeros(len(paid))))[nodes:] * linear.loss_m[0]
        lost += count * state.flow_m3s * linear.loss_m[0]
    shares = np.clip(np.nan_to_num(paid / np.where(lost > 0, lost, np.inf)), 0, 1)
    return np.where(shares > 1e-3, shares, 0.0)


def stored_kw_m(run: Run) -> FloatArray:
    """For each tank, the mean power that it takes to end the run a metre higher, at the run's energy for a m³."""
    network = run.network
    supplied_m3s = np.maximum(network.incidence.T @ (run.share @ run.flow_m3s), 0)[~network.is_tank].sum()
    drawn_kw = run.share @ np.array([state.pump_kw for state in run.states])
    areas_m2 = Tanks(network).area_m2(run.head_m[-1])[network.is_tank]
    return np.asarray(areas_m2 * (drawn_kw / (supplied_m3s * run.duration_s) if supplied_m3s * run.duration_s else 0))


def pump_kwh(solver: Solver) -> FloatArray:
    """What the motors draw in each hour of the clock, over the model's day. NaN if EPANET does not finish it."""
    network, project, kwh = solver.network, solver.project, np.zeros(24)
    duration_s = DAY_S * network.has_day
    project.set_time(toolkit.DURATION, duration_s)
    project.restart()
    for _ in range(solver.most_steps(duration_s)):
        time_s, power_kw = project.solve()[0], solver.pump_kw()
        if not duration_s:
            return kwh + power_kw
        step_s = project.advance()
        kwh += power_kw * seconds_by_hour(solver.start_clock_s + time_s, step_s) / HOUR_S
        if step_s <= 0:
            break
    return kwh if time_s >= duration_s else kwh * np.nan
