"""Picking a feature on the map, and marking those that fail."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis.core import QgsFeature, QgsFeatureRequest, QgsGeometry, QgsRectangle, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtGui import QColor

_REACH_PIXELS = 7
_FAILING = "#d7191c"


def nearest(
    canvas: Any, layers: Iterable[QgsVectorLayer | None], point: Any
) -> tuple[QgsVectorLayer, QgsFeature] | None:
    """In the first of the layers that has a feature there."""
    settings, reach = canvas.mapSettings(), _REACH_PIXELS * canvas.mapUnitsPerPixel()
    around = QgsRectangle(point.x() - reach, point.y() - reach, point.x() + reach, point.y() + reach)
    for layer in (each for each in layers if each is not None and each.isSpatial()):
        request = QgsFeatureRequest(settings.mapToLayerCoordinates(layer, around))
        place = QgsGeometry.fromPointXY(settings.mapToLayerCoordinates(layer, point))
        found = list(layer.getFeatures(request.setFlags(QgsFeatureRequest.Flag.ExactIntersect)))
        if found:
            return layer, min(found, key=lambda each: each.geometry().distance(place))
    return None


class FailureMarks:
    def __init__(self, canvas: Any) -> None:
        self._canvas = canvas
        self._kinds = {"node": QgsWkbTypes.GeometryType.PointGeometry, "pipe": QgsWkbTypes.GeometryType.LineGeometry}
        self._bands = {noun: QgsRubberBand(canvas, kind) for noun, kind in self._kinds.items()}
        self.marked: set[str] = set()
        for band in self._bands.values():
            band.setColor(QColor(_FAILING))
            band.setWidth(3)
            band.setIcon(QgsRubberBand.IconType.ICON_X)
            band.setIconSize(12)

    def add(self, names: Iterable[str], layers: dict[str, QgsVectorLayer | None]) -> None:
        """Each name is "node ID" or "pipe ID"."""
        wanted = set(names) - self.marked
        self.marked |= wanted
        for noun, layer in layers.items():
            for feature in layer.getFeatures() if layer and wanted and layer.fields().lookupField("id") >= 0 else ():
                if f"{noun} {feature['id']}" in wanted:
                    self._bands[noun].addGeometry(feature.geometry(), layer)

    def clear(self) -> None:
        self.marked = set()
        for noun, band in self._bands.items():
            band.reset(self._kinds[noun])

    def remove(self) -> None:
        for band in self._bands.values():
            self._canvas.scene().removeItem(band)
