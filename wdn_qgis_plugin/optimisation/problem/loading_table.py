"""Loadings from a user's table."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import InputError, listed, require_range
from ...hydraulics.loadings import Loading
from ...network.model.fields import Field
from ...network.model.units import YEAR_H
from ...network.reading.columns import Columns
from ...network.reading.sheets import read_sheet
from ...network.reading.table import Table
from ...progress import Progress
from ...quantities import VELOCITY

# Each column, by the attribute of a loading that it fills.
FIELDS = {
    "name": Field("name", "Name", str, aliases="loading id case scenario"),
    "factor": Field("factor", "Demand factor", aliases="demandfactor multiplier peakfactor"),
    "hour": Field("hour", "Hour of the patterns", aliases="timeh"),
    "duration_h": Field("duration_h", "Duration (h)", aliases="duration"),
    "fire_node": Field("fire_node", "Fire node", str, aliases="node hydrant"),
    "fire_lps": Field("fire_lps", "Fire flow (L/s)", float, "flow", "fire fireflow flow"),
    "closed_pipe": Field("closed", "Pipe out of service", str, aliases="closedpipe pipeout outofservice pipe"),
    "min_pressure_m": Field(
        "p_min_m", "Minimum pressure (m)", float, "pressure", "pmin minpressure", former_label="Least pressure (m)"
    ),
    "fire_pressure_m": Field("p_fire_m", "Residual pressure (m)", float, "pressure", "pfire residual residualpressure"),
    "max_velocity_ms": Field(
        "v_max_ms",
        "Maximum velocity (m/s)",
        aliases="vmax maxvelocity maxvelocityms",
        former_label="Greatest velocity (m/s)",
    ),
}


def read_loadings(source: Table | pd.DataFrame | str | Path, progress: Progress | None = None) -> tuple[Loading, ...]:
    progress = progress or Progress()
    table = read_sheet(source, "loadings", list(FIELDS.values()), progress)
    columns = Columns(table, progress)
    values = pd.DataFrame(
        {name: columns.text(spec) if spec.kind is str else columns.number(spec) for name, spec in FIELDS.items()}
    )
    known = ", ".join(spec.name for spec in FIELDS.values())
    if values.drop(columns="name").isna().all(axis=None):
        raise InputError(f'"{table.name}" holds no loading. Give it a row for each, with some of the columns {known}.')
    bare = np.flatnonzero(values.drop(columns="name").isna().all(axis=1))
    if len(bare):
        progress.warn(f'{table.row_name(int(bare[0]))} of "{table.name}" sets nothing, so it repeats the base loading.')
    unread = [name for name in table.rows if name not in columns.names.values() and name != "fid" and name[0] != "#"]
    if unread:
        progress.warn(f"The loadings' columns {listed(unread)} were not used. The known ones are {known}.")
    columns.tell({spec.name: spec for spec in FIELDS.values()})
    loadings = []
    for index, row in enumerate(values.to_dict("records")):
        loading = Loading(
            **{"name": f"loading {index + 1}", **{name: value for name, value in row.items() if pd.notna(value)}}
        )
        _require_sound(loading, f'{table.row_name(index)} of "{table.name}"')
        loadings.append(loading)
    return tuple(loadings)


def _require_sound(loading: Loading, place: str) -> None:
    require_range(f"{place}: the demand factor", loading.factor, at_least=0)
    require_range(f"{place}: the hour", loading.hour, at_least=0, at_most=YEAR_H)
    require_range(f"{place}: the duration", loading.duration_h, at_least=0, at_most=YEAR_H)
    if loading.max_velocity_ms is not None:
        require_range(f"{place}: the maximum velocity", loading.max_velocity_ms, VELOCITY, above=0)
    if loading.fire_lps < 0 or (loading.fire_node is None) != (loading.fire_lps == 0):
        raise InputError(f'{place} needs both a "fire_node" and a "fire_lps" above zero, or neither.')
