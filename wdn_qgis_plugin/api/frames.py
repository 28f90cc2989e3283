"""GeoDataFrames to the engine's tables, and back."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..arrays import FloatArray, IntArray
from ..limits import require_feature_count
from ..network.assembly.result_merge import ResultMerge, is_old_result
from ..network.reading.table import Ground, Shape, Table

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def table_of(frame: pd.DataFrame, name: str, crs: Any = None) -> Table:
    """A named index counts as a column. Coordinates are brought into `crs`, if given."""
    require_feature_count(name, len(frame))
    rows = frame.reset_index(drop=frame.index.name is None or frame.index.name in frame)
    if not hasattr(frame, "to_crs"):
        return Table(name, pd.DataFrame(rows).rename(columns=str))
    geometry = frame.geometry.to_crs(crs) if crs and frame.crs else frame.geometry
    shapes = [_shape(each) for each in geometry]
    return Table(
        name, pd.DataFrame(rows.drop(columns=geometry.name)).rename(columns=str), shapes, _ground(geometry.crs, shapes)
    )


def _shape(geometry: Any) -> Shape:
    from shapely.ops import linemerge

    if geometry is None or geometry.is_empty:
        return []
    if "Polygon" in geometry.geom_type:
        geometry = geometry.representative_point()
    elif geometry.geom_type == "MultiLineString" and len(geometry.geoms) > 1:
        geometry = linemerge(geometry)
    return [np.array(part.coords)[:, :2] for part in getattr(geometry, "geoms", [geometry])]


def _ground(crs: Any, shapes: list[Shape]) -> Ground | None:
    from pyproj import Transformer

    if crs is None:
        return None
    if crs.geodetic_crs is None:
        return Ground((crs.axis_info[0].unit_conversion_factor,) * 2)
    to_degrees, ellipsoid = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True), crs.get_geod()

    def measure(path: FloatArray) -> float:
        return float(ellipsoid.line_length(*to_degrees.transform(*path.T)))

    return Ground.measured(measure, shapes, degrees=crs.is_geographic)


def frame_of(table: pd.DataFrame, places: Iterable[Any], crs: Any) -> GeoDataFrame:
    """A place is a point, a path, or None."""
    from geopandas import GeoDataFrame
    from shapely.geometry import LineString, Point

    geometries = [
        None if each is None or np.isnan(each).any() else (Point if each.ndim == 1 else LineString)(each)
        for each in places
    ]
    return GeoDataFrame(table.copy(), geometry=geometries, crs=crs)


def frame_of_lines(table: pd.DataFrame, shapes: list[Shape], crs: Any) -> GeoDataFrame:
    from geopandas import GeoDataFrame
    from shapely.geometry import MultiLineString

    return GeoDataFrame(table.copy(), geometry=[MultiLineString(each) if each else None for each in shapes], crs=crs)


def with_results(frame: pd.DataFrame, rows: IntArray, results: pd.DataFrame, merge: ResultMerge) -> GeoDataFrame:
    """As in QGIS: old results give way, and a column that only shares a result's name gets the suffix _1."""
    added = merge.placed(results, rows, frame).set_axis(frame.index)
    names = {str(name).lower() for name in frame}
    old = [name for name in frame if (name in added or name in merge.stale) and is_old_result(name, names)]
    kept = frame.drop(columns=old).rename(columns=lambda name: f"{name}_1" if name in added else name)
    return kept.assign(**dict(added.items()))
