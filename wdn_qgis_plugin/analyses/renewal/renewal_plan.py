from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..analysis import Analysis
from ..parameters import common, costs, standard
from ..parameters import design as design_parameters
from ..parameters.kinds import LINES, POINTS, Choice, FieldOf, FileOutput, Number, Sink, Source, Switch, tr
from ..steps import verdicts

if TYPE_CHECKING:
    from ..job import Job


_MONEY = (
    replace(common.DISCOUNT_RATE, advanced=True),
    replace(common.ENERGY_PRICE, advanced=True),
    common.EFFICIENCY,
    common.HOURS,
    common.PIPE_LIFE,
)
_QUESTION = (
    Choice(
        "OBJECTIVE",
        tr("Question"),
        attribute="objective",
        options=(
            (tr("What pays for itself?"), "net benefit"),
            (tr("What removes most risk for the budget?"), "risk"),
            (tr("What must be spent to hold the breaks at a level?"), "hold breaks"),
        ),
        dialog=1,
    ),
    Number("BUDGET", tr("Budget (a year; empty: no limit)"), None, "budget"),
    Number("BREAK_TARGET", tr("Level of breaks to hold (a year; empty: that of the first year)"), None, "break_target"),
    Number("START_YEAR", tr("First year (empty: next year)"), None, "start_year", whole=True),
    replace(design_parameters.HORIZON, default=20, dialog=10),
)
_PROJECTS = (
    Number(
        "SETUP_COST",
        tr("Set-up cost of a project"),
        0.0,
        "setup_cost",
        help=tr("Design, tender, site, traffic management and connections, in the catalogue's currency."),
        dialog=10_000.0,
    ),
    Number("MIN_PROJECT_LENGTH", tr("Minimum length of a project (m)"), 0.0, "min_project_m", dialog=100.0),
    Number("MAX_PROJECT_LENGTH", tr("Maximum length of a project (m)"), 1500.0, "max_project_m", True),
    Number("MIN_AGE", tr("Leave pipes that are younger than (years)"), 0.0, "min_age_yr", True, dialog=20.0),
    Switch(
        "LIKE_FOR_LIKE",
        tr("Renew like for like, or larger where the criteria or a deficient hydrant need it"),
        False,
        "like_for_like",
        dialog=True,
    ),
    replace(standard.MIN_DIAMETER, default=100.0, advanced=True),
)
_STREET_FIELD = FieldOf("STREET_FIELD", tr("Field of the pipes with the street's name or id"))
_ZONE_FIELD = FieldOf("ZONE_FIELD", tr("Zone field, for budgets by zone"), advanced=True)
_BREAKS = (
    replace(common.DAMAGE_FACTOR, advanced=True),
    *costs.OF_BREAKS,
    replace(common.BREAK_GROWTH, advanced=True, help=tr('For pipes without a "brk_growth" of their own.')),
    Switch(
        "NEW_PIPE_BREAKS", tr("Count the breaks of new pipes, which defers renewal"), False, "new_pipe_breaks", True
    ),
)
_ROAD_WORKS = (
    Number("WORKS_SAVING", tr("Saving when the road is open anyway (%)"), 30.0, "works_saving_pct", True),
    Number("MORATORIUM", tr("Years without digging after road works"), 5, "moratorium_yr", True, whole=True),
)
_TIME_LIMIT = Number("TIME_LIMIT", tr("Time limit of the solver (s)"), 30.0, "time_limit_s", True)
_HYDRAULICS = (
    Switch("FRICTION", tr("Count the energy lost to friction"), True, "friction", True),
    replace(standard.KEEP_FIRE_FLOW, advanced=True),
    replace(standard.FIRE_FLOW, dialog=63.0, help=tr("A hydrant that gives less is a reason to renew.")),
    costs.WEAK_HYDRANT_COST,
    replace(common.MIN_PRESSURE, advanced=True),
    replace(standard.MAX_DAY_FACTOR, advanced=True),
    standard.PEAK_HOUR_FACTOR,
    standard.PUMP_OUT,
    standard.FIRE_PRESSURE,
    replace(standard.FIRE_EVERYWHERE, default=False),
    standard.TANKS_DRAWN_DOWN,
    standard.MAX_PRESSURE,
    standard.MAX_VELOCITY,
    standard.MAX_GRADIENT,
    standard.NO_SMALLER_IF_UNSOUND,
    standard.DEMAND_ONLY,
    replace(standard.DURATION, label=tr("Duration (hours; empty for the model's, up to 24)")),
)


class RenewalPlan(Analysis):
    ID, GROUP, TITLE = "renewalplan", "renewal", tr("Renewal plan")
    HELP = tr(
        """Makes a programme of street projects, each with its year. A street is renewed whole, and neighbours join
        where sharing the set-up pays. Streets come from a field, a layer or both; with neither, the network's own runs
        serve. It uses the rates from "Fit breaks", or else the catalogue's and each pipe's age. With nodes, EPANET
        checks the service after every year, and deficient hydrants are a reason to renew.

        Pipes of one "group" are renewed together. In a field "must_renew", 1 forces a renewal, 0 forbids it, and a
        year fixes it.

        Example: choose the output of "Fit breaks", your catalogue and the street field, with 2,000,000 a year."""
    )
    ON_VIEW = (
        "PIPES NODES CATALOGUE OBJECTIVE BUDGET BREAK_TARGET START_YEAR HORIZON STREETS STREET_FIELD FIRE_FLOW SCENARIO"
    )
    PARAMETERS = (
        Source("PIPES", tr("Pipes")),
        replace(common.NODES, optional=True, label=tr("Nodes (for a hydraulic model)")),
        common.SETTINGS,
        common.CATALOGUE,
        *_QUESTION,
        _STREET_FIELD,
        Source("STREETS", tr("Streets"), optional=True, help=tr("Their lines, names and traffic.")),
        *_PROJECTS,
        Source("VALVES", tr("Isolation valves, at which runs end"), advanced=True, optional=True, kinds=(POINTS,)),
        Source(
            "BUDGETS",
            tr("Budgets by year and zone (table)"),
            advanced=True,
            optional=True,
            help=tr("With budget, and year or zone or both. An empty year is every year, and an empty zone the whole."),
        ),
        _ZONE_FIELD,
        Source(
            "ROAD_WORKS",
            tr("Road works, planned or recent"),
            advanced=True,
            optional=True,
            help=tr("Lines with a year, or a table with a year and the street."),
        ),
        *_ROAD_WORKS,
        common.CUSTOMERS,
        common.CRITICAL,
        *_BREAKS,
        common.MODERN_RATES,
        _TIME_LIMIT,
        *_MONEY,
        *_HYDRAULICS,
        common.ASSUMPTIONS,
        *standard.SAVED,
        *common.MAPPING,
        verdicts.OUTPUT_CHECKS,
        Sink("OUTPUT_YEARS", tr("Plan by year")),
        Sink("OUTPUT_PIPES", tr("Renewal plan"), kind=LINES),
        Sink("OUTPUT_PROJECTS", tr("Projects"), kind=LINES),
        replace(common.OUTPUT_NODES, optional=True),
        FileOutput("OUTPUT_SCHEDULE", tr("Schedule"), optional=True, kinds="Excel (*.xlsx)"),
        *common.REPORT,
    )
    NUMBERS = {
        "NET_BENEFIT": (tr("Net present value"), float),
        "GAP_PCT": (tr("Gap to the solver's bound (%)"), float),
        "TOTAL_COST": (tr("Spending"), float),
        "BREAKS_AVOIDED": (tr("Breaks avoided within the plan's years"), float),
        **verdicts.NUMBERS,
        **standard.KEEPS_SERVICE,
    }

    def work(self, job: Job) -> object:
        from ...economics.assumptions import Assumptions
        from ...renewal.inventory import read_inventory
        from ...renewal.plan.planning import PlanLayers, renewal_plan
        from ...renewal.plan.terms import PlanTerms
        from ...reports.renewal_plan import plan_report, schedule_sheets
        from ..steps.prices import catalogue

        inventory = read_inventory(job.required("PIPES"), job.reading(), job.progress)
        network = None if job.features("NODES") is None else job.network()
        asked = (*_QUESTION, *_PROJECTS, *_BREAKS, _TIME_LIMIT, *(() if network is None else _HYDRAULICS))
        layers = PlanLayers(
            **{name.lower(): job.features(name) for name in ("STREETS", "VALVES", "CUSTOMERS", "CRITICAL")},
            road_works=job.lines_or_table("ROAD_WORKS"),
            budgets=job.table("BUDGETS"),
        )
        asked += () if layers.road_works is None else _ROAD_WORKS
        terms = job.terms(PlanTerms, asked, street_field=job["STREET_FIELD"], zone_field=job["ZONE_FIELD"])
        money = job.terms(Assumptions, _MONEY)
        prices = catalogue(job)
        plan = renewal_plan(inventory, prices, terms, money, network, job.progress, layers)
        links = verdicts.with_record(plan.links, plan.service.standard) if plan.service else plan.links
        job.give_joined("PIPES", links, "Renewal year")
        verdicts.give_verdict(job, plan.outcome)
        job.give_lines("OUTPUT_PROJECTS", plan.projects, plan.project_shapes, "Renewal year")
        job.give_table("OUTPUT_YEARS", plan.years)
        job.give_workbook("OUTPUT_SCHEDULE", schedule_sheets(plan))
        job.give_report(plan_report, plan)
        job.numbers.update(NET_BENEFIT=plan.net_benefit, GAP_PCT=plan.gap_pct, BREAKS_AVOIDED=plan.breaks_avoided)
        job.numbers.update(
            TOTAL_COST=float(plan.years["spend"].sum()), KEEPS_SERVICE=plan.service and plan.service.keeps_service
        )
        return plan
