"""What the user asks of a renewal plan."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, field

import numpy as np

from ...errors import InputError, require_range
from ...quantities import DAILY_USE, LENGTH
from ...service.criteria import Criteria, positional

NET_BENEFIT, RISK, HOLD_BREAKS = "net benefit", "risk", "hold breaks"


@positional(
    "budget start_year horizon_yr growth_pct damage_factor friction new_pipe_breaks min_diameter_mm min_pressure_m "
    "demand_only duration_h time_limit_s keep_fire_lps fire_pressure_m max_velocity_ms hold_unserved objective "
    "break_target setup_cost min_project_m max_project_m min_age_yr street_field zone_field works_saving_pct "
    "moratorium_yr customer_hour_cost critical_hour_cost outage_h customer_lpd vehicle_cost like_for_like fire_lps "
    "weak_hydrant_cost"
)
@dataclass(frozen=True)
class PlanTerms(Criteria):
    """The budget, years, objective and design criteria of `renewal_plan`.

    The defaults plan pipe by pipe. With a set-up cost, a minimum length or streets, pipes are joined into projects.
    A duration of None is the model's own, up to a day. A hydrant that gives less than `fire_lps` is a reason to
    renew.
    """

    budget: float | None = None  # a year; None for no limit
    start_year: int = field(default_factory=lambda: datetime.date.today().year + 1)
    horizon_yr: int = 20
    growth_pct: float = 3.0  # of breaks, for a pipe without its own
    damage_factor: float = 1.5
    friction: bool = True
    new_pipe_breaks: bool = False
    min_diameter_mm: float = 100.0
    fire_everywhere: bool = False
    time_limit_s: float = 30.0
    objective: str = NET_BENEFIT
    break_target: float | None = None  # a year; None for the level of the first year
    setup_cost: float = 0.0  # of each project
    min_project_m: float = 0.0
    max_project_m: float = 1500.0
    min_age_yr: float = 0.0  # a younger pipe is left in the ground when its street is renewed
    street_field: str = ""
    zone_field: str = ""
    works_saving_pct: float = 30.0  # in a year of road works
    moratorium_yr: int = 5  # after road works
    customer_hour_cost: float | None = None  # None scales the damage factor by the demand lost
    critical_hour_cost: float = 1000.0
    outage_h: float = 6.0
    customer_lpd: float = 500.0  # turns demand lost into customers
    vehicle_cost: float = 0.0  # for each that passes on the day of a break
    like_for_like: bool = False
    weak_hydrant_cost: float = 500.0  # a year

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.objective not in (NET_BENEFIT, RISK, HOLD_BREAKS):
            raise InputError(
                f'The objective "{self.objective}" is unknown. Use "{NET_BENEFIT}", "{RISK}" or "{HOLD_BREAKS}".'
            )
        if self.budget is not None:
            require_range("The yearly budget", self.budget, above=0)
        require_range("The start year", self.start_year, at_least=1900, at_most=2200)
        require_range("The horizon in years", self.horizon_yr, at_least=1, at_most=200)
        require_range("The break growth in percent a year", self.growth_pct, at_least=0, at_most=50)
        require_range("The time limit in seconds", self.time_limit_s, above=0)
        require_range(
            "The maximum length of a project", self.max_project_m, LENGTH, above=0, at_least=self.min_project_m
        )
        require_range("The saving with road works in percent", self.works_saving_pct, at_least=0, at_most=95)
        require_range("A customer's daily demand", self.customer_lpd, DAILY_USE, above=0)
        require_range("The minimum length of a project", self.min_project_m or 0, LENGTH, at_least=0)
        for what, value in (
            ("The damage factor", self.damage_factor),
            ("The level of breaks", self.break_target),
            ("The set-up cost", self.setup_cost),
            ("The minimum age", self.min_age_yr),
            ("The years without digging after road works", self.moratorium_yr),
            ("The cost of a customer's hour without water", self.customer_hour_cost),
            ("The cost of a critical customer's hour without water", self.critical_hour_cost),
            ("The hours without water", self.outage_h),
            ("The cost of delaying a vehicle", self.vehicle_cost),
            ("The cost of a deficient hydrant", self.weak_hydrant_cost),
        ):
            require_range(what, value or 0, at_least=0)

    @property
    def years(self) -> np.ndarray:
        return self.start_year + np.arange(self.horizon_yr)
