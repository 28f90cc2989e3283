"""A user's layer or table, before anything is assumed about its fields."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import FloatArray
from ..errors import InputError, listed
from .fields import Field
from .units import SPELLINGS, UNITS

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

    def row_name(self, index: int) -> str:
        return self.row_names[index] if self.row_names else f"Row {index + 1}"

    def find(self, field: Field, chosen: str = "") -> Column | None:
        """The column for a field: the one chosen, the one of its very name, or the likeliest that holds values."""
        if chosen:
            names = [name for name in self.rows if name == chosen] or [
                n for n in self.rows if n.lower() == chosen.lower()
            ]
            if not names:
                raise InputError(f'"{self.name}" has no field "{chosen}". Choose one of {listed(self.rows, 12)}.')
            return Column(names[0], unit_in_name(names[0], field.quantity))
        found = matching_columns(self.rows.columns, field)
        filled = (column for column in found if column.name == field.name or not is_blank(self.rows[column.name]).all())
        return next(filled, found[0] if found else None)

    def require(self, field: Field, chosen: str = "", mend: str = "Add it.") -> Column:
        column = self.find(field, chosen)
        if column is None:
            raise self.lacks(field, mend)
        return column

    def lacks(self, field: Field, mend: str) -> InputError:
        return InputError(
            f'"{self.name}" has no field "{field.name}" for the {field.label.partition(" (")[0].lower()}, '
            "nor one of a like name, "
            f"among {listed(self.rows, 12) or 'its fields'}. {mend}"
        )


@dataclass(frozen=True)
class Column:
    name: str
    unit: str = ""  # as its name states it


def key_of(name: object) -> str:
    text = str(name).lower().replace("³", "3").replace("ø", "diam").replace('"', "in")
    return re.sub("[^a-z0-9]", "", text)


def unit_named(word: str, quantity: str) -> str:
    """The unit that a word such as "inches" or "m3/h" means, or nothing."""
    key = key_of(word)
    return next((u for u in UNITS.get(quantity, ()) if key == key_of(u) or key in SPELLINGS.get(u, ())), "")


def unit_in_name(name: str, quantity: str) -> str:
    """The unit at the end of a name such as "DIAM_IN", "Length (ft)" or "Cost ($/m)"."""
    words = re.findall(r'[^\W_]+|"', re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name))
    tails = ("".join(words[-count:]) for count in (2, 1) if len(words) > count)
    return next(filter(None, (unit_named(tail, quantity) for tail in tails)), "")


def matching_columns(names: Iterable[object], field: Field) -> list[Column]:
    """The names that can mean the field, the likeliest first."""
    own_unit = next(iter(UNITS.get(field.quantity, [""])))
    keys = {str(name): key_of(name) for name in names}
    found = [Column(name, own_unit) for name, key in keys.items() if key in (key_of(field.name), key_of(field.label))]
    found.sort(key=lambda column: column.name != field.name)
    for alias in field.aliases.split():
        for name, key in keys.items():
            if key == alias:
                found.append(Column(name))
            elif key.startswith(alias) and unit_named(key[len(alias) :], field.quantity) and len(alias) > 1:
                found.append(Column(name, unit_named(key[len(alias) :], field.quantity)))
            elif key_of(re.split(r"[(\[/]|\bper\b|_per_", name.lower())[0]) == alias or _is_price(name, alias, field):
                found.append(Column(name, unit_in_name(name, field.quantity)))
            elif field.quantity and key_of(name.partition("_")[0]) == alias and unit_in_name(name, field.quantity):
                found += [Column(name, unit_in_name(name, field.quantity))] if name.count("_") == 1 else []
    return found


def _is_price(name: str, alias: str, field: Field) -> bool:
    """Prices carry a currency between their name and their unit: "Price EUR/m"."""
    return field.quantity == "price" and key_of(name).startswith(alias) and bool(unit_in_name(name, "price"))


def is_blank(values: pd.Series) -> pd.Series:
    if values.dtype.kind in "fiub":
        return values.isna()
    return values.isna() | values.map(lambda value: isinstance(value, str) and not value.strip()).astype(bool)
