"""What a proposal takes away from the network as it is today."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import counted, listed
from ..hydraulics.loadings import Loading
from .exported_model import Observed
from .limit_check import NOTICED_M, LimitCheck
from .standard import FIRE_KEPT
from .today import Today

SAMPLE = 30  # hydrants that are tried where fire flow is not a limit


@dataclass(frozen=True, eq=False)
class Losses:
    """Over the model's day, by id."""

    pressure: list[str]
    fire_flow: list[str]
    tanks: list[str]
    unsettled_steps: int
    fires_tried: int
    hydrant_count: int

    def __bool__(self) -> bool:
        return bool(self.pressure or self.fire_flow or self.tanks or self.unsettled_steps)

    def __str__(self) -> str:
        tried = "" if self.fires_tried >= self.hydrant_count else f" of the {self.fires_tried:,} that were tried"
        parts = (
            (self.fire_flow, f"fire flow at {counted(len(self.fire_flow), 'junction')}{tried}"),
            (self.pressure, f"pressure at {counted(len(self.pressure), 'junction')}"),
            (self.tanks, f"storage in {counted(len(self.tanks), 'tank')}"),
        )
        texts = [f"{text} ({listed(ids)})" for ids, text in parts if ids]
        texts += [f"a stable solution at {counted(self.unsettled_steps, 'step')}"] * bool(self.unsettled_steps)
        return "; ".join(texts)


def losses_of(check: LimitCheck, today: Today, before: Observed, least_m: float, fire: tuple[float, float]) -> Losses:
    """A junction may fall to `least_m`. `fire` is the flow up to which today's counts, and its residual pressure."""
    network, after, names = check.network, check.day, check.network.nodes["id"].to_numpy()
    own_m = network.node_values("p_min_m")
    floors_m = np.minimum(np.where(np.isnan(own_m), least_m * today.day.draws, own_m), before.lowest_m)
    low = network.is_junction & today.reached & ~check.dry & (after.lowest_m < floors_m - NOTICED_M)
    first_head_m = network.elevation_m + network.node_values("level_m")
    drained = network.is_tank & (after.last_head_m < np.minimum(first_head_m, before.last_head_m) - NOTICED_M)
    hydrants = today.surveyed(*fire)
    hydrants = hydrants if len(hydrants) else today.some_hydrants(SAMPLE)
    return Losses(
        pressure=list(names[low]),
        fire_flow=list(names[_weakened(check, today, hydrants, *fire)]),
        tanks=list(names[drained]),
        unsettled_steps=max(after.unsettled_steps - before.unsettled_steps, 0),
        fires_tried=len(hydrants),
        hydrant_count=len(today.hydrants),
    )


def _weakened(check: LimitCheck, today: Today, nodes: IntArray, most_lps: float, least_m: float) -> IntArray:
    today_lps = today.fire_flows_lps(nodes, most_lps, least_m)
    nodes, today_lps = nodes[today_lps > 0], today_lps[today_lps > 0]

    def fail(among: BoolArray, flows_lps: FloatArray) -> BoolArray:
        failing = among.copy()
        failing[among] = _residuals_m(check, today, nodes[among], flows_lps[among]) < least_m - NOTICED_M
        return failing

    # The flows of the limits come first, since those fires may have been run already.
    short = fail(np.ones(len(nodes), dtype=bool), today.kept_lps(nodes, most_lps, least_m))
    return nodes[fail(short, FIRE_KEPT * today_lps)]


def weak_hydrants(check: LimitCheck, today: Today, flow_lps: float, least_m: float) -> tuple[int, int | None]:
    """How many of the surveyed junctions give less than this flow or their own, today and in the proposal."""
    nodes = today.surveyed(flow_lps, least_m)
    needs_lps = today.counted_lps(nodes, flow_lps)
    weak = today.fire_flows_lps(nodes, flow_lps, least_m) < needs_lps
    found_m = _residuals_m(check, today, nodes, needs_lps)
    still_weak = found_m < least_m - NOTICED_M * ~weak  # a design may leave a sound one exactly at its limit
    return int(weak.sum()), None if np.isnan(found_m).any() else int(still_weak.sum())


def _residuals_m(check: LimitCheck, today: Today, nodes: IntArray, flows_lps: FloatArray) -> FloatArray:
    names = check.network.nodes["id"].to_numpy()
    growth = next((each.factor for each in check.limits.loadings if each.only_at_fire), 1.0)
    fires = [
        (Loading("", growth, today.day.peak_h, fire_node=names[node], fire_lps=flow, only_at_fire=True), node)
        for node, flow in zip(nodes.tolist(), flows_lps.tolist())
    ]
    return check.residuals_m(fires)
