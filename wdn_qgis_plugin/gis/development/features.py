"""A layer's features, by the names of their fields. Saving may change the places of fields and the ids of features."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsPointXY,
    QgsRectangle,
    QgsVectorLayer,
)

from ...errors import InputError
from ...network.reading.statuses import UNBUILT, among
from ..compat import plain_value, tr


@dataclass(frozen=True, eq=False)
class Row:
    """A feature as it was when it was read. Keep none beyond one edit."""

    fid: int
    values: dict[str, Any]
    points: list[QgsPointXY]

    def __getitem__(self, field: str) -> Any:
        return self.values.get(field)

    @property
    def name(self) -> str:
        return str(self["id"])

    @property
    def point(self) -> QgsPointXY:
        return self.points[0]

    @property
    def ends(self) -> tuple[str, str]:
        return str(self["from_node"]), str(self["to_node"])

    @property
    def is_new(self) -> bool:
        return bool(self["new"] == 1 or (self["status"] and among([self["status"]], UNBUILT)[0]))

    def is_a(self, kind: str) -> bool:
        """A feature with no type is a pipe or a junction."""
        return str(self["type"]).lower() == kind if self["type"] else kind in ("pipe", "junction")


def shape_of(points: Sequence[QgsPointXY]) -> QgsGeometry:
    return QgsGeometry.fromPointXY(points[0]) if len(points) == 1 else QgsGeometry.fromPolylineXY(list(points))


class Features:
    """Reads and writes through the layer's edit buffer, so that QGIS can undo it."""

    def __init__(self, layer: QgsVectorLayer) -> None:
        self.layer = layer

    def _rows(self, request: QgsFeatureRequest) -> list[Row]:
        names = [name.lower() for name in self.layer.fields().names()]
        return [
            Row(
                feature.id(),
                dict(zip(names, map(plain_value, feature.attributes()))),
                [QgsPointXY(vertex) for vertex in feature.geometry().vertices()],
            )
            for feature in self.layer.getFeatures(request)
        ]

    def where(self, condition: str, most: int = -1) -> list[Row]:
        return self._rows(QgsFeatureRequest().setFilterExpression(condition).setLimit(most))

    def with_ids(self, fids: set[int]) -> list[Row]:
        """In the order in which they were added: QGIS numbers unsaved features downwards."""
        rows = self._rows(QgsFeatureRequest().setFilterFids(list(fids))) if fids else []
        return sorted(rows, key=lambda row: -row.fid)

    def holding(self, value: str, *fields: str) -> list[Row]:
        """Those that have this text in any of the fields."""
        return self.where(" OR ".join(f'concat("{name}") IS {QgsExpression.quotedString(value)}' for name in fields))

    def named(self, name: str) -> Row | None:
        return next((row for row in self.holding(name, "id") if row.name == name), None)

    def near(self, point: QgsPointXY, reach: float) -> list[Row]:
        """Within this many map units, the nearest first."""
        box = QgsRectangle(point.x() - reach, point.y() - reach, point.x() + reach, point.y() + reach)
        rows = [row for row in self._rows(QgsFeatureRequest().setFilterRect(box)) if row.points]
        gaps = {row: shape_of(row.points).distance(shape_of([point])) for row in rows}
        return sorted((row for row in rows if 0 <= gaps[row] <= reach), key=gaps.__getitem__)

    def texts(self, field: str) -> set[str]:
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
        place = self.layer.fields().lookupField(field)
        features = self.layer.getFeatures(request.setSubsetOfAttributes([place]))
        return {str(value) for each in features if (value := plain_value(each[place])) is not None}

    def all_texts(self, field: str) -> set[str]:
        """Quicker than `texts`, but with those of features that were deleted or changed and not yet saved."""
        return set(map(str, self.layer.uniqueValues(self.layer.fields().lookupField(field))))

    def add(self, values: Mapping[str, Any], points: Sequence[QgsPointXY]) -> None:
        feature = QgsFeature(self.layer.fields())
        keys = self.layer.primaryKeyAttributes()
        for name, value in values.items():
            place = self.layer.fields().lookupField(name)
            if place >= 0 and (place not in keys or name == "id"):  # the file gives each feature a key of its own
                feature.setAttribute(place, value)
        feature.setGeometry(self._geometry(points))
        self._require(self.layer.addFeature(feature))

    def change(self, row: Row, values: Mapping[str, Any], points: Sequence[QgsPointXY] = ()) -> None:
        for name, value in values.items():
            if value != row[name]:
                self._require(self.layer.changeAttributeValue(row.fid, self.layer.fields().lookupField(name), value))
        if points:
            self._require(self.layer.changeGeometry(row.fid, self._geometry(points)))

    def delete(self, row: Row) -> None:
        self._require(self.layer.deleteFeature(row.fid))

    def _geometry(self, points: Sequence[QgsPointXY]) -> QgsGeometry:
        return shape_of(points).coerceToType(self.layer.wkbType())[0]

    def _require(self, is_done: bool) -> None:
        if not is_done:
            raise InputError(tr('"{}" refused the change. Check that it can be edited.').format(self.layer.name()))
