"""The nodes that the pipes name, weighed against the nodes' fields and against where the lines end."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...errors import InputError, counted, listed
from ...kd_tree import KDTree
from ..model.fields import NODE_FIELDS
from ..reading.cells import texts
from ..reading.columns import Columns

_ENDS = ["from_node", "to_node"]
_AT_END_M, _ELSEWHERE_M = 0.1, 2.0
_MISNAMED_SHARE = 0.25  # more than this is a wrong field, not a slip


class EndNames:
    def __init__(self, columns: Columns, links: pd.DataFrame) -> None:
        self._columns, self._links = columns, links
        self.names = {*links["from_node"], *links["to_node"]} - {None}

    def choose_node_ids(self, nodes: Columns) -> None:
        """The field that holds the names of the ends is the nodes' id, whatever it is called."""
        if not self.names or nodes.chosen.get("id"):
            return
        own, rows = nodes.find(NODE_FIELDS["id"]), nodes.table.rows

        def share(name: str) -> float:
            return len(self.names.intersection(texts(rows[name]))) / len(self.names)

        if own is None or share(own.name) < 0.5:
            best = max((name for name in rows if rows[name].dropna().is_unique), key=share, default=None)
            if best is not None and share(best) >= 0.9:
                nodes.take(NODE_FIELDS["id"], best, "it holds the names of the pipes' ends")

    def check(self, points: pd.DataFrame, nodes: Columns | None) -> None:
        """Names that no node can have are dropped, so that the geometry joins the pipes."""
        columns, links, table = self._columns, self._links, self._columns.table
        if not self.names or not table.shapes or points["x"].isna().all():
            return
        if points["id"].isna().all():
            columns.progress.warn(
                f'No field of the nodes holds the names at the ends of "{table.name}", such as {min(self.names)}. '
                "The pipes were joined by where they end."
            )
            for name in _ENDS:
                links[name] = pd.Series([None] * len(links), dtype=object)
            return
        wrong = links["id"].fillna("")[self._misnamed(points)]
        if not len(wrong):
            return
        conflict = (
            f'{counted(len(wrong), "link")} of "{table.name}" ({listed(map(table.row_name, wrong.index), 3)}) '
            f"{'names' if len(wrong) == 1 else 'name'} one node, but {'ends' if len(wrong) == 1 else 'end'} on another."
        )
        was_chosen = table.is_ours or set(_ENDS) & columns.chosen.keys() or (nodes and nodes.chosen.get("id"))
        if was_chosen or len(wrong) <= _MISNAMED_SHARE * len(links):
            columns.progress.warn(f"{conflict} The names were followed.")
        else:
            mend = 'Choose the "Node id field" that those names refer to. To follow the lines, remove the names.'
            columns.fault("misnamed ends", "from_node", None, InputError(f"{conflict} {mend}"))

    def _misnamed(self, points: pd.DataFrame) -> np.ndarray:
        """A line that merely stops short of its node is a sketch, and no evidence."""
        table, placed = self._columns.table, points[points["x"].notna()]
        scale = np.array(table.ground.metres_per_unit if table.ground else (1.0, 1.0))
        nowhere = np.full((2, 2), np.nan)
        ends = np.array([(shape[0][0], shape[-1][-1]) if shape else nowhere for shape in table.shapes or ()]) * scale
        places = placed.dropna(subset=["id"]).drop_duplicates("id").set_index("id")[["x", "y"]]
        named = np.stack([places.reindex(self._links[name]).to_numpy(dtype=float) for name in _ENDS], axis=1) * scale
        # Each end of a line against the nearer of its two named nodes: a line may be drawn either way.
        gap_m = np.linalg.norm(ends[:, :, None] - named[:, None], axis=3).min(axis=2)
        far, wrong = gap_m > _ELSEWHERE_M, np.zeros(gap_m.shape, dtype=bool)
        if far.any():
            wrong[far] = KDTree(placed[["x", "y"]].to_numpy(dtype=float) * scale).query(ends[far])[0] <= _AT_END_M
        return np.asarray(wrong.any(axis=1))
