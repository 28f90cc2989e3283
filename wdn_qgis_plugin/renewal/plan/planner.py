"""From the worth of each pipe to projects with years, in which the network keeps its service."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...arrays import BoolArray, FloatArray, IntArray
from ...errors import InputError
from ...progress import Progress
from ..inventory import Inventory
from .benefits import RenewalBenefits
from .blocks import Blocks
from .budgets import Budgets
from .jobs import Jobs, Schedule, ShadowPrices, from_each_year, summed
from .joining import LARGEST_SHARE, Joiner
from .relaxation import Relaxation
from .rules import Rules
from .scheduling import schedule
from .sizing import ALIKE, BEST, NewSizes
from .terms import HOLD_BREAKS, NET_BENEFIT, RISK, PlanTerms

_ROUNDS = 200
_FELT_SETUP = 0.02  # of a year's budget: above this, fewer and larger projects may do more
_JOININGS = 3  # each with the shadow prices of the last; they settle by then
_BARRED_SHARE = 0.25  # of a block under a new road; less is the mouth of a side street


@dataclass(frozen=True, eq=False)
class Programme:
    """The pipes' tables have -1 where there is no project or no year."""

    project: IntArray
    year: IntArray
    way: IntArray
    jobs: Jobs  # a row for each project
    schedule: Schedule


@dataclass(eq=False)
class Planner:
    inventory: Inventory
    worth: RenewalBenefits
    sizes: NewSizes
    rules: Rules
    blocks: Blocks
    budgets: Budgets
    zone: IntArray  # of each pipe
    road_open: BoolArray  # pipe, year
    road_new: BoolArray
    harm: FloatArray  # the weight of one break in each pipe's risk
    terms: PlanTerms
    progress: Progress

    def __post_init__(self) -> None:
        terms, block, rules = self.terms, self.blocks.of_pipe, self.rules
        self.unsound = np.zeros(len(block), dtype=bool)
        self.length_m = 1000 * self.worth.length_km
        self.price_share = 1 - terms.works_saving_pct / 100 * self.road_open
        self.forced = self._by_block(rules.forced) > 0
        whole_m = self._by_block(self.length_m)
        self.new_road = self._by_block(self.road_new * self.length_m[:, None]) >= _BARRED_SHARE * whole_m[:, None]
        self.new_road &= ~((self._by_block(rules.year) > 0) | (self.forced & self.new_road.all(axis=1)))[:, None]
        laid = np.floor(self.inventory.rows["built"].fillna(0).to_numpy())
        barred = (terms.years <= laid[:, None]) | ((terms.years != rules.year[:, None]) & (rules.year[:, None] > 0))
        self._barred = (self._by_block(barred) > 0) | self.new_road
        in_zone = self.zone[:, None] == np.arange(len(self.budgets.zones))
        self._zone = self._by_block(in_zone * self.length_m[:, None]).argmax(axis=1)
        self.excess = None
        if terms.objective == HOLD_BREAKS:
            breaks = self.worth.breaks[~rules.unknown].sum(axis=0)
            self.excess = breaks - (breaks[0] if terms.break_target is None else terms.break_target)

    def _by_block(self, values: np.ndarray) -> FloatArray:
        return summed(np.where(self.unsound, -1, self.blocks.of_pipe), values, len(self.blocks))

    def columns(self, way: IntArray) -> IntArray:
        """Of the tables of sizes."""
        return np.asarray(self.sizes.ways()[self.sizes.pipes, way])

    def prices(self, way: IntArray) -> FloatArray:
        """Pipe by year."""
        return np.asarray(self.sizes.price[self.sizes.pipes, self.columns(way), None] * self.price_share)

    def removed(self, way: IntArray) -> FloatArray:
        """The breaks of each year that are gone once a pipe is renewed."""
        return (
            self.worth.breaks
            - self.worth.new_breaks(self.sizes.diameter_m[self.sizes.pipes, self.columns(way)])[:, None]
        )

    def net_benefits(self, way: IntArray) -> FloatArray:
        sizes, columns = self.sizes, self.columns(way)
        yearly, best = sizes.yearly[sizes.pipes, columns], sizes.yearly[sizes.pipes, sizes.ways()[:, BEST]]
        saved = sizes.price[sizes.pipes, columns, None] * (1 - self.price_share) * self.worth.present
        return np.asarray(self.worth.benefits(yearly, best, sizes.old_running_yr) + saved)

    def _values(self, way: IntArray) -> FloatArray:
        """What the objective counts, by pipe and year."""
        if self.terms.objective == NET_BENEFIT:
            return self.net_benefits(way)
        if self.terms.objective == RISK:
            hydrants = self.terms.weak_hydrant_cost * self.sizes.cures[self.sizes.pipes, self.columns(way)]
            return from_each_year(self.removed(way) * self.harm[:, None] + hydrants[:, None])
        return -self.prices(way) * self.worth.present

    def _block_jobs(self) -> Jobs:
        """Only net benefit can weigh the best size against like for like, so the other objectives take the best."""
        ways = [np.full(len(self.zone), way) for way in (BEST, ALIKE)[: 1 + (self.terms.objective == NET_BENEFIT)]]
        cost, value = (
            np.stack([self._by_block(table(way)) for way in ways], axis=1) for table in (self.prices, self._values)
        )
        value = np.where((self._barred | (self._by_block(self.length_m) == 0)[:, None])[:, None], -np.inf, value)
        removed = None if self.excess is None else self._by_block(self.removed(ways[0]))
        return Jobs(cost, value, self.forced, self._zone, removed)

    def _setups(self) -> Jobs:
        terms, zones = self.terms, np.arange(len(self.budgets.zones))
        values = {
            NET_BENEFIT: self.worth.interest_on(terms.setup_cost),
            RISK: np.zeros(terms.horizon_yr),
            HOLD_BREAKS: terms.setup_cost * self.worth.present,
        }
        value = np.tile(-values[terms.objective], (len(zones), 1, 1))
        return Jobs(np.full(value.shape, float(terms.setup_cost)), value, zones < 0, zones)

    def _project_jobs(self, blocks: Jobs, label: IntArray) -> Jobs:
        count, setups = label.max(initial=-1) + 1, self._setups()
        zone, forced = np.zeros(count, dtype=int), summed(label, blocks.forced, count) > 0
        zone[label] = blocks.zones
        cost, value = summed(label, blocks.cost, count) + setups.cost[zone], summed(label, blocks.benefit, count)
        value += setups.benefit[zone]
        value[
            (summed(label, self._by_block(self.length_m), count) < self.terms.min_project_m - 1e-9) & ~forced
        ] = -np.inf
        if value.shape[1] > 1:
            ways = self.sizes.ways()
            value[summed(label, self._by_block(ways[:, BEST] != ways[:, ALIKE]), count) == 0, BEST] = -np.inf
        removed = None if blocks.removed is None else summed(label, blocks.removed, count)
        return Jobs(cost, value, forced, zone, removed)

    def _projects(self, blocks: Jobs, budgets: Budgets, joinings: int) -> IntArray:
        """Which blocks are worth joining depends on how scarce money is, and that on the projects."""
        alone, terms = np.arange(len(self.blocks)), self.terms
        if not self.blocks.neighbours.nnz:
            return alone
        lengths = self._by_block(self.length_m), terms.min_project_m, terms.max_project_m
        joiner = Joiner(blocks, self._setups(), self.blocks.neighbours, *lengths, budgets.of_zones)
        if not budgets.is_limited and self.excess is None:
            return joiner.projects(ShadowPrices(np.zeros(budgets.zones.shape), np.zeros(terms.horizon_yr)))
        is_tight = terms.setup_cost > _FELT_SETUP * budgets.of_zones[budgets.of_zones > 0].min(initial=np.inf)
        shares = (LARGEST_SHARE, 0.5, 1.0) if is_tight and self.excess is None else (LARGEST_SHARE,)
        labels = [self._joined(replace(joiner, largest_share=share), budgets, joinings) for share in shares]
        return max(labels, key=lambda label: self._worth(blocks, label, budgets)) if len(labels) > 1 else labels[0]

    def _worth(self, blocks: Jobs, label: IntArray, budgets: Budgets) -> float:
        """Of whole projects. A bound would not show the gaps that large ones leave in a year's budget."""
        try:
            return schedule(self._project_jobs(blocks, label), budgets, self.terms.time_limit_s, roughly=True).benefit
        except InputError:
            return -np.inf

    def _joined(self, joiner: Joiner, budgets: Budgets, joinings: int) -> IntArray:
        blocks = joiner.blocks
        tried, prices = [], Relaxation(blocks, budgets, self.excess).prices
        for _ in range(joinings):
            self.progress.stop_if_cancelled()
            label = joiner.projects(prices)
            relaxed = Relaxation(self._project_jobs(blocks, label), budgets, self.excess)
            tried.append((-np.inf if relaxed.values is None else relaxed.bound(), label))
            prices = relaxed.prices
        return max(tried, key=lambda each: each[0])[1]

    def _programme(self, blocks: Jobs, label: IntArray, budgets: Budgets, *, roughly: bool) -> Programme:
        jobs = self._project_jobs(blocks, label)
        project = np.where(self.unsound, -1, np.append(label, -1)[self.blocks.of_pipe])
        self._require_possible(jobs, project, budgets)
        chosen = schedule(jobs, budgets, self.terms.time_limit_s, self.excess, roughly=roughly)
        return Programme(project, np.append(chosen.year, -1)[project], np.append(chosen.way, 0)[project], jobs, chosen)

    def rough_programme(self, budgets: Budgets) -> Programme:
        """Rounded quickly, and not simulated."""
        blocks = self._block_jobs()
        return self._programme(blocks, self._projects(blocks, budgets, 2), budgets, roughly=True)

    def sound_programme(self) -> Programme:
        """Sizes are first made sound for plans that are quick to make, which leaves little to mend in the last."""
        label, stages = self._projects(self._block_jobs(), self.budgets, _JOININGS), [(self.budgets, False, False)]
        if self.sizes.has_model and self.blocks.neighbours.nnz:
            stages.insert(0, (self.budgets, True, False))
        if self.sizes.has_model and self.terms.objective == NET_BENEFIT:
            stages.insert(0, (self.budgets.unlimited(), True, True))
        for attempt in range(_ROUNDS):
            self.progress.stop_if_cancelled()
            self.progress.advance(0.8 * (1 - 0.8**attempt))
            budgets, roughly, last_year_only = stages[0]
            made = self._programme(self._block_jobs(), label, budgets, roughly=roughly)
            year, column = made.year, self.columns(made.way)
            busy = np.unique(year[year >= 0])[-1 if last_year_only else 0 :]
            faults = (self.sizes.culprits((year >= 0) & (year <= each), column) for each in busy)
            culprits = next((found for found in faults if found is not None), None)
            if culprits is not None:
                self.unsound |= self.sizes.restrain(culprits, column)
            elif len(stages) > 1:
                stages.pop(0)
            else:
                return made
        raise InputError(
            "No plan was found that meets the design criteria. Lower the minimum pressure, or raise the minimum new "
            "diameter."
        )

    def _require_possible(self, jobs: Jobs, project: IntArray, budgets: Budgets) -> None:
        allowed = np.isfinite(jobs.benefit)
        fits = (allowed & (jobs.cost <= budgets.of_zones[jobs.zones][:, None, :])).any(axis=(1, 2))
        stuck = np.flatnonzero(self.rules.forced & ~np.append(fits, False)[project])
        if len(stuck):
            is_dear = project[stuck[0]] >= 0 and allowed[project[stuck[0]]].any()
            why = (
                "it costs more than a year's budget"
                if is_dear
                else "no year suits it and its group, or the network would fail"
            )
            raise InputError(
                f'{self.inventory.name(stuck[0])} must be renewed, but {why}. Change its "must_renew", or the budget.'
            )
        wanted = jobs.benefit > 0
        least = jobs.cost[wanted if wanted.any() else allowed].min(initial=np.inf)
        if budgets.of_zones.max() < least < np.inf:
            raise InputError(
                f"The budget of {budgets.of_zones.max():,.0f} a year is below the cheapest job worth doing, "
                f"{least:,.0f}. Raise it."
            )

    def work_of(self, made: Programme) -> pd.DataFrame:
        """For each pipe, NaN if it is not renewed. The set-up is shared by length."""
        pipes, done, year = self.sizes.pipes, made.year >= 0, made.year
        setup_share = self.length_m / pd.Series(self.length_m).groupby(made.project).transform("sum").clip(1e-9)
        setup = self.terms.setup_cost
        table = {
            "renew_cost": self.prices(made.way)[pipes, year] + setup_share * setup,
            "benefit": self.net_benefits(made.way)[pipes, year] - setup_share * self.worth.interest_on(setup)[year],
            "brk_saved": self.removed(made.way)[pipes, year],
            "hydrants": self.sizes.cures[pipes, self.columns(made.way)],
        }
        return pd.DataFrame(table).where(pd.Series(done), axis=0)
