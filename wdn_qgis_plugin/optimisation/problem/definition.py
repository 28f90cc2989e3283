"""The one definition of a design problem, which every search method reads."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import FloatArray, IntArray
from ...hydraulics.headloss import HeadLoss, darcy_gradient
from ...hydraulics.loadings import Loading
from ...hydraulics.simulation import area_m2
from ...network.model.network import Network
from ...network.model.units import WATER_KN_M3
from ...service.limits import Limits

RESISTANCE_EXPONENT = 4.87  # resistance falls with this power of the diameter, near enough for every formula
_REFERENCE_GRADIENT = 0.005
_LEFT_OUT_BORE = 0.3  # of the smallest size: it carries a twentieth as much


@dataclass(frozen=True, eq=False)
class Options:
    """What can be chosen. A decision sizes one pipe or a group; its options run from the weakest to the strongest.

    `cost` has a row for each decision, padded with infinity. The other tables have a row for each pipe in
    `link`, padded with its last option.
    """

    cost: FloatArray
    link: IntArray
    owner: IntArray  # the decision of each pipe
    diameter_m: FloatArray  # zero for a main that is left out
    roughness: FloatArray
    twin_diameter_m: FloatArray  # of a pipe laid beside it; zero for none
    twin_roughness: FloatArray

    @cached_property
    def count(self) -> IntArray:
        return np.asarray(np.isfinite(self.cost).sum(axis=1))


@dataclass(frozen=True, eq=False)
class FrictionPrice:
    """Prices the power that friction takes, as if a pump at the source had to supply it."""

    cost_per_kw: float
    friction_factor: float | None  # None for each pipe's own law
    least_flow_m3s: FloatArray  # that counts in each link: a narrower main fills a tank less, and must not gain by it


@dataclass(frozen=True, eq=False)
class Lift:
    """Head that pumps may add at a reservoir, as one more decision."""

    decision: int
    node: int
    head_m: FloatArray


@dataclass(frozen=True, eq=False)
class Problem:
    """A design is an array with the chosen option of each decision."""

    network: Network
    options: Options
    limits: Limits
    lifts: tuple[Lift, ...] = ()
    cost_per_kw: float = 0.0  # of pumping
    energy_loading: int = 0  # under which the pumps' power is counted
    metered: bool = False  # the power is what EPANET says the motors draw, and not what the water receives
    stored_kw_m: FloatArray | None = None  # for each tank, the mean power that a metre of rise is worth
    friction: FrictionPrice | None = None
    fixed_cost: float = 0.0
    has_every_option: bool = True  # else a search of these proves nothing of a looped network
    existing: bool = False  # keeping a pipe is free
    even_runs: bool = False
    start: IntArray | None = None  # the options nearest to the present network

    @property
    def loadings(self) -> tuple[Loading, ...]:
        return self.limits.loadings

    @property
    def size(self) -> int:
        return len(self.options.cost)

    @property
    def strongest(self) -> IntArray:
        return self.options.count - 1

    def cost(self, design: IntArray) -> float:
        """Without pumping, which only a simulation can tell."""
        return self.fixed_cost + float(self.options.cost[np.arange(self.size), design].sum())

    def friction_costs(self, flow_m3s: FloatArray) -> FloatArray:
        """Of each option of each decision, if every link keeps this flow."""
        options, price, table = self.options, self.friction, np.zeros(self.options.cost.shape)
        if price is not None:
            flow_m3s = np.maximum(flow_m3s, price.least_flow_m3s)[options.link, None]
            if price.friction_factor:
                loss_m = darcy_gradient(price.friction_factor, flow_m3s, self._bore_m) * self._law.length_m
            else:
                loss_m = self._law.loss_m(flow_m3s, self._bore_m, options.roughness)
            np.add.at(table, options.owner, price.cost_per_kw * WATER_KN_M3 * flow_m3s * loss_m)
        return table

    @cached_property
    def _bore_m(self) -> FloatArray:
        """The options' diameters. A main that is left out has a stand-in, so that it has a resistance."""
        diameter_m = self.options.diameter_m
        smallest_m = np.where(diameter_m > 0, diameter_m, np.inf).min(axis=1, keepdims=True)
        smallest_m = np.nan_to_num(smallest_m, posinf=0.1)  # one that is pinned as left out has no other option
        return np.where(diameter_m > 0, diameter_m, _LEFT_OUT_BORE * smallest_m)

    def chosen(self, table: FloatArray, design: IntArray, others: FloatArray) -> FloatArray:
        """A value for every link: from a table of the options where there is a choice, else from `others`."""
        values, options = others.copy(), self.options
        values[options.link] = table[np.arange(len(options.link)), design[options.owner]]
        return values

    @cached_property
    def plain_roughness(self) -> FloatArray:
        """Of each link's equivalent pipe."""
        roughness = self.network.padded_roughness
        roughness[self.options.link] = self.options.roughness[:, -1]
        return roughness

    @cached_property
    def plain_diameter_m(self) -> FloatArray:
        return self.network.padded_diameter_m

    @cached_property
    def _law(self) -> HeadLoss:
        return HeadLoss.of(self.network).only(self.options.link[:, None])

    def _flows_m3s(self, gradient: float) -> tuple[FloatArray, FloatArray]:
        """What each option's pipe and its twin carry at a gradient."""
        options, loss_m = self.options, gradient * self._law.length_m
        main = self._law.flow_at_loss_m3s(loss_m, self._bore_m, options.roughness)
        twinned = options.twin_diameter_m > 0
        if not twinned.any():
            return main, np.zeros_like(main)
        twin = self._law.flow_at_loss_m3s(
            loss_m, np.where(twinned, options.twin_diameter_m, 1.0), options.twin_roughness
        )
        return main, twin * twinned

    @cached_property
    def equivalent_m(self) -> FloatArray:
        """The one pipe of plain roughness that carries as much as each option."""
        options = self.options
        plain = self._law.flow_at_loss_m3s(
            _REFERENCE_GRADIENT * self._law.length_m, self._bore_m, options.roughness[:, -1:]
        )
        main, twin = self._flows_m3s(_REFERENCE_GRADIENT)
        return self._bore_m * ((main + twin) / plain) ** (1 / 2.63)

    @cached_property
    def areas_m2(self) -> FloatArray:
        """Total flow for each m/s in the faster of a pipe and its twin."""
        main, twin = self._flows_m3s(_REFERENCE_GRADIENT)
        twin_ms = twin / np.maximum(area_m2(self.options.twin_diameter_m), 1e-12)
        return (main + twin) / np.maximum(main / area_m2(self._bore_m), twin_ms)

    def capacity_m3s(self, loading: Loading) -> tuple[FloatArray, FloatArray] | None:
        """The flow at which each option, and each link as it is, reaches the limit of velocity or gradient."""
        velocity_ms = self.limits.velocities_ms(self.network, loading)
        gradient = None if loading.is_emergency else self.limits.max_gradient
        if velocity_ms is None and not gradient:
            return None
        velocity_ms = np.full(len(self.network.links), np.inf) if velocity_ms is None else velocity_ms
        by_option = self.areas_m2 * velocity_ms[self.options.link, None]
        by_link = area_m2(self.plain_diameter_m) * velocity_ms
        if gradient:
            main, twin = self._flows_m3s(gradient)
            by_option = np.minimum(by_option, main + twin)
            pipes = np.flatnonzero(self.network.is_pipe)
            law = HeadLoss.of(self.network).only(pipes)
            flow_m3s = law.flow_at_loss_m3s(
                gradient * law.length_m, self.plain_diameter_m[pipes], self.plain_roughness[pipes]
            )
            by_link[pipes] = np.minimum(by_link[pipes], flow_m3s)
        return by_option, by_link

    @cached_property
    def resistance(self) -> FloatArray:
        """A measure of each option of each decision that falls as the option gets stronger."""
        table = np.zeros_like(self.options.cost)
        lengths_m = self.network.length_m[self.options.link, None]
        np.add.at(table, self.options.owner, lengths_m * self.equivalent_m**-RESISTANCE_EXPONENT)
        for lift in self.lifts:
            head_m = np.pad(lift.head_m, (0, table.shape[1] - len(lift.head_m)), mode="edge")
            table[lift.decision] = head_m[-1] - head_m + 10.0
        return table

    def at_least(self, resistance: FloatArray) -> IntArray:
        """The weakest design that is nowhere weaker than these resistances."""
        return np.asarray(np.minimum((self.resistance > resistance[:, None] * 1.001).sum(axis=1), self.strongest))

    def nearest(self, resistance: FloatArray) -> IntArray:
        """The design that is most like these resistances."""
        gap = np.abs(np.log(self.resistance / resistance[:, None]))
        return np.asarray(np.where(np.isfinite(self.options.cost), gap, np.inf).argmin(axis=1))
