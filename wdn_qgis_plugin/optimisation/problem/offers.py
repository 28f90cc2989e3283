"""Everything that could be done to each pipe, with its price. Any cost model ends here, as a table."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ...economics.breaks import BreakingPipe, BreakModel
from ...economics.catalogue import Catalogue
from ...errors import InputError
from ...network.model.designed import LEFT_OUT
from ...network.model.network import TWIN, Network
from ...network.reading.values import typical_where_unknown
from .brief import Brief

_KEEPING_PREMIUM = 2.0
_LINED_ROUGHNESS = {"H-W": 120.0, "D-W": 0.25, "C-M": 0.011}


@dataclass(frozen=True, eq=False)
class Offers:
    """A row for each link and a column for each offer; `action` and `row` (of the catalogue, or -1) name the column."""

    action: np.ndarray
    row: IntArray
    allowed: BoolArray
    capital: FloatArray
    upkeep: FloatArray  # present cost of breaks and replacement
    replacement_age_yr: FloatArray
    diameter_m: FloatArray
    roughness: FloatArray
    twin_diameter_m: FloatArray
    twin_roughness: FloatArray
    steering: FloatArray | None = None  # a charge that the search counts, and nobody pays

    def with_keeping(self) -> Offers:
        """Today's size as a last resort, so dear to the search that it stays only where the service needs it."""
        steering = np.zeros(self.capital.shape) if self.steering is None else self.steering.copy()
        cheapest = np.where(self.allowed, self.capital + steering, np.inf).min(axis=1)
        extra = _KEEPING_PREMIUM * np.maximum(self.capital[:, 0], cheapest) - self.capital[:, 0]
        steering[:, 0] = np.where(self.allowed[:, 0], steering[:, 0], extra)
        return replace(self, allowed=self.allowed | (np.arange(len(self.row)) == 0), steering=steering)


def make_offers(network: Network, catalogue: Catalogue, brief: Brief, breaks: BreakModel | None) -> Offers:
    """The first column always keeps the pipe as it is; in a new network only a fixed pipe may take it."""
    maker = _OfferTable(network, catalogue, brief, breaks)
    parts = [maker.keep()]
    parts += [maker.lay()] if maker.may_lay.any() else []
    parts += [maker.parallel()] if "parallel" in brief.actions else []
    parts += [maker.line()] if "line" in brief.actions else []
    parts += [maker.leave_out()] if maker.optional.any() else []
    offers = Offers(
        *(np.concatenate([getattr(part, spec.name) for part in parts], axis=-1) for spec in fields(Offers)[:-1])
    )
    return _as_pinned(offers, network) if "pinned_action" in network.links else offers


def _as_pinned(offers: Offers, network: Network) -> Offers:
    """An action that this design does not offer gives way to those that it does."""
    laying = dict.fromkeys(("new", "replace", "renew"), "lay")
    wanted = np.array([laying.get(each, each) for each in network.links["pinned_action"]], dtype=object)
    allowed = offers.allowed & (
        wanted[:, None] == np.array([laying.get(each, each) for each in offers.action], dtype=object)
    )
    return replace(offers, allowed=np.where(allowed.any(axis=1, keepdims=True), allowed, offers.allowed))


def new_pipes(network: Network, catalogue: Catalogue, breaks: BreakModel, rows: IntArray) -> BreakingPipe:
    """Each link in these rows of the catalogue, which have a row for each link or one for all."""
    rate, repair = (catalogue.require(name, "a break-aware design")[rows] for name in ("brk_km_yr", "repair"))
    return BreakingPipe(rate, repair, catalogue.cost_m[rows], _damage(network, breaks))


def present_pipes(network: Network, catalogue: Catalogue, breaks: BreakModel, *, aged: bool) -> BreakingPipe:
    """Each link as it is. An aged pipe has its own break rate if it has one, and else that of its size and age."""
    diameter_m = network.padded_diameter_m[:, None]
    rate, repair, price_m = (catalogue.at(name, diameter_m) for name in ("brk_km_yr", "repair", "cost_m"))
    if not aged:
        return BreakingPipe(rate, repair, price_m, _damage(network, breaks))
    year = datetime.date.today().year
    age_yr = (year - typical_where_unknown(network.links["built"], year)).clip(0)[:, None]
    own = network.link_values("brk_km_yr")[:, None] / breaks.growth(age_yr + 1)
    return BreakingPipe(np.where(np.isnan(own), rate, own), repair, price_m, _damage(network, breaks), age_yr, rate)


def _damage(network: Network, breaks: BreakModel) -> FloatArray:
    return np.nan_to_num(network.link_values("damage"), nan=breaks.damage_factor)[:, None]


class _OfferTable:
    def __init__(self, network: Network, catalogue: Catalogue, brief: Brief, breaks: BreakModel | None) -> None:
        self.network, self.catalogue, self.brief, self.breaks = network, catalogue, brief, breaks
        self.rows = np.arange(len(catalogue))
        self.priced = catalogue.rows_for(network)
        self.optional = network.is_unlaid & network.is_free & (network.link_values("optional") == 1)
        self.length_m = network.length_m[:, None]
        self.exists = brief.is_existing & ~network.is_unlaid[:, None]
        self.may_lay = ~self.exists | ("replace" in brief.actions)
        self.old_m = network.padded_diameter_m[:, None]
        self.old_roughness = network.padded_roughness[:, None]
        listed_roughness = catalogue.roughness(network.formula)
        self.new_roughness = np.where(np.isnan(listed_roughness), self.old_roughness, listed_roughness)
        self.new_upkeep = self.old_upkeep = np.zeros(1)
        self.new_age_yr = self.old_age_yr = np.full(1, np.nan)
        if breaks is not None:
            new = new_pipes(network, catalogue, breaks, self.priced)
            old = self._old = present_pipes(network, catalogue, breaks, aged=brief.is_existing)
            self.new_upkeep, self.old_upkeep = (breaks.present_cost_m(pipe) * self.length_m for pipe in (new, old))
            self.new_age_yr, self.old_age_yr = breaks.optimal_age_yr(new), breaks.optimal_age_yr(old)
            self.new_roughness = breaks.aged_roughness(network.formula, self.new_roughness, catalogue.diameter_m, new)
            self.old_roughness = breaks.aged_roughness(network.formula, self.old_roughness, self.old_m, old)

    def _offers(
        self, action: str, rows: IntArray, allowed: BoolArray, capital: FloatArray, **changes: FloatArray
    ) -> Offers:
        tables = {
            "allowed": allowed,
            "capital": capital,
            "upkeep": self.old_upkeep,
            "replacement_age_yr": self.old_age_yr,
            "diameter_m": self.old_m,
            "roughness": self.old_roughness,
            "twin_diameter_m": np.zeros(1),
            "twin_roughness": self.old_roughness,
            **changes,
        }
        shape = len(self.length_m), len(rows)
        return Offers(
            np.full(len(rows), action, dtype=object),
            rows,
            *(np.broadcast_to(table, shape) for table in tables.values()),
        )

    def keep(self) -> Offers:
        capital = np.where(self.exists, 0.0, self.catalogue.at("cost_m", self.old_m) * self.length_m)
        return self._offers("keep", np.array([-1]), ~self.network.is_free[:, None] | self.exists, capital)

    def lay(self) -> Offers:
        return self._offers(
            "replace" if self.brief.is_existing else "new",
            self.rows,
            self._allowed_sizes & self.may_lay,
            self.catalogue.cost_m[self.priced] * self.length_m,
            upkeep=self.new_upkeep,
            replacement_age_yr=self.new_age_yr,
            diameter_m=self.catalogue.diameter_m,
            roughness=self.new_roughness,
        )

    def parallel(self) -> Offers:
        own_m = self.catalogue.values("par_m")
        links = self.network.links
        alone = ~(links["id"] + TWIN).isin(links["id"])  # the results can describe one twin only
        possible = np.asarray(alone & (links["status"] != "closed")) & ~self._controlled()
        return self._offers(
            "parallel",
            self.rows,
            self._allowed_sizes & possible[:, None] & self.exists,
            np.where(np.isnan(own_m), self.catalogue.cost_m, own_m)[self.priced] * self.length_m,
            upkeep=self.old_upkeep + self.new_upkeep,
            twin_diameter_m=self.catalogue.diameter_m,
            twin_roughness=self.new_roughness,
        )

    def line(self) -> Offers:
        if np.isnan(self.catalogue.values("line_m")).all():
            raise InputError(
                f'"{self.catalogue.name}" has no "line_m", the unit price of cleaning and lining. Add that column.'
            )
        roughness = np.array([self.brief.lined_roughness or _LINED_ROUGHNESS[self.network.formula]])
        if self.breaks is not None:
            roughness = self.breaks.aged_roughness(self.network.formula, roughness, self.old_m, self._old)
        capital = self.catalogue.at("line_m", self.old_m) * self.length_m
        return self._offers(
            "line", np.array([-1]), self.network.is_free[:, None] & self.exists, capital, roughness=roughness
        )

    def leave_out(self) -> Offers:
        nothing = np.zeros(1)
        changes = {"upkeep": nothing, "replacement_age_yr": nothing * np.nan, "diameter_m": nothing}
        return self._offers(LEFT_OUT, np.array([-1]), self.optional[:, None], nothing, **changes)

    def _controlled(self) -> BoolArray:
        """A twin would not follow the controls or the check valve of its pipe."""
        return np.asarray(
            self.network.links["id"].isin(self.network.settings.controlled) | (self.network.links["status"] == "cv")
        )

    @cached_property
    def _allowed_sizes(self) -> BoolArray:
        materials = self.catalogue.is_of(self.brief.materials) | (not self.brief.materials)
        allowed = self.catalogue.allowed_for(self.network, self.brief.min_diameter_mm)
        return np.asarray(allowed & materials & (self.priced >= 0))
