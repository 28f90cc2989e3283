"""What a run needs to know of the project, gathered before it leaves the main thread."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsExpressionContextUtils,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameters,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)

from ...analyses.parameters.kinds import Parameter, Raster, Source
from ..study.scenarios import recorded_inputs, scenario_of
from .parameters import definition

SIDE_FILES = (".shp", ".shx", ".dbf", ".prj", ".cpg")


@dataclass(frozen=True)
class Origin:
    """Where an input layer is stored."""

    path: Path | None = None
    layer_name: str = ""
    partial: bool = False  # a selection, filter or limit is in force

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.path.name if self.path else "", self.layer_name)))

    def replaces(self, other: Origin) -> bool:
        """Whether an output here would destroy the other."""
        if self.path is None or other.path is None:
            return False
        paths = [
            path.with_suffix(".shp") if path.suffix.lower() in SIDE_FILES else path
            for path in (self.path, other.path.resolve())
        ]
        is_same_layer = self.layer_name.lower() == (other.layer_name or other.path.stem).lower()
        return paths[0] == paths[1] and (not self.layer_name or is_same_layer)


@dataclass
class ProjectState:
    origins: dict[str, Origin] = field(default_factory=dict)
    settings_tables: list[tuple[str, list[str], QgsVectorLayerFeatureSource]] = field(default_factory=list)
    rasters: dict[str, tuple[str, Any, Any]] = field(default_factory=dict)  # name, a copy of the provider, CRS
    variables: dict[str, str] = field(default_factory=dict)
    title: str = ""
    scenario_names: dict[str, str] = field(default_factory=dict)  # of the inputs that are a scenario's results
    verdict: str = ""  # of the scenario whose pipes are the input
    has_example_prices: bool = False  # that scenario
    changes: dict[str, str] = field(default_factory=dict)  # the standing of those that were changed since their run


def read_project_state(
    parameters: Sequence[Parameter], values: Mapping[str, Any], context: QgsProcessingContext
) -> ProjectState:
    found = ProjectState({p.name: _origin(values.get(p.name), context) for p in parameters if isinstance(p, Source)})
    for parameter in parameters:
        if isinstance(parameter, Raster):
            raster = QgsProcessingParameters.parameterAsRasterLayer(definition(parameter), dict(values), context)
            if raster is not None:
                found.rasters[parameter.name] = raster.name(), raster.dataProvider().clone(), raster.crs()
    project = context.project()
    layers = [*context.temporaryLayerStore().mapLayers().values(), *(project.mapLayers().values() if project else ())]
    for layer in layers:
        if isinstance(layer, QgsVectorLayer) and is_settings_table(layer):
            found.settings_tables.append((layer.name(), layer.fields().names(), QgsVectorLayerFeatureSource(layer)))
    if project:
        scope = QgsExpressionContextUtils.projectScope(project)
        found.variables = {
            name: str(scope.variable(name)) for name in scope.variableNames() if name.startswith(("gusnet_", "wdn_"))
        }
        found.title = project.title()
        for name, value in recorded_inputs(parameters, values).items():
            scenario = scenario_of(project.mapLayer(value), project) if name in found.origins else None
            if scenario is not None:
                found.scenario_names[name] = scenario.group.name()
            if scenario is not None and name == "PIPES":
                found.verdict = scenario.record.verdict
                found.has_example_prices = scenario.record.has_example_prices
    return found


def is_text_file(value: Any) -> bool:
    return (
        isinstance(value, (str, Path))
        and Path(value).suffix.lower() in (".csv", ".tsv", ".txt")
        and Path(value).is_file()
    )


def is_settings_table(layer: QgsVectorLayer) -> bool:
    return layer.isValid() and {"section", "text"} <= {name.lower() for name in layer.fields().names()}


def _origin(value: Any, context: QgsProcessingContext) -> Origin:
    partial = False
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        partial = value.selectedFeaturesOnly or value.featureLimit >= 0 or bool(getattr(value, "filterExpression", ""))
        value = value.source
    if isinstance(value, QgsProperty):
        value = value.valueAsString(context.expressionContext())[0]
    layer = QgsProcessingUtils.mapLayerFromString(value, context) if isinstance(value, str) and value else value
    if not isinstance(layer, QgsVectorLayer):
        return Origin(Path(value) if isinstance(value, str) and value else None)
    return origin_of(layer, partial=partial)


def origin_of(layer: QgsVectorLayer, *, partial: bool = False) -> Origin:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = Path(parts["path"]) if parts.get("path") else None
    return Origin(path, str(parts.get("layerName") or ""), partial or bool(layer.subsetString()))
