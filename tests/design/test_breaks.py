from dataclasses import replace

import numpy as np
import pytest
from helpers import edit, example, refusal, rows, run, table

from wdn_design.wdn_qgis_plugin.economics.breaks import BreakingPipe, BreakModel
from wdn_design.wdn_qgis_plugin.economics.examples import load_example

LETTERS = "EFGHKLMNPQRSTU"
CASES = {  # damage, growth, discount, replacement; the paper's design and cost; the optimum and its cost
    "4A": (1.5, 1, 4, False, "SQQKQHPP", 1_144_629, "SQQGQKPP", 1_143_418),
    "4B": (1.5, 1, 10, False, "TQPGQEPP", 1_126_490, "SQQGQKPP", 1_119_704),
    "4C": (1.5, 7, 4, False, "SQQKQKPP", 1_274_814, "SQQKQKPP", 1_274_814),
    "4D": (1.5, 7, 10, False, "SQQGQKPP", 1_146_786, "SQQGQKPP", 1_146_786),
    "4E": (2.5, 1, 4, False, "TPQLPHPP", 1_176_532, "SQQKQHPP", 1_169_715),
    "4F": (2.5, 1, 10, False, "TPQLPGPP", 1_140_719, "SQQGQKPP", 1_131_507),
    "4G": (2.5, 7, 4, False, "TPQMQMPM", 1_370_048, "TPQMQMPM", 1_370_048),
    "4H": (2.5, 7, 10, False, "SQQHQKPP", 1_174_814, "SQQHQKPP", 1_174_814),
    "4I": (0, 1, 4, False, "TQQEPGPP", 1_102_000, "UQPEPGPN", 1_100_000),
    "7A": (1.5, 7, 4, True, "TPQKQMPM", 1_289_982, "SQQKQKPP", 1_287_291),
    "7B": (1.5, 7, 10, True, "TQQHPHPN", 1_154_434, "SQQGQKPP", 1_147_620),
    "7C": (2.5, 7, 4, True, "TPQMQMPM", 1_370_048, "TPQMQMPM", 1_370_048),
    "7D": (2.5, 7, 10, True, "SQQGQKPP", 1_178_033, "SQQHQKPP", 1_177_123),
}
TABLE_6 = {
    (4, 1): [113, 139, 165, 199, 234, 302, 365, 408, 419, 460, 504, 542, 575, 613],
    (10, 1): [202, 228, 254, 288, 323, 391, 454, 497, 508, 549, 592, 631, 664, 702],
    (4, 7): [16, 20, 24, 28, 33, 43, 52, 58, 60, 66, 72, 77, 82, 88],
    (10, 7): [29, 33, 36, 41, 46, 56, 65, 71, 73, 78, 85, 90, 95, 100],
}


def pipes(letters=LETTERS, damage=1.0):
    sizes = load_example("two-loop")[1].rows.iloc[[LETTERS.index(letter) for letter in letters]]
    return BreakingPipe(*(sizes[name].to_numpy() for name in ("brk_km_yr", "repair", "cost_m")), damage)


def total_cost(letters, damage, growth, discount, replacement):
    laid = pipes(letters, damage)
    return 1000 * (laid.price_m + BreakModel(discount, growth, damage, 50, replacement).present_cost_m(laid)).sum()


def terms(case):
    return dict(
        zip(("DAMAGE_FACTOR", "BREAK_GROWTH", "DISCOUNT_RATE", "REPLACEMENT"), CASES[case]), HORIZON=50, MIN_PRESSURE=30
    )


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_the_papers_costs(case):
    *model, design, cost, optimum, least = CASES[case]
    assert total_cost(design, *model) == pytest.approx(cost, abs=0.5)
    assert total_cost(optimum, *model) == pytest.approx(least, abs=0.5)


def test_the_papers_benefit_and_replacement_ages():
    assert total_cost("TQQEPGPP", 2.5, 7, 4, False) == pytest.approx(1_547_136, abs=0.5)
    for (discount, growth), ages in TABLE_6.items():
        assert list(BreakModel(discount, growth).optimal_age_yr(pipes())) == ages


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_finds_the_optimum(case):
    result = run("breakawaredesign", example("two-loop"), terms(case), MAX_ROUNDS=80)
    assert result["FEASIBLE"] and result["TOTAL_COST"] == pytest.approx(CASES[case][-1], abs=0.5)
    design = rows(result["OUTPUT_PIPES"])
    assert (design["cost"].sum(), design["brk_cost"].sum()) == pytest.approx(
        (result["INITIAL_COST"], result["TOTAL_COST"] - result["INITIAL_COST"])
    )
    assert result["BENEFIT_PCT"] == pytest.approx(
        100 * (total_cost("UQPEPGPN", *CASES[case][:4]) / CASES[case][-1] - 1), abs=1e-3
    )


def test_linear_growth_by_hand():
    model, pipe = BreakModel(4, 50, 1, 3, linear=True), pipes("K")
    assert model.present_cost_m(pipe) == pytest.approx(0.41e-3 * 626 * (1.5 / 1.04 + 2 / 1.04**2 + 2.5 / 1.04**3))
    assert model.optimal_age_yr(pipe) == round((np.log(1.04) * 68_000 / (0.41 * 626) - 1) / 0.5)


def test_replacement_repeats_and_restarts_the_ageing():
    yearly = np.ravel(list(BreakModel(4, 7, 1, 50, True).yearly_costs_m(pipes("E")))) * 1.04 ** np.arange(1, 51)
    assert list(np.flatnonzero(yearly > 52) + 1) == [16, 32, 48]
    assert yearly[16] == pytest.approx(yearly[0])


def test_salvage_lets_a_late_replacement_pay():
    keep, renew = BreakModel(4, 7, 1, 50, cycles=True), BreakModel(4, 7, 1, 50, replacement=True, cycles=True)
    pipe = pipes("K")
    age = renew.optimal_age_yr(pipe)
    assert renew.present_cost_m(pipe) > keep.present_cost_m(pipe)
    credit = renew.present_cost_m(pipe) - replace(renew, salvage=True).present_cost_m(pipe)
    assert credit == pytest.approx(68 * (1 - (50 - age) / age) / 1.04**50)
    assert replace(renew, salvage=True).present_cost_m(pipe) < replace(keep, salvage=True).present_cost_m(pipe)


@pytest.mark.parametrize(("discount", "cycles"), [(0, False), (4, True)])
def test_the_cycle_age_is_the_cheapest_for_an_endless_chain(discount, cycles):
    def a_year(age):
        worth = [(1 + discount / 100) ** -year for year in range(1, age + 1)]
        return (
            68_000 + sum(0.41 * 626 * np.exp(0.07 * year) * each for year, each in enumerate(worth, start=1))
        ) / sum(worth)

    assert BreakModel(discount, 7, cycles=cycles).optimal_age_yr(pipes("K")) == min(range(1, 200), key=a_year)


def test_a_pipe_may_have_its_own_damage_factor():
    network = example("two-loop")
    edit(network["PIPES"], "damage", {"1": 10})
    edit(network["PIPES"], "fixed", dict.fromkeys("1234567", 1))
    design = rows(run("breakawaredesign", network, terms("4C"), TIME_LIMIT=2)["OUTPUT_PIPES"])
    assert design["brk_cost"]["1"] == pytest.approx(total_cost("T", 10, 7, 4, False) - 300_000)
    assert design["brk_cost"]["2"] == pytest.approx(total_cost("Q", 1.5, 7, 4, False) - 153_000)


def test_an_aged_design_holds_at_its_aged_roughness():
    network = example("two-loop")
    result = run("breakawaredesign", network, terms("4C"), ROUGHNESS_AGEING=4, MAX_ROUNDS=20)
    assert rows(result["OUTPUT_PIPES"])["rough_new"].to_numpy() == pytest.approx(100 * 0.96**5)
    assert result["TOTAL_COST"] > CASES["4C"][-1]
    edit(result["OUTPUT_PIPES"], "hw_c", dict.fromkeys("12345678", 100 * 0.96**5))
    edit(result["OUTPUT_PIPES"], "diam_mm", rows(result["OUTPUT_PIPES"])["d_new_mm"].to_dict())
    assert run("simulate", network, PIPES=result["OUTPUT_PIPES"])["MIN_PRESSURE"] > 29.999


def test_a_catalogue_without_break_rates_is_refused():
    prices = table([{"diam_mm": 600, "cost_m": 1}, {"diam_mm": 700, "cost_m": 2}])
    assert '"brk_km_yr"' in refusal("breakawaredesign", example("two-loop"), CATALOGUE=prices)
