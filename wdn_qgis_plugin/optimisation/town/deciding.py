"""Why each pipe has the size that it has."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .assessment import Assessment
from .even_runs import EvenRuns
from .margins import CEILING, FIRE, GUARD, PRESSURE, TANK, VELOCITY

SMALLEST_SIZE, COST, FIRE_FLOW, NEIGHBOURS = "smallest size", "cost", "fire flow", "its neighbours"
UNDECIDED = "no limit found"  # a smaller size might do, but the search did not take it
_NAMES = {PRESSURE: "pressure", CEILING: "greatest pressure", VELOCITY: "velocity", TANK: "tank level", FIRE: FIRE_FLOW}
_CLOSE_M = 0.05  # the search keeps about this much in hand


def deciding_limits(point: Assessment, runs: EvenRuns | None) -> pd.DataFrame:
    """For each decision, what the next cheaper and narrower option would break first."""
    problem, margins, design = point.assessor.problem, point.margins, point.design
    network, margin_m, by_decision = problem.network, margins.at(point.resistance), margins.loss.tocsc()
    nodes, links, costs = network.nodes["id"].to_numpy(), network.links["id"].to_numpy(), point.costs
    in_run = runs.held(design) if runs else np.zeros(len(design), dtype=bool)
    rows: list[tuple[str, str | None, int]] = []
    for decision, option in enumerate(design.tolist()):
        cheaper = np.flatnonzero(costs[decision, :option] < costs[decision, option])
        if not len(cheaper):
            too_fast = option and np.isinf(costs[decision, option - 1])
            rows.append((_NAMES[VELOCITY] if too_fast else COST if option else SMALLEST_SIZE, None, 0))
            continue
        span = slice(by_decision.indptr[decision], by_decision.indptr[decision + 1])
        touched, rise = (
            by_decision.indices[span],
            problem.resistance[decision, cheaper[-1]] - point.resistance[decision],
        )
        left_m = margin_m[touched] - by_decision.data[span] * rise
        if not len(touched) or left_m.min() >= _CLOSE_M:
            rows.append((NEIGHBOURS if in_run[decision] else UNDECIDED, None, 0))
            continue
        row = touched[left_m.argmin()]
        kind, place, loading = margins.kind[row], margins.place[row], margins.loading[row]
        kind = (TANK if network.is_tank[place] else PRESSURE) if kind == GUARD else kind
        kind = FIRE if problem.loadings[loading].fire_node else kind
        rows.append((_NAMES[kind], links[place] if margins.kind[row] == VELOCITY else nodes[place], loading))
    return pd.DataFrame(rows, columns=["decided_by", "decided_at", "loading"])
