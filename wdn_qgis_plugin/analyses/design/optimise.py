from __future__ import annotations

from typing import TYPE_CHECKING

from ..analysis import Analysis
from ..parameters import common
from ..parameters import design as design_parameters
from ..parameters.kinds import tr
from ..steps import verdicts

if TYPE_CHECKING:
    from ..job import Job


class Optimise(Analysis):
    ID, GROUP, TITLE = "optimise", "design", tr("Least-cost design")
    HELP = tr(
        """Chooses the cheapest catalogue size for every pipe that meets the design criteria, and has EPANET check the
        design. Pipes that are marked as fixed keep their size. If no design meets them, it gives the nearest, and says
        where it fails and why. Cancelling keeps the best design so far.

        The dialog keeps the existing fire flows and covers 24 hours. A new network needs no diameters. Give it a
        required fire flow, or its loops will be thin.

        Example: load El-Mostakbal and run it with its catalogue, 22 m of pressure and 10 seconds."""
    )
    ON_VIEW = "PIPES NODES CATALOGUE MIN_PRESSURE MAX_DAY_FACTOR FIRE_FLOW MIN_DIAMETER TIME_LIMIT SCENARIO"
    PARAMETERS = (
        *design_parameters.DESIGN,
        *design_parameters.TIME_VALUE,
        *common.MAPPING,
        verdicts.OUTPUT_CHECKS,
        *common.results(tr("Least-cost design"), tr("Pressure in the design")),
    )
    NUMBERS = design_parameters.NUMBERS

    def work(self, job: Job) -> object:
        from ...optimisation.design import optimise
        from ...reports.design import design_report
        from ..steps.prices import catalogue

        network, prices, brief = job.network(), catalogue(job), design_parameters.brief_of(job)
        design = optimise(network, prices, brief, design_parameters.search_of(job), job.progress)
        design_parameters.give_design(job, design, brief)
        job.give_report(design_report, design, brief)
        return design
