"""What tanks hold. A volume curve overrides the diameter."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray
from .network import Network


class Tanks:
    """Heads and results have a value for each node. Only a tank has an area or a volume."""

    def __init__(self, network: Network) -> None:
        self._floor_m, self._count = network.elevation_m, len(network.nodes)
        diameter_m, metre = network.node_values("tank_d_m"), network.settings.units.length_m
        self.nodes = np.flatnonzero(network.is_tank & (diameter_m > 0))  # with no diameter, EPANET holds the level
        self._area_m2 = np.zeros(self._count)
        self._area_m2[self.nodes] = np.pi / 4 * diameter_m[self.nodes] ** 2
        names = {node: network.nodes["vol_curve"][node] for node in self.nodes.tolist()}
        curves = {node: network.settings.curve(name) for node, name in names.items() if name}
        self._curves = {
            node: np.array(points) * (metre, metre**3) for node, points in curves.items() if len(points) > 1
        }

    def area_m2(self, head_m: FloatArray) -> FloatArray:
        """Of the water's surface."""
        area_m2 = self._area_m2.copy()
        for node, curve in self._curves.items():
            area_m2[node] = segment_slope(curve, head_m[node] - self._floor_m[node])
        return area_m2

    def volume_m3(self, head_m: FloatArray) -> FloatArray:
        """Above the floor."""
        level_m = np.nan_to_num(head_m - self._floor_m)
        volume_m3 = self._area_m2 * level_m
        for node, curve in self._curves.items():
            volume_m3[node] = np.interp(level_m[node], curve[:, 0], curve[:, 1])
        return np.asarray(volume_m3)


def segment_slope(curve: FloatArray, x: float) -> float:
    """Of a curve of straight segments, whose first and last go on without end."""
    after = int(np.clip(np.searchsorted(curve[:, 0], x), 1, len(curve) - 1))
    run, rise = curve[after] - curve[after - 1]
    return float(rise / run)
