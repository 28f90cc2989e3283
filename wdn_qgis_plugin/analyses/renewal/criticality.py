from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..analysis import Analysis
from ..parameters import common
from ..parameters.kinds import POINTS, Number, Source, Switch, tr

if TYPE_CHECKING:
    from ..job import Job


_OPTIONS = (
    common.MIN_PRESSURE,
    Number("VALVE_DISTANCE", tr("Maximum distance from a valve to its pipe (m)"), 1.0, "reach_m", True),
    Switch("AT_PEAK", tr("At the peak hour"), False, "at_peak", True, dialog=True),
    Number("HOUR", tr("Or else, the hour of the demand patterns"), 0.0, "hour", True),
)


class Criticality(Analysis):
    ID, GROUP, TITLE = "criticality", "renewal", tr("Criticality")
    HELP = tr(
        """Takes each pipe out of service in turn, and finds the demand and the junctions that are lost. Junctions draw
        less below the minimum pressure, and nothing at zero. With a layer of isolation valves, the whole segment that
        must be shut for a pipe goes out.

        Example: run it before "Renewal plan", which then charges more for a break on a critical pipe."""
    )
    ON_VIEW = "PIPES NODES MIN_PRESSURE VALVES CUSTOMERS CRITICAL SCENARIO"
    PARAMETERS = (
        *common.NETWORK,
        *_OPTIONS,
        Source("VALVES", tr("Isolation valves"), optional=True, kinds=(POINTS,)),
        replace(common.CUSTOMERS, advanced=False),
        replace(common.CRITICAL, advanced=False),
        *common.MAPPING,
        *common.results(tr("Criticality")),
    )
    NUMBERS = {"MOST_LOST": (tr("Maximum demand lost (L/s)"), float)}

    def work(self, job: Job) -> object:
        from ...renewal.criticality import criticality
        from ...reports.renewal import criticality_report

        options = job.arguments(_OPTIONS)
        options.update({name.lower(): job.features(name) for name in ("VALVES", "CUSTOMERS", "CRITICAL")})
        result = criticality(job.network(), progress=job.progress, **options)
        job.give_results(result.network, result.links, result.nodes, "Criticality")
        job.give_report(criticality_report, result)
        job.numbers["MOST_LOST"] = float(result.links["lost_lps"].max())
        return result
