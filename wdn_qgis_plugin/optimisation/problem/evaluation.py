"""Simulates a design and measures it against every limit."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd

from ...arrays import BoolArray, FloatArray, IntArray
from ...hydraulics.loadings import Loading, demands_of
from ...hydraulics.sensitivity import Equations
from ...hydraulics.simulation import step_shares
from ...hydraulics.solver import FINE_ACCURACY, Solver, State
from ...network.model.network import TWIN, Network
from ...network.model.topology import cut_off
from ...network.model.units import WATER_KN_M3
from .definition import Problem

TOLERANCE_M = 1e-4
FULL_CAPACITY_M = 10.0  # a flow of twice its limit counts like this much missing pressure
UNBALANCED_M = 1e6


@dataclass(frozen=True, eq=False)
class Sizing:
    """A design as the solver takes it. Between two options, a pipe is one of its plain roughness."""

    diameter_m: FloatArray
    roughness: FloatArray
    equivalent_m: FloatArray
    lift_m: tuple[float, ...]
    cost: float
    twin: tuple[FloatArray, FloatArray] | None
    below: IntArray  # each decision's option, or the two that it lies between and its share of the way
    above: IntArray
    share: FloatArray | None = None


@dataclass(frozen=True, eq=False)
class Checks:
    """The limits of one loading. A margin is in metres and is negative where a limit is broken.

    Margins run step by step (least heads, greatest heads, capacities), and end with the tanks' last levels.
    """

    low_nodes: IntArray
    low_m: FloatArray
    high_nodes: IntArray
    high_m: FloatArray
    pipes: IntArray
    capacity_m3s: tuple[FloatArray, FloatArray] | None
    closed: int | None
    tanks: IntArray
    tank_m: FloatArray

    @property
    def per_step(self) -> int:
        return len(self.low_nodes) + len(self.high_nodes) + len(self.pipes)


@dataclass(frozen=True, eq=False)
class Case:
    """One design under one loading."""

    loading: int
    states: list[State]
    margin_m: FloatArray
    capacity_m3s: FloatArray
    violation_m: float


@dataclass(frozen=True, eq=False)
class Trial:
    sizing: Sizing
    cases: list[Case]
    cost: float
    violation_m: float

    @property
    def feasible(self) -> bool:
        return self.violation_m == 0

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better: first meet the limits, then save money."""
        return round(self.violation_m, 3) or self.violation_m and 1e-4, self.cost


class Evaluator:
    """Holds one EPANET project, so it serves one thread."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.simulations = problem, 0
        self._twinned = problem.options.link[(problem.options.twin_diameter_m > 0).any(axis=1)]
        self.solver = Solver(with_twins(problem.network, self._twinned))
        self._halts = self.solver.stops_when_unbalanced  # then the user's EPANET would not take a held step
        self.solver.persevere(None if any(loading.duration_s for loading in problem.loadings) else FINE_ACCURACY)
        self._source_head_m = problem.network.node_values("head_m")
        self._checks: dict[int, Checks] = {}
        self._set_pipes(self.as_it_is(), None)
        self._present_tanks = {
            index: self._states(loading)[-1].head_m
            for index, loading in enumerate(problem.loadings)
            if loading.duration_s
        }

    @cached_property
    def equations(self) -> Equations:
        return Equations(self.problem.network)

    def sizing(self, design: IntArray) -> Sizing:
        problem, options = self.problem, self.problem.options
        plain_m, twin = problem.plain_diameter_m, None
        if len(self._twinned):
            twin = (
                problem.chosen(options.twin_diameter_m, design, plain_m)[self._twinned],
                problem.chosen(options.twin_roughness, design, problem.plain_roughness)[self._twinned],
            )
        return Sizing(
            diameter_m=problem.chosen(options.diameter_m, design, plain_m),
            roughness=problem.chosen(options.roughness, design, problem.plain_roughness),
            equivalent_m=problem.chosen(problem.equivalent_m, design, plain_m),
            lift_m=tuple(float(lift.head_m[design[lift.decision]]) for lift in problem.lifts),
            cost=problem.cost(design),
            twin=twin,
            below=design,
            above=design,
        )

    def as_it_is(self) -> Sizing:
        """The present network, for its pressures."""
        problem = self.problem
        diameter_m, roughness = problem.plain_diameter_m, problem.network.padded_roughness
        unlifted = (0.0,) * len(problem.lifts)
        return replace(
            self.sizing(problem.strongest), diameter_m=diameter_m, roughness=roughness, lift_m=unlifted, twin=None
        )

    def evaluate(self, design: IntArray, loadings: Iterable[int] | None = None) -> Trial:
        return self.simulate(self.sizing(design), loadings)

    def simulate(self, sizing: Sizing, loadings: Iterable[int] | None = None) -> Trial:
        """Under some of the problem's loadings, the first always among them, or under all."""
        problem = self.problem
        for lift, lift_m in zip(problem.lifts, sizing.lift_m):
            self.solver.set_source_head(lift.node, self._source_head_m[lift.node] + lift_m)
        cases = [
            self._case(sizing, index) for index in (range(len(problem.loadings)) if loadings is None else loadings)
        ]
        cost = sizing.cost + (problem.cost_per_kw and problem.cost_per_kw * self.pumping_kw(cases[0].states, sizing))
        return Trial(sizing, cases, cost, sum(case.violation_m for case in cases))

    def _case(self, sizing: Sizing, index: int) -> Case:
        checks = self.checks(index)
        self._set_pipes(sizing, checks.closed)
        states = self._states(self.problem.loadings[index])
        capacity_m3s = self._capacity_m3s(sizing, checks)
        margins = []
        for state in states:
            margins += [state.head_m[checks.low_nodes] - checks.low_m, checks.high_m - state.head_m[checks.high_nodes]]
            margins.append(FULL_CAPACITY_M * (1 - np.abs(state.flow_m3s[checks.pipes]) / capacity_m3s[checks.pipes]))
        margin_m = np.concatenate([*margins, states[-1].head_m[checks.tanks] - checks.tank_m])
        violation_m = -float(margin_m[margin_m < -TOLERANCE_M].sum())
        if any(not state.balanced or (state.held and self._halts) for state in states):
            margin_m, violation_m = (
                np.nan_to_num(margin_m, posinf=0, neginf=0),
                np.nan_to_num(violation_m) + UNBALANCED_M,
            )
        return Case(index, states, margin_m, capacity_m3s, violation_m + 0.0)

    def _set_pipes(self, sizing: Sizing, closed: int | None) -> None:
        diameter_m, roughness = sizing.diameter_m, sizing.roughness
        if len(self._twinned):
            twin_m, twin_roughness = sizing.twin or (np.zeros(len(self._twinned)), roughness[self._twinned])
            diameter_m, roughness = np.append(diameter_m, twin_m), np.append(roughness, twin_roughness)
        if closed is not None:
            diameter_m = np.where(np.arange(len(diameter_m)) == closed, 0.0, diameter_m)
        self.solver.set_pipes(diameter_m, roughness)

    def _states(self, loading: Loading) -> list[State]:
        self.simulations += 1
        with demands_of(self.solver, loading):
            states = self._period(loading.duration_s) if loading.duration_s else [self.solver.solve()]
        if len(self._twinned):
            count = len(self.problem.network.links)
            for state in states:  # a pipe and its twin are one link to the search
                state.flow_m3s[self._twinned] += state.flow_m3s[count:]
                state.is_open[self._twinned] |= state.is_open[count:]
                state.flow_m3s, state.is_open = state.flow_m3s[:count], state.is_open[:count]
        return states

    def _period(self, duration_s: int) -> list[State]:
        """A design that makes a tank chatter would take for ever. It is cut short, and counts as unbalanced."""
        states = list(islice(self.solver.steps(duration_s), 500 + 6 * duration_s // self.solver.step_s))
        states[-1].balanced &= states[-1].step_s <= 0
        return states

    def _capacity_m3s(self, sizing: Sizing, checks: Checks) -> FloatArray:
        if checks.capacity_m3s is None:
            return sizing.diameter_m
        capacity_m3s = self.problem.chosen(checks.capacity_m3s[0], sizing.below, checks.capacity_m3s[1])
        if sizing.share is not None:
            weaker_m = self.problem.chosen(self.problem.equivalent_m, sizing.below, self.problem.plain_diameter_m)
            capacity_m3s *= (sizing.equivalent_m / weaker_m) ** 2
        return capacity_m3s

    def checks(self, index: int) -> Checks:
        if index not in self._checks:
            self._checks[index] = _checks(self.problem, self.problem.loadings[index], self._present_tanks.get(index))
        return self._checks[index]

    def pumping_kw(self, states: list[State], sizing: Sizing) -> float:
        """Mean power given to the water. What is drawn from a tank counts as pumped back to it."""
        lift_m = np.array([self.pumped_head_m(state, sizing) for state in states])
        flow_m3s = np.array([state.flow_m3s for state in states])
        return float(WATER_KN_M3 * step_shares(states) @ (lift_m * flow_m3s).sum(axis=1))

    def pumped_head_m(self, state: State, sizing: Sizing) -> FloatArray:
        """For each link, the head that pumps pay for on a flow through it."""
        network = self.problem.network
        stored_m = np.zeros(len(network.nodes))
        if network.is_pump.any() and not np.isnan(self._source_head_m[~network.is_junction]).all():
            stored_m[network.is_tank] = state.head_m[network.is_tank] - np.nanmin(
                self._source_head_m[~network.is_junction]
            )
        for lift, lift_m in zip(self.problem.lifts, sizing.lift_m):
            stored_m[lift.node] = lift_m
        return np.asarray(network.incidence @ stored_m - network.is_pump * (network.incidence @ state.head_m))


def with_twins(network: Network, links: IntArray) -> Network:
    """The network with a copy of some pipes at the end of its table."""
    if not len(links):
        return network
    twins = network.links.iloc[links].assign(id=lambda rows: rows["id"] + TWIN)
    return replace(network, links=pd.concat([network.links, twins], ignore_index=True))


def _checks(problem: Problem, loading: Loading, present_head_m: FloatArray | None) -> Checks:
    network, limits = problem.network, problem.limits
    low_m = limits.min_pressure_m.copy()
    if loading.min_pressure_m is not None:
        # A node's own limit stands, except that an emergency may lower it.
        general = np.isnan(network.node_values("p_min_m"))
        own_m = np.minimum(low_m, loading.min_pressure_m) if loading.is_emergency else low_m
        low_m = np.where(general & ~np.isnan(low_m), loading.min_pressure_m, own_m)
    if loading.fire_node is not None:
        at_fire = np.asarray(network.nodes["id"] == loading.fire_node)
        wanted = [loading.fire_pressure_m, loading.min_pressure_m, *low_m[at_fire], 0.0]
        low_m[at_fire] = next(value for value in wanted if value is not None and not np.isnan(value))
    dead = _never_supplied(network, loading)
    low_nodes = np.flatnonzero(~np.isnan(low_m) & ~dead)
    high_nodes = np.flatnonzero(~np.isnan(limits.max_pressure_m) & ~dead)
    capacity_m3s = problem.capacity_m3s(loading)
    tanks = np.flatnonzero(network.is_tank & (present_head_m is not None))
    closed = np.flatnonzero(network.links["id"] == loading.closed_pipe) if loading.closed_pipe else np.empty(0, int)
    return Checks(
        low_nodes=low_nodes,
        low_m=(network.elevation_m + low_m)[low_nodes],
        high_nodes=high_nodes,
        high_m=(network.elevation_m + limits.max_pressure_m)[high_nodes],
        pipes=np.flatnonzero(network.is_pipe & (capacity_m3s is not None)),
        capacity_m3s=capacity_m3s,
        closed=int(closed[0]) if len(closed) else None,
        tanks=tanks,
        tank_m=np.empty(0) if present_head_m is None else present_head_m[tanks],
    )


def _never_supplied(network: Network, loading: Loading) -> BoolArray:
    """Nodes without demand behind links that stay closed: their heads mean nothing."""
    shut = network.links["status"] == "closed"
    shut &= ~network.links["id"].isin(network.settings.controlled)
    shut |= network.links["id"] == loading.closed_pipe
    return (
        cut_off(network, ~np.asarray(shut)) & ~network.has_demand if shut.any() else np.zeros(len(network.nodes), bool)
    )
