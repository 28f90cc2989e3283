"""The hours of the day in which a network runs, and what energy costs in each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray
from ..errors import InputError, require_range
from ..hydraulics.simulation import Run, seconds_by_hour
from ..progress import Progress
from ..quantities import CARBON_INTENSITY, CARBON_PRICE
from .assumptions import Assumptions

_IDLE_SHARE = 1e-3  # of the busiest hour's transport


@dataclass(frozen=True, eq=False)
class ElfTerms:
    """What `elf` needs beyond `Assumptions`: the tariff, power and carbon charges, hours of operation and leakage.

    `tariff_kwh` is a price for each of the 24 hours, as `read_tariff` returns it. `network_efficiency_pct` is the
    demand as a share of the water supplied.
    """

    install_factor: float = 1.0  # on the catalogue's prices
    tariff_kwh: FloatArray | None = None  # for each of the 24 hours, in place of the energy price
    power_charge_kw_month: float = 0.0
    carbon_price_t: float = 0.0
    carbon_kg_kwh: float = 0.4
    start_hour: int = 0
    end_hour: int = 24
    network_efficiency_pct: float = 100.0  # the demands' share of the water supplied
    full_price: bool = False  # even where pumps supply less than friction takes

    def __post_init__(self) -> None:
        require_range("The installation factor", self.install_factor, above=0)
        require_range("The power charge", self.power_charge_kw_month, at_least=0)
        require_range("The carbon price", self.carbon_price_t, CARBON_PRICE, at_least=0)
        require_range("The carbon intensity", self.carbon_kg_kwh, CARBON_INTENSITY, at_least=0)
        require_range("The first hour of operation", self.start_hour, at_least=0, at_most=24)
        require_range("The last hour of operation", self.end_hour, at_least=0, at_most=24)
        require_range("The network efficiency in percent", self.network_efficiency_pct, above=1, at_most=100)


@dataclass(frozen=True, eq=False)
class Day:
    """A row for each hour of operation."""

    hour: IntArray
    step_share: FloatArray  # of that hour, for each step of the run
    price_kwh: FloatArray
    hours_yr: float  # that each stands for


def day_of(run: Run, transport: FloatArray, assumptions: Assumptions, terms: ElfTerms, progress: Progress) -> Day:
    """`transport` is each step's sum of flow times length. An hour without it carries no capital."""
    seconds = _seconds_by_hour(run)
    covered = seconds.sum(axis=1) > 0
    step_share = seconds / np.where(covered, seconds.sum(axis=1), 1)[:, None]
    window = (np.arange(24) - terms.start_hour) % 24 < ((terms.end_hour - terms.start_hour) % 24 or 24)
    hourly = step_share @ transport
    hour = np.flatnonzero(window & (hourly > _IDLE_SHARE * hourly.max()))
    if not len(hour):
        raise InputError(
            f"No water flows between {terms.start_hour}:00 and {terms.end_hour}:00. Change the hours of operation."
        )
    hours_yr = assumptions.hours_yr / len(hour)
    most_yr = 366 * (len(hour) + (window & ~covered).sum())
    if assumptions.hours_yr > most_yr:
        hours_yr = most_yr / 366 * 365 / len(hour)
        progress.note(
            f"Water flows for {len(hour)} hours a day, so the year has {hours_yr * len(hour):,.0f} hours of operation."
        )
    price_kwh = np.full(24, assumptions.energy_price_kwh)
    if terms.tariff_kwh is not None:
        price_kwh = _pumped_price_kwh(run, step_share, terms.tariff_kwh, progress)
    extra_kwh = (
        12 * terms.power_charge_kw_month / (hours_yr * len(hour)) + terms.carbon_price_t * terms.carbon_kg_kwh / 1000
    )
    if not (price_kwh[hour] + extra_kwh).any():
        raise InputError(
            "Energy is free in every hour of operation, so no level of friction is economic. Check the tariff."
        )
    return Day(hour, step_share[hour], price_kwh[hour] + extra_kwh, hours_yr)


def _seconds_by_hour(run: Run) -> FloatArray:
    """How long each step lasts within each hour of the clock. A steady state lasts all day."""
    if not run.duration_s:
        return np.ones((24, 1))
    return seconds_by_hour(run.time_s + run.start_clock_s, np.array([state.step_s for state in run.states]))


def _pumped_price_kwh(run: Run, step_share: FloatArray, tariff_kwh: FloatArray, progress: Progress) -> FloatArray:
    """Water that tanks supply while the pumps rest was pumped in other hours, at the mean price that pumps pay."""
    network = run.network
    power_kw = step_share @ np.array([state.pump_kw for state in run.states])
    if not (network.is_tank.any() and power_kw.any()):
        return tariff_kwh
    supplied_m3s = step_share @ np.maximum((network.incidence.T @ run.flow_m3s.T).T, 0)[:, ~network.is_junction]
    from_tanks = supplied_m3s[:, network.is_tank[~network.is_junction]].sum(axis=1)
    stored = np.minimum(from_tanks / np.maximum(supplied_m3s.sum(axis=1), 1e-12), 1 - power_kw / power_kw.max())
    mean_kwh = float(np.average(tariff_kwh, weights=power_kw))
    price_kwh = tariff_kwh + stored * (mean_kwh - tariff_kwh)
    if not np.allclose(price_kwh, tariff_kwh, rtol=0.01):
        progress.note(
            "In some hours the pumps rest and tanks supply the network. Friction is then priced at "
            f"{mean_kwh:.3g} a kWh, the mean price that the pumps pay, and not at the tariff of that hour."
        )
    return np.asarray(price_kwh)
