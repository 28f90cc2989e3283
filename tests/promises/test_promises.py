"""Scripts, saved models and stored files of every recorded release still work.

Each folder here is the record of one release, from scripts/record_release.py. Edit one only to correct a wrong result.
"""

import json
import shutil
from pathlib import Path

import pytest
from promises import stored, surface
from promises.comparison import broken

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/algorithms.json"))
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def record(release, name):
    return json.loads((release / f"{name}.json").read_text(encoding="utf-8"))


def assert_kept(then, now):
    found = broken(then, now)
    assert not found, "\n".join(found)


@pytest.fixture(scope="module")
def fields(tmp_path_factory):
    return surface.fields(tmp_path_factory.mktemp("runs"))


@pytest.fixture(scope="module")
def returns():
    return surface.returns()


def test_the_releases_are_on_record():
    assert {"7ede332", "4b17a85"} <= {release.name for release in RELEASES}


@every_release
def test_algorithms_keep_their_parameters_and_outputs(release):
    assert_kept(record(release, "algorithms"), surface.algorithms())


@every_release
def test_output_layers_keep_their_fields(release, fields):
    assert_kept(record(release, "fields"), fields)


@every_release
def test_python_names_keep_their_arguments(release):
    then = record(release, "python")
    assert_kept(then, surface.python(then))


@every_release
def test_python_results_keep_their_attributes_and_columns(release, returns):
    assert_kept(record(release, "returns"), returns)


@pytest.mark.parametrize(
    ("release", "case"),
    [pytest.param(each, case, id=f"{each.name}-{case}") for each in RELEASES for case in record(each, "results")],
)
def test_stored_files_give_the_same_result(release, case, tmp_path):
    # A copy, because merely opening a GeoPackage can write to it.
    now = stored.CASES[case](shutil.copytree(release, tmp_path / "copy"))
    then = record(release, "results")[case]
    assert {name: now.get(name) for name in then} == pytest.approx(then, rel=1e-4, abs=2e-3)
