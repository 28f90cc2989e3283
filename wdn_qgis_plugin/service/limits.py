"""The standard worked out for one network: what each node, tank and hydrant must have under each loading."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import InputError
from ..hydraulics.fires import FireSolver, FireSolvers
from ..hydraulics.loadings import Loading
from ..hydraulics.pressure_limits import greatest_pressures_m
from ..hydraulics.solver import Solver
from ..network.model.network import TWIN, Network
from ..network.model.topology import cut_off
from ..progress import Progress
from .standard import HELD_SLACK_M, VELOCITY_KEPT, Standard
from .today import Period, Today, day_of, run_period

_SERVABLE_SHARE, _SERVABLE_SPARE_M = 0.03, 0.5  # a junction that needs all but this of its friction gone is too dear
_CUT_OFF_M, _NO_LIMIT_M = -1e4, -1e12  # EPANET invents heads this low for a junction that has no water
_ANY_VELOCITY_MS = 1e3
_LEAST_FIRE_LPS = 0.2  # a smaller flow is within the error of finding it


@dataclass(frozen=True, eq=False)
class Requirement:
    """One loading and its limits. Arrays have a value for each node, NaN for no limit."""

    loading: Loading
    least_m: FloatArray  # without the fire node's own
    fire_node: int | None = None
    fire_least_m: float = 0.0
    tank_head_m: FloatArray | None = None  # at the end of a period
    unsettled_steps: int = 0
    today_m: FloatArray | None = None  # what a junction falls back to if no design is found that serves it
    has_limits: bool = True  # else it is there for the pumps' bill, and only tanks must hold

    @property
    def is_plain_fire(self) -> bool:
        loading = self.loading
        return self.fire_node is not None and not (loading.duration_s or loading.closed_pipe or loading.max_velocity_ms)

    @property
    def held(self) -> BoolArray:
        """The junctions that are held at today's pressure, below the standard."""
        return np.zeros(len(self.least_m), dtype=bool) if self.today_m is None else self.least_m <= self.today_m

    def pressures_m(self) -> FloatArray:
        least_m = self.least_m.copy()
        if self.fire_node is not None:
            least_m[self.fire_node] = self.fire_least_m
        return least_m


@dataclass(frozen=True, eq=False)
class Limits:
    requirements: tuple[Requirement, ...]  # the base loading first
    min_pressure_m: FloatArray  # as the standard asks, before any junction is held
    max_pressure_m: FloatArray
    max_velocity_ms: float | None = None
    max_gradient: float | None = None
    weak_hydrants: tuple[str, ...] = ()  # that no size can give the fire flow asked for
    held_velocity_ms: Mapping[str, float] = field(default_factory=dict)  # by id, of the pipes that may be faster
    given_up: BoolArray | None = None  # the junctions that are held only because a search could not lift them

    def velocities_ms(self, network: Network, loading: Loading) -> FloatArray | None:
        """The greatest that each link may have. A pipe's twin has the same."""
        general_ms = loading.max_velocity_ms or (None if loading.is_emergency else self.max_velocity_ms)
        if not general_ms:
            return None
        most_ms = np.full(len(network.links), general_ms)
        if self.held_velocity_ms and not loading.max_velocity_ms:
            held_ms = self.held_velocity_ms
            most_ms[:] = [
                held_ms.get(name, held_ms.get(name.removesuffix(TWIN), general_ms)) for name in network.links["id"]
            ]
        return most_ms

    @cached_property
    def loadings(self) -> tuple[Loading, ...]:
        return tuple(each.loading for each in self.requirements)

    @cached_property
    def held(self) -> BoolArray:
        return np.any(
            [each.held for each in self.requirements if each.today_m is not None] or [self.requirements[0].held], axis=0
        )

    @cached_property
    def liftable(self) -> BoolArray:
        """The junctions that are low today, and that a design is asked to raise."""
        each_loading = [each.least_m > each.today_m for each in self.requirements if each.today_m is not None]
        return np.any(each_loading or [np.zeros(len(self.min_pressure_m), dtype=bool)], axis=0)

    def holding(self, nodes: BoolArray) -> Limits:
        """With these junctions held at today's pressure too."""
        requirements = (
            each
            if each.today_m is None
            else replace(each, least_m=np.where(nodes & (each.today_m < each.least_m), each.today_m, each.least_m))
            for each in self.requirements
        )
        given_up = nodes if self.given_up is None else nodes | self.given_up
        return replace(self, requirements=tuple(requirements), given_up=given_up)


class LimitMaker:
    """`widest` is the network with the strongest pipes that may be laid, which shows what sizes can do at all."""

    def __init__(self, network: Network, widest: Network, standard: Standard, today: Today, progress: Progress) -> None:
        self.network, self.widest, self.standard, self.today, self.progress = network, widest, standard, today, progress
        self.customers = network.has_demand | (today.day.draws & network.is_junction)
        self._own_m = network.node_values("p_min_m")
        self._place = dict(zip(network.nodes["id"], range(len(network.nodes))))
        self._emergency_floors: dict[tuple[float | None, str | None], FloatArray] = {}
        self._unlimited = np.full(len(network.nodes), np.nan)
        self._weak: list[str] = []

    def limits(
        self,
        loadings: Sequence[Loading],
        *,
        kept_hydrants: IntArray | None = None,
        growth: float = 1.0,
        max_pressure_m: float | None = None,
        max_gradient: float | None = None,
    ) -> Limits:
        """The first loading is the base. `growth` is the factor on demands under which fire flows must be kept."""
        network, standard = self.network, self.standard
        nominal_m, greatest_m = self._floors_m(Loading()), greatest_pressures_m(network, max_pressure_m)
        if (nominal_m > greatest_m).any():
            node = int(np.argmax(nominal_m > greatest_m))
            raise InputError(
                f"{network.node_name(node)} must have at least {nominal_m[node]:g} m "
                f"and at most {greatest_m[node]:g} m. Change one of the two limits."
            )
        base = self._ordinary(loadings[0])
        others = [self._emergency(each, base) if each.is_emergency else self._ordinary(each) for each in loadings[1:]]
        if standard.holds and base.loading.duration_s and base.loading.factor != 1:
            others.append(self._ordinary(replace(day_of(network), name="today's demand")))
        others = self._servable(others) if standard.holds else others
        kept = self._kept_fires(self.today.hydrants if kept_hydrants is None else kept_hydrants, growth)
        kept = self._servable(kept) if growth != 1 or not self.today.reached.all() else kept
        requirements = base, *others, *kept
        held_ms = self._held_velocities_ms([each.loading for each in (base, *others) if not each.loading.is_emergency])
        return Limits(
            requirements, nominal_m, greatest_m, standard.velocity_limit_ms, max_gradient, tuple(self._weak), held_ms
        )

    def _held_velocities_ms(self, loadings: Sequence[Loading]) -> dict[str, float]:
        """A limit that was typed gives way where no size could meet it. The usual one asks for no works at all."""
        network, standard, limit_ms = self.network, self.standard, self.standard.velocity_limit_ms
        if not limit_ms or (standard.max_velocity_ms and not standard.holds):
            return {}
        today_ms = np.max([self.today.period(each).velocity_ms for each in loadings], axis=0)
        is_new = network.is_unlaid | network.links["unsized"].to_numpy(dtype=bool)
        place = {name: link for link, name in enumerate(network.links["id"])}
        owners = [place[name if name in place else name.removesuffix(TWIN)] for name in self.widest.links["id"]]
        widest_ms = today_ms * network.padded_diameter_m**2 / np.bincount(owners, self.widest.padded_diameter_m**2)
        held_ms = VELOCITY_KEPT * np.fmax(today_ms, widest_ms)
        if standard.max_velocity_ms:
            held = ~is_new & (np.minimum(today_ms, widest_ms) > limit_ms)
        else:
            held, held_ms = is_new | (held_ms > VELOCITY_KEPT * limit_ms), np.where(is_new, _ANY_VELOCITY_MS, held_ms)
        return dict(zip(network.links["id"][held], held_ms[held].tolist()))

    def for_energy(self, loading: Loading) -> Requirement:
        return replace(self._ordinary(loading), least_m=self._unlimited, today_m=None, has_limits=False)

    def _floors_m(self, loading: Loading) -> FloatArray:
        """A node's own limit stands, except that an emergency may lower it."""
        network, standard, own_m = self.network, self.standard, self._own_m
        general_m = standard.min_pressure_m if loading.min_pressure_m is None else loading.min_pressure_m
        if loading.is_emergency and loading.min_pressure_m is not None:
            own_m = np.minimum(own_m, general_m)
        least_m = np.where(
            np.isnan(own_m), np.where(self.customers | (not standard.demand_only), general_m, np.nan), own_m
        )
        full_m = network.settings.full_demand_pressure_m
        if full_m is not None:
            least_m = np.where(network.has_demand, np.maximum(least_m, full_m), least_m)
        return np.where(network.is_junction & ~never_supplied(network, loading), least_m, np.nan)

    def _ordinary(self, loading: Loading) -> Requirement:
        network, standard, least_m = self.network, self.standard, self._floors_m(loading)
        if not (standard.holds or standard.demand_only or loading.duration_s):
            return Requirement(loading, least_m)
        today = self.today.period(loading)
        today_m = np.where(self.today.reached, today.lowest_m - HELD_SLACK_M, np.nan)
        today_m[today_m < _CUT_OFF_M] = _NO_LIMIT_M
        unlimited = np.isnan(least_m) & network.is_junction & ~never_supplied(network, loading)
        least_m = np.where(unlimited, np.fmin(today_m, 0.0), least_m)
        made = Requirement(loading, least_m)
        if loading.duration_s:
            made = replace(made, tank_head_m=self._tank_heads_m(today), unsettled_steps=today.unsettled_steps)
        if not standard.holds:
            return made
        low = today.lowest_m < least_m
        if (low & self.today.reached).any():
            with Solver(self.widest) as solver:
                solver.persevere()
                best_m = run_period(solver, loading).lowest_m
            gain_m = np.subtract(best_m, today.lowest_m, out=np.zeros(len(low)), where=low)
            spare_m = np.clip(_SERVABLE_SHARE * gain_m, 0, _SERVABLE_SPARE_M)
            least_m = np.where(low & self.today.reached & ~(best_m >= least_m + spare_m), today_m, least_m)
        return replace(made, least_m=least_m, today_m=np.where(low, today_m, np.nan))

    def _tank_heads_m(self, today: Period) -> FloatArray:
        """No lower than today. Under a standard of service, no lower than it began is enough too."""
        head_m = today.last_head_m
        if self.standard.holds:
            head_m = np.minimum(head_m, today.first_head_m) - HELD_SLACK_M
        return np.where(self.network.is_tank, head_m, np.nan)

    def _emergency(self, loading: Loading, base: Requirement) -> Requirement:
        key = loading.min_pressure_m, loading.closed_pipe
        if key not in self._emergency_floors:  # a thousand fires share one array
            self._emergency_floors[key] = np.where(base.held, np.nan, self._floors_m(loading))
        made = Requirement(loading, self._emergency_floors[key])
        if loading.duration_s:
            today = self.today.period(loading)
            made = replace(made, tank_head_m=self._tank_heads_m(today), unsettled_steps=today.unsettled_steps)
        if loading.fire_node is None:
            return made
        node = self._place[loading.fire_node]
        wanted_m = loading.fire_pressure_m, loading.min_pressure_m, made.least_m[node], 0.0
        least_m = next(float(each) for each in wanted_m if each is not None and not np.isnan(each))
        return replace(
            made, fire_node=node, fire_least_m=max(least_m, self.network.settings.full_demand_pressure_m or least_m)
        )

    def _kept_fires(self, nodes: IntArray, growth: float) -> list[Requirement]:
        most_lps, least_m = self.standard.keep_fire_lps, self.standard.fire_pressure_m
        if not most_lps:
            return []
        names, hour = self.network.nodes["id"].to_numpy(), self.today.day.peak_h
        flows_lps = self.today.kept_lps(nodes, most_lps, least_m, self.progress)
        return [
            Requirement(
                Loading(f"today's fire flow at {names[node]}", growth, hour, 0.0, names[node], flow, only_at_fire=True),
                self._unlimited,
                fire_node=node,
                fire_least_m=least_m,
            )
            for node, flow in zip(nodes.tolist(), flows_lps.tolist())
            if flow >= _LEAST_FIRE_LPS
        ]

    def _servable(self, requirements: list[Requirement]) -> list[Requirement]:
        """Without the fires that even the widest pipes cannot serve, or only just."""
        fires = [each for each in requirements if each.is_plain_fire]
        if not fires:
            return requirements
        solvers, hopeless = FireSolvers(self.widest), set()
        for hour, factor in {(each.loading.hour, each.loading.factor) for each in fires}:
            group = [each for each in fires if (each.loading.hour, each.loading.factor) == (hour, factor)]
            solvers.stand_at(hour, factor)

            def is_served(solver: FireSolver, place: int, group: list[Requirement] = group) -> bool:
                fire = group[place]
                own_m = solver.pressure_m(fire.fire_node or 0, fire.loading.fire_lps)
                served = own_m >= fire.fire_least_m + HELD_SLACK_M
                return served and (fire.loading.only_at_fire or not (solver.pressures_m() < fire.pressures_m()).any())

            served = solvers.map(
                is_served, [each.fire_node or 0 for each in group], lambda _: self.progress.cancelled()
            )
            self.progress.stop_if_cancelled()
            hopeless |= {group[place] for place, holds in served.items() if not holds}
        self._weak += [str(each.loading.fire_node) for each in fires if each in hopeless]
        return [each for each in requirements if each not in hopeless]


def never_supplied(network: Network, loading: Loading) -> BoolArray:
    """Nodes without demand behind links that stay closed: their heads mean nothing."""
    shut = (network.links["status"] == "closed") & ~network.is_unlaid
    shut &= ~network.links["id"].isin(network.settings.controlled)
    shut |= network.links["id"] == loading.closed_pipe
    if not shut.any():
        return np.zeros(len(network.nodes), dtype=bool)
    return cut_off(network, ~np.asarray(shut)) & ~network.has_demand
