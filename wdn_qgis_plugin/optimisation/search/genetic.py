"""The genetic algorithm of Neelakantan, Suribabu and Lingireddy (2008)."""

from __future__ import annotations

import numpy as np

from ...arrays import IntArray
from ...progress import Progress
from ..problem.definition import Problem
from ..problem.evaluation import TOLERANCE_M, Evaluator
from .deadline import Deadline
from .settings import Record, Search, Solution

GENERATIONS = 1000
CROSSOVER = 0.8
MUTATION = 0.03
_MOST_REMEMBERED = 500_000


def genetic(problem: Problem, search: Search, progress: Progress) -> Solution:
    """The paper fines each broken limit 1e20, which is to rank by their number first and by cost next."""
    deadline, rng = Deadline(search.time_limit_s), np.random.default_rng(search.seed)
    record, evaluator = Record(deadline), Evaluator(problem)
    known: dict[int, tuple[int, float]] = {}

    def fitness(design: IntArray) -> tuple[int, float]:
        key = hash(design.tobytes())
        if key not in known:
            trial = evaluator.evaluate(design)
            record.offer(design, trial.rank, len(trial.cases))
            broken = sum(int((case.margin_m < -TOLERANCE_M).sum()) for case in trial.cases)
            known[key] = broken or int(not trial.feasible), trial.cost
        return known[key]

    population: IntArray = rng.integers(0, problem.options.count, (search.population, problem.size))
    population[0] = problem.strongest
    for _ in range(search.max_rounds or GENERATIONS):
        scores = []
        for design in population:
            scores.append(fitness(design))
            if deadline.passed or progress.cancelled():
                record.timed_out = deadline.passed
                return record.solution()
        progress.advance(deadline.elapsed_s / deadline.seconds)
        population = _offspring(
            population[sorted(range(len(scores)), key=scores.__getitem__)], problem.options.count, rng
        )
        if len(known) > _MOST_REMEMBERED:
            known.clear()
    return record.solution()


def _offspring(ranked: IntArray, count: IntArray, rng: np.random.Generator) -> IntArray:
    """Tournaments of two, one cut, and random resets. The best design lives on."""
    size, genes = ranked.shape
    mothers, fathers = ranked[rng.integers(0, size, (2, 2, size)).min(axis=0)]
    cut = np.where(rng.random(size) < CROSSOVER, rng.integers(1, max(genes, 2), size), genes)
    children = np.where(np.arange(genes) < cut[:, None], mothers, fathers)
    children = np.where(rng.random(children.shape) < MUTATION, rng.integers(0, count, children.shape), children)
    children[0] = ranked[0]
    return children
