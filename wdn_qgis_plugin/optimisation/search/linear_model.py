"""What a set of moves would do to every margin, predicted from one simulation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...arrays import BoolArray, FloatArray, IntArray
from ...hydraulics.sensitivity import FLOW_UNIT_M3S, Linearised, equivalent_loss
from ...hydraulics.simulation import step_shares
from ..problem.definition import RESISTANCE_EXPONENT
from ..problem.evaluation import FULL_CAPACITY_M, Case, Evaluator, Trial

LimitId = tuple[int, int]  # a loading, and a place among its margins


@dataclass(frozen=True, eq=False)
class Moves:
    """Each takes one decision to an option or, without `option`, raises its resistance by its present value."""

    decision: IntArray
    option: IntArray | None = None
    exact: BoolArray | None = None  # the moves whose effect is worth working out closely; all if None

    def __len__(self) -> int:
        return len(self.decision)


class LinearModel:
    """Margins of all the trial's loadings, end to end. A margin's row of effects is worked out only on demand."""

    def __init__(self, evaluator: Evaluator, trial: Trial, moves: Moves) -> None:
        self.margin_m = np.concatenate([case.margin_m for case in trial.cases])
        self._starts = np.cumsum([0, *(len(case.margin_m) for case in trial.cases)])
        self._loadings = [case.loading for case in trial.cases]
        members = _members(evaluator, moves)
        self._parts = [_Part(evaluator, trial, case, moves, members) for case in trial.cases]
        self.size = len(moves)
        price = evaluator.problem.cost_per_kw
        self.running_cost = np.zeros(len(moves))
        if price:
            self.running_cost = price * self._parts[self._loadings.index(evaluator.problem.energy_loading)].pumping_kw()

    def predict(self, amounts: FloatArray) -> FloatArray:
        return self.margin_m + np.concatenate([part.change_m(amounts) for part in self._parts])

    def effects(self, rows: IntArray) -> FloatArray:
        """A row for each margin and a column for each move."""
        effects = np.empty((len(rows), self.size))
        parts = np.searchsorted(self._starts, rows, side="right") - 1
        for part in np.unique(parts):
            effects[parts == part] = self._parts[part].effects(rows[parts == part] - self._starts[part])
        return effects

    def gradient(self, weights: FloatArray) -> FloatArray:
        """What each move does to a weighted sum of all the margins."""
        spans = zip(self._parts, self._starts, self._starts[1:])
        return np.asarray(sum(part.gradient(weights[first:end]) for part, first, end in spans))

    def overlook_greatest_heads(self) -> None:
        for part, first in zip(self._parts, self._starts):
            self.margin_m[first + part.high_rows] = 1e6

    def ids(self, rows: IntArray) -> list[LimitId]:
        parts = np.searchsorted(self._starts, rows, side="right") - 1
        return [(self._loadings[part], int(row - self._starts[part])) for part, row in zip(parts, rows)]

    def rows(self, ids: list[LimitId]) -> IntArray:
        part_of = {loading: part for part, loading in enumerate(self._loadings)}
        found = [(self._starts[part_of[a]] + b, self._starts[part_of[a] + 1]) for a, b in ids if a in part_of]
        return np.array([row for row, end in found if row < end], dtype=int)

    def worst(self, margin_m: FloatArray, below_m: float, most: int) -> IntArray:
        """The lowest margins, leaving out a node where its neighbour is worse: mending that one mends both."""
        low = np.flatnonzero(margin_m < below_m)
        if len(low) > 4:
            parts = np.unique(np.searchsorted(self._starts, low, side="right") - 1)
            spans = [(self._parts[part], self._starts[part], self._starts[part + 1]) for part in parts]
            shadowed = np.zeros(len(margin_m), dtype=bool)
            for part, first, end in spans:
                shadowed[first + part.shadowed(margin_m[first:end])] = True
            low = low[~shadowed[low]]
        return low[np.argsort(margin_m[low], kind="stable")[:most]]


def _members(evaluator: Evaluator, moves: Moves) -> tuple[IntArray, IntArray]:
    """Every pair of a move and a pipe that it changes. Pipes are sorted by their decision."""
    owner = evaluator.problem.options.owner
    first = np.searchsorted(owner, moves.decision)
    counts = np.searchsorted(owner, moves.decision, side="right") - first
    move = np.repeat(np.arange(len(moves)), counts)
    return move, first[move] + np.arange(len(move)) - (np.cumsum(counts) - counts)[move]


class _Part:
    """One loading. Each margin reads one unknown of the linear equations, times a weight."""

    def __init__(
        self, evaluator: Evaluator, trial: Trial, case: Case, moves: Moves, members: tuple[IntArray, IntArray]
    ) -> None:
        self._evaluator, self._trial, self._case, self._moves = evaluator, trial, case, moves
        problem, checks = evaluator.problem, evaluator.checks(case.loading)
        self._checks = checks
        self._linear = linear = evaluator.equations.about(
            case.states, trial.sizing.equivalent_m, problem.plain_roughness
        )
        self._move, self._member = members
        self._links = problem.options.link[self._member]
        self._causes = self._move_causes(linear)
        steps = len(case.states)
        flow_m3s = np.array([state.flow_m3s[checks.pipes] for state in case.states])
        per_flow = -FULL_CAPACITY_M * FLOW_UNIT_M3S * np.sign(flow_m3s) / case.capacity_m3s[checks.pipes]
        weights = [np.ones((steps, len(checks.low_nodes))), -np.ones((steps, len(checks.high_nodes))), per_flow]
        places = [
            linear.node_places(checks.low_nodes),
            linear.node_places(checks.high_nodes),
            linear.link_places(checks.pipes),
        ]
        self._weights = np.append(np.hstack(weights), np.ones(len(checks.tanks)))
        self._places = np.append(np.hstack(places), linear.node_places(checks.tanks)[-1])
        self._direct = self._capacity_gains() if len(checks.pipes) else None

    def _move_causes(self, linear: Linearised) -> sparse.csr_matrix:
        """A row for each move: the extra losses and source heads that stand for it."""
        problem, sizing, moves, links = self._evaluator.problem, self._trial.sizing, self._moves, self._links
        losses_m = linear.loss_m[:, links]
        if moves.option is not None:
            new_m = problem.equivalent_m[self._member, moves.option[self._move]]
            law, roughness = self._evaluator.equations.law.only(links), problem.plain_roughness[links]
            flow_m3s = np.maximum(np.abs([state.flow_m3s[links] for state in self._case.states]), 1e-9)
            ratio = law.loss_m(flow_m3s, new_m, roughness) / law.loss_m(flow_m3s, sizing.equivalent_m[links], roughness)
            close = np.unique(links if moves.exact is None else links[moves.exact[self._move]])
            bypass = np.zeros_like(linear.slope) if moves.exact is None else linear.rough_bypass()
            if len(close):
                bypass[:, close] = linear.bypass(close)
            exponent = 1.852 if problem.network.formula == "H-W" else 1.9
            losses_m = losses_m * equivalent_loss(ratio, bypass[:, links], exponent)
        values, places = [losses_m.T.ravel()], [linear.link_places(links).T.ravel()]
        counts = np.bincount(self._move, minlength=len(moves))
        for lift, lift_m in zip(problem.lifts, sizing.lift_m):  # lifts are the last decisions
            for move in np.flatnonzero(moves.decision == lift.decision):
                values.append(np.full(len(losses_m), self._rise_m(lift.head_m, lift_m, move)))
                places.append(linear.node_places(np.array([lift.node])).ravel())
                counts[move] = 1
        pointers = np.append(0, np.cumsum(counts)) * len(losses_m)
        return sparse.csr_matrix(
            (np.concatenate(values), np.concatenate(places), pointers), shape=(len(moves), linear.size)
        )

    def _rise_m(self, heads_m: FloatArray, lift_m: float, move: int) -> float:
        option = self._moves.option
        return float(lift_m - heads_m[-1] - 10.0 if option is None else heads_m[option[move]] - lift_m)

    def _capacity_gains(self) -> sparse.csr_matrix:
        """What a move does to its own pipes' capacities, apart from any change of flow."""
        checks, moves = self._checks, self._moves
        steps, capacity_m3s = len(self._case.states), self._case.capacity_m3s[self._links]
        if moves.option is None or checks.capacity_m3s is None:
            used = np.abs([state.flow_m3s[self._links] for state in self._case.states]) / capacity_m3s
            gain = -2 / RESISTANCE_EXPONENT * used.ravel()
        else:
            gain = np.tile(checks.capacity_m3s[0][self._member, moves.option[self._move]] / capacity_m3s - 1, steps)
        rows = (
            checks.per_step * np.arange(1, steps + 1)[:, None]
            - len(checks.pipes)
            + np.searchsorted(checks.pipes, self._links)
        )
        entries = FULL_CAPACITY_M * gain, (rows.ravel(), np.tile(self._move, steps))
        return sparse.coo_matrix(entries, shape=(len(self._places), len(moves))).tocsr()

    def change_m(self, amounts: FloatArray) -> FloatArray:
        change_m = self._weights * self._linear.response(amounts @ self._causes)[self._places]
        return np.asarray(change_m if self._direct is None else change_m + self._direct @ amounts)

    def effects(self, rows: IntArray) -> FloatArray:
        weights = np.zeros((self._linear.size, len(rows)), order="F")
        weights[self._places[rows], np.arange(len(rows))] = self._weights[rows]
        effects = (self._causes @ self._linear.influence(weights)).T
        return np.asarray(effects if self._direct is None else effects + self._direct[rows].toarray())

    def gradient(self, weights: FloatArray) -> FloatArray:
        gradient = self._causes @ self._linear.influence(
            np.asarray(np.bincount(self._places, weights * self._weights, self._linear.size), dtype=float)
        )
        return np.asarray(gradient if self._direct is None else gradient + weights @ self._direct)

    @property
    def high_rows(self) -> IntArray:
        checks, steps = self._checks, np.arange(len(self._case.states))[:, None]
        return np.ravel(checks.per_step * steps + len(checks.low_nodes) + np.arange(len(checks.high_nodes)))

    def shadowed(self, margin_m: FloatArray) -> IntArray:
        """Rows of least heads that have a lower margin next door."""
        network, checks = self._evaluator.problem.network, self._checks
        rows = checks.per_step * np.arange(len(self._case.states))[:, None] + np.arange(len(checks.low_nodes))
        by_node = np.full((len(rows), len(network.nodes)), np.inf)
        by_node[:, checks.low_nodes] = margin_m[rows]
        beaten = np.zeros(by_node.shape, dtype=bool)
        for here, there in ((network.start, network.end), (network.end, network.start)):
            step, link = np.nonzero(by_node[:, here] > by_node[:, there])
            beaten[step, here[link]] = True
        return np.asarray(rows[beaten[:, checks.low_nodes]])

    def pumping_kw(self) -> FloatArray:
        """The change in mean pumping power for each move."""
        evaluator, states = self._evaluator, self._case.states
        sizing = self._trial.sizing
        weights = [
            share * evaluator.pumping_weights(state, sizing) for state, share in zip(states, step_shares(states))
        ]
        return np.asarray(self._causes @ self._linear.influence(np.concatenate(weights)))
