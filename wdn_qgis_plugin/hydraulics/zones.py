"""Pressure zones, and the most that their pumps and valves could give them if no pipe had friction."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..network.model.network import Network
from ..network.model.outages import is_shut
from ..network.model.topology import components
from ..network.model.units import WATER_KN_M3

_PARTING_VALVES = ("PRV", "PSV", "FCV")
_MOST_LIFTS = 12  # pumps and valves in series
_SHUT_OFF = 4 / 3  # of the design head, as EPANET completes a curve of one point


def pump_curve(network: Network, pump: int) -> FloatArray:
    """Flows in L/s and heads in m at the pump's speed, from no flow to no head. Empty for a pump of constant power."""
    settings, name = network.settings, network.links["curve"][pump]
    if not name:
        return np.empty((0, 2))
    points = np.array(settings.curve(name)) * (settings.units.flow_lps, settings.units.length_m)
    if len(points) == 1:
        points = points * [(0, _SHUT_OFF), (1, 1), (2, 0)]
    if len(points) == 3 and points[0, 0] == 0:
        falls_m = points[0, 1] - points[1:, 1]
        exponent = np.log(falls_m[1] / falls_m[0]) / np.log(points[2, 0] / points[1, 0])
        flows_lps = np.linspace(0, points[1, 0] * (points[0, 1] / falls_m[0]) ** (1 / exponent), 400)
        points = np.column_stack([flows_lps, points[0, 1] - falls_m[0] * (flows_lps / points[1, 0]) ** exponent])
    else:
        run_lps, fall_m = np.abs(points[-1] - points[-2])
        points = np.vstack([points, (points[-1, 0] + points[-1, 1] * run_lps / max(fall_m, 1e-9), 0)])
    speed = _top_speed(network, pump)
    return np.asarray(points * (speed, speed**2))


def _top_speed(network: Network, pump: int) -> float:
    pattern, speed = network.links["pattern"][pump], network.links["speed"][pump]
    return max(network.settings.pattern(pattern), default=1.0) if pattern else speed if speed > 0 else 1.0


def plain_name(name: str) -> str:
    """An id such as "Tank2" needs no noun before it."""
    noun, _, own = name.partition(" ")
    return own if own.lower().startswith(noun.lower()) else name


class Zones:
    """A zone is what pipes join. Pumps, and valves that hold a pressure or a flow, feed one zone from another.

    `required_m` is the pressure that each node must have, NaN for none. The pump that is `out` gives nothing.
    """

    def __init__(self, network: Network, required_m: FloatArray, out: str | None = None) -> None:
        self.network, self._needed_head_m = network, network.elevation_m + required_m
        links, self.is_shut = network.links, is_shut(network) | np.asarray(network.links["id"] == out)
        is_active = (links["status"] != "open") | links["id"].isin(network.settings.controlled)
        parts = network.is_pump | np.asarray(links["valve"].isin(_PARTING_VALVES) & is_active)
        joins = ~parts & ~self.is_shut
        self.of_node = components(len(network.nodes), network.start[joins], network.end[joins])
        self.count = int(self.of_node.max()) + 1
        self.upstream, self.downstream = self.of_node[network.start], self.of_node[network.end]
        self._feeds = np.flatnonzero(parts & (self.upstream != self.downstream))
        self._working = self._feeds[~self.is_shut[self._feeds]]
        self.is_reservoir = ~network.is_junction & ~network.is_tank
        self._curves = {int(link): pump_curve(network, link) for link in self._feeds if network.is_pump[link]}

    def having(self, nodes: BoolArray) -> BoolArray:
        """The zones with one of these nodes."""
        return np.bincount(self.of_node[nodes], minlength=self.count) > 0

    def feeds(self, zones: BoolArray) -> IntArray:
        """The pumps and valves that lead into these zones from others, the idle ones too."""
        return self._feeds[zones[self.downstream[self._feeds]] & ~zones[self.upstream[self._feeds]]]

    def pumps(self, zone: int) -> IntArray:
        """Those that feed it, the largest first."""
        feeds = self.feeds(np.arange(self.count) == zone)
        pumps = feeds[self.network.is_pump[feeds]]
        return pumps[np.argsort([-self.capacity_lps(pump) for pump in pumps], kind="stable")]

    def name(self, zone: int) -> str:
        """After what sets its head."""
        network, own = self.network, self.of_node == zone
        for nodes in (own & network.is_tank, own & self.is_reservoir):
            if nodes.any():
                return network.node_name(int(nodes.argmax()))
        feeds = self.feeds(np.arange(self.count) == zone)
        return network.link_name(int(feeds[0])) if len(feeds) else network.node_name(int(own.argmax()))

    def with_dependants(self, zone: int) -> BoolArray:
        """The zone, and those that get water from a reservoir only through it."""
        own = np.arange(self.count) == zone
        return self._reached(own, np.zeros(self.count, dtype=bool)) & (
            own | ~self._reached(self.having(self.is_reservoir) & ~own, own)
        )

    def _reached(self, zones: BoolArray, barred: BoolArray) -> BoolArray:
        starts, ends = self.upstream[self._working], self.downstream[self._working]
        while True:
            more = zones.copy()
            more[ends[zones[starts] & ~barred[ends]]] = True
            if (more == zones).all():
                return zones
            zones = more

    def capacity_lps(self, link: int) -> float:
        """Of a pump at its static lift, or of a valve."""
        network = self.network
        if not network.is_pump[link]:
            return float(network.links["set_lps"][link]) if network.links["valve"][link] == "FCV" else np.inf
        curve, lift_m = self._curves[int(link)], self.lift_m(link)
        if len(curve):
            return float(np.interp(-lift_m, -curve[:, 1], curve[:, 0], left=0.0))
        return float(1000 * network.links["power_kw"][link] / WATER_KN_M3 / lift_m) if lift_m > 0 else np.inf

    def lift_m(self, pump: int) -> float:
        with np.errstate(invalid="ignore"):
            lift_m = self._lowest_head_m[self.downstream[pump]] - self.top_head_m[self.upstream[pump]]
        return float(np.fmax(lift_m, 0.0))

    @cached_property
    def _surface_m(self) -> FloatArray:
        """Of each reservoir at its highest, and of each tank at its initial level."""
        network, surface_m = self.network, self.network.elevation_m + self.network.node_values("level_m")
        for node in np.flatnonzero(self.is_reservoir):
            factors = np.array(network.settings.pattern(network.nodes["pattern"][node]) or [1.0])
            surface_m[node] = (network.nodes["head_m"][node] * factors).max()
        return np.where(network.is_junction, np.nan, surface_m)

    def _each_zone(self, choose: np.ufunc, values: FloatArray) -> FloatArray:
        found = np.full(self.count, np.nan)
        choose.at(found, self.of_node, values)
        return found

    @cached_property
    def top_head_m(self) -> FloatArray:
        """The highest that feeds each zone."""
        network, surface_m = self.network, self._each_zone(np.fmax, self._surface_m)
        top_m = np.where(np.isnan(surface_m), -np.inf, surface_m)
        feeds = self._working[np.isnan(surface_m[self.downstream[self._working]])]
        curves = [self._curves.get(int(link)) for link in feeds]
        gain_m = np.array([0.0 if each is None else each[0, 1] if len(each) else 1e4 for each in curves])
        set_m = network.elevation_m[network.end] + network.link_values("set_m")
        held_m = np.where(network.links["valve"] == "PRV", set_m, np.inf)[feeds]
        for _ in range(_MOST_LIFTS):
            np.maximum.at(top_m, self.downstream[feeds], np.minimum(top_m[self.upstream[feeds]] + gain_m, held_m))
        return top_m

    @cached_property
    def _lowest_head_m(self) -> FloatArray:
        """That each zone can be fed at: its lowest tank's or, with none, what the customers within reach need."""
        surface_m = self._each_zone(np.fmin, self._surface_m)
        in_reach = self._needed_head_m < self.top_head_m[self.of_node]
        needed_m = self._each_zone(np.fmax, np.where(in_reach, self._needed_head_m, np.nan))
        head_m = np.where(np.isnan(surface_m), needed_m, surface_m)
        valves = self._working[~self.network.is_pump[self._working] & np.isnan(surface_m[self.upstream[self._working]])]
        for _ in range(_MOST_LIFTS):
            np.fmax.at(head_m, self.upstream[valves], head_m[self.downstream[valves]])
        return head_m
