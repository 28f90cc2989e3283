"""Streets and terrain, pale enough to lie beneath a network."""

from __future__ import annotations

from qgis.core import (
    Qgis,
    QgsHillshadeRenderer,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRasterDataProvider,
    QgsRasterLayer,
    QgsRuleBasedRenderer,
    QgsSymbolLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from .labels import along_line, labelling, lettering
from .symbols import cased, line

_KERB, _NAME, _GRASS = "#cfcabd", "#77705f", "#a9bd84"
_WIDTH_MM = "coalesce(clamp(0.6, 22000 / @map_scale, 4), 2.2)"  # 22 m on the ground, within limits on the screen


def style_streets(layer: QgsVectorLayer, name: str, size_pt: float = 7.5) -> None:
    """`name` is an expression."""
    symbol = cased(line("white", 2.2), _KERB, 2.6)
    for place, more_mm in enumerate((0.4, 0)):
        width = QgsProperty.fromExpression(f"{_WIDTH_MM} + {more_mm}")
        symbol.symbolLayer(place).setDataDefinedProperty(QgsSymbolLayer.Property.PropertyStrokeWidth, width)
    root = QgsRuleBasedRenderer.Rule(None)
    root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, "", "Street"))
    layer.setRenderer(QgsRuleBasedRenderer(root))
    layer.setLabeling(labelling([(street_label(name, size_pt), "")]))
    layer.setLabelsEnabled(True)


def street_label(name: str, size_pt: float) -> QgsPalLayerSettings:
    """Beside the street, since a main runs down its middle."""
    label = along_line(name, lettering(size_pt, _NAME), priority=4, gap_mm=1.6)
    gap_mm = QgsProperty.fromExpression(f"{_WIDTH_MM} / 2 + 0.5")
    label.dataDefinedProperties().setProperty(QgsPalLayerSettings.Property.LabelDistance, gap_mm)
    label.lineSettings().setMergeLines(True)
    label.minFeatureSize = 15
    return label


def style_terrain(layer: QgsRasterLayer) -> None:
    """Shaded from the north-west, and tinted."""
    shading = QgsHillshadeRenderer(layer.dataProvider(), 1, 315, 45)
    shading.setZFactor(3)
    layer.setRenderer(shading)
    layer.brightnessFilter().setBrightness(45)
    tint = layer.hueSaturationFilter()
    tint.setColorizeOn(True)
    tint.setColorizeColor(QColor(_GRASS))
    tint.setColorizeStrength(100)
    provider = layer.dataProvider()
    provider.setZoomedInResamplingMethod(QgsRasterDataProvider.ResamplingMethod.CubicSpline)
    layer.setResamplingStage(Qgis.RasterResamplingStage.Provider)  # or each cell would be shaded as a flat tile
    layer.triggerRepaint()
