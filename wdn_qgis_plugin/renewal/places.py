"""Where each pipe of a register lies, and what it touches."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import InputError, counted
from ..kd_tree import KDTree
from ..network.model.topology import components
from ..network.prepare.segments import Segments, point_at
from ..network.reading.table import Ground, Shape, Table
from ..progress import Progress
from ..quantities import LENGTH, amount

TOUCHING_M = 0.3


class Places:
    """A site is a line, which several pipes share if they take their street's."""

    def __init__(self, shapes: list[Shape], ground: Ground | None) -> None:
        self.shapes, self.ground = shapes, ground
        self._scale = np.array(ground.metres_per_unit if ground else (1.0, 1.0))
        parts = [(pipe, part) for pipe, shape in enumerate(shapes) for part in shape if len(part) > 1]
        site = pd.factorize(np.array([part.tobytes() for _, part in parts], dtype=object))[0]
        self._sites = pd.DataFrame({"pipe": [pipe for pipe, _ in parts], "line": site}, dtype=int)
        self._paths = [parts[first][1] * self._scale for first in np.unique(site, return_index=True)[1]]

    def __bool__(self) -> bool:
        return bool(self._paths)

    def lines_of(self, pipes: Iterable[int]) -> Shape:
        return list({part.tobytes(): part for pipe in pipes for part in self.shapes[pipe] if len(part) > 1}.values())

    @cached_property
    def _segments(self) -> Segments:
        return Segments(self._paths, 20.0)

    @cached_property
    def _ends(self) -> tuple[FloatArray, IntArray]:
        """The points at which lines end, and the two of each line."""
        points, which = np.unique(
            np.array([path[[0, -1]] for path in self._paths]).reshape(-1, 2), axis=0, return_inverse=True
        )
        label = components(len(points), *KDTree(points).query_pairs(TOUCHING_M, output_type="ndarray").reshape(-1, 2).T)
        return points[np.unique(label, return_index=True)[1]], label[which.ravel()].reshape(-1, 2)

    def contacts(self, reach_m: float = TOUCHING_M) -> pd.DataFrame:
        """A row for each `pipe` and each `node` within reach of it, which is any line's end; `is_end` if its own."""
        points, ends = self._ends
        own = pd.DataFrame({"node": ends.ravel(), "line": np.repeat(np.arange(len(ends)), 2), "is_end": True})
        near = self._segments.within(points, reach_m)
        near = pd.DataFrame({"node": near["point"], "line": near["line"], "is_end": False})
        return pd.concat([own, near]).drop_duplicates(["node", "line"]).merge(self._sites)[["pipe", "node", "is_end"]]

    def nodes_at(self, table: Table, reach_m: float) -> IntArray:
        points = self._points(table)[1]
        gap_m, node = KDTree(self._ends[0]).query(points)
        return np.asarray(node[gap_m <= reach_m])

    def _points(self, table: Table) -> tuple[IntArray, FloatArray]:
        rows = np.flatnonzero([bool(shape) for shape in table.shapes or ()])
        points = np.array([shape[0][0] for shape in table.shapes or () if shape]).reshape(-1, 2)
        return rows, points * self._scale

    def pipes_near(self, table: Table, reach_m: float) -> pd.DataFrame:
        """A row for each `point` of the layer and each `pipe` within reach, with the least `gap_m` first."""
        rows, points = self._points(table)
        if not (self and len(points)):
            return pd.DataFrame({"point": [], "pipe": [], "gap_m": []}, dtype=int)
        near = self._segments.within(points, reach_m).merge(self._sites).sort_values("gap_m", kind="stable")
        return near.assign(point=rows[near["point"]])

    def nearest_pipes(self, table: Table, reach_m: float, among: BoolArray, progress: Progress) -> IntArray:
        """For each point of the layer, or -1."""
        near, pipe = self.pipes_near(table, reach_m), np.full(len(table), -1)
        near = near[among[near["pipe"]]].drop_duplicates("point")
        pipe[near["point"]] = near["pipe"]
        if (pipe < 0).all():
            raise InputError(
                f'No point of "{table.name}" lies within {amount(reach_m, LENGTH, "g")} of a pipe. Check its CRS. '
                "Pipes that have no geometry need a layer of streets."
            )
        if (pipe < 0).any():
            progress.warn(
                f'Left out {counted(int((pipe < 0).sum()), "point")} of "{table.name}" further than '
                f"{amount(reach_m, LENGTH, 'g')} from every pipe."
            )
        return pipe

    def along(self, table: Table, reach_m: float) -> pd.DataFrame:
        """A row for each `pipe` and each `row` of a line layer that most of it follows, the closest first."""
        parts = [(row, part * self._scale) for row, shape in enumerate(table.shapes or ()) for part in shape]
        parts = [each for each in parts if len(each[1]) > 1]
        if not (self and parts):
            return pd.DataFrame({"pipe": [], "row": []}, dtype=int)
        shares = (0.2, 0.5, 0.8)
        points = np.array([point_at(path, share) for path in self._paths for share in shares])
        near = Segments([part for _, part in parts], reach_m).within(points, reach_m)
        near = near.assign(row=np.array([row for row, _ in parts])[near["line"]], line=near["point"] // len(shares))
        near = near.drop_duplicates(["point", "row"]).groupby(["line", "row"])["gap_m"].agg(["size", "mean"])
        near = near[near["size"] > len(shares) / 2].reset_index().merge(self._sites)
        return near.sort_values(["size", "mean"], ascending=[False, True])[["pipe", "row"]].drop_duplicates()
