"""The legend of what a sheet's map shows."""

from __future__ import annotations

import math

from qgis.core import (
    QgsExpressionContextUtils,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsRenderContext,
    QgsVectorLayer,
)

from ..compat import list_by_hand, set_legend_lettering
from ..looks.labels import lettering
from .map_styles import MapStyles
from .page import Page
from .paper import Area

_PARTS = QgsLegendStyle.Style
_ROW_MM = 5.4
_COLUMNS = 2


def legend_height_mm(styles: MapStyles) -> float:
    """Enough for any sheet, and for one more kind of work."""
    counts = [_symbols_used(layer) + (key in styles.headings) for key, layer in styles.dressed.items()]
    rows = max(counts) if styles.headings else math.ceil((sum(counts) + 1) / _COLUMNS)
    return _ROW_MM * max(rows, math.ceil(sum(counts) / _COLUMNS)) + 3


def add_legend(page: Page, area: Area, view: QgsLayoutItemMap, styles: MapStyles) -> None:
    legend = QgsLayoutItemLegend(page.layout)
    list_by_hand(legend)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for key in styles.dressed:
        node = root.addLayer(page.layout.project().mapLayer(key))
        QgsLegendRenderer.setNodeLegendStyle(node, _PARTS.Subgroup if key in styles.headings else _PARTS.Hidden)
        node.setCustomProperty("legend/title-label", styles.headings.get(key, " "))
    legend.setTitle("")
    set_legend_lettering(legend, _PARTS.Subgroup, lettering(7, bold=True))
    set_legend_lettering(legend, _PARTS.SymbolLabel, lettering(6.5))
    legend.setStyleMargin(_PARTS.Symbol, QgsLegendStyle.Side.Top, 1.0)
    legend.setStyleMargin(_PARTS.Subgroup, QgsLegendStyle.Side.Top, 1.0)
    legend.setSymbolHeight(3)
    legend.setSymbolWidth(8)
    legend.setMaximumSymbolSize(4.5)
    legend.setBoxSpace(0.5)
    legend.setColumnCount(_COLUMNS)
    legend.setColumnSpace(4)
    legend.setSplitLayer(not styles.headings)
    legend.setBackgroundEnabled(False)
    legend.setLinkedMap(view)
    legend.setLegendFilterByMapEnabled(True)
    legend.setResizeToContents(False)
    page.add(legend, area, "legend")


def _symbols_used(layer: QgsVectorLayer) -> int:
    context = QgsRenderContext()
    context.expressionContext().appendScopes(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    context.expressionContext().lastScope().setVariable("map_scale", 1)
    renderer = layer.renderer().clone()
    rules = {rule.ruleKey() for rule in renderer.rootRule().children()}
    used = set()
    renderer.startRender(context, layer.fields())
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        used |= set(renderer.legendKeysForFeature(feature, context))
    renderer.stopRender(context)
    return len(used & rules)
