"""QGIS's dialog of an algorithm, in the project's units, with the study's choices at its top."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

from qgis import utils
from qgis.core import Qgis, QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingUtils, QgsProject
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QMessageBox

from ...errors import InputError, WdnError, listed
from ..compat import algorithm_dialog_class, plain_value, tr
from ..setup.libraries import require_libraries
from ..study import choices
from ..study.documents import add_document
from ..study.overwriting import exists, scenarios_in
from .destinations import places_of
from .dialog_units import DialogUnits
from .study_bar import CRITERIA, FIELDS, PARAMETERS, PRICES, SAVED, StudyBar
from .study_values import is_hidden, layer_key, safe_values, study_values, uses_criteria, with_hidden_values
from .with_dialog import batch_open

_TITLE = "WDN Design"
_OPENED = (".pdf", ".xlsx")
_Base: Any = algorithm_dialog_class()


class Dialog(_Base):
    def __init__(self, algorithm: QgsProcessingAlgorithm, parent: Any) -> None:
        project = QgsProject.instance()
        algorithm.shown_units = choices.units_of(project)
        converter = DialogUnits(algorithm, algorithm.shown_units)
        super().__init__(algorithm, parent=parent)
        self._project = project
        self._converter = converter
        self._hidden = {each.name(): each for each in algorithm.parameterDefinitions() if is_hidden(each)}
        self._given: dict[str, Any] = {}  # hidden values of an earlier run, which come before the study's
        self._agreed = False
        algorithm.from_dialog = self._as_call
        self.editor: Any = None
        self.bar = StudyBar(algorithm.shown_units, self._editors())
        if self.bar.buttons:
            self.mainWidget().layout().insertWidget(0, self.bar)
        self.algorithmFinished.connect(self._finished)
        if "PIPES" in self.mainWidget().wrappers:
            self.mainWidget().wrappers["PIPES"].widgetValueHasChanged.connect(self._pipes_changed)
        self._show_study()

    def _editors(self) -> dict[str, Any]:
        has = {kind: any(each.name in self._hidden for each in group) for kind, group in PARAMETERS.items()}
        has[CRITERIA] &= uses_criteria(self.algorithm())
        has[PRICES] |= self.algorithm().parameterDefinition("CATALOGUE") is not None
        has[FIELDS] &= self.algorithm().parameterDefinition("PIPES") is not None
        return {kind: (lambda kind=kind: self._edit(kind)) for kind in PARAMETERS if has[kind]}

    def _on_view(self) -> dict[str, Any]:
        wrappers = self.mainWidget().wrappers.items()
        return self._converter.in_si({name: plain_value(each.parameterValue()) for name, each in wrappers})

    def _values(self) -> dict[str, Any]:
        """As a run would have them, whether they are complete or not."""
        defaults = {name: plain_value(each.defaultValue()) for name, each in self._hidden.items()}
        return {**defaults, **with_hidden_values(self.algorithm(), {**self._given, **self._on_view()})}

    def setParameters(self, parameters: Mapping[str, Any]) -> None:
        shown = {name: value for name, value in parameters.items() if name not in self._hidden}
        super().setParameters(self._converter.shown(shown))
        own = self._hidden.keys() - {"REPORT_UNITS"}
        self._given.update({name: value for name, value in parameters.items() if name in own})
        self._show_study()

    def _as_call(self, typed: Mapping[str, Any]) -> dict[str, Any]:
        agreed = {"OVERWRITE": True} if self._agreed and "OVERWRITE" in typed else {}
        return {**self._converter.in_si(typed), **self._given, **agreed}

    def _show_study(self) -> bool:
        try:
            self.bar.show_values({name: value for name, value in self._values().items() if name in self._hidden})
        except InputError as error:
            self._tell(error)
            return False
        return True

    def _tell(self, error: Exception) -> None:
        self.messageBar().pushMessage("", escape(str(error)), Qgis.MessageLevel.Warning, 0)

    def _pipes_changed(self, *_: Any) -> None:
        self._forget(FIELDS)
        self._show_study()

    def _forget(self, kind: str) -> None:
        for name in (*(each.name for each in PARAMETERS[kind]), *SAVED[kind]):
            self._given.pop(name, None)

    def _edit(self, kind: str) -> None:
        try:
            require_libraries()
            self.editor = self._editor(kind)
        except WdnError as error:
            self._tell(error)
            return
        self.editor.accepted.connect(lambda: self._edited(kind))
        self.editor.open()

    def _editor(self, kind: str) -> Any:
        from ..editors.criteria import CriteriaEditor
        from ..editors.fields import FieldsEditor
        from ..editors.prices import PricesEditor

        values = {**self._given, **self._on_view()}
        if kind == CRITERIA:
            return CriteriaEditor(self._project, self, {**choices.criteria_of(self._project), **values})
        if kind == PRICES:
            return PricesEditor(self._project, self, {**choices.prices_of(self._project), **values})
        self._context = QgsProcessingContext()  # owns a layer that is not in the project
        self._context.setProject(self._project)
        keys = [layer_key(values.get(name)) for name in ("PIPES", "NODES")]
        pipes, nodes = (QgsProcessingUtils.mapLayerFromString(key, self._context) if key else None for key in keys)
        if pipes is None:
            raise InputError(tr("Choose the pipes first."))
        return FieldsEditor(self._project, keys[0], pipes, nodes, self)

    def _edited(self, kind: str) -> None:
        """The dialog takes up what the study now says."""
        self._forget(kind)
        algorithm = self.algorithm()
        values = {each.name(): plain_value(each.defaultValue()) for each in algorithm.parameterDefinitions()}
        values.update({**safe_values(algorithm), **study_values(algorithm, self._project, None)})
        names = {each.name for each in PARAMETERS[kind]} & values.keys() - self._hidden.keys()
        changed = {name: values[name] for name in names}
        if kind == PRICES and "CATALOGUE" in values:
            changed["CATALOGUE"] = choices.catalogue_of(self._project)
        self.setParameters(changed)

    def runAsBatch(self, *_: Any) -> None:
        with batch_open():
            super().runAsBatch()

    def runAlgorithm(self) -> None:
        if self._show_study() and self._may_replace():
            super().runAlgorithm()

    def _may_replace(self) -> bool:
        places = places_of(self.algorithm(), self._on_view(), QgsProcessingContext()).values()
        names = [f'"{place}"' for place in places if exists(place)]
        question = [tr("This run would replace {}.").format(listed(names))]
        for name in scenarios_in(places, self._project):
            question.append(tr('The scenario "{}" is there. It is lost unless you then save the project.').format(name))
        self._agreed = bool(names) and self.ask(" ".join([*question, tr("Replace it?")]))
        return self._agreed or not names

    def ask(self, question: str) -> bool:
        buttons = QMessageBox.StandardButton
        return bool(QMessageBox.question(self, _TITLE, question, buttons.Yes | buttons.No, buttons.No) == buttons.Yes)

    def _finished(self, is_done: bool, results: Mapping[str, Any]) -> None:
        """Drawings and workbooks open. A report is offered, and joins the study."""
        paths = {name: Path(value) for name, value in results.items() if isinstance(value, str) and is_done}
        files = {name: path for name, path in paths.items() if path.suffix.lower() in (*_OPENED, ".html", ".inp")}
        for name, path in files.items():
            definition = self.algorithm().parameterDefinition(name)
            if definition is None or not path.is_file():
                continue
            link = QUrl.fromLocalFile(str(path))
            if path.suffix.lower() in _OPENED:
                QDesktopServices.openUrl(link)
                continue
            if not self.algorithm().parameterDefinition("SCENARIO"):
                add_document(self._project, f"{self.algorithm().displayName()}", path)
            if path.suffix.lower() == ".html" and utils.iface is not None:
                verdict = tr("Verdict: {}. ").format(results["VERDICT"]) if results.get("VERDICT") else ""
                text = f'{verdict}<a href="{escape(link.toString())}">{tr("Open the report")}</a>'
                level = Qgis.MessageLevel.Info if results.get("FEASIBLE", True) else Qgis.MessageLevel.Warning
                utils.iface.messageBar().pushMessage(self.algorithm().displayName(), text, level, 30)
