"""A user's layer or table, before anything is assumed about its fields."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...arrays import FloatArray
from ...errors import InputError, listed
from ..model.fields import Field, describe
from .headings import Column, is_inner, matching_columns, unit_in_name
from .recognition import BY_VALUES, recognised

CHOSEN = "it was chosen"
Shape = list[FloatArray]  # the vertices of each part; empty for no geometry


@dataclass(frozen=True)
class Ground:
    """How coordinates relate to metres on the ground."""

    metres_per_unit: tuple[float, float]
    measure: Callable[[FloatArray], float] | None = None  # on the ellipsoid, where there is one

    @classmethod
    def measured(cls, measure: Callable[[FloatArray], float], shapes: list[Shape], *, degrees: bool) -> Ground | None:
        """With the scale at the middle of the shapes. None if they cannot be where their CRS says."""
        points = np.array([shape[0][0] for shape in shapes if shape])
        if not len(points):
            return None
        middle, step = np.median(points, axis=0), 1e-4 if degrees else 10.0
        if degrees and (np.abs(middle) > (360, 90)).any():
            return None  # such as a GeoJSON file in local coordinates, which claims degrees by default
        across, up = (measure(np.array([middle, middle + offset])) / step for offset in step * np.eye(2))
        return cls((across, up), measure) if across > 0 and up > 0 else None

    def length_m(self, path: FloatArray) -> float:
        if self.measure:
            return self.measure(path)
        return float(np.hypot(*(np.diff(path, axis=0) * self.metres_per_unit).T).sum())


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    rows: pd.DataFrame
    shapes: list[Shape] | None = None
    ground: Ground | None = None  # None without a CRS
    row_names: list[str] | None = None  # how a message points at a row, if not by its place
    decimal_commas_likely: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def is_ours(self) -> bool:
        """Whether the plugin made its fields, whose units are then beyond doubt."""
        return {"id", "type", "descr", "settings"} <= set(self.rows)

    def row_name(self, index: int) -> str:
        return self.row_names[index] if self.row_names else f"Row {index + 1}"

    def find(self, field: Field, chosen: str = "") -> Column | None:
        """The column for a field: the one chosen, or the likeliest that holds values."""
        if chosen:
            names = [name for name in self.rows if name == chosen] or [
                n for n in self.rows if n.lower() == chosen.lower()
            ]
            if not names:
                raise InputError(f'"{self.name}" has no field "{chosen}". Choose one of {listed(self.rows, 12)}.')
            return Column(names[0], unit_in_name(names[0], field.quantity), CHOSEN)
        found = matching_columns(self.rows.columns, field)
        if found and found[0].name == field.name and field.kind is str and field.name != "material":
            return found[0]  # an end node or a pattern may have been emptied on purpose
        if field.name == "diam_mm" and not (found and (describe(found[0].name.lower()) or is_inner(found[0]))):
            found[:0] = [each for each in recognised(self.rows, field) if each.why != BY_VALUES and is_inner(each)]
        filled = (column for column in found if has_values(self.rows[column.name]))
        named = next(filled, None)
        if named is not None or (found and found[0].name == field.name):
            return named or found[0]
        likely = recognised(self.rows, field)
        if len(likely) > 1 and likely[0].why == BY_VALUES:  # a toss-up, which is named in a warning
            likely = []
        return next(iter([*likely, *found]), None)

    def require(self, field: Field, chosen: str = "", mend: str = "Add it.") -> Column:
        column = self.find(field, chosen)
        if column is None:
            raise self.lacks(field, mend)
        return column

    def lacks(self, field: Field, mend: str) -> InputError:
        return InputError(
            f'"{self.name}" has no field "{field.name}" for the {field.label.partition(" (")[0].lower()}, nor one '
            f"with a similar name, among {listed(self.rows, 12) or 'its fields'}. {mend}"
        )


def has_values(values: pd.Series) -> bool:
    return any(not isinstance(value, str) or value.strip() for value in values[values.notna()])


def is_blank(values: pd.Series) -> pd.Series:
    if values.dtype.kind in "fiub":
        return values.isna()
    return values.isna() | values.map(lambda value: isinstance(value, str) and not value.strip()).astype(bool)
