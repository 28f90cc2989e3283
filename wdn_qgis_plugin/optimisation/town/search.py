"""The whole town is designed once, and then parts of it again in turn. Last, its runs are made even."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...arrays import BoolArray
from ...progress import Progress
from ..problem.definition import Problem
from ..search.deadline import Deadline
from ..search.neighbourhood import Neighbourhood
from ..search.settings import Search, Solution
from . import tuning
from .assessment import Assessment
from .deciding import deciding_limits
from .descent import OutOfTimeError, TownDescent
from .even_runs import EvenRuns


def town_search(problem: Problem, search: Search, progress: Progress, *, may_give_up: bool) -> Solution:
    """With `may_give_up`, it soon ends if it finds no design, so that the time goes to an easier problem."""
    whole = Deadline(search.time_limit_s, progress.cancelled)
    descent = TownDescent(problem, whole, search.seed, progress)
    descent.deadline, descent.ends_by_rounds = whole.share(1 - tuning.FINISHING_SHARE), search.max_rounds is not None
    try:
        _Rounds(descent, search, may_give_up).run()
    except OutOfTimeError:
        descent.record.timed_out = True
    if descent.best is None:
        descent.record.offer(problem.start if problem.start is not None else problem.strongest, (np.inf, np.inf))
    descent.deadline = whole
    solution = descent.record.solution()
    solution = solution if descent.best is None else _finished(descent, descent.best, solution)
    return replace(solution, simulations=descent.assessor.evaluator.simulations, seconds=whole.elapsed_s)


def finished(problem: Problem, solution: Solution, seconds: float, progress: Progress) -> Solution:
    """Another search's design, with even runs and with the limit that decides each pipe."""
    descent = TownDescent(problem, Deadline(max(seconds, tuning.LEAST_FINISHING_S), progress.cancelled), 0, progress)
    with suppress(OutOfTimeError):
        return _finished(descent, descent.judged(solution.design), solution)
    return solution


def _finished(descent: TownDescent, point: Assessment, solution: Solution) -> Solution:
    best, problem = point, descent.problem
    with suppress(OutOfTimeError):
        for evener in _evened(descent, descent.runs, point) if descent.runs and point.feasible else ():
            best = evener
        if best.feasible and len(problem.loadings) * len(problem.network.links) < tuning.EVERY_FIRE_LINKS:
            point = descent.mended(
                descent.checked(descent.judged(best.design), tuning.EVERY_FIRE), descent.everywhere, trim=False
            )
            best = point if point.feasible else best
    same = np.array_equal(best.design, solution.design)
    history = solution.history if same else [*solution.history, (solution.seconds, best.trial.cost)]
    return replace(
        solution,
        design=best.design,
        history=history,
        proven=solution.proven and same,
        deciding=deciding_limits(best, descent.runs),
    )


def _evened(descent: TownDescent, runs: EvenRuns, best: Assessment) -> Iterator[Assessment]:
    among = descent.everywhere.copy()
    for _ in range(tuning.EVENING_STEPS):
        design = runs.widened(runs.narrowed(best.design, among, best.margins), among)
        changed = design != best.design
        if not changed.any():
            return
        point = descent.mended(descent.judged(design), ~changed, trim=False, movable=~changed)
        point = descent.checked(point) if point.feasible else point
        if point.feasible:
            best = point
            yield best
        else:  # some of those pipes are as they must be
            among &= ~changed | (descent.rng.random(len(design)) < 0.5)


class _Rounds:
    def __init__(self, descent: TownDescent, search: Search, may_give_up: bool) -> None:
        self.may_give_up = may_give_up
        self.descent, self.search, self.problem, self.rng = descent, search, descent.problem, descent.rng
        self.near, options = Neighbourhood(self.problem), self.problem.options
        left_out = np.zeros(options.cost.shape, dtype=bool)
        np.logical_or.at(left_out, options.owner, options.diameter_m == 0)
        self._optional = np.flatnonzero(left_out.any(axis=1))

    def run(self) -> None:
        descent, problem, record, everywhere = self.descent, self.problem, self.descent.record, self.descent.everywhere
        starts = []
        for design in (each for each in (*self.search.starts, problem.start) if each is not None):
            with suppress(OutOfTimeError):  # the last is today's network, and must be tried however late it is
                starts.append(descent.judged(design))
        if descent.deadline.passed or not starts:
            raise OutOfTimeError
        start = min(starts, key=lambda each: each.rank)
        if start.violation_m > tuning.WRECKED_M:
            if self.may_give_up and not problem.existing and not problem.network.is_unlaid.any():
                return
            start = min(start, descent.judged(problem.strongest), key=lambda each: each.rank)
        if not len(self.near.open):
            return
        start = min(start, descent.mended(start, everywhere), key=lambda each: each.rank)
        states = sum(len(case.states) for case in start.trial.cases) + len(problem.loadings)
        radii = np.geomspace(
            *(tuning.HUGE_RADII if states * len(problem.network.links) > tuning.HUGE_WORK else tuning.FIRST_RADII)
        )
        for _ in range(tuning.FIRST_TRIES * (record.rank != (0, problem.fixed_cost))):
            start, radii = descent.redesigned(start, everywhere, radii, 0.0), radii[-1:]
            if start.feasible or descent.is_hopeless(start):  # else its flow pattern is worth another try
                break
        rounds = last_gain = 0
        while descent.best is not None and not self._is_done(rounds, last_gain):
            before = record.rank
            self._round(descent.best)
            rounds += 1
            if record.rank[0] < tuning.LESS_SHORT * before[0] or record.rank[1] < tuning.CHEAPER * before[1] * (
                not record.rank[0]
            ):
                last_gain = rounds

    def _is_done(self, rounds: int, last_gain: int) -> bool:
        descent, (short_m, cost) = self.descent, self.descent.record.rank
        if short_m:
            late = descent.deadline.elapsed_s > tuning.LIFTING_SHARE * descent.deadline.seconds
            return (
                bool(late or rounds > last_gain)
                if self.may_give_up
                else rounds - last_gain >= tuning.INFEASIBLE_PATIENCE
            )
        patience = self.search.patience * (tuning.PATIENCE_ROUNDS + len(self.near.open) / tuning.DECISIONS_A_ROUND)
        out_of_rounds = self.search.max_rounds is not None and rounds >= self.search.max_rounds
        return bool(out_of_rounds or rounds - last_gain >= patience or cost == self.problem.fixed_cost)

    def _round(self, best: Assessment) -> None:
        descent, rng, near = self.descent, self.rng, self.near
        size = max(tuning.LEAST_REGION, int(len(near.open) * rng.choice(tuning.REGION_SHARES)))
        centre = rng.choice(near.open)
        if len(self._optional) and rng.random() < tuning.ROUTE_SHARE:
            centre = rng.choice(self._optional)
        free = np.zeros(self.problem.size, dtype=bool)
        free[near.beside(centre, size) if best.feasible else near.open] = True
        steps, noise = rng.choice(tuning.ROUND_RELAXED_STEPS), rng.choice(tuning.ROUND_NOISES)
        if rng.random() < tuning.KICK_SHARE or centre in self._optional:
            best = self._kicked(best, centre, free)
            free[centre] = False
        descent.redesigned(best, free, np.geomspace(*tuning.ROUND_RADII, steps), noise)

    def _kicked(self, best: Assessment, decision: int, free: BoolArray) -> Assessment:
        """The rows cannot tell what a new route would do, nor how far water goes round a choked pipe. So try it."""
        design, strongest = best.design.copy(), self.problem.strongest[decision]
        if decision in self._optional:
            design[decision] = 0 if design[decision] else self.rng.integers(1, strongest // 2 + 2).clip(0, strongest)
        else:
            wide = np.flatnonzero(free & (design > 0))
            picks = self.rng.choice(wide, 1 + len(wide) // 20) if len(wide) else wide
            design[picks] = np.maximum(design[picks] - 2, 0)
        kicked = self.descent.judged(design)
        return kicked if kicked.violation_m < tuning.WRECKED_M else best
