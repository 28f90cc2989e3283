"""Which of several supply points gives the cheapest network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..economics.catalogue import Catalogue, read_catalogue
from ..errors import InputError, listed
from ..network.model.fields import Field
from ..network.model.network import Network
from ..network.reading.columns import Columns
from ..network.reading.sheets import read_sheet, without_footnotes
from ..network.reading.table import Table
from ..progress import Progress, Quiet, Share
from ..verdict.outcome import WORDS
from .design import Design, optimise
from .problem.brief import Brief
from .search.settings import Search

FIELDS = (
    Field("id", "Name", str, aliases="name candidate source"),
    Field("head_m", "Head (m)", float, "elevation", "head sourcehead"),
    Field("length_m", "Feeder length (m)", float, "length", "length feeder feederlength"),
    Field("to_node", "Junction that the feeder joins", str, aliases="node to junction"),
)


@dataclass(frozen=True)
class Connection:
    """A candidate supply point: its head, and the length of its feeder main.

    `to_node` is the junction that the feeder joins. If it is None, that is the junction of the existing feeder.
    """

    name: str
    head_m: float
    length_m: float
    to_node: str | None = None  # the present feeder's junction if None


@dataclass(frozen=True, eq=False)
class Comparison:
    ranking: pd.DataFrame  # the best first
    designs: dict[str, Design]

    @property
    def best(self) -> Design:
        return self.designs[self.ranking["id"][0]]

    @property
    def best_as_layers(self) -> Design:
        """With the best candidate's head and feeder among the results, so that the layers describe its design."""
        best = self.best
        links = best.links.assign(
            length_m=best.network.links["length_m"],
            from_node=best.network.links["from_node"],
            to_node=best.network.links["to_node"],
        )
        head_m = best.network.nodes["head_m"] - best.network.nodes["lift_m"]
        return replace(best, links=links, nodes=best.nodes.assign(head_m=head_m))


def read_connections(source: Table | pd.DataFrame | str | Path, progress: Progress | None = None) -> list[Connection]:
    progress = progress or Progress()
    # A candidate with a name and no figures looks like a footnote, so this is a warning.
    table = without_footnotes(read_sheet(source, "candidates", FIELDS, progress), progress.warn)
    columns = Columns(table, progress)
    names = [name or f"candidate {row + 1}" for row, name in enumerate(columns.text(FIELDS[0]))]
    heads_m, lengths_m = (columns.number(spec, mend="Add it.") for spec in FIELDS[1:3])
    wrong = np.flatnonzero(np.isnan(heads_m) | ~(lengths_m > 0))
    if len(wrong):
        raise InputError(f'Candidate {names[wrong[0]]} of "{table.name}" needs a head and a feeder length above zero.')
    if not names or len(set(names)) < len(names):
        raise InputError(f'"{table.name}" needs a row for each candidate, each with its own "id".')
    return [Connection(*values) for values in zip(names, heads_m.tolist(), lengths_m.tolist(), columns.text(FIELDS[3]))]


def compare_connections(
    network: Network,
    connections: Sequence[Connection],
    catalogue: Catalogue | None = None,
    brief: Brief | None = None,
    search: Search | None = None,
    *,
    source: str | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Each candidate in turn takes the place of the reservoir `source` and its feeder. They share the time."""
    search, progress = search or Search(), progress or Progress()
    catalogue = catalogue or read_catalogue(None, progress)
    networks = [connected(network, connection, source) for connection in connections]
    each, designs, logs = replace(search, time_limit_s=search.time_limit_s / len(connections)), {}, {}
    for place, (connection, variant) in enumerate(zip(connections, networks)):
        logs[connection.name] = log = Quiet(
            Share(progress, place / len(connections), (place + 1) / len(connections)), follow=True
        )
        designs[connection.name] = optimise(variant, catalogue, brief, each, log, existing=network)
    ranking = pd.DataFrame(
        {
            "id": list(designs),
            "head_m": [connection.head_m for connection in connections],
            "length_m": [connection.length_m for connection in connections],
            "feasible": [int(design.feasible) for design in designs.values()],
            "short_m": [design.nodes["short_m"].max() for design in designs.values()],
            "cost": [design.total_cost for design in designs.values()],
            "verdict": [design.service.outcome.word for design in designs.values()],
        }
    )
    ranking = ranking.assign(order=ranking["verdict"].map(WORDS.index)).sort_values(["order", "short_m", "cost"])
    ranking = ranking.drop(columns="order").reset_index(drop=True)
    ranking.insert(0, "rank", ranking.index + 1)
    for note in logs[ranking["id"][0]].notes:
        progress.note(note)
    for name, log in logs.items():
        for warning in log.warnings:
            progress.warn(f"Candidate {name}: {warning}")
    return Comparison(ranking, designs)


def connected(network: Network, connection: Connection, source: str | None = None) -> Network:
    reservoirs = network.nodes["id"][~network.is_junction & ~network.is_tank]
    chosen = reservoirs if source is None else reservoirs[reservoirs == source]
    if len(chosen) != 1:
        raise InputError(
            f"Name the reservoir that the candidates replace. The network has {listed(reservoirs) or 'none'}."
        )
    node = int(chosen.index[0])
    feeders = np.flatnonzero((network.start == node) | (network.end == node))
    if len(feeders) != 1 or not network.is_pipe[feeders[0]]:
        raise InputError(
            f"{network.node_name(node)} must feed the network through one pipe, which each candidate's feeder replaces."
        )
    if connection.to_node is not None and not (network.is_junction & (network.nodes["id"] == connection.to_node)).any():
        raise InputError(
            f'Candidate {connection.name} joins "{connection.to_node}", which is not a junction. Correct the id.'
        )
    nodes, links = network.nodes.copy(), network.links.copy()
    nodes.loc[node, "head_m"] = connection.head_m + nodes["lift_m"][node]
    links.loc[feeders[0], "length_m"] = connection.length_m
    if connection.to_node is not None:
        links.loc[feeders[0], "to_node" if network.start[feeders[0]] == node else "from_node"] = connection.to_node
    route = ["length_m", "from_node", "to_node"]
    links.loc[feeders[0], "unlaid"] |= not links.loc[feeders[0], route].equals(network.links.loc[feeders[0], route])
    return replace(network, nodes=nodes, links=links)
