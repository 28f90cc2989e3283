"""The network's equations made linear about a solution, so that one factorisation predicts many changes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import FloatArray, IntArray
from ..network.model.leaks import Leaks
from ..network.model.network import Network
from ..network.model.tanks import Tanks, segment_slope
from . import toolkit
from .headloss import HeadLoss
from .simulation import area_m2
from .solver import State

FLOW_UNIT_M3S = 0.001  # flows are in L/s here, to keep the matrix well scaled
_CREEP_MS = 0.003  # at no flow a pipe would have no slope, and the matrix no inverse
_SEEP = 1e-9  # lets nodes behind closed links follow their neighbours
_LEAST_SLOPE = 1e-9
_PROBES = 24


class Equations:
    """For each step the unknowns are every node's change of head, then every link's change of flow.

    A right-hand side has the same layout: metres added to a source's head, and metres of extra loss in a link.
    Steps are chained through the levels of the tanks.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.law = HeadLoss.of(network)
        self.node_count, self.link_count = len(network.nodes), len(network.links)
        self.size = self.node_count + self.link_count
        self._devices = np.flatnonzero(~network.is_pipe)
        self._kinds = [network.links["valve"][link] or "pump" for link in self._devices]
        self._curves = [self._curve(link) for link in self._devices]
        self._leaks = Leaks(network)
        self._storage = Tanks(network)
        self._tanks = self._storage.nodes
        self._tank_range_m = [
            (network.elevation_m + network.node_values(n))[self._tanks] for n in ("min_lvl_m", "max_lvl_m")
        ]
        self._tank_outflow = network.incidence.T.tocsr()[self._tanks].tocoo()
        nodes, links = np.arange(self.node_count), self.node_count + np.arange(self.link_count)
        self._rows = np.concatenate([links, links, links, nodes, network.start, network.end])
        self._columns = np.concatenate([network.start, network.end, links, nodes, links, links])
        self._continuity = np.concatenate(
            [1.0 * network.is_junction[network.start], -1.0 * network.is_junction[network.end]]
        )
        # By way of COO, here and elsewhere: SciPy 1.13.0 otherwise leaves entries unsorted and repeats unsummed.
        pattern = sparse.coo_matrix((np.arange(1, len(self._rows) + 1), (self._rows, self._columns))).tocsc()
        self._order, self._indices, self._pointers = pattern.data - 1, pattern.indices, pattern.indptr

    def _curve(self, link: int) -> FloatArray:
        units, name = self.network.settings.units, self.network.links["curve"][link]
        return np.array(self.network.settings.curve(name) if name else []).reshape(-1, 2) * (
            units.flow_lps,
            units.length_m,
        )

    def about(self, states: Sequence[State], diameter_m: FloatArray, roughness: FloatArray) -> Linearised:
        flow_m3s = np.array([state.flow_m3s for state in states])
        slope = self.law.slope(np.maximum(np.abs(flow_m3s), _CREEP_MS * area_m2(diameter_m)), diameter_m, roughness)
        slope = np.where(self.network.is_pipe, slope * FLOW_UNIT_M3S, 0.0)
        values = [self._entries(state, step_slope) for state, step_slope in zip(states, slope)]
        if len(states) == 1:
            matrix = sparse.csc_matrix((values[0][self._order], self._indices, self._pointers), shape=(self.size,) * 2)
        else:
            matrix = self._chained(states, values)
        is_open = np.array([state.is_open for state in states]) & self.network.is_pipe
        loss_m = np.where(is_open, self.law.loss_m(flow_m3s, diameter_m, roughness), 0.0)
        return Linearised(self, matrix, loss_m, slope)

    def _entries(self, state: State, slope: FloatArray) -> FloatArray:
        """A link's equation is `upstream * head at its start - downstream * head at its end - slope * flow`."""
        upstream, downstream = np.ones(self.link_count), np.ones(self.link_count)
        for place, link in enumerate(self._devices):
            upstream[link], downstream[link], slope[link] = self._device(state, place, link)
        shut = ~state.is_open
        upstream[shut], downstream[shut], slope[shut] = _SEEP, _SEEP, 1.0
        own = np.where(self.network.is_junction, 0.0, 1.0)
        if self._leaks.exist:
            own += self._leaks.slope_m2s(state.head_m - self.network.elevation_m) / FLOW_UNIT_M3S
        if state.pressure_driven:
            own += self._demand_slope_m2s(state) / FLOW_UNIT_M3S
        return np.concatenate([upstream, -downstream, -np.maximum(slope, _LEAST_SLOPE), own, self._continuity])

    def _demand_slope_m2s(self, state: State) -> FloatArray:
        """Between its two limits a demand goes as (p - minimum)^e, so its slope is e * demand / (p - minimum)."""
        network, settings = self.network, self.network.settings
        pressure_m = np.nan_to_num(state.head_m - network.elevation_m)
        delivered_m3s = -(network.incidence.T @ state.flow_m3s) - self._leaks.flow_m3s(pressure_m)
        above_m = pressure_m - settings.no_demand_pressure_m
        is_partial = network.is_junction & (above_m > 0) & (pressure_m < settings.full_demand_pressure_m)
        slope = settings.number(0.5, "PRES", "EXP") * np.maximum(delivered_m3s, 0) / np.maximum(above_m, 1e-3)
        return np.where(is_partial, slope, 0.0)

    def _device(self, state: State, place: int, link: int) -> tuple[float, float, float]:
        kind, network = self._kinds[place], self.network
        flow_lps = max(abs(state.flow_m3s[link]) / FLOW_UNIT_M3S, 1e-3)
        drop_m = float(np.nan_to_num(abs(state.head_m[network.start[link]] - state.head_m[network.end[link]])))
        if kind == "pump":
            return 1.0, 1.0, _pump_slope(self._curves[place], flow_lps, drop_m, state.device_setting[place])
        if kind == "GPV" and len(self._curves[place]) > 1:
            return 1.0, 1.0, segment_slope(self._curves[place], flow_lps)
        holding = {
            "PRV": (_SEEP, 1.0, 0.0),
            "PSV": (1.0, _SEEP, 0.0),
            "FCV": (_SEEP, _SEEP, 1.0),
            "PBV": (1.0, 1.0, 0.0),
        }
        if state.device_state[place] == toolkit.ACTIVE and kind in holding:
            return holding[kind]
        return 1.0, 1.0, 2 * drop_m / flow_lps

    def _chained(self, states: Sequence[State], values: list[FloatArray]) -> sparse.csc_matrix:
        offsets = np.arange(len(states))[:, None] * self.size
        rows, columns = [(self._rows + offsets).ravel()], [(self._columns + offsets).ravel()]
        outflow, (low_m, high_m) = self._tank_outflow, self._tank_range_m
        for step, (state, following) in enumerate(zip(states, states[1:])):
            head_m = following.head_m[self._tanks]
            floating = 1.0 * ((head_m > low_m + 1e-3) & (head_m < high_m - 1e-3))  # full or empty, it forgets
            # A change of level is one of volume, which stands in the area that the tank has next.
            before_m2, after_m2 = (
                np.maximum(self._storage.area_m2(each.head_m)[self._tanks], 1e-9) for each in (state, following)
            )
            fall = floating * state.step_s * FLOW_UNIT_M3S / after_m2
            here, there = step * self.size, (step + 1) * self.size
            rows += [there + self._tanks, there + self._tanks[outflow.row]]
            columns += [here + self._tanks, here + self.node_count + outflow.col]
            values += [-floating * (before_m2 / after_m2), outflow.data * fall[outflow.row]]
        places = np.concatenate(rows), np.concatenate(columns)
        return sparse.coo_matrix((np.concatenate(values), places), shape=(len(states) * self.size,) * 2).tocsc()


def _pump_slope(curve: FloatArray, flow_lps: float, gain_m: float, speed: float) -> float:
    """Metres of gain lost for one more L/s."""
    if not len(curve):
        return gain_m / flow_lps  # constant power
    speed = speed or 1.0
    if len(curve) == 1:
        return float(2 * curve[0, 1] / 3 * flow_lps / curve[0, 0] ** 2)
    if len(curve) == 3 and curve[0, 0] == 0:
        falls_m = curve[0, 1] - curve[1:, 1]
        exponent = np.log(falls_m[1] / falls_m[0]) / np.log(curve[2, 0] / curve[1, 0])
        return float(exponent * max(speed**2 * curve[0, 1] - gain_m, 0.01) / flow_lps)
    return -speed * segment_slope(curve, flow_lps / speed)


class Linearised:
    """The factorised equations. `loss_m` and `slope` have a row for each step and a column for each link."""

    def __init__(self, equations: Equations, matrix: sparse.csc_matrix, loss_m: FloatArray, slope: FloatArray) -> None:
        self.equations, self.loss_m, self.slope = equations, loss_m, slope
        self.size = matrix.shape[0]
        # A trace on the diagonal keeps an inverse where valves leave a zone with no head to hold on to.
        try:
            self._factors = splu(matrix, relax=1, panel_size=1)
        except RuntimeError:
            self._factors = splu((matrix + 1e-7 * sparse.identity(self.size)).tocsc())

    def node_places(self, nodes: IntArray) -> IntArray:
        """Where the nodes stand among the unknowns, a row for each step."""
        return np.arange(len(self.loss_m))[:, None] * self.equations.size + nodes

    def link_places(self, links: IntArray) -> IntArray:
        return self.node_places(self.equations.node_count + links)

    def response(self, causes: FloatArray) -> FloatArray:
        """The change in every unknown, for each column of causes."""
        return np.asarray(self._factors.solve(causes))

    def influence(self, weights: FloatArray) -> FloatArray:
        """What a unit of each cause does to a weighted sum of the unknowns, for each column of weights."""
        return np.asarray(self._factors.solve(weights, trans="T"))

    def bypass(self, links: IntArray) -> FloatArray:
        """How freely water goes round each link: 0 for the only way to a demand, 1 between two fixed heads."""
        places, columns = self.link_places(links), np.arange(len(links))
        causes = np.zeros((self.size, len(links)), order="F")
        causes[places, columns] = 1.0
        return np.clip(-self.response(causes)[places, columns] * self.slope[:, links], 0.0, 1.0)

    def rough_bypass(self) -> FloatArray:
        """`bypass` of every link from a few solves: the share of a random disturbance that turns into flow."""
        places, root = self.link_places(np.arange(self.equations.link_count)), np.sqrt(self.slope)[:, :, None]
        probes = np.random.default_rng(0).choice([-1.0, 1.0], (*places.shape, _PROBES))
        causes = np.zeros((self.size, _PROBES), order="F")
        causes[places] = root * probes
        moved = root * self.response(causes)[places]
        flowing, held = (moved**2).sum(axis=2), ((probes + moved) ** 2).sum(axis=2)
        return np.asarray(flowing / (flowing + held))


def equivalent_loss(resistance_ratio: FloatArray, bypass: FloatArray, exponent: float) -> FloatArray:
    """The extra loss, as a share of a pipe's own, that makes the linear equations right for a new resistance.

    The pipe keeps its power law; only the rest of the network is linear.
    """
    captive = (1 - bypass) * exponent
    flow = np.minimum(np.maximum(resistance_ratio ** (-1 / exponent), 1.0), 1 + bypass / np.maximum(captive, 1e-12))
    for _ in range(7):
        loss = resistance_ratio * flow**exponent
        flow = flow - (bypass * (loss - 1) + captive * (flow - 1)) / (bypass * exponent * loss / flow + captive)
    return resistance_ratio * flow**exponent - 1 - exponent * (flow - 1)
