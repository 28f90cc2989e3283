"""Descent with pipes that may be split between two sizes. It finds the flow pattern; rounding comes after."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import FloatArray, IntArray
from ..problem.definition import RESISTANCE_EXPONENT, Problem
from ..problem.evaluation import Evaluator, Sizing, Trial
from . import tuning
from .deadline import Deadline
from .linear_model import LimitId, LinearModel, Moves
from .move_programme import MoveProgramme

COST_SCALE = 1e4  # the design's cost in the solver's units
_PRICE_M = 1.0 * COST_SCALE


@dataclass(frozen=True, eq=False)
class Relaxed:
    resistance: FloatArray
    cost: float  # with the price of any limit still broken
    binding: list[LimitId]


class Hulls:
    """For each decision, the options worth mixing: the lower convex hull of cost against resistance."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        resistance, cost = problem.resistance, problem.options.cost
        hulls = [
            _lower_hull(resistance[d, :n].tolist(), cost[d, :n].tolist()) for d, n in enumerate(problem.options.count)
        ]
        width = max(2, *map(len, hulls))
        self.option = np.array([hull + hull[-1:] * (width - len(hull)) for hull in hulls])
        self.resistance = np.take_along_axis(resistance, self.option, axis=1)
        self.cost = np.take_along_axis(cost, self.option, axis=1)
        self._span = -np.diff(self.resistance, axis=1)
        self.slope = -np.diff(self.cost, axis=1) / np.where(self._span > 0, self._span, np.inf)

    def within(self, resistance: FloatArray) -> FloatArray:
        return np.clip(resistance, self.resistance[:, -1], self.resistance[:, 0])

    def _segment(self, resistance: FloatArray) -> IntArray:
        return np.asarray(np.clip((self.resistance > resistance[:, None]).sum(axis=1) - 1, 0, self.option.shape[1] - 2))

    def slope_at(self, resistance: FloatArray) -> FloatArray:
        return self.slope[np.arange(len(resistance)), self._segment(resistance)]

    def sizing(self, resistance: FloatArray) -> Sizing:
        problem, decisions = self.problem, np.arange(len(resistance))
        segment = self._segment(resistance)
        span = self._span[decisions, segment]
        share = np.where(span > 0, (self.resistance[decisions, segment] - resistance) / np.where(span > 0, span, 1), 0)
        below, above = self.option[decisions, segment], self.option[decisions, segment + 1]
        weaker, stronger = (problem.chosen(problem.equivalent_m, d, problem.plain_diameter_m) for d in (below, above))
        link_share = np.zeros(len(weaker))
        link_share[problem.options.link] = share[problem.options.owner]
        mixed = (1 - link_share) * weaker**-RESISTANCE_EXPONENT + link_share * stronger**-RESISTANCE_EXPONENT
        diameter_m = mixed ** (-1 / RESISTANCE_EXPONENT)
        lift_m = tuple(float(lift.head_m[-1] + 10.0 - resistance[lift.decision]) for lift in problem.lifts)
        cost = (
            problem.fixed_cost + (1 - share) @ self.cost[decisions, segment] + share @ self.cost[decisions, segment + 1]
        )
        return Sizing(diameter_m, problem.plain_roughness, diameter_m, lift_m, float(cost), None, below, above, share)


def _lower_hull(resistance: list[float], cost: list[float]) -> list[int]:
    hull: list[int] = []
    for option in sorted(range(len(cost)), key=lambda o: (-resistance[o], cost[o])):
        if hull and resistance[option] == resistance[hull[-1]]:
            continue
        while len(hull) > 1:
            a, b = hull[-2:]
            if (cost[b] - cost[a]) * (resistance[b] - resistance[option]) < (cost[option] - cost[b]) * (
                resistance[a] - resistance[b]
            ):
                break
            hull.pop()
        hull.append(option)
    return hull


@dataclass(frozen=True, eq=False)
class PriceNoise:
    """Random prices for some decisions, fading to the true ones, which lets the flows find another pattern."""

    decisions: IntArray
    spread: float
    iterations: int
    rng: np.random.Generator

    def factors(self, iteration: int, size: int) -> FloatArray:
        factors = np.ones(size)
        factors[self.decisions] = self.rng.lognormal(
            0, self.spread * (1 - iteration / self.iterations), len(self.decisions)
        )
        return factors


@dataclass(frozen=True, eq=False)
class Relaxation:
    evaluator: Evaluator
    hulls: Hulls
    window: IntArray  # the decisions that may move
    deadline: Deadline

    def descend(
        self,
        start: Relaxed,
        loadings: Sequence[int],
        noise: PriceNoise | None = None,
        give_up_above: float = np.inf,
        *,
        roughly: bool = False,
    ) -> Relaxed:
        """Linear programmes in turn. Gives up when it will clearly end above `give_up_above`.

        A loop only ever softens a change, so the linear model errs on the safe side and long steps mostly hold.
        """
        point = replace(start, resistance=self.hulls.within(start.resistance), cost=np.inf)
        radius, last = np.full(len(self.window), tuning.WIDEST_STEP), np.zeros(len(self.window))
        noisy = noise.iterations if noise else 0
        costs: list[float] = []
        promised = 0.0
        settled = tuning.SETTLED_ROUGHLY if roughly else min(tuning.SETTLED * len(loadings), tuning.SETTLED_MOST)
        for iteration in range(noisy + tuning.MOST_ITERATIONS):
            if self.deadline.passed:
                break
            trial = self.evaluator.simulate(self.hulls.sizing(point.resistance), loadings)
            prices = noise.factors(iteration, len(point.resistance)) if noise and iteration < noisy else None
            following = self._step(point, trial, radius, prices)
            if following is None:
                break
            change = np.log(following.resistance / point.resistance)[self.window]
            point = following
            if prices is not None:
                continue
            turned = change * last < 0
            if costs and point.cost > costs[-1] - tuning.POOR_GAIN * promised:
                radius = radius * np.where(turned, tuning.SHRINK_TURNED, tuning.SHRINK)
            else:
                radius = np.minimum(radius * np.where(turned, 1.0, tuning.GROW), tuning.WIDEST_STEP)
            last, promised = np.where(np.abs(change) > 1e-6, change, last), abs(point.cost - trial.cost)
            costs.append(point.cost)
            gain = np.ptp(costs[-3:])
            if len(costs) >= 3 and (
                gain <= settled * abs(point.cost) or point.cost - tuning.GAINS_TO_COME * gain > give_up_above
            ):
                break
        return point if costs else replace(point, cost=np.inf)

    def slimmed(self, point: Relaxed, loadings: Sequence[int]) -> Relaxed:
        """While a design is far too large, every greatest head binds at once. They can wait until it is not."""
        point = replace(point, resistance=self.hulls.within(point.resistance))
        while not self.deadline.passed:
            trial = self.evaluator.simulate(self.hulls.sizing(point.resistance), loadings)
            following = self._step(point, trial, np.full(len(self.window), tuning.WIDEST_STEP), None, lenient=True)
            if following is None or following.cost >= tuning.STILL_SLIMMING * min(trial.cost, point.cost):
                break
            point = following
        return point

    def _step(
        self, point: Relaxed, trial: Trial, radius: FloatArray, prices: FloatArray | None, *, lenient: bool = False
    ) -> Relaxed | None:
        hulls, window = self.hulls, self.window
        now = point.resistance[window]
        edges = np.clip(hulls.resistance[window] / now[:, None], np.exp(-radius)[:, None], np.exp(radius)[:, None]) - 1
        move, segment = np.nonzero(edges[:, :-1] - edges[:, 1:] > 1e-9)
        if not len(move):
            return None
        model = LinearModel(self.evaluator, trial, Moves(window))
        if lenient:
            model.overlook_greatest_heads()
        high, low = edges[move, segment], edges[move, segment + 1]
        rest = np.clip(0, low, high)  # a segment's variable counts from its point nearest to the present size
        scale = COST_SCALE / cost_scale(hulls.problem, trial.cost)
        cost = (hulls.slope[window[move], segment] * now[move] + model.running_cost[move]) * scale
        cost = cost if prices is None else cost * prices[window[move]]
        programme = MoveProgramme(model, move, cost, low - rest, high - rest, _PRICE_M)
        values = programme.solve(point.binding, self.deadline)
        if values is None:
            return None
        resistance = point.resistance.copy()
        resistance[window] *= 1 + programme.amounts(values)
        return Relaxed(
            hulls.within(resistance), trial.cost + programme.programme.objective / scale, programme.binding()
        )


def cost_scale(problem: Problem, cost: float) -> float:
    """A sum of money typical of the problem, even where keeping every pipe costs nothing."""
    return max(cost, 0.01 * problem.cost(problem.strongest), 1e-9)
