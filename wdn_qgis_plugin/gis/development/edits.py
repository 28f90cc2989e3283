"""What the user did to the layers since the last step, and what follows from it."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from ...errors import InputError
from ..compat import tr
from .answers import Main, Node
from .demands import forget_count
from .elevations import GIVEN
from .mains import lay_lines
from .moving import follow_main, follow_node, remove_unused, require_ends
from .nodes import place_node
from .site import Site

SAVED = "saved"
DISCARDED = "discarded"


class LayerNotes:
    def __init__(self, layer: QgsVectorLayer) -> None:
        self.layer = layer
        self.added: set[int] = set()
        self.moved: set[int] = set()
        self.typed: set[tuple[int, int]] = set()  # a feature and the place of a field
        self.endings: set[str] = set()
        self.links = [
            (layer.featureAdded, lambda fid: self.added.add(fid)),
            (layer.geometryChanged, lambda fid, _: self.moved.add(fid)),
            (layer.attributeValueChanged, lambda fid, place, _: self.typed.add((fid, place))),
            (layer.afterCommitChanges, lambda: self.endings.add(SAVED)),
            (layer.dataSourceChanged, lambda: self.endings.add(SAVED)),
            (layer.afterRollBack, lambda: self.endings.add(DISCARDED)),
        ]

    def clear(self) -> None:
        for each in (self.added, self.moved, self.typed, self.endings):
            each.clear()

    def typed_in(self, field: str) -> set[int]:
        return {fid for fid, place in self.typed if place == self.layer.fields().lookupField(field)}


class Edits:
    def __init__(self, site: Site) -> None:
        self._site = site
        self.pipes = LayerNotes(site.pipes.layer)
        self.nodes = LayerNotes(site.nodes.layer)
        self.clear()

    def clear(self) -> None:
        self.pipes.clear()
        self.nodes.clear()
        self._node_names = self._site.nodes.texts("id")
        self._end_names = self._ends()

    def _ends(self) -> set[str]:
        return self._site.pipes.texts("from_node") | self._site.pipes.texts("to_node")

    def complete(self, answer: Main | Node | None) -> None:
        site = self._site
        lines = site.pipes.with_ids(self.pipes.added)
        points = site.nodes.with_ids(self.nodes.added)
        moved_mains = self.pipes.moved - self.pipes.added
        moved_nodes = self.nodes.moved - self.nodes.added
        if moved_mains and any(line["from_node"] for line in lines):
            # QGIS's own tool gives each piece the whole length, and both the same id and ends.
            raise InputError(tr("To split a main, add a node on it."))
        self._follow_typing()
        for features, rows in ((site.pipes, lines), (site.nodes, points)):
            for row in rows:
                features.delete(row)  # it comes back complete
        require_ends(site, self._node_names - site.nodes.texts("id"))
        remove_unused(site, self._end_names - self._ends())
        self._follow_moves(moved_nodes, moved_mains)
        if lines:
            lay_lines(site, [line.points for line in lines], answer if isinstance(answer, Main) else None)
        for point in (each for row in points for each in row.points):
            place_node(site, point, answer if isinstance(answer, Node) else None)

    def _follow_typing(self) -> None:
        nodes = self._site.nodes
        for node in nodes.with_ids(self.nodes.typed_in("demand_lps")):
            forget_count(self._site, node)
        for node in nodes.with_ids(self.nodes.typed_in("elev_m")):
            nodes.change(node, {"elev_src": GIVEN})

    def _follow_moves(self, nodes: set[int], mains: set[int]) -> None:
        """Each is read when its turn comes, since the one before may have changed it."""
        site = self._site
        for fid in sorted(nodes):
            for node in (each for each in site.nodes.with_ids({fid}) if each.points):
                follow_node(site, node)
        for fid in sorted(mains):
            for main in site.pipes.with_ids({fid}):
                follow_main(site, main)
