"""Heights from a raster."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateTransform, QgsCsException, QgsPointXY

from ...arrays import FloatArray
from ...network.reading.headings import unit_named


class RasterTerrain:
    """Gives the value of the cell under each point, with the band's scale and offset; NaN for no data."""

    def __init__(self, provider: Any, raster_crs: Any, points_crs: Any, transforms: Any) -> None:
        self._provider = provider
        known = raster_crs.isValid() and points_crs.isValid()
        self._transform = QgsCoordinateTransform(points_crs, raster_crs, transforms) if known else None

    def declared_unit(self) -> str:
        """Of the heights, from the band or the vertical CRS: "m", "ft" or nothing. QGIS does not pass it on."""
        dataset = gdal.Open(self._provider.dataSourceUri()) if self._provider.name() == "gdal" else None
        words = dataset.GetRasterBand(1).GetUnitType().lower() if dataset else ""
        return "ft" if re.search("foot|feet|ft", words) else unit_named(words, "elevation")

    def __call__(self, points: FloatArray) -> FloatArray:
        return np.array([self._height(QgsPointXY(x, y)) for x, y in points.tolist()], dtype=float)

    def _height(self, point: QgsPointXY) -> float:
        try:
            value, found = self._provider.sample(self._transform.transform(point) if self._transform else point, 1)
        except QgsCsException:
            return np.nan
        return float(value) if found and value > -9000 else np.nan  # -9999 is no data, even where it is not declared
