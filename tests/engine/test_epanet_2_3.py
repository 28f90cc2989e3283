"""What EPANET 2.3 added to the file format, and what becomes of it where only 2.2 is at hand."""

import ctypes
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wntr
from reference import EPANET_2_2, HEAD, epanet_heads_m, epanet_node_values, opened

import wdn_design as wdn
from wdn_design.wdn_qgis_plugin.errors import SetupError
from wdn_design.wdn_qgis_plugin.hydraulics import epanet_library
from wdn_design.wdn_qgis_plugin.hydraulics.importing import inp_file
from wdn_design.wdn_qgis_plugin.hydraulics.solver import Solver
from wdn_design.wdn_qgis_plugin.hydraulics.wntr_models import wntr_json
from wdn_design.wdn_qgis_plugin.network.model.leaks import Leaks

FAULTS = Path(__file__).parents[1] / "faults"
DEMAND, DELIVERED = 9, 31
METRES_IN = {"PSI": 0.7034, "KPA": 0.10202, "BAR": 10.2, "METERS": 1.0, "FEET": 0.3048, "": 1.0}
ADDITIONS = {
    "the leakage of pipe P1": "[LEAKAGE]\nP1 9 0.3\nP2 14 0.1\n",
    "emitters that may not flow backwards": "[JUNCTIONS]\nE 140 0\n[PIPES]\nP4 C E 90 {bore} 120\n"
    "[EMITTERS]\nE {flow}\n[OPTIONS]\nBackflow Allowed NO\n",
    "the positional valve W": "[VALVES]\nW A C {bore} PCV 30 900 opening\n[CURVES]\nopening 0 0\nopening 50 20\n"
    "opening 100 100\n[CONTROLS]\nLINK W 70 AT TIME 2\n",
}


def model_text(flow="LPS", pressure="", gravity=1.0, more=""):
    """Pressure is stated in every place that can hold one, and each changes the heads."""
    per_lps, bore = {"LPS": (1, 100), "CMS": (0.001, 100), "GPM": (15.85, 4)}[flow]
    foot = 0.3048 if flow == "GPM" else 1.0
    unit_m = METRES_IN[pressure or ("PSI" if flow == "GPM" else "")]
    p = {metres: f"{metres / unit_m:.5g}" for metres in (2, 20, 22, 24, 28, 30, 34)}
    sections = (
        f"[JUNCTIONS]\nA 10 0\nB 10 0\nC 12 {5 * per_lps}\n[RESERVOIRS]\nR {90 / foot}\n[PIPES]\n"
        f"P1 R A 500 {bore} 120\nP2 B C 500 {bore} 120\nP3 B C 500 {bore} 120 0 Closed\n"
        f"[VALVES]\nV A B {bore} PRV {p[20]}\n[STATUS]\nV {p[28]}\n[EMITTERS]\nC {0.3 * per_lps}\n",
        more.format(bore=bore, flow=per_lps),
        f"[CONTROLS]\nLINK V {p[22]} AT TIME 1\nLINK P3 OPEN IF NODE B BELOW {p[24]}\n[RULES]\nRULE up\n"
        f"IF SYSTEM TIME >= 3\nAND JUNCTION B PRESSURE BELOW {p[24]}\nTHEN VALVE V SETTING IS {p[34]}\n"
        f"[TIMES]\nDuration 4\n[OPTIONS]\nUnits {flow}\nSpecific Gravity {gravity}\nAccuracy 1e-5\n"
        f"Demand Model PDA\nMinimum Pressure {p[2]}\nRequired Pressure {p[30]}\n",
        f"Pressure {pressure}\n" * bool(pressure),
    )
    return "".join(sections)


def written(text, folder, name="model.inp"):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder / name


def assert_same_heads(model, expected_m):
    run = wdn.simulate(model).details
    assert run.time_s.tolist() == expected_m.index.tolist()
    assert run.head_m == pytest.approx(expected_m[run.network.nodes["id"]].to_numpy(), abs=2e-3)


@pytest.fixture
def only_2_2(monkeypatch):
    monkeypatch.setattr(epanet_library, "path_2_3", lambda: None)


@pytest.mark.parametrize(("name", "pressure_m"), [("psi", 13.08), ("bar", 13.51), ("feet", 12.98)])
def test_a_valve_is_set_in_the_files_unit_of_pressure(name, pressure_m):
    path = FAULTS / "pressure-unit-of-2-3" / f"{name}.inp"
    assert epanet_heads_m(path)["C"][0] - 22 == pytest.approx(pressure_m, abs=0.005)
    assert wdn.simulate(path).nodes.set_index("id")["press_m"]["C"] == pytest.approx(pressure_m, abs=0.005)


@pytest.mark.parametrize("gravity", [1.0, 1.2])
@pytest.mark.parametrize("pressure", METRES_IN)
@pytest.mark.parametrize("flow", ["LPS", "GPM", "CMS"])
def test_every_unit_of_pressure_in_either_library_and_through_export(flow, pressure, gravity, tmp_path, request):
    path = written(model_text(flow, pressure, gravity), tmp_path)
    expected_m, model = epanet_heads_m(path), wdn.Model.from_inp(path)
    assert expected_m["B"].round(1).nunique() == 3
    assert_same_heads(model, expected_m)
    exported = written(inp_file(model.network, wdn.Progress()), tmp_path, "again.inp")
    pd.testing.assert_frame_equal(epanet_heads_m(exported), expected_m, atol=2e-3)
    request.getfixturevalue("only_2_2")
    assert_same_heads(path, expected_m)


@pytest.mark.parametrize("flow", ["LPS", "GPM", "CMS"])
@pytest.mark.parametrize("addition", ADDITIONS)
def test_an_addition_of_2_3_is_solved_and_exported(addition, flow, tmp_path):
    path = written(model_text(flow, more=ADDITIONS[addition]), tmp_path)
    expected_m, model, progress = epanet_heads_m(path), wdn.Model.from_inp(path), wdn.Progress()
    assert_same_heads(wdn.Model.from_frames(model.pipes, model.nodes, model.settings), expected_m)
    exported = written(inp_file(model.network, progress), tmp_path, "again.inp")
    pd.testing.assert_frame_equal(epanet_heads_m(exported), expected_m, atol=2e-3)
    assert f"needs EPANET 2.3 or later, for {addition}" in progress.notes[0]
    with pytest.raises(wdn.InputError, match=f"WNTR runs EPANET 2.2, and cannot hold {addition}"):
        wntr_json(model.network, progress)


@pytest.mark.parametrize("addition", ADDITIONS)
def test_an_addition_of_2_3_is_refused_by_name_on_2_2(addition, tmp_path, only_2_2):
    with pytest.raises(SetupError, match=f"Only EPANET 2.2 is installed, and it cannot model {addition}.*2.3"):
        wdn.simulate(written(model_text(more=ADDITIONS[addition]), tmp_path))


@pytest.mark.parametrize("gravity", [1.0, 1.2])
@pytest.mark.parametrize(("flow", "lps"), [("LPS", 1.0), ("GPM", 0.0630902)])
def test_leakage_is_an_outflow_and_no_customers_demand(flow, lps, gravity, tmp_path):
    path = written(model_text(flow, gravity=gravity, more=ADDITIONS["the leakage of pipe P1"]), tmp_path)
    drawn_lps, delivered_lps = (lps * epanet_node_values(path, code, 0).iloc[0, :3] for code in (DEMAND, DELIVERED))
    network = wdn.Model.from_inp(path).network
    with Solver(network) as solver:
        state = solver.solve()
        assert 1000 * solver.demands_m3s(state)[:3] == pytest.approx(delivered_lps.to_numpy(), abs=1e-4)
    leaked_lps = 1000 * Leaks(network).flow_m3s(state.head_m - network.elevation_m)[:3]
    assert leaked_lps.min() > 0.3 and leaked_lps == pytest.approx((drawn_lps - delivered_lps).to_numpy(), rel=1e-3)


@pytest.mark.parametrize(
    ("flow", "pressure", "gravity", "warned"),
    [
        ("LPS", "PSI", 1.0, True),
        ("GPM", "METERS", 1.0, True),
        ("GPM", "KPA", 1.0, True),
        ("LPS", "KPA", 1.2, False),
        ("LPS", "METERS", 1.2, False),
        ("LPS", "", 0.998, False),
        ("GPM", "", 1.2, False),
    ],
)
def test_layers_of_an_earlier_release_keep_their_meaning(flow, pressure, gravity, warned, tmp_path):
    """Such layers hold the file's figures as EPANET 2.2 took them, with its lines in a table of format 1."""
    taken = "KPA" if (flow, pressure) == ("LPS", "KPA") else ""
    path = written(model_text(flow, taken, gravity) + f"Pressure {pressure}\n" * bool(pressure), tmp_path)
    unit_m = 0.3048 / 0.4333 / (6.895 if taken else 1) if flow == "GPM" or taken else 1.0
    model, status = wdn.Model.from_inp(path), path.read_text().partition("[STATUS]\nV ")[2].split()[0]
    pipes = model.pipes.assign(set_m=np.where(model.pipes["id"] == "V", float(status) * unit_m, np.nan))
    emitter_lps = 0.3 * (15.85 * 0.0630902 if flow == "GPM" else 1) / unit_m**0.5
    nodes = model.nodes.assign(emit_lps=np.where(model.nodes["id"] == "C", emitter_lps, np.nan))
    stored = wdn.Model.from_frames(
        pipes.drop(columns="set_pct"), nodes, model.settings.replace("format 1.1", "format 1")
    )
    expected_m = epanet_heads_m(path, library=EPANET_2_2)
    assert_same_heads(stored, expected_m)
    assert any("import it again" in each for each in wdn.simulate(stored).warnings) == warned
    exported = written(inp_file(stored.network, wdn.Progress()), tmp_path, "again.inp")
    pd.testing.assert_frame_equal(epanet_heads_m(exported), expected_m, atol=2e-3)


def test_a_file_that_the_two_versions_read_apart_is_warned_of(tmp_path):
    text, progress = model_text("LPS", "PSI"), wdn.Progress()
    model = wdn.Model.from_inp(written(text, tmp_path))
    inp_file(model.network, progress)
    assert all(
        "2.2 would take its pressure settings in m, not in psi" in each.warnings[0] for each in (model, progress)
    )
    assert not any(
        "2.2" in each for each in wdn.Model.from_inp(written(f"{text}Backflow Allowed YES", tmp_path)).warnings
    )


@pytest.mark.parametrize("flow", ["LPS", "GPM"])
def test_wntr_runs_a_heavier_liquid_as_2_3_does(flow, tmp_path):
    path = written(model_text(flow, gravity=1.2), tmp_path)
    exported = written(wntr_json(wdn.Model.from_inp(path).network, wdn.Progress()), tmp_path, "model.json")
    heads_m = (
        wntr.sim.EpanetSimulator(wntr.network.read_json(str(exported))).run_sim(str(tmp_path / "run")).node["head"]
    )
    expected_m = epanet_heads_m(path).loc[heads_m.index, heads_m.columns]
    assert heads_m.to_numpy() == pytest.approx(expected_m.to_numpy(), abs=0.02)


def test_the_forms_of_epanet_1_are_still_read(tmp_path):
    text = "[JUNCTIONS]\nJ 0 0\n[RESERVOIRS]\nR 5\n[PUMPS]\nU R J 60 50 10 30 20\n[DEMANDS]\nMULTIPLY 2\nJ 7\n"
    path = written(f"{text}[OPTIONS]\nUnits LPS\n", tmp_path)
    assert_same_heads(path, epanet_heads_m(path, library=EPANET_2_2))


def test_a_bad_rule_is_refused_with_its_line_by_either_library(request):
    for _ in range(2):
        with pytest.raises(wdn.InputError, match=r"Line 10, in \[RULES\].*15:00 PM"):
            wdn.Model.from_inp(FAULTS / "bad-rule-without-line" / "net.inp")
        request.getfixturevalue("only_2_2")


def test_a_pump_of_constant_power_gives_its_stated_kw(tmp_path, request):
    text = "[JUNCTIONS]\nJ 0 20\n[RESERVOIRS]\nR 0\n[PUMPS]\nU R J SPEED 1 POWER 9.81\n[OPTIONS]\nUnits LPS\n"
    path, progress = written(text, tmp_path), wdn.Progress()
    with opened(path, stated_power=False) as call:
        call("openH")
        call("initH", 0)
        call("runH", gives=ctypes.c_long)
        assert call("getnodevalue", 1, HEAD, gives=ctypes.c_double) == pytest.approx(50 / 0.7457, rel=1e-3)
        call("closeH")
    model = wdn.Model.from_inp(path)
    assert b"POWER 9.81" in inp_file(model.network, progress)
    assert all("34 % more" in each.warnings[0] for each in (model, progress))
    for _ in range(2):
        assert wdn.simulate(model).nodes["press_m"][0] == pytest.approx(9.81 / (9.81 * 0.020), rel=1e-3)
        request.getfixturevalue("only_2_2")
