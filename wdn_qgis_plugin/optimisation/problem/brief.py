"""What a design must do, and what may be done to the network."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from ...arrays import FloatArray
from ...economics.assumptions import Assumptions
from ...errors import InputError, listed, require_range
from ...hydraulics.loadings import Loading, required_fire_flows_lps
from ...hydraulics.pressure_limits import greatest_pressures_m, least_pressures_m
from ...network.model.network import Network
from ...network.model.units import YEAR_H
from ...quantities import LENGTH
from ...service.criteria import Criteria, positional
from ...service.design_loadings import DesignLoadings
from ...service.limits import Limits

ACTIONS = ("replace", "parallel", "line")


@dataclass(frozen=True)
class Pumping:
    """Puts the energy of pumps into the cost. With `max_lift_m`, pumps may add head at each reservoir."""

    assumptions: Assumptions = field(default_factory=Assumptions)
    horizon_yr: int = 50
    max_lift_m: float = 0.0

    def __post_init__(self) -> None:
        require_range("The maximum added pump head", self.max_lift_m, LENGTH, at_least=0, at_most=1000)
        require_range("The horizon in years", self.horizon_yr, at_least=1)


@positional(
    "min_pressure_m max_pressure_m max_velocity_ms max_gradient_m_km min_velocity_ms demand_only peak_factor "
    "duration_h loadings fire_lps fire_pressure_m materials actions lined_roughness pumping min_diameter_mm "
    "keep_fire_lps hold_unserved even_runs existing growth_pct"
)
@dataclass(frozen=True)
class Brief(Criteria):
    """The design criteria of `optimise`, `tradeoff` and `compare_connections`, and what a design may do.

    `materials` limits the catalogue. `actions` is the allowed work on existing pipes; with none, every pipe is laid
    new. `pumping` adds the cost of energy.
    """

    duration_h: float = 0.0
    min_velocity_ms: float = 0.3  # reported, never enforced
    materials: tuple[str, ...] = ()  # all if empty
    actions: tuple[str, ...] = ()  # for an existing network, beside keeping a pipe; empty for a new network
    lined_roughness: float | None = None
    pumping: Pumping | None = None
    even_runs: bool | None = None  # no lone wide or narrow pipe; None: only where fire flow is kept
    existing: bool = False  # keeping a pipe is free, even with no action
    growth_pct: float = 0.0  # of every demand, on top of any that the criteria state

    def __post_init__(self) -> None:
        super().__post_init__()
        require_range("The growth of demand in percent", self.growth_pct, above=-100)
        require_range("The duration in hours", self.duration_h, at_least=0, at_most=YEAR_H)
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
        return super().growth * (1 + self.growth_pct / 100)

    def fire_flows_lps(self, network: Network) -> FloatArray:
        """A design always serves a node's own `fire_lps`."""
        return required_fire_flows_lps(network, self.fire_lps)

    def all_loadings(self, network: Network, fire_hour: float = 0.0) -> tuple[Loading, ...]:
        """With the fires at this hour. A design itself puts them at the peak."""
        stated = DesignLoadings(network, replace(self, hold_unserved=False)).stated
        return tuple(replace(each, hour=fire_hour) if each.group and each.fire_node else each for each in stated)
