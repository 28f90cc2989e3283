"""The panel's actions, through its own controls on a real canvas."""

import time

import pytest
from helpers import as_input, dialog_values, layer, loaded, rows, run, table
from qgis.core import QgsApplication, QgsPointXY, QgsProject, QgsRectangle
from qgis.gui import QgsMapCanvas
from reference import hazen_williams_m

from wdn_design.wdn_qgis_plugin.gis.panel import dock
from wdn_design.wdn_qgis_plugin.gis.study.scenarios import scenarios

A, B, END = (500_250, 0), (500_750, 0), (501_000, 0)


def settle(panel):
    QgsApplication.processEvents()
    while panel.worker.is_busy:
        time.sleep(0.01)
        QgsApplication.processEvents()
    assert panel.controls.problem.text() == ""


@pytest.fixture
def panel():
    canvas = QgsMapCanvas()
    canvas.resize(600, 400)
    canvas.setExtent(QgsRectangle(499_900, -400, 501_100, 400))
    made = dock.Panel(canvas)
    yield made
    made.remove()


def network():
    """Two mains of 500 m and 150 mm in a row, to one customer."""
    nodes = [
        {"id": name, "type": kind, "elev_m": 0, "head_m": 50, "demand_lps": flow, "wkt": f"Point({x} 0)"}
        for name, kind, flow, x in (
            ("R", "reservoir", 0, 500_000),
            ("M", "junction", 0, 500_500),
            ("E", "junction", 15, 501_000),
        )
    ]
    pipes = [
        {"id": name, "from_node": a, "to_node": b, "length_m": 500, "diam_mm": 150, "hw_c": 130, "road": f"{name} St"}
        | {"brk_km_yr": rate, "wkt": f"LineString({x} 0, {x + 500} 0)"}
        for name, a, b, x, rate in (("A", "R", "M", 500_000, 3), ("B", "M", "E", 500_500, 2))
    ]
    prices = table([{"diam_mm": size, "cost_m": size, "hw_c": 130, "repair": 5000} for size in (80, 100, 150, 200)])
    layers = {"PIPES": layer("LineString", pipes), "NODES": layer("Point", nodes), "CATALOGUE": prices}
    QgsProject.instance().addMapLayers(list(layers.values()))
    return layers


def click(panel, place):
    settle(panel)
    panel.tool.canvasClicked.emit(QgsPointXY(*place), 1)
    settle(panel)


def choose(panel, label):
    choice = panel.controls.size_choice
    choice.setCurrentIndex(choice.findText(label))
    choice.activated.emit(choice.currentIndex())
    settle(panel)


def test_a_click_says_what_and_why_with_a_chart(panel):
    loaded("optimise", network(), KEEP_FIRE_FLOW=63, MIN_DIAMETER=100)
    click(panel, A)
    ui = panel.controls
    assert [ui.size_choice.itemText(row) for row in range(ui.size_choice.count())] == ["100 mm", "150 mm", "200 mm"]
    assert ui.sentence.text() == "Pipe A is laid in 150 mm in place of 150 mm, for 75,000."
    assert (
        ui.why.text() == "A smaller size would fail the criterion for fire flow at E."
        and not ui.chart.pixmap().isNull()
    )
    click(panel, END)
    assert ui.sentence.text().startswith("Junction E has a pressure of at least 44.") and not ui.chart.pixmap().isNull()


@pytest.mark.parametrize("destination", ["TEMPORARY_OUTPUT", "design.gpkg"])
@pytest.mark.slow
def test_another_size_is_priced_checked_marked_and_undone(panel, destination, tmp_path):
    destination = tmp_path / destination if "." in destination else destination
    loaded("optimise", network(), KEEP_FIRE_FLOW=63, OUTPUT_PIPES=destination)
    pipes = scenarios(QgsProject.instance())[0].layer("OUTPUT_PIPES")
    before, ui = rows(pipes), panel.controls
    click(panel, B)
    choose(panel, "100 mm")
    lowest_m = 50 - hazen_williams_m(0.015, 500, 0.15, 130) - hazen_williams_m(0.015, 500, 0.1, 130)
    assert rows(pipes).loc["B", ["d_new_mm", "cost", "pinned"]].tolist() == [100, 50_000, 1]
    assert ui.cost.text() == "The work now costs 125,000."
    assert ui.day.text() == f"The lowest pressure is {lowest_m:.1f} m, at E. Without a fire: Every criterion holds."
    assert "A criterion fails at 1 place" in ui.fires.text() and panel.marks.marked == {"node E"}
    ui.undo.click()
    settle(panel)
    assert rows(pipes).drop(columns="pinned").equals(before) and not panel.marks.marked and not ui.undo.isEnabled()


@pytest.mark.parametrize("algorithm", ["optimise", "reinforce", "economicsizing"])
@pytest.mark.slow
def test_the_rest_is_optimised_again_around_a_pin(panel, algorithm, monkeypatch):
    first = loaded(algorithm, network(), KEEP_FIRE_FLOW=0, MIN_DIAMETER=0, ENERGY_PRICE=0.01)
    click(panel, A)
    choose(panel, "200 mm")
    monkeypatch.setattr(panel, "_dialog", loaded)
    panel.controls.again.click()
    settle(panel)
    latest, earlier = scenarios(QgsProject.instance())
    assert rows(latest.layer("OUTPUT_PIPES"))["d_new_mm"].tolist() == [200, 150 if algorithm == "reinforce" else 100]
    assert earlier.layer("OUTPUT_PIPES") is first["OUTPUT_PIPES"] and panel.controls.scenario.currentText().endswith(
        " 2"
    )


@pytest.mark.slow
def test_a_moved_project_leaves_no_stale_cost(panel, monkeypatch):
    terms = {"STREET_FIELD": "road", "BUDGET": 90_000, "START_YEAR": 2030, "HORIZON": 3, "FIRE_FLOW": 0}
    plan = loaded("renewalplan", network(), dialog_values("renewalplan"), terms)
    click(panel, B)
    assert panel.controls.sentence.text() == "Pipe B is renewed in 2031 in 150 mm, for 85,000, in the project B St."
    panel.controls.year.setValue(2030)
    settle(panel)
    assert panel.controls.cost.text() == "The work now costs 170,000. Over the budget: 2030 by 80,000."
    years, projects = rows(plan["OUTPUT_YEARS"]), rows(plan["OUTPUT_PROJECTS"])
    assert years["spend"].tolist() == [170_000, 0, 0] and years["breaks"].isna().all()
    assert projects["renew_year"].tolist() == [2030, 2030] and projects["benefit"].isna().tolist() == [False, True]
    monkeypatch.setattr(panel, "_dialog", loaded)
    panel.controls.again.click()
    assert rows(scenarios(QgsProject.instance())[0].layer("OUTPUT_PIPES"))["renew_year"].tolist() == [2031, 2030]


@pytest.mark.slow
def test_a_changed_design_is_marked_and_checked_wherever_it_is_shown(panel, tmp_path):
    layers = network()
    first = loaded("optimise", layers, KEEP_FIRE_FLOW=63, SCENARIO="First")
    click(panel, B)
    choose(panel, "100 mm")
    loaded("optimise", layers, SCENARIO="Second")
    settle(panel)
    ui = panel.controls
    assert ui.standing.text().startswith("Meets the design criteria")
    ui.scenario.activated.emit(1)
    settle(panel)
    fails = "Changed since its run. Checked again: Fails the design criteria at 1 hydrant (E)."
    assert ui.scenario.currentText() == "First (changed)" and ui.standing.text().startswith(fails)
    assert ui.cost.text() == "The work now costs 125,000." and not ui.why.text() and panel.marks.marked == {"node E"}
    report = dock.Path(first["OUTPUT_REPORT"])
    assert report.read_text("utf-8").index(fails) < report.read_text("utf-8").index("<h1>Least-cost design")
    assert fails in first["OUTPUT_PIPES"].metadata().abstract() and "before the change" in first["OUTPUT_CHECKS"].name()
    assert fails in run("billofquantities", PIPES=first["OUTPUT_PIPES"])["log"].warnings[0]

    click(panel, B)
    choose(panel, "200 mm")
    assert ui.standing.text().startswith("Changed since its run. Checked again: Meets")
    assert "The work now costs 175,000" in report.read_text("utf-8") and fails not in report.read_text("utf-8")


@pytest.mark.slow
def test_an_undone_change_leaves_no_mark(panel):
    design = loaded("optimise", network(), KEEP_FIRE_FLOW=63, SCENARIO="First")
    report = dock.Path(design["OUTPUT_REPORT"]).read_bytes()
    click(panel, B)
    choose(panel, "100 mm")
    panel.controls.undo.click()
    settle(panel)
    assert panel.controls.scenario.currentText() == "First" and design["OUTPUT_CHECKS"].name() == "Checks"
    assert dock.Path(design["OUTPUT_REPORT"]).read_bytes() == report


def test_a_profile_and_a_series_open_from_the_panel(panel, monkeypatch):
    opened = []
    monkeypatch.setattr(dock.QDesktopServices, "openUrl", lambda url: opened.append(url.toLocalFile()))
    loaded("optimise", network())
    click(panel, END)
    for button in (panel.controls.profile, panel.controls.series, panel.controls.report):
        button.click()
    settle(panel)
    titles = ("Profile from R to E", "Time series", "Least-cost design")
    assert [f"<h1>{title}</h1>" in dock.Path(path).read_text("utf-8") for title, path in zip(titles, opened)] == [
        True
    ] * 3


def test_the_panel_survives_the_removal_of_its_scenario(panel):
    loaded("optimise", network())
    click(panel, A)
    QgsProject.instance().clear()
    click(panel, A)
    assert panel.controls.sentence.text() == "Choose a job to start."


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["simulate", "fireflow", "elf", "criticality", "fitbreaks"])
def test_every_kind_of_result_is_explained(panel, algorithm):
    town = as_input(loaded("loadexample", EXAMPLE=3))
    result = loaded(algorithm, town)
    settle(panel)
    for name in {"OUTPUT_PIPES", "OUTPUT_NODES"} & result.keys():
        for feature in list(result[name].getFeatures())[-3:]:
            panel.pick(result[name], feature)
            settle(panel)
            assert feature["id"] in panel.controls.sentence.text() and "None" not in panel.controls.sentence.text()
