"""A network along a path and through the day, as it is and as designed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import IntArray
from ..errors import InputError, listed
from ..hydraulics.simulation import Run
from ..network.model.network import TWIN, Network
from ..network.model.units import HOUR_S

PRESSURE, LEVEL, HEAD, FLOW = "Pressure (m)", "Level (m)", "Head (m)", "Flow (L/s)"


def places(table: pd.DataFrame, ids: Sequence[str], noun: str) -> IntArray:
    found = pd.Index(table["id"]).get_indexer(ids)
    if (found < 0).any():
        unknown = listed(f'"{name}"' for name, place in zip(ids, found) if place < 0)
        raise InputError(f"There is no {noun} {unknown}. Type ids such as {listed(table['id'][:3])}.")
    return np.asarray(found)


def path_through(network: Network, stops: Sequence[str]) -> tuple[list[int], list[float]]:
    """The nodes of the shortest open way, and how far along each lies. One stop starts from the nearest source."""
    nodes = places(network.nodes, stops, "node").tolist()
    if not nodes:
        raise InputError("Type the id of at least one node.")
    usable = np.asarray((network.links["status"] != "closed") | network.links["id"].isin(network.settings.controlled))
    links = pd.DataFrame(np.sort([network.start, network.end], axis=0).T).assign(length_m=network.length_m + 1e-6)
    shortest_m = links[usable].groupby([0, 1])["length_m"].min()
    graph = sparse.coo_matrix((shortest_m, tuple(zip(*shortest_m.index))), (len(network.nodes),) * 2).tocsr()
    if len(nodes) == 1:
        sources = np.flatnonzero(~network.is_junction & ~network.is_tank)
        sources = sources if len(sources) else np.flatnonzero(network.is_tank)
        nodes.insert(0, int(sources[csgraph.dijkstra(graph, False, nodes[0])[sources].argmin()]))
    path, along_m = nodes[:1], [0.0]
    for start, end in zip(nodes, nodes[1:]):
        left_m, towards = csgraph.dijkstra(graph, False, end, return_predecessors=True)
        if np.isinf(left_m[start]):
            raise InputError(f"No open pipe joins {listed(network.nodes['id'][[start, end]])}. Choose other nodes.")
        while path[-1] != end:
            path.append(int(towards[path[-1]]))
            along_m.append(along_m[-1] + left_m[path[-2]] - left_m[path[-1]])
    return path, along_m


def profile(today: Run | None, designed: Run | None, stops: Sequence[str], hour: float | None) -> pd.DataFrame:
    """At one hour; or, for None, at the moment when the path's last node is lowest."""
    runs = {name: run for name, run in (("today_m", today), ("design_m", designed)) if run is not None}
    network = list(runs.values())[-1].network
    path, along_m = path_through(network, stops)
    table = pd.DataFrame(
        {"node": network.nodes["id"][path].to_numpy(), "along_m": along_m, "ground_m": network.elevation_m[path]}
    )
    table.loc[~(network.is_junction | network.is_tank)[path], "ground_m"] = np.nan
    last = list(runs.values())[-1]
    time_s = (
        last.time_s[np.nan_to_num(last.head_m[:, path[-1]], nan=np.inf).argmin()] if hour is None else hour * HOUR_S
    )
    for name, run in runs.items():
        table[name] = run.head_m[np.searchsorted(run.time_s, time_s, "right") - 1, path]
    return table.assign(time_h=time_s / HOUR_S)


def time_series(today: Run, designed: Run | None, nodes: Sequence[str], links: Sequence[str]) -> pd.DataFrame:
    """A row for each element and each step of either run."""
    network, runs = today.network, {"today": today, **({"designed": designed} if designed else {})}
    if not (nodes or links):
        raise InputError("Type the ids of some nodes or links.")
    time_s, tables = np.unique(np.concatenate([run.time_s for run in runs.values()])), []
    steps = {name: np.searchsorted(run.time_s, time_s, "right") - 1 for name, run in runs.items()}
    for name, node in zip(nodes, places(network.nodes, nodes, "node")):
        quantity = PRESSURE if network.is_junction[node] else LEVEL if network.is_tank[node] else HEAD
        values = {
            key: (run.head_m if quantity == HEAD else run.pressure_m)[steps[key], node] for key, run in runs.items()
        }
        tables.append(pd.DataFrame({"id": name, "quantity": quantity, "time_h": time_s / HOUR_S, **values}))
    places(network.links, links, "link")
    for name in links:  # with a pipe that the design lays beside it
        values = {
            key: 1000 * run.flow_m3s[steps[key]] @ run.network.links["id"].isin([name, name + TWIN]).to_numpy()
            for key, run in runs.items()
        }
        tables.append(pd.DataFrame({"id": name, "quantity": FLOW, "time_h": time_s / HOUR_S, **values}))
    return pd.concat(tables, ignore_index=True)
