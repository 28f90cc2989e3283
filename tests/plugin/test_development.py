"""Drawing a development: through the layers' own edit buffers, the real forms, and on to a design."""

import ctypes
from unittest.mock import MagicMock

import numpy as np
import pytest
from helpers import ROOT, example, from_text, imported, layer, loaded, refusal, rows, run, saved
from judges.judge import Epanet
from osgeo import gdal, osr
from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsEditFormConfig,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayerUtils,
)
from qgis.gui import QgsMapCanvas, QgsMessageBar
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QDialogButtonBox, QLabel, QMainWindow, QWidget

from wdn_design.wdn_qgis_plugin.errors import InputError
from wdn_design.wdn_qgis_plugin.gis.development.answers import FLOW_LPS, PEOPLE, RESERVOIR, Demand, Main, Node, Product
from wdn_design.wdn_qgis_plugin.gis.development.development import Development
from wdn_design.wdn_qgis_plugin.gis.development.drawing import start_drawing, stop_drawing
from wdn_design.wdn_qgis_plugin.gis.development.form import Form
from wdn_design.wdn_qgis_plugin.gis.development.water_use import WaterUse, store_water_use, water_use_of
from wdn_design.wdn_qgis_plugin.gis.study.choices import store_units
from wdn_design.wdn_qgis_plugin.quantities import US

C900 = ROOT / "resources" / "catalogues" / "c900.csv"
FIRE = {"FIRE_FLOW": 63.09, "FIRE_PRESSURE": 14.07, "MAX_DAY_FACTOR": 1.5}
HOME_LPS = 0.005  # 2.5 people at 172.8 L a day
# R, A, B and C lie in a row, 1,000 m apart, on a map with no CRS. D is behind a valve.
MODEL = """
[JUNCTIONS]
A 10 2
B 30 3
C 20 5
D 20 1
[RESERVOIRS]
R 90
[PIPES]
P1 R A 1000 300 100
P2 A B 1000 250 110 8 {status}
P3 B C 1000 200 120
P4 R C 3000 150 120
[VALVES]
V C D 100 TCV 1
[COORDINATES]
R 0 0
A 1000 0
B 2000 0
C 3000 0
D 3100 0
[VERTICES]
P4 0 -10
P4 3000 -10
[OPTIONS]
Units LPS
{more}
"""


@pytest.fixture
def project():
    store_water_use(QgsProject.instance(), WaterUse(172.8, 2.5))
    return QgsProject.instance()


@pytest.fixture
def begin(project, tmp_path):
    begun = []

    def on(layers=None, status="Open", more=""):
        layers = layers or from_text(MODEL.format(status=status, more=more), tmp_path)
        project.addMapLayers(list(layers.values()))
        begun.append(Development(layers["PIPES"], layers["NODES"], project))
        return begun[-1]

    yield on
    for each in begun:
        each.close()


@pytest.fixture
def iface(project, monkeypatch):
    window = QMainWindow()
    made = MagicMock()
    made.mainWindow.return_value = window
    made.mapCanvas.return_value = QgsMapCanvas(window)
    made.messageBar.return_value = QgsMessageBar(window)
    made.activeLayer.return_value = None
    monkeypatch.setattr(utils, "iface", made)
    yield made
    stop_drawing()


@pytest.fixture
def forms(monkeypatch):
    """Fills in each form from `answers`, and presses OK if it can be pressed. `seen` gets the words on view."""

    def fill(form):
        for name, value in fill.answers.pop(0).items():
            box = form.findChild(QWidget, name)
            if isinstance(box, QComboBox):
                assert box.findText(value) >= 0
                box.setCurrentText(value)
            elif isinstance(box, QCheckBox):
                box.setChecked(value)
            else:
                box.setText(value)
        fill.seen.append([each.text() for each in form.findChildren(QLabel) if each.isVisibleTo(form)])
        return form.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok).isEnabled()

    fill.answers = []
    fill.seen = []
    monkeypatch.setattr(Form, "exec", fill)
    return fill


def network(drawing):
    return {"PIPES": drawing.pipes, "NODES": drawing.nodes}


def state(drawing):
    return [
        sorted((str(each.attributes()), each.geometry().asWkt(3)) for each in source.getFeatures())
        for source in (drawing.pipes, drawing.nodes)
    ]


def in_epanet(drawing, folder):
    return Epanet(run("exportinp", network(drawing), OUTPUT=folder / "drawn.inp")["OUTPUT"], accuracy=1e-8)


def by_hand(target, name, wkt=None):
    """Reshape a feature, or delete it, as QGIS's tools do."""
    fid = next(target.getFeatures(f"id = '{name}'")).id()
    target.beginEditCommand("by hand")
    assert target.changeGeometry(fid, QgsGeometry.fromWkt(wkt)) if wkt else target.deleteFeature(fid)
    target.endEditCommand()
    QgsApplication.processEvents()


def press(action):
    action()
    QgsApplication.processEvents()


def test_a_main_off_another_fills_itself_in(begin):
    drawing = begin()
    drawing.draw_main([(1250, 0), (1250, 300), (1650, 300)], Main(homes=200))
    lines = drawing.finish()
    pipes, nodes = rows(drawing.pipes), rows(drawing.nodes)
    shown = ["from_node", "to_node", "length_m", "minor_k", "hw_c"]
    assert pipes.loc[["P2", "P2_2", "M1"], shown].to_numpy().tolist() == [
        ["A", "N1", 250, 2, 110],
        ["N1", "B", 750, 6, 110],
        ["N1", "N2", 700, 0, 130],
    ]
    assert pipes["new"].dropna().to_dict() == {"M1": 1} and np.isnan(pipes["diam_mm"]["M1"])
    assert pipes["part_of"].dropna().to_dict() == {"P2": "P2", "P2_2": "P2"}
    assert nodes["elev_m"]["N1"] == 15 and 10 < nodes["elev_m"]["N2"] < 30
    # None of it is at the tee, where it would count as existing demand.
    assert nodes["demand_lps"][["N1", "N2"]].tolist() == pytest.approx([0, 200 * HOME_LPS])
    assert nodes["hydrant"].dropna().to_dict() == {"N2": 1}
    assert lines[0] == "1 new main, 700 m; 200 homes; 1 L/s on the average day."
    assert "only estimated at N1 and N2" in lines[1] and not drawing.pipes.isEditable()
    assert "only estimated at N1 and N2" in run("checkcriteria", network(drawing))["log"].text


@pytest.mark.parametrize(
    ("status", "more"),
    [("Open", ""), ("CV", ""), ("Closed", ""), ("Closed", "[CONTROLS]\nLINK P2 OPEN AT TIME 0")],
)
def test_a_split_changes_no_head(begin, tmp_path, status, more):
    drawing = begin(status=status, more=more)
    by_hand(drawing.pipes, "P2", "LineString(2000 0, 1000 0)")  # drawn against its direction
    drawing.add_node((1300, 0), Node())
    drawing.add_node((1800, 0), Node())
    before, after = Epanet(tmp_path / "model.inp", accuracy=1e-8), in_epanet(drawing, tmp_path)
    assert before.solve() and after.solve()
    assert list(map(after.pressure, "ABCD")) == pytest.approx(list(map(before.pressure, "ABCD")), abs=1e-4)
    assert rows(drawing.pipes)["length_m"][["P2", "P2_2", "P2_3"]].tolist() == pytest.approx([300, 500, 200])


def test_both_pieces_leak(begin, tmp_path):
    drawing = begin(more="[LEAKAGE]\nP2 5 0")
    drawing.add_node((1300, 0), Node())
    before, after = Epanet(tmp_path / "model.inp"), in_epanet(drawing, tmp_path)
    assert before.solve() and after.solve()
    leakage = 28  # EN_LINK_LEAKAGE
    assert before.link("P2", leakage) > 0.5
    assert after.link("P2", leakage) + after.link("P2_2", leakage) == pytest.approx(before.link("P2", leakage), 0.01)


def test_one_undo_on_either_layer_takes_back_one_main(begin):
    drawing = begin()
    states = [state(drawing)]
    for line in ([(1250, 0), (1250, 400)], [(2500, 0), (1250, 200)]):
        drawing.draw_main(line, Main(homes=10))
        states.append(state(drawing))
    assert len(rows(drawing.pipes)) == 10
    pipes, nodes = drawing.pipes.undoStack(), drawing.nodes.undoStack()
    for action, expected in ((pipes.undo, 1), (nodes.undo, 0), (pipes.redo, 1), (nodes.redo, 2), (pipes.undo, 1)):
        press(action)
        assert state(drawing) == states[expected]
    drawing.set_water_use(WaterUse(345.6, 2.5))
    assert rows(drawing.nodes)["demand_lps"]["N2"] == pytest.approx(20 * HOME_LPS) and not pipes.canRedo()
    press(pipes.undo)
    assert state(drawing) == states[1] and water_use_of(drawing.project).person_lpd == 172.8
    drawing.discard()
    assert state(drawing) == states[0]


def test_pasted_lines_become_mains_but_qgis_s_own_split_is_refused(begin, forms):
    drawing = begin()
    pipes = drawing.pipes
    before = state(drawing)
    pipes.beginEditCommand("split")
    pipes.splitFeatures([QgsPointXY(1500, -5), QgsPointXY(1500, 5)])
    pipes.endEditCommand()
    with pytest.raises(InputError, match="add a node on it"):
        drawing.editor.settle()
    assert state(drawing) == before
    forms.answers = [{"homes": "30"}]
    pipes.beginEditCommand("paste")
    for wkt in ("LineString(2000 100, 2200 100)", "LineString(2000 0, 2000 100)"):
        pipes.addFeature(QgsVectorLayerUtils.createFeature(pipes, QgsGeometry.fromWkt(wkt), {0: "P1"}))
    press(pipes.endEditCommand)
    assert rows(pipes).query("new == 1")["length_m"].to_dict() == {"M1": 200, "M2": 100}
    assert rows(drawing.nodes)["homes"].dropna().to_dict() == {"N1": 20, "N2": 10}


def test_what_is_refused_or_cancelled_leaves_nothing(begin, forms):
    drawing = begin()
    before = state(drawing)
    with pytest.raises(InputError, match="V is a pump or a valve"):
        drawing.draw_main([(1500, 0), (3050, 0)], Main())
    forms.answers = [{"homes": "1,5"}]
    drawing.draw_main([(1500, 0), (1500, 100)])
    assert "Give a number of homes, or none." in forms.seen[0]
    by_hand(drawing.nodes, "B")
    assert state(drawing) == before and not drawing.pipes.undoStack().canRedo()


@pytest.mark.parametrize("default", ["Pattern day", ""])
def test_homes_draw_their_average_day_whatever_the_pattern_and_multiplier(begin, tmp_path, default):
    name = "day" if default else "1"
    drawing = begin(more=f"Demand Multiplier 2\n{default}\n[PATTERNS]\n{name} 1 2\n[TIMES]\nPattern Timestep 12")
    drawing.draw_main([(2000, 0), (2000, 300)], Main(Product("DN 150", 150), homes=200))
    model = in_epanet(drawing, tmp_path)
    assert model.solve()
    demand = 9  # EN_DEMAND
    # The first half of the day has 1 / 1.5 of the mean.
    assert model.get("getnodevalue", ctypes.c_double, model.junctions["N1"], demand) == pytest.approx(1 / 1.5)


def test_loops_and_spreading(begin):
    drawing = begin()
    drawing.draw_main([(1000, 0), (1000, 100), (2000, 100), (2000, 0)], Main(homes=7))
    assert rows(drawing.nodes)["homes"].dropna().to_dict() == {"N1": 7}  # half way, since both ends exist
    drawing.draw_main([(1200, 100), (1200, 500), (1400, 500), (1400, 300), (1200, 300)], Main())
    drawing.add_node((1300, 500), Node(demand=Demand(500, PEOPLE), elevation_m=33, is_hydrant=True, fire_lps=95))
    drawing.spread(Demand(201))
    nodes, pipes = rows(drawing.nodes), rows(drawing.pipes).query("new == 1")
    assert sorted(nodes["homes"].dropna()) == [50, 50, 50, 51]
    assert nodes.loc["N5", ["people", "elev_m", "elev_src", "fire_lps"]].tolist() == [500, 33, "given", 95]
    assert nodes.query("new == 1")["demand_lps"].sum() == pytest.approx(401 * HOME_LPS)
    assert len(pipes) == 7 and pipes["length_m"].sum() == pytest.approx(1200 + 1000)
    assert run("checknetwork", network(drawing))["ERROR_COUNT"] == 0


def test_moving_keeps_lengths_and_ends_true(begin):
    drawing = begin()
    drawing.draw_main([(1250, 0), (1250, 400)], Main(homes=10))
    drawing.draw_main([(1250, 400), (1550, 400)], Main())
    drawn = state(drawing)

    def mains(*names):
        return rows(drawing.pipes).loc[list(names), ["from_node", "to_node", "length_m"]].round(6).to_numpy().tolist()

    by_hand(drawing.nodes, "N2", "Point(1250 800)")
    assert mains("M1", "M2") == [["N1", "N2", 800], ["N2", "N3", 500]]
    press(drawing.pipes.undoStack().undo)
    assert state(drawing) == drawn
    by_hand(drawing.pipes, "M1", "LineString(1250 0, 1550 400, 1550 600)")  # its end takes the node along
    assert mains("M1", "M2") == [["N1", "N2", 700], ["N2", "N3", 200]]
    by_hand(drawing.nodes, "N1", "Point(1550 0)")
    assert mains("P2", "P2_2", "M1") == [["A", "N1", 550], ["N1", "B", 450], ["N1", "N2", 600]]
    by_hand(drawing.pipes, "M2", "LineString(1550 600, 2350 0)")
    assert mains("M2", "P3") == [["N2", "N4", 1000], ["B", "N4", 350]] and "N3" not in rows(drawing.nodes).index
    by_hand(drawing.pipes, "M1")
    by_hand(drawing.pipes, "M2")
    assert "No main leads from a reservoir or tank to N2." in drawing.finish()


@pytest.mark.parametrize(
    ("crs", "start", "end", "length_m"),
    [
        ("EPSG:4326", (10, 60), (10.01, 60), 558.0),  # a degree of longitude is 55.8 km there
        ("EPSG:3857", (0, 8_399_738), (1000, 8_399_738), 501.3),  # at 60° too
        ("EPSG:2263", (984_250, 200_000), (985_250, 200_000), 304.8),
    ],
)
def test_lengths_are_those_on_the_ground(iface, project, forms, crs, start, end, length_m):
    project.addMapLayer(layer("Polygon", [{"name": "site"}], crs))
    project.setCrs(QgsCoordinateReferenceSystem(crs))
    drawing = start_drawing(iface)
    forms.answers = [{"ground": "12"}]
    drawing.draw_main([start, end], Main())
    assert rows(drawing.pipes)["length_m"]["M1"] == pytest.approx(length_m, abs=0.1)
    assert rows(drawing.nodes)["elev_m"].tolist() == [12, 12]


def test_a_schematic_or_a_wrong_crs_brings_a_question(begin, forms, tmp_path):
    schematic = from_text(MODEL.format(status="", more="").replace("A 1000 0", "A 100 0"), tmp_path)
    in_feet = imported(tmp_path / "model.inp", CRS="EPSG:2263")
    for layers in (schematic, in_feet):
        drawing = begin(layers)
        with pytest.raises(InputError, match="not to scale"):
            drawing.draw_main([(2000, 0), (2000, 50)], Main())
        forms.answers = [{"length": "420"}]
        drawing.draw_main([(2000, 0), (2000, 50)])
        assert rows(drawing.pipes)["length_m"]["M1"] == pytest.approx(420)
        drawing.finish()


@pytest.mark.parametrize(("per_m", "datum", "answers"), [(1, 0, []), (1 / 0.3048, 0, []), (1, 50, [{}])])
def test_the_nodes_show_the_unit_of_the_terrain(begin, project, forms, tmp_path, per_m, datum, answers):
    heights_m = np.array([[44, 44, 44, 44], [0, 10, 30, 20]])
    raster = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "terrain.tif"), 4, 2, 1, gdal.GDT_Float64)
    raster.SetGeoTransform((-500, 1000, 0, 1500, 0, -1000))
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(32631)
    raster.SetProjection(crs.ExportToWkt())
    raster.GetRasterBand(1).WriteArray(heights_m * per_m + datum)
    del raster
    project.addMapLayer(QgsRasterLayer(str(tmp_path / "terrain.tif"), "terrain"))
    forms.answers = list(answers)
    drawing = begin()
    drawing.draw_main([(2000, 0), (2000, 900)], Main())
    node = rows(drawing.nodes).loc["N1"]
    if datum:
        assert node["elev_src"] == "estimated" and "another datum" in " ".join(forms.seen[0])
    else:
        assert node["elev_src"] == "terrain" and node["elev_m"] == pytest.approx(44)


def test_the_forms_are_in_us_units(begin, project, forms):
    store_units(project, US)
    store_water_use(project, None)
    drawing = begin()
    forms.answers = [
        {"size": "8 in PVC C900 DR18", "homes": "144"},
        {},  # the usual 100 gal for each of 2.5 people
        {
            "demand_kind": "Average day flow (gpm)",
            "demand": "100",
            "elevation": "100",
            "hydrant": True,
            "fire": "1,500",
        },
        {},
    ]
    drawing.draw_main([(2000, 0), (2000, 304.8)])
    drawing.add_node((2000, 100))
    before = state(drawing)
    drawing.set_node("N2")
    assert state(drawing) == before  # opening a form rounds nothing
    nodes = rows(drawing.nodes)
    gpm_lps = 3.785411784 / 60
    assert nodes["demand_lps"][["N1", "N2"]].tolist() == pytest.approx([25 * gpm_lps, 100 * gpm_lps])
    assert nodes.loc["N2", ["elev_m", "fire_lps"]].tolist() == pytest.approx([30.48, 1500 * gpm_lps])
    assert rows(drawing.pipes).loc["M1", ["diam_mm", "hw_c", "fixed"]].tolist() == [204.3, 145, 1]
    words = " ".join(text for form in forms.seen for text in form)
    assert "It is 1,000 ft long." in words and "(gal a day)" in words
    assert not any(unit in words for unit in ("(m)", " m ", "L/s", "mm", "_"))
    assert run("reinforce", network(drawing), CATALOGUE=C900, MAX_ROUNDS=1)["TOTAL_COST"] == pytest.approx(304.8 * 142)


def test_drawing_goes_on_after_the_layers_move_into_a_geopackage(begin, tmp_path):
    drawing = begin()
    drawing.draw_main([(1250, 0), (1250, 400)], Main(homes=10))
    for name, each in network(drawing).items():
        assert each.commitChanges()
        each.setDataSource(saved(each, tmp_path / f"{name}.gpkg"), each.name(), "ogr")
        each.startEditing()
    QgsApplication.processEvents()
    kept = state(drawing)
    drawing.draw_main([(1500, 0), (1250, 200)], Main(homes=5))
    press(drawing.pipes.undoStack().undo)
    assert state(drawing) == kept
    press(drawing.nodes.undoStack().redo)
    press(drawing.pipes.commitChanges)  # saving one layer saves the other
    stored = {name: rows(str(tmp_path / f"{name}.gpkg")) for name in ("PIPES", "NODES")}
    assert stored["NODES"]["homes"].sum() == 15 and len(stored["PIPES"]) == 10
    assert {*stored["PIPES"]["from_node"], *stored["PIPES"]["to_node"]} == set(stored["NODES"].index)
    drawing.draw_main([(2500, 0), (2500, 200)], Main())
    press(drawing.pipes.rollBack)  # and so with discarding
    assert len(rows(drawing.nodes)) == len(stored["NODES"])


def test_a_session_draws_on_the_inputs_and_gives_the_settings_back(iface, project, tmp_path):
    town = example("town")
    project.addMapLayers(list(town.values()))
    results = loaded("simulate", {name: town[name] for name in ("PIPES", "NODES")}, DURATION=0)
    iface.activeLayer.return_value = results["OUTPUT_PIPES"]
    snapping = project.snappingConfig()
    drawing = start_drawing(iface)
    assert (drawing.pipes, drawing.nodes) == (town["PIPES"], town["NODES"]) and start_drawing(iface) is drawing
    assert project.snappingConfig().enabled() and drawing.site.scale.is_true
    assert not project.layerTreeRoot().findLayer(results["OUTPUT_PIPES"].id()).isVisible()
    assert "Proposed main" in [each.label() for each in drawing.pipes.renderer().legendSymbolItems()]
    assert project.write(str(tmp_path / "study.qgs"))
    text = (tmp_path / "study.qgs").read_text()
    assert "<featformsuppress>1" not in text and text.count("<snapping-settings") == 1
    project.removeMapLayer(drawing.nodes.id())
    assert not drawing.is_running
    assert (project.snappingConfig().enabled(), project.snappingConfig().mode()) == (False, snapping.mode())
    assert drawing.pipes.editFormConfig().suppress() == QgsEditFormConfig.FeatureFormSuppress.SuppressDefault


def test_a_register_must_be_prepared_first(iface, project):
    project.addMapLayer(layer("LineString", [{"PIPE_DIA": 150, "wkt": "LineString(0 0, 9 9)"}], name="<b>mains"))
    assert start_drawing(iface) is None
    assert iface.messageBar().currentItem().text().startswith('"&lt;b>mains" is not yet a model')
    assert len(project.mapLayers()) == 1


def test_a_network_drawn_from_nothing_is_designed(iface, project, forms):
    start_drawing(iface).finish()
    drawing = start_drawing(iface)
    assert len(project.mapLayers()) == 2
    x, y = 500_000, 4_650_000
    forms.answers = [{"ground": "10"}]
    drawing.draw_main([(x, y), (x + 999.6, y)], Main(homes=50))  # the scale of UTM is 0.9996 there
    drawing.add_node((x, y), Node(RESERVOIR, source_m={"head_m": 40}))
    assert rows(drawing.nodes)["homes"].dropna().to_dict() == {"N2": 50}  # with those that the reservoir had
    drawing.set_node("N2", Node(demand=Demand(20, FLOW_LPS)))
    drawing.finish()
    # By Hazen-Williams, 20 L/s lose 38 m in 1 km of 4 in, and 6.5 m in 6 in.
    design = run("optimise", network(drawing), CATALOGUE=C900, MIN_PRESSURE=20)
    assert design["TOTAL_COST"] == pytest.approx(97_000, abs=1) and design["FEASIBLE"]
    assert run("checkcriteria", network(drawing))["FEASIBLE"]
    prepared = run("preparenetwork", network(drawing))
    assert rows(prepared["OUTPUT_PIPES"]).loc["M1", ["diam_mm", "new"]].tolist() == [None, 1]
    again = start_drawing(iface)
    assert again.pipes is drawing.pipes
    again.draw_main([(x, y), (x, y + 100)], Main(homes=5))
    again.pipes.rollBack()  # as when QGIS asks, on closing the project
    project.clear()
    assert not again.is_running and water_use_of(project) is None


def test_the_check_tries_the_fire_at_the_new_hydrants(begin, tmp_path):
    drawing = begin()
    drawing.draw_main([(2000, 0), (2000, 500)], Main(homes=200))
    drawing.set_node("N1", Node(demand=Demand(200), elevation_m=35, is_hydrant=True))
    drawing.finish()
    result = run("checkcriteria", network(drawing), FIRE_FLOW=63.09)
    built = MODEL.format(status="", more="").replace("D 20 1", "D 20 1\nN1 35 64.09")
    (tmp_path / "built.inp").write_text(built.replace("[VALVES]", "M1 B N1 500 203.2 130\n[VALVES]"))
    model = Epanet(tmp_path / "built.inp")
    residual = rows(result["OUTPUT_CHECKS"]).query("criterion == 'residual pressure'").iloc[0]
    assert model.solve() and residual["proposed"] == pytest.approx(model.pressure("N1"), abs=0.01)
    assert "assumes a diameter of 203 mm for 1 new main" in result["log"].text
    assert "tried only at 1 new hydrant" in result["log"].text
    assert "have no size yet" in refusal("simulate", network(drawing))


def test_a_main_that_stops_just_short_of_another_is_named(begin):
    drawing = begin()
    drawing.draw_main([(1000, 0), (1000, 300), (1500, 300), (1500, 2)], Main())
    assert any(line.startswith("N1 lies within 3.05 m of P2, but is not joined") for line in drawing.finish())
