"""Ways to leave a design: a region to work in, and another route for the water."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...arrays import FloatArray, IntArray
from ..problem.definition import RESISTANCE_EXPONENT, Problem
from . import tuning


class Neighbourhood:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        network, options = problem.network, problem.options
        count = len(network.nodes)
        self._graph = sparse.coo_matrix(
            (np.ones(len(network.start)), (network.start, network.end)), shape=(count, count)
        ).tocsr()
        self._node = np.zeros(problem.size, dtype=int)
        self._node[options.owner] = network.start[options.link]
        for lift in problem.lifts:
            self._node[lift.decision] = lift.node
        self.open = np.flatnonzero(options.count > 1)
        # With all sources as one node, a path between two of them is a loop like any other.
        merged = np.where(network.is_junction, np.arange(count), count)
        self._start, self._end, self._root = merged[network.start], merged[network.end], count
        self._decision = np.full(len(network.links), -1)
        self._decision[options.link] = options.owner
        self._length_m = np.bincount(options.owner, network.length_m[options.link], problem.size)

    def around(self, node: int, size: int) -> IntArray:
        """So many open decisions, the nearest to a node along the pipes."""
        if size >= len(self.open):
            return self.open
        order = csgraph.breadth_first_order(self._graph, node, directed=False, return_predecessors=False)
        rank = np.full(self._graph.shape[0], len(order))
        rank[order] = np.arange(len(order))
        return np.sort(self.open[np.argsort(rank[self._node[self.open]], kind="stable")[:size]])

    def beside(self, decision: int, size: int) -> IntArray:
        """The same by metres from a decision, whatever the order and direction of the pipes."""
        network, options, count = self.problem.network, self.problem.options, len(self.problem.network.links)
        ends = np.append(network.start, network.end) + count
        halves = sparse.coo_matrix(
            (np.tile(network.length_m / 2 + 0.01, 2), (np.tile(np.arange(count), 2), ends)),
            (count + len(network.nodes),) * 2,
        ).tocsr()
        vertex = self._node + count
        vertex[options.owner] = options.link
        away_m = csgraph.dijkstra(halves, False, vertex[decision])[vertex[self.open]]
        return self.open[np.argsort(away_m.round(1), kind="stable")[:size]]

    def node_of(self, decision: int) -> int:
        return int(self._node[decision])

    def rerouted(
        self, resistance: FloatArray, flow_m3s: FloatArray, window: IntArray, rng: np.random.Generator, tries: int
    ) -> FloatArray:
        """Choke one pipe of a loop and widen the other way round. Of some random tries, the likeliest is taken."""
        parent, parent_link, chords = self._tree(flow_m3s)
        inside = np.zeros(self.problem.size + 1, dtype=bool)
        inside[window] = True
        chords = chords[inside[self._decision[chords]]]
        best: tuple[float, IntArray, FloatArray, int] | None = None
        for chord in rng.choice(chords, tries) if len(chords) else ():
            links, signs = self._loop(chord, parent, parent_link)
            before = np.abs(flow_m3s[links])
            wide = inside[self._decision[links]] & (
                resistance[self._decision[links]] < tuning.CHOKABLE * self.problem.resistance[self._decision[links], 0]
            )
            wide[0] = False
            if not wide.any():
                continue
            choked = int(rng.choice(np.flatnonzero(wide)))
            after = np.abs(flow_m3s[links] - signs * signs[choked] * flow_m3s[links[choked]])
            lengths_m = self.problem.network.length_m[links]
            score = float(
                lengths_m @ after**tuning.COST_EXPONENT / max(lengths_m @ before**tuning.COST_EXPONENT, 1e-12)
            )
            if best is None or score < best[0]:
                best = score, links, after, choked
        return resistance if best is None else self._resized(resistance, flow_m3s, inside, *best[1:])

    def bridged(self, resistance: FloatArray, window: IntArray, rng: np.random.Generator) -> FloatArray:
        """Lay a new main by a short way between two wide pipes, and perhaps choke the way that it rivals."""
        network, problem = self.problem.network, self.problem
        links = np.flatnonzero(np.isin(self._decision, window))
        decisions = self._decision[links]
        per_metre = resistance[decisions] / self._length_m[decisions]
        wide = resistance[decisions] < tuning.WIDE * problem.resistance[decisions, 0]
        if wide.sum() < 2:
            return resistance
        ends = rng.choice(np.flatnonzero(wide), 2, replace=False)
        nodes = network.start[links[ends]]
        lengths_m = network.length_m[links] * rng.lognormal(0, tuning.ROUTE_NOISE, len(links))
        new = self._path(links, lengths_m * np.where(wide, rng.choice(tuning.WIDE_PIPE_DETOURS), 1.0), *nodes)
        old = np.setdiff1d(self._path(links, lengths_m * np.where(wide, 0.01, 1.0), *nodes), new)
        resistance, target = resistance.copy(), per_metre[ends].max()
        if len(old) and rng.random() < tuning.CHOKE_RIVAL:
            choked = rng.choice(old)
            target = min(target, per_metre[choked])
            resistance[decisions[choked]] = problem.resistance[decisions[choked], 0]
        resistance[decisions[new]] = np.minimum(per_metre[new], target) * self._length_m[decisions[new]]
        return resistance

    def _path(self, links: IntArray, lengths_m: FloatArray, first: int, last: int) -> IntArray:
        """Places in `links` of the shortest path between two nodes."""
        start, end = self.problem.network.start[links], self.problem.network.end[links]
        graph = sparse.coo_matrix((lengths_m, (start, end)), shape=self._graph.shape).tocsr()
        before = csgraph.dijkstra(graph, directed=False, indices=first, return_predecessors=True)[1]
        on_path = np.zeros(len(before), dtype=bool)
        while last >= 0:
            on_path[last], last = True, before[last]
        return np.flatnonzero(on_path[start] & on_path[end] & ((before[start] == end) | (before[end] == start)))

    def _resized(
        self,
        resistance: FloatArray,
        flow_m3s: FloatArray,
        inside: FloatArray,
        links: IntArray,
        after: FloatArray,
        choked: int,
    ) -> FloatArray:
        decisions, lengths_m = self._decision[links], self.problem.network.length_m[links]
        before, after = np.abs(flow_m3s[links]) + 1e-9, after + 1e-9
        power = tuning.SIZE_EXPONENT * RESISTANCE_EXPONENT
        scaled = resistance[decisions] * (before / after) ** power
        like_choked = resistance[decisions[choked]] * lengths_m / lengths_m[choked] * (before[choked] / after) ** power
        # A pipe that carried next to nothing says nothing about the size that its new flow needs.
        new = np.where(after > 2 * before, np.minimum(resistance[decisions], like_choked), scaled)
        resistance = resistance.copy()
        resistance[decisions[inside[decisions]]] = new[inside[decisions]]
        return resistance

    def _tree(self, flow_m3s: FloatArray) -> tuple[list[int], list[int], IntArray]:
        """The spanning tree of the greatest flows, and the links left over."""
        count, order = self._root + 1, np.argsort(-np.abs(flow_m3s), kind="stable")
        pairs = np.minimum(self._start, self._end) * count + np.maximum(self._start, self._end)
        keys, first = np.unique(pairs[order], return_index=True)
        tree = csgraph.minimum_spanning_tree(
            sparse.coo_matrix((first + 1.0, np.divmod(keys, count)), shape=(count, count)).tocsr()
        )
        parent = csgraph.breadth_first_order(tree, self._root, directed=False)[1].astype(np.int64)
        nodes = np.flatnonzero(parent >= 0)
        parent_link = np.full(count, -1)
        wanted = np.minimum(nodes, parent[nodes]) * count + np.maximum(nodes, parent[nodes])
        parent_link[nodes] = order[first[np.searchsorted(keys, wanted)]]
        return parent.tolist(), parent_link.tolist(), np.setdiff1d(order, parent_link)

    def _loop(self, chord: int, parent: list[int], parent_link: list[int]) -> tuple[IntArray, FloatArray]:
        """The links of a chord's loop, each +1 if it points the way of the chord."""
        paths: list[list[int]] = []
        for node in (int(self._end[chord]), int(self._start[chord])):
            paths.append([])
            while parent[node] >= 0:
                paths[-1].append(node)
                node = parent[node]
        while paths[0] and paths[1] and paths[0][-1] == paths[1][-1]:
            paths[0].pop()
            paths[1].pop()
        nodes = np.array(paths[0] + paths[1], dtype=int)
        links = np.array([parent_link[node] for node in nodes], dtype=int)
        signs = np.where(self._start[links] == nodes, 1.0, -1.0) * np.repeat([1, -1], [len(path) for path in paths])
        return np.append(chord, links), np.append(1.0, signs)
