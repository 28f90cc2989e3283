from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..analysis import Analysis
from ..parameters import common
from ..parameters.kinds import tr
from ..steps.which_network import tell_which_network

if TYPE_CHECKING:
    from ..job import Job


class Simulate(Analysis):
    ID, GROUP, TITLE = "simulate", "network", tr("Simulate")
    HELP = tr(
        """Solves the network with EPANET. Over a period, each node gets its lowest pressure and each pipe its
        maximum flow.

        Example: choose the pipes of a design, to see how it behaves over an extended period."""
    )
    ON_VIEW = "PIPES NODES AS_DESIGNED DURATION SCENARIO"
    PARAMETERS = (
        *common.NETWORK,
        replace(common.DURATION, advanced=False),
        *common.MAPPING_WITH_CHOICE_OF_SIZES,
        *common.results(tr("Pipes by velocity")),
    )
    NUMBERS = {"MIN_PRESSURE": (tr("Lowest pressure (m)"), float)}

    def work(self, job: Job) -> object:
        from ...hydraulics.simulation import simulate
        from ...reports.simulation import simulation_report

        network = job.network()
        tell_which_network(job)
        run = simulate(network, job["DURATION"], job.progress)
        links = run.links.copy()
        if "d_new_mm" not in job.required("PIPES").rows:  # beside a design it is the size before that design
            links["d_old_mm"] = network.links["diam_mm"]
        job.give_results(network, links, run.nodes, "Velocity")
        job.give_report(simulation_report, run)
        job.numbers["MIN_PRESSURE"] = run.min_pressure_m
        return run
