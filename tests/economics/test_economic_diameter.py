from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import MAHMOUD, edit, example, from_text, one_pipe, refusal, rows, run, shared, table
from hypothesis import given
from hypothesis import strategies as st

from wdn_design.wdn_qgis_plugin.economics.assumptions import Assumptions
from wdn_design.wdn_qgis_plugin.economics.economic_diameter import Balance
from wdn_design.wdn_qgis_plugin.economics.money import annuity_factor

PAPER = Assumptions(10, 30, 15, 3550, 1.0, 8760, 75, 0.032)
UPVC = list(
    zip(
        [200, 225, 250, 315, 355, 400, 450, 500, 560, 630, 710, 800],
        [550, 650, 760, 1100, 1350, 1650, 2080, 2450, 3000, 3800, 4700, 5800],
    )
)


def paper_balance(flow_m3s, factor=5):
    return Balance(
        8236.5, 1.71, annuity_factor(10, 30), PAPER.pumping_cost_kw_yr, 0.032, np.asarray(flow_m3s, float), factor
    )


def catalogue(pairs, **more):
    return table([{"diam_mm": size, "cost_m": price, **more} for size, price in pairs])


def test_the_papers_constants():
    assert annuity_factor(10, 30) == pytest.approx(0.106079, abs=1e-6)
    assert annuity_factor(10, 15) == pytest.approx(0.131474, abs=1e-6)
    x_m = 3550 * 0.131474 + 8760
    assert paper_balance(1.0).running(np.ones(1)) * 1000 / x_m == pytest.approx(34.5843, abs=1e-4)
    exponent = np.log(paper_balance(np.e).economic_diameter_m() / paper_balance(1.0).economic_diameter_m())
    assert exponent == pytest.approx(0.447094, abs=1e-6)


@pytest.mark.parametrize(
    ("factor", "x", "diameter_mm", "r"), [(5, 1.009838, 498.29, 1.02320), (6, 1.037653, 512.02, 0.85266)]
)
def test_economic_diameter_and_r_at_206_litres(factor, x, diameter_mm, r):
    assert paper_balance(1.0, factor).economic_diameter_m() == pytest.approx(x, abs=1e-6)
    result = run("economicsizing", one_pipe({"diam_mm": 500}, {"demand_lps": 206}), MAHMOUD, AS_PUBLISHED=factor == 6)
    pipe = rows(result["OUTPUT_PIPES"]).loc["P1"]
    assert pipe["d_opt_mm"] == pytest.approx(diameter_mm, abs=0.01)
    assert pipe["r"] == result["R_NETWORK"] == pytest.approx(r, abs=2e-5)
    assert (pipe["d_new_mm"], pipe["r_class"]) == (500, "economic")
    assert pipe["v_opt_ms"] == pytest.approx(4 * 0.206 ** (1 - 2 * 0.447094) / (np.pi * x**2), rel=1e-4)
    assert pipe["j_opt_m_km"] == pytest.approx(
        8000 * 0.032 * 0.206 ** (2 - 5 * 0.447094) / (np.pi**2 * 9.81 * x**5), rel=1e-4
    )


def test_table_2s_diameters_at_table_8s_flows():
    pipes = pd.read_csv(shared("cases", "thirty-pipe", "pipes.csv"))
    balance = paper_balance(pipes["published_flow_lps"] / 1000)
    actual = balance.total(pipes["diam_mm"].to_numpy() / 1000) @ pipes["length_m"]
    least = balance.total(np.maximum(balance.economic_diameter_m(), 1e-9)) @ pipes["length_m"]
    assert (actual, least) == pytest.approx((581_893, 340_680), abs=1)
    assert 100 * least / actual == pytest.approx(58.5, abs=0.05)


@pytest.mark.slow
def test_the_thirty_pipe_example_has_the_papers_flows_and_gets_its_pressure():
    published = pd.read_csv(shared("cases", "thirty-pipe", "pipes.csv"), dtype={"id": str}).set_index("id")
    result = run("economicsizing", example("thirty-pipe"), MAHMOUD, MIN_PRESSURE=25)
    errors = (rows(result["OUTPUT_PIPES"])["flow_lps"].abs() - published["published_flow_lps"]).abs()
    assert errors.median() < 1 and errors.max() < 10
    assert 55 < result["OPTIMALITY"] < 62 < 90 < result["OPTIMALITY_AFTER"] <= 100
    assert rows(result["OUTPUT_NODES"]).query("type == 'junction'")[["p_old_m", "press_m"]].min().min() >= 25


@given(
    st.floats(1e-4, 5),
    st.floats(100, 1e4),
    st.floats(0.8, 2.5),
    st.floats(0, 15),
    st.floats(0.01, 2),
    st.floats(0.9, 1.1),
)
@pytest.mark.slow
def test_no_neighbouring_diameter_is_cheaper(flow_m3s, a, b, rate_pct, price, shift):
    money = Assumptions(rate_pct, energy_price_kwh=price)
    balance = replace(
        paper_balance(flow_m3s),
        a=a,
        b=b,
        annuity=annuity_factor(rate_pct, 40),
        pumping_cost_kw_yr=money.pumping_cost_kw_yr,
    )
    best_m = balance.economic_diameter_m()
    assert balance.total(best_m) <= balance.total(best_m * shift) * (1 + 1e-12)
    assert balance.r(best_m) == pytest.approx(1)


def test_a_size_is_chosen_by_cost_not_nearness():
    network = one_pipe({"diam_mm": 300}, {"demand_lps": 206})
    money = {**MAHMOUD, "COST_A": None, "COST_B": None}
    pick = [
        rows(run("economicsizing", network, money, CATALOGUE=catalogue(prices))["OUTPUT_PIPES"])["d_new_mm"]["P1"]
        for prices in ([(400, 1720), (600, 3440)], [(400, 1720), (600, 4500)])
    ]
    energy = {size: 9226.73 * 0.0345843 * 0.206**3 / (size / 1000) ** 5 for size in (400, 600)}
    assert 3440 * 0.106079 + energy[600] < 1720 * 0.106079 + energy[400] < 4500 * 0.106079 + energy[600]
    assert pick == [600, 400]


def test_every_step_counts_not_the_mean_flow(tmp_path):
    text = "[JUNCTIONS]\nJ 0 100 day\n[RESERVOIRS]\nR 80\n[PIPES]\nP R J 1000 400 130\n[PATTERNS]\nday 0.5 1.5\n"
    network = from_text(text + "[TIMES]\nDuration 24\n[OPTIONS]\nUnits LPS\n", tmp_path)
    pipe = rows(run("economicsizing", network, MAHMOUD)["OUTPUT_PIPES"]).loc["P"]
    flow_m3s = ((0.05**3 + 0.15**3) / 2) ** (1 / 3)
    assert pipe["d_opt_mm"] == pytest.approx(1009.838 * flow_m3s**0.447094, rel=1e-5)


def test_a_pipes_own_friction_is_used_when_none_is_given():
    result = run("economicsizing", one_pipe(), MAHMOUD, FRICTION_FACTOR=None, PUMP_CAPITAL=False)
    energy = 9.81 * 0.01 * (50 - 45.702) / 0.75 * 8760
    assert result["ANNUAL_COST"] == pytest.approx(8236.5 * 0.15**1.71 * 1000 * 0.106079 + energy, rel=1e-4)


def test_a_discount_rate_of_zero_spreads_the_price_evenly():
    result = run("economicsizing", one_pipe(), MAHMOUD, DISCOUNT_RATE=0, ENERGY_PRICE=1e-9, PUMP_COST=0)
    assert result["ANNUAL_COST"] == pytest.approx(8236.5 * 0.15**1.71 * 1000 / 30, rel=1e-6)


def test_idle_smallest_and_fixed_pipes():
    network = example("el-mostakbal")
    edit(network["PIPES"], "fixed", {"7000": 1})
    pipes = rows(run("economicsizing", network, MAHMOUD, COST_A=None, COST_B=None)["OUTPUT_PIPES"])
    assert pipes["r_class"]["7182"] == "no flow" and np.isnan(pipes["r"]["7182"])
    assert pipes["r_class"]["7220"] == "smallest size" and pipes["r"]["7220"] > 1
    assert pipes["d_new_mm"]["7000"] == 600
    assert pipes["d_new_mm"].min() == 150  # the smallest ductile iron, though PVC comes smaller


def test_prices_and_lives_go_by_material():
    offers = [
        {"diam_mm": d, "cost_m": a * (d / 1000) ** 1.5, "material": m, "life_yr": n}
        for m, a, n in (("PE", 1000, 25), ("DI", 3000, 100))
        for d in (100, 200, 400)
    ]
    for material, a, life in (("pe", 1000, 25), ("D.I.", 3000, 100)):
        result = run(
            "economicsizing",
            one_pipe({"material": material}),
            CATALOGUE=table(offers),
            DISCOUNT_RATE=0,
            ENERGY_PRICE=1e-9,
            PUMP_COST=0,
        )
        assert result["ANNUAL_COST"] == pytest.approx(a * 0.15**1.5 * 1000 / life, rel=1e-6)


def test_sizes_grow_to_meet_the_pressure_or_say_where_they_cannot():
    met = run("economicsizing", one_pipe(), MIN_PRESSURE=49)
    assert rows(met["OUTPUT_PIPES"])["d_new_mm"]["P1"] == 250 and met["FEASIBLE"]  # 200 mm loses 1.06 m
    short = run("economicsizing", one_pipe(), MIN_PRESSURE=55)
    assert not short["FEASIBLE"] and short["CAUSE"] == "elevation" and "1 junction (J1)" in short["log"].warnings[-1]
    assert rows(short["OUTPUT_NODES"])["short_m"]["J1"] > 5


def test_cost_curves_of_pipes_and_pumps():
    pumps = table([{"power_kw": kw, "cost": cost} for kw, cost in ((1.5, 5630), (2.2, 7925), (3, 10440))])
    result = run("fitcostcurve", CATALOGUE=catalogue(UPVC, material="uPVC"), PUMP_PRICES=pumps)
    assert result["COST_A"] == pytest.approx(8236.54, abs=0.01) and result["COST_B"] == pytest.approx(1.71526, abs=1e-5)
    assert result["PUMP_COST"] == pytest.approx(3550, rel=0.002)
    assert list(rows(result["OUTPUT"])["material"]) == ["all materials", "uPVC"] and result["R_SQUARED"] > 0.995


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"EFFICIENCY": 101}, "efficiency"),
        ({"EFFICIENCY": 0.75}, "75, not 0.75"),
        ({"PIPE_LIFE": 0}, "pipe life"),
        ({"HOURS": 9000}, "hours"),
        ({"COST_A": 100}, "both a and b"),
        ({"DISCOUNT_RATE": -1}, "discount rate"),
    ],
)
def test_impossible_assumptions_are_refused(parameters, words):
    assert words in refusal("economicsizing", one_pipe(), parameters)


def test_a_price_list_of_one_row_has_no_curve():
    assert "one size only" in refusal("fitcostcurve", CATALOGUE=catalogue(UPVC[:1]))
    assert "one size only" in refusal("elf", one_pipe(), CATALOGUE=catalogue(UPVC[:1]))
