"""The hours, beside that of the peak demand, at which a fire would find less pressure."""

from __future__ import annotations

from itertools import islice

import numpy as np

from ..arrays import BoolArray, IntArray
from ..hydraulics.loadings import Loading, demands_of
from ..hydraulics.pressure_limits import NO_SUPPLY_M
from ..hydraulics.solver import Solver
from ..network.model.network import Network
from ..network.model.units import DAY_S, HOUR_S

_LOWER_M = 2.0  # than at the peak, for an hour to count
_MOST_HOURS = 3  # each costs a run of the day for every design that is tried


def lower_hours(
    network: Network, day: Loading, peak_h: float, hydrants: BoolArray, zone_of: IntArray
) -> dict[float, BoolArray]:
    """The hydrants to try again at each. A zone has one: that at which one of them is furthest below its peak hour.

    A pump may be off then, or a customer may have a peak of its own.
    """
    if not (network.has_day and hydrants.any()):
        return {}
    duration_s, peak_s = max(day.duration_s, DAY_S), round(peak_h * HOUR_S)
    with Solver(network) as solver, demands_of(solver, Loading(factor=day.factor)):
        solver.persevere()
        steps = islice(solver.steps(duration_s), solver.most_steps(duration_s))
        heads_m = {
            state.time_s: state.head_m[hydrants]
            for state in steps
            if state.time_s == peak_s or (state.time_s % HOUR_S == 0 and state.time_s < duration_s)
        }
    if peak_s not in heads_m:
        return {}
    lower_m = np.nan_to_num(heads_m[peak_s] - np.array(list(heads_m.values())))
    lower_m[np.abs(lower_m) > NO_SUPPLY_M] = 0.0  # the day's own check tells of that
    found: dict[float, BoolArray] = {}
    zones = zone_of[hydrants]
    by_zone = {zone: lower_m[:, zones == zone].max(axis=1) for zone in np.unique(zones)}
    for zone, each_m in sorted(by_zone.items(), key=lambda item: -item[1].max()):
        hour = list(heads_m)[int(each_m.argmax())] / HOUR_S
        if each_m.max() > _LOWER_M and (hour in found or len(found) < _MOST_HOURS):
            found[hour] = found.get(hour, False) | (hydrants & (zone_of == zone))
    return found
