"""What the forms give back, in SI units."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

# A demand is counted in one of these. Each is the name of the field that holds it.
HOMES = "homes"
PEOPLE = "people"
FLOW_LPS = "demand_lps"
JUNCTION = "junction"
RESERVOIR = "reservoir"
TANK = "tank"


@dataclass(frozen=True)
class Demand:
    """A number of homes or people, or a flow. A flow is the mean of the average day."""

    amount: float = 0.0
    kind: str = HOMES


@dataclass(frozen=True)
class Product:
    name: str
    diameter_mm: float
    material: str | None = None
    roughness: float | None = None


@dataclass(frozen=True)
class Main:
    product: Product | None = None  # None is to be sized
    homes: float = 0.0
    has_hydrants: bool = True  # at the nodes that it makes
    is_optional: bool = False
    length_m: float | None = None  # only where the map is not to scale


@dataclass(frozen=True)
class Node:
    kind: str = JUNCTION
    demand: Demand = Demand()
    elevation_m: float | None = None  # None fills itself in
    is_hydrant: bool = False
    fire_lps: float | None = None  # None is that of the design criteria
    source_m: Mapping[str, float] = field(default_factory=dict)  # a reservoir's or tank's heights, by field


SOURCE_FIELDS = {JUNCTION: (), RESERVOIR: ("head_m",), TANK: ("level_m", "min_lvl_m", "max_lvl_m", "tank_d_m")}
