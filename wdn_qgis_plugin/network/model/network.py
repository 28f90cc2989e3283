"""A network as two tables in the plugin's own fields, and its settings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from ...arrays import BoolArray, FloatArray, IntArray
from .fields import LINK_FIELDS, NODE_FIELDS, ROUGHNESS_FIELDS, Field
from .settings import Settings

TWIN = "+twin"  # ends the id of a pipe that a design lays beside another


@dataclass(frozen=True, eq=False)
class Network:
    """Numbers are floats with NaN for no value; text is str or None.

    Beside the fields, nodes have `x`, `y` and `lift_m` (the part of a reservoir's head that a design's pumps add),
    links have `path` (vertices, or None), `unlaid` (it is yet to be built, even in an existing network) and `unsized`
    (its diameter is a stand-in), and both have `row`, their place in the input.
    """

    nodes: pd.DataFrame
    links: pd.DataFrame
    formula: str  # H-W, D-W or C-M
    settings: Settings = field(default_factory=Settings)
    metres_per_unit: tuple[float, float] | None = None  # of x and y, where the CRS is known

    @classmethod
    def of(
        cls,
        nodes: pd.DataFrame,
        links: pd.DataFrame,
        formula: str,
        settings: Settings | None = None,
        metres_per_unit: tuple[float, float] | None = None,
    ) -> Network:
        """Build a network from tables that may lack the optional fields."""
        nodes = _completed(nodes, NODE_FIELDS, {"x": np.nan, "y": np.nan, "lift_m": 0.0})
        links = _completed(links, LINK_FIELDS, {"path": None, "unlaid": False, "unsized": False})
        nodes["type"] = [kind or "junction" for kind in nodes["type"]]
        links["type"] = [kind or "pipe" for kind in links["type"]]
        links["status"] = [
            status or ("active" if kind == "valve" else "open") for status, kind in zip(links["status"], links["type"])
        ]
        return cls(nodes, links, formula, settings or Settings(), metres_per_unit)

    def with_links(self, **columns: object) -> Network:
        return replace(self, links=self.links.assign(**columns))

    def with_nodes(self, **columns: object) -> Network:
        return replace(self, nodes=self.nodes.assign(**columns))

    def link_values(self, name: str) -> FloatArray:
        return np.asarray(self.links[name], dtype=float).copy()

    def node_values(self, name: str) -> FloatArray:
        return np.asarray(self.nodes[name], dtype=float).copy()  # np.array gives a view with pandas 2.2 and numpy 2

    def link_name(self, index: int) -> str:
        return f"{self.links['type'][index].capitalize()} {self.links['id'][index]}"

    def node_name(self, index: int) -> str:
        return f"{self.nodes['type'][index].capitalize()} {self.nodes['id'][index]}"

    @cached_property
    def start(self) -> IntArray:
        return np.asarray(pd.Index(self.nodes["id"]).get_indexer(self.links["from_node"]))

    @cached_property
    def end(self) -> IntArray:
        return np.asarray(pd.Index(self.nodes["id"]).get_indexer(self.links["to_node"]))

    @cached_property
    def incidence(self) -> sparse.csr_matrix:
        """Links by nodes, +1 at the start and -1 at the end, so that it turns heads into drops."""
        count = len(self.links)
        places = (np.tile(np.arange(count), 2), np.concatenate([self.start, self.end]))
        return sparse.coo_matrix((np.repeat([1.0, -1.0], count), places), shape=(count, len(self.nodes))).tocsr()

    @cached_property
    def is_junction(self) -> BoolArray:
        return np.asarray(self.nodes["type"] == "junction")

    @cached_property
    def is_tank(self) -> BoolArray:
        return np.asarray(self.nodes["type"] == "tank")

    @cached_property
    def has_demand(self) -> BoolArray:
        return self.is_junction & (self.node_values("demand_lps") > 0)

    @cached_property
    def is_pipe(self) -> BoolArray:
        return np.asarray(self.links["type"] == "pipe")

    @cached_property
    def is_pump(self) -> BoolArray:
        return np.asarray(self.links["type"] == "pump")

    @cached_property
    def is_free(self) -> BoolArray:
        """Pipes whose size an analysis may change."""
        return self.is_pipe & (self.link_values("fixed") != 1)

    @cached_property
    def is_unlaid(self) -> BoolArray:
        """Mains that are yet to be built."""
        return self.is_pipe & self.links["unlaid"].to_numpy(dtype=bool)

    @cached_property
    def has_day(self) -> bool:
        """Whether anything changes with time, whatever the model's duration."""
        settings = self.settings
        return bool(
            self.is_tank.any() or settings.has_patterns or settings.section("CONTROLS") or settings.section("RULES")
        )

    @cached_property
    def elevation_m(self) -> FloatArray:
        return self.node_values("elev_m")

    @cached_property
    def length_m(self) -> FloatArray:
        return np.where(self.is_pipe, self.link_values("length_m"), 0.0)

    @cached_property
    def diameter_m(self) -> FloatArray:
        return self.link_values("diam_mm") / 1000

    @property
    def roughness_field(self) -> str:
        return ROUGHNESS_FIELDS[self.formula]

    @cached_property
    def roughness(self) -> FloatArray:
        return self.link_values(self.roughness_field)

    @property
    def padded_diameter_m(self) -> FloatArray:
        """With 1 where a pump has none, so that a pipe's formula can run over every link."""
        return np.nan_to_num(self.diameter_m, nan=1.0)

    @property
    def padded_roughness(self) -> FloatArray:
        return np.nan_to_num(self.roughness, nan=1.0)

    @cached_property
    def emitter_m3s(self) -> FloatArray:
        """The flow of each junction's emitter under 1 m of head."""
        of_water_m3s = np.nan_to_num(self.node_values("emit_lps")) * self.is_junction / 1000
        return np.asarray(of_water_m3s * self.settings.specific_gravity**self.settings.emitter_exponent)

    def emitted_m3s(self, pressure_m: FloatArray) -> FloatArray:
        """By each junction's emitter."""
        direction = np.sign(pressure_m) if self.settings.allows_backflow else pressure_m > 0
        return np.asarray(self.emitter_m3s * direction * np.abs(pressure_m) ** self.settings.emitter_exponent)


def _completed(table: pd.DataFrame, fields: Mapping[str, Field], extras: Mapping[str, object]) -> pd.DataFrame:
    table = table.reset_index(drop=True)
    columns = {}
    for name, spec in fields.items():
        if spec.kind is str:
            values = table[name] if name in table else [None] * len(table)
            columns[name] = pd.Series([v if isinstance(v, str) and v else None for v in values], dtype=object)
        else:
            columns[name] = table[name].astype(float) if name in table else pd.Series(np.nan, index=table.index)
    whole = pd.concat([pd.DataFrame(columns), table.drop(columns=list(fields), errors="ignore")], axis=1)
    return whole.assign(**{name: value for name, value in {**extras, "row": table.index}.items() if name not in whole})
