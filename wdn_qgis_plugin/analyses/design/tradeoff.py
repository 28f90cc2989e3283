from __future__ import annotations

from typing import TYPE_CHECKING

from ..analysis import Analysis
from ..parameters import common
from ..parameters import design as design_parameters
from ..parameters.kinds import Number, Sink, tr
from ..steps import verdicts

if TYPE_CHECKING:
    from ..job import Job


class Tradeoff(Analysis):
    ID, GROUP, TITLE = "tradeoff", "design", tr("Cost against resilience")
    HELP = tr(
        """Finds the designs that give the most network resilience (Prasad and Park's index) for each cost, all within
        the criteria. The pipe layer is the design at the knee, past which money buys less; the report says if there is
        no knee. "Load a design of the Pareto front" turns any other into a layer.

        Example: load the two-loop example and run it with its catalogue, 30 m of pressure and 10 seconds."""
    )
    ON_VIEW = "PIPES NODES CATALOGUE MIN_PRESSURE MAX_DAY_FACTOR FIRE_FLOW MIN_DIAMETER TIME_LIMIT SCENARIO"
    PARAMETERS = (
        *design_parameters.DESIGN,
        Number("MAX_DESIGNS", tr("Maximum number of designs"), 300, "most_designs", True, whole=True),
        *design_parameters.TIME_VALUE,
        *common.MAPPING,
        verdicts.OUTPUT_CHECKS,
        Sink("OUTPUT_FRONT", tr("Pareto front")),
        Sink("OUTPUT_DESIGNS", tr("Sizes of each design")),
        *common.results(tr("Design at the knee"), tr("Pressure at the knee")),
    )
    NUMBERS = {**design_parameters.NUMBERS, "KNEE": (tr("Number of the design at the knee"), float)}

    def work(self, job: Job) -> object:
        from ...optimisation.tradeoff import tradeoff
        from ...reports.design import tradeoff_report
        from ..steps.prices import catalogue

        network, prices, brief = job.network(), catalogue(job), design_parameters.brief_of(job)
        result = tradeoff(
            network,
            prices,
            brief,
            design_parameters.search_of(job),
            most_designs=job["MAX_DESIGNS"],
            progress=job.progress,
        )
        design_parameters.give_design(job, result.chosen, brief)
        job.give_table("OUTPUT_FRONT", result.front)
        job.give_table("OUTPUT_DESIGNS", result.sizes)
        job.give_report(tradeoff_report, result, brief)
        job.numbers["KNEE"] = result.chosen_number
        return result
