"""The pressure that each node must have."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from ..errors import counted, listed
from ..network.model.network import Network
from ..quantities import PRESSURE, amount

NO_SUPPLY_M = 1000.0  # EPANET invents a shortfall beyond this for a junction that has no water
_TOLERANCE_M = 1e-3


def least_pressures_m(network: Network, min_pressure_m: float, *, demand_only: bool = False) -> FloatArray:
    """NaN for no limit. A junction's own `p_min_m` comes first."""
    own_m = network.node_values("p_min_m")
    general_m = np.where(network.has_demand | (not demand_only), min_pressure_m, np.nan)
    return np.where(network.is_junction, np.where(np.isnan(own_m), general_m, own_m), np.nan)


def greatest_pressures_m(network: Network, max_pressure_m: float | None) -> FloatArray:
    own_m = network.node_values("p_max_m")
    return np.where(network.is_junction, np.where(np.isnan(own_m), max_pressure_m or np.nan, own_m), np.nan)


def shortfall_m(pressure_m: FloatArray, least_m: FloatArray) -> FloatArray:
    short_m = np.nan_to_num(least_m - pressure_m)
    return np.where(short_m > _TOLERANCE_M, short_m, 0.0)


def shortfall_text(network: Network, short_m: FloatArray) -> str:
    """ "2 nodes: J4 by 3.10 m and J9 by 0.42 m", the worst first."""
    nodes = np.flatnonzero(short_m > 0)
    nodes = nodes[np.argsort(-short_m[nodes], kind="stable")]
    texts = (
        f"{name} by {amount(each_m, PRESSURE, '.2f')}" if each_m < NO_SUPPLY_M else f"{name} with no supply"
        for name, each_m in zip(network.nodes["id"].to_numpy()[nodes], short_m[nodes])
    )
    return f"{counted(len(nodes), 'node')}: {listed(texts, 10)}"


def has_no_supply(miss: float, unit: str) -> bool:
    return unit == "m" and miss >= NO_SUPPLY_M
