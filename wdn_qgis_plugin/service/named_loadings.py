"""Finds a loading by its name in the table of checks, so that it can be exported."""

from __future__ import annotations

import re
from dataclasses import replace

from ..errors import InputError, listed
from ..hydraulics.loadings import Loading, required_fire_flows_lps
from ..network.model.network import Network
from ..progress import Progress
from ..quantities import FLOW, amount
from .criteria import Criteria
from .design_loadings import AVERAGE_DAY, KEPT_FIRE, KEPT_FIRE_AT_START, MAXIMUM_DAY, DesignLoadings
from .loaded_model import as_loaded
from .runs import Runs
from .today import Today

_KEPT = KEPT_FIRE_AT_START, KEPT_FIRE
_FIRE = re.compile(
    rf"(?P<group>{'|'.join(_KEPT)}|(?:(?:{MAXIMUM_DAY}|{AVERAGE_DAY}) plus )?fire)"
    r"(?: \((?P<hour>\d+):00\))?(?: of (?P<flow>\d+(?:,\d{3})*(?:\.\d+)?) (?P<unit>L/s|gpm))?(?: at (?P<node>.+))?",
    re.IGNORECASE,
)


def under_loading(network: Network, name: str, criteria: Criteria, progress: Progress) -> Network:
    loading = _named(DesignLoadings(network, replace(criteria, pump_out=True)), name.strip())
    loaded, is_solved = as_loaded(network, loading)
    progress.note(f'The file holds the loading "{loading.title}", with the demands times {loading.factor:.4g}.')
    if not is_solved:
        progress.warn("EPANET does not solve the run as far as this loading's hour, so its state is an earlier one.")
    return loaded


def _named(loadings: DesignLoadings, name: str) -> Loading:
    usual = [loadings.average_day, replace(loadings.design_day, group=MAXIMUM_DAY), loadings.peak_hour]
    known = [*loadings.days_and_users, *usual, loadings.existing_demand, loadings.highest_pressures]
    for each in sorted(known, key=lambda each: each.title != name):  # ids may differ in their case alone
        if name.lower() in (each.title.lower(), each.name.lower()):
            return each
    fire = _FIRE.fullmatch(name)
    if fire:
        return _fire(loadings, fire)
    titles = [*dict.fromkeys(each.title for each in known), "a fire, named as in the table of checks"]
    raise InputError(f'There is no loading "{name}". There are: {listed(titles, 30)}.')


def _fire(loadings: DesignLoadings, named: re.Match[str]) -> Loading:
    """Without a junction, it is that with the lowest residual pressure."""
    network, criteria, group, node = loadings.network, loadings.criteria, named["group"].lower(), named["node"]
    if node and not (node in loadings.node_place and network.is_junction[loadings.node_place[node]]):
        raise InputError(f'The loading "{named[0]}" has a fire at "{node}", which is not a junction. Correct the id.')
    if group in _KEPT:
        if not (node and named["flow"]):
            example = f"{group} of {amount(63.09, FLOW, '.0f')} at J5"
            raise InputError(f'Name the flow and the junction, as the table of checks does: "{example}".')
        state = loadings.kept_states(Today(network))[-(group == KEPT_FIRE_AT_START)]
    elif group.startswith(AVERAGE_DAY):
        state = DesignLoadings(network, replace(criteria, max_day_factor=1.0, peak_factor=1.0)).fire_state
    else:
        state = loadings.fire_state
    state = loadings.at_hour(state, float(named["hour"])) if named["hour"] else state
    general_lps = _flow_lps(named) if named["flow"] else criteria.fire_lps
    flows_lps = dict(zip(network.nodes["id"], required_fire_flows_lps(network, general_lps).tolist()))
    if node:
        flows_lps = {node: general_lps if named["flow"] else flows_lps[node] or general_lps}
    fires = [replace(state, fire_node=name, fire_lps=flow_lps) for name, flow_lps in flows_lps.items() if flow_lps > 0]
    if not fires:
        raise InputError('This loading has a fire, but no fire flow is required. Give "Required fire flow".')
    return fires[0] if node else fires[int(Runs(network).residuals_m(fires).argmin())]


def _flow_lps(named: re.Match[str]) -> float:
    """A report in US units shows the name with its flow in gpm."""
    size = FLOW.us.size if named["unit"].lower() == FLOW.us.symbol else 1.0
    return float(named["flow"].replace(",", "")) * size
