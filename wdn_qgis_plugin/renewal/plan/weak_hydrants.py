"""The pipes that keep hydrants short of the fire flow, and the sizes that would mend that."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import FloatArray, IntArray
from ...hydraulics.fires import FireSolver, FireSolvers
from ...hydraulics.headloss import HeadLoss
from ...hydraulics.loadings import Loading, required_fire_flows_lps
from ...network.model.network import Network
from ...network.model.runs import SAME_SIZE, joints
from ...network.model.topology import components
from ...progress import Progress
from ...service.fire_flow import weak_count
from .terms import PlanTerms

_LEAST_FIRE_MAIN_M = 0.15
_STEP_UP = 1.2  # a size that is less than this much wider is not worth the change
_LEAST_SHARE = 0.02  # of a hydrant's shortfall; a pipe that gives less is not why it is weak


@dataclass(frozen=True, eq=False)
class FireMains:
    """A value for each link."""

    hydrants: FloatArray  # the weak hydrants that its larger size stands for, in shares
    diameter_m: FloatArray  # that size, or zero


class WeakHydrants:
    def __init__(self, network: Network, state: Loading, terms: PlanTerms, progress: Progress) -> None:
        self._network, self._state, self._least_m, self._progress = network, state, terms.fire_pressure_m, progress
        self._needs_lps = required_fire_flows_lps(network, terms.fire_lps)
        self.nodes = np.flatnonzero(self._needs_lps > 0)

    def count(self, network: Network) -> int:
        """In this network or a proposal for it."""
        return weak_count(network, self._needs_lps, self._least_m, self._state)

    def mains(self, sizes_m: FloatArray) -> FireMains:
        """For each weak hydrant, the shortest set of pipes whose next size up gives back the pressure that it lacks.

        `sizes_m` has a row for each link, with the sizes that it may get and zero for the rest.
        """
        network, law, solvers = self._network, HeadLoss.of(self._network), FireSolvers(self._network)
        own_m, roughness = network.padded_diameter_m, network.padded_roughness
        able = sizes_m >= np.maximum(_STEP_UP * own_m, _LEAST_FIRE_MAIN_M / SAME_SIZE)[:, None]
        larger_m = np.where(able.any(axis=1), np.where(able, sizes_m, np.inf).min(axis=1), own_m)
        solvers.stand_in(self._state)
        still_m3s = solvers.solvers[0].solver.flows_m3s()

        def cure(solver: FireSolver, place: int) -> tuple[IntArray, FloatArray]:
            node = self.nodes[place]
            short_m = self._least_m - solver.pressure_m(node, self._needs_lps[node])
            if not 0 < short_m < np.inf:
                return np.empty(0, dtype=int), np.empty(0)
            flow_m3s = solver.solver.flows_m3s()
            saved_m = law.loss_m(flow_m3s, own_m, roughness) - law.loss_m(flow_m3s, larger_m, roughness)
            gain_m = np.where(network.is_pipe, (flow_m3s - still_m3s) / (self._needs_lps[node] / 1000) * saved_m, 0.0)
            pipes = np.flatnonzero(gain_m > _LEAST_SHARE * short_m)
            pipes = pipes[np.argsort(-gain_m[pipes] / network.length_m[pipes], kind="stable")]
            pipes = pipes[np.cumsum(gain_m[pipes]) - gain_m[pipes] < short_m]
            return pipes, gain_m[pipes] / max(gain_m[pipes].sum(), 1e-9) * (gain_m[pipes].sum() >= short_m)

        hydrants = np.zeros(len(own_m))
        for pipes, shares in solvers.map(cure, self.nodes, lambda _: self._progress.cancelled()).values():
            hydrants[pipes] += shares
        self._progress.stop_if_cancelled()
        return _along_runs(network, hydrants, larger_m)


def _along_runs(network: Network, hydrants: FloatArray, larger_m: FloatArray) -> FireMains:
    """A run is laid in one size, so its pipes of one size share the hydrants by length."""
    _, one, other = joints(network)
    alike = larger_m[one] == larger_m[other]
    run = components(len(hydrants), one[alike], other[alike])
    length_m = np.where(network.is_pipe, network.length_m, 1.0)
    shared = length_m * (np.bincount(run, hydrants) / np.bincount(run, length_m))[run]
    return FireMains(shared, larger_m * (shared > 0))
