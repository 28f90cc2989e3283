"""What a network needs before EPANET can solve it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...arrays import BoolArray
from ...errors import InputError, counted, listed
from ...quantities import field_value_text
from ..model.fields import VALVE_SETTING_FIELDS
from ..model.network import Network
from ..model.topology import cut_off


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong with one node or link."""

    kind: str
    table: str  # "nodes" or "links"
    index: int
    cause: str
    mend: str
    field: str


def require_valid(network: Network, field_names: Mapping[str, str] | None = None) -> None:
    """Raise the first fault, and name the other features that have the same."""
    faults = list(value_faults(network, field_names or {}))
    if faults:
        first = faults[0]
        table = getattr(network, first.table)
        others = [table["id"][f.index] for f in faults[1:] if (f.table, f.mend) == (first.table, first.mend)]
        raise InputError(f"{first.cause} {first.mend}" + (f" The same holds for {listed(others)}." if others else ""))
    if network.is_junction.all():
        raise InputError('The network has no source. Give one node the type "reservoir" and a head in "head_m".')
    if not network.is_junction.any():
        raise InputError('The network has no junction. Give the nodes that draw water the type "junction".')
    islands = network.nodes["id"][cut_off(network, np.ones(len(network.links), dtype=bool))]
    if len(islands):
        raise InputError(
            f"{counted(len(islands), 'node')} ({listed(islands)}) {'is' if len(islands) == 1 else 'are'} cut off "
            "from every reservoir and tank. Add the missing pipe, or remove that part."
        )


def value_faults(network: Network, field_names: Mapping[str, str]) -> Iterator[Fault]:
    """Missing and impossible values. `field_names` gives the user's name for each of the plugin's fields."""
    nodes, links = _Rules(network, "nodes", field_names), _Rules(network, "links", field_names)
    yield from nodes.unique_ids()
    yield from links.unique_ids()
    yield from _end_faults(network, links)
    yield from _link_faults(network, links)
    yield from _node_faults(network, nodes)


class _Rules:
    def __init__(self, network: Network, table: str, field_names: Mapping[str, str]) -> None:
        self.table = table
        self.rows: pd.DataFrame = getattr(network, table)
        self.field_names = field_names
        self.name = network.node_name if table == "nodes" else network.link_name

    def field(self, name: str) -> str:
        return f'field "{self.field_names.get(name, name)}"'

    def where(self, kind: str, wrong: BoolArray, cause: str, mend: str, show: str = "id") -> Iterator[Fault]:
        for index in map(int, np.flatnonzero(wrong)):
            value = self.rows[show][index]
            shown = field_value_text(show, value) if isinstance(value, float) else str(value)
            yield Fault(kind, self.table, index, f"{self.name(index)} {cause.replace('{}', shown, 1)}.", mend, show)

    def unique_ids(self) -> Iterator[Fault]:
        repeated = np.asarray(self.rows["id"].duplicated())
        return self.where("duplicate id", repeated, "is listed twice", "Give each feature its own id.")

    def present(self, among: BoolArray, name: str, noun: str, mend: str = "Fill it in.") -> Iterator[Fault]:
        missing = among & np.asarray(self.rows[name].isna())
        return self.where("missing value", missing, f"has no {noun} ({self.field(name)})", mend, name)

    def positive(self, among: BoolArray, name: str, noun: str, mend: str = "Fill it in.") -> Iterator[Fault]:
        yield from self.present(among, name, noun, mend)
        wrong = among & np.asarray(self.rows[name] <= 0)
        cause = f"has a {noun} of {{}} ({self.field(name)})"
        yield from self.where("impossible value", wrong, cause, f"Give it a {noun} above zero.", name)

    def not_negative(self, name: str, noun: str) -> Iterator[Fault]:
        cause = f"has a negative {noun}, {{}} ({self.field(name)})"
        return self.where("impossible value", np.asarray(self.rows[name] < 0), cause, "Give it zero or more.", name)

    def defined(self, name: str, known: set[str]) -> Iterator[Fault]:
        unknown = np.asarray(self.rows[name].notna() & ~self.rows[name].isin(known))
        cause = f'uses "{{}}" ({self.field(name)}), which no settings table defines'
        return self.where(
            "missing value", unknown, cause, "Choose the network's settings table, or add it there.", name
        )


def _end_faults(network: Network, links: _Rules) -> Iterator[Fault]:
    for name, verb in (("from_node", "starts"), ("to_node", "ends")):
        ends = links.rows[name]
        yield from links.where(
            "loose end",
            np.asarray(ends.isna()),
            f"{verb} where there is no node",
            f'Move that end onto a node, name the node in "{name}", or run "Prepare network".',
            name,
        )
        yield from links.where(
            "unknown node",
            np.asarray(ends.notna() & ~ends.isin(network.nodes["id"])),
            f'{verb} at node "{{}}" ({links.field(name)}), which is not in the nodes layer',
            "Correct the name, or add the node.",
            name,
        )
    same = np.asarray(links.rows["from_node"].notna() & (links.rows["from_node"] == links.rows["to_node"]))
    yield from links.where("loop", same, "starts and ends at node {}", "Remove it, or split it in two.", "to_node")


def _link_faults(network: Network, links: _Rules) -> Iterator[Fault]:
    rows, pipe, pump = links.rows, network.is_pipe, network.is_pump
    valve = ~pipe & ~pump
    yield from links.positive(~pump, "diam_mm", "diameter", "Fill it in, or set a default diameter.")
    yield from links.positive(pipe, "length_m", "length")
    yield from links.positive(pipe, network.roughness_field, "roughness", "Fill it in, or set a default roughness.")
    yield from links.not_negative("minor_k", "minor loss")
    yield from links.not_negative("speed", "speed")
    yield from links.not_negative("set_pct", "opening")
    yield from links.not_negative("damage", "damage factor")
    yield from links.not_negative("brk_km_yr", "break rate")
    unpowered = pump & np.asarray(rows["curve"].isna() & ~(rows["power_kw"] > 0))
    yield from links.where("missing value", unpowered, "has no curve and no power", 'Fill in "curve" or "power_kw".')
    unknown = valve & ~np.asarray(rows["valve"].isin(VALVE_SETTING_FIELDS))
    mend = f'Write one of {", ".join(VALVE_SETTING_FIELDS)} in "valve".'
    yield from links.where("missing value", unknown, "has no known valve type", mend)
    for kind, name in VALVE_SETTING_FIELDS.items():
        yield from links.present(valve & np.asarray(rows["valve"] == kind), name, "setting")
    yield from links.defined("curve", network.settings.names("CURVES"))
    yield from links.defined("pattern", network.settings.names("PATTERNS"))


def _node_faults(network: Network, nodes: _Rules) -> Iterator[Fault]:
    rows, tank = nodes.rows, network.is_tank
    reservoir = ~tank & ~network.is_junction
    yield from nodes.present(~reservoir, "elev_m", "elevation")
    yield from nodes.present(reservoir, "head_m", "head")
    for name in ("level_m", "min_lvl_m", "max_lvl_m", "tank_d_m"):
        noun = "diameter" if name == "tank_d_m" else "water level"
        yield from nodes.present(tank, name, noun, 'Fill it in, or make the node a "reservoir" with a fixed head.')
        yield from nodes.not_negative(name, noun)
    outside = tank & np.asarray((rows["level_m"] < rows["min_lvl_m"]) | (rows["level_m"] > rows["max_lvl_m"]))
    cause = "starts at a level of {}, outside its minimum and maximum levels"
    yield from nodes.where("impossible value", outside, cause, "Correct one of the three levels.", "level_m")
    crossed = np.asarray(rows["p_min_m"] > rows["p_max_m"])
    yield from nodes.where("impossible value", crossed, 'has "p_min_m" above "p_max_m"', "Correct one of them.")
    yield from nodes.not_negative("emit_lps", "emitter flow")
    yield from nodes.defined("pattern", network.settings.names("PATTERNS"))
    yield from nodes.defined("vol_curve", network.settings.names("CURVES"))
