from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..analysis import Analysis
from ..parameters import common, standard
from ..parameters.kinds import LINES, POINTS, Number, Sink, Source, tr

if TYPE_CHECKING:
    from ..job import Job

_LIMITS = (common.MIN_PRESSURE, standard.FIRE_PRESSURE)


class CompareScenarios(Analysis):
    ID, GROUP, TITLE = "comparescenarios", "design", tr("Compare scenarios")
    HELP = tr(
        """Sets two results of one network side by side: their cost, the service that each gives, and a map of what
        differs. Either may be a sizing, a design, a renewal plan, or the network as it is. Without nodes, service is
        left out.

        Example: choose the pipes of two reinforcements, made for 10 % and for 30 % of growth."""
    )
    ON_VIEW = "PIPES OTHER_PIPES NODES CATALOGUE MIN_PRESSURE FIRE_FLOW SCENARIO"
    PARAMETERS = (
        Source("PIPES", tr("Pipes of the first scenario")),
        Source("OTHER_PIPES", tr("Pipes of the other scenario")),
        replace(common.NODES, optional=True),
        Source(
            "OTHER_NODES",
            tr("Nodes of the other scenario, if they differ"),
            advanced=True,
            optional=True,
            kinds=(POINTS,),
        ),
        common.SETTINGS,
        replace(common.CATALOGUE, help=tr("For sizes that come without a cost.")),
        *_LIMITS,
        Number("FIRE_FLOW", tr("Required fire flow (L/s; 0 for no check)"), 63.0),
        *common.MAPPING,
        Sink("OUTPUT_PIPES", tr("What differs"), kind=LINES),
        *common.REPORT,
    )
    NUMBERS = {
        "COST_DIFFERENCE": (tr("Cost of the other, less that of the first"), float),
        "DIFFERING": (tr("Pipes that differ"), float),
    }

    def work(self, job: Job) -> object:
        from ...network.assembly.build import build_network
        from ...network.assembly.proposals import proposed
        from ...reports.scenarios import scenarios_report
        from ...service.criteria import Criteria
        from ...what_if.comparison import Scenario, compare_scenarios
        from ..steps.results import priced_pipes

        scenarios, all_nodes = [], job.features("NODES")
        for name, nodes in (("PIPES", all_nodes), ("OTHER_PIPES", job.features("OTHER_NODES") or all_nodes)):
            table, network = job.required(name), None
            pipes = priced_pipes(job, table)
            if nodes is not None:
                network = proposed(
                    build_network(table, nodes, job.settings(), job.reading(), job.progress), pipes, nodes
                )
            scenarios.append(Scenario(job.scenario_name(name) or table.name, pipes, network))
        result = compare_scenarios(
            scenarios[0], scenarios[1], job.terms(Criteria, _LIMITS), job["FIRE_FLOW"], job.progress
        )
        job.give_joined("PIPES", result.links, "What differs")
        job.give_report(scenarios_report, result, job.required("PIPES"))
        costs = result.figures.loc["Cost"]
        job.numbers.update(
            COST_DIFFERENCE=float(costs[1] - costs[0]), DIFFERING=int((result.links["differs"] != "same").sum())
        )
        return result
