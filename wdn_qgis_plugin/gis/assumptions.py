"""Assumptions that the QGIS profile remembers, as the defaults of every algorithm."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import QgsSettings

from ..analyses.saved_assumptions import as_text, parsed
from ..errors import InputError

_PROFILE_KEY = "wdn_design/assumptions"


def remember(values: Mapping[str, float]) -> None:
    QgsSettings().setValue(_PROFILE_KEY, as_text(values))


def remembered() -> dict[str, float]:
    text = QgsSettings().value(_PROFILE_KEY, "")
    try:
        return parsed(text, "the profile") if text else {}
    except InputError:  # a damaged setting must not keep the toolbox from loading
        return {}
