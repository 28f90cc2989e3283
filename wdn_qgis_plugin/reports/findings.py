"""The reports of a check and of a preparation."""

from __future__ import annotations

import pandas as pd

from ..errors import counted
from ..network.model.network import Network
from .charts import Map
from .page import Page
from .themes import NODE_THEMES, THEMES

_ROWS_OF_A_KIND = 12


def check_report(page: Page, network: Network, problems: pd.DataFrame) -> None:
    errors = int((problems["severity"] == "error").sum())
    page.title = "Network check"
    page.finding = "No problem was found."
    if len(problems):
        verdict = (
            "The network cannot be analysed until the errors are corrected."
            if errors
            else "Warnings do not stop an analysis, but its results may be wrong."
        )
        page.finding = (
            f"The check found {counted(errors, 'error')} and {counted(len(problems) - errors, 'warning')}. {verdict}"
        )
    page.headline({"Errors": errors, "Warnings": len(problems) - errors, "Links checked": len(network.links)})
    _findings(page, network, problems, ["severity", "id", "problem", "mend"])


def preparation_report(page: Page, network: Network, changes: pd.DataFrame) -> None:
    demand_lps = network.nodes["demand_lps"].sum()
    page.title = "Network preparation"
    page.finding = (
        f"The model has {counted(len(network.links), 'link')} and {counted(len(network.nodes), 'node')}, and draws "
        f"{page.amount(demand_lps, 'L/s')}. Building it took {counted(len(changes), 'change')}. "
        'Run "Check network" next.'
    )
    page.headline(
        {
            "Length (km)": network.length_m.sum() / 1000,
            "Demand (L/s)": demand_lps,
            "Sources": int((~network.is_junction).sum()),
            "Changes": len(changes),
        }
    )
    _findings(page, network, changes, ["id", "problem"])


def _findings(page: Page, network: Network, findings: pd.DataFrame, columns: list[str]) -> None:
    drawn = Map(page, list(network.links["path"]), network.links, THEMES["Diameter"], network.metres_per_unit)
    if not drawn.is_empty:
        shown = findings[findings["kind"] != "node made"].head(3000)
        for band in NODE_THEMES["Severity"].bands(shown):
            drawn.points(shown.loc[band.holds(shown), ["x", "y"]].to_numpy(), "o", band.colour, band.label, 5)
        drawn.finish("The pipes, and where each finding is.")
    for kind, rows in findings.groupby("kind", sort=False):
        page.heading(f"{str(kind).capitalize()}: {len(rows):,}")
        page.table(rows[columns].head(_ROWS_OF_A_KIND))
        if len(rows) > _ROWS_OF_A_KIND:
            page.paragraph(f"The other {len(rows) - _ROWS_OF_A_KIND:,} are in the point layer.")
