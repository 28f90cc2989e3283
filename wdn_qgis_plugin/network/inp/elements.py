"""A network's nodes and links as lines of an INP file, in the model's own units."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from math import isclose, isnan
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ..model.fields import VALVE_SETTING_FIELDS
from ..model.inp_lines import Line
from ..model.network import Network
from .scales import link_scales, node_scales, to_file

_lines: WeakKeyDictionary[Network, tuple[Line, ...]] = WeakKeyDictionary()


def number(value: float, default: float = 0.0) -> str:
    return repr(float(default if isnan(value) else value)).removesuffix(".0")


def element_lines(network: Network) -> tuple[Line, ...]:
    """Kept while the network lives: a study opens one many times, and in a city they take half a second."""
    if network not in _lines:
        _lines[network] = tuple(_element_lines(network))
    return _lines[network]


def _element_lines(network: Network) -> Iterator[Line]:
    nodes = _rows(network.nodes, node_scales(network.settings))
    parts: dict[str, list[Line]] = defaultdict(list)
    for line in network.settings.section("DEMANDS"):
        parts[line.words[0]].append(line)
    for node in nodes:
        if node.type == "junction":
            yield from _junction(node, parts.get(node.id, []))
        elif node.type == "reservoir":
            yield _line("RESERVOIRS", node, number(node.head_m), node.pattern)
        else:
            yield _tank(node)
    for link in _rows(network.links, link_scales(network.settings)):
        if link.type == "pipe":
            values = (link.length_m, link.diam_mm, getattr(link, network.roughness_field), link.minor_k)
            yield _line("PIPES", link, link.from_node, link.to_node, *map(number, values), link.status.upper())
            continue
        yield _pump(link) if link.type == "pump" else _valve(link)
        if link.status == "closed" or (link.type, link.status) == ("valve", "open"):
            yield Line("STATUS", (link.id, link.status.upper()))


def option_lines(network: Network) -> Iterator[Line]:
    """The options, made to agree with the layers."""
    settings = network.settings
    stale = (settings.formula or "H-W") != network.formula
    yield from (line for line in settings.lines if line.section == "OPTIONS" and not (stale and line.starts("HEADL")))
    if not settings.option("UNIT"):
        yield Line("OPTIONS", ("Units", "LPS"))
    if stale:
        yield Line("OPTIONS", ("Headloss", network.formula))


def _rows(table: pd.DataFrame, scales: Mapping[str, float]) -> Iterator[Any]:
    scaled = table.copy()
    for name, scale in scales.items():
        if scale != 1:
            values, places = np.unique(table[name].fillna(np.inf), return_inverse=True)
            scaled[name] = np.array([to_file(value, scale) if value < np.inf else np.nan for value in values])[places]
    return iter(scaled.itertuples(index=False))


def _line(section: str, row: Any, *words: str | None) -> Line:
    return Line(section, (row.id, *filter(None, words)), row.descr or "")


def _junction(node: Any, parts: list[Line]) -> Iterator[Line]:
    demand = 0.0 if isnan(node.demand_lps) else node.demand_lps
    total = sum(part.value(1) for part in parts)
    if parts and isclose(total, demand, rel_tol=1e-9, abs_tol=1e-12):
        yield from parts
    elif parts and total:  # the total was edited in the layer: the parts keep their shares
        for part in parts:
            yield part._replace(words=(node.id, number(part.value(1) * demand / total), *part.words[2:]))
    elif parts:
        yield from parts
        yield Line("DEMANDS", (node.id, number(demand), *filter(None, [node.pattern or parts[0].word(2)])))
    yield _line("JUNCTIONS", node, number(node.elev_m), number(0.0 if parts else demand), node.pattern)
    if node.emit_lps >= 0:
        yield Line("EMITTERS", (node.id, number(node.emit_lps)))


def _tank(node: Any) -> Line:
    values = (node.elev_m, node.level_m, node.min_lvl_m, node.max_lvl_m, node.tank_d_m, node.min_vol_m3)
    tail = (node.vol_curve or "*", "YES") if node.overflow == 1 else (node.vol_curve,)
    return _line("TANKS", node, *map(number, values), *tail)


def _pump(link: Any) -> Line:
    words = ["POWER", number(link.power_kw)] if link.power_kw > 0 else []
    words += ["HEAD", link.curve] if link.curve else []
    words += ["SPEED", number(link.speed)] if link.speed >= 0 and link.speed != 1 else []
    words += ["PATTERN", link.pattern] if link.pattern else []
    return _line("PUMPS", link, link.from_node, link.to_node, *words)


def _valve(link: Any) -> Line:
    setting = link.curve if link.valve == "GPV" else number(getattr(link, VALVE_SETTING_FIELDS[link.valve]))
    words = (number(link.diam_mm), link.valve, setting, number(link.minor_k))
    return _line("VALVES", link, link.from_node, link.to_node, *words, link.curve if link.valve == "PCV" else None)
