"""What differs between QGIS 3.22, QGIS 3.38 and later, and Qt 6."""

from __future__ import annotations

import inspect
import time
from collections.abc import Callable
from typing import Any

from qgis.core import Qgis, QgsField, QgsLabeling, QgsMapLayer
from qgis.PyQt.QtCore import QCoreApplication, QDate, QDateTime, QMetaType, Qt, QThread, QTime, QVariant


def tr(text: str) -> str:
    return str(QCoreApplication.translate("@default", text))


def on_main_thread() -> bool:
    application = QCoreApplication.instance()
    return application is not None and bool(QThread.currentThread() == application.thread())


def mend_batch_reports() -> Callable[[], None]:
    """QGIS's batch dialog lists a report without its time, and fails on that. Gives the way to undo this."""
    try:
        from processing.core.ProcessingResults import resultsList
    except ImportError:  # as in qgis_process
        return lambda: None
    add = resultsList.addResult

    def add_with_time(icon: Any, name: str, timestamp: Any = None, result: Any = None) -> None:
        add(icon, name, timestamp or time.localtime(), result)

    if list(inspect.signature(add).parameters) == ["icon", "name", "timestamp", "result"]:
        resultsList.addResult = add_with_time
    return lambda: vars(resultsList).pop("addResult", None)


def algorithm_dialog_class() -> Any:
    try:
        from processing.gui.algorithm_widget import AlgorithmWidget
    except ImportError:  # before QGIS 4.2
        from processing.gui.AlgorithmDialog import AlgorithmDialog

        return AlgorithmDialog
    return AlgorithmWidget


def new_field(name: str, kind: type) -> QgsField:
    if Qgis.QGIS_VERSION_INT >= 33800:
        types: dict[type, Any] = {float: QMetaType.Type.Double, int: QMetaType.Type.Int, str: QMetaType.Type.QString}
    else:
        types = {float: QVariant.Double, int: QVariant.Int, str: QVariant.String}
    return QgsField(name, types[kind])


def field_names(algorithm: Any, *where: Any) -> list[str]:
    return list((getattr(algorithm, "parameterAsStrings", None) or algorithm.parameterAsFields)(*where))


def save_style_beside(layer: QgsMapLayer) -> None:
    if Qgis.QGIS_VERSION_INT >= 32600:
        layer.saveDefaultStyle(QgsMapLayer.StyleCategory.AllStyleCategories)
    else:
        layer.saveDefaultStyle()


def save_style_within(layer: Any, name: str, *, is_default: bool) -> None:
    (getattr(layer, "saveStyleToDatabaseV2", None) or layer.saveStyleToDatabase)(name, "", is_default, "")


def list_by_hand(legend: Any) -> None:
    if hasattr(legend, "setSyncMode"):
        legend.setSyncMode(Qgis.LegendSyncMode.Manual)
    else:
        legend.setAutoUpdateModel(False)


def plain_value(value: Any) -> Any:
    """An attribute without Qt in it: None for null, ISO text for a date or time."""
    if isinstance(value, QVariant):
        return None if value.isNull() else value.value()
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate) or None
    return value


def sides_of_line(*names: str) -> Any:
    """Where a line's label may go: "AboveLine", "BelowLine" or both, as the reader sees them."""
    is_new = hasattr(Qgis, "LabelLinePlacementFlag")
    sides = Qgis.LabelLinePlacementFlag if is_new else QgsLabeling.LinePlacementFlag
    chosen = sides.MapOrientation
    for name in names:
        chosen |= getattr(sides, name)
    return Qgis.LabelLinePlacementFlags(chosen) if is_new else QgsLabeling.LinePlacementFlags(chosen)


def set_lettering(label: Any, text: Any) -> None:
    """Gives a layout's label a text format, or before QGIS 3.24 its font and colour."""
    if hasattr(label, "setTextFormat"):
        label.setTextFormat(text)
    else:
        label.setFont(text.toQFont())
        label.setFontColor(text.color())


def set_legend_lettering(legend: Any, part: Any, text: Any) -> None:
    style = legend.style(part)
    if hasattr(style, "setTextFormat"):
        style.setTextFormat(text)
    else:
        style.setFont(text.toQFont())
    legend.setStyle(part, style)
