"""The yearly programme of renewals: which streets, when, at what size, within the budget."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...arrays import FloatArray
from ...economics.assumptions import Assumptions
from ...economics.catalogue import Catalogue, read_catalogue
from ...errors import counted, listed
from ...network.model.network import Network
from ...network.reading.table import Shape, Table
from ...progress import Progress
from ...quantities import LENGTH, amount
from ...verdict.confirmation import Confirmation
from ...verdict.outcome import Verdict, unchecked
from ..inventory import Inventory
from ..places import Places
from ..streets import read_streets
from .benefits import RenewalBenefits, repair_costs
from .blocks import single_blocks, street_blocks, stretches_of
from .budgets import Budgets, read_budgets
from .consequence import Consequence, consequence_of, risk_table, served_by
from .hydraulics import PlanHydraulics
from .outlook import UNSPENT_SHARE, budget_curve, by_year
from .planner import Planner, Programme
from .reasons import project_names, reasons
from .road_works import road_works
from .rules import read_rules
from .sizing import NewSizes
from .terms import HOLD_BREAKS, NET_BENEFIT, RISK, PlanTerms

_SCRAP_M = 20.0


@dataclass(frozen=True)
class PlanLayers:
    """What the map adds to the register."""

    streets: Table | None = None
    valves: Table | None = None
    customers: Table | None = None
    critical: Table | None = None
    road_works: Table | None = None
    budgets: Table | None = None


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
    service: Confirmation | None  # in the last year
    terms: PlanTerms  # as they were followed
    projects: pd.DataFrame  # by year, and the best first
    project_shapes: list[Shape]
    places: Places
    consequence: Consequence
    weak_hydrants: tuple[int, int] | None  # today, and in the last year
    break_level: float | None  # that was to be held

    @property
    def outcome(self) -> Verdict:
        """On the network of the plan's last year."""
        if self.service:
            return self.service.outcome
        return unchecked("there is no hydraulic model", ["Give the nodes too, and EPANET will check the new sizes."])

    @property
    def breaks_avoided(self) -> float:
        return float((self.years["brk_none"] - self.years["breaks"]).sum())


def renewal_plan(
    inventory: Inventory,
    catalogue: Catalogue | None = None,
    terms: PlanTerms | None = None,
    assumptions: Assumptions | None = None,
    network: Network | None = None,
    progress: Progress | None = None,
    layers: PlanLayers | None = None,
) -> Plan:
    """`network` must come from the same layer as `inventory`. Without one, pipes are renewed like for like."""
    terms, money, progress = terms or PlanTerms(), assumptions or Assumptions(), progress or Progress()
    catalogue, layers = catalogue or read_catalogue(None, progress), layers or PlanLayers()
    repair = repair_costs(inventory, catalogue)
    budgets, zone = read_budgets(layers.budgets, inventory, terms, progress)
    if terms.objective == RISK and not np.isfinite(budgets.yearly).all():
        progress.warn(
            "Reducing risk needs a budget. None was given, so this plan renews the pipes that pay for themselves."
        )
        terms = replace(terms, objective=NET_BENEFIT)
    streets = read_streets(inventory, terms.street_field, layers.streets, progress)
    in_projects = bool(streets.known or terms.setup_cost or terms.min_project_m)
    has_customers = layers.customers is not None or layers.critical is not None
    stretch = stretches_of(inventory, streets, layers.valves, progress) if in_projects or has_customers else zone
    counts = [served_by(each, inventory, streets, stretch, progress) for each in (layers.customers, layers.critical)]
    consequence = consequence_of(inventory, repair, streets, (counts[0], counts[1]), terms, progress)
    worth = RenewalBenefits(inventory, catalogue, consequence.price, money, terms, progress)
    if network is None:
        progress.warn("There is no hydraulic model, so pipes are renewed like for like and friction is not counted.")
    hydraulics = None if network is None else PlanHydraulics(network, money, terms, progress)
    sizes, rules = (
        NewSizes(inventory, catalogue, worth, terms, hydraulics),
        read_rules(inventory, terms, progress, in_projects=in_projects),
    )
    blocks = (
        street_blocks(inventory, streets, stretch, rules, _bulk(worth, sizes, budgets, zone, terms), progress)
        if in_projects
        else single_blocks(inventory, rules)
    )
    harm = consequence.price if consequence.is_mapped else np.full(len(zone), _mean_price(worth))
    works = road_works(layers.road_works, streets, terms, progress)
    planner = Planner(inventory, worth, sizes, rules, blocks, budgets, zone, *works, harm, terms, progress)
    made = planner.sound_programme()
    service = sizes.confirmed(made.year >= 0, planner.columns(made.way))
    work = planner.work_of(made)
    links = _links(planner, made, work, consequence)
    projects = _projects(planner, made, links.join(work["brk_saved"]), project_names(planner, made, streets))
    links["reason"] = reasons(planner, made, links)
    if in_projects:
        links[["project", "proj_no"]] = projects[["project", "proj_no"]].reindex(made.project).set_axis(links.index)
    years, oldest_benefit = by_year(planner, made, work, money.pipe_life_yr)
    level = None if planner.excess is None else float(years["brk_none"].iloc[0] - planner.excess[0])
    _tell(years, projects, terms, level, progress, in_projects=in_projects)
    weak, members = hydraulics and hydraulics.weak, links.index.groupby(made.project)
    return Plan(
        inventory=inventory,
        links=links.drop(columns="hydrants"),
        years=years,
        net_benefit=float(work["benefit"].sum()),
        gap_pct=made.schedule.gap_pct,
        oldest_first_benefit=oldest_benefit,
        budgets=budget_curve(planner, made),
        hydraulic=network is not None,
        service=service,
        terms=terms,
        projects=projects.reset_index(drop=True),
        project_shapes=[streets.places.lines_of(members[each]) for each in projects.index],
        places=streets.places,
        consequence=consequence,
        weak_hydrants=(weak.count(network), weak.count(service.network)) if weak and network and service else None,
        break_level=level,
    )


def _mean_price(worth: RenewalBenefits) -> float:
    """A repair's price says little of the harm that a break does, so with nothing more known, all count alike."""
    return float(worth.breaks[:, 0] @ worth.break_cost / max(worth.breaks[:, 0].sum(), 1e-12))


def _bulk(worth: RenewalBenefits, sizes: NewSizes, budgets: Budgets, zone: np.ndarray, terms: PlanTerms) -> FloatArray:
    """Each pipe's share of the greatest project, by length or by what a year can pay."""
    price = np.take_along_axis(sizes.price, sizes.ways(), axis=1).max(axis=1)
    most = budgets.of_zones.max(axis=1)[zone] - terms.setup_cost
    return np.asarray(
        np.maximum(1000 * worth.length_km / terms.max_project_m, price / np.where(most > 0, most, np.inf))
    )


def _links(planner: Planner, made: Programme, work: pd.DataFrame, consequence: Consequence) -> pd.DataFrame:
    sizes, done, worth = planner.sizes, made.year >= 0, planner.worth
    taken, old_mm = (sizes.pipes, planner.columns(made.way)), planner.inventory.rows["diam_mm"]
    table = {
        "renew_year": np.where(done, planner.terms.start_year + made.year, np.nan),
        "d_new_mm": np.where(done, np.round(1000 * sizes.diameter_m[taken], 9), old_mm),
        "renew_cost": work["renew_cost"],
        "benefit": work["benefit"],
        "rough_new": np.where(done, sizes.roughness[taken], np.nan),
        "d_old_mm": old_mm,
        "reason": None,
        "hydrants": work["hydrants"],
    }
    risk = risk_table(worth.rate_km_yr, worth.length_km, consequence)
    risk = risk.where(pd.Series(~planner.rules.unknown), axis=0)
    return pd.DataFrame(table).join(risk).join(sizes.products(done, taken[1]))


def _projects(planner: Planner, made: Programme, links: pd.DataFrame, names: pd.Series) -> pd.DataFrame:
    """Indexed by the programme's labels."""
    pipes = planner.inventory.rows
    links = links.assign(
        length_m=planner.length_m, label=made.project, material=pipes["material"], built=np.floor(pipes["built"])
    )
    links = links[made.year >= 0].assign(risk_saved=lambda rows: rows["brk_saved"] * rows["brk_price"])
    groups = links.groupby("label")
    table = groups[["length_m", "renew_cost", "benefit", "brk_saved", "risk_saved", "hydrants"]].sum()
    longest = links.sort_values("length_m", kind="stable").drop_duplicates("label", keep="last").set_index("label")
    table = longest[["renew_year"]].join(table).join(longest[["d_new_mm", "material", "built"]])
    table.insert(0, "project", names)
    table = table.assign(order=-table["risk_saved"] / table["renew_cost"]).sort_values(
        ["renew_year", "order"], kind="stable"
    )
    table.insert(0, "proj_no", np.arange(1, len(table) + 1))
    return table.drop(columns=["order", *["hydrants"] * (not planner.sizes.hydrants.any())])


def _tell(
    years: pd.DataFrame,
    projects: pd.DataFrame,
    terms: PlanTerms,
    level: float | None,
    progress: Progress,
    *,
    in_projects: bool,
) -> None:
    if projects.empty and terms.objective == NET_BENEFIT:
        progress.warn(
            f"No pipe is worth renewing by {terms.years[-1]}: repairs cost less than the interest on new pipes"
            + (", or no project of the minimum length can be formed." if in_projects else ".")
        )
    left = (years["budget"] - years["spend"]).sum()
    if (
        left > UNSPENT_SHARE * years["budget"].sum()
        and years["unspent"].notna().any()
        and terms.objective != HOLD_BREAKS
    ):
        progress.warn(f"{left:,.0f} of the budget is not spent. {years['unspent'].mode()[0]}")
    above = years["year"][years["breaks"] > (np.inf if level is None else level + 1e-6)]
    if len(above):
        progress.warn(
            f"No plan was found that holds the breaks to {level:.3g} in {listed(above)}. Raise the budget or the level."
        )
    scraps = int((projects["length_m"] < _SCRAP_M).sum())
    if scraps and not (terms.setup_cost or terms.min_project_m):
        progress.warn(
            f"This plan has {counted(scraps, 'job')} shorter than {amount(_SCRAP_M, LENGTH, 'g')}, which no "
            "contractor would do at the unit price. Give a set-up cost and a minimum length for a project."
        )
