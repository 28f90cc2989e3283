"""A catalogue of pipe sizes and prices as a table to type in, in the user's units."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from ...economics.catalogue import FIELDS
from ...errors import InputError
from ...quantities import Units
from ..compat import tr
from .number_edit import read_number, typed

_ALWAYS = ("nominal", "material", "class", "diam_mm", "cost_m")
_OF_THE_KIND = ("material", "class", "rating_m", "surface", "hw_c", "dw_mm", "manning_n")
_STORED = Qt.ItemDataRole.UserRole


class CatalogueTable(QTableWidget):
    def __init__(self, units: Units) -> None:
        super().__init__()
        self._units = units
        self._names: list[str] = []
        self.is_edited = False
        self.itemChanged.connect(self._changed)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)

    def _changed(self, _item: Any) -> None:
        self.is_edited = True

    def _size(self, name: str) -> float:
        return self._units.label(FIELDS[name].label)[1]

    def _text(self, name: str, value: Any) -> str:
        return "" if value is None else value if isinstance(value, str) else typed(value / self._size(name), 5)

    def show_rows(self, rows: pd.DataFrame) -> None:
        filled = [name for name in FIELDS if name in rows and rows[name].notna().any()]
        self._names = list(dict.fromkeys([*_ALWAYS, *filled]))
        self.clear()
        self.setRowCount(len(rows))
        self.setColumnCount(len(self._names))
        labels = (self._units.label(FIELDS[name].label)[0] for name in self._names)
        self.setHorizontalHeaderLabels([label.replace(" (", "\n(") for label in labels])
        for row, values in enumerate(rows.reindex(columns=self._names).astype(object).to_numpy().tolist()):
            for column, (name, value) in enumerate(zip(self._names, values)):
                value = None if pd.isna(value) else value if isinstance(value, str) else float(value)
                item = QTableWidgetItem(self._text(name, value))
                item.setData(_STORED, value)
                self.setItem(row, column, item)
        self.is_edited = False

    def cell(self, row: int, name: str) -> QTableWidgetItem:
        column = self._names.index(name)
        if self.item(row, column) is None:
            self.setItem(row, column, QTableWidgetItem())
        return self.item(row, column)

    def add_size(self) -> None:
        """It starts as the same kind of pipe as the last."""
        last = self.rowCount() - 1
        self.insertRow(last + 1)
        for name in {*_OF_THE_KIND}.intersection(self._names) if last >= 0 else ():
            self.setItem(last + 1, self._names.index(name), self.cell(last, name).clone())

    def remove_sizes(self) -> None:
        for row in sorted({each.row() for each in self.selectedIndexes()}, reverse=True):
            self.removeRow(row)
            self.is_edited = True

    def rows(self) -> pd.DataFrame:
        """In SI, without rows that were left empty."""
        columns = {name: [self._value(row, name) for row in range(self.rowCount())] for name in self._names}
        kinds = {name: object if FIELDS[name].kind is str else float for name in columns}
        table = pd.DataFrame({name: pd.Series(values, dtype=kinds[name]) for name, values in columns.items()})
        return table.dropna(how="all", subset=[name for name in table if name not in _OF_THE_KIND]).reset_index(
            drop=True
        )

    def _value(self, row: int, name: str) -> Any:
        item = self.cell(row, name)
        text = item.text().strip()
        if name == "nominal" and self._units.is_us and text.rstrip('"').isdigit():
            return text.rstrip('"') + " in"
        if FIELDS[name].kind is str:
            return text or None
        if not text:
            return np.nan
        if text == self._text(name, item.data(_STORED)):
            return item.data(_STORED)
        try:
            return read_number(text) * self._size(name)
        except ValueError:
            title = FIELDS[name].label.split(" (")[0]
            raise InputError(tr('"{}" in row {} needs a number, and has "{}".').format(title, row + 1, text)) from None
