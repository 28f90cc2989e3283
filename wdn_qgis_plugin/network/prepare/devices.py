"""Pumps and valves that are drawn as points. Each becomes a link between two nodes at its place."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import InputError, counted, listed
from ...kd_tree import KDTree
from ...progress import Progress
from ..model.fields import VALVE_NUMBER_FIELDS, VALVE_SETTING_FIELDS
from ..model.network import Network
from ..model.topology import components
from .findings import Findings
from .gathering import Gathered


def free_name(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    taken.add(name)
    return name


def with_device_nodes(raw: Gathered, tolerance_m: float, progress: Progress) -> pd.DataFrame:
    """A device with no node gets one, so that its pipe is split there. Gives the devices, each with its `node`."""
    devices = raw.point_devices[~raw.point_devices["retired"]].copy()
    unknown = (devices["type"] == "valve") & ~devices["valve"].isin(VALVE_SETTING_FIELDS)
    has_setting = devices[list(VALVE_NUMBER_FIELDS)].notna().any(axis=1)
    devices.loc[unknown & (devices["status"] == "closed"), ["valve", "set_k"]] = "TCV", 0.0
    passing = unknown & (devices["status"] != "closed") & ~has_setting
    if passing.any():
        kinds = listed(devices["valve"][passing].fillna("none").unique())
        progress.warn(
            f"Left out {counted(int(passing.sum()), 'valve')} of type {kinds} because they are open. A valve that "
            f"controls needs one of the types {', '.join(VALVE_SETTING_FIELDS)}."
        )
    devices, scale = devices[~passing].reset_index(drop=True), np.array(raw.ground.metres_per_unit)
    if devices.empty:
        return devices
    taken = {*raw.links["id"], *devices["id"]}
    devices["id"] = [
        name or free_name(f"{kind}{row + 1}", taken)
        for row, (name, kind) in enumerate(zip(devices["id"], devices["type"]))
    ]
    points, placed = np.array([shape[0][0] for shape in devices["shape"]]), raw.nodes.dropna(subset=["x"])
    gap_m, nearest = KDTree(placed[["x", "y"]].to_numpy(dtype=float) * scale).query(points * scale)
    apart, taken = gap_m > tolerance_m, {*raw.nodes["id"], *raw.links["from_node"], *raw.links["to_node"]}
    devices["node"] = [
        free_name(f"{name}_in", taken) if alone else placed["id"].iloc[node]
        for name, alone, node in zip(devices["id"], apart, nearest)
    ]
    made = pd.DataFrame({"id": devices["node"][apart], "x": points[apart, 0], "y": points[apart, 1]})
    raw.nodes = pd.concat([raw.nodes, made.assign(type="junction", row=-1)], ignore_index=True)
    return devices


def with_devices(network: Network, devices: pd.DataFrame, changes: Findings, progress: Progress) -> Network:
    guessed = []
    for place in range(len(devices)):
        device = devices.iloc[[place]]
        name, node = device["id"].iloc[0], int(np.flatnonzero(network.nodes["id"] == device["node"].iloc[0])[0])
        meeting = np.flatnonzero((network.start == node) | (network.end == node))
        if len(meeting) < 1 + network.is_junction[node] or (devices["node"] == device["node"].iloc[0]).sum() > 1:
            raise InputError(
                f"{device['type'].iloc[0].capitalize()} {name} does not stand alone between two pipes, or at a source. "
                "Move it onto its pipe, raise the snapping tolerance, or draw it as a line."
            )
        beyond, is_sure = _downstream(network, node, meeting, name)
        guessed += [name] * (not is_sure and device["valve"].iloc[0] != "TCV")
        network = _inserted(network, device.drop(columns=["node", "shape", "roughness"]), node, beyond)
        text = f"It was put in between {network.nodes['id'][node]} and {listed(network.links['id'][beyond])}."
        changes.add("change", "device put in", name, network.nodes.loc[node, ["x", "y"]].to_numpy(dtype=float), text)
    if guessed:
        progress.warn(
            f"Water can reach {listed(guessed)} from both sides, so each works in the direction in which its pipe is "
            "drawn."
        )
    return network


def _downstream(network: Network, node: int, meeting: np.ndarray, name: str) -> tuple[np.ndarray, bool]:
    """The links on the side that no reservoir feeds; or else those that are drawn away from the node."""
    if not network.is_junction[node]:
        return meeting, True
    others = np.setdiff1d(np.arange(len(network.links)), meeting)
    part = components(len(network.nodes), network.start[others], network.end[others])
    sides = part[network.start[meeting] + network.end[meeting] - node]
    reservoirs = ~network.is_junction & ~network.is_tank
    fed = np.isin(sides, part[reservoirs if reservoirs.any() else network.is_tank])
    if fed.any() and not fed.all():
        return meeting[~fed], True
    leaving = network.start[meeting] == node
    if leaving.all() or not leaving.any():
        raise InputError(
            f"The direction of {name} is not clear. Draw its pipes in the direction of flow, or draw it as a line."
        )
    return meeting[leaving], False


def _inserted(network: Network, device: pd.DataFrame, node: int, beyond: np.ndarray) -> Network:
    inlet, links = network.nodes.loc[node], network.links.copy()
    outlet = free_name(f"{device['id'].iloc[0]}_out", set(network.nodes["id"]))
    for end, nodes in (("from_node", network.start), ("to_node", network.end)):
        links.loc[beyond[nodes[beyond] == node], end] = outlet
    point, is_valve = inlet[["x", "y"]].to_numpy(dtype=float), device["type"].iloc[0] == "valve"
    device = device.assign(
        from_node=inlet["id"],
        to_node=outlet,
        diam_mm=device["diam_mm"].fillna(links["diam_mm"][beyond].max() if is_valve else np.nan),
        path=pd.Series([np.array([point, point])], device.index, dtype=object),
    )
    made = pd.DataFrame([{"id": outlet, "type": "junction", "row": -1, "lift_m": 0.0, **inlet[["x", "y", "elev_m"]]}])
    nodes, links = (pd.concat(each, ignore_index=True) for each in ((network.nodes, made), (links, device)))
    return replace(Network.of(nodes, links, network.formula, network.settings), metres_per_unit=network.metres_per_unit)
