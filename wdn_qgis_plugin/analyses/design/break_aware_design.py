from __future__ import annotations

from typing import TYPE_CHECKING

from ..analysis import Analysis
from ..parameters import common
from ..parameters import design as design_parameters
from ..parameters.kinds import Choice, Number, Switch, tr
from ..steps import verdicts

if TYPE_CHECKING:
    from ..job import Job


_BREAKS = (
    common.DISCOUNT_RATE,
    common.BREAK_GROWTH,
    common.DAMAGE_FACTOR,
    design_parameters.HORIZON,
    Switch("REPLACEMENT", tr("Replace pipes at their optimal age"), False, "replacement"),
    Choice(
        "GROWTH_MODEL",
        tr("Growth of breaks with age"),
        attribute="linear",
        advanced=True,
        options=((tr("Exponential"), False), (tr("Linear"), True)),
    ),
    Choice(
        "REPLACEMENT_RULE",
        tr("Optimal age"),
        attribute="cycles",
        advanced=True,
        options=((tr("Shamir and Howard"), False), (tr("Cheapest endless cycle"), True)),
    ),
    Switch("SALVAGE", tr("Credit the life that pipes have left at the horizon"), False, "salvage", True),
    Number("ROUGHNESS_AGEING", tr("Carrying capacity lost with age (% a decade)"), 0.0, "ageing_pct", True),
)


class BreakAwareDesign(Analysis):
    ID, GROUP, TITLE = "breakawaredesign", "design", tr("Break-aware design")
    HELP = tr(
        """As "Least-cost design", but it counts the present value of breaks and replacement too. Small pipes break more
        often, so it lays fewer of them. The catalogue needs each new pipe's break rate, and the cost of one
        break. A pipe's own damage factor goes in the field "damage".

        Example: the two-loop example with 30 m of pressure, 4 %, growth 7 % and damage factor 2.5 costs 1,370,048."""
    )
    ON_VIEW = (
        "PIPES NODES CATALOGUE MIN_PRESSURE MAX_DAY_FACTOR FIRE_FLOW MIN_DIAMETER "
        "HORIZON REPLACEMENT TIME_LIMIT SCENARIO"
    )
    PARAMETERS = (
        *design_parameters.DESIGN,
        *_BREAKS,
        common.MODERN_RATES,
        *common.MAPPING,
        verdicts.OUTPUT_CHECKS,
        *common.results(tr("Break-aware design"), tr("Pressure in the design")),
    )
    NUMBERS = {
        **design_parameters.NUMBERS,
        "INITIAL_COST": (tr("Cost to build"), float),
        "BENEFIT_PCT": (tr("Extra cost of a design that ignores breaks (%)"), float),
    }

    def work(self, job: Job) -> object:
        from ...economics.breaks import BreakModel
        from ...optimisation.design import break_aware_design
        from ...reports.design import design_report
        from ..steps.prices import catalogue

        network, prices, brief = job.network(), catalogue(job), design_parameters.brief_of(job)
        design = break_aware_design(
            network, prices, brief, job.terms(BreakModel, _BREAKS), design_parameters.search_of(job), job.progress
        )
        design_parameters.give_design(job, design, brief)
        job.give_report(design_report, design, brief)
        job.numbers.update(INITIAL_COST=design.initial_cost, BENEFIT_PCT=design.benefit_pct)
        return design
