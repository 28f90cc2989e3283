"""Ordinary layers, read directly by the network algorithms."""

import numpy as np
import pandas as pd
import pytest
from helpers import (
    ONE_PIPE,
    ONE_PIPE_PRESSURE_M,
    edit,
    example,
    from_text,
    layer,
    one_pipe,
    refusal,
    rows,
    run,
    saved,
    table,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsExpressionContextUtils,
    QgsGeometry,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from wdn_design.wdn_qgis_plugin import limits

NO_ENDS = {"from_node": ..., "to_node": ...}
RIGHT = pytest.approx(ONE_PIPE_PRESSURE_M, abs=2e-3)


@pytest.mark.parametrize(
    ("pipe", "junction"),
    [
        (
            {"diam_mm": ..., "DIAMETER": 150, "length_m": ..., "Length": 1000, "hw_c": ..., "Roughness": 100},
            {"elev_m": ..., "ELEVATION": 0},
        ),
        ({"diam_mm": ..., "DN": "DN150"}, {"demand_lps": ..., "Demand (m³/h)": 36}),
        ({"diam_mm": "150 mm", "length_m": "1 km"}, {"demand_lps": "10,0"}),
        ({"diam_mm": ..., "size": "0,15"}, {"demand_lps": ..., "DEMAND_GPM": 158.503}),
        ({"diam_mm": ..., "Dia": '5.9055"', "length_m": ..., "LENGTH_FT": 3280.84}, {}),
        ({"diam_mm": ..., "diam": 0.15, "length_m": ..., "length": 3280.84}, {}),
        ({**NO_ENDS, "id": ...}, {"id": ...}),
        ({"from_node": None, "to_node": 7}, {"id": 7}),
        ({"type": "Feeder class B", "status": "ACTIVE", "built": "12/05/1987"}, {}),
    ],
)
def test_fields_are_found_by_common_names_and_values(pipe, junction):
    assert run("simulate", one_pipe(pipe, junction))["MIN_PRESSURE"] == RIGHT


def test_the_log_states_each_field_unit_and_default():
    network = one_pipe({**NO_ENDS, "diam_mm": ..., "PIPESIZE": 6, "length_m": ..., "hw_c": None})
    log = run("simulate", network, DEFAULT_ROUGHNESS=100)["log"].text
    for words in ('diameter from "PIPESIZE" (in)', "on the ellipsoid", "found from geometry", "took the default, 100"):
        assert words in log


@pytest.mark.parametrize(
    ("pipe", "junction", "choice", "value"),
    [
        ({"diam_mm": ..., "diameter": 15}, {}, "DIAMETER_UNIT", 4),
        ({}, {"demand_lps": ..., "demand": 36}, "DEMAND_UNIT", 2),
        ({"diam_mm": ..., "diam_in": 5.9055}, {"elev_m": ..., "elevation": 1e-6}, "ELEVATION_UNIT", 1),
    ],
)
def test_a_doubtful_unit_is_an_error_that_names_the_choice(pipe, junction, choice, value):
    network = one_pipe(pipe, junction)
    assert f'"{choice.replace("_", " ").capitalize()}"' in refusal("simulate", network)
    assert run("simulate", network, {choice: value})["MIN_PRESSURE"] == RIGHT


def test_a_roughness_that_could_be_several_things_is_asked_for():
    network = one_pipe({"hw_c": ..., "roughness": 0.012})
    assert '"Roughness unit"' in refusal("simulate", network)
    manning_m = 10.29 * 0.012**2 * 1000 * 0.01**2 / 0.15**5.333
    assert run("simulate", network, ROUGHNESS_UNIT=5)["MIN_PRESSURE"] == pytest.approx(50 - manning_m, abs=0.03)


def test_a_field_can_be_chosen():
    network = one_pipe({"diam_mm": 999, "BORE_REAL": 150})
    assert run("simulate", network, DIAMETER_FIELD="BORE_REAL")["MIN_PRESSURE"] == RIGHT
    assert 'no field "nope"' in refusal("simulate", network, DIAMETER_FIELD="nope")


@pytest.mark.parametrize(
    ("pipe", "junction", "source", "words"),
    [
        ({"diam_mm": ...}, {}, {}, ['no field "diam_mm"', "Add it"]),
        ({"diam_mm": ..., "DN": None}, {}, {}, ['Pipe P1 has no diameter (field "DN")', "default diameter"]),
        ({"diam_mm": -150}, {}, {}, ["Pipe P1", "-150", "above zero"]),
        ({"diam_mm": "big"}, {}, {}, ["Pipe P1", '"big"', "not a number"]),
        ({"length_m": "1,000"}, {}, {}, ["Pipe P1", "thousands"]),
        ({"length_m": 0}, {}, {}, ["Pipe P1", "length of 0"]),
        ({"hw_c": ...}, {}, {}, ["no roughness"]),
        ({"dw_mm": 0.1}, {}, {}, ["one formula"]),
        ({"to_node": "J9"}, {}, {}, ["Pipe P1", '"J9"', "add the node"]),
        ({"status": "ajar"}, {}, {}, ["Pipe P1", '"ajar"', "open, closed"]),
        (
            {**NO_ENDS, "wkt": "LineString(500000 0, 500990 0)"},
            {},
            {},
            ["Pipe P1 ends where there is no node", "Prepare network"],
        ),
        ({}, {"elev_m": None}, {}, ["Junction J1 has no elevation"]),
        ({}, {"demand_lps": ...}, {}, ['no field "demand_lps"']),
        ({}, {"pattern": "day"}, {}, ["Junction J1", '"day"', "settings"]),
        ({}, {}, {"type": "junction", "elev_m": 5}, ["no source", "reservoir"]),
        ({}, {}, {"type": "resevoir"}, ["Node R1", '"resevoir"']),
        ({}, {}, {"head_m": None}, ["Reservoir R1 has no head"]),
        ({}, {}, {"type": "tank", "elev_m": 5}, ["Tank R1 has no water level"]),
        ({}, {"id": "R1"}, {}, ["R1 is listed twice"]),
    ],
)
def test_bad_input_gets_one_error_that_names_the_feature_and_the_mend(pipe, junction, source, words, tmp_path):
    message = refusal(
        "economicsizing",
        one_pipe(pipe, junction, source),
        OUTPUT_PIPES=tmp_path / "p.gpkg",
        OUTPUT_REPORT=tmp_path / "r.html",
    )
    assert all(word in message for word in words), message
    assert list(tmp_path.iterdir()) == []


def test_nodes_that_are_cut_off_are_named():
    network = example("two-loop")
    network["PIPES"].dataProvider().deleteFeatures(
        [each.id() for each in network["PIPES"].getFeatures() if each["id"] in "58"]
    )
    assert "2 nodes (6 and 7) are cut off" in refusal("simulate", network)


@pytest.mark.parametrize(
    "line",
    [
        "LineStringZM(500000 0 5 0, 500500 0 9 1, 501000 0 5 2)",
        "MultiLineString((500500 0, 501000 0), (500000 0, 500500 0))",
        "LineString(501000.03 0.04, 500000 -0.02)",
        "CompoundCurve((500000 0, 501000 0))",
    ],
)
def test_ends_and_length_come_from_any_kind_of_line(line):
    pipes = layer(line.partition("(")[0], [{"diam_mm": 150, "hw_c": 100, "wkt": line}])
    loss_m = (50 - ONE_PIPE_PRESSURE_M) / 0.9996  # the ellipsoid is longer than the grid at a zone's centre
    assert run("simulate", one_pipe(), PIPES=pipes)["MIN_PRESSURE"] == pytest.approx(50 - loss_m, abs=1e-3)


def test_lines_without_a_crs_need_their_unit():
    pipes = layer(
        "LineString",
        [{"diam_mm": 150, "hw_c": 100, "from_node": "R1", "to_node": "J1", "wkt": "LineString(0 0, 3280.84 0)"}],
        crs="",
    )
    assert '"Length unit"' in refusal("simulate", one_pipe(), PIPES=pipes)
    assert run("simulate", one_pipe(), PIPES=pipes, LENGTH_UNIT=2)["MIN_PRESSURE"] == RIGHT


def test_gusnets_units_come_from_its_project():
    network = one_pipe(
        {**NO_ENDS, "diam_mm": ..., "diameter": 150, "hw_c": ..., "roughness": 100},
        {"demand_lps": ..., "base_demand": 18, "demand_pattern": "2 1 1"},
    )
    assert "is not clear" in refusal("simulate", network)
    QgsExpressionContextUtils.setProjectVariable(QgsProject.instance(), "gusnet_flow_unit", "CMH")
    assert run("simulate", network)["MIN_PRESSURE"] == RIGHT


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson"])
@pytest.mark.slow
def test_files_work_as_input_and_output_and_stay_unaltered(suffix, tmp_path):
    network = {
        name: saved(each, tmp_path / f"{name}{suffix}") for name, each in one_pipe({"owner": "the town"}).items()
    }
    before = rows(network["PIPES"])
    first = run("economicsizing", network, OUTPUT_PIPES=tmp_path / f"a{suffix}", OUTPUT_NODES=tmp_path / f"b{suffix}")
    second = run(
        "economicsizing", PIPES=first["OUTPUT_PIPES"], NODES=first["OUTPUT_NODES"], OUTPUT_PIPES=tmp_path / f"c{suffix}"
    )
    pd.testing.assert_frame_equal(rows(first["OUTPUT_PIPES"]), rows(second["OUTPUT_PIPES"]))
    assert rows(second["OUTPUT_PIPES"])["owner"]["P1"] == "the town"
    assert "would overwrite an input" in refusal("simulate", network, OUTPUT_PIPES=network["PIPES"])
    assert "another output" in refusal(
        "simulate", network, OUTPUT_PIPES=tmp_path / f"d{suffix}", OUTPUT_NODES=tmp_path / f"d{suffix}"
    )
    pd.testing.assert_frame_equal(rows(network["PIPES"]), before)


def test_a_users_own_field_is_never_taken_for_an_old_result():
    pipes = rows(run("optimise", one_pipe({"COST": 12345, "r": "north"}))["OUTPUT_PIPES"])
    assert pipes.loc["P1", ["COST_1", "r", "cost"]].tolist() == [12345, "north", 71_000]


def test_a_new_design_takes_the_place_of_the_old_ones_fields():
    network = one_pipe()
    designed = run("optimise", network)["OUTPUT_PIPES"]
    assert {"cost", "action"} & set(rows(run("economicsizing", network, PIPES=designed)["OUTPUT_PIPES"])) == set()


def test_a_selection_is_a_network_of_its_own():
    network = example("two-loop")
    QgsProject.instance().addMapLayer(network["PIPES"])
    network["PIPES"].selectByExpression("id in ('1', '2')")
    result = run("simulate", network, PIPES=QgsProcessingFeatureSourceDefinition(network["PIPES"].id(), True))
    assert rows(result["OUTPUT_PIPES"])["flow_lps"].to_dict() == pytest.approx({"1": 200 / 3.6, "2": 100 / 3.6})
    assert rows(result["OUTPUT_NODES"])["press_m"].isna().sum() == 4 and "left out" in result["log"].text


def test_a_layer_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FEATURES", 5)
    assert "the limit is 5" in refusal("simulate", example("two-loop"))


HALVED = ONE_PIPE.replace("J1 0 10", "J1 0 20") + "Demand Multiplier 0.5\n"


def test_layers_never_run_without_the_settings_that_they_need(tmp_path):
    network = from_text(HALVED, tmp_path)
    assert "need their settings table" in refusal("simulate", network, SETTINGS=None)
    assert run("simulate", from_text(ONE_PIPE, tmp_path), SETTINGS=None)["MIN_PRESSURE"] == RIGHT
    QgsProject.instance().addMapLayer(network["SETTINGS"])
    assert run("simulate", network, SETTINGS=None)["MIN_PRESSURE"] == RIGHT
    edited = rows(network["SETTINGS"]).replace("Demand Multiplier 0.5", "Demand Multiplier 2")
    QgsProject.instance().addMapLayer(table(edited.to_dict("records")))
    assert "Several settings tables" in refusal("simulate", network, SETTINGS=None)


@pytest.mark.parametrize("place", ["ogr:dbname='{}/all.gpkg' table=\"{}\" (geom)", "{}/{}.shp", "{}/{}.geojson"])
def test_settings_are_found_beside_the_pipes(place, tmp_path):
    (tmp_path / "a.inp").write_text(HALVED)
    made = run(
        "importinp",
        {f"OUTPUT_{name}": place.format(tmp_path, name.lower()) for name in ("PIPES", "NODES", "SETTINGS")},
        INPUT=tmp_path / "a.inp",
    )
    assert run("simulate", PIPES=made["OUTPUT_PIPES"], NODES=made["OUTPUT_NODES"])["MIN_PRESSURE"] == RIGHT
    assert QgsVectorLayer(made["OUTPUT_PIPES"]).featureCount() == 1


def test_a_faulty_row_of_the_settings_is_named():
    faulty = table([{"row": 7, "section": "CONTROLS", "text": "LINK P9 CLOSED AT TIME 1"}])
    message = refusal("simulate", one_pipe(), SETTINGS=faulty)
    assert "row 7" in message and "undefined link" in message
    assert "Update the plugin" in refusal(
        "simulate", one_pipe(), SETTINGS=table([{"section": "WDN", "text": "format 2"}])
    )


@settings(max_examples=12)
@given(st.integers(0, 1000), st.sampled_from(["EPSG:32631", "EPSG:4326", "EPSG:3857", "EPSG:2263"]), st.booleans())
@pytest.mark.slow
def test_order_direction_ids_crs_and_units_change_nothing(seed, crs, us_units):
    rng, source = np.random.default_rng(seed), example("thirty-pipe")

    def placed(feature, target):
        geometry = QgsGeometry(feature.geometry())
        geometry.translate(585_000, 4_510_000)
        systems = (
            QgsCoordinateReferenceSystem("EPSG:32618"),
            QgsCoordinateReferenceSystem(target.replace("32631", "32618")),
        )
        geometry.transform(QgsCoordinateTransform(*systems, QgsProject.instance()))
        return geometry

    def variant(shuffled, target, us):
        pipes, nodes, foot = [], [], 0.3048 if us else 1
        for each in source["PIPES"].getFeatures():
            line = placed(each, target).asPolyline()[:: -1 if shuffled and rng.random() < 0.5 else 1]
            size = {"diam_in": each["diam_mm"] / 25.4} if us else {"diam_mm": each["diam_mm"]}
            pipes.append(
                {
                    "key": each["id"],
                    "id": f"x{rng.random()}",
                    **size,
                    "hw_c": 100,
                    "wkt": QgsGeometry.fromPolylineXY(line).asWkt(),
                }
            )
        for each in source["NODES"].getFeatures():
            demand = {"demand_gpm" if us else "demand_lps": (each["demand_lps"] or 0) * (15.85032314 if us else 1)}
            heights = {f"{name}_{'ft' if us else 'm'}": (each[f"{name}_m"] or 0) / foot for name in ("elev", "head")}
            nodes.append(
                {"key": each["id"], "type": each["type"], **demand, **heights, "wkt": placed(each, "EPSG:4326").asWkt()}
            )
        pipes, nodes = (
            [group[i] for i in rng.permutation(len(group))] if shuffled else group for group in (pipes, nodes)
        )
        layers = {
            "PIPES": layer("LineString", pipes, target.replace("32631", "32618")),
            "NODES": layer("Point", nodes, "EPSG:4326"),
        }
        result = run("economicsizing", layers, MIN_PRESSURE=40)
        return rows(result["OUTPUT_PIPES"], "key").sort_index()[["r", "d_new_mm", "cost_yr"]], rows(
            result["OUTPUT_NODES"], "key"
        ).sort_index()["press_m"]

    plain, other = variant(False, "EPSG:32631", False), variant(True, crs, us_units)
    pd.testing.assert_frame_equal(plain[0], other[0], rtol=1e-3)
    pd.testing.assert_series_equal(plain[1], other[1], atol=1e-3)


def test_ids_that_look_like_formulas_stay_text_in_a_csv_file(tmp_path):
    network = one_pipe({"id": "=1+1", "descr": "@SUM(A1)", "length_m": 1000})
    run("simulate", network, OUTPUT_PIPES=tmp_path / "p.csv")
    written = pd.read_csv(tmp_path / "p.csv")
    assert written.loc[0, ["id", "descr"]].tolist() == ["'=1+1", "'@SUM(A1)"]
    edit(network["PIPES"], "note", {"=1+1": "untouched"})
    assert run("writeback", RESULTS=tmp_path / "p.csv", TARGET=network["PIPES"], FIELDS=["flow_lps"])["UPDATED"] == 1


def test_an_empty_field_of_ours_does_not_hide_a_filled_one():
    network = one_pipe(junction={"demand_lps": None, "DEMAND_GPM": 158.503, "p_min_m": None, "p_min_psi": 70})
    assert run("simulate", network)["MIN_PRESSURE"] == pytest.approx(ONE_PIPE_PRESSURE_M, abs=1e-3)
    design = run("optimise", network, CATALOGUE=table([{"diam_mm": 150, "cost_m": 1}]))
    assert rows(design["OUTPUT_NODES"])["short_m"]["J1"] == pytest.approx(49.241 - ONE_PIPE_PRESSURE_M, abs=2e-3)


def test_any_field_may_carry_another_unit_in_its_name():
    costs = [
        run("optimise", one_pipe(junction=fire))["TOTAL_COST"] for fire in ({}, {"fire_lps": 63.09}, {"fire_gpm": 1000})
    ]
    assert costs[0] < costs[1] == costs[2]


@pytest.mark.parametrize(
    ("pipe", "junction"),
    [
        ({"length_m": ..., "Length (cm)": 100_000}, {}),
        ({}, {"demand_lps": ..., "Demand (1000 m3/d)": 0.864}),
        ({}, {"demand_lps": ..., "Demand (Imp gpm)": 132}),
    ],
)
def test_a_field_in_a_unit_that_is_not_read_is_refused(pipe, junction):
    for chosen in ({}, {"DEMAND_UNIT": 1, "LENGTH_UNIT": 1}):
        assert "unit in the heading" in refusal("simulate", one_pipe(pipe, junction), chosen)


def test_a_unit_may_be_followed_by_its_datum():
    network = one_pipe(junction={"elev_m": ..., "Elev (ft NAVD88)": 10})
    assert run("simulate", network)["MIN_PRESSURE"] == pytest.approx(ONE_PIPE_PRESSURE_M - 3.048, abs=1e-3)


def test_a_pipe_without_an_internal_diameter_takes_its_nominal_one():
    result = run("simulate", one_pipe({"diam_mm": ..., "InsideDia": 0, "Diameter": 150}))
    assert result["MIN_PRESSURE"] == pytest.approx(ONE_PIPE_PRESSURE_M, abs=1e-3)
    assert '"Diameter" (mm) was used' in result["log"].text


@pytest.mark.parametrize("algorithm", ["economicsizing", "elf", "renewalplan"])
@pytest.mark.parametrize(("limit", "demand_lps"), [({"d_max_mm": 100}, 8), ({"d_min_mm": 300}, 1)])
@pytest.mark.slow
def test_every_new_size_keeps_to_the_pipes_own_range(algorithm, limit, demand_lps):
    prices = table([{"diam_mm": size, "cost_m": size, "repair": 9000} for size in (100, 150, 200, 300)])
    network = one_pipe({"brk_km_yr": 9, **limit}, {"demand_lps": demand_lps})
    pipe = rows(run(algorithm, network, CATALOGUE=prices, ENERGY_PRICE=5)["OUTPUT_PIPES"]).loc["P1"]
    assert [pipe["d_new_mm"]] == list(limit.values())


@pytest.mark.parametrize("algorithm", ["simulate", "elf", "economicsizing"])
def test_pressure_below_zero_is_warned_of(algorithm):
    assert "below zero at 1 node: J1 by 2.30 m" in run(algorithm, one_pipe(source={"head_m": 2}))["log"].text
