"""Whether a network as a whole could exist. A wrong unit shows here, where no single value looks wrong."""

from __future__ import annotations

import numpy as np

from ...progress import Progress
from ...quantities import DIAMETER, LENGTH, VELOCITY, amount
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
    diameter_mm = np.median(network.diameter_m[pipes]) * 1000
    roughness = np.median(network.roughness[pipes])

    def warn(finding: str, values: str) -> None:
        progress.warn(f"{finding}, which is unlikely. Check the {values}, and their units.")

    if not _within(diameter_mm, LIKELY_DIAMETER_MM):
        warn(f"The typical pipe is {amount(diameter_mm, DIAMETER, '.4g')} wide", "diameters")
    if not _within(roughness, LIKELY_ROUGHNESS[network.formula]):
        warn(f"The typical roughness is {roughness:.4g}", "roughness")
    if not _within(ground_m, LIKELY_ELEVATION_M):
        warn(f"The typical junction lies at {amount(ground_m, LENGTH, ',.0f')}", "elevations")
    if not static_m <= _MOST_STATIC_M:
        warn(f"The source stands {amount(static_m, LENGTH, ',.0f')} above the typical junction", "heads and elevations")
    if not velocity_ms <= _MOST_VELOCITY_MS:
        warn(f"The demands would leave the sources at {amount(velocity_ms, VELOCITY, ',.0f')}", "demands and diameters")


def _within(value: float, bounds: tuple[float, float]) -> bool:
    return bounds[0] <= value <= bounds[1]
