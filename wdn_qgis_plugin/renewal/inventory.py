"""A register of pipes. It needs no nodes and no geometry."""

from __future__ import annotations

import datetime
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError, counted, listed
from ..network.assembly.build import named_rows
from ..network.assembly.lengths import measure_missing_lengths, read_lengths
from ..network.assembly.links import CHOOSE_FIELD, plain_flags, read_diameters, read_groups
from ..network.assembly.other_programs import wntr_units
from ..network.assembly.proposals import proposal_of
from ..network.model.fields import LINK_FIELDS, RESULT_FIELDS, Field
from ..network.reading import vocabulary
from ..network.reading.choices import with_stored_choices
from ..network.reading.columns import BY_OTHER_FIELDS, Columns, Reading
from ..network.reading.dates import warn_of_placeholders
from ..network.reading.table import Table, is_blank
from ..progress import Progress

OUT_OF_USE = "out of use"  # as a type
_RULE = Field("must_renew", "Renew: 1, 0 or a year", str, aliases="force")
_TEXTS = (*(LINK_FIELDS[name] for name in ("id", "material", "part_of")), _RULE)
_NUMBERS = (
    LINK_FIELDS["brk_km_yr"],
    LINK_FIELDS["damage"],
    *(RESULT_FIELDS[name] for name in ("brk_growth", "brk_year", "brk_swing", "lost_lps", "lost_cust", "lost_crit")),
)


@dataclass(frozen=True, eq=False)
class Inventory:
    """A row for each feature. `built` is a year with its fraction. What is not known is NaN or None."""

    table: Table
    rows: pd.DataFrame
    id_field: str = ""
    id_is_chosen: bool = False
    length_unit_is_known: bool = True  # from the heading, the user or the geometry

    def name(self, row: int) -> str:
        return self.table.row_name(row)


def read_inventory(
    table: Table, reading: Reading | None = None, progress: Progress | None = None, *, proposed_too: bool = False
) -> Inventory:
    reading, progress = reading or Reading(), progress or Progress()
    if not len(table):
        raise InputError(f'"{table.name}" has no features. Choose another layer, or clear its filter or selection.')
    reading = with_stored_choices(reading, progress, table)
    columns = Columns(
        named_rows(table, "Pipe", reading), progress, reading.pipe_fields, {**wntr_units(table), **reading.units}
    )
    rows = pd.DataFrame({spec.name: columns.text(spec) for spec in _TEXTS}, dtype=object)
    if columns.names.get("id") != "id":  # "part_of" is in that field's terms; any other id is copied to each piece
        rows["part_of"] = rows["id"].where(rows["part_of"].notna() & rows["id"].duplicated(keep=False))
    if {"pinned", "renew_year"} <= set(table.rows):
        plan = proposal_of(table)
        rows["must_renew"] = rows["must_renew"].mask(
            plan["pinned"] == 1, plan["renew_year"].fillna(0).astype(int).astype(str)
        )
    rows["type"] = [kind or "pipe" for kind in vocabulary.types(columns, LINK_FIELDS["type"], vocabulary.LINK_TYPES)]
    statuses = columns.text(LINK_FIELDS["status"])
    vocabulary.warn_of_unknown_statuses(columns, statuses)
    idle = vocabulary.out_of_use(statuses) & (rows["type"] == "pipe")
    if proposed_too:
        rows["unlaid"] = vocabulary.proposed(statuses) | (plain_flags(columns, LINK_FIELDS["new"]) == 1)
        idle &= ~rows["unlaid"]
    if idle.any():
        rows.loc[idle, "type"] = OUT_OF_USE
        progress.warn(
            f'Left out {counted(int(idle.sum()), "pipe")} that "{columns.names["status"]}" shows as out of use.'
        )
    rows["diam_mm"] = read_diameters(columns, np.asarray(rows["type"] == "pipe"))
    rows["group"] = pd.Series(read_groups(columns), dtype=object)
    rows["length_m"] = read_lengths(columns)
    measure_missing_lengths(columns, rows)
    if rows["length_m"].isna().all():
        raise table.lacks(LINK_FIELDS["length_m"], CHOOSE_FIELD)
    rows["built"] = _years_laid(columns)
    rows["fixed"] = columns.flags(LINK_FIELDS["fixed"])
    for spec in _NUMBERS:
        rows[spec.name] = columns.number(spec)
    for name in ("diam_mm", "length_m", "brk_km_yr", "damage", "lost_lps", "lost_cust", "lost_crit"):
        if (rows[name] < 0).any():
            row = int((rows[name] < 0).idxmax())
            raise InputError(
                f'{columns.table.row_name(row)} has {rows[name][row]:g} in "{columns.names[name]}". '
                "It cannot be negative."
            )
    rows[["diam_mm", "length_m"]] = rows[["diam_mm", "length_m"]].where(rows[["diam_mm", "length_m"]] > 0)
    columns.tell({**LINK_FIELDS, **RESULT_FIELDS})
    by_default = columns.why.get("length_m", "").endswith(BY_OTHER_FIELDS) and not (table.shapes and table.ground)
    return Inventory(columns.table, rows, columns.names.get("id", ""), "id" in columns.chosen, not by_default)


def _years_laid(columns: Columns) -> np.ndarray:
    built, table = columns.years(LINK_FIELDS["built"]), columns.table
    future = np.flatnonzero(built >= datetime.date.today().year + 1)
    if len(future):
        raise InputError(
            f'{listed(map(table.row_name, future))} of "{table.name}" would be laid in the future '
            f"({int(built[future[0]])}, field "
            f'"{columns.names["built"]}"). Correct the date, or filter out planned pipes.'
        )
    warn_of_placeholders(built, columns.progress)
    if "built" in columns.names:
        unread = np.isnan(built) & ~is_blank(table.rows[columns.names["built"]])
        if unread.any():
            example = table.rows[columns.names["built"]][unread].iloc[0]
            columns.progress.warn(
                f'No four-digit year can be read in "{columns.names["built"]}" for '
                f'{counted(int(unread.sum()), "pipe")}, as in "{example}".'
            )
    return built
