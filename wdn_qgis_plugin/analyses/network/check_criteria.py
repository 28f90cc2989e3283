from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..analysis import Analysis
from ..parameters import common, standard
from ..parameters.kinds import POINTS, Sink, tr
from ..steps import verdicts
from ..steps.which_network import tell_which_network

if TYPE_CHECKING:
    from ..job import Job

_FIRST = (
    common.MIN_PRESSURE,
    standard.MAX_DAY_FACTOR,
    standard.PEAK_HOUR_FACTOR,
    standard.FIRE_FLOW,
    standard.PUMP_OUT,
)
_CRITERIA = (
    *(replace(each, advanced=False) for each in _FIRST),
    replace(standard.GROWTH, advanced=True),
    standard.PEAK_FACTOR,
    standard.FIRE_PRESSURE,
    standard.FIRE_EVERYWHERE,
    standard.TANKS_DRAWN_DOWN,
    standard.MAX_PRESSURE,
    replace(standard.MAX_VELOCITY, help=""),
    standard.MAX_GRADIENT,
    standard.MIN_DIAMETER,
    replace(standard.DEMAND_ONLY, default=True),
    replace(standard.DURATION, default=24.0, label=tr("Duration (hours; 0 for a steady state)")),
)


class CheckCriteria(Analysis):
    ID, GROUP, TITLE = "checkcriteria", "network", tr("Check design criteria")
    HELP = tr(
        """Says where the network misses the design criteria, and why. No design is made. It gives the table of checks,
        the places that fail, and for each pressure zone its demand, firm pump capacity and storage.

        The model's demands are those of the average day. The maximum day factor multiplies them at every hour.

        Example: load the example town, and run it with a maximum day factor of 1.3 and your required fire flow."""
    )
    ON_VIEW = "PIPES NODES AS_DESIGNED MIN_PRESSURE MAX_DAY_FACTOR FIRE_FLOW FIRE_PRESSURE GROWTH SCENARIO"
    PARAMETERS = (
        *common.NETWORK,
        *_CRITERIA,
        standard.LOADINGS,
        *standard.SAVED,
        *common.MAPPING_WITH_CHOICE_OF_SIZES,
        verdicts.OUTPUT_CHECKS,
        Sink("OUTPUT_ZONES", tr("Pressure zones")),
        Sink("OUTPUT_FAILING", tr("Places that fail"), kind=POINTS),
        *common.results(tr("Pipes against the criteria"), tr("Nodes against the criteria")),
    )
    NUMBERS = {**verdicts.NUMBERS, "FAILING": (tr("Places that fail"), float)}

    def work(self, job: Job) -> object:
        from ...optimisation.problem.brief import Brief
        from ...optimisation.problem.loading_table import read_loadings
        from ...reports.criteria_check import criteria_report
        from ...verdict.criteria_check import check_criteria

        tell_which_network(job)
        # As a design would read them, so that the two agree.
        criteria = job.terms(Brief, _CRITERIA, loadings=job.read("LOADINGS", read_loadings))
        result = check_criteria(job.network(), criteria, job.progress, is_design=job.reading().reads_design)
        links = verdicts.with_record(result.links, criteria)
        job.give_results(result.network, links, result.nodes, "Criteria missed", "Criteria missed")
        job.give_points("OUTPUT_FAILING", result.failing, "Criteria missed")
        job.give_table("OUTPUT_ZONES", result.zones)
        verdicts.give_verdict(job, result.outcome)
        job.give_report(criteria_report, result)
        job.numbers["FAILING"] = len(result.failing[["id", "x", "y"]].drop_duplicates())
        return result
