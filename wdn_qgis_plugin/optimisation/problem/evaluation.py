"""Simulates a design and measures it against every limit."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd

from ...arrays import BoolArray, FloatArray, IntArray
from ...hydraulics.loadings import Loading, demands_of, in_service
from ...hydraulics.sensitivity import FLOW_UNIT_M3S, Equations
from ...hydraulics.simulation import area_m2, step_shares
from ...hydraulics.solver import FINE_ACCURACY, Solver, State
from ...network.model.designed import with_lift
from ...network.model.network import TWIN, Network
from ...network.model.topology import cut_off
from ...network.model.units import WATER_KN_M3
from ...service.design_loadings import never_supplied
from ...service.limits import Requirement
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
    velocity_ms: FloatArray | None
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

    @cached_property
    def flow_m3s(self) -> FloatArray:
        """A row for each step."""
        return np.array([state.flow_m3s for state in self.states])

    @cached_property
    def energy_flow_m3s(self) -> FloatArray:
        """The steady flow that would lose as much energy as the varying one."""
        return np.cbrt(step_shares(self.states) @ np.abs(self.flow_m3s) ** 3)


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
    """Holds EPANET projects, so it serves one thread."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.simulations = problem, 0
        self._twinned = problem.options.link[(problem.options.twin_diameter_m > 0).any(axis=1)]
        sources = np.array([lift.node for lift in problem.lifts], dtype=int)
        self._network = with_lift(with_twins(problem.network, self._twinned), sources, np.zeros(len(sources)))
        self._solvers: dict[str | None, Solver] = {}
        self.solver = self._solver_for(Loading())
        self._checks: dict[int, Checks] = {}
        self._optional = bool((problem.options.diameter_m == 0).any())

    def _solver_for(self, loading: Loading) -> Solver:
        """A pump that is out takes its controls with it, so that loading has a project of its own."""
        if loading.pump_out not in self._solvers:
            self._solvers[loading.pump_out] = solver = Solver(in_service(self._network, loading))
            # A run keeps the model's own options, since its pumps and valves may switch otherwise under finer ones.
            if not any(each.duration_s for each in self.problem.loadings):
                solver.persevere(FINE_ACCURACY)
        return self._solvers[loading.pump_out]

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

    def evaluate(self, design: IntArray, loadings: Iterable[int] | None = None) -> Trial:
        return self.simulate(self.sizing(design), loadings)

    def simulate(self, sizing: Sizing, loadings: Iterable[int] | None = None) -> Trial:
        """Under some of the problem's loadings, the first always among them, or under all."""
        problem = self.problem
        cases = [
            self._case(sizing, index) for index in (range(len(problem.loadings)) if loadings is None else loadings)
        ]
        return Trial(
            sizing, cases, sizing.cost + self._running_cost(cases, sizing), sum(case.violation_m for case in cases)
        )

    def _running_cost(self, cases: list[Case], sizing: Sizing) -> float:
        problem, cost = self.problem, 0.0
        for case in cases:
            if case.loading == problem.energy_loading and problem.cost_per_kw:
                cost += problem.cost_per_kw * float(step_shares(case.states) @ self.pumping_kw(case.states, sizing))
                if problem.stored_kw_m is not None:
                    rise_m = (case.states[-1].head_m - case.states[0].head_m)[problem.network.is_tank]
                    cost -= problem.cost_per_kw * float(problem.stored_kw_m @ rise_m)
            if case.loading == problem.energy_loading and problem.friction:
                table = problem.friction_costs(case.energy_flow_m3s)
                cost += float(table[np.arange(problem.size), sizing.below].sum())
        return cost

    def _case(self, sizing: Sizing, index: int) -> Case:
        checks, requirement = self.checks(index), self.problem.limits.requirements[index]
        solver = self._solver_for(requirement.loading)
        self.set_lifts(solver, sizing)
        solver.set_pipes(*self.physical_pipes(sizing, checks.closed))
        states = self._states(solver, requirement.loading)
        capacity_m3s = self._capacity_m3s(sizing, checks)
        dry = self._dry(states[0]) if self._optional else None
        margins = []
        for state in states:
            low_m, high_m = (
                state.head_m[checks.low_nodes] - checks.low_m,
                checks.high_m - state.head_m[checks.high_nodes],
            )
            if dry is not None:
                low_m[dry[checks.low_nodes]], high_m[dry[checks.high_nodes]] = FULL_CAPACITY_M, FULL_CAPACITY_M
            used = self._capacity_used(state, sizing, capacity_m3s, index) if len(checks.pipes) else capacity_m3s
            margins += [low_m, high_m, FULL_CAPACITY_M * (1 - used[checks.pipes])]
            if len(self._twinned):
                state.flow_m3s, state.is_open = self.merged(state.flow_m3s), self.merged(state.is_open)
        margin_m = np.concatenate([*margins, states[-1].head_m[checks.tanks] - checks.tank_m])
        violation_m = -float(margin_m[margin_m < -TOLERANCE_M].sum())
        if not self._settles(states, requirement):
            margin_m, violation_m = (
                np.nan_to_num(margin_m, posinf=0, neginf=0),
                np.nan_to_num(violation_m) + UNBALANCED_M,
            )
        return Case(index, states, margin_m, capacity_m3s, violation_m + 0.0)

    def _settles(self, states: list[State], requirement: Requirement) -> bool:
        if not requirement.loading.duration_s:
            return states[0].balanced and not states[0].held
        unfinished = states[-1].time_s < requirement.loading.duration_s
        unsettled = sum(state.unsettled for state in states) + unfinished
        return unsettled <= requirement.unsettled_steps and bool(np.isfinite(states[-1].head_m.sum()))

    def _dry(self, state: State) -> BoolArray:
        """Nodes without demand that no main reaches."""
        network = self.problem.network
        return cut_off(network, self.merged(state.is_open) | ~network.is_unlaid) & ~network.has_demand

    def _capacity_used(self, state: State, sizing: Sizing, capacity_m3s: FloatArray, index: int) -> FloatArray:
        """By each link. Of a pipe and its twin, each must keep to the velocity on its own."""
        used = np.abs(self.merged(state.flow_m3s)) / capacity_m3s
        if sizing.twin is not None:
            links, count, checks, loading = self._twinned, len(used), self.checks(index), self.problem.loadings[index]
            bores_m = np.array([sizing.diameter_m[links], sizing.twin[0]])
            flows_m3s = np.abs([state.flow_m3s[links], state.flow_m3s[count:]])
            velocity_ms = (flows_m3s / area_m2(np.where(bores_m > 0, bores_m, 1e3))).max(axis=0)
            used[links] = velocity_ms / checks.velocity_ms[links] if checks.velocity_ms is not None else 0.0
            if self.problem.limits.max_gradient and not loading.is_emergency:
                network = self.problem.network
                gradient = np.abs(network.incidence @ state.head_m)[links] / network.length_m[links]
                used[links] = np.maximum(used[links], np.sqrt(gradient / self.problem.limits.max_gradient))
        return used

    def merged(self, values: np.ndarray) -> np.ndarray:
        """A pipe and its twin are one link to the search."""
        count = len(self.problem.network.links)
        if len(values) == count:
            return values
        merged = values[:count].copy()
        merged[self._twinned] += values[count:]
        return merged

    def physical_pipes(self, sizing: Sizing, closed: int | None = None) -> tuple[FloatArray, FloatArray]:
        """The diameter and roughness of each link of the solver's network."""
        diameter_m, roughness = sizing.diameter_m, sizing.roughness
        if len(self._twinned):
            twin_m, twin_roughness = sizing.twin or (np.zeros(len(self._twinned)), roughness[self._twinned])
            diameter_m, roughness = np.append(diameter_m, twin_m), np.append(roughness, twin_roughness)
        if closed is not None:
            diameter_m = np.where(np.arange(len(diameter_m)) == closed, 0.0, diameter_m)
        return diameter_m, roughness

    def set_lifts(self, solver: Solver, sizing: Sizing) -> None:
        for lift, lift_m in zip(self.problem.lifts, sizing.lift_m):
            solver.set_lift(lift.node, lift_m)

    def _states(self, solver: Solver, loading: Loading) -> list[State]:
        self.simulations += 1
        with demands_of(solver, loading):
            if not loading.duration_s:
                return [solver.solve()]
            return list(islice(solver.steps(loading.duration_s), solver.most_steps(loading.duration_s)))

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
            self._checks[index] = _checks(self.problem, self.problem.limits.requirements[index])
        return self._checks[index]

    def pumping_kw(self, states: list[State], sizing: Sizing) -> FloatArray:
        """At each step: what pumps give the water, or what they draw if that is metered."""
        if self.problem.metered:
            return np.array([state.pump_kw for state in states])
        return WATER_KN_M3 * np.array([self._pumped_head_m(state, sizing) @ state.flow_m3s for state in states])

    def _pumped_head_m(self, state: State, sizing: Sizing) -> FloatArray:
        """For each link, the head that pumps pay for on a flow through it. Water that runs back earns nothing."""
        network = self.problem.network
        lift_m = network.node_values("lift_m")
        for lift, added_m in zip(self.problem.lifts, sizing.lift_m):
            lift_m[lift.node] += added_m
        lift_m *= network.incidence.T @ state.flow_m3s > 0
        return np.asarray(
            network.incidence @ lift_m + network.is_pump * np.maximum(-(network.incidence @ state.head_m), 0)
        )

    def pumping_weights(self, state: State, sizing: Sizing) -> FloatArray:
        """What each unknown of the linear equations does to the pumps' power."""
        network, head_m = self.problem.network, self._pumped_head_m(state, sizing)
        per_head = -(network.incidence.T @ (state.flow_m3s * network.is_pump))
        for lift in self.problem.lifts:
            per_head[lift.node] += max((network.incidence.T @ state.flow_m3s)[lift.node], 0)
        given_kw = WATER_KN_M3 * head_m @ state.flow_m3s
        motors = state.pump_kw / given_kw if self.problem.metered and given_kw > 0 else 1.0
        return np.asarray(motors * WATER_KN_M3 * np.append(per_head, head_m * FLOW_UNIT_M3S))


def with_twins(network: Network, links: IntArray) -> Network:
    """The network with a copy of some pipes at the end of its table."""
    if not len(links):
        return network
    twins = network.links.iloc[links].assign(id=lambda rows: rows["id"] + TWIN)
    return replace(network, links=pd.concat([network.links, twins], ignore_index=True))


def _checks(problem: Problem, requirement: Requirement) -> Checks:
    network, loading, least_m = problem.network, requirement.loading, requirement.pressures_m()
    limited = requirement.has_limits and not loading.only_at_fire
    greatest_m = problem.limits.max_pressure_m if limited else np.full(len(least_m), np.nan)
    if not np.isnan(greatest_m).all():
        greatest_m = np.where(never_supplied(network, loading), np.nan, greatest_m)
    tank_m = np.empty(0) if requirement.tank_head_m is None else requirement.tank_head_m
    low_nodes, high_nodes, tanks = (np.flatnonzero(~np.isnan(each)) for each in (least_m, greatest_m, tank_m))
    capacity_m3s = problem.capacity_m3s(loading) if limited else None
    closed = np.flatnonzero(network.links["id"] == loading.closed_pipe) if loading.closed_pipe else np.empty(0, int)
    return Checks(
        low_nodes=low_nodes,
        low_m=(network.elevation_m + least_m)[low_nodes],
        high_nodes=high_nodes,
        high_m=(network.elevation_m + greatest_m)[high_nodes],
        pipes=np.flatnonzero(network.is_pipe & (capacity_m3s is not None)),
        capacity_m3s=capacity_m3s,
        velocity_ms=problem.limits.velocities_ms(network, loading),
        closed=int(closed[0]) if len(closed) else None,
        tanks=tanks,
        tank_m=tank_m[tanks],
    )
