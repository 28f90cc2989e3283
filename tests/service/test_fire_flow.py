import pytest
from helpers import edit, from_text, layer, one_pipe, refusal, rows, run
from judges.verdict import Model
from reference import hazen_williams_m
from towns import town_text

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
