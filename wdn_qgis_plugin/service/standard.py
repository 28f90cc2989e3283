"""The one standard of service, which every analysis that proposes a size obeys."""

from __future__ import annotations

from dataclasses import dataclass, fields

from ..errors import require_range
from ..network.model.units import YEAR_H

DAY_H = 24.0
USUAL_FIRE_LPS = 63.0  # 1,000 gpm
USUAL_FIRE_PRESSURE_M = 14.0  # 20 psi
USUAL_VELOCITY_MS = 3.0
VELOCITY_KEPT = 1.1  # of a fast pipe's velocity today, since a change of any size moves its flow
FIRE_KEPT = 0.95  # of a weak hydrant's flow, so that 150 mm may stand in for 6 in, which carries 4 % more
HELD_SLACK_M = 0.05  # that a junction or tank may lose which is held at today's level


@dataclass(frozen=True)
class Standard:
    """The defaults ask for pressure alone. `Standard.safe()` is what the dialogs open with."""

    min_pressure_m: float = 20.0
    demand_only: bool = False  # junctions without demand then need only stay above zero
    duration_h: float | None = None  # None for the model's own period
    keep_fire_lps: float = 0.0  # each junction with demand keeps today's fire flow, up to this
    fire_pressure_m: float = USUAL_FIRE_PRESSURE_M
    max_velocity_ms: float | None = None
    min_diameter_mm: float = 0.0
    hold_unserved: bool | None = None  # None: only where fire flow is kept

    def __post_init__(self) -> None:
        require_range("The least pressure", self.min_pressure_m)
        require_range("The duration in hours", self.duration_h or 0, at_least=0, at_most=10 * YEAR_H)
        require_range("The fire flow to keep", self.keep_fire_lps, at_least=0)
        require_range("The least pressure during a fire", self.fire_pressure_m)
        require_range("The smallest size", self.min_diameter_mm, at_least=0)
        if self.max_velocity_ms is not None:
            require_range("The greatest velocity", self.max_velocity_ms, above=0)

    @classmethod
    def safe(cls) -> Standard:
        return cls(demand_only=True, duration_h=DAY_H, keep_fire_lps=USUAL_FIRE_LPS, min_diameter_mm=100.0)

    @classmethod
    def within(cls, terms: object) -> Standard:
        """The standard among a brief's or a plan's terms, which use the same names."""
        return cls(**{each.name: getattr(terms, each.name) for each in fields(cls)})

    @property
    def velocity_limit_ms(self) -> float | None:
        """Where fire flow is kept, so is a velocity that a pipe can bear. Else spare head is burnt in choked mains."""
        return self.max_velocity_ms or (USUAL_VELOCITY_MS if self.keep_fire_lps else None)

    @property
    def holds(self) -> bool:
        """Whether what no size can serve is held at today's level, in place of making the whole infeasible."""
        return self.keep_fire_lps > 0 if self.hold_unserved is None else self.hold_unserved
