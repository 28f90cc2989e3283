"""A development that is being drawn on two layers. It needs no window, so scripts can draw too."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsFeature, QgsPointXY, QgsProject, QgsVectorLayer
from qgis.PyQt.QtWidgets import QWidget

from ...errors import InputError, WdnError
from ..compat import tr
from ..looks.forms import show_in
from . import demands, look, summary
from .answers import Demand, Main, Node
from .editor import Editor, unsaved
from .features import shape_of
from .layers import make_ready
from .map_setup import MapSetup
from .nodes import edit_node
from .questions import Questions
from .site import Site
from .water_use import WaterUse, water_use_of

Place = Sequence[float]  # x and y in the CRS of the layers


class Development:
    """Where a method is given no answer, it shows the form. What cannot be done raises, and changes nothing."""

    def __init__(
        self, pipes: QgsVectorLayer, nodes: QgsVectorLayer, project: QgsProject, window: QWidget | None = None
    ) -> None:
        self.pipes = pipes
        self.nodes = nodes
        self.project = project
        make_ready(pipes, nodes)
        try:
            self.site = Site(pipes, nodes, project, Questions(project, window))
        except WdnError:
            pipes.rollBack()
            nodes.rollBack()
            raise
        for layer in (pipes, nodes):
            show_in(layer, self.site.units)
        look.lock_counts(nodes)
        look.mark_new(pipes, nodes)
        look.bring_into_view([pipes, nodes], project)
        self._setup = MapSetup([pipes, nodes], project)
        self.editor = Editor(self.site)
        self.is_running = True
        project.layersWillBeRemoved.connect(self._close_if_ours)

    def draw_main(self, places: Sequence[Place], answer: Main | None = None) -> None:
        self._digitise(self.pipes, places, answer)

    def add_node(self, place: Place, answer: Node | None = None) -> None:
        self._digitise(self.nodes, [place], answer)

    def _digitise(self, layer: QgsVectorLayer, places: Sequence[Place], answer: Main | Node | None) -> None:
        """As QGIS's Add Feature tool does it."""
        self.editor.settle()
        self.editor.start_editing()
        feature = QgsFeature(layer.fields())
        feature.setGeometry(shape_of([QgsPointXY(x, y) for x, y in places]).coerceToType(layer.wkbType())[0])
        layer.beginEditCommand("add feature")
        layer.addFeature(feature)
        layer.endEditCommand()
        self.editor.settle(answer)

    def set_node(self, name: str, answer: Node | None = None) -> None:
        node = self.site.nodes.named(name)
        if node is None:
            raise InputError(tr("There is no node {}.").format(name))
        self.editor.step(tr("Change a node"), lambda: edit_node(self.site, node, answer))

    def spread(self, demand: Demand | None = None) -> None:
        total = demand or self.site.questions.demand_to_spread()
        if total is not None:
            self.editor.step(tr("Spread homes"), lambda: demands.spread(self.site, total))

    def set_water_use(self, use: WaterUse | None = None) -> None:
        chosen = use or self.site.questions.water_use(water_use_of(self.project) or WaterUse.usual(self.site.units))
        if chosen is not None:
            self.editor.step(tr("Change the water use"), lambda: demands.change_water_use(self.site, chosen))

    def finish(self) -> list[str]:
        """Save both layers and stop. Gives the totals, and then any cautions."""
        self.editor.settle()
        for layer in (self.nodes, self.pipes):  # nodes first: if the second fails, no pipe names a node that is lost
            if layer.isEditable() and not layer.commitChanges(False):
                raise unsaved(layer)
        lines = [f"{summary.totals(self.site)}.", *summary.cautions(self.site)]
        self._stop_editing()
        return lines

    def discard(self) -> None:
        """Drop what was drawn since the layers were last saved, and stop."""
        self.editor.settle()
        self.editor.history.restore_first_use()
        self._stop_editing()

    def _stop_editing(self) -> None:
        self.close()
        for layer in (self.pipes, self.nodes):
            layer.rollBack()

    def _close_if_ours(self, layer_ids: list[str]) -> None:
        if self.pipes.id() in layer_ids or self.nodes.id() in layer_ids:
            self.editor.telling(self.editor.settle)  # QGIS has just asked whether to save that layer
            self.close()

    def close(self) -> None:
        """Stop, and leave the layers' edits as they are."""
        if not self.is_running:
            return
        self.is_running = False
        self.project.layersWillBeRemoved.disconnect(self._close_if_ours)
        self.editor.close()
        self._setup.restore()
