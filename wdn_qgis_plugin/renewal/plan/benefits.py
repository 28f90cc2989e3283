"""What it is worth to renew each pipe in each year."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray
from ...economics.assumptions import Assumptions
from ...economics.catalogue import Catalogue
from ...errors import InputError, counted
from ...network.reading.values import typical_where_unknown
from ...progress import Progress
from ..inventory import Inventory
from .jobs import from_each_year
from .terms import PlanTerms


def diameters_m(inventory: Inventory) -> FloatArray:
    return typical_where_unknown(inventory.rows["diam_mm"], np.nan) / 1000


def repair_costs(inventory: Inventory, catalogue: Catalogue) -> FloatArray:
    diameter_m = diameters_m(inventory)
    if np.isnan(diameter_m).all():
        raise InputError(f'"{inventory.table.name}" has no diameter, which a renewal plan needs. Add that field.')
    if np.isnan(catalogue.values("repair")).all():
        raise InputError(
            f'"{catalogue.name}" has no "repair", the cost of one break, which a renewal plan needs. Add that field.'
        )
    return catalogue.at("repair", diameter_m)


class RenewalBenefits:
    """Tables have a row for each pipe and a column for each year. Work is done as a year begins.

    Renewing now is weighed against renewing when the horizon ends, so a pipe is due once a year of keeping it costs
    more than a year's interest on the new one. That is Shamir and Howard's rule.
    """

    def __init__(
        self,
        inventory: Inventory,
        catalogue: Catalogue,
        break_cost: FloatArray,
        money: Assumptions,
        terms: PlanTerms,
        progress: Progress,
    ) -> None:
        pipes, self._terms, self._catalogue = inventory.rows, terms, catalogue
        self.length_km = pipes["length_m"].fillna(0).to_numpy() / 1000
        self.diameter_m, self.break_cost = diameters_m(inventory), break_cost
        self._interest = np.log1p(money.discount_rate_pct / 100)
        self._life_yr = money.pipe_life_yr
        self._growth = pipes["brk_growth"].fillna(terms.growth_pct).to_numpy() / 100
        self._elapsed = np.arange(terms.horizon_yr)
        self.rate_km_yr = rate = self._first_rate_km_yr(inventory, progress)
        self.breaks = (rate * self.length_km)[:, None] * _over_each_year(self._growth[:, None], self._elapsed)
        self._upkeep = (rate * self.length_km * self.break_cost)[:, None] * _over_each_year(
            self._growth[:, None] - self._interest, self._elapsed
        )
        self._discount = _over_each_year(np.array(-self._interest), self._elapsed)
        self.present = np.exp(-self._interest * self._elapsed)  # the value today of money spent as each year begins
        if not self._interest:
            progress.note("With no discount rate, the yearly cost of a new pipe is its price divided by its life.")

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
        return np.asarray(from_each_year(saved) - ((new_yr - best_new_yr) * beyond)[:, None])

    def interest_on(self, price: float) -> FloatArray:
        """The present cost of paying it in each year, and not when the horizon ends."""
        return from_each_year(price * (self._interest or 1 / self._life_yr) * self._discount)


def _over_each_year(growth: FloatArray, elapsed: np.ndarray) -> FloatArray:
    """The integral of exp(growth t) over each year."""
    safe = np.where(growth == 0, 1.0, growth)
    return np.asarray(np.exp(growth * elapsed) * np.where(growth == 0, 1.0, np.expm1(safe) / safe))
