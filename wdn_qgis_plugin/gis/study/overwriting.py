"""A run must not destroy what the study already holds."""

from __future__ import annotations

import shutil
from collections.abc import Iterable
from pathlib import Path

from qgis.core import QgsProcessingUtils, QgsProject, QgsVectorLayer

from ..layers.opening import bare_layer
from ..toolbox.project_state import Origin, origin_of
from .documents import add_document, report_of
from .package import into_memory
from .scenarios import Scenario, scenarios


def exists(place: Origin) -> bool:
    """Whether writing there would replace something."""
    if place.path is None or not place.path.is_file() or not place.path.stat().st_size:
        return False
    return not place.layer_name or bare_layer(f"{place.path}|layername={place.layer_name}").isValid()


def scenarios_in(places: Iterable[Origin], project: QgsProject) -> list[str]:
    """The names of those that have a layer in one of these places."""
    places = list(places)
    return [each.name for each in scenarios(project) if _layers_in(each, places)]


def _layers_in(scenario: Scenario, places: list[Origin]) -> list[QgsVectorLayer]:
    layers = [node.layer() for node in scenario.group.findLayers() if isinstance(node.layer(), QgsVectorLayer)]
    return [layer for layer in layers if any(place.replaces(origin_of(layer)) for place in places)]


def rescue_scenarios(places: Iterable[Origin], project: QgsProject) -> list[str]:
    """The layers and reports of earlier scenarios that lie in these places become temporary. Gives their names."""
    places = [place for place in places if place.path is not None]
    rescued = []
    for scenario in scenarios(project) if places else ():
        for layer in _layers_in(scenario, places):
            into_memory(layer)
            rescued.append(scenario.name)
        report = report_of(scenario, project)
        if report is not None and any(place.replaces(Origin(report)) for place in places):
            copy = shutil.copy(report, QgsProcessingUtils.generateTempFilename(report.name))
            add_document(project, scenario.name, Path(copy), scenario.record.token)
            rescued.append(scenario.name)
    return list(dict.fromkeys(rescued))
