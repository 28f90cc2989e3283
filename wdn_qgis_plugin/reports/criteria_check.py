"""The report of a check against the design criteria."""

from __future__ import annotations

import pandas as pd

from ..verdict.checks import criterion_text
from ..verdict.criteria_check import CriteriaCheck
from .charts import network_map
from .common import ROWS_SHOWN
from .page import Page
from .verdict import loadings_section, open_with

_MOST_ZONES = 40


def criteria_report(page: Page, result: CriteriaCheck) -> None:
    page.title = "Check of the design criteria"
    table = result.outcome.table
    is_grown = ((table["existing"] - table["proposed"]).abs() > 1e-6).any()
    is_design = table["existing"].isna().all() and table["proposed"].notna().any()
    open_with(page, result.outcome, "As designed" if is_design else "With new demand" if is_grown else "Existing")
    loadings_section(page, result.outcome)
    page.heading("Pressure zones")
    page.table(result.zones.head(_MOST_ZONES))
    page.paragraph(
        "A zone is named after the tank, reservoir or valve that sets its head. Its demand and storage include those "
        "of the zones that have no other supply. Pump capacity is at the static lift, so the real capacity, with "
        "friction, is less. Firm capacity is that without the largest pump. Balancing storage is the volume needed on "
        "the maximum day with a constant supply. It includes no fire reserve."
    )
    page.heading("Where it fails" if len(result.failing) else "The network")
    caption = "The colour shows the first criterion that is not met at each place."
    network_map(page, result.network, result.links, result.nodes, "Criteria missed", caption, "Criteria missed")
    if len(result.failing):
        miss = (result.failing["required"] - result.failing["found"]).abs()
        worst = result.failing.loc[miss.sort_values(ascending=False, na_position="first", kind="stable").index]
        rows = list(worst.head(ROWS_SHOWN).itertuples())
        amounts = {
            name: [
                page.amount(value, row.unit, pressure="pressure" in row.criterion) if pd.notna(value) else "no supply"
                for row, value in zip(rows, worst[name])
            ]
            for name in ("required", "found")
        }
        criteria = [criterion_text(row.criterion) for row in rows]
        page.table(worst.head(ROWS_SHOWN)[["id", "loading"]].assign(criterion=criteria, **amounts))
        if len(worst) > ROWS_SHOWN:
            page.paragraph(
                f'These are the largest {ROWS_SHOWN} of {len(worst):,} deficiencies. The layer "Places that fail" has '
                "all of them."
            )
