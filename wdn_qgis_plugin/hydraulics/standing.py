"""The state of tanks, pumps and valves at one hour of a run, in which a fire or a peak hour is solved."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..network.inp.scales import to_file
from ..network.model.network import Network
from ..network.model.units import HOUR_S
from . import toolkit
from .toolkit import Project

MOST_STEPS_AN_HOUR = 1000  # past this a tank chatters, and the run counts as unfinished
_AT_LIMIT_M = 1e-4
_DRAWN_DOWN_M = 0.01  # above its minimum, at which a tank still gives water


class Switch(NamedTuple):
    """A link that a control or rule acts on."""

    link: int
    is_open: bool
    setting: float | None  # in the model's own unit; None where the status says all


@dataclass(frozen=True, eq=False)
class Standing:
    time_s: int
    level_m: FloatArray  # of each tank
    switches: tuple[Switch, ...]
    is_solved: bool  # EPANET balanced the run as far as this

    def drawn_down(self, network: Network) -> Standing:
        lowest_m, highest_m = _level_limits_m(network)
        level_m = np.minimum(lowest_m + _DRAWN_DOWN_M, highest_m)
        return replace(self, level_m=np.where(_has_volume(network), level_m, self.level_m))


def _has_volume(network: Network) -> BoolArray:
    """For each tank. EPANET takes one with no diameter as a reservoir."""
    return np.asarray(network.node_values("tank_d_m")[network.is_tank] > 0)


def _level_limits_m(network: Network) -> tuple[FloatArray, FloatArray]:
    return network.node_values("min_lvl_m")[network.is_tank], network.node_values("max_lvl_m")[network.is_tank]


class Stander:
    """Reads a state from a run, and puts a project into it. The indices are the project's, in the network's order."""

    def __init__(self, project: Project, network: Network, nodes: Sequence[int], links: Sequence[int]) -> None:
        self._project, self._network, self._links = project, network, links
        self._tanks = [nodes[node] for node in np.flatnonzero(network.is_tank)]
        self._controlled = np.flatnonzero(network.links["id"].isin(network.settings.controlled)).tolist()
        self._has_setting = np.asarray(~network.is_pipe & (network.links["valve"] != "GPV"))
        self._standing: Standing | None = None

    def run_to(self, time_s: int) -> Standing:
        """With the project's present pipes and demands."""
        project = self._project
        if not (self._tanks or self._controlled):
            return Standing(time_s, np.empty(0), (), True)
        project.set_time(toolkit.DURATION, time_s)
        project.restart()
        for _ in range(MOST_STEPS_AN_HOUR * (1 + time_s // HOUR_S)):
            now_s, code = project.solve()
            level_m, switches = self._levels_m(), tuple(map(self._switch, self._controlled))
            step_s = project.advance() if now_s < time_s else 0
            if step_s <= 0 or now_s + step_s > time_s:
                break
        return Standing(time_s, level_m, switches, now_s + max(step_s, 0) >= time_s and code < 100)

    def _levels_m(self) -> FloatArray:
        network = self._network
        heads = np.array([self._project.node_value(tank, toolkit.HEAD) for tank in self._tanks])
        level_m = heads * network.settings.units.length_m - network.elevation_m[network.is_tank]
        # EPANET knows a full or an empty tank by the very figure of its limit.
        lowest_m, highest_m = self._limits_m
        # By its rounding, it lets some full tanks go on taking water. That stays, as the run has it.
        is_filling = np.array([self._project.node_value(tank, toolkit.DEMAND) > 0 for tank in self._tanks], dtype=bool)
        level_m = np.where(level_m > highest_m - _AT_LIMIT_M, highest_m - _AT_LIMIT_M * is_filling, level_m)
        return np.where(level_m > lowest_m + _AT_LIMIT_M, level_m, lowest_m)

    @cached_property
    def _limits_m(self) -> tuple[FloatArray, FloatArray]:
        return _level_limits_m(self._network)

    def _switch(self, link: int) -> Switch:
        """EPANET gives a setting of zero for a valve that is fixed open or closed."""
        state = self._project.link_value(self._links[link], toolkit.STATE)
        setting = self._project.link_value(self._links[link], toolkit.SETTING) if self._has_setting[link] else 0.0
        if state == toolkit.CLOSED and (self._network.is_pump[link] or not setting):
            return Switch(link, False, None)
        return Switch(link, True, setting if setting or state == toolkit.ACTIVE else None)

    def stand(self, standing: Standing | None) -> None:
        """From the next restart on. None gives the model's initial state back."""
        if standing is None and self._standing is None:
            return
        network, self._standing = self._network, standing
        level_m = network.node_values("level_m")[network.is_tank] if standing is None else standing.level_m
        for tank, each_m in compress(zip(self._tanks, level_m.tolist()), _has_volume(network)):
            level = to_file(each_m, network.settings.units.length_m)
            self._project.call("setnodevalue", tank, toolkit.TANK_LEVEL, level)

    def restart(self, flag: int = toolkit.FRESH_FLOWS) -> None:
        project = self._project
        project.restart(flag)
        if self._standing is None:
            return
        project.set_time(toolkit.ELAPSED, self._standing.time_s)
        for link, is_open, setting in self._standing.switches:
            project.call("setlinkvalue", self._links[link], toolkit.STATUS, float(is_open))
            if setting is not None:
                project.call("setlinkvalue", self._links[link], toolkit.SETTING, setting)
