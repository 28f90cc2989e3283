"""Opens a layer for the plugin's own use."""

from __future__ import annotations

from qgis.core import QgsVectorLayer


def bare_layer(source: str, name: str = "") -> QgsVectorLayer:
    """Without its style, and without asking the user for a CRS."""
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True
    return QgsVectorLayer(source, name, "ogr", options)
