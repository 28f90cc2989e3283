"""Everything that is wrong with a pair of layers, all at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays import BoolArray, FloatArray
from ...errors import counted, listed
from ...progress import Progress
from ...quantities import DIAMETER, LENGTH, amount
from ..assembly.build import assemble
from ..assembly.plausibility import LIKELY_DIAMETER_MM, LIKELY_ELEVATION_M, LIKELY_ROUGHNESS
from ..assembly.validation import value_faults
from ..model.fields import LINK_FIELDS
from ..model.network import Network
from ..model.settings import Settings
from ..model.topology import components, cut_off
from ..reading.columns import Misreading, Reading
from ..reading.headings import matching_columns
from ..reading.recognition import recognised
from ..reading.table import Table
from .findings import Findings
from .joining import SAME_POINT_M
from .segments import Segments, point_at

_PREPARE = 'Snap or split the lines there, or run "Prepare network".'


def check_network(
    pipes: Table,
    nodes: Table | None,
    settings: Settings | None = None,
    reading: Reading | None = None,
    near_m: float = 2.0,
    progress: Progress | None = None,
) -> tuple[Network, pd.DataFrame]:
    """Without nodes, the ends of the lines stand in for them and only the pipes are checked."""
    misread: list[Misreading] = []
    reading, progress = replace(reading or Reading(), misread=misread), progress or Progress()
    if nodes is None:
        reading, pipes = replace(reading, tolerance_m=SAME_POINT_M), _without_end_names(pipes)
    network, names = assemble(pipes, _line_ends(pipes) if nodes is None else nodes, settings, reading, progress)
    checker = _Checker(network, pipes.name, misread, has_nodes=nodes is not None)
    checker.values(names)
    progress.stop_if_cancelled()
    checker.plausibility()
    checker.connection()
    checker.geometry(near_m)
    return network, checker.found.table()


def _without_end_names(pipes: Table) -> Table:
    finders = (matching_columns, recognised)
    named = {
        each.name for end in ("from_node", "to_node") for find in finders for each in find(pipes.rows, LINK_FIELDS[end])
    }
    return replace(pipes, rows=pipes.rows.drop(columns=list(named)))


def _line_ends(pipes: Table) -> Table:
    ends = [part[[0, -1]] for shape in pipes.shapes or () for part in shape] or [np.zeros((1, 2))]
    points = np.unique(np.concatenate(ends), axis=0)
    rows = pd.DataFrame({"id": [f"end {count + 1}" for count in range(len(points))], "elev_m": 0.0, "demand_lps": 0.0})
    return Table("the ends of the lines", rows, [[point[None]] for point in points], pipes.ground)


class _Checker:
    def __init__(self, network: Network, pipes_name: str, misread: list[Misreading], *, has_nodes: bool) -> None:
        self.found, self.has_nodes, self.misread, self._pipes_name = Findings(), has_nodes, misread, pipes_name
        self.as_given = network
        self.points = network.nodes[["x", "y"]].to_numpy()
        self.paths = network.links["path"].to_numpy()
        self.link_ids = network.links["id"].to_numpy()
        unique = replace(
            network,
            nodes=network.nodes.assign(
                id=network.nodes["id"].mask(network.nodes["id"].duplicated(), "\0" + network.nodes.index.astype(str))
            ),
        )
        self.ends = np.column_stack([unique.start, unique.end])
        self.network = replace(unique, links=unique.links[(self.ends >= 0).all(axis=1)].reset_index(drop=True))

    def _place(self, table: str, index: int) -> tuple[str, FloatArray]:
        if table == "nodes":
            return self.as_given.nodes["id"][index], self.points[index]
        path = self.paths[index]
        return self.link_ids[index], np.full(2, np.nan) if path is None else point_at(path, 0.5)

    def _each(
        self,
        severity: str,
        kind: str,
        table: str,
        wrong: BoolArray,
        values: FloatArray,
        cause: Callable[[float], str],
        mend: str,
    ) -> None:
        name = self.as_given.node_name if table == "nodes" else self.as_given.link_name
        for index in map(int, np.flatnonzero(wrong)):
            self.found.add(severity, kind, *self._place(table, index), f"{name(index)} {cause(values[index])}.", mend)

    def values(self, names: dict[str, str]) -> None:
        """A field that is absent or unreadable is one problem, not one for each feature."""
        explained = set()
        for each in self.misread:
            table = "links" if each.is_link else "nodes"
            cause, _, mend = each.message.partition(". ")
            self.found.add("error", each.kind, *self._place(table, each.row or 0), f"{cause.rstrip('.')}.", mend)
            explained.add((table, each.field, each.row))
        if np.isnan(self.as_given.roughness).all():
            explained.add(("links", self.as_given.roughness_field, None))
            self.found.add(
                "error",
                "missing value",
                *self._place("links", 0),
                f'"{self._pipes_name}" has no roughness.',
                'Add "hw_c", or run "Prepare network".',
            )
        for fault in value_faults(self.as_given, names):
            if not {(fault.table, fault.field, None), (fault.table, fault.field, fault.index)} & explained:
                name, point = self._place(fault.table, fault.index)
                if fault.kind == "loose end" and self.paths[fault.index] is not None:
                    point = self.paths[fault.index][0 if fault.field == "from_node" else -1]
                self.found.add("error", fault.kind, name, point, fault.cause, fault.mend)

    def plausibility(self) -> None:
        network, check_unit = self.as_given, "Check the value and its unit."
        for kind, table, values, (low, high), cause in (
            (
                "unlikely size",
                "links",
                network.link_values("diam_mm"),
                LIKELY_DIAMETER_MM,
                lambda size_mm: f"is {amount(size_mm, DIAMETER, 'g')} wide",
            ),
            (
                "unlikely value",
                "links",
                network.roughness,
                LIKELY_ROUGHNESS[network.formula],
                "has a roughness of {:g}".format,
            ),
            (
                "unlikely value",
                "nodes",
                network.elevation_m,
                LIKELY_ELEVATION_M,
                lambda level_m: f"lies at {amount(level_m, LENGTH, 'g')}",
            ),
        ):
            wrong = ((values < low) | (values > high)) & ((values > 0) | (table == "nodes"))
            self._each("warning", kind, table, wrong, values, cause, check_unit)
        if network.metres_per_unit:
            scaled = [np.empty((0, 2)) if path is None else path * network.metres_per_unit for path in self.paths]
            drawn_m = Segments(scaled).length_m
            ratio = network.length_m / np.where(drawn_m > 10, drawn_m, np.nan)
            cause = "is {:.2g} times as long as its line".format
            self._each(
                "warning",
                "unlikely length",
                "links",
                network.is_pipe & ((ratio > 2) | (ratio < 0.5)) & (ratio > 0),
                ratio,
                cause,
                check_unit,
            )
        if not network.is_pump.any() and not network.is_junction.all():
            top_m = np.fmax.reduce(
                np.fmax(network.node_values("head_m"), network.elevation_m + network.node_values("max_lvl_m"))[
                    ~network.is_junction
                ]
            )
            above_m = network.elevation_m - top_m
            self._each(
                "warning",
                "unlikely value",
                "nodes",
                network.has_demand & (above_m > 0),
                above_m,
                lambda height_m: f"lies {amount(height_m, LENGTH, '.1f')} above every source",
                check_unit,
            )

    def connection(self) -> None:
        network = self.network
        labels, everything = (
            components(len(network.nodes), network.start, network.end),
            np.ones(len(network.links), dtype=bool),
        )
        if network.is_junction.all():
            if self.has_nodes:
                self.found.add(
                    "error",
                    "no source",
                    *self._place("nodes", 0),
                    "The network has no source.",
                    'Give one node the type "reservoir" and a head.',
                )
            apart = labels != np.bincount(labels).argmax()
        else:
            apart = cut_off(network, everything)
            shut = np.asarray(
                (network.links["status"] == "closed") & ~network.links["id"].isin(network.settings.controlled)
            )
            shut = shut & ~network.is_unlaid  # a new main is open once it is laid
            self._closed_off(cut_off(network, ~shut) & ~apart, shut)
        ends = np.bincount(labels[network.start], minlength=labels.max() + 1)
        _, first, sizes = np.unique(labels, return_index=True, return_counts=True)
        for label in np.unique(labels[apart]) if self.has_nodes else np.unique(labels[apart & (ends[labels] > 0)]):
            name, point = self._place("nodes", first[label])
            cause = (
                f"An island of {counted(int(sizes[label]), 'node')} and {counted(int(ends[label]), 'link')}, "
                f"at {name}, is cut off."
            )
            self.found.add("error", "island", name, point, cause, "Add the missing pipe, or remove the island.")

    def _closed_off(self, closed_off: BoolArray, shut: BoolArray) -> None:
        network = self.network
        gates = listed(network.links["id"][shut & (closed_off[network.start] != closed_off[network.end])], 3)
        for severity, among in (("error", network.has_demand), ("warning", ~network.has_demand)):
            self._each(
                severity,
                "closed off",
                "nodes",
                closed_off & among,
                network.elevation_m,
                lambda _: f"is cut off by closed links ({gates})",
                "Open a link, or remove the demand.",
            )

    def geometry(self, near_m: float) -> None:
        network, scale = self.network, np.array(self.as_given.metres_per_unit or (1.0, 1.0))
        segments = Segments([np.empty((0, 2)) if path is None else path * scale for path in self.paths], 2 * near_m)
        ends = self.ends
        for row in segments.crossings(max(near_m, SAME_POINT_M)).itertuples():
            cause = f"Pipes {self.link_ids[row.one]} and {self.link_ids[row.other]} cross without a node."
            self.found.add(
                "warning",
                "crossing",
                self.link_ids[row.one],
                np.array([row.x, row.y]) / scale,
                cause,
                "If they are joined, split both there.",
            )
        dead = np.flatnonzero(
            (np.bincount(ends[ends >= 0], minlength=len(self.points)) <= 1) & np.isfinite(self.points[:, 0])
        )
        inward = np.full(len(self.points), -2)
        inward[network.start], inward[network.end] = network.end, network.start
        near = segments.within(self.points[dead] * scale, near_m)
        node, line = dead[near["point"]], near["line"].to_numpy()
        near = near[
            (ends[line] != node[:, None]).all(axis=1) & (ends[line] != inward[node, None]).all(axis=1)
        ].drop_duplicates("point")
        for row in near.itertuples():
            name, point = self._place("nodes", dead[row.point])
            self.found.add(
                "warning",
                "near miss",
                name,
                point,
                f"A dead end lies {amount(row.gap_m, LENGTH, '.2f')} from pipe {self.link_ids[row.line]} without "
                "joining it.",
                _PREPARE,
            )
        self._duplicates(ends, scale, near_m)
        has_line = np.array([path is not None for path in self.paths])
        no_length = has_line & (segments.length_m <= SAME_POINT_M) & self.as_given.is_pipe
        self._each(
            "warning",
            "zero length",
            "links",
            no_length,
            segments.length_m,
            "is drawn with no length".format,
            "Remove it, or draw it again.",
        )

    def _duplicates(self, ends: np.ndarray, scale: FloatArray, near_m: float) -> None:
        pairs = pd.DataFrame(np.sort(ends, axis=1))[(ends >= 0).all(axis=1) & self.as_given.is_pipe]
        for group in pairs[pairs.duplicated(keep=False)].groupby([0, 1]).groups.values():
            middles = [self._place("links", index)[1] for index in group]
            for place in range(1, len(group)):
                twin = next(
                    (o for o in range(place) if not np.hypot(*((middles[o] - middles[place]) * scale)) > near_m), None
                )
                if twin is not None:
                    name = self.link_ids[group[place]]
                    cause = f"Pipe {name} lies on pipe {self.link_ids[group[twin]]}."
                    self.found.add(
                        "warning", "duplicate", name, middles[place], cause, "Remove one, unless there really are two."
                    )
