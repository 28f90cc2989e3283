from __future__ import annotations

from typing import TYPE_CHECKING

from ..wdn_qgis_plugin.gis.algorithm import Algorithm
from ..wdn_qgis_plugin.gis.compat import tr
from . import shared, shared_design

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.job import Job


class Optimise(Algorithm):
    ID, GROUP, TITLE = "optimise", "design", tr("Least-cost design")
    HELP = tr(
        """Chooses the cheapest catalogue size for every pipe that still meets the limits, and has EPANET confirm the
        design. Pipes with fixed = 1 keep their size. If no design meets the limits, it gives the nearest and says what
        is short. Cancelling keeps the best design so far.

        The advanced parameters add fire flows, a whole day, other loadings, and work on an existing network. Without
        them the design serves one demand state only, and its loops will be thin.

        Example: load El-Mostakbal and run it with its catalogue, 22 m and 10 seconds."""
    )
    PARAMETERS = (
        *shared_design.DESIGN,
        *shared_design.TIME_VALUE,
        *shared.MAPPING,
        *shared.results(tr("Least-cost design"), tr("Pressure in the design")),
    )
    NUMBERS = shared_design.NUMBERS

    def work(self, job: Job) -> None:
        from ..wdn_qgis_plugin.optimisation.design import optimise
        from .shared_prices import catalogue

        network, prices, brief = job.network(), catalogue(job), shared_design.brief_of(job)
        design = optimise(network, prices, brief, shared_design.search_of(job), job.progress)
        shared_design.give_design(job, design, brief)
        job.give_report("design", design, brief)
