"""The verdict, with its cause, its one line and its table of checks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import pandas as pd

from ..arrays import BoolArray
from ..errors import counted, listed
from ..progress import Progress
from .causes import ELEVATION, MODEL, PIPES, STORAGE, SUPPLY, Reason
from .checks import Check, check_table

MEETS, NO_WORSE, UNCHECKED, FAILS = WORDS = "meets", "no worse", "unchecked", "fails"  # the best first
_CAUSES = {SUPPLY: "the supply", STORAGE: "the storage", ELEVATION: "the elevation", PIPES: "the pipes"}

Misses = list[tuple[Check, BoolArray]]


@dataclass(frozen=True, eq=False)
class Verdict:
    word: str
    cause: str  # empty for one that meets
    line: str
    reasons: tuple[str, ...] = ()
    checks: tuple[Check, ...] = ()
    loadings: pd.DataFrame = field(default_factory=pd.DataFrame)  # what each is

    @property
    def meets(self) -> bool:
        return self.word == MEETS

    @property
    def table(self) -> pd.DataFrame:
        return check_table(self.checks)

    @property
    def text(self) -> str:
        return " ".join((self.line, *self.reasons))

    def tell(self, progress: Progress) -> None:
        if not self.meets:
            progress.warn(self.text)


def unchecked(why: str, reasons: Sequence[str], checks: Sequence[Check] = (), cause: str = MODEL) -> Verdict:
    return Verdict(UNCHECKED, cause, f"Unchecked: {why}.", tuple(reasons), tuple(checks))


def verdict_of(checks: Sequence[Check], reasons_of: Callable[[Misses], list[Reason]]) -> Verdict:
    """Of checks that are complete, on a sound model."""
    worse = [(each, each.worse) for each in checks if each.worse.any()]
    misses = worse or [(each, each.missed) for each in checks if each.missed.any()]
    if not misses:
        return Verdict(MEETS, "", "Meets the design criteria, everywhere and in every loading.", (), tuple(checks))
    reasons = reasons_of(misses)
    line = (
        f"Fails the design criteria at {_places(misses)}."
        if worse
        else f"No worse than the existing network, but it still misses the design criteria at {_places(misses)}."
    )
    line += f" The main cause is {_CAUSES[reasons[0].cause]}."
    texts = tuple(each.text for each in reasons)
    return Verdict(FAILS if worse else NO_WORSE, reasons[0].cause, line, texts, tuple(checks))


def _places(misses: Misses) -> str:
    """ "3 junctions and 1 tank (T2)"."""
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for check, among in misses:
        found[check.criterion.place].update(dict.fromkeys(check.failing_ids(among)))
    return listed(counted(len(ids), place) + f" ({listed(ids)})" * (len(ids) <= 2) for place, ids in found.items())
