"""From a network, a catalogue and a brief to the problem that the search methods read."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...arrays import BoolArray, FloatArray, IntArray
from ...economics.breaks import BreakModel
from ...economics.catalogue import Catalogue
from ...economics.money import annuity_factor
from ...errors import InputError
from ...network.model.network import Network
from .brief import Brief, Pumping
from .definition import Lift, Options, Problem
from .offers import Offers, make_offers

_LIFT_STEPS = 40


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

    def design_like(self, other: Formulation, design: IntArray) -> IntArray:
        """A design of `other`, whose offers have other prices. One that is no option here gives way to a stronger."""
        options = self.problem.options
        like = self.problem.at_least(other.problem.resistance[np.arange(len(design)), design])
        matches = self.column[options.owner] == other.offers_taken(design)[options.link, None]
        like[options.owner] = np.where(matches.any(axis=1), matches.argmax(axis=1), like[options.owner])
        return like


def formulate(
    network: Network, catalogue: Catalogue, brief: Brief, breaks: BreakModel | None = None, *, priced: bool = True
) -> Formulation:
    """Unless `priced`, breaks cost nothing, though pipes still age."""
    catalogue.of_materials(brief.materials)
    offers = make_offers(network, catalogue, brief, breaks)
    offers = offers if priced else replace(offers, upkeep=np.zeros(offers.upkeep.shape))
    link, owner = _decisions(network)
    if not len(link):
        raise InputError('Every pipe is fixed, so there is nothing to design. Empty the field "fixed" for some.')
    tables = (offers.diameter_m, offers.roughness, offers.twin_diameter_m, offers.twin_roughness)
    cost = np.zeros((owner[-1] + 1, len(offers.row)))
    np.add.at(cost, owner, np.where(offers.allowed, offers.capital + offers.upkeep, np.inf)[link])
    _require_choice(network, catalogue, link, owner, cost)
    unsorted = Problem(network, Options(cost, link, owner, *(table[link] for table in tables)), brief.limits(network))
    column, count = _ordered(unsorted, existing=bool(brief.actions))
    padding = np.arange(column.shape[1]) >= count[:, None]
    sorted_cost = np.where(padding, np.inf, np.take_along_axis(cost, column, axis=1))
    options = Options(
        sorted_cost, link, owner, *(np.take_along_axis(table[link], column[owner], axis=1) for table in tables)
    )
    fixed = network.is_pipe & ~network.is_free
    fixed_cost = float((offers.capital + offers.upkeep)[fixed, 0].sum())
    problem = Problem(network, options, unsorted.limits, brief.all_loadings(network), fixed_cost=fixed_cost)
    start = problem.nearest(unsorted.resistance[:, 0] * 0.999)
    problem = replace(problem, start=np.where((column == 0).any(axis=1), (column == 0).argmax(axis=1), start))
    return Formulation(_pumped(problem, brief.pumping) if brief.pumping else problem, offers, column)


def _decisions(network: Network) -> tuple[IntArray, IntArray]:
    """The free pipes sorted by their decision. Pipes of one group share one."""
    free = np.flatnonzero(network.is_free)
    names = [
        f"group {group}" if group else f"pipe {link}"
        for link, group in zip(free, network.links["group"].to_numpy()[free])
    ]
    owner = pd.factorize(np.array(names, dtype=object))[0]
    order = np.argsort(owner, kind="stable")
    return free[order], owner[order]


def _require_choice(network: Network, catalogue: Catalogue, link: IntArray, owner: IntArray, cost: FloatArray) -> None:
    stuck = link[np.isinf(cost).all(axis=1)[owner]]
    if len(stuck):
        group = network.links["group"][stuck[0]]
        who = f'all the pipes of group "{group}"' if group else network.link_name(stuck[0]).replace("P", "p", 1)
        raise InputError(
            f'No size in "{catalogue.name}" suits {who}. Widen "d_min_mm" and "d_max_mm", or allow more materials.'
        )


def _ordered(problem: Problem, *, existing: bool) -> tuple[IntArray, IntArray]:
    """Each decision's offers from the weakest to the strongest, padded with the last, and their number."""
    cost = problem.options.cost
    order = np.lexsort((-cost, np.where(np.isinf(cost), np.inf, -problem.resistance)), axis=1)
    kept = _worth_keeping(problem, order, existing=existing)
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


def _pumped(problem: Problem, pumping: Pumping) -> Problem:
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
