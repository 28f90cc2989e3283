"""One run of an analysis for a script: frames and keywords in, a `Result` out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..analyses.analysis import Analysis
from ..analyses.job import Job, Made
from ..analyses.parameters.common import MAPPING_WITH_CHOICE_OF_SIZES, NETWORK, REPORT
from ..analyses.parameters.kinds import Choice, FileOutput, Parameter, Sink
from ..errors import InputError, listed
from ..network.assembly.build import build_network
from ..network.assembly.result_merge import ResultMerge
from ..network.model.network import Network
from ..network.model.settings import Settings
from ..network.reading.columns import Reading
from ..network.reading.sheets import read_csv
from ..network.reading.table import Shape, Table
from ..progress import Progress, Share
from ..quantities import current_units
from ..service.criteria import Criteria
from .frames import frame_of, frame_of_lines, table_of, with_results
from .model import Model
from .result import Result

_OPTIONAL = dict(list(vars(Criteria()).items())[8:])  # those after pressure, fire flow to keep and their like


def keywords(analysis: type[Analysis]) -> dict[str, Parameter]:
    """The options that a script may name. Layers, fields and units come with the model, or in a `Reading`."""
    elsewhere = {each.name for each in (*NETWORK, *MAPPING_WITH_CHOICE_OF_SIZES, *REPORT)}
    return {
        each.keyword: each
        for each in analysis.PARAMETERS
        if each.name not in elsewhere and not isinstance(each, (Sink, FileOutput))
    }


def run(
    analysis: type[Analysis],
    layers: Model | Mapping[str, Any],
    terms: Iterable[object],
    progress: Progress | None,
    options: Mapping[str, Any],
) -> Result[Any]:
    """`layers` are frames by their parameter's name. An option that is named overrides its value in `terms`."""
    options, known = dict(options), keywords(analysis)
    criteria = _criteria(options) if "standard_file" in known else {}
    options = {**{name: value for name, value in criteria.items() if name in known}, **options}
    unknown = options.keys() - keywords(analysis).keys()
    if unknown:
        raise TypeError(
            f"{analysis.TITLE} has no option {listed(sorted(unknown))}. It has {', '.join(keywords(analysis))}."
        )
    job = ScriptJob(analysis, layers, terms, options, Share(progress or Progress(), 0, 1))
    job.further_criteria = {name: value for name, value in criteria.items() if name in _OPTIONAL and name not in known}
    job.progress.stop_if_cancelled()
    return job.finish(analysis().work(job))


def _criteria(options: dict[str, Any]) -> dict[str, Any]:
    """Taken out of the options. A loading or limit that they do not ask for leaves a brief's own as it is."""
    given = [each for each in (options.pop("standard", None), options.pop("criteria", None)) if each is not None]
    if len(given) > 1:
        raise TypeError('"standard" is another name for "criteria". Give one of them.')
    values = dict(vars(given[0])) if given else {}
    asked = {name: value for name, value in values.items() if name not in _OPTIONAL or value != _OPTIONAL[name]}
    return {**asked, "fire_everywhere": values["fire_everywhere"]} if values.get("fire_lps") else asked


class ScriptJob(Job):
    further_criteria: Mapping[str, Any] = {}  # that the analysis has no parameter for

    def __init__(
        self,
        analysis: type[Analysis],
        layers: Model | Mapping[str, Any],
        terms: Iterable[object],
        options: Mapping[str, Any],
        progress: Progress,
    ) -> None:
        self._terms = {type(each): each for each in terms if each is not None}
        self._values = {each.name: options[key] for key, each in keywords(analysis).items() if key in options}
        self._model = layers if isinstance(layers, Model) else None
        self._values.update({"PIPES": layers.pipes, "NODES": layers.nodes} if isinstance(layers, Model) else layers)
        super().__init__(analysis.PARAMETERS, progress)
        for note in self._model.notes if self._model else ():
            progress.note(note)
        for warning in self._model.warnings if self._model else ():
            progress.warn(warning)
        progress.read(self._model.fields_read if self._model else ())
        self._crs = getattr(self._values["PIPES"], "crs", None) or getattr(self._values.get("STREETS"), "crs", None)
        self._pipes, self._nodes = self._values["PIPES"], None
        self._tables: dict[str, pd.DataFrame] = {}
        self._report: tuple[Any, ...] = ()

    def value(self, parameter: Parameter) -> Any:
        if parameter.name in self._values or not isinstance(parameter, Choice):
            return self._values.get(parameter.name, parameter.default)
        if parameter.several:
            return tuple(parameter.options[place][1] for place in parameter.default or ())
        return parameter.options[parameter.default or 0][1]

    def ready_made(self, kind: type[Made]) -> Made | None:
        return next((each for each in self._terms.values() if isinstance(each, kind)), None)

    def terms(self, kind: type[Made], parameters: Iterable[Parameter], **more: Any) -> Made:
        given: Any = self.ready_made(kind)
        if issubclass(kind, Criteria):
            more = {**more, **self.further_criteria}
        if given is None:
            return super().terms(kind, parameters, **more)
        parameters = [each for each in parameters if each.attribute]
        named = self.arguments(each for each in parameters if each.name in {*self._values, *self.saved})
        terms = replace(given, **{name: value for name, value in {**named, **more}.items() if value is not None})
        for each in parameters:
            self.state(each, getattr(terms, each.attribute))
        return terms

    def read(self, name: str, reader: Callable[[Any, Progress], Made]) -> Made | None:
        given = self._values.get(name)
        return reader(given, self.progress) if isinstance(given, (pd.DataFrame, str, Path)) else given

    def features(self, name: str) -> Table | None:
        given = self._values.get(name)
        if isinstance(given, (str, Path)):
            return read_csv(given, self.progress)
        return None if given is None else table_of(given, name.lower(), None if name == "PIPES" else self._crs)

    def table(self, name: str) -> Table | None:
        return self.features(name)

    def terrain(self, name: str) -> tuple[Any, str]:
        given = self._values.get(name)
        if given is not None and not callable(given):
            raise InputError("The elevation must be a function from an array of points to their heights in metres.")
        return given, "" if given is None else "m"

    def reading(self) -> Reading:
        return self.ready_made(Reading) or (self._model.reading if self._model else Reading())

    def settings(self) -> Settings | None:
        if self._model:
            return self._model.network.settings
        given = self._values.get("SETTINGS")
        return None if given is None else Settings.from_table(given.reset_index(drop=True))

    def network(self) -> Network:
        if self._model:
            return self._model.network
        layers = self.required("PIPES"), self.required("NODES")
        return build_network(*layers, self.settings(), self.reading(), self.progress)

    def give_results(
        self, network: Network, links: pd.DataFrame, nodes: pd.DataFrame, theme: str, node_theme: str = "Pressure"
    ) -> None:
        merge = ResultMerge.of(links.columns, read_design=self.reading().reads_design)
        links, nodes = self.with_choices(links, "PIPES"), self.with_choices(nodes, "NODES")
        self._pipes = with_results(self._values["PIPES"], network.links["row"].to_numpy(), links, merge)
        self._nodes = with_results(self._values["NODES"], network.nodes["row"].to_numpy(), nodes, merge)

    def give_joined(self, name: str, links: pd.DataFrame, theme: str) -> None:
        merge = ResultMerge.of(links.columns, read_design=self.reading().reads_design)
        self._pipes = with_results(self._values[name], np.arange(len(links)), self.with_choices(links, name), merge)

    def give_with(self, output: str, name: str, results: pd.DataFrame, theme: str) -> None:
        merge = ResultMerge.of(results.columns, read_design=False)
        self._tables[output] = with_results(self._values[name], np.arange(len(results)), results, merge)

    def give_network(self, network: Network) -> None:
        model = Model.of(network, self._crs)
        self._pipes = _with_attributes(model.pipes, self._values["PIPES"], network.links["row"])
        self._nodes = _with_attributes(model.nodes, self._values.get("NODES"), network.nodes["row"])
        self.give_table("OUTPUT_SETTINGS", model.settings)

    def give_points(self, name: str, table: pd.DataFrame, theme: str) -> None:
        self._tables[name] = frame_of(table.drop(columns=["x", "y"]), table[["x", "y"]].to_numpy(float), self._crs)

    def give_lines(self, name: str, table: pd.DataFrame, shapes: list[Shape], theme: str) -> None:
        self._tables[name] = frame_of_lines(table, shapes, self._crs) if any(shapes) else table

    def give_workbook(self, name: str, sheets: Mapping[str, pd.DataFrame]) -> None:
        """A script has the same tables as frames."""

    def give_table(self, name: str, table: pd.DataFrame) -> None:
        self._tables[name] = table

    def give_report(self, report: Callable[..., None], *results: object) -> None:
        stated = (each for each in self.parameters.values() if each.name in self.stated)
        self._report = report, {f"{each.label}: {each.keyword}": self.stated[each.name] for each in stated}, *results

    def finish(self, details: Any) -> Result[Any]:
        self.progress.advance(1.0)
        notes = list(map(current_units().loadings_in, self.progress.notes))
        warnings = list(map(current_units().loadings_in, self.progress.warnings))
        return Result(
            self._pipes,
            self._nodes,
            details,
            notes,
            warnings,
            self._report,
            self.numbers,
            self._tables,
            self.progress.fields_read,
            current_units(),
            self.size_names,
        )


def _with_attributes(made: pd.DataFrame, origin: pd.DataFrame | None, rows: pd.Series) -> pd.DataFrame:
    """Add the attributes of each feature's origin. One that shares a name with the plugin's gets the suffix _1."""
    if origin is None:
        return made
    own = pd.DataFrame(origin).drop(columns=origin.geometry.name if hasattr(origin, "to_crs") else [])
    return made.join(own.reset_index(drop=True).reindex(rows.astype(int)).set_axis(made.index), rsuffix="_1")
