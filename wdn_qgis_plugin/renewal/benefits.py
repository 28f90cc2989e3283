"""What it is worth to renew each pipe in each year."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..arrays import FloatArray
from ..economics.assumptions import Assumptions
from ..economics.catalogue import Catalogue
from ..errors import InputError, counted, require_range
from ..network.reading.values import typical_where_unknown
from ..progress import Progress
from ..service.standard import Standard
from .inventory import Inventory


@dataclass(frozen=True)
class PlanTerms:
    budget: float | None = None  # a year; None for no limit
    start_year: int = field(default_factory=lambda: datetime.date.today().year + 1)
    horizon_yr: int = 20
    growth_pct: float = 3.0  # for a pipe without its own
    damage_factor: float = 1.5
    friction: bool = True
    new_pipe_breaks: bool = False
    min_diameter_mm: float = 100.0
    min_pressure_m: float = 20.0
    demand_only: bool = False
    duration_h: float | None = None  # None for the model's period, up to a day
    time_limit_s: float = 30.0
    keep_fire_lps: float = 0.0  # each junction with demand keeps today's fire flow, up to this
    fire_pressure_m: float = 14.0
    max_velocity_ms: float | None = None
    hold_unserved: bool | None = None  # a plan always holds them

    def __post_init__(self) -> None:
        Standard.within(self)
        if self.budget is not None:
            require_range("The yearly budget", self.budget, above=0)
        require_range("The start year", self.start_year, at_least=1900, at_most=2200)
        require_range("The horizon in years", self.horizon_yr, at_least=1, at_most=200)
        require_range("The break growth in percent a year", self.growth_pct, at_least=0, at_most=50)
        require_range("The damage factor", self.damage_factor, at_least=0)
        require_range("The time limit in seconds", self.time_limit_s, above=0)

    @property
    def years(self) -> np.ndarray:
        return self.start_year + np.arange(self.horizon_yr)


class RenewalBenefits:
    """Tables have a row for each pipe and a column for each year. Work is done as a year begins.

    Renewing now is weighed against renewing when the horizon ends, so a pipe is due once a year of keeping it costs
    more than a year's interest on the new one. That is Shamir and Howard's rule.
    """

    def __init__(
        self, inventory: Inventory, catalogue: Catalogue, money: Assumptions, terms: PlanTerms, progress: Progress
    ) -> None:
        pipes, self._terms, self._catalogue = inventory.rows, terms, catalogue
        self.length_km = pipes["length_m"].fillna(0).to_numpy() / 1000
        self.diameter_m = typical_where_unknown(pipes["diam_mm"], np.nan) / 1000
        if np.isnan(self.diameter_m).all() or np.isnan(catalogue.values("repair")).all():
            lacking = (
                f'"{inventory.table.name}" has no diameter'
                if np.isnan(self.diameter_m).all()
                else f'"{catalogue.name}" has no "repair", the cost of one break'
            )
            raise InputError(f"{lacking}, which a renewal plan needs. Add that field.")
        self._interest = np.log1p(money.discount_rate_pct / 100)
        self._life_yr = money.pipe_life_yr
        self._growth = pipes["brk_growth"].fillna(terms.growth_pct).to_numpy() / 100
        self._elapsed = np.arange(terms.horizon_yr)
        rate = self._first_rate_km_yr(inventory, progress)
        self.breaks = (rate * self.length_km)[:, None] * _over_each_year(self._growth[:, None], self._elapsed)
        self.break_cost = catalogue.at("repair", self.diameter_m) * _damage(pipes, terms, progress)
        self._upkeep = (rate * self.length_km * self.break_cost)[:, None] * _over_each_year(
            self._growth[:, None] - self._interest, self._elapsed
        )
        self._discount = _over_each_year(np.array(-self._interest), self._elapsed)
        if not self._interest:
            progress.note("With no discount rate, a year of a new pipe costs its price over its life.")

    def _first_rate_km_yr(self, inventory: Inventory, progress: Progress) -> FloatArray:
        pipes, start = inventory.rows, self._terms.start_year
        own = pipes["brk_km_yr"] * np.exp(self._growth * (start - pipes["brk_year"].fillna(start)))
        lacking = own.isna() & (pipes["type"] == "pipe")
        if not lacking.any():
            return np.asarray(own.fillna(0))
        if np.isnan(self._catalogue.values("brk_km_yr")).all() or pipes["built"].isna().all():
            raise InputError(
                f'{inventory.name(int(lacking.idxmax()))} has no break rate. Run "Fit breaks" first; '
                "or give the pipes the "
                'year laid ("built") and the catalogue the break rate of a new pipe ("brk_km_yr").'
            )
        progress.note(
            f"The break rate of {counted(int(lacking.sum()), 'pipe')} comes from the catalogue and the pipe's age."
        )
        undated = int((lacking & pipes["built"].isna()).sum())
        if undated:
            progress.warn(
                f"The year laid is unknown for {counted(undated, 'pipe')}. The median, "
                f"{pipes['built'].median():.0f}, was used."
            )
        age_yr = (start - pipes["built"].fillna(pipes["built"].median())).clip(lower=0)
        return np.asarray(own.fillna(self._catalogue.at("brk_km_yr", self.diameter_m) * np.exp(self._growth * age_yr)))

    def new_breaks(self, diameter_m: FloatArray) -> FloatArray:
        """A year, of the new pipe. Zero unless they are to be counted."""
        if not self._terms.new_pipe_breaks:
            return np.zeros(len(diameter_m))
        self._catalogue.require("brk_km_yr", "counting the breaks of new pipes")
        return self._catalogue.at("brk_km_yr", diameter_m) * self.length_km

    def yearly_cost(self, price: FloatArray, diameter_m: FloatArray, friction_yr: FloatArray) -> FloatArray:
        """Of having a new pipe: interest on its price, its friction, and its breaks levelled over its life."""
        life = np.arange(int(np.ceil(self._life_yr)))
        levelled = (
            _over_each_year(self._growth[:, None] - self._interest, life).sum(axis=1)
            / _over_each_year(np.array(-self._interest), life).sum()
        )
        return (
            price * (self._interest or 1 / self._life_yr)
            + friction_yr
            + self.new_breaks(diameter_m) * levelled * self.break_cost
        )

    def benefits(self, new_yr: FloatArray, best_new_yr: FloatArray, old_friction_yr: FloatArray) -> FloatArray:
        """The present value of renewing in each year. A size that is not the best goes on costing after the horizon."""
        saved = self._upkeep + (old_friction_yr - new_yr)[:, None] * self._discount
        beyond = np.exp(-self._interest * len(self._elapsed)) / self._interest if self._interest else self._life_yr
        return np.asarray(np.cumsum(saved[:, ::-1], axis=1)[:, ::-1] - ((new_yr - best_new_yr) * beyond)[:, None])


def _over_each_year(growth: FloatArray, elapsed: np.ndarray) -> FloatArray:
    """The integral of exp(growth t) over each year."""
    safe = np.where(growth == 0, 1.0, growth)
    return np.asarray(np.exp(growth * elapsed) * np.where(growth == 0, 1.0, np.expm1(safe) / safe))


def _damage(pipes: pd.DataFrame, terms: PlanTerms, progress: Progress) -> FloatArray:
    """The harm beyond the repair goes with the demand lost, so that an average metre keeps the general factor."""
    known = pipes["lost_lps"].notna() & pipes["length_m"].notna()
    mean_lps = np.average(pipes["lost_lps"][known], weights=pipes["length_m"][known]) if known.any() else 0.0
    scale = (pipes["lost_lps"] / mean_lps).fillna(1.0) if mean_lps > 0 else 1.0
    if mean_lps > 0:
        progress.note('The damage of a break is scaled by the demand that its pipe loses ("lost_lps").')
    general = min(terms.damage_factor, 1.0) + max(terms.damage_factor - 1, 0.0) * scale
    return np.asarray(pipes["damage"].fillna(general))
