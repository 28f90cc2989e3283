"""Descent among real options: a linear programme and a beam search pick moves, and EPANET judges them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...arrays import FloatArray, IntArray
from ..problem.evaluation import TOLERANCE_M, Evaluator, Trial
from . import tuning
from .beam import Knapsack, beam_search
from .deadline import Deadline
from .linear_model import LimitId, LinearModel, Moves
from .move_programme import MoveProgramme
from .relaxation import COST_SCALE, cost_scale

_PRICE_M = 10 * COST_SCALE


@dataclass(frozen=True)
class Effort:
    reach: int = 1  # options up or down that one move may go
    core: int = 60  # moves that the beam search weighs
    width: int = 100
    steps: int = 12
    until_feasible: bool = False


class Descent:
    """`binding` carries the limits that bound from step to step."""

    def __init__(
        self, evaluator: Evaluator, binding: list[LimitId], deadline: Deadline, rng: np.random.Generator
    ) -> None:
        self.evaluator, self.binding, self.deadline, self.rng = evaluator, binding, deadline, rng
        self._in_doubt = np.zeros(evaluator.problem.size, dtype=bool)

    def run(self, start: Trial, window: IntArray, effort: Effort, give_up_above: float = np.inf) -> Trial:
        """Walks on through infeasible designs too, since the next step mends what the linear model missed."""
        best = trial = start
        loadings = [case.loading for case in start.cases]
        most_moves, seen = len(window), {start.sizing.below.tobytes()}
        for _ in range(effort.steps):
            if self.deadline.passed or not most_moves or (effort.until_feasible and best.feasible):
                break
            design = self._step(trial, window, effort, most_moves)
            moved = int((design != trial.sizing.below).sum())
            if design.tobytes() in seen:
                most_moves = max(moved - 1, 0)
                continue
            seen.add(design.tobytes())
            trial = self.evaluator.evaluate(design, loadings)
            if trial.rank < best.rank:
                best = trial
            else:
                most_moves = max(2, int(tuning.FEWER_MOVES * moved) + 1)
            if trial.cost > give_up_above and moved <= tuning.MOST_PUSHED:
                break
        return best

    def _step(self, trial: Trial, window: IntArray, effort: Effort, most_moves: int) -> IntArray:
        problem, design = self.evaluator.problem, trial.sizing.below.copy()
        targets = design[window, None] + np.delete(np.arange(-effort.reach, effort.reach + 1), effort.reach)
        group, shift = np.nonzero((targets >= 0) & (targets < problem.options.count[window, None]))
        if not len(group):
            return design
        decision, option = window[group], targets[group, shift]
        exact = self._in_doubt[decision] if len(window) > tuning.ALL_EXACT_DECISIONS else None
        model = LinearModel(self.evaluator, trial, Moves(decision, option, exact))
        cost = (
            problem.options.cost[decision, option]
            - problem.options.cost[decision, design[decision]]
            + model.running_cost
        )
        cost = cost * COST_SCALE / cost_scale(problem, trial.cost) + 1e-3
        linear = MoveProgramme(model, np.arange(len(cost)), cost, np.zeros(len(cost)), np.ones(len(cost)), _PRICE_M)
        linear.restrict(*_one_each(group, most_moves))
        values = linear.solve(self.binding, self.deadline)
        if values is None:
            return design
        self.binding = linear.binding()
        doubt = np.abs(linear.programme.reduced_costs()[: len(cost)]) * self.rng.lognormal(
            0, tuning.DOUBT_NOISE, len(cost)
        )
        doubt[values > 1e-6] = np.where(values[values > 1e-6] < 1 - 1e-6, -1.0, 0.0)
        core = np.argsort(doubt, kind="stable")[: effort.core + min(int((doubt <= 0).sum()), 2 * effort.core)]
        self._in_doubt[:] = False
        self._in_doubt[decision[core]] = True
        taken = self._whole_moves(linear, values, cost, group, core, effort.width, most_moves)
        design[decision[taken]] = option[taken]
        return design

    def _whole_moves(
        self,
        linear: MoveProgramme,
        values: FloatArray,
        cost: FloatArray,
        group: IntArray,
        core: IntArray,
        width: int,
        most_moves: int,
    ) -> IntArray:
        if np.abs(values - np.round(values)).max() < 1e-6:
            return np.flatnonzero(values > 0.5)
        model = linear.model
        linear.watch(model.worst(model.predict(values), tuning.WATCHED_WITHIN_M, tuning.MOST_WATCHED))
        for _ in range(2):
            effects = np.vstack([linear.effects, np.full(len(cost), -1.0)])  # the number of moves is one more margin
            margin = np.append(model.margin_m[linear.rows] + TOLERANCE_M / 2, most_moves)
            knapsack = Knapsack(cost, group, effects, margin, np.append(linear.prices(), 0), _PRICE_M)
            taken = beam_search(knapsack, values, core, width, self.rng)
            broken = linear.newly_broken(1.0 * np.isin(np.arange(len(cost)), taken))
            if not len(broken):
                break
            linear.watch(broken)
        return taken


def _one_each(group: IntArray, most_moves: int) -> tuple[sparse.csr_matrix, FloatArray]:
    """At most one move for each decision, and so many in all."""
    counts = np.bincount(group)
    columns = np.flatnonzero(counts[group] > 1)
    counts = counts[counts > 1]
    most = np.ones(len(counts))
    if most_moves < len(np.unique(group)):
        columns, counts, most = (
            np.append(columns, np.arange(len(group))),
            np.append(counts, len(group)),
            np.append(most, most_moves),
        )
    entries = np.ones(len(columns)), columns, np.append(0, np.cumsum(counts))
    return sparse.csr_matrix(entries, shape=(len(most), len(group))), most
