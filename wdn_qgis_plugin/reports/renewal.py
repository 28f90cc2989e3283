"""The reports on break rates and on criticality."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..errors import counted
from ..network.reading.table import Ground, Shape
from ..renewal.criticality import Criticality
from ..renewal.fitting import SHARES, BackTest, BreakFit
from ..renewal.inventory import Inventory
from .charts import Map, chart, network_map
from .common import ROWS_SHOWN, with_ids
from .page import Page, figure
from .themes import INK, NAVY, ORANGE, PALE, SKY, THEMES


def register_map(
    page: Page, shapes: list[Shape], ground: Ground | None, values: pd.DataFrame, theme: str, caption: str
) -> None:
    """`values` has a row for each shape, with its "diam_mm"."""
    parts = [(row, part) for row, shape in enumerate(shapes) for part in shape if len(part) > 1]
    if parts:
        values = values.iloc[[row for row, _ in parts]].reset_index(drop=True)
        Map(
            page, [part for _, part in parts], values, THEMES[theme], ground.metres_per_unit if ground else None
        ).finish(caption)


def pipes_in_use(inventory: Inventory, links: pd.DataFrame) -> pd.DataFrame:
    facts = inventory.rows[["id", "material", "diam_mm", "length_m"]].assign(built=np.floor(inventory.rows["built"]))
    return pd.concat([facts, links], axis=1)[inventory.rows["type"] == "pipe"]


def breaks_report(page: Page, fit: BreakFit) -> None:
    years, test, pipes = fit.history.years, fit.back_test, pipes_in_use(fit.inventory, fit.links)
    page.title = "Break rates"
    page.finding = (
        f"Expect about {figure(fit.expected_breaks)} breaks in {years[-1] + 1}, "
        f"from {counted(fit.history.tally['Used'], 'break')} in {years[0]} to {years[-1]}. "
    )
    page.finding += (
        f"In a test on {test.totals['year'].iloc[0]} to {years[-1]}, the 10 % of the length that the model ranked "
        f"worst had {test.caught['This model'][10]:.0%} of the breaks. Ranking by past breaks gives "
        f"{test.caught['Past breaks per km'][10]:.0%}, and ranking by age {test.caught['Age'][10]:.0%}."
        if test
        else "There are too few years to test the model on."
    )
    length_km = pipes["length_m"].sum() / 1000
    page.headline(
        {
            f"Breaks expected in {years[-1] + 1}": fit.expected_breaks,
            "Breaks (per km a year)": fit.expected_breaks / length_km,
            "Length (km)": length_km,
        }
    )
    table, rates = fit.inventory.table, fit.links.assign(diam_mm=fit.inventory.rows["diam_mm"])
    register_map(
        page, table.shapes or [], table.ground, rates, "Break rate", f"Expected break rate in {years[-1] + 1}."
    )
    if test:
        _back_test(page, test)
    page.heading("By material")
    pipes = pipes.assign(
        material=pipes["material"].fillna("unknown"), expected=pipes["brk_km_yr"] * pipes["length_m"] / 1000
    )
    totals = (
        pipes.assign(growth=pipes["brk_growth"] * pipes["expected"])
        .groupby("material")[["length_m", "brk_count", "expected", "growth"]]
        .sum()
    )
    totals = totals[totals["length_m"] > 0].nlargest(ROWS_SHOWN, "length_m")
    rates = {
        "brk_count": totals["brk_count"],
        "brk_km_yr": 1000 * totals["expected"] / totals["length_m"],
        "brk_growth": totals["growth"] / totals["expected"],
    }
    page.table(pd.DataFrame({"Length (km)": totals["length_m"] / 1000, **rates}).reset_index())
    page.heading("Pipes with the most expected breaks")
    page.table(
        pipes.nlargest(ROWS_SHOWN, "expected")[
            ["id", "material", "diam_mm", "built", "length_m", "brk_count", "brk_km_yr", "brk_growth"]
        ]
    )
    page.heading("How the break records were used")
    page.table(pd.DataFrame({"": list(fit.history.tally), "Breaks": list(fit.history.tally.values())}))


def _back_test(page: Page, test: BackTest) -> None:
    page.heading("How well the model predicts")
    predicted, observed = test.totals["predicted"].sum(), test.totals["observed"].sum()
    page.paragraph(
        f"Fitted without the last {counted(len(test.totals), 'year')}, "
        f"the model expected {figure(predicted)} breaks in them. There were {figure(observed)}."
        + f" One year ahead, the worst 5 % of the length had {test.next_year:.0%} of the breaks."
        * bool(test.next_year >= 0)
    )
    with chart(
        page,
        "Breaks that renewing the worst pipes first would have avoided.",
        "Length renewed (%)",
        "Breaks avoided (%)",
    ) as drawn:
        for name, colour in zip(test.caught, (NAVY, ORANGE, SKY)):
            drawn.line(100 * SHARES, 100 * test.caught[name], colour, name.removesuffix(" per km"))
        drawn.line([0, 100], [0, 100], PALE, "At random", "--")
    with chart(page, "Breaks in each year of the test.", "Year", "Breaks") as drawn:
        names = [str(year) for year in test.totals["year"]]
        drawn.bars(names, test.totals["observed"], SKY, "Observed")
        drawn.line(range(len(names)), test.totals["predicted"], INK, "Predicted", "o-")


def criticality_report(page: Page, result: Criticality) -> None:
    pipes = (
        with_ids(result.network, result.links)
        .assign(diam_mm=result.network.links["diam_mm"])
        .sort_values("lost_lps", ascending=False)
    )
    worst, harmful = pipes.iloc[0], pipes["lost_nodes"] > 0
    page.title = "Pipe criticality"
    page.finding = (
        f"Taking {'the segment of pipe' if result.by_segment else 'pipe'} {worst['id']} out of service loses the most: "
        f"{page.amount(worst['lost_lps'], 'L/s')} of {page.amount(result.supplied_lps, 'L/s')}. "
        f"Customers would notice the loss of {int(harmful.sum()):,} of the {counted(len(pipes), 'pipe')}."
    )
    page.headline(
        {
            "Maximum demand lost (L/s)": worst["lost_lps"],
            "Pipes whose loss affects customers": int(harmful.sum()),
            "Their length (km)": pipes["length_m"][harmful].sum() / 1000,
        }
    )
    network_map(
        page, result.network, result.links, None, "Criticality", "Demand lost when each pipe is out of service."
    )
    with chart(page, "Pipes from the most critical to the least.", "Share of pipes (%)", "Demand lost (L/s)") as drawn:
        drawn.line(np.linspace(0, 100, len(pipes)), pipes["lost_lps"], NAVY, drawstyle="steps-post")
    page.heading("The most critical pipes")
    page.table(
        pipes[["id", "length_m", "diam_mm", *["segment"] * result.by_segment, *pipes.filter(like="lost_")]].head(
            ROWS_SHOWN
        )
    )
