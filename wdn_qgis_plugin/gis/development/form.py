"""A short form, whose numbers are shown in the project's units and given back in SI."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

from qgis.PyQt.QtCore import QLocale, Qt
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLabel, QLineEdit, QWidget

from ...quantities import Quantity, Units
from ..compat import tr

_WIDTH = 420


class NumberBox(QLineEdit):
    """`size` is that of the unit on view, in SI. A value that is left alone comes back exactly, not as rounded."""

    def __init__(self, value: float | None, size: float = 1.0) -> None:
        super().__init__()
        self.show_value(value, size)

    def show_value(self, value: float | None, size: float) -> None:
        self.size_si = size
        locale = QLocale()
        locale.setNumberOptions(QLocale.NumberOption.OmitGroupSeparator)
        self.setText("" if value is None else locale.toString(round(value / size, 3) + 0.0, "g", 10))
        self._first = (self.text(), size, value)

    def value(self) -> float | None:
        """None if it is empty, and NaN if it is no number."""
        text = self.text().strip()
        if (text, self.size_si) == self._first[:2]:
            return self._first[2]
        if not text:
            return None
        number, is_number = QLocale().toDouble(text)
        mark = QLocale().groupSeparator()
        # With "1,5" for 1.5, some versions of Qt read 15.
        is_grouped_well = all(len(part) == 3 for part in text.split(QLocale().decimalPoint())[0].split(mark)[1:])
        return number * self.size_si if is_number and is_grouped_well and math.isfinite(number) else math.nan

    def number(self, empty: float = math.nan) -> float:
        value = self.value()
        return empty if value is None else value


class Form(QDialog):
    """`review` runs after each change. It gives what is still wrong, or nothing, and may show or hide rows."""

    def __init__(self, title: str, units: Units, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.units = units
        self.review: Callable[[], str] = lambda: ""
        self.setWindowTitle(title)
        self._rows = QFormLayout(self)
        self._changes: list[Any] = []

    def _row(self, name: str, label: str, widget: Any, changed: Any) -> Any:
        widget.setObjectName(name)
        self._rows.addRow(label, widget)
        self._changes.append(changed)
        return widget

    def number(self, name: str, label: str, value: float | None, quantity: Quantity | None = None) -> NumberBox:
        unit = self.units.of(quantity)
        box = NumberBox(value, unit.size)
        self._row(name, f"{label} ({unit.symbol})" if unit.symbol else label, box, box.textChanged)
        return box

    def choice(self, name: str, label: str, options: Iterable[str], chosen: int = 0) -> QComboBox:
        box = QComboBox()
        box.addItems(list(options))
        box.setCurrentIndex(chosen)
        return self._row(name, label, box, box.currentIndexChanged)

    def switch(self, name: str, label: str, *, is_on: bool) -> QCheckBox:
        box = QCheckBox(label)
        box.setChecked(is_on)
        return self._row(name, "", box, box.toggled)

    def note(self, text: str = "") -> QLabel:
        label = QLabel(text)
        label.setTextFormat(Qt.TextFormat.PlainText)
        label.setWordWrap(True)
        self._rows.addRow(label)
        return label

    def show_row(self, widget: QWidget, is_shown: bool) -> None:
        for each in filter(None, (widget, self._rows.labelForField(widget))):
            each.setVisible(is_shown)

    def _update(self, *_: object) -> None:
        fault = self.review()
        self._fault.setText(fault)
        self._buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(not fault)
        self._rows.activate()
        self.resize(self.width(), self._rows.totalHeightForWidth(self.width()))

    def is_accepted(self) -> bool:
        """Show the form, and wait for the user."""
        self._fault = self.note()
        self._fault.setStyleSheet("color: #c9481c")
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)
        self._rows.addRow(self._buttons)
        for changed in self._changes:
            changed.connect(self._update)
        self.resize(max(_WIDTH, self._rows.sizeHint().width()), 0)
        self._update()
        is_accepted = bool(self.exec())
        self.setParent(None)  # so that it goes when its answers have been read
        return is_accepted


def first_fault(*rules: tuple[bool, str]) -> str:
    """Each rule is whether it holds, and what to give if not."""
    return next((tr("Give {}.").format(wanted) for holds, wanted in rules if not holds), "")
