"""Runs of pipe: stretches with no branch, which are laid in one size."""

from __future__ import annotations

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from .network import Network

SAME_SIZE = 1.05  # sizes closer than this are one, such as 150 mm and 6 in


def joints(network: Network) -> tuple[IntArray, IntArray, IntArray]:
    """The junctions at which just two pipes meet, and those two pipes."""
    ends, links = np.append(network.start, network.end), np.tile(np.arange(len(network.links)), 2)
    order = np.argsort(ends, kind="stable")
    nodes = np.flatnonzero((np.bincount(ends, minlength=len(network.nodes)) == 2) & network.is_junction)
    first = np.searchsorted(ends[order], nodes)
    one, other = links[order[first]], links[order[first + 1]]
    both = network.is_pipe[one] & network.is_pipe[other]
    return nodes[both], one[both], other[both]


class Neighbours:
    """The pipes that each pipe meets at each end. One that runs beside it, between the same nodes, does not count."""

    def __init__(self, network: Network) -> None:
        meeting: list[list[int]] = [[] for _ in range(len(network.nodes))]
        ends = [frozenset(pair) for pair in zip(network.start.tolist(), network.end.tolist())]
        pipes = np.flatnonzero(network.is_pipe).tolist()
        for pipe in pipes:
            for node in ends[pipe]:
                meeting[node].append(pipe)
        pairs = [
            (side, pipe, other)
            for side, nodes in enumerate((network.start, network.end))
            for pipe in pipes
            for other in meeting[nodes[pipe]]
            if ends[other] != ends[pipe]
        ]
        self._side, self._pipe, self._other = np.array(pairs, dtype=int).reshape(-1, 3).T

    def widest_m(self, diameter_m: FloatArray) -> tuple[FloatArray, FloatArray]:
        """A row for each end of the pipes: the widest that they meet there, and how many."""
        widest, count = np.zeros((2, len(diameter_m))), np.zeros((2, len(diameter_m)))
        np.maximum.at(widest, (self._side, self._pipe), diameter_m[self._other])
        np.add.at(count, (self._side, self._pipe), diameter_m[self._other] > 0)
        return widest, count

    def lone_sizes(self, diameter_m: FloatArray) -> tuple[BoolArray, BoolArray, FloatArray]:
        """The pipes wider than all that they meet, those narrower than the one on each side, and the size that fits."""
        widest, count = self.widest_m(diameter_m)
        wide = (count > 0).all(axis=0) & (diameter_m > SAME_SIZE * widest.max(axis=0))
        narrow = (count == 1).all(axis=0) & (diameter_m > 0) & (SAME_SIZE * diameter_m < widest.min(axis=0))
        return wide, narrow, np.where(wide, widest.max(axis=0), widest.min(axis=0))

    def hold_runs(self, diameter_m: FloatArray) -> BoolArray:
        """The pipes that cannot be narrower without being lone, or leaving a neighbour lone."""
        widest, count = self.widest_m(diameter_m)
        holds = (count == 1).all(axis=0) & (SAME_SIZE * widest.min(axis=0) >= diameter_m)
        as_wide = SAME_SIZE * diameter_m[self._other] >= diameter_m[self._pipe]
        leans = (count > 0).all(axis=0) & (np.bincount(self._pipe[as_wide], minlength=len(holds)) == 1)
        holds[self._other[as_wide & leans[self._pipe]]] = True
        return np.asarray(holds)
