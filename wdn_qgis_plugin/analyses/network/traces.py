from __future__ import annotations

from typing import TYPE_CHECKING

from ..analysis import Analysis
from ..parameters import common
from ..parameters.kinds import Number, Sink, Text, tr

if TYPE_CHECKING:
    from ..job import Job

_DURATION = Number("DURATION", tr("Duration (hours)"), 24.0, "duration_h", True)


class Profile(Analysis):
    ID, GROUP, TITLE = "profile", "network", tr("Profile along a path")
    HELP = tr(
        """Draws the ground and the hydraulic grade along the shortest way through some nodes. If the pipes carry a
        design, it draws the grade before and after.

        Example: type the id of one low junction, to see where the head is lost on the way from the source."""
    )
    PARAMETERS = (
        *common.NETWORK,
        Text("PATH", tr("Ids of nodes on the way, with commas between (one alone: from the nearest source)")),
        Number("HOUR", tr("Hour (empty: when the last node is lowest)"), None, "hour"),
        _DURATION,
        *common.MAPPING,
        Sink("OUTPUT_PROFILE", tr("Profile")),
        *common.PLAIN_REPORT,
    )

    def work(self, job: Job) -> object:
        from ...errors import require_range
        from ...reports.traces import profile_report
        from ...what_if.traces import profile
        from ..steps.results import ids_in, runs_of

        require_range("The hour", job["HOUR"] or 0, at_least=0, at_most=job["DURATION"])
        table = profile(*runs_of(job), ids_in(job["PATH"]), job["HOUR"])
        job.give_table("OUTPUT_PROFILE", table)
        job.give_report(profile_report, table)
        return table


class TimeSeries(Analysis):
    ID, GROUP, TITLE = "timeseries", "network", tr("Time series")
    HELP = tr(
        """Draws the pressure of junctions, the level of tanks and the flow in pipes, pumps and valves through the day.
        If the pipes carry a design, it draws each before and after.

        Example: type the ids of a tank and of the pump that fills it."""
    )
    PARAMETERS = (
        *common.NETWORK,
        Text("NODE_IDS", tr("Ids of junctions, tanks or reservoirs, with commas between")),
        Text("LINK_IDS", tr("Ids of pipes, pumps or valves")),
        _DURATION,
        *common.MAPPING,
        Sink("OUTPUT_SERIES", tr("Time series")),
        *common.PLAIN_REPORT,
    )

    def work(self, job: Job) -> object:
        from ...reports.traces import series_report
        from ...what_if.traces import time_series
        from ..steps.results import ids_in, runs_of

        table = time_series(*runs_of(job), ids_in(job["NODE_IDS"]), ids_in(job["LINK_IDS"]))
        job.give_table("OUTPUT_SERIES", table)
        job.give_report(series_report, table)
        return table
