"""What each limit has to spare, as a function of every decision's resistance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy import sparse

from ...arrays import BoolArray, FloatArray, IntArray
from ..problem.definition import Problem

PRESSURE, CEILING, VELOCITY, TANK, FIRE, GUARD = range(6)  # a guard is no limit, but past it the rows would not hold
FLOW_EXPONENT = 0.54  # between two fixed heads, flow falls with this power of the resistance
NEGLIGIBLE_M = 3e-4  # for a doubling of the resistance


@dataclass(frozen=True, eq=False)
class Margins:
    """A row's margin is `constant_m - loss @ r - leak @ r**-FLOW_EXPONENT`, for resistances r.

    Where a narrower pipe does harm, it is taken to keep its flow, which overstates the harm. Where it helps, it is
    taken to keep its head, which understates the help. So a row errs on the safe side, even for a long step.
    """

    constant_m: FloatArray
    loss: sparse.csr_matrix
    leak: sparse.csr_matrix
    kind: IntArray
    place: IntArray  # the node or, for a velocity, the link
    loading: IntArray

    @classmethod
    def about(cls, margin_m: FloatArray, slopes: sparse.spmatrix, resistance: FloatArray, *labels: IntArray) -> Margins:
        """`slopes` are the margins' derivatives by the logarithm of each resistance."""
        slopes = sparse.csr_matrix(slopes)
        loss, leak = slopes.copy(), slopes.copy()
        at = resistance[slopes.indices]
        loss.data = np.maximum(-slopes.data, 0) / at
        leak.data = np.maximum(slopes.data, 0) / FLOW_EXPONENT * at**FLOW_EXPONENT
        loss.eliminate_zeros()
        leak.eliminate_zeros()
        constant_m = np.clip(np.nan_to_num(margin_m), -1e7, 1e7) + loss @ resistance + leak @ resistance**-FLOW_EXPONENT
        return cls(constant_m, loss, leak, *labels)

    @classmethod
    def joined(cls, parts: Sequence[Margins]) -> Margins:
        columns = ([getattr(part, each.name) for part in parts] for each in fields(cls))
        return cls(*(sparse.vstack(c, "csr") if sparse.issparse(c[0]) else np.concatenate(c) for c in columns))

    def __len__(self) -> int:
        return len(self.constant_m)

    def only(self, rows: BoolArray) -> Margins:
        return Margins(*(getattr(self, each.name)[np.flatnonzero(rows)] for each in fields(self)))

    def broken(self, resistance: FloatArray) -> Margins:
        return self.only(self.at(resistance) < 0)

    def at(self, resistance: FloatArray) -> FloatArray:
        return np.asarray(self.constant_m - self.loss @ resistance - self.leak @ resistance**-FLOW_EXPONENT)

    def movement_m(self, before: FloatArray, after: FloatArray) -> FloatArray:
        """Of each margin, if no two changes cancel."""
        opening = np.abs(after**-FLOW_EXPONENT - before**-FLOW_EXPONENT)
        return np.asarray(self.loss @ np.abs(after - before) + self.leak @ opening)


def to_decisions(problem: Problem) -> sparse.csr_matrix:
    """Sums slopes by link, and then by added head, into slopes by decision."""
    options, count = problem.options, len(problem.network.links)
    rows = np.append(options.link, count + np.arange(len(problem.lifts)))
    columns = np.append(options.owner, [lift.decision for lift in problem.lifts]).astype(int)
    return sparse.coo_matrix(
        (np.ones(len(rows)), (rows, columns)), shape=(count + len(problem.lifts), problem.size)
    ).tocsr()


def thinned(slopes: FloatArray) -> sparse.csr_matrix:
    """Dense slopes, without those that are too small to matter."""
    rows, columns = np.nonzero(np.abs(slopes) > NEGLIGIBLE_M)
    return sparse.coo_matrix((np.clip(slopes[rows, columns], -1e7, 1e7), (rows, columns)), shape=slopes.shape).tocsr()
