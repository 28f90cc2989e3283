"""Whether a changed proposal still meets the limits that it was made for. The day comes first, since it is quick."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..economics.catalogue import Catalogue
from ..network.model.network import Network
from ..optimisation.problem.brief import Brief
from ..optimisation.study import DesignStudy
from ..progress import Progress, Quiet
from ..service.limit_check import LimitCheck


@dataclass(frozen=True, eq=False)
class DayOutcome:
    breaches: pd.DataFrame  # loading, limit, id, miss, unit
    lowest_m: float  # at a customer
    lowest_at: str


class Trials:
    """With `holds_low`, as in a renewal plan, a junction that is low today need only stay as it is."""

    def __init__(
        self, network: Network, catalogue: Catalogue, brief: Brief, progress: Progress, *, holds_low: bool
    ) -> None:
        free = network.with_links(fixed=0.0, d_min_mm=np.nan, d_max_mm=np.nan)  # a pin must not ease the limits
        free = replace(free, links=free.links.drop(columns="pinned_action", errors="ignore"))
        limits = DesignStudy(free, catalogue, brief, None, np.inf, Quiet(progress)).limits
        self._limits = limits.holding(limits.liftable) if holds_low else limits

    def _check(self, proposal: Network, *, fires: bool) -> LimitCheck:
        requirements = tuple(each for each in self._limits.requirements if (each.fire_node is not None) == fires)
        return LimitCheck(proposal, replace(self._limits, requirements=requirements))

    def day(self, proposal: Network) -> DayOutcome:
        check = self._check(proposal, fires=False)
        breaches, lowest_m = check.breaches(), np.where(proposal.has_demand, check.lowest_m, np.inf)
        return DayOutcome(breaches, float(lowest_m.min()), proposal.nodes["id"][lowest_m.argmin()])

    @property
    def fire_count(self) -> int:
        return len({each.fire_node for each in self._limits.requirements} - {None})

    def fires(self, proposal: Network) -> pd.DataFrame:
        return self._check(proposal, fires=True).breaches()
