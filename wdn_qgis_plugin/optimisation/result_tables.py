"""A design as tables: its hydraulics, and the limits that bind or are broken."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..arrays import FloatArray
from ..hydraulics.loadings import Loading
from ..hydraulics.pressure_limits import NO_SUPPLY_M
from ..hydraulics.simulation import Run, clock
from ..service.today import Today
from .problem.definition import Problem
from .problem.evaluation import FULL_CAPACITY_M, TOLERANCE_M, Case, Evaluator, Trial
from .search.settings import Solution

BINDING_M = 0.25
LIMIT_COLUMNS = ("loading", "limit", "id", "time", "margin", "unit")
_FIRES_SHOWN, _SHOWN_LINKS = 15, 20_000  # the fewest fires that are run for the tables, and fires times links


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


def telling_loadings(problem: Problem, solution: Solution) -> list[int]:
    """Every loading but, of many fires, only those that decide most pipes. The confirmation runs them all."""
    fires = [index for index, each in enumerate(problem.limits.requirements) if each.is_plain_fire]
    most = max(_FIRES_SHOWN, _SHOWN_LINKS // len(problem.network.links))
    if len(fires) <= most:
        return list(range(len(problem.loadings)))
    deciding = [] if solution.deciding is None else solution.deciding["loading"].value_counts().index
    shown = [index for index in deciding if problem.limits.requirements[index].is_plain_fire and index > 0][
        :_FIRES_SHOWN
    ]
    return sorted({*range(len(problem.loadings))} - {*fires} | {*shown})


def deciding_table(problem: Problem, solution: Solution) -> pd.DataFrame:
    """For each link, what keeps it from a cheaper size, and where. Without columns if the search did not say."""
    table = pd.DataFrame(index=problem.network.links.index)
    if solution.deciding is None:
        return table
    options = problem.options
    return table.join(solution.deciding[["decided_by", "decided_at"]].iloc[options.owner].set_axis(options.link))


def todays_pressures_m(today: Today, loading: Loading) -> FloatArray:
    """Placeholder sizes or a cut-off demand give heads that are not shown."""
    lowest_m, network = today.period(loading).lowest_m, today.network
    lowest_m = np.where(network.is_junction | network.is_tank, lowest_m, 0.0)
    return np.where(today.reached & (lowest_m > -NO_SUPPLY_M), lowest_m, np.nan)


def hydraulic_tables(evaluator: Evaluator, trial: Trial) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Links and nodes in the base loading, and for each the loading that governs it."""
    problem, network = evaluator.problem, evaluator.problem.network
    run = Run(network, trial.cases[0].states, trial.sizing.diameter_m, trial.sizing.roughness)
    links, nodes = run.links.copy(), run.nodes.copy()
    area_m2 = problem.chosen(problem.areas_m2, trial.sizing.below, np.full(len(links), np.nan))
    links["vel_ms"] = np.where(np.isnan(area_m2), links["vel_ms"], links["flow_lps"].abs() / 1000 / area_m2)
    links.loc[trial.sizing.diameter_m == 0, "vel_ms"] = np.nan
    nodes.loc[nodes["press_m"] < -NO_SUPPLY_M, ["press_m", "grade_m"]] = np.nan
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
