"""What is lost when a pipe is out of service, with demands that depend on pressure."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import InputError, counted, listed, require_range
from ..hydraulics import toolkit
from ..hydraulics.loadings import Loading, demands_of
from ..hydraulics.simulation import checked_run
from ..hydraulics.solver import Solver
from ..kd_tree import KDTree
from ..network.model.network import Network
from ..network.model.topology import components, cut_off
from ..network.prepare.segments import Segments
from ..network.reading.table import Table
from ..progress import Progress
from ..quantities import LENGTH, PRESSURE, amount
from ..service.today import Today
from .customers import customer_counts

_NOTICED_SHARE = 0.01  # of its demand, that a junction must lose to count
_AT_NODE_M = 0.001
_JUNCTION_REACH_M = 1000.0
_FIT = 0.002  # of a junction's demand and of the full pressure


@dataclass(frozen=True, eq=False)
class Criticality:
    network: Network
    links: pd.DataFrame
    nodes: pd.DataFrame
    supplied_lps: float
    by_segment: bool


def criticality(
    network: Network,
    min_pressure_m: float = 20.0,
    valves: Table | None = None,
    *,
    hour: float = 0.0,
    at_peak: bool = False,
    reach_m: float = 1.0,
    customers: Table | None = None,
    critical: Table | None = None,
    progress: Progress | None = None,
) -> Criticality:
    """A junction gets all its demand at `min_pressure_m`, none at zero, and the square root between."""
    progress = progress or Progress()
    require_range("The minimum pressure", min_pressure_m, PRESSURE, at_least=0.1)
    require_range("The hour", hour, at_least=0)
    count = len(network.links)
    link_part, node_part = (
        (np.arange(count), np.full(len(network.nodes), -1))
        if valves is None
        else _segments(network, valves, reach_m, progress)
    )
    parts, served = np.unique(link_part[network.is_pipe]), {}
    for name, table in (("lost_cust", customers), ("lost_crit", critical)):
        served.update({} if table is None else {name: _served(network, table, progress)})
    hour = Today(network).day.peak_h if at_peak else hour
    with Solver(network) as solver, demands_of(solver, Loading(hour=hour)):
        solver.persevere(1e-4)
        run = checked_run(solver, 0, progress)
        supply = _Supply(solver, min_pressure_m)
        supplied_m3s = supply.delivered_m3s(np.zeros(len(network.nodes), dtype=bool))[0]
        lost, rough = np.empty((len(parts), 2 + len(served))), []
        for done, part in enumerate(parts):
            progress.stop_if_cancelled()
            progress.advance(done / len(parts))
            dry = node_part == part
            shut = (link_part == part) | dry[network.start] | dry[network.end]
            solver.set_pipes(np.where(shut, 0.0, network.diameter_m), network.roughness)
            delivered_m3s, settled = supply.delivered_m3s(dry)
            missing_m3s = np.maximum(supplied_m3s - delivered_m3s, 0)
            share = missing_m3s / np.where(supplied_m3s > 0, supplied_m3s, np.inf)
            share[share <= _NOTICED_SHARE] = 0
            lost[done] = (
                np.round(1000 * missing_m3s.sum(), 4),
                (share > 0).sum(),
                *(share @ each for each in served.values()),
            )
            rough += [part] * (not settled)
    links = pd.DataFrame(lost, parts, ["lost_lps", "lost_nodes", *served]).reindex(link_part).reset_index(drop=True)
    links["segment"] = np.nan if valves is None else np.searchsorted(parts, link_part) + 1
    if rough:
        progress.warn(
            f"EPANET did not converge without {listed(network.links['id'][np.isin(link_part, rough)])}. Their losses "
            "are approximate: each junction got its simulated flow, or less if its pressure is too low for that."
        )
    return Criticality(
        network,
        run.links.join(links.where(pd.Series(network.is_pipe), axis=0)),
        run.nodes,
        1000 * supplied_m3s.sum(),
        valves is not None,
    )


class _Supply:
    """EPANET may call a pressure-driven solution balanced before each demand fits its pressure, so that is checked."""

    def __init__(self, solver: Solver, full_at_m: float) -> None:
        self._solver, self._full_at_m = solver, full_at_m
        self._accuracy = solver.project.option(toolkit.ACCURACY)
        solver.demand_in_full()
        self._full_m3s = np.maximum(solver.demands_m3s(solver.solve()), 0) * solver.network.is_junction
        solver.demand_by_pressure(full_at_m)

    def delivered_m3s(self, dry: BoolArray) -> tuple[FloatArray, bool]:
        """And whether it is a true solution."""
        solver, network = self._solver, self._solver.network
        for attempt, accuracy in enumerate((1e-4, 1e-4, 1e-6, 1e-8)):
            solver.project.call("setoption", toolkit.ACCURACY, min(accuracy, self._accuracy))
            state = solver.solve(from_last_flows=not attempt)
            wanted_m3s = self._full_m3s * ~(dry | cut_off(network, state.is_open))
            if not wanted_m3s.any():  # with no flow at all, EPANET's relative error never falls
                return wanted_m3s, True
            drawn_m3s = np.nan_to_num(solver.demands_m3s(state)).clip(0, wanted_m3s)
            pressure = np.nan_to_num(state.head_m - network.elevation_m) / self._full_at_m
            low, high = (wanted_m3s * np.sqrt((pressure + slack).clip(0, 1)) for slack in (-_FIT, _FIT))
            if state.balanced and (np.abs(drawn_m3s - drawn_m3s.clip(low, high)) <= _FIT * wanted_m3s + 1e-7).all():
                return drawn_m3s, True
        return np.minimum(drawn_m3s, high), False


def _served(network: Network, table: Table, progress: Progress) -> FloatArray:
    """The customers of each node: a point belongs to the nearest junction with demand."""
    scale, nodes = np.array(network.metres_per_unit or (1.0, 1.0)), network.nodes[["x", "y"]].to_numpy(dtype=float)
    wanted = np.flatnonzero(network.has_demand & np.isfinite(nodes).all(axis=1))
    placed = np.array([bool(shape) for shape in table.shapes or [[]] * len(table)], dtype=bool)
    points = np.array([shape[0][0] for shape in table.shapes or () if shape]).reshape(-1, 2)
    gap_m, node = KDTree(nodes[wanted] * scale).query(points * scale)
    near = gap_m <= _JUNCTION_REACH_M
    if not near.any():
        raise InputError(
            f'No point of "{table.name}" lies within {amount(_JUNCTION_REACH_M, LENGTH, "g")} of a junction with '
            "demand. Check its CRS."
        )
    if near.sum() < len(table):
        progress.warn(
            f'Left out {counted(len(table) - int(near.sum()), "point")} of "{table.name}" further than '
            f"{amount(_JUNCTION_REACH_M, LENGTH, 'g')} from every junction with demand."
        )
    return np.bincount(wanted[node[near]], customer_counts(table, progress)[placed][near], len(nodes)).astype(float)


def _segments(network: Network, valves: Table, reach_m: float, progress: Progress) -> tuple[IntArray, IntArray]:
    """A label for each link and node. A valve parts its pipe from the nearer end."""
    scale, nodes = np.array(network.metres_per_unit or (1.0, 1.0)), network.nodes[["x", "y"]].to_numpy()
    paths = [
        path * scale if path is not None and is_pipe else np.empty((0, 2))
        for path, is_pipe in zip(network.links["path"], network.is_pipe)
    ]
    points = np.array([shape[0][0] for shape in valves.shapes or () if shape]).reshape(-1, 2) * scale
    segments = Segments(paths, reach_m)
    near = segments.within(points, reach_m)
    near = near[near["gap_m"] <= near.groupby("point")["gap_m"].transform("min") + _AT_NODE_M]
    if near.empty:
        raise InputError(
            f'No valve of "{valves.name}" lies within {amount(reach_m, LENGTH, "g")} of a pipe. Check its CRS, or '
            "widen that distance."
        )
    if near["point"].nunique() < len(valves):
        progress.warn(
            f"Left out {counted(len(valves) - near['point'].nunique(), 'valve')} further than "
            f"{amount(reach_m, LENGTH, 'g')} from every pipe."
        )
    pipes_met = near.groupby("point")["line"].transform("size")
    if (pipes_met > 2).any():
        progress.warn(
            "Some valves stand exactly on a junction of three or more pipes. Each was taken to close all of them."
        )
    near = near[(pipes_met > 2) | ~near["point"].duplicated()]
    line, count = near["line"].to_numpy(), len(network.links)
    first = np.array([paths[each][0] for each in line])
    drawn_backwards = np.hypot(*(first - nodes[network.end[line]] * scale).T) < np.hypot(
        *(first - nodes[network.start[line]] * scale).T
    )
    at_end = (near["along_m"].to_numpy() > segments.length_m[line] / 2) ^ drawn_backwards
    joined = np.ones(2 * count, dtype=bool)
    joined[line + count * at_end] = False
    labels = components(
        count + len(nodes), np.tile(np.arange(count), 2)[joined], count + np.append(network.start, network.end)[joined]
    )
    return labels[:count], labels[count:]
