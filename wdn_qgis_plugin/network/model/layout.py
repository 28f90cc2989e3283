"""Places for nodes that have no coordinates."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

from ...arrays import BoolArray, FloatArray
from ...errors import counted
from ...progress import Progress
from .network import Network

_PIVOTS = 40
_MAX_NODES_FOR_STRESS = 400


def drawn(network: Network, progress: Progress) -> Network:
    """Give every node a place, and run each link's path from node to node through its vertices."""
    points = network.nodes[["x", "y"]].to_numpy(dtype=float, copy=True)
    missing = np.isnan(points).any(axis=1)
    if missing.any():
        points = _schematic(network) if (~missing).sum() < 2 else _placed(network, points, missing)
        progress.note(
            f"{counted(int(missing.sum()), 'node')} had no coordinates, so the layout is schematic there. "
            "Lengths and results do not depend on it."
        )
    paths = [
        np.array([points[start], *(vertices if vertices is not None else ()), points[end]])
        for start, end, vertices in zip(network.start, network.end, network.links["path"])
    ]
    column = np.empty(len(paths), dtype=object)
    for index, path in enumerate(paths):
        column[index] = path
    return network.with_nodes(x=points[:, 0], y=points[:, 1]).with_links(path=column)


def _schematic(network: Network) -> FloatArray:
    """Distances on the map follow distances along the pipes (pivot scaling, then stress majorisation)."""
    count = len(network.nodes)
    typical_m = float(np.median(network.length_m[network.is_pipe])) if network.is_pipe.any() else 100.0
    # A long feeder drawn to scale would squeeze the rest into a corner.
    lengths_m = np.clip(network.length_m, typical_m / 4, typical_m * 4)
    _, once = np.unique(np.sort([network.start, network.end], axis=0), axis=1, return_index=True)
    graph = sparse.coo_matrix((lengths_m[once], (network.start[once], network.end[once])), shape=(count, count)).tocsr()
    small = count <= _MAX_NODES_FOR_STRESS
    pivots = np.arange(count) if small else np.linspace(0, count - 1, _PIVOTS).astype(int)
    distance = csgraph.dijkstra(graph, directed=False, indices=pivots).T
    distance[np.isinf(distance)] = 1.5 * distance[np.isfinite(distance)].max()
    squared = distance**2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    vectors, strengths, _ = np.linalg.svd(centred, full_matrices=False)
    points = vectors[:, :2] * np.sqrt(strengths[:2])
    points *= distance.max() / np.ptp(points[:, 0])
    points += np.random.default_rng(0).normal(0, typical_m / 10, points.shape)
    if small:
        weight = 1 / np.where(distance > 0, squared, np.inf)
        inverse = np.linalg.pinv(np.diag(weight.sum(axis=1)) - weight)
        for _ in range(300):
            pull = weight * distance / np.maximum(np.linalg.norm(points[:, None] - points, axis=2), 1e-9)
            points = inverse @ (np.diag(pull.sum(axis=1)) - pull) @ points
    return np.asarray(np.round(points - points.min(axis=0), 2))


def among_neighbours(network: Network, values: FloatArray) -> FloatArray:
    """Fill each row of NaN with the mean of that node's neighbours."""
    missing, laplacian = np.isnan(values).any(axis=1), (network.incidence.T @ network.incidence).tocsr()
    centre, filled = values[~missing].mean(axis=0), values.copy()
    inner = laplacian[missing][:, missing] + 1e-9 * sparse.identity(int(missing.sum()))
    offsets = spsolve(inner.tocsc(), -laplacian[missing][:, ~missing] @ (values[~missing] - centre))
    filled[missing] = centre + offsets.reshape(-1, values.shape[1])
    return filled


def _placed(network: Network, points: FloatArray, missing: BoolArray) -> FloatArray:
    """Among the neighbours, but a little aside so that dead ends show."""
    spread = np.ptp(points[~missing], axis=0).max() or 100.0
    aside = np.random.default_rng(0).normal(0, 0.2 * spread / np.sqrt(len(points)), points.shape)
    return np.asarray(among_neighbours(network, points) + aside * missing[:, None])
