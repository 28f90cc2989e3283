"""One network under any loading, each run as Export writes it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..arrays import FloatArray
from ..hydraulics.fires import THREADS
from ..hydraulics.loadings import Loading
from ..hydraulics.standing import MOST_STEPS_AN_HOUR
from ..network.model.network import Network
from .exported_model import ExportedModel, Observed
from .loaded_model import as_loaded, in_full

_THREADS_FROM = 100  # fires; so few are also run whatever the time


class Runs:
    """A fire that EPANET does not solve has a pressure of minus infinity. Once `is_late` says so, one has NaN."""

    def __init__(
        self,
        network: Network,
        is_late: Callable[[], bool] = lambda: False,
        *,
        most_steps_an_hour: int = MOST_STEPS_AN_HOUR,
    ) -> None:
        self.network, self._is_late, self._most_steps_an_hour = network, is_late, most_steps_an_hour
        self._place = dict(zip(network.nodes["id"], range(len(network.nodes))))
        self._observed: dict[Loading, Observed] = {}
        self._before_fire: dict[Loading, list[ExportedModel]] = {}
        self._residuals_m: dict[tuple[Loading, int, float], float] = {}

    def observe(self, loading: Loading) -> Observed:
        key = loading.hydraulics
        if key not in self._observed:
            loaded, is_solved = as_loaded(self.network, loading)
            self._observed[key] = seen = ExportedModel(loaded).observe(self._most_steps_an_hour)
            seen.unsettled_steps += not is_solved
        return self._observed[key]

    def state(self, loading: Loading, time_s: float) -> tuple[FloatArray, FloatArray]:
        """Heads in m and flows in L/s, at the first step from this time on."""
        model = ExportedModel(as_loaded(self.network, loading)[0])
        for now_s, _ in model.steps():
            found = model.heads_m(), model.flows_lps()
            if now_s >= time_s:
                break
        return found

    def residuals_m(self, fires: Sequence[Loading]) -> FloatArray:
        """At each fire's own junction."""
        keys = [(each.before_fire, self._place[each.fire_node], each.fire_lps) for each in fires]
        wanted = [key for key in keys if key not in self._residuals_m]
        self._solve(wanted, lambda *_: None)
        return np.array([self._residuals_m.get(key, np.nan) for key in keys])

    def pressures_m(self, fires: Sequence[Loading]) -> FloatArray:
        """A row for each fire, with every node."""
        keys = [(each.before_fire, self._place[each.fire_node], each.fire_lps) for each in fires]
        found_m = np.full((len(fires), len(self.network.nodes)), np.nan)

        def read(place: int, model: ExportedModel | None) -> None:
            found_m[place] = model.heads_m() - self.network.elevation_m if model else -np.inf

        self._solve(keys, read)
        return found_m

    def _solve(
        self, fires: Sequence[tuple[Loading, int, float]], read: Callable[[int, ExportedModel | None], None]
    ) -> None:
        """`read` gets each fire's place and the solved model, or None."""
        by_state, is_few = defaultdict(list), len(fires) < _THREADS_FROM
        for place, fire in enumerate(fires):
            by_state[fire[0]].append(place)

        def work_through(model: ExportedModel | None, places: list[int]) -> None:
            for place in places:
                if not is_few and self._is_late():
                    return
                _, node, flow_lps = fires[place]
                solved = model if model and model.solve_fire(node, flow_lps) else None
                self._residuals_m[fires[place]] = solved.pressure_m(node) if solved else -np.inf
                read(place, solved)

        for state, places in by_state.items():
            models = self._models(state, 1 if is_few else THREADS) or [None]
            with ThreadPoolExecutor(len(models)) as pool:
                list(pool.map(work_through, models, (places[first :: len(models)] for first in range(len(models)))))

    def _models(self, state: Loading, count: int) -> Sequence[ExportedModel | None]:
        """None at all, if the run does not reach that state."""
        if state not in self._before_fire:
            loaded, is_solved = as_loaded(self.network, state)
            self._before_fire[state] = [ExportedModel(in_full(loaded))] if is_solved else []
        models = self._before_fire[state]
        while 0 < len(models) < count:
            models.append(ExportedModel(models[0].network, models[0].text))
        return models
