"""Scenarios, catalogues, and the small things that make everyday work easy."""

import pytest
from helpers import as_input, edit, example, loaded, one_pipe, refusal, rows, run, table
from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.PyQt.QtCore import QTimer
from reference import epanet_heads_m, hazen_williams_m

import wdn_design as wdn
from wdn_design.wdn_qgis_plugin.economics.examples import TOWN
from wdn_design.wdn_qgis_plugin.gis.study.scenarios import scenarios


def prices(**more):
    return table([{"diam_mm": size, "cost_m": size, **more} for size in (100, 150, 200)])


@pytest.mark.slow
def test_each_run_is_a_named_group_that_survives_saving(tmp_path):
    project = QgsProject.instance()
    for name, least_m in (("Lax", 10), ("Strict", 46), ("Strict", 47)):
        loaded("optimise", one_pipe(), SCENARIO=name, MIN_PRESSURE=least_m, OUTPUT_PIPES=tmp_path / f"{least_m}.gpkg")
    project.write(str(tmp_path / "town.qgs"))
    project.clear()
    project.read(str(tmp_path / "town.qgs"))
    found = scenarios(project)
    assert [(each.group.name(), each.group.isVisible()) for each in found] == [
        ("Strict 2", True),
        ("Strict", False),
        ("Lax", False),
    ]
    assert len(project.layerTreeRoot().children()) == 3 and found[2].record.inputs["MIN_PRESSURE"] == 10
    assert "Minimum pressure (m): 10" in found[2].layer("OUTPUT_PIPES").metadata().abstract()


def test_two_scenarios_side_by_side(tmp_path):
    lax, strict = (run("optimise", one_pipe(), CATALOGUE=prices(), MIN_PRESSURE=least_m) for least_m in (10, 46))
    result = run(
        "comparescenarios", as_input(lax), OTHER_PIPES=strict["OUTPUT_PIPES"], OUTPUT_REPORT=tmp_path / "r.html"
    )
    assert result["COST_DIFFERENCE"] == 100_000 and rows(result["OUTPUT_PIPES"])["differs"]["P1"] == "larger"
    cells = "".join(f"<td>{50 - hazen_williams_m(0.01, 1000, size, 100):.3g}</td>" for size in (0.1, 0.2))
    assert f"<td>Lowest pressure at a customer (m)</td>{cells}" in (tmp_path / "r.html").read_text("utf-8")
    assert "share no pipe id" in refusal(
        "comparescenarios", PIPES=lax["OUTPUT_PIPES"], OTHER_PIPES=one_pipe({"id": "X"})["PIPES"]
    )


def test_a_profile_has_the_grade_before_and_after():
    profile = rows(run("profile", one_pipe({"d_new_mm": 200}, {"elev_m": 7}), PATH="J1")["OUTPUT_PROFILE"])
    expected = [1000, 7, *(50 - hazen_williams_m(0.01, 1000, size, 100) for size in (0.15, 0.2))]
    assert profile["node"].tolist() == ["R1", "J1"]
    assert profile.loc[1, ["along_m", "ground_m", "today_m", "design_m"]].tolist() == pytest.approx(expected, abs=0.01)
    assert 'no node "J9"' in refusal("profile", one_pipe(), PATH="R1, J9")


def test_a_tanks_series_is_epanets():
    series = wdn.time_series(wdn.example("town")[0], ["Tank"], ["Pump"]).details.set_index(["id", "time_h"])["today"]
    assert series["Tank"].to_numpy() == pytest.approx(
        epanet_heads_m(TOWN / "network.inp")["Tank"].to_numpy() - 70, abs=1e-3
    )
    assert series["Pump"].max() > 30


@pytest.mark.parametrize("head_m", [120, 200])
@pytest.mark.parametrize("algorithm", ["optimise", "economicsizing", "elf"])
@pytest.mark.slow
def test_the_class_suits_the_highest_pressure(algorithm, head_m):
    result = run(algorithm, one_pipe(source={"head_m": head_m}), as_input(run("loadcatalogue", SYSTEM=0)))
    assert rows(result["OUTPUT_PIPES"])["product"]["P1"].endswith("PE100 SDR11 PN16")
    assert ("The pressure class is too low" in result["log"].text) == (head_m == 200) and "are examples" in result[
        "log"
    ].text
    assert result["VERDICT"] == ("fails" if head_m == 200 else "meets")


def test_a_class_states_its_own_rating():
    catalogue = table([{"diam_mm": 100 + n, "cost_m": 50 + n, "class": name} for n, name in enumerate(("PN 6", "C25"))])
    assert (
        rows(run("optimise", one_pipe(source={"head_m": 80}), CATALOGUE=catalogue)["OUTPUT_PIPES"])["product"]["P1"]
        == "C25"
    )


def test_a_report_takes_the_projects_title_and_currency(tmp_path):
    QgsProject.instance().setTitle("North ward")
    QgsExpressionContextUtils.setProjectVariable(QgsProject.instance(), "wdn_currency", "NZD")
    run("simulate", one_pipe(), OUTPUT_REPORT=tmp_path / "r.html")
    assert all(words in (tmp_path / "r.html").read_text("utf-8") for words in ("North ward · ", "Money is in NZD"))


def test_a_dialog_opens_with_the_nodes_and_catalogue_of_the_pipes(qgis_iface, monkeypatch):
    first, second = (as_input(loaded("loadexample", EXAMPLE=number)) for number in (0, 2))
    QgsProject.instance().removeMapLayer(second.pop("CATALOGUE"))
    monkeypatch.setattr(utils, "iface", qgis_iface)
    for network in (first, second):
        monkeypatch.setattr(qgis_iface, "activeLayer", lambda network=network: network["PIPES"])
        algorithm = QgsApplication.processingRegistry().createAlgorithmById("wdn:optimise")
        picked = [algorithm.parameterDefinition(name).guiDefaultValueOverride() for name in ("NODES", "CATALOGUE")]
        assert picked[1] == first["CATALOGUE"].id() and (picked[0] == network["NODES"].id())


def test_results_come_first_in_the_table_and_in_a_map_tip():
    network = one_pipe()
    edit(network["PIPES"], "id", {"P1": "<i>P"})
    design = loaded("optimise", network)["OUTPUT_PIPES"]
    assert [each.name for each in design.attributeTableConfig().columns()][:4] == ["id", "action", "d_new_mm", "cost"]
    context = QgsExpressionContext()
    context.setFeature(next(design.getFeatures()))
    assert QgsExpression.replaceExpressionText(design.mapTipTemplate(), context).startswith(
        "Id: <b>&lt;i>P</b><br>Action: <b>new"
    )


@pytest.mark.slow
def test_a_chain_lets_the_window_work_and_keeps_its_design_when_cancelled(tmp_path):
    import processing

    network, feedback = example("el-mostakbal"), QgsProcessingFeedback()
    run("exportinp", network, OUTPUT=tmp_path / "town.inp")
    model = QgsApplication.processingRegistry().algorithmById("wdn:design")
    outputs = {each.name(): "TEMPORARY_OUTPUT" for each in model.destinationParameterDefinitions()}
    button = QTimer(interval=50)  # fires only if the chain lets events through
    button.timeout.connect(lambda: 35 < feedback.progress() < 60 and feedback.cancel())
    button.start()
    processing.runAndLoadResults(
        "wdn:design", {**outputs, "INPUT": str(tmp_path / "town.inp"), "TIME_LIMIT": 60}, feedback=feedback
    )
    button.stop()
    was_cancelled = feedback.isCanceled()
    QgsApplication.processEvents()
    (design,) = QgsProject.instance().mapLayersByName("Design")
    assert was_cancelled and rows(design)["cost"].sum() > 0


def test_a_batch_lists_its_reports():
    from processing.core.ProcessingResults import resultsList
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    class Batch:
        def algorithm(self):
            return QgsApplication.processingRegistry().algorithmById("wdn:simulate")

    load = getattr(BatchAlgorithmDialog, "loadHtmlResults", None) or BatchAlgorithmDialog.loadHTMLResults
    load(Batch(), {"OUTPUT_REPORT": "report.html"}, 0)
    assert resultsList.getResults()[-1].filename == "report.html"
