"""Where a run is to put its outputs."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingOutputLayerDefinition

from .project_state import Origin


def destination_of(value: Any, context: QgsProcessingContext) -> str:
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    return str(value.valueAsString(context.expressionContext())[0] if hasattr(value, "valueAsString") else value or "")


def place_of(value: Any, context: QgsProcessingContext) -> Origin:
    """It has no path if it is temporary, or in a database."""
    destination = destination_of(value, context)
    packaged = re.match(r"""ogr:dbname='(.*)' +table="([^"]*)\"""", destination)
    if packaged:
        return Origin(Path(packaged[1]).resolve(), packaged[2])
    if destination in ("", "TEMPORARY_OUTPUT") or re.match(r"\w{2,}:", destination):
        return Origin()
    return Origin(Path(destination).resolve())


def places_of(
    algorithm: QgsProcessingAlgorithm, values: Mapping[str, Any], context: QgsProcessingContext
) -> dict[str, Origin]:
    names = (each.name() for each in algorithm.destinationParameterDefinitions())
    return {name: place_of(values.get(name), context) for name in names}


def are_to_be_loaded(values: Mapping[str, Any]) -> bool:
    layers = (each for each in values.values() if isinstance(each, QgsProcessingOutputLayerDefinition))
    return any(each.destinationProject is not None for each in layers)
