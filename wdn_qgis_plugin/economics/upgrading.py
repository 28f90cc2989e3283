"""Enlarges a chosen set of sizes, as cheaply as it can, until the network serves its nodes and tanks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import HydraulicError
from ..hydraulics.friction import Friction
from ..hydraulics.headloss import HeadLoss
from ..hydraulics.sensitivity import Equations
from ..hydraulics.simulation import Run, checked_run
from ..hydraulics.solver import Solver, State
from ..progress import Progress, Quiet

TOLERANCE_M = 1e-3
_ROUNDS = 14
_TANK_SLACK = 0.1  # of its range, by which a tank's lowest level may fall


@dataclass(frozen=True, eq=False)
class Sizes:
    """The catalogue as each link sees it. A design gives each link a row; only free pipes follow it."""

    diameter_m: FloatArray  # of each row, ascending
    roughness: FloatArray  # NaN keeps the pipe's own
    allowed: BoolArray

    def at_least(self, diameter_m: FloatArray, cost: FloatArray) -> IntArray:
        """The smallest allowed size that is as large, at its best price; or else the largest."""
        sizes_m = np.where(self.allowed, self.diameter_m, np.nan)
        wanted_m = np.fmin(np.nan_to_num(diameter_m) - 1e-9, np.nanmax(sizes_m, axis=1))
        size_m = np.where(sizes_m >= wanted_m[:, None], sizes_m, np.inf).min(axis=1)
        return np.asarray(np.where(sizes_m == size_m[:, None], cost, np.inf).argmin(axis=1))


class Upgrader:
    def __init__(self, solver: Solver, present: Run, sizes: Sizes, progress: Progress) -> None:
        self.solver, self.present, self.sizes, self.progress = solver, present, sizes, progress
        self.network = present.network
        solver.persevere()

    def pipes(self, design: IntArray) -> tuple[FloatArray, FloatArray]:
        """Every link's diameter and roughness."""
        network, listed = self.network, self.sizes.roughness[design]
        diameter_m = np.where(network.is_free, self.sizes.diameter_m[design], network.diameter_m)
        return diameter_m, np.where(network.is_free & ~np.isnan(listed), listed, network.roughness)

    def run(self, design: IntArray, progress: Progress | None = None) -> Run:
        diameter_m, roughness = self.pipes(design)
        self.solver.set_pipes(diameter_m, roughness)
        return checked_run(self.solver, self.present.duration_s, progress or Quiet(self.progress), diameter_m)

    def mended(self, design: IntArray, run: Run, cost: FloatArray, least_m: FloatArray) -> tuple[IntArray, Run]:
        """`cost` is of each link and row. A node that no sizes can serve is kept no worse than it is."""
        if not self._short_m(run, least_m).any() and not self.drained(run).any():
            return design, run
        target_m, equations = self._attainable_m(least_m, cost), Equations(self.network)
        as_now = self.sizes.at_least(self.network.diameter_m, cost)
        best = np.inf, design, run
        for attempt in range(_ROUNDS):
            short_m, drained = self._short_m(run, target_m), self.drained(run)
            fault = float(short_m.max(axis=0).sum() + drained.sum())
            best = (fault, design, run) if fault < best[0] else best
            if not fault or attempt == _ROUNDS - 1:
                break
            before = design
            if not drained.any():
                for step in _worst_steps(short_m):
                    design = self._enlarged(design, before, run.states[step], target_m, cost, equations)
            if drained.any() or attempt >= 6 or np.array_equal(design, before):
                design = self._restored(design, as_now, 1.0 if attempt >= _ROUNDS - 4 else 0.8)
            if np.array_equal(design, before):
                break
            run = self.run(design)
            self.progress.advance(0.6 + 0.4 * attempt / _ROUNDS)
        return best[1], best[2]

    def drained(self, run: Run) -> BoolArray:
        """Tanks that fall clearly lower than they do now."""
        network = self.network
        slack_m = _TANK_SLACK * (network.node_values("max_lvl_m") - network.node_values("min_lvl_m"))
        return np.asarray(network.is_tank & (run.lowest_pressure_m < self.present.lowest_pressure_m - slack_m))

    @staticmethod
    def _short_m(run: Run, least_m: FloatArray) -> FloatArray:
        short_m = np.nan_to_num(least_m - run.pressure_m)
        return np.where(short_m > TOLERANCE_M, short_m, 0.0)

    def _attainable_m(self, least_m: FloatArray, cost: FloatArray) -> FloatArray:
        now_m = self.present.lowest_pressure_m
        if not (now_m < least_m).any():
            return least_m
        try:
            best_m = self.run(self.sizes.at_least(np.full(len(cost), np.inf), cost)).lowest_pressure_m
        except HydraulicError:
            best_m = now_m
        # Half a metre of grace, or a node beside a tank would hold all its pipes to their present size.
        return np.where(np.fmax(best_m, now_m) < least_m, np.fmin(now_m, best_m) - 0.5, least_m)

    def _enlarged(
        self, design: IntArray, simulated: IntArray, state: State, target_m: FloatArray, cost: FloatArray, equations: Equations
    ) -> IntArray:
        """Buy head where it is cheapest, on the linear equations about one step, until none is missing."""
        network, links, design = self.network, np.arange(len(design)), design.copy()
        linear = equations.about([state], *(np.nan_to_num(values, nan=1.0) for values in self.pipes(simulated)))
        roughness = np.where(np.isnan(self.sizes.roughness), np.nan_to_num(network.roughness, nan=1.0)[:, None], self.sizes.roughness)
        flow_m3s = (state.flow_m3s * network.is_free)[:, None]
        loss_m = HeadLoss.of(network).only(links[:, None]).loss_m(flow_m3s, self.sizes.diameter_m, roughness)
        larger = self.sizes.allowed & (self.sizes.diameter_m > self.sizes.diameter_m[design, None])
        following = np.where(larger.any(axis=1), larger.argmax(axis=1), design)
        needed_m = np.nan_to_num(target_m + network.elevation_m - state.head_m, nan=-np.inf)
        nodes = np.zeros(len(network.nodes))
        for _ in range(300):
            changes_m = loss_m[links, design] - loss_m[links, simulated]
            short_m = needed_m - linear.response(np.append(nodes, changes_m))[: len(nodes)]
            weights = np.where(short_m > TOLERANCE_M / 2, np.minimum(short_m, 1.0) + 0.1, 0.0)
            if not weights.any():
                break
            worth = linear.influence(np.append(weights, np.zeros(len(links))))[len(nodes) :]
            gain_m = worth * (loss_m[links, following] - loss_m[links, design])
            value = np.where(gain_m > 1e-6, gain_m, 0) / np.maximum(cost[links, following] - cost[links, design], 1e-9)
            if not value.any():
                break
            batch = np.flatnonzero(value >= 0.6 * value.max())
            batch = batch[np.argsort(-value[batch], kind="stable")]
            batch = batch[: 1 + np.searchsorted(np.cumsum(gain_m[batch]), 0.5 * weights @ np.maximum(short_m, 0))]
            design[batch] = following[batch]
            larger = self.sizes.allowed[batch] & (self.sizes.diameter_m > self.sizes.diameter_m[design[batch], None])
            following[batch] = np.where(larger.any(axis=1), larger.argmax(axis=1), design[batch])
        return design

    def _restored(self, design: IntArray, as_now: IntArray, share: float) -> IntArray:
        """Give their present size back to the narrowed pipes that add the most friction."""
        sizes_m, network = self.sizes.diameter_m, self.network
        narrowed = np.flatnonzero(network.is_free & (sizes_m[design] < sizes_m[as_now]))
        flow_m3s = Friction.of(self.present).energy_flow_m3s
        added = (flow_m3s**3 * network.length_m * (sizes_m[design] ** -5 - sizes_m[as_now] ** -5))[narrowed]
        order = np.argsort(-added, kind="stable")
        restored = narrowed[order[: 1 + np.searchsorted(np.cumsum(added[order]), share * added.sum())]]
        design = design.copy()
        design[restored] = as_now[restored]
        return design


def _worst_steps(short_m: FloatArray) -> list[int]:
    """The few steps at which most nodes are at their worst."""
    totals = np.bincount(short_m.argmax(axis=0), short_m.max(axis=0), minlength=len(short_m))
    return [int(step) for step in np.argsort(-totals, kind="stable")[:4] if totals[step] > 0]
