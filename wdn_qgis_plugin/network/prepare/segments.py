"""A spatial index of lines, in metres."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...arrays import FloatArray
from ...kd_tree import KDTree


def along_m(path: FloatArray) -> FloatArray:
    """The distance along a path of each of its vertices."""
    return np.append(0.0, np.cumsum(np.hypot(*np.diff(path, axis=0).T)))


def point_at(path: FloatArray, share: float) -> FloatArray:
    along = along_m(path)
    return np.array([np.interp(share * along[-1], along, axis) for axis in path.T])


class Segments:
    """Lines cut into pieces of bounded length, so that a tree of their midpoints finds all that is near."""

    def __init__(self, paths: Sequence[FloatArray], least_piece_m: float = 1.0) -> None:
        vertices = np.concatenate([*paths, np.empty((0, 2))])
        owner = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
        inner = np.flatnonzero(owner[1:] == owner[:-1])
        starts, spans, line = vertices[inner], vertices[inner + 1] - vertices[inner], owner[inner]
        lengths = np.hypot(*spans.T)
        self.length_m = np.bincount(line, lengths, len(paths)).astype(float)
        before = np.cumsum(lengths) - lengths - (np.cumsum(self.length_m) - self.length_m)[line]
        self._piece_m = max(float(lengths.mean()) / 2 if len(lengths) else 0.0, least_piece_m)
        counts = np.ceil(lengths / self._piece_m).astype(int)
        whole = np.repeat(np.arange(len(counts)), counts)
        share = (np.arange(len(whole)) - (np.cumsum(counts) - counts)[whole]) / counts[whole]
        self._line, self._before_m = line[whole], before[whole] + share * lengths[whole]
        self._start, self._span = starts[whole] + share[:, None] * spans[whole], spans[whole] / counts[whole, None]
        self._tree = KDTree(self._start + self._span / 2)

    def _measured(self, points: FloatArray, point: np.ndarray, piece: np.ndarray) -> pd.DataFrame:
        span, offset = self._span[piece], points[point] - self._start[piece]
        share = np.clip((offset * span).sum(axis=1) / (span**2).sum(axis=1), 0, 1)
        gap_m = np.hypot(*(offset - share[:, None] * span).T)
        along = self._before_m[piece] + share * np.hypot(*span.T)
        table = pd.DataFrame({"point": point, "line": self._line[piece], "gap_m": gap_m, "along_m": along})
        return table.sort_values(["point", "gap_m"], kind="stable")

    def within(self, points: FloatArray, reach_m: float) -> pd.DataFrame:
        """A row for each point and line that come so close, the nearest first."""
        pairs = KDTree(points).sparse_distance_matrix(
            self._tree, reach_m + self._piece_m / 2 + 1e-9, output_type="ndarray"
        )
        table = self._measured(points, pairs["i"], pairs["j"])
        return table[table["gap_m"] <= reach_m].drop_duplicates(["point", "line"])

    def nearest(self, points: FloatArray) -> pd.DataFrame:
        """A row for each point."""
        count = min(12, self._tree.n)
        pieces = self._tree.query(points, count)[1].ravel()
        return self._measured(points, np.repeat(np.arange(len(points)), count), pieces).drop_duplicates("point")

    def crossings(self, clear_m: float) -> pd.DataFrame:
        """Where two lines cross, more than `clear_m` from the ends of both."""
        one, other = self._tree.query_pairs(self._piece_m + 1e-9, output_type="ndarray").reshape(-1, 2).T
        apart = self._line[one] != self._line[other]
        one, other = one[apart], other[apart]
        offset, turn = self._start[other] - self._start[one], _cross(self._span[one], self._span[other])
        slanted = np.abs(turn) > 1e-6 * np.hypot(*self._span[one].T) * np.hypot(*self._span[other].T)
        meets, table = slanted, {}
        for name, piece, across in (("one", one, other), ("other", other, one)):
            share = _cross(offset, self._span[across]) / np.where(slanted, turn, 1)
            along, line = self._before_m[piece] + share * np.hypot(*self._span[piece].T), self._line[piece]
            meets = (
                meets
                & (np.abs(share - 0.5) <= 0.5 + 1e-9)
                & (along > clear_m)
                & (along < self.length_m[line] - clear_m)
            )
            table[name] = line
            table["x"], table["y"] = (self._start[piece] + share[:, None] * self._span[piece]).T
        found = pd.DataFrame(table)[meets]
        return found[~found[["x", "y"]].round(3).duplicated()]


def _cross(one: FloatArray, other: FloatArray) -> FloatArray:
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]
