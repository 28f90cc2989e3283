"""What has been drawn, and what the user should know before running an analysis on it."""

from __future__ import annotations

from ...errors import counted, listed
from ...network.model.units import FOOT_M
from ...quantities import FLOW, LENGTH
from ..compat import tr
from .answers import HOMES, JUNCTION, PEOPLE
from .demands import mean_lps
from .elevations import ESTIMATED
from .site import Site

_NOTICED = 0.02  # a factor on demands this far from 1
_NEAR_M = 10 * FOOT_M


def totals(site: Site) -> str:
    mains = site.new_mains()
    nodes = site.new_nodes()
    length = site.units.amount(sum(each["length_m"] or 0 for each in mains), LENGTH)
    parts = [f"{counted(len(mains), 'new main')}, {length}"]
    for kind, text in ((HOMES, tr("{:,g} homes")), (PEOPLE, tr("{:,g} people"))):
        count = sum(each[kind] or 0 for each in nodes)
        if count:
            parts.append(text.format(count))
    flow = site.units.amount(sum(mean_lps(site, each) for each in nodes), FLOW)
    return "; ".join([*parts, tr("{} on the average day").format(flow)])


def scale_remark(site: Site) -> str:
    if not site.scale.is_true:
        return tr("The map is not to scale, so you are asked for the length of each main.")
    if site.scale.has_crs:
        return ""
    unit = site.units.amount(site.scale.unit_m, LENGTH)
    return tr("The layers have no CRS. By the lengths of the pipes, one unit of the map is {}.").format(unit)


def cautions(site: Site) -> list[str]:
    nodes = site.new_nodes()
    if not nodes:
        return []
    found = []
    unfed = _unfed(site)
    if unfed:
        found.append(tr("No main leads from a reservoir or tank to {}.").format(listed(unfed)))
    found += _near_misses(site)
    estimated = [each.name for each in nodes if each["elev_src"] == ESTIMATED]
    if estimated:
        text = tr("The elevation is only estimated at {}, ringed in yellow. Pressures there are estimates too.")
        found.append(text.format(listed(estimated)))
    customers = [each for each in nodes if each["demand_lps"]]
    if not customers:
        found.append(tr("The new nodes have no demand."))
    on_existing = [each.name for each in customers if site.is_on_existing_main(each.name)]
    if on_existing:
        found.append(
            tr("The demand at {} is on an existing main, so it counts as existing.").format(listed(on_existing))
        )
    factor = site.customers.factor(site.customers.pattern)
    if customers and abs(factor - 1) > _NOTICED:
        text = tr("The model's pattern and multiplier average {:.2f}, so the new base demands were divided by that.")
        found.append(text.format(factor))
    return found + _of_hydrants(site)


def _near_misses(site: Site) -> list[str]:
    """A click that missed its snap leaves a main that looks joined and is not."""
    if not site.scale.is_true:
        return []
    found = []
    for node in site.new_nodes():
        near = site.pipes.near(node.point, site.scale.on_map(_NEAR_M, node.point))
        apart = [each.name for each in near if node.name not in each.ends]
        if apart:
            text = tr("{} lies within {} of {}, but is not joined to it. Move or draw it again if it should be.")
            found.append(text.format(node.name, site.units.amount(_NEAR_M, LENGTH), listed(apart)))
    return found


def _of_hydrants(site: Site) -> list[str]:
    """Once any hydrant is marked, a required fire is tried at marked hydrants only."""
    is_marked = '("hydrant" = 1 OR "fire_lps" > 0)'
    has_new = site.nodes.where(f'{is_marked} AND "new" = 1', 1)
    has_existing = site.nodes.where(f'{is_marked} AND "new" IS NOT 1', 1)
    if has_existing and not has_new:
        return [tr("No new node is a hydrant, so no fire will be tried in the development.")]
    if has_new and not has_existing and site.nodes.where('"demand_lps" > 0 AND "new" IS NOT 1', 1):
        return [tr("The model has no other hydrants, so a required fire will be tried at the new ones only.")]
    return []


def _unfed(site: Site) -> list[str]:
    """The new junctions from which no new main leads to a source or to the existing network."""
    junctions = [each.name for each in site.new_nodes() if each.is_a(JUNCTION)]
    unfed = {name for name in junctions if not site.is_on_existing_main(name)}
    ends = [set(each.ends) for each in site.new_mains()]
    while reached := {name for pair in ends if pair - unfed for name in pair & unfed}:
        unfed -= reached
    return [name for name in junctions if name in unfed]
