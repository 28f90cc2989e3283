"""How far below the design criteria a search aims, where no size can reach them. The verdict knows nothing of this.

Each aim is the first of three that the widest pipes reach: the criterion; the level of the existing network at
the existing demand; and what the existing pipes give under the new demand, which is called idle.

Some aims can take millions in pipes for a few centimetres: to bring a deficient place back to its existing level under
new demand, and to change where a pump's cycle stands at the last hour. Those are kept apart, as `restoring`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import FloatArray, IntArray
from ..hydraulics.fires import FireSolver, FireSolvers
from ..hydraulics.loadings import Loading
from ..network.model.network import TWIN, Network
from ..progress import Progress
from .criteria import REFILL_WITHIN_M, VELOCITY_KEPT
from .design_loadings import DesignLoadings
from .exported_model import runs_dry
from .limits import Limits, Requirement
from .today import Period, Today, run_period

HELD_SLACK_M = 0.05  # that a junction or tank may lose which is held at its existing level
_SERVABLE_SHARE, _SERVABLE_SPARE_M = 0.03, 0.5  # a junction that needs all but this of its friction gone is too dear
_CUT_OFF_M, _NO_LIMIT_M = -1e4, -1e12  # EPANET invents heads this low for a junction that has no water
_ANY_VELOCITY_MS, _ANY_STEPS = 1e3, 10**9
_NO_FASTER = 1.009  # of the velocity in a pipe that is too fast already
_TOO_HIGH_SLACK_M = 3.0  # of friction, on the way to a new junction that no pipes can serve
_NOT_EMPTY_M = 0.02


class Aims:
    """`widest` is the network with the strongest pipes that may be laid, which shows what sizes can do at all.

    A network that `is_new` has no existing level to fall back to.
    """

    def __init__(
        self, loadings: DesignLoadings, widest: Network, today: Today, progress: Progress, *, is_new: bool = False
    ) -> None:
        self.loadings, self.network, self.criteria = loadings, loadings.network, loadings.criteria
        self.widest, self.today, self.progress, self._is_new = widest, today, progress, is_new
        self._unlimited = np.full(len(self.network.nodes), np.nan)
        self._best_periods: dict[Loading, Period] = {}
        self._restoring: list[Requirement] = []

    def limits(self, kept_hydrants: IntArray | None = None) -> Limits:
        criteria, stated = self.criteria, self.loadings.stated
        self._restoring = []
        unserved = tuple(each for each in stated if self._is_beyond_supply(each))
        if stated[0] in unserved:
            # The pipes are then sized for the day when the supply has been mended.
            peak = replace(self.loadings.peak_hour, factor=stated[0].factor, as_at_start=True)
            base = self._ordinary(peak)
            made = [Requirement(stated[0], self._unlimited, unsettled_steps=_ANY_STEPS, has_limits=False), base]
        else:
            base = self._ordinary(stated[0])
            made = [base]
        made += [
            self._emergency(each, base) if each.is_emergency else self._ordinary(each)
            for each in stated[1:]
            if each not in unserved
        ]
        made = self._with_eased_fires(made) if criteria.holds else made
        nodes = self.today.hydrants if kept_hydrants is None else kept_hydrants
        kept = [self._emergency(each, base) for each in self.loadings.kept_fires(self.today, nodes, self.progress)]
        if criteria.growth != 1 or not self._keeps_its_sources:
            kept = self._with_eased_fires(kept)
        ordinary = [each.loading for each in made if each.has_limits and not each.loading.is_emergency]
        return Limits(
            (*made, *kept),
            self.loadings.required_m(Loading()),
            self.loadings.max_pressure_m,
            criteria.velocity_limit_ms,
            criteria.max_gradient_m_km and criteria.max_gradient_m_km / 1000,
            self._held_velocities_ms(ordinary),
            tuple(self._restoring),
            unserved,
        )

    def for_energy(self, loading: Loading) -> Requirement:
        return replace(self._ordinary(loading), least_m=self._unlimited, today_m=None, has_limits=False)

    @cached_property
    def _keeps_its_sources(self) -> bool:
        """Whether the existing pipes, with the same sources and demands, are among the designs."""
        return not self.network.is_unlaid.any() and self.network.nodes["head_m"].equals(
            self.today.network.nodes["head_m"]
        )

    def _best(self, loading: Loading) -> Period:
        key = loading.hydraulics
        if key not in self._best_periods:
            self._best_periods[key] = run_period(self.widest, loading, persevere=True)
        return self._best_periods[key]

    def _connected(self, loading: Loading) -> Period:
        """With the existing pipes as they are, and the new mains at their widest."""
        links = self.widest.links.iloc[: len(self.network.links)]  # without its parallel pipes
        names = ("diam_mm", self.network.roughness_field)
        own = {name: links[name].where(self.network.is_unlaid, self.network.links[name]) for name in names}
        return run_period(replace(self.widest, links=links.assign(**own)), loading, persevere=True)

    def _is_beyond_supply(self, loading: Loading) -> bool:
        """Whether more demand, or a pump less, leaves a tank dry or a customer cut off whatever the pipes."""
        has_new_mains = self.network.is_unlaid.any()
        if loading.is_emergency or not self.criteria.holds or not (loading.duration_s or loading.pump_out):
            return False
        if not (loading.factor > 1 or loading.pump_out or has_new_mains):
            return False

        def starved(period: Period) -> FloatArray:
            cut_off = self.loadings.customers & (period.lowest_m < _CUT_OFF_M)
            return 1.0 * (runs_dry(self.network, period.lowest_m) | cut_off)

        # Wider pipes can drain a tank too, so it must be starved with the existing pipes as well.
        suspects = starved(self._connected(loading) if has_new_mains else self.today.period(loading))
        suspects = suspects * (1 - starved(self.today.day))
        return bool(suspects.any() and (suspects * starved(self._best(loading))).any())

    def _held_m(self, period: Period) -> FloatArray:
        held_m = np.where(self.today.reached, period.lowest_m - HELD_SLACK_M, np.nan)
        return np.where(held_m < _CUT_OFF_M, _NO_LIMIT_M, held_m)

    def _ordinary(self, loading: Loading) -> Requirement:
        criteria, aim_m = self.criteria, self.loadings.required_m(loading)
        if not (criteria.holds or criteria.demand_only or loading.duration_s):
            return Requirement(loading, aim_m)
        idle, existing = self.today.period(loading), self.today.period(loading.at_existing_demand)
        idle_m, existing_m = self._held_m(idle), self._unlimited if self._is_new else self._held_m(existing)
        # No work is done only to lift a junction that has no demand, or a tank that runs dry already.
        above_zero = self.loadings.above_zero(loading)
        aim_m = np.where(above_zero, np.fmin(existing_m, 0.0), aim_m)
        may_ease = above_zero | (self.network.is_junction & criteria.holds)
        if loading.duration_s:
            floor_m = self.network.node_values("min_lvl_m") + _NOT_EMPTY_M
            has_water = self.network.is_tank & (self.network.node_values("level_m") > floor_m)
            has_water &= self._is_new | (existing.lowest_m > floor_m) | (self.today.day.lowest_m > floor_m)
            aim_m, may_ease = np.where(has_water, floor_m, aim_m), may_ease | has_water
        low = may_ease & self.today.reached & (idle.lowest_m < aim_m)
        restored_m = self._unlimited
        if low.any():
            best_m = self._best(loading).lowest_m
            gain_m = np.subtract(best_m, idle.lowest_m, out=np.zeros(len(low)), where=low)
            reach_m = best_m - np.clip(_SERVABLE_SHARE * gain_m, 0, _SERVABLE_SPARE_M)
            held = low & ~(reach_m >= aim_m)
            restored_m = np.where(held & (idle_m < existing_m) & (existing_m < reach_m), existing_m, np.nan)
            aim_m = np.where(held, idle_m, aim_m)
        if criteria.holds and not self.today.reached.all():
            best_m = self._best(loading).lowest_m
            aim_m = np.where(~self.today.reached & (best_m < aim_m), best_m - _TOO_HIGH_SLACK_M, aim_m)
        made = Requirement(loading, aim_m, today_m=np.where(low, idle_m, np.nan))
        restoring = Requirement(loading, restored_m, unsettled_steps=idle.unsettled_steps)
        if loading.duration_s:
            made, refilled_m = self._with_tanks(made, idle, existing)
            restoring = replace(restoring, tank_head_m=refilled_m)
        if restoring.tank_head_m is not None or not np.isnan(restored_m).all():
            self._restoring.append(restoring)
        return made

    def _with_tanks(self, made: Requirement, idle: Period, existing: Period) -> tuple[Requirement, FloatArray | None]:
        """A tank refills, or ends as in the existing network. Also the heads of those under level controls."""
        idle_m = self._idle_tank_m(idle)
        wanted_m = idle.first_head_m - REFILL_WITHIN_M
        if self.criteria.holds and not self._is_new:
            wanted_m = np.minimum(wanted_m, _held_level_m(existing))
        lifted = wanted_m > idle_m
        if lifted.any():
            lifted &= self._best(made.loading).last_head_m >= wanted_m
        cycling = lifted & self.network.nodes["id"].isin(self.network.settings.watched).to_numpy()
        made = replace(
            made,
            tank_head_m=np.where(lifted & ~cycling, wanted_m, idle_m),
            idle_tank_m=idle_m if (lifted & ~cycling).any() else None,
            unsettled_steps=idle.unsettled_steps,
        )
        return made, np.where(cycling, wanted_m, np.nan) if cycling.any() else None

    def _idle_tank_m(self, idle: Period) -> FloatArray:
        return np.where(self.network.is_tank, _held_level_m(idle) if self.criteria.holds else idle.last_head_m, np.nan)

    def _emergency(self, loading: Loading, base: Requirement) -> Requirement:
        made = Requirement(loading, self.loadings.required_m(loading))
        if not (loading.only_at_fire or (self.criteria.holds and loading.is_plain_fire)):
            sunk = self.loadings.above_zero(base.loading) & (base.least_m < 0)  # below zero even without it
            made = replace(made, least_m=np.where(sunk, np.nan, made.least_m)) if sunk.any() else made
        if not loading.is_plain_fire and base.held.any():
            held_m = np.minimum(made.least_m, self._held_m(self.today.period(loading)))
            made = replace(made, least_m=np.where(base.held, held_m, made.least_m))
        if loading.duration_s:
            idle = self.today.period(loading)
            made = replace(made, tank_head_m=self._idle_tank_m(idle), unsettled_steps=idle.unsettled_steps)
        if loading.fire_node is None:
            return made
        node = self.loadings.node_place[loading.fire_node]
        return replace(made, fire_node=node, fire_least_m=self.loadings.residual_m(loading))

    def _with_eased_fires(self, requirements: list[Requirement]) -> list[Requirement]:
        """A fire that even the widest pipes cannot serve is held as it is, or left out if they cannot do that."""
        by_state = defaultdict(list)
        for each in requirements:
            if each.is_plain_fire:
                by_state[each.loading.before_fire, each.loading.new_demand].append(each)
        if not by_state:
            return requirements
        eased: dict[Requirement, Requirement | None] = {}
        widest, existing = FireSolvers(self.widest), None
        for fires in by_state.values():
            best = self._short_nodes(widest, fires[0].loading, fires, HELD_SLACK_M)
            short = [each for each in fires if len(best[each][0])]
            if short:
                existing = existing or FireSolvers(self.today.network)
                before = self._short_nodes(existing, short[0].loading.at_existing_demand, short, 0.0)
                eased.update({each: self._eased(each, best[each], before[each]) for each in short})
        return [made for made in (eased.get(each, each) for each in requirements) if made is not None]

    def _short_nodes(
        self, solvers: FireSolvers, state: Loading, fires: Sequence[Requirement], spare_m: float
    ) -> dict[Requirement, tuple[IntArray, FloatArray]]:
        """In each fire, those below their limit, and their pressures. The fire's own must have `spare_m` more."""

        def short(solver: FireSolver, place: int) -> tuple[IntArray, FloatArray]:
            fire, node = fires[place], fires[place].fire_node or 0
            own_m = solver.pressure_m(node, fire.loading.fire_lps)
            if fire.loading.only_at_fire or np.isinf(own_m):
                count = int(own_m < fire.fire_least_m + spare_m)
                return np.full(count, node), np.full(count, own_m)
            found_m, least_m = solver.pressures_m(), fire.pressures_m()
            least_m[node] += spare_m
            nodes = np.flatnonzero(found_m < least_m)
            return nodes, found_m[nodes]

        solvers.stand_in(state)
        found = solvers.map(short, [each.fire_node or 0 for each in fires], lambda _: self.progress.cancelled())
        self.progress.stop_if_cancelled()
        return {fires[place]: each for place, each in found.items()}

    def _eased(
        self, fire: Requirement, best: tuple[IntArray, FloatArray], before: tuple[IntArray, FloatArray]
    ) -> Requirement | None:
        node, least_m = fire.fire_node or 0, fire.pressures_m()
        best_m, held_m = least_m + HELD_SLACK_M, least_m.copy()
        best_m[best[0]], held_m[before[0]] = best[1], before[1] - HELD_SLACK_M
        is_same = fire.loading.new_demand == 1 and self._keeps_its_sources
        possible = self.today.reached & (held_m > _CUT_OFF_M) & (is_same | (best_m >= held_m + HELD_SLACK_M))
        is_hopeless = node in best[0]
        if is_hopeless and not possible[node]:
            return None
        # No work is done for the other customers of a fire that cannot be fought.
        nodes = np.union1d(best[0], before[0]) if is_hopeless else best[0]
        held_m = np.where(possible, held_m, _NO_LIMIT_M)
        as_before = replace(
            fire, eased=(nodes, held_m[nodes]), fire_least_m=held_m[node] if is_hopeless else least_m[node]
        )
        if is_same:
            return as_before
        self._restoring += [as_before] * bool(possible[nodes].any())
        return None if is_hopeless else replace(fire, eased=(nodes, np.full(len(nodes), _NO_LIMIT_M)))

    def _held_velocities_ms(self, loadings: Sequence[Loading]) -> dict[str, float]:
        """A limit that was typed gives way where no size could meet it. The usual one asks for no works at all."""
        network, criteria, limit_ms = self.network, self.criteria, self.criteria.velocity_limit_ms
        if not limit_ms or (criteria.max_velocity_ms and not criteria.holds):
            return {}
        idle_ms = np.max([self.today.period(each).velocity_ms for each in loadings], axis=0)
        is_new = network.is_unlaid | network.links["unsized"].to_numpy(dtype=bool)
        place = {name: link for link, name in enumerate(network.links["id"])}
        owners = [place[name if name in place else name.removesuffix(TWIN)] for name in self.widest.links["id"]]
        widest_ms = idle_ms * network.padded_diameter_m**2 / np.bincount(owners, self.widest.padded_diameter_m**2)
        held_ms = VELOCITY_KEPT * np.fmax(idle_ms, widest_ms)
        if not criteria.max_velocity_ms:
            held, held_ms = is_new | (held_ms > VELOCITY_KEPT * limit_ms), np.where(is_new, _ANY_VELOCITY_MS, held_ms)
        else:
            held = ~is_new & (np.minimum(idle_ms, widest_ms) > limit_ms)
            if self._keeps_its_sources and all(each.new_demand == 1 for each in loadings):
                held_ms = _NO_FASTER * np.fmax(idle_ms, widest_ms)
        return dict(zip(network.links["id"][held], held_ms[held].tolist()))


def _held_level_m(period: Period) -> FloatArray:
    """A little below each tank's first head, or its last if that is lower. One that refills must still do so."""
    refilled_m = period.first_head_m - REFILL_WITHIN_M
    held_m = np.minimum(period.first_head_m, period.last_head_m) - HELD_SLACK_M
    return np.where(period.last_head_m >= refilled_m, np.maximum(held_m, refilled_m), held_m)
