from __future__ import annotations

from typing import TYPE_CHECKING

from ...errors import InputError
from ..analysis import Analysis
from ..parameters import common
from ..parameters import design as design_parameters
from ..parameters.kinds import Sink, Source, Text, tr
from ..steps import verdicts

if TYPE_CHECKING:
    from ..job import Job


class CompareConnections(Analysis):
    ID, GROUP, TITLE = "compareconnections", "design", tr("Compare supply points")
    HELP = tr(
        """Designs the network once for each candidate supply point, and ranks them by cost. Each candidate takes the
        place of the reservoir and its feeder pipe. The table needs id, head_m and length_m, the length of the feeder;
        to_node makes the feeder join another junction. The candidates share the time limit.

        Example: for El-Mostakbal, the rows (481, 45.9, 8692.7) and (456, 50.9, 2463) show that 456 is far cheaper."""
    )
    ON_VIEW = "PIPES NODES CANDIDATES CATALOGUE MIN_PRESSURE MAX_DAY_FACTOR FIRE_FLOW MIN_DIAMETER TIME_LIMIT SCENARIO"
    PARAMETERS = (
        *design_parameters.DESIGN,
        Source("CANDIDATES", tr("Candidate supply points")),
        Text("SOURCE", tr("Reservoir that they replace (if there are several)"), attribute="reservoir", advanced=True),
        *design_parameters.TIME_VALUE,
        *common.MAPPING,
        verdicts.OUTPUT_CHECKS,
        Sink("OUTPUT", tr("Ranked supply points")),
        *common.results(tr("Design for the best supply point"), tr("Pressure in the design")),
    )
    NUMBERS = {**design_parameters.NUMBERS, "BEST_CANDIDATE": (tr("Best candidate"), str)}

    def work(self, job: Job) -> object:
        from ...optimisation.connections import compare_connections, read_connections
        from ...reports.design import comparison_report
        from ..steps.prices import catalogue

        network, prices, brief = job.network(), catalogue(job), design_parameters.brief_of(job)
        candidates = job.read("CANDIDATES", read_connections)
        if not candidates:
            raise InputError("There is no candidate to compare. Give at least one.")
        search = design_parameters.search_of(job)
        comparison = compare_connections(
            network, candidates, prices, brief, search, source=job["SOURCE"], progress=job.progress
        )
        design_parameters.give_design(job, comparison.best_as_layers, brief)
        job.give_table("OUTPUT", comparison.ranking)
        job.give_report(comparison_report, comparison, brief)
        job.numbers["BEST_CANDIDATE"] = comparison.ranking["id"][0]
        return comparison
