from __future__ import annotations

from typing import TYPE_CHECKING

from ..analysis import Analysis
from ..parameters import common
from ..parameters.kinds import Sink, Source, tr

if TYPE_CHECKING:
    from ..job import Job


class FitCostCurve(Analysis):
    ID, GROUP, TITLE = "fitcostcurve", "economics", tr("Fit cost curve")
    HELP = tr(
        """Fits price = a × D^b, in SI units, to a price list: once for the whole list and once for each material.
        The other algorithms do this by themselves; run it to see how well the curve fits. A list of pump prices
        (power_kw, cost) gives the cost per kW.

        Example: the catalogue of the thirty-pipe example gives a = 8,204 and b = 1.71."""
    )
    PARAMETERS = (
        common.CATALOGUE,
        Source("PUMP_PRICES", tr("Pump prices"), optional=True),
        Sink("OUTPUT", tr("Cost curves")),
        *common.PLAIN_REPORT,
    )
    NUMBERS = {
        "COST_A": (tr("a"), float),
        "COST_B": (tr("b"), float),
        "R_SQUARED": (tr("R²"), float),
        "PUMP_COST": (tr("Pump cost (per kW)"), float),
    }

    def work(self, job: Job) -> None:
        from ...economics.cost_curve import curve_table, fit_cost_curves, fit_pump_cost, read_pump_prices
        from ...reports.prices import cost_curve_report
        from ..steps.prices import catalogue

        prices, pumps = catalogue(job), job.read("PUMP_PRICES", read_pump_prices)
        curves = fit_cost_curves(prices)
        job.give_table("OUTPUT", curve_table(curves))
        job.give_report(cost_curve_report, prices, curves, pumps)
        job.numbers.update(COST_A=curves[0].a, COST_B=curves[0].b, R_SQUARED=curves[0].r_squared)
        job.numbers["PUMP_COST"] = None if pumps is None else fit_pump_cost(pumps)
