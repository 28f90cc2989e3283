"""The economic size of one pumping main (Gessa)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from ..arrays import FloatArray
from ..errors import require_range
from ..hydraulics.headloss import darcy_gradient, friction_factor
from ..hydraulics.simulation import area_m2
from ..network.model.units import WATER_KN_M3
from ..progress import Progress
from ..quantities import DIAMETER, FLOW, LENGTH, VELOCITY, amount
from .assumptions import Assumptions
from .catalogue import Catalogue
from .money import annuity_factor

_VISCOSITY_M2S = 1.004e-6  # at 20 °C


@dataclass(frozen=True)
class Main:
    """A pumping main to be sized: its flow while the pump runs, its length and its static head."""

    flow_lps: float
    length_m: float
    static_head_m: float
    name: str = "main"

    def __post_init__(self) -> None:
        require_range(f"The flow of {self.name}", self.flow_lps, FLOW, above=0)
        require_range(f"The length of {self.name}", self.length_m, LENGTH, above=0)
        require_range(f"The static head of {self.name}", self.static_head_m, LENGTH)

    @property
    def dupuit_mm(self) -> float:
        return 1600 * float(np.sqrt(self.flow_lps / 1000))

    @property
    def lea_mm(self) -> tuple[float, float]:
        return self.dupuit_mm * 0.97 / 1.6, self.dupuit_mm * 1.22 / 1.6


@dataclass(frozen=True)
class MainTerms:
    """The friction formula, extra costs and velocity range for `pumping_main`.

    Fittings and laying are percentages of the pipe's price, and maintenance is a yearly percentage of the capital.
    """

    darcy_weisbach: bool = False
    hw_c: float = 130.0
    dw_mm: float = 0.1
    minor_loss_pct: float = 5.0  # of friction
    fittings_pct: float = 10.0  # of the pipe's price
    laying_pct: float = 5.0
    maintenance_pct: float = 0.0  # of the capital, each year
    min_velocity_ms: float = 0.8
    max_velocity_ms: float = 2.0
    max_day_factor: float = 1.0  # on the flow, for the maximum velocity and the class; costs are of the average day

    def __post_init__(self) -> None:
        require_range("The Hazen-Williams C", self.hw_c, above=0)
        require_range("The roughness height", self.dw_mm, DIAMETER, at_least=0)
        for name in ("minor_loss_pct", "fittings_pct", "laying_pct", "maintenance_pct"):
            require_range(f"The {name[:-4].replace('_', ' ')} in percent", getattr(self, name), at_least=0)
        require_range("The maximum day factor", self.max_day_factor, at_least=1)
        require_range("The minimum velocity", self.min_velocity_ms, VELOCITY, at_least=0)
        require_range("The maximum velocity", self.max_velocity_ms, VELOCITY, above=self.min_velocity_ms)


@dataclass(frozen=True, eq=False)
class MainDesign:
    main: Main
    sizes: pd.DataFrame  # a row for each size of the catalogue
    curve: pd.DataFrame  # the same for sizes between them
    continuous_mm: float

    @property
    def chosen(self) -> pd.Series:
        return self.sizes[self.sizes["chosen"] == 1].iloc[0]


def pumping_main(
    main: Main,
    catalogue: Catalogue,
    assumptions: Assumptions | None = None,
    terms: MainTerms | None = None,
    progress: Progress | None = None,
) -> MainDesign:
    """Find the size of a pumping main with the lowest yearly cost of pipe and energy.

    `chosen` of the result is the cheapest pipe that is strong enough and within the velocity range. If there is
    none, it is the nearest, with a warning. `sizes` compares all sizes.
    """
    assumptions, terms, progress = assumptions or Assumptions(), terms or MainTerms(), progress or Progress()
    own = catalogue.roughness("D-W" if terms.darcy_weisbach else "H-W")
    roughness = np.nan_to_num(own, nan=terms.dw_mm if terms.darcy_weisbach else terms.hw_c)
    life_yr = np.nan_to_num(catalogue.values("life_yr"), nan=assumptions.pipe_life_yr)
    sizes = _costs(main, catalogue.diameter_m, catalogue.cost_m, roughness, life_yr, assumptions, terms)
    # One period for all rows, so that materials with different lives compare fairly.
    sizes["pv_cost"] = sizes["cost_yr"] / annuity_factor(assumptions.discount_rate_pct, assumptions.pipe_life_yr)
    busiest = replace(main, flow_lps=main.flow_lps * terms.max_day_factor)
    peak = _costs(busiest, catalogue.diameter_m, catalogue.cost_m, roughness, life_yr, assumptions, terms)
    within = (sizes["vel_ms"] >= terms.min_velocity_ms) & (peak["vel_ms"] <= terms.max_velocity_ms)
    # A main that runs downhill has its highest pressure at the foot, when it is shut.
    highest_m = np.maximum(peak["pump_m"], abs(main.static_head_m))
    able = highest_m <= catalogue.rating_m
    able = able if able.any() else pd.Series(catalogue.rating_m == catalogue.rating_m.max())
    able = able & within if (able & within).any() else able
    best = int(sizes["cost_yr"].where(able).idxmin())
    sizes = sizes.assign(
        material=catalogue.rows["material"],
        in_window=within.astype(int),
        chosen=(sizes.index == best).astype(int),
        p_high_m=highest_m,
    ).join(catalogue.product_table(np.arange(len(catalogue))))
    if not within.any():
        progress.warn(
            f"No size gives {main.name} a velocity of {amount(terms.min_velocity_ms, VELOCITY, 'g').split()[0]} to "
            f"{amount(terms.max_velocity_ms, VELOCITY, 'g')}. The cheapest of all that are strong enough was chosen."
        )

    def between(diameter_m: FloatArray) -> pd.DataFrame:
        price_m = catalogue.at("cost_m", diameter_m)
        return _costs(
            main, diameter_m, price_m, roughness[best : best + 1], life_yr[best : best + 1], assumptions, terms
        )

    grid_m = np.geomspace(main.dupuit_mm / 8000, main.dupuit_mm / 250, 300)
    curve = between(grid_m)
    near = grid_m[np.clip(int(curve["cost_yr"].idxmin()) + np.array([-1, 1]), 0, len(grid_m) - 1)]
    found = minimize_scalar(
        lambda size: between(np.array([size]))["cost_yr"][0], bounds=near, method="bounded", options={"xatol": 1e-7}
    )
    return MainDesign(main, sizes, curve, 1000 * float(found.x))


def _costs(
    main: Main,
    diameter_m: FloatArray,
    price_m: FloatArray,
    roughness: FloatArray,
    life_yr: FloatArray,
    assumptions: Assumptions,
    terms: MainTerms,
) -> pd.DataFrame:
    flow_m3s = main.flow_lps / 1000
    velocity_ms = flow_m3s / area_m2(diameter_m)
    if terms.darcy_weisbach:
        factor = friction_factor(velocity_ms * diameter_m / _VISCOSITY_M2S, roughness / 1000 / diameter_m)
        gradient = darcy_gradient(factor, np.array(flow_m3s), diameter_m)
    else:
        gradient = 10.7 * (flow_m3s / roughness) ** 1.85 / diameter_m**4.87
    friction_m = gradient * main.length_m
    head_m = np.maximum(main.static_head_m + friction_m * (1 + terms.minor_loss_pct / 100), 0)
    power_kw = WATER_KN_M3 * flow_m3s * head_m / (assumptions.efficiency_pct / 100)
    capital = price_m * main.length_m * (1 + (terms.fittings_pct + terms.laying_pct) / 100)
    table = pd.DataFrame(
        {
            "diam_mm": np.round(diameter_m * 1000, 9),
            "vel_ms": velocity_ms,
            "loss_m": friction_m * (1 + terms.minor_loss_pct / 100),
            "pump_m": head_m,
            "power_kw": power_kw,
            "capital": capital,
            "capital_yr": capital * annuity_factor(assumptions.discount_rate_pct, life_yr),
            "energy_yr": power_kw * assumptions.hours_yr * assumptions.energy_price_kwh,
            "upkeep_yr": capital * terms.maintenance_pct / 100,
        }
    )
    return table.assign(cost_yr=table["capital_yr"] + table["energy_yr"] + table["upkeep_yr"])
