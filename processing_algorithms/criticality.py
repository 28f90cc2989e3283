from __future__ import annotations

from typing import TYPE_CHECKING

from ..wdn_qgis_plugin.gis.algorithm import Algorithm
from ..wdn_qgis_plugin.gis.compat import tr
from ..wdn_qgis_plugin.gis.parameters import (
    POINTS,
    Number,
    Source,
)
from . import shared

if TYPE_CHECKING:
    from ..wdn_qgis_plugin.gis.job import Job


class Criticality(Algorithm):
    ID, GROUP, TITLE = "criticality", "renewal", tr("Criticality")
    HELP = tr(
        """Takes each pipe out of service in turn, and finds the demand and the junctions that are lost. Junctions draw
        less below the least pressure, and nothing at zero. With a layer of isolation valves, the whole segment that
        must be shut for a pipe goes out.

        Example: run it before "Renewal plan", which then charges more for a break on a critical pipe."""
    )
    PARAMETERS = (
        *shared.NETWORK,
        shared.MIN_PRESSURE,
        Source("VALVES", tr("Isolation valves"), optional=True, kinds=(POINTS,)),
        Number("VALVE_DISTANCE", tr("Furthest that a valve may lie from its pipe (m)"), 1.0, advanced=True),
        Number("HOUR", tr("Hour of the demand patterns"), 0.0, advanced=True),
        *shared.MAPPING,
        *shared.results(tr("Criticality")),
    )
    NUMBERS = {"MOST_LOST": (tr("Greatest demand lost (L/s)"), float)}

    def work(self, job: Job) -> None:
        from ..wdn_qgis_plugin.renewal.criticality import criticality

        valves, options = job.layer("VALVES"), {"hour": job["HOUR"], "reach_m": job["VALVE_DISTANCE"]}
        result = criticality(
            job.network(), job["MIN_PRESSURE"], valves.table if valves else None, progress=job.progress, **options
        )
        job.give_results(result.network, result.links, result.nodes, "Criticality")
        job.give_report("criticality", result)
        job.numbers["MOST_LOST"] = float(result.links["lost_lps"].max())
