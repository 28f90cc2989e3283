"""Checks a changed scenario again, by the criteria of its run."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING

from qgis.core import QgsProcessingException, QgsProject

from ...errors import WdnError
from ...quantities import shown_in
from ..compat import tr
from ..setup.libraries import require_libraries
from .choices import units_of
from .scenarios import Scenario
from .standing import Check

if TYPE_CHECKING:
    from ...what_if.trial import Stage
    from .open_scenario import OpenScenario


def prepared_check(scenario: Scenario, project: QgsProject, change: str) -> Callable[[], Check]:
    """Reads the layers now. What it gives may be called on any thread."""
    try:
        require_libraries()
        from .open_scenario import OpenScenario

        opened = OpenScenario(scenario, project)
        if not opened.is_changeable:
            return lambda: Check(change, tr("Run it again for its results."))
        stages = opened.stages(opened.pipes())
        return check_of(opened, project, change, stages)
    except (WdnError, QgsProcessingException) as error:
        return partial(_unchecked, change, error)


def check_of(
    opened: OpenScenario, project: QgsProject, change: str, stages: Mapping[int | None, Stage]
) -> Callable[[], Check]:
    from ...reports.changed import changed_details

    cost = opened.cost_sentence()
    trials = opened.trials
    over_budget = opened.budget_sentence()
    units = units_of(project)

    def found() -> Check:
        if not stages:
            return Check(
                change,
                f"{tr('It has no hydraulic model to check.')} {over_budget}".strip(),
                changed_details(None, cost),
            )
        year, verdict = trials().verdict(stages)
        lead = tr("Checked again:") if year is None or verdict.meets else tr("Checked again, after {}:").format(year)
        return Check(change, f"{lead} {verdict.line} {over_budget}".strip(), changed_details(verdict, cost))

    def check() -> Check:
        try:
            with shown_in(units):
                return found()
        except WdnError as error:
            return _unchecked(change, error)

    return check


def _unchecked(change: str, error: Exception) -> Check:
    return Check(change, tr("Unchecked: {}").format(error))
