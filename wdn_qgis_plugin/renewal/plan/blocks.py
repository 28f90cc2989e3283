"""Blocks: the pipes that are renewed together or not at all. A block is a street, a run or a user's group."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from ...arrays import BoolArray, FloatArray, IntArray
from ...errors import counted
from ...network.model.topology import components
from ...network.reading.cells import texts
from ...network.reading.table import Table
from ...progress import Progress
from ..inventory import Inventory
from ..streets import Streets
from .rules import Rules

_ACROSS_STREET_M = 25.0  # mains of one street that come this near are in one place
_VALVE_REACH_M = 3.0
_STRETCHES = 3  # to the greatest project, when a street is cut; they join again where that pays


@dataclass(frozen=True, eq=False)
class Blocks:
    of_pipe: IntArray  # -1 for a pipe that is not renewed
    neighbours: sparse.csr_matrix  # block by block

    def __len__(self) -> int:
        return int(self.neighbours.shape[0])


def _numbered(keys: np.ndarray, among: BoolArray) -> IntArray:
    numbers = np.full(len(keys), -1)
    numbers[among] = pd.factorize(keys[among])[0]
    return numbers


def single_blocks(inventory: Inventory, rules: Rules) -> Blocks:
    """Each pipe alone, but for the user's groups."""
    group = pd.factorize(inventory.rows["group"])[0]
    block = _numbered(np.where(group < 0, -1 - np.arange(len(group)), group), rules.renewable)
    return Blocks(block, sparse.csr_matrix((block.max() + 1,) * 2))


def stretches_of(inventory: Inventory, streets: Streets, valves: Table | None, progress: Progress) -> IntArray:
    """A label for each pipe: its street, as far as that hangs together, or its run between junctions and valves."""
    street, contacts, count = pd.factorize(streets.rows["key"])[0], _contacts(inventory, streets), len(inventory.rows)
    meeting = contacts.groupby("node")["is_end"].transform("size")
    bare = contacts.assign(fit=contacts["is_end"] & (street < 0)[contacts["pipe"]])
    joints = contacts[(meeting == 2) & bare.groupby("node")["fit"].transform("all")]
    if valves is not None:
        joints = joints[~joints["node"].isin(_valve_nodes(inventory, streets, valves, contacts, progress))]
    is_pipe = np.asarray(inventory.rows["type"] == "pipe")
    label = _joined(count, joints[is_pipe[joints["pipe"]]], "node")
    if (street < 0).all():
        if contacts.empty:
            progress.warn(
                "The pipes have no geometry, end nodes or street, so each is a project of its own. "
                'Choose a "Street field".'
            )
        return label
    if streets.own_places:
        near = streets.places.contacts(_ACROSS_STREET_M)
        parts = _joined(count, near.assign(street=street[near["pipe"]]), "node", "street")
        placed = np.isin(np.arange(count), near["pipe"])
        street = np.where(street < 0, -1, np.where(placed, count + parts, street))
    return np.asarray(pd.factorize(np.where(street < 0, -1 - label, street))[0])


def street_blocks(
    inventory: Inventory, streets: Streets, stretch: IntArray, rules: Rules, bulk: FloatArray, progress: Progress
) -> Blocks:
    """`bulk` is each pipe's share of the greatest project."""
    contacts, bulk = _contacts(inventory, streets), bulk * rules.renewable
    block = _with_rules(_cut(stretch, bulk, inventory, streets, contacts), inventory, rules)
    loose = np.asarray(inventory.rows["group"].isna()) & (block >= 0)
    long = int((np.bincount(block[loose], bulk[loose]) > 1 + 1e-9).sum())
    if long:
        progress.warn(
            f"The maximum length or cost of a project is too small for {counted(long, 'street')}. Each is planned "
            "whole. To have it cut, give the pipes geometry, or choose a street field that names each block."
        )
    # A pipe that stays in the ground does not part the streets on either side of it.
    owner = pd.Series(block).where(block >= 0).groupby(stretch).transform("first").fillna(-1).to_numpy(dtype=int)
    owner = np.where(block >= 0, block, owner)[contacts["pipe"]]
    touching = sparse.coo_matrix(
        (np.ones((owner >= 0).sum()), (owner[owner >= 0], contacts["node"][owner >= 0])),
        (block.max() + 1, contacts["node"].to_numpy().max(initial=0) + 1),
    ).tocsr()
    return Blocks(block, (touching @ touching.T).tocsr())


def _contacts(inventory: Inventory, streets: Streets) -> pd.DataFrame:
    """Named end nodes come first: they are what the hydraulics go by."""
    rows = inventory.table.rows
    if {"from_node", "to_node"} <= set(rows):
        node = pd.factorize(np.array([*texts(rows["from_node"]), *texts(rows["to_node"])], dtype=object))[0]
        if (node >= 0).all():
            return pd.DataFrame({"pipe": np.tile(np.arange(len(rows)), 2), "node": node, "is_end": True})
    if streets.places:
        return streets.places.contacts()
    return pd.DataFrame({"pipe": [], "node": []}, dtype=int).assign(is_end=True)


def _valve_nodes(
    inventory: Inventory, streets: Streets, valves: Table, contacts: pd.DataFrame, progress: Progress
) -> IntArray:
    """A valve parts the two pipes at whose joint it stands."""
    streets.places.nearest_pipes(valves, _VALVE_REACH_M, np.ones(len(inventory.rows), dtype=bool), progress)
    drawn = streets.places.contacts()
    drawn = drawn[drawn["node"].isin(streets.places.nodes_at(valves, _VALVE_REACH_M))]
    shared = drawn.merge(contacts, on="pipe", suffixes=("_drawn", "")).groupby(["node_drawn", "node"]).size()
    return np.asarray(shared[shared > 1].index.get_level_values("node"))


def _joined(count: int, contacts: pd.DataFrame, *keys: str) -> IntArray:
    """A label for each pipe, shared by those whose contacts have the same keys."""
    first = contacts.groupby(list(keys))["pipe"].transform("first")
    return components(count, contacts["pipe"].to_numpy(dtype=int), first.to_numpy(dtype=int))


def _cut(
    stretch: IntArray, bulk: FloatArray, inventory: Inventory, streets: Streets, contacts: pd.DataFrame
) -> IntArray:
    """One that is too large for a project is cut across, so that mains which lie side by side stay together."""
    large = np.bincount(stretch, bulk)[stretch] > 1 + 1e-9
    if not large.any() or (streets.places and not streets.own_places):
        return stretch
    near = streets.places.contacts(_ACROSS_STREET_M) if streets.known and streets.places else contacts
    near = near[large[near["pipe"]]].assign(stretch=lambda rows: stretch[rows["pipe"]])
    length_m, piece = inventory.rows["length_m"].fillna(0).to_numpy(), np.zeros(len(stretch), dtype=int)
    for _, own in near.groupby("stretch"):
        (pipes, pipe), node = np.unique(own["pipe"], return_inverse=True), pd.factorize(own["node"])[0]
        size = len(pipes) + node.max() + 1
        graph = sparse.coo_matrix((length_m[pipes][pipe] / 2 + 1e-3, (pipe, len(pipes) + node)), (size, size)).tocsr()
        away_m = csgraph.dijkstra(graph, False, 0)[: len(pipes)]
        away_m = csgraph.dijkstra(graph, False, np.where(np.isfinite(away_m), away_m, 0).argmax())[: len(pipes)]
        order = pipes[np.argsort(away_m, kind="stable")]
        piece[order] = _STRETCHES * (np.cumsum(bulk[order]) - bulk[order] / 2)
    parts = _joined(len(stretch), near.assign(piece=piece[near["pipe"]]), "node", "stretch", "piece")
    return np.asarray(pd.factorize(np.where(np.isin(np.arange(len(stretch)), near["pipe"]), -1 - parts, stretch))[0])


def _with_rules(stretch: IntArray, inventory: Inventory, rules: Rules) -> IntArray:
    """A group is one block, and so is each fixed year of a street. The rest of the street joins the first."""
    group = pd.factorize(inventory.rows["group"])[0]
    dated = pd.factorize(stretch.astype(np.int64) * 10_000 + rules.year)[0] + group.max() + 1
    ruled = pd.Series(np.where(group >= 0, group, np.where(rules.year > 0, dated, np.nan))).where(rules.renewable)
    ruled = ruled.fillna(ruled.groupby(stretch).transform("first"))
    return _numbered(np.asarray(ruled.fillna(pd.Series(-1 - stretch))), rules.renewable)
