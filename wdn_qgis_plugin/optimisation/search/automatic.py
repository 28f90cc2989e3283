"""The automatic method: hands out rounds, and keeps the best designs and flow patterns that come back."""

from __future__ import annotations

from collections import deque
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np

from ...arrays import IntArray
from ...progress import Progress
from ..problem.definition import Problem
from . import tuning
from .branched import solve_branched
from .deadline import Deadline
from .exhaustive import try_the_rest
from .relaxation import Relaxed
from .rounds import Candidate, Outcome, SearchContext, Task, candidate_of, run_round
from .settings import Record, Search, Solution


def automatic(problem: Problem, search: Search, progress: Progress) -> Solution:
    deadline = Deadline(search.time_limit_s)
    record, context = Record(deadline), SearchContext(problem)
    proving = Deadline(search.time_limit_s, progress.cancelled)
    with context.evaluator() as evaluator:
        exact = solve_branched(evaluator, deadline)
        if exact is not None:
            record.offer(exact.sizing.below, exact.rank, evaluator.simulations)
            return record.solution(proven=True)
        all_tried = try_the_rest(evaluator, record, proving.share(tuning.EXHAUSTIVE_SHARE))
        if all_tried and len(record.design):
            return record.solution(proven=True)
    record.timed_out = False
    planner = _Planner(context, search, record)
    if len(context.neighbourhood.open):
        executor = search.executor or ThreadPoolExecutor(
            search.workers if len(problem.network.links) >= tuning.THREADS_FROM_LINKS else 1
        )
        try:
            _run(planner, executor, search, deadline, progress)
            record.timed_out = deadline.passed
        finally:
            deadline.cut_short()
            if search.executor is None:
                executor.shutdown(wait=False, cancel_futures=True)
    if not all_tried and not record.timed_out:
        with context.evaluator() as evaluator:
            all_tried = try_the_rest(evaluator, record, proving)
    feasible = record.rank[0] == 0
    return replace(record.solution(proven=all_tried and feasible), impossible=all_tried and not feasible)


def _run(planner: _Planner, executor: Executor, search: Search, deadline: Deadline, progress: Progress) -> None:
    """Results are taken in the order of their tasks, so the search does not depend on which finishes first."""
    running: deque[Future[Outcome]] = deque()
    while True:
        while len(running) < planner.depth and not planner.done and not deadline.passed:
            running.append(executor.submit(run_round, planner.context, planner.next_task(), deadline))
        if not running or deadline.left_s < -tuning.GRACE_S:
            break
        if wait([running[0]], timeout=0.1).done:
            planner.take(running.popleft().result())
        progress.advance(deadline.elapsed_s / search.time_limit_s)
        if progress.cancelled():
            deadline.cut_short()
    for future in running:
        if future.done():
            planner.take(future.result())
        future.cancel()


class _Planner:
    def __init__(self, context: SearchContext, search: Search, record: Record) -> None:
        self.context, self.search, self.record = context, search, record
        self.problem = problem = context.problem
        self.rng = np.random.default_rng(search.seed)
        self.issued = self.taken = self.last_gain = 0
        self.designs: list[Candidate] = []
        self.patterns: list[Relaxed | None] = [None] * tuning.PATTERN_LINES
        self.stale = [0] * tuning.PATTERN_LINES
        self.least_relaxed = np.inf
        self.open_count = len(context.neighbourhood.open)
        self.is_large = self.open_count > tuning.RELAXED_WINDOW
        self.unvisited = np.ones(problem.size, dtype=bool)
        starts = [design for design in (*search.starts, problem.start, problem.strongest) if design is not None]
        self.starts = [self._judged(design) for design in starts]
        self.starts.sort(key=lambda start: start.rank)

    @property
    def depth(self) -> int:
        """Rounds under way or queued. A queue keeps the workers busy, but plans on older news."""
        return self.search.workers * (1 if self.is_large or self.taken < 2 else 2)

    @property
    def done(self) -> bool:
        """Out of rounds, or long past the last gain."""
        if self.search.max_rounds is not None and self.issued >= self.search.max_rounds:
            return True
        patience = self.search.patience * (
            tuning.PATIENCE_ROUNDS + tuning.PATIENCE_PER_DECISION * self.open_count
            if self.designs[0].feasible
            else tuning.INFEASIBLE_PATIENCE_ROUNDS + self.open_count / tuning.INFEASIBLE_DECISIONS_A_ROUND
        )
        return self.taken - self.last_gain > max(patience, self.last_gain)

    def next_task(self) -> Task:
        number, self.issued = self.issued, self.issued + 1
        seed, best = (self.search.seed, number), self.designs[0]
        if self.is_large:
            return self._large_task(seed, best)
        if number < max(2, len(self.starts)) or not self.taken:
            return Task("settle", seed, self.starts[number % len(self.starts)])
        if number % 2:
            return Task("kick", seed, self.designs[int(len(self.designs) * self.rng.random() ** tuning.POOL_BIAS)])
        # The rounding of a small network is coarse, so patterns well above the best may still round best.
        gap = max(best.cost / self.least_relaxed - 1, 0.0) if best.feasible and self.least_relaxed > 0 else np.inf
        worth = self.least_relaxed * (1 + gap * self.rng.uniform(*tuning.ROUNDING_GAP_SHARES) + tuning.ROUNDING_MARGIN)
        return Task(
            "explore",
            seed,
            best,
            self.patterns[number % tuning.PATTERN_LINES] or next(filter(None, self.patterns), None),
            worth,
        )

    def _large_task(self, seed: tuple[int, int], best: Candidate) -> Task:
        """Sweep the network window by window, then go on at random."""
        near = self.context.neighbourhood
        waiting = near.open[self.unvisited[near.open]]
        if not len(waiting):
            return Task(str(self.rng.choice(["settle", "explore", "kick"])), seed, best)
        centre = near.node_of(self.rng.choice(waiting))
        self.unvisited[near.around(centre, tuning.RELAXED_WINDOW)] = False
        return Task("settle", seed, best, centre=centre)

    def take(self, outcome: Outcome) -> None:
        self.taken += 1
        self.record.simulations += outcome.simulations
        best, task, found = self.designs[0], outcome.task, outcome.candidate
        if found is not None:
            self._admit(found)
            if self.is_large and task.parent is not best and found.rank < task.parent.rank:
                self._judged(np.where(found.design != task.parent.design, found.design, best.design))
        if outcome.relaxed is not None and not self.is_large:
            self._take_pattern(task.seed[1] % tuning.PATTERN_LINES, outcome.relaxed)

    def _take_pattern(self, line: int, found: Relaxed) -> None:
        """Each line of patterns goes downhill, and takes a step up when it has long been stuck."""
        held = self.patterns[line]
        self.least_relaxed = min(self.least_relaxed, found.cost)
        self.stale[line] = (
            0 if held is None or found.cost < held.cost * (1 - tuning.PATTERN_GAIN) else self.stale[line] + 1
        )
        if held is None or found.cost < held.cost * (1 + tuning.PATTERN_CLIMB * self.stale[line] * line**2):
            self.patterns[line] = found
            if held is not None and found.cost > held.cost * tuning.PATTERN_LEFT:
                self.stale[line] = 0

    def _judged(self, design: IntArray) -> Candidate:
        with self.context.evaluator() as evaluator:
            binding = self.designs[0].binding if self.designs else []
            candidate = candidate_of(self.problem, evaluator.evaluate(design), binding)
            self.record.simulations += evaluator.simulations
        self._admit(candidate)
        return candidate

    def _admit(self, candidate: Candidate) -> None:
        if self.record.offer(candidate.design, candidate.rank):
            self.last_gain = self.taken
        if not any(np.array_equal(candidate.design, other.design) for other in self.designs):
            self.designs = sorted([*self.designs, candidate], key=lambda other: other.rank)[: tuning.POOL_SIZE]
