"""Fires at many junctions in turn. Each solve starts from the last fire's flows, which spares most trials."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.sparse import csgraph

from ..arrays import FloatArray, IntArray
from ..network.model.network import Network
from ..network.model.topology import rooted
from ..network.model.units import HOUR_S
from . import toolkit
from .loadings import CONSTANT_PATTERN, Loading, standing_of
from .solver import Solver
from .standing import Standing

Found = TypeVar("Found")

THREADS = 2
_THREADS_FROM_LINKS = 300  # a smaller network solves faster than two threads can hand over Python's lock
_FLOW_CHANGE = 0.01  # of the fire flow: when no flow moves by more, heads are within about 5 mm
_ACCURACY = 0.01  # EPANET's own measure is a share of all flows, which says little of one fire
_FLOW_TOLERANCE_LPS = 0.1
_LAST_STEP = 0.03  # of the flow
_LOSS_EXPONENT = 1.85
_MOST_STEPS = 25


@dataclass(frozen=True)
class Capacity:
    """What a junction can give."""

    flow_lps: float
    residual_m: float  # at the first flow tried
    limiting_node: int | None  # None if it gives the most that was asked


class FireSolver:
    """Demands are drawn in full. One serves one thread."""

    def __init__(self, network: Network) -> None:
        self.solver = solver = Solver(network)
        self._project, self._units = solver.project, network.settings.units
        solver.demand_in_full()
        self._project.ensure_pattern(CONSTANT_PATTERN)
        self._own_accuracy = self._project.option(toolkit.ACCURACY)
        self._multiplier = self._own_multiplier = self._project.option(toolkit.DEMAND_MULTIPLIER)
        self._start_s = self._project.time_s(toolkit.PATTERN_START)
        devices = ~network.is_pipe | np.asarray(
            (network.links["status"] == "cv") | network.links["id"].isin(network.settings.controlled)
        )
        switching = devices | network.is_tank[network.start] | network.is_tank[network.end]
        self._is_device = devices[switching]
        self._read_switches = self._project.reader(
            "link", [self._project.index("link", name) for name in network.links["id"][switching]]
        )
        controlled = network.links["id"][~network.is_pipe & network.links["id"].isin(network.settings.controlled)]
        self._read_settings = self._project.reader("link", [self._project.index("link", name) for name in controlled])
        self.usual_switches = self._fresh_switches = self._usual_settings = np.empty(0)

    def standing_of(self, loading: Loading) -> Standing | None:
        """From a run with the model's own options."""
        self.solver.stander.stand(None)
        self._set_demands(1.0, 0.0)
        self._set_accuracy(self._own_accuracy, 0.0)
        self.solver.demand_as_modelled()
        standing = standing_of(self.solver, loading)
        self.solver.demand_in_full()
        return standing

    def stand_in(self, loading: Loading, standing: Standing | None) -> None:
        """Solve without a fire. Call it again after a change of pipes."""
        self._set_demands(loading.factor, 0.0 if standing else loading.hour)
        self.solver.stander.stand(standing)
        self.solve_afresh()
        self.usual_switches, self._usual_settings = self._fresh_switches, self._read_settings(toolkit.SETTING)

    def _set_demands(self, factor: float, hour: float) -> None:
        self._multiplier = max(self._own_multiplier * factor, 1e-9)
        self._project.call("setoption", toolkit.DEMAND_MULTIPLIER, self._multiplier)
        self._project.set_time(toolkit.PATTERN_START, self._start_s + round(hour * HOUR_S))

    def _set_accuracy(self, share: float, flow_lps: float) -> None:
        self._project.call("setoption", toolkit.ACCURACY, share)
        self._project.call("setoption", toolkit.FLOW_CHANGE, flow_lps / self._units.flow_lps)

    def pressure_m(self, node: int, flow_lps: float) -> float:
        """At a junction while it gives this flow; minus infinity if EPANET finds no solution."""
        project, index, flow = self._project, self.solver.node_indices[node], flow_lps / self._units.flow_lps
        project.call("adddemand", index, float(flow / self._multiplier), CONSTANT_PATTERN, b"")
        solved = self._solve_from_last(flow_lps) or self.solve_afresh()
        project.call("deletedemand", index, project.demand_count(index))
        head_m = self.head_m(node)
        return float(head_m - self.solver.network.elevation_m[node]) if solved and np.isfinite(head_m) else -np.inf

    def head_m(self, node: int) -> float:
        """In the fire just solved."""
        return self._project.node_value(self.solver.node_indices[node], toolkit.HEAD) * self._units.length_m

    def _solve_from_last(self, flow_lps: float) -> bool:
        """Not trusted where a pump or valve has switched: there may then be two solutions, and the start decides.

        The pipe of a full or empty tank may stand as in the last fresh solve.
        """
        if not np.array_equal(self._read_settings(toolkit.SETTING), self._usual_settings):
            return False  # the last fire set off a control
        self._set_accuracy(_ACCURACY, _FLOW_CHANGE * max(flow_lps, 5.0))
        code = self._project.solve()[1]
        now = self._read_switches(toolkit.STATE)
        known = (now == self.usual_switches) | (~self._is_device & (now == self._fresh_switches))
        same_settings = np.array_equal(self._read_settings(toolkit.SETTING), self._usual_settings)
        return self._project.is_settled(code) and bool(known.all()) and same_settings

    def solve_afresh(self) -> bool:
        """Whether EPANET finds a solution."""
        self._set_accuracy(self._own_accuracy, 0.0)
        self.solver.stander.restart()
        code = self._project.solve()[1]
        self._fresh_switches = self._read_switches(toolkit.STATE).copy()
        return self._project.is_settled(code)

    def pressures_m(self) -> FloatArray:
        """At every node, in the fire just solved."""
        return self.solver.heads_m() - self.solver.network.elevation_m

    def capacity(
        self,
        node: int,
        flows_lps: tuple[float, float],
        least_m: float,
        static_m: FloatArray,
        elsewhere_m: FloatArray | None = None,
    ) -> Capacity:
        """The greatest flow that leaves `least_m` at the junction, and `elsewhere_m` (NaN for no limit) at the rest.

        `flows_lps` are the flow to try first and the most that matters. `static_m` are the pressures without a fire.
        """
        floors_m = np.full(1, least_m) if elsewhere_m is None else np.nan_to_num(elsewhere_m, nan=-np.inf)
        watched = np.array([node]) if elsewhere_m is None else np.arange(len(static_m))
        floors_m[watched == node] = least_m
        (flow_lps, most_lps), spare_m = flows_lps, static_m[watched] - floors_m
        residual_m = own_m = self.pressure_m(node, flow_lps)
        if spare_m.min() <= 0:
            return Capacity(0.0, residual_m, int(watched[spare_m.argmin()]))
        low_lps, high_lps, last_lps, limiting = 0.0, np.inf, 0.0, node
        for step in range(_MOST_STEPS):
            now_m = (np.array([own_m]) if elsewhere_m is None or np.isinf(own_m) else self.pressures_m()) - floors_m
            low_lps, high_lps = (flow_lps, high_lps) if now_m.min() >= 0 else (low_lps, flow_lps)
            if low_lps >= most_lps:
                return Capacity(most_lps, residual_m, None)
            crossing_lps, place = _first_crossing(last_lps, spare_m, flow_lps, now_m)
            limiting = int(watched[place]) if np.isfinite(crossing_lps) else limiting
            # Beyond the flow that is asked for, a short last step is not worth another solve.
            near_lps = _LAST_STEP * flow_lps if min(flow_lps, crossing_lps) > flows_lps[0] else _FLOW_TOLERANCE_LPS
            if abs(crossing_lps - flow_lps) < near_lps and low_lps <= crossing_lps <= high_lps:
                return Capacity(min(crossing_lps, most_lps), residual_m, limiting)
            if high_lps - low_lps < _FLOW_TOLERANCE_LPS:
                break
            # Where a valve or pump switches, the pressure jumps, and only halving closes in on it.
            trusted = low_lps < crossing_lps < high_lps and (step < 4 or step % 2)
            last_lps, spare_m = flow_lps, now_m
            flow_lps = min(crossing_lps if trusted else (low_lps + high_lps) / 2, most_lps)
            own_m = self.pressure_m(node, flow_lps)
        return Capacity(min(low_lps, most_lps), residual_m, limiting)


def _first_crossing(
    first_lps: float, first_m: FloatArray, second_lps: float, second_m: FloatArray
) -> tuple[float, int]:
    """The least flow at which a spare pressure runs out, and its place, if each falls as friction does."""
    first, second = first_lps**_LOSS_EXPONENT, second_lps**_LOSS_EXPONENT
    with np.errstate(divide="ignore", invalid="ignore"):
        fall = (first_m - second_m) / (second - first)
        crossing = np.where((fall > 0) & np.isfinite(fall), second + second_m / fall, np.inf)
    place = int(crossing.argmin())
    return float(max(crossing[place], 0.0) ** (1 / _LOSS_EXPONENT)), place


class FireSolvers:
    """Shares a list of fires among threads. Each always takes the same part, so results repeat."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.solvers = [FireSolver(network) for _ in range(THREADS if len(network.links) >= _THREADS_FROM_LINKS else 1)]
        self._rank = np.argsort(along_the_pipes(network))

    def set_pipes(self, diameter_m: FloatArray, roughness: FloatArray) -> None:
        for each in self.solvers:
            each.solver.set_pipes(diameter_m, roughness)

    def stand_in(self, loading: Loading) -> FloatArray:
        """Gives the pressures without a fire."""
        standing = self.solvers[0].standing_of(loading)
        for each in self.solvers:
            each.stand_in(loading, standing)
        return self.solvers[0].pressures_m()

    def map(
        self,
        work: Callable[[FireSolver, int], Found],
        nodes: Sequence[int] | IntArray,
        stop: Callable[[float], bool] = lambda _: False,
    ) -> dict[int, Found]:
        """`work` gets each place in `nodes`. `stop` gets the share that is done; once it says so, the rest is left."""
        found: dict[int, Found] = {}

        def work_through(solver: FireSolver, places: IntArray) -> None:
            for place in places.tolist():
                if stop(len(found) / len(nodes)):
                    return
                found[place] = work(solver, place)

        parts = np.array_split(np.argsort(self._rank[np.asarray(nodes, dtype=int)], kind="stable"), len(self.solvers))
        with ThreadPoolExecutor(1) as pool:
            others = [pool.submit(work_through, *each) for each in zip(self.solvers[1:], parts[1:])]
            work_through(self.solvers[0], parts[0])
            for other in others:
                other.result()
        return dict(sorted(found.items()))


def along_the_pipes(network: Network) -> IntArray:
    """Every node, in an order in which most follow a neighbour."""
    count, graph = len(network.nodes), rooted(network, np.arange(len(network.links)))
    order = csgraph.depth_first_order(graph, count, directed=False, return_predecessors=False)[1:]
    return np.append(order, np.setdiff1d(np.arange(count), order))
