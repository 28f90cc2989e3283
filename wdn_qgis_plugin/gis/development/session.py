"""A development in QGIS's window: its toolbar, its map tools and its messages."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import Qgis, QgsPointXY, QgsProject, QgsTolerance, QgsVectorLayer
from qgis.gui import QgsMapToolEmitPoint

from ..compat import tr
from . import summary
from .bar import Bar
from .development import Development
from .drawing import escaped
from .layers import network_in_hand, new_network

_REACH_PIXELS = 12
_SECONDS_ON_VIEW = 12


class Session(Development):
    def __init__(self, iface: Any, project: QgsProject) -> None:
        self._iface = iface
        self._canvas = iface.mapCanvas()
        self._message: Any = None
        layers = network_in_hand(project)
        self._made_layers = layers is None
        super().__init__(*(layers or new_network(project, self._canvas)), project, iface.mainWindow())
        self.picker = QgsMapToolEmitPoint(self._canvas)
        self.picker.canvasClicked.connect(lambda point, _: self.editor.telling(lambda: self._pick(point)))
        self.bar = Bar(iface.mainWindow())
        self._fill_bar()
        self._links = [
            (self._canvas.mapToolSet, self._show_tool),
            (self._canvas.currentLayerChanged, self._show_tool),
            (self.editor.settled, self._show_totals),
            (self.editor.remarked, self._remark),
            (self.editor.refused, self._refuse),
        ]
        for signal, slot in self._links:
            signal.connect(slot)
        self._show_totals()
        self.use_main_tool()
        start = tr("Click along the route; right-click ends it.")
        if self._made_layers:
            start += " " + tr('This is a new network: give it a reservoir with "Add a node".')
        self._say(f"{start} {summary.scale_remark(self.site)}", Qgis.MessageLevel.Info, 0)

    def _fill_bar(self) -> None:
        def button(text: str, tip: str, work: Callable[[], object], *, is_tool: bool = False) -> Any:
            return self.bar.button(text, tip, lambda: self.editor.telling(work), is_tool=is_tool)

        self._tools = (
            button(
                tr("Draw mains"), tr("Click along the route. Right-click ends it."), self.use_main_tool, is_tool=True
            ),
            button(tr("Add a node"), tr("A junction, hydrant, reservoir or tank"), self.use_node_tool, is_tool=True),
            button(tr("Set a node's demand"), tr("Also its elevation and hydrant"), self.use_picker, is_tool=True),
        )
        button(tr("Spread homes…"), tr("Share a total among the new junctions"), self.spread)
        button(tr("Water use…"), tr("Use per person, and people per home"), self.set_water_use)
        self.bar.addSeparator()
        button(tr("Finish"), tr("Keep what was drawn"), self._finish_and_tell)
        button(tr("Discard"), tr("Drop what was drawn"), self._discard_if_sure)
        self.bar.addSeparator()
        self.bar.open()

    def use_main_tool(self) -> None:
        self._add_to(self.pipes)

    def use_node_tool(self) -> None:
        self._add_to(self.nodes)

    def _add_to(self, layer: QgsVectorLayer) -> None:
        self.editor.settle()
        self.editor.start_editing()
        self._iface.setActiveLayer(layer)
        self._iface.actionAddFeature().trigger()
        self._show_tool()

    def use_picker(self) -> None:
        self._iface.setActiveLayer(self.nodes)
        self._canvas.setMapTool(self.picker)
        self._show_tool()

    def _pick(self, on_map: QgsPointXY) -> None:
        settings = self._canvas.mapSettings()
        reach = QgsTolerance.toleranceInMapUnits(_REACH_PIXELS, self.nodes, settings, QgsTolerance.UnitType.Pixels)
        nodes = self.site.nodes.near(settings.mapToLayerCoordinates(self.nodes, on_map), reach)
        if nodes:
            self.set_node(nodes[0].name)
        else:
            self._remark(tr('There is no node here. Click on one, or use "Add a node".'))

    def _show_tool(self, *_: object) -> None:
        tool = self._canvas.mapTool()
        is_adding = tool is not None and tool.action() is self._iface.actionAddFeature()
        layer = self._iface.activeLayer()
        in_use = (is_adding and layer is self.pipes, is_adding and layer is self.nodes, tool is self.picker)
        for action, is_in_use in zip(self._tools, in_use):
            action.setChecked(is_in_use)

    def _show_totals(self) -> None:
        self.bar.totals.setText(summary.totals(self.site))

    def _remark(self, text: str) -> None:
        self._say(text, Qgis.MessageLevel.Info, _SECONDS_ON_VIEW)

    def _refuse(self, text: str) -> None:
        self._say(text, Qgis.MessageLevel.Warning, 0)

    def _say(self, text: str, level: Any, seconds: int) -> None:
        """Each message takes the place of the one before."""
        bar = self._iface.messageBar()
        if self._message is not None and self._message in bar.items():
            bar.popWidget(self._message)
        bar.pushMessage(tr("Draw a development"), escaped(text), level, seconds)
        self._message = bar.currentItem()

    def finish(self) -> list[str]:
        lines = super().finish()
        self._say(lines[0], Qgis.MessageLevel.Success, _SECONDS_ON_VIEW)
        self._iface.setActiveLayer(self.pipes)
        return lines

    def _finish_and_tell(self) -> None:
        """The message bar shows one line, which is too little for the cautions."""
        lines = self.finish()
        if lines[1:]:
            self.site.questions.tell(lines)

    def _discard_if_sure(self) -> None:
        if self.site.questions.may_discard():
            self.discard()

    def discard(self) -> None:
        super().discard()
        self._remark(tr("The drawing was discarded."))
        if self._made_layers and not self.pipes.featureCount() and not self.nodes.featureCount():
            self.project.removeMapLayers([self.pipes.id(), self.nodes.id()])

    def close(self) -> None:
        if not self.is_running:
            return
        for signal, slot in self._links:
            signal.disconnect(slot)
        # QGIS goes back to the last tool that does not edit, and crashes if that was the picker and it is gone.
        self._iface.actionPan().trigger()
        self._canvas.unsetMapTool(self.picker)
        self.picker.deleteLater()
        self.bar.remove()
        super().close()
