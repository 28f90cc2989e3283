"""Small inputs on which a design or a sizing can go wrong without a word. Right values are by hand."""

import datetime
import math

import pytest
from helpers import ROOT
from reference import epanet_heads_m, hazen_williams_m

import wdn_design as wdn

FAULTS = ROOT / "tests" / "faults"
PRICES = FAULTS / "prices.csv"
REPLACE, LIFT = wdn.Brief(actions=("replace",)), wdn.Pumping(max_lift_m=40)
KW_COST = (8760 * 0.15 + 600 * 0.0963423) / 0.75 * 18.255925  # for 50 years at 5 %


def model(name, **fields):
    made = wdn.Model.from_inp(FAULTS / f"{name}.inp")
    for field, values in fields.items():
        made.pipes[field] = values
    return made


def sizes(result):
    return result.pipes["d_new_mm"].dropna().tolist()


def test_a_group_may_take_a_size_that_is_smaller_for_one_of_its_pipes():
    result = wdn.optimise(model("pruned-false-proven", group="g"), PRICES, REPLACE)
    assert sizes(result) == [150, 150] and result.details.total_cost == pytest.approx(1050 * 90)
    assert result.details.solution.proven


def test_a_ceiling_may_need_a_smaller_pipe():
    result = wdn.optimise(model("pruned-false-infeasible"), PRICES, REPLACE, max_pressure_m=60)
    assert result.details.feasible and sizes(result) == [150] and result.details.total_cost == pytest.approx(90_000)


def test_a_fixed_pipe_ages_too(tmp_path):
    result = wdn.optimise(model("fixed-pipe-not-aged", fixed=[1, 0]), PRICES, breaks=wdn.BreakModel(ageing_pct=8))
    assert 45 - hazen_williams_m(0.02, 2000, 0.15, 130 * 0.92**5) < 20
    assert not result.details.feasible and not result.details.solution.proven
    wdn.Model.from_frames(result.pipes, result.nodes, None, wdn.Reading({"diam_mm": "d_new_mm"})).to_inp(
        tmp_path / "design.inp"
    )
    shown_m = result.nodes.set_index("id")["press_m"]["J2"]
    assert shown_m == pytest.approx(epanet_heads_m(tmp_path / "design.inp")["J2"][0], abs=0.01)


def test_a_pressure_driven_fire_arrives_in_full():
    result = wdn.optimise(model("fire-flow-not-delivered"), PRICES, min_pressure_m=30, fire_lps=45)
    assert 45 - hazen_williams_m(0.05, 900, 0.15, 130) < 30 < 45 - hazen_williams_m(0.05, 900, 0.2, 130)
    assert result.details.feasible and sizes(result) == [200]


def test_water_that_runs_into_a_tank_earns_nothing():
    result = wdn.optimise(model("negative-energy-tank"), PRICES, wdn.Brief(pumping=wdn.Pumping()))
    assert sizes(result) == [100, 100]
    assert result.details.total_cost == pytest.approx(54_000 + KW_COST * 9.81 * 0.005 * 40, rel=1e-3)


def test_added_head_is_not_multiplied_by_a_head_pattern():
    result = wdn.optimise(model("lift-times-head-pattern"), PRICES, wdn.Brief(pumping=LIFT))
    assert math.ceil(20 + hazen_williams_m(0.01, 1000, 0.15, 130)) == result.nodes["lift_m"].max() == 23
    assert result.details.total_cost == pytest.approx(90_000 + KW_COST * 9.81 * 0.01 * 23, rel=1e-3)


def test_a_design_that_is_designed_again_still_pays_for_its_head():
    first = wdn.optimise(model("source-at-ground-level"), PRICES, wdn.Brief(pumping=LIFT))
    again = wdn.optimise(wdn.Model.from_frames(first.pipes, first.nodes), PRICES, wdn.Brief(pumping=LIFT))
    for result in (first, again):
        assert result.details.total_cost == pytest.approx(90_000 + KW_COST * 9.81 * 0.01 * 25, rel=1e-3)


def test_energy_is_counted_at_the_mean_demand():
    result = wdn.optimise(model("source-at-ground-level"), PRICES, wdn.Brief(pumping=LIFT, peak_factor=2))
    lift_m = result.nodes["lift_m"].max()
    assert lift_m >= 20 + hazen_williams_m(0.02, 1000, sizes(result)[0] / 1000, 100)
    assert result.details.energy_cost == pytest.approx(KW_COST * 9.81 * 0.01 * lift_m, rel=1e-3)


def test_the_pipe_that_replaces_a_bad_one_has_the_catalogues_rate():
    bad = model("replacement-keeps-old-rate", built=datetime.date.today().year - 10, brk_km_yr=5)
    result = wdn.optimise(bad, PRICES, wdn.Brief(actions=("line",)), breaks=wdn.BreakModel(replacement=True))
    due = round(result.pipes["repl_age"][0]) - 10
    rates = [5 * math.exp(0.03 * year) for year in range(due)] + [
        0.18 * math.exp(0.03 * age) for age in range(1, 51 - due)
    ]
    expected = 1.5 * (90_000 / 1.05**due + sum(3000 * rate / 1.05**year for year, rate in enumerate(rates, 1)))
    assert 0 < due < 50 and result.pipes["brk_cost"][0] == pytest.approx(expected, rel=1e-3)


def test_a_sizing_does_not_overshoot_beside_a_tank():
    result = wdn.economic_sizing(model("sizing-overshoots-with-tank"))
    assert result.numbers["FEASIBLE"] and result.numbers["ANNUAL_COST_AFTER"] <= 402_849


def test_a_sizing_counts_the_new_pipes_roughness():
    result = wdn.economic_sizing(model("sizing-ignores-new-roughness"), FAULTS / "iron-and-pe.csv")
    assert sizes(result) == [250] and result.pipes["mat_new"][0] == "PE"
    assert result.numbers["ANNUAL_COST_AFTER"] == pytest.approx(13_057, rel=0.01)


def test_nothing_is_saved_behind_a_pressure_reducing_valve():
    result = wdn.economic_sizing(model("savings-behind-prv"), PRICES)
    assert result.numbers["BILL_SAVING"] == pytest.approx(0, abs=1) and sizes(result) == [200]
    plan = wdn.renewal_plan(model("savings-behind-prv", brk_km_yr=0), PRICES, budget=1e6)
    assert plan.pipes["renew_year"].isna().all()


def test_a_pipe_with_part_time_flow_that_is_above_j0_gets_a_larger_size():
    pipe = wdn.elf(model("elf-size-part-time-flow")).pipes.set_index("id").loc["A"]
    assert pipe["d_elf_mm"] == pytest.approx(316, abs=1)
