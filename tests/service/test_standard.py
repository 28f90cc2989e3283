"""Every analysis that proposes a size obeys the one standard, as an independent program judges it."""

import json
from dataclasses import replace

import pytest
from helpers import as_input, edit, from_text, imported, one_pipe, refusal, rows, run, shared, table
from judges import service
from qgis.core import QgsApplication, QgsSettings
from reference import hazen_williams_m
from towns import SAFE, exported, town_text

import wdn_design as wdn
from wdn_design.wdn_qgis_plugin.network.model.runs import Neighbours
from wdn_design.wdn_qgis_plugin.optimisation import study
from wdn_design.wdn_qgis_plugin.sizing import proposal

PROPOSING = {
    "economicsizing": {},
    "elf": {},
    "optimise": {"MAX_ROUNDS": 2},
    "breakawaredesign": {"MAX_ROUNDS": 2},
    "renewalplan": {"BUDGET": 1e7},
}


@pytest.fixture
def town(tmp_path):
    network = from_text(town_text(), tmp_path, "today.inp")
    edit(network["PIPES"], "brk_km_yr", dict.fromkeys(rows(network["PIPES"]).query("type == 'pipe'").index, 9))
    return network


def dialog_values(name):
    parameters = QgsApplication.processingRegistry().algorithmById(f"wdn:{name}").parameterDefinitions()
    return {each.name(): each.defaultValueForGui() for each in parameters if each.name() in SAFE}


@pytest.mark.parametrize(
    "name", [*PROPOSING, "tradeoff", "compareconnections", "reinforce", "audit", "design", "renewal"]
)
def test_dialogs_open_with_the_safe_standard(name):
    assert dialog_values(name) == SAFE


@pytest.mark.slow
@pytest.mark.parametrize("name", PROPOSING)
def test_the_dialogs_values_take_nothing_away(name, town, tmp_path):
    result = run(name, town, SAFE, PROPOSING[name], OUTPUT_REPORT=tmp_path / "report.html")
    verdict = service.compare(tmp_path / "today.inp", exported(town, result, tmp_path / "new.inp"))
    assert verdict["keeps_service"] and result["KEEPS_SERVICE"] and verdict["changed_km"] > 0
    assert rows(result["OUTPUT_PIPES"])["d_new_mm"].min() >= 100
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert result["VERDICT"] in ("meets", "no worse") and "Over 24 hours" in report
    assert "Steady state at 12:00 of the run; its existing flow at each of 9 hydrants" in report


@pytest.mark.slow
@pytest.mark.parametrize("name", ["economicsizing", "elf", "optimise"])
def test_a_lax_call_warns_of_what_it_takes_away(name, town, tmp_path):
    result = run(name, town, PROPOSING[name], MIN_PRESSURE=0)
    assert service.compare(tmp_path / "today.inp", exported(town, result, tmp_path / "new.inp"))["fire_lost"]
    assert not result["KEEPS_SERVICE"] and any(
        "reduces the existing level of service" in each and "fire flow" in each for each in result["log"].warnings
    )


@pytest.mark.slow
def test_every_design_of_the_front_keeps_the_service(town, tmp_path):
    result = run("tradeoff", town, SAFE, MAX_ROUNDS=2, TIME_LIMIT=600)
    designs = rows(result["OUTPUT_DESIGNS"], "design")
    for number in {designs.index.min(), designs.index.max()}:
        edit(town["PIPES"], "diam_mm", designs.loc[number].set_index("id")["d_new_mm"].dropna().to_dict())
        run("exportinp", town, OUTPUT=tmp_path / "new.inp")
        assert service.compare(tmp_path / "today.inp", tmp_path / "new.inp")["keeps_service"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["economicsizing", "elf"])
@pytest.mark.parametrize("file", ["Net3.inp", "van_zyl.inp"])
def test_the_saving_is_the_change_in_epanets_bill(name, file, tmp_path):
    path = shared("networks", "real", file)
    network = imported(path)
    result = run(name, network, SAFE)
    verdict = service.compare(path, exported(network, result, tmp_path / "new.inp"))
    before, after = (365 * 0.15 * kwh for kwh in verdict["pump_kwh"])
    assert verdict["keeps_service"] and result["BILL_SAVING"] == pytest.approx(before - after, abs=0.002 * before)


def test_a_fire_decides_one_pipe_by_hand():
    prices = table([{"diam_mm": size, "cost_m": size} for size in (100, 150, 200, 250, 300)])
    assert 50 - hazen_williams_m(0.073, 1000, 0.2, 100) < 14 < 50 - hazen_williams_m(0.073, 1000, 0.25, 100)
    result = run("economicsizing", one_pipe({"diam_mm": 250}), SAFE, CATALOGUE=prices)
    pipe = rows(result["OUTPUT_PIPES"]).loc["P1"]
    assert list(pipe[["d_new_mm", "decided_by", "decided_at", "r_class"]]) == [250, "fire flow", "J1", "fire flow"]
    assert result["BILL_SAVING"] == 0 and "No pump runs" in result["log"].text


@pytest.mark.parametrize("name", ["economicsizing", "optimise"])
def test_a_node_that_no_size_serves_is_held_and_named(name, tmp_path):
    text = "[JUNCTIONS]\nlow 0 5\nhill 40 1\n[RESERVOIRS]\nR 50\n[PIPES]\nA R low 500 150 120\nB low hill 500 100 120\n"
    result = run(name, from_text(f"{text}[OPTIONS]\nUnits LPS\n", tmp_path), SAFE)
    assert result["KEEPS_SERVICE"] and (result["VERDICT"], result["CAUSE"]) == ("no worse", "elevation")
    assert any("misses the design criteria at 1 junction (hill)" in each for each in result["log"].warnings)
    assert rows(result["OUTPUT_PIPES"])["d_new_mm"].max() <= 150


STRICTER = {
    "min_pressure_m": (20, 36),
    "keep_fire_lps": (25, 63),
    "min_diameter_mm": (100, 150),
    "max_velocity_ms": (2.0, 0.9),
    "fire_pressure_m": (14, 25),
}


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "limit"), list(enumerate(STRICTER, 1)))
def test_a_stricter_limit_is_never_cheaper(seed, limit, tmp_path):
    path = tmp_path / "town.inp"
    path.write_text(town_text(seed))
    lax, strict = (
        wdn.economic_sizing(path, standard=replace(wdn.Standard.safe(), **{"keep_fire_lps": 25, limit: value}))
        for value in STRICTER[limit]
    )
    assert strict.numbers["ANNUAL_COST_AFTER"] >= 0.99 * lax.numbers["ANNUAL_COST_AFTER"]


def test_a_saved_standard_reaches_a_run_and_the_dialogs(tmp_path):
    try:
        run("savestandard", MIN_DIAMETER=200, KEEP_FIRE_FLOW=0, OUTPUT=tmp_path / "ours.json")
        QgsApplication.processingRegistry().providerById("wdn").refreshAlgorithms()
        assert dialog_values("elf")["MIN_DIAMETER"] == 200
        assert rows(run("optimise", one_pipe())["OUTPUT_PIPES"])["d_new_mm"]["P1"] < 200  # a script means what it says
    finally:
        QgsSettings().remove("wdn_design/standard")
        QgsApplication.processingRegistry().providerById("wdn").refreshAlgorithms()
    assert rows(run("optimise", one_pipe(), STANDARD=tmp_path / "ours.json")["OUTPUT_PIPES"])["d_new_mm"]["P1"] == 200
    (tmp_path / "typed.json").write_text(json.dumps({"format": 1, "MIN_DIAMETER": "DN200"}))
    assert "MIN_DIAMETER" in refusal("optimise", one_pipe(), STANDARD=tmp_path / "typed.json")
    (tmp_path / "typed.json").write_text('{"format": 1, "KEEP_FIRE_FLOW": NaN}')
    assert "'NaN'" in refusal("optimise", one_pipe(), STANDARD=tmp_path / "typed.json")


@pytest.mark.parametrize("name", ["simulate", "exportinp", "fireflow"])
@pytest.mark.slow
def test_a_layer_with_a_design_is_told_which_network_is_used(name, tmp_path):
    designed, output = as_input(run("optimise", one_pipe())), {"OUTPUT": tmp_path / "a.inp"}
    assert "this is the existing network" in run(name, designed, output)["log"].warnings[0]
    assert "as designed" in run(name, designed, output, DIAMETER_FIELD="d_new_mm")["log"].text


@pytest.mark.parametrize(("smallest_mm", "weak_after"), [(100, 1), (250, 0)])
def test_the_report_counts_weak_hydrants_before_and_after(smallest_mm, weak_after, tmp_path):
    assert 50 - hazen_williams_m(0.073, 1000, 0.2, 100) < 14 < 50 - hazen_williams_m(0.073, 1000, 0.25, 100)
    run("economicsizing", one_pipe(), SAFE, MIN_DIAMETER=smallest_mm, OUTPUT_REPORT=tmp_path / "r.html")
    assert f"in a fire, of 1 tried</td><td>1</td><td>{weak_after}</td>" in (tmp_path / "r.html").read_text("utf-8")


def test_a_junction_without_water_has_no_shortfall_in_metres(tmp_path):
    text = "[JUNCTIONS]\nJ 0 50\n[TANKS]\nT 30 1 0 2 2 0\n[PIPES]\nA T J 500 300 120\n[OPTIONS]\nUnits LPS\n"
    told = run("economicsizing", from_text(text, tmp_path), SAFE)["log"].text
    assert "No water can reach 1 junction (J)" in told and "J misses" not in told


def test_a_search_that_runs_out_of_time_does_not_blame_the_catalogue(tmp_path):
    hurried = {"TIME_LIMIT": 1e-3, "MAX_VELOCITY": 0.5, "NO_SMALLER_IF_UNSOUND": False}
    told = run("economicsizing", from_text(town_text(side=6), tmp_path), SAFE, hurried)["log"]
    assert "Time ran out before catalogue sizes" in told.text and "No set of" not in told.text


@pytest.mark.slow
def test_with_no_time_limit_every_fire_is_confirmed_however_late_the_search_ends(monkeypatch):
    monkeypatch.setattr(proposal, "_LONGEST_S", 1e-3)
    monkeypatch.setattr(proposal, "_LONGEST_PASSES", 0)
    monkeypatch.setattr(study, "_LATE_S", 0)
    result = wdn.economic_sizing(shared("networks", "real", "CTOWN.INP"), standard=wdn.Standard.safe())
    service = result.details.service
    assert service.keeps_service and service.losses.fires_tried == 334


@pytest.mark.parametrize(
    ("sizes_mm", "holding"),
    [
        ((200, 200, 200, 200), (0, 1, 1, 0)),
        ((100, 200, 200, 100), (0, 1, 1, 0)),
        ((100, 200, 200, 200, 100), (0, 0, 1, 0, 0)),
        ((300, 250, 200, 150), (1, 1, 0, 0)),
    ],
)
def test_which_pipes_of_a_run_cannot_be_narrower_on_their_own(sizes_mm, holding, tmp_path):
    junctions = "".join(f"n{place + 1} 0 1\n" for place in range(len(sizes_mm)))
    pipes = "".join(f"p{place} n{place} n{place + 1} 100 {size} 120\n" for place, size in enumerate(sizes_mm))
    (tmp_path / "a.inp").write_text(
        f"[RESERVOIRS]\nn0 50\n[JUNCTIONS]\n{junctions}[PIPES]\n{pipes}[OPTIONS]\nUnits LPS\n"
    )
    network = wdn.Model.from_inp(tmp_path / "a.inp").network
    assert tuple(Neighbours(network).hold_runs(network.diameter_m)) == holding


def _by_size(*sizes_mm):
    return table([{"diam_mm": size, "cost_m": size} for size in sizes_mm])


def _main(tmp_path, diam_mm, demand_lps, head_m=100, length_m=100):
    text = f"[JUNCTIONS]\nJ 0 {demand_lps}\n[RESERVOIRS]\nR {head_m}\n[PIPES]\nP R J {length_m} {diam_mm} 100\n"
    return from_text(f"{text}[OPTIONS]\nUnits LPS\n", tmp_path)


@pytest.mark.parametrize("name", ["economicsizing", "elf", "optimise"])
@pytest.mark.parametrize(("own_lps", "size_mm"), [(20, 250), (130, 300), (500, 350)])
def test_a_junction_keeps_its_own_greater_fire_flow(name, own_lps, size_mm, tmp_path):
    assert hazen_williams_m(0.073, 1000, 0.2, 100) > 36 > hazen_williams_m(0.073, 1000, 0.25, 100)
    assert hazen_williams_m(0.140, 1000, 0.25, 100) > 36 > hazen_williams_m(0.140, 1000, 0.3, 100)
    network = _main(tmp_path, 350, 10, head_m=50, length_m=1000)
    edit(network["NODES"], "fire_lps", {"J": own_lps})
    result = run(name, network, SAFE, CATALOGUE=_by_size(100, 150, 200, 250, 300, 350))
    assert result["KEEPS_SERVICE"] and rows(result["OUTPUT_PIPES"])["d_new_mm"]["P"] == size_mm


def test_a_lax_run_warns_that_it_takes_a_junctions_own_fire_flow(tmp_path):
    network = _main(tmp_path, 350, 10, head_m=50, length_m=1000)
    assert run("economicsizing", network, CATALOGUE=_by_size(250, 350))["KEEPS_SERVICE"]
    edit(network["NODES"], "fire_lps", {"J": 130})
    assert not run("economicsizing", network, CATALOGUE=_by_size(250, 350))["KEEPS_SERVICE"]


# 100 L/s runs at 5.7 m/s in 150 mm, 3.2 m/s in 200 mm and 2.0 m/s in 250 mm.
@pytest.mark.parametrize(
    ("today_mm", "given", "size_mm"), [(300, {}, 250), (200, {}, 200), (300, {"MAX_VELOCITY": 6}, 150)]
)
def test_spare_head_is_not_burnt_in_a_choked_main(today_mm, given, size_mm, tmp_path):
    prices = _by_size(150, 200, 250, 300)
    result = run("optimise", _main(tmp_path, today_mm, 100, head_m=120), SAFE, given, CATALOGUE=prices)
    assert result["FEASIBLE"] and rows(result["OUTPUT_PIPES"])["d_new_mm"]["P"] == size_mm
    assert "Water runs at" not in result["log"].text


def test_a_lax_run_reports_and_warns_of_a_choked_main(tmp_path):
    report = tmp_path / "r.html"
    result = run("optimise", _main(tmp_path, 300, 100), CATALOGUE=_by_size(150, 300), OUTPUT_REPORT=report)
    assert any("P at 5.7 m/s" in each for each in result["log"].warnings)
    assert "without a fire</td><td>1.41 m/s</td><td>5.66 m/s" in report.read_text("utf-8")


@pytest.mark.parametrize("name", ["economicsizing", "optimise"])
def test_a_fixed_pipe_that_is_too_fast_is_held_and_named(name, tmp_path):
    text = "[JUNCTIONS]\nA 0 0\nB 0 100\n[RESERVOIRS]\nR 100\n[PIPES]\nold R A 50 200 100\nP A B 50 200 100\n"
    network = from_text(f"{text}[OPTIONS]\nUnits LPS\n", tmp_path)
    edit(network["PIPES"], "fixed", {"old": 1})
    result = run(name, network, SAFE, MAX_VELOCITY=2.1, CATALOGUE=_by_size(150, 200, 250))
    assert result["VERDICT"] == "no worse" and rows(result["OUTPUT_PIPES"])["d_new_mm"]["P"] == 250
    assert any("3.18 m/s at old" in each for each in result["log"].warnings)


def test_a_parallel_pipe_is_laid_before_a_fast_one_is_held(tmp_path):
    given = {"MAX_VELOCITY": 2, "CATALOGUE": _by_size(150, 200)}
    pipe = rows(run("reinforce", _main(tmp_path, 200, 100), given)["OUTPUT_PIPES"]).loc["P"]
    assert list(pipe[["action", "d_par_mm"]]) == ["parallel", 200]


@pytest.mark.parametrize(("length_m", "size_mm"), [(900, 400), (1100, 250)])
def test_a_pipe_is_widened_to_match_its_neighbours_only_if_it_is_short(length_m, size_mm, tmp_path):
    assert hazen_williams_m(0.065, length_m, 0.25, 100) < 20  # so a fire does not need the wider pipe
    nodes = "[JUNCTIONS]\nA 0 0\nB 0 0\nC 0 2\n[RESERVOIRS]\nR 100\n"
    pipes = f"[PIPES]\nin R A 50 400 100\nmain A B {length_m} 400 100\nout B C 50 400 100\n"
    network = from_text(f"{nodes}{pipes}[OPTIONS]\nUnits LPS\n", tmp_path)
    edit(network["PIPES"], "fixed", {"in": 1, "out": 1})
    result = run("economicsizing", network, SAFE, CATALOGUE=_by_size(250, 400))
    assert list(rows(result["OUTPUT_PIPES"])["d_new_mm"][["in", "main", "out"]]) == [400, size_mm, 400]


def test_a_smallest_size_that_just_rules_one_out_is_told(tmp_path):
    result = run(
        "economicsizing", _main(tmp_path, 152.4, 1), SAFE, MIN_DIAMETER=152.4, CATALOGUE=_by_size(150, 200, 250)
    )
    assert any("just rules out the catalogue's 150 mm" in each for each in result["log"].warnings)
    assert rows(result["OUTPUT_PIPES"])["advice"]["P"] == "larger when renewed"


def test_the_cheapest_pipe_on_sale_is_not_said_to_be_decided_by_friction(tmp_path):
    prices = table(
        [{"diam_mm": size, "cost_m": cost} for size, cost in ((102, 120), (110, 100), (200, 200), (300, 400))]
    )
    result = run("economicsizing", _main(tmp_path, 200, 0.1, length_m=10), SAFE, CATALOGUE=prices)
    assert list(rows(result["OUTPUT_PIPES"]).loc["P", ["d_new_mm", "decided_by"]]) == [110, "smallest size"]
