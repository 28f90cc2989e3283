"""Gives the verdict on a network, from the stated criteria and the exported model alone."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import pandas as pd

from ..arrays import FloatArray, IntArray
from ..errors import counted, listed
from ..hydraulics.loadings import Loading
from ..hydraulics.simulation import clock
from ..network.model.network import Network
from ..network.model.units import HOUR_S
from ..service.design_loadings import KEPT_FIRE, KEPT_FIRE_AT_START, DesignLoadings
from ..service.runs import Runs
from ..service.today import Today
from .causes import TIME, Causes
from .checks import Check
from .measuring import Measurer
from .outcome import Verdict, unchecked, verdict_of
from .soundness import faults_of

PASSES_TO_ALLOW = 7  # over every fire, for a search and its verdict


class Judge:
    """A network that `is_new` has no existing level of service. Without `excuses`, every miss fails."""

    def __init__(
        self,
        loadings: DesignLoadings,
        today: Today,
        is_late: Callable[[], bool] = lambda: False,
        *,
        is_new: bool = False,
        excuses: bool = True,
    ) -> None:
        self.loadings, self.today, self.is_new, self._is_late, self._excuses = loadings, today, is_new, is_late, excuses
        self.existing = Runs(today.network, is_late)

    @cached_property
    def faults(self) -> list[str]:
        """Of the existing network at its own demand, over a day and over the criteria's period."""
        if self.is_new:
            return []
        day, customers = self.loadings.existing_demand, self.loadings.customers & self.today.reached
        longest = replace(day, duration_h=max(day.duration_h, self.loadings.duration_h))
        return list(faults_of(self.today.network, self.existing.observe(longest), customers))

    def measurer(self, network: Network) -> Measurer:
        runs = self.existing if network is self.today.network else Runs(network, self._is_late)
        existing = None if self.is_new else self.existing
        return Measurer(self.loadings, runs, existing, self.today.reached, excuses=self._excuses)

    def verdict(
        self, measurer: Measurer, kept_hydrants: IntArray | None = None, rating_m: FloatArray | None = None
    ) -> Verdict:
        """`kept_hydrants` are those whose existing fire flow there was time to find. `rating_m` is of each new pipe."""
        nodes = self.today.hydrants if kept_hydrants is None else kept_hydrants
        loadings = [*self.loadings.stated, *self.loadings.kept_fires(self.today, nodes)]
        checks = measurer.checks(loadings) + ([] if rating_m is None else measurer.pressure_class(rating_m))
        checks += measurer.new_diameters()
        untried = (len(self.today.hydrants) - len(nodes)) * bool(self.loadings.criteria.keep_fire_lps)
        measurer.fires_left += untried
        fires = sum(each.is_plain_fire for each in loadings) + 2 * untried
        return replace(self._decided(measurer, checks, fires), loadings=pd.DataFrame(self._described(loadings)))

    def _decided(self, measurer: Measurer, checks: list[Check], fires: int) -> Verdict:
        """A failure that was seen stands, even if other cases could not be run."""
        if self.faults:
            return unchecked("the model is unsound, so no result on it can be trusted", self.faults, checks)
        unsolved = measurer.unsolved
        if not any(each.worse.any() and each.loadings[0] not in unsolved for each in checks):
            if unsolved and not any(each.worse.any() and each.criterion.place == "tank" for each in checks):
                reason = (
                    f"It finds no stable solution for {listed(each.title for each in unsolved)}. Raise Trials in the "
                    "settings, or look for controls and valves that work against each other."
                )
                return unchecked(f"EPANET did not solve {counted(len(unsolved), 'loading')}", [reason], checks)
            if measurer.fires_left and not unsolved:
                allow_s = PASSES_TO_ALLOW * (fires * self.today.fire_s + self.today.day_s) + 10
                why = f"time ran out with {counted(measurer.fires_left, 'fire')} still to run"
                return unchecked(why, [f"Allow {allow_s:,.0f} seconds."], checks, TIME)
            seen = measurer.runs.observe(self.loadings.design_day)
            faults = [] if unsolved else list(faults_of(measurer.network, seen, self.loadings.customers))
            if faults:
                return unchecked("the results with these sizes are not plausible", faults, checks)
        return verdict_of(checks, Causes(self.loadings, measurer.runs).of)

    def _described(self, loadings: Sequence[Loading]) -> Iterator[dict[str, object]]:
        """A row for each loading, or group of fires, with the demand that its factor and the patterns make."""
        demands = self.loadings.demands
        groups: dict[str, list[Loading]] = {}
        for each in loadings:
            groups.setdefault(each.group or each.name, []).append(each)
        for name, members in groups.items():
            first = members[0]
            at_hour_lps = demands.total_lps[demands.step_at(first.hour)]
            is_steady = not first.duration_s
            peak_lps = demands.peak_lps if first.hour else demands.peak_within(first.duration_s)
            yield {
                "loading": name,
                "Factor": first.factor,
                "Mean demand (L/s)": first.factor * demands.mean_lps if first.duration_s else float("nan"),
                "Peak demand (L/s)": first.factor * (at_hour_lps if is_steady else peak_lps),
                "How it is run": _how_run(first, self.loadings.network) + _which_fires(members),
            }


def _how_run(loading: Loading, network: Network) -> str:
    hour = clock(round(loading.hour * HOUR_S))
    if loading.duration_s:
        text = f"Over {loading.duration_h:g} hours"
    elif loading.as_at_start:
        text = f"Demands of {hour}; tanks, pumps and valves in their initial state"
    else:
        text = f"Steady state at {hour} of the run" if network.has_day else "Steady state"
    text += ", with tanks drawn down" * bool(loading.tanks_drawn_down and network.is_tank.any())
    text += f", with pipe {loading.closed_pipe} closed" if loading.closed_pipe else ""
    return text + (f", with pump {loading.standby} in its place" if loading.standby else "")


def _which_fires(loadings: Sequence[Loading]) -> str:
    if loadings[0].fire_node is None:
        return ""
    kind = "its existing flow" if loadings[0].group in (KEPT_FIRE, KEPT_FIRE_AT_START) else "the required flow"
    return f"; {kind} at {'each of ' * (len(loadings) > 1)}{counted(len(loadings), 'hydrant')}"
