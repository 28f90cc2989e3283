"""A network's layers as one group of the layer tree, in the same order however QGIS loads them."""

from __future__ import annotations

import uuid
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from qgis import utils
from qgis.core import (
    QgsLayerTree,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QTimer

from .styles import Written
from .surroundings import style_terrain

_ORDER = ("NODES", "BREAKS", "PIPES", "STREETS", "TERRAIN", "CATALOGUE", "SETTINGS")
_GROUP, _PLACE = "wdn/network", "wdn/place"
_AFTER_QGIS_MS = 200  # QGIS zooms to all the layers of a new project, terrain included
_waiting: list[Any] = []  # QGIS does not keep the Python half of a post-processor alive


@dataclass(frozen=True)
class NetworkGroup:
    name: str
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    def gather(self, written: Iterable[Written]) -> list[Written]:
        """The same outputs, which go into this group when they are loaded."""
        return [_Grouped(**vars(each), group=self) for each in written]

    def gather_terrain(self, path: str, context: QgsProcessingContext) -> None:
        if context.willLoadLayerOnCompletion(path):
            _waiting.append(_OnTerrain(self))
            del _waiting[:-20]
            context.layerToLoadOnCompletionDetails(path).setPostProcessor(_waiting[-1])

    def add(self, layer: QgsMapLayer, output: str, project: QgsProject) -> None:
        root = project.layerTreeRoot()
        groups = filter(QgsLayerTree.isGroup, root.children())
        group = next((each for each in groups if each.customProperty(_GROUP) == self.token), None)
        if group is None:
            group = root.insertGroup(0, self.name)
            group.setCustomProperty(_GROUP, self.token)
        kind = output.removeprefix("OUTPUT_")
        place = _ORDER.index(kind)
        old = root.findLayer(layer.id())
        # QGIS may have put the layer into this group already, where it has no place yet.
        places = [int(each.customProperty(_PLACE, -1)) for each in group.children()]
        node = group.insertLayer(next((row for row, other in enumerate(places) if other > place), -1), layer)
        node.setCustomProperty(_PLACE, place)
        node.setItemVisibilityChecked(kind != "BREAKS")
        node.setExpanded(kind in ("NODES", "PIPES"))
        if old is not None:
            old.parent().removeChildNode(old)
        if kind == "PIPES" and utils.iface is not None:
            QTimer.singleShot(_AFTER_QGIS_MS, partial(_zoom_to, layer.id()))


def _zoom_to(layer_id: str) -> None:
    layer = QgsProject.instance().mapLayer(layer_id)
    if layer is not None and utils.iface is not None:
        canvas = utils.iface.mapCanvas()
        extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
        extent.scale(1.12)
        canvas.setExtent(extent)
        canvas.refresh()


@dataclass(frozen=True, eq=False)
class _Grouped(Written):
    group: NetworkGroup | None = None

    def loaded(self, layer: QgsVectorLayer, project: Any) -> None:
        super().loaded(layer, project)
        if self.group is not None and project is not None:
            self.group.add(layer, self.output, project)


class _OnTerrain(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, group: NetworkGroup) -> None:
        super().__init__()
        self._group = group

    def postProcessLayer(self, layer: Any, context: Any, _feedback: Any) -> None:
        style_terrain(layer)
        if context.project() is not None:
            self._group.add(layer, "OUTPUT_TERRAIN", context.project())
