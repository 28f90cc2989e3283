"""The exact optimum of a small problem, looped or not: EPANET tries its designs from the cheapest up."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray, IntArray
from ..problem.definition import Problem
from ..problem.evaluation import Evaluator
from . import tuning
from .deadline import Deadline
from .settings import Record


def cheaper_designs(problem: Problem, below: float) -> tuple[IntArray, FloatArray] | None:
    """Every design whose pipes cost less than this, the cheapest first. None if there are too many to try."""
    steps = max(1 + loading.duration_h for loading in problem.loadings)
    most = tuning.EXHAUSTIVE_SOLVES / steps / max(1, len(problem.network.links) / tuning.SMALL_LINKS)
    least = problem.options.cost.min(axis=1)
    designs, costs = np.zeros((1, 0), dtype=np.int16), np.array([problem.fixed_cost + least.sum()])
    for extra in problem.options.cost - least[:, None]:
        parent, option = np.nonzero(costs[:, None] + extra < below)
        if len(parent) > most:
            return None
        designs, costs = np.column_stack([designs[parent], option]), costs[parent] + extra[option]
    order = np.argsort(costs, kind="stable")
    return designs[order], costs[order]


def try_the_rest(evaluator: Evaluator, record: Record, deadline: Deadline) -> bool:
    """Whether every design that could beat the record was tried. Pumping costs nothing or more, so pipes bound it."""
    problem = evaluator.problem
    found = cheaper_designs(problem, _to_beat(record)) if problem.has_every_option else None
    if found is None:
        return False
    loadings, before = list(range(len(problem.loadings))), evaluator.simulations
    finished = True
    for design, cost in zip(*found):
        if cost >= _to_beat(record):
            break
        if deadline.passed:
            finished = False
            break
        sizing = evaluator.sizing(design)
        broken = next((each for each in loadings if not evaluator.simulate(sizing, [each]).feasible), None)
        if broken is None:
            record.offer(design, evaluator.simulate(sizing).rank)
        else:
            loadings.insert(0, loadings.pop(loadings.index(broken)))  # the likeliest to break the next one too
    record.simulations += evaluator.simulations - before
    record.timed_out |= not finished
    return finished


def _to_beat(record: Record) -> float:
    return record.rank[1] * (1 - 1e-12) if record.rank[0] == 0 else np.inf
