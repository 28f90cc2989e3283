"""The cheapest amounts of some moves that keep every predicted margin. Limits join only when they are broken."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...arrays import FloatArray, IntArray
from ..problem.evaluation import TOLERANCE_M
from .deadline import Deadline
from .highs import Programme
from .linear_model import LimitId, LinearModel

_NEGLIGIBLE_M = 1e-6
_ROWS_A_PASS = 60
_PASSES = 25


class MoveProgramme:
    """A column is a move, or a part of one: `move` names it. Costs are shares of the design's cost."""

    def __init__(
        self, model: LinearModel, move: IntArray, cost: FloatArray, lower: FloatArray, upper: FloatArray, price_m: float
    ) -> None:
        self.model, self._move, self._price_m = model, move, price_m
        self._reach = np.maximum(-lower, upper)
        self.programme = Programme(simplex_scale_strategy=0)
        self.programme.add_columns(cost, lower, upper)
        self.rows = np.empty(0, dtype=int)
        self.effects = np.empty((0, len(move)))
        self._places = np.empty(0, dtype=int)

    def restrict(self, matrix: sparse.csr_matrix, most: FloatArray) -> None:
        self.programme.add_rows(matrix, np.full(len(most), -np.inf), most)

    def watch(self, rows: IntArray) -> None:
        rows = np.setdiff1d(rows, self.rows)
        if not len(rows):
            return
        effects = self.model.effects(rows)[:, self._move]
        effects = np.clip(np.nan_to_num(effects), -1e6, 1e6) * (np.abs(effects) * self._reach > _NEGLIGIBLE_M)
        places = add_margins(self.programme, effects, self.model.margin_m[rows], self._price_m)
        self.rows, self._places = np.append(self.rows, rows), np.append(self._places, places)
        self.effects = np.vstack([self.effects, effects])

    def amounts(self, values: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(self._move, values, minlength=self.model.size), dtype=float)

    def solve(self, known: list[LimitId], deadline: Deadline) -> FloatArray | None:
        """`known` names limits that bound last time, which spares passes."""
        model = self.model
        self.watch(np.append(model.rows(known), model.worst(model.margin_m, 0.02, _ROWS_A_PASS)))
        for _ in range(_PASSES):
            values = self.programme.solve(deadline.left_s)
            if values is None:
                return None
            values = values[: len(self._move)]
            broken = self.newly_broken(values)
            if not len(broken) or deadline.passed:
                break
            self.watch(broken)
        return values

    def newly_broken(self, values: FloatArray) -> IntArray:
        margin_m = self.model.predict(self.amounts(values))
        # A watched limit that cannot be met would hide its neighbours for good; so would mending them all be futile.
        margin_m[self.rows] = np.minimum(
            margin_m[self.rows], np.where(margin_m[self.rows] < -TOLERANCE_M, -np.inf, np.inf)
        )
        broken = self.model.worst(margin_m, -TOLERANCE_M, _ROWS_A_PASS + len(self.rows))
        return broken[~np.isin(broken, self.rows)][:_ROWS_A_PASS]

    def prices(self) -> FloatArray:
        """The shadow price of each watched limit; zero for one that joined after the last solve."""
        prices = self.programme.row_prices()
        return np.maximum(np.append(prices, np.zeros(len(self._places)))[self._places], 0.0)

    def binding(self) -> list[LimitId]:
        return self.model.ids(self.rows[self.prices() > 0])


def add_margins(programme: Programme, effects: FloatArray, margin_m: FloatArray, price_m: float) -> IntArray:
    """A limit that holds must go on holding. One that is broken may stay so, at a price for each metre."""
    broken = margin_m < -TOLERANCE_M
    margin_m = np.maximum(margin_m, -1e6)
    rows = programme.add_rows(
        effects, -np.where(broken, margin_m, np.maximum(margin_m, 0.0)), np.full(len(margin_m), np.inf)
    )
    programme.add_slacks(rows[broken], price_m, np.full(int(broken.sum()), np.inf))
    return rows
