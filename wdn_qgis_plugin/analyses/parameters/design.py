"""Parameters that the design algorithms have, and how they reach the engine."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import TYPE_CHECKING

from ..steps import verdicts
from . import common, standard
from .kinds import Choice, Number, Parameter, Switch, Text, tr

if TYPE_CHECKING:
    from ...optimisation.design import Design
    from ...optimisation.problem.brief import Brief
    from ...optimisation.search.settings import Search
    from ..job import Job

LIMITS = (
    common.MIN_PRESSURE,
    standard.MAX_DAY_FACTOR,
    standard.KEEP_FIRE_FLOW,
    standard.MIN_DIAMETER,
    replace(standard.MAX_PRESSURE, advanced=False),
    replace(standard.MAX_VELOCITY, advanced=False),
    standard.MAX_GRADIENT,
    Number("MIN_VELOCITY", tr("Report velocities below (m/s)"), 0.3, "min_velocity_ms", True),
    standard.DEMAND_ONLY,
    standard.HOLD_UNSERVED,
    standard.NO_SMALLER_IF_UNSOUND,
    Switch(
        "EVEN_RUNS",
        tr("No isolated change of diameter"),
        None,
        "even_runs",
        True,
        help=standard.HOLD_UNSERVED.help,
        dialog=True,
    ),
    standard.PEAK_HOUR_FACTOR,
    standard.PEAK_FACTOR,
    standard.PUMP_OUT,
    Number(
        "DURATION",
        tr("Duration (hours; 0 for a steady state)"),
        0.0,
        "duration_h",
        True,
        dialog=24.0,
    ),
    standard.FIRE_FLOW,
    standard.FIRE_PRESSURE,
    standard.FIRE_EVERYWHERE,
    standard.TANKS_DRAWN_DOWN,
    Choice(
        "ACTIONS",
        tr("Allowed work on existing pipes (none: every pipe is laid new)"),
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
        tr("Roughness after lining (empty: that of cement mortar)"),
        None,
        "lined_roughness",
        True,
        help=tr("As the pipes store theirs. The usual values are C 120, a height of 0.25 millimetres, and n 0.011."),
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
    replace(common.ENERGY_PRICE, advanced=True),
    common.EFFICIENCY,
    common.HOURS,
    common.PUMP_COST,
    common.PUMP_LIFE,
)
HORIZON = Number("HORIZON", tr("Horizon (years)"), 50, "horizon_yr", whole=True)
TIME_VALUE = (replace(common.DISCOUNT_RATE, advanced=True), replace(HORIZON, advanced=True))
DESIGN = (
    *common.NETWORK,
    common.CATALOGUE,
    *LIMITS,
    *SEARCH,
    standard.LOADINGS,
    Text("MATERIALS", tr("Materials allowed (separated by commas; empty: all)"), advanced=True),
    Switch("PUMPING", tr("Count pumps and their energy in the cost"), False, advanced=True),
    Number("MAX_PUMP_HEAD", tr("Head that pumps may add at each reservoir (m)"), 0.0, advanced=True),
    *_ENERGY,
    common.ASSUMPTIONS,
    *standard.SAVED,
)
NUMBERS = {
    "TOTAL_COST": (tr("Total cost"), float),
    **verdicts.NUMBERS,
    "SIMULATIONS": (tr("Simulations"), float),
    "PROVEN_OPTIMAL": (tr("Proven to be the cheapest"), bool),
    **standard.KEEPS_SERVICE,
}


def brief_of(job: Job, limits: tuple[Parameter, ...] = LIMITS, **more: bool) -> Brief:
    from ...economics.assumptions import Assumptions
    from ...optimisation.problem.brief import Brief, Pumping
    from ...optimisation.problem.loading_table import read_loadings

    pumping = None
    if job["PUMPING"] or job["MAX_PUMP_HEAD"]:
        money = job.terms(Assumptions, (*_ENERGY, common.DISCOUNT_RATE))
        pumping = Pumping(money, job["HORIZON"], job["MAX_PUMP_HEAD"])
    materials = tuple(filter(None, map(str.strip, (job["MATERIALS"] or "").split(",")))) or None
    return job.terms(
        Brief, limits, **more, loadings=job.read("LOADINGS", read_loadings), materials=materials, pumping=pumping
    )


def search_of(job: Job) -> Search:
    """Call it last: the time spent on reading, and as much again for writing, comes off the limit."""
    from ...optimisation.search.settings import Search

    search = job.terms(Search, SEARCH)
    return replace(
        search, time_limit_s=max(search.time_limit_s - 2 * (time.time() - job.started), search.time_limit_s / 2)
    )


def give_design(job: Job, design: Design, brief: Brief) -> None:
    links, network = verdicts.with_record(design.links, brief), design.network
    if network.links["unsized"][network.is_free].all():  # so that the result reads as the new network that it is
        links = links.assign(new=1.0 * network.is_unlaid, **{network.roughness_field: links["rough_new"]})
    verdicts.give_verdict(job, design.service.outcome)
    job.give_results(design.network, links, design.nodes, "Action" if brief.is_existing else "New diameter")
    job.numbers.update(
        TOTAL_COST=design.total_cost,
        SIMULATIONS=design.solution.simulations,
        KEEPS_SERVICE=design.service.keeps_service,
        PROVEN_OPTIMAL=design.solution.proven,
    )
