"""What every Processing algorithm of the plugin does alike."""

from __future__ import annotations

import types
from collections.abc import Callable
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from ...analyses.analysis import Analysis
from ...analyses.parameters.common import REPORT_UNITS
from ...analyses.parameters.kinds import TABLE, Source
from ...analyses.parameters.placing import placed
from ...analyses.parameters.saved_values import ASSUMPTIONS, STANDARD
from ...errors import WdnError
from ...quantities import SI, shown_in
from ..compat import tr
from ..setup.libraries import require_libraries
from ..study.profile import remembered
from ..study.scenarios import Record, recorded_inputs
from .cancelled_results import load_cancelled_results
from .companions import companions
from .parameters import definition, value_of
from .project_state import is_text_file, read_project_state
from .run_in_study import RunInStudy
from .study_values import open_with_study
from .with_dialog import WithDialog, shows_all

RESOURCES = Path(__file__).parents[3] / "resources"
GROUPS = {
    "network": tr("1 Network"),
    "economics": tr("2 Economics"),
    "design": tr("3 Design"),
    "renewal": tr("4 Renewal"),
    "tools": tr("5 Tools"),
}
_OUTPUTS = {float: QgsProcessingOutputNumber, bool: QgsProcessingOutputBoolean, str: QgsProcessingOutputString}


def icon(name: str) -> QIcon:
    return QIcon(str(RESOURCES / "icons" / f"{name}.svg"))


def _plain(values: dict[str, Any]) -> dict[str, Any]:
    """QGIS cannot read a number of numpy's, and would take an optional parameter to be empty."""
    return {name: each.item() if type(each).__module__ == "numpy" else each for name, each in values.items()}


def algorithm_of(analysis: type[Analysis]) -> type[Algorithm]:
    return types.new_class(analysis.__name__, (analysis, Algorithm))


class Algorithm(Analysis, WithDialog, QgsProcessingAlgorithm):
    """An analysis in the toolbox. Only one that has no meaning outside QGIS derives from this directly."""

    HIDES_STUDY = True  # the parameters that the study supplies
    afterwards: Callable[[QgsProject], object] | None = None  # what a run leaves to be done on the main thread
    _is_copy = False

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return tr(self.TITLE)

    def groupId(self) -> str:
        return self.GROUP

    def group(self) -> str:
        return GROUPS[self.GROUP]

    def icon(self) -> QIcon:
        return icon(self.GROUP)

    def shortHelpString(self) -> str:
        paragraphs = self.shown_units.help(tr(self.HELP)).split("\n\n")
        return "\n".join(escape(" ".join(paragraph.split()), quote=False) for paragraph in paragraphs)

    def createInstance(self) -> Algorithm:
        instance = type(self)()
        instance._is_copy = True  # not the toolbox's own, which outlives the project
        return instance

    def initAlgorithm(self, configuration: Any = None) -> None:
        defaults = remembered(ASSUMPTIONS)
        criteria = remembered(STANDARD) if any(each.name == "PRESET" for each in self.PARAMETERS) else {}
        hides = not (self._is_copy and shows_all(configuration))
        for each in placed(self.PARAMETERS, self.ON_VIEW.split(), hides=self.HIDES_STUDY):
            default = defaults.get(each.name, each.default)
            dialog = each.dialog if self._is_copy else criteria.get(each.name, each.dialog)
            self.addParameter(definition(replace(each, default=default, dialog=dialog, hidden=each.hidden and hides)))
        for name, (label, kind) in self.NUMBERS.items():
            self.addOutput(_OUTPUTS[kind](name, tr(label)))
        if self._is_copy:
            open_with_study(self, {} if self.ID == "preparenetwork" else companions(of_result=self.TAKES_RESULT))

    def checkParameterValues(self, values: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        """The plugin reads CSV tables itself, so one that QGIS cannot open is no reason to refuse."""
        values = _plain(values)
        tables = [each.name for each in self.PARAMETERS if isinstance(each, Source) and each.kinds == (TABLE,)]
        stand_in = QgsVectorLayer("None", "table", "memory")
        own = {name: stand_in for name in tables if is_text_file(values.get(name))}
        return tuple(super().checkParameterValues({**values, **own}, context))

    def prepareAlgorithm(
        self, values: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        """On the main thread, the one place where the project may be read."""
        self._in_study = RunInStudy(self, values, context)
        self._in_study.rescue_scenarios(feedback)
        self._project_state = read_project_state(self.PARAMETERS, values, context)
        if self.TAKES_RESULT:
            self._project_state.changes["PIPES"] = self._in_study.change_of_pipes()
        self._results: dict[str, Any] = {}
        self._scenario_name = ""
        self.afterwards = None
        self._inputs = recorded_inputs(self.PARAMETERS, _plain(values))
        return True

    def processAlgorithm(
        self, values: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        units = value_of(REPORT_UNITS, self, values, context) if self.parameterDefinition("REPORT_UNITS") else SI
        try:
            self._in_study.require_free()
            with shown_in(units):
                self._results = self.run_in_qgis(values, context, feedback)
            return self._results
        except WdnError as error:
            message = units.loadings_in(str(error))
        raise QgsProcessingException(message)  # outside the handler, so that no traceback comes with it

    def run_in_qgis(
        self, values: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        require_libraries()
        from .job import ProcessingJob

        job = ProcessingJob(self, _plain(values), context, feedback, self._project_state)
        self.work(job)
        results = job.finish()
        self._written = job.outputs.written
        if "SCENARIO" in job.parameters:
            name, report = job["SCENARIO"] or tr(self.TITLE), str(results.get("OUTPUT_REPORT", ""))
            self._scenario_name = name
            record = Record(self.ID, self._inputs, name, report, job.finding, job.assumptions(), verdict=job.verdict)
            record.has_example_prices = job.has_example_prices
            self._written = [replace(each, record=record) for each in self._written]
        if feedback.isCanceled() and load_cancelled_results(self._written, context):
            feedback.pushInfo(tr("QGIS reports a cancelled run as failed, but its results were kept and are loaded."))
        return results

    def postProcessAlgorithm(self, context: QgsProcessingContext, _feedback: QgsProcessingFeedback) -> dict[str, Any]:
        self._in_study.add_documents(self._results, self._scenario_name)
        if self.afterwards is not None and self._in_study.project is not None:
            self.afterwards(self._in_study.project)
        for written in getattr(self, "_written", ()):
            written.apply_styles(context)
        self._written = []
        return {}
