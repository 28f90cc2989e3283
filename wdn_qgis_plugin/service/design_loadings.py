"""The loadings that design criteria name, worked out for one network, and the pressure that each requires."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import InputError, listed
from ..hydraulics.demands import Demands, customers_of
from ..hydraulics.loadings import Loading
from ..hydraulics.pressure_limits import greatest_pressures_m
from ..hydraulics.simulation import NIGHT_FACTOR
from ..hydraulics.solver import Solver
from ..hydraulics.zones import Zones
from ..network.model.network import Network
from ..network.model.outages import is_shut
from ..network.model.topology import cut_off
from ..network.model.units import HOUR_S
from ..progress import Progress
from ..quantities import PRESSURE, amount
from .criteria import Criteria
from .fire_hours import lower_hours
from .today import Today, day_of

AVERAGE_DAY, MAXIMUM_DAY, PEAK_HOUR = "average day", "maximum day", "peak hour"
EXISTING_DEMAND, MINIMUM_DEMAND = "existing demand", "minimum demand"
KEPT_FIRE, KEPT_FIRE_AT_START = "existing fire flow", "existing fire flow in the initial state"
_LEAST_FIRE_LPS = 0.2  # a smaller flow is within the error of finding it


class DesignLoadings:
    """Both a search and the verdict start from this. Only a search may then aim lower."""

    def __init__(self, network: Network, criteria: Criteria) -> None:
        self.network, self.criteria, self.customers = network, criteria, customers_of(network)
        self.node_place = dict(zip(network.nodes["id"], range(len(network.nodes))))
        self.max_pressure_m = greatest_pressures_m(network, criteria.max_pressure_m)
        self._required_m: dict[tuple[object, ...], FloatArray] = {}
        required_m = self.required_m(Loading())
        if (required_m > self.max_pressure_m).any():
            node = int(np.argmax(required_m > self.max_pressure_m))
            raise InputError(
                f"{network.node_name(node)} must have at least {amount(required_m[node], PRESSURE, 'g')} and at most "
                f"{amount(self.max_pressure_m[node], PRESSURE, 'g')}. Change one of the two limits."
            )
        for loading in criteria.loadings:
            _require_possible(network, loading)

    @cached_property
    def model_duration_s(self) -> int:
        with Solver(self.network) as solver:
            return solver.duration_s

    @cached_property
    def duration_h(self) -> float:
        duration_h = self.criteria.duration_h
        return (self.model_duration_s / HOUR_S if duration_h is None else duration_h) * self.network.has_day

    @cached_property
    def demands(self) -> Demands:
        return Demands(self.network, round(self.duration_h * HOUR_S))

    @cached_property
    def zones(self) -> Zones:
        return Zones(self.network, self.required_m(Loading()))

    @cached_property
    def design_day(self) -> Loading:
        """The one that results are given for."""
        criteria = self.criteria
        new_demand = criteria.growth * criteria.peak_factor
        group = AVERAGE_DAY if criteria.max_day_factor == criteria.peak_factor == 1 else MAXIMUM_DAY
        factor = new_demand * criteria.max_day_factor
        return Loading(factor=factor, duration_h=self.duration_h, group=group, new_demand=new_demand)

    @property
    def average_day(self) -> Loading:
        growth = self.criteria.growth
        return Loading(AVERAGE_DAY, growth, duration_h=self.duration_h, group=AVERAGE_DAY, new_demand=growth)

    @property
    def existing_demand(self) -> Loading:
        """The model as it is."""
        return replace(day_of(self.network), name=EXISTING_DEMAND, group=EXISTING_DEMAND)

    @property
    def highest_pressures(self) -> Loading:
        """A model of one moment is taken with next to no demand, as at night."""
        night = Loading(MINIMUM_DEMAND, NIGHT_FACTOR, group=MINIMUM_DEMAND)
        return self.existing_demand if self.network.has_day else night

    @property
    def peak_hour(self) -> Loading:
        """Its factor takes the place of the patterns' own peak, unless that is higher."""
        day, demands, stated = self.design_day, self.demands, self.criteria.peak_hour_factor
        over_patterns = stated * demands.mean_lps / demands.peak_lps if stated and demands.peak_lps else 0.0
        factor = max(day.new_demand * over_patterns, day.factor)
        return Loading(
            PEAK_HOUR, factor, demands.peak_h, group=PEAK_HOUR, new_demand=day.new_demand, run_factor=day.factor
        )

    @cached_property
    def stated(self) -> tuple[Loading, ...]:
        """The design day first. The existing fire flows are not among them: see `kept_fires`."""
        return (*self.days_and_users, *self._fires())

    @cached_property
    def days_and_users(self) -> tuple[Loading, ...]:
        """All but the required fires."""
        criteria, day = self.criteria, self.design_day
        others = [self.average_day] if criteria.max_day_factor != 1 else []
        others += [self.peak_hour] if criteria.peak_hour_factor else []
        others += self._pumps_out() if criteria.pump_out else []
        others += [self._users(each) for each in criteria.loadings]
        is_there = any(each.factor == 1 and each.group == AVERAGE_DAY for each in (day, *others))
        if criteria.holds and day.duration_s and day.new_demand != 1 and not is_there:
            others.append(replace(self.existing_demand, name="today's demand"))
        return day, *others

    def _users(self, loading: Loading) -> Loading:
        """Growth and the peak factor scale it. A factor of its own stands in place of that of the maximum day."""
        day = self.design_day
        if loading.factor == 1:
            return replace(loading, factor=day.factor, new_demand=day.new_demand)
        return replace(
            loading, factor=loading.factor * day.new_demand, new_demand=max(loading.factor, 1) * day.new_demand
        )

    @cached_property
    def fire_state(self) -> Loading:
        """The peak hour of the design day, in which each required fire stands."""
        criteria, day = self.criteria, self.design_day
        return Loading(
            factor=day.factor,
            hour=self.demands.peak_h,
            min_pressure_m=criteria.fire_pressure_m,
            only_at_fire=not criteria.fire_everywhere,
            group=f"{day.group} plus fire",
            new_demand=day.new_demand,
            tanks_drawn_down=criteria.tanks_drawn_down,
        )

    @staticmethod
    def at_hour(state: Loading, hour: float) -> Loading:
        return replace(state, hour=hour, group=f"{state.group} ({hour:g}:00)")

    def _fires(self) -> list[Loading]:
        network, flows_lps = self.network, self.criteria.fire_flows_lps(self.network)
        if not flows_lps.any():
            if self.criteria.fire_lps and network.has_demand.any():
                raise InputError(
                    'A fire flow is required, but no junction gets one. Mark junctions with "hydrant" = 1, '
                    'or empty the fields "hydrant" and "fire_lps".'
                )
            return []
        names, state = network.nodes["id"].to_numpy(), self.fire_state
        others = lower_hours(network, self.design_day, state.hour, flows_lps > 0, self.zones.of_node)
        states = [(state, flows_lps > 0), *((self.at_hour(state, hour), nodes) for hour, nodes in others.items())]
        return [
            replace(each, name=f"fire at {names[node]}", fire_node=names[node], fire_lps=float(flows_lps[node]))
            for each, nodes in states
            for node in np.flatnonzero(nodes)
        ]

    def _pumps_out(self) -> list[Loading]:
        """The largest is not always the one that matters, so each has its turn, unless it is the twin of another."""
        zones, links = self.zones, self.network.links
        loadings: dict[str, Loading] = {}
        for pump in np.flatnonzero(self.network.is_pump & ~zones.is_shut):
            beside = zones.pumps(zones.downstream[pump])
            idle = sorted(beside[zones.is_shut[beside]], key=lambda each: zones.upstream[each] != zones.upstream[pump])
            own, name = links["id"][pump], f"pump {links['id'][pump]} out"
            outage = {"pump_out": own, "standby": links["id"][idle[0]] if idle else None}
            kind = str(list(links.loc[pump, ["from_node", "to_node", "curve", "power_kw", "speed", "pattern"]]))
            twins = own if own in self.network.settings.controlled else kind
            loadings.setdefault(twins, replace(self.design_day, name=name, group=name, **outage))
        return list(loadings.values())

    def kept_states(self, today: Today) -> list[Loading]:
        """In which existing fire flows are kept. Which pumps run at the peak is partly chance, so there are two."""
        criteria, network, hour = self.criteria, self.network, today.day.peak_h
        in_run = Loading(
            factor=criteria.growth * criteria.max_day_factor,
            hour=hour,
            min_pressure_m=criteria.fire_pressure_m,
            group=KEPT_FIRE,
            new_demand=criteria.growth,
            tanks_drawn_down=criteria.tanks_drawn_down,
        )
        at_start = replace(in_run, group=KEPT_FIRE_AT_START, as_at_start=True, tanks_drawn_down=False)
        differ = in_run.follows_run and (network.is_tank.any() or network.settings.controlled)
        return [in_run, at_start] if differ else [in_run]

    def kept_fires(self, today: Today, nodes: IntArray, progress: Progress | None = None) -> list[Loading]:
        """At each of these junctions, the flow that it gives in the existing network."""
        most_lps, least_m = self.criteria.keep_fire_lps, self.criteria.fire_pressure_m
        return [
            fire
            for state in (self.kept_states(today) if most_lps else ())
            for fire in self.tests(state, nodes, today.kept_lps(state, nodes, most_lps, least_m, progress))
            if fire.fire_lps >= _LEAST_FIRE_LPS
        ]

    def tests(self, state: Loading, nodes: IntArray, flows_lps: FloatArray) -> list[Loading]:
        """A hydrant test at each of these junctions."""
        return [
            replace(state, name=f"today's fire flow at {name}", fire_node=name, fire_lps=flow, only_at_fire=True)
            for name, flow in zip(self.network.nodes["id"].to_numpy()[nodes], flows_lps.tolist())
        ]

    def required_m(self, loading: Loading) -> FloatArray:
        """At each node, NaN for no limit; for the fire's own junction, see `residual_m`. Do not change the array."""
        key = loading.min_pressure_m, loading.closed_pipe, loading.is_emergency, loading.only_at_fire
        if key not in self._required_m:  # a thousand fires share one array
            self._required_m[key] = self._required(loading)
        return self._required_m[key]

    def _required(self, loading: Loading) -> FloatArray:
        """A node's own limit stands, except that an emergency may lower it."""
        network, criteria, own_m = self.network, self.criteria, self.network.node_values("p_min_m")
        if loading.only_at_fire:
            return np.full(len(own_m), np.nan)
        general_m = criteria.min_pressure_m if loading.min_pressure_m is None else loading.min_pressure_m
        if loading.is_emergency and loading.min_pressure_m is not None:
            own_m = np.minimum(own_m, general_m)
        others_m = 0.0 if loading.is_emergency else np.nan  # else see `above_zero`
        general = np.where(self.customers | (not criteria.demand_only), general_m, others_m)
        least_m = np.where(np.isnan(own_m), general, own_m)
        full_m = network.settings.full_demand_pressure_m
        if full_m is not None:
            least_m = np.where(network.has_demand, np.maximum(least_m, full_m), least_m)
        return np.where(network.is_junction & ~never_supplied(network, loading), least_m, np.nan)

    def above_zero(self, loading: Loading) -> BoolArray:
        """The junctions that have no other limit, outside an emergency."""
        unlimited = np.isnan(self.required_m(loading)) & self.network.is_junction
        return unlimited & ~never_supplied(self.network, loading)

    def residual_m(self, fire: Loading) -> float:
        """That the fire's own junction must keep."""
        own_m = self.required_m(fire)[self.node_place[fire.fire_node]]
        wanted_m = fire.fire_pressure_m, fire.min_pressure_m, own_m, 0.0
        least_m = next(float(each) for each in wanted_m if each is not None and not np.isnan(each))
        full_m = None if fire.only_at_fire else self.network.settings.full_demand_pressure_m
        return least_m if full_m is None else max(least_m, full_m)


def never_supplied(network: Network, loading: Loading) -> BoolArray:
    """Nodes without demand behind links that stay closed: their heads mean nothing."""
    shut = is_shut(network) | np.asarray(network.links["id"] == loading.closed_pipe)
    if not shut.any():
        return np.zeros(len(network.nodes), dtype=bool)
    return cut_off(network, ~shut) & ~network.has_demand


def _require_possible(network: Network, loading: Loading) -> None:
    if loading.fire_node is not None and not (network.is_junction & (network.nodes["id"] == loading.fire_node)).any():
        raise InputError(
            f'Loading "{loading.name}" has a fire at "{loading.fire_node}", which is not a junction. Correct the id.'
        )
    if loading.closed_pipe is None:
        return
    closed = network.is_pipe & np.asarray(network.links["id"] == loading.closed_pipe)
    if not closed.any():
        raise InputError(
            f'Loading "{loading.name}" closes "{loading.closed_pipe}", which is not a pipe. Correct the id.'
        )
    starved = cut_off(network, ~closed) & (network.has_demand | np.asarray(network.nodes["id"] == loading.fire_node))
    if starved.any():
        raise InputError(
            f'Loading "{loading.name}" closes pipe {loading.closed_pipe}, '
            f"which cuts off {listed(network.nodes['id'][starved])} "
            "whatever the sizes. Add a second route, or remove that loading."
        )
