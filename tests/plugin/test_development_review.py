"""A US engineer's review of 200 homes on ky4, through the editors and dialogs, with nothing converted by hand."""

import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest
from helpers import dialog, press_run, rows, run, shared
from judges.judge import Epanet
from qgis import utils
from qgis.core import QgsLayoutItemLabel, QgsProject
from shown import metric_units_in, shown_text

from wdn_design.wdn_qgis_plugin.gis.development.answers import Demand, Main
from wdn_design.wdn_qgis_plugin.gis.development.development import Development
from wdn_design.wdn_qgis_plugin.gis.editors.criteria import CriteriaEditor
from wdn_design.wdn_qgis_plugin.gis.editors.prices import PricesEditor
from wdn_design.wdn_qgis_plugin.gis.toolbox import dialog as dialogs

# In feet from the middle of an existing main: a way in, and a loop.
MAINS = (((0, 0), (300, 400)), ((300, 400), (900, 400), (900, 900)), ((900, 900), (300, 900), (300, 400)))


def set_up(project):
    criteria = CriteriaEditor(project)
    typed = {"MAX_DAY_FACTOR": "1.5", "FIRE_FLOW": "1000", "FIRE_PRESSURE": "20", "MIN_DIAMETER": "8"}
    for name, text in typed.items():
        criteria.form.controls[name].line.setText(text)
    criteria.accept()
    prices = PricesEditor(project)
    prices.source.setCurrentIndex(prices.source.findText("Built in: PVC, AWWA C900 DR18"))
    prices.accept()
    assert criteria.result() and prices.result()


def draw(network, project):
    drawing = Development(network["OUTPUT_PIPES"], network["OUTPUT_NODES"], project)
    main = next(drawing.pipes.getFeatures("id = 'P-1'")).geometry()
    x, y = main.interpolate(main.length() / 2).asPoint()
    for points in MAINS:
        drawing.draw_main([(x + east, y + north) for east, north in points], Main())
    drawing.spread(Demand(200))
    drawing.finish()


@pytest.mark.slow
def test_two_hundred_homes_in_us_units(qgis_iface, monkeypatch, tmp_path):
    project, logs = QgsProject.instance(), []
    monkeypatch.setattr(utils, "iface", qgis_iface)
    monkeypatch.setattr(dialogs.QDesktopServices, "openUrl", lambda _: None)

    def job(algorithm, **typed):
        opened = dialog(algorithm, **typed)
        results = press_run(opened)
        logs.append(opened.findChild(dialogs_log := __import__("qgis.PyQt.QtWidgets").PyQt.QtWidgets.QTextEdit, "txtLog").toPlainText())
        return results

    network = job("importinp", INPUT=str(shared("networks", "real", "ky4.inp")))
    monkeypatch.setattr(qgis_iface, "activeLayer", lambda: network["OUTPUT_PIPES"])
    set_up(project)
    draw(network, project)
    check = job("checkcriteria")
    design = job("reinforce", MAX_ROUNDS=1)
    drawing, bill = job("makelayout"), job("billofquantities")
    run("savestudy", OUTPUT=tmp_path / "review.qgz")
    shutil.copytree(tmp_path, "/tmp/job", dirs_exist_ok=True)
    Path("/tmp/job/log.txt").write_text("\n".join(logs))
    print(check, design)
