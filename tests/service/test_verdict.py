"""The verdict, its cause and its table of checks, against hand calculations and plain EPANET."""

import json
import re

import pandas as pd
import pytest
from helpers import (
    ROOT,
    as_input,
    dialog_values,
    edit,
    example,
    from_text,
    imported,
    one_pipe,
    refusal,
    rows,
    run,
    table,
)
from judges.verdict import Judge, Model, Stated
from reference import epanet_node_values, hazen_williams_m
from towns import SAFE, exported, town_text

import wdn_design as wdn

FAULTS = ROOT / "tests" / "faults"
PRESSURE = 11
PRICES = [
    {"diam_mm": size, "cost_m": size, "hw_c": 100, "repair": 5000, "brk_km_yr": 0.1} for size in (100, 150, 200, 250)
]


def checks(result):
    return rows(result["OUTPUT_CHECKS"]).set_index(["loading", "criterion"])


def said(result):
    assert result["FEASIBLE"] == (result["VERDICT"] == "meets")
    return result["VERDICT"], result["CAUSE"]


def lowest_pressures_m(path):
    return epanet_node_values(path, PRESSURE).min()


def pumped(tmp_path, *, flow_lps=20, tank="T 50 3 0 6 15 0", more=""):
    """A pump lifts to a tank, which serves 10 L/s that are all drawn in half the day."""
    text = (
        f"[JUNCTIONS]\nA 0 0\nJ 10 10 day\n[RESERVOIRS]\nW 0\n[TANKS]\n{tank}\n[PIPES]\nup A T 100 300 120\n"
        f"down T J 100 300 120\n[PUMPS]\nP W A HEAD C\n[CURVES]\nC {flow_lps} 53\n[PATTERNS]\nday 0 2\n"
        f"[TIMES]\nPattern Timestep 12\n[OPTIONS]\nUnits LPS\n{more}"
    )
    return from_text(text, tmp_path)


@pytest.mark.slow
def test_the_example_with_much_growth_fails_for_its_pump(tmp_path):
    town, report = example("town"), tmp_path / "r.html"
    result = run("reinforce", town, GROWTH=80, FIRE_FLOW=63, OUTPUT_REPORT=report)
    assert said(result) == ("fails", "supply") and not result["KEEPS_SERVICE"]
    seen, row = Model(exported(town, result, tmp_path / "new.inp")).run(1.8), checks(result).iloc[0]
    assert row["proposed"] == pytest.approx(min(seen.low_m.values()), abs=0.01) and row["proposed"] < -50
    assert row["failing"] == 67 and row["existing"] > 20
    # The pump's curve is 42 L/s at 68 m, and it lifts from 12 m to 73.5 m.
    short_lps = 1.8 * 32.77 - 42 * (4 - 3 * 61.5 / 68) ** 0.5
    text = report.read_text("utf-8")
    assert float(re.search(r"at least ([\d.]+) L/s more", text)[1]) == pytest.approx(short_lps, abs=0.1)
    assert text.index("Fails the design criteria") < text.index("<table") < text.index('class="finding"')
    assert text.index("demands × 1.8") < text.index("improvements, existing demand")


@pytest.mark.parametrize(
    "name", ["economicsizing", "elf", "optimise", "breakawaredesign", "reinforce", "checkcriteria"]
)
def test_the_maximum_day_multiplies_the_demand(name):
    result = run(name, one_pipe(), MAX_DAY_FACTOR=3, HOLD_UNSERVED=True, CATALOGUE=table(PRICES))
    size_mm = 150 if name == "checkcriteria" else rows(result["OUTPUT_PIPES"])["d_new_mm"]["P1"]
    found = checks(result).xs("minimum pressure", level=1)
    for loading, flow_m3s in (("maximum day", 0.03), ("average day", 0.01)):
        assert found["existing"][loading] == pytest.approx(50 - hazen_williams_m(flow_m3s, 1000, 0.15, 100), abs=0.05)
    if name == "checkcriteria":
        assert said(result) == ("fails", "pipes") and "in P1 (150 mm, 32.9 m)" in result["log"].text
    elif name != "reinforce":  # which lays a twin
        expected_m = 50 - hazen_williams_m(0.03, 1000, size_mm / 1000, 100)
        assert said(result) == ("meets", "") and found["proposed"]["maximum day"] == pytest.approx(expected_m, abs=0.05)


@pytest.mark.parametrize(("factor", "peak_lps"), [(3, 30), (1.6, 24)])
def test_the_peak_hour_takes_the_place_of_the_patterns_peak_unless_that_is_higher(factor, peak_lps, tmp_path):
    text = "[JUNCTIONS]\nJ 0 20 d\n[RESERVOIRS]\nR 50\n[PIPES]\nP R J 1000 150 100\n[PATTERNS]\nd 0.2 0.8\n"
    network, report = from_text(f"{text}[OPTIONS]\nUnits LPS\n", tmp_path), tmp_path / "r.html"
    result = run("checkcriteria", network, MAX_DAY_FACTOR=1.5, PEAK_HOUR_FACTOR=factor, OUTPUT_REPORT=report)
    found_m = checks(result)["proposed"]["peak hour", "minimum pressure"]
    assert found_m == pytest.approx(50 - hazen_williams_m(peak_lps / 1000, 1000, 0.15, 100), abs=0.05)
    assert f'<td class="n">{peak_lps}</td><td>Steady state at 1:00' in report.read_text("utf-8")
    assert "includes the maximum day" in refusal("checkcriteria", network, MAX_DAY_FACTOR=2, PEAK_HOUR_FACTOR=1.5)


def test_a_required_fire_is_at_the_peak_and_an_impossible_one_is_named():
    network = {**imported(FAULTS / "design-fire-at-midnight" / "net.inp")}
    network["CATALOGUE"] = FAULTS / "design-fire-at-midnight" / "prices.csv"
    assert rows(run("optimise", network, FIRE_FLOW=60)["OUTPUT_PIPES"])["d_new_mm"]["P"] == 250
    result = run("reinforce", network, FIRE_FLOW=500)
    assert said(result) == ("no worse", "pipes") and "1 hydrant (J)" in result["log"].text
    assert checks(result)["failing"]["average day plus fire of 500 L/s at J", "residual pressure"] == 1


def test_a_supply_point_is_judged_against_the_existing_source():
    folder = FAULTS / "supply-point-keeps-service"
    given = imported(folder / "net.inp"), dialog_values("compareconnections"), {"CATALOGUE": folder / "prices.csv"}
    for candidates in ("candidates.csv", "candidates2.csv"):
        result = run("compareconnections", *given, CANDIDATES=folder / candidates)
        assert (result["BEST_CANDIDATE"] == "High" or candidates != "candidates.csv") and said(result)[0] == "meets"
    low = run("compareconnections", *given, CANDIDATES=table([{"id": "Low", "head_m": 38, "length_m": 200}]))
    assert said(low) == ("fails", "elevation") and not low["KEEPS_SERVICE"]


def test_a_pumping_main_gets_a_class_that_holds_its_head(tmp_path):
    main = {"FLOW": 20, "LENGTH": 4864, "STATIC_HEAD": 184, "HOURS": 2920}
    given = main, {"CATALOGUE": FAULTS / "pumping-main-class" / "prices.csv"}
    result = run("pumpingmain", *given, OUTPUT_REPORT=tmp_path / "r.html")
    chosen = rows(result["OUTPUT"]).query("chosen == 1").iloc[0]
    assert (chosen["product"], round(chosen["capital"])) == ("PN25", 559_360) and said(result) == ("meets", "")
    assert "Lay 150 mm, PN25" in (tmp_path / "r.html").read_text("utf-8")
    too_high = run("pumpingmain", *given, STATIC_HEAD=300)
    assert said(too_high) == ("fails", "pipes") and "stronger class" in too_high["log"].text
    # 40 L/s runs at 2.3 m/s in 150 mm, and 20 L/s at 0.64 m/s in 200 mm.
    assert said(run("pumpingmain", *given, MAX_DAY_FACTOR=2))[0] == "fails"
    assert run("pumpingmain", *given, MAX_DAY_FACTOR=2, MIN_VELOCITY=0.6)["DIAMETER"] == 200


@pytest.mark.parametrize("in_dialog", [False, True])
def test_a_new_network_needs_no_sizes(in_dialog, tmp_path):
    folder = FAULTS / "new-scheme-needs-dummy-sizes"
    layers = {
        name: table(pd.read_csv(folder / f"{name.lower()}.csv").to_dict("records")) for name in ("PIPES", "NODES")
    }
    given = dialog_values("optimise") if in_dialog else {}
    result = run("optimise", layers, given, CATALOGUE=folder / "catalogue.csv", MIN_PRESSURE=7, MIN_DIAMETER=0)
    assert result["TOTAL_COST"] == 10_000 and said(result) == ("meets", "") and checks(result)["existing"].isna().all()
    again = run("checkcriteria", as_input(result), DIAMETER_FIELD="d_new_mm", MIN_PRESSURE=7)
    assert checks(again)["proposed"].iloc[0] == pytest.approx(checks(result)["proposed"].iloc[0])
    too_high = run("optimise", layers, given, CATALOGUE=folder / "catalogue.csv", MIN_PRESSURE=35)
    assert said(too_high) == ("fails", "elevation")


def test_a_plan_without_nodes_is_unchecked():
    pipes = one_pipe({"built": 1930, "brk_km_yr": 3})["PIPES"]
    assert said(run("renewalplan", PIPES=pipes)) == ("unchecked", "model")


def test_the_zone_table_by_hand(tmp_path):
    more = "[PUMPS]\nQ W A HEAD D\n[CURVES]\nD 12 53\n[STATUS]\nQ Closed\n"
    zone = rows(run("checkcriteria", pumped(tmp_path, more=more), MAX_DAY_FACTOR=1.5)["OUTPUT_ZONES"]).iloc[0]
    columns = ["avg_lps", "maxday_lps", "peak_lps", "pumps_lps", "firm_lps", "storage_m3", "balance_m3"]
    assert list(zone[columns]) == pytest.approx([10, 15, 30, 32, 12, 1060.3, 15 * 12 * 3.6], rel=1e-3)
    assert (zone["p_zone"], zone["fed_by"]) == ("Tank T", "Pump P and Pump Q")


@pytest.mark.parametrize(("standby_lps", "expected"), [(20, ("meets", "")), (6, ("fails", "supply"))])
def test_a_standby_takes_over_the_controls_of_the_pump_that_is_out(standby_lps, expected, tmp_path):
    more = f"[PUMPS]\nQ W A HEAD D\n[CURVES]\nD {standby_lps} 53\n[STATUS]\nP Closed\nQ Closed\n"
    more += "[RULES]\nRULE 1\nIF TANK T LEVEL BELOW 5\nTHEN PUMP P STATUS IS OPEN\nELSE PUMP P STATUS IS CLOSED\n"
    result = run("checkcriteria", pumped(tmp_path, more=more), PUMP_OUT=True)
    assert said(result) == expected and checks(result).loc["average day"]["failing"].sum() == 0
    assert ("at least 4.0 L/s more" in result["log"].text) == (standby_lps == 6)


def test_a_tank_that_is_too_small_is_the_cause(tmp_path):
    result = run("checkcriteria", pumped(tmp_path, tank="T 52 1 0 2 8 0", flow_lps=21), MAX_DAY_FACTOR=1.9)
    assert (
        said(result) == ("fails", "storage")
        and "needs 821 m³" in result["log"].text
        and "has 101 m³" in result["log"].text
    )


def test_a_fire_stands_in_the_runs_state_or_with_tanks_drawn_down(tmp_path):
    network, loss_m = pumped(tmp_path), hazen_williams_m(0.05, 100, 0.3, 120)
    for drawn_down, level_m in ((False, 6), (True, 0.01)):  # the tank is full by noon
        result = run("checkcriteria", network, FIRE_FLOW=30, TANKS_DRAWN_DOWN=drawn_down)
        found_m = checks(result)["proposed"]["average day plus fire of 30 L/s at J", "residual pressure"]
        assert found_m == pytest.approx(40 + level_m - loss_m, abs=0.01)
        tested = run("fireflow", network, FIRE_FLOW=30, TANKS_DRAWN_DOWN=drawn_down)
        assert rows(tested["OUTPUT_NODES"])["resid_m"]["J"] == pytest.approx(found_m, abs=0.01)


@pytest.mark.parametrize(("everywhere", "size_mm"), [(False, 150), (True, 200)])
def test_a_fire_can_require_pressure_at_every_customer(everywhere, size_mm, tmp_path):
    text = "[JUNCTIONS]\nlow 0 1\nhill 25 1\n[RESERVOIRS]\nR 50\n[PIPES]\nA R low 1000 150 100\nB low hill 10 100 100\n"
    network = from_text(f"{text}[OPTIONS]\nUnits LPS\n", tmp_path)
    edit(network["NODES"], "hydrant", {"low": 1})
    assert 36 > hazen_williams_m(0.027, 1000, 0.15, 100) > 11 > hazen_williams_m(0.027, 1000, 0.2, 100)
    result = run("optimise", network, FIRE_FLOW=25, FIRE_EVERYWHERE=everywhere, CATALOGUE=table(PRICES))
    assert rows(result["OUTPUT_PIPES"])["d_new_mm"]["A"] == size_mm and result["FEASIBLE"]
    checked = run("checkcriteria", network, FIRE_FLOW=25, FIRE_EVERYWHERE=everywhere)
    failing = rows(checked["OUTPUT_FAILING"])
    assert (list(failing.index), list(failing["worst_at"])) == ((["low"], ["hill"]) if everywhere else ([], []))
    assert rows(checked["OUTPUT_NODES"])["misses"]["low"] == ("fire flow" if everywhere else "none")


UNSOUND = {
    "empty-tank-keeps-supplying/net.inp": "The water runs out in 1 tank: T at 2:10",
    "emitter-feeds-network/net.inp": "Water comes from nowhere",
    "warning-codes/plain.inp": "does not solve 1 step",
    "warning-codes/with_fcv.inp": "does not solve 1 step",
}


@pytest.mark.parametrize("name", ["economicsizing", "elf", "optimise"])
@pytest.mark.parametrize("file", UNSOUND)
def test_an_unsound_model_is_unchecked_and_no_pipe_is_made_smaller(file, name):
    result = run(name, imported(FAULTS / file), dialog_values(name), MIN_DIAMETER=0, MAX_ROUNDS=1)
    pipes = rows(result["OUTPUT_PIPES"]).query("type == 'pipe'")
    assert said(result) == ("unchecked", "model") and UNSOUND[file] in result["log"].text
    assert (pipes["d_new_mm"] >= pipes["diam_mm"]).all()


def test_absurd_velocity_and_energy_are_named(tmp_path):
    fast = run("economicsizing", one_pipe({"diam_mm": 20, "length_m": 0.5}))
    assert said(fast) == ("unchecked", "model") and "P1 at 32 m/s" in fast["log"].text
    greedy = run("economicsizing", pumped(tmp_path, more="[ENERGY]\nGlobal Efficiency 1\n"), SAFE)
    assert said(greedy) == ("unchecked", "model") and "kWh per m³" in greedy["log"].text


def test_the_plan_makes_no_pipe_smaller_on_an_unsound_model(tmp_path):
    network = pumped(tmp_path, flow_lps=2, tank="T 50 1 0 6 15 0")
    edit(network["PIPES"], "brk_km_yr", {"up": 9, "down": 9})
    for cautious in (True, False):
        result = run("renewalplan", network, DURATION=24, NO_SMALLER_IF_UNSOUND=cautious)
        assert said(result)[0] == "unchecked" and (rows(result["OUTPUT_PIPES"])["d_new_mm"].min() >= 300) == cautious


@pytest.mark.parametrize("trials", [41, 43, 44])
def test_a_fire_that_epanet_does_not_solve_does_not_pass(trials, tmp_path):
    text = (FAULTS / "unbalanced-fire" / "model.inp").read_text().replace("Trials 40", f"Trials {trials}")
    network = from_text(text, tmp_path)
    tested = run("fireflow", network)
    assert tested["FAILING"] == 1 and "no solution" in rows(tested["OUTPUT_NODES"])["limited_by"]["H"]
    assert said(run("checkcriteria", network, FIRE_FLOW=63)) == ("unchecked", "model")


@pytest.mark.slow
def test_too_little_time_is_unchecked(tmp_path, monkeypatch):
    monkeypatch.setattr("wdn_design.wdn_qgis_plugin.optimisation.study._LATE_S", 0)
    text = town_text(side=5).replace("lift 30 60", "lift 90 60")
    result = run("reinforce", from_text(text, tmp_path), TIME_LIMIT=1e-3, MIN_PRESSURE=0)
    assert said(result) == ("unchecked", "time") and re.search(r"Allow \d+ seconds", result["log"].text)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["", ".shp"])
def test_every_row_of_the_checks_can_be_exported_and_run_in_epanet(suffix, tmp_path):
    more = "[PUMPS]\nspare suction n00 HEAD lift\n[STATUS]\nspare Closed\n[DEMANDS]\nn11 2 day\nn11 1\n[CONTROLS]\n"
    more += "LINK pump CLOSED AT TIME 9\nLINK pump OPEN AT CLOCKTIME 2 PM\n[OPTIONS]\nDemand Multiplier 0.8\n"
    town = from_text(town_text() + more, tmp_path)
    stated = {"MAX_DAY_FACTOR": 1.2, "PEAK_HOUR_FACTOR": 3, "GROWTH": 10, "FIRE_FLOW": 40, "PUMP_OUT": True}
    files = {f"OUTPUT_{name}": tmp_path / f"{name}{suffix}" for name in ("PIPES", "NODES") if suffix}
    result = run("reinforce", town, stated, files, MAX_ROUNDS=1)
    designed = {"PIPES": result["OUTPUT_PIPES"], "NODES": result["OUTPUT_NODES"], "DIAMETER_FIELD": "d_new_mm"}
    found = rows(result["OUTPUT_CHECKS"]).query("criterion.str.contains('pressure') and unit == 'm'", engine="python")
    assert found["loading"].nunique() >= 8
    for row in found[~found["criterion"].str.contains("class")].itertuples():
        run("exportinp", town, designed, LOADING=row.loading, OUTPUT=tmp_path / "loading.inp")
        lowest_m = lowest_pressures_m(tmp_path / "loading.inp")[row.worst_at]
        assert lowest_m == pytest.approx(row.proposed, abs=0.02), row
    judge = Judge(tmp_path / "model.inp", exported(town, result, tmp_path / "new.inp"), Stated(20, 1.2, 3, 10, 40))
    moment = judge.new.moment(12 * 3600, 1.32, fire=("n22", 40))
    run("exportinp", town, designed, LOADING="Fire at n22", OUTPUT=tmp_path / "loading.inp")
    assert lowest_pressures_m(tmp_path / "loading.inp")["n22"] == pytest.approx(moment.low_m["n22"], abs=0.02)
    assert "pump pump out" in refusal("exportinp", town, LOADING="sunday", OUTPUT=tmp_path / "x.inp")
    assert "Required fire flow" in refusal("exportinp", town, LOADING="fire at n22", OUTPUT=tmp_path / "x.inp")


def test_a_preset_sets_its_values_and_can_be_saved(tmp_path):
    result = run("checkcriteria", pumped(tmp_path), PRESET=2, FIRE_FLOW=30)
    assert checks(result)["required"]["pump P out", "minimum pressure"] == pytest.approx(30 * 0.3048 / 0.4333)
    run("savestandard", PRESET=2, MAX_DAY_FACTOR=1.4, REMEMBER=False, OUTPUT=tmp_path / "ours.json")
    saved = json.loads((tmp_path / "ours.json").read_text())
    assert saved["PUMP_OUT"] and saved["MAX_DAY_FACTOR"] == 1.4 and "FIRE_FLOW" not in saved
    again = checks(run("checkcriteria", pumped(tmp_path), STANDARD=tmp_path / "ours.json", FIRE_FLOW=30))
    assert {"maximum day plus fire of 30 L/s at J", "pump P out"} < set(again.index.get_level_values(0))


def test_one_object_of_criteria_serves_every_analysis(tmp_path):
    (tmp_path / "a.inp").write_text(town_text())
    criteria = wdn.Criteria(demand_only=True, duration_h=24, max_day_factor=1.2, demand_growth_pct=5, fire_lps=20)
    for analysis, more in ((wdn.check_criteria, {}), (wdn.elf, {}), (wdn.optimise, {"max_rounds": 1})):
        loadings = analysis(tmp_path / "a.inp", criteria=criteria, **more).details
        loadings = getattr(loadings, "service", loadings).outcome.loadings.set_index("loading")["Factor"]
        assert loadings["maximum day plus fire"] == pytest.approx(1.26) and loadings["average day"] == 1.05
    assert isinstance(wdn.Brief(30), wdn.Criteria) and wdn.PlanTerms(1e6).budget == 1e6
    brief = wdn.Brief(fire_lps=20)
    kept = wdn.optimise(tmp_path / "a.inp", brief=brief, standard=wdn.Standard(), max_rounds=1)
    assert kept.details.service.standard.fire_lps == 20


def gravity(tmp_path, junctions="J 0 10 d", pipes="P R J 1000 150 100", more="[PATTERNS]\nd 0.5 1.5\n"):
    text = f"[JUNCTIONS]\n{junctions}\n[RESERVOIRS]\nR 50\n[PIPES]\n{pipes}\n[OPTIONS]\nUnits LPS\n{more}"
    return from_text(text, tmp_path)


def test_a_users_loading_is_on_the_maximum_day_unless_it_has_a_factor(tmp_path):
    loadings = table([{"name": "a", "hour": 1}, {"name": "b", "hour": 1, "factor": 1.2}, {"name": "c", "p_min_m": 5}])
    result = run("checkcriteria", gravity(tmp_path), MAX_DAY_FACTOR=2, LOADINGS=loadings)
    expected_m = [50 - hazen_williams_m(flow_m3s, 1000, 0.15, 100) for flow_m3s in (0.03, 0.018, 0.01)]
    assert list(checks(result)["proposed"].loc[["a", "b", "c"]]) == pytest.approx(expected_m, abs=0.05)
    assert "not at the peak of 1:00: c." in result["log"].text


def test_saved_criteria_leave_a_typed_limit_in_force(tmp_path):
    run("savestandard", REMEMBER=False, OUTPUT=tmp_path / "ours.json")
    assert said(run("checkcriteria", one_pipe(), MAX_VELOCITY=0.5, STANDARD=tmp_path / "ours.json"))[0] == "fails"


def test_a_fire_must_not_draw_a_high_point_below_zero(tmp_path):
    network = gravity(tmp_path, "top 40 0\nJ 0 1", "A R top 1000 150 100\nB top J 10 150 100", "")
    assert 36 > hazen_williams_m(0.026, 1000, 0.15, 100) > 10 > hazen_williams_m(0.026, 1000, 0.2, 100)
    assert list(rows(run("checkcriteria", network, FIRE_FLOW=25)["OUTPUT_FAILING"])["worst_at"]) == ["top"]
    designed = run("optimise", network, FIRE_FLOW=25, DEMAND_ONLY=True, CATALOGUE=table(PRICES))
    assert designed["FEASIBLE"] and rows(designed["OUTPUT_PIPES"])["d_new_mm"]["A"] == 200


def test_the_pump_that_matters_is_taken_out_though_it_is_not_the_largest(tmp_path):
    more = "[PUMPS]\nbig W A HEAD D\n[CURVES]\nD 90 53\n[STATUS]\nbig Closed\n[CONTROLS]\nLINK big OPEN AT TIME 99\n"
    result = run("checkcriteria", pumped(tmp_path, more=more), PUMP_OUT=True)
    assert not result["FEASIBLE"] and checks(result).loc["pump P out"]["failing"].sum() > 0


def test_a_pump_that_is_out_counts_for_nothing_though_a_rule_names_it(tmp_path):
    more = "[RULES]\nRULE 1\nIF SYSTEM CLOCKTIME >= 11 PM\nTHEN PUMP P STATUS IS CLOSED\n"
    assert said(run("checkcriteria", pumped(tmp_path, more=more), PUMP_OUT=True)) == ("fails", "supply")


def test_a_fire_is_tried_again_when_its_zone_has_less_pressure(tmp_path):
    patterns = "[PATTERNS]\nd 2 1\nown 0 1\n"
    network = gravity(tmp_path, "J 0 30 d\nK 0 15 own", "P R J 10 400 100\nQ R K 1000 150 100", patterns)
    result = run("checkcriteria", network, FIRE_FLOW=20, FIRE_EVERYWHERE=False)
    loading = "average day plus fire (1:00) of 20 L/s at K"
    expected_m = pytest.approx(50 - hazen_williams_m(0.035, 1000, 0.15, 100), abs=0.05)
    assert said(result)[0] == "fails" and checks(result)["proposed"][loading, "residual pressure"] == expected_m
    run("exportinp", network, LOADING=loading, OUTPUT=tmp_path / "loading.inp")
    assert lowest_pressures_m(tmp_path / "loading.inp")["K"] == expected_m
    assert "less pressure at 1:00" in run("fireflow", network)["log"].text
    designed = run("optimise", network, FIRE_FLOW=20, CATALOGUE=table(PRICES))
    assert designed["FEASIBLE"] and rows(designed["OUTPUT_PIPES"])["d_new_mm"]["Q"] == 200


RULE = "[RULES]\nRULE 1\nIF NODE J PRESSURE BELOW 1\nTHEN PIPE P STATUS IS OPEN\n"


@pytest.mark.parametrize("name", ["checkcriteria", "optimise"])
@pytest.mark.parametrize(
    ("model", "given", "warning"),
    [
        ({"more": "[PATTERNS]\nd 1 2\n[TIMES]\nDuration 48\nPattern Timestep 30\n"}, {}, "peaks at 30:00"),
        (
            {"junctions": "J 0 10 d\nW 0 -2", "pipes": "P R J 9 150 100\nQ W J 9 150 100"},
            {"MAX_DAY_FACTOR": 2},
            "negative",
        ),
        ({"junctions": "J 0 10", "more": RULE}, {"FIRE_FLOW": 5}, "tests rules only between steps"),
        (
            {"junctions": "J 0 10", "more": ""},
            {"MAX_PRESSURE": 48},
            "With no demand, it could be exceeded at 1 junction",
        ),
    ],
)
def test_what_the_loadings_leave_untried_is_told(name, model, given, warning, tmp_path):
    assert any(warning in each for each in run(name, gravity(tmp_path, **model), given, DURATION=24)["log"].warnings)


def test_a_required_fire_is_never_dropped_in_silence(tmp_path):
    network = gravity(tmp_path, "J 0 1\nK 0 1", "P R J 10 150 100\nQ J K 10 150 100", "")
    edit(network["NODES"], "fire_lps", {"J": 18})
    assert "Only the 1 node" in run("checkcriteria", network, FIRE_FLOW=15)["log"].text
    assert "no junction gets one" in refusal("checkcriteria", one_pipe(source={"hydrant": 1}), FIRE_FLOW=15)


def test_a_new_junction_that_is_too_high_does_not_bring_the_largest_pipes(tmp_path):
    network = gravity(tmp_path, "J 0 5\nhill 45 1", "P R J 500 200 100\nQ J hill 100 100 100", "")
    edit(network["PIPES"], "new", {"Q": 1})
    result = run("reinforce", network, CATALOGUE=table(PRICES))
    assert said(result) == ("fails", "elevation") and result["TOTAL_COST"] == 100 * 100


def test_a_supply_points_existing_fire_flow_can_be_exported(tmp_path):
    folder = FAULTS / "supply-point-keeps-service"
    network, low = imported(folder / "net.inp"), table([{"id": "Low", "head_m": 51, "length_m": 200}])
    result = run("compareconnections", network, SAFE, CATALOGUE=folder / "prices.csv", CANDIDATES=low)
    row = rows(result["OUTPUT_CHECKS"]).iloc[-1]
    given = {**network, **as_input(result), "DIAMETER_FIELD": "d_new_mm"}
    run("exportinp", given, LOADING=row["loading"], OUTPUT=tmp_path / "a.inp")
    assert row["loading"].startswith("existing fire flow of 63 L/s")
    assert lowest_pressures_m(tmp_path / "a.inp")[row["worst_at"]] == pytest.approx(row["proposed"], abs=0.01)
    edit(result["OUTPUT_PIPES"], "judged_by", {"P1": "mine"})
    assert "differs between features" in refusal("exportinp", given, LOADING="peak hour", OUTPUT=tmp_path / "a.inp")
