"""Sequential unconstrained minimisation (Abou Rayan and others), then rounding and repair."""

from __future__ import annotations

import numpy as np
from scipy.optimize import minimize

from ...arrays import FloatArray
from ...progress import Progress
from ..problem.definition import RESISTANCE_EXPONENT, Problem
from ..problem.evaluation import Evaluator
from .deadline import Deadline
from .descent import Descent, Effort
from .linear_model import LinearModel, Moves
from .relaxation import Hulls, cost_scale
from .settings import Record, Search, Solution

_FALL = 0.2  # of r, from one minimisation to the next
_STAGES = 12
_SHARE_OF_TIME = 0.7


class _OutOfTimeError(Exception):
    pass


def sumt(problem: Problem, search: Search, progress: Progress) -> Solution:
    deadline = Deadline(search.time_limit_s)
    record, evaluator = Record(deadline), Evaluator(problem)
    record.offer(problem.strongest, evaluator.evaluate(problem.strongest).rank)
    barrier = _Barrier(evaluator, deadline, progress)
    bounds = np.log(barrier.hulls.resistance[:, [-1, 0]])
    point = bounds[:, 0] + 0.02 * (bounds[:, 1] - bounds[:, 0])
    try:
        for _ in range(min(_STAGES, search.max_rounds or _STAGES)):
            point = minimize(barrier, point, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxfun": 200}).x
            barrier.r *= _FALL
    except _OutOfTimeError:
        point, record.timed_out = barrier.last, True
    resistance = np.exp(point)
    descent = Descent(evaluator, [], deadline, np.random.default_rng(search.seed))
    for design in (problem.at_least(resistance), problem.nearest(resistance)):
        trial = evaluator.evaluate(design)
        if not trial.feasible and not progress.cancelled():
            trial = descent.run(trial, np.arange(problem.size), Effort(steps=30, until_feasible=True))
        record.offer(trial.sizing.below, trial.rank)
    record.simulations = evaluator.simulations
    return record.solution()


class _Barrier:
    """Cost plus r times the inverse of every margin: each diameter's above the least, and each limit's."""

    def __init__(self, evaluator: Evaluator, deadline: Deadline, progress: Progress) -> None:
        self.evaluator, self.deadline, self.progress = evaluator, deadline, progress
        problem = evaluator.problem
        self.hulls = Hulls(problem)
        lengths_m = np.bincount(problem.options.owner, problem.network.length_m[problem.options.link], problem.size)
        self._length_m = np.where(lengths_m > 0, lengths_m, 1.0)
        self._least_m = self._diameter_m(self.hulls.resistance[:, 0])
        self._scale = cost_scale(problem, 0.1 * problem.cost(problem.strongest))
        self.r = 0.02 / problem.size
        self.last = np.log(self.hulls.resistance[:, -1])

    def _diameter_m(self, resistance: FloatArray) -> FloatArray:
        return (resistance / self._length_m) ** (-1 / RESISTANCE_EXPONENT)

    def __call__(self, point: FloatArray) -> tuple[float, FloatArray]:
        """The value and its gradient, at the logarithms of the resistances."""
        if self.progress.cancelled() or self.deadline.elapsed_s > _SHARE_OF_TIME * self.deadline.seconds:
            raise _OutOfTimeError
        self.progress.advance(self.deadline.elapsed_s / self.deadline.seconds)
        resistance = self.hulls.within(np.exp(point))
        trial = self.evaluator.simulate(self.hulls.sizing(resistance))
        self.last = point.copy() if trial.feasible else self.last
        model = LinearModel(self.evaluator, trial, Moves(np.arange(len(point))))
        diameter_m = self._diameter_m(resistance)
        edge = 3 * np.sqrt(self.r)
        of_limits, limit_slopes = _inverse(model.margin_m, edge)
        of_sizes, size_slopes = _inverse(diameter_m - self._least_m, edge / 10)
        gradient = (self.hulls.slope_at(resistance) * resistance + model.running_cost) / self._scale
        gradient += self.r * (model.gradient(limit_slopes) - size_slopes * diameter_m / RESISTANCE_EXPONENT)
        return trial.cost / self._scale + self.r * (of_limits + of_sizes), gradient


def _inverse(margin: FloatArray, edge: float) -> tuple[float, FloatArray]:
    """The sum of 1/margin and its slopes. Below `edge` it goes on as a parabola, so a line search may overshoot."""
    inside = np.maximum(margin, edge)
    beyond = (inside - margin) / edge
    return float(((1 + beyond + beyond**2) / inside).sum()), -(1 + 2 * beyond) / inside**2
