"""What a project keeps of its study's choices: units, design criteria, prices and the reading of fields."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsExpressionContextUtils, QgsMapLayer, QgsProject

from ...analyses.parameters.saved_values import ASSUMPTIONS, PRICES, STANDARD
from ...errors import InputError
from ...quantities import CHOICES, SI, Units
from .entries import entry, mapping, store_entry, store_mapping
from .profile import remembered

_CURRENCY = "wdn_currency"


def has_units(project: QgsProject) -> bool:
    return bool(entry(project, "units"))


def units_of(project: QgsProject | None) -> Units:
    key = "" if project is None else entry(project, "units")
    return next((each for each in CHOICES if each.key == key), SI)


def store_units(project: QgsProject, units: Units) -> None:
    store_entry(project, "units", units.key)


def criteria_of(project: QgsProject) -> dict[str, Any]:
    """By parameter. A study that has none yet takes those of the QGIS profile."""
    text = entry(project, "criteria")
    return STANDARD.parsed(text, "the project's design criteria") if text else remembered(STANDARD)


def store_criteria(project: QgsProject, values: Mapping[str, Any]) -> None:
    store_entry(project, "criteria", STANDARD.as_text(values))


def prices_of(project: QgsProject) -> dict[str, Any]:
    text = entry(project, "prices")
    return PRICES.parsed(text, "the project's prices") if text else remembered(ASSUMPTIONS)


def store_prices(project: QgsProject, values: Mapping[str, Any]) -> None:
    store_entry(project, "prices", PRICES.as_text(values))


def catalogue_of(project: QgsProject) -> QgsMapLayer | None:
    return project.mapLayer(entry(project, "catalogue"))


def store_catalogue(project: QgsProject, layer: QgsMapLayer | None) -> None:
    store_entry(project, "catalogue", "" if layer is None else layer.id())


def currency_of(project: QgsProject) -> str:
    return str(project.customVariables().get(_CURRENCY) or "")


def store_currency(project: QgsProject, currency: str) -> None:
    QgsExpressionContextUtils.setProjectVariable(project, _CURRENCY, currency)


def readings_of(project: QgsProject) -> dict[str, dict[str, Any]]:
    """For a dialog's first choice of layers, which must not fail."""
    try:
        return mapping(project, "reading")
    except InputError:
        return {}


def reading_of(project: QgsProject, pipes: str) -> dict[str, Any]:
    """The fields and units, by parameter, that were chosen for the pipes with this id or path, and for their nodes."""
    return {name: value for name, value in mapping(project, "reading").get(pipes, {}).items() if name != "NODES"}


def store_reading(project: QgsProject, pipes: str, nodes: str, values: Mapping[str, Any]) -> None:
    store_mapping(project, "reading", {**mapping(project, "reading"), pipes: {**values, "NODES": nodes}})
