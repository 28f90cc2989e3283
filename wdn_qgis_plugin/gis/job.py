"""One run of an algorithm: its parameters as engine objects, and its results on their way out."""

from __future__ import annotations

import gc
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingContext, QgsProcessingFeedback, QgsWkbTypes

from ..errors import InputError
from ..network.assembly import build_network, settings_key
from ..network.columns import Reading
from ..network.model import Network
from ..network.settings import Settings
from ..network.sheets import read_csv
from ..network.succession import Succession
from ..network.table import Table
from ..network.tables import layer_tables
from ..network.tools import gusnet_units
from ..reports.page import Page
from .assumptions import read_assumptions
from .contents import joined_content, new_content, with_attributes
from .feedback import Feedback
from .layers import Layer, geometry_of, read_layer
from .outputs import Outputs
from .parameters import Choice, FieldOf, FileOutput, Parameter, Sink
from .settings_finder import find_settings
from .surroundings import Origin, Surroundings, is_text_file
from .terrain import RasterTerrain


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


class Job:
    def __init__(
        self,
        algorithm: Any,
        values: Mapping[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        surroundings: Surroundings,
    ) -> None:
        self.algorithm, self.values, self.context, self.surroundings = algorithm, values, context, surroundings
        self.started = time.time()
        self.progress = Feedback(feedback)
        self.outputs = Outputs(algorithm, values, context)
        self.numbers: dict[str, Any] = {}
        self._parameters: dict[str, Parameter] = {parameter.name: parameter for parameter in algorithm.PARAMETERS}
        self._stated: dict[str, str] = {}
        self._layers: dict[str, Layer | None] = {}
        self._saved: dict[str, float] = {}
        inputs = [
            *surroundings.origins.values(),
            *(Origin(Path(self["INPUT"])) for name in self._parameters if name == "INPUT"),
        ]
        self.outputs.require_free((p.name for p in algorithm.PARAMETERS if isinstance(p, (Sink, FileOutput))), inputs)
        if "ASSUMPTIONS" in self._parameters and self["ASSUMPTIONS"]:
            self._saved = read_assumptions(Path(self["ASSUMPTIONS"]))
            self.progress.note("The saved assumptions took the place of the values typed for them.")

    def __getitem__(self, name: str) -> Any:
        """A parameter's value. Whatever is read is stated in the report."""
        parameter = self._parameters[name]
        value = self._saved[name] if name in self._saved else parameter.read(self.algorithm, self.values, self.context)
        shown = parameter.shown(value)
        if shown is not None and name != "REPORT_UNITS":
            self._stated[name] = shown
        return value

    def arguments(self, parameters: Iterable[Parameter]) -> dict[str, Any]:
        """Values by their names in the engine."""
        return {parameter.attribute: self[parameter.name] for parameter in parameters if parameter.attribute}

    def layer(self, name: str) -> Layer | None:
        """In the CRS of the pipes, if the algorithm has any."""
        if name not in self._layers:
            source = (
                self.algorithm.parameterAsSource(self.values, name, self.context)
                if self.values.get(name) is not None
                else None
            )
            if source is None and (self.values.get(name) or not self._parameters[name].optional):
                raise InputError(f'The layer for "{self._parameters[name].label}" cannot be opened. Choose it again.')
            pipes = self.layer("PIPES") if name != "PIPES" and "PIPES" in self._parameters else None
            title = self._title(name, source)
            self._layers[name] = None
            if source is not None:
                with _uncollected():
                    self._layers[name] = read_layer(source, title, self.context.transformContext(), pipes and pipes.crs)
                self._stated[name] = title
        return self._layers[name]

    def _title(self, name: str, source: Any) -> str:
        origin = self.surroundings.origins[name]
        title = "" if source is None else source.sourceName()
        return (
            title
            if title and title != "output"
            else origin.layer_name or (origin.path.name if origin.path else name.lower())
        )

    def required(self, name: str) -> Layer:
        layer = self.layer(name)
        if layer is None:
            raise InputError(f'Choose a layer for "{self._parameters[name].label}".')
        return layer

    def table(self, name: str) -> Table | None:
        """A CSV file is read as it stands on disk, since QGIS misreads many of the ways in which they are saved."""
        origin = self.surroundings.origins[name]
        if origin.path and is_text_file(origin.path) and not origin.partial:
            self._stated[name] = origin.path.name
            return read_csv(origin.path, self.progress)
        layer = self.layer(name)
        return layer.table if layer else None

    def terrain(self, name: str) -> RasterTerrain | None:
        if name not in self.surroundings.rasters:
            if self.values.get(name):
                raise InputError(f'The layer for "{self._parameters[name].label}" cannot be opened. Choose it again.')
            return None
        self._stated[name], provider, crs = self.surroundings.rasters[name]
        return RasterTerrain(provider, crs, self.required("PIPES").crs, self.context.transformContext())

    def reading(self) -> Reading:
        fields: dict[str, dict[str, str]] = {"PIPES": {}, "NODES": {}}
        pipes = self.required("PIPES").table
        units = gusnet_units(pipes, self.surroundings.variables, self.progress)
        for parameter in self._parameters.values():
            if (
                isinstance(parameter, FieldOf)
                and parameter.layer in fields
                and parameter.attribute
                and self[parameter.name]
            ):
                fields[parameter.layer][parameter.attribute] = self[parameter.name]
            elif isinstance(parameter, Choice) and parameter.name.endswith("_UNIT") and self[parameter.name]:
                units[parameter.attribute] = self[parameter.name]
        defaults = self.arguments(
            self._parameters[name] for name in ("DEFAULT_DIAMETER", "DEFAULT_ROUGHNESS") if name in self._parameters
        )
        partial = any(self.surroundings.origins[name].partial for name in fields if name in self._parameters)
        return Reading(fields["PIPES"], fields["NODES"], units, partial=partial, **defaults)

    def settings(self) -> Settings | None:
        given = self.layer("SETTINGS")
        if given is not None:
            return Settings.from_table(given.table.rows)
        key = settings_key(self.required("PIPES").table)
        return find_settings(key, self.surroundings, self.progress) if key else None

    def network(self) -> Network:
        return build_network(
            self.required("PIPES").table, self.required("NODES").table, self.settings(), self.reading(), self.progress
        )

    def give_results(self, network: Network, links: pd.DataFrame, nodes: pd.DataFrame, theme: str) -> None:
        """The input layers with these columns added."""
        self._join("OUTPUT_PIPES", self.required("PIPES"), network.links["row"], links, theme, links)
        self._join("OUTPUT_NODES", self.required("NODES"), network.nodes["row"], nodes, "Pressure", links)

    def give_joined(self, layer: Layer, links: pd.DataFrame, theme: str, nodes: Layer | None = None) -> None:
        """A layer of lines with a row of results for each feature, and its nodes with none."""
        self._join("OUTPUT_PIPES", layer, range(len(links)), links, theme, links)
        if nodes:
            self._join("OUTPUT_NODES", nodes, [], pd.DataFrame(), "Type", links)

    def _join(self, name: str, layer: Layer, rows: Any, results: pd.DataFrame, theme: str, links: pd.DataFrame) -> None:
        read_design = "PIPES" in self._parameters and self.reading().reads_design
        succession = Succession.of(links.columns, read_design=read_design)
        self.outputs.layers[name] = joined_content(
            layer, np.array(rows, dtype=int), results, theme, succession, self.progress
        )

    def give_network(self, network: Network, crs: QgsCoordinateReferenceSystem) -> None:
        """New layers in the plugin's own fields. Features that came from an input layer keep its attributes."""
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
        """A row's place is in its `x` and `y`."""
        points = (geometry_of(point, point=True) for point in table[["x", "y"]].to_numpy())
        self.outputs.layers[name] = new_content(
            table.drop(columns=["x", "y"]), points, QgsWkbTypes.Type.Point, self.required("PIPES").crs, theme
        )

    def give_table(self, name: str, table: pd.DataFrame) -> None:
        self.outputs.layers[name] = new_content(table)

    def give_report(self, name: str, *results: object) -> None:
        if not self.outputs.wanted("OUTPUT_REPORT"):
            return
        from ..reports.index import REPORTS

        page = Page(us_units=self["REPORT_UNITS"])
        REPORTS[name](page, *results)
        stated = {
            each.label: self._stated[each.name] for each in self._parameters.values() if each.name in self._stated
        }
        self.outputs.files["OUTPUT_REPORT"] = page.html(stated, self.progress.warnings, self.progress.notes)
        self.progress.show(page.finding, warning=False)

    def finish(self) -> dict[str, Any]:
        with _uncollected():
            results = {**self.outputs.write(), **self.numbers}
        self.progress.advance(1.0)
        return results
