"""Watches the project: saves the study with it, and marks a scenario when its layers are edited."""

from __future__ import annotations

import contextlib
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

from qgis import utils
from qgis.core import Qgis, QgsMessageLog, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer

from ...errors import InputError, WdnError
from ..compat import tr
from ..worker import Worker
from .place import note_home
from .rechecking import prepared_check
from .saving import is_being_saved, is_study, keep_study
from .scenarios import Scenario, scenario_of, scenario_with, scenarios
from .standing import Check, is_checked, mark, note_check

_TITLE = "WDN Design"


class Keeper(QObject):
    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self._project = project
        self.worker = Worker(self)
        self._links = [
            (project.writeProject, self._saving),
            (project.readProject, self._opened),
            (project.cleared, self._cleared),
            (project.layersAdded, self._watch),
        ]
        for signal, slot in self._links:
            signal.connect(slot)
        note_home(project)
        self._watch(project.mapLayers().values())

    def remove(self) -> None:
        for signal, slot in self._links:
            signal.disconnect(slot)
        for layer in self._project.mapLayers().values():
            with contextlib.suppress(TypeError, AttributeError):
                layer.afterCommitChanges.disconnect(self._edited)
        self.worker.stop()

    def _saving(self, *_: Any) -> None:
        """QGIS writes the layers' sources and the project's entries after this signal."""
        project = self._project
        if is_being_saved(project) or not is_study(project):
            return
        try:
            if not project.absolutePath() or project.projectStorage() is not None:
                raise InputError(tr("A study is kept beside a project file. Save the project as a .qgz file."))
            keep_study(project, Path(project.absoluteFilePath()))
        except WdnError as error:
            _tell(tr("Not all of the study was saved, so do not close QGIS yet. {}").format(error))
            QTimer.singleShot(0, partial(project.setDirty, True))

    def _opened(self, *_: Any) -> None:
        note_home(self._project)
        for scenario in scenarios(self._project):
            self._follow(scenario)

    def _cleared(self) -> None:
        self.worker.forget()
        note_home(self._project)

    def _watch(self, layers: Any) -> None:
        for layer in layers:
            if isinstance(layer, QgsVectorLayer):
                layer.afterCommitChanges.connect(self._edited)

    def _edited(self) -> None:
        scenario = scenario_of(self.sender(), self._project)
        if scenario is not None:
            self._follow(scenario)

    def _follow(self, scenario: Scenario) -> None:
        change = mark(scenario, self._project)
        if change and not is_checked(scenario, change):
            token = scenario.record.token
            self.worker.start(token, prepared_check(scenario, self._project, change), partial(self._checked, token))

    def _checked(self, token: str, check: Check) -> None:
        scenario = scenario_with(token, self._project)
        if scenario is not None:
            note_check(scenario, self._project, check)


def _tell(text: str) -> None:
    QgsMessageLog.logMessage(text, _TITLE, Qgis.MessageLevel.Critical)
    if utils.iface is not None:
        utils.iface.messageBar().pushMessage(_TITLE, escape(text), Qgis.MessageLevel.Critical, 0)
