"""The conditions that a design must meet: a peak hour, a fire, a pipe out of service, a whole day."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FloatArray
from ..network.model.network import Network
from ..network.model.outages import out_of_service
from ..network.model.units import HOUR_S
from . import toolkit
from .solver import Solver
from .standing import Standing

CONSTANT_PATTERN = b"wdn-constant"


@dataclass(frozen=True)
class Loading:
    """One case that a design must meet, such as a demand factor, a fire at a junction or a closed pipe.

    It is a steady state at `hour`, unless `duration_h` is given. A limit that is None takes the design's general
    value.
    """

    name: str = "base"
    factor: float = 1.0  # on every demand
    hour: float = 0.0  # of the run. A steady state has the tank levels, pumps and valves of that hour
    duration_h: float = 0.0
    fire_node: str | None = None
    fire_lps: float = 0.0
    closed_pipe: str | None = None
    min_pressure_m: float | None = None
    fire_pressure_m: float | None = None  # at the fire node
    max_velocity_ms: float | None = None
    only_at_fire: bool = False  # a hydrant test: demands are drawn in full, and only the fire node has a limit
    group: str = ""  # the name of one that the design criteria make; fires share theirs
    new_demand: float = 1.0  # the part of the factor that the existing network does not carry
    run_factor: float | None = None  # on the demands until the hour, if it is not `factor`
    as_at_start: bool = False  # only the patterns are those of the hour
    tanks_drawn_down: bool = False
    pump_out: str | None = None
    standby: str | None = None  # the idle pump that takes its place

    @property
    def duration_s(self) -> int:
        return round(self.duration_h * HOUR_S)

    @property
    def is_emergency(self) -> bool:
        return self.fire_node is not None or self.closed_pipe is not None

    @property
    def is_plain_fire(self) -> bool:
        """Many such fires can be solved one after another in one state of the network."""
        return self.fire_node is not None and not (self.duration_s or self.closed_pipe or self.max_velocity_ms)

    @property
    def title(self) -> str:
        """Its name in the table of checks, by which Export knows it."""
        if self.group and self.fire_node:
            return f"{self.group} of {round(self.fire_lps, 2):g} L/s at {self.fire_node}"
        return self.group or self.name

    @property
    def follows_run(self) -> bool:
        """Whether it stands in a state that the run must be made to find."""
        return bool(self.hour or self.tanks_drawn_down) and not (self.duration_s or self.as_at_start)

    @property
    def hydraulics(self) -> Loading:
        """Without its names and limits. Loadings that agree in this have the same flows."""
        unlimited = replace(self, min_pressure_m=None, fire_pressure_m=None, max_velocity_ms=None)
        return replace(unlimited, name="", group="", new_demand=1.0)

    @property
    def before_fire(self) -> Loading:
        return replace(self.hydraulics, fire_node=None, fire_lps=0.0, only_at_fire=False)

    @property
    def at_existing_demand(self) -> Loading:
        def existing(factor: float) -> float:
            return round(factor / self.new_demand, 12)

        run_factor = None if self.run_factor is None else existing(self.run_factor)
        return replace(self, factor=existing(self.factor), run_factor=run_factor, new_demand=1.0)


def required_fire_flows_lps(network: Network, general_lps: float) -> FloatArray:
    """A node's own `fire_lps`; else the general flow at marked hydrants or, with none marked, at every demand."""
    own, marked = network.node_values("fire_lps"), network.node_values("hydrant") == 1
    general = general_lps * (marked if marked.any() or (own > 0).any() else network.has_demand)
    return np.asarray(np.where(np.isnan(own), general, own) * network.is_junction)


def in_service(network: Network, loading: Loading) -> Network:
    """Without the loading's pump."""
    return out_of_service(network, loading.pump_out, loading.standby) if loading.pump_out else network


def standing_of(solver: Solver, loading: Loading) -> Standing | None:
    """The state in which the loading is solved; None for the initial one. The solver must have its own demands."""
    if not loading.follows_run:
        return None
    with demands_of(solver, Loading(factor=loading.run_factor or loading.factor)):
        standing = solver.stander.run_to(round(loading.hour * HOUR_S))
    return standing.drawn_down(solver.network) if loading.tanks_drawn_down else standing


@contextmanager
def demands_of(solver: Solver, loading: Loading) -> Iterator[None]:
    """Give the solver the loading's demands, and the state that they stand in, for the length of the block."""
    project, standing = solver.project, standing_of(solver, loading)
    if loading.factor == 1 and not (loading.hour or loading.fire_node or standing):
        yield
        return
    multiplier, start_s = project.option(toolkit.DEMAND_MULTIPLIER), project.time_s(toolkit.PATTERN_START)
    scaled = max(multiplier * loading.factor, 1e-9)
    project.call("setoption", toolkit.DEMAND_MULTIPLIER, scaled)
    project.set_time(toolkit.PATTERN_START, start_s + (0 if standing else round(loading.hour * HOUR_S)))
    solver.stander.stand(standing)
    if loading.is_plain_fire:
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
        if loading.is_plain_fire:
            solver.demand_as_modelled()
        solver.stander.stand(None)
        project.call("setoption", toolkit.DEMAND_MULTIPLIER, multiplier)
        project.set_time(toolkit.PATTERN_START, start_s)
