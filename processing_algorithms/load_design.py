from __future__ import annotations

from typing import TYPE_CHECKING

from ..wdn_qgis_plugin.gis.algorithm import Algorithm
from ..wdn_qgis_plugin.gis.compat import tr
from ..wdn_qgis_plugin.gis.parameters import (
    Number,
    Source,
)
from . import shared

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.job import Job


class LoadDesign(Algorithm):
    ID, GROUP, TITLE = "loaddesign", "design", tr("Load a design of the front")
    HELP = tr(
        """Puts one design from "Cost against resilience" onto the network, and simulates it at time zero.

        Example: read a design's number from the front's table or chart, and enter it here."""
    )
    PARAMETERS = (
        *shared.NETWORK,
        Source("DESIGNS", tr("Sizes of each design")),
        Number("DESIGN", tr("Number of the design"), 1, whole=True),
        *shared.MAPPING,
        *shared.results(tr("Design"), tr("Pressure in the design")),
    )
    NUMBERS = {"MIN_PRESSURE": (tr("Lowest pressure (m)"), float)}

    def work(self, job: Job) -> None:
        from ..wdn_qgis_plugin.hydraulics.simulation import simulate
        from ..wdn_qgis_plugin.optimisation.saved_designs import with_design

        network = job.network()
        designed, sizes = with_design(network, job.required("DESIGNS").table, job["DESIGN"])
        run = simulate(designed, 0, job.progress)
        job.give_results(network, sizes.join(run.links), run.nodes, "New diameter")
        job.give_report("simulation", run)
        job.numbers["MIN_PRESSURE"] = run.min_pressure_m
