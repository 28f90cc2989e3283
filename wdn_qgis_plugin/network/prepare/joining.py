"""Makes lines meet at nodes: snaps their ends, splits them at branches, and drops what is drawn twice."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import FloatArray, IntArray
from ...errors import InputError
from ...kd_tree import KDTree
from ...quantities import LENGTH, amount
from ..reading.table import Ground
from .findings import Findings
from .segments import Segments, along_m, point_at

SAME_POINT_M = 0.001


@dataclass
class Piece:
    """A link of the model: all or part of the input link `parent`. Its path is in metres."""

    parent: int
    path: FloatArray
    start: int = -1
    end: int = -1


class Joiner:
    """`points` holds the given nodes first, then those that had to be made."""

    def __init__(
        self, links: pd.DataFrame, nodes: pd.DataFrame, ground: Ground, tolerance_m: float, changes: Findings
    ) -> None:
        self.scale, self.tolerance_m, self.changes = (
            np.array(ground.metres_per_unit),
            max(tolerance_m, SAME_POINT_M),
            changes,
        )
        self.names, self.is_pipe = links["id"].tolist(), (links["type"] == "pipe").tolist()
        self._diameters = links["diam_mm"].tolist()
        self._seniority = list(zip(links["status"] == "closed", -links["built"].fillna(0), range(len(links))))
        self.given = len(nodes)
        self.points: FloatArray = nodes[["x", "y"]].to_numpy(dtype=float) * self.scale
        place = {name: row for row, name in enumerate(nodes["id"])}
        self.pieces: list[Piece] = []
        for parent, (shape, start, end) in enumerate(zip(links["shape"], links["from_node"], links["to_node"])):
            self._add(parent, shape, place.get(start, -1), place.get(end, -1))
        if not self.pieces:
            raise InputError("No line has any length. Choose another layer.")
        self._named = np.isin(
            np.arange(self.given), [node for piece in self.pieces for node in (piece.start, piece.end)]
        )

    def _change(self, kind: str, parent: int, point: Any, text: str) -> None:
        self.changes.add("change", kind, self.names[parent], np.asarray(point) / self.scale, text)

    def _add(self, parent: int, shape: list[FloatArray], start: int, end: int) -> None:
        if min(start, end) >= 0 and start != end:
            path = np.vstack(shape) * self.scale if shape else self.points[[start, end]]
            self.pieces.append(Piece(parent, path, start, end))
            return
        parts = [part * self.scale for part in shape if np.abs(part - part[0]).max() * self.scale.max() > SAME_POINT_M]
        if not parts:
            self._change(
                "removed",
                parent,
                shape[0][0] * self.scale if shape else (np.nan, np.nan),
                "It had no length, and was left out.",
            )
        elif len(parts) > 1:
            self._change("split", parent, parts[0][-1], f"Its {len(parts)} separate parts became {len(parts)} pipes.")
        self.pieces += [
            Piece(parent, part, *((start, end) if len(parts) == 1 and start != end else (-1, -1))) for part in parts
        ]

    def _ends(self) -> IntArray:
        return np.array([(piece.start, piece.end) for piece in self.pieces]).reshape(-1, 2)

    def _degree(self) -> IntArray:
        return np.bincount(self._ends().ravel(), minlength=len(self.points))

    def _make(self, points: FloatArray) -> IntArray:
        self.points = np.vstack([self.points, points])
        return np.arange(len(self.points) - len(points), len(self.points))

    def snap(self) -> None:
        """Ends go to the nearest given node or, failing one, to each other. A short pipe is never snapped away."""
        ends, drawn = self._ends().ravel(), np.array([piece.path[[0, -1]] for piece in self.pieces]).reshape(-1, 2)
        placed = np.flatnonzero(np.isfinite(self.points).all(axis=1))
        if len(placed):
            gap_m, nearest = KDTree(self.points[placed]).query(drawn)
            chosen = np.where((ends < 0) & (gap_m <= self.tolerance_m), placed[nearest], ends)
            further = np.arange(len(ends)).reshape(-1, 2)[
                np.arange(len(ends) // 2), np.where(ends < 0, gap_m, -1).reshape(-1, 2).argmax(axis=1)
            ]
            collapsing = further[(chosen[0::2] == chosen[1::2]) & (gap_m[further] > SAME_POINT_M)]
            chosen[collapsing] = -1
            ends = chosen
        loose = np.flatnonzero(ends < 0)
        ends[loose] = self._gathered(drawn, loose)
        for piece, (start, end) in zip(self.pieces, ends.reshape(-1, 2).tolist()):
            piece.start, piece.end = start, end
        gap_m = np.hypot(*(self.points[ends] - drawn).T)
        for place in np.flatnonzero((gap_m > SAME_POINT_M) & (gap_m <= self.tolerance_m)):
            piece = self.pieces[place // 2]
            piece.path[-(place % 2)] = self.points[ends[place]]
            self._change(
                "snapped",
                piece.parent,
                self.points[ends[place]],
                f"An end was moved {amount(gap_m[place], LENGTH, '.3f')} to meet its node.",
            )

    def _gathered(self, drawn: FloatArray, loose: IntArray) -> IntArray:
        """New nodes for these ends. The nearest pairs join first, at the place where more ends meet."""
        if not len(loose):
            return loose
        spots, spot, count = np.unique(drawn[loose], axis=0, return_inverse=True, return_counts=True)
        spot = spot.ravel()
        by_end = np.full(len(drawn), -1)
        by_end[loose] = spot
        pairs = KDTree(spots).query_pairs(self.tolerance_m, output_type="ndarray").reshape(-1, 2)
        close = np.isin(by_end, pairs).reshape(-1, 2).all(axis=1)
        linked: dict[int, set[int]] = {}
        for one, other in by_end.reshape(-1, 2)[close].tolist():
            linked.setdefault(one, set()).add(other)
            linked.setdefault(other, set()).add(one)
        home, members = np.arange(len(spots)), {int(each): {int(each)} for each in np.unique(pairs)}
        for one, other in pairs[
            np.lexsort((*pairs.T, np.hypot(*(spots[pairs[:, 0]] - spots[pairs[:, 1]]).T)))
        ].tolist():
            keep, move = sorted((int(home[one]), int(home[other])), key=lambda each: (-count[each], each))
            moved = list(members[move])
            apart = np.hypot(*(spots[moved] - spots[keep]).T).max() > self.tolerance_m
            if keep != move and not apart and not any(linked.get(each, set()) & members[keep] for each in moved):
                home[moved], count[keep] = keep, count[keep] + count[move]
                members[keep] |= members.pop(move)
        kept, node = np.unique(home, return_inverse=True)
        return self._make(spots[kept])[node][spot]

    def split(self, *, at_crossings: bool) -> None:
        """A node that lies on another pipe joins it, unless the data already says what that node connects."""
        pipes = [piece for piece in self.pieces if self.is_pipe[piece.parent]]
        segments = Segments([piece.path for piece in pipes], 2 * self.tolerance_m)
        degree = self._degree()
        free = np.append(~self._named & (degree[: self.given] <= 1), np.ones(len(self.points) - self.given, dtype=bool))
        nodes = np.flatnonzero(free & np.isfinite(self.points).all(axis=1))
        if at_crossings:
            nodes = np.append(nodes, self._make(segments.crossings(self.tolerance_m)[["x", "y"]].to_numpy()))
        near = segments.within(self.points[nodes], self.tolerance_m)
        near["node"], ends = (
            nodes[near["point"]],
            np.array([(piece.start, piece.end) for piece in pipes]).reshape(-1, 2)[near["line"]],
        )
        inside = (near["along_m"] > SAME_POINT_M) & (near["along_m"] < segments.length_m[near["line"]] - SAME_POINT_M)
        near = near[inside & (ends != near[["node"]].to_numpy()).all(axis=1)]
        # Beside a junction a node is close to every pipe there, but lies on one. Only overlapping lines tie.
        near = near[near["gap_m"] <= near.groupby("node")["gap_m"].transform("min") + SAME_POINT_M]
        cuts: dict[int, list[tuple[float, int]]] = {}
        for line, along, node in zip(near["line"].tolist(), near["along_m"].tolist(), near["node"].tolist()):
            cuts.setdefault(line, []).append((along, node))
        for line, places in cuts.items():
            self._cut(pipes[line], sorted(places), "It was split where a branch or node meets it.")
        for piece in [piece for piece in self.pieces if piece.start == piece.end]:
            middle = int(self._make(point_at(piece.path, 0.5)[None])[0])
            self._cut(piece, [(along_m(piece.path)[-1] / 2, middle)], "It ended where it began, and was split in two.")

    def _cut(self, piece: Piece, places: list[tuple[float, int]], reason: str) -> None:
        path, along, last = piece.path, along_m(piece.path), piece.end
        marks = [
            (0.0, piece.start, path[0]),
            *((at, node, self.points[node]) for at, node in places),
            (along[-1], last, path[-1]),
        ]
        parts = [
            Piece(
                piece.parent,
                np.vstack([first, path[(along > low + SAME_POINT_M) & (along < high - SAME_POINT_M)], final]),
                start,
                end,
            )
            for (low, start, first), (high, end, final) in zip(marks, marks[1:])
        ]
        piece.path, piece.end = parts[0].path, parts[0].end
        self.pieces += parts[1:]
        for _, node in places:
            self._change("split", piece.parent, self.points[node], reason)

    def drop_duplicates(self) -> int:
        """The same size between the same nodes by the same way. Links that name their nodes are true parallels.

        An open pipe stays before a closed one, and a newer before an older. Gives the number dropped.
        """
        seen: dict[tuple[int, int, float], list[Piece]] = {}
        kept = []
        for piece in sorted(self.pieces, key=lambda piece: self._seniority[piece.parent]):
            rivals = seen.setdefault(
                (min(piece.start, piece.end), max(piece.start, piece.end), self._diameters[piece.parent]), []
            )
            meant = not self.is_pipe[piece.parent] or all(
                node < self.given and self._named[node] for node in (piece.start, piece.end)
            )
            middle = point_at(piece.path, 0.5) if rivals and not meant else None
            twin = next(
                (
                    o
                    for o in rivals
                    if middle is not None and np.hypot(*(point_at(o.path, 0.5) - middle)) <= self.tolerance_m
                ),
                None,
            )
            if twin is None:
                rivals.append(piece)
                kept.append(piece)
            else:
                self._change(
                    "removed", piece.parent, middle, f"It repeated pipe {self.names[twin.parent]}, and was left out."
                )
        dropped, self.pieces = len(self.pieces) - len(kept), sorted(kept, key=lambda piece: piece.parent)
        return dropped
