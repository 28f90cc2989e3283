"""Shows what is new on the map."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsLineSymbol, QgsMarkerSymbol, QgsProject, QgsRuleBasedRenderer, QgsVectorLayer

from ..compat import tr
from ..study.scenarios import scenarios
from .answers import HOMES, PEOPLE
from .elevations import ESTIMATED

_NEW = "#d6188a"  # no theme uses it
_IS_NEW = '"new" = 1'


def mark_new(pipes: QgsVectorLayer, nodes: QgsVectorLayer) -> None:
    """Add rules for new features to the style on view. A second call replaces them."""
    _add_rules(
        pipes,
        [
            (tr("New main"), 'coalesce("optional", 0) <> 1', _line("solid")),
            (tr("Optional route"), '"optional" = 1', _line("dash")),
        ],
    )
    _add_rules(
        nodes,
        [
            (tr("Estimated elevation"), f"\"elev_src\" = '{ESTIMATED}'", _marker("circle", 5.4, "#ffe27a", "#8a6d00")),
            (tr("New junction"), '"type" = \'junction\' AND "hydrant" IS NOT 1', _marker("circle", 2.8, "white", _NEW)),
            (tr("New hydrant"), '"hydrant" = 1', _marker("circle", 3.0, _NEW, "white")),
            (tr("New reservoir or tank"), "\"type\" <> 'junction'", _marker("square", 4.2, _NEW, "white")),
        ],
    )


def _line(style: str) -> QgsLineSymbol:
    return QgsLineSymbol.createSimple({"color": _NEW, "width": "1.0", "line_style": style, "joinstyle": "round"})


def _marker(shape: str, size_mm: float, fill: str, outline: str) -> QgsMarkerSymbol:
    look = {"name": shape, "size": str(size_mm), "color": fill, "outline_color": outline, "outline_width": "0.4"}
    return QgsMarkerSymbol.createSimple(look)


def _add_rules(layer: QgsVectorLayer, rules: Sequence[tuple[str, str, Any]]) -> None:
    """They come last, so they are drawn over the layer's own."""
    renderer = layer.renderer() and QgsRuleBasedRenderer.convertFromRenderer(layer.renderer())
    if renderer is None:  # such as a heat map
        return
    root = renderer.rootRule()
    for old in [each for each in root.children() if each.filterExpression().startswith(f"{_IS_NEW} AND ")]:
        root.removeChild(old)
    for label, condition, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, f"{_IS_NEW} AND {condition}", label))
    layer.setRenderer(renderer)
    layer.triggerRepaint()


def lock_counts(nodes: QgsVectorLayer) -> None:
    """Homes that were typed into the table would change no demand."""
    config = nodes.editFormConfig()
    for name in (HOMES, PEOPLE, "elev_src"):
        config.setReadOnly(nodes.fields().lookupField(name), True)
    nodes.setEditFormConfig(config)


def bring_into_view(layers: Sequence[QgsVectorLayer], project: QgsProject) -> None:
    """Results would cover the network, and only layers on view are snapped to."""
    for scenario in scenarios(project):
        scenario.group.setItemVisibilityChecked(False)
    for node in (each for each in project.layerTreeRoot().findLayers() if each.layer() in layers):
        node.setItemVisibilityCheckedParentRecursive(True)
