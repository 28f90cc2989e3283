"""One algorithm's output as the next one's input."""

import pandas as pd
import pytest
from helpers import as_input, example, layer, one_pipe, rows, run, table

ON_DESIGN = {"DIAMETER_FIELD": "d_new_mm"}
QUICK = {"MAX_ROUNDS": 4}


def prices(*sizes_mm):
    return table([{"diam_mm": size, "cost_m": size, "repair": 5000, "brk_km_yr": 0.01} for size in sizes_mm])


@pytest.mark.parametrize(("second", "suffix"), [("economicsizing", ""), ("elf", ""), ("optimise", "_1")])
@pytest.mark.slow
def test_own_fields_with_a_results_name_outlive_a_second_run(second, suffix):
    first = run("economicsizing", one_pipe(pipe={"cost": 12345, "action": "inspect"}))
    pipe = rows(run(second, as_input(first))["OUTPUT_PIPES"]).loc["P1"]
    assert (pipe[f"cost{suffix}"], pipe[f"action{suffix}"]) == (12345, "inspect")


def test_an_own_segment_outlives_criticality_with_and_without_valves():
    first = run("criticality", one_pipe(pipe={"segment": "north"}))
    second = run("criticality", as_input(first), VALVES=layer("Point", [{"n": 1, "wkt": "Point(500100 0)"}]))
    assert rows(second["OUTPUT_PIPES"]).loc["P1", ["segment_1", "segment"]].tolist() == ["north", 1]


def test_added_head_accumulates_and_counts_as_pumped():
    """The pipe leaves 45.702 m, and head comes in steps of 0.5 m."""
    lifting = {"CATALOGUE": prices(150), "MAX_PUMP_HEAD": 20, **QUICK}
    first = run("optimise", one_pipe(), lifting, MIN_PRESSURE=50)
    second = run("optimise", as_input(first), lifting, ON_DESIGN, MIN_PRESSURE=55)
    assert [rows(each["OUTPUT_NODES"])["lift_m"]["R1"] for each in (first, second)] == [4.5, 9.5]
    assert run("simulate", as_input(second), ON_DESIGN)["MIN_PRESSURE"] == pytest.approx(55.202, abs=1e-3)
    assert run("elf", as_input(second), ON_DESIGN)["C1"] == pytest.approx(50 / 59.5, abs=1e-4)
    plan = run("renewalplan", as_input(second), CATALOGUE=prices(150), PIPES=one_pipe({"built": 1990})["PIPES"])
    assert "lift_m" not in rows(plan["OUTPUT_NODES"])


@pytest.mark.parametrize(
    ("algorithm", "parameters"),
    [("renewalplan", {}), ("optimise", {"ACTIONS": [0, 1], **QUICK}), ("elf", {"COST_A": 1000, "COST_B": 1})],
)
@pytest.mark.slow
def test_a_parallel_pipe_stays_in_what_is_built_on_it(algorithm, parameters):
    """Two equal pipes lose 4.298 m / 2**1.852."""
    common = {"CATALOGUE": prices(150), "MIN_PRESSURE": 48}
    first = run("optimise", one_pipe({"built": 1990}), common, QUICK, ACTIONS=[1])
    second = run(algorithm, as_input(first), common, ON_DESIGN, parameters)
    assert run("simulate", as_input(second), ON_DESIGN)["MIN_PRESSURE"] == pytest.approx(48.809, abs=2e-3)


@pytest.mark.slow
def test_no_figure_of_an_earlier_design_stays_beside_new_ones():
    network = example("two-loop")
    design = as_input(run("optimise", network, QUICK, MIN_PRESSURE=20))
    sized = rows(run("economicsizing", design, ON_DESIGN)["OUTPUT_PIPES"])
    assert not {"cost", "action", "vel_ms"} & set(sized)
    del network["CATALOGUE"]
    flows = [rows(each["OUTPUT_PIPES"])["flow_lps"] for each in (run("criticality", design), run("simulate", network))]
    pd.testing.assert_series_equal(*flows, atol=0.05)


def test_the_pieces_of_a_split_main_share_its_breaks():
    lines = {"A": "500000 0, 501000 0", "B": "500400 0, 500400 500"}
    mains = layer(
        "LineString", [{"ASSETID": name, "DN": 150, "wkt": f"LineString({at})"} for name, at in lines.items()]
    )
    source = layer("Point", [{"head_m": 50, "wkt": "Point(500000 0)"}])
    pieces = run("preparenetwork", PIPES=mains, SOURCES=source, TOTAL_DEMAND=10, DEFAULT_ELEVATION=0)["OUTPUT_PIPES"]
    breaks = table([{"ASSETID": "A" if n < 50 else "B", "date": 2005 + n % 10} for n in range(60)])
    for chosen in ({}, {"PIPE_ID_FIELD": "ASSETID"}):
        fit = rows(run("fitbreaks", chosen, PIPES=pieces, BREAKS=breaks)["OUTPUT_PIPES"])
        assert fit["brk_count"].to_dict() == {"A": 20, "A_2": 30, "B": 10}


def test_mains_that_share_a_placeholder_id_do_not_share_their_breaks():
    records = [
        {"id": 0, "ref": name, "DN": 150, "wkt": f"LineString({x} 0, {x + 500} 0)"}
        for name, x in zip("ABC", (500_000, 500_500, 501_000))
    ]
    mains = run("preparenetwork", PIPES=layer("LineString", records), DEFAULT_ELEVATION=0)["OUTPUT_PIPES"]
    breaks = table([{"pipe": "A", "date": 2005 + n % 10} for n in range(30)])
    fit = run("fitbreaks", PIPES=mains, BREAKS=breaks, PIPE_ID_FIELD="ref")["OUTPUT_PIPES"]
    assert rows(fit, "ref")["brk_count"].to_dict() == {"A": 30, "B": 0, "C": 0}
