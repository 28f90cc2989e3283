"""A box for a number in the user's unit, which holds it in SI."""

from __future__ import annotations

import math
from typing import Any

from qgis.PyQt.QtCore import QLocale
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QLineEdit, QWidget

from ...quantities import Unit


def typed(number: float, digits: int = 6) -> str:
    """As the user would type it: no exponent, no separator of thousands, no trailing zeros."""
    if not math.isfinite(number):
        return ""
    decimals = max(digits - 1 - math.floor(math.log10(abs(number))), 0) if number else 0
    text = f"{number + 0.0:.{min(decimals, 12)}f}"
    return (text.rstrip("0").rstrip(".") if "." in text else text).replace(".", QLocale().decimalPoint())


def read_number(text: str) -> float:
    """By the user's locale, in which "1,000" is a thousand or one. Raises ValueError for what is no number there."""
    locale = QLocale()
    locale.setNumberOptions(QLocale.NumberOption.DefaultNumberOptions)
    number, is_number = locale.toDouble(text.strip())
    if not is_number and locale.groupSeparator() not in text:
        number = float(text)
    elif not is_number:
        raise ValueError(text)
    if not math.isfinite(number):
        raise ValueError(text)
    return float(number)


class NumberEdit(QWidget):
    def __init__(self, unit: Unit, parent: Any = None, digits: int = 6) -> None:
        super().__init__(parent)
        self._digits = digits
        self._unit = unit
        self.original: float | None = None
        self.line = QLineEdit()
        self.line.textChanged.connect(self._flag)
        self.symbol = QLabel(unit.symbol)
        self.setFocusProxy(self.line)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.line)
        row.addWidget(self.symbol)

    def _text_of(self, value: float | None) -> str:
        return "" if value is None else typed(value / self._unit.size, self._digits)

    def set_value(self, value: float | None) -> None:
        self.original = value
        self.line.setText(self._text_of(value))

    def value(self) -> float | None:
        """A value that was not touched comes back exactly. Raises ValueError if the text is no number."""
        text = self.line.text().strip()
        if text == self._text_of(self.original):
            return self.original
        return read_number(text.removesuffix(self._unit.symbol)) * self._unit.size if text else None

    @property
    def is_valid(self) -> bool:
        try:
            self.value()
        except ValueError:
            return False
        return True

    def _flag(self, _text: str) -> None:
        self.line.setStyleSheet("" if self.is_valid else "background: #f7c9c0")
