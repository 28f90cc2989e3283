"""What a network gives as it stands."""

from __future__ import annotations

import time
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from ..arrays import FloatArray, IntArray
from ..hydraulics.demands import customers_of
from ..hydraulics.fires import FireSolvers, along_the_pipes
from ..hydraulics.loadings import Loading, demands_of, in_service
from ..hydraulics.simulation import area_m2
from ..hydraulics.solver import Solver, State
from ..network.model.designed import as_today
from ..network.model.network import Network
from ..network.model.topology import cut_off
from ..network.model.units import HOUR_S
from ..progress import Progress
from .criteria import DAY_H, FIRE_KEPT


@dataclass(frozen=True, eq=False)
class Period:
    """A network under one loading. Arrays have a value for each node, but for the velocities."""

    lowest_m: FloatArray
    first_head_m: FloatArray
    last_head_m: FloatArray
    peak_h: float
    unsettled_steps: int
    velocity_ms: FloatArray  # the greatest of each pipe


def run_period(network: Network, loading: Loading, *, persevere: bool = False) -> Period:
    with Solver(in_service(network, loading)) as solver:
        closed = np.asarray(network.links["id"] == loading.closed_pipe)
        solver.set_pipes(np.where(closed, 0.0, network.padded_diameter_m), network.padded_roughness)
        if persevere:
            solver.persevere()
        return _period(solver, loading)


def _period(solver: Solver, loading: Loading) -> Period:
    network = solver.network
    lowest_m = np.full(len(network.nodes), np.inf)
    heads_m: list[FloatArray] = []  # the first and the latest
    greatest_m3s, peak_s, unsettled = -np.inf, 0, 0
    drawn_m3s, flow_m3s = np.zeros(len(network.nodes)), np.zeros(len(network.links))

    def read_demands(state: State) -> State:
        drawn_m3s[:] = solver.drawn_m3s() * network.is_junction
        return state

    with demands_of(solver, loading):
        for state in islice(solver.steps(loading.duration_s, read_demands), solver.most_steps(loading.duration_s)):
            lowest_m = np.fmin(lowest_m, state.head_m - network.elevation_m)
            heads_m[1:], flow_m3s = [state.head_m], np.fmax(flow_m3s, np.abs(state.flow_m3s))
            if drawn_m3s.sum() > greatest_m3s + 1e-12:
                greatest_m3s, peak_s = drawn_m3s.sum(), state.time_s
            unsettled += state.unsettled
    unsettled += state.time_s < loading.duration_s
    velocity_ms = network.is_pipe * flow_m3s / area_m2(network.padded_diameter_m)
    return Period(lowest_m, heads_m[0], heads_m[-1], peak_s / HOUR_S, unsettled, velocity_ms)


def day_of(network: Network) -> Loading:
    """A model with patterns, tanks or controls has a day, whatever its duration."""
    return Loading(duration_h=DAY_H * network.has_day)


class Today:
    """The network without its new mains. Each figure is worked out once, when it is first needed."""

    def __init__(self, network: Network) -> None:
        self.network = as_today(network)
        self.reached = ~cut_off(network, ~network.is_unlaid)
        self._periods: dict[Loading, Period] = {}
        self.day_s = 0.0  # the time that the longest of them took
        self._flows_lps: dict[tuple[Loading, float, float], FloatArray] = {}

    def period(self, loading: Loading) -> Period:
        key = loading.hydraulics
        if key not in self._periods:
            started = time.time()
            self._periods[key] = run_period(self.network, loading)
            self.day_s = max(self.day_s, time.time() - started)
        return self._periods[key]

    @cached_property
    def day(self) -> Period:
        return self.period(day_of(self.network))

    @cached_property
    def hydrants(self) -> IntArray:
        """The junctions with demand and those marked as hydrants, neighbour by neighbour."""
        network, order = self.network, along_the_pipes(self.network)
        marked = (network.node_values("hydrant") == 1) | (network.node_values("fire_lps") > 0)
        wanted = (customers_of(network) | marked) & network.is_junction & self.reached
        return order[wanted[order]]

    def some_hydrants(self, most: int) -> IntArray:
        """Spread evenly over the network."""
        count = len(self.hydrants)
        return self.hydrants if count <= most else self.hydrants[np.linspace(0, count - 1, most).round().astype(int)]

    @cached_property
    def _fires(self) -> FireSolvers:
        return FireSolvers(self.network)

    @cached_property
    def fire_s(self) -> float:
        """The time of one fire from a fresh start, when the threads share many."""
        solvers = self._fires.solvers
        self._fires.stand_in(Loading(hour=self.day.peak_h, as_at_start=True))
        started = time.time()
        for solver in solvers:
            solver.solve_afresh()
        return (time.time() - started) / len(solvers) ** 2

    def counted_lps(self, nodes: IntArray, most_lps: float) -> FloatArray:
        """The flow up to which today's counts at each junction: its own `fire_lps`, where that is greater."""
        return np.asarray(np.fmax(self.network.node_values("fire_lps")[nodes], most_lps))

    def kept_lps(
        self, state: Loading, nodes: IntArray, most_lps: float, least_m: float, progress: Progress | None = None
    ) -> FloatArray:
        """What these junctions must still give in a proposal."""
        flows_lps, counted_lps = (
            self.fire_flows_lps(state, nodes, most_lps, least_m, progress),
            self.counted_lps(nodes, most_lps),
        )
        # A junction that is short of its own flow keeps no less than any other.
        least_lps = np.where(flows_lps < most_lps, 0.0, most_lps)
        share_lps = np.floor(100 * FIRE_KEPT * flows_lps) / 100  # as the loading's name gives it
        return np.where(flows_lps < counted_lps, np.maximum(share_lps, least_lps), counted_lps)

    def surveyed(self, state: Loading, most_lps: float, least_m: float) -> IntArray:
        """The junctions whose fire flow is known by now."""
        key = state.at_existing_demand.before_fire, most_lps, least_m
        return np.flatnonzero(~np.isnan(self._flows_lps.get(key, np.empty(0))))

    def fire_flows_lps(
        self, state: Loading, nodes: IntArray, most_lps: float, least_m: float, progress: Progress | None = None
    ) -> FloatArray:
        """What these junctions can give in this state, at the existing demand."""
        state = state.at_existing_demand.before_fire
        known = self._flows_lps.setdefault((state, most_lps, least_m), np.full(len(self.network.nodes), np.nan))
        wanted = nodes[np.isnan(known[nodes])]
        if len(wanted):
            solvers, static_m, following = self._fires, self._fires.stand_in(state), progress or Progress()
            counted_lps = self.counted_lps(wanted, most_lps)

            def stop(done: float) -> bool:
                following.advance(done)
                return following.cancelled()

            found = solvers.map(
                lambda solver, place: solver.capacity(wanted[place], (counted_lps[place],) * 2, least_m, static_m),
                wanted,
                stop,
            )
            following.stop_if_cancelled()
            known[wanted] = [each.flow_lps for each in found.values()]
        return known[nodes]
