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


def rooted(network: Network, links: IntArray) -> sparse.csr_matrix:
    """The graph of these links, with one more node, the last, that is joined to every reservoir and tank."""
    root, sources = len(network.nodes), np.flatnonzero(~network.is_junction)
    ends = np.append(network.start[links], np.full(len(sources), root)), np.append(network.end[links], sources)
    return sparse.coo_matrix((np.ones(len(ends[0])), ends), shape=(root + 1, root + 1)).tocsr()


def cut_off(network: Network, is_open: BoolArray) -> BoolArray:
    """Nodes with no path of open links to a reservoir or tank."""
    labels = components(len(network.nodes), network.start[is_open], network.end[is_open])
    return ~np.isin(labels, labels[~network.is_junction])
