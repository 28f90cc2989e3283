"""A network with one loading written into it, so that plain EPANET runs that loading."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..hydraulics import toolkit
from ..hydraulics.demands import Part, demand_parts
from ..hydraulics.loadings import Loading, in_service
from ..hydraulics.solver import FINE_ACCURACY
from ..hydraulics.standing import Standing
from ..network.inp.scales import link_scales
from ..network.model.fields import VALVE_SETTING_FIELDS
from ..network.model.inp_lines import Line
from ..network.model.network import Network
from ..network.model.outages import out_of_service
from ..network.model.units import DAY_S, HOUR_S
from .exported_model import ExportedModel


def as_loaded(network: Network, loading: Loading) -> tuple[Network, bool]:
    """Also whether EPANET solved the run as far as the loading's hour."""
    network = in_service(network, loading)
    network = out_of_service(network, loading.closed_pipe) if loading.closed_pipe else network
    if not network.settings.lines:  # as the plugin solves such layers
        network = _with_line(network, "OPTIONS", "ACCU", f"Accuracy {FINE_ACCURACY:f}")
    time_s, is_solved = round(loading.hour * HOUR_S), True
    if time_s or loading.follows_run:
        run = ExportedModel(_scaled(network, loading.run_factor or loading.factor))
        network = _with_time(network, "PATT STAR", "Pattern Start", run.project.time_s(toolkit.PATTERN_START) + time_s)
        if loading.follows_run:
            clock_s = (run.project.time_s(toolkit.START_CLOCK) + time_s) % DAY_S
            standing = run.stander.run_to(time_s)
            network = _with_time(network, "STAR", "Start ClockTime", clock_s)
            network = _in_state(network, standing.drawn_down(network) if loading.tanks_drawn_down else standing)
            is_solved = standing.is_solved
    network = _with_time(_scaled(network, loading.factor), "DURA", "Duration", loading.duration_s)
    network = _without(network, lambda line: line.section == "TIMES" and line.starts("REPO", "STAR"))
    if loading.fire_node:
        network = _with_fire(network, loading.fire_node, loading.fire_lps)
    return (in_full(network) if loading.is_plain_fire else network), is_solved


def in_full(network: Network) -> Network:
    """Every demand is drawn, whatever the pressure."""
    return _without(network, lambda line: line.section == "OPTIONS" and line.starts("DEMA", "MODEL"))


def _without(network: Network, unwanted: Callable[[Line], bool]) -> Network:
    lines = tuple(line for line in network.settings.lines if not unwanted(line))
    return replace(network, settings=replace(network.settings, lines=lines))


def _with_line(network: Network, section: str, keywords: str, text: str) -> Network:
    """In place of those that start with the keywords."""
    network = _without(network, lambda line: line.section == section and line.starts(*keywords.split()))
    return replace(network, settings=network.settings.adding(section, text))


def _with_time(network: Network, keywords: str, name: str, time_s: int) -> Network:
    return _with_line(
        network, "TIMES", keywords, f"{name} {time_s // HOUR_S}:{time_s // 60 % 60:02d}:{time_s % 60:02d}"
    )


def _multiplier(network: Network) -> float:
    return network.settings.number(1.0, "DEMA", "MULT")


def _scaled(network: Network, factor: float) -> Network:
    if factor == 1:
        return network
    multiplier = max(float(_multiplier(network) * factor), 1e-9)
    return _with_line(network, "OPTIONS", "DEMA MULT", f"Demand Multiplier {multiplier!r}")


def _in_state(network: Network, standing: Standing) -> Network:
    """Timers are left out: they count from the start of the run, and have acted by now."""
    nodes, links, scales = network.nodes.copy(), network.links.copy(), link_scales(network.settings)
    nodes.loc[network.is_tank, "level_m"] = standing.level_m
    for link, is_open, setting in standing.switches:
        is_valve = links["type"][link] == "valve"
        links.loc[link, "status"] = (
            "closed" if not is_open else "active" if is_valve and setting is not None else "open"
        )
        if setting is not None:
            field = VALVE_SETTING_FIELDS[links["valve"][link]] if is_valve else "speed"
            links.loc[link, field] = setting * scales.get(field, 1.0)
    return _without(
        replace(network, nodes=nodes, links=links),
        lambda line: line.section == "CONTROLS" and (line.word(4) or "").upper().startswith("TIME"),
    )


def _with_fire(network: Network, node: str, flow_lps: float) -> Network:
    """A fire flow follows no pattern, and EPANET applies its multiplier to every demand."""
    pattern, unit_lps = "fire", network.settings.units.flow_lps
    while pattern in network.settings.names("PATTERNS"):
        pattern += "_"
    parts = [*demand_parts(network)[node], Part(float(flow_lps / unit_lps / _multiplier(network)), pattern)]
    network = _without(network, lambda line: line.section == "DEMANDS" and line.word(0) == node)
    added = [Line("DEMANDS", (node, repr(part.base), *filter(None, [part.pattern]))) for part in parts]
    settings = replace(network.settings, lines=(*network.settings.lines, *added)).adding("PATTERNS", f"{pattern} 1")
    total_lps = sum(part.base for part in parts) * unit_lps
    demand_lps = np.where(network.nodes["id"] == node, total_lps, network.node_values("demand_lps"))
    return replace(network.with_nodes(demand_lps=demand_lps), settings=settings)
