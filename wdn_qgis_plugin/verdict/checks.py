"""One criterion in one loading: what each place must have, what it has, and what it has in the existing network."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import BoolArray, FloatArray, IntArray
from ..hydraulics.loadings import Loading
from ..hydraulics.pressure_limits import NO_SUPPLY_M
from ..quantities import LENGTH, amount

NOTICED_M = 0.1  # a smaller fall from the existing level is no loss of service
_SOLVER_M = 0.01  # between a search's fine accuracy and the model's own
_NO_SUPPLY_IN_FIRE_M = 1e5  # friction alone can take an impossible fire far below zero
_PLAIN_TERMS = {"least": "minimum", "greatest": "maximum", "smallest size": "minimum size", "today's": "existing"}
_OLDER_NAME = re.compile(rf"\b(?:{'|'.join(_PLAIN_TERMS)})\b")
CHECK_COLUMNS = (
    *("loading", "criterion", "required", "existing", "proposed", "failing", "worst_at"),
    *("unit", "worse", "checked"),
)


@dataclass(frozen=True)
class Criterion:
    """`tolerance` is the miss that counts as none, and `slack` the change that counts as no worse."""

    name: str
    limit: str  # as `Confirmation.breaches` names it
    place: str
    unit: str = "m"
    is_maximum: bool = False
    tolerance: float = _SOLVER_M
    slack: float = NOTICED_M
    is_share: bool = False  # those two are shares of the value

    @property
    def is_of_links(self) -> bool:
        return self.place in ("pipe", "main")


PRESSURE = Criterion("minimum pressure", "least pressure", "junction")
ABOVE_ZERO = Criterion("pressure at junctions without demand", "least pressure", "junction")
MAX_PRESSURE = Criterion("maximum pressure", "greatest pressure", "junction", is_maximum=True)
RESIDUAL = Criterion("residual pressure", "least pressure", "hydrant")
KEPT_RESIDUAL = Criterion("residual pressure", "least pressure", "hydrant", tolerance=NOTICED_M)
FIRE_ELSEWHERE = Criterion("pressure at the other customers", "least pressure", "hydrant")
FIRE_ABOVE_ZERO = Criterion("pressure at junctions without demand", "least pressure", "hydrant")
TANK_WATER = Criterion(
    "tank stays above its minimum level", "water in the tank", "tank", tolerance=-1e-3, slack=-np.inf
)
TANK_REFILL = Criterion(
    "tank refills to within 0.1 m of its initial level", "tank level at the end", "tank", tolerance=1e-3
)
VELOCITY = Criterion("maximum velocity", "greatest velocity", "pipe", "m/s", True, 0.002, 0.01, True)
GRADIENT = Criterion("maximum gradient", "greatest gradient", "pipe", "m/km", True, 0.002, 0.01, True)
NEW_DIAMETER = Criterion("minimum diameter of new mains", "smallest size", "pipe", "mm", tolerance=0.05)
PRESSURE_CLASS = Criterion("pressure class of new pipes", "pressure class", "pipe", is_maximum=True, slack=-np.inf)


@dataclass(frozen=True, eq=False)
class Check:
    """A value for each place. A group of fires has a loading for each, and a fire may have two places."""

    criterion: Criterion
    loadings: Sequence[Loading]
    places: IntArray  # among the nodes or the links
    ids: np.ndarray
    required: FloatArray
    proposed: FloatArray
    existing: FloatArray  # NaN where there is none
    excuses: bool = True  # a miss that the existing network has too is then no failure

    def loading(self, entry: int) -> Loading:
        return self.loadings[entry if len(self.loadings) > 1 else 0]

    @cached_property
    def margin(self) -> FloatArray:
        return self._over(self.proposed, self.required)

    @cached_property
    def existing_margin(self) -> FloatArray:
        return self._over(self.existing, self.required)

    def _over(self, values: FloatArray, limits: FloatArray) -> FloatArray:
        with np.errstate(invalid="ignore"):
            return np.asarray(limits - values if self.criterion.is_maximum else values - limits)

    def _allowance(self, amount: float, of: FloatArray) -> FloatArray | float:
        return amount * np.abs(of) if self.criterion.is_share else amount

    def _has_no_supply(self, values: FloatArray) -> BoolArray:
        return np.asarray(values < -(_NO_SUPPLY_IN_FIRE_M if self.loadings[0].fire_node else NO_SUPPLY_M))

    def figures(self, values: FloatArray) -> FloatArray:
        """A place with no supply has none."""
        return np.where(self._has_no_supply(values), np.nan, values)

    @cached_property
    def missed(self) -> BoolArray:
        return np.asarray(self.margin < -self._allowance(self.criterion.tolerance, self.required))

    @cached_property
    def worse(self) -> BoolArray:
        """Missed, and not as in the existing network. To have no water is never excused."""
        as_before = self._over(self.proposed, self.existing) >= -self._allowance(self.criterion.slack, self.existing)
        excused = as_before & (self.existing_margin < 0) & ~self._has_no_supply(self.proposed)
        return np.asarray(self.missed & ~(excused & self.excuses))

    def failing_ids(self, among: BoolArray) -> list[str]:
        """The worst first. A fire counts at its hydrant, wherever it is that the pressure fails."""
        entries = np.flatnonzero(among)[np.argsort(self.margin[among], kind="stable")]
        by_hydrant = self.criterion.place == "hydrant"
        return list(
            dict.fromkeys(str(self.loading(each).fire_node) if by_hydrant else self.ids[each] for each in entries)
        )

    def row(self) -> tuple[object, ...]:
        """Each network at its own worst place."""
        worst, before = int(self.margin.argmin()), self.existing_margin
        values = np.array([self.existing[np.where(np.isnan(before), np.inf, before).argmin()], self.proposed[worst]])
        return (
            self.loading(worst).title,
            self.criterion.name,
            float(self.required[worst]),
            *self.figures(values).tolist(),
            len(self.failing_ids(self.missed)),
            self.ids[worst],
            self.criterion.unit,
            len(self.failing_ids(self.worse)),
            len(self.failing_ids(np.ones(len(self.ids), dtype=bool))),
        )


def in_plain_terms(limit: str) -> str:
    """Stored values keep the older names by which scripts know them."""
    return _OLDER_NAME.sub(lambda found: _PLAIN_TERMS[found[0]], limit)


def criterion_text(name: str) -> str:
    """A criterion's name is stored in SI."""
    return name.replace("within 0.1 m", f"within {amount(NOTICED_M, LENGTH, 'g')}")


def check_table(checks: Sequence[Check]) -> pd.DataFrame:
    table = pd.DataFrame([each.row() for each in checks], columns=CHECK_COLUMNS)
    numbers = dict.fromkeys(("required", "existing", "proposed"), float)
    return table.astype({**numbers, **dict.fromkeys(("failing", "worse", "checked"), int)})


def miss_table(checks: Sequence[Check], *, excused_too: bool = False) -> pd.DataFrame:
    """A row for each miss, the largest first: loading, limit, id, miss, unit; its title, and the existing miss."""
    rows = [
        (
            check.loading(entry).name,
            check.criterion.limit,
            f"{'pipe' if check.criterion.is_of_links else 'node'} {check.ids[entry]}",
            max(-float(check.margin[entry]), 0.0),
            check.criterion.unit,
            check.loading(entry).title,
            -float(check.existing_margin[entry]),
        )
        for check in checks
        for entry in np.flatnonzero(check.missed if excused_too else check.worse)
    ]
    return pd.DataFrame(
        sorted(rows, key=lambda row: -row[3]), columns=["loading", "limit", "id", "miss", "unit", "title", "before"]
    )
