"""What the QGIS profile remembers: the assumptions of every algorithm, and the standard that dialogs open with."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsSettings

from ...analyses.parameters.saved_values import ASSUMPTIONS, STANDARD, SavedValues
from ...errors import InputError

_KEYS = {ASSUMPTIONS: "wdn_design/assumptions", STANDARD: "wdn_design/standard"}


def remember(kind: SavedValues, values: Mapping[str, Any]) -> None:
    QgsSettings().setValue(_KEYS[kind], kind.as_text(values))


def remembered(kind: SavedValues) -> dict[str, Any]:
    text = QgsSettings().value(_KEYS[kind], "")
    try:
        return kind.parsed(text, "the profile") if text else {}
    except InputError:  # a damaged setting must not keep the toolbox from loading
        return {}
