"""Fills in the front of cost against resilience.

Each walk holds a price for resilience, and lets pipes take the sizes that are best at that price on the linear
equations. A broken pressure limit gets a rising price of its own. Every design on the way is offered to the front.
"""

from __future__ import annotations

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ...hydraulics.solver import State
from ..problem.evaluation import Evaluator, Trial
from ..search import tuning
from ..search.deadline import Deadline
from ..search.descent import Descent, Effort
from ..town.assessment import Assessor
from ..town.tuning import THOROUGH_DOUBT
from .pareto import Front
from .resilience import Resilience


class FrontSearch:
    def __init__(self, judge: Evaluator | Assessor, deadline: Deadline, seed: int) -> None:
        """With an `Assessor`, walks leave the fires aside, and those are run only for a design that joins the front."""
        self._assessor = judge if isinstance(judge, Assessor) else None
        self.evaluator = evaluator = judge.evaluator if isinstance(judge, Assessor) else judge
        self.problem, self.deadline = evaluator.problem, deadline
        self.rng, self.front, self.resilience = np.random.default_rng(seed), Front(), Resilience(evaluator.problem)
        self._law = evaluator.equations.law.only(self.problem.options.link[:, None])
        self._typical = 0.5 * self.problem.options.cost.min(axis=1, keepdims=True)  # the scale of the noise
        self._fines: dict[int, FloatArray] = {}  # of the pressure limits, remembered for each band of prices

    def judged(self, design: IntArray) -> Trial:
        return self._offered(self._assessor.of_design(design) if self._assessor else self.evaluator.evaluate(design))

    def offer(self, trial: Trial, cost: float) -> None:
        """A design that is known to meet every limit."""
        self.front.offer(cost, self._index(trial), trial.sizing.below)

    def _index(self, trial: Trial) -> float:
        return self.resilience.index(trial.cases[0].states[0], trial.sizing.diameter_m)

    def _offered(self, trial: Trial) -> Trial:
        if trial.feasible and self._assessor and self.front.is_gain(trial.cost, self._index(trial)):
            resistance = self._assessor.resistance(trial.sizing.below)
            whole = self._assessor.with_fires(trial, resistance, self.deadline, THOROUGH_DOUBT)
            if whole is None or not whole.feasible:
                return trial
        if trial.feasible:
            self.offer(trial, trial.cost)
        return trial

    def _start(self) -> tuple[IntArray, float]:
        """A design of the front, and a price near the front's own slope there. At the top, a price that leads on."""
        rng, costs, resilience = self.rng, np.array(self.front.costs), np.array(self.front.resilience)
        dearest = self.problem.cost(self.problem.strongest)
        if rng.random() < tuning.UNIFORM_STARTS:
            floor = np.minimum(rng.integers(self.problem.strongest.max() + 1), self.problem.strongest)
            design = np.maximum(floor, self.front.designs[rng.integers(len(costs))] * rng.integers(2))
            return design, (self.problem.cost(design) or dearest) * 10 ** rng.uniform(*tuning.UNIFORM_PRICE_DECADES)
        spread = np.log(costs + 1e-9) / max(np.ptp(np.log(costs + 1e-9)), 1e-9) + resilience / max(
            np.ptp(resilience), 1e-9
        )
        place = int(
            np.clip(
                np.searchsorted(spread, rng.uniform(spread[0], spread[-1] + tuning.TOP_SHARE)) - rng.integers(2),
                0,
                len(costs) - 1,
            )
        )
        low, high = np.clip(place + np.array([-1, 1]) * (1 + len(costs) // 20), 0, len(costs) - 1)
        slope = (
            (costs[high] - costs[low]) / (resilience[high] - resilience[low]) if high > low else costs[place] or dearest
        )
        boost = 10 ** rng.uniform(*tuning.TOP_PRICE_DECADES) if high == len(costs) - 1 else 1.0
        return self.front.designs[place], min(slope * boost, 100 * dearest) * rng.lognormal(0, tuning.PRICE_NOISE)

    def walk(self) -> None:
        rng, (design, price) = self.rng, self._start()
        heat, steps = rng.choice(tuning.HEATS), int(rng.choice(tuning.WALK_STEPS))
        trial, checks = self.judged(design), self.evaluator.checks(0)
        fines = self._fines.setdefault(round(np.log(price)), np.zeros(len(checks.low_nodes) + len(checks.high_nodes)))
        for step in range(steps):
            if self.deadline.passed:
                return
            if rng.random() < (tuning.FIRST_RUN_MOVES if step == 0 else tuning.LATER_RUN_MOVES):
                design = self._run_moved(trial.sizing.below)
            else:
                design = self._best_sizes(trial, price, heat * max(1 - tuning.COOLING * step / steps, 0), fines)
            if not np.array_equal(design, trial.sizing.below):
                moved = self.judged(design)
                margin_m = moved.cases[0].margin_m[: len(fines)].clip(-tuning.FINE_STEP, tuning.FINE_STEP)
                fines[:] = np.maximum(fines - tuning.FINE_STEP * margin_m / max((margin_m < 0).sum(), 1), 0)
                trial = moved if moved.violation_m < max(tuning.STRAY_M, trial.violation_m) else trial
        if not trial.feasible and self._assessor is None:
            effort = Effort(core=20, width=30, steps=4, until_feasible=True)
            self._offered(
                Descent(self.evaluator, [], self.deadline, rng).run(
                    trial, np.flatnonzero(self.problem.options.count > 1), effort
                )
            )

    def _best_sizes(self, trial: Trial, price: float, heat: float, fines: FloatArray) -> IntArray:
        problem, options, design = self.problem, self.problem.options, trial.sizing.below
        state, diameter_m, checks = trial.cases[0].states[0], trial.sizing.diameter_m, self.evaluator.checks(0)
        signs = np.repeat([1, -1], [len(checks.low_nodes), len(checks.high_nodes)])
        wanted = np.bincount(np.append(checks.low_nodes, checks.high_nodes), signs * fines, len(state.head_m))
        linear = self.evaluator.equations.about([state], trial.sizing.equivalent_m, problem.plain_roughness)
        flow_m3s = state.flow_m3s[options.link, None]
        per_metre = self.resilience.per_metre_lost(state, diameter_m, linear, wanted.astype(float))[options.link, None]
        gain = per_metre * self._law.loss_m(flow_m3s, options.diameter_m, options.roughness) + self._uniformity_gain(
            state, diameter_m
        )
        if checks.capacity_m3s is not None:
            gain -= np.maximum(np.abs(flow_m3s) / checks.capacity_m3s[0] - 1, 0)
        value = heat * self._typical * self.rng.gumbel(size=options.cost.shape) - options.cost
        np.add.at(value, options.owner, price * gain)
        value[np.arange(value.shape[1]) < design[:, None] - 2] = -np.inf  # the linear equations do not reach further
        if self._assessor is not None:  # the cheapest design has next to nothing to spare for a fire
            value[np.arange(value.shape[1]) < self.front.designs[0][:, None]] = -np.inf
        best = value.argmax(axis=1)
        return np.where(self._apart(best != design), best, design)

    def _apart(self, wishing: BoolArray) -> BoolArray:
        """Some of the decisions that wish to move, no two at one node, so that their uniformities add up."""
        options, network = self.problem.options, self.problem.network
        priority = (self.rng.random(len(wishing)) * wishing)[options.owner]
        start, end, highest = network.start[options.link], network.end[options.link], np.zeros(len(network.nodes))
        np.maximum.at(highest, np.append(start, end), np.tile(priority, 2))
        first = (priority >= np.maximum(highest[start], highest[end])) & (
            priority >= self.rng.random() ** 2 * priority.max()
        )
        return np.asarray(np.bincount(options.owner, first, len(wishing)) > 0) & wishing

    def _uniformity_gain(self, state: State, diameter_m: FloatArray) -> FloatArray:
        """For each pipe and option, the index at its two ends if it alone changes."""
        options, network, resilience = self.problem.options, self.problem.network, self.resilience
        spare, gain = resilience.shares(state)[1], np.zeros(options.diameter_m.shape)
        for node in (network.start[options.link], network.end[options.link]):
            others_m = np.append(diameter_m, 0)[resilience.pipes_at[node]] * (
                resilience.pipes_at[node] != options.link[:, None]
            )
            mean_m = (others_m.sum(axis=1)[:, None] + options.diameter_m) / resilience.degree[node, None]
            gain += spare[node, None] * mean_m / np.maximum(others_m.max(axis=1)[:, None], options.diameter_m)
        return gain

    def _run_moved(self, design: IntArray) -> IntArray:
        """One size up or down for some connected pipes of one size. Singly, each would spoil the uniformity."""
        options, network, rng = self.problem.options, self.problem.network, self.rng
        level = np.full(len(network.links) + 1, -1)
        level[options.link] = design[options.owner]
        run = rng.choice(options.link, 1)
        for _ in range(int(rng.choice(tuning.RUN_REACHES))):
            touching = self.resilience.pipes_at[np.append(network.start[run], network.end[run])].ravel()
            run = np.unique(touching[level[touching] == level[run[0]]])
        moved = np.isin(np.arange(len(design)), options.owner[np.isin(options.link, run)])
        return np.clip(design + moved * rng.choice([-1, 1]), 0, self.problem.strongest)
