from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..analysis import Analysis
from ..parameters import common, standard
from ..parameters.kinds import LINES, Choice, FieldOf, Number, Sink, Source, tr
from ..steps import verdicts

if TYPE_CHECKING:
    from ..job import Job


_TYPED = (
    Number("FLOW", tr("Flow (L/s)"), None, "flow_lps"),
    Number("LENGTH", tr("Length (m)"), None, "length_m"),
    Number("STATIC_HEAD", tr("Static head (m)"), None, "static_head_m"),
)
_FIELDS = (
    FieldOf("FLOW_FIELD", tr("Flow field"), attribute="flow_lps", advanced=True, layer="MAINS"),
    FieldOf("LENGTH_FIELD", tr("Length field"), attribute="length_m", advanced=True, layer="MAINS"),
    FieldOf("STATIC_HEAD_FIELD", tr("Static head field"), attribute="static_m", advanced=True, layer="MAINS"),
)
_UNITS = (
    common.unit("DEMAND_UNIT", tr("Demand unit (of the flow field)"), "flow"),
    common.LENGTH_UNIT,
    common.unit("ELEVATION_UNIT", tr("Elevation unit (of the head field)"), "elevation"),
)
_MONEY = (
    common.DISCOUNT_RATE,
    common.ENERGY_PRICE,
    replace(common.HOURS, advanced=False),
    common.EFFICIENCY,
    common.PIPE_LIFE,
)
_TERMS = (
    Choice(
        "FORMULA",
        tr("Head-loss formula"),
        attribute="darcy_weisbach",
        advanced=True,
        options=(("Hazen-Williams", False), ("Darcy-Weisbach", True)),
    ),
    Number("HW_C", tr("Hazen-Williams C"), 130.0, "hw_c", True),
    Number("DW_ROUGHNESS", tr("Darcy-Weisbach roughness (mm)"), 0.1, "dw_mm", True),
    Number("MINOR_LOSS", tr("Minor losses (% of friction)"), 5.0, "minor_loss_pct", True),
    Number("FITTINGS", tr("Fittings (% of the pipe's price)"), 10.0, "fittings_pct", True),
    Number("LAYING", tr("Laying (% of the pipe's price)"), 5.0, "laying_pct", True),
    Number("MAINTENANCE", tr("Maintenance (% of the capital a year)"), 0.0, "maintenance_pct", True),
    Number("MIN_VELOCITY", tr("Minimum velocity (m/s)"), 0.8, "min_velocity_ms", True),
    Number("MAX_VELOCITY", tr("Maximum velocity (m/s)"), 2.0, "max_velocity_ms", True),
    replace(
        standard.MAX_DAY_FACTOR,
        advanced=True,
        help=tr("On the flow, for the maximum velocity and the pressure class. Costs are those of the flow itself."),
    ),
)


class PumpingMain(Analysis):
    ID, GROUP, TITLE = "pumpingmain", "economics", tr("Pumping main")
    HELP = tr(
        """Prices each catalogue size for one pumping main, and chooses the cheapest whose velocity is within the
        criteria and whose pressure class holds the pump's head. Type the flow, length and static head, or choose a
        layer of mains with a flow and a static head. A typed value stands in for a field that the layer lacks.

        Example: 20 L/s over 4,864 m against 184 m, for 2,920 hours a year, gives 150 mm."""
    )
    ON_VIEW = "FLOW LENGTH STATIC_HEAD MAINS CATALOGUE HOURS DISCOUNT_RATE ENERGY_PRICE"
    PARAMETERS = (
        *_TYPED,
        Source("MAINS", tr("Or a layer of mains"), optional=True, kinds=(LINES,)),
        common.CATALOGUE,
        *_MONEY,
        *_TERMS,
        common.ASSUMPTIONS,
        *_FIELDS,
        *_UNITS,
        verdicts.OUTPUT_CHECKS,
        Sink("OUTPUT", tr("Cost of each size")),
        Sink("OUTPUT_PIPES", tr("Sized mains (for a layer of mains)"), optional=True, kind=LINES),
        *common.PLAIN_REPORT,
    )
    NUMBERS = {
        "DIAMETER": (tr("Economic size (mm), of the first main"), float),
        "ANNUAL_COST": (tr("Cost (a year), of all mains"), float),
        "OPTIMUM": (tr("Continuous optimum (mm), of the first main"), float),
        **verdicts.NUMBERS,
    }

    def work(self, job: Job) -> None:
        from ...economics.assumptions import Assumptions
        from ...economics.mains import chosen_table, read_mains, size_table
        from ...economics.pumping_main import MainTerms, pumping_main
        from ...reports.prices import pumping_main_report
        from ...verdict.pumping_mains import mains_verdict
        from ..steps.prices import catalogue

        layer = job.features("MAINS")
        fields, units = (
            {key: value for key, value in job.arguments(group).items() if value} for group in (_FIELDS, _UNITS)
        )
        mains = read_mains(layer, job.arguments(_TYPED), fields, units, job.progress)
        prices, money, terms = catalogue(job), job.terms(Assumptions, _MONEY), job.terms(MainTerms, _TERMS)
        designs = [pumping_main(main, prices, money, terms, job.progress) for main in mains]
        chosen, verdict = chosen_table(designs), mains_verdict(designs, terms)
        verdict.tell(job.progress)
        if "rating_m" not in chosen or chosen["rating_m"].isna().any():
            job.progress.note('The pressure class was not checked: give the catalogue a "class" or a "rating_m".')
        verdicts.give_verdict(job, verdict)
        job.give_table("OUTPUT", size_table(designs))
        if layer is not None:
            job.give_joined("MAINS", chosen, "New diameter")
        job.give_report(pumping_main_report, designs, terms, verdict)
        job.numbers.update(
            DIAMETER=float(chosen["d_new_mm"][0]),
            ANNUAL_COST=float(chosen["cost_yr"].sum()),
            OPTIMUM=designs[0].continuous_mm,
        )
