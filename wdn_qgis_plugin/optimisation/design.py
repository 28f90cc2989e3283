"""Least-cost and break-aware design, from a network to tables that EPANET has confirmed."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..arrays import IntArray
from ..economics.breaks import BreakModel
from ..economics.catalogue import Catalogue, read_catalogue
from ..errors import counted, listed
from ..hydraulics.simulation import checked_run
from ..hydraulics.solver import Solver
from ..network.model.network import Network
from ..network.reading.dates import warn_of_placeholders
from ..progress import Progress, Share
from .problem.brief import Brief
from .problem.definition import Problem
from .problem.evaluation import Evaluator, Trial
from .problem.formulation import Formulation, formulate
from .problem.offers import new_pipes, present_pipes
from .result_tables import conflict_text, hydraulic_tables, limit_table, lowest_pressures_m
from .search.automatic import automatic
from .search.genetic import genetic
from .search.settings import Search, Solution
from .search.sumt import sumt

_METHODS = {"automatic": automatic, "sumt": sumt, "genetic": genetic}
_BLIND_SHARE_OF_TIME = 0.3


@dataclass(frozen=True, eq=False)
class Design:
    """Costs are present values."""

    network: Network
    catalogue: Catalogue
    links: pd.DataFrame
    nodes: pd.DataFrame
    limits: pd.DataFrame
    feasible: bool
    total_cost: float
    initial_cost: float
    break_cost: float
    energy_cost: float
    present_cost: float  # of laying today's sizes at the catalogue's prices
    solution: Solution
    blind_cost: float | None = None  # the total cost of a design that ignores breaks
    maintenance: pd.DataFrame | None = None  # cumulative, by year, with and without replacement

    @property
    def benefit_pct(self) -> float | None:
        """By how much the design that ignores breaks is dearer."""
        return None if self.blind_cost is None or not self.total_cost else 100 * (self.blind_cost / self.total_cost - 1)


def optimise(
    network: Network,
    catalogue: Catalogue | None = None,
    brief: Brief | None = None,
    search: Search | None = None,
    progress: Progress | None = None,
) -> Design:
    """The cheapest design that meets the brief or, where none is found, the one that comes nearest."""
    brief, search, progress = brief or Brief(), search or Search(), progress or Progress()
    catalogue, started = catalogue or read_catalogue(None, progress), time.time()
    formulation = prepared(network, catalogue, brief, None, progress)
    solution = solve(formulation.problem, _remaining(search, started), progress)
    return described(formulation, catalogue, brief, solution, progress)


def break_aware_design(
    network: Network,
    catalogue: Catalogue | None = None,
    brief: Brief | None = None,
    breaks: BreakModel | None = None,
    search: Search | None = None,
    progress: Progress | None = None,
) -> Design:
    """As `optimise`, counting breaks and replacement too. A share of the time finds the design that ignores them."""
    brief, breaks, search, progress = (
        brief or Brief(),
        breaks or BreakModel(),
        search or Search(),
        progress or Progress(),
    )
    catalogue, started = catalogue or read_catalogue(None, progress), time.time()
    aware = prepared(network, catalogue, brief, breaks, progress)
    blind = formulate(network, catalogue, brief, breaks, priced=False)
    first_search = replace(search, time_limit_s=_BLIND_SHARE_OF_TIME * _remaining(search, started).time_limit_s)
    first = solve(blind.problem, first_search, Share(progress, 0, _BLIND_SHARE_OF_TIME))
    start = aware.design_like(blind, first.design)
    second_search = replace(_remaining(search, started), starts=(start,))
    solution = solve(aware.problem, second_search, Share(progress, _BLIND_SHARE_OF_TIME, 1))
    evaluator = Evaluator(aware.problem)
    if evaluator.evaluate(start).rank < evaluator.evaluate(solution.design).rank:
        solution = replace(solution, design=start)
    solution = replace(
        solution, simulations=first.simulations + solution.simulations, seconds=first.seconds + solution.seconds
    )
    design = described(aware, catalogue, brief, solution, progress, with_breaks=True)
    blind_trial, taken = Evaluator(blind.problem).evaluate(first.design), blind.offers_taken(first.design)
    upkeep = float(aware.offers.upkeep[np.arange(len(taken)), taken][network.is_pipe].sum())
    blind_cost = blind_trial.cost + upkeep if blind_trial.feasible and design.feasible else None
    return replace(
        design, blind_cost=blind_cost, maintenance=_maintenance(aware, catalogue, brief, breaks, solution.design)
    )


def solve(problem: Problem, search: Search, progress: Progress) -> Solution:
    return _METHODS[search.method](problem, search, progress)


def _remaining(search: Search, started: float) -> Search:
    return replace(search, time_limit_s=max(search.time_limit_s - (time.time() - started), 0.05))


def prepared(
    network: Network, catalogue: Catalogue, brief: Brief, breaks: BreakModel | None, progress: Progress
) -> Formulation:
    """Formulate the problem, and refuse a network that no sizes could mend."""
    catalogue.note_roughness(network.formula, progress)
    formulation = formulate(network, catalogue, brief, breaks)
    problem = formulation.problem
    with Solver(network) as solver:
        solver.persevere()
        diameter_m = problem.chosen(problem.equivalent_m, problem.strongest, problem.plain_diameter_m)
        solver.set_pipes(diameter_m, problem.plain_roughness)
        checked_run(solver, 0, Progress())
        if solver.duration_s and not any(loading.duration_s for loading in problem.loadings):
            progress.warn(
                "The model runs over a period, but the design is for time zero only. "
                "Set a duration to cover the period."
            )
    groups = np.bincount(problem.options.owner) > 1
    if groups.any():
        progress.note(f'{counted(int(groups.sum()), "group")} of pipes (field "group") each share one size.')
    grouped = network.links["group"]
    mixed = grouped[network.is_pipe & ~network.is_free & grouped.isin(grouped[network.is_free].dropna())]
    if len(mixed):
        progress.warn(f"The fixed pipes of group {listed(mixed.unique())} keep their size. The others may get another.")
    if breaks and brief.actions:
        _tell_of_ages(network, progress)
    if problem.fixed_cost and not brief.actions:
        progress.note("Fixed pipes keep their size, and count in the cost at the catalogue's price.")
    if brief.pumping and not (network.is_pump.any() or problem.lifts):
        progress.warn("The model has no pump and no added head is allowed, so there is no energy to count.")
    return formulation


def _tell_of_ages(network: Network, progress: Progress) -> None:
    built = network.link_values("built")
    warn_of_placeholders(built, progress)
    undated = int((network.is_pipe & np.isnan(built) & np.isnan(network.link_values("brk_km_yr"))).sum())
    if undated:
        taken = "to be new" if np.isnan(built).all() else f"to date from the median year, {np.nanmedian(built):.0f}"
        progress.warn(
            f"Neither the year laid nor the break rate is known for {counted(undated, 'pipe')}. "
            f'Each was taken {taken}. Give a four-digit year in "built", or run "Fit breaks" first.'
        )


def described(
    formulation: Formulation,
    catalogue: Catalogue,
    brief: Brief,
    solution: Solution,
    progress: Progress,
    *,
    with_breaks: bool = False,
) -> Design:
    """Solve the design once more in a fresh EPANET project. Only that verdict counts."""
    problem, network = formulation.problem, formulation.problem.network
    evaluator = Evaluator(problem)
    trial = evaluator.evaluate(solution.design)
    hydraulics, nodes = hydraulic_tables(evaluator, trial)
    links = pd.concat(
        [_choice_table(formulation, catalogue, solution.design, with_breaks=with_breaks), hydraulics], axis=1
    )
    nodes["p_old_m"] = lowest_pressures_m(evaluator, evaluator.simulate(evaluator.as_it_is(), [0]))
    if problem.lifts:
        nodes["lift_m"] = pd.Series(trial.sizing.lift_m, [lift.node for lift in problem.lifts])
    limits = limit_table(evaluator, trial)
    _tell(trial, links, limits, brief, network, progress)
    taken = np.arange(len(links)), formulation.offers_taken(solution.design)
    initial, upkeep = (
        float(table[taken][network.is_pipe].sum()) for table in (formulation.offers.capital, formulation.offers.upkeep)
    )
    present = float(catalogue.at("cost_m", problem.plain_diameter_m) @ network.length_m)
    energy = trial.cost - trial.sizing.cost
    return Design(
        network, catalogue, links, nodes, limits, trial.feasible, trial.cost, initial, upkeep, energy, present, solution
    )


def _choice_table(
    formulation: Formulation, catalogue: Catalogue, design: IntArray, *, with_breaks: bool
) -> pd.DataFrame:
    offers, network = formulation.offers, formulation.problem.network
    column = formulation.offers_taken(design)
    taken = np.arange(len(column)), column
    table = pd.DataFrame(
        {
            "d_old_mm": network.link_values("diam_mm"),
            "d_new_mm": np.round(offers.diameter_m[taken] * 1000, 9),
            "rough_new": offers.roughness[taken],
            "mat_new": np.array([*catalogue.rows["material"], None], dtype=object)[offers.row[column]],
            "action": offers.action[column],
            "cost": offers.capital[taken],
        }
    )
    if "parallel" in offers.action:
        twinned = offers.twin_diameter_m[taken] > 0
        table["d_par_mm"] = np.where(twinned, np.round(offers.twin_diameter_m[taken] * 1000, 9), np.nan)
        table["rough_par"] = np.where(twinned, offers.twin_roughness[taken], np.nan)
    if with_breaks:
        table["brk_cost"] = offers.upkeep[taken]
        table["repl_age"] = np.where(offers.replacement_age_yr[taken] < 1e6, offers.replacement_age_yr[taken], np.nan)
    return table.where(pd.Series(network.is_pipe), axis=0)


def _tell(
    trial: Trial, links: pd.DataFrame, limits: pd.DataFrame, brief: Brief, network: Network, progress: Progress
) -> None:
    if progress.cancelled():
        progress.warn("The search was cancelled. This is the best design that it had found.")
    if not trial.feasible:
        progress.warn(
            f"No design meets every limit. {conflict_text(limits)} Raise the source head, allow other sizes, "
            "or ease a limit."
        )
    slow = network.is_pipe & (links["vel_ms"] < brief.min_velocity_ms)
    if slow.any():
        progress.note(
            f"Water stays below {brief.min_velocity_ms:g} m/s in {counted(int(slow.sum()), 'pipe')} in the "
            "base loading."
        )


def _maintenance(
    formulation: Formulation, catalogue: Catalogue, brief: Brief, breaks: BreakModel, design: IntArray
) -> pd.DataFrame:
    network, column = formulation.problem.network, formulation.offers_taken(design)
    action, rows = formulation.offers.action[column], formulation.offers.row[column]
    stock = (
        (new_pipes(network, catalogue, breaks, rows[:, None]), rows >= 0),
        (present_pipes(network, catalogue, breaks, aged=bool(brief.actions)), (rows < 0) | (action == "parallel")),
    )
    table = pd.DataFrame({"year": range(1, breaks.horizon_yr + 1)})
    for name, replacement in (("repair only", False), ("with replacement", True)):
        model = replace(breaks, replacement=replacement, salvage=False)
        yearly = [
            [cost[:, 0] @ (network.length_m * laid) for cost in model.yearly_costs_m(pipes)] for pipes, laid in stock
        ]
        table[name] = np.sum(yearly, axis=0).cumsum()
    return table
