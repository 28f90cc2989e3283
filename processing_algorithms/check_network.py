from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..wdn_qgis_plugin.gis.algorithm import Algorithm
from ..wdn_qgis_plugin.gis.compat import tr
from ..wdn_qgis_plugin.gis.parameters import (
    POINTS,
    Number,
    Sink,
)
from . import shared

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.job import Job


class CheckNetwork(Algorithm):
    ID, GROUP, TITLE = "checknetwork", "network", tr("Check network")
    HELP = tr(
        """Lists every problem at once, as points with a severity and a mend: islands, near misses, crossings,
        duplicates, missing values, unlikely sizes or units, and nodes behind closed links. An error stops an analysis.
        A warning may make it wrong. Without nodes, only the lines are checked.

        Example: run it on your mains before "Prepare network" to choose a snapping tolerance, and again afterwards."""
    )
    PARAMETERS = (
        shared.PIPES,
        replace(shared.NODES, optional=True),
        shared.SETTINGS,
        Number("NEAR_MISS", tr("A dead end this close to a pipe is a near miss (m)"), 2.0),
        *shared.MAPPING,
        Sink("OUTPUT_PROBLEMS", tr("Problems"), kind=POINTS),
        *shared.REPORT,
    )
    NUMBERS = {"PROBLEM_COUNT": (tr("Problems"), float), "ERROR_COUNT": (tr("Errors among them"), float)}

    def work(self, job: Job) -> None:
        from ..wdn_qgis_plugin.network.prepare.checking import check_network

        pipes, nodes = job.required("PIPES"), job.layer("NODES")
        network, problems = check_network(
            pipes.table, nodes.table if nodes else None, job.settings(), job.reading(), job["NEAR_MISS"], job.progress
        )
        job.give_points("OUTPUT_PROBLEMS", problems, "Severity")
        job.give_report("check", network, problems)
        job.numbers.update(PROBLEM_COUNT=len(problems), ERROR_COUNT=int((problems["severity"] == "error").sum()))
