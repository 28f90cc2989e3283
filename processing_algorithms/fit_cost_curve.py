from __future__ import annotations

from typing import TYPE_CHECKING

from ..wdn_qgis_plugin.gis.algorithm import Algorithm
from ..wdn_qgis_plugin.gis.compat import tr
from ..wdn_qgis_plugin.gis.parameters import (
    Sink,
    Source,
)
from . import shared

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.job import Job


class FitCostCurve(Algorithm):
    ID, GROUP, TITLE = "fitcostcurve", "economics", tr("Fit cost curve")
    HELP = tr(
        """Fits price = a × D^b, with D in metres, to a price list: once for the whole list and once for each material.
        The other algorithms do this by themselves; run it to see how well the curve fits. A list of pump prices
        (power_kw, cost) gives the cost per kW.

        Example: the catalogue of the thirty-pipe example gives a = 8,204 and b = 1.71."""
    )
    PARAMETERS = (
        shared.CATALOGUE,
        Source("PUMP_PRICES", tr("Pump prices"), optional=True),
        Sink("OUTPUT", tr("Cost curves")),
        *shared.REPORT,
    )
    NUMBERS = {
        "COST_A": (tr("a"), float),
        "COST_B": (tr("b"), float),
        "R_SQUARED": (tr("R²"), float),
        "PUMP_COST": (tr("Pump cost (per kW)"), float),
    }

    def work(self, job: Job) -> None:
        from ..wdn_qgis_plugin.economics.cost_curve import curve_table, fit_cost_curves, fit_pump_cost, read_pump_prices
        from .shared_prices import catalogue

        prices, table = catalogue(job), job.table("PUMP_PRICES")
        curves, pumps = fit_cost_curves(prices), None if table is None else read_pump_prices(table, job.progress)
        job.give_table("OUTPUT", curve_table(curves))
        job.give_report("cost_curve", prices, curves, pumps)
        job.numbers.update(COST_A=curves[0].a, COST_B=curves[0].b, R_SQUARED=curves[0].r_squared)
        job.numbers["PUMP_COST"] = None if pumps is None else fit_pump_cost(pumps)
