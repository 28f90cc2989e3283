"""Each run's layers as one named group of the layer tree, which records what the run was given."""

from __future__ import annotations

import json
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from qgis.core import (
    QgsLayerTree,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from ...analyses.parameters.kinds import FileOutput, Parameter, RasterOutput, Sink
from ..compat import plain_value

_RECORD, _OUTPUT = "wdn/scenario", "wdn/output"
FORMAT = 1
CHANGED = " (changed)"


@dataclass
class Record:
    algorithm: str
    inputs: dict[str, Any]
    name: str = ""
    report: str = ""
    finding: str = ""
    stated: dict[str, str] = field(default_factory=dict)  # the inputs in words
    token: str = field(default_factory=lambda: uuid.uuid4().hex)
    format: int = FORMAT
    verdict: str = ""  # its one line
    has_example_prices: bool = False


def recorded_inputs(parameters: Iterable[Parameter], values: Mapping[str, Any]) -> dict[str, Any]:
    """A layer is recorded by its id. What cannot be stored, such as an expression, is left out."""
    inputs = {}
    for each in (each for each in parameters if not isinstance(each, (Sink, FileOutput, RasterOutput))):
        value = plain_value(values.get(each.name))
        value = value.source.staticValue() if isinstance(value, QgsProcessingFeatureSourceDefinition) else value
        value = value.id() if isinstance(value, QgsMapLayer) else value
        if all(isinstance(part, (str, int, float)) for part in (value if isinstance(value, list) else [value])):
            inputs[each.name] = value
    return inputs


@dataclass(frozen=True)
class Scenario:
    group: QgsLayerTreeGroup
    record: Record

    @property
    def name(self) -> str:
        return str(self.group.name()).removesuffix(CHANGED)

    @property
    def is_marked(self) -> bool:
        """As changed since its run."""
        return bool(self.group.name().endswith(CHANGED))

    def layer(self, output: str) -> QgsVectorLayer | None:
        """The tree's node has the mark too, since a layer loses its own properties when its style is changed."""
        nodes = (node for node in self.group.findLayers() if node.layer() is not None)
        marks = ((node.layer(), node.customProperty(_OUTPUT) or node.layer().customProperty(_OUTPUT)) for node in nodes)
        return next((layer for layer, mark in marks if mark == output), None)

    def describe(self, layer: QgsVectorLayer, change: str = "") -> None:
        """In the layer's metadata."""
        lines = [self.record.finding, *(f"{label}: {value}" for label, value in self.record.stated.items())]
        about = layer.metadata()
        about.setAbstract("\n".join([f"{change} The run had found:"] * bool(change) + lines))
        layer.setMetadata(about)


def scenarios(project: QgsProject) -> list[Scenario]:
    """From the top of the layer tree down."""
    found, waiting = [], [project.layerTreeRoot()]
    while waiting:
        group = waiting.pop(0)
        waiting[:0] = [node for node in group.children() if QgsLayerTree.isGroup(node)]
        try:
            found.append(Scenario(group, Record(**json.loads(group.customProperty(_RECORD) or ""))))
        except (ValueError, TypeError):  # the user's own group, or a later version's
            continue
    return found


def scenario_of(layer: QgsMapLayer | None, project: QgsProject) -> Scenario | None:
    return next((each for each in scenarios(project) if layer is not None and each.group.findLayer(layer.id())), None)


def scenario_with(token: str, project: QgsProject) -> Scenario | None:
    return next((each for each in scenarios(project) if each.record.token == token), None)


def show_only(shown: Scenario, project: QgsProject) -> None:
    for each in scenarios(project):
        each.group.setItemVisibilityChecked(each.record.token == shown.record.token)
        each.group.setExpanded(each.record.token == shown.record.token)


def add_to_scenario(layer: QgsVectorLayer, output: str, record: Record, project: QgsProject) -> Scenario:
    """Earlier scenarios stay in the project, out of view."""
    root, known = project.layerTreeRoot(), scenarios(project)
    scenario = scenario_with(record.token, project)
    if scenario is None:
        names = {each.name for each in known}
        name = next(
            each for count in range(1, len(names) + 2) if (each := record.name + f" {count}" * (count > 1)) not in names
        )
        scenario = Scenario(root.insertGroup(0, name), record)
        scenario.group.setCustomProperty(_RECORD, json.dumps(asdict(record)))
        show_only(scenario, project)
    layer.setCustomProperty(_OUTPUT, output)
    scenario.describe(layer)
    old = root.findLayer(layer.id())
    place = sum(_depth(node.layer()) < _depth(layer) for node in scenario.group.findLayers())
    scenario.group.insertLayer(place, layer).setCustomProperty(_OUTPUT, output)
    if old is not None:
        old.parent().removeChildNode(old)
    return scenario


def _depth(layer: QgsVectorLayer) -> tuple[int, bool]:
    """Points lie above lines, projects above pipes, and tables last."""
    return int(layer.geometryType()), layer.customProperty(_OUTPUT) != "OUTPUT_PROJECTS"
