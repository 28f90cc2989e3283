import brute_force
import pytest
from brute_force_trial import trial


@pytest.mark.slow
@pytest.mark.parametrize(
    "number", range(len(brute_force.PAIRS)), ids=[" and ".join(each) for each in brute_force.PAIRS]
)
def test_each_pair_of_options_gives_the_optimum_and_no_false_claim(number, tmp_path):
    claims, is_best, _ = trial(number, tmp_path)
    assert not claims and is_best
