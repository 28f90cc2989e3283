import sqlite3
from contextlib import closing

import geopandas
import processing
import pytest
from helpers import edit, example, loaded, rows, run
from qgis.core import QgsExpressionContextUtils, QgsProject, QgsRenderContext, QgsSymbolLayer, QgsVectorLayer

from wdn_design.wdn_qgis_plugin.economics.examples import TOWN
from wdn_design.wdn_qgis_plugin.reports.themes import NAVY, RUST


def drawn(layer):
    """Each feature's legend label, colour and width, as QGIS would draw it."""
    renderer, context, looks = layer.renderer().clone(), QgsRenderContext(), {}
    context.expressionContext().appendScopes(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    renderer.startRender(context, layer.fields())
    rules = {rule.ruleKey(): rule for rule in renderer.rootRule().children()}
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        (rule,) = (rules[key] for key in renderer.legendKeysForFeature(feature, context) if key in rules)
        label, symbol = rule.label(), rule.symbol()
        width = (
            symbol.symbolLayer(0)
            .dataDefinedProperties()
            .valueAsDouble(QgsSymbolLayer.Property.PropertyStrokeWidth, context.expressionContext())
        )
        looks[feature["id"]] = label, symbol.color().name(), width[0]
    renderer.stopRender(context)
    return looks


def test_each_pipe_is_drawn_once_by_r_and_as_wide_as_it_is():
    pipes = run("economicsizing", example("el-mostakbal"), DISCOUNT_RATE=10, ENERGY_PRICE=1)["OUTPUT_PIPES"]
    looks = drawn(pipes)
    assert looks["7182"][0] == "No flow" and looks["7220"][0] == "Already the minimum size"
    assert rows(pipes)["r"]["7160"] < 0.1 and looks["7160"][1] == RUST != NAVY
    assert looks["7000"][2] > looks["7160"][2] > looks["7220"][2] > 0
    assert pipes.attributeDisplayName(pipes.fields().indexOf("d_opt_mm")) == "Economic diameter (mm)"


def test_the_user_can_switch_between_styles():
    network = example("el-mostakbal")
    result = run("elf", network, PIPES=run("economicsizing", network)["OUTPUT_PIPES"])
    manager = result["OUTPUT_PIPES"].styleManager()
    assert manager.currentStyle() == "Gradient over J0"
    for name, field in (
        ("R", "r"),
        ("Optimality", "opt_pct"),
        ("Size change", "d_new_mm"),
        ("Gradient over J0", "j_ratio"),
    ):
        assert manager.setCurrentStyle(name) and field in result["OUTPUT_PIPES"].renderer().usedAttributes(
            QgsRenderContext()
        )
        assert len(drawn(result["OUTPUT_PIPES"])) == 44
    nodes = drawn(result["OUTPUT_NODES"])
    assert (nodes["481"][0], nodes["7190"][0], nodes["7010"][0]) == ("Reservoir", "under 10 m", "10 to 20 m")


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp"])
@pytest.mark.slow
def test_a_file_opens_with_its_style(name, tmp_path):
    for _ in range(2):
        path = run("economicsizing", example("thirty-pipe"), OUTPUT_PIPES=tmp_path / name)["OUTPUT_PIPES"]
    reopened = QgsVectorLayer(path)
    assert "r_class" in reopened.renderer().usedAttributes(QgsRenderContext())
    assert reopened.attributeAlias(reopened.fields().indexOf("flow_lps")) == "Flow (L/s)"
    if name.endswith("gpkg"):
        with closing(sqlite3.connect(path)) as database:
            stored = database.execute("select styleName, useAsDefault from layer_styles").fetchall()
        others = [(name, 0) for name in ("Advice", "Diameter", "New diameter", "Optimality", "Size change")]
        assert sorted(stored) == sorted([*others, ("R", 1)])


@pytest.mark.slow
def test_results_load_into_the_project_with_their_styles(tmp_path):
    outputs = {"OUTPUT_PIPES": str(tmp_path / "a.gpkg"), "OUTPUT_NODES": "TEMPORARY_OUTPUT"}
    processing.runAndLoadResults("wdn:economicsizing", {**example("thirty-pipe"), **outputs})
    styles = {
        layer.styleManager().currentStyle(): set(layer.styleManager().styles())
        for layer in QgsProject.instance().mapLayers().values()
    }
    assert set(styles) == {"R", "Pressure"} and "Optimality" in styles["R"]


def test_a_shapefile_is_written_after_geopandas_has_taken_over_gdals_warnings(tmp_path):
    geopandas.GeoSeries.from_xy([0], [0], crs=4326).to_file(tmp_path / "other.gpkg")
    path = run("simulate", example("two-loop"), OUTPUT_PIPES=tmp_path / "a.shp")["OUTPUT_PIPES"]
    assert rows(path)["flow_lps"]["1"] == pytest.approx(1120 / 3.6, rel=1e-4)


def test_an_imported_model_marks_what_is_added_to_it():
    model = loaded("importinp", INPUT=TOWN / "network.inp")
    pipes, nodes = model["OUTPUT_PIPES"], model["OUTPUT_NODES"]
    (group,) = QgsProject.instance().layerTreeRoot().children()
    assert (group.name(), [node.name() for node in group.children()]) == ("network", ["Nodes", "Pipes", "Settings"])
    edit(pipes, "diam_mm", {"P1": None, "P2": None})
    edit(pipes, "new", {"P1": 1})
    edit(nodes, "hydrant", {"J00": 1})
    looks = {**drawn(pipes), **drawn(nodes)}
    expected = {"P1": "Proposed main", "P2": "No diameter", "P3": "150 mm", "Pump": "Pump"}
    expected.update(J00="Hydrant", J01="Junction", Tank="Tank")
    assert {name: looks[name][0] for name in expected} == expected
