"""Gives a result layer its aliases and named styles, and stores them with its file."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...quantities import current_units, shown_in
from ...reports.themes import NODE_THEMES, THEMES, no_bands
from ..compat import save_style_beside, save_style_within
from ..layers.opening import bare_layer
from ..study.changes import note_as_run
from ..study.choices import units_of
from ..study.scenarios import Record, add_to_scenario
from .attribute_table import protect_decisions, results_first, show_tip_in
from .forms import show_in
from .themed import apply_theme

_waiting: list[Any] = []  # QGIS does not keep the Python half of a post-processor alive


@dataclass(frozen=True, eq=False)
class StyleInput:
    theme: str  # the style to show first
    table: pd.DataFrame  # the layer's values, from which classes and widths follow
    results: tuple[str, ...] = ()  # the fields that this run added


@dataclass(frozen=True, eq=False)
class Written:
    destination: str
    look: StyleInput
    output: str
    record: Record | None = None  # of the scenario that it belongs to

    def apply_styles(self, context: QgsProcessingContext) -> None:
        layer = context.temporaryLayerStore().mapLayer(self.destination)
        if layer is not None:
            style(layer, self.look)
        else:
            _store_styles(self.destination, self.look)
        if context.willLoadLayerOnCompletion(self.destination):
            _waiting.append(_OnLoad(self))
            del _waiting[:-200]
            context.layerToLoadOnCompletionDetails(self.destination).setPostProcessor(_waiting[-1])

    def load(self, layer: QgsVectorLayer | None, name: str, project: Any) -> None:
        """`layer` is the output if it is in memory."""
        if layer is None:
            _store_styles(self.destination, self.look)
            layer = QgsVectorLayer(self.destination, name, "ogr")
        layer.setName(name)
        project.addMapLayer(layer)
        self.loaded(layer, project)

    def loaded(self, layer: QgsVectorLayer, project: Any) -> None:
        with shown_in(units_of(project)):
            style(layer, self.look)
        if self.record is not None and project is not None:
            note_as_run(add_to_scenario(layer, self.output, self.record, project), self.output)


class _OnLoad(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, written: Written) -> None:
        super().__init__()
        self._written: Written | None = written

    def postProcessLayer(self, layer: Any, context: Any, _feedback: Any) -> None:
        if self._written is not None:
            self._written.loaded(layer, context.project())
            self._written = None


def _store_styles(destination: str, look: StyleInput) -> None:
    layer = bare_layer(destination)
    if not layer.isValid():
        return
    names = style(layer, look)
    if layer.dataProvider().storageType() != "GPKG":
        if layer.isSpatial() and layer.dataProvider().storageType() != "CSV":
            save_style_beside(layer)
        return
    for old in layer.listStylesInDatabase()[1][: max(layer.listStylesInDatabase()[0], 0)]:
        layer.deleteStyleFromDatabase(old)  # of a table that this one has replaced
    for name in names:
        layer.styleManager().setCurrentStyle(name)
        save_style_within(layer, name, is_default=name == names[-1])


def style(layer: QgsVectorLayer, look: StyleInput) -> list[str]:
    """Add every style that the layer has the fields for. Gives their names; the last is the one shown."""
    results_first(layer, look.results)
    show_in(layer, current_units())
    protect_decisions(layer, look.results)
    points = layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
    themes = [theme for theme in (NODE_THEMES if points else THEMES).values() if set(theme.fields) <= set(look.table)]
    themes = [theme for theme in themes if theme.bands is not no_bands or theme.name == look.theme]
    themes.sort(key=lambda theme: theme.name == look.theme)
    if not layer.isSpatial() or not themes:
        return [] if layer.isSpatial() else [layer.styleManager().currentStyle()]
    manager = layer.styleManager()
    for theme in themes:
        if theme.name not in manager.styles():
            manager.addStyleFromLayer(theme.name)
        manager.setCurrentStyle(theme.name)
        show_in(layer, current_units())  # each style has its own forms
        show_tip_in(layer, current_units())
        apply_theme(layer, theme, look.table, points=points)
    manager.removeStyle("default")
    layer.triggerRepaint()
    return [theme.name for theme in themes]
