"""What every search method is told, and what it gives back."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...arrays import IntArray
from ...errors import InputError, require_range
from .deadline import Deadline

METHODS = ("automatic", "sumt", "genetic")


@dataclass(frozen=True)
class Search:
    """How long the search for a design runs, and by which method.

    The same seed, workers and `max_rounds` give the same design, if the time limit is not reached first.
    """

    method: str = "automatic"
    time_limit_s: float = 60.0
    seed: int = 1
    max_rounds: int | None = None
    workers: int = 2
    executor: Executor | None = None  # threads if None
    patience: float = 1.0  # scales how long a search goes on without a gain
    population: int = 1000  # of the genetic algorithm
    starts: tuple[IntArray, ...] = ()

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f'There is no method "{self.method}". Choose among {", ".join(METHODS)}.')
        require_range("The time limit in seconds", self.time_limit_s, above=0)
        require_range("The seed", self.seed, at_least=0)
        require_range("The population", self.population, at_least=2)
        require_range("The number of workers", self.workers, at_least=1)


@dataclass(frozen=True, eq=False)
class Solution:
    design: IntArray
    simulations: int
    seconds: float
    history: list[tuple[float, float]]  # seconds, and the cost of the best feasible design then
    proven: bool = False
    impossible: bool = False  # every design was tried, and none meets the limits
    timed_out: bool = False  # the clock ended the search, before it ran out of gains
    deciding: pd.DataFrame | None = None  # for each decision, the limit that bars a cheaper option


class Record:
    """The best design so far."""

    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline
        self.design = np.empty(0, dtype=int)
        self.rank = (np.inf, np.inf)
        self.simulations = 0
        self.timed_out = False
        self._history: list[tuple[float, float]] = []

    def offer(self, design: IntArray, rank: tuple[float, float], simulations: int = 0) -> bool:
        self.simulations += simulations
        if len(self.design) and not rank < self.rank:
            return False
        self.design, self.rank = design.copy(), rank
        if rank[0] == 0:
            self._history.append((self._deadline.elapsed_s, rank[1]))
        return True

    def solution(self, *, proven: bool = False) -> Solution:
        return Solution(
            self.design,
            self.simulations,
            self._deadline.elapsed_s,
            self._history,
            proven,
            timed_out=self.timed_out and not proven,
        )
