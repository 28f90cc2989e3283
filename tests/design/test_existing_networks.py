"""Designs in which keeping a pipe costs nothing to build."""

import datetime

import numpy as np
import pytest
from helpers import edit, example, one_pipe, rows, run, table

REPLACE, PARALLEL = [0], [1]


def prices():
    return table([{"diam_mm": size, "cost_m": size / 2, "brk_km_yr": 0.2, "repair": 4000} for size in (100, 150, 400)])


def breaks_cost(age_yr):
    """Of a kilometre over 50 years, by the defaults: growth 3 %, discount 5 %, damage factor 1.5."""
    years = np.arange(1, 51)
    return (0.2 * 4000 * 1.5 * np.exp(0.03 * (age_yr + years)) / 1.05**years).sum()


def test_the_design_that_ignores_breaks_keeps_the_old_pipe_and_pays_for_its_breaks():
    network = one_pipe({"built": datetime.date.today().year - 76})
    result = run("breakawaredesign", network, CATALOGUE=prices(), ACTIONS=REPLACE, MIN_PRESSURE=40)
    assert result["TOTAL_COST"] == pytest.approx(75_000 + breaks_cost(0))
    assert result["BENEFIT_PCT"] == pytest.approx(100 * (breaks_cost(76) / result["TOTAL_COST"] - 1))


def test_a_pipe_without_a_year_is_as_old_as_the_others_and_the_log_says_so():
    network = example("two-loop")
    edit(network["PIPES"], "built", {str(n): 1950 for n in range(2, 9)})
    options = {"CATALOGUE": prices(), "ACTIONS": PARALLEL, "MIN_PRESSURE": -1e6, "MAX_ROUNDS": 2}
    result = run("breakawaredesign", network, options)
    assert "median year, 1950" in result["log"].text
    assert rows(result["OUTPUT_PIPES"])["brk_cost"]["1"] == pytest.approx(
        breaks_cost(datetime.date.today().year - 1950)
    )


@pytest.mark.parametrize("actions", [REPLACE, PARALLEL])
def test_a_new_feeder_is_paid_for(actions):
    candidates = [("present", 50, 1000), ("near", 50, 100), ("far", 150, 3000)]
    given = table([dict(zip(("id", "head_m", "length_m"), each)) for each in candidates])
    result = run("compareconnections", one_pipe(), CATALOGUE=prices(), CANDIDATES=given, ACTIONS=actions)
    assert rows(result["OUTPUT"])["cost"].to_dict() == {"present": 0, "near": 5000, "far": 150_000}
