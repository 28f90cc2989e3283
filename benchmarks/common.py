"""What the benchmarks share: QGIS, the data, a clock and a table."""

from __future__ import annotations

import resource
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
REAL = SHARED / "networks" / "real"
sys.path += [str(ROOT / "scripts"), str(ROOT / "tests"), str(SHARED / "tools")]

import headless  # noqa: E402

headless.start()

from helpers import as_input, design_problem, edit, imported, judge, layer, rows, run, table  # noqa: E402

__all__ = [
    "REAL",
    "ROOT",
    "SHARED",
    "as_input",
    "design_problem",
    "edit",
    "imported",
    "judge",
    "layer",
    "rows",
    "run",
    "table",
]


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    started = time.perf_counter()
    return work(), time.perf_counter() - started


def peak_gib() -> float:
    """Of this process. Each benchmark has its own."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


class Results:
    """Prints a Markdown table as it grows, and remembers whether every target was met."""

    all_met = True

    def __init__(self, *heads: str) -> None:
        self._print((*heads, "Target met"))
        self._print(["---"] * (len(heads) + 1))

    def add(self, *cells: object, met: bool) -> None:
        Results.all_met &= met
        self._print((*cells, "yes" if met else "NO"))

    @staticmethod
    def _print(cells: Iterable[object]) -> None:
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
