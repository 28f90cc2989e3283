"""The flow that each hydrant can give at the peak hour, and what limits it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import FloatArray, IntArray
from ..errors import InputError, counted, listed, require_range
from ..hydraulics.fires import Capacity, FireSolver, FireSolvers
from ..hydraulics.headloss import HeadLoss
from ..hydraulics.loadings import Loading, required_fire_flows_lps
from ..hydraulics.simulation import simulate
from ..hydraulics.zones import Zones
from ..network.model.fields import NODE_FIELDS
from ..network.model.network import Network
from ..network.reading.columns import Columns
from ..network.reading.table import Table
from ..progress import Progress
from ..quantities import FLOW, LENGTH, PRESSURE, amount
from .criteria import USUAL_FIRE_LPS, Criteria
from .fire_hours import lower_hours
from .gaps import hydrant_gaps
from .hydrant_points import Placed, placed
from .today import Today

NOT_LIMITED, STATIC_PRESSURE, OWN_PRESSURE = "the greatest flow tried", "pressure without a fire", "residual pressure"
UNSOLVED = "EPANET finds no solution at the required flow"
_ABSURD_M = -1e4  # of a junction that is cut off
_NOTICED_M = 0.02  # a design may leave a hydrant exactly at its limit


@dataclass(frozen=True)
class FireTest(Criteria):
    fire_lps: float = USUAL_FIRE_LPS  # required, where a hydrant has no flow of its own
    fire_everywhere: bool = False
    max_flow_lps: float = 200.0
    elsewhere_m: float | None = None  # that every customer must keep, if it is not the fire pressure
    hour: float | None = None  # None for that of the greatest demand
    reach_m: float = 30.0  # from a hydrant's point to its main

    def __post_init__(self) -> None:
        require_range("The fire flow", self.fire_lps, FLOW, above=0)
        super().__post_init__()
        require_range("The maximum flow to try", self.max_flow_lps, FLOW, above=0)
        require_range("The hour", self.hour or 0, at_least=0)
        require_range("The distance from a hydrant to its main", self.reach_m, LENGTH, at_least=0)

    @property
    def others_m(self) -> float | None:
        return self.fire_pressure_m if self.elsewhere_m is None and self.fire_everywhere else self.elsewhere_m


@dataclass(frozen=True, eq=False)
class FireFlows:
    network: Network
    links: pd.DataFrame
    nodes: pd.DataFrame
    hydrants: pd.DataFrame  # a row for each hydrant, with the nearest junction of its main in "node"
    hour: float
    test: FireTest

    @property
    def failing(self) -> int:
        return int((self.hydrants["fire_pct"] < 100).sum())


def fire_flows(
    network: Network, test: FireTest | None = None, points: Table | None = None, progress: Progress | None = None
) -> FireFlows:
    """Without `points`, hydrants are the nodes marked as such or, with none marked, every junction with demand."""
    test, progress = test or FireTest(), progress or Progress()
    simulate(network, 0, progress)  # refuses a network that does not solve
    hour = Today(network).day.peak_h if test.hour is None else test.hour
    if points is None:
        needs_lps = required_fire_flows_lps(network, test.fire_lps)
        for gap in hydrant_gaps(network, test.fire_lps):
            progress.warn(gap)
        site, needs_lps = Placed.at_junctions(network, np.flatnonzero(needs_lps > 0)), needs_lps[needs_lps > 0]
    else:
        own_lps = Columns(points, progress).number(NODE_FIELDS["fire_lps"])
        site, needs_lps = placed(network, points, test.reach_m, progress), np.where(own_lps > 0, own_lps, test.fire_lps)
    nodes = site.nodes
    if not (nodes >= 0).any():
        raise InputError('There is no hydrant to test. Give junctions a demand, or mark some with "hydrant" = 1.')
    if test.hour is None:
        _tell_of_lower_hours(network, fire_state(test, hour), site.nearest[nodes[nodes >= 0]], progress)
    fires, which = np.unique(np.column_stack([nodes, needs_lps])[nodes >= 0], axis=0, return_inverse=True)
    table, blamed = _tested(site, fires[:, 0].astype(int), fires[:, 1], test, fire_state(test, hour), progress)
    hydrants = table.iloc[which.ravel()].set_axis(np.flatnonzero(nodes >= 0)).reindex(range(len(nodes)))
    by_node = table.set_axis(site.nearest[fires[:, 0].astype(int)]).drop(columns="node").sort_values("fire_pct")
    by_node = by_node[~by_node.index.duplicated()].reindex(range(len(network.nodes)))
    counts = np.bincount(blamed[which.ravel()] + 1, minlength=len(network.links) + 1)[1:]
    links = pd.DataFrame({"weak_fires": np.where(network.is_pipe, counts, np.nan)})
    return FireFlows(network, links, by_node, hydrants, hour, test)


def _tell_of_lower_hours(network: Network, state: Loading, nodes: IntArray, progress: Progress) -> None:
    hydrants = np.isin(np.arange(len(network.nodes)), nodes)
    zone_of = Zones(network, np.full(len(hydrants), np.nan)).of_node
    hours = lower_hours(network, state, state.hour, hydrants, zone_of)
    if hours:
        progress.warn(
            f"Some hydrants have less pressure at {listed(f'{hour:g}:00' for hour in sorted(hours))} than in the peak "
            "hour. Run it again for that hour."
        )


def fire_state(criteria: Criteria, hour: float) -> Loading:
    """That hour of the maximum day."""
    factor = criteria.growth * criteria.peak_factor * criteria.max_day_factor
    return Loading(factor=factor, hour=hour, tanks_drawn_down=criteria.tanks_drawn_down)


def available_lps(
    network: Network, nodes: IntArray, most_lps: FloatArray, least_m: float, state: Loading
) -> FloatArray:
    """Each junction's flow, up to its own greatest."""
    solvers = FireSolvers(network)
    static_m = solvers.stand_in(state)
    found = solvers.map(lambda solver, at: solver.capacity(nodes[at], (most_lps[at],) * 2, least_m, static_m), nodes)
    return np.array([each.flow_lps for each in found.values()])


def weak_count(network: Network, needs_lps: FloatArray, least_m: float, state: Loading) -> int:
    """The junctions that do not give the flow that they need."""
    solvers, nodes = FireSolvers(network), np.flatnonzero(needs_lps > 0)
    solvers.stand_in(state)
    found = solvers.map(lambda solver, at: solver.pressure_m(nodes[at], needs_lps[nodes[at]]), nodes)
    return sum(residual_m < least_m - _NOTICED_M for residual_m in found.values())


def _tested(
    site: Placed, nodes: IntArray, needs_lps: FloatArray, test: FireTest, state: Loading, progress: Progress
) -> tuple[pd.DataFrame, IntArray]:
    """A row for each fire; and for one that fails, the pipe in which most of its pressure goes, else -1."""
    network = site.network
    solvers, law, names = FireSolvers(network), HeadLoss.of(network), network.nodes["id"].to_numpy()
    static_m = solvers.stand_in(state)
    still_m3s, elsewhere_m = solvers.solvers[0].solver.flows_m3s(), None
    if test.others_m is not None:
        low = network.has_demand & (static_m < test.others_m)
        elsewhere_m = np.where(network.has_demand & ~low, test.others_m, np.nan)
        if low.any():
            progress.warn(
                f"Even without a fire, pressure is below {amount(test.others_m, PRESSURE, 'g')} at "
                f"{counted(int(low.sum()), 'junction')} ({listed(names[low])}). Those do not limit the other hydrants."
            )

    def tested(solver: FireSolver, place: int) -> tuple[Capacity, int]:
        flows_lps = needs_lps[place], max(needs_lps[place], test.max_flow_lps)
        found = solver.capacity(nodes[place], flows_lps, test.fire_pressure_m, static_m, elsewhere_m)
        if not 0 < found.flow_lps < needs_lps[place] or found.limiting_node != nodes[place]:
            return found, -1
        flow_m3s = solver.solver.flows_m3s()
        loss_m = law.loss_m(flow_m3s, network.padded_diameter_m, network.padded_roughness)
        blame = np.where(network.is_pipe, (flow_m3s - still_m3s) * loss_m, 0.0)
        blame = np.bincount(site.owner, blame)
        return found, int(blame.argmax()) if blame.max() > 0 else -1

    def stop(done: float) -> bool:
        progress.advance(done)
        return progress.cancelled()

    results = solvers.map(tested, nodes, stop)
    progress.stop_if_cancelled()
    found, blamed = [each for each, _ in results.values()], np.array([link for _, link in results.values()])
    flows_lps, residual_m = np.array([(each.flow_lps, each.residual_m) for each in found]).T
    table = {
        "node": names[site.nearest[nodes]],
        "need_lps": needs_lps,
        "avail_lps": flows_lps,
        "fire_pct": 100 * flows_lps / needs_lps,
        "resid_m": np.where(residual_m > _ABSURD_M, residual_m, np.nan),
        "limited_by": [_limit(network, *each) for each in zip(nodes, found, blamed)],
    }
    unsolved = list(dict.fromkeys(table["node"][np.isinf(residual_m)]))
    if unsolved:
        progress.warn(
            f"EPANET finds no solution for the required fire at {listed(unsolved)}, so such a hydrant does not pass. "
            "Raise Trials in the settings, or look for controls and valves that work against each other."
        )
    return pd.DataFrame(table), blamed


def _limit(network: Network, node: int, found: Capacity, pipe: int) -> str:
    if np.isinf(found.residual_m):
        return UNSOLVED
    if found.limiting_node is None:
        return NOT_LIMITED
    if found.limiting_node != node:
        return f"pressure at {network.nodes['id'][found.limiting_node]}"
    if not found.flow_lps:
        return STATIC_PRESSURE
    return OWN_PRESSURE if pipe < 0 else f"{OWN_PRESSURE}, lost most in pipe {network.links['id'][pipe]}"
