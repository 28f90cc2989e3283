from __future__ import annotations

from typing import TYPE_CHECKING

from ..wdn_qgis_plugin.gis.algorithm import Algorithm
from ..wdn_qgis_plugin.gis.compat import tr
from ..wdn_qgis_plugin.gis.parameters import (
    Choice,
    Number,
    Switch,
)
from . import shared, shared_design

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.job import Job


_BREAKS = (
    shared.DISCOUNT_RATE,
    shared.BREAK_GROWTH,
    shared.DAMAGE_FACTOR,
    shared_design.HORIZON,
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


class BreakAwareDesign(Algorithm):
    ID, GROUP, TITLE = "breakawaredesign", "design", tr("Break-aware design")
    HELP = tr(
        """As "Least-cost design", but it counts the present cost of breaks and replacement too. Small pipes break more
        often, so it lays fewer of them. The catalogue needs brk_km_yr, the breaks of a new pipe per km and year, and
        repair, the cost of one. A pipe's own damage factor goes in the field "damage".

        Example: the two-loop example with 30 m, 4 %, growth 7 % and damage factor 2.5 costs 1,370,048."""
    )
    PARAMETERS = (
        *shared_design.DESIGN,
        *_BREAKS,
        *shared.MAPPING,
        *shared.results(tr("Break-aware design"), tr("Pressure in the design")),
    )
    NUMBERS = {
        **shared_design.NUMBERS,
        "INITIAL_COST": (tr("Cost to build"), float),
        "BENEFIT_PCT": (tr("Extra cost of a design that ignores breaks (%)"), float),
    }

    def work(self, job: Job) -> None:
        from ..wdn_qgis_plugin.economics.breaks import BreakModel
        from ..wdn_qgis_plugin.optimisation.design import break_aware_design
        from .shared_prices import catalogue

        network, prices, brief = job.network(), catalogue(job), shared_design.brief_of(job)
        design = break_aware_design(
            network, prices, brief, BreakModel(**job.arguments(_BREAKS)), shared_design.search_of(job), job.progress
        )
        shared_design.give_design(job, design, brief)
        job.give_report("design", design, brief)
        job.numbers.update(INITIAL_COST=design.initial_cost, BENEFIT_PCT=design.benefit_pct)
