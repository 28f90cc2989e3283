"""How lines on the map relate to lengths on the ground."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from statistics import median

from qgis.core import QgsCsException, QgsDistanceArea, QgsPointXY, QgsProject, QgsUnitTypes

from ...errors import InputError
from ...network.model.units import FOOT_M
from ..compat import tr
from .features import Features, shape_of

_SAMPLE = 2000
_FEWEST = 3  # pipes that can show a scale: one always agrees with itself
_AGREES = 0.05  # a pipe's ratio of stated to drawn length, against that of the others
_STEADY_SHARE = 0.7
_ROUND = 0.02  # a scale this near to a metre or a foot is that unit
_DEGREE_M = 10_000.0  # a unit this long is a degree, whose length depends on the direction
_TOUCH_M = 0.3


class Scale:
    """A map `is_true` if the stated lengths of the existing pipes bear it out. If not, the user is asked for each."""

    def __init__(self, pipes: Features, project: QgsProject) -> None:
        crs = pipes.layer.crs()
        self.has_crs = crs.isValid() and "Undefined" not in crs.toWkt()
        self._meter = QgsDistanceArea()
        self._meter.setSourceCrs(crs, project.transformContext())
        is_on_earth = self.has_crs and crs.ellipsoidAcronym() and not re.match("ENGCRS|LOCAL_CS", crs.toWkt())
        self._is_on_ellipsoid = bool(is_on_earth and self._meter.setEllipsoid(crs.ellipsoidAcronym()))
        self.unit_m = 1.0
        if self.has_crs and not self._is_on_ellipsoid:
            self.unit_m = QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters)
        self.is_true = self._tested(pipes)

    def _tested(self, pipes: Features) -> bool:
        rows = [row for row in pipes.where('"length_m" > 0', _SAMPLE) if len(row.points) > 1]
        drawn_m = [self._measured_m(row.points) for row in rows]
        ratios = [row["length_m"] / each for row, each in zip(rows, drawn_m) if each > 0]
        if not ratios:
            return self.has_crs and not rows
        ratio = 1.0 if self.has_crs else median(ratios)
        is_steady = sum(abs(each / ratio - 1) <= _AGREES for each in ratios) >= _STEADY_SHARE * len(ratios)
        if self.has_crs and is_steady:
            return True
        # From here the CRS, if there is one, has been shown to be no guide.
        self._is_on_ellipsoid = False
        lengths = ((row["length_m"], shape_of(row.points).length()) for row in rows)
        unit_m = median(stated_m / drawn for stated_m, drawn in lengths if drawn > 0)
        self.unit_m = next((each for each in (1.0, FOOT_M) if abs(unit_m / each - 1) < _ROUND), unit_m)
        return is_steady and len(ratios) >= _FEWEST and unit_m < _DEGREE_M

    def _measured_m(self, points: Sequence[QgsPointXY]) -> float:
        if not self._is_on_ellipsoid:
            return float(shape_of(points).length() * self.unit_m)
        try:
            return float(self._meter.measureLine(list(points)))
        except QgsCsException:
            return math.nan

    def length_m(self, points: Sequence[QgsPointXY]) -> float:
        """On a map that is not true, this serves only to compare the parts of one line."""
        length_m = self._measured_m(points)
        if not length_m >= 0:
            raise InputError(tr("This place is outside the CRS of the pipes. Give the layers their true CRS."))
        return length_m

    def on_map(self, length_m: float, point: QgsPointXY) -> float:
        """In map units, near this point."""
        step = 1e-4
        return length_m * step / (self.length_m([point, QgsPointXY(point.x(), point.y() + step)]) or step)

    def touch(self, point: QgsPointXY) -> float:
        """The map units within which two things are at one place. A snapped click is far nearer than this."""
        return self.on_map(_TOUCH_M, point)
