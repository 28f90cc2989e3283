"""Works out a verdict from two INP files and the stated criteria, with plain EPANET.

The plugin writes a state into a file and solves that. Here the run itself is stopped at the hour and solved again.
"""

import ctypes
import math
from dataclasses import dataclass, field

from .judge import ELEVATION, HEAD, VELOCITY
from .service import (
    DAY_S,
    DEMAND,
    DURATION,
    FIRE_KEPT,
    INITIAL_STATUS,
    MIN_LEVEL,
    MULTIPLIER,
    PATTERN_START,
    TANK_LEVEL,
    Town,
)

CONTROL_COUNT, TRIALS = 5, 0
KINDNESS = {"meets": 2, "no worse": 1, "fails": 0, "unchecked": 0}
TOLERANCE, NOTICED_M, NO_SUPPLY_M, ABSURD_MS = 0.02, 0.11, -1000, 15


@dataclass(frozen=True)
class Stated:
    """By the plugin's names for them."""

    min_pressure_m: float = 20
    max_day_factor: float = 1
    peak_hour_factor: float = 0
    growth_pct: float = 0
    fire_lps: float = 0
    fire_everywhere: bool = True
    keep_fire_lps: float = 0
    fire_pressure_m: float = 14
    tanks_drawn_down: bool = False
    pump_out: bool = False
    max_pressure_m: float = 0
    max_velocity_ms: float = 0


@dataclass
class Seen:
    low_m: dict = field(default_factory=dict)  # of junctions and tanks
    high_m: dict = field(default_factory=dict)
    last_m: dict = field(default_factory=dict)
    fastest_ms: dict = field(default_factory=dict)
    demands: list = field(default_factory=list)  # each step's time and total
    customers: set = field(default_factory=set)
    is_solved: bool = True


class Model(Town):
    def __init__(self, path, outage=None):
        """`outage` is a pump, and the idle one that takes its place or None."""
        super().__init__(path)
        self.multiplier = self.get("getoption", ctypes.c_double, MULTIPLIER)
        self.first_m = {name: self.node(index, TANK_LEVEL) * self.metre for name, index in self.tanks.items()}
        self.empty_m = {name: self.node(index, MIN_LEVEL) * self.metre for name, index in self.tanks.items()}
        if outage:
            self._take_out(*(self.pumps.get(name) for name in outage))

    def _take_out(self, pump, standby):
        if standby:
            self.call("setheadcurveindex", pump, self.get("getheadcurveindex", ctypes.c_int, standby))
            self.call("closeH")  # EPANET fits the curves as it opens the solver
            self.call("openH")
            return
        self.call("setlinkvalue", pump, INITIAL_STATUS, ctypes.c_double(0))
        for control in range(self.get("getcount", ctypes.c_int, CONTROL_COUNT), 0, -1):
            parts = ctypes.c_int(), ctypes.c_int(), ctypes.c_double(), ctypes.c_int(), ctypes.c_double()
            self.call("getcontrol", control, *map(ctypes.byref, parts))
            if parts[1].value == pump:
                self.call("deletecontrol", control)

    def _start(self, factor, shift_s=0):
        self.call("setoption", MULTIPLIER, ctypes.c_double(self.multiplier * factor))
        self.call("settimeparam", DURATION, ctypes.c_long(DAY_S))
        self.call("settimeparam", PATTERN_START, ctypes.c_long(self.start_s + shift_s))
        for name, level_m in self.first_m.items():
            self.call("setnodevalue", self.tanks[name], TANK_LEVEL, ctypes.c_double(level_m / self.metre))
        self.call("initH", 10)

    def _step(self, seen):
        now = ctypes.c_long()
        code = self.lib.EN_runH(self.project, ctypes.byref(now))
        trials = self.get("getstatistic", ctypes.c_double, TRIALS)
        seen.is_solved &= code != 1 and code < 100 and trials <= self.get("getoption", ctypes.c_double, TRIALS)
        for name, index in {**self.junctions, **self.tanks}.items():
            seen.last_m[name] = found_m = (self.node(index, HEAD) - self.node(index, ELEVATION)) * self.metre
            seen.low_m[name] = min(seen.low_m.get(name, math.inf), found_m)
            seen.high_m[name] = max(seen.high_m.get(name, -math.inf), found_m)
        for name in self.pipes:
            seen.fastest_ms[name] = max(seen.fastest_ms.get(name, 0), self.link(name, VELOCITY) * self.metre)
        drawn = {name: self.node(index, DEMAND) for name, index in self.junctions.items()}
        seen.customers |= {name for name, flow in drawn.items() if flow > 0}
        seen.demands.append((now.value, sum(drawn.values())))
        return now.value

    def run(self, factor):
        seen = Seen()
        self._start(factor)
        while self._step(seen) < DAY_S:
            if not self.get("nextH", ctypes.c_long):
                seen.is_solved = False
                break
        return seen

    def moment(self, time_s, factor, *, peak=None, fire=None, drawn_down=False, at_start=False):
        """`peak` is the factor at that moment, and `fire` a junction and its flow."""
        self._start(factor, time_s * at_start)
        while not at_start and self._step(Seen()) < time_s and self.get("nextH", ctypes.c_long):
            pass
        for name, index in self.tanks.items() if drawn_down else ():
            self.call("setnodevalue", index, TANK_LEVEL, ctypes.c_double((self.empty_m[name] + 0.01) / self.metre))
        multiplier, seen = self.multiplier * (peak or factor), Seen()
        self.call("setoption", MULTIPLIER, ctypes.c_double(multiplier))
        if fire:
            index = self.junctions[fire[0]]
            self.call("adddemand", index, ctypes.c_double(fire[1] / self.lps / multiplier), b"steady-fire", b"")
        self._step(seen)
        if fire:
            self.call("deletedemand", index, self.get("getnumdemands", ctypes.c_int, index))
        return seen

    def runs_dry(self, seen):
        return any(seen.low_m[tank] <= empty_m + 1e-4 < self.first_m[tank] for tank, empty_m in self.empty_m.items())


class Judge:
    """`outages` are the pumps to take out. Without `excuses`, a miss fails even if the existing network has it."""

    def __init__(self, existing, proposed, stated, outages=(), excuses=True):
        self.paths, self.stated, self.outages, self.excuses = (existing, proposed), stated, outages, excuses
        self.old, self.new = map(Model, self.paths)
        self.day, self.growth = self.old.run(1), 1 + stated.growth_pct / 100
        self.peak_s, peak = max(self.day.demands, key=lambda each: (round(each[1], 6), -each[0]))
        steps = zip(self.day.demands, self.day.demands[1:])
        self.peak_over_mean = peak / sum(flow * (end - start) / DAY_S for (start, flow), (end, _) in steps)
        self.words, self.why = set(), []

    def verdict(self, further_fires=()):
        """`further_fires` are hours and junctions, beside every customer in the peak hour."""
        day = self.day
        starved = any(day.low_m[name] < NO_SUPPLY_M for name in day.customers)
        if self.old.runs_dry(day) or starved or not day.is_solved or max(day.fastest_ms.values()) > ABSURD_MS:
            return "unchecked"
        self._days()
        self._fires()
        for hour, name in further_fires:
            self._required_fire(3600 * int(hour), name)
        return next((word for word in ("fails", "unchecked", "no worse") if word in self.words), "meets")

    def _days(self):
        stated, growth, most = self.stated, self.growth, self.stated.max_day_factor
        for factor in {1, most}:
            self._ordinary(self.old.run(factor), self.new.run(growth * factor), self.new)
        if self.excuses and growth != 1:  # a design serves the existing demand too
            self._ordinary(self.day, self.new.run(1), self.new)
        if stated.peak_hour_factor:
            peak = max(stated.peak_hour_factor / self.peak_over_mean, most)
            new = self.new.moment(self.peak_s, growth * most, peak=growth * peak)
            self._ordinary(self.old.moment(self.peak_s, most, peak=peak), new, None)
        for outage in self.outages if stated.pump_out else ():
            old, new = (Model(path, outage) for path in self.paths)
            self._ordinary(old.run(most), new.run(growth * most), new)

    def _at_least(self, what, required, old, new, tolerance=TOLERANCE, slack=NOTICED_M):
        if new < required - tolerance:
            excused = self.excuses and old < required and new >= old - slack and new > -1e5
            self.words.add("no worse" if excused else "fails")
            self.why.append((what, required, old, new, excused))

    def _ordinary(self, old, new, model):
        """`model` is None for a steady state."""
        stated = self.stated
        self.words |= set() if new.is_solved else {"unchecked"}
        for name in self.new.junctions:
            required_m = stated.min_pressure_m if name in self.day.customers else 0
            self._at_least(f"pressure at {name}", required_m, old.low_m[name], new.low_m[name])
            if stated.max_pressure_m:
                self._at_least(f"ceiling at {name}", -stated.max_pressure_m, -old.high_m[name], -new.high_m[name])
        for name, found_ms in new.fastest_ms.items() if stated.max_velocity_ms else ():
            old_ms, tolerance_ms = old.fastest_ms.get(name, 0), 0.003 * stated.max_velocity_ms
            self._at_least(
                f"velocity in {name}", -stated.max_velocity_ms, -old_ms, -found_ms, tolerance_ms, 0.011 * old_ms
            )
        for name, first_m in model.first_m.items() if model else ():
            self._at_least(f"refill of {name}", first_m - 0.1, old.last_m[name], new.last_m[name], 0.002)
        if model and model.runs_dry(new):
            self.words.add("fails")

    def _fires(self):
        stated, most, least_m = self.stated, self.stated.max_day_factor, self.stated.fire_pressure_m
        in_run = {"drawn_down": stated.tanks_drawn_down}
        for name in sorted(self.day.customers):
            if stated.fire_lps:
                self._required_fire(self.peak_s, name)
            for state in (in_run, {"at_start": True}) if stated.keep_fire_lps else ():
                flow_lps = self._kept_lps(name, state)
                if flow_lps > 0.5:
                    new = self.new.moment(self.peak_s, self.growth * most, fire=(name, flow_lps), **state)
                    self._at_least(f"existing fire flow at {name}", least_m, least_m, new.low_m[name], NOTICED_M)

    def _required_fire(self, time_s, name):
        stated = self.stated
        fire = {"fire": (name, stated.fire_lps), "drawn_down": stated.tanks_drawn_down}
        old = self.old.moment(time_s, stated.max_day_factor, **fire)
        new = self.new.moment(time_s, self.growth * stated.max_day_factor, **fire)
        self.words |= set() if new.is_solved else {"unchecked"}
        for other in self.new.junctions if stated.fire_everywhere else [name]:
            required_m = stated.fire_pressure_m if other in self.day.customers else 0
            self._at_least(f"{other} in a fire at {name}", required_m, old.low_m[other], new.low_m[other])

    def _kept_lps(self, name, state):
        def gives(flow_lps):
            seen = self.old.moment(self.peak_s, self.stated.max_day_factor, fire=(name, flow_lps), **state)
            return seen.is_solved and seen.low_m[name] >= self.stated.fire_pressure_m + 0.01

        low_lps, high_lps = 0.0, self.stated.keep_fire_lps
        if gives(high_lps):
            return high_lps
        for _ in range(7):
            middle_lps = (low_lps + high_lps) / 2
            low_lps, high_lps = (middle_lps, high_lps) if gives(middle_lps) else (low_lps, middle_lps)
        return FIRE_KEPT * low_lps - 0.1
