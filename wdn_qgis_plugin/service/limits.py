"""What a search aims for: the pressure of each node, tank and hydrant under each loading."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..hydraulics.loadings import Loading
from ..network.model.network import TWIN, Network


@dataclass(frozen=True, eq=False)
class Requirement:
    """One loading and its limits. Arrays have a value for each node, NaN for no limit."""

    loading: Loading
    least_m: FloatArray  # without the fire node's own
    fire_node: int | None = None
    fire_least_m: float = 0.0
    tank_head_m: FloatArray | None = None  # at the end of a period
    unsettled_steps: int = 0
    today_m: FloatArray | None = None  # what a junction falls back to if no design is found that serves it
    has_limits: bool = True  # else it is there for the pumps' bill, and only tanks must hold
    idle_tank_m: FloatArray | None = None  # what a tank falls back to
    eased: tuple[IntArray, FloatArray] | None = None  # nodes with a limit of their own; fires share `least_m`

    @property
    def is_plain_fire(self) -> bool:
        return self.loading.is_plain_fire

    @property
    def held(self) -> BoolArray:
        """The junctions that are held at today's pressure, below the standard."""
        return np.zeros(len(self.least_m), dtype=bool) if self.today_m is None else self.least_m <= self.today_m

    def pressures_m(self) -> FloatArray:
        least_m = self.least_m.copy()
        if self.eased is not None:
            least_m[self.eased[0]] = self.eased[1]
        if self.fire_node is not None:
            least_m[self.fire_node] = self.fire_least_m
        return least_m

    @property
    def liftable(self) -> BoolArray:
        """The junctions and tanks that a design is asked to raise above what the existing pipes give them."""
        found = np.zeros(len(self.least_m), dtype=bool) if self.today_m is None else self.least_m > self.today_m
        if self.tank_head_m is None or self.idle_tank_m is None:
            return found
        return found | (self.tank_head_m > self.idle_tank_m)

    def holding(self, nodes: BoolArray) -> Requirement:
        def lowered(aim: FloatArray, idle: FloatArray | None) -> FloatArray:
            return aim if idle is None else np.where(nodes & (idle < aim), idle, aim)

        if self.today_m is None and self.idle_tank_m is None:
            return self
        tank_head_m = None if self.tank_head_m is None else lowered(self.tank_head_m, self.idle_tank_m)
        return replace(self, least_m=lowered(self.least_m, self.today_m), tank_head_m=tank_head_m)


@dataclass(frozen=True, eq=False)
class Limits:
    requirements: tuple[Requirement, ...]  # the base loading first
    min_pressure_m: FloatArray  # as the standard asks, before any junction is held
    max_pressure_m: FloatArray
    max_velocity_ms: float | None = None
    max_gradient: float | None = None
    held_velocity_ms: Mapping[str, float] = field(default_factory=dict)  # by id, of the pipes that may be faster
    restoring: tuple[Requirement, ...] = ()  # tried last, and met only if that costs little
    unserved: tuple[Loading, ...] = ()  # that the supply cannot meet through any pipes, and that were left out

    def velocities_ms(self, network: Network, loading: Loading) -> FloatArray | None:
        """The greatest that each link may have. A pipe's twin has the same."""
        general_ms = loading.max_velocity_ms or (None if loading.is_emergency else self.max_velocity_ms)
        if not general_ms:
            return None
        most_ms = np.full(len(network.links), general_ms)
        if self.held_velocity_ms and not loading.max_velocity_ms:
            held_ms = self.held_velocity_ms
            most_ms[:] = [
                held_ms.get(name, held_ms.get(name.removesuffix(TWIN), general_ms)) for name in network.links["id"]
            ]
        return most_ms

    @cached_property
    def loadings(self) -> tuple[Loading, ...]:
        return tuple(each.loading for each in self.requirements)

    @cached_property
    def liftable(self) -> BoolArray:
        found = np.zeros(len(self.min_pressure_m), dtype=bool)
        for each in self.requirements:
            found = found if each.is_plain_fire else found | each.liftable
        return found

    def holding(self, nodes: BoolArray) -> Limits:
        """With these junctions and tanks held at what the existing pipes give them."""
        return replace(self, requirements=tuple(each.holding(nodes) for each in self.requirements))

    def restored(self) -> Limits:
        return replace(self, requirements=(*self.requirements, *self.restoring), restoring=())
