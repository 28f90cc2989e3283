"""One run of an algorithm: its parameters as engine objects, and its results on their way out."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingContext, QgsProcessingFeedback, QgsWkbTypes

from ...analyses.job import Job
from ...analyses.parameters.kinds import Choice, FieldOf, FileOutput, Parameter, RasterOutput, Sink
from ...errors import InputError
from ...network.assembly.build import build_network, settings_key
from ...network.assembly.other_programs import gusnet_units
from ...network.assembly.result_merge import ResultMerge
from ...network.model.fields import LINK_FIELDS
from ...network.model.layer_tables import layer_tables
from ...network.model.network import Network
from ...network.model.settings import Settings
from ...network.reading.columns import Reading
from ...network.reading.sheets import read_csv, with_header
from ...network.reading.table import Shape, Table
from ...network.reading.text import is_utf8
from ...progress import Progress
from ...reports.page import Page
from ..compat import tr
from ..handover.workbook import workbook
from ..layers.contents import joined_content, new_content, with_attributes
from ..layers.reading import Layer, geometry_of, lines_geometry, read_layer, text_layer
from ..layers.terrain import RasterTerrain
from .feedback import Feedback
from .outputs import Outputs
from .parameters import value_of
from .project_state import Origin, ProjectState, is_text_file
from .settings_finder import find_settings

_REGISTER = [LINK_FIELDS[name] for name in ("id", "diam_mm", "length_m", "material", "built")]


@contextmanager
def _uncollected() -> Iterator[None]:
    """Reading and writing layers makes millions of objects and no cycles. Looking for cycles would double the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class ProcessingJob(Job):
    def __init__(
        self,
        algorithm: Any,
        values: Mapping[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        project_state: ProjectState,
        *,
        interactive: bool = True,
    ) -> None:
        self.algorithm, self.values, self.context, self.project_state = algorithm, values, context, project_state
        super().__init__(algorithm.PARAMETERS, Feedback(feedback) if interactive else Progress())
        self.outputs = Outputs(algorithm, values, context)
        self.finding = ""
        self._layers: dict[str, Layer | None] = {}
        inputs = [
            *project_state.origins.values(),
            *(Origin(Path(self["INPUT"])) for name in self.parameters if name == "INPUT"),
        ]
        self.outputs.require_free(
            (p.name for p in algorithm.PARAMETERS if isinstance(p, (Sink, FileOutput, RasterOutput))), inputs
        )

    def value(self, parameter: Parameter) -> Any:
        return value_of(parameter, self.algorithm, self.values, self.context)

    def features(self, name: str) -> Table | None:
        layer = self.layer(name)
        return layer.table if layer else None

    def layer(self, name: str) -> Layer | None:
        if name not in self._layers:
            self._layers[name] = self._opened(name)
        return self._layers[name]

    def _opened(self, name: str) -> Layer | None:
        is_given, origin = self.values.get(name) is not None, self.project_state.origins[name]
        source = self.algorithm.parameterAsSource(self.values, name, self.context) if is_given else None
        layer, title = None, self._title(name, source)
        if source is not None:
            base = self._base_layer(name)
            with _uncollected():
                layer = read_layer(source, title, self.context.transformContext(), base and base.crs)
        if origin.path and is_text_file(origin.path) and not origin.partial and not (layer and layer.table.shapes):
            layer = self._as_saved(origin.path, layer, is_register=name == "PIPES")
        if layer is not None:
            self.stated[name] = title
        elif self.values.get(name) or not self.parameters[name].optional:
            raise InputError(f'The layer for "{self.parameters[name].label}" cannot be opened. Choose it again.')
        return layer

    def _as_saved(self, path: Path, layer: Layer | None, *, is_register: bool) -> Layer:
        """A CSV file is read again if it has what QGIS misreads: titles, a row of units or a code page."""
        table = read_csv(path, self.progress)
        table = with_header(table, _REGISTER) if is_register else table
        if layer and is_utf8(path) and list(table.rows) == list(layer.table.rows):
            return layer if len(table) == len(layer.table) or not is_register else text_layer(table)
        return text_layer(table)

    def _base_layer(self, name: str) -> Layer | None:
        """The one into whose CRS this layer is brought."""
        pipes = self.layer("PIPES") if name != "PIPES" and "PIPES" in self.parameters else None
        if pipes and not any(pipes.table.shapes or ()) and "STREETS" in self.parameters:
            return None if name == "STREETS" else self.layer("STREETS")
        return pipes

    def _title(self, name: str, source: Any) -> str:
        origin = self.project_state.origins[name]
        title = "" if source is None else source.sourceName()
        return (
            title
            if title and title != "output"
            else origin.layer_name or (origin.path.name if origin.path else name.lower())
        )

    def required_layer(self, name: str) -> Layer:
        layer = self.layer(name)
        if layer is None:
            raise InputError(f'Choose a layer for "{self.parameters[name].label}".')
        return layer

    def table(self, name: str) -> Table | None:
        """A CSV file is read as it stands on disk, since QGIS misreads many of the ways in which they are saved."""
        origin = self.project_state.origins[name]
        if origin.path and is_text_file(origin.path) and not origin.partial:
            self.stated[name] = origin.path.name
            return read_csv(origin.path, self.progress)
        return self.features(name)

    def terrain(self, name: str) -> tuple[RasterTerrain | None, str]:
        if name not in self.project_state.rasters:
            if self.values.get(name):
                raise InputError(f'The layer for "{self.parameters[name].label}" cannot be opened. Choose it again.')
            return None, ""
        self.stated[name], provider, crs = self.project_state.rasters[name]
        terrain = RasterTerrain(provider, crs, self.required_layer("PIPES").crs, self.context.transformContext())
        return terrain, terrain.declared_unit()

    def reading(self) -> Reading:
        fields: dict[str, dict[str, str]] = {"PIPES": {}, "NODES": {}}
        pipes = self.required("PIPES")
        units = gusnet_units(pipes, self.project_state.variables, self.progress)
        for parameter in self.parameters.values():
            if (
                isinstance(parameter, FieldOf)
                and parameter.layer in fields
                and parameter.attribute
                and self[parameter.name]
            ):
                fields[parameter.layer][parameter.attribute] = self[parameter.name]
            elif isinstance(parameter, Choice) and parameter.name.endswith("_UNIT") and self[parameter.name]:
                units[parameter.attribute] = self[parameter.name]
        if "AS_DESIGNED" in self.parameters and "d_new_mm" in pipes.rows and self["AS_DESIGNED"]:
            fields["PIPES"]["diam_mm"] = "d_new_mm"
        defaults = self.arguments(
            self.parameters[name] for name in ("DEFAULT_DIAMETER", "DEFAULT_ROUGHNESS") if name in self.parameters
        )
        partial = any(self.project_state.origins[name].partial for name in fields if name in self.parameters)
        is_new = "ACTIONS" in self.parameters and not self["ACTIONS"] and "GROWTH" not in self.parameters
        return Reading(fields["PIPES"], fields["NODES"], units, partial=partial, may_be_new=is_new, **defaults)

    def settings(self) -> Settings | None:
        given = self.layer("SETTINGS")
        if given is not None:
            return Settings.from_table(given.table.rows)
        key = settings_key(self.required("PIPES"))
        return find_settings(key, self.project_state, self.progress) if key else None

    def network(self) -> Network:
        return build_network(
            self.required("PIPES"), self.required("NODES"), self.settings(), self.reading(), self.progress
        )

    def give_results(
        self, network: Network, links: pd.DataFrame, nodes: pd.DataFrame, theme: str, node_theme: str = "Pressure"
    ) -> None:
        links, nodes = self.with_choices(links, "PIPES"), self.with_choices(nodes, "NODES")
        self._join("OUTPUT_PIPES", self.required_layer("PIPES"), network.links["row"], links, theme, links)
        self._join("OUTPUT_NODES", self.required_layer("NODES"), network.nodes["row"], nodes, node_theme, links)

    def give_joined(self, name: str, links: pd.DataFrame, theme: str) -> None:
        self._join(
            "OUTPUT_PIPES", self.required_layer(name), range(len(links)), self.with_choices(links, name), theme, links
        )
        nodes = self.layer("NODES") if "NODES" in self.parameters else None
        if nodes:
            self._join("OUTPUT_NODES", nodes, [], pd.DataFrame(), "Type", links)

    def give_with(self, output: str, name: str, results: pd.DataFrame, theme: str) -> None:
        self._join(output, self.required_layer(name), range(len(results)), results, theme, results)

    def _join(self, name: str, layer: Layer, rows: Any, results: pd.DataFrame, theme: str, links: pd.DataFrame) -> None:
        read_design = "PIPES" in self.parameters and self.reading().reads_design
        merge = ResultMerge.of(links.columns, read_design=read_design)
        self.outputs.layers[name] = joined_content(
            layer, np.array(rows, dtype=int), results, theme, merge, self.progress
        )

    def give_network(self, network: Network, crs: QgsCoordinateReferenceSystem | None = None) -> None:
        """Features that came from an input layer keep its attributes."""
        crs = self.required_layer("PIPES").crs if crs is None else crs
        links, nodes = layer_tables(network)
        lines = (geometry_of(path, point=False) for path in network.links["path"])
        points = (geometry_of(point, point=True) for point in network.nodes[["x", "y"]].to_numpy())
        contents = {
            "PIPES": (new_content(links, lines, QgsWkbTypes.Type.LineString, crs, "Diameter"), network.links["row"]),
            "NODES": (new_content(nodes, points, QgsWkbTypes.Type.Point, crs, "Type"), network.nodes["row"]),
        }
        for name, (content, rows) in contents.items():
            source = self._layers.get(name)
            self.outputs.layers[f"OUTPUT_{name}"] = (
                content if source is None else with_attributes(content, source, rows, self.progress)
            )
        settings = network.settings if network.settings.key else replace(network.settings, key="none")
        self.give_table("OUTPUT_SETTINGS", settings.to_table())

    def give_points(self, name: str, table: pd.DataFrame, theme: str) -> None:
        points = (geometry_of(point, point=True) for point in table[["x", "y"]].to_numpy())
        self.outputs.layers[name] = new_content(
            table.drop(columns=["x", "y"]), points, QgsWkbTypes.Type.Point, self.required_layer("PIPES").crs, theme
        )

    def give_lines(self, name: str, table: pd.DataFrame, shapes: list[Shape], theme: str) -> None:
        base = self._base_layer(name)
        self.outputs.layers[name] = (
            new_content(table, map(lines_geometry, shapes), QgsWkbTypes.Type.MultiLineString, base.crs, theme)
            if base and any(base.table.shapes or ())
            else new_content(table)
        )

    def give_workbook(self, name: str, sheets: Mapping[str, pd.DataFrame]) -> None:
        if self.outputs.suffix(name) not in ("", ".xlsx"):
            raise InputError(f'"{self.parameters[name].label}" is an Excel file. End its name in .xlsx.')
        if self.outputs.wanted(name):
            state = self.project_state
            currency = state.variables.get("wdn_currency", "")
            verdict = self.verdict or state.verdict
            urgent = self.change_of("PIPES") or verdict * verdict.startswith(("Fails", "Unchecked"))
            about = [state.title, currency and f"Money is in {currency}.", "" if urgent else verdict]
            about += [tr("The prices are examples.")] * (self.has_example_prices or state.has_example_prices)
            self.outputs.files[name] = workbook(sheets, urgent, about)

    def give_table(self, name: str, table: pd.DataFrame) -> None:
        self.outputs.layers[name] = new_content(table)

    def give_report(self, report: Callable[..., None], *results: object) -> None:
        if not self.outputs.wanted("OUTPUT_REPORT"):
            return
        project = self["PROJECT_NAME"] or self.project_state.title
        currency = self["CURRENCY"] or self.project_state.variables.get("wdn_currency", "")
        page = Page(project=project, currency=currency, size_names=self.size_names)
        report(page, *results)
        stated, self.finding = self.assumptions(), page.summary
        self.outputs.files["OUTPUT_REPORT"] = page.html(
            stated, self.progress.warnings, self.progress.notes, self.progress.fields_read
        )
        self.progress.show(page.summary, warning=False)

    def assumptions(self) -> dict[str, str]:
        return {tr(each.label): self.stated[each.name] for each in self.parameters.values() if each.name in self.stated}

    def scenario_name(self, name: str) -> str:
        return self.project_state.scenario_names.get(name, "")

    def change_of(self, name: str) -> str:
        return self.project_state.changes.get(name, "")

    def finish(self) -> dict[str, Any]:
        with _uncollected():
            results = {**self.outputs.write(), **self.numbers}
        self.progress.advance(1.0)
        return results
