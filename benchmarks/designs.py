"""What the optimiser reaches in a given time, through Processing."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
from common import (
    REAL,
    ROOT,
    SHARED,
    Results,
    design_problem,
    judge,
    layer,
    peak_gib,
    rows,
    run,
    table,
    timed,
)
from confirmation import fire_design_holds, period_design_holds, servable_fires
from helpers import at_present_limits, new_york

SEEDS = (1, 2, 3, 4, 5)
TARGETS = {  # seconds, cost, and whether every seed must reach it
    "two-loop": (3, 419_000, True),
    "hanoi": (5, 6_081_128, True),
    "el-mostakbal": (10, 4_349_371, False),
    "fossolo": (20, 29_203, False),
    "modena": (45, 2_530_000, False),
    "balerma": (45, 1_920_700, False),
    "kang-lansey": (45, 7_872_400, False),
    "blacksburg": (5, 118_253, False),
    "goyang": (5, 177_010, False),
    "pescara": (20, 1_812_564, False),
    "zhi-jiang": (20, 7_068_000, False),
}


def _judged(name: str, seconds: float, seed: int) -> tuple[float, float, pd.Series]:
    given = design_problem(name)
    result, taken = timed(lambda: run("optimise", given, TIME_LIMIT=seconds, SEED=seed))
    sizes = rows(result["OUTPUT_PIPES"])["d_new_mm"]
    verdict = judge(name, sizes)
    return verdict["cost"] if verdict["feasible"] else np.inf, taken, sizes


def _baseline(name: str, seconds: float) -> str:
    command = [
        sys.executable,
        str(SHARED / "tools" / "baseline_ga.py"),
        str(SHARED / "design-problems" / name),
        str(seconds),
    ]
    with tempfile.TemporaryDirectory() as folder:
        verdict = json.loads(
            subprocess.run(command, capture_output=True, text=True, check=True, cwd=folder).stdout.splitlines()[-1]
        )
    return f"{verdict['cost']:,.0f}" if verdict["feasible"] else "not feasible"


def records() -> None:
    """The best design of each problem goes into build/records."""
    results, folder = (
        Results("Problem", "Seconds", "Target", "Median", "Best", "Worst", "Longest run, s", "Baseline GA"),
        ROOT / "build" / "records",
    )
    folder.mkdir(parents=True, exist_ok=True)
    for name, (seconds, target, always) in TARGETS.items():
        costs, taken, sizes = zip(*(_judged(name, seconds, seed) for seed in SEEDS))
        sizes[int(np.argmin(costs))].to_csv(folder / f"{name}.csv")
        met = (max(costs) if always else median(costs)) <= target and max(taken) <= seconds + 2
        figures = (f"{cost:,.0f}" for cost in (target, median(costs), min(costs), max(costs)))
        results.add(name, seconds, *figures, f"{max(taken):.1f}", _baseline(name, seconds), met=met)
    costs, taken, _ = zip(*(_judged("balerma", 3, seed) for seed in SEEDS))
    figures = (f"{cost:,.0f}" for cost in (1.01 * 1_920_700, median(costs), min(costs), max(costs)))
    results.add(
        "balerma", 3, *figures, f"{max(taken):.1f}", _baseline("balerma", 3), met=median(costs) <= 1.01 * 1_920_700
    )


def _as_it_is(path: Path, hours: float = 0) -> tuple[dict[str, Any], pd.Series, float]:
    """The network, its limits, and its present cost at the built-in prices."""
    from wdn_design.wdn_qgis_plugin.economics.catalogue import read_catalogue

    network, least_m = at_present_limits(path, hours)
    pipes = rows(network["PIPES"]).query("type == 'pipe'")
    return (
        network,
        least_m,
        float(read_catalogue(None).at("cost_m", pipes["diam_mm"].to_numpy() / 1000) @ pipes["length_m"]),
    )


def large() -> None:
    results = Results("Network", "Limit, s", "Taken, s", "Cost over the present", "GiB")
    for name, seconds in (("ky4", 60), ("BWSN_Network_2", 300)):
        network, _, present = _as_it_is(REAL / f"{name}.inp")
        result, taken = timed(lambda given=network, limit=seconds: run("optimise", given, TIME_LIMIT=limit))
        met = result["FEASIBLE"] and result["TOTAL_COST"] < present and peak_gib() < 2 and taken <= seconds + 2
        results.add(
            name, seconds, f"{taken:.1f}", f"{result['TOTAL_COST'] / present:.2f}", f"{peak_gib():.2f}", met=met
        )


def _grid(side: int) -> dict[str, Any]:
    rng = np.random.default_rng(0)
    nodes = [
        {"id": f"{x} {y}", "elev_m": rng.uniform(0, 10), "demand_lps": 0.2} for x in range(side) for y in range(side)
    ]
    pipes = [
        (f"{x} {y}", f"{x + dx} {y + 1 - dx}")
        for x in range(side)
        for y in range(side)
        for dx in (0, 1)
        if max(x + dx, y + 1 - dx) < side
    ]
    records = [
        {"from_node": a, "to_node": b, "length_m": rng.uniform(50, 150), "diam_mm": 200, "hw_c": 130}
        for a, b in [*pipes, ("source", "0 0")]
    ]
    return {
        "PIPES": layer("LineString", records),
        "NODES": layer("Point", [*nodes, {"id": "source", "type": "reservoir", "head_m": 60}]),
    }


def rounds() -> None:
    """The time of the first rounds, on square grids."""
    results, first = Results("Pipes", "Seconds a round", "The same for 1,000 pipes"), None
    for side in (16, 32, 64):
        network = _grid(side)
        count, seconds = (
            network["PIPES"].featureCount(),
            timed(lambda given=network: run("optimise", given, MAX_ROUNDS=2, TIME_LIMIT=600))[1] / 2,
        )
        first = first or seconds / count
        results.add(f"{count:,}", f"{seconds:.2f}", f"{1000 * seconds / count:.2f}", met=seconds / count <= 2 * first)


def utility() -> None:
    results = Results("Problem", "Seconds", "Cost", "Compared with", "Confirmed by plain WNTR")
    worst = max(run("optimise", new_york(), TIME_LIMIT=10, SEED=seed)["TOTAL_COST"] for seed in SEEDS[:3])
    results.add(
        "New York Tunnels, worst of three seeds",
        10,
        f"{worst:,.0f}",
        "38,643,816 best known",
        "",
        met=worst < 38_643_817,
    )

    network, least_m, present = _as_it_is(REAL / "Net3.inp", 24)
    result = run("optimise", network, DURATION=24, TIME_LIMIT=120)
    holds = period_design_holds(REAL / "Net3.inp", rows(result["OUTPUT_PIPES"])["d_new_mm"].dropna(), least_m)
    results.add(
        "Net3, 24 hours",
        120,
        f"{result['TOTAL_COST']:,.0f}",
        f"{present:,.0f} today",
        holds,
        met=holds,  # one of its tanks does not refill even with the existing sizes
    )

    network, least_m, present = _as_it_is(REAL / "ky4.inp")
    fires = servable_fires(REAL / "ky4.inp", least_m, 100, 1500)
    loadings = table([{"name": node, "fire_node": node, "fire_lps": 30, "p_min_m": 14} for node in fires])
    result = run("optimise", network, LOADINGS=loadings, TIME_LIMIT=120)
    holds = fire_design_holds(REAL / "ky4.inp", rows(result["OUTPUT_PIPES"])["d_new_mm"].dropna(), least_m, fires)
    results.add(
        "ky4, 30 L/s at 100 nodes",
        120,
        f"{result['TOTAL_COST']:,.0f}",
        f"{present:,.0f} today",
        holds,
        met=holds and result["FEASIBLE"],
    )
