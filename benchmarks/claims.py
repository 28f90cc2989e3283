"""Random small problems, each given to the plugin and solved by brute force in plain EPANET."""

from __future__ import annotations

import multiprocessing
import tempfile

from brute_force_trial import trial
from common import Results

CASES = 2000


def _tried(number: int) -> tuple[list[str], bool, bool]:
    with tempfile.TemporaryDirectory() as folder:
        claims, is_best, has_optimum = trial(number, folder)
    for claim in claims + ["not the optimum"] * (not is_best):
        print(f"Case {number}: {claim}", flush=True)
    return claims, is_best, has_optimum


def brute_force() -> None:
    with multiprocessing.get_context("fork").Pool() as pool:
        outcomes = pool.map(_tried, range(CASES), 10)
    false = sum(bool(claims) for claims, _, _ in outcomes)
    found = [is_best for _, is_best, has_optimum in outcomes if has_optimum]
    results = Results("Cases", "With a false claim", "With an optimum", "Optimum found")
    share = sum(found) / len(found)
    results.add(f"{CASES:,}", false, f"{len(found):,}", f"{share:.2%}", met=not false and share >= 0.99)
