"""Each analysis with its report, for the platforms and versions on which QGIS cannot be run."""

import ast
import importlib
from functools import reduce
from pathlib import Path

import geopandas
import pandas as pd
import pytest
from reference import epanet_heads_m, hazen_williams_m
from shapely.geometry import LineString, Point

import wdn_design as wdn

PACKAGE = Path(wdn.__file__).parent
TOWN, FAULTS = PACKAGE / "resources" / "examples" / "town", Path(__file__).parents[1] / "faults"
SAFE = wdn.Standard.safe()


@pytest.fixture
def reported(tmp_path):
    def save(result):
        result.save_report(tmp_path / "report.html", project="Río Água")
        assert "Río Água" in (tmp_path / "report.html").read_text(encoding="utf-8")
        return result

    return save


@pytest.fixture
def lowest_m(tmp_path):
    """The customers' lowest pressure with the proposed sizes, by plain EPANET."""

    def simulate(model, result):
        wdn.Model.from_frames(result.pipes, result.nodes, model.settings, wdn.Reading({"diam_mm": "d_new_mm"})).to_inp(
            tmp_path / "new.inp"
        )
        customers = model.nodes.query("demand_lps > 0").set_index("id")
        return (epanet_heads_m(tmp_path / "new.inp").min()[customers.index] - customers["elev_m"]).min()

    return simulate


@pytest.mark.slow
def test_every_name_that_the_source_takes_from_a_library_exists():
    checked = 0
    for path in (PACKAGE / "wdn_qgis_plugin").rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        tree, names = ast.parse(text), {}
        for node in ast.walk(tree):
            source = ast.unparse(node) if isinstance(node, (ast.Import, ast.ImportFrom)) else "x x"
            if source.split()[1].split(".")[0] in ("numpy", "scipy", "pandas", "matplotlib") and "typing" not in source:
                exec(source, names)
        for node in ast.walk(tree):
            first, *rest = ast.unparse(node).split(".") if isinstance(node, ast.Attribute) else [""]
            if first in names and all(map(str.isidentifier, rest)):
                checked += reduce(getattr, rest, names[first]) is not None or 1
        if "gis" not in path.parts:
            importlib.import_module(".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts))
    assert checked > 1000


def test_a_day_agrees_with_epanet(reported):
    model, _ = wdn.example("town")
    heads_m = reported(wdn.simulate(model)).nodes.set_index("id")["grade_m"]
    expected_m = epanet_heads_m(TOWN / "network.inp")
    assert (heads_m - expected_m.min()).abs().max() < 0.01
    assert reported(wdn.time_series(model, ["Tank"], ["Pump"])).details["time_h"].max() == 24
    assert reported(wdn.profile(model, ["Works", "J67"])).details["today_m"].iloc[-1] == pytest.approx(
        expected_m["J67"].min(), abs=0.01
    )


def test_raw_lines_are_prepared_and_a_hydrant_is_measured(reported):
    lines = [LineString([(500_000, 0), (500_499.8, 0)]), LineString([(500_499.9, 0), (500_999.6, 0)])]
    pipes = geopandas.GeoDataFrame({"DN": [150, 150], "C": 100}, geometry=lines, crs=32631)
    node, source = (
        geopandas.GeoDataFrame([values], geometry=[Point(x, 0)], crs=32631)
        for x, values in ((500_999.6, {"demand_lps": 10}), (500_000, {"head_m": 50}))
    )
    assert "near miss" in set(reported(wdn.check_network(pipes)).details["kind"])
    made = reported(wdn.prepare_network(pipes, node, sources=source, elevation=lambda xy: 0 * xy[:, 0]))
    model = wdn.Model.from_frames(made.pipes, made.nodes, made.tables["OUTPUT_SETTINGS"])
    least_lps = reported(wdn.fire_flow(model)).nodes["avail_lps"].min()
    assert 50 - hazen_williams_m((10 + least_lps) / 1000, 1000, 0.15, 100) == pytest.approx(14, abs=0.3)


@pytest.mark.parametrize(("file", "name"), [("cp1251", "Узел"), ("gbk", "水厂")])
def test_a_code_page_survives_export(file, name, tmp_path):
    model = wdn.Model.from_inp(FAULTS / "inp-codepage-names" / f"{file}.inp")
    model.to_inp(tmp_path / "again.inp")
    assert name in " ".join(model.nodes["id"]) and name.encode(file) in (tmp_path / "again.inp").read_bytes()


@pytest.mark.slow
def test_the_two_loop_optimum_and_its_front(reported):
    (model, catalogue), brief = wdn.example("two-loop"), wdn.Brief(30)
    assert reported(wdn.optimise(model, catalogue, brief, wdn.Search(max_rounds=60))).details.total_cost == 1_100_000
    search = wdn.Search(max_rounds=5)
    assert len(reported(wdn.tradeoff(model, catalogue, brief, search)).details.front) > 3
    assert reported(wdn.optimise(model, catalogue, brief, search, breaks=wdn.BreakModel())).details.feasible
    sources = [wdn.Connection("far", 210, 999), wdn.Connection("near", 210, 10)]
    ranking = reported(wdn.compare_connections(model, sources, catalogue, brief, search)).details.ranking
    assert ranking["id"].tolist() == ["near", "far"]


@pytest.mark.slow
@pytest.mark.parametrize("analysis", [wdn.economic_sizing, wdn.elf])
def test_sizing_keeps_the_towns_service(analysis, reported, lowest_m):
    model, catalogue = wdn.example("town")
    result = reported(analysis(model, catalogue, standard=SAFE))
    assert result.numbers["KEEPS_SERVICE"] and lowest_m(model, result) > 19.99
    assert (result.pipes["d_new_mm"] < result.pipes["diam_mm"] - 20).any()
    # By WNTR, 200 mm takes 4 % less energy for a m³ than 150, though the day's bill rises as the tank ends fuller.
    assert result.pipes.set_index("id")["d_new_mm"]["Rising"] > 200


@pytest.mark.slow
def test_a_reinforcement_is_compared_and_measured(reported):
    model, catalogue = wdn.example("town")
    light, heavy = (
        reported(wdn.reinforce(model, catalogue, standard=SAFE, fire_lps=lps, max_rounds=1)) for lps in (45, 55)
    )
    assert heavy.numbers["FEASIBLE"] and 0 < light.numbers["TOTAL_COST"] < heavy.numbers["TOTAL_COST"]
    bill = wdn.bill_of_quantities(heavy.pipes, catalogue)
    with pytest.raises(wdn.InputError, match="has no report"):
        reported(bill)
    assert bill.numbers["TOTAL_COST"] == pytest.approx(heavy.numbers["TOTAL_COST"])
    first = wdn.Model.from_frames(light.pipes, light.nodes, model.settings)
    assert reported(wdn.compare_scenarios(first, heavy.pipes)).numbers["DIFFERING"] > 0


@pytest.mark.slow
def test_breaks_become_a_programme_within_its_budget(reported):
    model, catalogue = wdn.example("town")
    records, streets = pd.read_csv(TOWN / "breaks.csv"), pd.read_csv(TOWN / "streets.csv")
    lines = [LineString([(row.x1, row.y1), (row.x2, row.y2)]) for row in streets.itertuples()]
    streets = geopandas.GeoDataFrame(streets[["street", "road_class"]], geometry=lines, crs=model.pipes.crs)
    fit = reported(wdn.fit_breaks(reported(wdn.criticality(model)).pipes, records))
    assert fit.pipes["brk_count"].sum() == len(records)
    terms = {"budget": 80_000, "horizon_yr": 5, "objective": "risk", "setup_cost": 5000, "streets": streets}
    fitted = wdn.Model.from_frames(fit.pipes, model.nodes, model.settings)
    plan = reported(wdn.renewal_plan(fitted, catalogue, standard=SAFE, **terms))
    spent = plan.tables["OUTPUT_PROJECTS"].groupby("renew_year")["renew_cost"].sum()
    assert spent.max() <= 80_000 and spent.sum() > 320_000 and plan.numbers["KEEPS_SERVICE"]
    assert plan.pipes["proj_no"].value_counts().max() > 2, "blocks share a set-up under a small budget too"


@pytest.mark.slow
def test_sizing_elf_and_a_break_aware_design_run_on_a_real_town(reported):
    path = Path(__file__).parents[3] / "shared" / "networks" / "real" / "ky4.inp"
    if not path.exists():
        pytest.skip("the folder of benchmark data, ../shared, is absent")
    model, given = wdn.Model.from_inp(path), {"demand_only": True, "time_limit_s": 2}
    for result in (
        wdn.economic_sizing(model, **given),
        wdn.elf(model, **given),
        wdn.optimise(model, breaks=wdn.BreakModel(), **given),
    ):
        assert reported(result).pipes["d_new_mm"].count() == 1156 and len(result.tables["OUTPUT_CHECKS"])
