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
    """Build a model from raw GIS lines.

    It snaps and splits the lines, makes nodes, and fills in elevations, demands and roughness. `pipes` and `nodes`
    of the result are the model's frames, and `details` lists every change.
    """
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
    """Find the errors in a network's data, such as loose ends, islands and unlikely values.

    `details` has a row for each problem, with its severity and how to correct it. Nothing is simulated.
    """
    if isinstance(pipes, Model):  # as its frames are now, which may be past making a model of
        pipes, nodes, settings, reading = pipes.pipes, pipes.nodes, pipes.settings, reading or pipes.reading
    return run(CheckNetwork, {"PIPES": pipes, "NODES": nodes, "SETTINGS": settings}, [reading], progress, options)


def check_criteria(
    source: Source, criteria: Criteria | None = None, *, progress: Progress | None = None, **options: Any
) -> Result[CriteriaCheck]:
    """Does this network meet the design criteria?

    `numbers["VERDICT"]` and `numbers["CAUSE"]` give the answer. `tables["OUTPUT_CHECKS"]` has a row for each loading
    and criterion, and the field `misses` marks the nodes and pipes that fail.
    """
    return run(CheckCriteria, as_model(source), (), progress, {"criteria": criteria, **options})


def simulate(
    source: Source, duration_h: float | None = None, *, progress: Progress | None = None, **options: Any
) -> Result[Run]:
    """Compute pressures and flows with EPANET.

    `duration_h` is 0 for a steady state, or None for the model's own duration. Each node gets its minimum pressure,
    `press_m`, and each pipe its maximum flow, `flow_lps`.
    """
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
    """Which size gives each pipe the lowest yearly cost of capital and pumping?

    `r` compares a pipe with its economic diameter: 1 is economic, and above 1 is too large. `d_new_mm` is the
    catalogue size to lay when the pipe is renewed. Pass `criteria=Criteria.safe()` to keep the existing fire flows.
    """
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
    """Find the economic level of friction: the head-loss gradient J0 at which pipes and energy cost least.

    `details.j0` is in m/m. `j_ratio` is each pipe's gradient divided by J0, and `d_new_mm` is the catalogue size to
    lay when the pipe is renewed.
    """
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
    """Find the cheapest pipe sizes that meet the design criteria in `brief`.

    The sizes are in `d_new_mm`. With `breaks`, the cost includes the present value of breaks. If no design meets the
    criteria you get the nearest, so read `numbers["VERDICT"]` before you use it.
    """
    analysis = Optimise if breaks is None else BreakAwareDesign
    return run(analysis, as_model(source), [brief, search, breaks], progress, {"catalogue": catalogue, **options})


def reinforce(
    source: Source, catalogue: Prices = None, *, progress: Progress | None = None, **options: Any
) -> Result[Reinforcement]:
    """Find the cheapest improvements with which an existing network meets the design criteria.

    Use it for growth, a development or a required fire flow. `action` says what to do with each pipe, and
    `tables["OUTPUT_WORKS"]` lists the improvements. Read `numbers["VERDICT"]` before you use them.
    """
    return run(Reinforce, as_model(source), (), progress, {"catalogue": catalogue, **options})


def fire_flow(
    source: Source, hydrants: GeoDataFrame | None = None, *, progress: Progress | None = None, **options: Any
) -> Result[FireFlows]:
    """How much fire flow is available at each hydrant?

    Without `hydrants`, it tests the nodes with `hydrant` = 1, or else every junction with demand. `avail_lps` is the
    available flow, and `resid_m` the residual pressure at the required flow.
    """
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
    """Which supply point gives the cheapest network?

    The network is designed once for each candidate. `details.ranking` orders them by verdict and then by cost, and
    `pipes` holds the design for the best.
    """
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
    """What does more resilience cost?

    `details.front` is the Pareto front of cost against network resilience. `pipes` holds one design of it, which is
    that at the knee if there is one.
    """
    return run(Tradeoff, as_model(source), [brief, search], progress, {"catalogue": catalogue, **options})


def profile(
    source: Source, path: Sequence[str], *, progress: Progress | None = None, **options: Any
) -> Result[pd.DataFrame]:
    """Give the ground level and the hydraulic grade along a route.

    `path` is the ids of nodes on the route. With one id, the route starts at the nearest source. `details` has a row
    for each node.
    """
    return run(Profile, as_model(source), (), progress, {"path": ",".join(path), **options})


def time_series(
    source: Source,
    nodes: Sequence[str] = (),
    links: Sequence[str] = (),
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Result[pd.DataFrame]:
    """Give the results of these nodes and links, by id, at every hydraulic step.

    `details` has a row for each element and time.
    """
    options.update(node_ids=",".join(nodes), link_ids=",".join(links))
    return run(TimeSeries, as_model(source), (), progress, options)


def compare_scenarios(
    pipes: pd.DataFrame | Model, other_pipes: pd.DataFrame, *, progress: Progress | None = None, **options: Any
) -> Result[ScenarioComparison]:
    """Compare two results for one network: their costs, and the pipes that differ.

    Pipes are matched by id. If `pipes` is a `Model`, the levels of service are compared too.
    """
    layers = pipes.current() if isinstance(pipes, Model) else {"PIPES": pipes}
    return run(CompareScenarios, layers, (), progress, {"other_pipes": other_pipes, **options})


def bill_of_quantities(
    pipes: pd.DataFrame, catalogue: Prices = None, *, progress: Progress | None = None, **options: Any
) -> Result[pd.DataFrame]:
    """Sum the length and cost of a design or renewal plan, by action and size.

    `pipes` is that of an earlier result, and `details` is the bill. The catalogue prices only those sizes that have
    no cost yet.
    """
    return run(BillOfQuantities, {"PIPES": pipes}, (), progress, {"catalogue": catalogue, **options})


def criticality(
    source: Source,
    min_pressure_m: float = 20.0,
    valves: GeoDataFrame | None = None,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Result[_criticality.Criticality]:
    """How much demand is lost when each pipe is out of service?

    The answer is in `lost_lps`. A junction gets its full demand at `min_pressure_m`, and less below it. With
    isolation `valves`, whole segments are closed.
    """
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
    """Estimate each pipe's break rate from the break records.

    A record needs a date, and a pipe id or a point. `brk_km_yr` is the rate, and `brk_growth` its growth in percent
    a year. Pass the result's `pipes` to `renewal_plan`.
    """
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
    """Which pipes should be renewed in which year, within a budget?

    Each pipe gets `renew_year`, `renew_cost` and a `reason`. With a `Model`, EPANET checks the new sizes. With a
    frame of pipes alone, they are renewed like for like.
    """
    layers = pipes.current() if isinstance(pipes, Model) else {"PIPES": pipes}
    return run(RenewalPlan, layers, [terms, assumptions, reading], progress, {"catalogue": catalogue, **options})
