"""Prices as smooth functions of size, fitted to a price list."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..arrays import BoolArray, FloatArray
from ..errors import InputError, listed, require_range
from ..network.model.fields import Field
from ..network.model.network import Network
from ..network.model.units import FOOT_M, INCH_MM
from ..network.reading.columns import Columns
from ..network.reading.sheets import read_sheet, without_footnotes
from ..network.reading.table import Table
from ..progress import Progress
from ..quantities import current_units
from .catalogue import Catalogue, material_key, read_catalogue

ALL_MATERIALS = "all materials"
_POOR_FIT_PCT = 30
_PUMP_FIELDS = (
    Field("power_kw", "Power (kW)", float, "power", "power rating p"),
    Field("cost", "Cost", float, "money", "price pumpcost pumpprice"),
)


@dataclass(frozen=True)
class CostCurve:
    """A metre of pipe costs `a * D**b`, with D in metres."""

    a: float
    b: float
    material: str = ALL_MATERIALS
    sizes: int = 0
    r_squared: float = float("nan")  # of the logarithms
    worst_error_pct: float = float("nan")

    def __post_init__(self) -> None:
        require_range("The cost coefficient a", self.a, above=0)
        require_range("The cost exponent b", self.b, above=0, at_most=5)

    def price(self, diameter_m: FloatArray) -> FloatArray:
        return self.a * diameter_m**self.b


def fit_cost_curve(catalogue: Catalogue, material: str = ALL_MATERIALS) -> CostCurve:
    """Least squares on the logarithms, so that each size's error counts in percent."""
    sizes, prices = np.log(catalogue.diameter_m), np.log(catalogue.cost_m)
    if len(set(sizes)) < 2:
        raise InputError(f'"{catalogue.name}" lists one size only. A cost curve needs the prices of two or more.')
    b, log_a = np.polyfit(sizes, prices, 1)
    if not 1e-6 < b <= 5:
        raise InputError(
            f'In "{catalogue.name}" the price of {material} is proportional to the diameter to the power {b:.2f}. It '
            "should rise, with a power near 1 to 2. Check the prices and the sizes."
        )
    errors = log_a + b * sizes - prices
    r_squared = 1 - np.sum(errors**2) / np.sum((prices - prices.mean()) ** 2)
    worst_pct = 100 * np.abs(np.expm1(errors)).max()
    return CostCurve(float(np.exp(log_a)), float(b), material, len(sizes), float(r_squared), float(worst_pct))


def fit_cost_curves(catalogue: Catalogue) -> list[CostCurve]:
    """Fit price = a × D^b to a catalogue.

    The first curve is for the whole list. One follows for each material that has two sizes or more.
    """
    curves = [fit_cost_curve(catalogue)]
    for material in {material_key(name): name for name in catalogue.materials}.values():
        own = catalogue.of_materials([material])
        if len(set(own.diameter_m)) > 1:
            curves.append(fit_cost_curve(own, material))
    return curves


def curve_table(curves: Sequence[CostCurve]) -> pd.DataFrame:
    rows = [(curve.material, curve.a, curve.b, curve.sizes, curve.r_squared, curve.worst_error_pct) for curve in curves]
    return pd.DataFrame(rows, columns=["material", "cost_a", "cost_b", "sizes", "r_squared", "worst_pct"])


def read_pump_prices(source: Table | pd.DataFrame | str | Path, progress: Progress | None = None) -> pd.DataFrame:
    progress = progress or Progress()
    columns = Columns(read_sheet(source, "pump prices", _PUMP_FIELDS, progress), progress)
    for spec in _PUMP_FIELDS:
        columns.find(spec, "Give that name to the column.")
    columns.table = table = without_footnotes(columns.table, progress.note)
    prices = pd.DataFrame({spec.name: columns.number(spec) for spec in _PUMP_FIELDS})
    wrong = ~(prices > 0).all(axis=1)
    if wrong.any():
        raise InputError(
            f'{table.row_name(int(wrong.idxmax()))} of "{table.name}" needs a power and a cost above zero.'
        )
    if len(prices) < 2:
        raise InputError(f'"{table.name}" lists fewer than two pumps. Add more, or type the cost per kW instead.')
    return prices


def fit_pump_cost(prices: pd.DataFrame) -> float:
    """Cost per kW: the best line through the origin."""
    return float((prices["power_kw"] * prices["cost"]).sum() / (prices["power_kw"] ** 2).sum())


@dataclass(frozen=True, eq=False)
class PipePrices:
    """For each link its curve and life; for each link and catalogue row, whether it may take it and at what price."""

    catalogue: Catalogue
    curves: list[CostCurve]
    curve: np.ndarray
    life_yr: FloatArray
    allowed: BoolArray
    list_price_m: FloatArray

    @property
    def a(self) -> FloatArray:
        return np.array([curve.a for curve in self.curves])[self.curve]

    @property
    def b(self) -> FloatArray:
        return np.array([curve.b for curve in self.curves])[self.curve]

    def today_m(self, network: Network) -> FloatArray:
        """The price of laying each link again in its own size: between the listed prices of its material."""
        price_m = np.zeros(len(network.links))
        for place in np.unique(self.curve):
            own = self.curve == place
            rows = self.catalogue.rows.assign(cost_m=self.list_price_m)[self.allowed[own.argmax()]]
            price_m[own] = replace(self.catalogue, rows=rows).at("cost_m", network.padded_diameter_m[own])
        return price_m

    @property
    def smallest_m(self) -> FloatArray:
        return np.asarray(np.where(self.allowed, self.catalogue.diameter_m, np.inf).min(axis=1))


def pipe_prices(
    network: Network, catalogue: Catalogue | None, given: CostCurve | None, life_yr: float, progress: Progress
) -> PipePrices:
    """A pipe is priced and renewed in its own material where the catalogue has it, and else in any."""
    if catalogue is None and given is not None:
        progress.note("No catalogue was given, so new sizes come from the built-in list, priced by the cost curve.")
    catalogue = catalogue or read_catalogue(None, Progress() if given else progress)
    curves = [given] if given else fit_cost_curves(catalogue)
    by_key = {material_key(curve.material): place for place, curve in enumerate(curves) if place}
    by_name = {name: by_key.get(material_key(name), 0) for name in set(network.links["material"])}
    curve = np.array([by_name[name] for name in network.links["material"]])
    offers = np.array(
        [catalogue.is_of([c.material]) if place else np.ones(len(catalogue), bool) for place, c in enumerate(curves)]
    )
    lives = catalogue.values("life_yr")
    life = np.array([np.nanmean(lives[rows]) if (lives[rows] > 0).any() else life_yr for rows in offers])
    strangers = sorted(name for name, place in by_name.items() if name and not place)
    if strangers and by_key:
        progress.note(f"The catalogue has no prices for {listed(strangers)}. Those pipes are priced on the whole list.")
    for place in np.unique(curve[network.is_pipe]) if not given else ():
        _tell(curves[place], life[place], progress)
    return PipePrices(
        catalogue,
        curves,
        curve,
        life[curve],
        offers[curve],
        given.price(catalogue.diameter_m) if given else catalogue.cost_m,
    )


def shown_coefficient(curve: CostCurve) -> float:
    """The curve's a. In US units it gives the price of a foot from a diameter in inches."""
    return float(curve.a * FOOT_M * (INCH_MM / 1000) ** curve.b) if current_units().is_us else curve.a


def formula_text(curve: CostCurve) -> str:
    units = "per ft, with D in inches" if current_units().is_us else "a metre, D in m"
    return f"{shown_coefficient(curve):,.6g} × D^{curve.b:.4g} {units}"


def _tell(curve: CostCurve, life_yr: float, progress: Progress) -> None:
    progress.note(f"Cost curve for {curve.material}: {formula_text(curve)}; life {life_yr:g} years.")
    if curve.worst_error_pct > _POOR_FIT_PCT:
        progress.warn(
            f"The cost curve for {curve.material} misses a listed price by {curve.worst_error_pct:.0f} %. "
            "Give pipes and catalogue a material, or leave out sizes that you would not lay."
        )
