from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..analysis import Analysis
from ..parameters import common, standard
from ..parameters.kinds import POINTS, Number, Sink, Source, tr
from ..steps.which_network import tell_which_network

if TYPE_CHECKING:
    from ..job import Job

_TEST = (
    Number(
        "FIRE_FLOW", tr("Fire flow required (L/s)"), 63.0, "fire_lps", help=tr("A hydrant's own fire_lps comes first.")
    ),
    replace(standard.FIRE_PRESSURE, advanced=False),
    Number("MAX_FLOW", tr("Maximum flow to try (L/s)"), 200.0, "max_flow_lps"),
    Number(
        "PRESSURE_ELSEWHERE", tr("Minimum pressure at every other customer (m; empty: no limit)"), None, "elsewhere_m"
    ),
    replace(standard.FIRE_EVERYWHERE, default=False, label=tr("Or every customer keeps the pressure of the fire")),
    replace(standard.MAX_DAY_FACTOR, advanced=True),
    standard.TANKS_DRAWN_DOWN,
    Number("HOUR", tr("Hour of the run (empty: the peak)"), None, "hour", True),
    Number("HYDRANT_DISTANCE", tr("Furthest that a hydrant may lie from its main (m)"), 30.0, "reach_m", True),
)


class FireFlow(Analysis):
    ID, GROUP, TITLE = "fireflow", "network", tr("Fire flow")
    HELP = tr(
        """Finds the flow that each hydrant can give at the peak hour, the pressure left at the required flow, and what
        limits it. Tanks, pumps and valves are as the run has them at that hour. Hydrants are the points of a layer,
        each tested where it stands on its main, or the nodes with hydrant = 1, or else every junction with demand.
        The loss in the hydrant itself and in its branch is not counted.

        Example: run it with 63 L/s, and look at the pipes in which the weak hydrants lose most of their pressure."""
    )
    PARAMETERS = (
        *common.NETWORK,
        Source("HYDRANTS", tr("Hydrants"), optional=True, kinds=(POINTS,)),
        *_TEST,
        *standard.SAVED,
        *common.MAPPING_WITH_CHOICE_OF_SIZES,
        Sink("OUTPUT_HYDRANTS", tr("Fire flow at hydrants (for a layer of hydrants)"), kind=POINTS),
        *common.results(tr("Pipes that limit fire flow"), tr("Fire flow")),
    )
    NUMBERS = {"FAILING": (tr("Hydrants below the required flow"), float), "TESTED": (tr("Hydrants tested"), float)}

    def work(self, job: Job) -> object:
        from ...reports.fire_flow import fire_flow_report
        from ...service.fire_flow import FireTest, fire_flows

        tell_which_network(job)
        points = job.features("HYDRANTS")
        result = fire_flows(job.network(), job.terms(FireTest, _TEST), points, job.progress)
        job.give_results(result.network, result.links, result.nodes, "Weak hydrants", "Fire flow")
        if points is not None:
            job.give_with("OUTPUT_HYDRANTS", "HYDRANTS", result.hydrants, "Fire flow")
        job.give_report(fire_flow_report, result)
        job.numbers.update(FAILING=result.failing, TESTED=int(result.hydrants["avail_lps"].count()))
        return result
