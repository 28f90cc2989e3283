"""What a proposal takes away from the existing network, whatever the criteria say."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import counted, listed
from ..hydraulics.loadings import Loading
from ..service.criteria import FIRE_KEPT
from .checks import NOTICED_M
from .judge import Judge
from .measuring import Measurer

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


class Comparer:
    """The existing network at its own demand, and the proposal at that demand with its growth."""

    def __init__(self, judge: Judge, measurer: Measurer) -> None:
        self._loadings, self._today, self._measurer = judge.loadings, judge.today, measurer
        day, self._states = judge.loadings.existing_demand, judge.loadings.kept_states(judge.today)
        self._before = judge.existing.observe(day)
        self._after = measurer.runs.observe(replace(day, factor=judge.loadings.criteria.growth))

    def losses(self, least_m: float, fire: tuple[float, float]) -> Losses:
        """A junction may fall to `least_m`. `fire` is the flow up to which the existing one counts, and its limit."""
        network, today, before, after = self._measurer.network, self._today, self._before, self._after
        names, own_m = network.nodes["id"].to_numpy(), network.node_values("p_min_m")
        floors_m = np.minimum(np.where(np.isnan(own_m), least_m * self._loadings.customers, own_m), before.lowest_m)
        low = network.is_junction & today.reached & ~self._measurer.dry & (after.lowest_m < floors_m - NOTICED_M)
        first_head_m = network.elevation_m + network.node_values("level_m")
        drained = network.is_tank & (after.last_head_m < np.minimum(first_head_m, before.last_head_m) - NOTICED_M)
        hydrants = today.surveyed(self._states[0], *fire)
        hydrants = hydrants if len(hydrants) else today.some_hydrants(SAMPLE)
        weakened = np.concatenate([self._weakened(state, hydrants, *fire) for state in self._states])
        return Losses(
            pressure=list(names[low]),
            fire_flow=list(dict.fromkeys(names[weakened])),
            tanks=list(names[drained]),
            unsettled_steps=max(after.unsettled_steps - before.unsettled_steps, 0),
            fires_tried=len(hydrants),
            hydrant_count=len(today.hydrants),
        )

    def _weakened(self, state: Loading, nodes: IntArray, most_lps: float, least_m: float) -> IntArray:
        today_lps = self._today.fire_flows_lps(state, nodes, most_lps, least_m)
        nodes, today_lps = nodes[today_lps > 0], today_lps[today_lps > 0]

        def fail(among: BoolArray, flows_lps: FloatArray) -> BoolArray:
            failing = among.copy()
            failing[among] = self._residuals_m(state, nodes[among], flows_lps[among]) < least_m - NOTICED_M
            return failing

        # The flows of the criteria come first, since those fires may have been run already.
        short = fail(np.ones(len(nodes), dtype=bool), self._today.kept_lps(state, nodes, most_lps, least_m))
        return nodes[fail(short, FIRE_KEPT * today_lps)]

    def weak_hydrants(self, flow_lps: float, least_m: float) -> tuple[int, int | None]:
        """How many of the surveyed junctions give less than this flow or their own, before and in the proposal."""
        today, state = self._today, self._states[0]
        nodes = today.surveyed(state, flow_lps, least_m)
        needs_lps = today.counted_lps(nodes, flow_lps)
        weak = today.fire_flows_lps(state, nodes, flow_lps, least_m) < needs_lps
        found_m = self._residuals_m(state, nodes, needs_lps)
        still_weak = found_m < least_m - NOTICED_M * ~weak  # a design may leave a sound one exactly at its limit
        return int(weak.sum()), None if np.isnan(found_m).any() else int(still_weak.sum())

    def _residuals_m(self, state: Loading, nodes: IntArray, flows_lps: FloatArray) -> FloatArray:
        return self._measurer.runs.residuals_m(self._loadings.tests(state, nodes, flows_lps))
