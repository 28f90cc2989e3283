"""How far each pipe is from its economic size, and the commercial sizes that cost least within the standard."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..arrays import FloatArray
from ..economics.assumptions import Assumptions
from ..economics.catalogue import Catalogue
from ..economics.cost_curve import CostCurve, PipePrices, pipe_prices
from ..economics.economic_diameter import Balance
from ..economics.money import annuity_factor
from ..errors import InputError
from ..hydraulics.friction import Friction
from ..hydraulics.pressure_limits import shortfall_m
from ..hydraulics.simulation import Run, area_m2, simulate
from ..network.model.network import Network
from ..network.model.runs import SAME_SIZE
from ..optimisation.problem.definition import FrictionPrice
from ..optimisation.town.deciding import COST, FIRE_FLOW, NEIGHBOURS, SMALLEST_SIZE, UNDECIDED
from ..progress import Progress
from ..service.criteria import Criteria
from ..verdict.confirmation import Confirmation
from .bills import Bills, bills_of
from .proposal import Sizer, advice

ECONOMIC_R = (0.5, 2.0)  # within about a tenth of the economic diameter
_SWAMPED = 10  # a mean R this many times the median says little of the network


@dataclass(frozen=True)
class Stage:
    """One column of the paper's table. Costs are for a year."""

    capital: float
    running: float
    optimality_pct: float
    r_mean: float
    r_median: float

    @property
    def total(self) -> float:
        return self.capital + self.running


@dataclass(frozen=True, eq=False)
class EconomicSizing:
    network: Network
    links: pd.DataFrame
    nodes: pd.DataFrame
    before: Stage
    optimum: Stage
    after: Stage
    prices: PipePrices
    duration_s: int
    meets_pressure: bool
    service: Confirmation
    bills: Bills
    saving_yr: float  # once every pipe has been renewed, against renewing like for like


def economic_sizing(
    network: Network,
    catalogue: Catalogue | None = None,
    assumptions: Assumptions | None = None,
    standard: Criteria | None = None,
    *,
    curve: CostCurve | None = None,
    as_published: bool = False,
    time_limit_s: float | None = None,
    progress: Progress | None = None,
) -> EconomicSizing:
    """Prices come from `curve` if given, and else from the catalogue."""
    money, standard, progress = assumptions or Assumptions(), standard or Criteria(), progress or Progress()
    prices = pipe_prices(network, catalogue, curve, money.pipe_life_yr, progress)
    prices.catalogue.note_roughness(network.formula, progress)
    annuity = annuity_factor(money.discount_rate_pct, prices.life_yr)
    blank = Balance(prices.a, prices.b, annuity, money.pumping_cost_kw_yr, 0.0, np.empty(0), 6 if as_published else 5)

    def balance_of(run: Run) -> Balance:
        friction = Friction.of(run)
        return replace(
            blank, flow_m3s=friction.energy_flow_m3s, friction_factor=money.friction_factor or friction.factor()
        )

    present = simulate(network, standard.duration_h, progress)
    sizer, now = Sizer(present, prices, standard, time_limit_s, progress), balance_of(present)
    if not now.flow_m3s.any():
        raise InputError("No water flows in any pipe, so no size is economic. Give the junctions their demands.")
    _tell_of_model(sizer)
    price_kw = blank.slope_factor / 5 * money.pumping_cost_kw_yr
    least_m3s = now.flow_m3s * network.is_tank.any()
    proposal = sizer.cheapest(
        annuity,
        money.pumping_cost_kw_yr * money.efficiency_pct / 100,
        FrictionPrice(price_kw, money.friction_factor, least_m3s),
    )
    run, bills = sizer.run_of(proposal), bills_of(sizer, proposal, money, np.full(24, money.energy_price_kwh))
    then, old_m, new_m = balance_of(run), network.diameter_m, run.diameter_m
    saving_yr = (now.total(old_m) - then.total(new_m)) * network.length_m
    total_yr = float(np.nansum(saving_yr))
    if bills.pumped:  # the paper's running cost counts friction that no pump pays for
        capital_yr = (now.capital(old_m) - now.capital(new_m)) * network.length_m
        saving_yr, total_yr = capital_yr - bills.links["bill_yr"], float(np.nansum(capital_yr)) + bills.saving
    links = _links(sizer, now, then, run).join(proposal.links).join(bills.links)
    links["saving_yr"] = np.where(network.is_pipe, saving_yr, np.nan)
    links["advice"] = advice(links, bills.repaying, standard.min_diameter_mm)
    if standard.holds:
        links["r_class"] = _with_needed_classes(links)
    nodes = run.nodes.assign(
        p_old_m=present.lowest_pressure_m, short_m=shortfall_m(run.lowest_pressure_m, proposal.least_m)
    )
    before = _stage(network, now, old_m)
    if before.r_mean > _SWAMPED * before.r_median:
        progress.note(
            f"R of the network is {before.r_median:.3g}, as the median by length (R_MEDIAN). Pipes with almost no "
            "flow dominate the mean (R_NETWORK), so do not judge the network by it."
        )
    if total_yr < -0.005 * before.total:
        progress.warn(f"The new sizes cost more a year than the existing sizes. {_why_dearer(links, network)}")
    return EconomicSizing(
        network=network,
        links=links,
        nodes=nodes,
        before=before,
        optimum=_stage(network, now, now.economic_diameter_m()),
        after=_stage(network, then, new_m),
        prices=prices,
        duration_s=present.duration_s,
        meets_pressure=not nodes["short_m"].any(),
        service=proposal.service,
        bills=bills,
        saving_yr=total_yr,
    )


def _links(sizer: Sizer, now: Balance, then: Balance, run: Run) -> pd.DataFrame:
    network, present = sizer.network, sizer.present
    old_m, flowing = network.diameter_m, now.flow_m3s > 0
    best_m = np.where(flowing, now.economic_diameter_m(), np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        r, r_new = np.where(flowing, now.r(old_m), np.nan), np.where(then.flow_m3s > 0, then.r(run.diameter_m), np.nan)
    smallest_m = np.where(network.is_free, sizer.smallest_m, sizer.prices.smallest_m)
    verdicts = {
        "no flow": ~flowing,
        SMALLEST_SIZE: (r > 1) & (old_m <= smallest_m * (SAME_SIZE if sizer.standard.min_diameter_mm else 1.001)),
        "undersized": r < ECONOMIC_R[0],
        "oversized": r > ECONOMIC_R[1],
    }
    table = pd.DataFrame(
        {
            "d_old_mm": old_m * 1000,
            "r": r,
            "r_class": np.select(list(verdicts.values()), list(verdicts), "economic").astype(object),
            "opt_pct": 100 * now.total(best_m) / now.total(old_m),
            "d_opt_mm": best_m * 1000,
            "v_opt_ms": now.flow_m3s / area_m2(best_m),
            "j_opt_m_km": now.gradient(best_m) * 1000,
            "cost_yr": now.total(old_m) * network.length_m,
            "r_new": r_new,
            "q_new_lps": then.flow_m3s * np.where(run.share @ run.flow_m3s < 0, -1000, 1000),
        }
    ).where(pd.Series(network.is_pipe), axis=0)
    mean_m3s = present.share @ present.flow_m3s
    table.insert(
        0, "flow_lps", 1000 * np.where(network.is_pipe, now.flow_m3s * np.where(mean_m3s < 0, -1, 1), mean_m3s)
    )
    return table


def _with_needed_classes(links: pd.DataFrame) -> pd.Series:
    """A pipe that R calls too large is not, if the standard keeps it that large."""
    kept = (links["r_class"] == "oversized") & (SAME_SIZE * links["d_new_mm"] >= links["d_old_mm"])
    limit = links.get("decided_by", pd.Series(COST, links.index))
    needed = np.where(limit.isin([FIRE_FLOW, SMALLEST_SIZE]), limit, "service")
    return links["r_class"].where(~(kept & limit.notna() & ~limit.isin([COST, NEIGHBOURS, UNDECIDED])), needed)


def _why_dearer(links: pd.DataFrame, network: Network) -> str:
    grown = links.reindex(columns=["decided_by"]).assign(length_m=network.length_m)
    grown = grown[links["d_new_mm"] > SAME_SIZE * links["d_old_mm"]].dropna()
    grown = grown[grown["decided_by"] != COST]
    if grown.empty:
        return "The catalogue lacks the existing sizes, or prices them higher than its cost curve does."
    return f"Most of the length that grows is decided by {grown.groupby('decided_by')['length_m'].sum().idxmax()}."


def _stage(network: Network, balance: Balance, diameter_m: FloatArray) -> Stage:
    flowing, length_m = balance.flow_m3s > 0, network.length_m
    with np.errstate(divide="ignore", invalid="ignore"):
        capital, running = (np.nansum(cost(diameter_m) * length_m) for cost in (balance.capital, balance.running))
        least = np.nansum(balance.total(balance.economic_diameter_m()) * length_m)
        r = balance.r(diameter_m)[flowing]
    order = np.argsort(r)
    median = r[order][np.searchsorted(np.cumsum(length_m[flowing][order]), length_m[flowing].sum() / 2)]
    mean = np.average(r, weights=length_m[flowing])
    return Stage(float(capital), float(running), float(100 * least / (capital + running)), float(mean), float(median))


def _tell_of_model(sizer: Sizer) -> None:
    if sizer.network.has_day and not sizer.present.duration_s:
        sizer.progress.warn(
            "The model changes through the day, but only a steady state was simulated. Set a duration of 24 hours."
        )
    if not sizer.is_pumped:
        sizer.progress.note("No pump runs in this model. Friction is priced as if the source were pumped.")
