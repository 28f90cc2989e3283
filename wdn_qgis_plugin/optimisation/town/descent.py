"""The steps of the search for towns: to split pipes, to whole sizes, and back to a design that works."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ...progress import Progress
from ..problem.definition import Problem
from ..problem.evaluation import Trial
from ..search.deadline import Deadline
from ..search.relaxation import Hulls
from ..search.settings import Record
from . import tuning
from .assessment import Assessment, Assessor
from .choice import Choice
from .even_runs import EvenRuns
from .fire_margins import Doubt
from .margins import GUARD, Margins

_USUAL_ASSESSMENTS = 20  # for the progress bar of a search that a count of rounds ends


class OutOfTimeError(Exception):
    pass


class TownDescent:
    """Every whole design that EPANET judges is offered to `record`. `free` marks the decisions that may move."""

    def __init__(self, problem: Problem, deadline: Deadline, seed: int, progress: Progress) -> None:
        self.problem, self.deadline, self.progress = problem, deadline, progress
        self._last_deadline = deadline  # the steps may be given an earlier one
        self.assessor, self.record, self.rng = Assessor(problem), Record(deadline), np.random.default_rng(seed)
        self.hulls, self.everywhere = Hulls(problem), np.ones(problem.size, dtype=bool)
        self.runs = EvenRuns(problem) if problem.even_runs else None
        self.best: Assessment | None = None
        self.ends_by_rounds, self._assessments = False, 0
        self._prices: dict[tuple[int, int, int], float] = {}

    def redesigned(self, start: Assessment, free: BoolArray, radii: FloatArray, noise: float) -> Assessment:
        """A step with split pipes for each radius, which lets the flows find their pattern; then whole sizes."""
        point, relaxing = start, self.deadline.share(tuning.RELAXING_SHARE)
        for radius in radii:
            if relaxing.passed:
                break
            point = self._relaxed_step(point, free, radius)
        choice = self._choice(point, free, tuning.SPARE_M, start.design)
        return self.mended(self._stepped(point, choice.rounded(tuning.ROUNDING_STEPS, noise, self.rng)), free)

    def _relaxed_step(self, point: Assessment, free: BoolArray, radius: float) -> Assessment:
        wanted = self._choice(point, free, 0.0, self.problem.nearest(point.resistance), whole=False).relaxed(
            tuning.RELAXED_STEPS
        )
        change = np.clip(np.log(self.hulls.within(wanted) / point.resistance), -radius, radius) * free
        for _ in range(tuning.HALVINGS):
            resistance = self.hulls.within(point.resistance * np.exp(change))
            trial = self.assessor.of_sizing(self.hulls.sizing(resistance))
            dearer = (
                self.problem.cost_per_kw
                and point.violation_m < 1
                and trial.cost > tuning.RELAXED_DEARER * point.trial.cost
            )
            if trial.violation_m < point.trial.violation_m + tuning.RELAXED_STRAY_M and not dearer:
                return self._with_fires(trial, resistance)
            change /= 2
        return point

    def mended(
        self, point: Assessment, free: BoolArray, *, trim: bool = True, movable: BoolArray | None = None
    ) -> Assessment:
        """Mend what is broken, in any `movable` pipe, and then take the savings that are left among the free ones."""
        spare_m, seen, trims = tuning.SPARE_M, {point.design.tobytes()}, tuning.MOST_TRIMS * trim
        cuts: list[Margins] = []  # rows that were broken a step ago: at a kink, the new ones do not show the way back
        shortfalls_m = [np.inf] * tuning.STALLED_STEPS
        for _ in range(tuning.MOST_REPAIRS):
            shortfalls_m.append(point.violation_m or np.inf)
            recent_m, earlier_m = shortfalls_m[-tuning.STALLED_STEPS :], shortfalls_m[-tuning.STALLED_STEPS - 1]
            if np.inf > max(recent_m) and min(recent_m) > tuning.LESS_SHORT * earlier_m:
                break
            if (point.feasible and not trims) or (trim and self.is_hopeless(point)):
                break
            among = free if point.feasible else self.everywhere if movable is None else movable
            design = self._choice(point, among, spare_m, point.design, cuts).mended(point.design, trim=point.feasible)
            trims -= point.feasible
            if design.tobytes() in seen and point.feasible:
                break
            if design.tobytes() not in seen:
                seen.add(design.tobytes())
                cuts = [*cuts[1 - tuning.CUTS_KEPT :], point.margins.broken(point.resistance)]
                point = self._stepped(point, design)
            spare_m = min(spare_m * (1 if point.feasible else tuning.SPARE_GROWTH), tuning.MOST_SPARE_M)
        return point

    def is_hopeless(self, point: Assessment) -> bool:
        return (
            self.record.rank[0] == 0 and not point.feasible and point.trial.cost > tuning.GIVE_UP * self.record.rank[1]
        )

    def _choice(
        self,
        point: Assessment,
        free: BoolArray,
        spare_m: float,
        held: IntArray,
        cuts: Sequence[Margins] = (),
        *,
        whole: bool = True,
    ) -> Choice:
        problem, cost, decisions = self.problem, point.costs, np.arange(self.problem.size)
        ratio = np.where(np.isfinite(cost), problem.resistance / point.resistance[:, None], np.nan)
        allowed = (ratio < tuning.WIDEST_RATIO) & (ratio > 1 / tuning.WIDEST_RATIO)
        for side in (np.where(ratio > 1.001, ratio, np.inf), np.where(ratio < 0.999, -ratio, np.inf)):
            allowed[decisions, side.argmin(axis=1)] |= np.isfinite(side.min(axis=1))  # the next size, however far
        allowed &= free[:, None]
        allowed[decisions, held] |= (point.trial.sizing.share is None) | ~allowed.any(axis=1)
        cost = np.where(allowed & ~np.isfinite(cost), problem.options.cost, cost)
        if self.runs and whole:
            cost = cost + self.runs.lone_costs(
                held if point.trial.sizing.share is None else problem.nearest(point.resistance)
            )
        margins = Margins.joined([point.margins, *cuts]) if cuts else point.margins
        now_m = margins.at(point.resistance)
        spare = np.where(margins.kind == GUARD, 0.0, np.where(now_m >= 0, np.minimum(now_m, spare_m), spare_m))
        return Choice(margins, cost, problem.resistance, allowed, point.resistance, spare, self._prices, self.deadline)

    def _stepped(self, point: Assessment, design: IntArray) -> Assessment:
        """A step that wrecks the network is halved."""
        safe = point.design if point.trial.sizing.share is None else self.problem.at_least(point.resistance)
        for _ in range(tuning.HALVINGS):
            trial = self.assessor.of_design(design)
            if trial.violation_m < max(tuning.WRECKED_M, point.violation_m) or self.deadline.passed:
                break
            design = np.where(self.rng.random(len(design)) < 0.5, design, safe)
        return self._offered(trial)

    def judged(self, design: IntArray) -> Assessment:
        return self._offered(self.assessor.of_design(design))

    def checked(self, point: Assessment, doubt: Doubt = tuning.THOROUGH_DOUBT) -> Assessment:
        """With every fire that could be in doubt solved again."""
        return self._with_fires(point.trial, point.resistance, doubt)

    def _offered(self, trial: Trial) -> Assessment:
        point = self._with_fires(trial, self.assessor.resistance(trial.sizing.below))
        if point.feasible and point.rank < self.record.rank:
            # In a city this check takes a minute, and to give it up would lose the whole gain.
            point = self._with_fires(point.trial, point.resistance, tuning.THOROUGH_DOUBT, self._last_deadline)
        if self.record.offer(point.design, point.rank):
            self.best = point
        if self.deadline.passed:
            raise OutOfTimeError
        return point

    def _with_fires(
        self, trial: Trial, resistance: FloatArray, doubt: Doubt = tuning.QUICK_DOUBT, deadline: Deadline | None = None
    ) -> Assessment:
        self._assessments += 1
        by_work = self.ends_by_rounds * self._assessments / (self._assessments + _USUAL_ASSESSMENTS)
        self.progress.advance(max(self.deadline.elapsed_s / self.deadline.seconds, by_work))
        found = self.assessor.with_fires(trial, resistance, deadline or self.deadline, doubt)
        if found is None:
            raise OutOfTimeError
        return found
