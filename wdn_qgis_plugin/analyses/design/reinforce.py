from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..analysis import Analysis
from ..parameters import common, standard
from ..parameters import design as design_parameters
from ..parameters.kinds import Parameter, Sink, tr
from ..steps import verdicts

if TYPE_CHECKING:
    from ..job import Job


def _for_reinforcing(parameter: Parameter) -> Parameter:
    """Safe in a script too."""
    if parameter.name == "ACTIONS":
        parameter = replace(parameter, label=tr("Allowed work on existing pipes"), default=[0, 1])
    if parameter.dialog is not None:
        parameter = replace(parameter, default=parameter.dialog, help=parameter.help * (parameter.default is not None))
    return parameter


_DESIGN = tuple(map(_for_reinforcing, design_parameters.DESIGN))
_LIMITS = (standard.GROWTH, *map(_for_reinforcing, design_parameters.LIMITS))


class Reinforce(Analysis):
    ID, GROUP, TITLE = "reinforce", "design", tr("Reinforce a network")
    HELP = tr(
        """Finds the cheapest improvements that let an existing network serve growth, a new development or a fire flow.
        Keeping a pipe costs nothing. The report lists what fails without the improvements, and what each of them cures.

        Add new mains with "Draw a development", in the plugin's menu. They need no diameter. A main that is marked as
        optional may be left out, so draw every possible route.

        Example: draw the development, enter the required fire flow, and run it with your catalogue."""
    )
    ON_VIEW = (
        "PIPES NODES CATALOGUE GROWTH MIN_PRESSURE MAX_DAY_FACTOR FIRE_FLOW MIN_DIAMETER ACTIONS TIME_LIMIT SCENARIO"
    )
    PARAMETERS = (
        *_DESIGN,
        standard.GROWTH,
        *design_parameters.TIME_VALUE,
        *common.MAPPING,
        verdicts.OUTPUT_CHECKS,
        Sink("OUTPUT_WORKS", tr("Improvements")),
        *common.results(tr("Reinforcement"), tr("Pressure after the improvements")),
    )
    NUMBERS = design_parameters.NUMBERS

    def work(self, job: Job) -> object:
        from ...optimisation.reinforcement import reinforce
        from ...reports.reinforcement import reinforcement_report
        from ..steps.prices import catalogue

        network, prices, brief = job.network(), catalogue(job), design_parameters.brief_of(job, _LIMITS, existing=True)
        result = reinforce(network, prices, brief, design_parameters.search_of(job), job.progress)
        design_parameters.give_design(job, result.design, brief)
        job.give_table("OUTPUT_WORKS", result.works)
        job.give_report(reinforcement_report, result, brief)
        return result
