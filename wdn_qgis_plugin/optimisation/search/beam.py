"""Whole moves from the fractions of a linear programme, by a beam search that its shadow prices steer."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import FloatArray, IntArray
from . import tuning


@dataclass(frozen=True, eq=False)
class Knapsack:
    """Take at most one move of each group, at least cost, so that no margin ends below zero."""

    cost: FloatArray
    group: IntArray  # ascending
    effects: FloatArray  # a row for each margin
    margin: FloatArray
    prices: FloatArray  # of each margin, in the linear programme
    fine: float  # the linear programme's price for a margin that ends below zero


def beam_search(
    knapsack: Knapsack, values: FloatArray, core: IntArray, width: int, rng: np.random.Generator
) -> IntArray:
    """The moves to take. Starts from `values` rounded, and weighs each move in `core` against what that took."""
    group, prices = knapsack.group, knapsack.prices
    weight = prices + tuning.UNPRICED_WEIGHT * (
        np.median(prices[prices > 0]) if (prices > 0).any() else knapsack.fine / 1000
    )
    # A line for each move and a last one for "no move": its margins in money, its cost, their worth at shadow prices.
    lines = np.column_stack([knapsack.effects.T * weight, knapsack.cost, np.einsum("ij,i", knapsack.effects, prices)])
    table, none = np.vstack([lines, np.zeros(lines.shape[1])]), len(group)
    origin = np.append(knapsack.margin * weight, [0, 0])
    held = np.full(group[-1] + 1, none)
    held[group[values > 0.5]] = np.flatnonzero(values > 0.5)
    for severity in rng.uniform(*tuning.SEVERITIES) * np.array([1, tuning.SECOND_SEVERITY]):
        switches = np.union1d(core, np.setdiff1d(held[group[core]], none))
        owners, targets = group[switches], np.where(held[group[switches]] == switches, none, switches)
        changes = table[targets] - table[held[owners]]
        bulk = np.abs(changes[:, :-2]).sum(axis=1) * rng.lognormal(0, tuning.ORDER_NOISE, len(switches))
        stages: list[IntArray] = [
            np.flatnonzero(owners == owner) for owner in dict.fromkeys(owners[np.argsort(-bulk)].tolist())
        ]
        taken = _beam(origin + table[held].sum(axis=0), changes, stages, severity, width)
        held[owners[taken]] = targets[taken]
        if ((origin + table[held].sum(axis=0))[:-2] >= 0).all():
            break
    return held[held < none]


def _beam(start: FloatArray, changes: FloatArray, stages: list[IntArray], severity: float, width: int) -> IntArray:
    """Every state is a whole answer. Early on, spare margin counts as money and a shortfall as a mere debt."""
    states, trail = start[:, None].astype(np.float32), []
    steps = changes[:, :, None].astype(np.float32)
    best = float(start[-2] - tuning.FINAL_SEVERITY * np.minimum(start[:-2], 0).sum()), -1, 0
    for number, stage in enumerate(stages):
        count, done = states.shape[1], (number + 1) / len(stages)
        states = np.concatenate([states, *(states + steps[switch] for switch in stage)], axis=1)
        debt = np.minimum(states[:-2], 0).sum(axis=0)
        final = states[-2] - tuning.FINAL_SEVERITY * debt
        lowest = int(final.argmin())
        if final[lowest] < best[0] - 1e-4:
            best = float(final[lowest]), number, lowest
        kept = np.arange(len(debt))
        if len(debt) > width:
            credit = tuning.FIRST_CREDIT * (1 - done)
            debt_price = severity * (tuning.FIRST_SEVERITY_SHARE + done) - credit
            kept = (states[-2] - debt_price * debt - credit * states[-1]).argpartition(width)[:width]
            states = states.take(kept, axis=1)
        trail.append((count, kept))
    _, last, place = best
    taken = []
    for number in range(last, -1, -1):
        choice, parent = divmod(place, trail[number][0])
        taken += [stages[number][choice - 1]] if choice else []
        place = int(trail[number - 1][1][parent]) if number else 0
    return np.array(taken, dtype=int)
