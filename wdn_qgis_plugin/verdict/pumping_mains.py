"""The verdict on pumping mains, whose criteria are a window of velocity and the pipe's class."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..economics.pumping_main import MainDesign, MainTerms
from ..errors import listed
from ..hydraulics.loadings import Loading
from ..service.design_loadings import AVERAGE_DAY, MAXIMUM_DAY
from .causes import PIPES, Reason
from .checks import Check, Criterion
from .outcome import Misses, Verdict, verdict_of

_FAST = Criterion("maximum velocity", "greatest velocity", "main", "m/s", is_maximum=True, tolerance=0.0)
_SLOW = Criterion("minimum velocity", "least velocity", "main", "m/s", tolerance=0.0)
_CLASS = Criterion("pressure class of new pipes", "pressure class", "main", is_maximum=True, tolerance=0.0)
_OTHER_SIZE = "Widen the velocity range, or add a size to the catalogue."
_MENDS = {_FAST: _OTHER_SIZE, _SLOW: _OTHER_SIZE, _CLASS: "Add a stronger class to the catalogue, or pump in stages."}


def mains_verdict(designs: Sequence[MainDesign], terms: MainTerms) -> Verdict:
    ids, chosen = np.array([each.main.name for each in designs], dtype=object), [each.chosen for each in designs]
    velocity_ms, pressure_m, rating_m = (
        np.array([each.get(name, np.nan) for each in chosen], dtype=float)
        for name in ("vel_ms", "p_high_m", "rating_m")
    )
    busiest = AVERAGE_DAY if terms.max_day_factor == 1 else MAXIMUM_DAY
    checks = []
    for kind, loading, required, found in (
        (_FAST, busiest, np.full(len(ids), terms.max_velocity_ms), terms.max_day_factor * velocity_ms),
        (_SLOW, AVERAGE_DAY, np.full(len(ids), terms.min_velocity_ms), velocity_ms),
        (_CLASS, busiest, rating_m, pressure_m),
    ):
        at = np.flatnonzero(~np.isnan(required))
        checks += [Check(kind, [Loading(loading)], at, ids[at], required[at], found[at], at * np.nan)] * bool(len(at))
    return verdict_of(checks, _reasons)


def _reasons(misses: Misses) -> list[Reason]:
    return [
        Reason(
            PIPES,
            check.criterion.name,
            f"No pipe in the catalogue meets every criterion in {listed(check.failing_ids(among))}, and the one that "
            f"was chosen misses the {check.criterion.name}. {_MENDS[check.criterion]}",
        )
        for check, among in misses
    ]
