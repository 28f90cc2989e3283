"""A change of size or year, as the new values of a result's fields. A figure that it outdates is emptied."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..economics.catalogue import Catalogue
from ..errors import InputError
from ..network.model.designed import LEFT_OUT
from ..network.model.network import Network

Values = dict[str, Any]
_OUTDATED_BY_SIZE = (
    *("saving_yr", "bill_yr", "payback_yr", "r_new", "q_new_lps", "advice", "decided_at"),
    *("brk_cost", "repl_age", "benefit", "d_par_mm", "rough_par"),
)
_OUTDATED_YEARS = (
    "breaks",
    "brk_oldest",
    "brk_low",
    "brk_high",
    "age_yr",
    "age_oldest",
    "val_left",
    "val_oldest",
    "unspent",
)


@dataclass(frozen=True, eq=False)
class Pricing:
    """`pipes` has a row for each feature: its proposal, with `id`, `length_m`, `diam_mm` and `unlaid`."""

    catalogue: Catalogue
    network: Network | None  # today's
    exists: bool  # keeping a pipe costs nothing
    setup_cost: float = 0.0

    def _link(self, row: int) -> int | None:
        return next(map(int, np.flatnonzero(self.network.links["row"] == row)), None) if self.network else None

    def prices_m(self, row: int) -> pd.Series:
        """Of the catalogue's rows that can be laid under this pipe's surface."""
        link = self._link(row)
        priced = np.arange(len(self.catalogue))
        priced = self.catalogue.rows_for(self.network)[link] if self.network and link is not None else priced
        return pd.Series(self.catalogue.cost_m[priced])[priced >= 0]

    def size_of(self, pipe: pd.Series) -> int:
        """The catalogue's row of what is laid, or -1."""
        laid_mm = pipe["d_par_mm"] if pipe["d_par_mm"] > 0 else pipe["d_new_mm"]
        return int(self.catalogue.row_of(np.array([laid_mm], dtype=float), [pipe["mat_new"]])[0])

    def costs(self, pipes: pd.DataFrame) -> pd.Series:
        """Of each pipe's work. Sizes that come without a cost take the catalogue's price."""
        unpriced = pipes["cost"].isna() & (pipes["action"] == "renew")
        price_m = self.catalogue.at("cost_m", pipes["d_new_mm"].fillna(1).clip(1).to_numpy(dtype=float) / 1000)
        return pipes["cost"].mask(unpriced, price_m * pipes["length_m"]).fillna(0.0)

    def resized(self, pipes: pd.DataFrame, row: int, size: int | None) -> Values:
        """`size` is a row of the catalogue, or None for no work."""
        pipe, values = pipes.iloc[row], {**dict.fromkeys(_OUTDATED_BY_SIZE), "decided_by": "you", "pinned": 1}
        if size is None:
            nothing = {"cost": 0.0, "rough_new": None, "mat_new": None, "product": None, "rating_m": None}
            size_mm, action = (None, LEFT_OUT) if pipe["unlaid"] else (pipe["diam_mm"], "keep")
            return {**values, **nothing, "d_new_mm": size_mm, "action": action}
        chosen, link = self.catalogue.rows.iloc[size], self._link(row)
        roughness = None
        if self.network and link is not None:
            listed = self.catalogue.roughness(self.network.formula)[size]
            roughness = float(self.network.roughness[link] if np.isnan(listed) else listed)
        cost, rating_m = self.prices_m(row)[size] * pipe["length_m"], self.catalogue.rating_m[size]
        values.update(
            mat_new=chosen["material"],
            product=self.catalogue.products[size],
            rating_m=rating_m if rating_m < np.inf else None,
        )
        if pipe["action"] == "parallel":
            cost = chosen["par_m"] * pipe["length_m"] if chosen["par_m"] > 0 else cost
            return {**values, "d_par_mm": chosen["diam_mm"], "rough_par": roughness, "cost": cost}
        values.update(d_new_mm=chosen["diam_mm"], rough_new=roughness)
        if pipe["renew_year"] > 0:
            return {**values, "renew_cost": cost + self._setup_share(pipes, row), "reason": "You chose its size."}
        return {**values, "cost": cost, "action": "replace" if self.exists and not pipe["unlaid"] else "new"}

    def _setup_share(self, pipes: pd.DataFrame, row: int) -> float:
        return float(
            self.setup_cost * pipes["length_m"].iloc[row] / pipes["length_m"].iloc[project_rows(pipes, row)].sum()
        )

    def moved(self, pipes: pd.DataFrame, row: int, year: int) -> dict[int, Values]:
        """The whole project, at the catalogue's prices: a saving from road works stays in their year."""
        if not pipes["renew_year"].iloc[row] > 0:
            raise InputError(f"Pipe {pipes['id'].iloc[row]} is in no project. Choose one that is renewed.")
        changes = {}
        for each in project_rows(pipes, row):
            pipe = pipes.iloc[each]
            cost = self.catalogue.at("cost_m", np.array([pipe["d_new_mm"] / 1000]))[0] * pipe["length_m"]
            changes[each] = {"renew_year": year, "renew_cost": cost + self._setup_share(pipes, each), "benefit": None}
            changes[each].update(pinned=1, reason="You chose its year.")
        return changes


def project_rows(pipes: pd.DataFrame, row: int) -> list[int]:
    return np.flatnonzero(pipes["proj_no"] == pipes["proj_no"].iloc[row]).tolist() or [row]


def project_totals(pipes: pd.DataFrame, row: int) -> Values:
    """Of the project that this pipe is in."""
    own = pipes.iloc[project_rows(pipes, row)]
    longest = own.loc[own["length_m"].idxmax()]
    totals = {"renew_year": longest["renew_year"], "d_new_mm": longest["d_new_mm"], "renew_cost": own["cost"].sum()}
    return {**totals, **dict.fromkeys(("benefit", "brk_saved", "risk_saved", "hydrants"))}


def is_project_of(project: Values, pipes: pd.DataFrame, row: int) -> bool:
    """A plan that was made pipe by pipe names each job after its pipe."""
    return bool(
        project["proj_no"] == pipes["proj_no"].iloc[row] or project["project"] == f"Main {pipes['id'].iloc[row]}"
    )


def work_totals(pipes: pd.DataFrame, row: int) -> Values:
    """Of the work of a reinforcement that this pipe was in."""
    own = pipes[(pipes["work"] == pipes["work"].iloc[row]) & (pipes["cost"] > 0)]
    return {"cost": own["cost"].sum(), "length_m": own["length_m"].sum(), "laid_mm": None, "cures": None}


def year_totals(pipes: pd.DataFrame, year: int) -> Values:
    own = pipes[pipes["renew_year"] == year]
    projects = own["proj_no"].nunique() + int(own["proj_no"].isna().sum())
    totals = {"spend": own["cost"].sum(), "length_km": own["length_m"].sum() / 1000, "projects": projects}
    return {**totals, **dict.fromkeys(_OUTDATED_YEARS)}


def as_of(pipes: pd.DataFrame, year: int | None) -> pd.DataFrame:
    """Without the renewals that come after this year."""
    later = pipes["renew_year"] > (np.inf if year is None else year)
    return pipes.assign(**{name: pipes[name].mask(later) for name in ("d_new_mm", "rough_new", "rating_m")})
