"""A study is saved with its project, and is whole wherever its folder is opened."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from helpers import ROOT, as_input, dialog_values, layer, loaded, one_pipe, refusal, rows, run, saved
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from studies import contents

from wdn_design.wdn_qgis_plugin.errors import InputError
from wdn_design.wdn_qgis_plugin.gis.study import saving
from wdn_design.wdn_qgis_plugin.gis.study.documents import report_of
from wdn_design.wdn_qgis_plugin.gis.study.open_scenario import OpenScenario
from wdn_design.wdn_qgis_plugin.gis.study.scenarios import scenarios
from wdn_design.wdn_qgis_plugin.gis.study.standing import known_standing, standing


def in_new_process(task, project, tmp_path):
    """With a fresh profile, and a temporary folder of its own."""
    home = tmp_path / f"home-{task}"
    home.mkdir()
    own = {"HOME": str(home), "QGIS_CUSTOM_CONFIG_PATH": str(home), "TMPDIR": str(home)}
    command = [sys.executable, str(ROOT / "tests" / "studies.py"), task, str(project)]
    return subprocess.run(command, env={**os.environ, **own}, capture_output=True, text=True, check=False)


def reopened(path):
    project = QgsProject.instance()
    project.clear()
    assert project.read(str(path))
    return project


@pytest.mark.slow
def test_the_tutorial_is_whole_after_its_folder_has_moved(tmp_path):
    project = QgsProject.instance()
    town = as_input(loaded("loadexample", EXAMPLE=3))
    loaded("economicsizing", town, dialog_values("economicsizing"), TIME_LIMIT=2)
    works = loaded("reinforce", town, GROWTH=20, FIRE_FLOW=63, MAX_ROUNDS=1)["OUTPUT_PIPES"]
    changed = scenarios(project)[0]
    OpenScenario(changed, project).resize(max(works.getFeatures("work > 0"), key=lambda each: each["cost"]).id(), None)
    assert standing(changed, project).startswith("Changed since its run. Checked again:")
    rates = loaded("fitbreaks", town)["OUTPUT_PIPES"]
    plan = loaded("renewalplan", town, dialog_values("renewalplan"), PIPES=rates, BUDGET=80_000, HORIZON=2)
    loaded("billofquantities", PIPES=plan["OUTPUT_PIPES"])
    loaded("makelayout", PIPES=plan["OUTPUT_PIPES"])
    before = contents(project)
    (tmp_path / "here").mkdir()
    assert project.write(str(tmp_path / "here" / "town.qgz"))
    assert {each.name for each in (tmp_path / "here").glob("*")} - {"town_study.gpkg-wal", "town_study.gpkg-shm"} == {
        *("town.qgz", "town_study.gpkg", "town_study")
    }
    project.clear()
    (tmp_path / "here").rename(tmp_path / "über there")

    done = in_new_process("contents", tmp_path / "über there" / "town.qgz", tmp_path)
    after = json.loads(done.stdout.splitlines()[-1])
    assert after.pop("outside") == [] and len(before.pop("outside")) >= 4 and after == json.loads(json.dumps(before))
    assert len(after["layers"]) >= 17 and "Meets" not in after["scenarios"]["Reinforce a network (changed)"]["standing"]
    kinds = sorted(each.suffix for each in (tmp_path / "über there" / "town_study").iterdir())
    assert kinds == [".html"] * 4 + [".pdf"] * 2 + [".tif"] + [".xlsx"] * 2


@pytest.mark.parametrize("task", ["die-in-a-table", "die-in-the-project"])
@pytest.mark.slow
def test_a_study_opens_after_a_save_that_was_cut_short(task, tmp_path):
    loaded("simulate", one_pipe())
    before = contents(QgsProject.instance())["layers"]
    run("savestudy", OUTPUT=tmp_path / "town.qgz")
    QgsProject.instance().clear()
    assert in_new_process(task, tmp_path / "town.qgz", tmp_path).returncode == -9
    assert task != "die-in-a-table" or list(tmp_path.glob("town_study.gpkg-*"))
    project = reopened(tmp_path / "town.qgz")
    assert contents(project)["layers"] == before
    loaded("simulate", one_pipe())
    run("savestudy")
    assert len(contents(reopened(tmp_path / "town.qgz"))["layers"]) == 4


def test_a_failed_save_says_so_and_leaves_the_last_one_whole(tmp_path, monkeypatch):
    loaded("simulate", one_pipe())
    run("savestudy", OUTPUT=tmp_path / "town.qgz")
    last = (tmp_path / "town.qgz").read_bytes()
    second = loaded("simulate", one_pipe())["OUTPUT_PIPES"]

    def full(*_):
        raise InputError("The disk is full.")

    monkeypatch.setattr(saving, "add_table", full)
    assert "disk is full" in refusal("savestudy")
    assert (tmp_path / "town.qgz").read_bytes() == last and second.featureCount() == 1


def test_nothing_is_overwritten_unasked(tmp_path):
    for name in ("town.qgz", "town_study.gpkg"):
        (tmp_path / name).write_text("mine")
    loaded("simulate", one_pipe())
    assert "is another project" in refusal("savestudy", OUTPUT=tmp_path / "town.qgz")
    package = run("savestudy", OUTPUT=tmp_path / "town.qgz", OVERWRITE=True)["GEOPACKAGE"]
    assert Path(package).name == "town_study_2.gpkg" and (tmp_path / "town_study.gpkg").read_text() == "mine"
    assert "would overwrite the study" in refusal("simulate", one_pipe(), OUTPUT_PIPES=package)


def test_save_as_makes_a_study_of_its_own(tmp_path):
    project = QgsProject.instance()
    loaded("optimise", one_pipe())
    for name in ("a/town.qgz", "b/town.qgs"):
        (tmp_path / name).parent.mkdir()
        assert project.write(str(tmp_path / name))
    project.clear()
    shutil.rmtree(tmp_path / "a")
    found = contents(reopened(tmp_path / "b" / "town.qgs"))
    assert found["outside"] == [] and all(each["features"] for each in found["layers"].values())


def test_edits_filters_and_awkward_fields_survive(tmp_path):
    project = QgsProject.instance()
    loaded("simulate", one_pipe())
    records = [{"fid": 7, "geom": "a", "n": n, "wkt": f"Point({n} 0)"} for n in (1, 2)]
    filtered, edited = (project.addMapLayer(layer("Point", records, crs="", name="gpkg: x/y")) for _ in range(2))
    filtered.setSubsetString('"n" = 2')
    edited.startEditing()
    edited.changeAttributeValue(1, 2, 5.0)
    ids = filtered.id(), edited.id()
    assert project.write(str(tmp_path / "town.qgz")) and edited.isEditable()
    filtered, edited = map(reopened(tmp_path / "town.qgz").mapLayer, ids)
    assert rows(filtered)["n"].tolist() == [2] and not filtered.crs().isValid()
    filtered.setSubsetString("")
    assert rows(filtered)[["fid", "geom", "n"]].values.tolist() == [[7, "a", 1], [7, "a", 2]]
    assert rows(edited)["n"].tolist() == [5, 2]


def test_a_layer_from_elsewhere_is_named_or_copied(tmp_path):
    own = saved(one_pipe()["PIPES"], tmp_path / "mains.shp")
    mains = QgsProject.instance().addMapLayer(QgsVectorLayer(own, "Mains"))
    assert '"Mains"' in run("savestudy", OUTPUT=tmp_path / "sent" / "town.qgz")["log"].warnings[0]
    assert not run("savestudy", COPY_ALL=True)["log"].warnings and "town_study.gpkg" in mains.source()


def test_a_project_without_the_plugins_work_is_left_alone(tmp_path):
    QgsProject.instance().addMapLayer(layer("Point", [{"length_m": 1, "wkt": "Point(0 0)"}]))
    assert QgsProject.instance().write(str(tmp_path / "other.qgz"))
    assert [each.name for each in tmp_path.iterdir()] == ["other.qgz"]


def test_a_report_beside_an_older_project_is_found_after_a_move(tmp_path):
    project = QgsProject.instance()
    loaded("simulate", one_pipe(), OUTPUT_REPORT=tmp_path / "a" / "reports" / "r.html")
    (tmp_path / "a").rename(tmp_path / "b")
    project.setFileName(str(tmp_path / "b" / "town.qgz"))
    assert report_of(scenarios(project)[0], project) == tmp_path / "b" / "reports" / "r.html"


@pytest.mark.slow
def test_an_edit_by_hand_is_marked_and_checked(plugin):
    project = QgsProject.instance()
    pipes = loaded("optimise", one_pipe(), MIN_PRESSURE=40, SCENARIO="Mine")["OUTPUT_PIPES"]
    pipes.startEditing()
    pipes.changeAttributeValue(1, pipes.fields().lookupField("d_new_mm"), 80.0)
    pipes.commitChanges()
    (scenario,) = scenarios(project)
    assert scenario.group.name() == "Mine (changed)" and "not been checked again" in known_standing(scenario)
    while plugin.keeper.worker.is_busy:
        time.sleep(0.01)
        QgsApplication.processEvents()
    assert "Checked again: Fails" in known_standing(scenario) and "edited by hand" in known_standing(scenario)


@pytest.mark.slow
def test_a_what_if_reaches_the_saved_study_only_when_it_is_saved(tmp_path):
    def what_if(path):
        project = reopened(path)
        (scenario,) = scenarios(project)
        OpenScenario(scenario, project).resize(next(scenario.layer("OUTPUT_PIPES").getFeatures()).id(), 0)
        assert "Checked again: Fails" in standing(scenario, project)
        return project

    def saved_as(path):
        project = reopened(path)
        (scenario,) = scenarios(project)
        reports = [each.read_text("utf-8") for each in path.with_name(f"{path.stem}_study").glob("*.html")]
        return (
            rows(scenario.layer("OUTPUT_PIPES"))["d_new_mm"]["P1"],
            scenario.is_marked,
            ["Fails" in e for e in reports],
        )

    first, second = tmp_path / "new folder" / "a.qgz", tmp_path / "b.qgz"
    loaded("optimise", one_pipe(), MIN_PRESSURE=40)
    run("savestudy", OUTPUT=first)
    what_if(first)
    assert saved_as(first) == (150, False, [False])
    what_if(first).write(str(second))
    assert saved_as(second) == (50, True, [True]) and saved_as(first) == (150, False, [False])
    what_if(first).write()
    assert saved_as(first) == (50, True, [True]) and "by hand" not in known_standing(
        scenarios(QgsProject.instance())[0]
    )


def test_an_edit_of_the_users_own_field_is_a_change():
    own = one_pipe(junction={"demand_lps": ..., "USE": 10})
    nodes = loaded("checkcriteria", own, DEMAND_FIELD="USE", DEMAND_UNIT=1)["OUTPUT_NODES"]
    nodes.startEditing()
    nodes.changeAttributeValue(1, nodes.fields().lookupField("USE"), 100.0)
    nodes.commitChanges()
    assert known_standing(scenarios(QgsProject.instance())[0]).startswith("Changed since its run.")


def test_the_other_layers_can_be_read_and_saved_while_one_is_edited(tmp_path):
    result = loaded("checkcriteria", one_pipe())
    ids = [result[f"OUTPUT_{name}"].id() for name in ("NODES", "CHECKS")]
    run("savestudy", OUTPUT=tmp_path / "a.qgz")
    nodes, checks = map(reopened(tmp_path / "a.qgz").mapLayer, ids)
    before = rows(checks)
    for step in (nodes.startEditing, lambda: nodes.changeAttributeValue(1, 3, 1.0), nodes.commitChanges):
        step()
        assert rows(checks).equals(before) and checks.featureCount() == len(before)
        assert checks.uniqueValues(checks.fields().lookupField("loading")) == set(before["loading"])
        loaded("simulate", one_pipe())
        run("savestudy")
