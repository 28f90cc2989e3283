"""The size in which each pipe would be renewed: the best one, or like for like."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...arrays import BoolArray, FloatArray, IntArray
from ...economics.catalogue import Catalogue
from ...network.model.runs import SAME_SIZE
from ...verdict.confirmation import Confirmation
from ..inventory import Inventory
from .benefits import RenewalBenefits
from .hydraulics import PlanHydraulics
from .terms import PlanTerms
from .weak_hydrants import WeakHydrants

BEST, ALIKE = 0, 1


class NewSizes:
    """Tables have a row for each pipe of the inventory, and a column for each catalogue size and for the pipe's own."""

    def __init__(
        self,
        inventory: Inventory,
        catalogue: Catalogue,
        worth: RenewalBenefits,
        terms: PlanTerms,
        hydraulics: PlanHydraulics | None,
    ) -> None:
        self._hydraulics, self._catalogue, count = hydraulics, catalogue, len(inventory.rows)
        self.pipes, own_m = np.arange(count), worth.diameter_m
        self._own_m, self._may_grow = own_m, terms.like_for_like or terms.keep_fire_lps > 0
        own_m = np.maximum(own_m, terms.min_diameter_mm / 1000 * self._may_grow)
        listed_m = catalogue.diameter_m if hydraulics else np.empty(0)
        self.diameter_m = np.column_stack([np.tile(listed_m, (count, 1)), own_m])
        price_m = np.column_stack(
            [np.tile(catalogue.cost_m[: len(listed_m)], (count, 1)), catalogue.at("cost_m", own_m)]
        )
        self.price = price_m * 1000 * worth.length_km[:, None]
        self.roughness = np.full(self.price.shape, np.nan)
        self.old_friction_yr, friction_yr = np.zeros(count), np.zeros(self.price.shape)
        self._allowed = np.zeros(self.price.shape, dtype=bool)
        if hydraulics:
            self.old_friction_yr, friction_yr = self._friction_yr(catalogue, hydraulics)
            self._allowed[self._rows, :-1] = catalogue.allowed_for(hydraulics.network)[self._links]
            largest_m = np.where(self._allowed, self.diameter_m, 0).max(axis=1)
            capped = np.isin(self.pipes, hydraulics.network.links["row"][hydraulics.network.links["d_max_mm"] > 0])
            own_m = np.where(capped & (largest_m > 0), np.minimum(own_m, largest_m), own_m)
            self._allowed &= self.diameter_m >= np.minimum(terms.min_diameter_mm / 1000, own_m)[:, None] - 1e-9
        if hydraulics and hydraulics.is_cautious:
            self._allowed &= self.diameter_m >= self._own_m[:, None] - 1e-9
        self.hydrants, fire_m = np.zeros((2, count))
        if hydraulics and hydraulics.weak:
            self.hydrants, fire_m = self._fire_mains(hydraulics.weak, len(hydraulics.network.links))
        self.cures = self.hydrants[:, None] * (self.diameter_m >= fire_m[:, None])
        self.old_running_yr = self.old_friction_yr + terms.weak_hydrant_cost * self.hydrants
        running_yr = friction_yr + terms.weak_hydrant_cost * (self.hydrants[:, None] - self.cures)
        self.yearly = np.column_stack(
            [worth.yearly_cost(*columns) for columns in zip(self.price.T, self.diameter_m.T, running_yr.T)]
        )
        # Like for like is the smallest size on sale that is about as large; with none, or no model, the very same size.
        able = self._allowed & (self.diameter_m >= 0.97 * own_m[:, None])
        if hydraulics and hydraulics.is_cautious:  # else 6 in would become 200 mm
            able &= self.diameter_m <= SAME_SIZE * own_m[:, None]
        self._alike = np.where(able.any(axis=1), np.where(able, self.price, np.inf).argmin(axis=1), len(listed_m))
        self._on_sale = self._allowed.copy()
        if terms.like_for_like:
            self._allowed &= self.diameter_m == fire_m[:, None]
        self._allowed[self.pipes, self._alike] = True

    def _fire_mains(self, weak: WeakHydrants, links: int) -> tuple[FloatArray, FloatArray]:
        sizes_m, found = np.zeros((links, self.price.shape[1])), np.zeros((2, len(self.pipes)))
        sizes_m[self._links] = (self.diameter_m * self._allowed)[self._rows]
        mains = weak.mains(sizes_m)
        found[:, self._rows] = mains.hydrants[self._links], mains.diameter_m[self._links]
        return found[0], found[1]

    def _friction_yr(self, catalogue: Catalogue, hydraulics: PlanHydraulics) -> tuple[FloatArray, FloatArray]:
        network = hydraulics.network
        self._links = np.flatnonzero(network.is_pipe & (network.links["row"] >= 0))
        self._rows = network.links["row"].to_numpy()[self._links]
        self._own = network.padded_diameter_m, network.padded_roughness
        listed, old = catalogue.roughness(network.formula), np.ones(len(self.pipes))
        old[self._rows] = self._own[1][self._links]
        nearest = np.abs(self.diameter_m[:, -1:] - catalogue.diameter_m).argmin(axis=1)
        roughness = np.column_stack([np.tile(listed, (len(old), 1)), listed[nearest]])
        self.roughness = np.where(np.isnan(roughness), old[:, None], roughness)
        table, everywhere = np.zeros((len(old), len(listed) + 2)), np.ones(len(old), dtype=bool)
        for column in range(len(listed) + 1):
            table[self._rows, column] = hydraulics.friction_yr(*self._laid(everywhere, np.full(len(old), column)))[
                self._links
            ]
        table[self._rows, -1] = hydraulics.friction_yr(*self._own)[self._links]
        return table[:, -1], table[:, :-1]

    def _laid(self, renewed: BoolArray, column: IntArray) -> tuple[FloatArray, FloatArray]:
        """Every link's diameter and roughness."""
        diameter_m, roughness = (values.copy() for values in self._own)
        links, rows = self._links[renewed[self._rows]], self._rows[renewed[self._rows]]
        diameter_m[links], roughness[links] = self.diameter_m[rows, column[rows]], self.roughness[rows, column[rows]]
        return diameter_m, roughness

    @property
    def has_model(self) -> bool:
        return self._hydraulics is not None

    def ways(self) -> IntArray:
        """Each pipe's column for BEST and for ALIKE."""
        return np.column_stack([np.where(self._allowed, self.yearly, np.inf).argmin(axis=1), self._alike])

    def culprits(self, renewed: BoolArray, column: IntArray) -> BoolArray | None:
        """None if EPANET finds the network sound after these renewals."""
        links = self._hydraulics.culprits(*self._laid(renewed, column)) if self._hydraulics else None
        return None if links is None else np.isin(self.pipes, self._rows[links[self._links]])

    def products(self, renewed: BoolArray, column: IntArray) -> pd.DataFrame:
        """The pipe to buy for each, if the catalogue names it."""
        alike = self._catalogue.row_of(1000 * self.diameter_m[:, -1], [None] * len(column))
        rows = np.where(column < self.diameter_m.shape[1] - 1, column, alike)
        return self._catalogue.product_table(np.where(renewed, rows, -1))

    def confirmed(self, renewed: BoolArray, column: IntArray) -> Confirmation | None:
        if not self._hydraulics:
            return None
        links = np.arange(len(self._hydraulics.network.links))
        products = self.products(renewed, column).loc[self._rows].set_axis(self._links).reindex(links)
        return self._hydraulics.confirmed(*self._laid(renewed, column), products)

    def restrain(self, culprits: BoolArray, column: IntArray) -> BoolArray:
        """Bar the sizes at fault, and all that are further from like for like. Gives the pipes with none left."""
        laid_m, alike_m = (self.diameter_m[self.pipes, each][:, None] for each in (column, self._alike))
        beyond = np.where(laid_m < alike_m, self.diameter_m <= laid_m, self.diameter_m >= laid_m)
        self._allowed &= ~(culprits[:, None] & beyond)
        stuck = culprits & (column == self._alike)
        # 150 mm is not always enough for 6 in. The next size up may be.
        wider = self._on_sale & (self.diameter_m > alike_m)
        grows = stuck & (alike_m[:, 0] <= self._own_m) & wider.any(axis=1) & self._may_grow
        self._alike = np.where(grows, np.where(wider, self.price, np.inf).argmin(axis=1), self._alike)
        self._allowed[self.pipes, self._alike] = True
        return np.asarray(stuck & ~grows)
