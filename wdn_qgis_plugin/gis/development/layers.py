"""The layers to draw on: the network in hand, or new empty ones."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsPointXY,
    QgsProcessingUtils,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...errors import InputError
from ...network.model.fields import LINK_FIELDS, NODE_FIELDS, OPTIONAL_FIELDS, ROUGHNESS_FIELDS, Field
from ...network.reading.headings import matching_columns
from ..compat import new_field, tr
from ..study.scenarios import scenario_of, scenarios
from ..toolbox.companions import companions

_PIPES_NEED = {"id", "type", "from_node", "to_node", "length_m", "diam_mm", "status", "material", "fixed", "settings"}
_NODES_NEED = {"id", "type", "elev_m", "demand_lps", "pattern", "head_m", "level_m", "settings"}
_PIPES_GET = [LINK_FIELDS[name] for name in ("new", "optional", "part_of")]
_NODES_GET = [NODE_FIELDS[name] for name in ("hydrant", "fire_lps", "new", "homes", "people", "elev_src")]
_FIRST_VIEW = 500.0  # map units to each side
Pair = tuple[QgsVectorLayer, QgsVectorLayer]


def network_in_hand(project: QgsProject) -> Pair | None:
    """Pipes and nodes. For a scenario's results, they are the layers that it was made from."""
    found = companions()
    pipes = project.mapLayer(found.get("PIPES", ""))
    nodes = project.mapLayer(found.get("NODES", ""))
    if pipes is None:
        _require_no_raw_pipes(project)
        return None
    for _ in scenarios(project):  # each may have been made from another
        scenario = scenario_of(pipes, project)
        if scenario is None:
            break
        pipes, nodes = (_loaded(scenario.record.inputs.get(name), project) for name in ("PIPES", "NODES"))
        if pipes is None or nodes is None:
            text = tr('"{}" holds results. Add the pipes and nodes that it was made from, and select those pipes.')
            raise InputError(text.format(scenario.group.name()))
    if nodes is None and not pipes.featureCount():  # a new network, with no main yet to tell its nodes by
        layers = (each for each in project.mapLayers().values() if isinstance(each, QgsVectorLayer))
        nodes = next((each for each in layers if "elev_src" in _names(each) and each.crs() == pipes.crs()), None)
    if nodes is None:
        raise _unprepared(pipes)
    return pipes, nodes


def _loaded(recorded: object, project: QgsProject) -> QgsVectorLayer | None:
    """A script may have named a layer by its file."""
    source = QgsProcessingUtils.normalizeLayerSource(str(recorded))
    layers = project.mapLayers().values()
    return project.mapLayer(str(recorded)) or next(
        (each for each in layers if source in (each.name(), QgsProcessingUtils.normalizeLayerSource(each.source()))),
        None,
    )


def _require_no_raw_pipes(project: QgsProject) -> None:
    """Lines with a diameter are mains, and a development that was drawn beside them would not join them."""
    for layer in project.mapLayers().values():
        is_lines = isinstance(layer, QgsVectorLayer) and layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry
        if is_lines and _may_hold_diameters(layer.fields().names()):
            raise _unprepared(layer)


def _may_hold_diameters(names: list[str]) -> bool:
    return bool(matching_columns(names, LINK_FIELDS["diam_mm"])) or any("dia" in name.lower()[-8:] for name in names)


def _unprepared(layer: QgsVectorLayer) -> InputError:
    text = tr('"{}" is not yet a model of pipes and nodes. Run "Prepare network" on it first, and draw on the result.')
    return InputError(text.format(layer.name()))


def make_ready(pipes: QgsVectorLayer, nodes: QgsVectorLayer) -> None:
    """Check both layers, add the fields that drawing fills in, and start editing."""
    _require_editable(pipes, _PIPES_NEED, _PIPES_GET)
    _require_editable(nodes, _NODES_NEED, _NODES_GET)
    if pipes.crs() != nodes.crs() or not _names(pipes) & set(ROUGHNESS_FIELDS.values()):
        raise _unprepared(pipes)
    for layer, wanted in ((pipes, _PIPES_GET), (nodes, _NODES_GET)):
        # The fields go in outside the edit buffer, so that Undo cannot take them away.
        if layer.isEditable():
            layer.rollBack()
        absent = [new_field(each.name, each.kind) for each in wanted if each.name not in _names(layer)]
        is_complete = not absent or layer.dataProvider().addAttributes(absent)
        layer.updateFields()
        if not (is_complete and layer.startEditing()):
            pipes.rollBack()
            raise InputError(tr('"{}" cannot be edited. Save a copy of it, and draw on that.').format(layer.name()))


def _names(layer: QgsVectorLayer) -> set[str]:
    return {name.lower() for name in layer.fields().names()}


def _require_editable(layer: QgsVectorLayer, needed: set[str], added: list[Field]) -> None:
    names = _names(layer)
    would_hide_own = any(each.name not in names and matching_columns(names, each) for each in added)
    if not needed <= names or would_hide_own:
        raise _unprepared(layer)
    if layer.isModified():
        raise InputError(tr('"{}" has unsaved edits. Save or discard them first.').format(layer.name()))
    if layer.subsetString():
        raise InputError(tr('"{}" has a filter, which hides part of the network. Clear it first.').format(layer.name()))


def new_network(project: QgsProject, canvas: Any) -> Pair:
    """Empty layers in the project. Lengths are measured on the ellipsoid, so the map's own CRS serves."""
    crs = project.crs()
    if not any(each.isSpatial() for each in project.mapLayers().values()):
        crs = _open_blank_map(project, canvas)
    unused = OPTIONAL_FIELDS | {"dw_mm", "manning_n"}
    layers = []
    for kind, name, fields in (("LineString", tr("Pipes"), LINK_FIELDS), ("Point", tr("Nodes"), NODE_FIELDS)):
        layer = QgsVectorLayer(kind, name, "memory")
        layer.setCrs(crs)
        layer.dataProvider().addAttributes([new_field(f.name, f.kind) for f in fields.values() if f.name not in unused])
        layer.updateFields()
        project.addMapLayer(layer, False)
        project.layerTreeRoot().insertLayer(0, layer)
        layers.append(layer)
    return layers[0], layers[1]


def _open_blank_map(project: QgsProject, canvas: Any) -> QgsCoordinateReferenceSystem:
    """A blank map may span a continent. Show a site's worth of it, where its CRS is true to scale."""
    crs = project.crs()
    if not crs.isValid() or crs.isGeographic():
        crs = QgsCoordinateReferenceSystem("EPSG:32631")
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    try:
        middle = QgsCoordinateTransform(degrees, crs, project).transform(crs.bounds().center())
    except QgsCsException:
        middle = QgsPointXY(0, 0)
    x, y = (round(each, -3) if math.isfinite(each) else 0.0 for each in (middle.x(), middle.y()))
    project.setCrs(crs)
    canvas.setDestinationCrs(crs)
    canvas.setExtent(QgsRectangle(x - _FIRST_VIEW, y - _FIRST_VIEW, x + _FIRST_VIEW, y + _FIRST_VIEW))
    return crs
