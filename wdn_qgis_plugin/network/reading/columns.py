"""Reads the plugin's fields from a user's table, and says which field and unit it took for each."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import FloatArray
from ...errors import InputError, listed
from ...progress import FieldRead, Progress
from ...quantities import current_units
from ..model.fields import Field, describe
from ..model.units import UNITS
from . import dates, values
from .cells import texts
from .headings import Column, has_strange_unit, is_outer, matching_columns
from .recognition import BY_VALUES, INCH_SIZES, heading_suggests, recognised, sample_of
from .table import CHOSEN, Table, has_values

Guess = Callable[[FloatArray], str]
Evidence = Callable[[FloatArray], tuple[str, str]]  # the unit that the values show beyond doubt, if any, and how
BY_OTHER_FIELDS = "values, the geometry and the other fields"
_ALWAYS_SHOWN = ("diam_mm", "length_m", "elev_m", "demand_lps", "built", "date", "cost_m")
_WITH_RIVALS = ("diam_mm", "material", "built", "status", "date", "elev_m", "demand_lps")


class Misreading(NamedTuple):
    kind: str
    is_link: bool
    field: str
    row: int | None  # None for the whole field
    message: str


@dataclass(frozen=True)
class Reading:
    """Which fields and units your frames have. What is left out is found from their names and values.

    For example, `Reading(pipe_fields={"diam_mm": "SIZE"}, units={"diameter": "in"})`.
    """

    pipe_fields: Mapping[str, str] = field(default_factory=dict)  # the plugin's name -> the layer's
    node_fields: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)  # quantity -> unit, for fields whose name states none
    default_diameter_mm: float | None = None
    default_roughness: float | None = None
    tolerance_m: float = 0.1  # how far a line may end from its node
    partial: bool = False  # the layers are a selection
    misread: list[Misreading] | None = None  # if given, what cannot be read is listed here and reading goes on
    may_be_new: bool = False  # if no pipe has a diameter, all are yet to be laid

    @property
    def reads_design(self) -> bool:
        return self.pipe_fields.get("diam_mm", "").lower() == "d_new_mm"


class Columns:
    def __init__(
        self,
        table: Table,
        progress: Progress,
        chosen: Mapping[str, str] | None = None,
        units: Mapping[str, str] | None = None,
    ) -> None:
        self.table, self.progress = table, progress
        self.chosen, self.units = dict(chosen or {}), dict(units or {})
        self._has_unit_parameters = units is not None
        self.names: dict[str, str] = {}
        self._misread: list[Misreading] | None = None
        self._is_link = True
        self.units_taken: dict[str, str] = {}
        self.why: dict[str, str] = {}
        self._found: dict[Field, Column | None] = {}
        for quantity, unit in self.units.items():
            if quantity in UNITS and unit not in UNITS[quantity]:
                raise InputError(f'"{unit}" is not a unit of {quantity}. Use one of {", ".join(UNITS[quantity])}.')

    def listing_faults(self, misread: list[Misreading] | None, *, is_link: bool) -> Columns:
        self._misread, self._is_link = misread, is_link
        return self

    def fault(self, kind: str, name: str, row: int | None, error: InputError) -> None:
        if self._misread is None:
            raise error from None
        self._misread.append(Misreading(kind, self._is_link, name, row, str(error)))

    def _unreadable(self, spec: Field) -> values.OnError:
        return lambda row, error: self.fault("unreadable value", spec.name, row, error)

    def find(self, spec: Field, mend: str | None = None) -> Column | None:
        """The column for a field. With a `mend`, the field must be there."""
        if spec not in self._found:
            self._found[spec] = self.table.find(spec, self.chosen.get(spec.name, ""))
        column = self._found[spec]
        if column is None and mend is not None:
            self.fault("missing field", spec.name, None, self.table.lacks(spec, mend))
        if column:
            self.names[spec.name] = column.name
            self.why.setdefault(spec.name, column.why)
        return column

    def take(self, spec: Field, name: str | None, why: str = "") -> None:
        """Let other evidence settle the column, or that there is none."""
        self._found[spec], self.why[spec.name] = None if name is None else Column(name, "", why), why
        self.names.pop(spec.name, None)

    def others(self, spec: Field) -> list[str]:
        """Further columns with values that could be the field, the likeliest first."""
        names = dict.fromkeys(column.name for column in matching_columns(self.table.rows, spec))
        return [name for name in names if name != self.names.get(spec.name) and has_values(self.table.rows[name])]

    def text(self, spec: Field, mend: str | None = None) -> list[str | None]:
        column = self.find(spec, mend)
        return texts(self.table.rows[column.name]) if column else [None] * len(self.table)

    def flags(self, spec: Field) -> FloatArray:
        column = self.find(spec)
        return (
            values.flags(self.table, column.name, self._unreadable(spec))
            if column
            else np.full(len(self.table), np.nan)
        )

    def years(self, spec: Field, mend: str | None = None) -> FloatArray:
        column = self.find(spec, mend)
        return dates.years(self.table.rows[column.name]) if column else np.full(len(self.table), np.nan)

    def number(
        self, spec: Field, guess: Guess | None = None, mend: str | None = None, evidence: Evidence | None = None
    ) -> FloatArray:
        """The values in the field's own unit. `guess` may tell the unit from the values; else it is asked for.

        A unit that the heading states must agree with the `evidence`.
        """
        column = self.find(spec, mend)
        if column is None:
            return np.full(len(self.table), np.nan)
        figures, scales = values.numbers(self.table, column.name, spec.quantity, self._unreadable(spec))
        if has_strange_unit(column, spec) and not np.isnan(figures).all():
            self.fault("doubtful unit", spec.name, None, self._strange(spec, column))
            return figures * np.nan
        if spec.quantity not in UNITS:
            return figures
        if spec.name == "diam_mm" and is_outer(column):
            self.progress.warn(f'"{column.name}" of "{self.table.name}" was taken as the internal diameter.')
        bare = np.isnan(scales) & ~np.isnan(figures)
        unit, source = column.unit or self.units.get(spec.quantity, ""), "heading" if column.unit else "parameters"
        if unit and evidence and figures[bare].any():
            unit = self._weighed(spec, column, unit, *evidence(figures[bare]))
        if not unit and figures[bare].any():
            unit, source = guess(figures[bare]) if guess else "", BY_OTHER_FIELDS
            if not unit:
                self.fault("doubtful unit", spec.name, None, self._doubt(spec, column, figures[bare]))
                figures = np.where(bare, np.nan, figures)
        self.units_taken[spec.name] = unit
        if (~np.isnan(scales)).sum() > bare.sum():
            typed = pd.Series(scales).mode()[0]
            self.units_taken[spec.name] = next(name for name, size in UNITS[spec.quantity].items() if size == typed)
            source = "cells"
        if self.units_taken[spec.name] and column.name != spec.name:
            self.why[spec.name] = f"{column.why}; the unit is from the {source}"
        return np.asarray(figures * np.where(bare, UNITS[spec.quantity].get(unit, 1.0), scales))

    def _weighed(self, spec: Field, column: Column, stated: str, shown: str, how: str) -> str:
        """The user's choice settles a conflict. Without one it is a question."""
        chosen = self.units.get(spec.quantity)
        if shown in ("", stated) or chosen == shown:
            return shown or stated
        conflict = f'"{column.name}" of "{self.table.name}" should be in {stated}, but {how}.'
        if chosen == stated or not self._has_unit_parameters:
            self.progress.warn(f"{conflict} It was read in {stated}.")
        else:
            mend = f'Choose the "{spec.quantity.title()} unit" under "Fields…" or Advanced.'
            self.fault("doubtful unit", spec.name, None, InputError(f"{conflict} {mend}"))
        return stated

    def _strange(self, spec: Field, column: Column) -> InputError:
        return InputError(
            f'The unit in the heading "{column.name}" of "{self.table.name}" is not one that the plugin reads. '
            f'Convert the values to "{spec.label}", and name the column "{spec.name}".'
        )

    def _doubt(self, spec: Field, column: Column, figures: FloatArray) -> InputError:
        units = list(UNITS[spec.quantity])
        parameter = {"flow": "Demand", "pressure": "", "power": "", "price": ""}.get(
            spec.quantity, spec.quantity.title()
        )
        choose = f'Choose the "{parameter} unit" under "Fields…" or Advanced, or put'
        choose = choose if parameter and self._has_unit_parameters else "Put"
        return InputError(
            f'The unit of "{column.name}" in "{self.table.name}" is not clear: its values ({figures.min():g} to '
            f"{figures.max():g}) could be in {listed(units, 8).replace(' and ', ' or ')}. {choose} the unit in the "
            f'field\'s name, as in "{spec.name}".'
        )

    def tell(self, specs: Mapping[str, Field]) -> None:
        """Note every field and unit that was taken."""
        taken, read = [], []
        for name, column in self.names.items():
            if not has_values(self.table.rows[column]):
                continue
            unit = self.units_taken.get(name)
            what = specs[name].label.partition(" (")[0].lower() if name in specs else name
            # The plugin's own fields are in SI, which a user of US units never sees.
            stated = f" ({unit})" if unit and not (describe(column) and current_units().is_us) else ""
            taken.append(column if column == name else f'{what} from "{column}"{stated}')
            values_shown = ", ".join(each[:20] for each in list(dict.fromkeys(sample_of(self.table.rows[column])))[:3])
            if column != name or name in _ALWAYS_SHOWN:
                read.append(FieldRead(self.table.name, what, column, unit or "", values_shown, self.why.get(name, "")))
        if current_units().is_us:  # the plugin's own fields are named after SI units, and there is no doubt of them
            taken = [each for each in taken if not describe(each)]
            read = [each for each in read if not describe(each.field)]
        if taken or not current_units().is_us:
            self.progress.note(f'Read from "{self.table.name}": {", ".join(taken) or "geometry alone"}.')
        self.progress.read(read)
        for spec in self._found:
            self._warn_of_rivals(spec)

    def _warn_of_rivals(self, spec: Field) -> None:
        """Name the field that was taken on thin evidence, and the likely ones that were not used."""
        own, rows, what = self.names.get(spec.name), self.table.rows, spec.label.partition(" (")[0].lower()
        why = self.why.get(spec.name, "")
        if why.startswith(BY_VALUES):
            self.progress.warn(
                f'"{own}" of "{self.table.name}" was taken as the {what}, by {BY_VALUES}. Check that it is.'
            )
        if spec.name not in _WITH_RIVALS or why.startswith(CHOSEN) or (own == spec.name and has_values(rows[own])):
            return
        likely = [each.name for each in recognised(rows, spec) if own is None or each.why != BY_VALUES]
        likely += [name for name in rows if own is None and heading_suggests(name, spec) and has_values(rows[name])]
        unused = [name for name in dict.fromkeys([*likely, *self.others(spec)]) if name not in self.names.values()]
        unused = [f'"{name}"' for name in unused if own is None or not rows[name].equals(rows[own])]
        if unused:
            instead = f'"{own}" was used' if own else "none was used"
            self.progress.warn(
                f'{listed(unused)} of "{self.table.name}" could hold the {what}, but {instead}. To use another, '
                f'choose it in the parameters or name it "{spec.name}".'
            )


def guess_diameter_unit(figures: FloatArray) -> str:
    """Only where one unit alone gives sizes that water pipes have."""
    sizes = figures[figures > 0]
    if not len(sizes):
        return "mm"
    median = np.median(sizes)
    if median < 0.75 and sizes.max() < 4:
        return "m"
    if median >= 63 and (sizes.max() > 240 or (sizes % 6).any() or not (sizes % 30).any()):  # not tunnels in inches
        return "mm"
    inch_like = np.isin(sizes, [*INCH_SIZES, 5, 10, 15, 20, 30, 60, 72]).mean() > 0.9
    if 3 <= median <= 24 and inch_like and np.isin(sizes, list(INCH_SIZES)).mean() > 0.3:
        return "in"
    return ""


def diameter_evidence(figures: FloatArray) -> tuple[str, str]:
    """Sizes in metres may be a model's stand-ins, and large inches may be tunnels, so those prove nothing."""
    unit, median = guess_diameter_unit(figures), float(np.median(figures))
    shown = unit if unit == "in" or (unit == "mm" and median >= 75 and (figures % 6).any()) else ""
    return shown, f"its values, about {median:g}, are sizes in {shown}"
