"""Which search a problem gets, and what gives way when it finds no design."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import BoolArray, IntArray
from ..progress import Progress
from .problem.definition import Problem
from .problem.evaluation import TOLERANCE_M, Evaluator
from .problem.formulation import Formulation
from .problem.paired_mains import with_paired_mains
from .search.automatic import automatic
from .search.exhaustive import cheaper_designs
from .search.genetic import genetic
from .search.settings import Search, Solution
from .search.sumt import sumt
from .town.search import finished, town_search
from .town.tuning import FINISHING_SHARE, WRECKED_M

_METHODS = {"automatic": automatic, "sumt": sumt, "genetic": genetic}
_TOWN_FROM = 2000  # links times fires and hours; below it, they all fit into one linear programme
_FEW_LOADINGS = 4


def solve(
    formulation: Formulation,
    search: Search,
    progress: Progress,
    keeping: Callable[[], Formulation] | None = None,
    *,
    finish: bool = False,
) -> tuple[Formulation, Solution]:
    """Gives the formulation as it was solved. With `finish`, the solution always says what decides each pipe.

    While no design is found, junctions and tanks that are low today are held as they are, and then `keeping`
    lets pipes keep today's size.
    """
    started, simulations, holds = time.time(), 0, 0
    while True:
        problem, limits = formulation.problem, formulation.problem.limits
        may_ease = keeping is not None or bool(limits.liftable.any())
        solution = _searched(with_paired_mains(problem), search, progress, finish or problem.even_runs, may_ease)
        simulations, left_s = simulations + solution.simulations, search.time_limit_s - solution.seconds
        if solution.history or not may_ease or progress.cancelled():
            return formulation, replace(solution, simulations=simulations, seconds=time.time() - started)
        short = limits.liftable & _short_nodes(problem, solution.design)
        search = replace(search, time_limit_s=max(left_s, 0.05), starts=(solution.design,))
        if keeping is not None and (holds or not short.any()):
            formulation, keeping, holds = keeping().with_limits(limits), None, 0
            search = replace(search, starts=())
        else:
            formulation = formulation.with_limits(
                limits.holding(short if short.any() and not holds else limits.liftable)
            )
            holds += 1


def is_town(problem: Problem) -> bool:
    states = sum(1 + loading.duration_h for loading in problem.loadings)
    is_large = states > _FEW_LOADINGS and states * len(problem.network.links) > _TOWN_FROM
    return bool(problem.friction or problem.metered or is_large)


def _searched(problem: Problem, search: Search, progress: Progress, finish: bool, may_ease: bool) -> Solution:
    if search.method == "automatic" and is_town(problem) and cheaper_designs(problem, np.inf) is None:
        return town_search(problem, search, progress, may_give_up=may_ease)
    if not finish:
        return _METHODS[search.method](problem, search, progress)
    first = replace(search, time_limit_s=(1 - FINISHING_SHARE) * search.time_limit_s)
    solution = _METHODS[search.method](problem, first, progress)
    return finished(problem, solution, search.time_limit_s - solution.seconds, progress)


def _short_nodes(problem: Problem, design: IntArray) -> BoolArray:
    """None, where the design fails so badly that it says nothing of them."""
    evaluator, short = Evaluator(problem), np.zeros(len(problem.network.nodes), dtype=bool)
    lifted = [index for index, each in enumerate(problem.limits.requirements) if each.today_m is not None]
    trial = evaluator.evaluate(design, lifted)
    for case in trial.cases if trial.violation_m < WRECKED_M else ():
        checks = evaluator.checks(case.loading)
        lowest_m = np.min([state.head_m[checks.low_nodes] for state in case.states], axis=0)
        short[checks.low_nodes] |= lowest_m < checks.low_m - TOLERANCE_M
        short[checks.tanks] |= case.states[-1].head_m[checks.tanks] < checks.tank_m - TOLERANCE_M
    return short
