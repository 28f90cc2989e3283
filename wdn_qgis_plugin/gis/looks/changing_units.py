"""Changes the project's units, and with them every legend, form and map tip of the plugin's layers."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from qgis.core import QgsProject, QgsRuleBasedRenderer, QgsUnitTypes, QgsVectorLayer, QgsWkbTypes

from ...analyses.parameters import standard
from ...quantities import US, Units
from ..study import choices
from .attribute_table import show_tip_in
from .forms import is_ours, show_in

if TYPE_CHECKING:
    import pandas as pd


def adopt_units(project: QgsProject, units: Units) -> None:
    """Those of the first model that is imported. A US study with no criteria yet opens with round figures."""
    if not choices.has_units(project):
        change_units(project, units)
        if units is US and not choices.criteria_of(project):
            choices.store_criteria(project, standard.US_ROUND_FIGURES)


def change_units(project: QgsProject, units: Units) -> None:
    before = choices.units_of(project)
    choices.store_units(project, units)
    if units.is_us != before.is_us:  # those of QGIS's own measuring tool
        kinds = QgsUnitTypes.DistanceUnit
        project.setDistanceUnits(kinds.DistanceFeet if units.is_us else kinds.DistanceMeters)
    for layer in filter(is_ours, project.mapLayers().values()) if units is not before else ():
        _change_layer(layer, before, units)


def _change_layer(layer: QgsVectorLayer, before: Units, units: Units) -> None:
    """Each named style has its own legend and forms."""
    from ..layers.reading import attribute_rows

    table = attribute_rows([each.attributes() for each in layer.getFeatures()], layer.fields().names())
    manager = layer.styleManager()
    shown = manager.currentStyle()
    for name in sorted(manager.styles(), key=lambda each: each == shown):
        manager.setCurrentStyle(name)
        show_in(layer, units)
        show_tip_in(layer, units)
        _change_legend(layer, name, table, before, units)
    layer.triggerRepaint()


def _change_legend(layer: QgsVectorLayer, name: str, table: pd.DataFrame, before: Units, units: Units) -> None:
    """The classes and their labels change. Symbols stay as the user has them."""
    from ...reports.themes import NODE_THEMES, THEMES
    from .renderers import condition_of

    is_points = layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
    theme = (NODE_THEMES if is_points else THEMES).get(name)
    if theme is None or not isinstance(layer.renderer(), QgsRuleBasedRenderer) or not set(theme.fields) <= set(table):
        return
    pairs = zip(theme.bands_in(before, table), theme.bands_in(units, table))
    changed = {condition_of(old): new for old, new in pairs if old != new}
    if not changed:
        return
    # A condition stands alone, in brackets, or in coalesce(..., false) to keep its features from a later rule.
    pattern = re.compile(rf"(?<![^(])({'|'.join(map(re.escape, changed))})(?=[),]|$| AND NOT )")
    renderer = layer.renderer().clone()
    for rule in renderer.rootRule().descendants():
        own = pattern.match(rule.filterExpression().removeprefix("("))
        if own:
            rule.setLabel(changed[own[1]].label)
        rule.setFilterExpression(pattern.sub(lambda found: condition_of(changed[found[1]]), rule.filterExpression()))
    layer.setRenderer(renderer)
