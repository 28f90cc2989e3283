"""The networks that come with the plugin, each with its price list."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from ..errors import InputError, listed
from ..hydraulics.importing import read_inp
from ..network.assembly.build import build_network
from ..network.model.layout import drawn
from ..network.model.network import Network
from ..network.reading.sheets import read_csv
from ..progress import Progress
from .catalogue import RESOURCES, Catalogue, read_catalogue

EXAMPLES = {
    "two-loop": (
        "Two-loop network of Alperovits and Shamir (1977), "
        "with the prices and break rates of Neelakantan and others (2008)."
    ),
    "thirty-pipe": (
        "Thirty-pipe network of Mahmoud and others (2023). The paper gives no source head: "
        "111 m gives every node 25 m of pressure. "
        "The prices of 100 and 150 mm come from its cost curve."
    ),
    "el-mostakbal": (
        "El-Mostakbal City as first designed, at peak demand (Abou Rayan and others). "
        "The roughness and the source head are inferred from the published pressures."
    ),
    "town": "This town is made up: its streets, pipes, breaks and prices are all invented.",
}
TOWN, TOWN_CRS = RESOURCES / "examples" / "town", "EPSG:32631"


def load_example(name: str, progress: Progress | None = None) -> tuple[Network, Catalogue]:
    if name not in EXAMPLES:
        raise InputError(f'There is no example "{name}". The examples are {listed(EXAMPLES)}.')
    if name == "town":
        return _town(progress or Progress())
    folder = RESOURCES / "examples" / name
    nodes = read_csv(folder / "nodes.csv")
    network = build_network(read_csv(folder / "pipes.csv"), nodes)
    network = network.with_nodes(**{axis: nodes.rows[axis].astype(float) for axis in ("x", "y")})
    (progress or Progress()).note(f"{EXAMPLES[name]} The layout is schematic.")
    return drawn(network, Progress()), replace(read_catalogue(folder / "catalogue.csv"), name=f"{name} catalogue")


def _town(progress: Progress) -> tuple[Network, Catalogue]:
    network, mains = read_inp(TOWN / "network.inp"), pd.read_csv(TOWN / "mains.csv", index_col="id")
    progress.note(EXAMPLES["town"])
    hydrants = network.nodes["id"].isin(pd.read_csv(TOWN / "hydrants.csv")["id"])
    links = network.links.assign(**{name: network.links["id"].map(mains[name]) for name in mains})
    town = Network.of(
        network.nodes.assign(hydrant=hydrants.where(hydrants)), links, network.formula, network.settings, (1.0, 1.0)
    )
    return town, replace(read_catalogue(RESOURCES / "catalogues" / "ductile-iron.csv", progress), name="town catalogue")
