"""What the junctions ask for through the day, as their patterns say. Emitters and leakage are not counted."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import BoolArray, FloatArray
from ..network.inp.elements import element_lines
from ..network.model.network import Network
from ..network.model.units import DAY_S, HOUR_S
from . import toolkit
from .solver import Solver


class Part(NamedTuple):
    """One of a junction's demands."""

    base: float  # in the model's own unit
    pattern: str | None


def demand_parts(network: Network) -> dict[str, list[Part]]:
    """By junction, as EPANET reads them: a junction's lines in [DEMANDS] replace its own demand."""
    own, listed = {}, defaultdict(list)
    for line in element_lines(network):
        if line.section == "JUNCTIONS":
            own[line.words[0]] = [Part(line.value(2), line.word(3))]
        elif line.section == "DEMANDS":
            listed[line.words[0]].append(Part(line.value(1), line.word(2)))
    return {**own, **listed}


def customers_of(network: Network) -> BoolArray:
    """The junctions that draw water."""
    drawing = {line.words[0] for line in network.settings.section("DEMANDS") if line.value(1) > 0}
    other = np.asarray(network.nodes["id"].isin(drawing)) | (network.node_values("emit_lps") > 0)
    return np.asarray(network.has_demand | (other & network.is_junction))


class Demands:
    """Over a day, or over a longer period. A negative demand is an inflow, and is kept apart."""

    def __init__(self, network: Network, duration_s: int = DAY_S) -> None:
        with Solver(network) as solver:
            step_s = max(solver.project.time_s(toolkit.PATTERN_STEP), 1)
            start_s = solver.project.time_s(toolkit.PATTERN_START)
            multiplier = solver.project.option(toolkit.DEMAND_MULTIPLIER)
        end_s = max(duration_s, DAY_S)
        self.times_s = np.append(0, np.arange(step_s - start_s % step_s, end_s, step_s))
        self.steps_s = np.diff(np.append(self.times_s, end_s))
        settings, parts = network.settings, demand_parts(network)
        default = next((line.word(1) for line in settings.section("OPTIONS")[::-1] if line.starts("PATT")), None) or "1"
        columns: dict[str, int] = {}
        entries = [
            (part.base, node, columns.setdefault(part.pattern or default, len(columns)))
            for node, name in enumerate(network.nodes["id"])
            for part in parts.get(name, ())
        ]
        base, nodes, places = np.array(entries).reshape(-1, 3).T
        base_lps = base * multiplier * settings.units.flow_lps
        where, shape = (nodes.astype(int), places.astype(int)), (len(network.nodes), len(columns))
        self._drawn_lps = sparse.csr_matrix((np.maximum(base_lps, 0), where), shape=shape)
        self._given_lps = sparse.csr_matrix((np.maximum(-base_lps, 0), where), shape=shape)
        patterns: dict[str, list[float]] = defaultdict(list)
        for line in settings.section("PATTERNS"):
            patterns[line.words[0]] += map(float, line.words[1:])
        periods = (self.times_s + start_s) // step_s
        factors = [np.take(patterns[name] or [1.0], periods, mode="wrap") for name in columns]
        self._factors = np.array(factors).reshape(len(columns), len(periods))

    def drawn_lps(self, nodes: BoolArray) -> FloatArray:
        """By these nodes together, at each step."""
        return np.asarray(self._drawn_lps.T @ (1.0 * nodes) @ self._factors)

    def given_lps(self, nodes: BoolArray) -> FloatArray:
        return np.asarray(self._given_lps.T @ (1.0 * nodes) @ self._factors)

    def mean(self, flows_lps: FloatArray) -> float:
        return float(np.average(flows_lps, weights=self.steps_s))

    def step_at(self, hour: float) -> int:
        return int(np.searchsorted(self.times_s, hour * HOUR_S, side="right")) - 1

    @cached_property
    def total_lps(self) -> FloatArray:
        return self.drawn_lps(np.ones(self._drawn_lps.shape[0], dtype=bool))

    @property
    def has_inflows(self) -> bool:
        return bool(self._given_lps.sum() > 0)

    @property
    def mean_lps(self) -> float:
        return self.mean(self.total_lps)

    @property
    def peak_lps(self) -> float:
        return float(self.total_lps.max())

    def peak_within(self, duration_s: int) -> float:
        return float(self.total_lps[self.times_s <= duration_s].max())

    @property
    def peak_h(self) -> float:
        """The first hour of the run with that demand."""
        return float(self.times_s[np.argmax(self.total_lps >= self.peak_lps - 1e-9)] / HOUR_S)
