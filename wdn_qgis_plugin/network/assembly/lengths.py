"""The lengths of pipes: from a field whose unit the geometry or plain sense bears out, or measured."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...arrays import FloatArray
from ...errors import InputError, counted
from ...quantities import LENGTH, amount
from ..model.fields import LINK_FIELDS, Field
from ..model.units import UNITS
from ..reading import values
from ..reading.columns import Columns
from ..reading.table import Ground, Shape, Table

_MAP_LENGTH = Field("length_m", "Length (m)", float, "length", "shapelength shapeleng shapestlength")
_MAP_UNITS = Ground((1.0, 1.0))
_SAMPLE = 200
_SHORTEST_MAINS_M, _FEW = 4.0, 5  # nine pipes in ten are never shorter, in more than a handful


def ground_of(table: Table, units: Mapping[str, str]) -> Ground | None:
    """Without a CRS, coordinates are taken to be in the length unit that the user chose."""
    if table.ground is None and units.get("length"):
        return Ground((UNITS["length"][units["length"]],) * 2)
    return table.ground


def shape_length_m(shape: Shape, ground: Ground) -> float:
    return sum(ground.length_m(part) for part in shape) if shape else np.nan


def read_lengths(columns: Columns) -> FloatArray:
    """NaN where the geometry is to be measured."""
    table, spec = columns.table, LINK_FIELDS["length_m"]
    spec = spec if table.find(spec, columns.chosen.get(spec.name, "")) or table.shapes else _MAP_LENGTH
    column = columns.find(spec)
    if column is None or table.is_ours:
        return columns.number(spec, lambda _: "m")
    typed, typed_unit = values.numbers(table, column.name, "length", lambda *_: None)
    drawn = _Drawn(table, np.where(np.isnan(typed_unit), typed, np.nan))
    if drawn.in_distorted_map_units and not columns.units.get("length"):
        if not column.unit or drawn.map_unit_m > 1000:
            columns.progress.warn(
                f'"{column.name}" of "{table.name}" is in the map\'s units, which are not lengths on the ground. '
                "The lines were measured instead."
            )
            columns.take(spec, None)
            return np.full(len(table), np.nan)
        if abs(UNITS["length"][column.unit] / drawn.map_unit_m - 1) > 0.02 and drawn.unit in ("", column.unit):
            columns.progress.warn(
                f'"{column.name}" of "{table.name}" equals the lengths on the map, which are not those on the ground. '
                "It was used. If the CRS is right, remove that field to have the lines measured."
            )

    def guess(figures: FloatArray) -> str:
        metric = columns.units_taken.get("diam_mm") in ("mm", "m", "cm")
        return drawn.unit or ("m" if metric and not drawn.is_to_scale and not _too_short(figures) else "")

    how = f"the lines as drawn say that it is in {drawn.unit}"
    length_m = columns.number(spec, guess, evidence=lambda _: (drawn.unit if drawn.is_to_scale else "", how))
    if _too_short(length_m) and not drawn.unit:
        columns.progress.warn(
            f'At least 90 % of the pipes of "{table.name}" are shorter than {amount(_SHORTEST_MAINS_M, LENGTH, "g")}. '
            f'Check the unit of "{column.name}".'
        )
    return length_m


def _too_short(lengths: FloatArray) -> bool:
    known = lengths[lengths > 0]
    return len(known) > 0 and np.quantile(known, 0.9) < (_SHORTEST_MAINS_M if len(known) > _FEW else 1)


class _Drawn:
    """What a sample of the lines says of the typed lengths."""

    def __init__(self, table: Table, typed: FloatArray) -> None:
        self.unit, self.is_to_scale, self.in_distorted_map_units, self.map_unit_m = "", False, False, 1.0
        if table.ground is None or not table.shapes:
            return
        sample = np.flatnonzero(typed > 0)[:: max(1, len(typed) // _SAMPLE)]
        ground_m, on_map = (
            np.array([shape_length_m(table.shapes[row], each) for row in sample]) for each in (table.ground, _MAP_UNITS)
        )
        good = ground_m > 0
        if not good.any():
            return
        ratios, map_ratios = (ground_m / typed[sample])[good], (on_map / typed[sample])[good]
        ratio, self.map_unit_m = np.median(ratios), float(np.median(ground_m[good] / on_map[good]))
        # One pipe agrees with itself, and a schematic's lines bear no steady ratio to the lengths.
        self.is_to_scale = good.sum() > 2 and np.mean(np.abs(ratios / ratio - 1) < 0.1) > 0.7
        sizes = UNITS["length"]
        agreeing = [unit for unit, size in sizes.items() if 0.8 < ratio / size < 1.2]
        exact_yards = self.is_to_scale and np.mean(np.abs(ratios / sizes["yd"] - 1) < 0.005) > 0.7
        self.unit = "yd" if exact_yards else next(iter(agreeing), "")
        is_true = any(abs(self.map_unit_m / sizes[unit] - 1) < 0.02 for unit in ("m", "ft"))
        self.in_distorted_map_units = not is_true and np.mean(np.abs(map_ratios - 1) < 0.01) > 0.7


def measure_missing_lengths(columns: Columns, links: pd.DataFrame) -> None:
    table = columns.table
    missing = np.flatnonzero((links["type"] == "pipe") & links["length_m"].isna())
    if not len(missing) or not table.shapes:
        return
    ground = ground_of(table, columns.units)
    if ground is None:
        error = InputError(
            f'Pipe {links["id"][missing[0]]} has no length (field "length_m"), '
            f'and "{table.name}" has no CRS to measure '
            'it in. Fill it in, give the layer a CRS, or choose the "Length unit" (m or ft) of its coordinates.'
        )
        columns.fault("doubtful unit", "length_m", None, error)
        return
    links.loc[missing, "length_m"] = [shape_length_m(table.shapes[row], ground) for row in missing]
    how = "on the ellipsoid" if ground.measure else f"in {columns.units.get('length', 'map units')}"
    columns.progress.note(f"The length of {counted(len(missing), 'pipe')} was measured from the geometry, {how}.")
