"""Runs a network under the design loadings, and measures every criterion beside the existing network."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import BoolArray, FloatArray
from ..hydraulics.loadings import Loading
from ..network.model.outages import is_shut
from ..network.model.topology import cut_off
from ..service.criteria import REFILL_WITHIN_M
from ..service.design_loadings import KEPT_FIRE, KEPT_FIRE_AT_START, DesignLoadings
from ..service.exported_model import Observed, runs_dry
from ..service.runs import Runs
from . import checks as kinds
from .checks import Check, Criterion

_PRESSURES_AT_ONCE = 4_000_000  # fires times nodes


class Measurer:
    """`existing` is None for a new network. `reached` are the nodes that the existing network has."""

    def __init__(
        self, loadings: DesignLoadings, runs: Runs, existing: Runs | None, reached: BoolArray, *, excuses: bool
    ) -> None:
        self.loadings, self.runs, self.network = loadings, runs, runs.network
        self._existing, self._reached, self._excuses = existing, reached, excuses
        network = self.network
        self.dry = cut_off(network, ~(is_shut(network) | network.is_unlaid)) & ~network.has_demand
        self._node_ids, self._link_ids = network.nodes["id"].to_numpy(), network.links["id"].to_numpy()
        self.unsolved: list[Loading] = []
        self.fires_left = 0  # that there was no time to run

    def checks(self, loadings: Sequence[Loading]) -> list[Check]:
        found: list[Check] = []
        fires = defaultdict(list)
        for each in loadings:
            if each.is_plain_fire:
                fires[each.group or each].append(each)
            else:
                found += self._of_loading(each)
        for group in fires.values():
            found += self._of_fires(group)
        return [each for each in found if len(each.ids)]

    def new_diameters(self) -> list[Check]:
        """Only if it fails. A search keeps to the minimum, but the user may have chosen a new main's size."""
        network, minimum_mm = self.network, self.loadings.criteria.min_diameter_mm
        drawn = self.loadings.network.links["id"][self.loadings.network.is_unlaid]
        is_new = (network.link_values("new") == 1) | network.links["id"].isin(drawn).to_numpy()
        is_laid = is_new & network.is_pipe & ~network.is_unlaid
        if not minimum_mm or not is_laid.any():
            return []
        own_mm = np.fmin(
            np.nan_to_num(network.link_values("d_min_mm"), nan=minimum_mm), network.link_values("d_max_mm")
        )
        sizes_mm = np.where(is_laid, own_mm, np.nan), network.link_values("diam_mm")
        check = self._check(kinds.NEW_DIAMETER, self.loadings.design_day, *sizes_mm, None)
        return [check] if check.missed.any() else []

    def pressure_class(self, rating_m: FloatArray) -> list[Check]:
        """`rating_m` is NaN for a link that is not new, or whose class is not known."""
        if np.isnan(rating_m).all():
            return []
        loading, network = self.loadings.highest_pressures, self.network
        highest_m = np.where(self.dry | ~network.is_junction, -np.inf, self.runs.observe(loading).highest_m)
        needed_m = np.maximum(highest_m[network.start], highest_m[network.end]).clip(0)
        return [self._check(kinds.PRESSURE_CLASS, loading, rating_m, needed_m, None)]

    def _check(
        self, kind: Criterion, loading: Loading, required: FloatArray, proposed: FloatArray, existing: FloatArray | None
    ) -> Check:
        """`required` is NaN where the criterion does not apply."""
        places = np.flatnonzero(~np.isnan(required) & (kind.is_of_links or ~self.dry))
        if existing is None:
            existing = np.full(len(required), np.nan)
        elif kind.is_of_links and self._existing:
            before = self._existing.network
            in_use = pd.Series(existing, before.links["id"])[~is_shut(before)]
            existing = in_use.reindex(self._link_ids).to_numpy(dtype=float)
        else:
            existing = np.where(self._reached, existing, np.nan)
        ids = (self._link_ids if kind.is_of_links else self._node_ids)[places]
        return Check(kind, [loading], places, ids, required[places], proposed[places], existing[places], self._excuses)

    def _of_loading(self, loading: Loading) -> Iterator[Check]:
        seen = self.runs.observe(loading)
        before = self._existing.observe(loading.at_existing_demand) if self._existing else None
        self.unsolved += [loading] * bool(seen.unsettled_steps)
        existing = {} if before is None or before.unsettled_steps else self._values(before)
        proposed = self._values(seen)
        for kind, required in self._required(loading).items():
            yield self._check(kind, loading, required, proposed[kind], existing.get(kind))

    def _values(self, seen: Observed) -> dict[Criterion, FloatArray]:
        return {
            **dict.fromkeys((kinds.PRESSURE, kinds.ABOVE_ZERO, kinds.TANK_WATER), seen.lowest_m),
            kinds.MAX_PRESSURE: seen.highest_m,
            kinds.VELOCITY: seen.velocity_ms,
            kinds.GRADIENT: 1000 * seen.gradient,
            kinds.TANK_REFILL: seen.last_head_m - self.network.elevation_m,
        }

    def _required(self, loading: Loading) -> dict[Criterion, FloatArray]:
        network, criteria, ordinary = self.network, self.loadings.criteria, not loading.is_emergency

        def on(places: BoolArray, value: FloatArray | float | None) -> FloatArray:
            return np.where(places, np.nan if value is None else value, np.nan)

        least_m = self.loadings.required_m(loading).copy()
        if loading.fire_node:
            least_m[self.loadings.node_place[loading.fire_node]] = self.loadings.residual_m(loading)
        velocity_ms = loading.max_velocity_ms or (criteria.max_velocity_ms if ordinary else None)
        refilled_m = network.node_values("level_m") - REFILL_WITHIN_M
        can_run_dry = runs_dry(network, np.full(len(least_m), -np.inf)) & bool(loading.duration_s)
        return {
            kinds.PRESSURE: least_m,
            kinds.ABOVE_ZERO: on(self.loadings.above_zero(loading), 0.0),
            kinds.MAX_PRESSURE: self.loadings.max_pressure_m,
            kinds.VELOCITY: on(network.is_pipe, velocity_ms),
            kinds.GRADIENT: on(network.is_pipe & ordinary, criteria.max_gradient_m_km),
            kinds.TANK_WATER: on(can_run_dry, network.node_values("min_lvl_m")),
            kinds.TANK_REFILL: on(network.is_tank & (ordinary and loading.duration_s > 0), refilled_m),
        }

    def _of_fires(self, fires: list[Loading]) -> Iterator[Check]:
        is_kept = fires[0].group in (KEPT_FIRE, KEPT_FIRE_AT_START)
        elsewhere = [] if fires[0].only_at_fire else self._elsewhere(fires)  # first, since it finds the residuals too
        found_m = self.runs.residuals_m(fires)
        self.fires_left += int(np.isnan(found_m).sum())
        self.unsolved += [fires[place] for place in np.flatnonzero(np.isinf(found_m))]
        fires, found_m = [fires[place] for place in np.flatnonzero(np.isfinite(found_m))], found_m[np.isfinite(found_m)]
        if not fires:
            return
        nodes = np.array([self.loadings.node_place[each.fire_node] for each in fires])
        required_m, before_m = np.array(list(map(self.loadings.residual_m, fires))), np.full(len(fires), np.nan)
        if self._existing:
            # The existing network gives its own flows by definition, so one of them is enough to show.
            shown = np.array([(found_m - required_m).argmin()]) if is_kept else np.flatnonzero(self._reached[nodes])
            before_m[shown] = self._existing.residuals_m([fires[place].at_existing_demand for place in shown])
            self.fires_left += int((np.isnan(before_m) & (found_m < required_m))[shown].sum())
        kind, before_m = (
            kinds.KEPT_RESIDUAL if is_kept else kinds.RESIDUAL,
            np.where(np.isinf(before_m), np.nan, before_m),
        )
        excuses = self._excuses and not is_kept
        yield Check(kind, fires, nodes, self._node_ids[nodes], required_m, found_m, before_m, excuses)
        yield from elsewhere

    def _elsewhere(self, fires: list[Loading]) -> list[Check]:
        """The junctions that need only stay above zero have a check of their own, so that they hide no customer."""
        entries: dict[Criterion, list[Any]] = {kinds.FIRE_ELSEWHERE: [], kinds.FIRE_ABOVE_ZERO: []}
        junctions = self.network.is_junction  # a reservoir may have no elevation, and so no pressure
        at_once = max(_PRESSURES_AT_ONCE // len(self._node_ids), 200)
        for first in range(0, len(fires), at_once):
            batch = fires[first : first + at_once]
            before = [each.at_existing_demand for each in batch]
            before_m = self._existing.pressures_m(before) if self._existing else [None] * len(batch)
            for fire, found_m, existing_m in zip(batch, self.runs.pressures_m(batch), before_m):
                if not np.isfinite(found_m[junctions]).all():  # it counts as unsolved, or as left for want of time
                    continue
                required_m = self.loadings.required_m(fire).copy()
                required_m[self.loadings.node_place[fire.fire_node]] = np.nan
                is_there = self._reached[self.loadings.node_place[fire.fire_node]]  # else that fire excuses nothing
                is_known = is_there and existing_m is not None and np.isfinite(existing_m[junctions]).all()
                is_idle = (required_m == 0) & ~self.loadings.customers
                for kind, among in zip(entries, (~is_idle, is_idle)):
                    own_m = np.where(among, required_m, np.nan)
                    entries[kind] += _tightest(
                        self._check(kind, fire, own_m, found_m, existing_m if is_known else None)
                    )
        return [self._of_entries(kind, found) for kind, found in entries.items() if found]

    def _of_entries(self, kind: Criterion, entries: list[Any]) -> Check:
        loadings, *columns = zip(*entries)
        nodes, required, proposed, existing = map(np.array, columns)
        return Check(kind, loadings, nodes, self._node_ids[nodes], required, proposed, existing, self._excuses)


def _tightest(fire: Check) -> list[tuple[Any, ...]]:
    """Of one fire, the tightest junction of each network, and the tightest that is worse than before."""
    if not len(fire.ids):
        return []
    spare_m = np.nan_to_num(fire.existing_margin, nan=np.inf)
    places = {fire.margin.argmin(), spare_m.argmin(), np.where(fire.worse, fire.margin, np.inf).argmin()}
    values = fire.places, fire.required, fire.proposed, fire.existing
    return [(fire.loadings[0], *(each[at] for each in values)) for at in sorted(places)]
