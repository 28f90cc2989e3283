"""Result tables as the fields, attributes and geometry of an output layer."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsWkbTypes,
)

from ...arrays import IntArray
from ...network.assembly.result_merge import ResultMerge, is_old_result
from ...network.model.fields import describe
from ...progress import Progress
from ..compat import new_field
from ..looks.styles import StyleInput
from .reading import Layer


@dataclass(frozen=True, eq=False)
class Content:
    """What goes into one output layer. Rows and geometries are made as they are written, to save memory."""

    fields: QgsFields
    rows: Iterable[Sequence[Any]]
    geometries: Iterable[QgsGeometry] | None
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem
    look: StyleInput


def _values(column: pd.Series) -> list[Any]:
    spec = describe(str(column.name))
    if _kind(column) is str:
        return [value if isinstance(value, str) else None for value in column.tolist()]
    numbers = column.to_numpy(dtype=float)
    values = np.nan_to_num(numbers, posinf=0, neginf=0).round().astype(int) if spec and spec.kind is int else numbers
    cells = values.astype(object)
    cells[~np.isfinite(numbers)] = None
    return list(cells)


def _kind(column: pd.Series) -> type:
    spec = describe(str(column.name))
    return spec.kind if spec else float if column.dtype.kind in "fiu" else str


def _fields(own: Iterable[QgsField], table: pd.DataFrame) -> QgsFields:
    fields = QgsFields()
    for each in [*own, *(new_field(str(name), _kind(table[name])) for name in table)]:
        fields.append(each)
    return fields


def new_content(
    table: pd.DataFrame,
    geometries: Iterable[QgsGeometry] | None = None,
    wkb_type: Any = QgsWkbTypes.Type.NoGeometry,
    crs: QgsCoordinateReferenceSystem | None = None,
    theme: str = "",
) -> Content:
    rows = zip(*(_values(table[name]) for name in table))
    return Content(
        _fields([], table),
        rows,
        geometries,
        wkb_type,
        crs or QgsCoordinateReferenceSystem(),
        StyleInput(theme, table, tuple(table) * ("project" in table)),
    )


def joined_content(
    layer: Layer, rows: IntArray, results: pd.DataFrame, theme: str, merge: ResultMerge, progress: Progress
) -> Content:
    """Every feature and attribute of the input, and the results. `rows` gives each result's feature, or -1."""
    results = merge.placed(results, rows, layer.table.rows)
    own = _surviving_fields(layer, results, merge.stale, progress)
    added = zip(*(_values(results[name]) for name in results)) if len(results.columns) else [()] * len(results)
    merged = ([attributes[place] for place in own] + list(new) for attributes, new in zip(layer.attributes, added))
    known = layer.table.rows.iloc[:, list(own)].set_axis([each.name() for each in own.values()], axis=1)
    look = StyleInput(theme, pd.concat([known, results], axis=1), tuple(results))
    return Content(_fields(own.values(), results), merged, layer.geometries, layer.wkb_type, layer.crs, look)


def _surviving_fields(
    layer: Layer, results: pd.DataFrame, stale: frozenset[str], progress: Progress
) -> dict[int, QgsField]:
    """Old results give way. A user's own field that only shares a result's name is renamed, not lost."""
    names = {name.lower() for name in layer.fields.names()}
    kept = {}
    for place, each in enumerate(layer.fields):
        name = each.name().lower()
        if (name in results or name in stale) and is_old_result(each.name(), names):
            continue
        kept[place] = QgsField(each)
        if name in results:
            kept[place] = _renamed(each, names, layer, progress)
    return kept


def _renamed(field: QgsField, taken: set[str], layer: Layer, progress: Progress) -> QgsField:
    renamed = QgsField(field)
    renamed.setName(next(new for count in range(1, 99) if (new := f"{field.name()[:7]}_{count}").lower() not in taken))
    taken.add(renamed.name().lower())
    progress.note(f'The field "{field.name()}" of "{layer.table.name}" is named "{renamed.name()}" in the output.')
    return renamed


def with_attributes(content: Content, layer: Layer, rows: Iterable[int], progress: Progress) -> Content:
    """Add the attributes of each feature's origin in `layer`, or nulls for a row of -1."""
    own = {name.lower() for name in content.fields.names()}
    taken, fields, places = own | {name.lower() for name in layer.fields.names()}, QgsFields(content.fields), []
    for place, each in enumerate(layer.fields):
        # A name with a unit in it, such as "diam_mm", can only have meant the plugin's field.
        if each.name().lower() not in own or not (layer.table.is_ours or "_" in each.name()):
            fields.append(_renamed(each, taken, layer, progress) if each.name().lower() in own else each)
            places.append(place)
    origins = ([None] * layer.fields.count() if row < 0 else layer.attributes[int(row)] for row in rows)
    merged = ([*new, *(old[place] for place in places)] for new, old in zip(content.rows, origins))
    return replace(content, fields=fields, rows=merged)
