"""One design job from its brief to its confirmation: the limits, the problem, and the time that is left."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import IntArray
from ..economics.breaks import BreakModel
from ..economics.catalogue import Catalogue
from ..errors import HydraulicError, counted, listed
from ..hydraulics.loadings import Loading
from ..hydraulics.simulation import checked_run, simulate
from ..hydraulics.solver import Solver
from ..network.model.designed import as_designed, laid_statuses
from ..network.model.network import Network
from ..network.model.runs import SAME_SIZE
from ..network.reading.dates import warn_of_placeholders
from ..progress import Progress, Share
from ..service.confirmation import Confirmation, confirm
from ..service.limits import LimitMaker, Limits
from ..service.standard import DAY_H, Standard
from ..service.today import Today
from .problem.brief import Brief
from .problem.formulation import Formulation, formulate, with_new_runs, with_pumping
from .problem.offers import Offers, make_offers
from .search.settings import Search, Solution
from .solving import is_town, solve

_LEAST_PASSES = 3.5  # over every fire, in fresh solves: today's flows, a start and its mending, and the confirmation
_DAYS_AFTER = 1.5  # further runs of the day: for the tables, and for today's side of the confirmation
_TOWN_ROUNDS = 5  # of the search for towns, that gain about as much as one round of the others
_LATE_S = 3.0  # past the time limit, by which a confirmation gives up the fires that it has not run


class Study:
    def __init__(self, network: Network, standard: Standard, time_limit_s: float, progress: Progress) -> None:
        self.network, self.standard, self.progress = network, standard, progress
        self._ends = time.time() + time_limit_s
        self.today = Today(network)
        self.passes_after = 1.15  # over every fire and the day, that follow the search

    @property
    def left_s(self) -> float:
        return self._ends - time.time()

    @property
    def pass_s(self) -> float:
        """The time of one pass over the fires that the standard keeps."""
        return len(self.today.hydrants) * self.today.fire_s if self.standard.keep_fire_lps else 0.0

    def is_late(self) -> bool:
        """Whether a confirmation must give up. It does not outlast a cancelled run."""
        self.progress.stop_if_cancelled()
        return self.left_s < -_LATE_S

    def limit_maker(self, offers: Offers, max_lift_m: float = 0.0) -> LimitMaker:
        """Refuses a network that no sizes could mend."""
        network, links = self.network, np.arange(len(self.network.links))
        capacity = np.where(offers.allowed, offers.diameter_m**2.63 + offers.twin_diameter_m**2.63, -1.0)
        widest = links, capacity.argmax(axis=1)
        sizes = {"d_new_mm": offers.diameter_m, "d_par_mm": offers.twin_diameter_m}
        table = pd.DataFrame({name: 1000 * values[widest] for name, values in sizes.items()})
        table = table.assign(rough_new=offers.roughness[widest], rough_par=offers.twin_roughness[widest])
        lifts = pd.DataFrame({"lift_m": max_lift_m * (~network.is_junction & ~network.is_tank)})
        laid = network.with_links(status=laid_statuses(network))
        strongest = as_designed(laid, table.where(pd.Series(network.is_pipe), axis=0), lifts)
        with Solver(strongest) as solver:
            solver.persevere()
            try:
                checked_run(solver, 0, Progress())
            except HydraulicError:  # pipes without any friction may not balance where real ones do
                if network.links["unsized"].any():
                    raise
                simulate(self.today.network, 0, Progress())
        return LimitMaker(laid, strongest, self.standard, self.today, Share(self.progress, 0, 0.1))

    def affordable_hydrants(self, other_fires: int) -> IntArray:
        """Those whose fire flow there is time to keep."""
        hydrants, left_s = self.today.hydrants, self.left_s
        if not self.standard.keep_fire_lps or np.isinf(left_s):
            return hydrants
        most = int(max(left_s + _LATE_S, 0) / (_LEAST_PASSES * self.today.fire_s)) - other_fires
        if most >= len(hydrants):
            return hydrants
        some = self.today.some_hydrants(max(most // 3, 10))
        self.progress.warn(
            f"The time limit leaves time for {len(some):,} of the {len(hydrants):,} hydrants, so no pipe was made "
            f"smaller. To check them all, allow {2 * _LEAST_PASSES * self.pass_s:,.0f} seconds."
        )
        return some

    def search(self, search: Search, limits: Limits, share: float = 1.0) -> Search:
        """With a share of the time that the confirmation will leave."""
        fires = sum(each.fire_node is not None for each in limits.requirements)
        # A weak hydrant is tried at the whole flow too.
        fires += sum(each.only_at_fire and each.fire_lps != self.standard.keep_fire_lps for each in limits.loadings)
        fires_s = fires * self.today.fire_s if fires else 0.0
        needed_s = (_DAYS_AFTER + self.passes_after) * self.today.day_s + self.passes_after * fires_s
        left_s = self.left_s
        return replace(
            search,
            time_limit_s=share * max(left_s - min(needed_s, 0.6 * left_s), 0.05)
            if np.isfinite(left_s)
            else search.time_limit_s,
        )

    def confirmed(self, links: pd.DataFrame, nodes: pd.DataFrame, limits: Limits) -> Confirmation:
        proposal = as_designed(self.network, links, nodes)
        return confirm(proposal, limits, self.today, self.standard, self.progress, self.is_late)


class DesignStudy(Study):
    def __init__(
        self,
        network: Network,
        catalogue: Catalogue,
        brief: Brief,
        breaks: BreakModel | None,
        time_limit_s: float,
        progress: Progress,
    ) -> None:
        super().__init__(network, Standard.within(brief), time_limit_s, progress)
        self.catalogue, self.brief, self.breaks = catalogue, brief, breaks
        catalogue.of_materials(brief.materials)
        catalogue.note_roughness(network.formula, progress)
        catalogue.warn_of_near_miss(brief.min_diameter_mm, progress)
        catalogue.rows_for(network, progress)
        self.offers = make_offers(network, catalogue, brief, breaks)
        maker = self.limit_maker(self.offers, brief.pumping.max_lift_m if brief.pumping else 0.0)
        loadings = brief.all_loadings(network, self.today.day.peak_h if self.standard.holds else 0.0)
        hydrants = self.affordable_hydrants(len(loadings))
        if len(hydrants) < len(self.today.hydrants):
            self.offers = without_smaller(self.offers, network)
        self.limits = maker.limits(
            loadings,
            kept_hydrants=hydrants,
            growth=brief.growth,
            max_pressure_m=brief.max_pressure_m,
            max_gradient=brief.max_gradient_m_km and brief.max_gradient_m_km / 1000,
        )
        self._energy_loading = self._mean_demand(maker) if brief.pumping else 0
        self.formulation = self.formulated(self.offers)
        self._tell()

    def _mean_demand(self, maker: LimitMaker) -> int:
        """The place of the loading under which pumps run all year, which joins the others if it is new."""
        base, has_patterns = self.limits.loadings[0], self.network.settings.has_patterns
        mean = Loading(factor=self.brief.growth, duration_h=base.duration_h or DAY_H * has_patterns)
        if mean == base:
            return 0
        added = maker.for_energy(replace(mean, name="mean demand"))
        self.limits = replace(self.limits, requirements=(*self.limits.requirements, added))
        return len(self.limits.requirements) - 1

    def formulated(self, offers: Offers) -> Formulation:
        network, brief = self.network, self.brief
        ceilings = not np.isnan(self.limits.max_pressure_m).all()
        monotone = (~network.is_junction).sum() == 1 and not (ceilings or brief.pumping)
        made = formulate(
            network, offers, self.limits, with_new_runs(network), existing=brief.is_existing, monotone=monotone
        )
        even_runs = self.standard.keep_fire_lps > 0 if brief.even_runs is None else brief.even_runs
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
        """Under a standard that holds what it cannot serve, a town may keep today's size where no other will do."""
        formulation = self.formulation if offers is None else self.formulated(offers)
        may_keep = (
            self.standard.holds
            and is_town(formulation.problem)
            and not (self.brief.is_existing or self.network.is_unlaid.any())
        )
        keeping = (lambda: self.formulated(formulation.offers.with_keeping())) if may_keep else None
        return solve(formulation, search, progress, keeping)

    def _tell(self) -> None:
        network, brief, progress, problem = self.network, self.brief, self.progress, self.formulation.problem
        covers_time = any(each.loading.duration_s and each.has_limits for each in self.limits.requirements)
        if network.has_day and not covers_time:
            progress.warn(
                "The model changes through the day, but the design is for time zero only. "
                "Set a duration of 24 hours to cover the day."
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
            progress.note(f"The model is pressure-driven, so each demand needs {full_m:.3g} m to arrive in full.")


def without_smaller(offers: Offers, network: Network) -> Offers:
    """Only the offers that are about as wide as today's pipe, or else the widest."""
    widest_m = np.where(offers.allowed, offers.diameter_m, 0).max(axis=1)
    least_m = np.minimum(network.padded_diameter_m / SAME_SIZE, widest_m) * ~network.is_unlaid
    return replace(offers, allowed=offers.allowed & (offers.diameter_m >= least_m[:, None]))


def kept_text(pipes: int, *, timed_out: bool) -> str:
    """Why pipes that should get a catalogue size have none."""
    kept = f"so today's size is kept for {counted(pipes, 'pipe')}"
    if timed_out:
        return f"Time ran out before catalogue sizes were found that keep the service, {kept}. Allow more time."
    return f"No set of catalogue sizes was found that keeps the service, {kept}."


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
