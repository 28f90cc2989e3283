"""Seeded towns with pumps, tanks and valves, and criteria of which about half cannot be met."""

import random
import re
from dataclasses import asdict, dataclass

import pandas as pd
from judges.verdict import KINDNESS, Judge, Stated

import wdn_design as wdn

ALGORITHMS = (
    *("economic_sizing", "elf", "optimise", "break_aware", "reinforce"),
    *("tradeoff", "compare_connections", "renewal_plan", "check_criteria"),
)
SIZES_MM = (80, 100, 150, 200, 250, 300)
CATALOGUE = pd.DataFrame({"diam_mm": SIZES_MM, "cost_m": (60, 75, 115, 160, 215, 280)}).assign(
    hw_c=130, brk_km_yr=(0.5, 0.4, 0.25, 0.15, 0.1, 0.08), repair=4000
)
QUICK = {"max_rounds": 1, "time_limit_s": 5}


@dataclass
class Outcome:
    algorithm: str
    said: str
    cause: str
    found: str
    why: list

    @property
    def too_kind(self):
        return KINDNESS[self.said] > KINDNESS[self.found]

    @property
    def agrees(self):
        return KINDNESS[self.said] == KINDNESS[self.found]


def town(rng):
    """The text of its INP file, and each pump that runs with its standby."""
    sections = {
        name: []
        for name in ["JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "STATUS", "CURVES", "CONTROLS"]
    }
    per_lps, unit = rng.choice([(1, "LPS"), (3.6, "CMH")])
    demands_lps, outages = [], []

    def add(section, *words):
        sections[section].append(" ".join(map(str, words)))

    def customer(name, low_m, high_m):
        demands_lps.append(rng.randint(1, 5))
        add("JUNCTIONS", name, rng.randint(low_m, high_m), demands_lps[-1] * per_lps, "day")

    def pipe(start, end, sizes_mm=(100, 150, 150, 200, 250)):
        add("PIPES", f"{start}-{end}", start, end, rng.randint(100, 500), rng.choice(sizes_mm), rng.choice([90, 120]))

    def pump(name, start, end, flow_lps, head_m):
        add("PUMPS", name, start, end, "HEAD", name)
        add("CURVES", name, round(flow_lps * per_lps, 2), head_m)

    places = [(x, y) for x in range(rng.randint(2, 3)) for y in range(2)]
    for x, y in places:
        customer(f"n{x}{y}", 5, 25)
        for a, b in ((x + 1, y), (x, y + 1)):
            if (a, b) in places:
                pipe(f"n{x}{y}", f"n{a}{b}")
    far = "n{}{}".format(*places[-1])
    if rng.random() < 0.5:
        add("JUNCTIONS", "below", 0, 0)
        add("VALVES", "prv", "n01", "below", 150, "PRV", rng.randint(35, 50), 0)
        customer("low", -5, 8)
        pipe("below", "low")
    if rng.random() < 0.3:
        add("JUNCTIONS", "above", 20, 0)
        pump("booster", "n10", "above", rng.randint(15, 50), 35)
        customer("high", 40, 55)
        pipe("above", "high")
        outages.append(("booster", None))
    is_pumped = rng.random() < 0.75
    add("RESERVOIRS", "source", 5 if is_pumped else rng.randint(66, 80))
    add("JUNCTIONS", "inlet", 0, 0)
    add("PIPES", "intake", "source", "inlet", 100, 300, 120)
    if is_pumped:
        flow_lps = sum(demands_lps) * rng.choice([0.7, 1.3, 1.7, 2.2, 2.2, 3])
        pump("duty", "inlet", "n00", flow_lps, 62)
        second = rng.choice([None, "assist", "standby", "standby"])
        if second:
            pump(second, "inlet", "n00", 0.8 * flow_lps, 62)
        if second == "standby":
            add("STATUS", second, "Closed")
        outages.append(("duty", "standby" if second == "standby" else None))
        outages += [("assist", None)] * (second == "assist")
    else:
        pipe("inlet", "n00", (200, 250))
    if rng.random() < 0.8:
        add("TANKS", "tank", 58, rng.choice([1.5, 2.5, 3]), 0.5, 6, rng.randint(9, 22), 0)
        pipe(far, "tank", (200, 250))
        if is_pumped and rng.random() < 0.6:
            add("CONTROLS", "LINK duty CLOSED IF NODE tank ABOVE 5.5")
            add("CONTROLS", "LINK duty OPEN IF NODE tank BELOW", rng.choice([2, 3.5, 4.5]))
        elif is_pumped and rng.random() < 0.4:
            add("CONTROLS", "LINK duty CLOSED AT CLOCKTIME 3 PM")
            add("CONTROLS", "LINK duty OPEN AT CLOCKTIME 7 PM")
    factors = " ".join(map(str, rng.choice([(0.4, 0.8, 1.7, 1, 1.3, 0.8), (0.5, 0.7, 1, 1.1, 1.8, 0.9)])))
    lines = [line for name, rows in sections.items() for line in (f"[{name}]", *rows)]
    lines += ["[PATTERNS]", f"day {factors}", "[TIMES]", "Pattern Timestep 4", "[OPTIONS]", f"Units {unit}", ""]
    return "\n".join(lines), outages


def criteria(rng, algorithm):
    def sometimes(share, *values):
        return rng.choice(values) if rng.random() < share else 0

    max_day_factor = sometimes(0.4, 1.2, 1.5, 2.5) or 1
    return Stated(
        min_pressure_m=sometimes(0.25, 35, 45, 70) or rng.choice([10, 20]),
        max_day_factor=max_day_factor,
        peak_hour_factor=max_day_factor * sometimes(0.25, 2, 3, 5),
        growth_pct=sometimes(0.7, 10, 30, 150) if algorithm in ("reinforce", "check_criteria") else 0,
        fire_lps=sometimes(0.45, 8, 16, 32, 250, 400),
        fire_everywhere=rng.random() < 0.5,
        keep_fire_lps=0 if algorithm == "check_criteria" else sometimes(0.6, 20, 63),
        tanks_drawn_down=rng.random() < 0.3,
        pump_out=rng.random() < 0.2,
        max_pressure_m=sometimes(0.1, 75, 100),
        max_velocity_ms=sometimes(0.2, 0.5, 1.5, 2.5),
    )


def _result(algorithm, model, stated):
    given = {**{name: value for name, value in asdict(stated).items() if value or value is False}, "duration_h": 24}
    given["demand_only"] = True
    if algorithm == "check_criteria":
        return wdn.check_criteria(model, **given)
    given["keep_fire_lps"] = stated.keep_fire_lps
    if algorithm == "renewal_plan":
        aged = wdn.Model.from_frames(model.pipes.assign(built=1930, brk_km_yr=2.0), model.nodes, model.settings)
        return wdn.renewal_plan(aged, CATALOGUE, start_year=2030, horizon_yr=2, **given)
    given["hold_unserved"] = True
    if algorithm in ("economic_sizing", "elf"):
        return getattr(wdn, algorithm)(model, CATALOGUE, **given, time_limit_s=5)
    if algorithm == "compare_connections":
        head_m = float(model.nodes["head_m"].max())
        candidates = [wdn.Connection("near", head_m - 4, 50), wdn.Connection("far", head_m + 1, 900)]
        return wdn.compare_connections(model, candidates, CATALOGUE, **given, **QUICK)
    if algorithm == "break_aware":
        return wdn.optimise(model, CATALOGUE, breaks=wdn.BreakModel(), **given, **QUICK)
    return getattr(wdn, algorithm)(model, CATALOGUE, **given, **QUICK)


def outcome(seed, folder):
    """None where the algorithm refuses, which claims nothing."""
    rng, algorithm = random.Random(seed), ALGORITHMS[seed % len(ALGORITHMS)]
    (text, outages), stated = town(rng), criteria(rng, algorithm)
    existing = proposed = folder / "existing.inp"
    existing.write_text(text)
    model = wdn.Model.from_inp(existing)
    try:
        result = _result(algorithm, model, stated)
    except wdn.InputError as error:
        assert algorithm == "tradeoff" and "no Pareto front" in str(error)
        return None
    if algorithm != "check_criteria":
        proposed, nodes = folder / "proposed.inp", model.nodes if result.nodes is None else result.nodes
        reading = wdn.Reading(pipe_fields={"diam_mm": "d_new_mm"})
        wdn.Model.from_frames(result.pipes, nodes, model.settings, reading).to_inp(proposed)
    judge = Judge(existing, proposed, stated, outages, excuses=algorithm != "check_criteria")
    assert result.numbers["FEASIBLE"] == (result.numbers["VERDICT"] == "meets") == (not result.numbers["CAUSE"])
    further_fires = re.findall(r"\((\d+):00\) of .* at (.*)", "\n".join(result.tables["OUTPUT_CHECKS"]["loading"]))
    found = judge.verdict(further_fires)
    return Outcome(algorithm, result.numbers["VERDICT"], result.numbers["CAUSE"], found, judge.why)
