"""Parameters that the design algorithms have, and how they reach the engine."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import TYPE_CHECKING

from ..wdn_qgis_plugin.gis.compat import tr
from ..wdn_qgis_plugin.gis.parameters import Choice, Number, Source, Switch, Text
from . import shared

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.job import Job
    from ..wdn_qgis_plugin.optimisation.brief import Brief
    from ..wdn_qgis_plugin.optimisation.design import Design
    from ..wdn_qgis_plugin.optimisation.search import Search

LIMITS = (
    shared.MIN_PRESSURE,
    Number("MAX_PRESSURE", tr("Greatest pressure (m)"), None, "max_pressure_m"),
    Number("MAX_VELOCITY", tr("Greatest velocity (m/s)"), None, "max_velocity_ms"),
    Number("MAX_GRADIENT", tr("Greatest gradient (m/km)"), None, "max_gradient_m_km", True),
    Number("MIN_VELOCITY", tr("Report velocities below (m/s)"), 0.3, "min_velocity_ms", True),
    shared.DEMAND_ONLY,
    Number("PEAK_FACTOR", tr("Peak factor on demands"), 1.0, "peak_factor", True),
    Number("DURATION", tr("Duration over which the limits hold (hours; 0 for time zero)"), 0.0, "duration_h", True),
    Number(
        "FIRE_FLOW",
        tr("Fire flow at each hydrant in turn (L/s)"),
        0.0,
        "fire_lps",
        True,
        help=tr(
            "At nodes with hydrant = 1 or, if none is marked, at every junction with demand. "
            "A node's own fire_lps comes first."
        ),
    ),
    Number("FIRE_PRESSURE", tr("Least pressure during a fire (m)"), 14.0, "fire_pressure_m", True),
    Choice(
        "ACTIONS",
        tr("Existing network: keep each pipe at no cost, or (none: lay every pipe new)"),
        attribute="actions",
        advanced=True,
        options=(
            (tr("Replace it"), "replace"),
            (tr("Lay a parallel pipe"), "parallel"),
            (tr("Clean and line it"), "line"),
        ),
        several=True,
    ),
    Number(
        "LINED_ROUGHNESS",
        tr("Roughness after lining (empty: C 120, 0.25 mm or n 0.011)"),
        None,
        "lined_roughness",
        True,
    ),
)
SEARCH = (
    Number("TIME_LIMIT", tr("Time limit (s)"), 60.0, "time_limit_s"),
    Choice(
        "METHOD",
        tr("Method"),
        attribute="method",
        advanced=True,
        options=((tr("Automatic"), "automatic"), (tr("SUMT"), "sumt"), (tr("Genetic algorithm"), "genetic")),
    ),
    Number("SEED", tr("Random seed"), 1, "seed", True, whole=True),
    Number("MAX_ROUNDS", tr("Limit on rounds (makes a run repeatable)"), None, "max_rounds", True, whole=True),
)
_ENERGY = (
    replace(shared.ENERGY_PRICE, advanced=True),
    shared.EFFICIENCY,
    shared.HOURS,
    shared.PUMP_COST,
    shared.PUMP_LIFE,
)
HORIZON = Number("HORIZON", tr("Horizon (years)"), 50, "horizon_yr", whole=True)
TIME_VALUE = (replace(shared.DISCOUNT_RATE, advanced=True), replace(HORIZON, advanced=True))
DESIGN = (
    *shared.NETWORK,
    shared.CATALOGUE,
    *LIMITS,
    *SEARCH,
    Source("LOADINGS", tr("Further loadings (table)"), advanced=True, optional=True),
    Text("MATERIALS", tr("Materials allowed (separated by commas; empty: all)"), advanced=True),
    Switch("PUMPING", tr("Count pumps and their energy in the cost"), False, advanced=True),
    Number("MAX_PUMP_HEAD", tr("Head that pumps may add at each reservoir (m)"), 0.0, advanced=True),
    *_ENERGY,
    shared.ASSUMPTIONS,
)
NUMBERS = {
    "TOTAL_COST": (tr("Total cost"), float),
    "FEASIBLE": (tr("Meets every limit"), bool),
    "SIMULATIONS": (tr("Simulations"), float),
    "PROVEN_OPTIMAL": (tr("Proven to be the cheapest"), bool),
}


def brief_of(job: Job) -> Brief:
    from ..wdn_qgis_plugin.economics.assumptions import Assumptions
    from ..wdn_qgis_plugin.optimisation.brief import Brief, Pumping
    from ..wdn_qgis_plugin.optimisation.loading_table import read_loadings

    table, pumping = job.table("LOADINGS"), None
    if job["PUMPING"] or job["MAX_PUMP_HEAD"]:
        pumping = Pumping(
            Assumptions(**job.arguments((*_ENERGY, shared.DISCOUNT_RATE))), job["HORIZON"], job["MAX_PUMP_HEAD"]
        )
    limits = job.arguments(LIMITS)
    for name in ("max_pressure_m", "max_velocity_ms", "max_gradient_m_km"):  # a model's input cannot be left empty
        limits[name] = limits[name] or None
    return Brief(
        **limits,
        loadings=() if table is None else read_loadings(table, job.progress),
        materials=tuple(filter(None, map(str.strip, (job["MATERIALS"] or "").split(",")))),
        pumping=pumping,
    )


def search_of(job: Job) -> Search:
    """Call it last: the time spent on reading, and as much again for writing, comes off the limit."""
    from ..wdn_qgis_plugin.optimisation.search import Search

    search = Search(**job.arguments(SEARCH))
    return replace(
        search, time_limit_s=max(search.time_limit_s - 2 * (time.time() - job.started), search.time_limit_s / 2)
    )


def give_design(job: Job, design: Design, brief: Brief) -> None:
    job.give_results(design.network, design.links, design.nodes, "Action" if brief.actions else "New diameter")
    job.numbers.update(
        TOTAL_COST=design.total_cost,
        FEASIBLE=design.feasible,
        SIMULATIONS=design.solution.simulations,
        PROVEN_OPTIMAL=design.solution.proven,
    )
