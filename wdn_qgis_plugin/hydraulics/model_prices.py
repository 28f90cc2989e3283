"""The pumping energy cost at the prices that a model states under [ENERGY], counted as EPANET counts it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..network.model.network import Network
from ..network.model.units import DAY_S, HOUR_S
from . import toolkit
from .solver import Solver, State


@dataclass(frozen=True)
class ModelCost:
    energy_day: float
    demand_charge: float  # on the peak power; the model does not say how often it is billed


def has_prices(network: Network) -> bool:
    lines = network.settings.section("ENERGY")
    return any(
        (line.starts("DEMA") or line.words[-2].upper().startswith("PRIC")) and line.value(len(line.words) - 1) > 0
        for line in lines
        if len(line.words) > 2
    )


def model_cost(solver: Solver) -> ModelCost | None:
    """Over the model's day. None if EPANET does not finish it."""
    network, project = solver.network, solver.project
    pumps = [project.index("link", name) for name in network.links["id"][network.is_pump]]
    prices = [project.link_value(pump, toolkit.PUMP_PRICE) or project.option(toolkit.GLOBAL_PRICE) for pump in pumps]
    patterns = [
        int(project.link_value(pump, toolkit.PUMP_PRICE_PATTERN) or project.option(toolkit.GLOBAL_PRICE_PATTERN))
        for pump in pumps
    ]
    start_s, pattern_step_s = project.time_s(toolkit.PATTERN_START), project.time_s(toolkit.PATTERN_STEP)
    cost_h: list[float] = []

    def read_cost(state: State) -> State:
        period = (state.time_s + start_s) // pattern_step_s
        factors = [project.pattern_factor(pattern, period) for pattern in patterns]
        power_kw = [project.link_value(pump, toolkit.ENERGY) for pump in pumps]
        cost_h.append(float(np.multiply(prices, factors) @ power_kw))
        return state

    duration_s = DAY_S * network.has_day
    energy_day = peak_kw = 0.0
    for count, state in enumerate(solver.steps(duration_s, read_cost)):
        if count > solver.most_steps(duration_s):
            return None
        lasts_s = state.step_s if duration_s else DAY_S
        energy_day += cost_h[-1] * lasts_s / HOUR_S
        peak_kw = max(peak_kw, state.pump_kw if lasts_s else 0.0)
    if state.time_s < duration_s:
        return None
    return ModelCost(energy_day, peak_kw * project.option(toolkit.DEMAND_CHARGE))
