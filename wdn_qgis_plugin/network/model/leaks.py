"""Water that leaves by pressure and reaches no customer: at emitters, and along pipes that leak."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays import FloatArray
from .network import Network
from .settings import Settings
from .units import FOOT_M

_ORIFICE_M3S = 4.8149766e-6 * FOOT_M**0.5  # EPANET's 0.6 √(2g): through 1 mm² under 1 m
_MIN_SLOPE_PRESSURE_M = 0.1  # at no pressure the slope is infinite


class Leaks:
    """At each node, for a pressure head p: emitter * p^n + (area + expansion * p) * 0.6 √(2 g p)."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._area_mm2, self._expansion_mm2_m = _openings(network)
        self.exist = bool(network.emitter_m3s.any() or self._area_mm2.any() or self._expansion_mm2_m.any())

    def flow_m3s(self, pressure_m: FloatArray) -> FloatArray:
        above_m = np.maximum(pressure_m, 0)
        from_pipes_m3s = _ORIFICE_M3S * (self._area_mm2 + self._expansion_mm2_m * above_m) * np.sqrt(above_m)
        return np.asarray(self._network.emitted_m3s(pressure_m) + from_pipes_m3s)

    def slope_m2s(self, pressure_m: FloatArray) -> FloatArray:
        """The further flow for one more metre."""
        settings = self._network.settings
        size_m = np.fmax(np.abs(pressure_m), _MIN_SLOPE_PRESSURE_M)
        of_emitters = settings.emitter_exponent * self._network.emitted_m3s(size_m) / size_m
        of_pipes = _ORIFICE_M3S * (0.5 * self._area_mm2 + 1.5 * self._expansion_mm2_m * size_m) / np.sqrt(size_m)
        return np.where(pressure_m > 0, of_emitters + of_pipes, of_emitters * settings.allows_backflow)


def _openings(network: Network) -> tuple[FloatArray, FloatArray]:
    """[LEAKAGE] gives them for 100 units of length. The junctions at a pipe's ends share them equally."""
    stated = {line.words[0]: (line.value(1), line.value(2)) for line in network.settings.section("LEAKAGE")}
    totals = np.zeros((len(network.nodes), 2))
    if stated:
        per_100 = np.array([stated.get(name, (0.0, 0.0)) for name in network.links["id"]])
        junction_ends = np.maximum(1 * network.is_junction[network.start] + network.is_junction[network.end], 1)
        per_end = per_100 * (network.length_m / network.settings.units.length_m / 100 / junction_ends)[:, None]
        totals = (abs(network.incidence).T @ per_end) * network.is_junction[:, None]
    return totals[:, 0], totals[:, 1]


def with_leak_share(network: Network, kept: float) -> Network:
    """With this share of every emitter and of every pipe's leakage."""
    lines = (
        line._replace(words=(line.words[0], repr(float(kept * line.value(1))), repr(float(kept * line.value(2)))))
        if line.section == "LEAKAGE" and line.words
        else line
        for line in network.settings.lines
    )
    leaking = network.with_nodes(emit_lps=network.nodes["emit_lps"] * kept)
    return replace(leaking, settings=replace(network.settings, lines=tuple(lines)))


def with_leakage_of_pieces(settings: Settings, links: pd.DataFrame) -> Settings:
    """Each piece of a split pipe leaks as the whole did, and a pipe that is gone leaks no more."""
    stated = {line.words[0]: line for line in settings.section("LEAKAGE")}
    if not stated:
        return settings
    lines = [line for line in settings.lines if line.section != "LEAKAGE"]
    for name, whole in zip(links["id"], links["part_of"]):
        line = stated.get(name) or stated.get(whole)
        if line:
            lines.append(line._replace(words=(name, *line.words[1:])))
    return replace(settings, lines=tuple(lines))
