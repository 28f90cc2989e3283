"""Whether a changed proposal still meets the criteria that it was made for. The day comes first, since it is quick."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import FloatArray
from ..hydraulics.loadings import Loading
from ..network.model.designed import laid_statuses
from ..network.model.network import Network
from ..optimisation.problem.brief import Brief
from ..optimisation.study import is_new
from ..service.design_loadings import DesignLoadings
from ..service.today import Today
from ..verdict.checks import miss_table
from ..verdict.judge import Judge
from ..verdict.measuring import Measurer
from ..verdict.outcome import FAILS, Verdict


@dataclass(frozen=True, eq=False)
class Outcome:
    breaches: pd.DataFrame  # loading, limit, id, miss, unit
    deficient: frozenset[str]  # places that miss a criterion only as the existing network does
    is_unchecked: bool  # the model is unsound, or EPANET did not solve a loading


@dataclass(frozen=True, eq=False)
class DayOutcome(Outcome):
    lowest_m: float  # at a customer
    lowest_at: str


@dataclass(frozen=True, eq=False)
class Stage:
    network: Network  # with the proposal built, up to some year
    rating_m: FloatArray  # of its new pipes


class Trials:
    def __init__(self, network: Network, brief: Brief) -> None:
        self._loadings = DesignLoadings(network.with_links(status=laid_statuses(network)), brief)
        today = Today(network)
        self._judge = Judge(self._loadings, today, is_new=is_new(network, brief))
        self._last: Measurer | None = None
        self._is_unsound = bool(self._judge.faults)
        self._fires = [each for each in self._loadings.stated if each.fire_node]
        self._fires += self._loadings.kept_fires(today, today.hydrants)

    def _measurer(self, proposal: Network) -> Measurer:
        """One proposal's day, fires and verdict share their runs."""
        if self._last is None or self._last.network is not proposal:
            self._last = self._judge.measurer(proposal)
        return self._last

    def _outcome(self, measurer: Measurer, loadings: Sequence[Loading]) -> Outcome:
        checks = measurer.checks(loadings)
        deficient = frozenset(
            f"{'pipe' if each.criterion.is_of_links else 'node'} {name}"
            for each in checks
            for name in each.failing_ids(each.missed & ~each.worse)
        )
        return Outcome(miss_table(checks), deficient, self._is_unsound or bool(measurer.unsolved))

    def day(self, proposal: Network) -> DayOutcome:
        measurer, loadings = self._measurer(proposal), self._loadings
        outcome = self._outcome(measurer, [each for each in loadings.stated if each.fire_node is None])
        lowest_m = np.where(proposal.has_demand, measurer.runs.observe(loadings.design_day).lowest_m, np.inf)
        return DayOutcome(
            **vars(outcome), lowest_m=float(lowest_m.min()), lowest_at=proposal.nodes["id"][lowest_m.argmin()]
        )

    @property
    def fire_count(self) -> int:
        return len({each.fire_node for each in self._fires})

    def fires(self, proposal: Network) -> Outcome:
        return self._outcome(self._measurer(proposal), self._fires)

    def verdict(self, stages: Mapping[int | None, Stage]) -> tuple[int | None, Verdict]:
        """Of the first year of a plan that fails, or else of the last. A design has one stage."""
        for year, stage in stages.items():
            found = year, self._judge.verdict(self._measurer(stage.network), rating_m=stage.rating_m)
            if found[1].word == FAILS:
                break
        return found
