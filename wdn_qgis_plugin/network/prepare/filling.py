"""Gives a joined network the elevations, roughness and demands that it lacks."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from ...arrays import FloatArray
from ...errors import InputError, counted, listed
from ...progress import Progress
from ...quantities import FLOW, LENGTH, amount
from ..assembly.links import CHOOSE_FIELD
from ..model.fields import NODE_FIELDS
from ..model.layout import among_neighbours
from ..model.network import Network
from ..reading.columns import Columns
from ..reading.table import Table
from .findings import Findings
from .roughness import typical_roughness
from .segments import Segments

Terrain = Callable[[FloatArray], FloatArray]  # points to heights, NaN where there are none
_FAR_CUSTOMER_M = 200.0


def with_elevations(
    network: Network,
    terrain: Terrain | None,
    unit_m: float | None,
    default_m: float | None,
    changes: Findings,
    progress: Progress,
) -> Network:
    """A node's own, then the terrain's, then the default, and last its neighbours'."""
    elevation_m, points = network.elevation_m.copy(), network.nodes[["x", "y"]].to_numpy()
    needed = network.is_junction | network.is_tank
    missing = needed & np.isnan(elevation_m)
    if terrain is not None and missing.any():
        if unit_m is None:
            raise InputError(
                'The elevation raster could be in metres or feet. Choose the "Elevation unit" under "Fields…".'
            )
        elevation_m[missing] = terrain(points[missing]) * unit_m
        taken = int((missing & ~np.isnan(elevation_m)).sum())
        progress.note(
            f"The elevation of {counted(taken, 'node')} came from the raster, in {'metres' if unit_m == 1 else 'feet'}."
        )
        missing = needed & np.isnan(elevation_m)
    if not missing.any():
        return network.with_nodes(elev_m=elevation_m)
    if default_m is not None:
        elevation_m[missing] = default_m
    elif (needed & ~missing).any():
        elevation_m[missing] = among_neighbours(network, np.where(needed, elevation_m, np.nan)[:, None])[missing, 0]
    else:
        cause = (
            "The elevation raster covers no node. Check its CRS"
            if terrain
            else "No node has an elevation. Choose an elevation raster"
        )
        raise InputError(f"{cause}, or set a default elevation.")
    how = "the default" if default_m is not None else "its neighbours'"
    for node in np.flatnonzero(missing):
        changes.add(
            "change",
            "elevation",
            network.nodes["id"][node],
            points[node],
            f"It had no elevation and took {how}, {amount(elevation_m[node], LENGTH, '.1f')}.",
        )
    progress.warn(f"{counted(int(missing.sum()), 'node')} had no elevation. Each took {how}.")
    return network.with_nodes(elev_m=elevation_m)


def with_roughness(network: Network, default: float | None, progress: Progress) -> Network:
    roughness, materials = network.roughness.copy(), network.links["material"].fillna("")
    missing = network.is_pipe & np.isnan(roughness)
    for material in sorted(set(materials[missing])):
        known, value = typical_roughness(material, network.formula)
        value = default if known is None and default is not None else value
        pipes = missing & np.asarray(materials == material)
        roughness[pipes] = value
        what = f'of "{material}"' if material else "with no material"
        message = f'"{network.roughness_field}" is {value:g} for {counted(int(pipes.sum()), "pipe")} {what}'
        (progress.note if known else progress.warn)(
            f"{message}, as is typical of {known}." if known else f"{message}, which is a default."
        )
    return network.with_links(**{network.roughness_field: roughness})


def customer_demands(
    table: Table, field: str, units: dict[str, str], total_lps: float | None, progress: Progress
) -> pd.DataFrame:
    """Customers without a demand field share the total equally."""
    columns = Columns(table, progress, {"demand_lps": field} if field else {}, units)
    demand_lps = columns.number(
        NODE_FIELDS["demand_lps"], mend=None if total_lps else f"{CHOOSE_FIELD} Or give a total demand to share."
    )
    if "demand_lps" not in columns.names:
        demand_lps = np.full(len(table), (total_lps or 0.0) / max(len(table), 1))
    columns.tell(NODE_FIELDS)
    shapes = table.shapes or [[]] * len(table)
    lost = [table.row_name(row) for row, shape in enumerate(shapes) if not shape and demand_lps[row]]
    if lost:
        raise InputError(
            f'{listed(lost)} of "{table.name}" has a demand but no location. Give it a point, or remove it.'
        )
    points = np.array([shape[0][0] if shape else (0, 0) for shape in shapes], dtype=float).reshape(-1, 2)
    return pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "demand_lps": np.nan_to_num(demand_lps)})


def with_demands(
    network: Network, customers: pd.DataFrame, total_lps: float | None, changes: Findings, progress: Progress
) -> Network:
    """Each customer goes to the nearer junction of the nearest pipe. What the total leaves over is spread by length."""
    demand_lps, junction = np.nan_to_num(network.node_values("demand_lps")), network.is_junction
    serving = network.is_pipe & (junction[network.start] | junction[network.end])
    in_use = serving & np.asarray(network.links["status"] != "closed")
    pipes = np.flatnonzero(in_use if in_use.any() else serving)
    start, end = network.start[pipes], network.end[pipes]
    start, end = np.where(junction[start], start, end), np.where(junction[end], end, start)
    customers = customers[customers["demand_lps"] != 0]
    if len(customers):
        scale, points = np.array(network.metres_per_unit), customers[["x", "y"]].to_numpy()
        segments = Segments([path * scale for path in network.links["path"].to_numpy()[pipes]])
        near = segments.nearest(points * scale)
        line = near["line"].to_numpy()
        nodes = np.where(near["along_m"] <= segments.length_m[line] / 2, start[line], end[line])
        demand_lps += np.bincount(nodes, customers["demand_lps"], len(demand_lps))
        progress.note(
            f"{counted(len(customers), 'demand point')}, {amount(customers['demand_lps'].sum(), FLOW, ',.4g')} in "
            "all, went to the nearest pipes."
        )
        far = np.flatnonzero(near["gap_m"] > _FAR_CUSTOMER_M)
        for place in far:
            changes.add(
                "change",
                "demand",
                network.nodes["id"][nodes[place]],
                points[place],
                f"This demand went to a pipe {amount(near['gap_m'].iloc[place], LENGTH, ',.0f')} away.",
            )
        if len(far):
            progress.warn(
                f"The nearest pipe is over {amount(_FAR_CUSTOMER_M, LENGTH, 'g')} from "
                f"{counted(len(far), 'demand point')}. Check the CRS, and look for missing pipes."
            )
    rest_lps = (total_lps or 0.0) - demand_lps[junction].sum()
    if total_lps and rest_lps < -1e-6 * total_lps:
        raise InputError(
            f"The demands add up to {amount(total_lps - rest_lps, FLOW, ',.4g')}, more than the total of "
            f"{amount(total_lps, FLOW, 'g')}. Raise or empty the total."
        )
    if total_lps and rest_lps > 1e-9 * total_lps:
        halves = network.length_m[pipes] / network.length_m[pipes].sum() * rest_lps / 2
        demand_lps += np.bincount(start, halves, len(demand_lps)) + np.bincount(end, halves, len(demand_lps))
        progress.note(f"{amount(rest_lps, FLOW, ',.4g')} was spread over the junctions by the length of their pipes.")
    if not demand_lps[junction].any():
        progress.warn("No junction has a demand. Choose demand points, or give a total demand.")
    return network.with_nodes(demand_lps=np.where(junction, demand_lps, np.nan))
