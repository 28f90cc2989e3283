"""A run must not destroy what the study already holds."""

from __future__ import annotations

import shutil
from collections.abc import Iterable
from pathlib import Path

from qgis.core import QgsFeatureRequest, QgsProcessingUtils, QgsProject, QgsVectorLayer

from ..toolbox.project_state import Origin, origin_of
from .documents import add_document, report_of
from .package import point_to
from .scenarios import scenarios


def exists(place: Origin) -> bool:
    """Whether writing there would replace something."""
    if place.path is None or not place.path.is_file() or not place.path.stat().st_size:
        return False
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True
    return (
        not place.layer_name
        or QgsVectorLayer(f"{place.path}|layername={place.layer_name}", "", "ogr", options).isValid()
    )


def rescue_scenarios(places: Iterable[Origin], project: QgsProject) -> list[str]:
    """The layers and reports of earlier scenarios that lie in these places become temporary. Gives their names."""
    places = [place for place in places if place.path is not None]
    rescued = []
    for scenario in scenarios(project) if places else ():
        for layer in (node.layer() for node in scenario.group.findLayers()):
            if isinstance(layer, QgsVectorLayer) and any(place.replaces(origin_of(layer)) for place in places):
                _into_memory(layer)
                rescued.append(scenario.name)
        report = report_of(scenario, project)
        if report is not None and any(place.replaces(Origin(report)) for place in places):
            copy = shutil.copy(report, QgsProcessingUtils.generateTempFilename(report.name))
            add_document(project, scenario.name, Path(copy), scenario.record.token)
            rescued.append(scenario.name)
    return list(dict.fromkeys(rescued))


def _into_memory(layer: QgsVectorLayer) -> None:
    subset = layer.subsetString()
    layer.setSubsetString("")
    features = list(layer.dataProvider().getFeatures())
    fields = layer.dataProvider().fields()
    empty = layer.materialize(QgsFeatureRequest().setLimit(0))
    point_to(layer, empty.source().split("?")[0], "memory")
    layer.dataProvider().addAttributes(fields.toList())
    layer.updateFields()
    layer.dataProvider().addFeatures(features)
    layer.updateExtents()
    layer.setSubsetString(subset)
