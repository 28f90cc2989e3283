from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..wdn_qgis_plugin.gis.algorithm import Algorithm
from ..wdn_qgis_plugin.gis.compat import tr
from . import shared

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.job import Job


class Simulate(Algorithm):
    ID, GROUP, TITLE = "simulate", "network", tr("Simulate")
    HELP = tr(
        """Solves the network with EPANET. Over a period, each node gets its lowest pressure and each pipe its
        greatest flow.

        Example: set the diameter field to d_new_mm to see how a design behaves over the model's day."""
    )
    PARAMETERS = (
        *shared.NETWORK,
        replace(shared.DURATION, advanced=False),
        *shared.MAPPING,
        *shared.results(tr("Pipes by velocity")),
    )
    NUMBERS = {"MIN_PRESSURE": (tr("Lowest pressure (m)"), float)}

    def work(self, job: Job) -> None:
        from ..wdn_qgis_plugin.hydraulics.simulation import simulate

        network = job.network()
        run = simulate(network, job["DURATION"], job.progress)
        links = run.links.copy()
        if "d_new_mm" not in job.required("PIPES").table.rows:  # beside a design it is the size before that design
            links["d_old_mm"] = network.links["diam_mm"]
        job.give_results(network, links, run.nodes, "Velocity")
        job.give_report("simulation", run)
        job.numbers["MIN_PRESSURE"] = run.min_pressure_m
