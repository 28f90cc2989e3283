import numpy as np
import pandas as pd
import pytest
from confirmation import fire_design_holds, period_design_holds, servable_fires
from helpers import (
    at_present_limits,
    design_problem,
    edit,
    example,
    from_text,
    judge,
    new_york,
    one_pipe,
    refusal,
    rows,
    run,
    shared,
    table,
)
from reference import hazen_williams_m

QUICK = {"TIME_LIMIT": 3000, "MAX_ROUNDS": 12}


@pytest.mark.slow
def test_new_york_tunnels():
    network = new_york()
    result = run("optimise", network, QUICK, MAX_ROUNDS=200)
    pipes = rows(result["OUTPUT_PIPES"])
    assert result["TOTAL_COST"] == pytest.approx(38_643_816, abs=1)
    assert (pipes["d_par_mm"].dropna() / 25.4).round().to_dict() == {
        "7": 144,
        "16": 96,
        "17": 96,
        "18": 84,
        "19": 72,
        "21": 72,
    }
    assert pipes["action"].value_counts().to_dict() == {"keep": 15, "parallel": 6}
    again = rows(run("simulate", network, PIPES=result["OUTPUT_PIPES"], DIAMETER_FIELD="d_new_mm")["OUTPUT_NODES"])
    assert (again["press_m"] - again["p_min_m"]).min() == pytest.approx(0.016, abs=0.005)


@pytest.mark.parametrize(
    ("least_m", "dear", "action", "cost"),
    [
        (45, None, "keep", 0),
        (46.5, None, "line", 10_000),
        (46.5, "line_m", "parallel", 15_000),
        (48.5, None, "parallel", 40_000),
        (48.5, "par_m", "replace", 90_000),
    ],
)
@pytest.mark.slow
def test_each_action_at_its_own_price(least_m, dear, action, cost):
    # The pipe loses 4.30 m; lined 3.07; beside 100 mm 2.48; beside 150 mm 1.19; replaced by 200 mm 1.06.
    offers = pd.DataFrame(
        {"diam_mm": [100, 150, 200], "cost_m": [30, 60, 90], "par_m": [15, 40, 70], "line_m": [8, 10, 12]}
    )
    offers = offers.assign(**{dear: 1000} if dear else {})
    result = run(
        "optimise",
        one_pipe(),
        QUICK,
        CATALOGUE=table(offers.to_dict("records")),
        ACTIONS=[0, 1, 2],
        MIN_PRESSURE=least_m,
    )
    assert (rows(result["OUTPUT_PIPES"])["action"]["P1"], result["TOTAL_COST"]) == (action, pytest.approx(cost))


@pytest.mark.slow
def test_each_node_and_pipe_says_which_loading_governs_it():
    network = example("two-loop")
    cases = [
        {"name": "night", "factor": 0.3},
        {"name": "fire", "fire_node": "3", "fire_lps": 200, "p_min_m": 20, "p_fire_m": 25},
        {"name": "repair", "closed": "3", "p_min_m": 15},
    ]
    result = run("optimise", network, QUICK, LOADINGS=table(cases), MIN_PRESSURE=30, MAX_PRESSURE=60)
    pipes, nodes = rows(result["OUTPUT_PIPES"]), rows(result["OUTPUT_NODES"])
    assert result["FEASIBLE"] and (pipes["governs"]["1"], pipes["governs"]["7"]) == ("fire", "repair")
    assert set(nodes["governs"].dropna()) <= {"base", "fire", "repair"} and nodes["governs"]["6"] != "night"
    designed = {**network, "PIPES": result["OUTPUT_PIPES"], "DIAMETER_FIELD": "d_new_mm"}
    edit(designed["PIPES"], "status", {"3": "closed"})
    assert run("simulate", designed)["MIN_PRESSURE"] >= 14.999
    edit(designed["PIPES"], "status", {"3": "open"})
    edit(designed["NODES"], "demand_lps", {"3": 200 + 100 / 3.6})
    in_fire = rows(run("simulate", designed)["OUTPUT_NODES"])["press_m"].drop("1")
    assert in_fire.min() >= 19.999 and in_fire["3"] >= 24.999


def test_a_fire_flow_follows_no_pattern_and_no_multiplier(tmp_path):
    text = (
        "[JUNCTIONS]\nJ 0 10\n[RESERVOIRS]\nR 50\n[PIPES]\nP R J 1000 150 100\n[PATTERNS]\n1 0.5 "
        "3\n[OPTIONS]\nUnits LPS\nDemand Multiplier 2\n"
    )
    network, sizes = (
        from_text(text, tmp_path),
        table([{"diam_mm": size, "cost_m": size} for size in range(100, 400, 2)]),
    )
    for more, flow_m3s, least_m in (
        ({"FIRE_FLOW": 40}, 0.10, 14),  # at the peak hour
        ({"LOADINGS": table([{"hour": 1, "factor": 1.5}])}, 0.09, 20),
    ):
        size = rows(run("optimise", network, more, CATALOGUE=sizes)["OUTPUT_PIPES"])["d_new_mm"]["P"]
        assert size == next(
            d for d in range(100, 400, 2) if 50 - hazen_williams_m(flow_m3s, 1000, d / 1000, 100) >= least_m
        )


@pytest.mark.slow
def test_limits_that_conflict_are_named():
    result = run(
        "optimise",
        example("two-loop"),
        QUICK,
        MIN_PRESSURE=30,
        LOADINGS=table([{"name": "big fire", "fire_node": "6", "fire_lps": 2000}]),
    )
    assert (
        not result["FEASIBLE"]
        and "node 6 misses its minimum pressure by" in result["log"].text
        and '"big fire"' in result["log"].text
    )
    assert "cuts off 2, 3" in refusal("optimise", example("two-loop"), LOADINGS=table([{"name": "x", "closed": "1"}]))
    assert "not a junction" in refusal(
        "optimise", example("two-loop"), LOADINGS=table([{"fire_node": "99", "fire_lps": 5}])
    )
    assert "both" in refusal("optimise", example("two-loop"), LOADINGS=table([{"fire_node": "2", "factor": 1}]))


@pytest.mark.slow
def test_fires_at_many_hydrants_are_confirmed_by_plain_wntr():
    path = shared("networks", "real", "ky4.inp")
    network, least_m = at_present_limits(path, 0)
    fires = servable_fires(path, least_m, 12, 1500)
    at_time_zero = table([{"name": node, "fire_node": node, "fire_lps": 30, "p_min_m": 14} for node in fires])
    result = run("optimise", network, QUICK, LOADINGS=at_time_zero, MAX_ROUNDS=1)
    sizes = rows(result["OUTPUT_PIPES"])["d_new_mm"].dropna()
    assert result["FEASIBLE"] and result["TOTAL_COST"] < 12e6 and fire_design_holds(path, sizes, least_m, fires)
    assert not fire_design_holds(path, sizes * 0.9, least_m, fires)


@pytest.mark.slow
def test_a_day_with_tanks_is_confirmed_by_plain_wntr():
    path = shared("networks", "real", "Net3.inp")
    network, least_m = at_present_limits(path, 24)
    result = run("optimise", network, QUICK, DURATION=24, MAX_ROUNDS=2)
    sizes = rows(result["OUTPUT_PIPES"])["d_new_mm"].dropna()
    assert result["FEASIBLE"] and result["TOTAL_COST"] < 27e6 and period_design_holds(path, sizes, least_m)
    assert "a steady state only" in run("optimise", network, QUICK, MAX_ROUNDS=1)["log"].text


@pytest.mark.slow
def test_groups_size_limits_and_materials():
    network = example("el-mostakbal")
    street = ["7010", "7020", "7030", "7032"]
    edit(network["PIPES"], "group", dict.fromkeys(street, "ring"))
    edit(network["PIPES"], "d_min_mm", {"7182": 200})
    edit(network["PIPES"], "d_max_mm", {"7060": 250})
    edit(network["PIPES"], "mat_allow", {"7220": "ductile iron"})
    result = run("optimise", network, QUICK, MIN_PRESSURE=22)
    sizes = rows(result["OUTPUT_PIPES"])["d_new_mm"]
    assert result["FEASIBLE"] and sizes[street].nunique() == 1 and sizes.min() < 150
    assert sizes["7182"] == 200 and sizes["7060"] <= 250 and sizes["7220"] >= 150
    assert (
        rows(run("optimise", network, QUICK, MIN_PRESSURE=22, MATERIALS="Ductile Iron")["OUTPUT_PIPES"])[
            "d_new_mm"
        ].min()
        == 150
    )
    assert "no material gold" in refusal("optimise", network, MATERIALS="gold")
    edit(network["PIPES"], "d_max_mm", {"7182": 150})
    assert "suits pipe 7182" in refusal("optimise", network)


def test_whole_life_cost_chooses_the_pump_head():
    network, sizes = one_pipe(source={"head_m": 10}), {100: 20, 150: 60, 200: 110}
    money = {
        "DISCOUNT_RATE": 0,
        "HORIZON": 20,
        "ENERGY_PRICE": 0.1,
        "PUMP_COST": 0,
        "MAX_PUMP_HEAD": 40,
        "MAX_ROUNDS": 30,
    }
    result = run("optimise", network, money, CATALOGUE=table([{"diam_mm": d, "cost_m": c} for d, c in sizes.items()]))
    lifts_m = {size: np.ceil(10 + hazen_williams_m(0.01, 1000, size / 1000, 100)) for size in (150, 200)}
    costs = {
        size: 1000 * sizes[size] + 9.81 * 0.01 * lift_m / 0.75 * 8760 * 0.1 * 20 for size, lift_m in lifts_m.items()
    }
    assert (
        result["TOTAL_COST"] == pytest.approx(min(costs.values()))
        and rows(result["OUTPUT_NODES"])["lift_m"]["R1"] == 15
    )
    again = run("simulate", PIPES=result["OUTPUT_PIPES"], NODES=result["OUTPUT_NODES"], DIAMETER_FIELD="d_new_mm")
    assert again["MIN_PRESSURE"] == pytest.approx(25 - 4.298, abs=0.01)


def test_whole_life_cost_counts_breaks_and_a_real_pump(tmp_path):
    text = (
        "[JUNCTIONS]\nA 0 0\nB 0 10\n[RESERVOIRS]\nR 0\n[PIPES]\nP A B 1000 150 100\n[PUMPS]\nU R A HEAD "
        "c\n[CURVES]\nc 10 40\n[OPTIONS]\nUnits LPS\n"
    )
    result = run(
        "breakawaredesign",
        from_text(text, tmp_path),
        PUMPING=True,
        DISCOUNT_RATE=0,
        HORIZON=10,
        PUMP_COST=0,
        BREAK_GROWTH=0,
    )
    breaks, energy = 0.22 * 2800 * 1.5 * 10, 9.81 * 0.01 * 40 / 0.75 * 8760 * 0.15 * 10
    assert result["TOTAL_COST"] == pytest.approx(71_000 + breaks + energy, rel=1e-4)


@pytest.mark.slow
def test_the_front_is_feasible_and_matches_the_known_one():
    given = design_problem("two-loop")
    result = run("tradeoff", given, QUICK, MAX_ROUNDS=250)
    front, designs = rows(result["OUTPUT_FRONT"], "design"), rows(result["OUTPUT_DESIGNS"])
    known = pd.read_csv(shared("design-problems", "two-loop", "front.csv")).to_numpy() * (1e6, 1)
    assert front["cost"].is_monotonic_increasing and front["resilience"].is_monotonic_increasing
    assert front.iloc[0, :2].tolist() == pytest.approx(known[0], abs=1e-4) and front[
        "resilience"
    ].max() == pytest.approx(known[-1, 1], abs=1e-4)
    area, known_area = (
        np.diff(np.append(points[:, 0], known[-1, 0])) @ points[:, 1] for points in (front.to_numpy(), known)
    )
    assert area > 0.99 * known_area
    for number, design in designs.groupby("design"):
        verdict = judge("two-loop", design["d_new_mm"])
        assert verdict["feasible"] and verdict["cost"] == pytest.approx(front["cost"][number])
    assert front["knee"].idxmax() == result["KNEE"] and rows(result["OUTPUT_PIPES"])["cost"].sum() == pytest.approx(
        front["cost"][result["KNEE"]]
    )
    loaded = run("loaddesign", given, DESIGNS=result["OUTPUT_DESIGNS"], DESIGN=3)
    assert (
        rows(loaded["OUTPUT_PIPES"])["d_new_mm"].to_dict() == designs.query("design == 3")["d_new_mm"].to_dict()
        and loaded["MIN_PRESSURE"] > 30
    )
    assert "no Pareto front" in refusal("tradeoff", given, QUICK, MIN_PRESSURE=70)
