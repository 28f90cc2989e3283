import numpy as np
import pytest
from helpers import layer, refusal, rows, run, table
from hypothesis import given
from hypothesis import strategies as st

from wdn_design.wdn_qgis_plugin.economics.assumptions import Assumptions
from wdn_design.wdn_qgis_plugin.economics.catalogue import read_catalogue
from wdn_design.wdn_qgis_plugin.economics.pumping_main import Main, MainTerms, pumping_main

METTI = {"FLOW": 20, "LENGTH": 4863.58, "STATIC_HEAD": 183.75, "EFFICIENCY": 65, "HOURS": 2920, "ENERGY_PRICE": 0.5}


def prices():
    return table(
        [
            {"diam_mm": size, "cost_m": price}
            for size, price in zip((100, 150, 200, 250, 300), (100, 130, 210, 310, 400))
        ]
    )


def test_the_papers_main():
    result = run("pumpingmain", METTI, CATALOGUE=prices(), DISCOUNT_RATE=10, PIPE_LIFE=30, MAINTENANCE=1)
    sizes = rows(result["OUTPUT"], "diam_mm")
    assert sizes["vel_ms"].to_numpy() == pytest.approx([2.546, 1.132, 0.637, 0.407, 0.283], abs=5e-4)
    assert sizes["pump_m"].to_numpy() == pytest.approx([541.55, 233.42, 195.99, 187.88, 185.45], abs=5e-3)
    assert sizes["energy_yr"].to_numpy() == pytest.approx([238_658, 102_866, 86_370, 82_797, 81_726], abs=0.5)
    assert list(sizes["in_window"]) == list(sizes["chosen"]) == [0, 1, 0, 0, 0] and result["DIAMETER"] == 150
    annual = 130 * 4863.58 * 1.15 * (0.106079 + 0.01) + 102_866
    assert result["ANNUAL_COST"] == pytest.approx(annual, abs=1)
    assert sizes["pv_cost"][150] == pytest.approx(annual / 0.106079, rel=1e-5)
    assert sizes["power_kw"][150] == pytest.approx(9.81 * 0.02 * 233.42 / 0.65, abs=0.01)


def test_the_rules_of_thumb():
    main = Main(20, 1, 0)
    assert (*main.lea_mm, main.dupuit_mm) == pytest.approx((137.18, 172.53, 226.27), abs=0.005)


def test_darcy_weisbach_against_colebrook():
    sizes = rows(
        run("pumpingmain", METTI, CATALOGUE=prices(), FORMULA=1, DW_ROUGHNESS=0.15, MINOR_LOSS=0)["OUTPUT"], "diam_mm"
    )
    factor, reynolds = 0.02, 1.1318 * 0.15 / 1.004e-6
    for _ in range(20):
        factor = (-2 * np.log10(0.001 / 3.7 + 2.51 / (reynolds * factor**0.5))) ** -2
    assert sizes["loss_m"][150] == pytest.approx(factor * 4863.58 / 0.15 * 1.1318**2 / 19.62, rel=0.01)


@given(st.floats(2, 500), st.floats(100, 2e4), st.floats(0, 200), st.floats(0, 12), st.booleans())
@pytest.mark.slow
def test_no_size_is_cheaper_than_the_continuous_optimum(flow_lps, length_m, head_m, rate_pct, darcy):
    catalogue, money, terms = read_catalogue(None), Assumptions(rate_pct), MainTerms(darcy_weisbach=darcy)
    design = pumping_main(Main(flow_lps, length_m, head_m), catalogue, money, terms)
    nearby = catalogue.rows.iloc[:3].assign(diam_mm=design.continuous_mm * np.array([0.99, 1, 1.01]))
    nearby["cost_m"] = catalogue.at("cost_m", nearby["diam_mm"].to_numpy() / 1000)
    costs = pumping_main(design.main, read_catalogue(nearby), money, terms).sizes["cost_yr"]
    assert costs[1] <= min(costs.min(), design.sizes["cost_yr"].min()) * (1 + 1e-6)


def test_each_feature_of_a_layer_is_a_main():
    records = [
        {"id": "A", "flow_lps": 20, "static_m": 183.75, "wkt": "LineString(500000 0, 504861.635 0)"},
        {"id": "B", "flow_lps": 60, "static_m": None, "wkt": "LineString(500000 0, 500000 1000)"},
    ]
    result = run(
        "pumpingmain",
        METTI,
        FLOW=None,
        LENGTH=None,
        STATIC_HEAD=10,
        MAINS=layer("LineString", records),
        CATALOGUE=prices(),
    )
    mains = rows(result["OUTPUT_PIPES"])
    assert mains["pump_m"]["A"] == pytest.approx(233.42, abs=0.01) and mains["d_new_mm"]["B"] == 250
    assert len(rows(result["OUTPUT"])) == 10 and result["ANNUAL_COST"] == pytest.approx(mains["cost_yr"].sum())


def test_what_is_missing_or_outside_the_window_is_said():
    assert "no static head" in refusal("pumpingmain", FLOW=20, LENGTH=100)
    assert "flow" in refusal("pumpingmain", METTI, FLOW=0)
    assert "cheapest of all" in run("pumpingmain", METTI, FLOW=1, CATALOGUE=prices())["log"].text
