"""Turns snapping on and QGIS's own forms off while drawing, and gives the user's settings back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import Qgis, QgsEditFormConfig, QgsProject, QgsSnappingConfig, QgsTolerance, QgsVectorLayer

_REACH_PIXELS = 12


def _vertices_and_segments() -> Any:
    if hasattr(Qgis, "SnappingType"):  # from QGIS 3.26
        return Qgis.SnappingTypes(Qgis.SnappingType.Vertex | Qgis.SnappingType.Segment)
    kinds = QgsSnappingConfig.SnappingTypes
    return QgsSnappingConfig.SnappingTypeFlag(kinds.VertexFlag | kinds.SegmentFlag)


class MapSetup:
    def __init__(self, layers: Sequence[QgsVectorLayer], project: QgsProject) -> None:
        self._project = project
        config = project.snappingConfig()
        self._was_enabled = config.enabled()
        self._mode = config.mode()
        # By id: a copy of the whole configuration would point at layers that may be removed meanwhile.
        self._snapping = {each.id(): config.individualLayerSettings(each) for each in self._snappable(config)}
        self._forms = {each.id(): each.editFormConfig().suppress() for each in layers}
        for layer in self._snappable(config):
            is_ours = layer.id() in self._forms
            pixels = QgsTolerance.UnitType.Pixels
            own = QgsSnappingConfig.IndividualLayerSettings(True, _vertices_and_segments(), _REACH_PIXELS, pixels, 0, 0)
            if is_ours:
                config.setIndividualLayerSettings(layer, own)
            elif self._mode != QgsSnappingConfig.SnappingMode.AdvancedConfiguration or not self._was_enabled:
                own.setEnabled(False)
                config.setIndividualLayerSettings(layer, own)
        config.setMode(QgsSnappingConfig.SnappingMode.AdvancedConfiguration)
        config.setEnabled(True)
        project.setSnappingConfig(config)
        for layer in layers:
            _suppress(layer, QgsEditFormConfig.FeatureFormSuppress.SuppressOn)
        project.writeProject.connect(self._write_own_snapping)
        project.writeMapLayer.connect(self._write_own_form)

    def _snappable(self, config: QgsSnappingConfig) -> list[QgsVectorLayer]:
        layers = (each for each in self._project.mapLayers().values() if isinstance(each, QgsVectorLayer))
        return [each for each in layers if each.isSpatial() and config.individualLayerSettings(each).valid()]

    def _own_snapping(self) -> QgsSnappingConfig:
        config = self._project.snappingConfig()
        for layer in self._snappable(config):
            if layer.id() in self._snapping:
                config.setIndividualLayerSettings(layer, self._snapping[layer.id()])
        config.setMode(self._mode)
        config.setEnabled(self._was_enabled)
        return config

    def _write_own_snapping(self, document: Any) -> None:
        """A project that is saved while drawing must open with the user's settings."""
        root = document.documentElement()
        root.removeChild(root.firstChildElement("snapping-settings"))
        self._own_snapping().writeProject(document)

    def _write_own_form(self, layer: Any, element: Any, _document: Any) -> None:
        if layer.id() in self._forms:
            own = self._forms[layer.id()]
            element.firstChildElement("featformsuppress").firstChild().setNodeValue(
                str(int(getattr(own, "value", own)))
            )

    def restore(self) -> None:
        self._project.writeProject.disconnect(self._write_own_snapping)
        self._project.writeMapLayer.disconnect(self._write_own_form)
        self._project.setSnappingConfig(self._own_snapping())
        for layer_id, own in self._forms.items():
            if self._project.mapLayer(layer_id) is not None:
                _suppress(self._project.mapLayer(layer_id), own)


def _suppress(layer: QgsVectorLayer, how: Any) -> None:
    config = layer.editFormConfig()
    config.setSuppress(how)
    layer.setEditFormConfig(config)
