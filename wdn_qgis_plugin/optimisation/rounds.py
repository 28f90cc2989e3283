"""One round of the automatic search. It depends on nothing but its task, so it can run anywhere."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import IntArray
from .deadline import Deadline
from .descent import Descent, Effort
from .evaluation import Evaluator, Trial
from .linear_model import LimitId
from .neighbourhood import Neighbourhood
from .problem import Problem
from .relaxation import Hulls, Relaxation, Relaxed, Shaking

RELAXED_WINDOW = 1500  # decisions that one linear programme may move
_DISCRETE_WINDOWS = (60, 120, 250, 500)
_NEAR_M = 0.5  # a fire case this close to its limit stays in the search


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


class Workshop:
    """A problem with what is worth keeping between rounds. Only the problem travels to another process."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._idle: list[Evaluator] = []
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[Problem]]:
        return Workshop, (self.problem,)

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
    near = [i for i in fires if 0 <= lowest[i] < _NEAR_M] + [i for i in fires if lowest[i] < 0][:8]
    loadings = tuple(sorted({*lowest} - {*fires} | {*near}))
    return Candidate(trial.sizing.below, trial.cost, trial.rank, loadings, binding)


def run_round(workshop: Workshop, task: Task, deadline: Deadline) -> Outcome:
    if deadline.passed:
        return Outcome(task, None, None, 0)
    with workshop.evaluator() as evaluator:
        work = _Round(workshop, evaluator, task, deadline)
        candidate, relaxed = getattr(work, task.kind)()
        return Outcome(task, candidate, relaxed, evaluator.simulations)


class _Round:
    def __init__(self, workshop: Workshop, evaluator: Evaluator, task: Task, deadline: Deadline) -> None:
        self.problem, self.near, self.hulls = workshop.problem, workshop.neighbourhood, workshop.hulls
        self.evaluator, self.task, self.deadline = evaluator, task, deadline
        self.rng = np.random.default_rng(task.seed)
        self.loadings = task.parent.loadings
        self.centre = self.near.node_of(self.rng.choice(self.near.open)) if task.centre is None else task.centre
        self.window = self.near.around(self.centre, RELAXED_WINDOW)
        self.relaxation = Relaxation(
            evaluator, self.hulls, self.window, deadline.share(0.6)
        )  # the rest is for rounding

    def settle(self) -> tuple[Candidate | None, Relaxed | None]:
        """From the parent straight downhill."""
        point = self.relaxation.slimmed(self._parent_point(), self.loadings)
        if self.task.seed[1] % 2 and self.task.centre is None:
            point = self.relaxation.descend(point, self.loadings, Shaking(self.window, 1.0, 15, self.rng))
        relaxed = self._relaxed(point)
        return self._rounded(relaxed), relaxed

    def explore(self) -> tuple[Candidate | None, Relaxed | None]:
        """Try other flow patterns, and round the best of them."""
        point = self.task.relaxed or self._relaxed(self._parent_point())
        best = None
        for _ in range(int(np.clip(len(self.window) // 40, 1, 12))):
            start, style = best if best and best.cost < point.cost else point, self.rng.random()
            hopeless = start.cost * 1.002
            if style < 0.35:
                found = self.relaxation.descend(self._rerouted(start), self.loadings, hopeless=hopeless)
            elif style < 0.7:
                start = replace(start, resistance=self.near.bridged(start.resistance, self.window, self.rng))
                found = self.relaxation.descend(start, self.loadings, Shaking(self.window, 0.5, 5, self.rng), hopeless)
            else:
                found = self.relaxation.descend(start, self.loadings, self._shaking(), hopeless)
            if best is None or found.cost < best.cost:
                best = found
        if best is None or best.cost > self.task.worth_rounding:
            return None, best
        best = self._relaxed(best) if len(self.loadings) < len(self.problem.loadings) else best
        return self._rounded(best), best

    def kick(self) -> tuple[Candidate | None, Relaxed | None]:
        """Push a few decisions of a good design off their options, and descend again."""
        rng, parent = self.rng, self.task.parent
        window = self.near.around(self.centre, int(rng.choice(_DISCRETE_WINDOWS)))
        design, style = parent.design.copy(), rng.random()
        if style < 0.25:
            window = self.near.around(self.centre, max(_DISCRETE_WINDOWS))
            design[window] = self.problem.nearest(self._rerouted(self._parent_point()).resistance)[window]
        elif style < 0.8:
            lively = window[design[window] > 0] if (design[window] > 0).any() and rng.random() < 0.8 else window
            pushed = rng.choice(lively, rng.integers(1, 4))
            design[pushed] = np.clip(
                design[pushed] + rng.choice([-1, 1], len(pushed)), 0, self.problem.strongest[pushed]
            )
        descent = Descent(self.evaluator, parent.binding, self.deadline, rng)
        moved = np.flatnonzero(design != parent.design)
        trial = self.evaluator.evaluate(design, self.loadings)
        if 0 < len(moved) <= 3:  # held for a step or two, or the descent would just undo them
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

    def _shaking(self) -> Shaking:
        size = max(30, int(len(self.window) * self.rng.choice([0.1, 0.2, 1.0])))
        region = self.near.around(self.near.node_of(self.rng.choice(self.window)), size)
        return Shaking(
            region, self.rng.uniform(0.7, 1.4) if size >= len(self.window) else self.rng.uniform(1.5, 3), 10, self.rng
        )

    def _relaxed(self, point: Relaxed) -> Relaxed:
        """Descend, taking in the loadings that turn out to bind."""
        while len(self.loadings) < len(self.problem.loadings) and not self.relaxation.deadline.passed:
            point = self.relaxation.descend(point, self.loadings, roughly=True)
            if not self._widened(self.evaluator.simulate(self.hulls.sizing(point.resistance))):
                break
        return self.relaxation.descend(point, self.loadings)

    def _widened(self, trial: Trial) -> bool:
        broken = [case for case in trial.cases if case.violation_m and case.loading not in self.loadings]
        worst = sorted(broken, key=lambda case: -case.violation_m)[: max(8, len(self.loadings))]
        self.loadings = tuple(sorted({*self.loadings, *(case.loading for case in worst)}))
        return bool(broken)

    def _rounded(self, relaxed: Relaxed) -> Candidate | None:
        if self.deadline.passed:
            return None
        design = self.task.parent.design.copy()
        design[self.window] = self.problem.nearest(relaxed.resistance)[self.window]
        descent = Descent(self.evaluator, relaxed.binding, self.deadline.share(0.7), self.rng)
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
        return Effort(
            reach=int(self.rng.choice([1, 2, 3, 5] if len(self.window) <= 60 else [1, 1, 2])),
            core=int(self.rng.choice([40, 80])),
            width=int(self.rng.choice([100, 300])),
        )

    def _descended(self, descent: Descent, trial: Trial, window: IntArray) -> Candidate:
        parent = self.task.parent
        hopeless = parent.cost * 1.004 if parent.feasible else np.inf
        while True:
            trial = descent.run(trial, window, self._effort(), hopeless)
            whole = (
                trial
                if len(self.loadings) == len(self.problem.loadings)
                else self.evaluator.evaluate(trial.sizing.below)
            )
            if not self._widened(whole) or descent.deadline.passed:
                return candidate_of(self.problem, whole, descent.binding)
            trial = self.evaluator.evaluate(trial.sizing.below, self.loadings)
