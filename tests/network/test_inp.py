import locale
import os
import subprocess

import numpy as np
import pandas as pd
import pytest
from helpers import ONE_PIPE, ONE_PIPE_PRESSURE_M, edit, from_text, imported, one_pipe, refusal, rows, run
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from reference import epanet_heads_m

import wdn_design as wdn
from wdn_design.wdn_qgis_plugin import limits
from wdn_design.wdn_qgis_plugin.errors import WdnError
from wdn_design.wdn_qgis_plugin.hydraulics.importing import inp_file, read_inp
from wdn_design.wdn_qgis_plugin.hydraulics.simulation import checked_run, simulate, trial_run, warn_if_unsettled
from wdn_design.wdn_qgis_plugin.hydraulics.solver import Solver
from wdn_design.wdn_qgis_plugin.progress import Progress

EVERYTHING = """[TITLE]
One of everything; with a remark
[JUNCTIONS]
A 10 2 day ;the first junction
B 12 3
C 8 0
D 9 4
E 5 1
F 5 1
G 4 2
[RESERVOIRS]
R 20 tide
[TANKS]
T 45 2 0.5 5 8 0 shape YES
[PIPES]
1 A B 500 200 120 1.5
2 B T 300 150 110 0 Open
3 A C 400 100 100 0 CV
4 C B 400 100 100
5 D E 200 80 90
6 F G 200 80 90
7 E G 900 50 90 0 Closed
[PUMPS]
U1 R A HEAD lift SPEED 1.1
U2 R A POWER 3 PATTERN night
[VALVES]
V1 B D 100 PRV 25 0.2
V2 C F 100 FCV 9 0
V3 C E 50 TCV 900 0
V4 A G 50 GPV loss 0
[DEMANDS]
B 1 day ;homes
B 2 night ;works
[STATUS]
V4 Closed
[EMITTERS]
E 0.1
[PATTERNS]
day 0.6 1 1.4 1
night 1 0 0 1
tide 1 1.02
[CURVES]
lift 15 30
loss 0 0
loss 10 40
shape 0 0
shape 5 300
[CONTROLS]
LINK U1 CLOSED IF NODE T ABOVE 4.5
LINK V1 30 AT TIME 3
[RULES]
RULE low
IF TANK T LEVEL BELOW 3
AND LINK 1 FLOW BELOW 90
THEN PUMP U1 STATUS IS OPEN
AND VALVE V2 SETTING IS 8
PRIORITY 2
[TAGS]
NODE A north
[QUALITY]
R 1.0
[SOURCES]
R CONCEN 1.2
[REACTIONS]
Global Bulk -0.5
[MIXING]
T FIFO
[LABELS]
1 2 "Pump house" A
[TIMES]
Duration 12
Pattern Timestep 3
[OPTIONS]
Units LPS
Quality Chlorine mg/L
[END]
"""


def pressure_m(network, node="J1"):
    return rows(run("simulate", network)["OUTPUT_NODES"])["press_m"][node]


@pytest.mark.parametrize(
    "content",
    [
        ONE_PIPE,
        ONE_PIPE + "Pressure KPA\n",
        ("[TITLE]\nRéseau d'été\n" + ONE_PIPE).encode("cp1252"),
        ONE_PIPE.encode("utf-8-sig"),
        ONE_PIPE.encode("utf-16"),
        ONE_PIPE.encode() + b"\0" * 500,
        ONE_PIPE.replace("\n", "\r\n"),
        ONE_PIPE.replace("\n", "\r"),
        ONE_PIPE.replace("150 100", "150 100 OPEN"),
        ONE_PIPE.lower().replace("j1", "J1"),
        ONE_PIPE + "Backflow Allowed YES\n[LEAKAGE]\n;Pipe Area\n",
        ONE_PIPE.replace("LPS", "CMS").replace("J1 0 10", "J1 0 0.01"),
        ONE_PIPE + "[CONTROLS]\nLINK P1 CLOSED AT TIME 0 DISABLED\n",
        ONE_PIPE
        + "[RULES]\nRULE 1\nIF SYSTEM TIME >= 0\nTHEN PIPE P1 STATUS IS CLOSED\nDISABLED\n[TIMES]\nDuration 2\n",
        ONE_PIPE + "Hydraulics SAVE saved.hyd\n[REPORT]\nFile report.txt\n",
    ],
)
@pytest.mark.slow
def test_forms_of_the_same_model(content, tmp_path):
    assert pressure_m(from_text(content, tmp_path)) == pytest.approx(ONE_PIPE_PRESSURE_M, abs=1e-3)


def test_a_duration_in_minutes(tmp_path):
    (tmp_path / "a.inp").write_text(ONE_PIPE + "[TIMES]\nDuration 30 MIN\nHydraulic Timestep 10 MIN\n")
    assert simulate(read_inp(tmp_path / "a.inp")).duration_s == 1800


def test_without_units_epanets_default_holds(tmp_path):
    (tmp_path / "a.inp").write_text(ONE_PIPE.replace("Units LPS\n", "").replace("150", "6"))
    result = run("importinp", INPUT=tmp_path / "a.inp")
    assert "GPM" in result["log"].text
    assert rows(result["OUTPUT_PIPES"]).loc["P1", ["length_m", "diam_mm"]].tolist() == [304.8, 152.4]
    assert rows(result["OUTPUT_NODES"])["demand_lps"]["J1"] == pytest.approx(0.630902)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (ONE_PIPE.replace("J1 0 10", "J1 0 10\nJ1 0 5"), ["Line 3", "duplicate", "J1"]),
        (ONE_PIPE.replace("R1 J1", "R1 J9"), ["Line 6", "undefined node J9"]),
        (ONE_PIPE.replace("150", "1,5"), ["Line 6", "1,5"]),
        (ONE_PIPE.replace("J1 0", "J1 nan"), ["Line 2", "not a number"]),
        (ONE_PIPE + "[LEAKAGE]\nP1 -1 0\n", ["Line 10", "P1"]),
        (ONE_PIPE + "Backflow Allowed PERHAPS\n", ["Line 9", "PERHAPS"]),
        (ONE_PIPE + "[VALVES]\nV R1 J1 100 PCV 50 1 shape\n", ["Line 10", "undefined curve"]),
        (ONE_PIPE + "[VALVES]\nV R1 J1 100 PRV\n", ["Line 10", "missing"]),
        (ONE_PIPE + "[PIPES]\nP2 R1 J1 1000\n", ["Line 10", "missing"]),
        (ONE_PIPE + "[PIPES]\nP2 R1\n", ["Line 10", "missing"]),
        (ONE_PIPE + "[TANKS]\nT 9 6 0 5 9\n[PIPES]\nP2 J1 T 9 99 99\n", ["Line 10", "levels", "T"]),
        (ONE_PIPE + "[PUMPS]\nU R1 J1\n", ["Line 10", "no head curve", "U"]),
        (ONE_PIPE + "[PUMPS]\nU R1 J1 HEAD C\n[CURVES]\nC 1 5\nC 2 6\n", ["Line 10", "invalid head curve"]),
        (ONE_PIPE + "[CURVES]\nC 2 5\nC 1 6\n", ["Line 10", "nonincreasing"]),
        (
            ONE_PIPE + "[RULES]\nRULE 1\nIF SYSTEM CLOCKTIME > 15:00 PM\nTHEN PIPE P1 STATUS IS OPEN\n",
            ["Line 11", "15:00 PM"],
        ),
        (ONE_PIPE + "[PIPS]\nP2 R1 J1 9 9 9\n", ["Line 9", "[PIPS]"]),
        (
            ONE_PIPE + "[RULES]\nRULE 1\nIF TANK X LEVEL ABOVE 1\nTHEN PIPE P1 STATUS IS OPEN\n",
            ["Line 11", "undefined node"],
        ),
        (ONE_PIPE.replace("J1 0 10", "J1 0 10\nJ2 0 0"), ["Line 3", "J2", "unconnected"]),
        ("", ["no [JUNCTIONS]"]),
        ("PK\x03\x04\x00\x00", ["no [JUNCTIONS]"]),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_line_and_the_cause(content, words, tmp_path):
    (tmp_path / "a.inp").write_text(content)
    message = refusal("importinp", INPUT=tmp_path / "a.inp")
    assert all(word in message for word in words), message


def test_a_quoted_id_is_kept_through_export(tmp_path):
    network = from_text(ONE_PIPE.replace("J1", '"J 1"'), tmp_path)
    assert pressure_m(network, "J 1") == pytest.approx(ONE_PIPE_PRESSURE_M, abs=1e-3)
    run("exportinp", network, OUTPUT=tmp_path / "b.inp")
    assert pressure_m(imported(tmp_path / "b.inp"), "J 1") == pytest.approx(ONE_PIPE_PRESSURE_M, abs=1e-3)
    assert epanet_heads_m(tmp_path / "b.inp")["J 1"][0] == pytest.approx(ONE_PIPE_PRESSURE_M, abs=1e-3)


@pytest.mark.parametrize("name", ["a;b", "[END]", "x" * 40, "José 水", 'say "hi"', "two\nlines", "=1+1", "17"])
@pytest.mark.slow
def test_any_id_simulates_and_exports_as_text(name, tmp_path):
    network = one_pipe({"id": name, "to_node": name, "descr": "x\n[END]"}, {"id": name})
    assert pressure_m(network, name) == pytest.approx(ONE_PIPE_PRESSURE_M, abs=1e-3)
    result = run("exportinp", network, OUTPUT=tmp_path / "b.inp")
    assert epanet_heads_m(tmp_path / "b.inp").loc[0].min() == pytest.approx(ONE_PIPE_PRESSURE_M, abs=1e-3)
    assert (name in rows(imported(tmp_path / "b.inp")["NODES"]).index) != ("were changed" in result["log"].text)


@pytest.mark.parametrize("folder", ["José", "水"])
def test_folders_with_any_name(folder, tmp_path, monkeypatch):
    (tmp_path / folder).mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / folder))
    assert pressure_m(from_text(ONE_PIPE, tmp_path / folder)) == pytest.approx(ONE_PIPE_PRESSURE_M, abs=1e-3)
    assert [path.name for path in (tmp_path / folder).iterdir()] == ["model.inp"]


def test_a_closed_pipe_names_the_node_and_shows_no_absurd_number(tmp_path):
    message = refusal("simulate", from_text(ONE_PIPE.replace("150 100", "150 100 0 Closed"), tmp_path))
    assert "(J1) is cut off" in message and "P1" in message
    later = run(
        "simulate", from_text(ONE_PIPE + "[TIMES]\nDuration 2\n[CONTROLS]\nLINK P1 CLOSED AT TIME 1\n", tmp_path)
    )
    assert "cut off from every source at 1:00" in later["log"].text
    assert later["MIN_PRESSURE"] == pytest.approx(ONE_PIPE_PRESSURE_M, abs=1e-3)


def test_an_unbalanced_solve_is_refused(tmp_path):
    message = refusal("simulate", from_text(EVERYTHING.replace("Units LPS", "Units LPS\nTrials 1"), tmp_path))
    assert "could not balance" in message and "pipe " in message and "Trials" in message


@pytest.mark.slow
def test_a_locale_with_decimal_commas(tmp_path, monkeypatch):
    subprocess.run(["localedef", "-i", "de_DE", "-f", "UTF-8", tmp_path / "de_DE.UTF-8"], check=True)
    monkeypatch.setitem(os.environ, "LOCPATH", str(tmp_path))
    before = locale.setlocale(locale.LC_NUMERIC)
    locale.setlocale(locale.LC_NUMERIC, "de_DE.UTF-8")
    try:
        (tmp_path / "a.inp").write_text(ONE_PIPE.replace("R1 50", "R1 50.5"))
        assert simulate(read_inp(tmp_path / "a.inp")).min_pressure_m == pytest.approx(
            ONE_PIPE_PRESSURE_M + 0.5, abs=1e-3
        )
        assert locale.localeconv()["decimal_point"] == ","
    finally:
        locale.setlocale(locale.LC_NUMERIC, before)


@pytest.mark.parametrize("known", ["", "[COORDINATES]\nR 0 0\nT 900 300\n"])
def test_nodes_without_coordinates_get_a_schematic_place(known, tmp_path):
    (tmp_path / "a.inp").write_text(EVERYTHING.replace("[END]", known))
    result = run("importinp", INPUT=tmp_path / "a.inp")
    points = {each["id"]: each.geometry().asPoint() for each in result["OUTPUT_NODES"].getFeatures()}
    assert "schematic" in result["log"].text and len({(p.x(), p.y()) for p in points.values()}) == 9
    assert not known or points["T"].x() == 900


@pytest.mark.parametrize(
    "units", ["LPS", "LPM", "CMH", "GPM", "LPS\nPressure KPA", "LPS\nDemand Model PDA\nRequired Pressure 40"]
)
@pytest.mark.parametrize("formula", ["H-W", "D-W", "C-M"])
@pytest.mark.slow
def test_every_kind_of_element_matches_epanet_and_survives_export(units, formula, tmp_path):
    text = EVERYTHING.replace("Units LPS", f"Units {units}\nHeadloss {formula}")
    if formula != "H-W":
        head, pipes, tail = text.partition("[PIPES]")[0], *text.partition("[PIPES]")[2].partition("[PUMPS]")[::2]
        lines = [line.split() for line in pipes.strip().splitlines()]
        text = (
            head + "[PIPES]\n" + "".join(" ".join([*w[:5], "0.012", *w[6:]]) + "\n" for w in lines) + "[PUMPS]" + tail
        )
    network = from_text(text, tmp_path)
    expected = epanet_heads_m(tmp_path / "model.inp")
    assert np.abs(rows(run("simulate", network)["OUTPUT_NODES"])["grade_m"] - expected.min()).max(skipna=False) < 1e-3
    run("exportinp", network, OUTPUT=tmp_path / "b.inp")
    pd.testing.assert_frame_equal(epanet_heads_m(tmp_path / "b.inp"), expected, atol=1e-4)
    exported = (tmp_path / "b.inp").read_text()
    for kept in (
        "with a remark",
        ";the first junction",
        ";homes",
        "NODE A north",
        "CONCEN 1.2",
        "Bulk -0.5",
        "T FIFO",
        '"Pump house"',
        "Chlorine mg/L",
    ):
        assert kept in exported


def test_flows_in_cubic_metres_are_converted_everywhere(tmp_path):
    flows = {
        "A 10 2 ": "A 10 .002 ",
        "B 12 3": "B 12 .003",
        "D 9 4": "D 9 .004",
        "E 5 1": "E 5 .001",
        "F 5 1": "F 5 .001",
        "G 4 2": "G 4 .002",
    }
    flows.update(
        {
            "FCV 9": "FCV .009",
            "B 1 day": "B .001 day",
            "B 2 night": "B .002 night",
            "E 0.1": "E 1e-4",
            "lift 15": "lift .015",
        }
    )
    flows.update({"loss 10": "loss .01", "BELOW 90": "BELOW .09", "IS 8": "IS .008", "LPS": "CMS"})
    text = EVERYTHING
    for litres, cubic in flows.items():
        text = text.replace(litres, cubic)
    heads = [rows(run("simulate", from_text(each, tmp_path))["OUTPUT_NODES"])["grade_m"] for each in (text, EVERYTHING)]
    pd.testing.assert_series_equal(*heads)


def test_an_edited_total_demand_keeps_the_shares_of_its_parts(tmp_path):
    network = from_text(EVERYTHING, tmp_path)
    assert rows(network["NODES"])["demand_lps"]["B"] == 3
    edit(network["NODES"], "demand_lps", {"B": 6})
    run("exportinp", network, OUTPUT=tmp_path / "b.inp")
    assert "B 2 day ;homes\nB 4 night ;works" in (tmp_path / "b.inp").read_text()


def test_a_file_past_the_limit_is_refused_at_once(tmp_path):
    with (tmp_path / "huge.inp").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    assert "the limit is 500 MB" in refusal("importinp", INPUT=tmp_path / "huge.inp")


WORDS = EVERYTHING.replace("\n", " \n ").split(" ")
JUNK = [
    "",
    "\n",
    "-1",
    "0",
    "1e99",
    "1e-99",
    "nan",
    "x" * 300,
    '"',
    ";",
    "é",
    "A",
    "T",
    "U1",
    "OPEN",
    "RULE",
    "AND",
    "ELSE",
    "[PIPES]",
    "[RULES]",
    "1:2:3:4:5",
    "%n%s",
]


@settings(max_examples=400, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.tuples(st.integers(0, len(WORDS) - 1), st.sampled_from(JUNK), st.integers(1, 5)), min_size=1, max_size=2
    )
)
@pytest.mark.slow
def test_mangled_text_gives_a_result_or_a_clear_error(tmp_path, changes):
    words = list(WORDS)
    for place, junk, span in changes:
        words[place : place + (span if not junk else 1)] = [junk]
    (tmp_path / "a.inp").write_text(" ".join(words))
    try:
        network = read_inp(tmp_path / "a.inp")
        result = simulate(network, 6)
    except WdnError as error:
        assert len(str(error)) > 30
    else:
        assert np.isfinite(result.min_pressure_m) and b"[PIPES]" in inp_file(network, wdn.Progress())


def test_new_sizes_that_epanet_balances_only_with_its_valves_held_are_warned_of(tmp_path):
    (tmp_path / "a.inp").write_text(EVERYTHING)
    progress = Progress()
    with Solver(read_inp(tmp_path / "a.inp")) as solver:
        present = checked_run(solver, 0, progress)
        warn_if_unsettled(trial_run(solver, present, progress), present, progress)
        assert not progress.warnings
        solver.persevere(trials=1)
        warn_if_unsettled(checked_run(solver, 0, Progress()), present, progress)
    assert "does not converge at 0:00" in progress.warnings[0]
