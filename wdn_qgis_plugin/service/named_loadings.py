"""Finds a loading by its name in the table of checks, so that it can be exported."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..errors import InputError, listed
from ..hydraulics.loadings import Loading, required_fire_flows_lps
from ..network.model.network import Network
from ..progress import Progress
from .criteria import Criteria
from .design_loadings import AVERAGE_DAY, KEPT_FIRE, KEPT_FIRE_AT_START, MAXIMUM_DAY, DesignLoadings
from .loaded_model import as_loaded
from .runs import Runs
from .today import Today

_FIRES = (f"{MAXIMUM_DAY} plus fire", f"{AVERAGE_DAY} plus fire", "fire")
_KEPT_FIRES = (KEPT_FIRE_AT_START, KEPT_FIRE, "today's fire flow")


def under_loading(
    network: Network, name: str, criteria: Criteria, existing: Callable[[], Network], progress: Progress
) -> Network:
    """`existing` is asked for only where the loading is an existing fire flow."""
    loadings = DesignLoadings(network, replace(criteria, pump_out=True))
    loading = _named(loadings, " ".join(name.split()), existing)
    loaded, is_solved = as_loaded(network, loading)
    fire = f", and {loading.fire_lps:.4g} L/s of fire flow at {loading.fire_node}" if loading.fire_node else ""
    progress.note(f'The file holds the loading "{loading.title}": the demands times {loading.factor:.4g}{fire}.')
    if not is_solved:
        progress.warn("EPANET does not solve the run as far as this loading's hour, so its state is an earlier one.")
    return loaded


def _named(loadings: DesignLoadings, name: str, existing: Callable[[], Network]) -> Loading:
    stated = [each for each in loadings.stated if not (each.group and each.fire_node)]
    usual = [loadings.average_day, replace(loadings.design_day, group=MAXIMUM_DAY), loadings.peak_hour]
    known = [*stated, *usual, loadings.existing_demand, loadings.highest_pressures]
    for each in known:
        if name.lower() in (each.title.lower(), each.name.lower()):
            return each
    for group in (*_FIRES, *_KEPT_FIRES):
        if name.lower() == group or name.lower().startswith(f"{group} at "):
            node = name[len(f"{group} at ") :]
            if node and not (node in loadings.node_place and loadings.network.is_junction[loadings.node_place[node]]):
                raise InputError(f'The loading "{name}" has a fire at "{node}", which is no junction. Correct the id.')
            fires = _fires(loadings, group, node) if group in _FIRES else _kept(loadings, group, node, existing())
            return fires[0] if node else fires[int(Runs(loadings.network).residuals_m(fires).argmin())]
    titles = [*dict.fromkeys(each.title for each in known), f"{_FIRES[0]} at a junction", f"{KEPT_FIRE} at a junction"]
    raise InputError(f'There is no loading "{name}". There are: {listed(titles, 30)}.')


def _fires(loadings: DesignLoadings, group: str, node: str) -> list[Loading]:
    network, general_lps = loadings.network, loadings.criteria.fire_lps
    if group == _FIRES[1]:
        loadings = DesignLoadings(network, replace(loadings.criteria, max_day_factor=1.0, peak_factor=1.0))
    flows_lps = dict(zip(network.nodes["id"], required_fire_flows_lps(network, general_lps).tolist()))
    flows_lps = {node: flows_lps[node] or general_lps} if node else flows_lps
    fires = [loadings.fire_at(name, flow_lps) for name, flow_lps in flows_lps.items() if flow_lps > 0]
    if not fires:
        raise InputError('This loading has a fire, but no fire flow is required. Give "Required fire flow".')
    return fires


def _kept(loadings: DesignLoadings, group: str, node: str, existing: Network) -> list[Loading]:
    today = Today(existing)
    nodes = np.array([loadings.node_place[node]]) if node else today.hydrants
    fires = loadings.kept_fires(today, nodes)
    fires = [each for each in fires if each.as_at_start == (group == KEPT_FIRE_AT_START)] or fires
    if not fires:
        raise InputError('There is no existing fire flow to keep there. Give "Fire flow to keep", or another junction.')
    return fires
