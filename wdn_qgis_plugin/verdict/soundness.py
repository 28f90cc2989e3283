"""Whether a model can be believed. Advice on one that cannot is not confirmed, however well it seems to do."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import BoolArray
from ..errors import counted, listed
from ..hydraulics.pressure_limits import NO_SUPPLY_M
from ..hydraulics.simulation import clock
from ..network.model.network import Network
from ..quantities import ENERGY_PER_VOLUME, PRESSURE, VELOCITY, amount
from ..service.exported_model import Observed, runs_dry

_ABSURD_MS = 15.0
_ABSURD_M = 1000.0  # of pressure
_ABSURD_KWH_M3 = 5.0  # it would lift water 1,400 m
_NOTICED_LPS = 0.01


def faults_of(network: Network, seen: Observed, customers: BoolArray) -> Iterator[str]:
    """Each as a sentence, with its mend."""
    nodes = network.nodes["id"].to_numpy()
    if seen.unsettled_steps:
        when = f", first at {clock(seen.first_unsettled_s)}" * network.has_day
        yield (
            f"EPANET does not solve {counted(seen.unsettled_steps, 'step')}{when}. Raise Trials in the settings, "
            "or look for controls and valves that work against each other."
        )
    dry = np.flatnonzero(runs_dry(network, seen.lowest_m))
    if len(dry):
        named = listed(f"{nodes[tank]} at {clock(int(seen.lowest_s[tank]))}" for tank in dry)
        yield f"The water runs out in {counted(len(dry), 'tank')}: {named}. Check the pumps, controls and levels."
    cut_off = customers & (seen.lowest_m < -NO_SUPPLY_M)
    if cut_off.any():
        yield (
            f"No water can reach {counted(int(cut_off.sum()), 'junction')} ({listed(nodes[cut_off])}), but EPANET "
            "still delivers the demand. Look for closed links, empty tanks and diameters in the wrong unit."
        )
    feeding = (1000 * network.emitted_m3s(seen.lowest_m) < -_NOTICED_LPS) & ~cut_off
    if feeding.any():
        yield (
            f"Water comes from nowhere: the emitter at {listed(nodes[feeding])} has a pressure below zero, and feeds "
            'the network. Check the elevation, or add "Backflow Allowed No" to the options.'
        )
    yield from _absurdities(network, seen, customers)


def _absurdities(network: Network, seen: Observed, customers: BoolArray) -> Iterator[str]:
    fast = np.flatnonzero(seen.velocity_ms > _ABSURD_MS)
    if len(fast):
        fast = fast[np.argsort(-seen.velocity_ms[fast], kind="stable")]
        named = listed(
            (f"{network.links['id'][link]} at {amount(seen.velocity_ms[link], VELOCITY, ',.0f')}" for link in fast), 3
        )
        yield (
            f"The velocity is over {amount(_ABSURD_MS, VELOCITY, 'g')}, which is not plausible, in "
            f"{counted(len(fast), 'pipe')}: {named}. Check the diameters, the demands and their units."
        )
    highest_m = np.where(customers, seen.highest_m, 0.0)
    if highest_m.max() > _ABSURD_M:
        yield (
            f"The pressure reaches {amount(highest_m.max(), PRESSURE, ',.0f')} at "
            f"{network.nodes['id'][highest_m.argmax()]}. Check the pumps, heads and elevations, and their units."
        )
    if seen.pump_kwh.sum() > _ABSURD_KWH_M3 * seen.supplied_m3 > 0:
        usual = f"{amount(0.2, ENERGY_PER_VOLUME).split()[0]} to {amount(2, ENERGY_PER_VOLUME).split()[0]}"
        yield (
            f"The pumps draw {amount(seen.pump_kwh.sum() / seen.supplied_m3, ENERGY_PER_VOLUME, ',.1f')} supplied, "
            f"where {usual} is usual. Check their curves, power and efficiency."
        )
