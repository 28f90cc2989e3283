"""One choice of units: legends, forms and tables follow it, and what is stored stays in SI."""

import pytest
from helpers import ONE_PIPE, as_input, loaded, one_pipe, rows, run
from qgis.core import QgsApplication, QgsExpressionContextUtils, QgsProject, QgsRenderContext
from qgis.gui import QgsAttributeForm, QgsGui

from wdn_design.wdn_qgis_plugin.gis.editors.number_edit import NumberEdit
from wdn_design.wdn_qgis_plugin.gis.looks.changing_units import change_units
from wdn_design.wdn_qgis_plugin.gis.study import choices
from wdn_design.wdn_qgis_plugin.gis.study.scenarios import scenarios
from wdn_design.wdn_qgis_plugin.quantities import CHOICES, SI, US

IN_FEET = "[JUNCTIONS]\nJ1 100 150\n[RESERVOIRS]\nR1 250\n[PIPES]\nP1 R1 J1 3000 8 120\n[OPTIONS]\nUnits GPM\n"


def imported(text, folder):
    (folder / "model.inp").write_text(text + "[COORDINATES]\nJ1 3000 0\nR1 0 0\n")
    return as_input(loaded("importinp", INPUT=folder / "model.inp"))


def shown(layer, name, row=0):
    """As the attribute table has it."""
    place = layer.fields().lookupField(name)
    setup = layer.editorWidgetSetup(place)
    formatter = QgsApplication.fieldFormatterRegistry().fieldFormatter(setup.type())
    value = list(layer.getFeatures())[row][name]
    return layer.attributeDisplayName(place), formatter.representValue(layer, place, setup.config(), None, value)


def legend(layer):
    return [rule.label() for rule in layer.renderer().rootRule().descendants()]


@pytest.mark.parametrize(("text", "key"), [(IN_FEET, "us"), (ONE_PIPE, "si"), (ONE_PIPE + "Pressure KPA\n", "si-kpa")])
def test_the_first_model_sets_the_units(text, key, tmp_path):
    imported(text, tmp_path)
    imported(IN_FEET if text == ONE_PIPE else ONE_PIPE, tmp_path)
    assert choices.units_of(QgsProject.instance()).key == key


def test_a_script_that_loads_nothing_sets_no_units(tmp_path):
    (tmp_path / "model.inp").write_text(IN_FEET)
    run("importinp", INPUT=tmp_path / "model.inp")
    assert not choices.has_units(QgsProject.instance())


def test_a_form_takes_feet_and_stores_metres(tmp_path):
    pipes = imported(IN_FEET, tmp_path)["PIPES"]
    assert [shown(pipes, name) for name in ("diam_mm", "length_m")] == [("Diameter", "8 in"), ("Length", "3000 ft")]
    if "TextEdit" not in QgsGui.editorWidgetRegistry().factories():
        QgsGui.editorWidgetRegistry().initEditors()
    before = rows(pipes)
    pipes.startEditing()
    form = QgsAttributeForm(pipes, next(pipes.getFeatures()))
    (length,) = [each for each in form.findChildren(NumberEdit) if each.line.text() == "3000"]
    length.line.setText("1000")
    length.line.textEdited.emit("1000")
    assert form.save() and pipes.commitChanges()
    assert rows(pipes)["length_m"]["P1"] == pytest.approx(304.8)
    assert rows(pipes).drop(columns="length_m").equals(before.drop(columns="length_m"))


def test_legends_and_tables_follow_a_change_of_units_in_every_style():
    project = QgsProject.instance()
    result = loaded("checkcriteria", one_pipe(), FIRE_FLOW=31.545)
    nodes, pipes, checks = (result[f"OUTPUT_{name}"] for name in ("NODES", "PIPES", "CHECKS"))
    stored = rows(nodes)
    change_units(project, US)
    nodes.styleManager().setCurrentStyle("Pressure")
    pipes.styleManager().setCurrentStyle("Diameter")
    assert "35 to 60 psi" in legend(nodes) and shown(nodes, "press_m") == ("Pressure", "64.969 psi")
    context = QgsRenderContext()
    context.expressionContext().appendScopes(QgsExpressionContextUtils.globalProjectLayerScopes(nodes))
    renderer, junction = nodes.renderer().clone(), next(nodes.getFeatures("id = 'J1'"))
    renderer.startRender(context, nodes.fields())
    context.expressionContext().setFeature(junction)
    keys = renderer.legendKeysForFeature(junction, context)
    renderer.stopRender(context)
    assert [rule.label() for rule in renderer.rootRule().descendants() if rule.ruleKey() in keys] == ["60 to 100 psi"]
    assert "5.91 in" in legend(pipes) and shown(checks, "required_shown") == ("Required", "28.43 psi")
    assert "fire of 500 gpm at J1" in shown(checks, "loading", -1)[1]
    assert scenarios(project)[0].layer("OUTPUT_NODES") is nodes
    change_units(project, CHOICES[2])
    assert "4 to 7 bar" in legend(nodes) and shown(nodes, "elev_m")[0] == "Elevation (m)"
    change_units(project, SI)
    assert "40 to 70 m" in legend(nodes) and shown(nodes, "press_m")[0] == "Pressure (m)"
    assert rows(nodes).equals(stored) and "required_shown" not in checks.fields().names()


@pytest.mark.slow
def test_a_product_is_shown_by_its_name(tmp_path):
    network = {**imported(IN_FEET, tmp_path), **as_input(loaded("loadcatalogue", SYSTEM=2))}
    pipes = loaded("optimise", network, MIN_DIAMETER=203.2)["OUTPUT_PIPES"]
    assert shown(pipes, "d_new_mm")[1] == "8 in PVC C900 DR18" and "8 in PVC C900 DR18" in legend(pipes)
    assert rows(pipes)["d_new_mm"]["P1"] == 204.3
