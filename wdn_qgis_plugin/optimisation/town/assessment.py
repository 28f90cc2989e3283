"""One design under every loading: its cost, how far it falls short, and the margins around it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import FloatArray, IntArray
from ..problem.definition import Problem
from ..problem.evaluation import TOLERANCE_M, Evaluator, Sizing, Trial
from ..search.deadline import Deadline
from .fire_margins import Doubt, FireMargins
from .margins import FIRE, FLOW_EXPONENT, Margins
from .period_margins import PeriodMargins


@dataclass(frozen=True, eq=False)
class Assessment:
    assessor: Assessor
    trial: Trial  # under the loadings that are no plain fires
    resistance: FloatArray
    fires: Margins | None  # None if there are none, or they were not run
    violation_m: float

    @property
    def design(self) -> IntArray:
        return self.trial.sizing.below

    @property
    def rank(self) -> tuple[float, float]:
        return round(self.violation_m, 3) or self.violation_m and 1e-4, self.trial.cost

    @property
    def feasible(self) -> bool:
        return self.violation_m == 0

    @cached_property
    def _linearised(self) -> list[tuple[Margins, FloatArray]]:
        return [self.assessor.periods.of(case, self.trial.sizing, self.resistance) for case in self.trial.cases]

    @property
    def margins(self) -> Margins:
        """Not kept: in a city each copy of the fires' rows takes hundreds of megabytes."""
        parts = [margins for margins, _ in self._linearised]
        return Margins.joined(parts if self.fires is None else [*parts, self.fires])

    @property
    def power_slopes_kw(self) -> FloatArray:
        """Of the pumps' mean power, by the logarithm of each resistance."""
        return np.sum([slopes for _, slopes in self._linearised], axis=0)

    @cached_property
    def costs(self) -> FloatArray:
        """Of each option of each decision, with what it would do to friction and pumping. Infinite if too fast."""
        problem, evaluator = self.assessor.problem, self.assessor.evaluator
        options, table = problem.options, problem.options.cost.copy()
        if problem.cost_per_kw:
            slopes, ratio = (
                problem.cost_per_kw * self.power_slopes_kw[:, None],
                problem.resistance / self.resistance[:, None],
            )
            table += slopes * np.where(slopes > 0, ratio - 1, (1 - ratio**-FLOW_EXPONENT) / FLOW_EXPONENT)
        for case in self.trial.cases:
            if case.loading == problem.energy_loading and problem.friction:
                table += problem.friction_costs(case.energy_flow_m3s)
            capacity_m3s = evaluator.checks(case.loading).capacity_m3s
            if capacity_m3s is not None:
                fast = np.zeros(table.shape, dtype=bool)
                np.logical_or.at(
                    fast, options.owner, capacity_m3s[0] < np.abs(case.flow_m3s).max(axis=0)[options.link, None]
                )
                table[
                    fast
                    & (problem.resistance > self.resistance[:, None])
                    & (np.arange(table.shape[1]) < problem.strongest[:, None])
                ] = np.inf
        return table


class Assessor:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.evaluator = problem, Evaluator(problem)
        self.periods = PeriodMargins(self.evaluator)
        # A ceiling holds during a fire too, but the base loading has the higher pressures.
        plain = [each.is_plain_fire for each in problem.limits.requirements]
        self.others = [index for index, is_fire in enumerate(plain) if not is_fire]
        self._fires = FireMargins(self.evaluator, np.flatnonzero(plain).tolist()) if any(plain) else None

    def of_design(self, design: IntArray) -> Trial:
        return self.evaluator.evaluate(design, self.others)

    def resistance(self, design: IntArray) -> FloatArray:
        return self.problem.resistance[np.arange(len(design)), design]

    def of_sizing(self, sizing: Sizing) -> Trial:
        return self.evaluator.simulate(sizing, self.others)

    def without_fires(self, trial: Trial, resistance: FloatArray) -> Assessment:
        return Assessment(self, trial, resistance, None, trial.violation_m)

    def with_fires(self, trial: Trial, resistance: FloatArray, deadline: Deadline, doubt: Doubt) -> Assessment | None:
        """None if time ran out."""
        if self._fires is None:
            return self.without_fires(trial, resistance)
        if not self._fires.renew(trial.sizing, resistance, deadline, doubt):
            return None
        fires = self._fires.margins
        margin_m = fires.at(resistance)[fires.kind == FIRE]
        return Assessment(
            self, trial, resistance, fires, trial.violation_m - float(margin_m[margin_m < -TOLERANCE_M].sum())
        )
