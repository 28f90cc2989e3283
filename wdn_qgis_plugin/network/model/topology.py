"""What is connected to what."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...arrays import BoolArray, IntArray
from .network import Network


def components(node_count: int, start: IntArray, end: IntArray) -> IntArray:
    """A label for each node, shared by the nodes that these links join."""
    graph = sparse.coo_matrix((np.ones(len(start)), (start, end)), shape=(node_count, node_count))
    return np.asarray(csgraph.connected_components(graph, directed=False)[1])


def cut_off(network: Network, is_open: BoolArray) -> BoolArray:
    """Nodes with no path of open links to a reservoir or tank."""
    labels = components(len(network.nodes), network.start[is_open], network.end[is_open])
    return ~np.isin(labels, labels[~network.is_junction])
