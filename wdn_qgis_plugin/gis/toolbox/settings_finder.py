"""Finds the settings table that a pair of layers came with."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import QgsDataProvider

from ...errors import InputError, listed
from ...network.model.settings import Settings
from ...progress import Progress
from ..layers.opening import bare_layer
from ..layers.reading import attribute_rows
from .project_state import ProjectState, is_settings_table

_TABLE_FILES = (".gpkg", ".dbf", ".csv", ".geojson", ".sqlite", ".xlsx")
_MOST_FILES = 40

Candidate = tuple[str, list[str], Any]  # a name, field names, and something with features


def find_settings(key: str, project_state: ProjectState, progress: Progress) -> Settings | None:
    """In the pipes' own file first, then among the project's layers, then in the pipes' folder."""
    path = project_state.origins["PIPES"].path
    own = [path] if path and path.suffix.lower() in (".gpkg", ".sqlite") else []
    beside = (
        [other for other in path.parent.glob("*") if other.suffix.lower() in _TABLE_FILES and other != path]
        if path
        else []
    )
    beside.sort(key=lambda other: ("setting" not in other.name.lower(), other.name))
    for candidates in (_tables_in(own), iter(project_state.settings_tables), _tables_in(beside[:_MOST_FILES])):
        found = [(name, settings) for name, settings in _read(candidates) if settings.key == key]
        if len({tuple(line[:3] for line in settings.lines) for _, settings in found}) > 1:
            raise InputError(
                f"Several settings tables fit these layers and they differ ({listed(name for name, _ in found)}). "
                'Choose one as "Settings".'
            )
        if found:
            progress.note(f'The settings table "{found[0][0]}" was found by its key and used.')
            return found[0][1]
    return None


def _read(candidates: Iterator[Candidate]) -> Iterator[tuple[str, Settings]]:
    for name, fields, source in candidates:
        rows = attribute_rows([feature.attributes() for feature in source.getFeatures()], fields)
        if any(str(value).upper() == "WDN" for value in rows[next(f for f in fields if f.lower() == "section")]):
            yield name, Settings.from_table(rows)


def _tables_in(paths: list[Path]) -> Iterator[Candidate]:
    for path in paths:
        whole = bare_layer(str(path), path.name)
        for entry in whole.dataProvider().subLayers() if whole.isValid() else ():
            name = entry.split(QgsDataProvider.sublayerSeparator())[1]
            layer = bare_layer(f"{path}|layername={name}", name)
            if is_settings_table(layer):
                yield f"{path.name}: {name}", layer.fields().names(), layer
