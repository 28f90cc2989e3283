"""A form for declared parameters, and the dialog that every editor is."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QGroupBox,
    QLabel,
    QVBoxLayout,
)

from ...analyses.parameters.kinds import Choice, FieldOf, Parameter, Switch
from ...errors import InputError, WdnError
from ...quantities import Unit, Units, shown_in
from ..compat import tr
from .number_edit import NumberEdit


def plain_label(text: str = "") -> QLabel:
    """Users' text stays text."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    return label


class ParameterForm:
    """Values go in and come out as a call has them: in SI, and a choice by its place."""

    def __init__(self, units: Units) -> None:
        self._units = units
        self._parameters: dict[str, Parameter] = {}
        self.controls: dict[str, Any] = {}

    def group(self, title: str, parameters: Iterable[Parameter], fields: Iterable[str] = ()) -> QGroupBox:
        box = QGroupBox(title)
        form = QFormLayout(box)
        for each in parameters:
            label, size = self._units.label(tr(each.label), each.label)
            control = self.controls[each.name] = _control(each, label, size, list(fields))
            control.setToolTip(self._units.help(tr(each.help)))
            self._parameters[each.name] = each
            if isinstance(each, Switch):
                form.addRow(control)
            else:
                form.addRow(label, control)
        return box

    def set_values(self, values: Mapping[str, Any]) -> None:
        for name in self.controls.keys() & values.keys():
            control, value = self.controls[name], values[name]
            if isinstance(control, NumberEdit):
                control.set_value(value)
            elif isinstance(control, QCheckBox):
                control.setChecked(bool(value))
            else:
                control.setCurrentIndex(max(control.findData(value), 0))

    def values(self) -> dict[str, Any]:
        return {name: self._value(name) for name in self.controls}

    def _value(self, name: str) -> Any:
        control, parameter = self.controls[name], self._parameters[name]
        if isinstance(control, QCheckBox):
            return control.isChecked()
        if isinstance(control, QComboBox):
            return control.currentData()
        is_needed = parameter.default is not None or parameter.dialog is not None
        if not control.is_valid or (control.value() is None and is_needed):
            title = tr(parameter.label).split(" (")[0]
            raise InputError(tr('"{}" needs a number, and has "{}".').format(title, control.line.text()))
        return control.value()


def _control(parameter: Parameter, label: str, size: float, fields: list[str]) -> Any:
    if isinstance(parameter, Switch):
        return QCheckBox(label)
    if isinstance(parameter, (Choice, FieldOf)):
        control = QComboBox()
        if isinstance(parameter, Choice):
            options: list[Any] = [(tr(text), place) for place, (text, _) in enumerate(parameter.options)]
        else:
            options = [(tr("Found by its name"), ""), *zip(fields, fields)]
        for text, value in options:
            control.addItem(text, value)
        return control
    return NumberEdit(Unit("", size), digits=4 if size != 1 else 6)


class Editor(QDialog):
    """It stays open, with the reason, if what was typed cannot be stored."""

    def __init__(self, title: str, units: Units, parent: Any) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.units = units
        self.form = ParameterForm(units)
        self.body = QVBoxLayout()
        self.problem = plain_label()
        self.problem.setStyleSheet("color: #d7191c")
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        column.addLayout(self.body)
        column.addWidget(self.problem)
        column.addWidget(self.buttons)

    def add_button(self, text: str, work: Callable[[], None]) -> None:
        button = self.buttons.addButton(text, QDialogButtonBox.ButtonRole.ResetRole)
        button.setAutoDefault(False)
        button.clicked.connect(lambda _checked=False: self.attempt(work))

    def attempt(self, work: Callable[[], None]) -> bool:
        self.problem.clear()
        try:
            with shown_in(self.units):
                work()
        except (WdnError, OSError) as error:
            self.problem.setText(str(error))
            return False
        return True

    def accept(self) -> None:
        if self.attempt(self.store):
            super().accept()

    def store(self) -> None:
        raise NotImplementedError
