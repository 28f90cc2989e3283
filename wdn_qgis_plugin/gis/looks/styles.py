"""Gives a result layer its aliases and named styles, and stores them with its file."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from qgis.core import (
    QgsExpression,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSymbolLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...quantities import current_units, shown_in
from ...reports.themes import INK, NODE_THEMES, PALE, THEMES, Band, Theme, no_bands
from ..compat import save_style_beside, save_style_within
from ..study.changes import note_as_run
from ..study.choices import units_of
from ..study.scenarios import Record, add_to_scenario
from .attribute_table import results_first, show_tip_in
from .forms import show_in

_WIDTHS_MM = (0.4, 2.0)
_SOURCES = (("Reservoir", "reservoir", "square"), ("Tank", "tank", "diamond"))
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
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer(destination, "", "ogr", options)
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
        layer.setRenderer(_renderer(theme, look.table, points=points))
    manager.removeStyle("default")
    layer.triggerRepaint()
    return [theme.name for theme in themes]


def _renderer(theme: Theme, table: pd.DataFrame, *, points: bool) -> QgsRuleBasedRenderer:
    root = QgsRuleBasedRenderer.Rule(None)
    earlier: list[str] = []
    width = None if points else _width(theme, table)
    size_mm = float(np.interp(len(table), (100, 5000), (2.6, 1.0))) * theme.scale

    def add(label: str, symbol: Any, test: str) -> None:
        unless = "".join(f" AND NOT coalesce({other}, false)" for other in earlier) if test != "ELSE" else ""
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, test + unless, label, "", test == "ELSE"))

    def symbol(colour: str, *, dashed: bool = False, weight: float = 1.0) -> Any:
        return (
            _marker(colour, "circle", size_mm)
            if points
            else _line(colour, width and f"{weight:g} * {width}", dashed=dashed)
        )

    for label, kind, shape in _SOURCES if points and "type" in table else ():
        if (table["type"] == kind).any():
            add(label, _marker(INK, shape, 3.6), f"\"type\" = '{kind}'")
    earlier += ["\"type\" IN ('reservoir', 'tank')"] if root.children() else []
    bands = theme.bands(table)
    for band in bands:
        if band.value is None or band.value in ("no flow", "smallest size") or band.holds(table).any():
            add(band.label, symbol(band.colour, dashed=band.dashed, weight=band.weight), condition(band))
        if band.value is not None and band.field != bands[-1].field:
            earlier.append(condition(band))
    add(theme.other, symbol(PALE), "ELSE")
    return QgsRuleBasedRenderer(root)


def condition(band: Band) -> str:
    value = QgsExpression.quotedColumnRef(band.field)
    if band.value is not None:
        return f"{value} = {QgsExpression.quotedString(band.value)}"
    value += f" - {QgsExpression.quotedColumnRef(band.minus)}" if band.minus else ""
    bounds = [
        f"{value} {sign} {bound:.10g}" for sign, bound in ((">=", band.low), ("<", band.high)) if bound is not None
    ]
    return " AND ".join(bounds)


def _width(theme: Theme, table: pd.DataFrame) -> str | None:
    """An expression by which width follows diameter."""
    names = ["d_new_mm"] * theme.new_sizes + ["d_old_mm", "diam_mm"]
    name = next(
        (name for name in names if name in table and table[name].dtype.kind in "fi" and (table[name] > 0).any()), None
    )
    if name is None:
        return None
    low, high = np.sqrt(table[name][table[name] > 0].quantile([0, 0.99]))
    thin_mm, thick_mm = np.array(_WIDTHS_MM) * np.interp(len(table), (300, 5000), (1, 0.6))
    return (
        f'coalesce(scale_linear(sqrt("{name}"), {low:.4g}, {high + 1:.4g}, {thin_mm:.2f}, {thick_mm:.2f}), '
        f"{thin_mm:.2f})"
    )


def _line(colour: str, width: str | None, *, dashed: bool) -> QgsLineSymbol:
    look = {
        "color": colour,
        "width": "0.8",
        "capstyle": "round",
        "joinstyle": "round",
        "line_style": "dot" if dashed else "solid",
    }
    symbol = QgsLineSymbol.createSimple(look)
    if width:
        symbol.symbolLayer(0).setDataDefinedProperty(
            QgsSymbolLayer.Property.PropertyStrokeWidth, QgsProperty.fromExpression(width)
        )
    return symbol


def _marker(colour: str, shape: str, size_mm: float) -> QgsMarkerSymbol:
    look = {"name": shape, "color": colour, "size": f"{size_mm:.2f}", "outline_color": "white", "outline_width": "0.2"}
    return QgsMarkerSymbol.createSimple(look)
