from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from . import common_parameters as common
from . import design_parameters
from . import standard_parameters as standard
from .analysis import Analysis
from .parameters import LINES, Number, Sink, Source, Switch, tr

if TYPE_CHECKING:
    from .job import Job


_MONEY = (
    common.DISCOUNT_RATE,
    replace(common.ENERGY_PRICE, advanced=True),
    common.EFFICIENCY,
    common.HOURS,
    common.PIPE_LIFE,
)
_TERMS = (
    Number("BUDGET", tr("Budget (a year; empty: no limit)"), None, "budget"),
    Number("START_YEAR", tr("First year (empty: next year)"), None, "start_year", whole=True),
    replace(design_parameters.HORIZON, default=20),
    common.DAMAGE_FACTOR,
    replace(common.BREAK_GROWTH, advanced=True, help=tr('For pipes without a "brk_growth" of their own.')),
    Switch(
        "NEW_PIPE_BREAKS", tr("Count the breaks of new pipes, which defers renewal"), False, "new_pipe_breaks", True
    ),
    Number("TIME_LIMIT", tr("Time limit of the solver (s)"), 30.0, "time_limit_s", True),
)
_HYDRAULICS = (
    Switch("FRICTION", tr("Count the energy lost to friction"), True, "friction", True),
    replace(standard.MIN_DIAMETER, default=100.0, advanced=True),
    standard.KEEP_FIRE_FLOW,
    replace(common.MIN_PRESSURE, advanced=True),
    standard.FIRE_PRESSURE,
    standard.MAX_VELOCITY,
    standard.DEMAND_ONLY,
    replace(standard.DURATION, label=tr("Duration (hours; empty for the model's, up to 24)")),
)


class RenewalPlan(Analysis):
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
        replace(common.NODES, optional=True, label=tr("Nodes (for a hydraulic model)")),
        common.SETTINGS,
        common.CATALOGUE,
        *_TERMS,
        *_MONEY,
        *_HYDRAULICS,
        common.ASSUMPTIONS,
        standard.FILE,
        *common.MAPPING,
        Sink("OUTPUT_YEARS", tr("Plan by year")),
        Sink("OUTPUT_PIPES", tr("Renewal plan"), kind=LINES),
        replace(common.OUTPUT_NODES, optional=True),
        *common.REPORT,
    )
    NUMBERS = {
        "NET_BENEFIT": (tr("Net benefit, present value"), float),
        "GAP_PCT": (tr("Gap to the solver's bound (%)"), float),
        "TOTAL_COST": (tr("Spending"), float),
        **standard.KEEPS_SERVICE,
    }

    def work(self, job: Job) -> object:
        from ..economics.assumptions import Assumptions
        from ..renewal.benefits import PlanTerms
        from ..renewal.inventory import read_inventory
        from ..renewal.planning import renewal_plan
        from ..reports.renewal import plan_report
        from .prices import catalogue

        inventory = read_inventory(job.required("PIPES"), job.reading(), job.progress)
        network = None if job.features("NODES") is None else job.network()
        terms = job.terms(PlanTerms, _TERMS if network is None else (*_TERMS, *_HYDRAULICS))
        plan = renewal_plan(inventory, catalogue(job), terms, job.terms(Assumptions, _MONEY), network, job.progress)
        job.give_joined("PIPES", plan.links, "Renewal year")
        job.give_table("OUTPUT_YEARS", plan.years)
        job.give_report(plan_report, plan, terms)
        job.numbers.update(
            NET_BENEFIT=plan.net_benefit, GAP_PCT=plan.gap_pct, TOTAL_COST=float(plan.years["spend"].sum())
        )
        job.numbers["KEEPS_SERVICE"] = plan.service and plan.service.keeps_service
        return plan
