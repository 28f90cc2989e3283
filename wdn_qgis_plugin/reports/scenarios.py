"""The report that sets two scenarios side by side."""

from __future__ import annotations

import pandas as pd

from ..errors import counted
from ..network.reading.table import Table
from ..quantities import bore_key, names_its_size
from ..verdict.checks import in_plain_terms
from ..what_if.comparison import ScenarioComparison, laid_mm
from .common import ROWS_SHOWN
from .page import Page, figure
from .renewal import register_map


def scenarios_report(page: Page, result: ScenarioComparison, pipes: Table) -> None:
    first, other, differing = result.first.name, result.other.name, result.links["differs"] != "same"
    more = result.figures.loc["Cost", 1] - result.figures.loc["Cost", 0]
    page.title = "Two scenarios"
    page.finding = (
        f'"{other}" costs {figure(abs(more))} {"more" if more >= 0 else "less"} than "{first}". '
        f"They differ in {counted(int(differing.sum()), 'pipe')}."
    )
    page.finding += f" The other has {counted(result.only_in_other, 'further pipe')}, not on the map." * bool(
        result.only_in_other
    )
    rows = [
        (in_plain_terms(label), *map(figure, values))
        for label, values in (page.converted(*each) for each in result.figures.iterrows())
    ]
    page.table(pd.DataFrame(rows, columns=["", f"First: {first}", f"Other: {other}"]))
    if result.first.network is not None:
        page.paragraph(
            "The level of service is that of each scenario when fully built, in an extended-period simulation at its "
            "own demands."
        )
    table = result.first.proposal.join(result.links)
    register_map(
        page, pipes.shapes or [], pipes.ground, table, "What differs", "The other scenario, against the first."
    )
    if differing.any():
        page.heading("The longest pipes that differ")
        for proposal in (result.first.proposal, result.other.proposal):
            page.size_names.update(_products_by_bore(proposal))
        shown = table[differing].nlargest(ROWS_SHOWN, "length_m").assign(laid_mm=laid_mm)
        page.table(
            shown[["id", "length_m", "laid_mm", "d_other_mm", "renew_year", "other_year", "differs"]].dropna(
                axis=1, how="all"
            )
        )


def _products_by_bore(proposal: pd.DataFrame) -> dict[float, str]:
    """A scenario comes without its catalogue, but its pipes carry their products' names."""
    laid = zip(laid_mm(proposal), proposal["product"])
    return {bore_key(size_mm): product for size_mm, product in laid if names_its_size(product)}
