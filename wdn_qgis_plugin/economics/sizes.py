"""The sizes that each link can take, and trial runs of the network with them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import FloatArray, IntArray
from ..hydraulics.simulation import Run, trial_run
from ..hydraulics.solver import Solver, State
from ..progress import Progress
from .cost_curve import PipePrices

KEEP = -1


class Sizes:
    """A design gives each link a row of the catalogue, or KEEP. The tables have a last column for that."""

    def __init__(self, solver: Solver, present: Run, prices: PipePrices, progress: Progress) -> None:
        self.solver, self.present, self.progress = solver, present, progress
        self.network = network = present.network
        catalogue, count = prices.catalogue, len(network.links)
        self.links = np.arange(count)
        own_m, own_roughness = network.padded_diameter_m[:, None], network.padded_roughness[:, None]
        listed = catalogue.roughness(network.formula)
        self.diameter_m = np.hstack([np.tile(catalogue.diameter_m, (count, 1)), own_m])
        self.roughness = np.hstack([np.where(np.isnan(listed), own_roughness, listed), own_roughness])
        self.price_m = np.hstack(
            [np.tile(prices.list_price_m, (count, 1)), prices.a[:, None] * own_m ** prices.b[:, None]]
        )
        allowed = catalogue.allowed_for(network)
        in_own_material = allowed & prices.allowed
        allowed = np.where(in_own_material.any(axis=1, keepdims=True), in_own_material, allowed)
        self.allowed = np.column_stack([allowed, ~network.is_free])
        self.material = np.array([*catalogue.rows["material"], None], dtype=object)

    def cheapest(self, cost: FloatArray) -> IntArray:
        return np.where(self.network.is_free, np.where(self.allowed, cost, np.inf).argmin(axis=1), KEEP)

    def at_least(self, diameter_m: FloatArray) -> IntArray:
        """The smallest allowed size that is as large, at its best price; or else the largest."""
        sizes_m = np.where(self.allowed, self.diameter_m, np.nan)
        wanted_m = np.fmin(np.nan_to_num(diameter_m) - 1e-9, np.nanmax(sizes_m, axis=1))
        size_m = np.where(sizes_m >= wanted_m[:, None], sizes_m, np.inf).min(axis=1)
        return self.cheapest(np.where(sizes_m == size_m[:, None], self.price_m, np.inf))

    def pipes(self, design: IntArray) -> tuple[FloatArray, FloatArray]:
        """Every link's diameter and roughness."""
        return self.diameter_m[self.links, design], self.roughness[self.links, design]

    def run(self, design: IntArray, adjust: Callable[[State], State] | None = None) -> Run:
        """Raises HydraulicError if the network does not work so."""
        self.solver.set_pipes(*self.pipes(design))
        return trial_run(self.solver, self.present, self.progress, adjust)
