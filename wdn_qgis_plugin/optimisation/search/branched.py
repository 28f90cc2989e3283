"""The exact optimum of a branched network, whose flows do not depend on its sizes."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...arrays import BoolArray, FloatArray, IntArray
from ...hydraulics.headloss import HeadLoss
from ...network.model.leaks import Leaks
from ...network.model.topology import components, rooted
from ..problem.definition import Problem
from ..problem.evaluation import TOLERANCE_M, Evaluator, Trial
from .deadline import Deadline
from .highs import Programme

_SHARE_OF_TIME = 0.6


def solve_branched(evaluator: Evaluator, deadline: Deadline) -> Trial | None:
    """The proven optimum; None if the network is not plainly branched, or no proof came in time."""
    problem = evaluator.problem
    if not _is_branched(problem):
        return None
    strongest = evaluator.evaluate(problem.strongest)
    if len(strongest.cases) == 1 and len(problem.options.link) == problem.size:
        design = _by_fronts(evaluator, strongest, deadline)
        trial = None if design is None else evaluator.evaluate(design)
        if trial is not None and trial.feasible:
            return trial
    design = _by_programme(evaluator, strongest, deadline)
    trial = None if design is None else evaluator.evaluate(design)
    return trial if trial is not None and trial.feasible else None


def _is_branched(problem: Problem) -> bool:
    network, settings = problem.network, problem.network.settings
    is_open = np.asarray(network.links["status"] != "closed")
    parts = components(len(network.nodes), network.start[is_open], network.end[is_open])
    return bool(
        is_open.sum() == network.is_junction.sum()
        and (np.bincount(parts, ~network.is_junction) == 1).all()
        # These would make flows, or the head past a device, depend on pressure.
        and (network.is_pipe | network.is_pump | network.links["valve"].isin(["TCV", "PCV"])).all()
        and not (Leaks(network).exist or settings.pressure_driven or settings.section("CONTROLS"))
        and not any(loading.duration_s or loading.closed_pipe for loading in problem.loadings)
        and not (problem.lifts or problem.options.twin_diameter_m.any() or problem.friction)
        and problem.options.diameter_m.all()
        and problem.size
    )


def _extra_losses_m(evaluator: Evaluator, strongest: Trial, index: int) -> tuple[FloatArray, BoolArray]:
    """For each pipe and option: its loss beyond the strongest option's, and whether it can carry its flow."""
    options, case = evaluator.problem.options, strongest.cases[index]
    flow_m3s = case.states[0].flow_m3s[options.link, None]
    loss_m = (
        HeadLoss.of(evaluator.problem.network)
        .only(options.link[:, None])
        .loss_m(flow_m3s, options.diameter_m, options.roughness)
    )
    capacity_m3s = evaluator.checks(index).capacity_m3s
    able = np.isfinite(options.cost[options.owner])
    if capacity_m3s is not None:
        able &= np.abs(flow_m3s) <= capacity_m3s[0] * (1 + TOLERANCE_M / 10)
    return loss_m - loss_m[:, -1:], able


def _tree(problem: Problem) -> tuple[IntArray, IntArray, IntArray]:
    """Junctions from the sources outward, each node's parent, and the link that leads to it."""
    network, count = problem.network, len(problem.network.nodes)
    links = np.flatnonzero(network.links["status"] != "closed")
    order, parent = csgraph.breadth_first_order(rooted(network, links), count, directed=False)
    feeder = np.full(count, -1)
    feeder[np.where(parent[network.end[links]] == network.start[links], network.end[links], network.start[links])] = (
        links
    )
    return order[1 + (~network.is_junction).sum() :], parent, feeder


def _by_fronts(evaluator: Evaluator, strongest: Trial, deadline: Deadline) -> IntArray | None:
    """From the ends inward, keep each branch's designs that no other beats on both cost and spare head."""
    problem, network, checks = evaluator.problem, evaluator.problem.network, evaluator.checks(0)
    extra_m, able = _extra_losses_m(evaluator, strongest, 0)
    order, parent, feeder = _tree(problem)
    member = dict(zip(problem.options.link.tolist(), range(problem.size)))
    spare_m = np.full(len(network.nodes), 1e9)
    spare_m[checks.low_nodes] = strongest.cases[0].margin_m[: len(checks.low_nodes)] + TOLERANCE_M / 2
    fronts = [(np.array([spare]), np.zeros(1)) for spare in spare_m]
    gain_m = np.zeros(len(network.nodes))  # the most that weaker-than-largest pipes upstream could add
    for node in order:
        row, sign = member.get(feeder[node]), 1 if network.end[feeder[node]] == node else -1
        gain_m[node] = gain_m[parent[node]] + (0 if row is None else max(0.0, (-sign * extra_m[row]).max()))
    stages = []
    for node in order[::-1]:
        if deadline.elapsed_s > _SHARE_OF_TIME * deadline.seconds / 2:
            return None
        spare, cost = fronts[node]
        row, sign = member.get(feeder[node]), 1 if network.end[feeder[node]] == node else -1
        choices = np.zeros(1, dtype=int) if row is None else np.flatnonzero(able[row])
        if row is not None:
            spare = (spare - sign * extra_m[row, choices, None]).ravel()
            cost = (cost + problem.options.cost[problem.options.owner[row], choices, None]).ravel()
        kept = _unbeaten(spare, cost, -gain_m[parent[node]])
        if not len(kept):
            return None
        width = len(fronts[node][0])
        fronts[parent[node]], own, joined = _joined(fronts[parent[node]], (spare[kept], cost[kept]))
        stages.append(
            (
                node,
                row,
                own.astype(np.int32),
                (kept[joined] % width).astype(np.int32),
                choices[kept[joined] // width].astype(np.int16),
            )
        )
        fronts[node] = (np.empty(0), np.empty(0))
    pick = np.zeros(len(network.nodes), dtype=int)
    design = problem.options.cost.argmin(axis=1)  # which stays for a closed pipe
    for source in np.flatnonzero(~network.is_junction):
        pick[source] = int((fronts[source][0] >= 0).sum()) - 1
    if (pick < 0).any():
        return None
    for node, row, own, inner, option in stages[::-1]:
        chosen = pick[parent[node]]
        pick[parent[node]], pick[node] = own[chosen], inner[chosen]
        if row is not None:
            design[problem.options.owner[row]] = option[chosen]
    return design


def _unbeaten(spare_m: FloatArray, cost: FloatArray, least_m: float) -> IntArray:
    """Places of the designs worth keeping, from the most spare head to the least."""
    order = np.lexsort((cost, -spare_m))
    order = order[spare_m[order] >= least_m]
    cheapest = np.minimum.accumulate(cost[order])
    return np.asarray(order[np.append(True, cheapest[1:] < cheapest[:-1])[: len(order)]])


def _joined(
    first: tuple[FloatArray, FloatArray], second: tuple[FloatArray, FloatArray]
) -> tuple[tuple[FloatArray, FloatArray], IntArray, IntArray]:
    """The front of two branches at one node, and for each of its designs the design of each branch."""
    spare_m = np.unique(np.append(first[0], second[0]))[::-1]
    spare_m = spare_m[spare_m <= min(first[0][0], second[0][0])]
    one, other = (np.searchsorted(-front[0], -spare_m, side="right") - 1 for front in (first, second))
    return (spare_m, first[1][one] + second[1][other]), one, other


def _by_programme(evaluator: Evaluator, strongest: Trial, deadline: Deadline) -> IntArray | None:
    """With several loadings, groups or greatest pressures: one integer programme, with a head for each node."""
    problem, network, options = evaluator.problem, evaluator.problem.network, evaluator.problem.options
    width, links = options.cost.shape[1], np.flatnonzero(network.links["status"] != "closed")
    programme, allowed = Programme(quick=False, mip_rel_gap=0.0), np.isfinite(options.cost)
    losses = [_extra_losses_m(evaluator, strongest, case.loading) for case in strongest.cases]
    for extra_m, able in losses:
        np.logical_and.at(allowed, options.owner, able & (np.abs(extra_m) < 1e4))
    programme.make_integer(
        programme.add_columns(np.where(allowed, options.cost, 0).ravel(), np.zeros(allowed.size), 1.0 * allowed.ravel())
    )
    programme.add_rows(
        sparse.kron(sparse.identity(problem.size), np.ones((1, width)), "csr"),
        np.ones(problem.size),
        np.ones(problem.size),
    )
    for case, (extra_m, _) in zip(strongest.cases, losses):
        checks, head_m = evaluator.checks(case.loading), case.states[0].head_m
        low_m, high_m = np.where(network.is_junction, -np.inf, 0), np.where(network.is_junction, np.inf, 0)
        low_m[checks.low_nodes] = checks.low_m - head_m[checks.low_nodes] - TOLERANCE_M / 2
        high_m[checks.high_nodes] = checks.high_m - head_m[checks.high_nodes] + TOLERANCE_M / 2
        if (low_m > high_m).any():
            return None
        first = programme.add_columns(np.zeros(len(head_m)), low_m, high_m)[0]
        places = np.repeat(options.link, width), (options.owner[:, None] * width + np.arange(width)).ravel()
        by_choice = sparse.coo_matrix(
            ((-extra_m * allowed[options.owner]).ravel(), places), shape=(len(network.links), first)
        ).tocsr()
        programme.add_rows(
            sparse.hstack([by_choice, network.incidence], "csr")[links], np.zeros(len(links)), np.zeros(len(links))
        )
    values = programme.solve(_SHARE_OF_TIME * deadline.seconds - deadline.elapsed_s)
    return None if values is None or not programme.proven else values[: allowed.size].reshape(-1, width).argmax(axis=1)
