"""How soon the panel answers a change of size on ky4."""

from __future__ import annotations

import time

from common import REAL, Results
from helpers import as_input, dialog_values, loaded
from qgis.core import QgsApplication
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtWidgets import QLabel

from wdn_design.wdn_qgis_plugin.gis.panel.dock import Panel


def answer() -> None:
    network = as_input(loaded("importinp", INPUT=REAL / "ky4.inp"))
    pipes = loaded("optimise", network, dialog_values("optimise"), TIME_LIMIT=30)["OUTPUT_PIPES"]
    canvas = QgsMapCanvas()
    panel = Panel(canvas)
    ui = panel.controls

    def seconds_until(label: QLabel | None, started: float) -> float:
        while panel.worker.is_busy and (label is None or label.text().startswith("Checking")):
            QgsApplication.processEvents()
            time.sleep(0.005)
        return time.perf_counter() - started

    results = Results("Pipe", "Ready after the click, s", "Cost and pressure, s", "Fire flow, s", "Places that fail")
    for feature in sorted(pipes.getFeatures("cost > 0"), key=lambda each: -each["cost"])[:3]:
        started = time.perf_counter()
        panel.pick(pipes, feature)
        ready, started = seconds_until(None, started), time.perf_counter()
        ui.size_choice.setCurrentIndex(0)
        ui.size_choice.activated.emit(0)
        day, fires = seconds_until(ui.day, started), seconds_until(ui.fires, started)
        met = day <= 1 and fires <= 5 and not ui.problem.text()
        results.add(feature["id"], f"{ready:.1f}", f"{day:.2f}", f"{fires:.1f}", len(panel.marks.marked), met=met)
        ui.undo.click()
        seconds_until(None, started)
