"""A network written as Export writes it, and run in a fresh EPANET with its own options.

This is the plugin's check on its searches, so it solves nothing with their means.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..hydraulics import toolkit
from ..hydraulics.simulation import EMPTY_WITHIN_M, seconds_by_hour
from ..hydraulics.standing import MOST_STEPS_AN_HOUR, Stander
from ..network.inp.export import inp_text, legal_names
from ..network.model.inp_lines import split_lines
from ..network.model.network import Network
from ..network.model.units import HOUR_S
from ..progress import Progress

_VELOCITY, _HEAD_LOSS = 9, 10
_STEADY = b"steady-fire"
_LOWER_M = 1e-3  # for a later step to count as the time of the lowest pressure


@dataclass(eq=False)
class Observed:
    """The extremes of a run, for each node or link."""

    lowest_m: FloatArray
    highest_m: FloatArray
    lowest_s: FloatArray  # when the pressure is first at its lowest
    last_head_m: FloatArray
    velocity_ms: FloatArray
    gradient: FloatArray
    pump_kwh: FloatArray  # in each hour of the clock; of a steady state, as if it lasted a day
    supplied_m3: float = 0.0  # to junctions, tanks and reservoirs, over the same time
    unsettled_steps: int = 0
    first_unsettled_s: int = 0


def runs_dry(network: Network, lowest_m: FloatArray) -> BoolArray:
    """The tanks that fall to their minimum level. One that the model starts there has not run dry."""
    empty_m = network.node_values("min_lvl_m") + EMPTY_WITHIN_M
    return np.asarray(network.is_tank & (lowest_m <= empty_m) & (network.node_values("level_m") > empty_m))


def _off_the_map(network: Network) -> Network:
    """Coordinates are half of a city's file, and do not bear on the hydraulics."""
    return network.with_nodes(x=np.nan).with_links(path=None)


class ExportedModel:
    """Nodes and links keep the network's order. One serves one thread."""

    def __init__(self, network: Network, text: str | None = None) -> None:
        self.network, self.text = network, text or inp_text(_off_the_map(network), Progress())
        self._units, renamed = network.settings.units, legal_names(network)
        self.project = project = toolkit.Project(split_lines(self.text))
        self._nodes = [project.index("node", renamed.get(name, name)) for name in network.nodes["id"]]
        links = [project.index("link", renamed.get(name, name)) for name in network.links["id"]]
        self._read_nodes, self._read_links = project.reader("node", self._nodes), project.reader("link", links)
        self._read_pumps = project.reader("link", [links[pump] for pump in np.flatnonzero(network.is_pump)])
        self.stander = Stander(project, network, self._nodes, links)
        project.ensure_pattern(_STEADY)

    def solve_fire(self, node: int, flow_lps: float) -> bool:
        """At time zero. Says whether EPANET found a solution."""
        project, index = self.project, self._nodes[node]
        flow = flow_lps / self._units.flow_lps / project.option(toolkit.DEMAND_MULTIPLIER)
        project.call("adddemand", index, float(flow), _STEADY, b"")
        project.restart()
        is_solved = project.is_settled(project.solve()[1])
        project.call("deletedemand", index, project.demand_count(index))
        return is_solved and bool(np.isfinite(self.pressure_m(node)))

    def pressure_m(self, node: int) -> float:
        """In the step just solved, as the next two."""
        head_m = self.project.node_value(self._nodes[node], toolkit.HEAD) * self._units.length_m
        return float(head_m - self.network.elevation_m[node])

    def heads_m(self) -> FloatArray:
        return self._read_nodes(toolkit.HEAD, self._units.length_m)

    def flows_lps(self) -> FloatArray:
        return self._read_links(toolkit.FLOW, self._units.flow_lps)

    def steps(self, most_an_hour: int = MOST_STEPS_AN_HOUR) -> Iterator[tuple[int, bool]]:
        """The time of each step of the model's period, and whether EPANET solved it."""
        project, duration_s = self.project, self.project.time_s(toolkit.DURATION)
        project.restart()
        for _ in range(most_an_hour * (1 + duration_s // HOUR_S)):
            time_s, code = project.solve()
            yield time_s, project.is_settled(code)
            if not duration_s or project.advance() <= 0:
                return

    def observe(self, most_steps_an_hour: int = MOST_STEPS_AN_HOUR) -> Observed:
        network, metre, duration_s = self.network, self._units.length_m, self.project.time_s(toolkit.DURATION)
        nodes, links = np.zeros(len(network.nodes)), np.zeros(len(network.links))
        seen = Observed(nodes + np.inf, nodes - np.inf, nodes, nodes, links, links, np.zeros(24))
        length_m = np.where(network.is_pipe, network.length_m, np.inf)
        times_s, powers_kw, supplies_m3s, unsettled_s = [], [], [], []
        for time_s, is_settled in self.steps(most_steps_an_hour):
            seen.last_head_m = self.heads_m()
            pressure_m = np.nan_to_num(seen.last_head_m, nan=-1e9) - network.elevation_m
            seen.lowest_s = np.where(pressure_m < seen.lowest_m - _LOWER_M, time_s, seen.lowest_s)
            seen.lowest_m = np.minimum(seen.lowest_m, pressure_m)
            seen.highest_m = np.maximum(seen.highest_m, pressure_m)
            seen.velocity_ms = np.fmax(seen.velocity_ms, network.is_pipe * self._read_links(_VELOCITY, metre))
            # EPANET gives a closed pipe no loss.
            seen.gradient = np.fmax(seen.gradient, np.abs(self._read_links(_HEAD_LOSS, metre)) / length_m)
            times_s.append(time_s)
            powers_kw.append(self._read_pumps(toolkit.ENERGY).sum())
            supplies_m3s.append(np.maximum(self._read_nodes(toolkit.DEMAND, self._units.flow_lps / 1000), 0).sum())
            unsettled_s += [] if is_settled else [time_s]
        unsettled_s += [time_s] if time_s < duration_s else []
        seen.unsettled_steps, seen.first_unsettled_s = len(unsettled_s), min(unsettled_s, default=0)
        edges_s = np.array([*times_s, time_s] if duration_s else [0, 24 * HOUR_S])
        seen.supplied_m3 = float(np.diff(edges_s) @ supplies_m3s)
        starts_s = self.project.time_s(toolkit.START_CLOCK) + edges_s[:-1]
        seen.pump_kwh = seconds_by_hour(starts_s, np.diff(edges_s)) @ powers_kw / HOUR_S
        return seen
