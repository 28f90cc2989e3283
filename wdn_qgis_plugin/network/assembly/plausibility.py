"""Whether a network as a whole could exist. A wrong unit shows here, where no single value looks wrong."""

from __future__ import annotations

import numpy as np

from ...progress import Progress
from ..model.network import Network

LIKELY_DIAMETER_MM = (15, 3000)
LIKELY_ROUGHNESS = {"H-W": (40, 160), "D-W": (0.001, 30), "C-M": (0.007, 0.03)}
LIKELY_ELEVATION_M = (-430, 6000)
_MOST_STATIC_M, _MOST_VELOCITY_MS = 400.0, 15.0


def warn_of_unlikely_values(network: Network, progress: Progress) -> None:
    pipes, junctions = network.is_pipe & ~network.is_unlaid, network.is_junction
    if not pipes.any():
        return
    ground_m = float(np.median(network.elevation_m[junctions]))
    static_m = np.fmax.reduce(np.fmax(network.node_values("head_m"), network.elevation_m)[~junctions]) - ground_m
    at_source = pipes & ~(junctions[network.start] & junctions[network.end])
    outlets = max((network.diameter_m[at_source] ** 2).sum(), network.diameter_m[pipes].max() ** 2 * (~junctions).sum())
    velocity_ms = np.nansum(network.node_values("demand_lps")[junctions]) / 1000 / (np.pi / 4 * outlets)
    for value, (low, high), cause, what in (
        (
            np.median(network.diameter_m[pipes]) * 1000,
            LIKELY_DIAMETER_MM,
            "The typical pipe is {:.4g} mm wide",
            "diameters",
        ),
        (
            np.median(network.roughness[pipes]),
            LIKELY_ROUGHNESS[network.formula],
            "The typical roughness is {:.4g}",
            "roughness",
        ),
        (ground_m, LIKELY_ELEVATION_M, "The typical junction lies at {:,.0f} m", "elevations"),
        (
            static_m,
            (-np.inf, _MOST_STATIC_M),
            "The source stands {:,.0f} m above the typical junction",
            "heads and elevations",
        ),
        (
            velocity_ms,
            (-np.inf, _MOST_VELOCITY_MS),
            "The demands would leave the sources at {:,.0f} m/s",
            "demands and diameters",
        ),
    ):
        if not low <= value <= high:
            progress.warn(f"{cause.format(value)}, which is unlikely. Check the {what}, and their units.")
