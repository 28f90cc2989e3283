"""Demands as homes, people or flows, to and from the fields of a node."""

from __future__ import annotations

from collections.abc import Sequence

from ...errors import InputError, require_range
from ..compat import tr
from .answers import FLOW_LPS, HOMES, JUNCTION, PEOPLE, Demand
from .features import Row
from .site import Site
from .water_use import WaterUse, store_water_use


def demand_of(site: Site, node: Row) -> Demand:
    for kind in (HOMES, PEOPLE):
        if node[kind]:
            return Demand(node[kind], kind)
    return Demand(mean_lps(site, node), FLOW_LPS) if node["demand_lps"] else Demand()


def mean_lps(site: Site, node: Row) -> float:
    return float(node["demand_lps"] * site.customers.factor(node["pattern"] or None)) if node["demand_lps"] else 0.0


def set_demand(site: Site, node: Row, demand: Demand) -> None:
    """The base demand is the one that, with its pattern and the model's multiplier, gives the average day."""
    require_range("The demand", demand.amount, at_least=0)
    if node.name in site.customers.with_several_demands:
        text = tr("{} has several demands in the settings table. Draw a main to a new node for the new demand.")
        raise InputError(text.format(node.name))
    is_counted = demand.kind != FLOW_LPS and demand.amount > 0
    flow_lps = site.water_use().flow_lps(demand) if is_counted else demand.amount
    pattern = (node["pattern"] or None) if node["demand_lps"] or node["pattern"] else site.customers.pattern
    values = {HOMES: None, PEOPLE: None, "pattern": pattern, "demand_lps": site.customers.base_lps(flow_lps, pattern)}
    site.nodes.change(node, {**values, demand.kind: float(demand.amount)} if is_counted else values)


def can_take(site: Site, node: Row, kind: str) -> bool:
    """Demand on an existing main would count as existing demand. A school's own flow is not overwritten by homes."""
    has_other = node["demand_lps"] and demand_of(site, node).kind != kind
    return node.is_new and node.is_a(JUNCTION) and not has_other and not site.is_on_existing_main(node.name)


def pass_demand_on(site: Site, node: Row) -> None:
    """A junction that becomes a reservoir or tank can draw none, and its homes must not vanish."""
    demand = demand_of(site, node)
    if not demand.amount:
        return
    names = sorted({name for link in site.links_of(node.name) for name in link.ends} - {node.name})
    neighbours = (row for name in names for row in site.nodes.holding(name, "id"))
    heir = next((row for row in neighbours if can_take(site, row, demand.kind)), None)
    if heir is None:
        raise InputError(
            tr("{} has a demand, which a reservoir or tank cannot have. Remove it first.").format(node.name)
        )
    set_demand(site, heir, Demand(demand_of(site, heir).amount + demand.amount, demand.kind))
    site.remarks.append(tr("The demand of {} went to {}.").format(node.name, heir.name))


def shared(total: float, weights: Sequence[float], *, in_whole_numbers: bool) -> list[float]:
    """Shares that add up to the total."""
    shares: list[float] = []
    for count in range(1, len(weights)):
        so_far = total * sum(weights[:count]) / sum(weights)
        shares.append((min(round(so_far), int(total)) if in_whole_numbers else so_far) - sum(shares))
    return [*shares, max(total - sum(shares), 0.0)]


def takers(site: Site, kind: str) -> list[Row]:
    """The new junctions that a demand is spread over: the selected ones, if any are."""
    selected = set(site.nodes.layer.selectedFeatureIds())
    return [row for row in site.new_nodes() if (row.fid in selected or not selected) and can_take(site, row, kind)]


def spread(site: Site, demand: Demand) -> None:
    """Equally, in place of the demand of that kind that they had."""
    nodes = takers(site, demand.kind)
    if not nodes:
        raise InputError(
            tr(
                "No new junction can take this demand. Draw the mains first, or clear the selection. "
                "Junctions on existing mains, and those with a demand of another kind, are left out."
            )
        )
    amounts = shared(demand.amount, [1.0] * len(nodes), in_whole_numbers=demand.kind != FLOW_LPS)
    for node, amount in zip(nodes, amounts):
        set_demand(site, node, Demand(amount, demand.kind))


def change_water_use(site: Site, use: WaterUse) -> None:
    store_water_use(site.project, use)
    for node in site.nodes.where('"homes" > 0 OR "people" > 0'):
        set_demand(site, node, demand_of(site, node))


def forget_count(site: Site, node: Row) -> None:
    """A base demand that was typed into the table is no longer that of its homes."""
    site.nodes.change(node, {HOMES: None, PEOPLE: None})
