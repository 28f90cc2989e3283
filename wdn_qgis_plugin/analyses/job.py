"""One run of an analysis. QGIS and the Python API each supply the inputs and take the outputs in their own way."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from ..errors import InputError, listed
from ..hydraulics.epanet_library import warning_of_2_2
from ..network.model.network import Network
from ..network.model.settings import Settings
from ..network.reading.choices import with_choices
from ..network.reading.columns import Reading
from ..network.reading.table import Shape, Table
from ..progress import Progress
from .parameters.kinds import Number, Parameter
from .parameters.presets import PRESETS
from .parameters.saved_values import ASSUMPTIONS, STANDARD

Made = TypeVar("Made")


class Job(ABC):
    def __init__(self, parameters: Iterable[Parameter], progress: Progress) -> None:
        self.parameters = {parameter.name: parameter for parameter in parameters}
        self.progress, self.started = progress, time.time()
        self.verdict = ""  # its one line
        self.has_example_prices = False
        self.numbers: dict[str, Any] = {}
        self.stated: dict[str, str] = {}  # what the report lists as its assumptions
        self.saved: dict[str, Any] = {}
        self.size_names: dict[float, str] = {}  # of the catalogue's bores, for the report
        if "PRESET" in self.parameters and self["PRESET"]:
            if self["PRESET"] not in PRESETS:
                raise InputError(f'There is no preset "{self["PRESET"]}". There are {listed(PRESETS)}.')
            self.saved.update(PRESETS[self["PRESET"]])
            progress.note("The preset took the place of the values typed. Hold it against the code in force.")
        old_epanet = warning_of_2_2()
        if old_epanet:
            progress.warn(old_epanet)
        for name, kind in (("ASSUMPTIONS", ASSUMPTIONS), ("STANDARD", STANDARD)):
            if name in self.parameters and self[name]:
                self.saved.update(kind.read(Path(self[name])))
                progress.note(f"The saved {kind.noun} took the place of the values typed.")

    def __getitem__(self, name: str) -> Any:
        """A parameter's value. Whatever is read is stated in the report."""
        parameter = self.parameters[name]
        value = self.saved[name] if name in self.saved else self.value(parameter)
        if isinstance(parameter, Number) and parameter.zero_is_empty:
            value = value or None
        self.state(parameter, value)
        return value

    def state(self, parameter: Parameter, value: Any) -> None:
        shown = parameter.shown(value)
        if shown is not None and parameter.name not in ("REPORT_UNITS", "PROJECT_NAME", "CURRENCY"):
            self.stated[parameter.name] = shown

    def arguments(self, parameters: Iterable[Parameter]) -> dict[str, Any]:
        """Values by their names in the engine."""
        return {parameter.attribute: self[parameter.name] for parameter in parameters if parameter.attribute}

    def terms(self, kind: type[Made], parameters: Iterable[Parameter], **more: Any) -> Made:
        """One of the engine's dataclasses, filled from these parameters. An empty one takes the engine's default."""
        given = {**self.arguments(parameters), **more}
        return kind(**{name: value for name, value in given.items() if value is not None})

    def ready_made(self, kind: type[Made]) -> Made | None:
        """An object that a script passed whole, in place of the parameters that describe it."""
        return None

    def read(self, name: str, reader: Callable[[Any, Progress], Made]) -> Made | None:
        """What `reader` makes of a table; None if none was given."""
        table = self.table(name)
        return None if table is None else reader(table, self.progress)

    def lines_or_table(self, name: str) -> Table | None:
        """A layer that may come with or without geometry."""
        table = self.features(name)
        return table if table is None or table.shapes else self.table(name)

    def with_choices(self, results: pd.DataFrame, name: str) -> pd.DataFrame:
        """Results for the pipes or nodes, with the fields and units that were chosen for them."""
        reading = self.reading() if name in ("PIPES", "NODES") and "PIPES" in self.parameters else Reading()
        if not (reading.pipe_fields or reading.node_fields or reading.units):
            return results
        return with_choices(results, self.required(name), reading, of_nodes=name == "NODES")

    def scenario_name(self, name: str) -> str:
        """Of the scenario that this input is a result of, if any."""
        return ""

    def change_of(self, name: str) -> str:
        """If this input is a scenario that was changed after its run, a line that says so, with its verdict."""
        return ""

    def required(self, name: str) -> Table:
        table = self.features(name)
        if table is None:
            raise InputError(f'Choose a layer for "{self.parameters[name].label}".')
        return table

    @abstractmethod
    def value(self, parameter: Parameter) -> Any: ...

    @abstractmethod
    def features(self, name: str) -> Table | None:
        """A layer with its geometry, in the CRS of the pipes or, if those have no geometry, of the streets."""

    @abstractmethod
    def table(self, name: str) -> Table | None:
        """A table whose geometry does not matter."""

    @abstractmethod
    def terrain(self, name: str) -> tuple[Any, str]:
        """A function from points to heights, or None; and the unit that it declares, if any."""

    @abstractmethod
    def reading(self) -> Reading: ...

    @abstractmethod
    def settings(self) -> Settings | None: ...

    @abstractmethod
    def network(self) -> Network: ...

    @abstractmethod
    def give_results(
        self, network: Network, links: pd.DataFrame, nodes: pd.DataFrame, theme: str, node_theme: str = "Pressure"
    ) -> None:
        """The input pipes and nodes with these columns added."""

    @abstractmethod
    def give_joined(self, name: str, links: pd.DataFrame, theme: str) -> None:
        """The input lines `name`, with a row of results for each feature."""

    @abstractmethod
    def give_with(self, output: str, name: str, results: pd.DataFrame, theme: str) -> None:
        """The same for a further layer."""

    @abstractmethod
    def give_network(self, network: Network) -> None:
        """New layers in the plugin's own fields."""

    @abstractmethod
    def give_points(self, name: str, table: pd.DataFrame, theme: str) -> None:
        """A row's place is in its `x` and `y`."""

    @abstractmethod
    def give_lines(self, name: str, table: pd.DataFrame, shapes: list[Shape], theme: str) -> None:
        """A plain table if no row has a shape."""

    @abstractmethod
    def give_workbook(self, name: str, sheets: Mapping[str, pd.DataFrame]) -> None: ...

    @abstractmethod
    def give_table(self, name: str, table: pd.DataFrame) -> None: ...

    @abstractmethod
    def give_report(self, report: Callable[..., None], *results: object) -> None:
        """`report` takes a page and these results."""
