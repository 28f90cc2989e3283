from __future__ import annotations

from typing import TYPE_CHECKING

from ..wdn_qgis_plugin.gis.algorithm import Algorithm
from ..wdn_qgis_plugin.gis.compat import tr
from ..wdn_qgis_plugin.gis.parameters import (
    Number,
    Sink,
)
from . import shared, shared_design

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.job import Job


class Tradeoff(Algorithm):
    ID, GROUP, TITLE = "tradeoff", "design", tr("Cost against resilience")
    HELP = tr(
        """Finds the designs that give the most network resilience (Prasad and Park's index) for each cost, all within
        the limits. The pipe layer is the design at the knee, past which money buys little. "Load a design of the
        front" turns any other into a layer.

        Example: load the two-loop example and run it with its catalogue, 30 m and 10 seconds."""
    )
    PARAMETERS = (
        *shared_design.DESIGN,
        Number("MAX_DESIGNS", tr("Most designs to keep"), 300, advanced=True, whole=True),
        *shared_design.TIME_VALUE,
        *shared.MAPPING,
        Sink("OUTPUT_FRONT", tr("Front")),
        Sink("OUTPUT_DESIGNS", tr("Sizes of each design")),
        *shared.results(tr("Design at the knee"), tr("Pressure at the knee")),
    )
    NUMBERS = {**shared_design.NUMBERS, "KNEE": (tr("Number of the design at the knee"), float)}

    def work(self, job: Job) -> None:
        from ..wdn_qgis_plugin.optimisation.tradeoff import tradeoff
        from .shared_prices import catalogue

        network, prices, brief = job.network(), catalogue(job), shared_design.brief_of(job)
        result = tradeoff(
            network, prices, brief, shared_design.search_of(job), most_designs=job["MAX_DESIGNS"], progress=job.progress
        )
        shared_design.give_design(job, result.chosen, brief)
        job.give_table("OUTPUT_FRONT", result.front)
        job.give_table("OUTPUT_DESIGNS", result.sizes)
        job.give_report("tradeoff", result, brief)
        job.numbers["KNEE"] = result.chosen_number
