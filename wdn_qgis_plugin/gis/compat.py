"""What differs between QGIS 3.22, QGIS 3.38 and later, and Qt 6."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsField
from qgis.PyQt.QtCore import QCoreApplication, QDate, QDateTime, QMetaType, Qt, QTime, QVariant


def tr(text: str) -> str:
    return str(QCoreApplication.translate("@default", text))


def new_field(name: str, kind: type) -> QgsField:
    if Qgis.QGIS_VERSION_INT >= 33800:
        types: dict[type, Any] = {float: QMetaType.Type.Double, int: QMetaType.Type.Int, str: QMetaType.Type.QString}
    else:
        types = {float: QVariant.Double, int: QVariant.Int, str: QVariant.String}
    return QgsField(name, types[kind])


def plain_value(value: Any) -> Any:
    """An attribute without Qt in it: None for null, ISO text for a date or time."""
    if isinstance(value, QVariant):
        return None if value.isNull() else value.value()
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate) or None
    return value
