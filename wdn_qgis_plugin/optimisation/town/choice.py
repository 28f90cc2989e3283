"""The cheapest options that keep every margin, as the rows predict them. EPANET is not called here."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...arrays import BoolArray, FloatArray, IntArray
from ..search.deadline import Deadline
from . import tuning
from .margins import FLOW_EXPONENT, Margins


class Choice:
    """Tables are packed: a decision's allowed options come first, and `_option` says which they are."""

    def __init__(
        self,
        margins: Margins,
        cost: FloatArray,
        resistance: FloatArray,
        allowed: BoolArray,
        now: FloatArray,
        spare_m: FloatArray,
        prices: dict[tuple[int, int, int], float],
        deadline: Deadline,
    ) -> None:
        """`now` are the resistances at which the rows were made. Each row should end with `spare_m` in hand."""
        width, self._deadline = int(allowed.sum(axis=1).max()), deadline
        option = np.argsort(~allowed, axis=1, kind="stable")[:, :width]
        real = np.take_along_axis(allowed, option, axis=1)
        self._option = np.where(real, option, option[:, :1])
        self._cost = np.where(real, np.take_along_axis(cost, self._option, axis=1), np.inf)
        self._r = np.take_along_axis(resistance, self._option, axis=1)
        self._s, self._decisions = self._r**-FLOW_EXPONENT, np.arange(len(cost))
        constant_m = margins.constant_m - spare_m
        can_bind = constant_m < margins.loss @ self._r.max(axis=1) + margins.leak @ self._s.max(axis=1)
        best_m = constant_m - margins.loss @ self._r.min(axis=1) - margins.leak @ self._s.min(axis=1)
        now_m = margins.at(now) - spare_m
        # A row that one step cannot mend asks for a part of what a step can give, not for every pipe at its widest.
        constant_m = constant_m - np.minimum(now_m + tuning.MOST_MENDED * np.maximum(best_m - now_m, 0), 0)
        rows = np.flatnonzero(can_bind)
        self._loss, self._leak, self._constant_m = margins.loss[rows], margins.leak[rows], constant_m[rows]
        self._scale_m = self._loss @ now + self._leak @ now**-FLOW_EXPONENT + np.abs(now_m[rows]) + 1e-3
        self._both = sparse.hstack([self._loss, self._leak], "csr")
        self._by_decision = self._both.T.tocsr()
        gaps = np.where(real, np.abs(self._cost - self._cost.min(axis=1, keepdims=True)), np.inf)
        gap = np.where(gaps > 0, gaps, np.inf).min(axis=1)
        self._gap = np.where(np.isfinite(gap), gap, 1.0)  # the money at stake in each decision
        self._move_cost = tuning.MOVE_COST * np.median(self._gap)
        self._known_prices, self._names = (
            prices,
            list(zip(*(each[rows].tolist() for each in (margins.kind, margins.place, margins.loading)))),
        )
        first = np.log(tuning.FIRST_PRICE * np.median(self._gap) / self._scale_m)
        self._log_prices = np.array([prices.get(name, guess) for name, guess in zip(self._names, first.tolist())])

    def _margin_m(self, chosen: IntArray) -> FloatArray:
        taken = self._decisions, chosen
        return np.asarray(self._constant_m - self._both @ np.append(self._r[taken], self._s[taken]))

    def _priced_costs(self) -> FloatArray:
        by_loss, by_leak = np.split(self._by_decision @ np.exp(self._log_prices), 2)
        return np.asarray(self._cost + by_loss[:, None] * self._r + by_leak[:, None] * self._s)

    def _priced(self, heats: FloatArray, habit: FloatArray, noise: FloatArray | float) -> FloatArray:
        """Each limit has a price, which rises while it is broken. Each pipe mixes the options that are cheap at those.

        As the heat falls and the habit grows, mixes give way to whole options. Gives the mean of the last mixes.
        """
        step, last = np.full(len(self._constant_m), tuning.PRICE_STEPS[1]), np.zeros(len(self._constant_m))
        lowest, highest = (np.log(share * np.median(self._gap) / self._scale_m) for share in tuning.PRICE_RANGE)
        mix = mean = np.zeros(self._cost.shape)
        for heat, hold in zip(heats, habit):
            score = (self._priced_costs() + noise) / self._gap[:, None] - hold * mean
            mix = np.exp((score.min(axis=1, keepdims=True) - score) / heat)
            mix /= mix.sum(axis=1, keepdims=True)
            mean = mean + tuning.MEAN_WEIGHT * (mix - mean) if mean.any() else mix
            mixed = np.append(np.einsum("ij,ij->i", mix, self._r), np.einsum("ij,ij->i", mix, self._s))
            push = np.clip((self._both @ mixed - self._constant_m) / self._scale_m * tuning.PRICE_GAIN, -1, 1)
            step = np.clip(step * np.where(push * last < 0, *tuning.STEP_CHANGES), *tuning.PRICE_STEPS)
            self._log_prices, last = np.clip(self._log_prices + step * push, lowest, highest), push
            if self._deadline.passed:
                break
        self._known_prices.update(zip(self._names, self._log_prices.tolist()))
        return mean

    def relaxed(self, steps: int) -> FloatArray:
        """The resistances of the cheapest design whose pipes may be split between sizes."""
        mix = self._priced(np.geomspace(*tuning.RELAXED_HEATS, steps), np.zeros(steps), 0.0)
        return np.asarray((mix * self._r).sum(axis=1))

    def rounded(self, steps: int, noise: float, rng: np.random.Generator) -> IntArray:
        """Whole options, chosen afresh."""
        tilt = noise * self._gap[:, None] * rng.standard_normal(self._cost.shape)
        habit = tuning.LAST_HABIT * np.clip(np.linspace(-1, 1, steps), 0, 1) ** 2
        chosen = self._priced(np.geomspace(*tuning.ROUNDING_HEATS, steps), habit, tilt).argmax(axis=1)
        return self._option[self._decisions, self._trimmed(self._mended(chosen))]

    def mended(self, design: IntArray, *, trim: bool) -> IntArray:
        """As few changes as mend the margins, and then with `trim` every saving that they leave room for."""
        chosen = self._mended((self._option == design[:, None]).argmax(axis=1))
        return self._option[self._decisions, self._trimmed(chosen) if trim else chosen]

    def _change_m(self, decision: int, old: int, new: int) -> tuple[IntArray, FloatArray]:
        """The rows that a move touches, and by how much. No row has a decision both as loss and as leak."""
        matrix, count = self._by_decision, len(self._decisions)
        loss, leak = (slice(matrix.indptr[row], matrix.indptr[row + 1]) for row in (decision, count + decision))
        r, s = self._r[decision], self._s[decision]
        return (
            np.concatenate([matrix.indices[loss], matrix.indices[leak]]),
            np.concatenate([matrix.data[loss] * (r[old] - r[new]), matrix.data[leak] * (s[old] - s[new])]),
        )

    def _mended(self, chosen: IntArray) -> IntArray:
        """Take the worst row, and of the moves that help it most for their money, the one that helps all rows most."""
        chosen, margin_m, count = chosen.copy(), self._margin_m(chosen), len(chosen)
        weight, stuck = 1 / self._scale_m, np.zeros(len(margin_m), dtype=int)
        while len(margin_m) and not self._deadline.passed:
            short = np.where(stuck > tuning.MOST_STUCK, 0, margin_m * weight)
            row = int(short.argmin())
            if short[row] >= 0:
                break
            span = slice(self._both.indptr[row], self._both.indptr[row + 1])
            leaks, decisions = np.divmod(self._both.indices[span], count)
            measure = np.where(leaks[:, None], self._s[decisions], self._r[decisions])
            held = np.arange(len(decisions)), chosen[decisions]
            gain_m = np.minimum(self._both.data[span, None] * (measure[held][:, None] - measure), -margin_m[row])
            # A saving counts against a move too: it spends margin that the rows know least about.
            extra = np.abs(self._cost[decisions] - self._cost[decisions][held][:, None]) + self._move_cost
            worth = (gain_m / extra).ravel()
            best: tuple[float, int, int, IntArray, FloatArray] | None = None
            for place in np.argsort(-worth)[: tuning.MOVES_WEIGHED]:
                if worth[place] <= 0:
                    break
                member, new = divmod(int(place), self._cost.shape[1])
                rows, change_m = self._change_m(decisions[member], chosen[decisions[member]], new)
                before_m = margin_m[rows]
                helped = ((np.minimum(before_m + change_m, 0) - np.minimum(before_m, 0)) * weight[rows]).sum()
                if helped > -tuning.LEAST_HELP * short[row] and (best is None or helped / extra[member, new] > best[0]):
                    best = helped / extra[member, new], decisions[member], new, rows, change_m
            if best is None:  # every help harms other rows more, so this one counts for more and they are mended after
                stuck[row] += 1
                weight[row] *= tuning.STUCK_WEIGHT
            else:
                chosen[best[1]] = best[2]
                margin_m[best[3]] += best[4]
        return chosen

    def _trimmed(self, chosen: IntArray) -> IntArray:
        """Take every cheaper option that breaks no row, first those that use up the least margin at its price."""
        chosen, margin_m, priced = chosen.copy(), self._margin_m(chosen), self._priced_costs()
        held = self._decisions, chosen
        saving = self._cost[held][:, None] - self._cost
        decisions, options = np.nonzero(saving > 0)
        used = (priced - priced[held][:, None] + np.where(saving > 0, saving, 0))[decisions, options]
        order = np.argsort(used / saving[decisions, options], kind="stable")
        for decision, new in zip(decisions[order].tolist(), options[order].tolist()):
            if self._cost[decision, new] < self._cost[decision, chosen[decision]]:
                rows, change_m = self._change_m(decision, chosen[decision], new)
                if not ((margin_m[rows] + change_m < 0) & (change_m < 0)).any():
                    chosen[decision] = new
                    margin_m[rows] += change_m
        return chosen
