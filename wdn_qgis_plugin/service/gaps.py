"""What the stated loadings leave untried, although the user may think that they cover it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..errors import counted, listed
from ..hydraulics.demands import Demands
from ..hydraulics.simulation import clock
from ..network.model.network import Network
from ..network.model.units import HOUR_S
from ..quantities import FLOW, amount
from .design_loadings import DesignLoadings

_NOTICED = 1.01  # of a demand


def gaps_of(loadings: DesignLoadings) -> Iterator[str]:
    """Each as a warning."""
    network, criteria = loadings.network, loadings.criteria
    if any(each.factor != 1 for each in loadings.stated) and loadings.demands.has_inflows:
        yield (
            "EPANET applies a factor on demands to the negative ones too, so those sources give more than they can. "
            "Model each as a reservoir with a pump or a flow control valve."
        )
    yield from _of_time(loadings)
    yield from hydrant_gaps(network, criteria.fire_lps)
    fires = criteria.keep_fire_lps or any(each.fire_node for each in loadings.stated)
    if fires and any(line.word(2) in network.settings.watched for line in network.settings.section("RULES")):
        yield (
            "EPANET tests rules only between steps, so rules on levels or pressures do not respond to a fire or to a "
            "tank that is drawn down. Simple controls do."
        )
    if not network.has_day and criteria.max_pressure_m:
        static_m = loadings.zones.top_head_m[loadings.zones.of_node] - network.elevation_m
        high = static_m > loadings.max_pressure_m
        if high.any():
            yield (
                "The maximum pressure is checked under the model's demand. With no demand, it could be exceeded at "
                f"{counted(int(high.sum()), 'junction')} ({listed(network.nodes['id'][high])})."
            )


def _of_time(loadings: DesignLoadings) -> Iterator[str]:
    duration_s = round(loadings.duration_h * HOUR_S)
    if duration_s and max(loadings.model_duration_s, 24 * HOUR_S) > duration_s:
        whole = Demands(loadings.network, loadings.model_duration_s)
        if whole.peak_lps > _NOTICED * whole.peak_within(duration_s):
            yield (
                f"The model's demand peaks at {clock(round(whole.peak_h * HOUR_S))}, but only the first "
                f"{loadings.duration_h:g} hours were checked. Set a longer duration."
            )
    at_start = [each.name for each in loadings.criteria.loadings if not (each.hour or each.duration_s)]
    if at_start and loadings.demands.peak_lps > _NOTICED * loadings.demands.total_lps[0]:
        peak = clock(round(loadings.demands.peak_h * HOUR_S))
        yield (
            f"These loadings are a steady state at 0:00, and not at the peak of {peak}: {listed(at_start)}. Give them "
            'an "hour" or a "duration_h".'
        )


def hydrant_gaps(network: Network, fire_lps: float) -> Iterator[str]:
    own = network.node_values("fire_lps") > 0
    marked = own | (network.node_values("hydrant") == 1)
    is_new = network.node_values("new") == 1
    if fire_lps and marked.any() and is_new[marked].all() and (network.has_demand & ~is_new).any():
        yield (
            f"The required fire is tried only at {counted(int(marked.sum()), 'new hydrant')}, "
            "since no existing junction is marked as a hydrant."
        )
    untried = network.has_demand & np.isnan(network.node_values("fire_lps"))
    if fire_lps and own.any() and untried.any() and not (network.node_values("hydrant") == 1).any():
        yield (
            f'Only the {counted(int(own.sum()), "node")} with a "fire_lps" got a required fire. To try '
            f'{amount(fire_lps, FLOW, "g")} at others, mark them with "hydrant" = 1.'
        )
