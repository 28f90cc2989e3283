"""Prasad and Park's network resilience: the power to spare at the nodes, weighted by how alike their pipes are."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray
from ...hydraulics.sensitivity import Linearised
from ...hydraulics.solver import State
from ..problem.definition import Problem


class Resilience:
    def __init__(self, problem: Problem) -> None:
        self.network = network = problem.network
        self._needed_m = np.where(
            network.is_junction, network.elevation_m + np.nan_to_num(problem.limits.min_pressure_m), 0
        )
        pipes = np.flatnonzero(network.is_pipe)
        ends, owners = np.append(network.start[pipes], network.end[pipes]), np.tile(pipes, 2)
        order = np.argsort(ends, kind="stable")
        self.degree = np.bincount(ends, minlength=len(network.nodes))
        self.pipes_at = np.full((len(network.nodes), self.degree.max()), -1)  # padded with -1
        self.pipes_at[ends[order], np.arange(len(ends)) - (np.cumsum(self.degree) - self.degree)[ends[order]]] = owners[
            order
        ]

    def uniformity(self, diameter_m: FloatArray) -> FloatArray:
        """At each node, the mean diameter over the largest."""
        sizes_m = np.append(diameter_m, 0)[self.pipes_at]
        return np.where(
            self.degree > 0, sizes_m.sum(axis=1) / np.maximum(self.degree * sizes_m.max(axis=1), 1e-12), 1.0
        )

    def shares(self, state: State) -> tuple[FloatArray, FloatArray]:
        """Each node's demand, and its spare power, over the most that could be spare."""
        network = self.network
        drawn_m3s = -(network.incidence.T @ state.flow_m3s)
        demand_m3s = drawn_m3s * network.is_junction
        pumped = -(state.flow_m3s * network.is_pump) @ (network.incidence @ state.head_m)
        most = pumped - (drawn_m3s - demand_m3s) @ state.head_m - demand_m3s @ self._needed_m
        demand = demand_m3s / most if most > 0 else np.zeros(len(demand_m3s))
        return demand, demand * (state.head_m - self._needed_m)

    def index(self, state: State, diameter_m: FloatArray) -> float:
        return float(self.uniformity(diameter_m) @ self.shares(state)[1])

    def per_metre_lost(
        self, state: State, diameter_m: FloatArray, linear: Linearised, wanted: FloatArray
    ) -> FloatArray:
        """What a metre more of loss in each link does to the index, the uniformities staying as they are.

        `wanted` adds weight to nodes, as shares of the weight of all demand.
        """
        network, (demand, spare) = self.network, self.shares(state)
        uniformity = self.uniformity(diameter_m)
        # Water that moves to a higher source raises the power supplied, which is the denominator.
        per_m3s = demand.sum() / max(-(network.incidence.T @ state.flow_m3s)[network.is_junction].sum(), 1e-12)
        per_flow = (
            -(uniformity @ spare)
            * per_m3s
            * (network.incidence @ np.where(network.is_junction, 0, state.head_m))
            / 1000
        )
        return linear.influence(np.append(uniformity * demand + wanted * demand.sum(), per_flow))[len(network.nodes) :]
