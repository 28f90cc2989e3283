import numpy as np
import pandas as pd
import pytest
import wntr
from helpers import ONE_PIPE, as_input, edit, example, imported, layer, one_pipe, refusal, rows, run, shared
from osgeo import gdal, osr
from qgis.core import QgsExpressionContextUtils, QgsProject
from reference import hazen_williams_m

NO_CRS = {"LENGTH_UNIT": 1, "DEFAULT_ELEVATION": 0}


def lines(*shapes, **more):
    records = [
        {"ref": f"m{place}", "DN": 150, "MAT": "PVC", "wkt": f"LineString({shape})", **more}
        for place, shape in enumerate(shapes)
    ]
    return layer("LineString", records, crs="", name="mains")


def points(*records, crs=""):
    return layer("Point", [{**values, "wkt": f"Point({place})"} for place, values in records], crs=crs)


def prepared(pipes, **parameters):
    result = run(
        "preparenetwork",
        NO_CRS,
        {"SOURCES": points(("0 0", {"head_m": 50})), "TOTAL_DEMAND": 10},
        PIPES=pipes,
        **parameters,
    )
    kinds = rows(result["OUTPUT_CHANGES"])["kind"].value_counts().to_dict()
    return result, rows(result["OUTPUT_PIPES"]), kinds


def problems(**parameters):
    result = run("checknetwork", parameters)
    found = rows(result["OUTPUT_PROBLEMS"], None)
    assert result["PROBLEM_COUNT"] == len(found) and found["mend"].notna().all()
    return found


def test_ends_that_miss_are_snapped_and_branches_split_their_main():
    result, pipes, kinds = prepared(lines("0 0, 100 0", "100.04 0.03, 200 0", "30 0.2, 30 50", "70 0, 70 -50"))
    assert kinds == {"node made": 6, "elevation": 6, "split": 2, "snapped": 1}
    assert sorted(pipes[pipes["ref"] == "m0"]["length_m"].round()) == [30, 30, 40]
    assert run("checknetwork", as_input(result), LENGTH_UNIT=1)["PROBLEM_COUNT"] == 0
    assert rows(run("simulate", as_input(result))["OUTPUT_PIPES"])["flow_lps"].abs().max() == pytest.approx(10)


def test_crossings_join_only_when_asked():
    mains = lines("0 0, 100 0", "50 -50, 50 50")
    result, pipes, _ = prepared(mains)
    assert len(pipes) == 2 and "No source reaches 1 link" in result["log"].text
    assert len(prepared(mains, JOIN_CROSSINGS=True)[1]) == 4
    assert list(prepared(mains, REMOVE_ISLANDS=True)[1]["ref"]) == ["m0"]


def test_duplicates_and_zero_lengths_go_but_short_pipes_and_rings_stay():
    shapes = (
        "0 0, 100 0",
        "100 0, 0 0",
        "40 0, 100 0",
        "5 5, 5 5",
        "100 0, 100.3 0",
        "100.3 0, 150 0, 150 50, 100.3 0",
    )
    _, pipes, kinds = prepared(lines(*shapes))
    assert pipes.groupby("ref")["length_m"].sum().round(1).to_dict() == {"m0": 100, "m4": 0.3, "m5": 170.2}
    assert kinds["removed"] == 4 and len(pipes) == 5


def test_a_typed_length_is_shared_among_the_pieces():
    mains = layer(
        "MultiLineString", [{"length_m": 300, "DN": 100, "wkt": "MultiLineString((0 0, 50 0), (25 0, 25 100))"}], crs=""
    )
    assert sorted(prepared(mains)[1]["length_m"]) == pytest.approx([50, 50, 200])


@pytest.mark.parametrize(
    ("material", "c"),
    [
        ("Ductile Iron", 130),
        ("D.I.", 130),
        ("cast iron", 100),
        ("uPVC", 145),
        ("PE100", 145),
        ("AC", 135),
        ("granite", 120),
        (None, 120),
    ],
)
def test_roughness_comes_from_the_material(material, c):
    result, pipes, _ = prepared(lines("0 0, 100 0", MAT=material))
    assert pipes["hw_c"].tolist() == [c] and any("is a default" in line for line in result["log"].warnings) == (
        c == 120
    )


def test_demand_comes_from_customers_and_the_rest_by_length():
    customers = points(("90 10", {"use_m3d": 86.4}), ("280 -5", {"use_m3d": 172.8}))
    result, _, _ = prepared(
        lines("0 0, 100 0", "100 0, 300 0"), DEMAND_POINTS=customers, DEMAND_POINT_FIELD="use_m3d", TOTAL_DEMAND=9
    )
    assert rows(result["OUTPUT_NODES"])["demand_lps"].dropna().tolist() == pytest.approx([1 + 2 + 2, 2 + 2])
    assert "more than the total" in refusal(
        "preparenetwork",
        NO_CRS,
        PIPES=lines("0 0, 99 0"),
        DEMAND_POINTS=customers,
        DEMAND_POINT_FIELD="use_m3d",
        TOTAL_DEMAND=1,
    )


def test_a_source_apart_gets_a_feeder_and_one_on_a_junction_replaces_it():
    _, pipes, _ = prepared(lines("30 40, 100 40"))
    assert sorted(pipes["length_m"]) == [50, 70] and set(pipes["diam_mm"]) == {150}
    junctions = points(
        ("0 0", {"id": "A", "elev_m": 1, "demand_lps": 4}),
        ("100 0", {"id": "B", "elev_m": 2, "demand_lps": 6}),
        ("50 30", {"id": "C", "demand_lps": 1}),
    )
    nodes = rows(prepared(lines("0 0, 100 0"), NODES=junctions, TOTAL_DEMAND=None)[0]["OUTPUT_NODES"])
    assert nodes["type"].to_dict() == {"B": "junction", "A": "reservoir"} and nodes["demand_lps"]["B"] == 11


def test_elevations_come_from_a_raster_in_another_crs(tmp_path):
    raster = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "dem.tif"), 3, 1, 1, gdal.GDT_Float32)
    system = osr.SpatialReference()
    system.ImportFromEPSG(4326)
    raster.SetProjection(system.ExportToWkt())
    raster.SetGeoTransform((2.9955, 0.009, 0, 0.01, 0, -0.02))
    raster.GetRasterBand(1).WriteArray(np.array([[10, -9999, 30]]))
    del raster
    mains = layer("LineString", [{"DN": 150, "wkt": f"LineString({x} 0, {x + 1000} 0)"} for x in (500_000, 501_000)])
    result = run("preparenetwork", PIPES=mains, ELEVATION=tmp_path / "dem.tif")
    assert rows(result["OUTPUT_NODES"])["elev_m"].tolist() == pytest.approx([10, 20, 30])
    assert "elevation raster" in refusal("preparenetwork", PIPES=mains)


def test_a_model_goes_through_unchanged():
    network = imported(shared("networks", "real", "Net3.inp"))
    result = run("preparenetwork", network, LENGTH_UNIT=1, TOLERANCE=0.01)
    assert result["CHANGE_COUNT"] == 0
    heads = [rows(run("simulate", each)["OUTPUT_NODES"])["grade_m"] for each in (network, as_input(result))]
    pd.testing.assert_series_equal(*heads)


def test_wntrs_own_layers(tmp_path):
    model = wntr.network.WaterNetworkModel()
    model.add_reservoir("R", 20, coordinates=(500_000, 0))
    model.add_tank("T", 55, 2, 0, 5, 10, coordinates=(500_900, 0))
    for name, x in (("A", 500_010), ("B", 500_500), ("C", 500_510)):
        model.add_junction(name, 0.004, elevation=5, coordinates=(x, 50))
    model.add_pump("U", "R", "A", "POWER", 6000)
    model.add_pipe("1", "A", "B", 500, 0.15, 110)
    model.add_pipe("2", "B", "T", 400, 0.1, 120)
    model.add_valve("V", "B", "C", 0.1, "PRV", 0, 25)
    wntr.network.write_geojson(model, str(tmp_path / "w"), crs="EPSG:32631")
    roles = {
        "PIPES": "pipes",
        "NODES": "junctions",
        "SOURCES": "reservoirs",
        "TANKS": "tanks",
        "PUMPS": "pumps",
        "VALVES": "valves",
    }
    result = run("preparenetwork", {role: tmp_path / f"w_{name}.geojson" for role, name in roles.items()})
    expected = wntr.sim.EpanetSimulator(model).run_sim(str(tmp_path / "run")).node["head"].loc[0]
    heads = rows(run("simulate", as_input(result))["OUTPUT_NODES"])["grade_m"]
    assert np.abs(heads - expected).max(skipna=False) < 0.02


TOOLS = {
    "Gusnet": (
        {
            "name": "p",
            "length": 1000,
            "diameter": 150,
            "roughness": 100,
            "minor_loss": 0,
            "initial_status": "OPEN",
            "check_valve": "False",
        },
        {"elevation": 5, "base_demand": 36},
        {"base_head": 20},
        {"pump_type": "HEAD", "pump_curve": "(36, 30)"},
    ),
    "QGISRed": (
        {
            "Id": "p",
            "Length": 1000,
            "Diameter": 150,
            "RoughCoeff": 100,
            "LossCoeff": 0,
            "IniStatus": "OPEN",
            "Material": "PVC",
            "InstalDate": "19870512",
        },
        {"Elevation": 5, "BaseDem": 36},
        {"TotalHead": 20},
        {"Power": 9.81 * 0.01 * 30},
    ),
    "QEPANET": (
        {
            "id": "p",
            "length": 1000,
            "diameter": 150,
            "roughness": 100,
            "minor_loss": 0,
            "status": "Open",
            "material": "PVC",
        },
        {"elev_dem": 6, "delta_z": -1, "demand": 36},
        {"elev_dem": 14, "delta_z": 1, "pressure_head": 5},
        {"params": f"POWER {9.81 * 0.01 * 30}"},
    ),
}


@pytest.mark.parametrize("tool", TOOLS)
def test_the_separate_layers_of_other_tools(tool):
    pipe, junction, source, pump = TOOLS[tool]
    layers = {
        "PIPES": layer("LineString", [{**pipe, "wkt": "LineString(500000.2 0, 501000 0)"}]),
        "PUMPS": layer("LineString", [{**pump, "wkt": "LineString(500000 0, 500000.2 0)"}]),
        "NODES": points(("501000 0", junction), ("500000.2 0", dict.fromkeys(junction, 0)), crs="EPSG:32631"),
        "SOURCES": points(("500000 0", source), crs="EPSG:32631"),
    }
    assert '"Demand unit"' in refusal("preparenetwork", layers)
    if tool == "Gusnet":
        QgsExpressionContextUtils.setProjectVariable(QgsProject.instance(), "gusnet_flow_unit", "CMH")
    result = run("preparenetwork", layers, {} if tool == "Gusnet" else {"DEMAND_UNIT": 2})
    assert run("simulate", as_input(result))["MIN_PRESSURE"] == pytest.approx(
        20 + 30 - 5 - hazen_williams_m(0.01, 1000, 0.15, 100), abs=0.05
    )


@pytest.mark.slow
def test_micropolis_from_raw_lines_to_economic_sizes():
    folder = shared("networks", "micropolis-gis")
    given = {"PIPES": folder / "watermains_v0.shp", "DEMAND_POINTS": folder / "water_nodes_v0.shp", "TOTAL_DEMAND": 45}
    assert '"Length unit"' in refusal("preparenetwork", given)
    given.update(LENGTH_UNIT=2, SOURCES=points(("4100 4000", {"head_m": 360})), DEFAULT_ELEVATION=315)
    assert "A snapping tolerance of 1." in run("preparenetwork", given)["log"].text
    result = run("preparenetwork", given, TOLERANCE=2)
    assert run("checknetwork", as_input(result), LENGTH_UNIT=2)["ERROR_COUNT"] == 0
    sized = run("economicsizing", as_input(result))
    pipes = rows(sized["OUTPUT_PIPES"])
    assert sized["FEASIBLE"] and sized["OPTIMALITY"] < sized["OPTIMALITY_AFTER"]
    assert set(pipes["diam_mm"].round(1)) >= {101.6, 203.2} and pipes["built"].min() == 1910
    assert rows(sized["OUTPUT_NODES"])["demand_lps"].sum() == pytest.approx(45)


def test_a_sound_network_has_no_problems():
    assert problems(**one_pipe()).empty


def test_every_problem_of_the_lines_is_listed_at_once():
    mains = lines(
        "0 0, 100 0", "100 0, 0 0", "100 0, 200 0", "150 0.4, 150 50", "120 -20, 120 20", "300 0, 300 0", hw_c=100
    )
    found = problems(PIPES=mains, LENGTH_UNIT=1)
    assert {"duplicate", "near miss", "crossing", "island", "zero length"} <= set(found["kind"])
    assert "0.40 m from pipe m2" in found.query("kind == 'near miss'")["problem"].item()


def test_every_problem_of_the_values_is_listed_at_once():
    network = example("two-loop")
    edit(network["PIPES"], "diam_mm", {"2": None, "3": 0.4})
    edit(network["PIPES"], "status", {"5": "closed", "8": "closed", "4": "ajar"})
    edit(network["PIPES"], "to_node", {"7": "99"})
    edit(network["NODES"], "elev_m", {"3": None, "4": 300})
    found = problems(PIPES=network["PIPES"], NODES=network["NODES"])
    assert sorted(zip(found["id"], found["kind"], found["severity"])) == [
        ("2", "missing value", "error"),
        ("3", "missing value", "error"),
        ("3", "unlikely size", "warning"),
        ("4", "unlikely value", "warning"),
        ("4", "unreadable value", "error"),
        ("6", "closed off", "error"),
        ("7", "closed off", "error"),
        ("7", "unknown node", "error"),
    ]


def test_a_missing_field_or_a_doubtful_unit_is_one_problem():
    found = problems(**one_pipe({"diam_mm": ..., "size": 15, "length_m": 3281}, {"elev_m": ...}))
    assert sorted(found["kind"]) == ["doubtful unit", "missing field", "unlikely length"]


@pytest.mark.parametrize("old", [{"status": "Abandoned"}, {"status": "Closed"}, {"built": 1920}])
def test_of_two_mains_on_one_line_the_live_one_stays(old):
    line = {"DN": 100, "built": 2015, "wkt": "LineString(0 0, 100 0)"}
    mains = layer("LineString", [{**line, "id": "OLD", **old}, {**line, "id": "NEW"}], crs="")
    assert list(rows(run("preparenetwork", NO_CRS, PIPES=mains)["OUTPUT_PIPES"]).index) == ["NEW"]


@pytest.mark.parametrize("status", ["Abandoned", "Closed"])
def test_no_demand_goes_to_a_main_that_is_shut(status):
    records = [{"wkt": "LineString(0 0, 100 0)"}, {"wkt": "LineString(100 0, 200 0)", "status": status}]
    mains = layer("LineString", [{"DN": 100, **record} for record in records], crs="")
    nodes = rows(run("preparenetwork", NO_CRS, PIPES=mains, TOTAL_DEMAND=10)["OUTPUT_NODES"])
    assert nodes["demand_lps"].tolist()[:2] == [5, 5]


@pytest.mark.parametrize(("band_unit", "crs"), [("ft", "EPSG:32631"), ("", "EPSG:32631+6360")])
def test_a_raster_that_declares_feet_is_read_in_feet(band_unit, crs, tmp_path):
    raster = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "dem.tif"), 1, 1, 1, gdal.GDT_Float32)
    raster.SetGeoTransform((499_000, 5000, 0, 1000, 0, -5000))
    reference = osr.SpatialReference()
    reference.SetFromUserInput(crs)
    raster.SetSpatialRef(reference)
    raster.GetRasterBand(1).Fill(30)
    if band_unit:
        raster.GetRasterBand(1).SetUnitType(band_unit)
    del raster
    mains = layer("LineString", [{"DN": 150, "wkt": "LineString(500000 0, 501000 0)"}])
    result = run("preparenetwork", PIPES=mains, ELEVATION=tmp_path / "dem.tif")
    assert rows(result["OUTPUT_NODES"])["elev_m"].tolist() == pytest.approx([9.144] * 2)


def test_each_piece_of_a_split_pipe_leaks_as_the_whole_did(tmp_path):
    places = "[COORDINATES]\nR1 500000 0\nJ1 501000 0\nJ2 500500 0\nJ3 500500 90\n"
    text = f"{ONE_PIPE}[JUNCTIONS]\nJ2 0 0\nJ3 0 0\n[PIPES]\nP2 J2 J3 90 99 99\nP3 J3 J1 600 99 99\n{places}"
    (tmp_path / "a.inp").write_text(f"{text}[LEAKAGE]\nP1 3 0.1\n")
    network = imported(tmp_path / "a.inp", CRS="EPSG:32631")
    for name in ("from_node", "to_node"):
        network["PIPES"].dataProvider().deleteAttributes([network["PIPES"].fields().lookupField(name)])
        network["PIPES"].updateFields()
    prepared = run("preparenetwork", network)
    leakage = rows(prepared["OUTPUT_SETTINGS"]).query("section == 'LEAKAGE'")
    assert leakage["text"].tolist() == ["P1 3 0.1", "P1_2 3 0.1"]
