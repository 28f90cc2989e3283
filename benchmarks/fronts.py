"""The front of cost against resilience, beside the best-known front and pymoo's NSGA-II."""

from __future__ import annotations

import ctypes
from typing import Any

import numpy as np
import pandas as pd
from baseline_ga import Sizing
from common import SHARED, Results, design_problem, rows, run
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.indicators.hv import HV
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

SECONDS = 60
DEMAND, HEAD, ELEVATION = 9, 10, 0


class TwoAims(Sizing):
    """The baseline's problem with resilience as a second aim. It uses the judge's EPANET, none of the plugin's."""

    def __init__(self, folder: Any) -> None:
        super().__init__(folder)
        self.n_obj = 2
        self.nodes = range(1, self.net.get("getcount", ctypes.c_int, 0) + 1)
        ends = np.zeros((len(self.free), 2), dtype=int)
        for row, pipe in zip(ends, self.free):
            first, second = ctypes.c_int(), ctypes.c_int()
            self.net.call("getlinknodes", self.net.pipes[pipe], ctypes.byref(first), ctypes.byref(second))
            row[:] = first.value - 1, second.value - 1
        self.ends, self.needed = ends.ravel(), self._values(ELEVATION) + self.spec["min_pressure_m"]

    def _values(self, code: int) -> np.ndarray:
        return np.array([self.net.get("getnodevalue", ctypes.c_double, node, code) for node in self.nodes])

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: object, **kwargs: object) -> None:
        super()._evaluate(x, out)
        sizes, count = np.repeat(self.sizes[x.astype(int)], 2), len(self.net.junctions)
        largest = np.zeros(len(self.nodes))
        np.maximum.at(largest, self.ends, sizes)
        uniformity = np.bincount(self.ends, sizes) / np.bincount(self.ends) / largest
        demand, head = self._values(DEMAND), self._values(HEAD)
        spare = (uniformity * demand * (head - self.needed))[:count].sum()
        out["F"] = [out["F"], spare / (demand[count:] @ head[count:] + demand[:count] @ self.needed[:count])]

    def judged(self, sizes_mm: pd.Series) -> tuple[float, float, float]:
        """A design's cost, its resilience, and by how much it breaks its limits."""
        out: dict[str, Any] = {}
        self._evaluate(np.abs(sizes_mm[self.free].to_numpy()[:, None] - self.sizes).argmin(axis=1), out)
        return out["F"][0], -out["F"][1], out["G"]


def compare() -> None:
    results = Results("Problem", "Designs", "All feasible", "Hypervolume over the best known", "NSGA-II")
    for name in ("hanoi", "fossolo", "modena", "balerma"):
        folder = SHARED / "design-problems" / name
        known, problem = pd.read_csv(folder / "front.csv").to_numpy() * (1e6, -1), TwoAims(folder)
        volume = HV(ref_point=np.array([known[:, 0].max(), 0]))
        designs = rows(run("tradeoff", design_problem(name), TIME_LIMIT=SECONDS)["OUTPUT_DESIGNS"])
        ours = np.array([problem.judged(design["d_new_mm"]) for _, design in designs.groupby("design")])
        rounding = {"vtype": float, "repair": RoundingRepair(), "eta": 3}
        algorithm = NSGA2(100, IntegerRandomSampling(), crossover=SBX(prob=0.9, **rounding), mutation=PM(**rounding))
        theirs = minimize(problem, algorithm, TimeBasedTermination(SECONDS), seed=1, copy_algorithm=False).F
        share, feasible = volume(ours[:, :2] * (1, -1)) / volume(known), ours[:, 2].max() < 1e-3
        baseline = "not feasible" if theirs is None else f"{volume(theirs) / volume(known):.1%}"
        results.add(name, len(ours), feasible, f"{share:.1%}", baseline, met=share >= 0.99 and feasible)
