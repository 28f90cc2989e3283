"""Checks the scenario in the panel after a change, and shows what is found as it comes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsProject

from ...errors import counted
from ...hydraulics.pressure_limits import NO_SUPPLY_M
from ...quantities import PRESSURE, amount, shown_in
from ...reports import explanations
from ...what_if.trial import DayOutcome, Outcome
from ..compat import tr
from ..study.changes import unchanging
from ..study.choices import units_of
from ..study.open_scenario import OpenScenario
from ..study.rechecking import check_of
from ..study.standing import Check, known_standing, mark, note_check
from ..worker import Worker
from .picking import FailureMarks
from .widgets import Controls


class Checking:
    def __init__(self, scenario: OpenScenario, controls: Controls, marks: FailureMarks, worker: Worker) -> None:
        self._scenario = scenario
        self._controls = controls
        self._marks = marks
        self._worker = worker
        self._project = QgsProject.instance()
        self.change = mark(scenario.scenario, self._project) or ""  # the one that is shown

    @unchanging()
    def start(self, year: int | None = None) -> None:
        """The pressures come first, since they are quick. Then the fires, and the verdict."""
        scenario, ui = self._scenario, self._controls
        self.change = mark(scenario.scenario, self._project) or ""
        ui.standing.setText(known_standing(scenario.scenario))
        pipes = scenario.pipes()
        ui.cost.setText(f"{scenario.cost_sentence()} {scenario.budget_sentence()}".strip())
        self._marks.clear()
        stages = scenario.stages(pipes)
        if stages:
            trials = scenario.trials
            proposal = (stages.get(year) or list(stages.values())[-1]).network
            ui.day.setText(tr("Checking the pressures…"))
            ui.fires.setText(tr("Checking the fire flows…"))
            self._worker.start("day", lambda: trials().day(proposal), self._in_units(self._show_day))
            self._worker.start(
                "fires", lambda: (trials().fires(proposal), trials().fire_count), self._in_units(self._show_fires)
            )
        if self.change:
            check = check_of(scenario, self._project, self.change, stages)
            self._worker.start("verdict", check, self._show_verdict)

    def _in_units(self, show: Callable[[Any], None]) -> Callable[[Any], None]:
        def shown(found: Any) -> None:
            with shown_in(units_of(self._project)):
                show(found)

        return shown

    @unchanging()
    def _show_verdict(self, check: Check) -> None:
        note_check(self._scenario.scenario, self._project, check)
        self._controls.standing.setText(known_standing(self._scenario.scenario))

    def _mark(self, outcome: Outcome) -> None:
        self._marks.add(
            [*outcome.breaches["id"], *outcome.deficient],
            {"node": self._scenario.nodes_layer, "pipe": self._scenario.pipes_layer},
        )

    def _show_day(self, day: DayOutcome) -> None:
        self._mark(day)
        lowest = tr("The lowest pressure is {}, at {}.").format(amount(day.lowest_m, PRESSURE, ".1f"), day.lowest_at)
        if day.lowest_m < -NO_SUPPLY_M:
            lowest = tr("{} has no supply.").format(day.lowest_at)
        self._controls.day.setText(f"{lowest} {tr('Without a fire:')} {explanations.outcome_sentence(day)}")

    def _show_fires(self, found: tuple[Outcome, int]) -> None:
        outcome, count = found
        self._mark(outcome)
        tried = f"With the required or existing fire flow at {counted(count, 'junction')}:"
        text = f"{tried} {explanations.outcome_sentence(outcome)}"
        self._controls.fires.setText(text if count else tr("This scenario has no criterion on fire flow."))
