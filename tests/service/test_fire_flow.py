import pytest
from helpers import ROOT, as_input, edit, from_text, imported, layer, one_pipe, refusal, rows, run
from judges.verdict import Model
from reference import hazen_williams_m
from towns import town_text

FAULTS = ROOT / "tests" / "faults"
BRANCH = (
    "[JUNCTIONS]\nlow 0 2\nhill 25 1\n[RESERVOIRS]\nR 50\n[PIPES]\nA R low 1000 150 100\nB low hill 1 300 100\n"
    "[OPTIONS]\nUnits LPS\n"
)


def flow_lps(loss_m):
    """In a kilometre of 150 mm with C = 100."""
    return 1000 * (loss_m / hazen_williams_m(1, 1000, 0.15, 100)) ** (1 / 1.852)


def test_one_pipe_by_hand():
    result = run("fireflow", one_pipe(), FIRE_FLOW=30)
    node = rows(result["OUTPUT_NODES"]).loc["J1"]
    assert node["avail_lps"] == pytest.approx(flow_lps(50 - 14) - 10, abs=0.2)
    assert node["resid_m"] == pytest.approx(50 - hazen_williams_m(0.04, 1000, 0.15, 100), abs=0.05)
    assert (
        "pipe P1" in node["limited_by"] and rows(result["OUTPUT_PIPES"])["weak_fires"]["P1"] == result["FAILING"] == 1
    )


def test_a_strong_hydrant_stops_at_the_greatest_flow_and_a_high_one_gives_nothing():
    strong = rows(run("fireflow", one_pipe({"diam_mm": 600}), MAX_FLOW=90)["OUTPUT_NODES"]).loc["J1"]
    assert (strong["avail_lps"], strong["limited_by"]) == (90, "the greatest flow tried")
    high = rows(run("fireflow", one_pipe(junction={"elev_m": 40}))["OUTPUT_NODES"]).loc["J1"]
    assert (high["avail_lps"], high["limited_by"]) == (0, "pressure without a fire")


def test_pressure_elsewhere_may_limit_a_hydrant(tmp_path):
    node = rows(run("fireflow", from_text(BRANCH, tmp_path), PRESSURE_ELSEWHERE=14)["OUTPUT_NODES"]).loc["low"]
    assert node["avail_lps"] == pytest.approx(flow_lps(50 - 25 - 14) - 3, abs=0.2)
    assert node["limited_by"] == "pressure at hill"


def test_a_pressure_driven_model_must_deliver_the_whole_fire(tmp_path):
    network = from_text(f"{BRANCH}Demand Model PDA\nRequired Pressure 30\n", tmp_path)
    assert rows(run("fireflow", network)["OUTPUT_NODES"])["avail_lps"]["low"] == pytest.approx(
        flow_lps(36) - 3, abs=0.2
    )


def test_hydrants_may_be_a_layer_of_their_own():
    points = [
        {"name": "near", "fire_lps": 10, "wkt": "Point(500990 5)"},
        {"name": "usual", "fire_lps": None, "wkt": "Point(501000 -5)"},
        {"name": "lost", "fire_lps": None, "wkt": "Point(500500 900)"},
    ]
    result = run("fireflow", one_pipe(), HYDRANTS=layer("Point", points))
    hydrants = rows(result["OUTPUT_HYDRANTS"], "name")
    assert hydrants["need_lps"].dropna().to_dict() == {"near": 10, "usual": 63}
    assert (result["TESTED"], result["FAILING"]) == (2, 1) and "no result for 1 hydrant" in result["log"].warnings[0]
    assert "Check its CRS" in refusal("fireflow", one_pipe(), HYDRANTS=layer("Point", points[2:]))


def test_marked_nodes_are_the_hydrants(tmp_path):
    network = from_text(BRANCH, tmp_path)
    edit(network["NODES"], "hydrant", {"hill": 1})
    assert list(rows(run("fireflow", network)["OUTPUT_NODES"])["avail_lps"].dropna().index) == ["hill"]


def test_a_town_agrees_with_an_independent_program_at_its_peak(tmp_path):
    flows_lps = rows(run("fireflow", from_text(town_text(), tmp_path))["OUTPUT_NODES"])["avail_lps"].dropna()
    judge = Model(tmp_path / "model.inp")

    def residual_m(name, flow_lps):
        return judge.moment(12 * 3600, 1, fire=(name, flow_lps)).low_m[name]

    assert len(flows_lps) == 9 and flows_lps.min() < 200
    for name, flow_lps in flows_lps[flows_lps < 200].items():
        assert residual_m(name, flow_lps + 0.3) < 14 < residual_m(name, flow_lps - 0.3)


@pytest.mark.parametrize(
    ("folder", "node", "field", "expected"),
    [
        ("standby-pump", "H", "resid_m", 37.7),
        ("fire-clock-controls", "H", "avail_lps", 23.8),
        ("fire-setting-sticks", "H2", "avail_lps", 22.6),
    ],
)
def test_controls_act_in_each_fire_as_they_would_in_the_run(folder, node, field, expected):
    result = run("fireflow", imported(FAULTS / folder / "model.inp"), FIRE_FLOW=30 if node == "H2" else 63)
    assert rows(result["OUTPUT_NODES"])[field][node] == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize(("place", "flow_lps"), [("near", 32.5), ("far", 25.3)])
def test_a_hydrant_is_tested_where_it_stands(place, flow_lps):
    folder = FAULTS / "hydrant-takes-trunk-flow"
    raw = {"PIPES": folder / "pipes.geojson", "SOURCES": folder / "source.geojson", "DEFAULT_ELEVATION": 10}
    result = run("fireflow", as_input(run("preparenetwork", raw)), HYDRANTS=folder / f"hydrant_{place}.geojson")
    assert rows(result["OUTPUT_HYDRANTS"])["avail_lps"]["H"] == pytest.approx(flow_lps, abs=0.15)


def test_several_hydrants_on_a_main_that_is_drawn_backwards():
    network = one_pipe({"wkt": "LineString(501000 0, 500000 0)"}, {"demand_lps": 0})
    points = layer("Point", [{"id": str(at_m), "wkt": f"Point({500000 + at_m} 3)"} for at_m in (750, 250, 250.2)])
    found_m = rows(run("fireflow", network, HYDRANTS=points, FIRE_FLOW=30)["OUTPUT_HYDRANTS"])["resid_m"]
    assert list(found_m) == pytest.approx(
        [50 - hazen_williams_m(0.03, at_m, 0.15, 100) for at_m in (750, 250, 250)], abs=0.05
    )
