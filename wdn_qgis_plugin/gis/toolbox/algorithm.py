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
from qgis.PyQt.QtWidgets import QApplication

from ...analyses.analysis import Analysis
from ...analyses.parameters.common import REPORT_UNITS
from ...analyses.parameters.kinds import TABLE, Source
from ...analyses.parameters.placing import placed
from ...analyses.parameters.saved_values import ASSUMPTIONS
from ...errors import WdnError
from ...quantities import SI, shown_in
from ..compat import on_main_thread, tr
from ..setup.libraries import require_libraries
from ..study.documents import add_document
from ..study.overwriting import require_outside_study, rescue_scenarios
from ..study.place import is_temporary, last_place
from ..study.profile import remembered
from ..study.scenarios import Record, recorded_inputs, scenario_of
from ..study.standing import standing
from .cancelled_results import load_cancelled_results
from .companions import companions
from .destinations import are_to_be_loaded, places_of
from .parameters import definition, value_of
from .project_state import is_text_file, read_project_state
from .study_values import layer_key, open_with_study, with_hidden_values

RESOURCES = Path(__file__).parents[3] / "resources"
GROUPS = {
    "network": tr("1 Network"),
    "economics": tr("2 Economics"),
    "design": tr("3 Design"),
    "renewal": tr("4 Renewal"),
    "tools": tr("5 Tools"),
}
_FOR_DIALOG = "wdn_dialog"
_OUTPUTS = {float: QgsProcessingOutputNumber, bool: QgsProcessingOutputBoolean, str: QgsProcessingOutputString}


def icon(name: str) -> QIcon:
    return QIcon(str(RESOURCES / "icons" / f"{name}.svg"))


def _plain(values: dict[str, Any]) -> dict[str, Any]:
    """QGIS cannot read a number of numpy's, and would take an optional parameter to be empty."""
    return {name: each.item() if type(each).__module__ == "numpy" else each for name, each in values.items()}


def _is_modeller_open() -> bool:
    has_windows = on_main_thread() and isinstance(QApplication.instance(), QApplication)
    return has_windows and any(each.inherits("QgsModelDesignerDialog") for each in QApplication.topLevelWidgets())


def algorithm_of(analysis: type[Analysis]) -> type[Algorithm]:
    return types.new_class(analysis.__name__, (analysis, Algorithm))


class Algorithm(Analysis, QgsProcessingAlgorithm):
    """An analysis in the toolbox. Only one that has no meaning outside QGIS derives from this directly."""

    HIDES_STUDY = True  # the parameters that the study supplies
    shown_units = SI  # of its help, in a dialog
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
        # The modeller drops a step's hidden values when the step is edited, so there it shows them all.
        shows_all = self._is_copy and not (configuration or {}).get(_FOR_DIALOG) and _is_modeller_open()
        for each in placed(self.PARAMETERS, self.ON_VIEW.split(), hides=self.HIDES_STUDY):
            default = defaults.get(each.name, each.default)
            self.addParameter(definition(replace(each, default=default, hidden=each.hidden and not shows_all)))
        for name, (label, kind) in self.NUMBERS.items():
            self.addOutput(_OUTPUTS[kind](name, tr(label)))
        if self._is_copy:
            open_with_study(self, {} if self.ID == "preparenetwork" else companions(of_result=self.TAKES_RESULT))

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        from .dialog import Dialog

        return Dialog(self.create({_FOR_DIALOG: True}), parent)

    def preprocessParameters(self, values: dict[str, Any]) -> dict[str, Any]:
        return with_hidden_values(self, values)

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
        self._places = places_of(self, values, context)
        self.afterwards = None
        project = context.project() if on_main_thread() else None
        study = None if project is None else last_place(project)
        self._package = study.package if study else None
        elsewhere = [place for place in self._places.values() if place.path != self._package]
        for name in rescue_scenarios(elsewhere, project) if project and are_to_be_loaded(values) else ():
            feedback.pushWarning(f'The files of the scenario "{name}" are replaced. Save the project to keep it.')
        self._project_state = read_project_state(self.PARAMETERS, values, context)
        scenario = (
            project and self.TAKES_RESULT and scenario_of(project.mapLayer(layer_key(values.get("PIPES"))), project)
        )
        if scenario and scenario.is_marked:
            self._project_state.changes["PIPES"] = standing(scenario, project)
        self._inputs = recorded_inputs(self.PARAMETERS, _plain(values))
        return True

    def processAlgorithm(
        self, values: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        units = value_of(REPORT_UNITS, self, values, context) if self.parameterDefinition("REPORT_UNITS") else SI
        try:
            require_outside_study(self._places.values(), self._package)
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
            record = Record(self.ID, self._inputs, name, report, job.finding, job.assumptions(), verdict=job.verdict)
            self._written = [replace(each, record=record) for each in self._written]
        if feedback.isCanceled() and load_cancelled_results(self._written, context):
            feedback.pushInfo(tr("QGIS reports a cancelled run as failed, but its results were kept and are loaded."))
        return results

    def postProcessAlgorithm(self, context: QgsProcessingContext, _feedback: QgsProcessingFeedback) -> dict[str, Any]:
        project = context.project() if on_main_thread() else None
        if project is not None:
            self._add_documents(project)
            if self.afterwards is not None:
                self.afterwards(project)
        for written in getattr(self, "_written", ()):
            written.apply_styles(context)
        self._written = []
        return {}

    def _add_documents(self, project: QgsProject) -> None:
        """Temporary drawings and workbooks join the study. Other files are where the user wants them."""
        for name in self._places:
            path = Path(str(getattr(self, "_results", {}).get(name)))
            if path.suffix.lower() in (".pdf", ".xlsx") and is_temporary(path):
                of = self._project_state.scenario_names.get("PIPES", "")
                add_document(project, f"{of} {self.parameterDefinition(name).description()}", path)
