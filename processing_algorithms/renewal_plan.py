from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..wdn_qgis_plugin.gis.algorithm import Algorithm
from ..wdn_qgis_plugin.gis.compat import tr
from ..wdn_qgis_plugin.gis.parameters import (
    LINES,
    Number,
    Sink,
    Source,
    Switch,
)
from . import shared, shared_design

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.job import Job


_MONEY = (
    shared.DISCOUNT_RATE,
    replace(shared.ENERGY_PRICE, advanced=True),
    shared.EFFICIENCY,
    shared.HOURS,
    shared.PIPE_LIFE,
)
_TERMS = (
    Number("BUDGET", tr("Budget (a year; empty: no limit)"), None, "budget"),
    Number("START_YEAR", tr("First year (empty: next year)"), None, "start_year", whole=True),
    replace(shared_design.HORIZON, default=20),
    shared.DAMAGE_FACTOR,
    replace(shared.BREAK_GROWTH, advanced=True, help=tr('For pipes without a "brk_growth" of their own.')),
    Switch(
        "NEW_PIPE_BREAKS", tr("Count the breaks of new pipes, which defers renewal"), False, "new_pipe_breaks", True
    ),
    Number("TIME_LIMIT", tr("Time limit of the solver (s)"), 30.0, "time_limit_s", True),
)
_HYDRAULICS = (
    Switch("FRICTION", tr("Count the energy lost to friction"), True, "friction", True),
    Number("MIN_DIAMETER", tr("Smallest new size (mm)"), 100.0, "min_diameter_mm", True),
    replace(shared.MIN_PRESSURE, advanced=True),
    shared.DEMAND_ONLY,
    replace(shared.DURATION, label=tr("Duration (hours; empty for the model's, up to 24)")),
)


class RenewalPlan(Algorithm):
    ID, GROUP, TITLE = "renewalplan", "renewal", tr("Renewal plan")
    HELP = tr(
        """Chooses which pipes to renew, in which year and at what size, for the greatest net benefit within a yearly
        budget. It uses the rates from "Fit breaks", or else the catalogue's and each pipe's age. With nodes it also
        counts friction, chooses sizes, and has EPANET check every year. Without them it plans like for like.

        Pipes of one "group" are renewed together. In a field "must_renew", 1 forces a renewal, 0 forbids it, and a
        year fixes it.

        Example: choose the output of "Fit breaks", your catalogue, and a budget of 2,000,000 for 20 years."""
    )
    PARAMETERS = (
        Source("PIPES", tr("Pipes")),
        replace(shared.NODES, optional=True, label=tr("Nodes (for a hydraulic model)")),
        shared.SETTINGS,
        shared.CATALOGUE,
        *_TERMS,
        *_MONEY,
        *_HYDRAULICS,
        shared.ASSUMPTIONS,
        *shared.MAPPING,
        Sink("OUTPUT_YEARS", tr("Plan by year")),
        Sink("OUTPUT_PIPES", tr("Renewal plan"), kind=LINES),
        replace(shared.OUTPUT_NODES, optional=True),
        *shared.REPORT,
    )
    NUMBERS = {
        "NET_BENEFIT": (tr("Net benefit, present value"), float),
        "GAP_PCT": (tr("Gap to the solver's bound (%)"), float),
        "TOTAL_COST": (tr("Spending"), float),
    }

    def work(self, job: Job) -> None:
        from ..wdn_qgis_plugin.economics.assumptions import Assumptions
        from ..wdn_qgis_plugin.renewal.inventory import read_inventory
        from ..wdn_qgis_plugin.renewal.planning import renewal_plan
        from ..wdn_qgis_plugin.renewal.worth import PlanTerms
        from .shared_prices import catalogue

        pipes, nodes = job.required("PIPES"), job.layer("NODES")
        given = job.arguments((*_TERMS, *(_HYDRAULICS if nodes else ())))
        terms = PlanTerms(**{name: value for name, value in given.items() if value is not None})
        inventory, money = (
            read_inventory(pipes.table, job.reading(), job.progress),
            Assumptions(**job.arguments(_MONEY)),
        )
        plan = renewal_plan(inventory, catalogue(job), terms, money, job.network() if nodes else None, job.progress)
        job.give_joined(pipes, plan.links, "Renewal year", nodes)
        job.give_table("OUTPUT_YEARS", plan.years)
        job.give_report("plan", plan, terms)
        job.numbers.update(
            NET_BENEFIT=plan.net_benefit, GAP_PCT=plan.gap_pct, TOTAL_COST=float(plan.years["spend"].sum())
        )
