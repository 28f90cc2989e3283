"""Gives a layer the symbols and labels of one theme."""

from __future__ import annotations

import pandas as pd
from qgis.core import QgsPalLayerSettings, QgsVectorLayer, QgsWkbTypes

from ...reports.themes import Theme
from .labels import beside_point, labelling, lettering
from .renderers import node_renderer, pipe_renderer
from .surroundings import style_streets


def apply_theme(layer: QgsVectorLayer, theme: Theme, table: pd.DataFrame, *, points: bool) -> None:
    if theme.name == "Streets":
        style_streets(layer, '"street"')
        return
    layer.setRenderer(node_renderer(theme, table) if points else pipe_renderer(theme, table))
    # Only the model names its tanks and pumps. A result lies over it, and would name them twice.
    is_named = theme.name in ("Type", "Diameter") and {"id", "type"} <= set(table)
    layer.setLabeling(labelling([facility_label(8.5, points=points)]) if is_named else None)
    layer.setLabelsEnabled(is_named)


def facility_label(size_pt: float, *, points: bool) -> tuple[QgsPalLayerSettings, str]:
    text = lettering(size_pt, bold=True)
    if points:
        return beside_point('"id"', text, priority=9, gap_mm=3.6), "\"type\" IN ('tank', 'reservoir')"
    label = beside_point('"id"', text, priority=8, gap_mm=3)
    label.geometryGenerator = "centroid($geometry)"  # a pump's link is often too short to write along
    label.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
    label.geometryGeneratorEnabled = True
    return label, "\"type\" = 'pump'"
