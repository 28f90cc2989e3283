"""A set of designs that trade cost against resilience."""

from __future__ import annotations

import bisect

import numpy as np

from ...arrays import FloatArray, IntArray

_MIN_BULGE = 0.1  # of a knee above the straight line, as a share of the range of resilience


class Front:
    """Designs that no other beats on both counts, from the cheapest to the most resilient."""

    def __init__(self) -> None:
        self.costs: list[float] = []
        self.resilience: list[float] = []
        self.designs: list[IntArray] = []

    def is_gain(self, cost: float, resilience: float) -> bool:
        after = bisect.bisect_right(self.costs, cost)
        return not after or self.resilience[after - 1] < resilience - 1e-7

    def offer(self, cost: float, resilience: float, design: IntArray) -> None:
        if not self.is_gain(cost, resilience):
            return
        beaten = slice(bisect.bisect_left(self.costs, cost), bisect.bisect_right(self.resilience, resilience))
        self.costs[beaten], self.resilience[beaten], self.designs[beaten] = [cost], [resilience], [design]

    def thinned(self, most: int) -> IntArray:
        """Drop, one by one, the design that adds least area under the front. The two ends stay."""
        kept, costs, resilience = np.arange(len(self.costs)), np.array(self.costs), np.array(self.resilience)
        while len(kept) > most:
            kept = np.delete(kept, 1 + np.argmin(np.diff(costs[kept])[1:] * np.diff(resilience[kept])[:-1]))
        return kept


def knee(cost: FloatArray, resilience: FloatArray) -> int:
    """The design furthest above the straight line between the ends of the front."""
    return int(np.argmax(_bulge(cost, resilience)))


def has_knee(cost: FloatArray, resilience: FloatArray) -> bool:
    """A front that is straight, or that sags, has none."""
    return bool(_bulge(cost, resilience).max() > _MIN_BULGE * (cost[-1] - cost[0]) * (resilience[-1] - resilience[0]))


def _bulge(cost: FloatArray, resilience: FloatArray) -> FloatArray:
    return np.asarray(
        (resilience - resilience[0]) * (cost[-1] - cost[0]) - (cost - cost[0]) * (resilience[-1] - resilience[0])
    )
