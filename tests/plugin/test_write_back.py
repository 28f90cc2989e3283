import sqlite3

import pandas as pd
import pytest
from helpers import layer, refusal, rows, run, saved, table
from qgis.core import QgsVectorLayer

RESULTS = [{"id": "1", "d_new_mm": 200.0, "r_class": "undersized"}, {"id": "2", "d_new_mm": 101.6, "r_class": None}]


def mains(tmp_path, suffix=".gpkg", ids=(2, 1, 3), **more):
    records = [{"ASSET_ID": each, "owner": "town", "wkt": "LineString(0 0, 1 1)", **more} for each in ids]
    return QgsVectorLayer(saved(layer("LineString", records), tmp_path / f"mains{suffix}"), "mains")


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson"])
def test_chosen_fields_are_copied_by_id(suffix, tmp_path):
    target = mains(tmp_path, suffix)
    assert run("writeback", RESULTS=table(RESULTS), TARGET=target, FIELDS=["d_new_mm", "r_class"])["UPDATED"] == 2
    stored = rows(target.source(), "ASSET_ID")
    assert stored["d_new_mm"].fillna(0).to_dict() == {2: 101.6, 1: 200, 3: 0} and stored["r_class"][1] == "undersized"


@pytest.mark.parametrize(
    ("target", "fields", "words"),
    [
        ({"ids": (1, 3)}, ["d_new_mm"], "lacks the id 2"),
        ({"ids": (1, 2, 2)}, ["d_new_mm"], "the id 2 twice"),
        ({"r_class": 5}, ["d_new_mm", "r_class"], "cannot hold 'undersized'"),
        ({}, ["nothing"], 'no field "nothing"'),
    ],
)
def test_it_is_all_or_nothing(target, fields, words, tmp_path):
    own = mains(tmp_path, **target)
    before = rows(own.source())
    assert words in refusal("writeback", RESULTS=table(RESULTS), TARGET=own, FIELDS=fields)
    pd.testing.assert_frame_equal(rows(own.source()), before)
    assert not own.isEditable()


def test_a_save_that_fails_halfway_is_taken_back(tmp_path):
    own = mains(tmp_path)
    with sqlite3.connect(tmp_path / "mains.gpkg") as database:
        database.execute(
            "create trigger guard before update of owner on mains when new.owner = 'no' begin select "
            "raise(abort, 'no'); end"
        )
    before = rows(own.source())
    results = table([{"id": 2, "owner": "yes", "r": 1}, {"id": 1, "owner": "no", "r": 2}])
    assert "Nothing was written" in refusal("writeback", RESULTS=results, TARGET=own, FIELDS=["owner", "r"])
    pd.testing.assert_frame_equal(rows(own.source()), before)


def test_the_users_unsaved_edits_stay_theirs_to_save(tmp_path):
    own = mains(tmp_path)
    own.startEditing()
    run("writeback", RESULTS=table(RESULTS), TARGET=own, FIELDS=["d_new_mm"])
    assert own.isEditable() and "d_new_mm" in rows(own) and "d_new_mm" not in rows(own.source())
    own.rollBack()
