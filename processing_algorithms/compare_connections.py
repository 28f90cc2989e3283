from __future__ import annotations

from typing import TYPE_CHECKING

from ..wdn_qgis_plugin.gis.algorithm import Algorithm
from ..wdn_qgis_plugin.gis.compat import tr
from ..wdn_qgis_plugin.gis.parameters import (
    Sink,
    Source,
    Text,
)
from . import shared, shared_design

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.job import Job


class CompareConnections(Algorithm):
    ID, GROUP, TITLE = "compareconnections", "design", tr("Compare supply points")
    HELP = tr(
        """Designs the network once for each candidate supply point, and ranks them by cost. Each candidate takes the
        place of the reservoir and its feeder pipe. The table needs id, head_m and length_m, the length of the feeder;
        to_node makes the feeder join another junction. The candidates share the time limit.

        Example: for El-Mostakbal, the rows (481, 45.9, 8692.7) and (456, 50.9, 2463) show that 456 is far cheaper."""
    )
    PARAMETERS = (
        *shared_design.DESIGN,
        Source("CANDIDATES", tr("Candidate supply points")),
        Text("SOURCE", tr("Reservoir that they replace (if there are several)"), advanced=True),
        *shared_design.TIME_VALUE,
        *shared.MAPPING,
        Sink("OUTPUT", tr("Ranked supply points")),
        *shared.results(tr("Design for the best supply point"), tr("Pressure in the design")),
    )
    NUMBERS = {**shared_design.NUMBERS, "BEST_CANDIDATE": (tr("Best candidate"), str)}

    def work(self, job: Job) -> None:
        from ..wdn_qgis_plugin.optimisation.connections import compare_connections, read_connections
        from .shared_prices import catalogue

        network, prices, brief = job.network(), catalogue(job), shared_design.brief_of(job)
        candidates = read_connections(job.table("CANDIDATES") or job.required("CANDIDATES").table, job.progress)
        search = shared_design.search_of(job)
        comparison = compare_connections(
            network, candidates, prices, brief, search, source=job["SOURCE"], progress=job.progress
        )
        shared_design.give_design(job, comparison.best_as_layers, brief)
        job.give_table("OUTPUT", comparison.ranking)
        job.give_report("comparison", comparison, brief)
        job.numbers["BEST_CANDIDATE"] = comparison.ranking["id"][0]
