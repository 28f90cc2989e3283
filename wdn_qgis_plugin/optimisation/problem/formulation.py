"""From a network, a catalogue and a brief to the problem that the search methods read."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...arrays import BoolArray, FloatArray, IntArray
from ...economics.money import annuity_factor
from ...errors import InputError
from ...network.model.designed import laid_statuses
from ...network.model.network import Network
from ...network.model.runs import joints
from ...network.model.topology import components
from ...service.limits import Limits
from .brief import Pumping
from .definition import Lift, Options, Problem
from .offers import Offers

_LIFT_STEPS = 40
_FEW_DESIGNS_LOG10 = 7  # a problem this small may be solved exactly, so it keeps every option


@dataclass(frozen=True, eq=False)
class Formulation:
    problem: Problem
    offers: Offers
    column: IntArray  # the offer behind each option of each pipe decision

    def offers_taken(self, design: IntArray) -> IntArray:
        """The column of `offers` for each link."""
        taken, options = np.zeros(len(self.problem.network.links), dtype=int), self.problem.options
        taken[options.link] = self.column[options.owner, design[options.owner]]
        return taken

    def steering(self, design: IntArray) -> float:
        """The part of a design's cost to the search that nobody pays."""
        table, links = self.offers.steering, self.problem.options.link
        return 0.0 if table is None else float(table[links, self.offers_taken(design)[links]].sum())

    def with_limits(self, limits: Limits) -> Formulation:
        return replace(self, problem=replace(self.problem, limits=limits))

    def design_like(self, other: Formulation, design: IntArray) -> IntArray:
        """A design of `other`, whose offers have other prices. One that is no option here gives way to a stronger."""
        options = self.problem.options
        like = self.problem.at_least(other.problem.resistance[np.arange(len(design)), design])
        matches = self.column[options.owner] == other.offers_taken(design)[options.link, None]
        like[options.owner] = np.where(matches.any(axis=1), matches.argmax(axis=1), like[options.owner])
        return like


def formulate(
    network: Network,
    offers: Offers,
    limits: Limits,
    groups: pd.Series,
    *,
    existing: bool,
    monotone: bool,
    order: IntArray | None = None,
) -> Formulation:
    """Pipes of one group share a decision. `monotone` says that a stronger pipe for less money can only do good.

    Decisions follow the links' `order`, or else their own.
    """
    deciding = network.is_free & (offers.allowed[:, 1:].any(axis=1) | ~offers.allowed[:, 0])
    link, owner = _decisions(np.flatnonzero(deciding) if order is None else order[deciding[order]], groups)
    if not len(link):
        raise InputError('Every pipe is fixed, so there is nothing to design. Empty the field "fixed" for some.')
    tables = (offers.diameter_m, offers.roughness, offers.twin_diameter_m, offers.twin_roughness)
    steering = 0.0 if offers.steering is None else offers.steering
    cost = np.zeros((owner[-1] + 1, len(offers.row)))
    np.add.at(cost, owner, np.where(offers.allowed, offers.capital + offers.upkeep + steering, np.inf)[link])
    _require_choice(network, link, owner, cost)
    kept = network.is_pipe & ~np.isin(np.arange(len(network.links)), link)
    aged = {network.roughness_field: np.where(kept, offers.roughness[:, 0], network.roughness)}
    network = network.with_links(status=laid_statuses(network), **aged)
    unsorted = Problem(network, Options(cost, link, owner, *(table[link] for table in tables)), limits)
    prunes = monotone and len(link) == len(cost) and np.log10(np.isfinite(cost).sum(axis=1)).sum() > _FEW_DESIGNS_LOG10
    column, count = _ordered(unsorted, existing=existing, prunes=prunes)
    padding = np.arange(column.shape[1]) >= count[:, None]
    sorted_cost = np.where(padding, np.inf, np.take_along_axis(cost, column, axis=1))
    options = Options(
        sorted_cost, link, owner, *(np.take_along_axis(table[link], column[owner], axis=1) for table in tables)
    )
    fixed_cost = float((offers.capital + offers.upkeep)[kept, 0].sum())
    problem = Problem(
        network,
        options,
        limits,
        fixed_cost=fixed_cost,
        existing=existing,
        has_every_option=bool(count.sum() == np.isfinite(cost).sum()),
    )
    start = problem.nearest(unsorted.resistance[:, 0] * 0.999)
    start = np.where(
        np.bincount(owner, network.links["unsized"].to_numpy(dtype=float)[link]) > 0, problem.strongest // 2, start
    )
    problem = replace(problem, start=np.where((column == 0).any(axis=1), (column == 0).argmax(axis=1), start))
    return Formulation(problem, offers, column)


def with_new_runs(network: Network) -> pd.Series:
    """The user's groups, and one for each run of new mains. An optional run parts at a customer, where it may end."""
    nodes, one, other = joints(network)
    optional, loose = (
        network.link_values("optional") == 1,
        network.is_unlaid & network.is_free & network.links["group"].isna().to_numpy(),
    )
    limits = network.links[["d_min_mm", "d_max_mm", "mat_allow"]].to_numpy().astype(str)
    joined = (
        loose[one] & loose[other] & (optional[one] == optional[other]) & ~(optional[one] & network.has_demand[nodes])
    )
    joined &= (limits[one] == limits[other]).all(axis=1)
    run = components(len(network.links), one[joined], other[joined])
    return network.links["group"].where(~loose, [f"new run\n{each}" for each in run])


def _decisions(free: IntArray, groups: pd.Series) -> tuple[IntArray, IntArray]:
    """The pipes sorted by their decision."""
    names = [f"group {group}" if group else f"pipe {link}" for link, group in zip(free, groups.to_numpy()[free])]
    owner = pd.factorize(np.array(names, dtype=object))[0]
    order = np.argsort(owner, kind="stable")
    return free[order], owner[order]


def _require_choice(network: Network, link: IntArray, owner: IntArray, cost: FloatArray) -> None:
    stuck = link[np.isinf(cost).all(axis=1)[owner]]
    if len(stuck):
        group = network.links["group"][stuck[0]]
        who = f'all the pipes of group "{group}"' if group else network.link_name(stuck[0]).replace("P", "p", 1)
        raise InputError(
            f'No size in the catalogue suits {who}. Widen "d_min_mm" and "d_max_mm", or allow more materials.'
        )


def _ordered(problem: Problem, *, existing: bool, prunes: bool) -> tuple[IntArray, IntArray]:
    """Each decision's offers from the weakest to the strongest, padded with the last, and their number."""
    cost = problem.options.cost
    order = np.lexsort((-cost, np.where(np.isinf(cost), np.inf, -problem.resistance)), axis=1)
    kept = np.isfinite(np.take_along_axis(cost, order, axis=1))
    kept = _worth_keeping(problem, order, existing=existing) if prunes else kept
    count = kept.sum(axis=1)
    packed = np.take_along_axis(order, np.argsort(~kept, axis=1, kind="stable"), axis=1)
    return np.take_along_axis(packed, np.minimum(np.arange(count.max()), count[:, None] - 1), axis=1), count


def _worth_keeping(problem: Problem, order: IntArray, *, existing: bool) -> BoolArray:
    """Drop an offer if a stronger one is no dearer. The smallest new pipes stay: choking a loop can pay."""
    cost = np.take_along_axis(problem.options.cost, order, axis=1)
    area_m2 = np.zeros(cost.shape)
    if problem.limits.max_velocity_ms:
        np.add.at(area_m2, problem.options.owner, problem.areas_m2)
        area_m2 = np.take_along_axis(area_m2, order, axis=1)
    beaten = np.zeros(cost.shape, dtype=bool)
    for place in range(cost.shape[1] - 1):
        later = slice(place + 1, None)
        beaten[:, place] = ((cost[:, later] <= cost[:, [place]]) & (area_m2[:, later] >= area_m2[:, [place]])).any(
            axis=1
        )
    if not existing:
        resistance = np.take_along_axis(problem.resistance, order, axis=1)
        beaten &= resistance <= np.take_along_axis(resistance, cost.argmin(axis=1)[:, None], axis=1)
    return np.asarray(np.isfinite(cost) & ~beaten)


def with_pumping(problem: Problem, pumping: Pumping) -> Problem:
    assumptions, network, options = pumping.assumptions, problem.network, problem.options
    cost_per_kw = assumptions.pumping_cost_kw_yr / float(
        annuity_factor(assumptions.discount_rate_pct, pumping.horizon_yr)
    )
    sources = np.flatnonzero(~network.is_junction & ~network.is_tank) if pumping.max_lift_m else np.empty(0, dtype=int)
    if not len(sources) or problem.start is None:
        return replace(problem, cost_per_kw=cost_per_kw)
    head_m = np.linspace(0, pumping.max_lift_m, _LIFT_STEPS + 1)
    more = (0, 0), (0, max(len(head_m) - options.cost.shape[1], 0))
    cost = np.pad(options.cost, more, constant_values=np.inf)
    free_of_charge = np.tile(np.where(np.arange(cost.shape[1]) < len(head_m), 0.0, np.inf), (len(sources), 1))
    tables = (options.diameter_m, options.roughness, options.twin_diameter_m, options.twin_roughness)
    return replace(
        problem,
        options=Options(
            np.vstack([cost, free_of_charge]),
            options.link,
            options.owner,
            *(np.pad(t, more, mode="edge") for t in tables),
        ),
        lifts=tuple(Lift(problem.size + place, int(node), head_m) for place, node in enumerate(sources)),
        cost_per_kw=cost_per_kw,
        start=np.append(problem.start, np.zeros(len(sources), dtype=int)),
    )
