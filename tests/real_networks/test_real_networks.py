import re

import numpy as np
import pandas as pd
import pytest
from helpers import SHARED, imported, rows, run
from reference import epanet_heads_m

REAL = sorted(SHARED.glob("networks/real/*"))
AWKWARD = sorted(SHARED.glob("networks/awkward/*"))


def runnable(path, folder):
    """The file with what EPANET 2.3 needs to run it to its end."""
    content = path.read_bytes()
    if path.name == "Richmond_standard.inp":
        assert epanet_heads_m(path).index[-1] < 2 * 3600
        content = content.replace(b"[END]", b"[OPTIONS]\nDamplimit 0.1\n[END]")
    elif path.name in ("bocika-output.inp", "wolf-initial-fig.inp"):
        # A pump of EPANET 1: its id and nodes, its head at no flow, and the head and flow of two more points.
        pump = rb"(?m)^ *(500\d)( +\d+ +\d+) +(233\.0) +(\S+) +(\S+) +(\S+) +(\S+).*"
        content = re.sub(pump, rb"\1\2 HEAD c\1\n[CURVES]\nc\1 0 \3\nc\1 \5 \4\nc\1 \7 \6\n[PUMPS]", content)
    (folder / "runnable.inp").write_bytes(content)
    return folder / "runnable.inp"


def each_of(paths):
    absent = [pytest.param(None, marks=pytest.mark.skip(reason="../shared is absent"))]
    return pytest.mark.parametrize("path", paths or absent, ids=lambda path: path and path.name)


@each_of(REAL + AWKWARD)
@pytest.mark.slow
def test_heads_match_epanet_on_the_original_file(path, tmp_path):
    network = imported(path)
    expected = epanet_heads_m(runnable(path, tmp_path))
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
    original, exported = (epanet_heads_m(each, 0) for each in (runnable(path, tmp_path), tmp_path / "again.inp"))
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
