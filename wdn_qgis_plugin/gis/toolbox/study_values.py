"""The values that a dialog takes from the study. A call from a script gets none of them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterDefinition,
    QgsProject,
)

from ...errors import InputError
from ...quantities import CHOICES
from ..compat import on_main_thread, plain_value
from ..study import choices


def is_hidden(definition: QgsProcessingParameterDefinition) -> bool:
    return bool(definition.flags() & QgsProcessingParameterDefinition.Flag.FlagHidden)


def uses_criteria(algorithm: QgsProcessingAlgorithm) -> bool:
    return any(algorithm.parameterDefinition(name) for name in ("MIN_PRESSURE", "PRESET"))


def layer_key(value: Any) -> str:
    """A layer's id, or its path if it is not in the project."""
    value = value.source.staticValue() if isinstance(value, QgsProcessingFeatureSourceDefinition) else value
    return str(value.id() if isinstance(value, QgsMapLayer) else plain_value(value) or "")


def study_values(algorithm: QgsProcessingAlgorithm, project: QgsProject, pipes: Any) -> dict[str, Any]:
    """By parameter, for those that the algorithm has."""
    values = {
        **choices.prices_of(project),
        **(choices.criteria_of(project) if uses_criteria(algorithm) else {}),
        **choices.reading_of(project, layer_key(pipes)),
        "REPORT_UNITS": CHOICES.index(choices.units_of(project)),
    }
    return {name: value for name, value in values.items() if algorithm.parameterDefinition(name)}


def safe_values(algorithm: QgsProcessingAlgorithm) -> dict[str, Any]:
    """What the dialog opens with where the study says nothing."""
    if hasattr(algorithm, "PARAMETERS"):
        values = {each.name: each.dialog for each in algorithm.PARAMETERS}
    else:  # a chain, as its file has it
        chain = QgsApplication.processingRegistry().algorithmById(algorithm.id()) or algorithm
        values = {each.name(): plain_value(each.guiDefaultValueOverride()) for each in chain.parameterDefinitions()}
    return {name: value for name, value in values.items() if value is not None}


def open_with_study(algorithm: QgsProcessingAlgorithm, layers: Mapping[str, str]) -> None:
    """Makes the study's values, and the layers in hand, those that a dialog or a batch opens with."""
    if not on_main_thread():
        return
    try:
        values = study_values(algorithm, QgsProject.instance(), None)  # fields belong to one layer
    except InputError:  # the dialog reports it; a script is not concerned
        values = {}
    for name, value in {**values, **layers}.items():
        definition = algorithm.parameterDefinition(name)
        if definition is not None and value is not None:
            definition.setGuiDefaultValueOverride(value)


def with_hidden_values(algorithm: QgsProcessingAlgorithm, values: Mapping[str, Any]) -> dict[str, Any]:
    """A dialog's values, and those that it does not show. QGIS asks for this only from its dialogs."""
    if QgsApplication.platform() == "qgis_process":
        return dict(values)
    chosen = {**safe_values(algorithm), **study_values(algorithm, QgsProject.instance(), values.get("PIPES"))}
    hidden = {name: value for name, value in chosen.items() if is_hidden(algorithm.parameterDefinition(name))}
    return {**hidden, **values}
