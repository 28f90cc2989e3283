"""A kind of field editor for QGIS: it shows and takes a value in the project's unit, and stores it in SI.

Its configuration holds the `unit`, that unit's `size` in SI, and any `names` by which values are known.
"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsFieldFormatter
from qgis.gui import QgsEditorConfigWidget, QgsEditorWidgetFactory, QgsEditorWidgetWrapper, QgsGui
from qgis.PyQt.QtWidgets import QApplication

from ...quantities import Unit, bore_key
from ..compat import plain_value
from ..editors.number_edit import NumberEdit, typed

KIND = "WdnQuantity"
_alive: list[Any] = []  # QGIS owns these, but does not keep their Python halves


class _Formatter(QgsFieldFormatter):
    def id(self) -> str:
        return KIND

    def representValue(self, _layer: Any, _place: int, config: dict[str, Any], _cache: Any, value: Any) -> str:
        value = plain_value(value)
        if not isinstance(value, (int, float)):
            return "" if value is None else str(value)
        name = (config.get("names") or {}).get(str(bore_key(value)))
        return name or f"{typed(value / float(config.get('size', 1)), 5)} {config.get('unit', '')}"


class _Wrapper(QgsEditorWidgetWrapper):
    _edit: Any = None

    def createWidget(self, parent: Any) -> NumberEdit:
        self._edit = NumberEdit(Unit(str(self.config("unit", "")), float(self.config("size", 1))), parent)
        self._edit.setAutoFillBackground(True)
        return self._edit

    def initWidget(self, _editor: Any) -> None:
        if self._edit is not None:
            self._edit.line.textEdited.connect(lambda _: self.emitValueChanged())

    def valid(self) -> bool:
        return self._edit is not None

    def value(self) -> Any:
        return self._edit.value() if self._edit.is_valid else self._edit.original

    def updateValues(self, value: Any, _more: Any = None) -> None:
        value = plain_value(value)
        self._edit.set_value(value if isinstance(value, (int, float)) else None)

    def setValue(self, value: Any) -> None:
        self.updateValues(value)

    def setEnabled(self, enabled: bool) -> None:
        self._edit.line.setReadOnly(not enabled)


class _Settings(QgsEditorConfigWidget):
    """It has nothing to set, and gives back what it was given."""

    _config: Any = None

    def config(self) -> dict[str, Any]:
        return dict(self._config or {})

    def setConfig(self, config: dict[str, Any]) -> None:
        self._config = config


class _Factory(QgsEditorWidgetFactory):
    def create(self, layer: Any, place: int, editor: Any, parent: Any) -> _Wrapper:
        return _Wrapper(layer, place, editor, parent)

    def configWidget(self, layer: Any, place: int, parent: Any) -> _Settings:
        return _Settings(layer, place, parent)

    def fieldScore(self, layer: Any, place: int) -> int:
        """Never QGIS's own choice for a field, but allowed where it was set."""
        return int(layer.editorWidgetSetup(place).type() == KIND)


def register() -> None:
    """Once: QGIS cannot take an editor out again."""
    formatters = QgsApplication.fieldFormatterRegistry()
    if formatters.fieldFormatter(KIND).id() != KIND:
        _alive.append(_Formatter())
        formatters.addFieldFormatter(_alive[-1])
    if isinstance(QApplication.instance(), QApplication) and KIND not in QgsGui.editorWidgetRegistry().factories():
        _alive.append(_Factory("Quantity of WDN Design"))
        QgsGui.editorWidgetRegistry().registerWidget(KIND, _alive[-1])
