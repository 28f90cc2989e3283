"""The hours of the day in which a network runs, and what energy costs in each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray
from ..errors import InputError, require_range
from ..hydraulics.simulation import Run
from ..network.model.units import DAY_S, HOUR_S
from ..progress import Progress
from .assumptions import Assumptions

_IDLE_SHARE = 1e-3  # of the busiest hour's transport


@dataclass(frozen=True, eq=False)
class ElfTerms:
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
        require_range("The carbon price", self.carbon_price_t, at_least=0)
        require_range("The carbon intensity", self.carbon_kg_kwh, at_least=0)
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
    price_kwh = np.full(24, assumptions.energy_price_kwh) if terms.tariff_kwh is None else terms.tariff_kwh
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
    starts_s = run.time_s + run.start_clock_s
    ends_s = starts_s + np.array([state.step_s for state in run.states])
    first_s = np.arange(24)[:, None] * HOUR_S
    until_end, until_start = (t // DAY_S * HOUR_S + np.clip(t % DAY_S - first_s, 0, HOUR_S) for t in (ends_s, starts_s))
    return np.asarray(until_end - until_start, dtype=float)
