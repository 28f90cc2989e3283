from __future__ import annotations

from typing import TYPE_CHECKING

from ..analysis import Analysis
from ..parameters import common
from ..parameters.kinds import Number, Source, tr

if TYPE_CHECKING:
    from ..job import Job


class LoadDesign(Analysis):
    ID, GROUP, TITLE = "loaddesign", "design", tr("Load a design of the Pareto front")
    HELP = tr(
        """Puts one design from "Cost against resilience" onto the network, and simulates it in a steady state.

        Example: read a design's number from the front's table or chart, and enter it here."""
    )
    PARAMETERS = (
        *common.NETWORK,
        Source("DESIGNS", tr("Sizes of each design")),
        Number("DESIGN", tr("Number of the design"), 1, whole=True),
        *common.MAPPING,
        *common.results(tr("Design"), tr("Pressure in the design")),
    )
    NUMBERS = {"MIN_PRESSURE": (tr("Lowest pressure (m)"), float)}

    def work(self, job: Job) -> None:
        from ...hydraulics.simulation import simulate
        from ...optimisation.saved_designs import with_design
        from ...reports.simulation import simulation_report

        network = job.network()
        designed, sizes = with_design(network, job.required("DESIGNS"), job["DESIGN"])
        run = simulate(designed, 0, job.progress)
        job.give_results(network, sizes.join(run.links), run.nodes, "New diameter")
        job.give_report(simulation_report, run)
        job.numbers["MIN_PRESSURE"] = run.min_pressure_m
