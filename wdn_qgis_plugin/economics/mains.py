"""Pumping mains from a layer or from typed values, and their results as tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..errors import InputError
from ..network.assembly.lengths import measure_missing_lengths, read_lengths
from ..network.model.fields import LINK_FIELDS, Field
from ..network.reading.columns import Columns
from ..network.reading.table import Table
from ..progress import Progress
from .pumping_main import Main, MainDesign

_FLOW = Field("flow_lps", "Flow (L/s)", float, "flow", "flow discharge q")
_STATIC_HEAD = Field("static_m", "Static head (m)", float, "elevation", "static statichead lift head")
_NOUNS = {"flow_lps": "flow", "length_m": "length", "static_head_m": "static head"}


def read_mains(
    table: Table | None,
    typed: Mapping[str, float | None],
    fields: Mapping[str, str],
    units: Mapping[str, str],
    progress: Progress,
) -> list[Main]:
    """`typed` stands in for what the layer does not give."""
    rows = pd.DataFrame({"id": ["the main"], **dict.fromkeys(_NOUNS, np.nan)})
    if table is not None:
        if not len(table):
            raise InputError(f'"{table.name}" has no features. Choose another layer, or type the values.')
        columns = Columns(table, progress, fields, units)
        rows = pd.DataFrame(
            {"id": [name or f"main {row + 1}" for row, name in enumerate(columns.text(LINK_FIELDS["id"]))]}
        )
        rows = rows.assign(
            type="pipe",
            flow_lps=columns.number(_FLOW),
            static_head_m=columns.number(_STATIC_HEAD),
            length_m=read_lengths(columns),
        )
        if typed["length_m"] is None or table.ground is not None:
            measure_missing_lengths(columns, rows)
        columns.tell({spec.name: spec for spec in (_FLOW, _STATIC_HEAD, *LINK_FIELDS.values())})
    for name, noun in _NOUNS.items():
        rows[name] = rows[name].fillna(np.nan if typed[name] is None else typed[name])
        if rows[name].isna().any():
            raise InputError(
                f"There is no {noun} for {rows['id'][rows[name].isna()].iloc[0]}. Type one, "
                "or give it in a layer of mains."
            )
    return [Main(row.flow_lps, row.length_m, row.static_head_m, row.id) for row in rows.itertuples()]


def size_table(designs: Sequence[MainDesign]) -> pd.DataFrame:
    """A row for each main and size."""
    table = pd.concat(
        [design.sizes for design in designs], keys=[design.main.name for design in designs], names=["id", None]
    )
    return table.reset_index(level=0).reset_index(drop=True)


def chosen_table(designs: Sequence[MainDesign]) -> pd.DataFrame:
    """A row for each main."""
    table = pd.DataFrame([design.chosen for design in designs]).infer_objects().reset_index(drop=True)
    return table.rename(columns={"diam_mm": "d_new_mm"})[
        ["d_new_mm", "vel_ms", "pump_m", "power_kw", "cost_yr", "pv_cost", *table.filter(["product", "rating_m"])]
    ].assign(
        d_opt_mm=[design.continuous_mm for design in designs],
        dupuit_mm=[design.main.dupuit_mm for design in designs],
        lea_lo_mm=[design.main.lea_mm[0] for design in designs],
        lea_hi_mm=[design.main.lea_mm[1] for design in designs],
    )
