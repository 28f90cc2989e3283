"""The yearly programme of renewals: which pipes, when, at what size, within the budget."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import BoolArray, FloatArray, IntArray
from ..economics.assumptions import Assumptions
from ..economics.catalogue import Catalogue, read_catalogue
from ..errors import InputError, counted, listed
from ..network.model.network import Network
from ..progress import Progress
from ..service.confirmation import Confirmation
from .benefits import PlanTerms, RenewalBenefits
from .inventory import OUT_OF_USE, Inventory
from .plan_hydraulics import PlanHydraulics
from .scheduling import Jobs, Schedule, schedule
from .sizing import ALIKE, BEST, NewSizes

BUDGET_FACTORS = (0.5, 0.75, 1.0, 1.5, 2.0)
_ROUNDS = 200


@dataclass(frozen=True, eq=False)
class Plan:
    inventory: Inventory
    links: pd.DataFrame
    years: pd.DataFrame
    net_benefit: float
    gap_pct: float
    oldest_first_benefit: float
    budgets: pd.DataFrame  # what other budgets would buy; empty without a budget
    hydraulic: bool
    service: Confirmation | None = None  # in the last year


def renewal_plan(
    inventory: Inventory,
    catalogue: Catalogue | None = None,
    terms: PlanTerms | None = None,
    assumptions: Assumptions | None = None,
    network: Network | None = None,
    progress: Progress | None = None,
) -> Plan:
    """`network` must come from the same layer as `inventory`. Without one, pipes are renewed like for like."""
    terms, money, progress = terms or PlanTerms(), assumptions or Assumptions(), progress or Progress()
    catalogue = catalogue or read_catalogue(None, progress)
    worth = RenewalBenefits(inventory, catalogue, money, terms, progress)
    if network is None:
        progress.warn("There is no hydraulic model, so pipes are renewed like for like and friction is not counted.")
    hydraulics = None if network is None else PlanHydraulics(network, money, terms, progress)
    sizes = NewSizes(inventory, catalogue, worth, terms, hydraulics)
    planner = _Planner(inventory, worth, sizes, terms, progress)
    jobs, chosen = planner.sound_schedule()
    year, column = planner.of_pipes(chosen)
    service = sizes.confirmed(year >= 0, column)
    links = planner.links(jobs, chosen)
    if links["renew_year"].isna().all():
        progress.warn(
            f"No pipe is worth renewing by {terms.years[-1]}: repairs cost less than the interest on new pipes."
        )
    years, oldest_benefit = planner.years(jobs, chosen)
    return Plan(
        inventory,
        links,
        years,
        chosen.benefit,
        chosen.gap_pct,
        oldest_benefit,
        planner.budgets(jobs, chosen),
        network is not None,
        service,
    )


class _Planner:
    """A job is one pipe, or all the pipes of a group."""

    def __init__(
        self, inventory: Inventory, worth: RenewalBenefits, sizes: NewSizes, terms: PlanTerms, progress: Progress
    ) -> None:
        self.inventory, self.worth, self.sizes, self.terms, self.progress = inventory, worth, sizes, terms, progress
        pipes = inventory.rows
        self.forbidden, forced, year = _rules(inventory, terms)
        self.unknown = np.asarray((pipes["type"] != "pipe") | pipes["length_m"].isna() | pipes["diam_mm"].isna())
        lacking = int((self.unknown & (pipes["type"] == "pipe")).sum())
        if lacking:
            progress.warn(f"The plan leaves out {counted(lacking, 'pipe')} with no length or no diameter.")
        self.unsound = np.zeros(len(pipes), dtype=bool)
        alone = pipes["group"].isna() | self.forbidden | self.unknown
        self.job = pd.factorize(
            np.where(alone, "pipe " + pipes.index.astype(str), "group " + pipes["group"].astype(str))
        )[0]
        self.forced = self._sum(forced & ~self.unknown) > 0
        laid = np.floor(pipes["built"].fillna(0).to_numpy())
        self._barred = (terms.years <= laid[:, None]) | ((terms.years != year[:, None]) & (year[:, None] > 0))

    def _sum(self, values: np.ndarray) -> FloatArray:
        totals = np.zeros((self.job.max() + 1, *values.shape[1:]))
        np.add.at(totals, self.job, values)
        return totals

    def _pipe_benefits(self) -> FloatArray:
        """Pipe, way, year."""
        yearly = np.take_along_axis(self.sizes.yearly, self.sizes.ways(), axis=1)
        return np.stack(
            [self.worth.benefits(way, yearly[:, BEST], self.sizes.old_friction_yr) for way in yearly.T], axis=1
        )

    def _jobs(self) -> Jobs:
        ways, barred = self.sizes.ways(), self._barred | (self.forbidden | self.unknown | self.unsound)[:, None]
        benefit = self._sum(np.where(barred[:, None], -np.inf, self._pipe_benefits()))
        benefit[self._sum(ways[:, BEST] != ways[:, ALIKE]) == 0, BEST] = -np.inf
        jobs = Jobs(self._sum(np.take_along_axis(self.sizes.price, ways, axis=1)), benefit, self.forced)
        possible = np.isfinite(benefit).any(axis=2)
        cheapest = np.where(possible, jobs.cost, np.inf).min(axis=1)
        stuck = np.flatnonzero((self.forced & ~(cheapest <= (self.terms.budget or 1e300)))[self.job])
        if len(stuck):
            why = (
                "no year suits it and its group, or the network would fail"
                if np.isinf(cheapest[self.job[stuck[0]]])
                else "it costs more than a year's budget"
            )
            raise InputError(
                f'{self.inventory.name(stuck[0])} must be renewed, but {why}. Change its "must_renew", or the budget.'
            )
        wanted = (benefit > 0).any(axis=(1, 2))
        least = cheapest[wanted if wanted.any() else np.isfinite(cheapest)].min(initial=np.inf)
        if self.terms.budget and self.terms.budget < least < np.inf:
            raise InputError(
                f"The budget of {self.terms.budget:,.0f} a year is below the cheapest job worth doing, "
                f"{least:,.0f}. Raise it."
            )
        return jobs

    def of_pipes(self, chosen: Schedule) -> tuple[IntArray, IntArray]:
        """Each pipe's year and its column of sizes."""
        return chosen.year[self.job], self.sizes.ways()[self.sizes.pipes, chosen.way[self.job]]

    def sound_schedule(self) -> tuple[Jobs, Schedule]:
        """Sizes are first made sound for the plan without a budget, which takes no solver and leaves little to mend."""
        stages = [(None, True), (self.terms.budget, False)]
        for attempt in range(_ROUNDS):
            self.progress.stop_if_cancelled()
            self.progress.advance(0.8 * (1 - 0.8**attempt))
            jobs, (budget, last_year_only) = self._jobs(), stages[0]
            chosen = schedule(jobs, budget, self.terms.time_limit_s)
            year, column = self.of_pipes(chosen)
            busy = np.unique(year[year >= 0])[-1 if last_year_only else 0 :]
            faults = (self.sizes.culprits((year >= 0) & (year <= each), column) for each in busy)
            culprits = next((found for found in faults if found is not None), None)
            if culprits is not None:
                self.unsound |= self.sizes.restrain(culprits, column)
            elif last_year_only:
                stages.pop(0)
            else:
                return jobs, chosen
        raise InputError("No sound plan was found. Lower the least pressure, or set the smallest new size higher.")

    def links(self, jobs: Jobs, chosen: Schedule) -> pd.DataFrame:
        (year, column), pipes, sizes = self.of_pipes(chosen), self.sizes.pipes, self.sizes
        table = pd.DataFrame(
            {
                "renew_year": self.terms.start_year + year,
                "d_new_mm": np.round(1000 * sizes.diameter_m[pipes, column], 9),
                "renew_cost": sizes.price[pipes, column],
                "benefit": self._pipe_benefits()[pipes, chosen.way[self.job], year],
            }
        ).where(pd.Series(year >= 0), axis=0)
        table["rough_new"] = np.where(year >= 0, sizes.roughness[pipes, column], np.nan)
        table["d_old_mm"] = self.inventory.rows["diam_mm"]
        table["d_new_mm"] = table["d_new_mm"].fillna(table["d_old_mm"])
        return table.assign(reason=self._reasons(jobs, table))

    def _reasons(self, jobs: Jobs, table: pd.DataFrame) -> list[str | None]:
        best = jobs.benefit.max(axis=1)
        due = np.where(best.max(axis=1) > 0, self.terms.start_year + best.argmax(axis=1), 0)[self.job]
        too_dear = (jobs.cost.min(axis=1) > (self.terms.budget or np.inf))[self.job]
        reasons: list[str | None] = []
        for pipe, row in enumerate(
            table.assign(group=self.inventory.rows["group"], kind=self.inventory.rows["type"]).itertuples()
        ):
            if row.renew_year > 0:
                reasons.append(self._why_renewed(pipe, row, int(due[pipe])))
                continue
            causes = (
                (row.kind == OUT_OF_USE, "Not planned: it is out of use."),
                (row.kind != "pipe", None),
                (self.unknown[pipe], "Not planned: it has no length or no diameter."),
                (self.forbidden[pipe], "Keep: its renewal is forbidden."),
                (self.unsound[pipe], "Keep: the new pipe on offer would leave too little pressure."),
                (due[pipe] and too_dear[pipe], f"Due in {due[pipe]}, but the job costs more than a year's budget."),
                (due[pipe], f"Due in {due[pipe]}, but the budget does more good elsewhere."),
                (True, f"Keep: it costs less than a new pipe until after {self.terms.years[-1]}."),
            )
            reasons.append(next(text for holds, text in causes if holds))
        return reasons

    def _why_renewed(self, pipe: int, row: pd.Series, due: int) -> str:
        breaks = self.worth.breaks[pipe, int(row.renew_year) - self.terms.start_year]
        repairs, friction = breaks * self.worth.break_cost[pipe], self.sizes.old_friction_yr[pipe]
        if self.forced[self.job[pipe]]:
            text = "Renewed because it is required."
        elif row.benefit <= 0:
            text = f"Renewed with its group, {row.group}."
        else:
            text = f"By then it has {breaks:.2g} breaks a year, costing {repairs:,.0f}" + (
                f", and friction costs {friction:,.0f}." if friction >= 1 else "."
            )
            text += f" Due in {due}, but it waits for the budget." if row.renew_year > due else ""
            text += f" Due in {due}, but done early to fit the budget." if row.renew_year < due else ""
        return text + (
            " A larger size saves energy."
            if row.d_new_mm > 1.1 * row.d_old_mm
            else " A smaller size is enough."
            if row.d_new_mm < 0.97 * row.d_old_mm
            else ""
        )

    def _breaks(self, year: IntArray, column: IntArray) -> FloatArray:
        done = (year[:, None] >= 0) & (year[:, None] <= np.arange(self.terms.horizon_yr))
        new = self.worth.new_breaks(self.sizes.diameter_m[self.sizes.pipes, column])
        return np.asarray(np.where(done, new[:, None], self.worth.breaks)[~self.unknown].sum(axis=0))

    def years(self, jobs: Jobs, chosen: Schedule) -> tuple[pd.DataFrame, float]:
        """The plan by year, beside doing nothing and spending the same on the oldest pipes; and what that gains."""
        (year, column), horizon = self.of_pipes(chosen), self.terms.horizon_yr
        spend, length_km = (
            np.bincount(year + 1, values, horizon + 1)[1:]
            for values in (self.sizes.price[self.sizes.pipes, column], self.worth.length_km)
        )
        built = self.inventory.rows["built"].fillna(np.inf).groupby(self.job).min().to_numpy()
        order = np.argsort(built, kind="stable")
        order = order[np.isfinite(jobs.benefit[order, ALIKE]).any(axis=1) & (jobs.cost[order, ALIKE] <= spend.sum())]
        oldest = np.full(len(built), -1)
        oldest[order] = np.searchsorted(np.cumsum(spend) * (1 + 1e-9), np.cumsum(jobs.cost[order, ALIKE]))
        oldest = np.where(oldest < horizon, oldest, -1)[self.job]
        table = pd.DataFrame(
            {"year": self.terms.years, "spend": spend, "length_km": length_km, "breaks": self._breaks(year, column)}
        )
        table = table.assign(
            brk_none=self._breaks(np.full(len(year), -1), column),
            brk_oldest=self._breaks(oldest, self.sizes.ways()[:, ALIKE]),
        )
        return table, float(self._pipe_benefits()[oldest >= 0, ALIKE, oldest[oldest >= 0]].sum())

    def budgets(self, jobs: Jobs, chosen: Schedule) -> pd.DataFrame:
        """These plans are rounded quickly, and not simulated."""
        rows = []
        for factor in BUDGET_FACTORS if self.terms.budget else ():
            self.progress.stop_if_cancelled()
            budget = factor * (self.terms.budget or 0)
            try:
                other = chosen if factor == 1 else schedule(jobs, budget, self.terms.time_limit_s, roughly=True)
            except InputError:  # too small for the pipes that must be renewed
                continue
            year, column = self.of_pipes(other)
            rows.append(
                (budget, other.benefit, self.worth.length_km[year >= 0].sum(), self._breaks(year, column).sum())
            )
        return pd.DataFrame(rows, columns=["budget", "benefit", "length_km", "breaks"])


def _rules(inventory: Inventory, terms: PlanTerms) -> tuple[BoolArray, BoolArray, IntArray]:
    """Which pipes are forbidden, which forced, and in which year (0 for any)."""
    words = inventory.rows["must_renew"].fillna("").str.lower().str.replace(r"\.0+$", "", regex=True)
    forbidden, year = (
        words.isin(["0", "no", "false", "never"]),
        words.where(words.isin(terms.years.astype(str)), "0").astype(int),
    )
    forced = words.isin(["1", "yes", "true"]) | (year > 0)
    wrong = np.flatnonzero(~forbidden & ~forced & (words != ""))
    if len(wrong):
        raise InputError(
            f'"must_renew" cannot be followed for {listed(f"{inventory.name(row)} ({words[row]})" for row in wrong)}. '
            f"Write 1 to force a renewal, 0 to forbid it, or a year from {terms.years[0]} to {terms.years[-1]}."
        )
    return np.asarray(forbidden), np.asarray(forced), np.asarray(year)
