"""Random small design problems, solved by trying every design in plain EPANET. It shares no code with the plugin."""

import itertools
import math
import random
from dataclasses import dataclass, field
from pathlib import Path

from wntr.epanet.toolkit import ENepanet

OPTIONS = (
    *("actions", "groups", "fires", "outages", "periods", "tanks", "ageing", "added head", "energy", "pressure-driven"),
    *("ceiling", "velocity"),
)
PAIRS = list(itertools.combinations(OPTIONS, 2))
# By size: the price of a metre, breaks a km and year, a repair, and lining a metre.
PRICES = {100: (54, 0.27, 2600, 30), 150: (90, 0.18, 3000, 40), 250: (183, 0.09, 4100, 60)}
NEW_C, LINED_C, LEAST_M, FIRE_M, FULL_DEMAND_M, MOST_LIFT_M, AGEING_PCT = 140, 120, 20, 14, 18, 20, 6
DOUBT_M = 0.005  # a design this near a limit may count either way
# The present cost of a kW in the water for 50 years: power at 0.15, and pumps at 600 for 15 years, 75 % efficient.
KW_COST = (8760 * 0.15 + 600 * 0.05 / (1 - 1.05**-15)) / 0.75 * (1 - 1.05**-50) / 0.05
DIAMETER, ROUGHNESS, FIRST_STATUS, FLOW, VELOCITY, ELEVATION, DEMAND, HEAD, PRESSURE = 0, 2, 4, 8, 9, 0, 9, 10, 11
TANK_LEVEL, PEAK_S = 8, 6 * 3600


@dataclass
class Case:
    options: set
    head_m: float = 0
    junctions: dict = field(default_factory=dict)  # elevation and demand
    pipes: dict = field(default_factory=dict)  # ends, length, size and C
    free: list = field(default_factory=list)  # the pipes of each decision
    actions: tuple = ()
    fire_lps: float = 0
    closed: str = None
    tank_m: float = None
    ceiling_m: float = None
    velocity_ms: float = None


def random_case(number):
    """Cases take each pair of options in turn, and others by chance."""
    rng = random.Random(number)
    case = Case({*PAIRS[number % len(PAIRS)], *(each for each in OPTIONS if rng.random() < 0.12)})
    has = case.options.__contains__
    case.head_m = rng.randint(42, 62) - 14 * has("added head") - 25 * has("energy")
    names = [f"J{each}" for each in range(1, rng.randint(3, 4) + 1)]
    case.junctions = {name: (rng.randint(0, 14), rng.choice([0, 3, 6, 10, 15])) for name in names}
    case.junctions["J3"] = (case.junctions["J3"][0], rng.randint(4, 14))
    ends = [("J0" if has("energy") else "S", "J1"), ("J1", "J2"), ("J2", "J3"), ("J1", "J3")]
    ends += [(rng.choice(names[:3]), "J4")] * (len(names) == 4)
    if has("tanks"):
        case.tank_m, ends = rng.randint(32, 46), [*ends, ("T", rng.choice(names[1:]))]
    for place, pair in enumerate(ends):
        size = rng.choice([150, 250] if place == 0 else list(PRICES))
        case.pipes[f"P{place}"] = (*pair, rng.choice([150, 400, 800, 1200]), size, rng.choice([80, 100, 130]))
    if has("actions"):
        case.actions = tuple(rng.sample(["replace", "parallel", "line"], rng.randint(1, 3)))
    decisions = (3 if case.actions else 5) - (1 if case.actions else 2) * has("added head")
    order = ["P0", *rng.sample(list(case.pipes)[1:], len(ends) - 1)]
    case.free = ([order[:2], *([name] for name in order[2:])] if has("groups") else [[each] for each in order])[
        :decisions
    ]
    case.fire_lps = rng.choice([8, 15, 25]) * has("fires")
    case.closed = rng.choice(["P1", "P2", "P3"]) if has("outages") else None
    case.ceiling_m = (
        case.head_m + 25 * has("energy") + 14 * has("added head") - rng.randint(3, 9) if has("ceiling") else None
    )
    case.velocity_ms = rng.choice([0.8, 1.2, 2.0]) if has("velocity") else None
    return case


def inp_text(case, *, twins=False, fire_at=None, hours=0):
    has = case.options.__contains__
    lines = ["[JUNCTIONS]", *["J0 0 0"] * has("energy")]
    lines += [f"{name} {elevation} 0" for name, (elevation, _) in case.junctions.items()]
    lines += ["[RESERVOIRS]", f"S {case.head_m}"]
    lines += ["[TANKS]", f"T {case.tank_m - 5} 5 0 10 40 0"] if has("tanks") else []
    lines += ["[PIPES]"]
    for name, values in case.pipes.items():
        lines += [" ".join(map(str, (each, *values))) for each in ([name, f"{name}b"] if twins else [name])]
    lines += ["[PUMPS]", "U S J0 HEAD C", "[CURVES]", "C 45 24"] * has("energy")
    lines += ["[DEMANDS]", *(f"{name} {demand} {'D' * has('periods')}" for name, (_, demand) in case.junctions.items())]
    lines += [f"{fire_at} {case.fire_lps}"] if fire_at else []
    lines += ["[PATTERNS]", "D 0.7 1.5 1.1 0.7"] * has("periods")
    lines += ["[TIMES]", f"Duration {hours}", *(f"{each} Timestep 6" for each in ("Hydraulic", "Pattern", "Report"))]
    lines += ["Pattern Start 6"] * bool(fire_at)  # a fire is at the peak
    lines += ["[OPTIONS]", "Units LPS", "Accuracy 0.00001", "Trials 200"]
    lines += ["Demand Model PDA", "Minimum Pressure 0", f"Required Pressure {FULL_DEMAND_M}"] * has("pressure-driven")
    return "\n".join([*lines, "[END]", ""])


def offers(case):
    """What may be done to a free pipe."""
    if not case.actions:
        return [("new", size) for size in PRICES]
    sized = [(action, size) for action in case.actions for size in ([None] if action == "line" else PRICES)]
    return [("keep", None), *sized]


def pipe_cost(case, name, action, size):
    length_m, old = case.pipes[name][2:4]
    price_m = {"keep": 0 if case.actions else PRICES[old][0], "line": PRICES[old][3]}.get(action)
    price_m = PRICES[size][0] if price_m is None else price_m
    if "ageing" in case.options:
        years = sum(math.exp(0.03 * year) / 1.05**year for year in range(1, 51))
        in_ground = [old] * (action in ("keep", "line", "parallel")) + [size] * (size is not None)
        price_m += sum(PRICES[each][1] / 1000 * PRICES[each][2] * 1.5 * years for each in in_ground)
    return price_m * length_m


class Judge:
    """A design maps every pipe to an action and a size."""

    def __init__(self, case, folder):
        self.case, self.runs = case, []
        fires = [name for name, (_, demand) in case.junctions.items() if demand and case.fire_lps]
        loadings = [(None, None), *[(None, case.closed)] * bool(case.closed), *((name, None) for name in fires)]
        for place, (fire_at, closed) in enumerate(loadings):
            path, epanet = Path(folder, f"judge{place}.inp"), ENepanet(version=2.2)
            hours = 24 * (place == 0 and "periods" in case.options)
            path.write_text(inp_text(case, twins=True, fire_at=fire_at, hours=hours))
            epanet.ENopen(str(path), str(path.with_suffix(".rpt")), "")
            epanet.ENopenH()
            self.runs.append((epanet, fire_at, closed))
        self.tank_head_m = self.peak_level_m = None
        if {"tanks", "periods"} <= case.options:
            self._run(*self.runs[0], dict.fromkeys(case.pipes, ("keep", None)), 0, capacity=1)
            self.tank_head_m = max(self._node(self.runs[0][0], "T", HEAD), case.tank_m - 0.1)

    def close(self):
        for epanet, _, _ in self.runs:
            epanet.ENcloseH()
            epanet.ENclose()

    def verdict(self, design, lift_m):
        """The least margin in metres, and the whole cost."""
        capacity = (1 - AGEING_PCT / 100) ** 5 if "ageing" in self.case.options else 1
        margin_m, power_kw = self._run(*self.runs[0], design, lift_m, capacity)
        if self.tank_head_m is not None:
            margin_m = min(margin_m, self._node(self.runs[0][0], "T", HEAD) - self.tank_head_m)
        for run in self.runs[1:]:
            if margin_m > -DOUBT_M:
                margin_m = min(margin_m, self._run(*run, design, lift_m, capacity)[0])
        return margin_m, self.pipes_cost(design) + KW_COST * power_kw

    def pipes_cost(self, design):
        return sum(pipe_cost(self.case, name, *offer) for name, offer in design.items())

    def cheapest(self):
        """The cost of the cheapest design that surely works, or infinity."""
        case, best, designs = self.case, math.inf, []
        for choice in itertools.product(offers(case), repeat=len(case.free)):
            chosen = {name: offer for names, offer in zip(case.free, choice) for name in names}
            designs.append({name: chosen.get(name, ("keep", None)) for name in case.pipes})
        lifts_m = [MOST_LIFT_M * step / 40 for step in range(41)] if "added head" in case.options else [0]
        for design in sorted(designs, key=self.pipes_cost):
            if self.pipes_cost(design) >= best:
                break
            for margin_m, cost in (self.verdict(design, lift_m) for lift_m in lifts_m):
                best = min(best, cost) if margin_m > DOUBT_M else best
        return best

    @staticmethod
    def _node(epanet, name, what):
        return epanet.ENgetnodevalue(epanet.ENgetnodeindex(name), what)

    def _lay(self, epanet, design, closed, capacity):
        links = []
        for name, (action, size) in design.items():
            old = self.case.pipes[name][3:]
            own = {"new": (size, NEW_C), "replace": (size, NEW_C), "line": (old[0], LINED_C)}.get(action, old)
            twin = (size, NEW_C) if action == "parallel" else None
            for link, pipe in ((name, None if name == closed else own), (f"{name}b", twin)):
                index = epanet.ENgetlinkindex(link)
                epanet.ENsetlinkvalue(index, FIRST_STATUS, pipe is not None)
                if pipe:
                    epanet.ENsetlinkvalue(index, DIAMETER, pipe[0])
                    epanet.ENsetlinkvalue(index, ROUGHNESS, pipe[1] * capacity)
                    links.append(index)
        return links

    def _run(self, epanet, fire_at, closed, design, lift_m, capacity):
        case, has = self.case, self.case.options.__contains__
        links = self._lay(epanet, design, closed, capacity)
        epanet.ENsetnodevalue(epanet.ENgetnodeindex("S"), ELEVATION, case.head_m + lift_m)
        if fire_at and self.tank_head_m is not None:
            epanet.ENsetnodevalue(epanet.ENgetnodeindex("T"), TANK_LEVEL, self.peak_level_m)
        epanet.ENinitH(10)
        margins_m, energy, whole_s = [], 0.0, 0
        while True:
            if epanet.ENrunH() == PEAK_S and has("tanks"):
                self.peak_level_m = min(self._node(epanet, "T", PRESSURE), 10)
            for name, (_, demand) in {**case.junctions, **({"J0": (0, 0)} if has("energy") else {})}.items():
                least_m = max(FIRE_M if fire_at else LEAST_M, FULL_DEMAND_M * bool(demand and has("pressure-driven")))
                pressure_m = self._node(epanet, name, PRESSURE)
                margins_m += [pressure_m - least_m, (case.ceiling_m or math.inf) - pressure_m]
            if case.velocity_ms and not (fire_at or closed):
                margins_m += [10 * (1 - epanet.ENgetlinkvalue(each, VELOCITY) / case.velocity_ms) for each in links]
            head_m = lift_m + (max(self._node(epanet, "J0", HEAD) - case.head_m - lift_m, 0) if has("energy") else 0)
            power_kw = 9.81 * max(-self._node(epanet, "S", DEMAND), 0) / 1000 * head_m
            step_s = epanet.ENnextH()
            energy, whole_s = energy + power_kw * step_s, whole_s + step_s
            if step_s <= 0:
                return min(margins_m), energy / whole_s if whole_s else power_kw
