"""Least-cost and break-aware design, from a network to tables that EPANET has confirmed."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..arrays import IntArray
from ..economics.breaks import BreakModel
from ..economics.catalogue import Catalogue, read_catalogue
from ..errors import counted, listed
from ..network.model.designed import LEFT_OUT
from ..network.model.network import Network
from ..progress import Progress, Share
from ..quantities import VELOCITY, amount
from ..verdict.causes import PIPES
from ..verdict.confirmation import Confirmation
from ..verdict.outcome import FAILS
from .problem.brief import Brief
from .problem.definition import Problem
from .problem.evaluation import Evaluator
from .problem.formulation import Formulation
from .problem.offers import new_pipes, present_pipes
from .result_tables import deciding_table, hydraulic_tables, limit_table, telling_loadings, todays_pressures_m
from .search.settings import Search, Solution
from .solving import solve
from .study import DesignStudy, kept_text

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
    service: Confirmation
    unimproved: bool = False  # time ran out before the search had improved on its start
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
    *,
    existing: Network | None = None,
) -> Design:
    """The cheapest design that meets the brief or, where none is found, the one that comes nearest.

    `existing` is the network as it stands, if this one has another source.
    """
    brief, search, progress = brief or Brief(), search or Search(), progress or Progress()
    catalogue = catalogue or read_catalogue(None, progress)
    study = DesignStudy(network, catalogue, brief, None, search.time_limit_s, progress, existing)
    return described(study, *study.solved(study.search(search, study.limits), progress))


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
    study = DesignStudy(
        network, catalogue or read_catalogue(None, progress), brief, breaks, search.time_limit_s, progress
    )
    offers, first_search = study.offers, study.search(search, study.limits, _BLIND_SHARE_OF_TIME)
    unpriced = replace(offers, upkeep=np.zeros(offers.upkeep.shape))
    blind, first = study.solved(first_search, Share(progress, 0, _BLIND_SHARE_OF_TIME), unpriced)
    aware = study.formulated(replace(blind.offers, upkeep=offers.upkeep)).with_limits(blind.problem.limits)
    start = aware.design_like(blind, first.design)
    second_search = replace(study.search(search, study.limits), starts=(start,))
    aware, solution = solve(aware, second_search, Share(progress, _BLIND_SHARE_OF_TIME, 1))
    if search.method != "automatic":  # which takes no starts
        evaluator = Evaluator(aware.problem)
        solution = replace(solution, design=min(solution.design, start, key=lambda each: evaluator.evaluate(each).rank))
    solution = replace(
        solution, simulations=first.simulations + solution.simulations, seconds=first.seconds + solution.seconds
    )
    design = described(study, aware, solution)
    taken = blind.offers_taken(first.design)
    upkeep = float(offers.upkeep[np.arange(len(taken)), taken][network.is_pipe].sum())
    is_usable = design.service.outcome.word != FAILS
    blind_cost = first.history[-1][1] - blind.steering(first.design) + upkeep if first.history and is_usable else None
    return replace(
        design, blind_cost=blind_cost, maintenance=_maintenance(aware, study.catalogue, brief, breaks, solution.design)
    )


def described(study: DesignStudy, formulation: Formulation, solution: Solution) -> Design:
    """The design as tables. Whether it is feasible is for EPANET to say, from those tables alone."""
    problem, network, catalogue = formulation.problem, study.network, study.catalogue
    evaluator = Evaluator(problem)
    trial = evaluator.evaluate(solution.design, telling_loadings(problem, solution))
    hydraulics, nodes = hydraulic_tables(evaluator, trial)
    choices = _choice_table(formulation, catalogue, solution.design, with_breaks=study.breaks is not None)
    links = pd.concat([choices, hydraulics, deciding_table(problem, solution)], axis=1)
    nodes["p_old_m"] = todays_pressures_m(study.today, problem.loadings[0])
    if problem.lifts:
        nodes["lift_m"] = pd.Series(trial.sizing.lift_m, [lift.node for lift in problem.lifts])
    service = study.confirmed(links, nodes)
    solution = replace(solution, proven=solution.proven and service.meets_limits)
    _tell(study, solution, service, links)
    taken = np.arange(len(links)), formulation.offers_taken(solution.design)
    initial, upkeep = (
        float(table[taken][network.is_pipe].sum()) for table in (formulation.offers.capital, formulation.offers.upkeep)
    )
    return Design(
        network=network,
        catalogue=catalogue,
        links=links,
        nodes=nodes,
        limits=limit_table(evaluator, trial),
        feasible=service.meets_limits,
        total_cost=trial.cost - formulation.steering(solution.design),
        initial_cost=initial,
        break_cost=upkeep,
        energy_cost=trial.cost - trial.sizing.cost,
        present_cost=float(
            catalogue.at("cost_m", problem.plain_diameter_m) @ (network.length_m * ~network.links["unsized"])
        ),
        solution=solution,
        service=service,
        unimproved=solution.timed_out and is_unimproved(problem, solution),
    )


def _choice_table(
    formulation: Formulation, catalogue: Catalogue, design: IntArray, *, with_breaks: bool
) -> pd.DataFrame:
    offers, network = formulation.offers, formulation.problem.network
    column = formulation.offers_taken(design)
    taken = np.arange(len(column)), column
    # A new main whose size the user has fixed is laid too, as the product of that size.
    is_given = network.is_unlaid & (offers.action[column] == "keep")
    given_row = catalogue.row_of(network.link_values("diam_mm"), list(network.links["material"]))
    row = np.where(is_given, given_row, offers.row[column])
    table = pd.DataFrame(
        {
            "d_old_mm": network.links["diam_mm"].where(~network.links["unsized"]),
            "d_new_mm": np.round(offers.diameter_m[taken] * 1000, 9),
            "rough_new": offers.roughness[taken],
            "mat_new": np.array([*catalogue.rows["material"], None], dtype=object)[row],
            "action": offers.action[column],
            "cost": offers.capital[taken],
        }
    )
    table.loc[network.is_unlaid & table["action"].isin(["replace", "keep"]), "action"] = "new"
    table.loc[table["action"] == LEFT_OUT, ["d_new_mm", "rough_new"]] = np.nan
    if "parallel" in offers.action:
        twinned = offers.twin_diameter_m[taken] > 0
        table["d_par_mm"] = np.where(twinned, np.round(offers.twin_diameter_m[taken] * 1000, 9), np.nan)
        table["rough_par"] = np.where(twinned, offers.twin_roughness[taken], np.nan)
    table = table.join(catalogue.product_table(row))
    if with_breaks:
        table["brk_cost"] = offers.upkeep[taken]
        table["repl_age"] = np.where(offers.replacement_age_yr[taken] < 1e6, offers.replacement_age_yr[taken], np.nan)
    return table.where(pd.Series(network.is_pipe), axis=0)


def _tell(study: DesignStudy, solution: Solution, service: Confirmation, links: pd.DataFrame) -> None:
    network, brief, progress, problem = study.network, study.brief, study.progress, study.formulation.problem
    if progress.cancelled():
        progress.warn("The search was cancelled. This is the best design that it had found.")
    elif solution.timed_out and service.breaches.empty and is_unimproved(problem, solution):
        progress.warn(
            "The time limit ended the search before it had improved on its start. This design works, but it is not a "
            "least-cost design. Allow more time."
        )
    elif solution.timed_out:
        progress.note("The time limit ended the search. More time may find a cheaper design.")
    if service.outcome.word == FAILS:
        verdict = "No design exists that meets" if solution.impossible else "No design was found that meets"
        mend = _mend(study, solution, links) if service.outcome.cause == PIPES else ""
        progress.warn(f"{verdict} every criterion. In the nearest, {service.breach_text()}.{mend}")
    kept = int((network.is_free & (links["action"] == "keep")).sum()) * (not (brief.is_existing or study.is_cautious))
    if kept:
        progress.warn(kept_text(kept, timed_out=solution.timed_out))
    slow = network.is_pipe & (links["vel_ms"] < brief.min_velocity_ms)
    if slow.any():
        progress.note(
            f"Water stays below {amount(brief.min_velocity_ms, VELOCITY, 'g')} in {counted(int(slow.sum()), 'pipe')} "
            "in the base loading."
        )


def _mend(study: DesignStudy, solution: Solution, links: pd.DataFrame) -> str:
    """Of a design that wider pipes would serve."""
    largest_mm = 1000 * study.catalogue.diameter_m.max()
    laid_mm = links.get("d_par_mm", links["d_new_mm"]).fillna(links["d_new_mm"].where(links["action"] != "keep"))
    at_largest = study.network.links["id"][(laid_mm >= largest_mm - 1e-6) & (links["action"] != "keep")]
    if study.brief.is_existing and not study.brief.actions:
        return " No work on existing pipes was allowed: allow it, and run again."
    text = (
        f" The catalogue ends at {study.catalogue.size_text(largest_mm)}, which {listed(at_largest)} reached: add "
        "larger sizes."
    )
    return text * bool(len(at_largest)) + " The time limit ended the search, so allow more time." * solution.timed_out


def is_unimproved(problem: Problem, solution: Solution) -> bool:
    """Whether the design is one that a search starts from, although a cheaper one is on offer."""
    is_start = any(
        np.array_equal(solution.design, each) for each in (problem.start, problem.strongest) if each is not None
    )
    return is_start and problem.cost(solution.design) > problem.fixed_cost + problem.options.cost.min(axis=1).sum()


def _maintenance(
    formulation: Formulation, catalogue: Catalogue, brief: Brief, breaks: BreakModel, design: IntArray
) -> pd.DataFrame:
    network, column = formulation.problem.network, formulation.offers_taken(design)
    action, rows = formulation.offers.action[column], formulation.offers.row[column]
    stock = (
        (
            new_pipes(
                network, catalogue, breaks, np.take_along_axis(catalogue.rows_for(network), rows[:, None], axis=1)
            ),
            rows >= 0,
        ),
        (
            present_pipes(network, catalogue, breaks, aged=brief.is_existing),
            np.isin(action, ("keep", "line", "parallel")),
        ),
    )
    table = pd.DataFrame({"year": range(1, breaks.horizon_yr + 1)})
    for name, replacement in (("repair only", False), ("with replacement", True)):
        model = replace(breaks, replacement=replacement, salvage=False)
        yearly = [
            [cost[:, 0] @ (network.length_m * laid) for cost in model.yearly_costs_m(pipes)] for pipes, laid in stock
        ]
        table[name] = np.sum(yearly, axis=0).cumsum()
    return table
