"""The analyses for scripts, without QGIS. Each gives frames with the same fields as its Processing algorithm."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar, Union

import numpy as np
import pandas as pd

from ..economics import economic_sizing as _sizing
from ..economics import elf as _elf
from ..economics.assumptions import Assumptions
from ..economics.breaks import BreakModel
from ..economics.catalogue import Catalogue, read_catalogue
from ..economics.cost_curve import CostCurve
from ..economics.elf_day import ElfTerms
from ..hydraulics import simulation
from ..network.columns import Reading
from ..network.succession import Succession
from ..optimisation import connections, design
from ..optimisation import tradeoff as _tradeoff
from ..optimisation.brief import Brief
from ..optimisation.search import Search
from ..progress import Progress
from ..renewal import criticality as _criticality
from ..renewal import fitting, planning
from ..renewal.inventory import read_inventory
from ..renewal.records import Joining
from ..renewal.worth import PlanTerms
from ..reports.page import Page
from .frames import table_of, with_results
from .model import Model, as_model

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from wntr.network import WaterNetworkModel

Details = TypeVar("Details")
Source = Union[Model, "WaterNetworkModel", str, Path]
Prices = Union[Catalogue, pd.DataFrame, str, Path, None]


@dataclass(frozen=True, eq=False)
class Result(Generic[Details]):
    """`details` has the headline numbers and further tables."""

    pipes: GeoDataFrame
    nodes: GeoDataFrame | None
    details: Details
    notes: list[str]
    warnings: list[str]
    _report: tuple[Any, ...]

    def save_report(self, path: str | Path, *, us_units: bool = False) -> None:
        from ..reports.index import REPORTS

        page, (name, stated, *more) = Page(us_units=us_units), self._report
        REPORTS[name](page, self.details, *more)
        Path(path).write_text(page.html(stated, self.warnings, self.notes), encoding="utf-8")


def _stated(*terms: object, **more: object) -> dict[str, str]:
    """Attribute names carry their units, so they serve as labels."""
    values = {name: value for each in terms if each is not None for name, value in vars(each).items()} | more
    return {name: str(value) for name, value in values.items() if isinstance(value, (int, float, str))}


def _prices(catalogue: Prices, progress: Progress) -> Catalogue | None:
    return catalogue if catalogue is None or isinstance(catalogue, Catalogue) else read_catalogue(catalogue, progress)


def _result(model: Model, details: Details, tables: Any, progress: Progress, *report: Any) -> Result[Details]:
    succession = Succession.of(tables.links.columns, read_design=model.reading.reads_design)
    pipes = with_results(model.pipes, model.network.links["row"].to_numpy(), tables.links, succession)
    nodes = with_results(model.nodes, model.network.nodes["row"].to_numpy(), tables.nodes, succession)
    return Result(pipes, nodes, details, [*model.notes, *progress.notes], [*model.warnings, *progress.warnings], report)


def _register(pipes: pd.DataFrame, links: pd.DataFrame, reading: Reading | None) -> GeoDataFrame:
    succession = Succession.of(links.columns, read_design=bool(reading and reading.reads_design))
    return with_results(pipes, np.arange(len(pipes)), links, succession)


def simulate(source: Source, duration_h: float | None = None) -> Result[simulation.Run]:
    model, progress = as_model(source), Progress()
    run = simulation.simulate(model.network, duration_h, progress)
    return _result(model, run, run, progress, "simulation", _stated(duration_h=duration_h))


def economic_sizing(
    source: Source,
    catalogue: Prices = None,
    assumptions: Assumptions | None = None,
    *,
    curve: CostCurve | None = None,
    min_pressure_m: float = 20.0,
    demand_only: bool = False,
    as_published: bool = False,
    duration_h: float | None = None,
) -> Result[_sizing.EconomicSizing]:
    model, progress, assumptions = as_model(source), Progress(), assumptions or Assumptions()
    options: dict[str, Any] = {
        "min_pressure_m": min_pressure_m,
        "demand_only": demand_only,
        "as_published": as_published,
        "duration_h": duration_h,
    }
    found = _sizing.economic_sizing(
        model.network, _prices(catalogue, progress), assumptions, curve=curve, progress=progress, **options
    )
    return _result(model, found, found, progress, "economic_sizing", _stated(assumptions, **options))


def elf(
    source: Source,
    catalogue: Prices = None,
    assumptions: Assumptions | None = None,
    terms: ElfTerms | None = None,
    *,
    curve: CostCurve | None = None,
    min_pressure_m: float = 20.0,
    duration_h: float | None = None,
) -> Result[_elf.Elf]:
    model, progress, assumptions, terms = (
        as_model(source),
        Progress(),
        assumptions or Assumptions(),
        terms or ElfTerms(),
    )
    options: dict[str, Any] = {"min_pressure_m": min_pressure_m, "duration_h": duration_h}
    found = _elf.elf(
        model.network, _prices(catalogue, progress), assumptions, terms, curve=curve, progress=progress, **options
    )
    return _result(
        model, found, found, progress, "elf", _stated(assumptions, terms, **options), assumptions.efficiency_pct
    )


def optimise(
    source: Source,
    catalogue: Prices = None,
    brief: Brief | None = None,
    search: Search | None = None,
    *,
    breaks: BreakModel | None = None,
) -> Result[design.Design]:
    """With `breaks`, the design is break-aware."""
    model, progress, brief = as_model(source), Progress(), brief or Brief()
    given = model.network, _prices(catalogue, progress), brief
    found = (
        design.optimise(*given, search, progress)
        if breaks is None
        else design.break_aware_design(*given, breaks, search, progress)
    )
    return _result(model, found, found, progress, "design", _stated(brief, breaks, search), brief)


def compare_connections(
    source: Source,
    candidates: Sequence[connections.Connection],
    catalogue: Prices = None,
    brief: Brief | None = None,
    search: Search | None = None,
) -> Result[connections.Comparison]:
    model, progress, brief = as_model(source), Progress(), brief or Brief()
    found = connections.compare_connections(
        model.network, candidates, _prices(catalogue, progress), brief, search, progress=progress
    )
    return _result(model, found, found.best_as_layers, progress, "comparison", _stated(brief, search), brief)


def tradeoff(
    source: Source, catalogue: Prices = None, brief: Brief | None = None, search: Search | None = None
) -> Result[_tradeoff.Tradeoff]:
    model, progress, brief = as_model(source), Progress(), brief or Brief()
    found = _tradeoff.tradeoff(model.network, _prices(catalogue, progress), brief, search, progress=progress)
    return _result(model, found, found.chosen, progress, "tradeoff", _stated(brief, search), brief)


def criticality(
    source: Source, min_pressure_m: float = 20.0, valves: GeoDataFrame | None = None
) -> Result[_criticality.Criticality]:
    model, progress = as_model(source), Progress()
    table = None if valves is None else table_of(valves, "valves", getattr(model.pipes, "crs", None))
    found = _criticality.criticality(model.network, min_pressure_m, table, progress=progress)
    return _result(model, found, found, progress, "criticality", _stated(min_pressure_m=min_pressure_m))


def fit_breaks(
    pipes: pd.DataFrame, breaks: pd.DataFrame, joining: Joining | None = None, reading: Reading | None = None
) -> Result[fitting.BreakFit]:
    progress = Progress()
    inventory = read_inventory(table_of(pipes, "pipes"), reading, progress)
    found = fitting.fit_breaks(inventory, table_of(breaks, "breaks", getattr(pipes, "crs", None)), joining, progress)
    frame = _register(pipes, found.links, reading)
    return Result(frame, None, found, progress.notes, progress.warnings, ("breaks", _stated(joining)))


def renewal_plan(
    pipes: pd.DataFrame | Model,
    catalogue: Prices = None,
    terms: PlanTerms | None = None,
    assumptions: Assumptions | None = None,
    reading: Reading | None = None,
) -> Result[planning.Plan]:
    """A `Model` brings its hydraulics. A frame of pipes alone is planned like for like."""
    progress, terms, assumptions = Progress(), terms or PlanTerms(), assumptions or Assumptions()
    frame, network = pipes, None
    if isinstance(pipes, Model):
        model = pipes.current()
        frame, network, reading = model.pipes, model.network, reading or model.reading
        progress.notes, progress.warnings = list(model.notes), list(model.warnings)
    inventory = read_inventory(table_of(frame, "pipes"), reading, progress)
    found = planning.renewal_plan(inventory, _prices(catalogue, progress), terms, assumptions, network, progress)
    frame = _register(frame, found.links, reading)
    return Result(frame, None, found, progress.notes, progress.warnings, ("plan", _stated(terms, assumptions), terms))
