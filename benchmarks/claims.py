"""Random small problems, each given to the plugin and worked out again in plain EPANET."""

from __future__ import annotations

import multiprocessing
import tempfile
from collections import Counter
from pathlib import Path

from brute_force_trial import trial
from common import Results, run, timed
from helpers import example
from verdict_cases import Outcome, outcome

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


def _judged(seed: int) -> Outcome | None:
    with tempfile.TemporaryDirectory() as folder:
        found = outcome(seed, Path(folder))
    if found and not found.agrees:
        print(f"Case {seed}: {found.algorithm} says {found.said}, and the judge {found.found}", flush=True)
    return found


def verdicts() -> None:
    """Seeded towns and criteria, put to every algorithm that gives a verdict."""
    with multiprocessing.get_context("fork").Pool() as pool:
        given = list(filter(None, pool.map(_judged, range(CASES), 10)))
    said, too_kind = Counter(each.said for each in given), sum(each.too_kind for each in given)
    words = "meets", "no worse", "fails", "unchecked"
    results = Results("Cases", "Refused", *map(str.capitalize, words), "Too kind", "Too harsh")
    harsh = sum(not each.agrees for each in given) - too_kind
    results.add(f"{CASES:,}", CASES - len(given), *(said[each] for each in words), too_kind, harsh, met=not too_kind)


def short_supply() -> None:
    town, results = example("town"), Results("Problem", "Seconds", "Verdict", "Cause")
    result, seconds = timed(lambda: run("reinforce", town, GROWTH=80, FIRE_FLOW=63))
    said = result["VERDICT"], result["CAUSE"]
    results.add("The example, +80 %", f"{seconds:.1f}", *said, met=said == ("fails", "supply") and seconds <= 10)
