"""The analyses for scripts. Each gives frames with the same fields as its Processing algorithm.

Each also takes every option of its algorithm as a keyword, which the reference lists, and a `progress`. One
that has design criteria takes them whole too, as `criteria` or `standard`, in place of options that are not named.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

import pandas as pd

from ..analyses.design.bill_of_quantities import BillOfQuantities
from ..analyses.design.break_aware_design import BreakAwareDesign
from ..analyses.design.compare_connections import CompareConnections
from ..analyses.design.compare_scenarios import CompareScenarios
from ..analyses.design.optimise import Optimise
from ..analyses.design.reinforce import Reinforce
from ..analyses.design.tradeoff import Tradeoff
from ..analyses.economics.economic_sizing import EconomicSizing
from ..analyses.economics.elf import Elf
from ..analyses.network.check_criteria import CheckCriteria
from ..analyses.network.check_network import CheckNetwork
from ..analyses.network.fire_flow import FireFlow
from ..analyses.network.prepare_network import PrepareNetwork
from ..analyses.network.simulate import Simulate
from ..analyses.network.traces import Profile, TimeSeries
from ..analyses.renewal.criticality import Criticality
from ..analyses.renewal.fit_breaks import FitBreaks
from ..analyses.renewal.renewal_plan import RenewalPlan
from ..economics.assumptions import Assumptions
from ..economics.breaks import BreakModel
from ..economics.catalogue import Catalogue
from ..economics.cost_curve import CostCurve
from ..economics.elf_day import ElfTerms
from ..hydraulics.simulation import Run
from ..network.reading.columns import Reading
from ..optimisation import tradeoff as _tradeoff
from ..optimisation.connections import Comparison, Connection
from ..optimisation.design import Design
from ..optimisation.problem.brief import Brief
from ..optimisation.reinforcement import Reinforcement
from ..optimisation.search.settings import Search
from ..progress import Progress
from ..renewal import criticality as _criticality
from ..renewal.fitting import BreakFit
from ..renewal.plan.planning import Plan
from ..renewal.plan.terms import PlanTerms
from ..renewal.records import Joining
from ..service.criteria import Criteria
from ..service.fire_flow import FireFlows
from ..sizing import economic_sizing as _sizing
from ..sizing import elf as _elf
from ..verdict.criteria_check import CriteriaCheck
from ..what_if.comparison import ScenarioComparison
from .job import run
from .model import Model, as_model
from .result import Result

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from wntr.network import WaterNetworkModel

Source = Union[Model, "WaterNetworkModel", str, Path]
Prices = Union[Catalogue, pd.DataFrame, str, Path, None]


def _unless_default(min_pressure_m: float, duration_h: float | None, demand_only: bool = False) -> dict[str, Any]:
    """These are named arguments, whose defaults must not override a standard."""
    given = {"min_pressure_m": min_pressure_m, "duration_h": duration_h, "demand_only": demand_only}
    return {name: value for name, value in given.items() if value != getattr(Criteria(), name)}


def prepare_network(
    pipes: GeoDataFrame,
    nodes: GeoDataFrame | None = None,
    settings: pd.DataFrame | None = None,
    reading: Reading | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Result[pd.DataFrame]:
    """Raw lines to the frames of a model. `details` lists the changes."""
    return run(PrepareNetwork, {"PIPES": pipes, "NODES": nodes, "SETTINGS": settings}, [reading], progress, options)


def check_network(
    pipes: pd.DataFrame | Model,
    nodes: pd.DataFrame | None = None,
    settings: pd.DataFrame | None = None,
    reading: Reading | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Result[pd.DataFrame]:
    """`details` lists the problems."""
    if isinstance(pipes, Model):  # as its frames are now, which may be past making a model of
        pipes, nodes, settings, reading = pipes.pipes, pipes.nodes, pipes.settings, reading or pipes.reading
    return run(CheckNetwork, {"PIPES": pipes, "NODES": nodes, "SETTINGS": settings}, [reading], progress, options)


def check_criteria(
    source: Source, criteria: Criteria | None = None, *, progress: Progress | None = None, **options: Any
) -> Result[CriteriaCheck]:
    return run(CheckCriteria, as_model(source), (), progress, {"criteria": criteria, **options})


def simulate(
    source: Source, duration_h: float | None = None, *, progress: Progress | None = None, **options: Any
) -> Result[Run]:
    return run(Simulate, as_model(source), (), progress, {"duration_h": duration_h, **options})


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
    progress: Progress | None = None,
    **options: Any,
) -> Result[_sizing.EconomicSizing]:
    options.update(_unless_default(min_pressure_m, duration_h, demand_only))
    options.update(catalogue=catalogue, as_published=as_published)
    return run(EconomicSizing, as_model(source), [assumptions, curve], progress, options)


def elf(
    source: Source,
    catalogue: Prices = None,
    assumptions: Assumptions | None = None,
    terms: ElfTerms | None = None,
    *,
    curve: CostCurve | None = None,
    min_pressure_m: float = 20.0,
    duration_h: float | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Result[_elf.Elf]:
    options.update(_unless_default(min_pressure_m, duration_h))
    return run(Elf, as_model(source), [assumptions, terms, curve], progress, {"catalogue": catalogue, **options})


def optimise(
    source: Source,
    catalogue: Prices = None,
    brief: Brief | None = None,
    search: Search | None = None,
    *,
    breaks: BreakModel | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Result[Design]:
    """With `breaks`, the design is break-aware."""
    analysis = Optimise if breaks is None else BreakAwareDesign
    return run(analysis, as_model(source), [brief, search, breaks], progress, {"catalogue": catalogue, **options})


def reinforce(
    source: Source, catalogue: Prices = None, *, progress: Progress | None = None, **options: Any
) -> Result[Reinforcement]:
    return run(Reinforce, as_model(source), (), progress, {"catalogue": catalogue, **options})


def fire_flow(
    source: Source, hydrants: GeoDataFrame | None = None, *, progress: Progress | None = None, **options: Any
) -> Result[FireFlows]:
    return run(FireFlow, as_model(source), (), progress, {"hydrants": hydrants, **options})


def compare_connections(
    source: Source,
    candidates: Sequence[Connection],
    catalogue: Prices = None,
    brief: Brief | None = None,
    search: Search | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Result[Comparison]:
    options.update(candidates=candidates, catalogue=catalogue)
    return run(CompareConnections, as_model(source), [brief, search], progress, options)


def tradeoff(
    source: Source,
    catalogue: Prices = None,
    brief: Brief | None = None,
    search: Search | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Result[_tradeoff.Tradeoff]:
    return run(Tradeoff, as_model(source), [brief, search], progress, {"catalogue": catalogue, **options})


def profile(
    source: Source, path: Sequence[str], *, progress: Progress | None = None, **options: Any
) -> Result[pd.DataFrame]:
    return run(Profile, as_model(source), (), progress, {"path": ",".join(path), **options})


def time_series(
    source: Source,
    nodes: Sequence[str] = (),
    links: Sequence[str] = (),
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Result[pd.DataFrame]:
    options.update(node_ids=",".join(nodes), link_ids=",".join(links))
    return run(TimeSeries, as_model(source), (), progress, options)


def compare_scenarios(
    pipes: pd.DataFrame | Model, other_pipes: pd.DataFrame, *, progress: Progress | None = None, **options: Any
) -> Result[ScenarioComparison]:
    """A `Model` of the first scenario brings the nodes, and so the service."""
    layers = pipes.current() if isinstance(pipes, Model) else {"PIPES": pipes}
    return run(CompareScenarios, layers, (), progress, {"other_pipes": other_pipes, **options})


def bill_of_quantities(
    pipes: pd.DataFrame, catalogue: Prices = None, *, progress: Progress | None = None, **options: Any
) -> Result[pd.DataFrame]:
    return run(BillOfQuantities, {"PIPES": pipes}, (), progress, {"catalogue": catalogue, **options})


def criticality(
    source: Source,
    min_pressure_m: float = 20.0,
    valves: GeoDataFrame | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Result[_criticality.Criticality]:
    options.update(min_pressure_m=min_pressure_m, valves=valves)
    return run(Criticality, as_model(source), (), progress, options)


def fit_breaks(
    pipes: pd.DataFrame,
    breaks: pd.DataFrame,
    joining: Joining | None = None,
    reading: Reading | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Result[BreakFit]:
    return run(FitBreaks, {"PIPES": pipes, "BREAKS": breaks}, [joining, reading], progress, options)


def renewal_plan(
    pipes: pd.DataFrame | Model,
    catalogue: Prices = None,
    terms: PlanTerms | None = None,
    assumptions: Assumptions | None = None,
    reading: Reading | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Result[Plan]:
    """A `Model` brings its hydraulics. A frame of pipes alone is planned like for like."""
    layers = pipes.current() if isinstance(pipes, Model) else {"PIPES": pipes}
    return run(RenewalPlan, layers, [terms, assumptions, reading], progress, {"catalogue": catalogue, **options})
