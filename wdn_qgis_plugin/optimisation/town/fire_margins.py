"""The margins of many fires. A fire is solved again only when its row says that it could bind."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import BoolArray, FloatArray, IntArray
from ...hydraulics import toolkit
from ...hydraulics.fires import FireSolver, FireSolvers
from ...hydraulics.loadings import Loading
from ...hydraulics.sensitivity import Linearised
from ...hydraulics.solver import State
from ...network.model.topology import components
from ...service.limits import Requirement
from ..problem.evaluation import Evaluator, Sizing
from ..search.deadline import Deadline
from . import tuning
from .margins import FIRE, GUARD, NEGLIGIBLE_M, Margins, to_decisions

Doubt = tuple[float, float, float]  # when a fire is solved again: see `tuning`

_LEAST_SHARE = 2e-3  # of the fire's flow, that a link must carry to count
_UNSOLVED_M = -1e4
_FIRES_AT_ONCE = 2000  # whose flows are held until their rows are made; in a city each changes thousands


class _Fire(NamedTuple):
    """One solved fire."""

    margin_m: float
    links: IntArray  # those whose flow it changes
    flow_m3s: FloatArray
    valves: tuple[int, ...]  # the pressure-reducing valves that feed it and still hold their setting
    burnt_m: float  # by those
    other: tuple[int, float] | None  # the tightest junction elsewhere, and its margin


class FireMargins:
    """The share of a fire's flow that a pipe carries is also how much that pipe's loss costs the hydrant.

    So a hydrant's row needs no factorisation. Limits elsewhere share the one of the network without a fire.
    """

    def __init__(self, evaluator: Evaluator, loadings: list[int]) -> None:
        self.evaluator, self.problem, self.network = evaluator, evaluator.problem, evaluator.problem.network
        network, self.requirements = self.network, self.problem.limits.requirements
        self.solvers, self._to_decisions = FireSolvers(evaluator.solver.network), to_decisions(self.problem)
        self._groups: dict[Loading, list[int]] = defaultdict(list)
        for index in loadings:
            self._groups[self.problem.loadings[index].before_fire].append(index)
        self._node = np.array([each.fire_node or 0 for each in self.requirements])
        self._drift_m = np.full(len(self.requirements), np.inf)  # how far a row has been carried since it was solved
        self._static_m: dict[Loading, FloatArray] = {}
        self._switches: dict[Loading, FloatArray] = {}
        self._resistance: FloatArray | None = None
        self._devices = np.flatnonzero(~network.is_pipe)
        self._valves = np.flatnonzero(network.links["valve"][~network.is_pipe] == "PRV")
        self._zones: dict[tuple[int, ...], IntArray] = {}
        self.margins = Margins.about(
            np.empty(0),
            sparse.csr_matrix((0, self.problem.size)),
            np.ones(self.problem.size),
            *np.empty((3, 0), dtype=int),
        )

    def renew(self, sizing: Sizing, resistance: FloatArray, deadline: Deadline, doubt: Doubt) -> bool:
        """Bring the rows to this design. False if time ran out first."""
        if self._resistance is not None:
            moved_m = np.zeros(len(self._drift_m))
            np.maximum.at(moved_m, self.margins.loading, self.margins.movement_m(self._resistance, resistance))
            self._drift_m += moved_m
        self._resistance = resistance
        self.solvers.set_pipes(*self.evaluator.physical_pipes(sizing))
        for each in self.solvers.solvers:
            self.evaluator.set_lifts(each.solver, sizing)
        return all(self._renew_group(key, sizing, resistance, deadline, doubt) for key in self._groups)

    def _renew_group(
        self, key: Loading, sizing: Sizing, resistance: FloatArray, deadline: Deadline, doubt: Doubt
    ) -> bool:
        group, static_m = np.array(self._groups[key]), self.solvers.stand_in(key)
        self._drift_m[group] += np.abs(np.nan_to_num(static_m - self._static_m.get(key, static_m)))[self._node[group]]
        switches = self.solvers.solvers[0].usual_switches
        if key.follows_run and not np.array_equal(switches, self._switches.get(key, switches)):
            self._drift_m[group] = np.inf  # with other pumps running at that hour, the rows say nothing
        self._static_m[key], self._switches[key] = static_m, switches
        wanted = group[self._in_doubt(resistance, doubt)[group]]
        if not len(wanted):
            return True
        still = self.solvers.solvers[0].solver.solve_again()
        still.flow_m3s, still.is_open = self.evaluator.merged(still.flow_m3s), self.evaluator.merged(still.is_open)
        rows, solved = [], []
        for batch in np.array_split(wanted, 1 + len(wanted) // _FIRES_AT_ONCE):
            fires = self._solve_all(batch, still.flow_m3s, deadline)
            solved += list(fires)
            rows += [self._rows(fires, still, sizing, resistance)] if fires else []
        self.margins = Margins.joined([self.margins.only(~np.isin(self.margins.loading, solved)), *rows])
        self._drift_m[solved] = 0.0
        return len(solved) == len(wanted)

    def _solve_all(self, loadings: IntArray, still_m3s: FloatArray, deadline: Deadline) -> dict[int, _Fire]:
        """By loading. Those that there was no time for are left out."""
        fires = self.solvers.map(
            lambda solver, place: self._solved(solver, self.requirements[loadings[place]], still_m3s),
            self._node[loadings],
            lambda _: deadline.passed,
        )
        self.evaluator.simulations += len(fires)
        return {int(loadings[place]): fire for place, fire in fires.items()}

    def _in_doubt(self, resistance: FloatArray, doubt: Doubt) -> BoolArray:
        predicted_m = np.full(len(self._drift_m), np.inf)
        np.minimum.at(predicted_m, self.margins.loading, self.margins.at(resistance))
        share, spare_m, least_m = doubt
        doubtful = (predicted_m < share * self._drift_m + spare_m) & (self._drift_m > least_m)
        return np.asarray(doubtful | np.isinf(self._drift_m))

    def _solved(self, solver: FireSolver, fire: Requirement, still_m3s: FloatArray) -> _Fire:
        network, node, fire_m3s = self.network, fire.fire_node or 0, fire.loading.fire_lps / 1000
        margin_m = max(solver.pressure_m(node, fire.loading.fire_lps) - fire.fire_least_m, _UNSOLVED_M)
        flow_m3s = self.evaluator.merged(solver.solver.flows_m3s())
        drawn = np.abs(flow_m3s - still_m3s) > _LEAST_SHARE * fire_m3s
        links, valves, burnt_m, other = np.flatnonzero(drawn), [], 0.0, None
        if len(self._valves) and drawn[self._devices[self._valves]].any():
            holding = solver.solver.read_devices(toolkit.STATE)[self._valves] == toolkit.ACTIVE
            valves = self._devices[self._valves[holding]].tolist()
            for valve in (each for each in valves if drawn[each]):
                drop_m = solver.head_m(network.start[valve]) - solver.head_m(network.end[valve])
                burnt_m += drop_m * (flow_m3s[valve] - still_m3s[valve]) / fire_m3s
        if not fire.loading.only_at_fire:
            margins_m = np.nan_to_num(solver.pressures_m() - fire.pressures_m(), nan=np.inf)
            margins_m[node] = np.inf
            tightest = int(margins_m.argmin())
            other = (
                (tightest, float(margins_m[tightest]))
                if margins_m[tightest] < min(margin_m, 1e6) + tuning.ELSEWHERE_WITHIN_M
                else None
            )
        return _Fire(margin_m, links, flow_m3s[links], tuple(valves), burnt_m, other)

    def _rows(self, fires: dict[int, _Fire], still: State, sizing: Sizing, resistance: FloatArray) -> Margins:
        network, problem, law = self.network, self.problem, self.evaluator.equations.law
        count, sources = len(network.links), np.array([lift.node for lift in problem.lifts], dtype=int)
        outflow, lift_slopes = (
            network.incidence[:, sources].toarray(),
            -resistance[[lift.decision for lift in problem.lifts]],
        )
        linear: Linearised | None = None
        adjoints: dict[int, FloatArray] = {}
        labels, columns, values = [], [], []

        def add(label: tuple[float, int, int, int], links: IntArray, slopes: FloatArray, shares: FloatArray) -> None:
            kept = np.abs(slopes) > NEGLIGIBLE_M
            labels.append(label)
            columns.append(np.append(links[kept], count + np.arange(len(sources))))
            values.append(np.append(slopes[kept], shares * lift_slopes))

        for loading, fire in fires.items():
            node, links = self._node[loading], fire.links
            share = (fire.flow_m3s - still.flow_m3s[links]) * 1000 / problem.loadings[loading].fire_lps
            loss_m = law.only(links).loss_m(fire.flow_m3s, sizing.equivalent_m[links], problem.plain_roughness[links])
            slopes, fed = np.where(network.is_pipe[links], -share * loss_m, 0.0), share @ outflow[links]
            if fire.burnt_m > 0:
                zone = self._zone(fire.valves)
                add((max(fire.margin_m, 0) + fire.burnt_m, GUARD, node, loading), links, slopes, fed)
                slopes, fed = slopes * (zone[network.start[links]] == zone[node]), fed * (zone[sources] == zone[node])
            add((fire.margin_m, FIRE, node, loading), links, slopes, fed)
            if fire.other is not None:
                linear = linear or self.evaluator.equations.about([still], sizing.equivalent_m, problem.plain_roughness)
                other, margin_m = fire.other
                if other not in adjoints:
                    adjoints[other] = linear.influence(1.0 * (np.arange(linear.size) == other))
                all_losses_m = linear.loss_m[0].copy()
                all_losses_m[links] = loss_m * network.is_pipe[links]
                slopes = adjoints[other][len(network.nodes) :] * all_losses_m
                add((margin_m, FIRE, other, loading), np.arange(count), slopes, adjoints[other][sources])
        entries = np.nan_to_num(np.concatenate(values)), np.concatenate(columns), np.cumsum([0, *map(len, columns)])
        by_link = sparse.csr_matrix(entries, shape=(len(labels), count + len(sources)))
        margins_m, *names = map(np.array, zip(*labels))
        return Margins.about(margins_m, by_link @ self._to_decisions, resistance, *names)

    def _zone(self, valves: tuple[int, ...]) -> IntArray:
        """A label for each node, shared by those that reach each other without passing these valves."""
        if valves not in self._zones:
            network, others = self.network, ~np.isin(np.arange(len(self.network.links)), valves)
            self._zones[valves] = components(len(network.nodes), network.start[others], network.end[others])
        return self._zones[valves]
