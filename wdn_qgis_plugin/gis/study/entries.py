"""The plugin's entries in a project file."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from qgis.core import QgsProject

from ...errors import InputError

SCOPE = "wdn_design"
FORMAT = 1


def entry(project: QgsProject, key: str) -> str:
    return str(project.readEntry(SCOPE, key, "")[0])


def store_entry(project: QgsProject, key: str, text: str) -> None:
    project.writeEntry(SCOPE, key, text)


def mapping(project: QgsProject, key: str) -> dict[str, Any]:
    text = entry(project, key)
    try:
        stored: Any = json.loads(text) if text else {"format": FORMAT, "items": {}}
        if stored["format"] == FORMAT:
            return dict(stored["items"])
    except (ValueError, KeyError, TypeError):
        pass
    raise InputError(f'The entry "{key}" of this project cannot be read. Update the plugin.')


def store_mapping(project: QgsProject, key: str, items: Mapping[str, Any]) -> None:
    store_entry(project, key, json.dumps({"format": FORMAT, "items": items}))
