"""What a design must do, and what may be done to the network."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ...economics.assumptions import Assumptions
from ...errors import InputError, listed, require_range
from ...hydraulics.loadings import Loading, required_fire_flows_lps
from ...hydraulics.pressure_limits import greatest_pressures_m, least_pressures_m
from ...network.model.network import Network
from ...network.model.topology import cut_off
from ...network.model.units import YEAR_H
from ...service.limits import Limits
from ...service.standard import Standard

ACTIONS = ("replace", "parallel", "line")


@dataclass(frozen=True)
class Pumping:
    """Puts the energy of pumps into the cost. With `max_lift_m`, pumps may add head at each reservoir."""

    assumptions: Assumptions = field(default_factory=Assumptions)
    horizon_yr: int = 50
    max_lift_m: float = 0.0

    def __post_init__(self) -> None:
        require_range("The greatest added pump head", self.max_lift_m, at_least=0, at_most=1000)
        require_range("The horizon in years", self.horizon_yr, at_least=1)


@dataclass(frozen=True)
class Brief:
    min_pressure_m: float = 20.0
    max_pressure_m: float | None = None
    max_velocity_ms: float | None = None
    max_gradient_m_km: float | None = None
    min_velocity_ms: float = 0.3  # reported, never enforced
    demand_only: bool = False
    peak_factor: float = 1.0
    duration_h: float = 0.0
    loadings: tuple[Loading, ...] = ()  # beside the base loading
    fire_lps: float = 0.0  # at each hydrant in turn
    fire_pressure_m: float = 14.0
    materials: tuple[str, ...] = ()  # all if empty
    actions: tuple[str, ...] = ()  # for an existing network, beside keeping a pipe; empty for a new network
    lined_roughness: float | None = None
    pumping: Pumping | None = None
    min_diameter_mm: float = 0.0
    keep_fire_lps: float = 0.0  # each junction with demand keeps today's fire flow, up to this
    hold_unserved: bool | None = None  # None: only where fire flow is kept
    even_runs: bool | None = None  # no lone wide or narrow pipe; None: only where fire flow is kept
    existing: bool = False  # keeping a pipe is free, even with no action
    growth_pct: float = 0.0  # of every demand, under which today's fire flows must still be kept

    def __post_init__(self) -> None:
        Standard.within(self)
        require_range("The growth of demand in percent", self.growth_pct, above=-100)
        if self.max_pressure_m is not None:
            require_range("The greatest pressure", self.max_pressure_m, above=self.min_pressure_m)
        for name, value in (("velocity", self.max_velocity_ms), ("gradient", self.max_gradient_m_km)):
            if value is not None:
                require_range(f"The greatest {name}", value, above=0)
        require_range("The peak factor", self.peak_factor, above=0)
        require_range("The duration in hours", self.duration_h, at_least=0, at_most=YEAR_H)
        require_range("The fire flow", self.fire_lps, at_least=0)
        if set(self.actions) - set(ACTIONS):
            raise InputError(
                f"The actions are {listed(ACTIONS)}; {listed(set(self.actions) - set(ACTIONS))} is none of them."
            )

    def limits(self, network: Network) -> Limits:
        """As the brief states them, without its loadings and before any junction is held."""
        least_m = least_pressures_m(network, self.min_pressure_m, demand_only=self.demand_only)
        gradient = self.max_gradient_m_km and self.max_gradient_m_km / 1000
        return Limits((), least_m, greatest_pressures_m(network, self.max_pressure_m), self.max_velocity_ms, gradient)

    @property
    def is_existing(self) -> bool:
        return self.existing or bool(self.actions)

    @property
    def growth(self) -> float:
        return 1 + self.growth_pct / 100

    def all_loadings(self, network: Network, fire_hour: float = 0.0) -> tuple[Loading, ...]:
        """The base loading, those of the table, and a fire at each hydrant. Growth and the peak factor scale all."""
        fires = [
            Loading(
                f"fire at {name}",
                hour=fire_hour,
                fire_node=name,
                fire_lps=float(flow),
                min_pressure_m=self.fire_pressure_m,
            )
            for name, flow in zip(network.nodes["id"], required_fire_flows_lps(network, self.fire_lps))
            if flow > 0
        ]
        loadings = [Loading(duration_h=self.duration_h * network.has_day), *self.loadings, *fires]
        for loading in self.loadings:
            _require_possible(network, loading)
        return tuple(replace(loading, factor=loading.factor * self.peak_factor * self.growth) for loading in loadings)


def _require_possible(network: Network, loading: Loading) -> None:
    if loading.fire_node is not None and not (network.is_junction & (network.nodes["id"] == loading.fire_node)).any():
        raise InputError(
            f'Loading "{loading.name}" has a fire at "{loading.fire_node}", which is no junction. Correct the id.'
        )
    if loading.closed_pipe is None:
        return
    closed = network.is_pipe & np.asarray(network.links["id"] == loading.closed_pipe)
    if not closed.any():
        raise InputError(f'Loading "{loading.name}" closes "{loading.closed_pipe}", which is no pipe. Correct the id.')
    starved = cut_off(network, ~closed) & (network.has_demand | np.asarray(network.nodes["id"] == loading.fire_node))
    if starved.any():
        raise InputError(
            f'Loading "{loading.name}" closes pipe {loading.closed_pipe}, '
            f"which cuts off {listed(network.nodes['id'][starved])} "
            "whatever the sizes. Add a second route, or remove that loading."
        )
