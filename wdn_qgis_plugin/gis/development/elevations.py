"""The elevation of a new node: from a terrain raster, or else estimated from the nodes around it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from qgis.core import Qgis, QgsPointXY, QgsProject, QgsRasterLayer

from ...network.model.units import UNITS
from ..layers.terrain import RasterTerrain
from .answers import RESERVOIR
from .features import Features, Row

# As the field "elev_src" stores them.
TERRAIN = "terrain"
ESTIMATED = "estimated"
GIVEN = "given"
_FITS_M = 3.0  # nodes lie on the ground or at the depth of a main
_SAMPLE = 50
_NEIGHBOURS = 3
_UNITS_M = {name: UNITS["elevation"][name] for name in ("m", "ft")}


class Elevation(NamedTuple):
    value_m: float
    source: str


class Terrain(NamedTuple):
    layer_id: str
    unit_m: float


class Elevations:
    """`ask` gets the rasters that may be terrain, and whether they were seen to differ from the nodes."""

    def __init__(
        self, nodes: Features, project: QgsProject, ask: Callable[[list[QgsRasterLayer], bool], Terrain | None]
    ) -> None:
        self._nodes = nodes
        self._project = project
        self._ask = ask
        self._chosen: dict[tuple[str, ...], Terrain | None] = {}

    def at(self, point: QgsPointXY, between: Elevation | None = None) -> Elevation | None:
        """`between` is an estimate along a main that is split here. None if there is nothing to go by."""
        rasters = [each for each in self._rasters() if math.isfinite(self._heights(each, [point])[0])]
        key = tuple(each.id() for each in rasters)
        if key not in self._chosen:
            self._chosen[key] = self._terrain_among(rasters) if rasters else None
        terrain = self._chosen[key]
        if terrain is None:
            return between or self._from_neighbours(point)
        height = self._heights(self._project.mapLayer(terrain.layer_id), [point])[0]
        return Elevation(float(height) * terrain.unit_m, TERRAIN)

    def _rasters(self) -> list[QgsRasterLayer]:
        """Pictures and hillshades have several bands, or bytes."""
        return [
            each
            for each in self._project.mapLayers().values()
            if isinstance(each, QgsRasterLayer)
            and each.isValid()
            and each.providerType() == "gdal"
            and each.bandCount() == 1
            and each.dataProvider().sourceDataType(1) != Qgis.DataType.Byte
        ]

    def _reader(self, raster: QgsRasterLayer) -> RasterTerrain:
        crs = self._nodes.layer.crs()
        return RasterTerrain(raster.dataProvider(), raster.crs(), crs, self._project.transformContext())

    def _heights(self, raster: QgsRasterLayer, points: list[QgsPointXY]) -> np.ndarray:
        return self._reader(raster)(np.array([(each.x(), each.y()) for each in points]).reshape(-1, 2))

    def _terrain_among(self, rasters: list[QgsRasterLayer]) -> Terrain | None:
        """The model's own elevations show which raster is the terrain, and in which unit."""
        known = [row for row in self._with_elevation() if row["elev_src"] != ESTIMATED]
        known = known[:: max(1, len(known) // _SAMPLE)]
        misses_m = {}
        for raster in rasters:
            heights = self._heights(raster, [row.point for row in known])
            declared = self._reader(raster).declared_unit()
            for unit_m in [_UNITS_M[declared]] if declared in _UNITS_M else _UNITS_M.values():
                gaps_m = np.abs(heights * unit_m - [row["elev_m"] for row in known])
                if np.isfinite(gaps_m).any():
                    misses_m[Terrain(raster.id(), unit_m)] = float(np.nanmedian(gaps_m))
        fitting = sorted((each for each in misses_m if misses_m[each] <= _FITS_M), key=misses_m.__getitem__)
        if len({each.unit_m for each in fitting}) == 1:
            return fitting[0]
        declared = self._reader(rasters[0]).declared_unit()
        if len(rasters) == 1 and not misses_m and declared in _UNITS_M:
            return Terrain(rasters[0].id(), _UNITS_M[declared])
        return self._ask(rasters, bool(misses_m) and not fitting)

    def _with_elevation(self) -> list[Row]:
        return [row for row in self._nodes.where('"elev_m" IS NOT NULL') if row.points and not row.is_a(RESERVOIR)]

    def _from_neighbours(self, point: QgsPointXY) -> Elevation | None:
        """Weighted by the inverse square of the distance. A tank may stand on a tower, so junctions come first."""
        rows = [row for row in self._with_elevation() if row.point != point]
        rows = [row for row in rows if row.is_a("junction")] or rows
        rows = [row for row in rows if row["elev_src"] != ESTIMATED] or rows
        nearest = sorted(rows, key=lambda row: row.point.sqrDist(point))[:_NEIGHBOURS]
        if not nearest:
            return None
        weights = [1 / row.point.sqrDist(point) for row in nearest]
        return Elevation(float(np.average([row["elev_m"] for row in nearest], weights=weights)), ESTIMATED)
