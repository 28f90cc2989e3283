"""Every limit, measured on the exported model: each physical pipe, and each delivered flow."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import FloatArray
from ..hydraulics.fires import THREADS
from ..hydraulics.loadings import Loading
from ..network.model.network import Network
from ..network.model.topology import cut_off
from .exported_model import ExportedModel, Observed
from .limits import Limits, Requirement
from .today import day_of

NOTICED_M = 0.1  # a smaller fall from today's level is no loss of service
_TOLERANCE_M = 0.01  # between a search's fine accuracy and the model's own
_TOLERANCE_SHARE = 0.002  # of a velocity or gradient
_TOLERANCE_LPS = 0.01
_THREADS_FROM = 100  # fires; so few are also run whatever the time
_COLUMNS = ("loading", "limit", "id", "miss", "unit")

Breach = tuple[str, str, str, float, str]


class LimitCheck:
    """Once `is_late` says so, the fires that are left are given up."""

    def __init__(self, network: Network, limits: Limits, is_late: Callable[[], bool] = lambda: False) -> None:
        self.network, self.limits, self.model, self._is_late = network, limits, ExportedModel(network), is_late
        self.lowest_m = np.full(len(network.nodes), np.inf)  # under the loadings that are no emergency
        self.fires_left = 0
        shut = (network.links["status"] == "closed") & ~network.links["id"].isin(network.settings.controlled)
        self.dry = cut_off(network, ~np.asarray(shut)) & ~network.has_demand
        self._node_ids, self._link_ids = network.nodes["id"].to_numpy(), network.links["id"].to_numpy()
        self._fires_m: dict[tuple[int, float, float], float] = {}

    @cached_property
    def day(self) -> Observed:
        return self.model.observe(day_of(self.network), pipes=True)

    def breaches(self) -> pd.DataFrame:
        """The worst first: loading, limit, id, miss, unit."""
        return pd.DataFrame(sorted(self._all_breaches(), key=lambda row: -row[3]), columns=_COLUMNS)

    def _all_breaches(self) -> Iterator[Breach]:
        tests = [each for each in self.limits.requirements if each.loading.only_at_fire]
        for each, found_m in zip(tests, self.residuals_m([(each.loading, each.fire_node or 0) for each in tests])):
            self.fires_left += bool(np.isnan(found_m))
            if found_m < each.fire_least_m - NOTICED_M:
                yield (
                    each.loading.name,
                    "least pressure",
                    f"node {each.loading.fire_node}",
                    each.fire_least_m - found_m,
                    "m",
                )
        for place, each in enumerate(self.limits.requirements):
            late = place > _THREADS_FROM and self._is_late()
            if late and each.is_plain_fire and not each.loading.only_at_fire:
                self.fires_left += 1
            elif not each.loading.only_at_fire:
                yield from self._breaches(each)

    def _breaches(self, requirement: Requirement) -> Iterator[Breach]:
        loading, limits, least_m = requirement.loading, self.limits, requirement.pressures_m()
        ordinary = requirement.has_limits and not loading.is_emergency
        velocity_ms = limits.velocities_ms(self.network, loading) if requirement.has_limits else None
        gradient = (limits.max_gradient or None) if ordinary else None
        seen = (
            self.day
            if loading == day_of(self.network)
            else self.model.observe(loading, pipes=velocity_ms is not None or bool(gradient))
        )
        self.lowest_m = np.minimum(self.lowest_m, seen.lowest_m) if ordinary else self.lowest_m
        misses = [("least pressure", "m", least_m - seen.lowest_m, _TOLERANCE_M)]
        if requirement.has_limits:
            misses.append(("greatest pressure", "m", seen.highest_m - limits.max_pressure_m, _TOLERANCE_M))
            due = ~np.isnan(least_m) & ~requirement.held
            misses.append(("demand", "L/s", seen.undelivered_lps * due, _TOLERANCE_LPS))
        if requirement.tank_head_m is not None:
            misses.append(("tank level at the end", "m", requirement.tank_head_m - seen.last_head_m, _TOLERANCE_M))
        for limit, unit, miss, tolerance in misses:
            for node in np.flatnonzero((miss > tolerance) & ~self.dry):
                yield loading.name, limit, f"node {self._node_ids[node]}", float(miss[node]), unit
        for limit, unit, scale, most, found in (
            ("greatest velocity", "m/s", 1, velocity_ms, seen.velocity_ms),
            ("greatest gradient", "m/km", 1000, gradient, seen.gradient),
        ):
            if most is None:
                continue
            for link in np.flatnonzero(found > most * (1 + _TOLERANCE_SHARE)):
                yield loading.name, limit, f"pipe {self._link_ids[link]}", scale * float((found - most)[link]), unit
        if seen.unsettled_steps > requirement.unsettled_steps:
            yield loading.name, "balance", "EPANET", seen.unsettled_steps - requirement.unsettled_steps, "steps"

    def residuals_m(self, fires: Sequence[tuple[Loading, int]]) -> FloatArray:
        """At each fire's junction; NaN for one that there was no time to run."""
        keys = [(node, loading.fire_lps, loading.factor) for loading, node in fires]
        wanted = [(key, *fire) for key, fire in zip(keys, fires) if key not in self._fires_m]
        others = (
            ExportedModel(self.network, self.model.text) for _ in range(1, THREADS) if len(wanted) >= _THREADS_FROM
        )
        models = [self.model, *others]

        def work_through(place: int) -> None:
            for key, loading, node in wanted[place :: len(models)]:
                if len(wanted) < _THREADS_FROM or not self._is_late():
                    self._fires_m[key] = models[place].fire_pressure_m(loading, node)

        with ThreadPoolExecutor(len(models)) as pool:
            list(pool.map(work_through, range(len(models))))
        return np.array([self._fires_m.get(key, np.nan) for key in keys])
