"""What EPANET says of a design, as tables: its hydraulics, and the limits that bind or are broken."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..arrays import FloatArray
from ..errors import counted, listed
from ..hydraulics.simulation import Run, clock
from .problem.evaluation import FULL_CAPACITY_M, TOLERANCE_M, Case, Evaluator, Trial

BINDING_M = 0.25
LIMIT_COLUMNS = ("loading", "limit", "id", "time", "margin", "unit")
_ABSURD_M = -1000.0


def limit_table(evaluator: Evaluator, trial: Trial) -> pd.DataFrame:
    """Limits that are broken or nearly so, the worst first. `margin` is negative for a broken one."""
    rows = [row for case in trial.cases for row in _near_limits(evaluator, case)]
    table = pd.DataFrame([row[1:] for row in sorted(rows, key=lambda row: row[0])], columns=LIMIT_COLUMNS)
    return table.assign(broken=[margin_m < -TOLERANCE_M for margin_m in sorted(row[0] for row in rows)])


def _near_limits(evaluator: Evaluator, case: Case) -> Iterator[tuple[float, str, str, str, str, float, str]]:
    network, checks = evaluator.problem.network, evaluator.checks(case.loading)
    loading = evaluator.problem.loadings[case.loading]
    nodes, links = network.nodes["id"].to_numpy(), network.links["id"].to_numpy()
    by_step = case.margin_m[: checks.per_step * len(case.states)].reshape(len(case.states), checks.per_step)
    kinds = [("least pressure", nodes[checks.low_nodes]), ("greatest pressure", nodes[checks.high_nodes])]
    kinds += [("velocity or gradient", links[checks.pipes]), ("tank level at the end", nodes[checks.tanks])]
    names = [(kind, name) for kind, ids in kinds for name in ids]
    margin_m = np.append(by_step.min(axis=0), case.margin_m[by_step.size :])
    step = np.append(by_step.argmin(axis=0), np.full(len(checks.tanks), -1))
    for place in np.flatnonzero(margin_m < BINDING_M):
        kind, name = names[place]
        time = clock(case.states[step[place]].time_s) if loading.duration_s else ""
        shown = (
            (100 * margin_m[place] / FULL_CAPACITY_M, "% of flow")
            if kind.startswith("velocity")
            else (margin_m[place], "m")
        )
        yield (margin_m[place], loading.name, kind, name, time, *shown)


def conflict_text(limits: pd.DataFrame) -> str:
    """Which loading, which node or pipe, and how far off."""
    broken = limits[limits["broken"]]
    if broken.empty:
        return "EPANET could not balance the network with any design that was tried."
    texts = [
        f"{'pipe' if row.unit != 'm' else 'node'} {row.id} misses its {row.limit} by {-row.margin:.2f} {row.unit} "
        f'in loading "{row.loading}"{f" at {row.time}" if row.time else ""}'
        for row in broken.itertuples()
    ]
    return f"The best design found breaks {counted(len(broken), 'limit')}: {listed(texts, 12)}."


def lowest_pressures_m(evaluator: Evaluator, trial: Trial) -> FloatArray:
    """In the base loading. Placeholder sizes or a cut-off demand give heads that are not shown."""
    run = Run(evaluator.problem.network, trial.cases[0].states, trial.sizing.diameter_m, trial.sizing.roughness)
    return np.where(run.lowest_pressure_m > _ABSURD_M, run.lowest_pressure_m, np.nan)


def hydraulic_tables(evaluator: Evaluator, trial: Trial) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Links and nodes in the base loading, and for each the loading that governs it."""
    problem, network = evaluator.problem, evaluator.problem.network
    run = Run(network, trial.cases[0].states, trial.sizing.diameter_m, trial.sizing.roughness)
    links, nodes = run.links.copy(), run.nodes.copy()
    area_m2 = problem.chosen(problem.areas_m2, trial.sizing.below, np.full(len(links), np.nan))
    links["vel_ms"] = np.where(np.isnan(area_m2), links["vel_ms"], links["flow_lps"].abs() / 1000 / area_m2)
    nodes.loc[nodes["press_m"] < _ABSURD_M, ["press_m", "grade_m"]] = np.nan
    spare_m, peak_m3s = np.full(len(nodes), np.inf), np.full(len(links), -1.0)
    node_loading, link_loading = np.full(len(nodes), None), np.full(len(links), None)
    for case in trial.cases:
        checks, name = evaluator.checks(case.loading), problem.loadings[case.loading].name
        own_m = np.full(len(nodes), np.inf)
        own_m[checks.low_nodes] = (
            np.min([state.head_m[checks.low_nodes] for state in case.states], axis=0) - checks.low_m
        )
        own_m3s = np.max([np.abs(state.flow_m3s) for state in case.states], axis=0)
        node_loading[own_m < spare_m - 1e-6], link_loading[own_m3s > peak_m3s + 1e-7] = name, name
        spare_m, peak_m3s = np.minimum(spare_m, own_m), np.maximum(peak_m3s, own_m3s)
    nodes["short_m"] = np.where(spare_m < -TOLERANCE_M, -spare_m, 0.0)
    return links.assign(governs=link_loading), nodes.assign(governs=node_loading)
