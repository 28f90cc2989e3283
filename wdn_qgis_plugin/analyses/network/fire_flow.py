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
        "FIRE_FLOW",
        tr("Required fire flow (L/s)"),
        63.0,
        "fire_lps",
        help=tr("A hydrant's own required fire flow comes first."),
    ),
    replace(standard.FIRE_PRESSURE, advanced=False),
    Number("MAX_FLOW", tr("Maximum flow to try (L/s)"), 200.0, "max_flow_lps"),
    Number(
        "PRESSURE_ELSEWHERE", tr("Minimum pressure at every other customer (m; empty: no limit)"), None, "elsewhere_m"
    ),
    replace(standard.FIRE_EVERYWHERE, default=False, label=tr("That pressure holds at every customer during a fire")),
    replace(standard.MAX_DAY_FACTOR, advanced=True),
    standard.TANKS_DRAWN_DOWN,
    Number("HOUR", tr("Hour of the run (empty: the peak)"), None, "hour", True),
    Number("HYDRANT_DISTANCE", tr("Maximum distance from a hydrant to its main (m)"), 30.0, "reach_m", True),
)


class FireFlow(Analysis):
    ID, GROUP, TITLE = "fireflow", "network", tr("Fire flow")
    HELP = tr(
        """Finds the flow that each hydrant can give at the peak hour, the pressure left at the required flow, and what
        limits it. Tanks, pumps and valves are as the run has them at that hour. Hydrants are the points of a layer,
        each tested where it stands on its main, or the nodes that are marked so, or else every junction with demand.
        The loss in the hydrant itself and in its branch is not counted.

        Example: enter the required fire flow, and see in which pipes the deficient hydrants lose most pressure."""
    )
    ON_VIEW = (
        "PIPES NODES AS_DESIGNED HYDRANTS FIRE_FLOW FIRE_PRESSURE FIRE_EVERYWHERE MAX_DAY_FACTOR MAX_FLOW SCENARIO"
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
        job.give_results(result.network, result.links, result.nodes, "Deficient hydrants", "Fire flow")
        if points is not None:
            job.give_with("OUTPUT_HYDRANTS", "HYDRANTS", result.hydrants, "Fire flow")
        job.give_report(fire_flow_report, result)
        job.numbers.update(FAILING=result.failing, TESTED=int(result.hydrants["avail_lps"].count()))
        return result
