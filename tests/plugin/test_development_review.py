"""A US engineer's review of 200 homes on ky4, through the editors and dialogs, with nothing converted by hand."""

import re
from pathlib import Path

import openpyxl
import pytest
from helpers import dialog, press_run, rows, run, shared
from judges.judge import Epanet
from qgis import utils
from qgis.core import QgsLayoutItemLabel, QgsProject
from qgis.PyQt.QtWidgets import QTextEdit
from shown import metric_units_in, shown_text

from wdn_design.wdn_qgis_plugin.gis.development.answers import Demand, Main
from wdn_design.wdn_qgis_plugin.gis.development.development import Development
from wdn_design.wdn_qgis_plugin.gis.development.water_use import WaterUse
from wdn_design.wdn_qgis_plugin.gis.editors.criteria import CriteriaEditor
from wdn_design.wdn_qgis_plugin.gis.editors.prices import PricesEditor
from wdn_design.wdn_qgis_plugin.gis.toolbox import dialog as dialogs
from wdn_design.wdn_qgis_plugin.quantities import US

PSI_M = 0.3048 / 0.4333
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
    drawing.set_water_use(WaterUse.usual(US))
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
        logs.append(opened.findChild(QTextEdit, "txtLog").toPlainText())
        return results

    network = job("importinp", INPUT=str(shared("networks", "real", "ky4.inp")))
    monkeypatch.setattr(qgis_iface, "activeLayer", lambda: network["OUTPUT_PIPES"])
    set_up(project)
    draw(network, project)
    check = job("checkcriteria")
    design = job("reinforce", MAX_ROUNDS=1)
    drawing, bill = job("makelayout"), job("billofquantities")
    run("savestudy", OUTPUT=tmp_path / "review.qgz")

    pipes, nodes = rows(design["OUTPUT_PIPES"]), rows(design["OUTPUT_NODES"])
    assert pipes["product"][["M1", "M2", "M3"]].tolist() == ["8 in PVC C900 DR18"] * 3
    assert nodes["homes"].sum() == 200 and pipes["length_m"][["M1", "M2", "M3"]].sum() == pytest.approx(
        2700 * 0.3048, 1e-3
    )
    for result in (check, design):
        checks = rows(result["OUTPUT_CHECKS"])
        fire = checks[checks["loading"].str.startswith("maximum day plus fire of")].set_index("criterion")
        assert fire["failing"].sum() == 0
        assert fire["required"]["pressure at the other customers"] == pytest.approx(20 * PSI_M)

    # A reviewer runs the worst fire in plain EPANET, by the name that the report gives it.
    worst = fire.loc["residual pressure"]
    loading = f"maximum day plus fire of 1,000 gpm at {worst['worst_at']}"
    result = {name: design[f"OUTPUT_{name}"] for name in ("PIPES", "NODES")}
    epanet = Epanet(Path(job("exportinp", **result, LOADING=loading)["OUTPUT"]))
    assert epanet.solve() and epanet.pressure(worst["worst_at"]) == pytest.approx(worst["proposed"], abs=0.02)

    reports = [shown_text(path) for path in (tmp_path / "review_study").glob("*.html")]
    cells = [cell for sheet in openpyxl.load_workbook(bill["OUTPUT_WORKBOOK"]) for row in sheet.values for cell in row]
    layout = project.layoutManager().layoutByName(drawing["LAYOUT"])
    labels = [each.currentText() for each in layout.items() if isinstance(each, QgsLayoutItemLabel)]
    shown = "\n".join(map(str, [*reports, *cells, *labels, *logs]))
    assert len(reports) == 2 and loading in shown and "1 in = " in shown and "8 in PVC C900 DR18" in cells
    assert "With any pipe sizes" not in shown and not re.search(
        r"\b(diam_mm|length_m|elev_m|demand_lps)\b", "".join(reports)
    )
    assert metric_units_in(shown) == [] and "8.04" not in shown
