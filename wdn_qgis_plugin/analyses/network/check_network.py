from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..analysis import Analysis
from ..parameters import common
from ..parameters.kinds import POINTS, Number, Sink, tr

if TYPE_CHECKING:
    from ..job import Job


class CheckNetwork(Analysis):
    ID, GROUP, TITLE = "checknetwork", "network", tr("Check network")
    HELP = tr(
        """Lists every problem at once, as points with a severity and a mend: islands, near misses, crossings,
        duplicates, missing values, unlikely sizes or units, and nodes behind closed links. An error stops an analysis.
        A warning may make it wrong. Without nodes, only the lines are checked.

        Example: run it on your mains before "Prepare network" to choose a snapping tolerance, and again afterwards."""
    )
    PARAMETERS = (
        common.PIPES,
        replace(common.NODES, optional=True),
        common.SETTINGS,
        Number("NEAR_MISS", tr("A dead end this close to a pipe is a near miss (m)"), 2.0, "near_miss_m"),
        *common.MAPPING,
        Sink("OUTPUT_PROBLEMS", tr("Problems"), kind=POINTS),
        *common.PLAIN_REPORT,
    )
    NUMBERS = {"PROBLEM_COUNT": (tr("Problems"), float), "ERROR_COUNT": (tr("Errors among them"), float)}

    def work(self, job: Job) -> object:
        from ...network.prepare.checking import check_network
        from ...reports.findings import check_report

        pipes, nodes = job.required("PIPES"), job.features("NODES")
        network, problems = check_network(pipes, nodes, job.settings(), job.reading(), job["NEAR_MISS"], job.progress)
        job.give_points("OUTPUT_PROBLEMS", problems, "Severity")
        job.give_report(check_report, network, problems)
        job.numbers.update(PROBLEM_COUNT=len(problems), ERROR_COUNT=int((problems["severity"] == "error").sum()))
        return problems
