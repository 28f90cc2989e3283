"""A proposal written as Export writes it, and run in a fresh EPANET with its own options.

This is the plugin's check on its searches, so it uses nothing of theirs but EPANET's library.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..hydraulics import toolkit
from ..hydraulics.loadings import Loading
from ..hydraulics.simulation import seconds_by_hour
from ..network.inp.export import inp_text, legal_names
from ..network.model.inp_lines import split_lines
from ..network.model.network import Network
from ..network.model.units import HOUR_S
from ..progress import Progress

_VELOCITY, _HEAD_LOSS, _DEMAND_DEFICIT = 9, 10, 27
_SHUT_MM = 0.01  # closes a pipe whatever its check valve or its controls say
_MOST_STEPS_AN_HOUR = 1000  # past this a tank chatters, and the run counts as unfinished
_STEADY = b"steady-fire"


@dataclass(eq=False)
class Observed:
    """The extremes of a run, for each node or link."""

    lowest_m: FloatArray
    highest_m: FloatArray
    undelivered_lps: FloatArray
    last_head_m: FloatArray
    velocity_ms: FloatArray
    gradient: FloatArray
    pump_kwh: FloatArray  # in each hour of the clock; of a steady state, as if it lasted a day
    unsettled_steps: int = 0


class ExportedModel:
    """Nodes and links keep the network's order. One serves one thread."""

    def __init__(self, network: Network, text: str | None = None) -> None:
        self.network, self.text = network, text or inp_text(network, Progress())
        self._units, renamed = network.settings.units, legal_names(network)
        self._project = project = toolkit.Project(split_lines(self.text))
        self._nodes = {name: project.index("node", renamed.get(name, name)) for name in network.nodes["id"]}
        self._links = {name: project.index("link", renamed.get(name, name)) for name in network.links["id"]}
        self._read_nodes = project.reader("node", list(self._nodes.values()))
        self._read_links = project.reader("link", list(self._links.values()))
        self._read_pumps = project.reader("link", [self._links[name] for name in network.links["id"][network.is_pump]])
        self._multiplier, self._start_s = (
            project.option(toolkit.DEMAND_MULTIPLIER),
            project.time_s(toolkit.PATTERN_START),
        )
        self._demand_model = project.demand_model()
        project.ensure_pattern(_STEADY)

    @contextmanager
    def _under(self, loading: Loading) -> Iterator[None]:
        project, multiplier = self._project, max(self._multiplier * loading.factor, 1e-9)
        project.call("setoption", toolkit.DEMAND_MULTIPLIER, float(multiplier))
        project.set_time(toolkit.PATTERN_START, self._start_s + round(loading.hour * HOUR_S))
        project.set_time(toolkit.DURATION, loading.duration_s)
        project.call(
            "setdemandmodel",
            toolkit.DEMAND_DRIVEN if loading.only_at_fire else self._demand_model[0],
            *self._demand_model[1:],
        )
        node, pipe = self._nodes.get(loading.fire_node), self._links.get(loading.closed_pipe)
        if node:
            project.call("adddemand", node, float(loading.fire_lps / self._units.flow_lps / multiplier), _STEADY, b"")
        if pipe:
            diameter = project.link_value(pipe, toolkit.DIAMETER)
            project.call("setlinkvalue", pipe, toolkit.DIAMETER, _SHUT_MM / self._units.diameter_mm)
        project.restart()
        yield
        if node:
            project.call("deletedemand", node, project.demand_count(node))
        if pipe:
            project.call("setlinkvalue", pipe, toolkit.DIAMETER, diameter)

    def fire_pressure_m(self, loading: Loading, node: int) -> float:
        with self._under(loading):
            solved = self._project.solve()[1] < 100
            head = self._project.node_value(self._nodes[loading.fire_node], toolkit.HEAD)
        return (
            float(head * self._units.length_m - self.network.elevation_m[node])
            if solved and np.isfinite(head)
            else -np.inf
        )

    def observe(self, loading: Loading, *, pipes: bool = False) -> Observed:
        """With `pipes`, velocities and gradients are read too."""
        network, project, metre = self.network, self._project, self._units.length_m
        nodes, links = np.zeros(len(network.nodes)), np.zeros(len(network.links))
        seen = Observed(nodes + np.inf, nodes - np.inf, nodes, nodes, links, links, np.zeros(24))
        clock_s, time_s = project.time_s(toolkit.START_CLOCK), 0
        with self._under(loading):
            for _ in range(_MOST_STEPS_AN_HOUR * (1 + loading.duration_s // HOUR_S)):
                time_s, code = project.solve()
                seen.unsettled_steps += not project.is_settled(code)
                seen.last_head_m = self._read_nodes(toolkit.HEAD, metre)
                pressure_m = np.nan_to_num(seen.last_head_m, nan=-1e9) - network.elevation_m
                seen.lowest_m, seen.highest_m = (
                    np.minimum(seen.lowest_m, pressure_m),
                    np.maximum(seen.highest_m, pressure_m),
                )
                if network.settings.pressure_driven:
                    seen.undelivered_lps = np.maximum(
                        seen.undelivered_lps, self._read_nodes(_DEMAND_DEFICIT, self._units.flow_lps)
                    )
                if pipes:
                    running = network.is_pipe & np.asarray(network.links["id"] != loading.closed_pipe)
                    seen.velocity_ms = np.maximum(seen.velocity_ms, running * self._read_links(_VELOCITY, metre))
                    loss_m = running * np.abs(self._read_links(_HEAD_LOSS, metre))
                    seen.gradient = np.maximum(seen.gradient, loss_m / np.where(running, network.length_m, 1))
                power_kw = self._read_pumps(toolkit.ENERGY).sum()
                step_s = project.advance() if loading.duration_s else 0
                seen.pump_kwh += power_kw * seconds_by_hour(clock_s + time_s, step_s) / HOUR_S
                if step_s <= 0:
                    break
        if not loading.duration_s:
            seen.pump_kwh += power_kw
        seen.unsettled_steps += time_s < loading.duration_s
        return seen
