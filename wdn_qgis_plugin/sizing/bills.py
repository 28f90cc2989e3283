"""What new sizes do to the pumps' bill, and which pipes repay replacing now."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import FloatArray
from ..economics.assumptions import Assumptions
from ..economics.money import annuity_factor
from ..hydraulics.friction import Friction
from ..hydraulics.headloss import HeadLoss
from ..hydraulics.model_prices import has_prices, model_cost
from ..hydraulics.pumping import pump_kwh
from ..hydraulics.solver import Solver
from ..network.model.network import Network
from ..network.model.tanks import Tanks
from ..network.model.units import WATER_KN_M3
from .proposal import Proposal, Sizer

_RUNS_WORK, _LEAST_RUNS = 2_500_000, 4  # runs times links times steps, for pipes whose change is run alone
_LEAST_SAVING = 1e-4  # of the bill; less is within EPANET's accuracy
_NO_CHANGE = 1e-6  # of the bill; less is rounding
_SAME_COST = 0.05  # a share by which the model's own prices may differ without a warning


@dataclass(frozen=True, eq=False)
class Bills:
    """Money for a year, but `like_for_like` and `new_sizes`, which are the prices of laying every pipe."""

    links: pd.DataFrame  # bill_yr, payback_yr
    pumped: bool
    today: float
    saving: float
    stored_less_m3: float  # in the tanks at the end of the day
    like_for_like: float
    new_sizes: float
    longest_payback_yr: float  # that still repays a pipe within its life, with interest
    price: FloatArray  # of each link's new pipe

    @property
    def repaying(self) -> pd.Series:
        return self.links["payback_yr"] <= self.longest_payback_yr


def bills_of(
    sizer: Sizer, proposal: Proposal, money: Assumptions, price_kwh: FloatArray, install_factor: float = 1.0
) -> Bills:
    """`price_kwh` has a value for each hour of the clock."""
    network, service = sizer.network, proposal.service
    days_yr = _days_yr(sizer, money)
    per_kwh = price_kwh * days_yr
    today = float(service.before.pump_kwh @ per_kwh)
    change, same_water = np.zeros((2, len(network.links)))
    if today > 0:
        change, same_water = _changes(sizer, proposal, per_kwh, today)
    if service.before.pump_kwh.any() and has_prices(network):
        _tell_of_model_prices(sizer, proposal, days_yr, today)
    total_saving, tanks = today - float(service.after.pump_kwh @ per_kwh), Tanks(network)
    # A pump that runs less only because a tank ends lower has saved nothing, so both measures must agree.
    saving, price = np.minimum(-change, -same_water), install_factor * proposal.price_m * network.length_m
    with np.errstate(divide="ignore", invalid="ignore"):
        payback_yr = np.where(saving > _LEAST_SAVING * today, price / saving, np.nan)
    stored_less_m3 = tanks.volume_m3(service.before.last_head_m) - tanks.volume_m3(service.after.last_head_m)
    return Bills(
        links=pd.DataFrame({"bill_yr": change + 0.0, "payback_yr": payback_yr}).where(
            pd.Series(network.is_pipe), axis=0
        ),
        pumped=today > 0,
        today=today,
        saving=0.0 if abs(total_saving) < _NO_CHANGE * today else total_saving,
        stored_less_m3=float(np.nansum(stored_less_m3)),
        like_for_like=install_factor * float(sizer.prices.today_m(network) @ network.length_m),
        new_sizes=float(price.sum()),
        longest_payback_yr=1 / float(annuity_factor(money.discount_rate_pct, money.pipe_life_yr)),
        price=price,
    )


def _days_yr(sizer: Sizer, money: Assumptions) -> float:
    """The model's day already has the hours in which its pumps rest, so the hours of operation are pumping hours."""
    day, by_clock = sizer.day, money.hours_yr / 24
    running_h = 24 * float(day.share @ [state.pump_kw > 0 for state in day.states])
    if not running_h or by_clock >= 365:
        return by_clock
    days_yr = min(365.0, money.hours_yr / running_h)
    if days_yr > 1.01 * by_clock:
        sizer.progress.warn(
            f"The model's pumps run {running_h:.3g} hours a day, so the pumping energy cost counts {days_yr:.0f} days "
            f"a year. Friction is the mean of all 24 hours, and is priced for only {by_clock:.0f} such days. If the "
            "network runs all year, set the operation to 8,760 hours."
        )
    return days_yr


def _tell_of_model_prices(sizer: Sizer, proposal: Proposal, days_yr: float, today: float) -> None:
    """The sizes are chosen at the run's energy price, so that is the price of every other figure."""
    with Solver(sizer.network) as solver:
        before = model_cost(solver)
        solver.set_pipes(*_new_pipes(sizer.network, proposal))
        after = model_cost(solver)
    if before is None or after is None:
        return
    text = (
        f"At the model's own prices under [ENERGY], the pumping energy cost is {days_yr * before.energy_day:,.0f} a "
        f"year, and {days_yr * after.energy_day:,.0f} with the new sizes."
    )
    if before.demand_charge:
        text += (
            f" Its demand charge adds {before.demand_charge:,.0f} each time that it is billed, and "
            f"{after.demand_charge:,.0f} with the new sizes."
        )
    text += f" All other figures are at this run's energy price, at which the existing cost is {today:,.0f} a year."
    if before.demand_charge or abs(days_yr * before.energy_day - today) > _SAME_COST * today:
        sizer.progress.warn(f"{text} If the model's prices are right, set the energy price to match them.")
    else:
        sizer.progress.note(text)


def _new_pipes(network: Network, proposal: Proposal) -> tuple[FloatArray, FloatArray]:
    """Each link's diameter and roughness."""
    size_mm, roughness = (proposal.links[name].fillna(1.0).to_numpy(dtype=float) for name in ("d_new_mm", "rough_new"))
    return np.where(network.is_pipe, size_mm / 1000, network.padded_diameter_m), roughness


def _changes(sizer: Sizer, proposal: Proposal, per_kwh: FloatArray, today: float) -> tuple[FloatArray, FloatArray]:
    """Of the bill, for each pipe alone: by EPANET where it matters most, and estimated for the same water pumped."""
    network, day = sizer.network, sizer.day
    old = network.padded_diameter_m, network.padded_roughness
    new = _new_pipes(network, proposal)
    law, flow_m3s = HeadLoss.of(network), Friction.of(day).energy_flow_m3s
    friction_kw = WATER_KN_M3 * flow_m3s * (law.loss_m(flow_m3s, *new) - law.loss_m(flow_m3s, *old))
    given_kw = WATER_KN_M3 * day.share @ (day.flow_m3s * network.is_pump * np.maximum(-day.drop_m, 0)).sum(axis=1)
    same_water = sizer.paid_shares * friction_kw * (today / given_kw if given_kw > 0 else 0.0)
    change, changed = same_water.copy(), np.flatnonzero(network.is_pipe & (friction_kw != 0))
    runs = max(_LEAST_RUNS, _RUNS_WORK // (len(network.links) * len(day.states)))
    # Those that could repay come first, since money is committed on them.
    order = np.lexsort((-np.abs(friction_kw[changed]), same_water[changed] >= -_LEAST_SAVING * today))
    with Solver(network) as solver:
        before = pump_kwh(solver) @ per_kwh
        for link in changed[order[:runs]]:
            sizer.progress.stop_if_cancelled()
            solver.set_pipes(*(np.where(np.arange(len(change)) == link, one, other) for one, other in zip(new, old)))
            found = pump_kwh(solver) @ per_kwh - before
            change[link] = 0.0 if abs(found) < _NO_CHANGE * today else change[link] if np.isnan(found) else found
    return change, same_water
