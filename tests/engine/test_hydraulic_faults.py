"""Inputs that once gave a wrong number."""

import re
from pathlib import Path

import numpy as np
import pytest
from reference import epanet_heads_m, hazen_williams_m, opened

import wdn_design as wdn
from wdn_design.wdn_qgis_plugin.optimisation.front.pareto import has_knee

FAULTS = Path(__file__).parents[1] / "faults"
IDLE = FAULTS / "elf-tariff-idle-hours"


def changed(path, more, folder):
    (folder / "changed.inp").write_text(f"{path.read_text().replace('[END]', '')}\n{more}\n")
    return folder / "changed.inp"


def report_of(result, folder):
    result.save_report(folder / "report.html")
    return (folder / "report.html").read_text(encoding="utf-8")


def test_a_tank_that_runs_dry_leaves_no_pressure():
    path = FAULTS / "empty-tank-keeps-supplying" / "net.inp"
    assert epanet_heads_m(path)["B"].min() < -1e5  # EPANET's way to say that there is no water
    result = wdn.simulate(path)
    assert result.nodes["press_m"].tolist() == pytest.approx([0, 0, 0], abs=1e-3)
    assert result.nodes["p_high_m"][1] == pytest.approx(56 - 12 - hazen_williams_m(0.01, 400, 0.15, 120), abs=0.01)
    assert any("ran dry: T at 2:10" in each for each in result.warnings)  # 78.5 m³ at 10 L/s


def test_an_emitter_that_feeds_the_network_is_warned_of_and_can_be_stopped(tmp_path):
    path = FAULTS / "emitter-feeds-network" / "net.inp"
    (warning,) = wdn.simulate(path).warnings
    inflow_lps = 2 * (75 - epanet_heads_m(path)["E"][0]) ** 0.5
    assert "emitter of E" in warning and f"{inflow_lps:.3g} L/s" in warning
    mended = wdn.simulate(changed(path, re.search(r'"(.*)"', warning)[1], tmp_path))
    assert mended.nodes["press_m"][0] == pytest.approx(50 - hazen_williams_m(0.01, 1500, 0.1, 120), abs=0.01)
    assert not mended.warnings


def test_a_volume_curve_overrides_the_tanks_diameter(tmp_path):
    folder = FAULTS / "tank-volume-curve"
    (tmp_path / "plain.inp").write_text((folder / "true_20m.inp").read_text().replace(" 0 VOL", ""))
    plain = wdn.economic_sizing(tmp_path / "plain.inp", duration_h=24)
    for path in folder.iterdir():
        result = wdn.economic_sizing(path, duration_h=24)
        assert result.pipes["d_new_mm"].equals(plain.pipes["d_new_mm"])
        assert result.details.bills.stored_less_m3 == pytest.approx(plain.details.bills.stored_less_m3, rel=1e-3)


@pytest.mark.parametrize("hours", [1, 3, 6])
def test_a_long_step_pays_each_hours_price(hours):
    folder = FAULTS / "tariff-long-steps"
    power_kw = 9.8024 * 0.030 * 90 / 0.75  # with EPANET's weight of water
    bills = wdn.elf(folder / f"step{hours}.inp", tariff=folder / "tariff.csv").details.bills
    assert bills.today == pytest.approx(365 * power_kw * (14 * 0.1 + 10 * 0.4), rel=1e-3)


def test_friction_is_priced_at_the_hours_in_which_the_water_was_pumped():
    given = IDLE / "net.inp", IDLE / "prices.csv"
    by_tariff, at_night_price = wdn.elf(*given, tariff=IDLE / "tariff.csv"), wdn.elf(*given, energy_price_kwh=0.05)
    assert by_tariff.details.j0 == pytest.approx(at_night_price.details.j0) == pytest.approx(0.00441, abs=1e-5)
    by_pump_hours = wdn.elf(*given, tariff=IDLE / "tariff.csv", hours_yr=9 * 365)
    assert [each.details.bills.today for each in (by_tariff, by_pump_hours)] == pytest.approx([5039] * 2, abs=1)
    assert any("pumps run 9 hours a day" in each for each in by_pump_hours.warnings)


@pytest.mark.parametrize("own", ["", "Pump PU Price 0.3\nPump PU Pattern d"])
def test_the_models_own_prices_give_the_cost_in_epanets_report(own, tmp_path):
    energy = f"[PATTERNS]\nt 1 2 4 3 9\n[ENERGY]\nGlobal Price 0.2\nGlobal Pattern t\nDemand Charge 1\n{own}\n"
    path = changed(IDLE / "net.inp", f"{energy}[TIMES]\nPattern Start 2\n[REPORT]\nEnergy Yes", tmp_path)
    with opened(path) as call, pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path)  # for EPANET's scratch files
        for name in ("solveH", "saveH", "report"):
            call(name)
        call("copyreport", bytes(tmp_path / "report"))
        call("close")
    peak_kw, cost_day = re.search(r"(?m)^ +PU .* (\S+) +(\S+)$", (tmp_path / "report").read_text()).groups()
    (warning,) = (each for each in wdn.economic_sizing(path, IDLE / "prices.csv").warnings if "[ENERGY]" in each)
    cost_yr, charge = re.search(r"cost is (\S+) a year.*charge adds (\S+)", warning).groups()
    assert float(cost_yr.replace(",", "")) == pytest.approx(365 * float(cost_day), abs=3)
    assert float(charge) == pytest.approx(float(peak_kw), abs=0.5)


def test_a_required_pressure_that_is_left_out_lies_just_above_the_minimum():
    result = wdn.economic_sizing(FAULTS / "pda-limits" / "model.inp")
    assert result.details.network.settings.full_demand_pressure_m == pytest.approx(10.1)
    assert result.nodes["press_m"][:2].min() >= 20


@pytest.mark.parametrize(
    ("resilience", "is_bent"),
    [
        ([0.5], False),
        ([0.5, 0.9], False),
        ([0.5, 0.71, 0.9], False),
        ([0.5, 0.6, 0.9], False),
        ([0.5, 0.85, 0.9], True),
    ],
)
def test_only_a_front_that_bulges_has_a_knee(resilience, is_bent):
    assert has_knee(np.arange(len(resilience), dtype=float), np.array(resilience)) == is_bent


def test_a_report_claims_no_knee_where_there_is_none(tmp_path):
    folder = FAULTS / "knee-caption"
    result = wdn.tradeoff(
        folder / "net.inp", folder / "prices.csv", search=wdn.Search(max_rounds=2), min_diameter_mm=200
    )
    front, report = result.details.front, report_of(result, tmp_path)
    assert len(front) == 2
    assert "has no knee" in report and "Beyond the knee" not in report and "at the knee" not in report


def test_a_stub_does_not_rule_the_r_that_leads(tmp_path):
    stub, without = (wdn.economic_sizing(FAULTS / "r-network-ruled-by-stub" / f"{n}.inp") for n in ("stub", "without"))
    assert stub.details.before.r_median == pytest.approx(without.details.before.r_mean, rel=0.01)
    assert "median R by length is 0.121" in report_of(stub, tmp_path)
    assert [any("dominate the mean" in note for note in each.notes) for each in (stub, without)] == [True, False]


def test_a_bill_that_stays_as_it_is_changes_by_zero(tmp_path):
    """With no tank, the pump gives the same flow and head whatever the pipes."""
    result = wdn.economic_sizing(FAULTS / "tariff-long-steps" / "step1.inp", min_pressure_m=60)
    assert result.pipes["d_new_mm"][0] > 150 and result.details.bills.saving == 0
    assert not re.search(r"<b>[^<]*e-\d", report_of(result, tmp_path))
