"""Why a criterion is missed. What holds once every pipe is far wider is the pipes' doing; the rest is not."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import counted, listed
from ..hydraulics.loadings import Loading, in_service
from ..hydraulics.zones import Zones, plain_name
from ..network.model.topology import cut_off
from ..quantities import DIAMETER, FLOW, LENGTH, VOLUME, amount, amount_in, names_its_size
from ..service.design_loadings import DesignLoadings
from ..service.exported_model import runs_dry
from ..service.runs import Runs
from . import checks as kinds
from .checks import Check
from .supply import Supply, volume_m3

SUPPLY, STORAGE, ELEVATION, PIPES, MODEL, TIME = "supply", "storage", "elevation", "pipes", "model", "time"
_BY_WEIGHT = (SUPPLY, STORAGE, ELEVATION, PIPES)
_WIDER = 3.0  # leaves 0.5 % of the friction
_MOST_CHECKS, _MOST_FIRES, _MOST_ZONES, _MOST_REASONS = 6, 30, 5, 6
_MOST_STEPS_AN_HOUR = 40  # tanks that wide pipes join may chatter
_LEAST_SHARE = 0.05  # of the loss on the way to a junction, for a pipe to be named


class Reason(NamedTuple):
    cause: str
    subject: str  # of reasons with one cause and subject, the first is enough
    text: str


class Causes:
    def __init__(self, loadings: DesignLoadings, runs: Runs) -> None:
        self._loadings, self._runs, self._network = loadings, runs, runs.network
        network = runs.network
        wide_mm = network.links["diam_mm"] * np.where(network.is_pipe, _WIDER, 1.0)
        self._wide = Runs(network.with_links(diam_mm=wide_mm), most_steps_an_hour=_MOST_STEPS_AN_HOUR)
        self._ids = network.nodes["id"].to_numpy()
        self._cut_off = cut_off(network, ~network.is_unlaid)

    def of(self, misses: Sequence[tuple[Check, BoolArray]]) -> list[Reason]:
        """The weightiest first."""
        found: dict[tuple[str, str], Reason] = {}
        for check, among in misses[:_MOST_CHECKS]:
            entries = np.flatnonzero(among)[np.argsort(check.margin[among], kind="stable")]
            for reason in self._of_check(check, entries):
                found.setdefault((reason.cause, reason.subject), reason)
        return sorted(found.values(), key=lambda each: _BY_WEIGHT.index(each.cause))[:_MOST_REASONS]

    def _of_check(self, check: Check, entries: IntArray) -> Iterator[Reason]:
        kind = check.criterion
        if kind.is_maximum:
            yield _of_maximum(check, entries)
            return
        if kind is kinds.NEW_DIAMETER:
            mains = listed(check.ids[entries])
            yield Reason(PIPES, kind.name, f"The size of {mains} is below the minimum new diameter.")
            return
        is_cut_off = self._cut_off[check.places[entries]]
        if is_cut_off.any():
            yield Reason(
                PIPES, "cut off", f"No main is laid to {listed(dict.fromkeys(check.ids[entries[is_cut_off]]))}."
            )
            entries = entries[~is_cut_off]
        if not len(entries):
            return
        entries = entries[:_MOST_FIRES] if kind.place == "hydrant" else entries
        remains = self._wide_values(check, entries) - check.required[entries] < -kind.tolerance
        if not remains.all():
            yield self._of_pipes(check, entries[~remains][0])
        entries = entries[remains]
        if not len(entries):
            return
        loading = check.loading(entries[0])
        zones = Zones(in_service(self._network, loading), self._loadings.required_m(loading), loading.pump_out)
        zone_of = zones.of_node[check.places[entries]]
        for zone in list(dict.fromkeys(zone_of.tolist()))[:_MOST_ZONES]:
            yield from self._of_zone(zones, zone, check, entries[zone_of == zone])

    def _wide_values(self, check: Check, entries: IntArray) -> FloatArray:
        nodes = check.places[entries]
        if check.loadings[0].is_plain_fire:
            return self._wide.pressures_m([check.loading(each) for each in entries])[np.arange(len(nodes)), nodes]
        seen = self._wide.observe(check.loadings[0])
        is_refill = check.criterion is kinds.TANK_REFILL
        return np.asarray((seen.last_head_m - self._network.elevation_m if is_refill else seen.lowest_m)[nodes])

    def _of_pipes(self, check: Check, entry: int) -> Reason:
        network, loading, node = self._network, check.loading(entry), check.places[entry]
        if network.is_tank[node]:
            zones = Zones(network, self._loadings.required_m(loading))
            loss_m = self._runs.observe(loading).gradient * network.length_m
            loss_m, where = loss_m * (zones.upstream == zones.of_node[node]), "in its zone"
        else:
            time_s = self._runs.observe(loading).lowest_s[node] if loading.duration_s else 0
            loss_m, where = (
                self._losses_to(node, *self._runs.state(loading, time_s)),
                f"on the way to {self._ids[node]}",
            )
        pipes = np.argsort(-loss_m, kind="stable")[:3]
        named = listed(
            f"{network.links['id'][pipe]} ({self._size(pipe)}, {amount(loss_m[pipe], LENGTH, ',.1f')})"
            for pipe in pipes[loss_m[pipes] > _LEAST_SHARE * loss_m.sum() * (pipes != pipes[0])]
        )
        lost = f" Most head is lost {where} in {named}." if named and loss_m.max() < 1e5 else ""
        text = f"{_under(loading)}, larger pipes would meet the criteria at {_lower(network.node_name(node))}.{lost}"
        if check.criterion is kinds.TANK_REFILL and self._ids[node] in network.settings.watched:
            text += " Its level controls pumps or valves, so other control levels may also solve this."
        return Reason(PIPES, str(network.links["id"][pipes[0]]), text)

    def _size(self, pipe: int) -> str:
        link = self._network.links.iloc[pipe]
        product = link.get("product")
        return str(product) if names_its_size(product) else amount(link["diam_mm"], DIAMETER, ".4g")

    def _losses_to(self, node: int, head_m: FloatArray, flow_lps: FloatArray) -> FloatArray:
        """In each pipe of the route by which most water comes."""
        network, loss_m = self._network, np.zeros(len(flow_lps))
        source, target = np.where(flow_lps >= 0, (network.start, network.end), (network.end, network.start))
        passed = set()
        while network.is_junction[node] and node not in passed:
            passed.add(node)
            inflow_lps = np.abs(flow_lps) * (target == node)
            link = int(inflow_lps.argmax())
            if not inflow_lps[link]:
                break
            loss_m[link] = network.is_pipe[link] * max(head_m[source[link]] - head_m[node], 0.0)
            node = source[link]
        return loss_m

    def _of_zone(self, zones: Zones, zone: int, check: Check, entries: IntArray) -> Iterator[Reason]:
        network, loading, nodes = self._network, check.loading(entries[0]), check.places[entries]
        supplies = self._supplies(zones, zone, loading)
        short = next(filter(None, (self._of_supply(name, each, loading) for name, each in supplies)), None)
        is_tank = network.is_tank[nodes[0]]
        too_high = ~is_tank & (network.elevation_m[nodes] + check.required[entries] > zones.top_head_m[zone])
        if too_high.any() and np.isfinite(zones.top_head_m[zone]):
            yield self._of_height(zones, zone, nodes[too_high], check.required[entries][too_high])
        if short:
            yield short
        if short or too_high.all():
            return
        run = loading.before_fire
        dry = runs_dry(network, self._wide.observe(run).lowest_m) if is_tank or run.duration_s or run.hour else False
        stores = [(name, each) for name, each in supplies if (each.tanks & (dry | is_tank)).any()]
        if stores:
            yield self._of_storage(*stores[0], loading)
        else:
            yield self._of_height(zones, zone, nodes[~too_high], check.required[entries][~too_high])

    def _supplies(self, zones: Zones, zone: int, loading: Loading) -> list[tuple[str, Supply]]:
        """The zone with those that it feeds; then each that it depends on; then all that no reservoir lies in."""
        groups = [(each, zones.with_dependants(each)) for each in range(zones.count)]
        groups = sorted((each for each in groups if each[1][zone]), key=lambda each: each[1].sum())
        is_served = zones.having(self._loadings.customers | self._network.is_tank)
        named = [(f"the zone of {_lower(zones.name(each))}", among, is_served[each]) for each, among in groups]
        pumped = ~zones.having(zones.is_reservoir)
        named += [("the pumped network", pumped, True)] if pumped[zone] else []
        return [
            (name if served else named[0][0], Supply(zones, among, self._loadings.demands, loading.factor))
            for name, among, served in named
        ]

    def _of_supply(self, name: str, supply: Supply, loading: Loading) -> Reason | None:
        has_tank, demand_lps, zones = supply.tanks.any(), supply.demand_lps, supply.zones
        if has_tank and not loading.duration_s:
            return None
        if has_tank:
            needed_lps, when = supply.mean_lps, " on average"
        elif loading.duration_s:
            needed_lps, when = demand_lps.max(), " at its peak"
        else:
            needed_lps, when = demand_lps[supply.demands.step_at(loading.hour)], ""
        if loading.fire_node and supply.nodes[self._loadings.node_place[loading.fire_node]]:
            needed_lps += loading.fire_lps
        capacity_lps, feeds = supply.capacity_lps, supply.feeds
        if needed_lps <= capacity_lps:
            return None
        text = f"{_under(loading)}, {name} needs {amount(needed_lps, FLOW, ',.1f')}{when}."
        if not len(feeds):
            return Reason(SUPPLY, name, f"{text} No pump or source can feed it. Larger pipes cannot correct that.")
        lifts_m = [zones.lift_m(link) for link in feeds if zones.network.is_pump[link]]
        lift = f", against a static lift of {amount(max(lifts_m), LENGTH, ',.1f')}" if lifts_m else ""
        named = listed(_lower(zones.network.link_name(link)) for link in feeds)
        return Reason(
            SUPPLY,
            named,
            f"{text} Even without friction, {named} can give only {amount(capacity_lps, FLOW, ',.1f')}{lift}. "
            f"{'It' if len(feeds) == 1 else 'They'} must give at least "
            f"{amount(needed_lps - capacity_lps, FLOW, ',.1f')} more. Larger pipes cannot correct that.",
        )

    def _of_storage(self, name: str, supply: Supply, loading: Loading) -> Reason:
        whole_m3, first_m3 = (volume_m3(self._network, supply.tanks, level) for level in ("max_lvl_m", "level_m"))
        needed_m3 = supply.balancing_m3 + loading.fire_lps * loading.duration_s / 1000
        text = (
            f"{_under(loading)}, {name} needs {amount(needed_m3, VOLUME, ',.0f')} of balancing storage with a "
            f"constant supply. It has {amount(whole_m3, VOLUME, ',.0f')}, and starts with "
            f"{amount(first_m3, VOLUME, ',.0f')}."
        )
        mend = " That volume is enough, so check the controls, the initial levels and the head that fills the tanks."
        return Reason(STORAGE, name, text + mend * (needed_m3 <= whole_m3))

    def _of_height(self, zones: Zones, zone: int, nodes: IntArray, required_m: FloatArray) -> Reason:
        name, needed_m = _lower(zones.name(zone)), self._network.elevation_m[nodes] + required_m
        top_m, ids = zones.top_head_m[zone], list(dict.fromkeys(self._ids[nodes[np.argsort(-needed_m, kind="stable")]]))
        if not np.isfinite(top_m):
            return Reason(SUPPLY, name, f"No source reaches {listed(ids)}. Open a link, or add a main.")
        has = (
            f"has at most {amount(top_m, LENGTH, ',.1f')}"
            if top_m <= needed_m.max() + 0.05
            else "falls below that in this loading"
        )
        return Reason(
            ELEVATION,
            name,
            f"The ground is too high for the head of {name} at {counted(len(ids), 'junction')} ({listed(ids)}). The "
            f"highest needs a head of {amount(needed_m.max(), LENGTH, ',.1f')}, and the zone {has}. Larger pipes "
            "cannot correct that.",
        )


def _of_maximum(check: Check, entries: IntArray) -> Reason:
    kind, worst, ids = check.criterion, entries[0], check.ids[entries]
    found = amount_in(check.proposed[worst], kind.unit, kind.name, ",.3g")
    allowed = amount_in(check.required[worst], kind.unit, kind.name, ",.3g")
    reached = f"{found} at {ids[0]}, where {allowed} is allowed"
    places = f"{counted(len(ids), kind.place)} ({listed(ids)})"
    if kind is kinds.MAX_PRESSURE:
        text = (
            f"The ground is too low for the head at {places}: the pressure reaches {reached}. A pressure-reducing "
            "valve is needed."
        )
        return Reason(ELEVATION, kind.name, text)
    if kind is kinds.PRESSURE_CLASS:
        text = (
            f"The pressure class is too low for {places}: the pressure reaches {reached}. Add a stronger one to the "
            "catalogue."
        )
        return Reason(PIPES, kind.name, text)
    text = f"{_under(check.loading(worst))}, the flow is too high for {places}: it reaches {reached}."
    return Reason(PIPES, kind.name, text)


def _under(loading: Loading) -> str:
    return f'In the loading "{loading.title}"'


def _lower(name: str) -> str:
    """A feature's name within a sentence."""
    return plain_name(name[:1].lower() + name[1:])
