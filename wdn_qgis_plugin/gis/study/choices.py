"""What is chosen once for a study, and kept in its project: units, design criteria and prices."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from qgis.core import QgsExpressionContextUtils, QgsMapLayer, QgsProject

from ...analyses.parameters.saved_values import ASSUMPTIONS, STANDARD, SavedValues
from ...errors import InputError
from ...quantities import CHOICES, SI, Units
from .profile import remembered

SCOPE = "wdn_design"
_KEYS = {STANDARD: "criteria", ASSUMPTIONS: "assumptions"}
_READING, _READING_FORMAT = "wdn/reading", 1
_CURRENCY = "wdn_currency"


def _entry(project: QgsProject, key: str) -> str:
    return str(project.readEntry(SCOPE, key, "")[0])


def has_units(project: QgsProject) -> bool:
    return bool(_entry(project, "units"))


def units_of(project: QgsProject | None) -> Units:
    key = "" if project is None else _entry(project, "units")
    return next((each for each in CHOICES if each.key == key), SI)


def store_units(project: QgsProject, units: Units) -> None:
    project.writeEntry(SCOPE, "units", units.key)


def has_values(project: QgsProject, kind: SavedValues) -> bool:
    return bool(_entry(project, _KEYS[kind]))


def values_of(project: QgsProject, kind: SavedValues) -> dict[str, Any]:
    """The criteria or the assumptions, by parameter. A study that has none yet takes those of the QGIS profile."""
    text = _entry(project, _KEYS[kind])
    return kind.parsed(text, "the project") if text else remembered(kind)


def store_values(project: QgsProject, kind: SavedValues, values: Mapping[str, Any]) -> None:
    project.writeEntry(SCOPE, _KEYS[kind], kind.as_text(values))


def catalogue_of(project: QgsProject) -> QgsMapLayer | None:
    return project.mapLayer(_entry(project, "catalogue"))


def store_catalogue(project: QgsProject, layer: QgsMapLayer | None) -> None:
    project.writeEntry(SCOPE, "catalogue", "" if layer is None else layer.id())


def currency_of(project: QgsProject) -> str:
    return str(project.customVariables().get(_CURRENCY) or "")


def store_currency(project: QgsProject, currency: str) -> None:
    QgsExpressionContextUtils.setProjectVariable(project, _CURRENCY, currency)


def reading_of(layer: QgsMapLayer) -> dict[str, Any]:
    """The fields and units that were chosen for a layer of pipes or nodes, by parameter."""
    try:
        values = json.loads(layer.customProperty(_READING) or f'{{"format": {_READING_FORMAT}}}')
        if values.pop("format") == _READING_FORMAT:
            return dict(values)
    except (ValueError, KeyError, AttributeError, TypeError):
        pass
    raise InputError(f'The fields chosen for "{layer.name()}" cannot be read. Update the plugin, or choose them again.')


def store_reading(layer: QgsMapLayer, values: Mapping[str, Any]) -> None:
    layer.setCustomProperty(_READING, json.dumps({"format": _READING_FORMAT, **values}))
