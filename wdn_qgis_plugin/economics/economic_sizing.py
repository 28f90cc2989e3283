"""How far each pipe is from its economic size, and the commercial sizes that come closest."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..arrays import FloatArray, IntArray
from ..errors import HydraulicError, InputError, counted
from ..hydraulics.friction import Friction
from ..hydraulics.pressure_limits import least_pressures_m, shortfall_text
from ..hydraulics.simulation import Run, area_m2, checked_run, period_s, warn_if_unsettled
from ..hydraulics.solver import Solver
from ..network.model.network import Network
from ..progress import Progress
from .assumptions import Assumptions
from .catalogue import Catalogue
from .cost_curve import CostCurve, PipePrices, pipe_prices
from .economic_diameter import Balance
from .money import annuity_factor
from .sizes import KEEP, Sizes
from .upgrading import Upgrader, shortfall_m

ECONOMIC_R = (0.5, 2.0)  # within about a tenth of the economic diameter
_ROUNDS = 30
_SETTLED = 0.01  # a gain too small to run a whole period again for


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
    blank = Balance(
        prices.a, prices.b, annuity, assumptions.pumping_cost_kw_yr, 0.0, np.empty(0), 6 if as_published else 5
    )
    with Solver(network) as solver:
        present = checked_run(solver, period_s(solver, duration_h), progress)
        sizer = _Sizer(Sizes(solver, present, prices, progress), blank, prices, assumptions.friction_factor)
        if not sizer.now.flow_m3s.any():
            raise InputError("No water flows in any pipe, so no size is economic. Give the junctions their demands.")
        design, trial, cost = sizer.settled(progress)
        design, run = Upgrader(sizer.sizes, cost, least_m).mended(design, trial)
    warn_if_unsettled(run, present, progress)
    then = sizer.balance(Friction.of(run))
    nodes = run.nodes.assign(p_old_m=present.lowest_pressure_m, short_m=shortfall_m(run.lowest_pressure_m, least_m))
    _tell(run, nodes, int((network.is_free & (design == KEEP)).sum()), progress)
    links = _links(network, sizer, then, run).assign(mat_new=sizer.sizes.material[design])
    stages = [(sizer.now, network.diameter_m), (sizer.now, sizer.now.economic_diameter_m()), (then, run.diameter_m)]
    before, optimum, after = (_stage(network, *stage) for stage in stages)
    return EconomicSizing(
        network=network,
        links=links,
        nodes=nodes,
        before=before,
        optimum=optimum,
        after=after,
        prices=prices,
        duration_s=present.duration_s,
        meets_pressure=not nodes["short_m"].any(),
    )


class _Sizer:
    def __init__(self, sizes: Sizes, blank: Balance, prices: PipePrices, friction_factor: float | None) -> None:
        self.sizes, self.prices, self._blank, self._factor = sizes, prices, blank, friction_factor
        self.friction = Friction.of(sizes.present)
        self.now = self.balance(self.friction)

    def balance(self, friction: Friction) -> Balance:
        return replace(
            self._blank, flow_m3s=friction.energy_flow_m3s, friction_factor=self._factor or friction.factor()
        )

    def costs(self, balance: Balance) -> FloatArray:
        """The yearly cost of each link in each size, at the listed price and this flow."""
        running = balance.slope_factor / 5 * balance.running(np.ones(1))[:, None] / self.sizes.diameter_m**5
        capital = self.sizes.price_m * np.asarray(balance.annuity)[:, None]
        return np.asarray((capital + running) * self.sizes.network.length_m[:, None])

    def settled(self, progress: Progress) -> tuple[IntArray, Run | None, FloatArray]:
        """Resize and simulate until the sizes stay or the cost stops falling."""
        sizes, links = self.sizes, self.sizes.links
        cost = first = self.costs(self.now)
        design = sizes.cheapest(cost)
        best: tuple[float, IntArray, Run | None, FloatArray] = np.inf, design, None, cost
        for attempt in range(_ROUNDS):
            try:
                run = sizes.run(design)
            except HydraulicError:
                break
            progress.advance(0.6 - 0.5 * 0.7**attempt)
            cost = self.costs(self.balance(Friction.of(run)))
            # A narrower main fills a tank less and so looks cheaper still. With tanks, no flow counts as less than now.
            cost = np.maximum(cost, first) if sizes.network.is_tank.any() else cost
            total, following = float(cost[links, design].sum()), sizes.cheapest(cost)
            if total >= best[0]:
                break
            best = total, design, run, cost
            if cost[links, following].sum() >= total * (1 - _SETTLED * bool(run.duration_s)):
                break
            design = following
        return best[1:]


def _links(network: Network, sizer: _Sizer, then: Balance, run: Run) -> pd.DataFrame:
    now, old_m, new_m, flowing = sizer.now, network.diameter_m, run.diameter_m, sizer.now.flow_m3s > 0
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
            "rough_new": run.roughness,
            "cost_yr": now.total(old_m) * network.length_m,
            "saving_yr": (now.total(old_m) - then.total(new_m)) * network.length_m,
            "r_new": r_new,
            "q_new_lps": then.flow_m3s * np.where(run.share @ run.flow_m3s < 0, -1000, 1000),
        }
    )
    table = table.where(pd.Series(network.is_pipe), axis=0)
    present = sizer.sizes.present
    table.insert(
        0,
        "flow_lps",
        1000 * np.where(network.is_pipe, now.flow_m3s * sizer.friction.direction, present.share @ present.flow_m3s),
    )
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


def _tell(run: Run, nodes: pd.DataFrame, kept: int, progress: Progress) -> None:
    network = run.network
    if nodes["short_m"].any():
        progress.warn(
            f"New sizes cannot give the least pressure at {shortfall_text(network, nodes['short_m'].to_numpy())}. "
            'Raise the source head, or give such nodes their own "p_min_m".'
        )
    if kept:
        progress.note(
            f"{counted(kept, 'pipe')} keep their present size, so that tanks and pumps go on working as they do."
        )
    if network.is_tank.any() and not run.duration_s:
        progress.warn(
            "Only time zero was simulated, so nothing shows that the tanks still fill. Set a duration of a day or more."
        )
    if not network.is_pump.any():
        progress.note("The model has no pump. Friction is priced as if the source were pumped.")
