"""What is lost when a pipe is out of service, with demands that depend on pressure."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import InputError, counted, listed, require_range
from ..hydraulics.loadings import Loading, demands_of
from ..hydraulics.simulation import checked_run
from ..hydraulics.solver import Solver
from ..network.model.network import Network
from ..network.model.topology import components, cut_off
from ..network.prepare.segments import Segments
from ..network.reading.table import Table
from ..progress import Progress

_NOTICED_SHARE = 0.01  # of its demand, that a junction must lose to count
_AT_NODE_M = 0.001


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
    reach_m: float = 1.0,
    progress: Progress | None = None,
) -> Criticality:
    """A junction gets all its demand at `min_pressure_m`, none at zero, and the square root between."""
    progress = progress or Progress()
    require_range("The least pressure", min_pressure_m, at_least=0.1)
    require_range("The hour", hour, at_least=0)
    count = len(network.links)
    link_part, node_part = (
        (np.arange(count), np.full(len(network.nodes), -1))
        if valves is None
        else _segments(network, valves, reach_m, progress)
    )
    parts = np.unique(link_part[network.is_pipe])
    with Solver(network) as solver, demands_of(solver, Loading(hour=hour)):
        solver.persevere(1e-4)
        run = checked_run(solver, 0, progress)
        solver.demand_by_pressure(min_pressure_m)
        supplied_m3s = _supplied_m3s(solver)
        lost = np.empty((len(parts), 2))
        for done, part in enumerate(parts):
            progress.stop_if_cancelled()
            progress.advance(done / len(parts))
            dry = node_part == part
            shut = (link_part == part) | dry[network.start] | dry[network.end]
            solver.set_pipes(np.where(shut, 0.0, network.diameter_m), network.roughness)
            missing_m3s = np.maximum(supplied_m3s - _supplied_m3s(solver, dry), 0)
            noticed = (missing_m3s > _NOTICED_SHARE * supplied_m3s) & (supplied_m3s > 0)
            lost_lps = np.round(1000 * missing_m3s.sum(), 4)
            lost[done] = lost_lps, np.nan if np.isnan(lost_lps) else noticed.sum()
    links = pd.DataFrame(lost, parts, ["lost_lps", "lost_nodes"]).reindex(link_part).reset_index(drop=True)
    links["segment"] = np.nan if valves is None else np.searchsorted(parts, link_part) + 1
    unsolved = network.is_pipe & links["lost_lps"].isna()
    if unsolved.any():
        progress.warn(
            f"EPANET could not balance the network without {listed(network.links['id'][unsolved])}. "
            "Those pipes have no result."
        )
    return Criticality(
        network,
        run.links.join(links.where(pd.Series(network.is_pipe), axis=0)),
        run.nodes,
        1000 * supplied_m3s.sum(),
        valves is not None,
    )


def _supplied_m3s(solver: Solver, dry: BoolArray | None = None) -> FloatArray:
    """NaN if the network does not balance."""
    network, state = solver.network, solver.solve(from_last_flows=True)
    state = state if state.balanced else solver.solve()
    supplied_m3s = np.maximum(solver.demands_m3s(state), 0) * network.is_junction
    if dry is not None:
        dry = dry | cut_off(network, state.is_open)
        supplied_m3s[dry] = 0.0
        if dry[network.is_junction].all():  # with no flow at all, EPANET's relative error never falls
            return supplied_m3s
    return supplied_m3s if state.balanced else supplied_m3s * np.nan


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
            f'No valve of "{valves.name}" lies within {reach_m:g} m of a pipe. Check its CRS, or widen that distance.'
        )
    if near["point"].nunique() < len(valves):
        progress.warn(
            f"Left out {counted(len(valves) - near['point'].nunique(), 'valve')} further than {reach_m:g} m "
            "from every pipe."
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
