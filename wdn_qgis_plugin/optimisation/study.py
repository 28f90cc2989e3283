"""One design job from its brief to its confirmation: the limits, the problem, and the time that is left."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import IntArray
from ..economics.breaks import BreakModel
from ..economics.catalogue import Catalogue
from ..errors import HydraulicError, counted, listed
from ..hydraulics.loadings import Loading
from ..hydraulics.simulation import checked_run, simulate
from ..hydraulics.solver import Solver
from ..network.model.designed import as_designed, laid_statuses, of_new_pipes, ratings_m
from ..network.model.network import Network
from ..network.model.runs import SAME_SIZE
from ..network.reading.dates import warn_of_placeholders
from ..progress import Progress, Share
from ..quantities import DIAMETER, PRESSURE, amount
from ..service.aims import Aims
from ..service.criteria import DAY_H, Criteria
from ..service.design_loadings import DesignLoadings
from ..service.gaps import gaps_of
from ..service.limits import Limits
from ..service.today import Today
from ..verdict.confirmation import Confirmation, confirm
from ..verdict.judge import Judge
from .problem.brief import Brief
from .problem.formulation import Formulation, formulate, with_new_runs, with_pumping
from .problem.offers import Offers, make_offers
from .search.settings import Search, Solution
from .solving import is_town, solve

_LEAST_PASSES = 3.5  # over every fire, in fresh solves: today's flows, a start and its mending, and the confirmation
_DAYS_AFTER = 3.0  # runs of each period: for the tables, the existing network's side of the verdict, and its cause
_TOWN_ROUNDS = 5  # of the search for towns, that gain about as much as one round of the others
_UNSERVED_S = 3.0  # of search, once the supply has failed the design day: its sizes are not to be built
_FIRST_SHARE = 0.7  # of the time, where some aims are tried last
_RESTORING_SHARE = 0.02  # of the price of all the pipes, that may go to those aims; or as much as the other works
_LATE_S = 3.0  # past the time limit, by which a confirmation gives up the fires that it has not run


class Study:
    """`existing` is the network as it stands, if the study is of one with another source."""

    def __init__(
        self,
        network: Network,
        criteria: Criteria,
        time_limit_s: float,
        progress: Progress,
        *,
        existing: Network | None = None,
        is_new: bool = False,
    ) -> None:
        self.network, self.criteria, self.progress = network, criteria, progress
        self._ends = time.time() + time_limit_s
        self.today = Today(existing or network)
        self.loadings = DesignLoadings(network.with_links(status=laid_statuses(network)), criteria)
        self.judge = Judge(self.loadings, self.today, self.is_late, is_new=is_new)
        self.passes_after = 1.15  # over every fire and the day, that follow the search
        self._kept_hydrants: IntArray | None = None
        for gap in gaps_of(self.loadings):
            progress.warn(gap)

    @cached_property
    def is_cautious(self) -> bool:
        """Whether no pipe may be made smaller, because the model is unsound."""
        if not (self.criteria.is_cautious and self.judge.faults):
            return False
        self.progress.warn("No pipe was made smaller, since the model is unsound. Correct it, and run again.")
        return True

    @property
    def left_s(self) -> float:
        return self._ends - time.time()

    @property
    def pass_s(self) -> float:
        """The time of one pass over the existing fire flows that are kept."""
        return len(self.today.hydrants) * self._hydrant_s if self.criteria.keep_fire_lps else 0.0

    @property
    def _hydrant_s(self) -> float:
        return len(self.loadings.kept_states(self.today)) * self.today.fire_s

    def is_late(self) -> bool:
        """Whether a confirmation must give up. It does not outlast a cancelled run."""
        self.progress.stop_if_cancelled()
        return self.left_s < -_LATE_S

    def aims(self, offers: Offers, max_lift_m: float = 0.0) -> Aims:
        """Refuses a network that no sizes could mend."""
        network, links = self.network, np.arange(len(self.network.links))
        capacity = np.where(offers.allowed, offers.diameter_m**2.63 + offers.twin_diameter_m**2.63, -1.0)
        widest = links, capacity.argmax(axis=1)
        sizes = {"d_new_mm": offers.diameter_m, "d_par_mm": offers.twin_diameter_m}
        table = pd.DataFrame({name: 1000 * values[widest] for name, values in sizes.items()})
        table = table.assign(rough_new=offers.roughness[widest], rough_par=offers.twin_roughness[widest])
        lifts = pd.DataFrame({"lift_m": max_lift_m * (~network.is_junction & ~network.is_tank)})
        strongest = as_designed(self.loadings.network, table.where(pd.Series(network.is_pipe), axis=0), lifts)
        with Solver(strongest) as solver:
            solver.persevere()
            try:
                checked_run(solver, 0, Progress())
            except HydraulicError:  # pipes without any friction may not balance where real ones do
                if network.links["unsized"].any():
                    raise
                simulate(self.today.network, 0, Progress())
        return Aims(self.loadings, strongest, self.today, Share(self.progress, 0, 0.1), is_new=self.judge.is_new)

    def limits_and_offers(self, aims: Aims, offers: Offers) -> tuple[Limits, Offers]:
        """Also the offers that are safe to make, if the model is unsound or there is no time for every hydrant."""
        self._kept_hydrants = self._affordable_hydrants()
        if self.is_cautious:
            offers = never_smaller(offers, self.network, self.criteria.min_diameter_mm)
        elif len(self._kept_hydrants) < len(self.today.hydrants):
            offers = without_smaller(offers, self.network)
        limits = aims.limits(self._kept_hydrants)
        if limits.unserved:
            titles = listed(f'"{each.title}"' for each in limits.unserved)
            self.progress.warn(
                f"With any pipe sizes, the supply cannot meet the loading {titles}, so the search left that loading "
                "out. Correct the supply, and run again before you rely on the sizes."
            )
        return limits, offers

    def _affordable_hydrants(self) -> IntArray:
        """Those whose fire flow there is time to keep."""
        hydrants, left_s = self.today.hydrants, self.left_s
        if not self.criteria.keep_fire_lps or np.isinf(left_s):
            return hydrants
        others_s = len(self.loadings.stated) * self.today.fire_s
        most = int((max(left_s + _LATE_S, 0) / _LEAST_PASSES - others_s) / self._hydrant_s)
        if most >= len(hydrants):
            return hydrants
        some = self.today.some_hydrants(max(most // 3, 10))
        self.progress.warn(
            f"The time limit leaves time for {len(some):,} of the {len(hydrants):,} hydrants, so no pipe was made "
            f"smaller. To check them all, allow {2 * _LEAST_PASSES * (self.pass_s + others_s):,.0f} seconds."
        )
        return some

    def search(self, search: Search, limits: Limits, share: float = 1.0) -> Search:
        """With a share of the time that the confirmation will leave."""
        # The existing network is tried in each required fire, and a weak hydrant at the whole flow too.
        fires = [each for each in limits.loadings if each.fire_node]
        count = len(fires) + sum(each.fire_lps != self.criteria.keep_fire_lps for each in fires)
        count += sum(each.is_plain_fire for each in self.loadings.stated)
        periods = max(sum(each.duration_s > 0 for each in limits.loadings), 1)
        needed_s = (_DAYS_AFTER + self.passes_after) * periods * self.today.day_s
        needed_s += self.passes_after * count * self.today.fire_s if count else 0.0
        left_s = self.left_s
        limit_s = (
            share * max(left_s - min(needed_s, 0.6 * left_s), 0.05) if np.isfinite(left_s) else search.time_limit_s
        )
        if self.loadings.design_day in limits.unserved:
            limit_s = min(limit_s, max(_UNSERVED_S, _LEAST_PASSES * needed_s))
        return replace(search, time_limit_s=limit_s)

    def confirmed(self, links: pd.DataFrame, nodes: pd.DataFrame) -> Confirmation:
        proposal = as_designed(self.network, links, nodes)
        products = links.reindex(columns=["product"])["product"].to_numpy(dtype=object)
        proposal = proposal.with_links(product=of_new_pipes(products, links))
        return confirm(proposal, self.judge, self.progress, self._kept_hydrants, ratings_m(links))


class DesignStudy(Study):
    def __init__(
        self,
        network: Network,
        catalogue: Catalogue,
        brief: Brief,
        breaks: BreakModel | None,
        time_limit_s: float,
        progress: Progress,
        existing: Network | None = None,
    ) -> None:
        super().__init__(network, brief, time_limit_s, progress, existing=existing, is_new=is_new(network, brief))
        self.catalogue, self.brief, self.breaks = catalogue, brief, breaks
        catalogue.of_materials(brief.materials)
        catalogue.note_roughness(network.formula, progress)
        catalogue.warn_of_near_miss(brief.min_diameter_mm, progress)
        catalogue.rows_for(network, progress)
        offers = make_offers(network, catalogue, brief, breaks)
        aims = self.aims(offers, brief.pumping.max_lift_m if brief.pumping else 0.0)
        self.limits, self.offers = self.limits_and_offers(aims, offers)
        self._energy_loading = self._mean_demand(aims) if brief.pumping else 0
        self.formulation = self.formulated(self.offers)
        self._tell()

    def _mean_demand(self, aims: Aims) -> int:
        """The place of the loading under which pumps run all year."""
        duration_h = self.loadings.duration_h or DAY_H * self.network.settings.has_patterns
        mean = replace(self.loadings.average_day, name="mean demand", duration_h=duration_h)
        self.limits, place = with_energy_loading(self.limits, aims, mean)
        return place

    def formulated(self, offers: Offers) -> Formulation:
        network, brief = self.network, self.brief
        ceilings = not np.isnan(self.limits.max_pressure_m).all()
        monotone = (~network.is_junction).sum() == 1 and not (ceilings or brief.pumping)
        made = formulate(
            network, offers, self.limits, with_new_runs(network), existing=brief.is_existing, monotone=monotone
        )
        even_runs = self.criteria.keep_fire_lps > 0 if brief.even_runs is None else brief.even_runs
        problem = replace(made.problem, energy_loading=self._energy_loading, even_runs=even_runs)
        return replace(made, problem=with_pumping(problem, brief.pumping) if brief.pumping else problem)

    def is_late(self) -> bool:
        """A cancelled search still hands over its best design, and that must be confirmed."""
        return self.left_s < -_LATE_S

    def search(self, search: Search, limits: Limits, share: float = 1.0) -> Search:
        if search.max_rounds and search.method == "automatic" and is_town(self.formulation.problem):
            search = replace(search, max_rounds=_TOWN_ROUNDS * search.max_rounds)
        return super().search(search, limits, share)

    def solved(self, search: Search, progress: Progress, offers: Offers | None = None) -> tuple[Formulation, Solution]:
        """Under criteria that accept existing deficiencies, a town may keep today's size where no other will do."""
        formulation = self.formulation if offers is None else self.formulated(offers)
        may_keep = (
            self.criteria.holds
            and is_town(formulation.problem)
            and not (self.brief.is_existing or self.network.is_unlaid.any())
        )
        keeping = (lambda: self.formulated(formulation.offers.with_keeping())) if may_keep else None
        if not formulation.problem.limits.restoring:
            return solve(formulation, search, progress, keeping)
        first = replace(search, time_limit_s=_FIRST_SHARE * search.time_limit_s)
        formulation, solution = solve(formulation, first, Share(progress, 0, _FIRST_SHARE), keeping)
        rest = replace(search, time_limit_s=max(search.time_limit_s - solution.seconds, 0.05))
        return self._restored(formulation, solution, rest, Share(progress, _FIRST_SHARE, 1))

    def _restored(
        self, formulation: Formulation, solution: Solution, search: Search, progress: Progress
    ) -> tuple[Formulation, Solution]:
        """A design that meets the aims which are tried last, if one is found that costs little more."""
        limits = formulation.problem.limits.restored()
        if not solution.history or progress.cancelled():
            return formulation, solution
        restored, found = solve(formulation.with_limits(limits), replace(search, starts=(solution.design,)), progress)
        spent: dict[str, Any] = {
            "simulations": solution.simulations + found.simulations,
            "seconds": solution.seconds + found.seconds,
        }
        if found.history and restored.problem.limits is limits:
            more = found.history[-1][1] - solution.history[-1][1]
            value = float(self.catalogue.at("cost_m", self.network.padded_diameter_m) @ self.network.length_m)
            if found.proven or more <= max(_RESTORING_SHARE * value, solution.history[-1][1] * self.brief.is_existing):
                return restored, replace(found, **spent)
            progress.warn(
                f"Pipes were found that bring more tanks or deficient places back to their existing level, but they "
                f"cost {more:,.0f} more and were left out. Other pump controls are likely to be cheaper."
            )
        return formulation, replace(solution, **spent)

    def _tell(self) -> None:
        network, brief, progress, problem = self.network, self.brief, self.progress, self.formulation.problem
        covers_time = any(each.duration_s for each in self.loadings.stated)
        if network.has_day and not covers_time:
            progress.warn(
                "The model changes through the day, but the design is for a steady state only. Set a duration of 24 "
                "hours to cover the day."
            )
        sizes_mm = network.links["diam_mm"][network.is_free & ~network.is_unlaid]
        if not (self.judge.is_new or brief.is_existing) and len(sizes_mm) > 2 and sizes_mm.nunique() == 1:
            progress.warn(
                f"Every pipe has {amount(sizes_mm.iloc[0], DIAMETER, 'g')}, which was taken as an existing network "
                "whose level of service must be kept. If that is a placeholder, empty the diameters: a new network "
                "needs none."
            )
        grouped = network.links["group"]
        shared = grouped[network.is_free].dropna()
        if shared.duplicated().any():
            progress.note(
                f'{counted(shared[shared.duplicated()].nunique(), "group")} of pipes (field "group") each '
                "share one size."
            )
        mixed = grouped[network.is_pipe & ~network.is_free & grouped.isin(shared)]
        if len(mixed):
            progress.warn(
                f"The fixed pipes of group {listed(mixed.unique())} keep their size. The others may get another."
            )
        if self.breaks and brief.is_existing:
            _tell_of_ages(network, progress)
        if problem.fixed_cost and not brief.is_existing:
            progress.note("Fixed pipes keep their size, and count in the cost at the catalogue's price.")
        if brief.pumping and not (network.is_pump.any() or problem.lifts or network.node_values("lift_m").any()):
            progress.warn("The model has no pump and no added head is allowed, so there is no energy to count.")
        full_m = network.settings.full_demand_pressure_m
        if full_m is not None and full_m > min(brief.min_pressure_m, brief.fire_pressure_m):
            progress.note(
                f"The model is pressure-driven, so each demand needs {amount(full_m, PRESSURE, '.3g')} to arrive in "
                "full."
            )


def is_new(network: Network, brief: Brief) -> bool:
    """Whether the layers' sizes are no existing network: there are none, or the brief asks to keep nothing of them."""
    keeps_some = brief.is_existing or brief.holds or brief.keep_fire_lps > 0
    return not (keeps_some and (network.is_pipe & ~network.is_unlaid).any())


def with_energy_loading(limits: Limits, aims: Aims, loading: Loading) -> tuple[Limits, int]:
    """The limits with a loading for the pumps' energy, unless they have its like, and the place of that."""
    for place, each in enumerate(limits.loadings):
        if not each.fire_node and each.hydraulics == loading.hydraulics:
            return limits, place
    return replace(limits, requirements=(*limits.requirements, aims.for_energy(loading))), len(limits.requirements)


def never_smaller(offers: Offers, network: Network, min_diameter_mm: float) -> Offers:
    """Only the offers that are as wide as the existing pipe. Its own size stays on offer where none matches it."""
    own_m = np.where(network.is_unlaid, 0.0, network.padded_diameter_m)[:, None]
    allowed = offers.allowed & (offers.diameter_m >= own_m - 1e-9)
    is_matched = (allowed & (offers.diameter_m <= SAME_SIZE * own_m)).any(axis=1)
    may_stay = (own_m[:, 0] >= min_diameter_mm / 1000) & ~is_matched & ~network.is_unlaid
    allowed[:, 0] |= may_stay | ~allowed.any(axis=1)
    return replace(offers, allowed=allowed)


def without_smaller(offers: Offers, network: Network) -> Offers:
    """Only the offers that are about as wide as today's pipe, or else the widest."""
    widest_m = np.where(offers.allowed, offers.diameter_m, 0).max(axis=1)
    least_m = np.minimum(network.padded_diameter_m / SAME_SIZE, widest_m) * ~network.is_unlaid
    return replace(offers, allowed=offers.allowed & (offers.diameter_m >= least_m[:, None]))


def kept_text(pipes: int, *, timed_out: bool) -> str:
    """Why pipes that should get a catalogue size have none."""
    kept = f"so the existing size is kept for {counted(pipes, 'pipe')}"
    if timed_out:
        return (
            f"Time ran out before catalogue sizes were found that keep the level of service, {kept}. Allow more time."
        )
    return f"No set of catalogue sizes was found that keeps the level of service, {kept}."


def _tell_of_ages(network: Network, progress: Progress) -> None:
    built = network.link_values("built")
    warn_of_placeholders(built, progress)
    undated = int((network.is_pipe & np.isnan(built) & np.isnan(network.link_values("brk_km_yr"))).sum())
    if undated:
        taken = "to be new" if np.isnan(built).all() else f"to date from the median year, {np.nanmedian(built):.0f}"
        progress.warn(
            f"Neither the year laid nor the break rate is known for {counted(undated, 'pipe')}. "
            f'Each was taken {taken}. Give a four-digit year in "built", or run "Fit breaks" first.'
        )
