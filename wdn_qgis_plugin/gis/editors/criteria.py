"""The editor of a study's design criteria."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFileDialog, QGridLayout

from ...analyses.parameters import standard
from ...analyses.parameters.presets import PRESET, PRESETS
from ...analyses.parameters.saved_values import STANDARD
from ...files import write_whole
from ..compat import tr
from ..setup.libraries import require_libraries
from ..study import choices
from ..study.profile import remember
from .parameter_form import Editor, plain_label

_BY_NAME = {each.name: each for each in standard.AS_DIALOGS_OPEN}
_FILES = "JSON (*.json)"


def _groups() -> dict[str, tuple[str, ...]]:
    return {
        tr("Loadings"): ("MAX_DAY_FACTOR", "PEAK_HOUR_FACTOR", "DURATION", "PUMP_OUT"),
        tr("Fire"): ("FIRE_FLOW", "FIRE_PRESSURE", "FIRE_EVERYWHERE", "TANKS_DRAWN_DOWN"),
        tr("Pressure and pipes"): (
            *("MIN_PRESSURE", "DEMAND_ONLY", "MAX_PRESSURE"),
            *("MIN_DIAMETER", "MAX_VELOCITY", "MAX_GRADIENT"),
        ),
        tr("The existing network"): ("KEEP_FIRE_FLOW", "HOLD_UNSERVED", "NO_SMALLER_IF_UNSOUND"),
    }


class CriteriaEditor(Editor):
    def __init__(self, project: QgsProject, parent: Any = None, opening: Mapping[str, Any] | None = None) -> None:
        """It opens with the study's criteria, unless given others."""
        super().__init__(tr("Design criteria of this study"), choices.units_of(project), parent)
        self._project = project
        self.preset = QComboBox()
        self.preset.addItem(tr("Start from a code (check it against the edition in force)…"), "")
        for label, key in PRESET.options[1:]:
            self.preset.addItem(self.units.help(tr(label), is_pressure=True), key)
        self.preset.activated.connect(self._take_preset)
        self.remembered = QCheckBox(tr("Start new projects with these criteria too"))
        grid = QGridLayout()
        for place, (title, names) in enumerate(_groups().items()):
            grid.addWidget(self.form.group(title, map(_BY_NAME.__getitem__, names)), place // 2, place % 2)
        self.body.addWidget(plain_label(tr("Every check and design of this project uses these criteria.")))
        self.body.addWidget(self.preset)
        self.body.addLayout(grid)
        self.body.addWidget(self.remembered)
        self.add_button(tr("Load…"), self._load)
        self.add_button(tr("Save as…"), self._save)
        self._show({})
        self.attempt(lambda: self._show(choices.criteria_of(project) if opening is None else opening))

    def _show(self, values: Mapping[str, Any]) -> None:
        self.form.set_values({**{name: each.default for name, each in _BY_NAME.items()}, **values})

    def _take_preset(self, _place: int) -> None:
        self.form.set_values(PRESETS.get(self.preset.currentData(), {}))

    def _checked_values(self) -> dict[str, Any]:
        require_libraries()
        from ...service.criteria import Criteria

        values = self.form.values()
        values.update({name: None for name in STANDARD.may_be_empty if not values[name]})
        Criteria(**{_BY_NAME[name].attribute: value for name, value in values.items() if value is not None})
        return standard.asked(values)

    def _load(self) -> None:
        path = QFileDialog.getOpenFileName(self, tr("Load design criteria"), "", _FILES)[0]
        if path:
            self._show(STANDARD.read(Path(path)))

    def _save(self) -> None:
        text = STANDARD.as_text(self._checked_values())
        path = QFileDialog.getSaveFileName(self, tr("Save design criteria"), "criteria.json", _FILES)[0]
        if path:
            write_whole(Path(path), text)

    def store(self) -> None:
        values = self._checked_values()
        choices.store_criteria(self._project, values)
        if self.remembered.isChecked():
            remember(STANDARD, values)
