"""Changes that make a design fit to lay: no lone wide or narrow pipe, and one size along a stretch of work."""

from __future__ import annotations

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ...network.model.runs import SAME_SIZE, Neighbours, joints
from ..problem.definition import Problem
from . import tuning
from .margins import FLOW_EXPONENT, Margins


class EvenRuns:
    """Only a pipe that is a decision of its own is changed."""

    def __init__(self, problem: Problem) -> None:
        self.problem, options, network = problem, problem.options, problem.network
        self._neighbours, (_, *self._joined) = Neighbours(network), joints(network)
        self._alone = np.bincount(options.owner)[options.owner] == 1
        self._twinned = options.twin_diameter_m > 0
        stays = (
            problem.existing
            & ~network.is_unlaid[options.link, None]
            & (options.diameter_m == network.diameter_m[options.link, None])
        )
        self._laid_m = np.where(self._twinned, options.twin_diameter_m, options.diameter_m * ~stays)

    def _lone(self, design: IntArray) -> tuple[BoolArray, BoolArray, FloatArray]:
        problem, links = self.problem, self.problem.options.link
        wide, narrow, fitting_m = self._neighbours.lone_sizes(
            problem.chosen(problem.options.diameter_m, design, problem.plain_diameter_m)
        )
        taken = np.arange(len(links)), design[problem.options.owner]
        replaced = self._alone & (self._laid_m[taken] > 0) & ~self._twinned[taken]
        narrow &= problem.network.length_m < tuning.OWN_RUN_M
        return wide[links] & replaced, narrow[links] & replaced, fitting_m[links]

    def _laid_beside_m(self, design: IntArray) -> tuple[FloatArray, FloatArray]:
        """For each link, the size that is laid, and the widest that is laid next along its run."""
        laid_m = self.problem.chosen(self._laid_m, design, np.zeros(len(self.problem.network.links)))
        beside_m = np.zeros(len(laid_m))
        for here, there in (self._joined, self._joined[::-1]):
            np.maximum.at(beside_m, here, laid_m[there])
        return laid_m, beside_m

    def held(self, design: IntArray) -> BoolArray:
        """The decisions whose run would be uneven with a narrower pipe."""
        problem, options = self.problem, self.problem.options
        holds = self._neighbours.hold_runs(problem.chosen(options.diameter_m, design, problem.plain_diameter_m))
        if problem.existing:
            laid_m, beside_m = self._laid_beside_m(design)
            holds |= (laid_m > 0) & (SAME_SIZE * beside_m >= laid_m)
        return np.bincount(options.owner, holds[options.link] & self._alone, problem.size) > 0

    def lone_costs(self, design: IntArray) -> FloatArray:
        """A charge on each option that is wider than every pipe beside it, which steers the search and is not paid."""
        problem, options = self.problem, self.problem.options
        widest_m = self._neighbours.widest_m(problem.chosen(options.diameter_m, design, problem.plain_diameter_m))[0]
        widest_m = np.where(widest_m.min(axis=0) > 0, widest_m.max(axis=0), np.inf)[options.link, None]
        lone = (options.diameter_m > SAME_SIZE * widest_m) & (self._laid_m > 0) & self._alone[:, None]
        price_m = np.nan_to_num(options.cost[options.owner], posinf=0) / problem.network.length_m[options.link, None]
        table = np.zeros(options.cost.shape)
        table[options.owner] = tuning.LONE_PIPE_M * price_m * lone
        return table

    def widened(self, design: IntArray, among: BoolArray) -> IntArray:
        problem, options = self.problem, self.problem.options
        _, narrow, fitting_m = self._lone(design)
        wanted_m = np.where(narrow, fitting_m, 0.0)
        if problem.existing:
            laid_m, beside_m = self._laid_beside_m(design)
            smaller = (laid_m > 0) & (beside_m > SAME_SIZE * laid_m)
            wanted_m = np.maximum(wanted_m, (beside_m * smaller)[options.link] * self._alone)
        design = design.copy()
        for member in np.flatnonzero((wanted_m > 0) & among[options.owner]):
            decision = options.owner[member]
            alike = self._twinned[member] == self._twinned[member, design[decision]]
            cost = np.where(
                alike & (SAME_SIZE * self._laid_m[member] >= wanted_m[member]), options.cost[decision], np.inf
            )
            if np.isfinite(cost.min()):
                design[decision] = cost.argmin()
        return design

    def narrowed(self, design: IntArray, among: BoolArray, margins: Margins) -> IntArray:
        """A lone wide pipe stays where the rows say that a limit needs it."""
        problem, options = self.problem, self.problem.options
        wide, _, fitting_m = self._lone(design)
        design, resistance = design.copy(), problem.resistance[np.arange(len(design)), design]
        margin_m, loss, leak = margins.at(resistance), margins.loss.tocsc(), margins.leak.tocsc()
        floor_m = np.minimum(margin_m, 0)
        for member in np.flatnonzero(wide & among[options.owner]):
            decision = options.owner[member]
            fits = np.isfinite(options.cost[decision]) & ~self._twinned[member] & (options.diameter_m[member] > 0)
            fits = np.flatnonzero(fits & (options.diameter_m[member] <= SAME_SIZE * fitting_m[member]))
            if len(fits):
                old, new = resistance[decision], problem.resistance[decision, fits[-1]]
                fall_m = loss[:, decision] * (new - old) + leak[:, decision] * (
                    new**-FLOW_EXPONENT - old**-FLOW_EXPONENT
                )
                left_m = margin_m - fall_m.toarray().ravel()
                if (left_m >= floor_m).all():
                    design[decision], margin_m = fits[-1], left_m
        return design
