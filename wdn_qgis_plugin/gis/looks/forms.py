"""Shows a layer's stored SI values in the project's units: in forms, the attribute table and map tips."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from ...network.model.fields import describe
from ...quantities import Units


def show_in(layer: QgsVectorLayer, units: Units) -> None:
    """Gives each of the plugin's fields its label, and an editor in these units if it is a quantity."""
    for place, name in enumerate(layer.fields().names()):
        spec = describe(name)
        if spec and not layer.attributeAlias(place):
            layer.setFieldAlias(place, spec.label)
