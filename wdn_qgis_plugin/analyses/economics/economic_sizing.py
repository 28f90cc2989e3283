from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..analysis import Analysis
from ..parameters import common, standard
from ..parameters.kinds import Switch, tr
from ..steps import verdicts

if TYPE_CHECKING:
    from ..job import Job


_MONEY = (*common.MONEY, common.FRICTION_FACTOR)
_OPTIONS = (
    standard.SIZING_TIME,
    Switch("AS_PUBLISHED", tr("Use the paper's factor 6 in place of the correct 5"), False, "as_published", True),
)


class EconomicSizing(Analysis):
    ID, GROUP, TITLE = "economicsizing", "economics", tr("Economic sizing")
    HELP = tr(
        """Weighs what each pipe costs against the pumping that its friction takes. R is 1 at the economic size,
        below 1 for a pipe that is too small and above 1 for one that is too large. It then chooses the commercial size
        to lay when each pipe is renewed, within the design criteria, and says which pipes repay replacing now.

        Example: load the thirty-pipe example and run it with its catalogue, 10 %, 1.0 per kWh and 25 m of pressure."""
    )
    ON_VIEW = "PIPES NODES CATALOGUE DISCOUNT_RATE ENERGY_PRICE MIN_PRESSURE MAX_DAY_FACTOR MIN_DIAMETER SCENARIO"
    PARAMETERS = (
        *common.NETWORK,
        common.CATALOGUE,
        *_MONEY,
        Switch("PUMP_CAPITAL", tr("Count the capital cost of pumps"), True, advanced=True),
        *standard.STANDARD,
        *standard.SAVED,
        *_OPTIONS,
        *common.COST_CURVE,
        common.ASSUMPTIONS,
        *common.MAPPING,
        verdicts.OUTPUT_CHECKS,
        *common.results(tr("Economic sizes"), tr("Pressure at economic sizes")),
    )
    NUMBERS = {
        "R_MEDIAN": (tr("R of the network, median by length"), float),
        "R_NETWORK": (tr("R of the network, mean by length, which nearly idle pipes can swamp"), float),
        "R_AFTER": (tr("R with the new sizes, mean by length"), float),
        "OPTIMALITY": (tr("Optimality (%)"), float),
        "OPTIMALITY_AFTER": (tr("Optimality with the new sizes (%)"), float),
        "ANNUAL_COST": (tr("Cost (a year)"), float),
        "ANNUAL_COST_AFTER": (tr("Cost with the new sizes, by the real pumping energy cost (a year)"), float),
        **verdicts.NUMBERS,
        **standard.KEEPS_SERVICE,
        **standard.BILL_SAVING,
    }

    def work(self, job: Job) -> object:
        from ...economics.assumptions import Assumptions
        from ...reports.economic_sizing import economic_sizing_report
        from ...service.criteria import Criteria
        from ...sizing.economic_sizing import economic_sizing
        from ..steps.prices import given_catalogue, given_curve

        money = job.terms(Assumptions, _MONEY)
        money = money if job["PUMP_CAPITAL"] else replace(money, pump_cost_kw=0.0)
        terms, options = job.terms(Criteria, standard.STANDARD), job.arguments(_OPTIONS)
        result = economic_sizing(
            job.network(), given_catalogue(job), money, terms, curve=given_curve(job), progress=job.progress, **options
        )
        links = verdicts.with_record(result.links, result.service.standard)
        verdicts.give_verdict(job, result.service.outcome)
        job.give_results(result.network, links, result.nodes, "R")
        job.give_report(economic_sizing_report, result)
        before, after = result.before, result.after
        job.numbers.update(
            R_MEDIAN=before.r_median,
            R_NETWORK=before.r_mean,
            R_AFTER=after.r_mean,
        )
        job.numbers.update(OPTIMALITY=before.optimality_pct, OPTIMALITY_AFTER=after.optimality_pct)
        job.numbers.update(ANNUAL_COST=before.total, ANNUAL_COST_AFTER=before.total - result.saving_yr)
        job.numbers.update(KEEPS_SERVICE=result.service.keeps_service, BILL_SAVING=result.bills.saving)
        return result
