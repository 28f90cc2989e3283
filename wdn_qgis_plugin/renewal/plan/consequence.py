"""What one break of each pipe costs, and the matrix of likelihood and consequence."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...arrays import FloatArray, IntArray
from ...network.model.units import DAY_S
from ...network.reading.table import Table
from ...progress import Progress
from ..customers import CUSTOMER_REACH_M, customer_counts
from ..inventory import Inventory
from ..streets import Streets
from .terms import PlanTerms

RATE_EDGES = (0.05, 0.15, 0.4, 1.0)  # breaks per km and year
_PRICE_EDGES = np.array([1.25, 2, 4, 10])  # times the price of a break on a plain street


@dataclass(frozen=True, eq=False)
class Consequence:
    parts: pd.DataFrame  # of the price of one break; a row for each pipe
    is_mapped: bool  # anything but the pipe's size sets it

    @property
    def price(self) -> FloatArray:
        return np.asarray(self.parts.sum(axis=1))

    @property
    def edges(self) -> FloatArray:
        """Between the five classes."""
        plain = self.parts.iloc[:, 0]
        return np.array([float(f"{edge:.2g}") for edge in _PRICE_EDGES * min(plain.median(), np.median(self.price))])


def consequence_of(
    inventory: Inventory,
    repair: FloatArray,
    streets: Streets,
    counts: tuple[pd.Series, pd.Series],
    terms: PlanTerms,
    progress: Progress,
) -> Consequence:
    """`counts` are the customers and the critical customers of each pipe's own stretch, NaN where there is no layer."""
    pipes = inventory.rows
    by_demand = pipes["lost_lps"] * DAY_S / terms.customer_lpd
    customers = np.fmax(pipes["lost_cust"].fillna(by_demand), counts[0])
    factor = terms.damage_factor if terms.customer_hour_cost is not None else _scaled_damage(pipes, terms, progress)
    if terms.customer_hour_cost is None and counts[0].notna().any():
        progress.warn("The customers were not priced. Give the cost of a customer's hour without water.")
    factor = pipes["damage"].fillna(pd.Series(factor, pipes.index))
    parts = {
        "Repair and damage": repair * factor,
        "Customers without water": customers * terms.outage_h * (terms.customer_hour_cost or 0),
        "Critical customers": np.fmax(pipes["lost_crit"], counts[1]) * terms.outage_h * terms.critical_hour_cost,
        "Traffic": streets.rows["traffic"] * terms.vehicle_cost,
    }
    table = pd.DataFrame(parts).fillna(0.0).astype(float)
    return Consequence(table, bool(table.iloc[:, 1:].any(axis=None) or factor.nunique() > 1))


def served_by(
    table: Table | None, inventory: Inventory, streets: Streets, stretch: IntArray, progress: Progress
) -> pd.Series:
    """For each pipe, the customers of its whole street or run: all are shut off while it is mended."""
    if table is None:
        return pd.Series(np.nan, inventory.rows.index)
    pipe = streets.places.nearest_pipes(table, CUSTOMER_REACH_M, np.asarray(inventory.rows["type"] == "pipe"), progress)
    counts = customer_counts(table, progress)
    return pd.Series(np.bincount(stretch[pipe[pipe >= 0]], counts[pipe >= 0], stretch.max() + 1)[stretch])


def _scaled_damage(pipes: pd.DataFrame, terms: PlanTerms, progress: Progress) -> pd.Series | float:
    """The harm beyond the repair goes with the demand lost, so that an average metre keeps the general factor."""
    known = pipes["lost_lps"].notna() & pipes["length_m"].notna()
    mean_lps = np.average(pipes["lost_lps"][known], weights=pipes["length_m"][known]) if known.any() else 0.0
    if not mean_lps > 0:
        return terms.damage_factor
    scale = (pipes["lost_lps"] / mean_lps).fillna(1.0)
    factor = min(terms.damage_factor, 1.0) + max(terms.damage_factor - 1, 0.0) * scale
    progress.warn(
        f'The damage of a break is scaled by "lost_lps", up to {factor.max():.3g} times the repair. For a price that '
        "can be checked, give the cost of a customer's hour without water."
    )
    return factor


def risk_table(rate_km_yr: FloatArray, length_km: FloatArray, consequence: Consequence) -> pd.DataFrame:
    likelihood, harm = 1 + np.digitize(rate_km_yr, RATE_EDGES), 1 + np.digitize(consequence.price, consequence.edges)
    columns = {"brk_price": consequence.price, "risk_yr": rate_km_yr * length_km * consequence.price}
    return pd.DataFrame({**columns, "brk_class": likelihood, "harm_class": harm, "risk_class": likelihood * harm})
