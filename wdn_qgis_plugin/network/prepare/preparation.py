"""From raw layers to a model, with a record of each change."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...arrays import BoolArray
from ...errors import InputError, counted, require_range
from ...kd_tree import KDTree
from ...progress import Progress
from ...quantities import FLOW, LENGTH, amount, current_units
from ..assembly.build import unique_ids
from ..model.fields import ROUGHNESS_FIELDS
from ..model.leaks import with_leakage_of_pieces
from ..model.network import Network
from ..model.settings import Settings
from ..model.topology import components, cut_off
from ..model.units import UNITS
from ..reading.columns import Reading
from ..reading.table import Table
from .devices import free_name, with_device_nodes, with_devices
from .filling import Terrain, customer_demands, with_demands, with_elevations, with_roughness
from .findings import Findings
from .gathering import Gathered, RawLayers, gather
from .joining import SAME_POINT_M, Joiner, Piece
from .segments import Segments

_DEMAND = ["x", "y", "demand_lps"]


@dataclass(frozen=True, eq=False)
class Preparation:
    tolerance_m: float = 0.5
    join_crossings: bool = False
    remove_islands: bool = False
    formula: str = "H-W"  # if no pipe has a roughness
    terrain: Terrain | None = None
    terrain_unit: str = ""  # as the raster declares it
    default_elevation_m: float | None = None
    source_head_m: float | None = None  # for a source without its own
    customers: Table | None = None
    customer_field: str = ""
    total_demand_lps: float | None = None
    reading: Reading = field(default_factory=Reading)

    def __post_init__(self) -> None:
        require_range("The snapping tolerance", self.tolerance_m, LENGTH, at_least=0, at_most=100)
        require_range("The total demand", self.total_demand_lps or 0, FLOW, at_least=0)


def prepare_network(
    layers: RawLayers,
    how: Preparation | None = None,
    settings: Settings | None = None,
    progress: Progress | None = None,
) -> tuple[Network, pd.DataFrame]:
    """The model, and a table of the changes. The model may still have faults: `check_network` lists them."""
    how, progress, changes = how or Preparation(), progress or Progress(), Findings()
    raw = gather(layers, settings, how.reading, progress)
    raw.links["part_of"] = raw.links["part_of"].where(raw.links["part_of"].notna(), raw.links["id"])
    raw.links["id"] = unique_ids(list(raw.links["id"]), "P", layers.pipes.name, progress, keep_repeats=False)
    _drop_retired(raw, changes, progress)
    demands = [_merge_sources(raw, how.tolerance_m, changes)]
    named = {*raw.links["from_node"], *raw.links["to_node"]} - {None}
    raw.nodes["id"] = unique_ids(
        list(raw.nodes["id"]), "N", "the nodes", progress, keep_repeats=bool(named), avoid=named
    )
    devices = with_device_nodes(raw, how.tolerance_m, progress)
    joiner = Joiner(raw.links, raw.nodes, raw.ground, how.tolerance_m, changes)
    joiner.snap()
    progress.stop_if_cancelled()
    joiner.split(at_crossings=how.join_crossings)
    repeats = joiner.drop_duplicates()
    if repeats:
        progress.warn(f"Left out {counted(repeats, 'pipe')} drawn on top of another of the same size. See the changes.")
    progress.advance(0.5)
    network, strays = _without_strays(
        with_devices(_network(raw, joiner, how, changes), devices, changes, progress), changes
    )
    network = _sound_references(_islands(network, how.remove_islands, changes, progress), progress)
    unit_m = UNITS["elevation"].get(how.terrain_unit or raw.height_unit)
    network = with_elevations(network, how.terrain, unit_m, how.default_elevation_m, changes, progress)
    network = _with_heads(with_roughness(network, how.reading.default_roughness, progress), how.source_head_m)
    if how.customers is not None:
        demands.append(customer_demands(how.customers, how.customer_field, raw.units, how.total_demand_lps, progress))
    network = with_demands(
        network,
        pd.concat([table.astype(float) for table in (*demands, strays)]),
        how.total_demand_lps,
        changes,
        progress,
    )
    table = changes.table()
    for kind, count in table["kind"].value_counts().items():
        progress.note(f"Changes made, {kind}: {count:,}.")
    return _keyed(network), table


def _drop_retired(raw: Gathered, changes: Findings, progress: Progress) -> None:
    """An abandoned main would otherwise take demands from the live one beside it, or even its place."""
    retired = raw.links[raw.links["retired"]]
    for link in retired.itertuples():
        point = link.shape[0][0] if link.shape else (np.nan, np.nan)
        changes.add("change", "removed", link.id, point, "Its status shows it as out of use, so it was left out.")
    if len(retired) == len(raw.links):
        raise InputError("The status of every line shows it as out of use. Choose another layer or status field.")
    if len(retired):
        progress.warn(f"Left out {counted(len(retired), 'link')} whose status is abandoned, inactive or the like.")
        raw.links = raw.links.drop(retired.index).reset_index(drop=True)


def _merge_sources(raw: Gathered, tolerance_m: float, changes: Findings) -> pd.DataFrame:
    """A source or tank from its own layer takes the place of a junction on which it stands. Gives their demands."""
    nodes = raw.nodes
    placed = nodes["x"].notna()
    junctions, sources = nodes.index[placed & (nodes["type"] == "junction")], nodes.index[placed & (nodes["row"] < 0)]
    if junctions.empty or sources.empty:
        return nodes.iloc[:0][_DEMAND]
    displaced, points = [], nodes[["x", "y"]].to_numpy() * raw.ground.metres_per_unit
    gap_m, nearest = KDTree(points[junctions]).query(points[sources])
    named = {*raw.links["from_node"], *raw.links["to_node"]}
    ended = KDTree(
        np.vstack([part[[0, -1]] for shape in raw.links["shape"] for part in shape]) * raw.ground.metres_per_unit
    )
    for source, junction, gap in zip(sources, junctions[nearest], gap_m):
        has_own_end = gap > SAME_POINT_M and ended.query(points[source])[0] <= SAME_POINT_M
        if gap <= tolerance_m and not has_own_end and (nodes["id"][source] is None or nodes["id"][source] not in named):
            name = nodes["id"][source] or nodes["id"][junction]
            for end in ("from_node", "to_node"):
                raw.links.loc[raw.links[end] == nodes["id"][junction], end] = name
            changes.add(
                "change",
                "source",
                name,
                nodes.loc[junction, ["x", "y"]].to_numpy(),
                f"It took the place of junction {nodes['id'][junction]}.",
            )
            nodes.loc[source, ["id", "x", "y"]] = [name, nodes["x"][junction], nodes["y"][junction]]
            displaced.append(junction)
    raw.nodes = nodes.drop(displaced).reset_index(drop=True)
    return nodes.loc[sorted(set(displaced)), _DEMAND].fillna(0.0)


def _network(raw: Gathered, joiner: Joiner, how: Preparation, changes: Findings) -> Network:
    points, taken = joiner.points / joiner.scale, {*raw.nodes["id"], *raw.links["from_node"], *raw.links["to_node"]}
    names = (name for count in range(1, len(points) + len(taken) + 1) if (name := f"N{count}") not in taken)
    made = pd.DataFrame({"id": [next(names) for _ in points[joiner.given :]], "type": "junction", "row": -1})
    for name, point in zip(made["id"], points[joiner.given :]):
        changes.add("change", "node made", name, point, "No node was here, so one was made.")
    made = made.assign(x=points[joiner.given :, 0], y=points[joiner.given :, 1])
    nodes = (
        pd.concat([raw.nodes, made], ignore_index=True)
        if len(raw.nodes) and len(made)
        else made
        if len(made)
        else raw.nodes
    )
    links = _links(raw, joiner, nodes["id"].to_numpy())
    formula = raw.formula or raw.settings.formula or how.formula
    links = pd.concat([links, *_feeders(links, nodes, joiner, changes)], ignore_index=True).rename(
        columns={"roughness": ROUGHNESS_FIELDS[formula]}
    )
    return Network.of(nodes, links, formula, raw.settings, raw.ground.metres_per_unit)


def _links(raw: Gathered, joiner: Joiner, node_names: np.ndarray) -> pd.DataFrame:
    """The pieces of a split pipe share its length and its minor loss, and are numbered after its id."""
    pieces: list[Piece] = joiner.pieces
    parent = pd.Series([piece.parent for piece in pieces])
    links = raw.links.drop(columns="shape").iloc[parent].reset_index(drop=True)
    paths = pd.Series([piece.path / joiner.scale for piece in pieces], dtype=object)
    drawn_m = pd.Series([raw.ground.length_m(path) for path in paths])
    whole_m = pd.Series(
        {
            row: sum(map(raw.ground.length_m, raw.links["shape"][row]))
            for row in parent[links["length_m"].notna()].unique()
        },
        dtype=float,
    )
    is_cut = parent.duplicated(keep=False) | (drawn_m < parent.map(whole_m) - 2 * joiner.tolerance_m)
    share = (drawn_m / parent.map(whole_m).fillna(drawn_m.groupby(parent).transform("sum"))).where(is_cut, 1.0)
    number, taken = parent.groupby(parent).cumcount(), set(links["id"])
    for row in np.flatnonzero(number):
        links.at[row, "id"] = free_name(f"{links['id'][row]}_{number[row] + 1}", taken)
    ends = np.array([(piece.start, piece.end) for piece in pieces])
    length_m = (links["length_m"].where(links["length_m"] != 0) * share).fillna(drawn_m).where(links["type"] == "pipe")
    return links.assign(
        from_node=node_names[ends[:, 0]],
        to_node=node_names[ends[:, 1]],
        path=paths,
        length_m=length_m,
        minor_k=links["minor_k"] * share,
        part_of=links["part_of"].where(links["part_of"].duplicated(keep=False) | (links["part_of"] != links["id"])),
    )


def _feeders(links: pd.DataFrame, nodes: pd.DataFrame, joiner: Joiner, changes: Findings) -> list[pd.DataFrame]:
    """A source that stands apart gets a straight pipe to the nearest junction, like the widest pipe there."""
    pipes = links[links["type"] == "pipe"]
    attached = nodes["id"].isin({*links["from_node"], *links["to_node"]})
    targets = np.flatnonzero(
        nodes["id"].isin({*pipes["from_node"], *pipes["to_node"]}) & (nodes["type"] == "junction") & nodes["x"].notna()
    )
    feeders = []
    for source in (
        np.flatnonzero(~attached & (nodes["type"] != "junction") & nodes["x"].notna()) if len(targets) else ()
    ):
        gaps_m = np.hypot(*(joiner.points[targets] - joiner.points[source]).T)
        target, name = targets[gaps_m.argmin()], nodes["id"][source]
        there = pipes[(pipes["from_node"] == nodes["id"][target]) | (pipes["to_node"] == nodes["id"][target])]
        like = there.sort_values("diam_mm", ascending=False).head(1)[["type", "diam_mm", "roughness", "material"]]
        path = joiner.points[[source, target]] / joiner.scale
        feeder = like.assign(
            id=free_name(f"{name}_feeder", set(links["id"])),
            from_node=name,
            to_node=nodes["id"][target],
            length_m=max(gaps_m.min(), 0.1),
            row=-1,
        )
        feeders.append(feeder.assign(path=pd.Series([path], feeder.index, dtype=object)))
        changes.add(
            "change",
            "pipe made",
            name,
            path[0],
            f"A pipe of {amount(gaps_m.min(), LENGTH, ',.1f')} now joins this source to junction "
            f"{nodes['id'][target]}.",
        )
    return feeders


def _without_strays(network: Network, changes: Findings) -> tuple[Network, pd.DataFrame]:
    """Nodes on no pipe go. Their demands are handed on as a customer's would be."""
    nodes = network.nodes
    stray = ~nodes["id"].isin({*network.links["from_node"], *network.links["to_node"]})
    for node in nodes[stray].itertuples():
        if np.isnan(node.x) and node.demand_lps > 0:
            raise InputError(
                f"Node {node.id} has a demand but neither a location nor a pipe. Give it a point, or remove it."
            )
        changes.add(
            "change",
            "removed",
            node.id,
            (node.x, node.y),
            "No pipe ends at this node. It was left out, and any demand went to the nearest pipe.",
        )
    demands = nodes.reindex(columns=_DEMAND)[stray & nodes["x"].notna()].fillna(0.0)
    return replace(network, nodes=nodes[~stray].reset_index(drop=True)), demands


def _islands(network: Network, remove: bool, changes: Findings, progress: Progress) -> Network:
    if network.is_junction.all():
        progress.warn(
            'The network has no source. Choose a layer of sources, or give a node the type "reservoir" and a head.'
        )
        return network
    apart = cut_off(network, np.ones(len(network.links), dtype=bool))
    lost = apart[network.start]
    if not lost.any():
        return network
    size = f"{counted(int(lost.sum()), 'link')} ({amount(network.length_m[lost].sum(), LENGTH, ',.0f')})"
    if not remove:
        gap_m = _widest_gap_m(network, apart)
        unit = current_units().of(LENGTH)
        mend = (
            f"A snapping tolerance of {np.ceil(10 * gap_m / unit.size) / 10:g} {unit.symbol} would reach them."
            if gap_m < 10
            else "Join them, or remove islands."
        )
        progress.warn(f'No source reaches {size}. {mend} "Check network" shows where they are.')
        return network
    for link in network.links[lost].itertuples():
        changes.add("change", "removed", link.id, link.path[0], "No source reached it, so it was left out.")
    progress.warn(
        f"No source reached {size}, with {amount(np.nansum(network.node_values('demand_lps')[apart]), FLOW, ',.4g')} "
        "of demand. They were left out."
    )
    return replace(
        network, nodes=network.nodes[~apart].reset_index(drop=True), links=network.links[~lost].reset_index(drop=True)
    )


def _widest_gap_m(network: Network, apart: BoolArray) -> float:
    """The furthest that any island lies from the next pipe."""
    scale, labels = np.array(network.metres_per_unit), components(len(network.nodes), network.start, network.end)
    nodes = np.flatnonzero(apart & network.nodes["x"].notna())
    near = Segments([path * scale for path in network.links["path"]], 20).within(
        network.nodes[["x", "y"]].to_numpy()[nodes] * scale, 10
    )
    near = near.assign(island=labels[nodes[near["point"]]])
    gaps_m = near[near["island"] != labels[network.start[near["line"]]]].groupby("island")["gap_m"].min()
    return float(gaps_m.reindex(np.unique(labels[apart]), fill_value=np.inf).max())


def _sound_references(network: Network, progress: Progress) -> Network:
    known = network.nodes["pattern"].isna() | network.nodes["pattern"].isin(network.settings.names("PATTERNS"))
    if known.all():
        return network
    progress.warn(
        f"The pattern of {counted(int((~known).sum()), 'node')} is in no settings table and was dropped. "
        "They keep their base values."
    )
    return network.with_nodes(pattern=[name if keep else None for name, keep in zip(network.nodes["pattern"], known)])


def _with_heads(network: Network, source_head_m: float | None) -> Network:
    headless = (network.nodes["type"] == "reservoir") & network.nodes["head_m"].isna()
    if headless.any() and source_head_m is None:
        raise InputError(
            f'Source {network.nodes["id"][headless].iloc[0]} has no head. Give it a field "head_m", '
            "or set the source head."
        )
    return network.with_nodes(head_m=network.nodes["head_m"].mask(headless, source_head_m or 0.0))


def _keyed(network: Network) -> Network:
    lines = with_leakage_of_pieces(network.settings, network.links).lines
    settings = replace(Settings.keyed(list(lines)), format=network.settings.format)
    key = settings.key if settings.change_results else None
    return replace(network, settings=settings).with_nodes(settings=key).with_links(settings=key)
