"""The real dialogs and editors: short, in the project's units, and filled from the study."""

import re

import pytest
from helpers import as_input, dialog, loaded, one_pipe, press_run, rows, run, saved, table
from qgis import utils
from qgis.core import QgsApplication, QgsProcessingContext, QgsProject
from qgis.PyQt.QtCore import QLocale
from qgis.PyQt.QtWidgets import QAbstractButton, QLabel, QTextBrowser
from reference import hazen_williams_m

from wdn_design.wdn_qgis_plugin.gis.editors.criteria import CriteriaEditor
from wdn_design.wdn_qgis_plugin.gis.editors.number_edit import read_number
from wdn_design.wdn_qgis_plugin.gis.editors.prices import PricesEditor
from wdn_design.wdn_qgis_plugin.gis.looks.changing_units import change_units
from wdn_design.wdn_qgis_plugin.gis.study import choices
from wdn_design.wdn_qgis_plugin.gis.study.scenarios import scenarios
from wdn_design.wdn_qgis_plugin.gis.toolbox import dialog as dialogs
from wdn_design.wdn_qgis_plugin.quantities import CHOICES, US

PSI_M, GPM_LPS = 0.3048 / 0.4333, 3.785411784 / 60
METRIC = re.compile(r"\d ?(m|mm|km|L/s|m/s|m³)\b|\((m|mm|km|L/s|m/s|m/km|per m|L a day)[;)]|\bmetres?\b")


def algorithms():
    return QgsApplication.processingRegistry().providerById("wdn").algorithms()


def in_project(layers):
    QgsProject.instance().addMapLayers(list(layers.values()))
    return layers


def type_in(editor, **texts):
    for name, text in texts.items():
        editor.form.controls[name].line.setText(text)


def widget(opened, name):
    return opened.mainWidget().wrappers[name].wrappedWidget()


def test_every_dialog_is_short():
    for algorithm in algorithms():
        inputs = [each for each in algorithm.parameterDefinitions() if not each.isDestination()]
        shown = [each for each in inputs if not each.flags() & each.Flag.FlagHidden]
        advanced = [each for each in shown if each.flags() & each.Flag.FlagAdvanced]
        assert len(shown) - len(advanced) <= 12 and len(advanced) <= 20, algorithm.id()


@pytest.mark.slow
def test_no_dialog_of_a_us_project_shows_a_metric_unit():
    change_units(QgsProject.instance(), US)
    for algorithm in algorithms():
        opened = dialog(algorithm.name())
        texts = [each.text() for kind in (QLabel, QAbstractButton) for each in opened.findChildren(kind)]
        texts += [each.toPlainText() for each in opened.findChildren(QTextBrowser)]
        assert [text for text in texts if METRIC.search(text)] == [], algorithm.id()


def test_a_dialog_passes_the_safe_values_that_it_hides_and_a_script_does_not_get_them():
    network = in_project(one_pipe())
    values = dialog("optimise", **network).createProcessingParameters()
    assert [values[name] for name in ("KEEP_FIRE_FLOW", "DURATION", "DEMAND_ONLY", "MIN_DIAMETER")] == [
        63,
        24,
        True,
        100,
    ]
    choices.store_criteria(QgsProject.instance(), {"MIN_PRESSURE": 49})
    change_units(QgsProject.instance(), US)
    assert run("checkcriteria", network)["VERDICT"] == "meets"
    assert press_run(dialog("checkcriteria", **network))["VERDICT"] == "fails"


@pytest.mark.parametrize(("choice", "enough", "too_much"), [(1, 64.9, 65.1), (2, 4.47, 4.49), (3, 447, 449)])
def test_a_typed_pressure_is_in_the_projects_unit(choice, enough, too_much):
    """The junction has 45.70 m: 64.97 psi, 4.480 bar or 448.0 kPa."""
    change_units(QgsProject.instance(), CHOICES[choice])
    opened = dialog("checkcriteria", **in_project(one_pipe()))
    for typed, verdict in ((enough, "meets"), (too_much, "fails")):
        widget(opened, "MIN_PRESSURE").setValue(typed)
        assert press_run(opened)["VERDICT"] == verdict


def test_a_value_from_the_history_is_shown_converted_and_goes_back_exactly():
    change_units(QgsProject.instance(), US)
    opened = dialog("optimise", **in_project(one_pipe()), FIRE_FLOW=32, FIRE_PRESSURE=9, REPORT_UNITS=0)
    values = opened.createProcessingParameters()
    assert widget(opened, "FIRE_FLOW").value() == 507.21 and "12.8 psi" in opened.bar.summaries["criteria"].text()
    assert [values[name] for name in ("FIRE_FLOW", "MIN_PRESSURE", "FIRE_PRESSURE", "REPORT_UNITS")] == [32, 20, 9, 1]


def test_the_historys_command_repeats_the_run_with_the_studys_criteria(tmp_path):
    import processing

    choices.store_criteria(QgsProject.instance(), {"PEAK_HOUR_FACTOR": 6})
    network = one_pipe()
    opened = dialog("checkcriteria", **{name: saved(each, tmp_path / f"{name}.gpkg") for name, each in network.items()})
    command = opened.algorithm().asPythonCommand(opened.createProcessingParameters(), QgsProcessingContext())
    assert eval(command, {"processing": processing})["VERDICT"] == press_run(opened)["VERDICT"] == "fails"


def test_a_dialog_says_when_an_earlier_calls_preset_overrides_it():
    opened = dialog("optimise", PRESET=1)
    assert '"Ten States Standards" replace' in opened.bar.summaries["criteria"].text()


def test_criteria_are_typed_once_for_every_dialog_and_chain():
    project = QgsProject.instance()
    change_units(project, US)
    network = in_project(one_pipe())
    opened = dialog("reinforce", **network, FIRE_PRESSURE=9)
    opened.bar.buttons["criteria"].click()
    type_in(opened.editor, FIRE_FLOW="1,500", FIRE_PRESSURE="25", MAX_VELOCITY="10")
    opened.editor.accept()
    assert widget(opened, "FIRE_FLOW").value() == 1500
    for each in (opened, dialog("economicsizing", **network), dialog("audit", **network)):
        values = each.createProcessingParameters()
        found = [values[name] for name in ("FIRE_FLOW", "FIRE_PRESSURE", "MAX_VELOCITY")]
        assert found == pytest.approx([1500 * GPM_LPS, 25 * PSI_M, 3.048])
    assert dialog("pumpingmain").createProcessingParameters()["MAX_VELOCITY"] == 2


@pytest.mark.parametrize(("text", "told"), [("", "needs a number"), ("3o", "needs a number"), ("-5", "-5")])
def test_the_editor_stays_open_on_a_bad_value(text, told):
    editor = CriteriaEditor(QgsProject.instance())
    type_in(editor, FIRE_FLOW=text)
    editor.accept()
    assert told in editor.problem.text() and not editor.result() and choices.criteria_of(QgsProject.instance()) == {}


@pytest.mark.parametrize(
    ("language", "text", "number"),
    [
        ("en_US", "1,000", 1000),
        ("en_US", "1,5", None),
        ("de_DE", "1,5", 1.5),
        ("de_DE", "1.5", None),
        ("fr_FR", "1.5", 1.5),
    ],
)
def test_a_number_is_read_as_the_locale_has_it_or_refused(language, text, number):
    before = QLocale()
    QLocale.setDefault(QLocale(language))
    try:
        if number is None:
            with pytest.raises(ValueError):
                read_number(text)
        else:
            assert read_number(text) == number
    finally:
        QLocale.setDefault(before)


@pytest.mark.slow
def test_a_price_is_typed_per_foot_and_an_earlier_catalogue_is_kept():
    project = QgsProject.instance()
    change_units(project, US)
    for price in ("30", "40"):
        editor = PricesEditor(project)
        if price == "30":
            editor.source.setCurrentIndex(editor.source.findData("built-in:c900"))
        editor.table.cell(2, "cost_m").setText(price)
        editor.are_examples.setChecked(False)
        type_in(editor, DISCOUNT_RATE="3")
        editor.accept()
        assert editor.problem.text() == ""
    assert len(project.mapLayers()) == 2 and rows(choices.catalogue_of(project))["diam_mm"][2] == 204.3
    opened = dialog("optimise", **in_project(one_pipe()), CATALOGUE=choices.catalogue_of(project))
    widget(opened, "MIN_DIAMETER").setValue(8)
    result = press_run(opened)
    assert result["TOTAL_COST"] == pytest.approx(40 * 1000 / 0.3048)
    assert scenarios(project)[0].record.inputs["DISCOUNT_RATE"] == 3


def test_fields_are_chosen_once_for_their_own_layer():
    own = in_project(one_pipe({"diam_mm": ..., "WEITE": 8, "OLD": 6}))
    opened = dialog("simulate", **own)
    opened.bar.buttons["fields"].click()
    opened.editor.form.set_values({"DIAMETER_FIELD": "WEITE", "DIAMETER_UNIT": 2})
    opened.editor.accept()
    expected_m = 50 - hazen_williams_m(0.01, 1000, 0.2032, 100)
    assert press_run(dialog("simulate", **own))["MIN_PRESSURE"] == pytest.approx(expected_m, abs=0.01)
    assert press_run(dialog("simulate", **in_project(one_pipe())))["MIN_PRESSURE"] == pytest.approx(45.702, abs=0.01)


def test_a_dialog_uses_the_design_and_a_script_the_existing_network():
    network = in_project(one_pipe({"d_new_mm": 200}))
    expected_m = 50 - hazen_williams_m(0.01, 1000, 0.2, 100)
    assert press_run(dialog("simulate", **network))["MIN_PRESSURE"] == pytest.approx(expected_m, abs=0.01)
    assert run("simulate", network)["MIN_PRESSURE"] == pytest.approx(45.702, abs=0.01)


@pytest.mark.slow
def test_a_second_run_into_one_file_asks_and_the_first_scenario_survives(tmp_path, monkeypatch):
    files = {"OUTPUT_PIPES": str(tmp_path / "a.gpkg"), "OUTPUT_REPORT": str(tmp_path / "a.html")}
    network = in_project({**one_pipe(), "CATALOGUE": table([{"diam_mm": d, "cost_m": d} for d in (100, 150, 200)])})
    loaded("optimise", network, files, MIN_PRESSURE=10)
    first = scenarios(QgsProject.instance())[0].layer("OUTPUT_PIPES")
    opened, questions = dialog("optimise", **network, **files, MIN_PRESSURE=46), []
    for answer in (False, True):
        monkeypatch.setattr(opened, "ask", lambda question, answer=answer: questions.append(question) or answer)
        press_run(opened)
        assert rows(files["OUTPUT_PIPES"])["d_new_mm"]["P1"] == (200 if answer else 100)
    assert len(questions) == 2 and 'replace "a.gpkg" and "a.html". The scenario "Least-cost design"' in questions[0]
    assert rows(first)["d_new_mm"]["P1"] == 100 and next(first.getFeatures()).geometry().length() == 1000


def test_a_workbook_opens_when_it_is_made(monkeypatch):
    urls = []
    monkeypatch.setattr(dialogs.QDesktopServices, "openUrl", urls.append)
    design = as_input(loaded("optimise", one_pipe()))
    result = press_run(dialog("billofquantities", PIPES=design["PIPES"]))
    assert [url.toLocalFile() for url in urls] == [result["OUTPUT_WORKBOOK"]]


def test_the_modeller_shows_what_it_would_otherwise_drop():
    from qgis.gui import QgsModelDesignerDialog

    class Designer(QgsModelDesignerDialog):
        def repaintModel(self, _show_controls=True):
            pass

    def is_hidden(algorithm):
        definition = algorithm.parameterDefinition("KEEP_FIRE_FLOW")
        return bool(definition.flags() & definition.Flag.FlagHidden)

    designer = Designer()
    try:
        assert not is_hidden(QgsApplication.processingRegistry().createAlgorithmById("wdn:optimise"))
        opened = dialog("optimise")
        assert is_hidden(opened.algorithm())
    finally:
        from qgis.PyQt import sip

        sip.delete(designer)


def test_a_dialog_opens_with_the_nodes_that_ones_own_pipes_were_run_with(qgis_iface, monkeypatch):
    own = in_project(one_pipe({"diam_mm": ..., "DN": 150}, {"elev_m": ..., "ELEV": 0}))
    result = loaded("simulate", own, ELEVATION_UNIT=1)
    monkeypatch.setattr(utils, "iface", qgis_iface)
    for pipes, nodes in (own.values(), (result["OUTPUT_PIPES"], result["OUTPUT_NODES"])):
        monkeypatch.setattr(qgis_iface, "activeLayer", lambda pipes=pipes: pipes)
        algorithm = QgsApplication.processingRegistry().createAlgorithmById("wdn:reinforce")
        assert algorithm.parameterDefinition("NODES").guiDefaultValueOverride() == nodes.id()
