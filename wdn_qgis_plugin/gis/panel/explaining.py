"""Shows in the panel why a pipe or a node has its result, with a chart."""

from __future__ import annotations

from typing import Any

import pandas as pd
from qgis.PyQt.QtCore import QSignalBlocker

from ...hydraulics.simulation import simulate
from ...network.model.designed import as_today
from ...reports import explanations
from ...what_if.changes import project_rows
from ...what_if.traces import time_series
from ..compat import tr
from ..study.open_scenario import OpenScenario, attributes_of
from ..worker import Worker
from .widgets import Controls

_SAME_MM = 1e-6


class Explaining:
    def __init__(self, scenario: OpenScenario, controls: Controls, worker: Worker) -> None:
        self._scenario = scenario
        self._controls = controls
        self._worker = worker

    def node(self, node: dict[str, Any]) -> None:
        scenario, ui = self._scenario, self._controls
        lead = tr("Before the change:") if scenario.scenario.is_marked else ""
        ui.sentence.setText(f"{lead} {explanations.node_sentence(node)}".strip())
        today = scenario.network
        designed = scenario.proposal(scenario.pipes()) if scenario.is_changeable else None
        if today is not None and "id" in node:
            hours = 24 * today.has_day

            def draw() -> bytes:
                runs = simulate(as_today(today), hours), None if designed is None else simulate(designed, hours)
                return explanations.series_chart(time_series(*runs, [str(node["id"])], []))

            self._worker.start("chart", draw, ui.show_chart)

    def pipe(self, pipe: dict[str, Any], fid: int) -> bool:
        """Gives whether another size is on offer."""
        scenario, ui, pipes = self._scenario, self._controls, self._scenario.pipes()
        row = int((pipes["fid"] == fid).idxmax())
        rows, pipe = project_rows(pipes, row), {**pipe, "id": pipes["id"][row]}
        fids = pipes["fid"][rows].tolist()
        scenario.pipes_layer.selectByIds(fids)
        whole = explanations.project_sentence(pipes.iloc[rows]) if len(rows) > 1 else ""
        ui.sentence.setText(f"{explanations.pipe_sentence(pipe)} {whole}".strip())
        is_priced = scenario.is_changeable and pipes["type"][row] == "pipe"
        prices_m = scenario.pricing.prices_m(row) if is_priced else pd.Series(dtype=float)
        if pipe.get("brk_km_yr") is not None and (scenario.is_plan or not is_priced):
            members = [attributes_of(scenario.pipes_layer.getFeature(each)) for each in fids]
            self._worker.start(
                "chart", lambda: explanations.break_chart(members, pipes["length_m"][rows]), ui.show_chart
            )
        elif is_priced:
            sizes_mm, costs = (
                scenario.pricing.catalogue.values("diam_mm")[prices_m.index],
                prices_m * pipes["length_m"][row],
            )
            self._worker.start("chart", lambda: explanations.cost_chart(pipe, sizes_mm, costs), ui.show_chart)
        ui.pinned.setChecked(pipe.get("pinned") == 1)
        if is_priced and (not scenario.is_plan or pipe.get("renew_year")):
            self._offer(pipes.iloc[row], prices_m.index)
            return True
        return False

    def _offer(self, pipe: pd.Series, sizes: Any) -> None:
        scenario, choice = self._scenario, self._controls.size_choice
        choice.clear()
        bores_mm = scenario.pricing.catalogue.values("diam_mm")
        own = scenario.pricing.size_of(pipe)
        sizes = [row for row in sizes if row == own or bores_mm[row] >= scenario.brief.min_diameter_mm - _SAME_MM]
        for label, size in explanations.size_choices(scenario.pricing, pipe, sizes):
            choice.addItem(label, size)
        choice.setCurrentIndex(
            choice.findData(scenario.pricing.size_of(pipe)) if pipe["action"] not in ("keep", "leave out") else 0
        )
        if scenario.is_plan:
            with QSignalBlocker(self._controls.year):
                self._controls.year.setRange(*scenario.years)
                self._controls.year.setValue(int(pipe["renew_year"]))
