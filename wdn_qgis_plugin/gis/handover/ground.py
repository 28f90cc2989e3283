"""The plane that a drawing is made in, and what its units measure on the ground."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import median

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)

from ...errors import InputError
from ...network.model.units import FOOT_M
from ...quantities import LENGTH, current_units
from ..compat import plain_value

# Stated lengths are steady if this share of the pipes, and at least three, lie within 3 % of the median ratio.
_STEADY_SHARE, _STEADY_GAP, _STEADY_PIPES = 0.8, 0.03, 3
_SCHEMATIC_PIPE_M = 150  # only to frame a drawing that has no scale


@dataclass(frozen=True)
class Ground:
    crs: QgsCoordinateReferenceSystem  # of the drawing's maps
    unit_m: float  # one unit of those maps, on the ground
    layer_unit_m: tuple[float, float]  # one unit of the pipes' own x and y
    is_placed: bool = True  # on the Earth, by a CRS
    has_scale: bool = True

    @property
    def stretch(self) -> float:
        """The true scale ratio over the one that QGIS gives the map."""
        return 1.0 if self.is_placed else self.unit_m

    @property
    def is_in_shown_units(self) -> bool:
        return math.isclose(self.unit_m, current_units().of(LENGTH).size)

    def box(self, shape: QgsGeometry, layer: QgsVectorLayer) -> QgsRectangle:
        """The bounds of a shape of this layer, in the drawing's plane."""
        moved = QgsGeometry(shape)
        if self.is_placed:
            moved.transform(QgsCoordinateTransform(layer.crs(), self.crs, layer.transformContext()))
        return moved.boundingBox()


def ground_of(pipes: QgsVectorLayer, project: QgsProject) -> Ground:
    """A transverse Mercator projection through the network has a true scale and north, whatever the layer's CRS."""
    to_degrees = QgsCoordinateTransform(pipes.crs(), QgsCoordinateReferenceSystem("EPSG:4326"), project)
    if not to_degrees.isValid():
        return _by_stated_lengths(pipes)
    centre = pipes.extent().center()
    unit = current_units().of(LENGTH)
    try:
        place = to_degrees.transform(centre)
        if abs(place.y()) <= 90 and abs(place.x()) <= 360:
            crs = _plane(place, unit.symbol)
            across, up = _unit_lengths(QgsCoordinateTransform(pipes.crs(), crs, project), centre)
            return Ground(crs, unit.size, (across * unit.size, up * unit.size))
    except QgsCsException:
        pass
    raise InputError(f'The coordinates of "{pipes.name()}" do not fit its CRS. Give the layer its true CRS, or none.')


def _plane(centre: QgsPointXY, unit: str) -> QgsCoordinateReferenceSystem:
    origin = f"+lat_0={centre.y():.5f} +lon_0={centre.x():.5f}"
    return QgsCoordinateReferenceSystem.fromProj(f"+proj=tmerc {origin} +k=1 +datum=WGS84 +units={unit} +no_defs")


def _unit_lengths(transform: QgsCoordinateTransform, at: QgsPointXY) -> list[float]:
    step = 1e-4 if transform.sourceCrs().isGeographic() else 10
    start = transform.transform(at)
    ends = (QgsPointXY(at.x() + step, at.y()), QgsPointXY(at.x(), at.y() + step))
    return [start.distance(transform.transform(end)) / step for end in ends]


def _by_stated_lengths(pipes: QgsVectorLayer) -> Ground:
    """QGIS draws a layer without a CRS as it is. The map still gets one, or it would follow the project's."""
    crs = _plane(QgsPointXY(0, 0), "m")
    has_lengths = pipes.fields().lookupField("length_m") >= 0
    drawn = []
    ratios = []
    for pipe in pipes.getFeatures():
        length = pipe.geometry().length()
        stated_m = plain_value(pipe["length_m"]) if has_lengths else None
        if length > 0:
            drawn.append(length)
            if isinstance(stated_m, (int, float)) and stated_m > 0:
                ratios.append(stated_m / length)
    unit_m = median(ratios or [1.0])
    agreeing = sum(math.isclose(ratio, unit_m, rel_tol=_STEADY_GAP) for ratio in ratios)
    is_steady = agreeing >= max(_STEADY_PIPES, _STEADY_SHARE * len(ratios))
    if is_steady:
        unit_m = next((known for known in (1.0, FOOT_M) if math.isclose(unit_m, known, rel_tol=0.002)), unit_m)
    else:
        unit_m = _SCHEMATIC_PIPE_M / median(drawn or [1.0])
    return Ground(crs, unit_m, (unit_m, unit_m), is_placed=False, has_scale=is_steady)
