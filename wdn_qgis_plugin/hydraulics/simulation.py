"""A checked run of the network, at one moment or over a period."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import HydraulicError, counted, listed, require_range
from ..limits import MAX_STEPS
from ..network.model.network import Network
from ..network.model.topology import components, cut_off
from ..network.model.units import DAY_S, HOUR_S, YEAR_H
from ..progress import Progress, Quiet
from ..quantities import FLOW, amount
from .headloss import HeadLoss
from .loadings import Loading, demands_of
from .pressure_limits import shortfall_text
from .solver import DAMPING, Solver, State

# Behind a closed link EPANET forces a demand through at a million metres of loss for each 0.1 L/s.
_FORCED_LOSS_M = 100.0
NIGHT_FACTOR = 0.01
EMPTY_WITHIN_M = 0.001
_MIN_BACKFLOW_LPS = 0.001


@dataclass(frozen=True, eq=False)
class Run:
    """Arrays have a row for each step. A node that is cut off from its demand has no head at that step."""

    network: Network
    states: list[State]
    diameter_m: FloatArray
    roughness: FloatArray
    start_clock_s: int = 0
    unsettled_s: tuple[int, ...] = ()  # the times of steps that did not balance, or only when held

    @cached_property
    def head_m(self) -> FloatArray:
        return np.array([state.head_m for state in self.states])

    @cached_property
    def flow_m3s(self) -> FloatArray:
        return np.array([state.flow_m3s for state in self.states])

    @cached_property
    def time_s(self) -> IntArray:
        return np.array([state.time_s for state in self.states])

    @property
    def duration_s(self) -> int:
        return int(self.time_s[-1])

    @cached_property
    def share(self) -> FloatArray:
        return step_shares(self.states)

    @cached_property
    def pressure_m(self) -> FloatArray:
        """Head less ground level. A reservoir has none, nor has a node that only an empty tank feeds."""
        network = self.network
        pressure_m = np.where(network.is_junction | network.is_tank, self.head_m - network.elevation_m, 0.0)
        for step, state in enumerate(self.states):
            if state.drained is not None:
                pressure_m[step, state.drained] = 0.0
        return pressure_m

    @cached_property
    def lowest_pressure_m(self) -> FloatArray:
        return np.asarray(np.fmin.reduce(self.pressure_m, axis=0))

    @cached_property
    def drop_m(self) -> FloatArray:
        """Head lost along each open link, in the direction of its line."""
        drop_m = self.head_m[:, self.network.start] - self.head_m[:, self.network.end]
        return np.where(self.flow_m3s != 0, np.nan_to_num(drop_m), 0.0)

    @property
    def min_pressure_m(self) -> float:
        return float(np.nanmin(self.lowest_pressure_m[self.network.is_junction]))

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """Each node at its lowest head."""
        head_m = np.where(np.isnan(self.head_m), self.network.elevation_m + self.pressure_m, self.head_m)
        table = pd.DataFrame({"press_m": self.lowest_pressure_m, "grade_m": np.fmin.reduce(head_m, axis=0)})
        table["p_high_m"] = np.fmax.reduce(self.pressure_m, axis=0)
        return table

    @cached_property
    def links(self) -> pd.DataFrame:
        """Each link at its greatest flow."""
        peak = np.abs(self.flow_m3s).argmax(axis=0), np.arange(len(self.network.links))
        flow_m3s, network = self.flow_m3s[peak], self.network
        with np.errstate(divide="ignore", invalid="ignore"):
            velocity_ms = np.abs(flow_m3s) / area_m2(self.diameter_m)
            gradient = np.abs(self.drop_m[peak]) / network.length_m
        return pd.DataFrame(
            {
                "flow_lps": flow_m3s * 1000,
                "vel_ms": np.where(network.is_pump, np.nan, velocity_ms),
                "grad_m_km": np.where(network.is_pipe, gradient * 1000, np.nan),
            }
        )


def step_shares(states: list[State]) -> FloatArray:
    """Each step's share of the period."""
    step_s = np.array([state.step_s for state in states], dtype=float)
    return step_s / step_s.sum() if step_s.sum() else np.full(len(step_s), 1 / len(step_s))


def seconds_by_hour(clock_s: Any, step_s: Any) -> FloatArray:
    """How long a step, or each of several, lasts within each of the 24 hours of the clock. It starts at `clock_s`."""
    first_s = np.arange(24).reshape(24, *[1] * np.ndim(clock_s)) * HOUR_S
    until_end, until_start = (
        t // DAY_S * HOUR_S + np.clip(t % DAY_S - first_s, 0, HOUR_S) for t in (clock_s + step_s, clock_s)
    )
    return np.asarray(until_end - until_start, dtype=float)


def area_m2(diameter_m: FloatArray) -> FloatArray:
    return np.pi / 4 * diameter_m**2


def clock(time_s: int) -> str:
    return f"{time_s // HOUR_S}:{time_s % HOUR_S // 60:02d}"


def period_s(solver: Solver, duration_h: float | None) -> int:
    if duration_h is None:
        return solver.duration_s
    require_range("The duration in hours", duration_h, at_least=0, at_most=10 * YEAR_H)
    return round(duration_h * HOUR_S)


def simulate(network: Network, duration_h: float | None = None, progress: Progress | None = None) -> Run:
    """Solve the network for `duration_h` hours: 0 for time zero, None for the model's own period."""
    with Solver(network) as solver:
        return checked_run(solver, period_s(solver, duration_h), progress or Progress())


def highest_pressures_m(network: Network) -> FloatArray:
    """Over the model's day. A model of one moment is taken with next to no demand, as at night."""
    with Solver(network) as solver, demands_of(solver, Loading(factor=1.0 if network.has_day else NIGHT_FACTOR)):
        solver.persevere()
        return np.nan_to_num(np.fmax.reduce(checked_run(solver, DAY_S * network.has_day, Progress()).pressure_m))


def checked_run(
    solver: Solver,
    duration_s: int,
    progress: Progress,
    most_steps: int = MAX_STEPS,
    adjust: Callable[[State], State] | None = None,
) -> Run:
    """Run the solver, and refuse or report whatever would make a number meaningless."""
    network, states, skipped, unsettled_s = solver.network, [], [], []
    supply = _Supply(network, progress)
    most_steps = min(most_steps, solver.step_limit)
    for count, state in enumerate(solver.steps(duration_s, adjust)):
        progress.stop_if_cancelled()
        if count > most_steps:
            raise solver.too_many_steps(most_steps)
        if state.held or not state.balanced:
            unsettled_s.append(state.time_s)
        if state.balanced:
            supply.check(state)
            states.append(state)
        elif state.time_s == 0 or (solver.stops_when_unbalanced and state.time_s <= DAY_S):
            raise _unbalanced(solver, state)
        elif solver.stops_when_unbalanced:
            states = _whole_days(states, state.time_s, progress)
            break
        else:
            skipped.append(clock(state.time_s))
    if skipped:
        progress.warn(
            f"EPANET could not balance the network at {listed(skipped)}. Those steps are left out of the results. "
            "Raise Trials in the settings, or look for controls and valves that work against each other."
        )
    run = Run(network, states, *solver.pipes, solver.start_clock_s, tuple(unsettled_s))
    below_zero_m = np.where(network.has_demand & (run.lowest_pressure_m < -0.01), -run.lowest_pressure_m, 0)
    if below_zero_m.any() and not network.settings.pressure_driven:
        progress.warn(
            f"Pressure is below zero at {shortfall_text(network, below_zero_m)}. EPANET still delivers their demand, "
            "which the real network could not do."
        )
    _warn_of_dry_tanks(run, progress)
    _warn_of_backflow(run, progress)
    return run


def _is_empty(network: Network, head_m: FloatArray) -> BoolArray:
    """For each node. A tank with no diameter or no depth keeps its level, and never empties."""
    low_m, high_m = network.node_values("min_lvl_m"), network.node_values("max_lvl_m")
    can_empty = network.is_tank & (network.node_values("tank_d_m") > 0) & (high_m > low_m)
    return np.asarray(can_empty & (head_m - network.elevation_m < low_m + EMPTY_WITHIN_M))


def _warn_of_dry_tanks(run: Run, progress: Progress) -> None:
    is_empty = _is_empty(run.network, run.head_m)
    empties = is_empty[1:] & ~is_empty[:-1]
    dry = [
        f"{run.network.nodes['id'][tank]} at {clock(run.time_s[1 + empties[:, tank].argmax()])}"
        for tank in np.flatnonzero(empties.any(axis=0))
    ]
    if dry:
        progress.warn(
            f"{counted(len(dry), 'tank')} ran dry: {listed(dry)}. Check the initial level, and the pumps and controls "
            "that should refill it."
        )


def _warn_of_backflow(run: Run, progress: Progress) -> None:
    if not run.network.emitter_m3s.any():
        return
    inflow_lps = np.maximum(-1000 * run.network.emitted_m3s(np.nan_to_num(run.pressure_m)), 0)
    feeding = inflow_lps.max(axis=0) > _MIN_BACKFLOW_LPS
    if feeding.any():
        progress.warn(
            f"Pressure is below zero at the emitter of {listed(run.network.nodes['id'][feeding])}, so EPANET lets up "
            f"to {amount(inflow_lps.sum(axis=1).max(), FLOW, '.3g')} flow in there. That water does not exist, and "
            'makes pressures too high. Add "Backflow Allowed NO" among the options of the settings table.'
        )


def trial_run(solver: Solver, present: Run, progress: Progress, adjust: Callable[[State], State] | None = None) -> Run:
    """The present run again, with other sizes. Raises HydraulicError if it fails, as when a tank chatters."""
    # A step that takes far more trials than any does today has valves that switch to and fro. More would not help.
    solver.persevere(trials=max(40, 2 * max(state.trials for state in present.states)))
    return checked_run(solver, present.duration_s, Quiet(progress), 200 + 4 * len(present.states), adjust)


def warn_if_unsettled(trial: Run, present: Run, progress: Progress) -> None:
    if len(trial.unsettled_s) > len(present.unsettled_s):
        progress.warn(
            f"With the new sizes, EPANET does not converge at {listed(map(clock, trial.unsettled_s))}: a valve or "
            'pump goes on switching. Results there are less certain, and a model with "Unbalanced Stop" may halt '
            "there."
        )


def _whole_days(states: list[State], halt_s: int, progress: Progress) -> list[State]:
    end_s = (halt_s - 1) // DAY_S * DAY_S
    progress.warn(
        f"EPANET could not balance the network at {clock(halt_s)} and halted, as the model's option "
        f'"Unbalanced Stop" asks. The results cover the first {end_s // HOUR_S} hours only.'
    )
    states = [state for state in states if state.time_s <= end_s]
    states[-1].step_s = end_s - states[-1].time_s
    return states


def _unbalanced(solver: Solver, state: State) -> HydraulicError:
    network = solver.network
    expected_m = HeadLoss.of(network).loss_m(
        state.flow_m3s, *(np.where(values > 0, values, 1.0) for values in solver.pipes)
    )
    mismatch_m = np.abs(network.incidence @ state.head_m - expected_m)
    worst = int(np.argmax(np.where(network.is_pipe & state.is_open, np.nan_to_num(mismatch_m), -1)))
    return HydraulicError(
        f"EPANET could not balance the network at {clock(state.time_s)}; the largest error is at "
        f"{network.link_name(worst).replace('P', 'p', 1)}. Check the sizes, valves and pumps near it, or raise Trials "
        f'or add "{DAMPING}" among the options of the settings table.'
    )


class _Supply:
    """Finds nodes whose demand is cut off by closed links, and blanks the heads that EPANET invents for them."""

    def __init__(self, network: Network, progress: Progress) -> None:
        self._network, self._progress = network, progress
        self._known: dict[bytes, BoolArray] = {}
        self._warned = np.zeros(len(network.nodes), dtype=bool)

    def check(self, state: State) -> None:
        network, key = self._network, np.packbits(state.is_open).tobytes()
        if key not in self._known:
            self._known[key] = cut_off(network, state.is_open)
        apart = self._known[key]
        if not apart.any():
            return
        supplied_m = state.head_m[~apart]
        forced = (state.head_m < supplied_m.min() - _FORCED_LOSS_M) | (state.head_m > supplied_m.max() + _FORCED_LOSS_M)
        starved = apart & forced
        if not starved.any():
            return
        named = starved & network.has_demand if (starved & network.has_demand).any() else starved
        closed = network.links["id"][~state.is_open & (starved[network.start] != starved[network.end])]
        if state.time_s == 0 and network.links["unsized"][closed.index].any():
            raise HydraulicError(
                f"The new mains to {listed(network.nodes['id'][named])} have no size yet, so they carry no water. "
                'Size them with "Reinforce a network", or try them with "Check design criteria".'
            )
        message = (
            f"{counted(int(named.sum()), 'node')} ({listed(network.nodes['id'][named])}) "
            f"{'is' if named.sum() == 1 else 'are'} cut off from every source at {clock(state.time_s)}, "
            f"because {listed(closed)} {'is' if len(closed) == 1 else 'are'} closed or can give no water."
        )
        if state.time_s == 0:
            raise HydraulicError(f"{message} Open a link, or remove the demand.")
        state.drained = starved & self._behind_empty_tanks(state)
        if (starved & ~self._warned).any():
            effect = (
                "Their pressure is then zero." if state.drained.any() else "Such steps are left out of their pressures."
            )
            self._progress.warn(f"{message} {effect}")
            self._warned |= starved
        state.head_m[starved] = np.nan

    def _behind_empty_tanks(self, state: State) -> BoolArray:
        network = self._network
        is_empty = _is_empty(network, state.head_m)
        joining = state.is_open | is_empty[network.start] | is_empty[network.end]
        part = components(len(network.nodes), network.start[joining], network.end[joining])
        return np.isin(part, part[is_empty])
