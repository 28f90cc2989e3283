"""A small town with a day."""

import random

from helpers import run

SAFE = {"KEEP_FIRE_FLOW": 63, "MIN_DIAMETER": 100, "DURATION": 24, "DEMAND_ONLY": True}


def town_text(seed=0, side=3):
    """A grid, pumped from a well towards a tank. It has patterns but no duration, and its peak is at noon."""
    rng, places = random.Random(seed), [(x, y) for x in range(side) for y in range(side)]
    lines = [
        "[JUNCTIONS]",
        "suction 0 0",
        *(f"n{x}{y} {rng.randint(5, 20)} {rng.randint(1, 4)} day" for x, y in places),
    ]
    lines += ["[RESERVOIRS]", "well 3", "[TANKS]", "tank 55 3 0 6 25 0", "[PIPES]", "intake well suction 50 300 120"]
    for x, y in places:
        lines += [
            f"p{x}{y}{a}{b} n{x}{y} n{a}{b} {rng.randint(200, 500)} {rng.choice([150, 200, 250])} 120"
            for a, b in ((x + 1, y), (x, y + 1))
            if (a, b) in places
        ]
    lines += [f"riser n{side - 1}{side - 1} tank 300 250 120", "[PUMPS]", "pump suction n00 HEAD lift"]
    lines += ["[CURVES]", "lift 30 60", "[PATTERNS]", "day 0.3 1 1.8 0.9", "[TIMES]", "Pattern Timestep 6"]
    lines += ["[COORDINATES]", "well -600 0", "suction -300 0", f"tank {300 * side} {300 * side - 300}"]
    return "\n".join([*lines, *(f"n{x}{y} {300 * x} {300 * y}" for x, y in places), "[OPTIONS]", "Units LPS", ""])


def exported(network, result, path):
    designed = {"PIPES": result["OUTPUT_PIPES"], "NODES": result["OUTPUT_NODES"], "DIAMETER_FIELD": "d_new_mm"}
    run("exportinp", network, designed, OUTPUT=path)
    return path
