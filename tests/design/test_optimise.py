import numpy as np
import pandas as pd
import pytest
from helpers import (
    ONE_PIPE,
    Log,
    design_problem,
    edit,
    example,
    from_text,
    imported,
    judge,
    one_pipe,
    refusal,
    rows,
    run,
    shared,
    table,
)
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
)
from qgis.PyQt.QtCore import QEventLoop

from wdn_design.wdn_qgis_plugin.economics.examples import load_example
from wdn_design.wdn_qgis_plugin.optimisation.design import optimise
from wdn_design.wdn_qgis_plugin.optimisation.problem.brief import Brief
from wdn_design.wdn_qgis_plugin.optimisation.search.settings import Search

UNHURRIED = {"TIME_LIMIT": 3000}


@pytest.mark.parametrize(
    ("name", "rounds", "most"),
    [
        ("two-loop", 150, 419_000),
        ("hanoi", 80, 6_081_128),
        ("el-mostakbal", 150, 4_349_371),
        ("fossolo", 30, 1.08 * 29_203),
        ("modena", 6, 2_539_438),
        ("balerma", 4, 1.005 * 1_920_500),
        ("kang-lansey", 4, 8_000_000),
    ],
)
@pytest.mark.slow
def test_the_judge_passes_the_designs(name, rounds, most):
    result = run("optimise", design_problem(name), UNHURRIED, MAX_ROUNDS=rounds)
    verdict = judge(name, rows(result["OUTPUT_PIPES"])["d_new_mm"])
    assert verdict["feasible"] and result["FEASIBLE"]
    assert result["TOTAL_COST"] == pytest.approx(verdict["cost"], abs=0.02)
    assert verdict["cost"] <= most


def test_sumt_beats_its_paper_on_el_mostakbal():
    result = run("optimise", design_problem("el-mostakbal"), UNHURRIED, METHOD=1)
    verdict = judge("el-mostakbal", rows(result["OUTPUT_PIPES"])["d_new_mm"])
    assert verdict["feasible"] and verdict["cost"] < 0.75 * 6_770_788


@pytest.mark.parametrize(("method", "rounds"), [(1, None), (2, 25)])
@pytest.mark.parametrize(("algorithm", "optimum"), [("optimise", 1_100_000), ("breakawaredesign", 1_370_048)])
@pytest.mark.slow
def test_the_papers_methods_serve_both_cost_models(method, rounds, algorithm, optimum):
    terms = {"DAMAGE_FACTOR": 2.5, "BREAK_GROWTH": 7, "DISCOUNT_RATE": 4, "MIN_PRESSURE": 30}
    result = run(algorithm, example("two-loop"), terms, UNHURRIED, METHOD=method, MAX_ROUNDS=rounds)
    assert result["FEASIBLE"] and optimum - 1 <= result["TOTAL_COST"] < 1.08 * optimum


def test_el_mostakbal_matches_its_paper():
    network, published = (
        example("el-mostakbal"),
        pd.read_csv(shared("cases", "el-mostakbal", "nodes.csv"), dtype={"id": str}).set_index("id"),
    )
    errors = rows(run("simulate", network)["OUTPUT_NODES"])["press_m"] - published["published_pressure_m"]
    assert errors.count() == 31 and errors.abs().max() < 0.3
    prices, pipes = rows(network["CATALOGUE"], "diam_mm")["cost_m"], rows(network["PIPES"])
    assert pipes["diam_mm"].map(prices) @ pipes["length_m"] == pytest.approx(11_869_776.15, abs=0.01)


@pytest.mark.slow
def test_node_456_is_the_better_connection():
    candidates = [("481", 45.9, 8692.7), ("456", 50.9, 2463), ("too low", 30, 100)]
    points = table([dict(zip(("id", "head_m", "length_m"), row)) for row in candidates])
    result = run(
        "compareconnections", example("el-mostakbal"), UNHURRIED, CANDIDATES=points, MIN_PRESSURE=22, MAX_ROUNDS=8
    )
    ranking = rows(result["OUTPUT"])
    assert result["BEST_CANDIDATE"] == "456" and list(ranking.index) == ["456", "481", "too low"]
    assert list(ranking["feasible"]) == [1, 1, 0] and ranking["cost"]["456"] < 6_770_788
    again = run("simulate", PIPES=result["OUTPUT_PIPES"], NODES=result["OUTPUT_NODES"], DIAMETER_FIELD="d_new_mm")
    assert 22 - 1e-3 < again["MIN_PRESSURE"] < 22.5


def test_where_no_design_exists_the_nodes_and_their_shortfall_are_named():
    result = run("optimise", example("two-loop"), MIN_PRESSURE=48, MAX_ROUNDS=10)
    short = rows(result["OUTPUT_NODES"])["short_m"]
    assert not result["FEASIBLE"] and "node 6 misses its minimum pressure by" in result["log"].text
    assert short["6"] == pytest.approx(48 - rows(result["OUTPUT_NODES"])["press_m"]["6"]) and short["2"] == 0
    assert 5.5 < short["6"] < 8  # the source is 45 m above it, and the largest feeder alone loses 2.7 m


@pytest.mark.slow
def test_limits_by_node_and_only_where_there_is_demand():
    assert rows(run("optimise", one_pipe(junction={"p_min_m": 49}))["OUTPUT_PIPES"])["d_new_mm"]["P1"] == 250
    assert not run("optimise", one_pipe(junction={"demand_lps": 0}), MIN_PRESSURE=60, MAX_ROUNDS=2)["FEASIBLE"]
    assert run("optimise", one_pipe(junction={"demand_lps": 0}), MIN_PRESSURE=60, DEMAND_ONLY=True)["FEASIBLE"]
    assert "at least 20 m and at most 10 m" in refusal("optimise", one_pipe(junction={"p_max_m": 10}))


@pytest.mark.parametrize(
    ("limits", "size_mm"),
    [({}, 125), ({"MAX_VELOCITY": 0.5}, 200), ({"MAX_GRADIENT": 1}, 250), ({"PEAK_FACTOR": 2}, 150)],
)
@pytest.mark.slow
def test_one_pipe_by_hand(limits, size_mm):
    # At 10 L/s, 100, 125, 150 and 200 mm lose 31.0, 10.4, 4.3 and 1.06 m.
    result = run("optimise", one_pipe(), limits)
    assert rows(result["OUTPUT_PIPES"])["d_new_mm"]["P1"] == size_mm and result["PROVEN_OPTIMAL"]


def test_a_catalogues_roughness_goes_with_its_sizes_into_the_next_run():
    prices = table(
        [
            {"diam_mm": 90, "cost_m": 1, "hw_c": 150},
            {"diam_mm": 100, "cost_m": 0.9, "hw_c": 90},
            {"diam_mm": 150, "cost_m": 2, "hw_c": 100},
        ]
    )
    network = one_pipe()
    result = run("optimise", network, CATALOGUE=prices)
    assert rows(result["OUTPUT_PIPES"]).loc["P1", ["d_new_mm", "rough_new"]].tolist() == [90, 150]
    again = run("simulate", network, PIPES=result["OUTPUT_PIPES"], DIAMETER_FIELD="d_new_mm")
    assert again["MIN_PRESSURE"] == pytest.approx(50 - 4.298 * (100 / 150) ** 1.852 * (150 / 90) ** 4.871, abs=0.01)


def test_fixed_pipes_keep_their_size():
    network = example("two-loop")
    edit(network["PIPES"], "fixed", {"4": 1})
    edit(network["PIPES"], "diam_mm", {"4": 222})
    assert rows(run("optimise", network, MIN_PRESSURE=30, MAX_ROUNDS=6)["OUTPUT_PIPES"])["d_new_mm"]["4"] == 222
    assert "Every pipe is fixed" in refusal("optimise", one_pipe({"fixed": 1}))


def test_a_demand_behind_a_closed_pipe_is_refused():
    assert "J1" in refusal("optimise", one_pipe({"status": "closed"}))


@pytest.mark.parametrize("name", ["Net3.inp", "ky4.inp", "CTOWN.INP", "01-uk-style.inp"])
@pytest.mark.slow
def test_networks_with_pumps_valves_and_tanks_get_cheaper(name):
    network = imported(shared("networks", "real", name))
    now = rows(run("simulate", network, DURATION=0)["OUTPUT_NODES"]).query("type == 'junction'")["press_m"]
    edit(network["NODES"], "p_min_m", now.clip(upper=20).sub(0.01).to_dict())
    sizes = rows(network["PIPES"]).query("type == 'pipe'")
    prices = {size: 0.05 * size**1.5 for size in sizes["diam_mm"]}
    result = run(
        "optimise",
        network,
        UNHURRIED,
        CATALOGUE=table([{"diam_mm": d, "cost_m": c} for d, c in prices.items()]),
        MAX_ROUNDS=3,
    )
    assert result["FEASIBLE"] and result["TOTAL_COST"] < 0.8 * (sizes["diam_mm"].map(prices) @ sizes["length_m"])
    then = run("simulate", network, PIPES=result["OUTPUT_PIPES"], DIAMETER_FIELD="d_new_mm", DURATION=0)
    assert (rows(then["OUTPUT_NODES"])["press_m"][now.index] > now.clip(upper=20) - 0.05).all()


@pytest.mark.slow
def test_cancelling_keeps_the_best_design_so_far():
    log = Log()
    log.progressChanged.connect(lambda percent: percent > 0.05 and log.cancel())
    result = run("optimise", example("el-mostakbal"), UNHURRIED, MIN_PRESSURE=22, log=log)
    assert log.isCanceled() and "cancelled" in log.text
    assert result["FEASIBLE"] and result["TOTAL_COST"] < 16e6
    assert rows(result["OUTPUT_PIPES"])["cost"].sum() == pytest.approx(result["TOTAL_COST"])


@pytest.mark.parametrize("destination", ["memory:", "design.gpkg"])
@pytest.mark.slow
def test_a_run_cancelled_in_the_background_still_loads_its_design(destination, tmp_path):
    project, context, log = QgsProject.instance(), QgsProcessingContext(), Log()
    context.setProject(project)
    log.progressChanged.connect(lambda percent: percent > 0.05 and log.cancel())
    place = str(tmp_path / destination) if "." in destination else destination
    given = {**example("el-mostakbal"), **UNHURRIED, "MIN_PRESSURE": 22}
    given["OUTPUT_PIPES"] = QgsProcessingOutputLayerDefinition(place, project)
    algorithm = QgsApplication.processingRegistry().algorithmById("wdn:optimise")
    task, loop = QgsProcessingAlgRunnerTask(algorithm, given, context, log), QEventLoop()
    task.executed.connect(loop.quit)
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    (design,) = project.mapLayersByName("Least-cost design")
    assert 4e6 < rows(design)["cost"].sum() < 16e6 and "d_new_mm" in design.renderer().dump()
    project.removeMapLayer(design)


@pytest.mark.slow
def test_a_search_is_repeatable_on_threads_and_on_a_dask_cluster():
    from distributed import Client, LocalCluster

    network, catalogue = load_example("el-mostakbal")

    def sizes(**how):
        design = optimise(network, catalogue, Brief(22), Search(time_limit_s=3000, max_rounds=10, **how))
        return list(design.links["d_new_mm"]), design.solution.simulations

    with (
        LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1") as cluster,
        Client(cluster) as client,
    ):
        remote = sizes(seed=5, executor=client.get_executor(pure=False))
    assert sizes(seed=5) == sizes(seed=5) == remote != sizes(seed=6)


@pytest.mark.slow
def test_all_three_head_loss_formulas_design_to_the_limit(tmp_path):
    for formula, roughness in (("H-W", 120), ("D-W", 0.1), ("C-M", 0.011)):
        links = "".join(f"{n} {a} {b} 900 300 {roughness} 2\n" for n, (a, b) in enumerate(("RA", "AB", "BC", "AC")))
        network = from_text(
            f"[JUNCTIONS]\nA 0 9\nB 0 30\nC 0 20\n[RESERVOIRS]\nR 40\n[PIPES]\n{links}[OPTIONS]\nUnits "
            f"LPS\nHeadloss {formula}\n",
            tmp_path,
        )
        result = run("optimise", network, MAX_ROUNDS=10)
        pressure_m = run("simulate", network, PIPES=result["OUTPUT_PIPES"], DIAMETER_FIELD="d_new_mm")["MIN_PRESSURE"]
        assert 19.99 < pressure_m < 26 and np.isclose(
            rows(result["OUTPUT_NODES"])["press_m"].drop("R").min(), pressure_m, atol=0.01
        )


@pytest.mark.parametrize(("actions", "cost"), [([], 300_000), ([0], 0)])
def test_a_closed_tie_in_a_branched_network_takes_its_cheapest_option(actions, cost, tmp_path):
    text = ONE_PIPE.replace("[OPTIONS]", "TIE R1 J1 2000 150 100 0 Closed\n[OPTIONS]")
    prices = table([{"diam_mm": size, "cost_m": size} for size in (100, 150, 400)])
    result = run("optimise", from_text(text, tmp_path), CATALOGUE=prices, MIN_PRESSURE=10, ACTIONS=actions)
    assert result["PROVEN_OPTIMAL"] and result["TOTAL_COST"] == cost
