"""How far each pipe is from its economic size, and the commercial sizes that come closest."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..arrays import FloatArray, IntArray
from ..errors import InputError, listed
from ..hydraulics.friction import Friction
from ..hydraulics.pressure_limits import least_pressures_m, shortfall_text
from ..hydraulics.simulation import Run, area_m2, checked_run, period_s
from ..hydraulics.solver import Solver
from ..network.model import Network
from ..progress import Progress
from .assumptions import Assumptions
from .catalogue import Catalogue
from .cost_curve import CostCurve, PipePrices, pipe_prices
from .economic_diameter import Balance
from .money import annuity_factor
from .upgrading import TOLERANCE_M, Sizes, Upgrader

ECONOMIC_R = (0.5, 2.0)  # within about a tenth of the economic diameter
_ROUNDS = 30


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


def economic_sizing(
    network: Network,
    catalogue: Catalogue | None = None,
    assumptions: Assumptions | None = None,
    *,
    curve: CostCurve | None = None,
    min_pressure_m: float = 20.0,
    demand_only: bool = False,
    as_published: bool = False,
    duration_h: float | None = None,
    progress: Progress | None = None,
) -> EconomicSizing:
    """Prices come from `curve` if given, and else from the catalogue."""
    assumptions, progress = assumptions or Assumptions(), progress or Progress()
    prices = pipe_prices(network, catalogue, curve, assumptions.pipe_life_yr, progress)
    prices.catalogue.note_roughness(network.formula, progress)
    least_m = least_pressures_m(network, min_pressure_m, demand_only=demand_only)
    annuity = annuity_factor(assumptions.discount_rate_pct, prices.life_yr)
    blank = Balance(prices.a, prices.b, annuity, assumptions.pumping_cost_kw_yr, 0.0, np.empty(0), 6 if as_published else 5)
    sizes = Sizes(prices.catalogue.diameter_m, prices.catalogue.roughness(network.formula), prices.allowed)
    with Solver(network) as solver:
        present = checked_run(solver, period_s(solver, duration_h), progress)
        sizer = _Sizer(Upgrader(solver, present, sizes, progress), blank, prices, assumptions.friction_factor)
        if not sizer.now.flow_m3s.any():
            raise InputError("No water flows in any pipe, so no size is economic. Give the junctions their demands.")
        design, run, cost = sizer.settled(progress)
        design, run = sizer.upgrader.mended(design, run, cost, least_m)
    diameter_m, roughness = sizer.upgrader.pipes(design)
    then = sizer.balance(Friction.of(run, roughness))
    nodes = run.node_table().assign(p_old_m=present.lowest_pressure_m, short_m=least_m - run.lowest_pressure_m)
    nodes["short_m"] = nodes["short_m"].where(nodes["short_m"] > TOLERANCE_M, 0.0)
    _tell(network, nodes, sizer.upgrader, run, progress)
    links = _links(network, sizer, then, diameter_m, run).assign(rough_new=np.where(network.is_pipe, roughness, np.nan))
    links["mat_new"] = np.where(network.is_free, prices.catalogue.rows["material"].to_numpy()[design], None)
    stages = [(sizer.now, network.diameter_m), (sizer.now, sizer.now.economic_diameter_m()), (then, diameter_m)]
    before, optimum, after = (_stage(network, *stage) for stage in stages)
    return EconomicSizing(network, links, nodes, before, optimum, after, prices, present.duration_s, not nodes["short_m"].any())


class _Sizer:
    def __init__(self, upgrader: Upgrader, blank: Balance, prices: PipePrices, friction_factor: float | None) -> None:
        self.upgrader, self.prices, self._blank, self._factor = upgrader, prices, blank, friction_factor
        self.friction = Friction.of(upgrader.present)
        self.now = self.balance(self.friction)

    def balance(self, friction: Friction) -> Balance:
        return replace(self._blank, flow_m3s=friction.energy_flow_m3s, friction_factor=self._factor or friction.factor())

    def costs(self, balance: Balance) -> FloatArray:
        """The yearly cost of each link in each size, at the listed price and this flow."""
        sizes_m = self.prices.catalogue.diameter_m
        running = balance.slope_factor / 5 * balance.running(np.ones(1))[:, None] / sizes_m**5
        capital = self.prices.list_price_m * np.asarray(balance.annuity)[:, None]
        return np.asarray((capital + running) * self.upgrader.network.length_m[:, None])

    def settled(self, progress: Progress) -> tuple[IntArray, Run, FloatArray]:
        """Resize and simulate until the sizes stay, or what is left to gain is a thousandth of the cost."""
        network, links = self.upgrader.network, np.arange(len(self.now.flow_m3s))
        cost = self.costs(self.now)
        design, seen = np.where(self.prices.allowed, cost, np.inf).argmin(axis=1), set()
        for attempt in range(_ROUNDS):
            seen.add(design.tobytes())
            run = self.upgrader.run(design)
            progress.advance(0.6 - 0.5 * 0.7**attempt)
            fresh = self.costs(self.balance(Friction.of(run, self.upgrader.pipes(design)[1])))
            # A narrower main fills a tank less and so looks cheaper still. With tanks, no flow counts as less than now.
            cost = np.maximum(fresh, cost) if network.is_tank.any() else fresh
            following = np.where(network.is_free, np.where(self.prices.allowed, cost, np.inf).argmin(axis=1), design)
            gain = (cost[links, design] - cost[links, following]).sum() / cost[links, design].sum()
            if following.tobytes() in seen or attempt == _ROUNDS - 1 or (run.duration_s and gain < 1e-3):
                break
            design = following
        return design, run, cost


def _links(network: Network, sizer: _Sizer, then: Balance, new_m: FloatArray, run: Run) -> pd.DataFrame:
    now, old_m, flowing = sizer.now, network.diameter_m, sizer.now.flow_m3s > 0
    best_m = np.where(flowing, now.economic_diameter_m(), np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        r, r_new = np.where(flowing, now.r(old_m), np.nan), np.where(then.flow_m3s > 0, then.r(new_m), np.nan)
    verdicts = {
        "no flow": ~flowing,
        "smallest size": (r > 1) & (old_m <= sizer.prices.smallest_m * 1.001),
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
            "d_new_mm": np.round(new_m * 1000, 9),
            "cost_yr": now.total(old_m) * network.length_m,
            "saving_yr": (now.total(old_m) - then.total(new_m)) * network.length_m,
            "r_new": r_new,
            "q_new_lps": then.flow_m3s * np.where(run.share @ run.flow_m3s < 0, -1000, 1000),
        }
    )
    table = table.where(pd.Series(network.is_pipe), axis=0)
    present = sizer.upgrader.present
    table.insert(0, "flow_lps", 1000 * np.where(network.is_pipe, now.flow_m3s * sizer.friction.direction, present.share @ present.flow_m3s))
    return table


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


def _tell(network: Network, nodes: pd.DataFrame, upgrader: Upgrader, run: Run, progress: Progress) -> None:
    if nodes["short_m"].any():
        progress.warn(
            f"New sizes cannot give the least pressure at {shortfall_text(network, nodes['short_m'].to_numpy())}. "
            'Raise the source head, or give such nodes their own "p_min_m".'
        )
    if upgrader.drained(run).any():
        progress.warn(f"With the new sizes these tanks fall lower than now: {listed(network.nodes['id'][upgrader.drained(run)])}.")
    if network.is_tank.any() and not run.duration_s:
        progress.warn("Only time zero was simulated, so nothing shows that the tanks still fill. Set a duration of a day or more.")
    if not network.is_pump.any():
        progress.note("The model has no pump. Friction is priced as if the source were pumped.")
