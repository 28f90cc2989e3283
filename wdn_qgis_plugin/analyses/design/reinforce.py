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

_FIRST = ("MIN_PRESSURE", "MAX_DAY_FACTOR", "FIRE_FLOW", "KEEP_FIRE_FLOW", "MIN_DIAMETER", "ACTIONS", "TIME_LIMIT")


def _for_reinforcing(parameter: Parameter) -> Parameter:
    """Safe in a script too, and with the few that matter first."""
    if parameter.name == "ACTIONS":
        parameter = replace(parameter, label=tr("Allowed work on existing pipes"), default=[0, 1])
    if parameter.dialog is not None:
        parameter = replace(parameter, default=parameter.dialog, help=parameter.help * (parameter.default is not None))
    return (
        parameter
        if parameter in (*common.NETWORK, common.CATALOGUE)
        else replace(parameter, advanced=parameter.name not in _FIRST)
    )


_DESIGN = tuple(map(_for_reinforcing, design_parameters.DESIGN))
_LIMITS = (standard.GROWTH, *map(_for_reinforcing, design_parameters.LIMITS))


class Reinforce(Analysis):
    ID, GROUP, TITLE = "reinforce", "design", tr("Reinforce a network")
    HELP = tr(
        """Finds the cheapest works that let a network that exists serve growth, a new development or a fire flow.
        Keeping a pipe costs nothing. The report lists what fails without the works, and what each of them cures.

        Draw new mains with new = 1, or the status Proposed. They need no diameter. With optional = 1 as well, a main
        may be left out, so draw every possible route. A pipe's "surface" picks the catalogue rows of that surface.

        Example: add the development's nodes and mains, enter 20 % of growth, and run it with your catalogue."""
    )
    PARAMETERS = (
        *_DESIGN[:4],
        standard.GROWTH,
        *_DESIGN[4:],
        *design_parameters.TIME_VALUE,
        *common.MAPPING,
        verdicts.OUTPUT_CHECKS,
        Sink("OUTPUT_WORKS", tr("Works")),
        *common.results(tr("Reinforcement"), tr("Pressure after the works")),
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
