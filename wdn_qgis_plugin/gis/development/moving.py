"""Keeps lengths and ends true when features are moved, reshaped or deleted."""

from __future__ import annotations

from collections.abc import Collection

from qgis.core import QgsPointXY

from ...errors import InputError, listed
from ..compat import tr
from .answers import JUNCTION
from .elevations import ESTIMATED, TERRAIN
from .features import Row
from .nodes import node_for_end
from .site import Site
from .splitting import Path, Split, path_of, shares_of

_ENDS = (("from_node", 0), ("to_node", -1))


def follow_node(site: Site, node: Row) -> None:
    """The mains of a node that was moved go with it. On another main, it splits that one."""
    other = site.node_at(node.point, but=node.name)
    if other is not None:
        text = tr("{} cannot lie on {}. To join them, move the end of the main and not the node.")
        raise InputError(text.format(node.name, other.name))
    links = site.links_of(node.name)
    for link in (each for each in links if each.points):
        path = path_of(site, link)
        path[0 if link.ends[0] == node.name else -1] = node.point
        site.pipes.change(link, _length_values(site, link, path), path)
    if not node.is_new:
        return
    _share_again(site, node.name)
    pipe = site.link_at(node.point, but=[each.fid for each in links])
    split = pipe and Split(site, pipe, node.point)
    if node["elev_src"] in (TERRAIN, ESTIMATED):
        elevation = site.elevations.at(node.point, split.elevation if split else None)
        if elevation:
            site.nodes.change(node, {"elev_m": elevation.value_m, "elev_src": elevation.source})
    if split:
        split.make(node.name)


def _length_values(site: Site, link: Row, path: Path) -> dict[str, float]:
    """An existing pipe keeps its stated length, wherever it is drawn."""
    if not (link.is_new and link.is_a("pipe")):
        return {}
    if site.scale.is_true:
        return {"length_m": site.scale.length_m(path)}
    site.remarks.append(tr("The map is not to scale, so {} keeps the length that you gave it.").format(link.name))
    return {}


def _share_again(site: Site, node: str) -> None:
    """The two pieces of an existing main that meet here."""
    pieces = [each for each in site.links_of(node) if not each.is_new]
    if len(pieces) == 2 and pieces[0]["part_of"] and pieces[0]["part_of"] == pieces[1]["part_of"]:
        drawn_m = [site.scale.length_m(each.points) for each in pieces]
        for piece, length_m in zip(pieces, drawn_m):
            site.pipes.change(piece, shares_of(pieces, length_m / sum(drawn_m)))


def follow_main(site: Site, main: Row) -> None:
    if len(main.points) < 2:
        raise InputError(tr("{} needs two ends. To remove it, delete the whole main.").format(main.name))
    path = path_of(site, main)
    if not main.is_new:
        _follow_existing(site, main, path)
        return
    carried = [_carry(site, main, str(main[field]), path[place]) for field, place in _ENDS]
    nodes = [_node_of_end(site, main, str(main[field]), path[place]) for field, place in _ENDS]
    if nodes[0].name == nodes[1].name:
        raise InputError(tr("{} cannot start and end at one node.").format(main.name))
    path = [nodes[0].point, *path[1:-1], nodes[1].point]
    ends = {"from_node": nodes[0].name, "to_node": nodes[1].name}
    site.pipes.change(site.pipes.with_ids({main.fid})[0], {**ends, **_length_values(site, main, path)}, path)
    for node, was_carried in zip(nodes, carried):
        if was_carried:
            follow_node(site, node)
    remove_unused(site, set(main.ends))


def _follow_existing(site: Site, main: Row, path: Path) -> None:
    """At a new tee, the vertex tool may have taken the end of a piece and not the node."""
    for field, place in _ENDS:
        node = site.nodes.named(str(main[field]))
        if node and node.is_new and node.point != path[place]:
            site.nodes.change(node, {}, [path[place]])
            follow_node(site, site.nodes.with_ids({node.fid})[0])


def _carry(site: Site, main: Row, name: str, point: QgsPointXY) -> bool:
    """An end that was dragged to open ground takes its new node along, with its demand and its other mains."""
    node = site.nodes.named(name)
    if node is None or not node.is_new or node.point == point or site.is_on_existing_main(name):
        return False
    if site.node_at(point, but=name) or site.link_at(point, but=[each.fid for each in site.links_of(name)]):
        return False
    site.nodes.change(node, {}, [point])
    return True


def _node_of_end(site: Site, main: Row, name: str, point: QgsPointXY) -> Row:
    """Its own node comes first, since two nodes of a model may lie at one place."""
    node = site.nodes.named(name)
    return node if node and node.points and node.point == point else node_for_end(site, point, but=(main.fid,))


def remove_unused(site: Site, names: Collection[str]) -> None:
    """New junctions that have lost their last main. One with a demand stays, so that no demand is lost unseen."""
    for node in (row for row in site.new_nodes() if row.name in names and not site.links_of(row.name)):
        if node.is_a(JUNCTION) and not node["demand_lps"]:
            site.nodes.delete(node)
        else:
            site.remarks.append(tr("{} is no longer on any main. Draw one to it, or delete it.").format(node.name))


def require_ends(site: Site, lost: Collection[str]) -> None:
    """`lost` are the names of nodes that were deleted or renamed."""
    for name in sorted(lost):
        links = site.links_of(name)
        if links:
            text = tr("Node {} must stay as it is, since it is an end of {}.")
            raise InputError(text.format(name, listed(each.name for each in links)))
