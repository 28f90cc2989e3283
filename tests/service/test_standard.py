"""Every analysis that proposes a size obeys the one standard, as an independent program judges it."""

import json
from dataclasses import replace

import pytest
from helpers import as_input, edit, from_text, imported, one_pipe, refusal, rows, run, shared, table
from qgis.core import QgsApplication, QgsSettings
from reference import hazen_williams_m
from towns import SAFE, exported, service, town_text

import wdn_design as wdn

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
    verdict = service().compare(tmp_path / "today.inp", exported(town, result, tmp_path / "new.inp"))
    assert verdict["keeps_service"] and result["KEEPS_SERVICE"] and verdict["changed_km"] > 0
    assert rows(result["OUTPUT_PIPES"])["d_new_mm"].min() >= 100
    assert "EPANET confirms every limit over 24 hours, and with a fire at each of 9 junctions at 12:00" in (
        tmp_path / "report.html"
    ).read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["economicsizing", "elf", "optimise"])
def test_a_lax_call_warns_of_what_it_takes_away(name, town, tmp_path):
    result = run(name, town, PROPOSING[name], MIN_PRESSURE=0)
    assert service().compare(tmp_path / "today.inp", exported(town, result, tmp_path / "new.inp"))["fire_lost"]
    assert not result["KEEPS_SERVICE"] and any(
        "takes away" in each and "fire flow" in each for each in result["log"].warnings
    )


@pytest.mark.slow
def test_every_design_of_the_front_keeps_the_service(town, tmp_path):
    result = run("tradeoff", town, SAFE, MAX_ROUNDS=2, TIME_LIMIT=600)
    designs = rows(result["OUTPUT_DESIGNS"], "design")
    for number in {designs.index.min(), designs.index.max()}:
        edit(town["PIPES"], "diam_mm", designs.loc[number].set_index("id")["d_new_mm"].dropna().to_dict())
        run("exportinp", town, OUTPUT=tmp_path / "new.inp")
        assert service().compare(tmp_path / "today.inp", tmp_path / "new.inp")["keeps_service"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["economicsizing", "elf"])
@pytest.mark.parametrize("file", ["Net3.inp", "van_zyl.inp"])
def test_the_saving_is_the_change_in_epanets_bill(name, file, tmp_path):
    path = shared("networks", "real", file)
    network = imported(path)
    result = run(name, network, SAFE)
    verdict = service().compare(path, exported(network, result, tmp_path / "new.inp"))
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
    assert result["KEEPS_SERVICE"] and any("hill by" in each and "held" in each for each in result["log"].warnings)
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
    assert "as it is today" in run(name, designed, output)["log"].warnings[0]
    assert "as designed" in run(name, designed, output, DIAMETER_FIELD="d_new_mm")["log"].text
