"""Commercial sizes for a whole network, within the standard of service. The design engine chooses them."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import BoolArray, FloatArray, IntArray
from ..economics.cost_curve import PipePrices
from ..errors import HydraulicError
from ..hydraulics.pumping import is_pumped, paid_shares, stored_kw_m
from ..hydraulics.simulation import Run, simulate, trial_run
from ..hydraulics.solver import Solver
from ..network.model.designed import as_designed
from ..network.model.runs import SAME_SIZE
from ..network.model.units import DAY_S, HOUR_S
from ..optimisation.problem.definition import FrictionPrice
from ..optimisation.problem.formulation import Formulation, formulate
from ..optimisation.problem.offers import Offers
from ..optimisation.result_tables import deciding_table
from ..optimisation.search.settings import Search
from ..optimisation.solving import solve
from ..optimisation.study import Study, kept_text, with_energy_loading
from ..optimisation.town.deciding import COST, SMALLEST_SIZE, UNDECIDED
from ..progress import Progress, Quiet, Share
from ..service.criteria import DAY_H, Criteria
from ..verdict.confirmation import Confirmation
from ..verdict.outcome import FAILS

_ROUNDS_WORK, _MOST_ROUNDS = 5_000_000, 8  # rounds times links times steps and fires, so that a run repeats exactly
# Of a search that was given no limit. A town settles well within the seconds; a city needs its passes over the fires.
_LONGEST_S, _LONGEST_PASSES = 600.0, 6
_SLOW_PASS_S = 30.0
_BELOW_WANTED = 0.05  # of its price: each size below the one wanted counts as this much dearer than that one


@dataclass(frozen=True, eq=False)
class Proposal:
    links: pd.DataFrame  # d_new_mm, rough_new, mat_new, and what decides them
    price_m: FloatArray  # of each link's new pipe
    service: Confirmation
    least_m: FloatArray  # as the standard asks


def _steered(offers: Offers, wanted: BoolArray) -> Offers:
    least = np.where(wanted, offers.capital, np.inf).min(axis=1, keepdims=True)
    below = np.cumsum((offers.allowed & ~wanted)[:, ::-1], axis=1)[:, ::-1]
    return replace(offers, steering=np.where(below > 0, least * (1 + _BELOW_WANTED * below) - offers.capital, 0.0))


def advice(links: pd.DataFrame, repaying: pd.Series, min_diameter_mm: float) -> pd.Series:
    """What to do about each pipe."""
    ratio, smallest = (
        links["d_new_mm"] / links["d_old_mm"],
        links.get("decided_by", pd.Series(None, links.index, object)) == SMALLEST_SIZE,
    )
    cases = {
        "replace now": repaying,
        "below the smallest size": (ratio > SAME_SIZE)
        & smallest
        & ((links["d_old_mm"] < min_diameter_mm - 0.01) | (not min_diameter_mm)),
        "larger when renewed": ratio > SAME_SIZE,
        "smaller when renewed": ratio < 1 / SAME_SIZE,
    }
    return pd.Series(np.select(list(cases.values()), list(cases), "same size"), dtype=object).where(ratio.notna(), None)


class Sizer:
    """Tables have a row for each link, and a column for its present size and then for each row of the catalogue."""

    def __init__(
        self, present: Run, prices: PipePrices, standard: Criteria, time_limit_s: float | None, progress: Progress
    ) -> None:
        self.present, self.network, self.prices, self.standard, self.progress = (
            present,
            present.network,
            prices,
            standard,
            progress,
        )
        # A sizing has always held what it cannot serve.
        holding = replace(
            standard, hold_unserved=standard.hold_unserved is not False, duration_h=present.duration_s / HOUR_S
        )
        self._study = Study(self.network, holding, time_limit_s or np.inf, progress)
        self._offers = self._all_offers()
        prices.catalogue.warn_of_near_miss(standard.min_diameter_mm, progress)

    def _all_offers(self) -> Offers:
        network, prices, catalogue = self.network, self.prices, self.prices.catalogue
        own_m, own_roughness = network.padded_diameter_m[:, None], network.padded_roughness[:, None]
        listed, priced = catalogue.roughness(network.formula), catalogue.rows_for(network, self.progress)
        allowed = catalogue.allowed_for(network, self.standard.min_diameter_mm) & (priced >= 0)
        in_own_material = allowed & prices.allowed
        allowed = np.where(in_own_material.any(axis=1, keepdims=True), in_own_material, allowed)
        roughness = np.hstack([own_roughness, np.where(np.isnan(listed), own_roughness, listed)])
        nothing = np.zeros(roughness.shape)
        return Offers(
            action=np.array(["keep", *["new"] * len(catalogue)], dtype=object),
            row=np.arange(-1, len(catalogue)),
            allowed=np.column_stack([~network.is_free, allowed]),
            capital=np.column_stack([prices.today_m(network), prices.list_price_m[priced]]) * network.length_m[:, None],
            upkeep=nothing,
            replacement_age_yr=nothing,
            diameter_m=np.hstack([own_m, np.tile(catalogue.diameter_m, (len(own_m), 1))]),
            roughness=roughness,
            twin_diameter_m=nothing,
            twin_roughness=roughness,
        )

    @property
    def smallest_m(self) -> FloatArray:
        offers = self._offers
        return np.asarray(np.where(offers.allowed, offers.diameter_m, np.inf).min(axis=1))

    @cached_property
    def day(self) -> Run:
        """Today's network over the model's day, on which the pumps' bill is counted."""
        if self.present.duration_s == DAY_S or not (self.network.has_day and self.network.is_pump.any()):
            return self.present
        try:
            return simulate(self.network, DAY_H, Quiet(self.progress))
        except HydraulicError:
            return self.present

    @cached_property
    def paid_shares(self) -> FloatArray:
        return paid_shares(self.day)

    @property
    def is_pumped(self) -> bool:
        return is_pumped(self.day)

    def at_least(self, diameter_m: FloatArray) -> BoolArray:
        """The allowed sizes that are as large; or else the largest."""
        offers = self._offers
        wanted_m = np.minimum(
            np.nan_to_num(diameter_m) - 1e-9, np.where(offers.allowed, offers.diameter_m, 0).max(axis=1)
        )
        return np.asarray(offers.allowed & (offers.diameter_m >= wanted_m[:, None]))

    def smallest_of(self, allowed: BoolArray) -> Proposal:
        """Each pipe's smallest such size at its best price, whatever that does to the service."""
        offers = self._offers
        sizes_m = np.where(allowed, offers.diameter_m, np.inf)
        column = np.where(sizes_m == sizes_m.min(axis=1, keepdims=True), offers.capital, np.inf).argmin(axis=1)
        return self._proposal(column, pd.DataFrame(index=range(len(column))), searched=False)

    def cheapest(
        self, yearly: FloatArray, drawn_kw_yr: float, friction: FrictionPrice | None, wanted: BoolArray | None = None
    ) -> Proposal:
        """`yearly` turns each link's price into a year's cost. Where pumps run, each kW that they draw costs
        `drawn_kw_yr`; elsewhere `friction` is priced. A size that is not `wanted` is taken only for the service.
        """
        study, network = self._study, self.network
        offers = replace(self._offers, capital=self._offers.capital * yearly[:, None])
        aims = study.aims(offers)
        offers = offers if wanted is None else _steered(offers, wanted)
        longest_s = max(_LONGEST_S, _LONGEST_PASSES * study.pass_s)
        if np.isinf(study.left_s) and study.pass_s > _SLOW_PASS_S:
            self.progress.note(
                f"With {len(study.today.hydrants):,} hydrants to check, this may take "
                f"{(longest_s + 2.5 * study.pass_s) / 60:.0f} minutes. Set a time limit for a quicker answer."
            )
        limits, offers = study.limits_and_offers(aims, offers)
        if not network.is_free.any():
            return self._proposal(np.zeros(len(yearly), dtype=int), pd.DataFrame(index=range(len(yearly))))
        running: dict[str, Any] = {"friction": friction}
        paid = study.loadings.average_day
        if self.is_pumped and not network.node_values("lift_m").any():
            # Without a worth for stored water, a narrow main that leaves the tanks lower would seem to save.
            running = {"metered": True, "cost_per_kw": drawn_kw_yr, "stored_kw_m": stored_kw_m(self.day)}
            if self.day.duration_s > self.present.duration_s:
                paid = replace(paid, name="the pumps' day", duration_h=DAY_H)
        limits, running["energy_loading"] = with_energy_loading(limits, aims, paid)
        work = len(network.links) * (len(self.day.states) + len(self.present.states) + len(limits.requirements))
        search = Search(time_limit_s=longest_s, max_rounds=min(_ROUNDS_WORK // work, _MOST_ROUNDS))
        no_groups = pd.Series([None] * len(network.links), dtype=object)

        def formulated(offers: Offers) -> Formulation:
            made = formulate(network, offers, limits, no_groups, existing=False, monotone=False, order=self._order())
            return replace(made, problem=replace(made.problem, even_runs=self.standard.keep_fire_lps > 0, **running))

        searching = study.search(search, limits), Share(self.progress, 0.1, 0.9)
        formulation, solution = solve(
            formulated(offers), *searching, lambda: formulated(offers.with_keeping()), finish=True
        )
        self.progress.stop_if_cancelled()
        if solution.timed_out:
            self.progress.warn("The time limit ended the search for sizes. More time may find cheaper ones.")
        column = formulation.offers_taken(solution.design)
        kept = int((network.is_free & (column == 0)).sum())
        if kept and not study.is_cautious:
            self.progress.warn(kept_text(kept, timed_out=solution.timed_out))
        return self._proposal(column, deciding_table(formulation.problem, solution))

    def _order(self) -> IntArray:
        """Of the links, by what they are. The search draws lots, and the order of a layer must not sway them."""
        network, pressure_m = self.network, np.nan_to_num(self.present.lowest_pressure_m)
        marks = pressure_m[network.start] + pressure_m[network.end] + network.length_m + network.padded_diameter_m
        return np.argsort(marks, kind="stable")

    def _proposal(self, column: IntArray, deciding: pd.DataFrame, *, searched: bool = True) -> Proposal:
        network, offers, taken = self.network, self._offers, (np.arange(len(column)), column)
        links = (
            pd.DataFrame(
                {
                    "d_new_mm": np.round(1000 * offers.diameter_m[taken], 9),
                    "rough_new": offers.roughness[taken],
                    "mat_new": np.array([None, *self.prices.catalogue.rows["material"]], dtype=object)[column],
                }
            )
            .join(deciding)
            .join(self.prices.catalogue.product_table(column - 1))
            .where(pd.Series(network.is_pipe), axis=0)
        )
        if "decided_by" in links:
            links["decided_by"] = self._with_smallest_size(links["decided_by"], column)
            links.loc[links["decided_by"] == SMALLEST_SIZE, "decided_at"] = None
        service = self._study.confirmed(links, pd.DataFrame())
        if service.outcome.word == FAILS and searched:
            self.progress.warn(f"No sizes were found that meet every criterion: {service.breach_text()}.")
        price_m = offers.capital[taken] / np.where(network.is_pipe, network.length_m, 1)
        return Proposal(links, price_m, service, self._study.loadings.required_m(self._study.loadings.design_day))

    def _with_smallest_size(self, decided_by: pd.Series, column: IntArray) -> pd.Series:
        """A search's narrowest option may be today's pipe, or a thick-walled one that costs more than the next."""
        offers, taken = self._offers, (np.arange(len(column)), column)
        cheapest = offers.capital[taken] == np.where(offers.allowed, offers.capital, np.inf).min(axis=1)
        smallest = (offers.diameter_m[taken] == self.smallest_m) | (cheapest & (column > 0) & (decided_by == COST))
        decided_by = decided_by.mask((decided_by == SMALLEST_SIZE) & (column == 0), UNDECIDED)
        return decided_by.mask(self.network.is_free & smallest, SMALLEST_SIZE)

    def run_of(self, proposal: Proposal) -> Run:
        """Over the period of today's run. Raises HydraulicError if the network does not work so."""
        designed = as_designed(self.network, proposal.links, pd.DataFrame())
        if not proposal.service.after.unsettled_steps:  # with the model's own options, as it was judged
            with suppress(HydraulicError):
                return simulate(designed, self.present.duration_s / HOUR_S, Quiet(self.progress))
        with Solver(designed) as solver:
            return trial_run(solver, self.present, self.progress)
