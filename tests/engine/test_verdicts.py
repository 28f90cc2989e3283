"""Every algorithm's verdict, worked out again in plain EPANET."""

import pytest
from verdict_cases import ALGORITHMS, outcome

CASES, PARTS = 4 * len(ALGORITHMS), 2


@pytest.mark.slow
@pytest.mark.parametrize("part", range(PARTS))
def test_no_verdict_is_too_kind_or_too_harsh(part, tmp_path):
    outcomes = {seed: outcome(seed, tmp_path) for seed in range(part, CASES, PARTS)}
    given = {seed: each for seed, each in outcomes.items() if each}
    assert {seed: each for seed, each in given.items() if not each.agrees} == {}
    assert {each.algorithm for each in given.values()} == set(ALGORITHMS)
    assert 0.25 < sum(each.said == "meets" for each in given.values()) / len(given) < 0.75
