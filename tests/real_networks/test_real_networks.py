import numpy as np
import pandas as pd
import pytest
from helpers import SHARED, imported, rows, run
from reference import EPANET_2_2, EPANET_2_3, epanet_heads_m

REAL = sorted(SHARED.glob("networks/real/*"))
AWKWARD = sorted(SHARED.glob("networks/awkward/*"))


def library_for(path):
    """EPANET 2.3 no longer reads the pumps of EPANET 1."""
    return EPANET_2_2 if path.name in ("bocika-output.inp", "wolf-initial-fig.inp") else EPANET_2_3


def damped(path, folder):
    """Without damping, EPANET 2.3 halts on Richmond at 1:43."""
    if path.name != "Richmond_standard.inp":
        return path
    assert epanet_heads_m(path).index[-1] < 2 * 3600
    (folder / "damped.inp").write_bytes(path.read_bytes().replace(b"[END]", b"[OPTIONS]\nDamplimit 0.1\n[END]"))
    return folder / "damped.inp"


def each_of(paths):
    absent = [pytest.param(None, marks=pytest.mark.skip(reason="../shared is absent"))]
    return pytest.mark.parametrize("path", paths or absent, ids=lambda path: path and path.name)


@each_of(REAL + AWKWARD)
@pytest.mark.slow
def test_heads_match_epanet_on_the_original_file(path, tmp_path):
    network = imported(path)
    expected = epanet_heads_m(damped(path, tmp_path), library=library_for(path))
    at_start = rows(run("simulate", network, DURATION=0)["OUTPUT_NODES"])
    assert np.abs(at_start["grade_m"] - expected.loc[0]).max(skipna=False) < 0.01
    result = run("simulate", network)
    if "halted" in result["log"].text:
        assert "first 24 hours" in result["log"].text
        expected = expected.loc[: 24 * 3600]
    assert np.abs(rows(result["OUTPUT_NODES"])["grade_m"] - expected.min()).max(skipna=False) < 0.01


@each_of(REAL + AWKWARD)
@pytest.mark.slow
def test_export_and_import_change_nothing(path, tmp_path):
    first = imported(path)
    run("exportinp", first, OUTPUT=tmp_path / "again.inp")
    second = imported(tmp_path / "again.inp")
    for name in first:
        pd.testing.assert_frame_equal(rows(first[name]), rows(second[name]), check_exact=True)
    shapes = [[feature.geometry().asWkt() for feature in each["PIPES"].getFeatures()] for each in (first, second)]
    assert shapes[0] == shapes[1]
    original = epanet_heads_m(damped(path, tmp_path), 0, library_for(path))
    exported = epanet_heads_m(tmp_path / "again.inp", 0)
    assert np.abs(exported - original).max().max(skipna=False) < 0.01


@each_of(REAL)
@pytest.mark.slow
def test_goes_through_economic_sizing_and_elf(path):
    network = imported(path)
    sized = run("economicsizing", network, DURATION=24, TIME_LIMIT=5)
    assert 0 < sized["OPTIMALITY"] <= 100 and 0 < sized["OPTIMALITY_AFTER"] <= 100
    nodes, pipes = rows(sized["OUTPUT_NODES"]), rows(sized["OUTPUT_PIPES"]).query("type == 'pipe'")
    served_today = nodes.query("type == 'junction' and p_old_m >= 20")
    assert served_today["press_m"].min() > 19.99
    assert (pipes["d_new_mm"] > 0).all() and pipes["r_class"].notna().all()
    level = run("elf", network, PIPES=sized["OUTPUT_PIPES"], NODES=sized["OUTPUT_NODES"], DURATION=24, TIME_LIMIT=5)
    assert 0.1 < level["J0"] < 100 and level["J_ACTUAL"] > 0
