"""A layer of points in the plugin's fields and units."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...errors import counted, listed
from ..model.fields import NODE_FIELDS, Field
from ..model.settings import Settings
from ..model.units import UNITS
from ..reading import vocabulary
from ..reading.columns import Columns
from ..reading.headings import key_of
from .links import CHOOSE_FIELD, plain_flags

_DEPTH = Field("delta_z", "Height above the terrain")  # these two are QEPANET's
_WATER = Field("pressure_head", "Water above a reservoir's level", aliases="pressureh")


def height_unit(pipe_units: Mapping[str, str]) -> str:
    """Heights follow the pipes, where their sizes and lengths are of one system."""
    inches, feet = pipe_units.get("diam_mm") == "in", pipe_units.get("length_m") == "ft"
    return "ft" if inches and feet else "" if inches or feet else "m"


def read_nodes(
    columns: Columns, pipe_units: Mapping[str, str], settings: Settings, *, complete: bool = True
) -> pd.DataFrame:
    """`pipe_units` tells metres from feet. With `complete`, elevation and demand must have a field."""
    nodes = pd.DataFrame({"type": vocabulary.types(columns, NODE_FIELDS["type"], vocabulary.NODE_TYPES)}, dtype=object)
    for name in ("id", "pattern", "vol_curve", "descr", "settings"):
        nodes[name] = pd.Series(columns.text(NODE_FIELDS[name]), dtype=object)
    heights = height_unit(pipe_units)
    mend = CHOOSE_FIELD if complete else None
    for name, spec in NODE_FIELDS.items():
        if spec.quantity == "elevation":
            nodes[name] = columns.number(spec, lambda _: heights, mend if name == "elev_m" else None)
        elif spec.quantity == "pressure":
            nodes[name] = columns.number(spec, lambda _: "m" if heights == "m" else "")
    if columns.names.get("elev_m", "").lower() == "elev_dem":
        scale = UNITS["elevation"][columns.units_taken["elev_m"] or "m"]
        nodes["elev_m"] += np.nan_to_num(columns.number(_DEPTH)) * scale
        if "head_m" not in columns.names:
            nodes["head_m"] = (
                nodes["elev_m"].where(nodes["type"] == "reservoir") + np.nan_to_num(columns.number(_WATER)) * scale
            )
    nodes["demand_lps"] = columns.number(NODE_FIELDS["demand_lps"], mend=mend)
    nodes["min_vol_m3"] = columns.number(NODE_FIELDS["min_vol_m3"])
    nodes["emit_lps"] = _emitters(columns, heights, settings)
    nodes["fire_lps"] = columns.number(NODE_FIELDS["fire_lps"])
    for name in ("overflow", "hydrant"):
        nodes[name] = columns.flags(NODE_FIELDS[name])
    if columns.table.is_ours:  # in any other layer, so common a name may mean something else
        nodes["new"] = plain_flags(columns, NODE_FIELDS["new"])
        _warn_of_estimates(columns, nodes)
    _fill_types(columns, nodes, complete=complete)
    valves = (
        sum(key_of(word) == "valve" for word in columns.text(NODE_FIELDS["type"]) if word)
        if "type" in columns.names
        else 0
    )
    if valves:
        columns.progress.warn(
            f'{counted(valves, "node")} of type valve in "{columns.table.name}" became a plain junction, which '
            'lets water pass. Give valves that are shut or that control to "Prepare network", as its layer of valves.'
        )
    shapes = columns.table.shapes or [[]] * len(nodes)
    points = np.array([shape[0][0] if shape else (np.nan, np.nan) for shape in shapes], dtype=float).reshape(-1, 2)
    return nodes.assign(x=points[:, 0], y=points[:, 1])


def _warn_of_estimates(columns: Columns, nodes: pd.DataFrame) -> None:
    rows = columns.table.rows
    estimated = nodes["id"][np.asarray(rows["elev_src"] == "estimated")] if "elev_src" in rows else ()
    if len(estimated):
        columns.progress.warn(f"The elevation is only estimated at {listed(estimated)}, and so is the pressure there.")


def _emitters(columns: Columns, heights: str, settings: Settings) -> pd.Series:
    """Another tool's coefficient is in its unit of flow at one metre, or at one psi."""
    flows = pd.Series(columns.number(NODE_FIELDS["emit_lps"]))
    if columns.names.get("emit_lps", "emit_lps").lower() == "emit_lps":
        return flows
    flow_lps = UNITS["flow"][columns.units_taken.get("demand_lps") or columns.units.get("flow", "L/s")]
    return flows * flow_lps / UNITS["pressure"]["psi" if heights == "ft" else "m"] ** settings.emitter_exponent


def _fill_types(columns: Columns, nodes: pd.DataFrame, *, complete: bool) -> None:
    """Without a type, a node with a water level is a tank; one with a head, where few have one, a reservoir."""
    untyped = nodes["type"].isna()
    tanks = untyped & (nodes["max_lvl_m"] > 0)
    has_head = nodes["head_m"].fillna(0) != 0
    reservoirs = untyped & ~tanks & has_head & (has_head.mean() <= 0.5)
    nodes.loc[untyped, "type"] = np.select([tanks, reservoirs], ["tank", "reservoir"], "junction")[untyped]
    if (tanks | reservoirs).any():
        columns.progress.note(
            f"Of the nodes with no type, {counted(int(reservoirs.sum()), 'node')} with a head became a reservoir "
            f"and {counted(int(tanks.sum()), 'node')} with a water level a tank."
        )
    # A shapefile or a form may hold zero for "nothing"; no junction is meant to have a greatest pressure of zero.
    nodes.loc[nodes["p_max_m"] == 0, "p_max_m"] = np.nan
    only_level = (nodes["type"] == "reservoir") & nodes["head_m"].isna() & ("head_m" not in columns.names) & complete
    if only_level.any() and nodes["elev_m"][only_level].notna().all():
        nodes.loc[only_level, "head_m"] = nodes["elev_m"][only_level]
        columns.progress.warn(
            'There is no field "head_m", so each reservoir\'s elevation was taken as its water level.'
        )
