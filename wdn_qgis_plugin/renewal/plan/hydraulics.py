"""The hydraulics of a renewal plan: what friction costs in each size, and whether the service is kept."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays import BoolArray, FloatArray
from ...economics.assumptions import Assumptions
from ...hydraulics.friction import Friction
from ...hydraulics.headloss import HeadLoss
from ...hydraulics.pumping import is_pumped, paid_shares
from ...hydraulics.simulation import area_m2, checked_run, period_s
from ...hydraulics.solver import Solver
from ...network.model.network import Network
from ...network.model.runs import SAME_SIZE
from ...network.model.units import DAY_S, HOUR_S, WATER_KN_M3
from ...optimisation.problem.definition import RESISTANCE_EXPONENT, Options, Problem
from ...optimisation.problem.evaluation import TOLERANCE_M
from ...optimisation.search.deadline import NO_LIMIT_S, Deadline
from ...optimisation.study import Study
from ...optimisation.town.assessment import Assessor
from ...optimisation.town.margins import FLOW_EXPONENT, GUARD
from ...optimisation.town.tuning import THOROUGH_DOUBT
from ...progress import Progress, Share
from ...service.aims import Aims
from ...service.criteria import Criteria
from ...verdict.confirmation import Confirmation
from .terms import PlanTerms
from .weak_hydrants import WeakHydrants

_BLAMED_SHARE = 0.3  # of the most harm that one pipe does to a broken limit


class PlanHydraulics:
    """Arrays have a value for each link of the network. A plan need raise no pressure, but may lower none too far."""

    def __init__(self, network: Network, money: Assumptions, terms: PlanTerms, progress: Progress) -> None:
        self.network, self._progress = network, progress
        with Solver(network) as solver:
            duration_s = period_s(solver, terms.duration_h)
            present = checked_run(solver, min(duration_s, DAY_S) if terms.duration_h is None else duration_s, progress)
        criteria = replace(Criteria.within(terms), hold_unserved=True, duration_h=present.duration_s / HOUR_S)
        self._study = study = Study(network, criteria, np.inf, progress)
        self._limits = Aims(study.loadings, network, study.today, Share(progress, 0, 0.1)).limits()
        self.is_cautious = study.is_cautious
        self._flow_m3s = Friction.of(present).energy_flow_m3s
        self._price_kw_yr = money.energy_cost_kw_yr * terms.friction * paid_shares(present)
        self._law, self._own = HeadLoss.of(network), (network.padded_diameter_m, network.padded_roughness)
        self._pipes = pipes = np.flatnonzero(network.is_pipe)
        nothing, (diameter_m, roughness) = np.zeros((len(pipes), 1)), (each[pipes, None] for each in self._own)
        options = Options(nothing, pipes, np.arange(len(pipes)), diameter_m, roughness, nothing, roughness)
        self._assessor = Assessor(Problem(network, options, replace(self._limits, max_velocity_ms=None)))
        self.weak = WeakHydrants(network, study.loadings.fire_state, terms, progress) if terms.fire_lps else None
        if terms.friction and not is_pumped(present):
            progress.warn(
                "No pump runs in this model. Friction is priced as if the source were pumped; "
                "switch it off for a gravity system."
            )

    def friction_yr(self, diameter_m: FloatArray, roughness: FloatArray) -> FloatArray:
        """At today's flows, as far as pumps pay for it."""
        loss_m = self._law.loss_m(self._flow_m3s, diameter_m, roughness)
        return np.asarray(self._price_kw_yr * WATER_KN_M3 * self._flow_m3s * loss_m)

    def confirmed(self, diameter_m: FloatArray, roughness: FloatArray, products: pd.DataFrame) -> Confirmation:
        links = pd.DataFrame({"d_new_mm": 1000 * diameter_m, "rough_new": roughness}).join(products)
        return self._study.confirmed(links.where(pd.Series(self.network.is_pipe), axis=0), pd.DataFrame())

    def culprits(self, diameter_m: FloatArray, roughness: FloatArray) -> BoolArray | None:
        """None if the network keeps its service with these pipes. Else the changed pipes that do the most harm."""
        pipes, assessor = self._pipes, self._assessor
        changed = self.network.is_pipe & ((diameter_m != self._own[0]) | (roughness != self._own[1]))
        law, usual_m3s = self._law.only(pipes), self._own[0][pipes] ** 2
        ratio = law.loss_m(usual_m3s, diameter_m[pipes], roughness[pipes]) / law.loss_m(
            usual_m3s, *(each[pipes] for each in self._own)
        )
        design, equivalent_m = np.zeros(len(pipes), dtype=int), self._own[0].copy()
        equivalent_m[pipes] *= ratio ** (-1 / RESISTANCE_EXPONENT)
        sizing = replace(
            assessor.evaluator.sizing(design), diameter_m=diameter_m, roughness=roughness, equivalent_m=equivalent_m
        )
        before = assessor.resistance(design)
        after, trial = before * ratio, assessor.of_sizing(sizing)
        point = assessor.with_fires(trial, after, Deadline(NO_LIMIT_S, self._progress.cancelled), THOROUGH_DOUBT)
        self._progress.stop_if_cancelled()
        blamed = changed & self._too_fast(trial.cases[0].flow_m3s, diameter_m)
        if point is None or point.feasible or not changed.any():
            return blamed if blamed.any() else None
        margins = point.margins
        broken = margins.only((margins.at(after) < -TOLERANCE_M) & (margins.kind != GUARD))
        harm = (
            broken.loss.multiply(after - before) + broken.leak.multiply(after**-FLOW_EXPONENT - before**-FLOW_EXPONENT)
        ).tocoo()
        worst = np.zeros(len(broken))
        np.maximum.at(worst, harm.row, harm.data)
        blamed[pipes[harm.col[(harm.data > 0) & (harm.data >= _BLAMED_SHARE * worst[harm.row])]]] = True
        if not blamed.any():  # the rows do not say, so it is those that move the most friction
            moved = changed * (
                np.abs(
                    self._flow_m3s
                    * (
                        self._law.loss_m(self._flow_m3s, diameter_m, roughness)
                        - self._law.loss_m(self._flow_m3s, *self._own)
                    )
                )
                + 1e-15
            )
            blamed = moved >= _BLAMED_SHARE * moved.max()
        return blamed

    def _too_fast(self, flow_m3s: FloatArray, diameter_m: FloatArray) -> BoolArray:
        """A plan answers only for the pipes that it makes narrower."""
        velocity_ms = np.abs(flow_m3s).max(axis=0) / area_m2(diameter_m)
        return np.asarray(
            (velocity_ms > (self._limits.max_velocity_ms or np.inf)) & (SAME_SIZE * diameter_m < self._own[0])
        )
