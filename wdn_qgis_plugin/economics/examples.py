"""The published networks that come with the plugin, each with its price list."""

from __future__ import annotations

from dataclasses import replace

from ..errors import InputError, listed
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
}


def load_example(name: str, progress: Progress | None = None) -> tuple[Network, Catalogue]:
    if name not in EXAMPLES:
        raise InputError(f'There is no example "{name}". The examples are {listed(EXAMPLES)}.')
    folder = RESOURCES / "examples" / name
    nodes = read_csv(folder / "nodes.csv")
    network = build_network(read_csv(folder / "pipes.csv"), nodes)
    network = network.with_nodes(**{axis: nodes.rows[axis].astype(float) for axis in ("x", "y")})
    (progress or Progress()).note(f"{EXAMPLES[name]} The layout is schematic.")
    return drawn(network, Progress()), replace(read_catalogue(folder / "catalogue.csv"), name=f"{name} catalogue")
