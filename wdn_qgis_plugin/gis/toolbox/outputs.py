"""Writes layers and files. Nothing is written until all of it is ready."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import repeat
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureSink,
    QgsProcessingContext,
    QgsProcessingException,
)

from ...errors import InputError
from ...files import can_write, write_whole
from ..layers.contents import Content
from ..looks.styles import Written
from .destinations import destination_of, place_of
from .project_state import SIDE_FILES, Origin

_BATCH = 5000


@dataclass
class Outputs:
    algorithm: Any
    values: Mapping[str, Any]
    context: QgsProcessingContext
    layers: dict[str, Content] = field(default_factory=dict)
    files: dict[str, str | bytes] = field(default_factory=dict)
    written: list[Written] = field(default_factory=list)

    def wanted(self, name: str) -> bool:
        return bool(destination_of(self.values.get(name), self.context))

    def suffix(self, name: str) -> str:
        path = self._place(name).path
        return path.suffix.lower() if path else ""

    def _place(self, name: str) -> Origin:
        return place_of(self.values.get(name), self.context)

    def require_free(self, names: Iterable[str], inputs: Iterable[Origin]) -> None:
        """Before any work: an output may replace neither an input nor another output, and must be writable."""
        taken = [(origin, "an input") for origin in inputs if origin.path]
        for name in names:
            place = self._place(name)
            if place.path is None:
                continue
            for other, role in taken:
                if place.replaces(other):
                    raise InputError(
                        f'The output "{place.path.name}" would overwrite {role}. Choose another file or layer name.'
                    )
            if not can_write(place.path):
                raise InputError(f'"{place.path}" cannot be written. Choose another place.')
            taken.append((place, "another output of this run"))

    def write(self) -> dict[str, Any]:
        names = [name for name in (*self.layers, *self.files) if self.wanted(name)]
        new_paths = [path for path in (self._place(name).path for name in names) if path and not path.exists()]
        try:
            return {name: self._write_layer(name) if name in self.layers else self._write_file(name) for name in names}
        except (InputError, QgsProcessingException, OSError) as error:
            self.written.clear()
            for path in new_paths:
                for suffix in SIDE_FILES if path.suffix.lower() == ".shp" else (path.suffix,):
                    if path.with_suffix(suffix).is_file():
                        path.with_suffix(suffix).unlink()
            raise InputError(f"The results could not be written: {error} Choose another place or format.") from None

    def _write_layer(self, name: str) -> str:
        content, path = self.layers[name], self._place(name).path
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
        flags = QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
        sink, where = self.algorithm.parameterAsSink(
            self.values, name, self.context, content.fields, content.wkb_type, content.crs, flags
        )
        for batch in batches(content, spreadsheet=bool(path) and str(path).lower().endswith(".csv")):
            if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
                raise InputError(sink.lastError() or "a feature was refused.")
        sink.flushBuffer()
        del sink  # closes the file before the next layer opens it
        in_memory = self.context.temporaryLayerStore().mapLayer(where)
        if in_memory is not None and not content.crs.isValid():
            in_memory.setCrs(content.crs)  # QGIS would call its coordinates degrees
        self.written.append(Written(where, content.look, name))
        return str(where)

    def _write_file(self, name: str) -> str:
        path = Path(self.algorithm.parameterAsFileOutput(self.values, name, self.context))
        write_whole(path, self.files[name])
        return str(path)


def batches(content: Content, *, spreadsheet: bool = False) -> Iterator[list[QgsFeature]]:
    batch = []
    for row, geometry in zip(content.rows, repeat(None) if content.geometries is None else content.geometries):
        feature = QgsFeature(content.fields)
        feature.setAttributes([as_cell(value) for value in row] if spreadsheet else list(row))
        if geometry is not None:
            feature.setGeometry(geometry)
        batch.append(feature)
        if len(batch) == _BATCH:
            yield batch
            batch = []
    yield batch


def as_cell(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula. The plugin's readers drop the apostrophe again."""
    is_formula = isinstance(value, str) and re.match(r"\s*[=+\-@]", value) and not re.fullmatch(r"[+-]?[\d.]+", value)
    return f"'{value}" if is_formula else value
