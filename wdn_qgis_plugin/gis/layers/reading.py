"""Layers to the engine's tables."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsDistanceArea,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingFeatureSource,
    QgsUnitTypes,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QVariant

from ...arrays import FloatArray
from ...errors import InputError
from ...limits import require_feature_count
from ...network.reading.table import Ground, Shape, Table
from ..compat import new_field, plain_value

_PLAIN_TYPES = {float, int, str, type(None)}
_WKB_POINT, _WKB_LINE = b"\x01\x01\x00\x00\x00", b"\x01\x02\x00\x00\x00"


@dataclass(frozen=True, eq=False)
class Layer:
    """An input: its features as they are, for the output, and as a table, for the engine."""

    table: Table
    attributes: list[list[Any]]
    geometries: list[QgsGeometry]
    fields: QgsFields
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem


def read_layer(
    source: Any, name: str, transforms: QgsCoordinateTransformContext, crs: QgsCoordinateReferenceSystem | None = None
) -> Layer:
    """The table's coordinates are in `crs`, if given."""
    require_feature_count(name, source.featureCount())
    # The network's own checks name a bad line better than QGIS's.
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    flags = [unchecked] if isinstance(source, QgsProcessingFeatureSource) else []
    attributes, geometries = [], []
    for feature in source.getFeatures(QgsFeatureRequest(), *flags):
        # Each null is a Qt object of its own, and together they would take more memory than all else.
        attributes.append([None if type(each) is QVariant and each.isNull() else each for each in feature.attributes()])
        geometries.append(feature.geometry())
    rows, own = attribute_rows(attributes, source.fields().names()), source.sourceCrs()
    shapes, ground = None, None
    if QgsWkbTypes.geometryType(source.wkbType()) != QgsWkbTypes.GeometryType.NullGeometry:
        moved = crs is not None and crs.isValid() and own.isValid() and crs != own
        transform = QgsCoordinateTransform(own, crs, transforms) if moved else None
        shapes = [_shape(geometry, transform, name) for geometry in geometries]
        ground = _ground(crs if moved else own, transforms, shapes, name)
    return Layer(Table(name, rows, shapes, ground), attributes, geometries, source.fields(), source.wkbType(), own)


def text_layer(table: Table) -> Layer:
    """A table of text as an input without geometry."""
    fields = QgsFields()
    for name in table.rows:
        fields.append(new_field(name, str))
    geometries, no_crs = [QgsGeometry()] * len(table), QgsCoordinateReferenceSystem()
    return Layer(table, table.rows.to_numpy().tolist(), geometries, fields, QgsWkbTypes.Type.NoGeometry, no_crs)


def attribute_rows(attributes: list[list[Any]], names: list[str]) -> pd.DataFrame:
    table = {}
    for name, column in zip(names, zip(*attributes) if attributes else [()] * len(names)):
        kinds = set(map(type, column))
        values = (
            column
            if kinds <= _PLAIN_TYPES
            else [value if type(value) in _PLAIN_TYPES else plain_value(value) for value in column]
        )
        is_real = set(map(type, values)) <= {float, type(None)}
        table[name] = np.array(values, dtype=float) if is_real else pd.Series(values, dtype=object)
    return pd.DataFrame(table, index=range(len(attributes)))


def _shape(geometry: QgsGeometry, transform: QgsCoordinateTransform | None, name: str) -> Shape:
    if geometry.isEmpty():
        return []
    if transform is not None:
        geometry = QgsGeometry(geometry)
        try:
            geometry.transform(transform)
        except QgsCsException:
            raise InputError(
                f'"{name}" cannot be brought into the CRS of the pipes. Check the CRS of both layers.'
            ) from None
    wkb = bytes(geometry.asWkb())
    if wkb.startswith((_WKB_POINT, _WKB_LINE)):  # the usual case, read at once
        return [np.frombuffer(wkb, "<f8", offset=5 if wkb.startswith(_WKB_POINT) else 9).reshape(-1, 2)]
    geometry = QgsGeometry(geometry)
    geometry.convertToStraightSegment()
    if geometry.type() == QgsWkbTypes.GeometryType.PolygonGeometry:
        geometry = geometry.pointOnSurface()
    elif geometry.type() == QgsWkbTypes.GeometryType.LineGeometry and geometry.constGet().partCount() > 1:
        merged = geometry.mergeLines()
        geometry = geometry if merged.isEmpty() else merged
    parts = [np.array([(vertex.x(), vertex.y()) for vertex in part.vertices()]) for part in geometry.constParts()]
    return [part for part in parts if len(part)]


def _ground(crs: Any, transforms: QgsCoordinateTransformContext, shapes: list[Shape], name: str) -> Ground | None:
    if not crs.isValid():
        return None
    meter = QgsDistanceArea()
    meter.setSourceCrs(crs, transforms)
    if not (crs.ellipsoidAcronym() and meter.setEllipsoid(crs.ellipsoidAcronym())) or re.match(
        "ENGCRS|LOCAL_CS", crs.toWkt()
    ):
        unit_m = QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters)
        return None if "Undefined" in crs.toWkt() else Ground((unit_m, unit_m))

    def measure(path: FloatArray) -> float:
        try:
            return float(meter.measureLine([QgsPointXY(*point) for point in path.tolist()]))
        except QgsCsException:
            raise InputError(
                f'"{name}" has coordinates that cannot be in its CRS. Give the layer its true CRS.'
            ) from None

    return Ground.measured(measure, shapes, degrees=crs.isGeographic())


def geometry_of(path: FloatArray | None, *, point: bool) -> QgsGeometry:
    geometry = QgsGeometry()
    if path is not None and np.isfinite(path).all():
        head = _WKB_POINT if point else _WKB_LINE + len(path).to_bytes(4, "little")
        geometry.fromWkb(head + np.asarray(path, dtype="<f8").tobytes())
    return geometry


def lines_geometry(shape: Shape) -> QgsGeometry:
    parts = [[QgsPointXY(*point) for point in part.tolist()] for part in shape]
    return QgsGeometry.fromMultiPolylineXY(parts) if parts else QgsGeometry()
