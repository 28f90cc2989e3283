"""The economic level of friction of a network, hour by hour and pipe by pipe."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..arrays import FloatArray
from ..economics.assumptions import Assumptions
from ..economics.catalogue import Catalogue
from ..economics.cost_curve import CostCurve, PipePrices, pipe_prices
from ..economics.elf_day import Day, ElfTerms, day_of
from ..economics.optimum_gradient import GradientCost, common_optimum
from ..errors import HydraulicError, InputError
from ..hydraulics.energy_audit import EnergyAudit, energy_audit
from ..hydraulics.friction import Friction
from ..hydraulics.headloss import darcy_gradient
from ..hydraulics.pressure_limits import least_pressures_m, shortfall_m, shortfall_text
from ..hydraulics.simulation import Run, simulate
from ..network.model.leaks import with_leak_share
from ..network.model.network import Network
from ..network.model.units import HOUR_S, WATER_KN_M3
from ..optimisation.town.deciding import COST
from ..progress import Progress, Quiet
from ..service.criteria import Criteria
from ..verdict.confirmation import Confirmation
from .bills import Bills, bills_of
from .proposal import Proposal, Sizer, advice

SENSITIVITY_FACTORS = (0.5, 0.75, 1.0, 1.5, 2.0)


@dataclass(frozen=True, eq=False)
class Elf:
    """Gradients are in metres a metre."""

    network: Network
    links: pd.DataFrame
    nodes: pd.DataFrame
    j0: float
    j_actual: float
    materials: dict[str, GradientCost]
    hours: pd.DataFrame  # hour, price, j0, j_actual, and the year's cost were that j0 held all day
    audit: EnergyAudit
    price_share: float  # of the energy price that friction bears
    leakage_cut_pct: float | None  # that brings J to J0; None if no cut is needed or none is enough
    sensitivity: pd.DataFrame  # J0 with each input times each factor
    prices: PipePrices
    duration_s: int
    service: Confirmation
    bills: Bills

    @property
    def best_hourly_j0(self) -> float:
        return float(self.hours["j0"][self.hours["cost"].idxmin()])

    def cost(self, gradient: float) -> tuple[float, float]:
        """A year's capital and energy."""
        costs = self.materials.values()
        return sum(cost.capital(gradient) for cost in costs), sum(cost.energy(gradient) for cost in costs)


def elf(
    network: Network,
    catalogue: Catalogue | None = None,
    assumptions: Assumptions | None = None,
    terms: ElfTerms | None = None,
    standard: Criteria | None = None,
    *,
    curve: CostCurve | None = None,
    time_limit_s: float | None = None,
    progress: Progress | None = None,
) -> Elf:
    assumptions, terms, progress = assumptions or Assumptions(), terms or ElfTerms(), progress or Progress()
    prices = pipe_prices(network, catalogue, curve, assumptions.pipe_life_yr, progress)
    standard = standard or Criteria()
    least_m = least_pressures_m(network, standard.min_pressure_m, demand_only=standard.demand_only)
    run = simulate(_leaking(network, terms, 1.0), standard.duration_h, progress)
    friction = Friction.of(run)
    if not friction.mean_flow_m3s.any():
        raise InputError("No water flows in any pipe, so there is no friction. Give the junctions their demands.")
    audit = energy_audit(run, friction, least_m, terms.network_efficiency_pct / 100)
    share = _price_share(audit, terms, progress)
    level = _FrictionLevel(run, friction, prices, assumptions, terms, share, progress)
    links, sizer = level.links(), Sizer(run, prices, standard, time_limit_s, progress)
    proposal = _proposal(
        sizer, links["d_elf_mm"].to_numpy() / 1000, terms, level.day.hours_yr * level.day.price_kwh.sum()
    )
    tariff_kwh = np.full(24, assumptions.energy_price_kwh) if terms.tariff_kwh is None else terms.tariff_kwh
    bills = bills_of(sizer, proposal, assumptions, tariff_kwh, terms.install_factor)
    links = links.join(proposal.links).join(bills.links)
    links["advice"] = advice(links, bills.repaying, sizer.standard.min_diameter_mm)
    nodes = run.nodes.assign(p_new_m=_new_pressures_m(sizer, proposal))
    return Elf(
        network=network,
        links=links,
        nodes=nodes,
        j0=level.j0,
        j_actual=level.j_actual,
        materials={prices.curves[place].material: cost for place, cost in level.costs.items()},
        hours=level.hours(),
        audit=audit,
        price_share=share,
        leakage_cut_pct=_leakage_cut_pct(network, level, progress) if audit.leak_share > 1e-6 else None,
        sensitivity=_sensitivity(list(level.costs.values()), audit.leak_share, assumptions),
        prices=prices,
        duration_s=run.duration_s,
        service=proposal.service,
        bills=bills,
    )


class _FrictionLevel:
    """The paper's lambda and e for each material and hour."""

    def __init__(
        self,
        run: Run,
        friction: Friction,
        prices: PipePrices,
        assumptions: Assumptions,
        terms: ElfTerms,
        share: float,
        progress: Progress,
    ) -> None:
        self.run, self.prices, self.assumptions, self.terms, self.share = run, prices, assumptions, terms, share
        length_m, flow_m3s = run.network.length_m, friction.step_flow_m3s
        self.day: Day = day_of(run, flow_m3s @ length_m, assumptions, terms, progress)
        self.friction = friction = replace(friction, share=self.day.step_share.mean(axis=0))
        self.factor = assumptions.friction_factor or friction.factor()
        # The diameter that gives a gradient of 1, priced.
        price = (
            terms.install_factor
            * prices.a
            * length_m
            * darcy_gradient(self.factor, flow_m3s, np.ones(1)) ** (prices.b / 5)
        )
        self.kw_cost = self.day.hours_yr * self.day.price_kwh * share / (assumptions.efficiency_pct / 100)
        self._by_hour, self.costs = {}, {}
        for place in map(int, np.unique(prices.curve[friction.mean_flow_m3s > 0])):
            own = prices.curve == place
            lambdas = self.day.step_share @ price[:, own].sum(axis=1) / len(self.day.hour)
            energies = WATER_KN_M3 * self.kw_cost * (self.day.step_share @ (flow_m3s[:, own] @ length_m[own]))
            self.costs[place] = GradientCost(
                lambdas.sum(), energies.sum(), prices.curves[place].b, prices.life_yr[own][0]
            )
            self._by_hour[place] = lambdas, energies
        self.j0 = common_optimum(list(self.costs.values()))
        self.j_actual = float(friction.loss_m4s @ length_m / (friction.mean_flow_m3s @ length_m))

    def hours(self) -> pd.DataFrame:
        friction, day, length_m = self.friction, self.day, self.run.network.length_m
        optima = []
        for hour in range(len(day.hour)):
            costs = [
                replace(self.costs[place], network_factor=lambdas[hour], energy_factor=energies[hour])
                for place, (lambdas, energies) in self._by_hour.items()
            ]
            optima.append(common_optimum(costs))
        lost = day.step_share @ ((friction.step_flow_m3s * friction.step_gradient) @ length_m)
        actual = lost / (day.step_share @ (friction.step_flow_m3s @ length_m))
        cost = [sum(material.total(gradient) for material in self.costs.values()) for gradient in optima]
        return pd.DataFrame({"hour": day.hour, "price": day.price_kwh, "j0": optima, "j_actual": actual, "cost": cost})

    def links(self) -> pd.DataFrame:
        friction, network = self.friction, self.run.network
        flow_m3s = np.where(friction.mean_flow_m3s > 0, friction.mean_flow_m3s, np.nan)
        j0 = np.array([self.costs[p].optimum if p in self.costs else self.j0 for p in range(len(self.prices.curves))])[
            self.prices.curve
        ]
        gradient = friction.loss_m4s / flow_m3s
        # The gradient is weighted by flow, so the size for J0 is that of the hours in which the pipe carries water.
        working_m3s = np.sqrt(friction.energy_flow_m3s**3 / flow_m3s)
        above = self.kw_cost @ self.day.step_share @ (friction.step_flow_m3s * (friction.step_gradient - j0))
        excess = pd.Series(np.where(gradient > j0, np.maximum(WATER_KN_M3 * above * network.length_m, 0), np.nan))
        table = pd.DataFrame(
            {
                "d_old_mm": network.diameter_m * 1000,
                "grad_m_km": np.nan_to_num(gradient) * 1000,
                "j0_m_km": j0 * 1000,
                "j_ratio": gradient / j0,
                "d_elf_mm": 1000 * (darcy_gradient(self.factor, working_m3s, np.ones(1)) / j0) ** 0.2,
                "excess_yr": excess.fillna(0.0),
                "elf_rank": excess.rank(method="first", ascending=False),
            }
        ).where(pd.Series(network.is_pipe), axis=0)
        mean_m3s = np.where(
            network.is_pipe, friction.mean_flow_m3s * friction.direction, friction.share @ self.run.flow_m3s
        )
        table.insert(0, "flow_lps", mean_m3s * 1000)
        return table


def _proposal(sizer: Sizer, for_j0_m: FloatArray, terms: ElfTerms, drawn_kw_yr: float) -> Proposal:
    """Each pipe's next size up from the diameter for J0. Larger where the criteria need it, if they ask for more."""
    standard, prices = sizer.standard, sizer.prices
    if standard.asks_pressure_only:
        return sizer.smallest_of(sizer.at_least(for_j0_m))
    # J0 rises as the share of friction that pumps pay for falls, and the size for it falls with this power.
    wanted = sizer.at_least(for_j0_m * (1.0 if terms.full_price else sizer.paid_shares ** (1 / (5 + prices.b))))
    proposal = sizer.cheapest(terms.install_factor / prices.life_yr, drawn_kw_yr, None, wanted)
    links = proposal.links
    if "decided_by" in links:
        by_j0 = links["decided_by"] == COST
        links.loc[by_j0, "decided_by"] = "J0"
    return proposal


def _new_pressures_m(sizer: Sizer, proposal: Proposal) -> FloatArray:
    try:
        lowest_m = sizer.run_of(proposal).lowest_pressure_m
    except HydraulicError as error:
        sizer.progress.warn(f"The network does not work with every pipe at its size for J0. {error}")
        return np.full(len(sizer.network.nodes), np.nan)
    short_m = shortfall_m(lowest_m, proposal.least_m)
    if short_m.any() and not sizer.standard.holds:
        sizer.progress.warn(
            "J0 takes no account of pressure. With every pipe at its new size, pressure is too low at "
            f"{shortfall_text(sizer.network, short_m)}."
        )
    return lowest_m


def _price_share(audit: EnergyAudit, terms: ElfTerms, progress: Progress) -> float:
    if audit.pumped <= 1e-6 * audit.supplied:
        progress.warn(
            "No pump runs in this model. The result assumes that the source is pumped, at the full energy price."
        )
    elif audit.pumped < audit.friction and not terms.full_price:
        share = audit.pumped / audit.friction
        progress.warn(
            f"Pumps supply only {share:.0%} of the energy that friction takes, so the energy price was scaled by that."
        )
        return share
    return 1.0


def _leaking(network: Network, terms: ElfTerms, kept: float) -> Network:
    """The network with a share of its leakage."""
    growth = 1 + kept * (100 / terms.network_efficiency_pct - 1)
    if growth == 1 and kept == 1:
        return network
    return with_leak_share(network, kept).with_nodes(demand_lps=network.nodes["demand_lps"] * growth)


def _leakage_cut_pct(network: Network, level: _FrictionLevel, progress: Progress) -> float | None:
    """By false position. J0 moves with the flows too, so each try works out both."""

    def excess(kept: float) -> float:
        run = simulate(_leaking(network, level.terms, kept), level.run.duration_s / HOUR_S, Quiet(progress))
        friction = Friction.of(run)
        if not friction.mean_flow_m3s.any():
            return -1.0
        other = _FrictionLevel(
            run, friction, level.prices, level.assumptions, level.terms, level.share, Quiet(progress)
        )
        return float(np.sqrt(other.j_actual / other.j0) - 1)

    high = 1.0, float(np.sqrt(level.j_actual / level.j0) - 1)
    if high[1] <= 0:
        return None
    low = 0.0, excess(0.0)
    if low[1] > 0:
        return None
    for _ in range(8):
        kept = low[0] - low[1] * (high[0] - low[0]) / (high[1] - low[1])
        found = excess(kept)
        if abs(found) < 2e-4:
            break
        low, high = ((kept, found), high) if found < 0 else (low, (kept, found))
    return 100 * (1 - kept)


def _sensitivity(costs: list[GradientCost], leak_share: float, assumptions: Assumptions) -> pd.DataFrame:
    """Flows are taken to rise and fall together, which holds exactly for one source and fixed demands."""

    def j0(capital: float = 1.0, energy: float = 1.0, friction: float = 1.0, flow: float = 1.0) -> float:
        return common_optimum(
            [
                replace(
                    cost,
                    network_factor=cost.network_factor * capital * (friction * flow**2) ** (cost.exponent / 5),
                    energy_factor=cost.energy_factor * energy * flow,
                )
                for cost in costs
            ]
        )

    rows = {
        factor: {
            "Friction factor": j0(friction=factor),
            "Pipe life": j0(capital=1 / factor),
            "Pipe price": j0(capital=factor),
            "Installation factor": j0(capital=factor),
            "Energy price": j0(energy=factor),
            "Hours of operation": j0(energy=factor) if assumptions.hours_yr * factor <= 8784 else np.nan,
            "Demand": j0(flow=leak_share + factor * (1 - leak_share)),
            "Leakage": j0(flow=1 - leak_share + factor * leak_share),
            "Pump efficiency": j0(energy=1 / factor) if assumptions.efficiency_pct * factor <= 100 else np.nan,
        }
        for factor in SENSITIVITY_FACTORS
    }
    return pd.DataFrame(rows)
