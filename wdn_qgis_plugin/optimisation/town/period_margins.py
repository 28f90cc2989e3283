"""The margins of one loading, steady or over a period. Only the hours that can bind are linearised."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import FloatArray, IntArray
from ...hydraulics import toolkit
from ...hydraulics.sensitivity import FLOW_UNIT_M3S, Linearised
from ...hydraulics.simulation import step_shares
from ...network.model.inp_lines import is_number
from ...network.model.network import Network
from ...network.model.tanks import Tanks
from ...network.model.topology import components
from ...network.model.units import HOUR_S
from ..problem.definition import RESISTANCE_EXPONENT
from ..problem.evaluation import FULL_CAPACITY_M, Case, Evaluator, Sizing
from . import tuning
from .margins import CEILING, GUARD, PRESSURE, TANK, VELOCITY, Margins, thinned, to_decisions

_ROWS_A_SOLVE = 200  # bounds the memory of the dense adjoints
_TRIGGER_M = 0.005  # a tank this near a control's level has reached it


class _Rows(NamedTuple):
    """Each margin reads one unknown of the linear equations at one step, times a weight."""

    margin_m: FloatArray
    step: IntArray
    unknown: IntArray
    weight: FloatArray
    kind: IntArray


class PeriodMargins:
    """Tank levels carry a change from step to step, and move the times at which their controls act."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.problem, self.network = evaluator, evaluator.problem, evaluator.problem.network
        network = self.network
        self._tanks = np.flatnonzero(network.is_tank)
        self._storage = Tanks(network)
        self._inflow = -network.incidence.T.tocsr()[self._tanks]
        self._triggers_m = [_trigger_heads_m(network, tank) for tank in self._tanks]
        self._sources = np.array([lift.node for lift in self.problem.lifts], dtype=int)
        self._to_decisions = to_decisions(self.problem)
        self._valves = np.flatnonzero(network.links["valve"][~network.is_pipe] == "PRV")

    def of(self, case: Case, sizing: Sizing, resistance: FloatArray) -> tuple[Margins, FloatArray]:
        """The margins, and the slope of the pumps' mean power by the logarithm of each resistance."""
        network, problem, states = self.network, self.problem, case.states
        rows, nodes = self._rows(case), len(network.nodes)
        counts_energy = bool(problem.cost_per_kw) and case.loading == problem.energy_loading
        chained = counts_energy or (len(states) > 1 and len(self._tanks) > 0)
        rates, area = self._rates(case, sizing, counts_energy)
        lift_slopes = -resistance[[lift.decision for lift in problem.lifts]]
        # The change of each tank's head, and last of the energy used, for each link and lift.
        carried = np.zeros((len(self._tanks) + 1, len(network.links) + len(lift_slopes)))
        slopes, order, linear, weights = [], [], {}, step_shares(states)
        like = self._representatives(case, rows.step, chained)
        for step, state in enumerate(states):
            here = np.flatnonzero(rows.step == step)
            if not chained and not len(here):
                continue
            if like[step] not in linear:
                linear = {like[step]: self._linearised(case, like[step], sizing, area, chained, counts_energy)}
            equations, rate_adjoints = linear[like[step]]
            loss_m = self.evaluator.equations.law.loss_m(state.flow_m3s, sizing.equivalent_m, problem.plain_roughness)
            causes = np.append(np.where(network.is_pipe, loss_m, 0.0), lift_slopes)
            for part in np.array_split(here, 1 + len(here) // _ROWS_A_SOLVE) if len(here) else ():
                reads = np.zeros((equations.size, len(part)), order="F")
                reads[rows.unknown[part], np.arange(len(part))] = rows.weight[part]
                slopes.append(thinned(self._slopes(equations.influence(reads), causes, carried)))
                order.append(part)
            if chained:
                lengths = np.append(np.full(len(self._tanks), state.step_s), weights[step])
                carried = carried + lengths[:, None] * self._slopes(rate_adjoints, causes, carried)
                carried = self._switched(case, step, rates, carried)
        places = np.argsort(np.concatenate(order)) if order else np.empty(0, dtype=int)
        by_link = sparse.vstack(slopes, "csr")[places] if slopes else sparse.csr_matrix((0, carried.shape[1]))
        own = np.flatnonzero(rows.kind == VELOCITY)  # a narrower pipe has less capacity, apart from any change of flow
        direct = (rows.margin_m[own] - FULL_CAPACITY_M) * 2 / RESISTANCE_EXPONENT
        by_link = by_link + sparse.coo_matrix((direct, (own, rows.unknown[own] - nodes)), shape=by_link.shape).tocsr()
        labels = (
            rows.kind,
            np.where(rows.kind == VELOCITY, rows.unknown - nodes, rows.unknown),
            np.full(len(places), case.loading),
        )
        margins = Margins.about(rows.margin_m, by_link @ self._to_decisions, resistance, *labels)
        if counts_energy and problem.stored_kw_m is not None:
            carried[-1] -= problem.stored_kw_m @ carried[:-1]
        return margins, np.nan_to_num(carried[-1]) @ self._to_decisions

    def _slopes(self, adjoints: FloatArray, causes: FloatArray, carried: FloatArray) -> FloatArray:
        direct = np.vstack([adjoints[len(self.network.nodes) :], adjoints[self._sources]]).T * causes
        return np.nan_to_num(direct + adjoints[self._tanks].T @ carried[:-1])

    def _linearised(
        self, case: Case, step: int, sizing: Sizing, area_m2: FloatArray, chained: bool, counts_energy: bool
    ) -> tuple[Linearised, FloatArray]:
        """The equations at a step, and the adjoints of each tank's rate of rise and of the pumps' power."""
        state, nodes = case.states[step], len(self.network.nodes)
        equations = self.evaluator.equations.about([state], sizing.equivalent_m, self.problem.plain_roughness)
        reads = np.zeros((equations.size, len(self._tanks) + 1), order="F")
        reads[nodes:, :-1] = self._inflow.T.toarray() * FLOW_UNIT_M3S / area_m2
        if counts_energy:
            reads[:, -1] = self.evaluator.pumping_weights(state, sizing)
        return equations, equations.influence(reads) if chained else reads

    def _rates(self, case: Case, sizing: Sizing, counts_energy: bool) -> tuple[FloatArray, FloatArray]:
        """At each step, how fast each tank rises and the mean power grows; and the tanks' areas."""
        states, inflow_m3s = case.states, (self._inflow @ case.flow_m3s.T).T
        volume_m3 = np.abs(inflow_m3s[:-1]).T @ np.array([state.step_s for state in states[:-1]], dtype=float)
        rise_m = np.abs(np.diff([state.head_m[self._tanks] for state in states], axis=0)).sum(axis=0)
        # A tank with a volume curve has no one area, so the run tells its mean.
        area = np.where(
            rise_m > 0.01,
            volume_m3 / np.maximum(rise_m, 0.01),
            self._storage.area_m2(states[0].head_m)[self._tanks],
        )
        area = np.where(area > 0, area, np.inf)
        power_kw = self.evaluator.pumping_kw(states, sizing) if counts_energy else np.zeros(len(states))
        return np.column_stack([inflow_m3s / area, power_kw / max(states[-1].time_s, 1)]), area

    def _switched(self, case: Case, step: int, rates: FloatArray, carried: FloatArray) -> FloatArray:
        """A tank that stands higher reaches its trigger sooner, and whatever that switches comes sooner too."""
        state, following = case.states[step], case.states[min(step + 1, len(case.states) - 1)]
        if np.array_equal(state.is_open, following.is_open):
            return carried
        for place, tank in enumerate(self._tanks):
            low_m, high_m = sorted((state.head_m[tank], following.head_m[tank]))
            shift_m = _TRIGGER_M * np.sign(rates[step, place])
            passed = (self._triggers_m[place] > low_m + shift_m) & (self._triggers_m[place] <= high_m + shift_m)
            if passed.any() and rates[step, place]:
                speed = max(abs(rates[step, place]), tuning.SLOWEST_APPROACH * np.abs(rates[:, place]).max())
                jump = (rates[step + 1] - rates[step]) / speed * np.sign(rates[step, place])
                jump[place] = rates[step + 1, place] / speed * np.sign(rates[step, place]) - 1
                return np.asarray(carried + jump[:, None] * carried[place])
        return carried

    def _representatives(self, case: Case, needed: IntArray, chained: bool) -> IntArray:
        """For each step, the one whose equations stand for it: of the same hour, with the same links open."""
        states = case.states
        starts = [
            step
            for step, state in enumerate(states)
            if not step
            or state.time_s // HOUR_S != states[step - 1].time_s // HOUR_S
            or not np.array_equal(state.is_open, states[step - 1].is_open)
        ]
        bounds = np.append(starts, len(states))
        middles = (bounds[:-1] + bounds[1:] - 1) // 2
        most = max(tuning.LEAST_FACTORISATIONS, tuning.FACTORISED_LINKS // len(self.network.links))
        if len(middles) <= most:
            return np.repeat(middles, np.diff(bounds))
        lasting_s = np.add.reduceat([state.step_s for state in states], starts)
        worth = lasting_s * chained + HOUR_S * np.add.reduceat(np.bincount(needed, minlength=len(states)) > 0, starts)
        kept = np.sort(middles[np.argsort(-worth, kind="stable")[:most]])
        return np.repeat(kept[np.abs(middles[:, None] - kept).argmin(axis=1)], np.diff(bounds))

    def _rows(self, case: Case) -> _Rows:
        network, checks, steps = self.network, self.evaluator.checks(case.loading), len(case.states)
        by_step = np.nan_to_num(case.margin_m[: checks.per_step * steps].reshape(steps, checks.per_step))
        low, high, pipes = np.split(by_step, np.cumsum([len(checks.low_nodes), len(checks.high_nodes)]), axis=1)
        parts = []

        def add(kind: int, margin_m: FloatArray, step: IntArray, unknown: IntArray, weight: FloatArray | float) -> None:
            parts.append(np.broadcast_arrays(margin_m, step, unknown, weight, np.array([kind])))

        worst, chosen = low.argmin(axis=0), self._tightest(low.min(axis=0), checks.low_nodes)
        add(PRESSURE, low[worst[chosen], chosen], worst[chosen], checks.low_nodes[chosen], 1.0)
        # Friction is greatest where most water flows, so narrower pipes may move a junction's worst hour there.
        busiest = int(np.abs(case.flow_m3s).sum(axis=1).argmax())
        again = chosen[(worst[chosen] != busiest) & (low[busiest, chosen] < tuning.SECOND_HOUR_WITHIN_M)]
        add(PRESSURE, low[busiest, again], np.array([busiest]), checks.low_nodes[again], 1.0)
        worst, chosen = high.argmin(axis=0), self._tightest(high.min(axis=0), checks.high_nodes)
        add(CEILING, high[worst[chosen], chosen], worst[chosen], checks.high_nodes[chosen], -1.0)
        worst, fast = pipes.argmin(axis=0), np.flatnonzero(pipes.min(axis=0) < tuning.FAST_SHARE * FULL_CAPACITY_M)
        links = checks.pipes[fast]
        per_flow = (
            -FULL_CAPACITY_M * FLOW_UNIT_M3S * np.sign(case.flow_m3s[worst[fast], links]) / case.capacity_m3s[links]
        )
        add(VELOCITY, pipes[worst[fast], fast], worst[fast], len(network.nodes) + links, per_flow)
        add(TANK, case.margin_m[by_step.size :], np.array([steps - 1]), checks.tanks, 1.0)
        if len(checks.tanks):
            bottom_m = (network.elevation_m + network.node_values("min_lvl_m"))[checks.tanks]
            depth_m = np.array([state.head_m[checks.tanks] for state in case.states]) - bottom_m
            wet = (depth_m.min(axis=0) > _TRIGGER_M) & (depth_m.argmin(axis=0) > 0)
            add(GUARD, tuning.TANK_DRAW * depth_m.min(axis=0)[wet], depth_m.argmin(axis=0)[wet], checks.tanks[wet], 1.0)
        for margin_m, step, inlet in self._valve_guards(case, low, checks.low_nodes):
            add(GUARD, np.array([margin_m]), np.array([step]), np.array([inlet]), 1.0)
        return _Rows(*(np.concatenate(column) for column in zip(*parts)))

    def _tightest(self, margin_m: FloatArray, nodes: IntArray) -> IntArray:
        """Places in `nodes`. A junction with a tighter neighbour comes later: mending that one mends both."""
        network, most = self.network, max(tuning.LEAST_ROWS, tuning.ROW_ENTRIES // len(self.network.links))
        if len(nodes) <= most:
            return np.arange(len(nodes))
        by_node = np.full(len(network.nodes), np.inf)
        by_node[nodes] = margin_m
        shadowed = np.zeros(len(by_node), dtype=bool)
        for here, there in ((network.start, network.end), (network.end, network.start)):
            shadowed[here[by_node[here] > by_node[there]]] = True
        return np.lexsort((margin_m, shadowed[nodes]))[:most]

    def _valve_guards(self, case: Case, low_m: FloatArray, nodes: IntArray) -> list[tuple[float, int, int]]:
        """Behind a pressure-reducing valve nothing upstream matters, until the head that it burns is used up."""
        network, links = self.network, np.flatnonzero(~self.network.is_pipe)[self._valves]
        if not len(links) or not len(nodes):
            return []
        others = np.setdiff1d(np.arange(len(network.links)), links)
        zone = components(len(network.nodes), network.start[others], network.end[others])
        active = np.array([state.device_state[self._valves] == toolkit.ACTIVE for state in case.states])
        burnt_m = np.array(
            [state.head_m[network.start[links]] - state.head_m[network.end[links]] for state in case.states]
        )
        guards = []
        for place, link in enumerate(links):
            served = zone[nodes] == zone[network.end[link]]
            if served.any() and active[:, place].any() and zone[network.start[link]] != zone[network.end[link]]:
                spare_m = np.where(
                    active[:, place], burnt_m[:, place] + np.maximum(low_m[:, served].min(axis=1), 0), np.inf
                )
                guards.append((float(spare_m.min()), int(spare_m.argmin()), int(network.start[link])))
        return guards


def _trigger_heads_m(network: Network, tank: int) -> FloatArray:
    """Where a tank is full or empty, or a control or rule acts on its level."""
    name, levels = network.nodes["id"][tank], []
    for line in (*network.settings.section("CONTROLS"), *network.settings.section("RULES")):
        words = [word.upper() for word in line.words]
        if name in line.words[-4:-2] and is_number(words[-1]) and not {"THEN", "ELSE"} & {words[0]}:
            level_m = float(words[-1]) * network.settings.units.length_m
            levels.append(level_m - network.elevation_m[tank] * bool({"HEAD", "GRADE"} & set(words)))
    limits = network.nodes["min_lvl_m"][tank], network.nodes["max_lvl_m"][tank]
    return np.asarray(network.elevation_m[tank] + np.array([*limits, *levels]))
