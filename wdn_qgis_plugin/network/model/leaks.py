"""Water that leaves by pressure and reaches no customer: at emitters, and along pipes that leak."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...arrays import FloatArray
from .network import Network
from .settings import Settings
from .units import FOOT_M

_ORIFICE_M3S = 4.8149766e-6 * FOOT_M**0.5  # EPANET's 0.6 √(2g): through 1 mm² under 1 m
_MIN_SLOPE_PRESSURE_M = 0.1  # at no pressure the slope is infinite


@dataclass(frozen=True, eq=False)
class Leaks:
    """At each node, for a pressure head p: emitter * p^n + (area + expansion * p) * 0.6 √(2 g p)."""

    emitter_m3s: FloatArray  # at 1 m
    exponent: float
    allows_backflow: bool
    area_mm2: FloatArray
    expansion_mm2_m: FloatArray

    @classmethod
    def of(cls, network: Network) -> Leaks:
        settings, exponent = network.settings, network.settings.emitter_exponent
        emitter_m3s = np.nan_to_num(network.node_values("emit_lps")) * network.is_junction / 1000
        emitter_m3s *= settings.specific_gravity**exponent
        return cls(emitter_m3s, exponent, settings.allows_backflow, *_openings(network))

    @property
    def exist(self) -> bool:
        return bool(self.emitter_m3s.any() or self.area_mm2.any() or self.expansion_mm2_m.any())

    def emitted_m3s(self, pressure_m: FloatArray) -> FloatArray:
        direction = np.sign(pressure_m) if self.allows_backflow else pressure_m > 0
        return np.asarray(self.emitter_m3s * direction * np.abs(pressure_m) ** self.exponent)

    def flow_m3s(self, pressure_m: FloatArray) -> FloatArray:
        above_m = np.maximum(pressure_m, 0)
        from_pipes_m3s = _ORIFICE_M3S * (self.area_mm2 + self.expansion_mm2_m * above_m) * np.sqrt(above_m)
        return np.asarray(self.emitted_m3s(pressure_m) + from_pipes_m3s)

    def slope_m2s(self, pressure_m: FloatArray) -> FloatArray:
        """The further flow for one more metre."""
        size_m, is_above = np.fmax(np.abs(pressure_m), _MIN_SLOPE_PRESSURE_M), pressure_m > 0
        of_emitters = self.exponent * self.emitter_m3s * size_m ** (self.exponent - 1)
        of_pipes = _ORIFICE_M3S * (0.5 * self.area_mm2 + 1.5 * self.expansion_mm2_m * size_m) / np.sqrt(size_m)
        return np.asarray(of_emitters * (is_above | self.allows_backflow) + of_pipes * is_above)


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
