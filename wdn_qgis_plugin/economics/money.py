"""Money over time."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, Floats


def annuity_factor(rate_pct: float, life_yr: Floats) -> FloatArray:
    """The yearly payment that repays one unit over a life."""
    life = np.asarray(life_yr, dtype=float)
    rate = rate_pct / 100
    return np.asarray(1 / life if rate == 0 else rate / -np.expm1(-life * np.log1p(rate)))


def discount_factor(rate_pct: float, years: Floats) -> FloatArray:
    """What one unit paid after so many years is worth now."""
    return np.asarray((1 + rate_pct / 100) ** -np.asarray(years, dtype=float))
