"""The layers that a drawing shows with its pipes."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice
from typing import Any

from qgis.core import Qgis, QgsExpression, QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes

from ..study.scenarios import scenario_of

_STREET_FIELDS = ("street", "street_name", "streetname", "st_name", "road_name", "roadname", "road", "fullname")
_ENDS_TRIED = 20
_KINDS = QgsWkbTypes.GeometryType


@dataclass(frozen=True)
class Subject:
    pipes: QgsVectorLayer
    nodes: QgsVectorLayer | None
    streets: QgsVectorLayer | None
    beneath: list[QgsMapLayer]  # in their own styles


def subject_of(
    project: QgsProject, pipes: QgsVectorLayer, nodes: QgsVectorLayer | None, streets: QgsVectorLayer | None
) -> Subject:
    """Finds the nodes and streets that are not given."""
    root = project.layerTreeRoot()
    loaded = [node.layer() for node in root.findLayers() if node.layer() is not None]
    # With a CRS on one side only, two layers cannot be known to lie together.
    inputs = [
        each for each in loaded if each.crs().isValid() == pipes.crs().isValid() and not scenario_of(each, project)
    ]
    scenario = scenario_of(pipes, project)
    recorded = scenario.record.inputs if scenario else {}
    if nodes is None:
        own = [scenario.layer("OUTPUT_NODES"), project.mapLayer(str(recorded.get("NODES")))] if scenario else []
        siblings = [node.layer() for node in _siblings(pipes, project)]
        nodes = next((each for each in [*own, *siblings, *inputs] if _are_nodes_of(each, pipes)), None)
    if streets is None:
        streets = project.mapLayer(str(recorded.get("STREETS")))
    if streets is None:
        streets = next((each for each in inputs if each is not pipes and _are_streets(each)), None)
    shown = [each for each in root.checkedLayers() if each in inputs and each not in (pipes, nodes, streets)]
    beneath = [each for each in shown if each.isSpatial() and not _is_model(each) and not _is_terrain(each)]
    return Subject(pipes, nodes, streets, beneath)


def street_field(layer: QgsVectorLayer, *others: str) -> str:
    """As an expression. Empty if the layer has none."""
    names = {name.lower(): name for name in layer.fields().names()}
    found = next((names[name] for name in (*_STREET_FIELDS, *others) if name in names), "")
    return found and str(QgsExpression.quotedColumnRef(found))


def _siblings(layer: QgsVectorLayer, project: QgsProject) -> list[Any]:
    node = project.layerTreeRoot().findLayer(layer.id())
    return [] if node is None else list(node.parent().findLayers())


def _has(layer: Any, name: str) -> bool:
    return isinstance(layer, QgsVectorLayer) and layer.fields().lookupField(name) >= 0


def _are_nodes_of(layer: Any, pipes: QgsVectorLayer) -> bool:
    if not (_has(layer, "id") and _has(pipes, "from_node") and layer.geometryType() == _KINDS.PointGeometry):
        return False
    ends = {str(each["from_node"]) for each in islice(pipes.getFeatures(), _ENDS_TRIED) if each["from_node"]}
    is_near = pipes.crs() != layer.crs() or pipes.extent().intersects(layer.extent())
    return is_near and ends <= set(map(str, layer.uniqueValues(layer.fields().lookupField("id"))))


def _are_streets(layer: Any) -> bool:
    are_lines = isinstance(layer, QgsVectorLayer) and layer.geometryType() == _KINDS.LineGeometry
    return are_lines and bool(street_field(layer)) and not _is_model(layer) and not _has(layer, "diam_mm")


def _is_model(layer: QgsMapLayer) -> bool:
    """The existing pipes and nodes would show through the result."""
    return _has(layer, "settings") or _has(layer, "from_node")


def _is_terrain(layer: QgsMapLayer) -> bool:
    """A drawing is easier to read, and to print, on white. A photograph or a base map has bytes or colours."""
    if not isinstance(layer, QgsRasterLayer) or layer.bandCount() != 1:
        return False
    kinds = Qgis.DataType
    return layer.dataProvider().dataType(1) not in (kinds.Byte, kinds.ARGB32, kinds.ARGB32_Premultiplied)
