"""The conditions that a design must meet: a peak hour, a fire, a pipe out of service, a whole day."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..network.model.network import Network
from ..network.model.units import HOUR_S
from . import toolkit
from .solver import Solver

CONSTANT_PATTERN = b"wdn-constant"


@dataclass(frozen=True)
class Loading:
    """A limit that is left empty is the design's general one."""

    name: str = "base"
    factor: float = 1.0  # on every demand
    hour: float = 0.0  # the time at which patterns are read; tanks and controls stay as at time zero
    duration_h: float = 0.0
    fire_node: str | None = None
    fire_lps: float = 0.0
    closed_pipe: str | None = None
    min_pressure_m: float | None = None
    fire_pressure_m: float | None = None  # at the fire node
    max_velocity_ms: float | None = None
    only_at_fire: bool = False  # a hydrant test: demands are drawn in full, and only the fire node has a limit

    @property
    def duration_s(self) -> int:
        return round(self.duration_h * HOUR_S)

    @property
    def is_emergency(self) -> bool:
        return self.fire_node is not None or self.closed_pipe is not None


def required_fire_flows_lps(network: Network, general_lps: float) -> FloatArray:
    """A node's own `fire_lps`; else the general flow at marked hydrants or, with none marked, at every demand."""
    own, marked = network.node_values("fire_lps"), network.node_values("hydrant") == 1
    general = general_lps * (marked if marked.any() or (own > 0).any() else network.has_demand)
    return np.asarray(np.where(np.isnan(own), general, own) * network.is_junction)


@contextmanager
def demands_of(solver: Solver, loading: Loading) -> Iterator[None]:
    """Give the solver the loading's demands for the length of the block."""
    project = solver.project
    if loading.factor == 1 and not loading.hour and not loading.fire_node:
        yield
        return
    multiplier, start_s = project.option(toolkit.DEMAND_MULTIPLIER), project.time_s(toolkit.PATTERN_START)
    scaled = max(multiplier * loading.factor, 1e-9)
    project.call("setoption", toolkit.DEMAND_MULTIPLIER, scaled)
    project.set_time(toolkit.PATTERN_START, start_s + round(loading.hour * HOUR_S))
    if loading.only_at_fire:
        solver.demand_in_full()
    node = project.index("node", loading.fire_node) if loading.fire_node else 0
    if node:
        # A fire flow follows no pattern, and EPANET applies its multiplier to every demand.
        flow = loading.fire_lps / solver.network.settings.units.flow_lps / scaled
        project.ensure_pattern(CONSTANT_PATTERN)
        project.call("adddemand", node, flow, CONSTANT_PATTERN, b"")
    try:
        yield
    finally:
        if node:
            project.call("deletedemand", node, project.demand_count(node))
        if loading.only_at_fire:
            solver.demand_as_modelled()
        project.call("setoption", toolkit.DEMAND_MULTIPLIER, multiplier)
        project.set_time(toolkit.PATTERN_START, start_s)
