"""The design criteria: the loadings, and what must hold in each. Nothing changes them once they are stated."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from typing import Any, TypeVar

import numpy as np

from ..arrays import FloatArray
from ..errors import require_range
from ..hydraulics.loadings import Loading, required_fire_flows_lps
from ..network.model.network import Network
from ..network.model.units import YEAR_H
from ..quantities import DIAMETER, FLOW, GRADIENT, PRESSURE, VELOCITY

DAY_H = 24.0
USUAL_FIRE_LPS = 63.0  # 1,000 gpm
USUAL_FIRE_PRESSURE_M = 14.0  # 20 psi
USUAL_VELOCITY_MS = 3.0
VELOCITY_KEPT = 1.1  # of a fast pipe's velocity today, since a change of any size moves its flow
FIRE_KEPT = 0.95  # of a weak hydrant's flow, so that 150 mm may stand in for 6 in, which carries 4 % more
REFILL_WITHIN_M = 0.1  # of its initial level, at which a tank counts as refilled

Terms = TypeVar("Terms", bound=type)


@dataclass(frozen=True)
class Criteria:
    """The design criteria, and the loadings in which they must hold. Values are in SI, as their names say.

    The defaults check the minimum pressure only. `Criteria.safe()` also keeps the existing fire flows. The model's
    demands are those of the average day. A factor multiplies them at every hour, so patterns keep their shape.
    """

    min_pressure_m: float = 20.0
    demand_only: bool = False  # junctions without demand then need only stay above zero
    duration_h: float | None = None  # None for the model's own period
    keep_fire_lps: float = 0.0  # each junction with demand keeps its existing fire flow, up to this
    fire_pressure_m: float = USUAL_FIRE_PRESSURE_M
    max_velocity_ms: float | None = None
    min_diameter_mm: float = 0.0
    hold_unserved: bool | None = None  # None: only where fire flow is kept
    max_pressure_m: float | None = None
    max_gradient_m_km: float | None = None
    max_day_factor: float = 1.0  # over the average day
    peak_hour_factor: float | None = None  # over the average day; None leaves the peak to the patterns
    peak_factor: float = 1.0  # new demand, in every loading but the average day
    demand_growth_pct: float = 0.0  # new demand, in every loading
    fire_lps: float = 0.0  # required at each hydrant in turn
    fire_everywhere: bool = True  # every customer must keep the fire pressure, and not the hydrant alone
    tanks_drawn_down: bool = False  # during a fire; else they are as the run has them at that hour
    pump_out: bool = False  # the largest pump, and each other in turn
    loadings: tuple[Loading, ...] = ()  # the user's own
    no_smaller_if_unsound: bool | None = None  # None: only where fire flow is kept

    def __post_init__(self) -> None:
        require_range("The minimum pressure", self.min_pressure_m, PRESSURE)
        require_range("The duration in hours", self.duration_h or 0, at_least=0, at_most=10 * YEAR_H)
        require_range("The fire flow to keep", self.keep_fire_lps, FLOW, at_least=0)
        require_range("The minimum pressure during a fire", self.fire_pressure_m, PRESSURE)
        require_range("The minimum diameter", self.min_diameter_mm, DIAMETER, at_least=0)
        require_range("The maximum day factor", self.max_day_factor, at_least=1)
        require_range("The peak factor", self.peak_factor, above=0)
        require_range("The growth of demand in percent", self.demand_growth_pct, above=-100)
        require_range("The fire flow", self.fire_lps, FLOW, at_least=0)
        if self.peak_hour_factor is not None:
            what = "The peak hour factor, which is relative to the average day and so includes the maximum day factor,"
            require_range(what, self.peak_hour_factor, at_least=self.max_day_factor)
        if self.max_pressure_m is not None:
            require_range("The maximum pressure", self.max_pressure_m, PRESSURE, above=self.min_pressure_m)
        if self.max_velocity_ms is not None:
            require_range("The maximum velocity", self.max_velocity_ms, VELOCITY, above=0)
        if self.max_gradient_m_km is not None:
            require_range("The maximum gradient", self.max_gradient_m_km, GRADIENT, above=0)

    @classmethod
    def safe(cls) -> Criteria:
        """The criteria that the dialogs open with: 24 hours are simulated, and the existing fire flows are kept."""
        return cls(demand_only=True, duration_h=DAY_H, keep_fire_lps=USUAL_FIRE_LPS, min_diameter_mm=100.0)

    @classmethod
    def within(cls, terms: object) -> Criteria:
        """The criteria alone, of a brief or of a plan's terms."""
        values: dict[str, Any] = {each.name: getattr(terms, each.name, each.default) for each in fields(Criteria)}
        if isinstance(terms, Criteria):
            values["demand_growth_pct"] = round(100 * (terms.growth - 1), 10)
        return cls(**values)

    @property
    def growth(self) -> float:
        return 1 + self.demand_growth_pct / 100

    @property
    def velocity_limit_ms(self) -> float | None:
        """Where fire flow is kept, so is a velocity that a pipe can bear. Else spare head is burnt in choked mains."""
        return self.max_velocity_ms or (USUAL_VELOCITY_MS if self.keep_fire_lps else None)

    @property
    def holds(self) -> bool:
        """Whether a search accepts an existing deficiency that no size cures. The verdict still counts it."""
        return self.keep_fire_lps > 0 if self.hold_unserved is None else self.hold_unserved

    @property
    def is_cautious(self) -> bool:
        """Whether no pipe may be made smaller on an unsound model."""
        return self.keep_fire_lps > 0 if self.no_smaller_if_unsound is None else self.no_smaller_if_unsound

    @property
    def asks_pressure_only(self) -> bool:
        """Whether there is nothing but a minimum pressure at the model's own demand."""
        loadings = self.fire_lps or self.pump_out or self.peak_hour_factor or self.loadings
        limits = self.max_velocity_ms or self.max_pressure_m or self.max_gradient_m_km
        is_scaled = self.max_day_factor * self.peak_factor * self.growth != 1
        return not (self.holds or self.no_smaller_if_unsound or loadings or limits or is_scaled)

    def fire_flows_lps(self, network: Network) -> FloatArray:
        """That each node must give. A node's own `fire_lps` counts once any fire flow is required."""
        return required_fire_flows_lps(network, self.fire_lps) if self.fire_lps else np.zeros(len(network.nodes))


Standard = Criteria  # the name by which scripts first knew it


def positional(names: str) -> Callable[[Terms], Terms]:
    """The order in which scripts may pass a dataclass its fields. Inheritance alone would put the criteria first."""

    def decorate(kind: Any) -> Any:
        by_name, known = kind.__init__, dict(inspect.signature(kind.__init__).parameters)
        first = [known.pop(name) for name in ("self", *names.split())]
        rest = [each.replace(kind=each.KEYWORD_ONLY) for each in known.values()]
        signature = inspect.Signature([*first, *rest])

        @wraps(by_name)
        def initialise(*values: Any, **named: Any) -> None:
            by_name(**signature.bind(*values, **named).arguments)

        initialise.__signature__ = signature  # type: ignore[attr-defined]
        kind.__init__ = initialise
        return kind

    return decorate
