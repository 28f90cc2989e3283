import json
from pathlib import Path

import numpy as np
import pytest
import wntr
from reference import epanet_heads_m

import wdn_design as wdn
from wdn_design.wdn_qgis_plugin.hydraulics.wntr_models import wntr_json

NETWORKS = Path(__file__).parents[3] / "shared" / "networks"
TWO_WAYS = """[JUNCTIONS]\nJ1 0 10\nJ2 0 0\n[RESERVOIRS]\nR1 50\n[PIPES]\nP1 R1 J1 1000 150 100\nP2 R1 J2 9 150 100
[VALVES]\nV1 J2 J1 150 PRV 48\n[COORDINATES]\nJ1 9 0\nJ2 5 5\nR1 0 0\n[VERTICES]\nP1 4 -3\n[OPTIONS]\nUnits LPS\n"""


def saved(source, folder, progress=None):
    path = folder / "model.json"
    path.write_text(wntr_json(wdn.Model.from_inp(source).network, progress or wdn.Progress()))
    return path


def written(text, folder):
    (folder / "a.inp").write_text(text)
    return folder / "a.inp"


def wntr_heads_m(path, folder, hours):
    model = wntr.network.read_json(str(path))
    model.options.time.duration, model.options.time.report_start = 3600 * hours, 0
    model.options.time.statistic, model.options.quality.parameter = "NONE", "NONE"
    return wntr.sim.EpanetSimulator(model).run_sim(str(folder / "run")).node["head"]


def heads_of_wntrs_file_m(path, folder, hours):
    """The file that WNTR would give its own EPANET 2.2, run in 2.3. At each whole hour."""
    model = wntr.network.read_json(str(path))
    wntr.network.write_inpfile(model, str(folder / "wntr.inp"), model.options.hydraulic.inpfile_units)
    heads_m = epanet_heads_m(folder / "wntr.inp", hours)
    return heads_m[heads_m.index % 3600 == 0]


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(NETWORKS.glob("real/*")), ids=lambda path: path.name)
def test_wntrs_run_of_a_real_network_agrees_with_ours(path, tmp_path):
    ours = wdn.simulate(path, 24).details
    names, exported = ours.network.nodes["id"], saved(path, tmp_path)
    # On these EPANET 2.2 and 2.3 differ: at full tanks, and behind closed links.
    differ = path.name in ("Net6.inp", "Richmond_standard.inp")
    theirs_m = (heads_of_wntrs_file_m if differ else wntr_heads_m)(exported, tmp_path, 24)[names]
    steps = np.searchsorted(ours.time_s, theirs_m.index)
    astray = (np.abs(ours.head_m[steps] - theirs_m.to_numpy()) > 0.05).any(axis=0)
    # A junction between a stopped pump and a shut valve has no one head.
    assert len(theirs_m) > 12 and astray.mean() < 0.001 and not ours.network.has_demand[astray].any()
    first, again = wdn.Model.from_inp(path), wdn.Model.from_inp(exported)
    pipes, pipes_again = (each.pipes.set_index("id").sort_index() for each in (first, again))
    assert pipes_again["diam_mm"].to_numpy() == pytest.approx(pipes["diam_mm"].to_numpy(), nan_ok=True)
    assert pipes_again.length.to_numpy() == pytest.approx(pipes.length.to_numpy(), abs=1e-3, nan_ok=True)


@pytest.mark.parametrize(
    "settings",
    [
        "[CONTROLS]\nLINK V1 CLOSED AT TIME 90 MIN",
        "[CONTROLS]\nLINK V1 CLOSED AT CLOCKTIME 12:30 PM\n[TIMES]\nStart Clocktime 11 am",
        "[RULES]\nRULE r\nIF SYSTEM CLOCKTIME >= 12:30 AM\nAND SYSTEM CLOCKTIME < 3 AM\nTHEN VALVE V1 STATUS IS CLOSED",
        "[CONTROLS]\nLINK V1 47 AT TIME 2\n[OPTIONS]\nDemand Mult 1.5\nSegments 100\n[TIMES]\nHydr Time 30 MIN",
    ],
)
def test_spellings_that_wntr_misreads_give_epanets_heads(settings, tmp_path):
    path = written(f"{TWO_WAYS}{settings}\n[TIMES]\nDuration 240 MIN\n", tmp_path)
    expected_m, exported = epanet_heads_m(path)["J1"], saved(path, tmp_path)
    assert expected_m.max() - expected_m.min() > 0.5
    assert wntr.network.read_json(str(exported)).options.time.duration == 4 * 3600
    heads_m = wntr_heads_m(exported, tmp_path, 4)["J1"]
    assert heads_m.to_numpy() == pytest.approx(expected_m[heads_m.index].to_numpy(), abs=0.01)
    again = wdn.simulate(exported).details
    assert again.head_m[np.searchsorted(again.time_s, expected_m.index), 0] == pytest.approx(expected_m, abs=0.01)


@pytest.mark.parametrize(
    ("text", "named"),
    [(TWO_WAYS.replace("J2", '"J 2"'), 'id with a space: "J 2"'), (TWO_WAYS + "Pressure kPa\n", "kPa, which valve V1")],
)
def test_what_wntr_cannot_hold_is_refused_by_name(text, named, tmp_path):
    with pytest.raises(wdn.InputError, match=named):
        saved(written(text, tmp_path), tmp_path)


def test_a_control_keeps_its_second(tmp_path):
    path = written(f"{TWO_WAYS}[CONTROLS]\nLINK V1 CLOSED AT TIME 1:08\n[TIMES]\nDuration 2", tmp_path)
    assert 4080 in wdn.simulate(saved(path, tmp_path)).details.time_s


def test_a_model_that_would_run_differently_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(wntr.epanet.io.InpFile, "_read_controls", lambda _: None)
    with pytest.raises(wdn.InputError, match="differently: the head at Junction J1 would differ by 2.30 m"):
        saved(written(f"{TWO_WAYS}[CONTROLS]\nLINK V1 CLOSED AT TIME 1\n[TIMES]\nDuration 2", tmp_path), tmp_path)


def test_wntrs_own_file_is_read_and_its_leak_is_named(tmp_path):
    model = wntr.network.WaterNetworkModel(str(written(TWO_WAYS, tmp_path)))
    model.get_node("J1").add_leak(model, 0.001)
    wntr.network.write_json(model, str(tmp_path / "own.json"))
    read = wdn.Model.from_inp(tmp_path / "own.json")
    assert "leaks of J1" in read.warnings[0] and read.pipes.length[0] == pytest.approx(5 + 34**0.5)
    assert wdn.simulate(read).nodes["press_m"][0] == pytest.approx(48, abs=1e-3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [("{", "is not JSON"), ("[]", "not a WNTR model"), (json.dumps({"nodes": [{}], "links": []}), "WNTR cannot read")],
)
def test_another_json_file_is_refused(content, cause, tmp_path):
    (tmp_path / "other.json").write_text(content)
    with pytest.raises(wdn.InputError, match=cause):
        wdn.Model.from_inp(tmp_path / "other.json")


@pytest.mark.parametrize("as_file", [False, True])
@pytest.mark.parametrize(("node", "head_m"), [("T", 44.0), ("J", 44.5)])
def test_a_control_on_head_is_not_taken_for_a_level(node, head_m, as_file, tmp_path):
    text = "[JUNCTIONS]\nJ 5 0\n[RESERVOIRS]\nR 60\n[TANKS]\nT 40 1 0 10 9\n[PIPES]\nP R J 900 150 99\n"
    text += "Q J T 50 150 99\n[TIMES]\nDuration 12\n[OPTIONS]\nUnits LPS\n"
    model, controls = wntr.network.WaterNetworkModel(str(written(text, tmp_path))), wntr.network.controls
    condition = controls.ValueCondition(model.get_node(node), "head", ">", head_m)
    model.add_control("stop", controls.Control(condition, controls.ControlAction(model.get_link("P"), "status", 0)))
    wntr.network.write_json(model, str(tmp_path / "own.json"))
    nodes = wdn.simulate(tmp_path / "own.json" if as_file else model).nodes.set_index("id")
    assert model.get_control("stop").condition is condition
    expected_m = wntr.sim.WNTRSimulator(model).run_sim().node["pressure"]["T"].max()
    assert expected_m < 6 and nodes["p_high_m"]["T"] == pytest.approx(expected_m, abs=0.03)


def test_a_simple_control_that_epanet_cannot_hold_is_refused(tmp_path):
    model, controls = wntr.network.WaterNetworkModel(str(written(TWO_WAYS, tmp_path))), wntr.network.controls
    condition = controls.ValueCondition(model.get_node("J1"), "demand", ">", 0.02)
    model.add_control("stop", controls.Control(condition, controls.ControlAction(model.get_link("P1"), "status", 0)))
    with pytest.raises(wdn.InputError, match="no simple control on .JUNCTION J1 DEMAND"):
        wdn.simulate(model)
