import dataclasses

import geopandas
import pandas as pd
import pytest
import wntr
from helpers import ONE_PIPE, ONE_PIPE_PRESSURE_M, example, rows, run
from shapely.geometry import LineString, Point

import wdn_design as wdn
from wdn_design.processing_algorithms.registry import ALGORITHMS
from wdn_design.wdn_qgis_plugin import api


def wntr_model():
    model = wntr.network.WaterNetworkModel()
    model.add_reservoir("R1", 50)
    model.add_junction("J1", 0.01, coordinates=(1000, 0))
    model.add_pipe("P1", "R1", "J1", 1000, 0.15, 100)
    return model


def test_a_wntr_model_in_and_geodataframes_out():
    result = wdn.simulate(wntr_model())
    assert isinstance(result.nodes, geopandas.GeoDataFrame) and result.pipes.length[0] == 1000
    assert result.nodes.set_index("id")["press_m"]["J1"] == pytest.approx(ONE_PIPE_PRESSURE_M, abs=2e-3)
    designed = wdn.optimise(wntr_model())
    again = wdn.Model.from_frames(designed.pipes, designed.nodes, reading=wdn.Reading({"diam_mm": "d_new_mm"}))
    assert again.to_wntr().get_link("P1").diameter == pytest.approx(0.125)


def test_geodataframes_in_keep_their_index_columns_and_crs():
    line = geopandas.GeoSeries([LineString([(500_000, 0), (500_999.6, 0)])], index=[7], crs=32631)
    pipes = geopandas.GeoDataFrame({"DN": [150], "C": [100], "cost": ["mine"]}, index=[7], geometry=line.to_crs(4326))
    points = [Point(500_000, 0), Point(500_999.6, 0)]
    nodes = geopandas.GeoDataFrame(
        {"type": ["reservoir", "junction"], "head_m": [50, None], "elev_m": 0, "demand_lps": 10},
        geometry=points,
        crs=32631,
    )
    model = wdn.Model.from_frames(pipes, nodes)
    assert wdn.simulate(model).details.min_pressure_m == pytest.approx(ONE_PIPE_PRESSURE_M, abs=1e-3)
    result = wdn.optimise(model).pipes
    assert (
        result.crs == pipes.crs
        and result.loc[7, ["cost_1", "d_new_mm"]].tolist() == ["mine", 125]
        and "d_new_mm" not in pipes
    )


@pytest.mark.slow
def test_the_api_and_processing_agree(tmp_path):
    model, catalogue = wdn.example("thirty-pipe")
    for name, algorithm, field in (("economic_sizing", "economicsizing", "r"), ("elf", "elf", "j_ratio")):
        result = getattr(wdn, name)(model, catalogue)
        assert result.pipes[field].to_numpy() == pytest.approx(
            rows(run(algorithm, example("thirty-pipe"))["OUTPUT_PIPES"])[field].to_numpy()
        )
        result.save_report(tmp_path / "r.html")
        assert "energy_price_kwh" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_other_analyses(tmp_path):
    (model, catalogue), brief, search = wdn.example("two-loop"), wdn.Brief(30), wdn.Search(max_rounds=5)
    pipes = wdn.criticality(model).pipes.assign(built=1960)
    fit = wdn.fit_breaks(
        pipes, pd.DataFrame({"pipe": "4", "date": pd.date_range("2001-01-01", periods=60, freq="90D")})
    )
    plan = wdn.renewal_plan(wdn.Model.from_frames(fit.pipes, model.nodes), terms=wdn.PlanTerms(friction=False))
    assert plan.pipes.set_index("id")["renew_year"].dropna().index.tolist() == ["4"]
    front = wdn.tradeoff(model, catalogue, brief, search)
    comparison = wdn.compare_connections(
        model, [wdn.Connection("near", 210, 10), wdn.Connection("far", 210, 999)], catalogue, brief, search
    )
    assert len(front.details.front) > 3 and comparison.details.ranking["id"].tolist() == ["near", "far"]
    for result in (fit, plan, front, comparison):
        result.save_report(tmp_path / "r.html")
    with pytest.raises(wdn.InputError, match="no example"):
        wdn.example("three-loop")


def test_a_dialogs_default_is_the_engines():
    groups = {
        "pumpingmain": [wdn.MainTerms],
        "renewalplan": [wdn.PlanTerms],
        "elf": [wdn.ElfTerms],
        "fitbreaks": [wdn.Joining],
    }
    groups["breakawaredesign"], compared = [wdn.Brief, wdn.Search, wdn.BreakModel], 0
    for algorithm in ALGORITHMS:
        defaults = {
            each.name: each.default
            for kind in (wdn.Assumptions, *groups.get(algorithm.ID, ()))
            for each in dataclasses.fields(kind)
        }
        for parameter in algorithm.PARAMETERS:
            if parameter.attribute in defaults and parameter.default is not None:
                assert parameter.default == defaults[parameter.attribute], (algorithm.ID, parameter.name)
                compared += 1
    assert compared > 60


def test_an_option_of_the_dialog_is_a_keyword_and_is_stated_in_the_report(tmp_path):
    model, catalogue = wdn.example("two-loop")
    result = wdn.optimise(model, catalogue, wdn.Brief(5), min_pressure_m=30, max_rounds=30)
    assert result.nodes.query("type == 'junction'")["press_m"].min() >= 30
    assert result.numbers["TOTAL_COST"] == result.details.total_cost
    result.save_report(tmp_path / "r.html")
    assert "<td>Minimum pressure (m): min_pressure_m</td><td>30</td>" in (tmp_path / "r.html").read_text("utf-8")
    with pytest.raises(TypeError, match="no option min_presure_m.*min_pressure_m"):
        wdn.optimise(model, min_presure_m=30)


def test_no_two_options_of_an_analysis_share_a_keyword():
    for algorithm in ALGORITHMS:
        names = [each.keyword for each in algorithm.PARAMETERS if not each.name.endswith(("_FIELD", "_UNIT"))]
        assert len(set(names)) == len(names), algorithm.ID


def test_raw_lines_are_checked_and_prepared(tmp_path):
    lines = [LineString([(500_000, 0), (500_499.8, 0)]), LineString([(500_499.9, 0), (500_999.6, 0)])]
    pipes = geopandas.GeoDataFrame({"DN": 150, "C": 100, "street": ["Mill", "High"]}, geometry=lines, crs=32631)
    assert "near miss" in set(wdn.check_network(pipes).details["kind"])

    def point(x, **values):
        return geopandas.GeoDataFrame([values], geometry=[Point(x, 0)], crs=32631)

    prepared = wdn.prepare_network(
        pipes, point(500_999.6, demand_lps=10), sources=point(500_000, head_m=50), elevation=lambda xy: 0 * xy[:, 0]
    )
    assert prepared.pipes["street"].tolist() == ["Mill", "High"]
    assert len(prepared.tables["OUTPUT_CHANGES"]) == prepared.numbers["CHANGE_COUNT"] > 0
    model = wdn.Model.from_frames(prepared.pipes, prepared.nodes, prepared.tables["OUTPUT_SETTINGS"])
    assert wdn.check_network(model).numbers["ERROR_COUNT"] == 0
    assert wdn.simulate(model).details.min_pressure_m == pytest.approx(ONE_PIPE_PRESSURE_M, abs=2e-3)
    prepared.save_report(tmp_path / "r.html")


def test_a_script_follows_a_run_and_cancels_it():
    class Impatient(wdn.Progress):
        done = 0.0

        def advance(self, fraction):
            self.done = fraction

        def cancelled(self):
            return self.done > 0

    model, catalogue = wdn.example("el-mostakbal")
    progress = Impatient()
    result = wdn.optimise(model, catalogue, min_pressure_m=22, time_limit_s=600, progress=progress)
    assert result.details.feasible and any("cancelled" in warning for warning in progress.warnings)
    with pytest.raises(wdn.CancelledError):
        wdn.criticality(model, progress=Impatient())


def test_edits_to_a_models_frames_count(tmp_path):
    (tmp_path / "a.inp").write_text(ONE_PIPE)
    model = wdn.Model.from_inp(tmp_path / "a.inp")
    assert model.current() is model
    model.pipes.loc[0, "length_m"] = 2000
    for source in (model, model.to_wntr()):
        assert wdn.simulate(source).nodes["press_m"][0] == pytest.approx(2 * ONE_PIPE_PRESSURE_M - 50, abs=2e-3)


def test_every_public_name_has_a_docstring_of_its_own():
    docs = {name: getattr(wdn, name).__doc__ or "" for name in api.__all__}
    # A dataclass without one is given its signature.
    assert [name for name, text in docs.items() if len(text.split()) < 5 or text.startswith(f"{name}(")] == []


def test_a_heading_that_is_the_label_of_an_earlier_release_is_still_read():
    prices = pd.DataFrame({"diam_mm": [100], "cost_m": [50], "Greatest working pressure (m)": [160]})
    assert list(wdn.read_catalogue(prices).rating_m) == [160]
