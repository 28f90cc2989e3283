"""The economic assumptions that several analyses share."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import require_range
from .money import annuity_factor


@dataclass(frozen=True)
class Assumptions:
    """The discount rate, lives and energy price that turn capital and pumping into yearly costs.

    Money is in the catalogue's currency. The defaults suit the built-in catalogue.
    """

    discount_rate_pct: float = 5.0
    pipe_life_yr: float = 50.0
    pump_life_yr: float = 15.0
    pump_cost_kw: float = 600.0
    energy_price_kwh: float = 0.15
    hours_yr: float = 8760.0
    efficiency_pct: float = 75.0
    friction_factor: float | None = None  # None for each pipe's own

    def __post_init__(self) -> None:
        require_range("The discount rate in percent", self.discount_rate_pct, at_least=0, at_most=100)
        require_range("The pipe life in years", self.pipe_life_yr, above=0)
        require_range("The pump life in years", self.pump_life_yr, above=0)
        require_range("The pump cost per kW", self.pump_cost_kw, at_least=0)
        require_range("The energy price per kWh", self.energy_price_kwh, above=0)
        require_range("The hours of operation a year", self.hours_yr, above=0, at_most=8784)
        require_range("The pump efficiency in percent (75, not 0.75)", self.efficiency_pct, above=1, at_most=100)
        if self.friction_factor is not None:
            require_range("The friction factor", self.friction_factor, above=0, at_most=1)

    @property
    def energy_cost_kw_yr(self) -> float:
        """The yearly bill for each kW that the water receives."""
        return self.hours_yr * self.energy_price_kwh / (self.efficiency_pct / 100)

    @property
    def pumping_cost_kw_yr(self) -> float:
        """The bill and the pumps' capital together."""
        capital = self.pump_cost_kw * float(annuity_factor(self.discount_rate_pct, self.pump_life_yr))
        return self.energy_cost_kw_yr + capital / (self.efficiency_pct / 100)
