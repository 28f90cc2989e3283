"""One round of the automatic search. It depends on nothing but its task, so it can run anywhere."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import IntArray
from ..problem.definition import Problem
from ..problem.evaluation import Evaluator, Trial
from . import tuning
from .deadline import Deadline
from .descent import Descent, Effort
from .linear_model import LimitId
from .neighbourhood import Neighbourhood
from .relaxation import Hulls, PriceNoise, Relaxation, Relaxed


@dataclass(frozen=True, eq=False)
class Candidate:
    """A design that EPANET has judged under every loading."""

    design: IntArray
    cost: float
    rank: tuple[float, float]
    loadings: tuple[int, ...]  # those that it makes sense to search with
    binding: list[LimitId]

    @property
    def feasible(self) -> bool:
        return self.rank[0] == 0


@dataclass(frozen=True, eq=False)
class Task:
    kind: str  # settle, explore or kick
    seed: tuple[int, int]
    parent: Candidate
    relaxed: Relaxed | None = None
    worth_rounding: float = np.inf
    centre: int | None = None  # the node to work around; any if None


@dataclass(frozen=True, eq=False)
class Outcome:
    task: Task
    candidate: Candidate | None
    relaxed: Relaxed | None
    simulations: int


class SearchContext:
    """A problem with what is worth keeping between rounds. Only the problem travels to another process."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._idle: list[Evaluator] = []
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[Problem]]:
        return SearchContext, (self.problem,)

    @cached_property
    def hulls(self) -> Hulls:
        return Hulls(self.problem)

    @cached_property
    def neighbourhood(self) -> Neighbourhood:
        return Neighbourhood(self.problem)

    @contextmanager
    def evaluator(self) -> Iterator[Evaluator]:
        with self._lock:
            evaluator = self._idle.pop() if self._idle else None
        evaluator = evaluator or Evaluator(self.problem)
        evaluator.simulations = 0
        yield evaluator
        with self._lock:
            self._idle.append(evaluator)


def candidate_of(problem: Problem, trial: Trial, binding: list[LimitId]) -> Candidate:
    """`trial` covers every loading. Of many fire cases, only those near their limits are searched with."""
    lowest = {case.loading: case.margin_m.min(initial=np.inf) for case in trial.cases}
    fires = sorted((i for i in lowest if i and problem.loadings[i].fire_node), key=lambda index: lowest[index])
    near = [i for i in fires if 0 <= lowest[i] < tuning.NEAR_LIMIT_M] + [i for i in fires if lowest[i] < 0][
        : tuning.BROKEN_FIRES_KEPT
    ]
    loadings = tuple(sorted({*lowest} - {*fires} | {*near}))
    return Candidate(trial.sizing.below, trial.cost, trial.rank, loadings, binding)


def run_round(context: SearchContext, task: Task, deadline: Deadline) -> Outcome:
    if deadline.passed:
        return Outcome(task, None, None, 0)
    with context.evaluator() as evaluator:
        work = _Round(context, evaluator, task, deadline)
        candidate, relaxed = getattr(work, task.kind)()
        return Outcome(task, candidate, relaxed, evaluator.simulations)


class _Round:
    def __init__(self, context: SearchContext, evaluator: Evaluator, task: Task, deadline: Deadline) -> None:
        self.problem, self.near, self.hulls = context.problem, context.neighbourhood, context.hulls
        self.evaluator, self.task, self.deadline = evaluator, task, deadline
        self.rng = np.random.default_rng(task.seed)
        self.loadings = task.parent.loadings
        self.centre = self.near.node_of(self.rng.choice(self.near.open)) if task.centre is None else task.centre
        self.window = self.near.around(self.centre, tuning.RELAXED_WINDOW)
        self.relaxation = Relaxation(evaluator, self.hulls, self.window, deadline.share(tuning.RELAXING_SHARE))

    def settle(self) -> tuple[Candidate | None, Relaxed | None]:
        """From the parent straight downhill."""
        point = self.relaxation.slimmed(self._parent_point(), self.loadings)
        if self.task.seed[1] % 2 and self.task.centre is None:
            point = self.relaxation.descend(
                point, self.loadings, PriceNoise(self.window, *tuning.FIRST_NOISE, self.rng)
            )
        relaxed = self._relaxed(point)
        return self._rounded(relaxed), relaxed

    def explore(self) -> tuple[Candidate | None, Relaxed | None]:
        """Try other flow patterns, and round the best of them."""
        point = self.task.relaxed or self._relaxed(self._parent_point())
        best = None
        for _ in range(int(np.clip(len(self.window) // tuning.DECISIONS_A_TRY, 1, tuning.MOST_TRIES))):
            start, draw = best if best and best.cost < point.cost else point, self.rng.random()
            give_up_above = start.cost * tuning.GIVE_UP_PATTERN
            if draw < tuning.REROUTE_BELOW:
                found = self.relaxation.descend(self._rerouted(start), self.loadings, give_up_above=give_up_above)
            elif draw < tuning.BRIDGE_BELOW:
                start = replace(start, resistance=self.near.bridged(start.resistance, self.window, self.rng))
                found = self.relaxation.descend(
                    start, self.loadings, PriceNoise(self.window, *tuning.BRIDGE_NOISE, self.rng), give_up_above
                )
            else:
                found = self.relaxation.descend(start, self.loadings, self._price_noise(), give_up_above)
            if best is None or found.cost < best.cost:
                best = found
        if best is None or best.cost > self.task.worth_rounding:
            return None, best
        best = self._relaxed(best) if len(self.loadings) < len(self.problem.loadings) else best
        return self._rounded(best), best

    def kick(self) -> tuple[Candidate | None, Relaxed | None]:
        """Push a few decisions of a good design off their options, and descend again."""
        rng, parent = self.rng, self.task.parent
        window = self.near.around(self.centre, int(rng.choice(tuning.DISCRETE_WINDOWS)))
        design, draw = parent.design.copy(), rng.random()
        if draw < tuning.KICK_REROUTE_BELOW:
            window = self.near.around(self.centre, max(tuning.DISCRETE_WINDOWS))
            design[window] = self.problem.nearest(self._rerouted(self._parent_point()).resistance)[window]
        elif draw < tuning.KICK_PUSH_BELOW:
            pushable = (
                window[design[window] > 0]
                if (design[window] > 0).any() and rng.random() < tuning.KICK_WIDE_PIPES
                else window
            )
            pushed = rng.choice(pushable, rng.integers(1, tuning.MOST_PUSHED + 1))
            design[pushed] = np.clip(
                design[pushed] + rng.choice([-1, 1], len(pushed)), 0, self.problem.strongest[pushed]
            )
        descent = Descent(self.evaluator, parent.binding, self.deadline, rng)
        moved = np.flatnonzero(design != parent.design)
        trial = self.evaluator.evaluate(design, self.loadings)
        if 0 < len(moved) <= tuning.MOST_PUSHED:  # held for a step or two, or the descent would just undo them
            effort = replace(self._effort(), steps=2)
            trial = descent.run(trial, np.setdiff1d(window, moved), effort)
        return self._descended(descent, trial, window), None

    def _parent_point(self) -> Relaxed:
        parent = self.task.parent
        return Relaxed(self.problem.resistance[np.arange(self.problem.size), parent.design], np.inf, parent.binding)

    def _rerouted(self, point: Relaxed) -> Relaxed:
        sizing = self.hulls.sizing(self.hulls.within(point.resistance))
        flow_m3s = self.evaluator.simulate(sizing, [self.rng.choice(self.loadings)]).cases[0].states[0].flow_m3s
        tries = int(self.rng.choice([1, 1 + len(self.window) // 100, 2 + len(self.window) // 50]))
        return replace(point, resistance=self.near.rerouted(point.resistance, flow_m3s, self.window, self.rng, tries))

    def _price_noise(self) -> PriceNoise:
        size = max(tuning.LEAST_NOISY, int(len(self.window) * self.rng.choice(tuning.NOISE_SHARES)))
        region = self.near.around(self.near.node_of(self.rng.choice(self.window)), size)
        spreads = tuning.WHOLE_NOISE if size >= len(self.window) else tuning.LOCAL_NOISE
        return PriceNoise(region, self.rng.uniform(*spreads), tuning.NOISE_STEPS, self.rng)

    def _relaxed(self, point: Relaxed) -> Relaxed:
        """Descend, taking in the loadings that turn out to bind."""
        while len(self.loadings) < len(self.problem.loadings) and not self.relaxation.deadline.passed:
            point = self.relaxation.descend(point, self.loadings, roughly=True)
            if not self._widened(self.evaluator.simulate(self.hulls.sizing(point.resistance))):
                break
        return self.relaxation.descend(point, self.loadings)

    def _widened(self, trial: Trial) -> bool:
        broken = [case for case in trial.cases if case.violation_m and case.loading not in self.loadings]
        worst = sorted(broken, key=lambda case: -case.violation_m)[: max(tuning.BROKEN_FIRES_KEPT, len(self.loadings))]
        self.loadings = tuple(sorted({*self.loadings, *(case.loading for case in worst)}))
        return bool(broken)

    def _rounded(self, relaxed: Relaxed) -> Candidate | None:
        if self.deadline.passed:
            return None
        design = self.task.parent.design.copy()
        design[self.window] = self.problem.nearest(relaxed.resistance)[self.window]
        descent = Descent(self.evaluator, relaxed.binding, self.deadline.share(tuning.ROUNDING_SHARE), self.rng)
        found = self._descended(descent, self.evaluator.evaluate(design, self.loadings), self.window)
        if found.feasible or self.task.kind != "settle":
            return found
        design = design.copy()  # dearer, but it mostly holds, and the first rounds must not come back empty
        design[self.window] = self.problem.at_least(relaxed.resistance)[self.window]
        descent.deadline = self.deadline
        return min(
            found,
            self._descended(descent, self.evaluator.evaluate(design, self.loadings), self.window),
            key=lambda each: each.rank,
        )

    def _effort(self) -> Effort:
        is_small = len(self.window) <= min(tuning.DISCRETE_WINDOWS)
        return Effort(
            reach=int(self.rng.choice(tuning.NEAR_REACHES if is_small else tuning.FAR_REACHES)),
            core=int(self.rng.choice(tuning.BEAM_CORES)),
            width=int(self.rng.choice(tuning.BEAM_WIDTHS)),
        )

    def _descended(self, descent: Descent, trial: Trial, window: IntArray) -> Candidate:
        parent = self.task.parent
        give_up_above = parent.cost * tuning.GIVE_UP_DESIGN if parent.feasible else np.inf
        while True:
            trial = descent.run(trial, window, self._effort(), give_up_above)
            whole = (
                trial
                if len(self.loadings) == len(self.problem.loadings)
                else self.evaluator.evaluate(trial.sizing.below)
            )
            if not self._widened(whole) or descent.deadline.passed:
                return candidate_of(self.problem, whole, descent.binding)
            trial = self.evaluator.evaluate(trial.sizing.below, self.loadings)
