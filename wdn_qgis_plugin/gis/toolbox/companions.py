"""The loaded layers that a dialog opens with: the pipes in hand, and the nodes and catalogue that belong to them."""

from __future__ import annotations

from itertools import islice

from qgis import utils
from qgis.core import QgsFeatureRequest, QgsProject, QgsVectorLayer, QgsWkbTypes

from ..compat import on_main_thread
from ..study.choices import catalogue_of, readings_of
from ..study.scenarios import scenario_of, scenarios

_ENDS_TRIED = 20
_KINDS = QgsWkbTypes.GeometryType


def _has(layer: object, kind: object, *names: str) -> bool:
    return (
        isinstance(layer, QgsVectorLayer)
        and layer.isValid()
        and layer.geometryType() == kind
        and all(layer.fields().lookupField(name) >= 0 for name in names)
    )


def _are_pipes(layer: object) -> bool:
    return _has(layer, _KINDS.LineGeometry, "diam_mm", "from_node")


def _holds_ends(nodes: QgsVectorLayer, pipes: QgsVectorLayer) -> bool:
    """By name and by place: two networks may number their nodes alike."""
    request = QgsFeatureRequest().setLimit(_ENDS_TRIED)
    ends = {str(each["from_node"]) for each in islice(pipes.getFeatures(request), _ENDS_TRIED)}
    near = pipes.crs() != nodes.crs() or pipes.extent().intersects(nodes.extent())
    return near and ends <= set(map(str, nodes.uniqueValues(nodes.fields().lookupField("id"))))


def _pairs(project: QgsProject) -> dict[str, QgsVectorLayer]:
    """Users' own layers have no known fields. These nodes, by the id of their pipes, were run or set up together."""
    given = [(key, reading.get("NODES")) for key, reading in readings_of(project).items()]
    pairs = {pipes: project.mapLayer(str(nodes)) for pipes, nodes in given}
    for scenario in reversed(scenarios(project)):
        nodes = project.mapLayer(str(scenario.record.inputs.get("NODES")))
        result = scenario.layer("OUTPUT_PIPES")
        if nodes is not None:
            pairs[str(scenario.record.inputs.get("PIPES"))] = nodes
        if result is not None:
            own = scenario.layer("OUTPUT_NODES")
            pairs[result.id()] = nodes if own is None else own
    return {pipes: nodes for pipes, nodes in pairs.items() if nodes is not None}


def companions(*, of_result: bool = False) -> dict[str, str]:
    """Layer ids by the name of their parameter. With `of_result`, the scenario on view comes first."""
    if not on_main_thread() or utils.iface is None:
        return {}
    project = QgsProject.instance()
    layers = [node.layer() for node in project.layerTreeRoot().findLayers()]
    inputs = [each for each in layers if scenario_of(each, project) is None]
    pairs = _pairs(project)
    in_order = [each for each in (utils.iface.activeLayer(), *inputs, *layers) if each is not None]
    pipes = next((each for each in in_order if _are_pipes(each) or each.id() in pairs), None)
    on_view = [each.layer("OUTPUT_PIPES") for each in scenarios(project) if of_result and each.group.isVisible()]
    pipes = next((each for each in on_view if each is not None), pipes)
    if pipes is None:
        catalogue = catalogue_of(project)
        return {} if catalogue is None else {"CATALOGUE": catalogue.id()}
    scenario = scenario_of(pipes, project)
    own = [scenario.layer("OUTPUT_NODES")] if scenario else []
    candidates = (each for each in [*own, *inputs] if _has(each, _KINDS.PointGeometry, "id", "elev_m"))
    catalogues = [each for each in inputs if _has(each, _KINDS.NullGeometry, "diam_mm", "cost_m")]
    used = scenario and project.mapLayer(str(scenario.record.inputs.get("CATALOGUE")))
    known = [catalogue_of(project), used, *catalogues * (len(catalogues) == 1)]  # a guess could be a wrong number
    found = {
        "PIPES": pipes,
        "NODES": next(
            (each for each in candidates if _are_pipes(pipes) and _holds_ends(each, pipes)), pairs.get(pipes.id())
        ),
        "CATALOGUE": next((each for each in known if each is not None), None),
    }
    return {name: layer.id() for name, layer in found.items() if layer is not None}
