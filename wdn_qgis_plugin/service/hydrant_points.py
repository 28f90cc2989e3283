"""Hydrants that are given as points. Each is tested where it stands, so its main is split there."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import FloatArray, IntArray
from ..errors import InputError, counted, listed
from ..network.model.fields import NODE_FIELDS
from ..network.model.network import Network
from ..network.prepare.segments import Segments, along_m
from ..network.reading.columns import Columns
from ..network.reading.table import Table
from ..progress import Progress
from ..quantities import LENGTH, amount

_SAME_PLACE_M = 1.0


@dataclass(frozen=True, eq=False)
class Placed:
    network: Network  # with the new junctions and pieces of main at the ends of its tables
    nodes: IntArray  # of each point; -1 for one that is too far from every main
    nearest: IntArray  # for each node, itself or else the nearer junction of its main
    owner: IntArray  # for each link, itself or else the main that it is a piece of

    @classmethod
    def at_junctions(cls, network: Network, nodes: IntArray) -> Placed:
        return cls(network, nodes, np.arange(len(network.nodes)), np.arange(len(network.links)))


def placed(network: Network, points: Table, reach_m: float, progress: Progress) -> Placed:
    near, nodes = _on_mains(network, points, reach_m), np.full(len(points), -1)
    if near.empty:
        raise InputError(
            f'No hydrant of "{points.name}" lies within {amount(reach_m, LENGTH, "g")} of a pipe. Check its CRS, or '
            "widen that distance."
        )
    far = np.setdiff1d(np.arange(len(points)), near["point"])
    if len(far):
        ids = Columns(points, Progress()).text(NODE_FIELDS["id"])
        progress.warn(
            f"There is no result for {counted(len(far), 'hydrant')} further than {amount(reach_m, LENGTH, 'g')} from "
            f"every pipe: {listed(ids[row] or points.row_name(row) for row in far)}."
        )
    splitter = _Splitter(network)
    for pipe, own in near.sort_values("share", kind="stable").groupby("line"):
        nodes[own["point"]] = splitter.split(int(pipe), own["share"].to_numpy() * network.length_m[pipe])
    return splitter.placed(nodes)


def _on_mains(network: Network, points: Table, reach_m: float) -> pd.DataFrame:
    """A row for each point that is near a main: point, line, and the share of the way from the main's start."""
    scale = np.array(network.metres_per_unit or (1.0, 1.0))
    places = np.array([shape[0][0] if shape else (np.inf, np.inf) for shape in points.shapes or ()]).reshape(-1, 2)
    starts, paths = network.nodes[["x", "y"]].to_numpy(dtype=float)[network.start], []
    for path, start, is_pipe in zip(network.links["path"], starts, network.is_pipe & ~network.is_unlaid):
        if path is None or not is_pipe:
            paths.append(np.empty((0, 2)))
        else:
            backwards = np.hypot(*(path[-1] - start)) < np.hypot(*(path[0] - start))
            paths.append((path[::-1] if backwards else path) * scale)
    known = np.flatnonzero(np.isfinite(places).all(axis=1))
    near = Segments(paths, reach_m).within(places[known] * scale, reach_m).drop_duplicates("point")
    drawn_m = np.array([max(along_m(paths[line])[-1], 1e-9) for line in near["line"]])
    return near.assign(point=known[near["point"].to_numpy(dtype=int)], share=(near["along_m"] / drawn_m).clip(0, 1))


class _Splitter:
    """The first piece of a main keeps its id, and so its status and controls. Minor losses go by length."""

    def __init__(self, network: Network) -> None:
        self._network, self._links = network, network.links.copy()
        self._junctions: list[dict[str, object]] = []
        self._pieces: list[dict[str, object]] = []
        self._nearest, self._owner = list(range(len(network.nodes))), list(range(len(network.links)))

    def split(self, pipe: int, distances_m: FloatArray) -> list[int]:
        """The junction at each of these rising distances along the pipe."""
        network, length_m = self._network, self._network.length_m[pipe]
        start, end = network.start[pipe], network.end[pipe]
        found, stops = [], [(0.0, start)]
        for at_m in np.clip(distances_m, 1e-3 * length_m, 0.999 * length_m):
            if length_m - at_m < min(_SAME_PLACE_M, at_m) and network.is_junction[end]:
                found.append(end)
                continue
            if at_m - stops[-1][0] >= _SAME_PLACE_M or not (len(stops) > 1 or network.is_junction[start]):
                stops.append((at_m, self._junction(start, end, at_m / length_m)))
            found.append(stops[-1][1])
        if len(stops) > 1:
            self._add_pieces(pipe, [*stops, (length_m, end)])
        return found

    def _junction(self, start: int, end: int, share: float) -> int:
        """A source's elevation says nothing of the ground beside it."""
        network, ends = self._network, np.array([start, end])
        usable = ends[network.is_junction[ends]] if network.is_junction[ends].any() else ends
        ground_m = np.nan_to_num(network.elevation_m[usable[[0, -1]]])
        self._nearest.append(int(usable[0] if share <= 0.5 else usable[-1]))
        name = self._name(len(self._nearest) - 1)
        self._junctions.append({"id": name, "elev_m": float(np.interp(share, (0, 1), ground_m)), "row": -1})
        return len(self._nearest) - 1

    def _name(self, node: int) -> str:
        return str(self._network.nodes["id"][node]) if node < len(self._network.nodes) else f"hydrant+{node}"

    def _add_pieces(self, pipe: int, stops: list[tuple[float, int]]) -> None:
        main = self._network.links.iloc[pipe].to_dict()
        self._links.loc[pipe, "to_node"], self._links.loc[pipe, "length_m"] = self._name(stops[1][1]), stops[1][0]
        k_per_m = np.nan_to_num(main["minor_k"]) / main["length_m"]
        self._links.loc[pipe, "minor_k"] = k_per_m * stops[1][0]
        for (from_m, first), (to_m, last) in zip(stops[1:], stops[2:]):
            ends = {"from_node": self._name(first), "to_node": self._name(last), "length_m": to_m - from_m}
            self._pieces.append(
                {**main, **ends, "id": f"piece+{first}", "status": "open", "minor_k": k_per_m * (to_m - from_m)}
            )
            self._owner.append(pipe)

    def placed(self, nodes: IntArray) -> Placed:
        network = self._network
        if self._junctions:
            junctions = pd.DataFrame(self._junctions).assign(x=np.nan, y=np.nan, lift_m=0.0)
            links = pd.concat([self._links, pd.DataFrame(self._pieces)])
            network = Network.of(pd.concat([network.nodes, junctions]), links, network.formula, network.settings)
        return Placed(network, nodes, np.array(self._nearest), np.array(self._owner))
