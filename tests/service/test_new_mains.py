"""The verdict and the design where mains are yet to be laid."""

import pytest
from helpers import (
    as_input,
    edit,
    layer,
    one_pipe,
    rows,
    run,
    table,
)
from reference import hazen_williams_m


def new_branch(**main):
    """The one pipe, and a new main of 500 m from its junction to a new customer."""
    layers = one_pipe()
    branch = {"id": "M", "from_node": "J1", "to_node": "N", "length_m": 500, "hw_c": 130, "new": 1, **main}
    node = {"id": "N", "type": "junction", "elev_m": 0, "demand_lps": 1, "hydrant": 1, "wkt": "Point(501500 0)"}
    pipes = [*rows(layers["PIPES"], None).assign(wkt="LineString(500000 0, 501000 0)").to_dict("records")]
    nodes = rows(layers["NODES"], None).assign(wkt=["Point(501000 0)", "Point(500000 0)"]).to_dict("records")
    return {
        "PIPES": layer("LineString", [*pipes, {**branch, "wkt": "LineString(501000 0, 501500 0)"}]),
        "NODES": layer("Point", [*nodes, node]),
        "CATALOGUE": table([{"diam_mm": size, "cost_m": size, "nominal": f"DN {size}"} for size in (80, 150, 200)]),
    }


@pytest.mark.parametrize("algorithm", ["checkcriteria", "reinforce"])
@pytest.mark.parametrize(("size_mm", "verdict"), [(80, "fails"), (150, "meets")])
def test_a_new_main_of_a_chosen_size_is_laid_and_held_to_the_minimum(algorithm, size_mm, verdict):
    result = run(algorithm, new_branch(diam_mm=size_mm, fixed=1), MIN_DIAMETER=100, KEEP_FIRE_FLOW=0)
    assert result["VERDICT"] == verdict and ("below the minimum new diameter" in result["log"].text) == (size_mm == 80)
    if algorithm == "reinforce":
        main = rows(result["OUTPUT_PIPES"]).loc["M"]
        assert [main["action"], main["product"]] == ["new", f"DN {size_mm}"]
        assert rows(result["OUTPUT_WORKS"])["cost"].tolist() == [result["TOTAL_COST"]] == [500 * size_mm]


def test_a_fire_at_a_new_hydrant_has_no_existing_figure_to_excuse_it():
    result = run("reinforce", new_branch(), FIRE_FLOW=40, ACTIONS=[], KEEP_FIRE_FLOW=0)
    fires = rows(result["OUTPUT_CHECKS"]).query("loading.str.contains('fire')", engine="python")
    assert result["VERDICT"] == "fails" and len(fires) == 2 and fires["existing"].isna().all()
    assert "No work on existing pipes was allowed" in result["log"].text


def test_a_fire_must_leave_the_others_pressure_where_the_reservoir_has_no_elevation():
    """With 15 L/s at N, P1 carries 26 L/s and loses 25.2 m. That leaves the customer on the hill 4.8 m."""
    layers = new_branch(diam_mm=150, new=0)
    edit(layers["NODES"], "elev_m", {"J1": 20})
    result = run("checkcriteria", layers, FIRE_FLOW=15, MIN_PRESSURE=10)
    others = rows(result["OUTPUT_CHECKS"]).set_index("criterion").loc["pressure at the other customers"]
    assert result["VERDICT"] == "fails" and others["worst_at"] == "J1"
    assert others["proposed"] == pytest.approx(30 - hazen_williams_m(0.026, 1000, 0.15, 100), abs=0.02)


@pytest.mark.parametrize(("action", "size_mm"), [("new", 200), ("leave out", None)])
def test_a_pin_comes_before_a_size_that_was_fixed_when_the_main_was_drawn(action, size_mm):
    layers = new_branch(diam_mm=150, fixed=1)
    edit(layers["NODES"], "demand_lps", {"N": 0})
    first = run("reinforce", layers, KEEP_FIRE_FLOW=0)
    for name, value in {"pinned": 1, "action": action, "d_new_mm": size_mm}.items():
        edit(first["OUTPUT_PIPES"], name, {"M": value})
    again = run("reinforce", as_input(first), CATALOGUE=layers["CATALOGUE"], KEEP_FIRE_FLOW=0)
    assert rows(again["OUTPUT_PIPES"])["action"]["M"] == action and again["TOTAL_COST"] == 500 * (size_mm or 0)
