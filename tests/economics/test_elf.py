from dataclasses import replace

import numpy as np
import pytest
from helpers import example, from_text, one_pipe, refusal, rows, run, shared, table
from hypothesis import given
from hypothesis import strategies as st

from wdn_design.wdn_qgis_plugin.economics.assumptions import Assumptions
from wdn_design.wdn_qgis_plugin.economics.elf_day import ElfTerms
from wdn_design.wdn_qgis_plugin.economics.examples import load_example
from wdn_design.wdn_qgis_plugin.economics.optimum_gradient import (
    GradientCost,
    common_optimum,
    transport_intensity_mj_tkm,
)
from wdn_design.wdn_qgis_plugin.hydraulics.energy_audit import energy_audit
from wdn_design.wdn_qgis_plugin.hydraulics.friction import Friction
from wdn_design.wdn_qgis_plugin.hydraulics.importing import read_inp
from wdn_design.wdn_qgis_plugin.hydraulics.simulation import simulate
from wdn_design.wdn_qgis_plugin.service.criteria import Standard
from wdn_design.wdn_qgis_plugin.sizing.elf import elf

CASE_1 = GradientCost(75_465.36, 4_353_134, 2, 50)
PRICES = {
    "COST_A": 256.29,
    "COST_B": 2,
    "INSTALL_FACTOR": 1.6,
    "FRICTION_FACTOR": 0.014,
    "PIPE_LIFE": 50,
    "ENERGY_PRICE": 0.12,
    "EFFICIENCY": 70,
}
DAY = (
    "[JUNCTIONS]\nJ1 0 10 day\n[RESERVOIRS]\nR1 50\n[PIPES]\nP1 R1 J1 1000 150 100\n[OPTIONS]\nUnits "
    "LPS\n[TIMES]\nDuration 24\nPattern Timestep 12\n"
)
PUMPED = (
    "[JUNCTIONS]\nJ0 0 0\nJ1 0 10\n[RESERVOIRS]\nR1 50\n[PIPES]\nP1 J0 J1 1000 150 100\n[PUMPS]\nU R1 J0 HEAD "
    "c\n[OPTIONS]\nUnits LPS\n[CURVES]\nc 10 "
)


def by_hand(flows_m3s=(0.01,), prices=(0.12,), hours=8760):
    """Equations 5, 7, 12 and 14, for one pipe of 1000 m and periods of equal length."""
    network_factor = np.mean([1.6 * 256.29 * (0.0826 * 0.014) ** 0.4 * flow**0.8 * 1000 for flow in flows_m3s])
    energy_factor = np.mean([9.81 * hours / 0.7 * flow * 1000 * price for flow, price in zip(flows_m3s, prices)])
    return pytest.approx(1000 * (0.4 / 50 * network_factor / energy_factor) ** (5 / 7), rel=2e-4)


def tariff(*periods):
    return table([dict(zip(("from_h", "to_h", "price_kwh", "months"), period)) for period in periods])


def test_the_papers_first_case():
    j0 = CASE_1.optimum
    assert j0 * 1000 == pytest.approx(1.75514, abs=1e-5)
    assert (CASE_1.capital(j0), CASE_1.energy(j0)) == pytest.approx((19_100.9, 7_640.3), abs=0.06)
    assert transport_intensity_mj_tkm(j0, 70) == pytest.approx(0.0246, abs=5e-5)
    assert [replace(CASE_1, life_yr=life).optimum * 1000 for life in (20, 80)] == pytest.approx(
        [3.377, 1.255], abs=5e-4
    )


costs = st.builds(GradientCost, st.floats(1e2, 1e7), st.floats(1e3, 1e9), st.floats(0.8, 2.2), st.floats(10, 100))


@given(costs)
def test_capital_has_a_fixed_share_at_the_optimum(cost):
    assert cost.capital(cost.optimum) / cost.total(cost.optimum) == pytest.approx(5 / (5 + cost.exponent))


@given(st.lists(costs, min_size=1, max_size=3), st.floats(0.9, 1.1))
def test_no_neighbouring_gradient_is_cheaper(materials, shift):
    j0 = common_optimum(materials)
    assert sum(cost.total(j0) for cost in materials) <= sum(cost.total(j0 * shift) for cost in materials) * (1 + 1e-12)


def test_a_steady_state_by_hand():
    result = run("elf", one_pipe(), PRICES, HOURS=1600)
    pipe = rows(result["OUTPUT_PIPES"]).loc["P1"]
    assert result["J0"] == by_hand(hours=1600)
    assert (result["J_ACTUAL"], pipe["grad_m_km"]) == pytest.approx((4.298, 4.298), abs=1e-3)
    assert pipe["j_ratio"] == pytest.approx(4.298 / result["J0"], rel=1e-3)
    assert pipe["d_elf_mm"] == pytest.approx(1000 * (0.0826 * 0.014 * 1e-4 / (result["J0"] / 1000)) ** 0.2, rel=1e-3)
    assert (pipe["d_new_mm"], pipe["elf_rank"]) == (150, 1)
    assert "assumes that the source is pumped" in result["log"].text


def test_each_hour_has_its_own_level_and_the_day_has_one(tmp_path):
    network = from_text(DAY + "[PATTERNS]\nday 0.5 1.5\n", tmp_path)
    result = run("elf", network, PRICES, TARIFF=tariff((0, 12, 0.04), (12, 24, 0.2)))
    hours = rows(result["OUTPUT_HOURS"], "hour")["j0_m_km"]
    assert hours[3] == by_hand([0.005], [0.04]) and hours[15] == by_hand([0.015], [0.2])
    assert result["J0"] == by_hand([0.005, 0.015], [0.04, 0.2])
    assert result["J0_BEST_HOUR"] == pytest.approx(hours[15])


def test_the_tariff_follows_the_models_clock(tmp_path):
    network = from_text(DAY + "Start ClockTime 12 PM\n[PATTERNS]\nday 0.5 1.5\n", tmp_path)
    assert run("elf", network, PRICES, TARIFF=tariff((0, 12, 0.04), (12, 24, 0.2)))["J0"] == by_hand(
        [0.015, 0.005], [0.04, 0.2]
    )


def test_idle_hours_carry_no_capital_and_no_energy(tmp_path):
    assert run("elf", from_text(DAY + "[PATTERNS]\nday 0 1\n", tmp_path), PRICES)["J0"] == by_hand(hours=4380)
    night = run(
        "elf", one_pipe(), PRICES, TARIFF=tariff((22, 6, 0.05), (6, 22, 0.3)), START_HOUR=22, END_HOUR=6, HOURS=1600
    )
    assert night["J0"] == by_hand(prices=[0.05], hours=1600)


def test_monthly_prices_power_and_carbon_add_up():
    seasons = tariff((0, 24, 0.3, "Jun-Aug"), (0, 24, 0.1, "9-5"))
    result = run("elf", one_pipe(), PRICES, TARIFF=seasons, POWER_CHARGE=7.3, CARBON_PRICE=50, CARBON_INTENSITY=0.4)
    assert result["J0"] == by_hand(prices=[(92 * 0.3 + 273 * 0.1) / 365 + 7.3 / 730 + 0.02])


@pytest.mark.parametrize(
    ("periods", "words"),
    [
        ([(0, 7, 0.1), (8, 24, 0.2)], "gap: no price from 7:00"),
        ([(0, 9, 0.1), (8, 24, 0.2)], "overlaps an earlier row at 8:00"),
        ([(0, 24, 0.1, "1-11")], "in December"),
        ([(0, 25, 0.1)], "from 0 to 24"),
        ([(0, 24, -1)], "negative"),
    ],
)
def test_a_faulty_tariff_is_refused(periods, words):
    assert words in refusal("elf", one_pipe(), TARIFF=tariff(*periods))


def test_friction_is_priced_only_as_far_as_pumps_supply_it(tmp_path):
    strong, weak = (run("elf", from_text(PUMPED + head, tmp_path), PRICES) for head in ("20\n", "2\n"))
    assert strong["J0"] == by_hand()
    assert (strong["C1"], strong["I3"]) == pytest.approx((50 / 70, 4.298 / 70), abs=1e-4)
    assert weak["J0"] == by_hand(prices=[0.12 * 2 / 4.298])
    assert run("elf", from_text(PUMPED + "2\n", tmp_path), PRICES, FULL_PRICE=True)["J0"] == by_hand()


def test_each_material_has_its_own_level():
    network, catalogue = load_example("el-mostakbal")
    mixed = network.with_links(material=np.where(network.links["diam_mm"] == 150, "PVC", "ductile iron"))
    result = elf(mixed, catalogue)
    for material, cost in result.materials.items():
        assert result.links["j0_m_km"][mixed.links["material"] == material].to_numpy() == pytest.approx(
            1000 * cost.optimum
        )
    low, high = sorted(cost.optimum for cost in result.materials.values())
    assert low < result.j0 < high


def test_the_leakage_cut_brings_friction_to_its_level():
    lossy = run("elf", one_pipe(junction={"demand_lps": 3}), PRICES, NETWORK_EFFICIENCY=30)
    assert lossy["J0"] == by_hand() and lossy["J_ACTUAL"] > lossy["J0"]
    mended = run("elf", one_pipe(junction={"demand_lps": 3 + 7 * (1 - lossy["LEAKAGE_CUT"] / 100)}), PRICES)
    assert mended["J_ACTUAL"] == pytest.approx(mended["J0"], rel=2e-3)


def test_the_audit_by_hand(tmp_path):
    text = (
        "[JUNCTIONS]\nA 0 10\nB 20 10\n[RESERVOIRS]\nR 60\n[PIPES]\n1 R A 1 900 140\n2 A B 1 900 "
        "140\n[EMITTERS]\nA 0.5\n[OPTIONS]\nUnits LPS\n"
    )
    (tmp_path / "a.inp").write_text(text)
    audit, leak_m3s = elf(read_inp(tmp_path / "a.inp"), standard=Standard(30)).audit, 0.0005 * 60**0.5
    expected = np.array([(0.02 + leak_m3s) * 60, 0.01 * 30 + 0.01 * 50, 0.02 * 10, 0.01 * 20, leak_m3s * 60]) * 9.81
    assert [audit.natural, audit.useful, audit.excess, audit.topographic, audit.leaks] == pytest.approx(
        expected, rel=1e-4
    )


@pytest.mark.parametrize("name", ["Net3.inp", "CTOWN.INP", "L-TOWN.inp"])
@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.slow
def test_the_audit_balances_on_real_networks(name, seed):
    network, rng = read_inp(shared("networks", "real", name)), np.random.default_rng(seed)
    count = len(network.nodes)
    network = network.with_nodes(
        demand_lps=network.nodes["demand_lps"] * rng.uniform(0.7, 1, count), emit_lps=rng.uniform(0, 0.002, count)
    )
    result = simulate(network, 24)
    audit = energy_audit(result, Friction.of(result), np.full(count, 20.0), rng.uniform(0.7, 1))
    assert abs(audit.imbalance) < 0.001
    assert min(audit.pumped, audit.friction, audit.leaks, audit.useful) > 0


@pytest.mark.slow
def test_the_sensitivities_match_fresh_runs():
    network, catalogue = load_example("thirty-pipe")
    base, terms = (
        Assumptions(friction_factor=0.02, hours_yr=4000, efficiency_pct=60),
        ElfTerms(network_efficiency_pct=80),
    )
    table_ = elf(network, catalogue, base, terms).sensitivity[1.5]
    changes = {
        "Friction factor": {"friction_factor": 0.03},
        "Pipe life": {"pipe_life_yr": 75},
        "Energy price": {"energy_price_kwh": 0.225},
    }
    changes.update({"Hours of operation": {"hours_yr": 6000}, "Pump efficiency": {"efficiency_pct": 90}})
    for name, change in changes.items():
        assert table_[name] == pytest.approx(elf(network, catalogue, replace(base, **change), terms).j0)
    assert (
        table_["Installation factor"]
        == table_["Pipe price"]
        == pytest.approx(elf(network, catalogue, base, replace(terms, install_factor=1.5)).j0)
    )
    for name, supply in (("Demand", 1.5 + 0.25), ("Leakage", 1 + 0.375)):
        assert table_[name] == pytest.approx(
            elf(network.with_nodes(demand_lps=network.nodes["demand_lps"] * supply), catalogue, base).j0, rel=1e-4
        )


def test_the_ranking_follows_the_cost_of_friction_above_the_level():
    pipes = rows(run("elf", example("el-mostakbal"), ENERGY_PRICE=0.2)["OUTPUT_PIPES"])
    ranked = pipes.dropna(subset=["elf_rank"]).sort_values("elf_rank")
    assert set(ranked.index) == set(pipes.index[pipes["j_ratio"] > 1])
    excess = (
        9.81
        * ranked["flow_lps"].abs()
        * (ranked["grad_m_km"] - ranked["j0_m_km"])
        * ranked["length_m"]
        * 1e-6
        * 8760
        * 0.2
        / 0.75
    )
    assert ranked["excess_yr"].to_numpy() == pytest.approx(excess.to_numpy()) and excess.is_monotonic_decreasing
