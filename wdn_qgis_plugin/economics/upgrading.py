"""Enlarges a chosen set of sizes, as cheaply as it can, until the network serves its nodes and tanks."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import HydraulicError
from ..hydraulics.sensitivity import Equations
from ..hydraulics.simulation import Run
from ..hydraulics.solver import State
from .sizes import KEEP, Sizes

TOLERANCE_M = 1e-3
_ROUNDS = 10
_TANK_SLACK = 0.1  # of its range, by which a tank's lowest level may fall
_GRACE_M = 0.5


def drained_tanks(run: Run, present: Run) -> BoolArray:
    """Tanks that fall clearly lower than they do now."""
    network = run.network
    slack_m = _TANK_SLACK * (network.node_values("max_lvl_m") - network.node_values("min_lvl_m"))
    return np.asarray(network.is_tank & (run.lowest_pressure_m < present.lowest_pressure_m - slack_m))


def shortfall_m(pressure_m: FloatArray, least_m: FloatArray) -> FloatArray:
    short_m = np.nan_to_num(least_m - pressure_m)
    return np.where(short_m > TOLERANCE_M, short_m, 0.0)


class Upgrader:
    """`cost` is of each link and size. A node that no sizes can serve is kept about as well served as it is."""

    def __init__(self, sizes: Sizes, cost: FloatArray, least_m: FloatArray) -> None:
        self.sizes, self.cost, self.network, self.least_m = sizes, cost, sizes.network, least_m
        self._equations = Equations(self.network)
        self._target_m: FloatArray | None = None

    def mended(self, design: IntArray, run: Run | None) -> tuple[IntArray, Run]:
        """`run` is None for a design that does not work at all. At worst, every pipe stays as it is."""
        present = self.sizes.present
        best = np.inf, np.full(len(design), KEEP), present
        for attempt in range(_ROUNDS):
            sound = run is not None and not drained_tanks(run, present).any()
            if run is not None and sound:
                fault = float(self._short_m(run.lowest_pressure_m).sum())
                best = (fault, design, run) if fault < best[0] - TOLERANCE_M else best
                if not fault or (design == KEEP).all():
                    break
            before = design
            try:
                if sound and attempt < _ROUNDS - 3:
                    design, run = self._enlarged(design)
                if np.array_equal(design, before):
                    if sound and (best[0] < self._short_m(present.lowest_pressure_m).sum() or not present.duration_s):
                        break
                    design = self._restored(design, 0.9 if attempt < _ROUNDS - 2 else 1.0)
                    run = self.sizes.run(design)
                elif present.duration_s:
                    run = self.sizes.run(design)
            except HydraulicError:
                run = None
            self.sizes.progress.advance(0.6 + 0.4 * attempt / _ROUNDS)
        return best[1], best[2]

    def _short_m(self, pressure_m: FloatArray) -> FloatArray:
        """Against the limits that can be met. Finding those takes a run, so it waits until a node is short."""
        if self._target_m is None and shortfall_m(pressure_m, self.least_m).any():
            self._target_m = self._attainable_m()
        return shortfall_m(pressure_m, self.least_m if self._target_m is None else self._target_m)

    def _attainable_m(self) -> FloatArray:
        sizes, now_m = self.sizes, self.sizes.present.lowest_pressure_m
        low = now_m < self.least_m - TOLERANCE_M
        best_m = now_m
        if low.any() and (self._without_friction_m(low) >= self.least_m)[low].any():
            with suppress(HydraulicError):
                best_m = sizes.run(sizes.at_least(np.full(len(self.cost), 1e3))).lowest_pressure_m
        return np.where(low & ~(best_m >= self.least_m), now_m - _GRACE_M, self.least_m)

    def _without_friction_m(self, nodes: BoolArray) -> FloatArray:
        """A generous guess at the most that any sizes could give, at a step that is hard on these nodes."""
        present = self.sizes.present
        step = int(np.argmin(np.nansum(present.pressure_m[:, nodes], axis=1)))
        linear = self._equations.about([present.states[step]], *self.sizes.pipes(np.full(len(self.cost), KEEP)))
        gain_m = linear.response(np.append(np.zeros(len(nodes)), -linear.loss_m[0]))[: len(nodes)]
        return np.asarray(present.pressure_m[step] + 2 * np.abs(gain_m))

    def _enlarged(self, design: IntArray) -> tuple[IntArray, Run]:
        """One pass through the period. At each step that is short, pipes grow and the step is solved again."""
        design, sizes = design.copy(), self.sizes

        def adjust(state: State) -> State:
            for _ in range(60):
                short_m = self._short_m(state.head_m - self.network.elevation_m)
                if not state.balanced or not short_m.any() or not self._buy_head(design, state, short_m.max()):
                    break
                sizes.progress.stop_if_cancelled()
                sizes.solver.set_pipes(*sizes.pipes(design))
                state = sizes.solver.solve_again()
            return state

        return design, sizes.run(design, adjust)

    def _buy_head(self, design: IntArray, state: State, worst_m: float) -> bool:
        """Enlarge where head is cheapest, on the linear equations, until about half of what is missing is won."""
        sizes, network, links, simulated = self.sizes, self.network, self.sizes.links, design.copy()
        linear = self._equations.about([state], *sizes.pipes(design))
        needed_m = np.nan_to_num(np.asarray(self._target_m) + network.elevation_m - state.head_m, nan=-np.inf)
        nodes, changes_m, following = np.zeros(len(network.nodes)), np.zeros(len(links)), design.copy()
        steps_m, moved = np.zeros(len(links)), links
        dearest = self.cost[links, design].sum() / 0.02  # for a metre; beyond it, sizes are not the cure
        for _ in range(25):
            larger = sizes.allowed[moved] & (sizes.diameter_m[moved] > sizes.diameter_m[moved, design[moved], None])
            following[moved] = np.where(larger.any(axis=1), larger.argmax(axis=1), design[moved])
            law, flow_m3s = self._equations.law.only(moved), state.flow_m3s[moved]
            losses_m = [
                law.loss_m(flow_m3s, sizes.diameter_m[moved, d], sizes.roughness[moved, d])
                for d in (design[moved], following[moved])
            ]
            steps_m[moved] = losses_m[1] - losses_m[0]
            short_m = needed_m - linear.response(np.append(nodes, changes_m))[: len(nodes)]
            if short_m.max() < (worst_m / 2 if worst_m > 2 else TOLERANCE_M / 2):
                break
            weights = np.where(short_m > TOLERANCE_M / 2, short_m / short_m.max() + 0.05, 0.0)
            gain_m = linear.influence(np.append(weights, np.zeros(len(links))))[len(nodes) :] * steps_m
            value = np.where(gain_m > 1e-6, gain_m, 0) / np.maximum(
                self.cost[links, following] - self.cost[links, design], 1e-9
            )
            if value.max() * dearest <= 1:
                break
            moved = np.flatnonzero(value >= 0.4 * value.max())
            moved = moved[np.argsort(-value[moved], kind="stable")]
            moved = moved[: 1 + np.searchsorted(np.cumsum(gain_m[moved]), 0.4 * weights @ np.maximum(short_m, 0))]
            design[moved] = following[moved]
            changes_m[moved] += steps_m[moved]
        return not np.array_equal(design, simulated)

    def _restored(self, design: IntArray, share: float) -> IntArray:
        """Give their present size back to the pipes whose change moves the most friction."""
        sizes, present = self.sizes, self.sizes.present
        change = np.abs(sizes.pipes(design)[0] ** -5 - sizes.diameter_m[:, KEEP] ** -5)
        moved = (present.share @ np.abs(present.flow_m3s) ** 3) * self.network.length_m * change
        order = np.argsort(-moved, kind="stable")
        design = design.copy()
        design[order if share == 1 else order[: 1 + np.searchsorted(np.cumsum(moved[order]), share * moved.sum())]] = (
            KEEP
        )
        return design
