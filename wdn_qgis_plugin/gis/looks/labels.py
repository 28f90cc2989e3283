"""Lettering on maps and drawings."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import QgsPalLayerSettings, QgsProperty, QgsRuleBasedLabeling, QgsTextFormat
from qgis.PyQt.QtGui import QColor, QFont

from ..compat import sides_of_line
from .symbols import INK, IS_HYDRANT

EITHER_SIDE = ("AboveLine", "BelowLine")
BELOW = ("BelowLine",)


def lettering(size_pt: float, colour: str = INK, *, bold: bool = False, italic: bool = False) -> QgsTextFormat:
    font = QFont()
    font.setBold(bold)
    font.setItalic(italic)
    text = QgsTextFormat()
    text.setFont(font)
    text.setSize(size_pt)
    text.setColor(QColor(colour))
    return text


def _label(expression: str, text: QgsTextFormat, priority: int, gap_mm: float) -> QgsPalLayerSettings:
    halo = text.buffer()
    halo.setEnabled(True)
    halo.setSize(0.5)
    text.setBuffer(halo)
    label = QgsPalLayerSettings()
    label.fieldName = expression
    label.isExpression = True
    label.priority = priority
    label.dist = gap_mm
    label.setFormat(text)
    return label


def beside_point(expression: str, text: QgsTextFormat, priority: int, gap_mm: float) -> QgsPalLayerSettings:
    """`priority` runs from 0 to 10, and settles which of two labels gives way."""
    label = _label(expression, text, priority, gap_mm)
    label.placement = QgsPalLayerSettings.Placement.OrderedPositionsAroundPoint
    corners = f"if({IS_HYDRANT}, 'BR,BL,TL', 'BR,TR,BL,TL')"  # a hydrant stands at the top right
    order = QgsPalLayerSettings.Property.PredefinedPositionOrder
    label.dataDefinedProperties().setProperty(order, QgsProperty.fromExpression(corners))
    return label


def along_line(
    expression: str, text: QgsTextFormat, priority: int, gap_mm: float, sides: tuple[str, ...] = EITHER_SIDE
) -> QgsPalLayerSettings:
    label = _label(expression, text, priority, gap_mm)
    label.placement = QgsPalLayerSettings.Placement.Line
    label.lineSettings().setPlacementFlags(sides_of_line(*sides))
    return label


def labelling(rules: Iterable[tuple[QgsPalLayerSettings, str]]) -> QgsRuleBasedLabeling:
    """Each label goes on the features that meet its condition."""
    root = QgsRuleBasedLabeling.Rule(None)
    for label, condition in rules:
        root.appendChild(QgsRuleBasedLabeling.Rule(label, 0, 0, condition))
    return QgsRuleBasedLabeling(root)
