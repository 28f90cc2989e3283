"""The verdict and its table of checks, with which every report of a proposal opens."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..verdict.checks import TANK_WATER, criterion_text
from ..verdict.outcome import Verdict
from .page import Page

_MOST_ROWS = 40


def open_with(page: Page, verdict: Verdict, proposed: str = "Proposed") -> None:
    """`proposed` heads the column of the network that was judged."""
    checks, opening = verdict.table, Page(units=page.units)
    if len(checks) > _MOST_ROWS:
        checks = checks[
            checks.index.isin(checks.sort_values("failing", ascending=False, kind="stable").index[:_MOST_ROWS])
        ]
    if len(checks):
        opening.table(_shown(page, verdict, checks, proposed), marked=list(checks["failing"] > 0))
    for reason in verdict.reasons:
        opening.paragraph(reason)
    page.open_with(verdict.word, verdict.line, opening)


def _shown(page: Page, verdict: Verdict, checks: pd.DataFrame, proposed: str) -> pd.DataFrame:
    def amount(row: Any, value: float, missing: str) -> str:
        is_pressure = "pressure" in row.criterion
        if row.criterion == TANK_WATER.name and missing and value <= row.required - TANK_WATER.tolerance:
            return "runs dry"
        # Rounding hides the solver's noise, but would turn a limit of 5 ft/s into 4.99.
        value = value if page.units.is_us and abs(value) > 0.1 else round(value, 2)
        return missing if np.isnan(value) else page.amount(value, row.unit, pressure=is_pressure)

    def failing(row: Any) -> str:
        excused = "" if row.worse == row.failing else f", {row.worse:,} worse" if row.worse else ", none worse"
        return f"{row.failing:,} of {row.checked:,}{excused}"

    rows = list(checks.itertuples())
    signs = ["≤" if verdict.checks[place].criterion.is_maximum else "≥" for place in checks.index]
    table = {
        "Loading": checks["loading"],
        "Criterion": checks["criterion"].map(criterion_text).str.capitalize(),
        "Required": [f"{sign} {amount(row, row.required, '')}" for row, sign in zip(rows, signs)],
        "Existing": [amount(row, row.existing, "–") for row in rows],
        proposed: [amount(row, row.proposed, "no supply") for row in rows],
        "Failing": list(map(failing, rows)),
        "worst_at": checks["worst_at"],
    }
    return pd.DataFrame(table).drop(
        columns=["Existing"] if checks["existing"].isna().all() and proposed != "Existing" else []
    )


def loadings_section(page: Page, verdict: Verdict) -> None:
    loadings = verdict.loadings
    if loadings.empty:
        return
    page.heading("The loadings")
    page.table(loadings.head(_MOST_ROWS))
    has_fire = any(each.loadings[0].fire_node for each in verdict.checks)
    page.paragraph(
        "A factor multiplies the model's demands at every hour, so the patterns keep their shape. The demands here "
        "are those of the whole network, without fire flow, emitters or leakage. The table of checks gives the worst "
        "value of each network, which may be at different places. The existing network has the existing demand. "
        + ("" if has_fire else "No fire was checked. ")
        + 'To run a loading in EPANET, give its name to "Export EPANET file".'
    )
