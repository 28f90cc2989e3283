import pytest
from helpers import edit, from_text, layer, one_pipe, rows, run, table
from judges import service
from reference import epanet_heads_m, hazen_williams_m
from towns import exported, town_text

SIZES = (100, 150, 200, 300)


def prices():
    surfaces = {"verge": 1, "road": 3}
    return table(
        [
            {"diam_mm": d, "cost_m": d * dear, "surface": name, "hw_c": 130}
            for d in SIZES
            for name, dear in surfaces.items()
        ]
    )


def development(*mains):
    """ONE_PIPE with a new customer, "site", and the mains that may reach it, which have no diameter."""
    nodes = [
        {"id": "R1", "type": "reservoir", "head_m": 50},
        *({"id": name, "elev_m": 0, "demand_lps": flow} for name, flow in (("J1", 10), ("site", 12), ("bend", 0))),
    ]
    pipes = [
        {
            "id": "P1",
            "from_node": "R1",
            "to_node": "J1",
            "length_m": 1000,
            "diam_mm": 300,
            "hw_c": 100,
            "surface": "road",
        }
    ]
    names = ("id", "from_node", "to_node", "length_m", "surface")
    pipes += [{**dict(zip(names, main)), **more} for *main, more in mains]
    return {"PIPES": layer("LineString", pipes), "NODES": layer("Point", nodes), "CATALOGUE": prices()}


def test_a_network_that_serves_needs_no_work():
    result = run("reinforce", one_pipe())
    assert result["FEASIBLE"] and result["TOTAL_COST"] == 0 and rows(result["OUTPUT_WORKS"]).empty


@pytest.mark.parametrize("mark", [{"new": 1}, {"status": "Proposed"}])
def test_a_new_main_without_a_diameter_is_sized_and_priced_as_one_run(mark):
    network = development(("A", "J1", "bend", 900, "verge", mark), ("B", "bend", "site", 400, "road", mark))
    assert hazen_williams_m(0.012, 1300, 0.1, 130) > 30 > hazen_williams_m(0.012, 900, 0.1, 130) + 2
    result = run("reinforce", network, KEEP_FIRE_FLOW=0)
    pipes = rows(result["OUTPUT_PIPES"])
    assert pipes["action"].to_dict() == {"P1": "keep", "A": "new", "B": "new"}
    assert list(pipes["d_new_mm"][["A", "B"]]) == [150, 150] and result["TOTAL_COST"] == 150 * (900 + 3 * 400)
    assert "connects" in rows(result["OUTPUT_WORKS"])["cures"][0]


def test_the_longer_route_wins_where_its_surface_is_cheaper(tmp_path):
    optional = {"new": 1, "optional": 1}
    network = development(
        ("short", "J1", "site", 300, "road", optional),
        ("A", "J1", "bend", 300, "verge", optional),
        ("B", "bend", "site", 300, "verge", optional),
    )
    result = run("reinforce", network, KEEP_FIRE_FLOW=0)
    assert rows(result["OUTPUT_PIPES"])["action"].to_dict() == {
        "P1": "keep",
        "short": "leave out",
        "A": "new",
        "B": "new",
    }
    assert result["TOTAL_COST"] == 600 * 100 and result["PROVEN_OPTIMAL"]
    expected_m = 50 - hazen_williams_m(0.022, 1000, 0.3, 100) - hazen_williams_m(0.012, 600, 0.1, 130)
    assert epanet_heads_m(exported({}, result, tmp_path / "new.inp"))["site"][0] == pytest.approx(expected_m, abs=0.02)


def test_the_report_says_what_fails_and_what_cures_it(tmp_path):
    network = one_pipe({"surface": "verge"})
    result = run("reinforce", network, CATALOGUE=prices(), FIRE_FLOW=40, OUTPUT_REPORT=tmp_path / "report.html")
    work, node = rows(result["OUTPUT_WORKS"]).iloc[0], rows(result["OUTPUT_NODES"]).loc["J1"]
    assert (work["action"], work["laid_mm"], work["cures"]) == ("parallel", 150, "fire flow at J1")
    assert node["av_old_lps"] == pytest.approx(21.5, abs=0.3) and node["avail_lps"] >= 40
    assert " L/s at J1" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_growth_is_served_over_the_day(tmp_path):
    network = from_text(town_text(), tmp_path)
    edit(network["NODES"], "p_min_m", {"n11": 30})
    result = run("reinforce", network, GROWTH=30, MAX_ROUNDS=2)
    assert result["FEASIBLE"] and result["KEEPS_SERVICE"]
    assert service.compare(tmp_path / "model.inp", exported(network, result, tmp_path / "new.inp"))["keeps_service"]
    text = (tmp_path / "new.inp").read_text().replace("[OPTIONS]", "[OPTIONS]\nDemand Multiplier 1.3")
    (tmp_path / "grown.inp").write_text(text)
    pressures_m = epanet_heads_m(tmp_path / "grown.inp", 24).min() - rows(network["NODES"])["elev_m"]
    assert pressures_m.filter(regex="^n").min() >= 19.99 and pressures_m["n11"] >= 29.99
