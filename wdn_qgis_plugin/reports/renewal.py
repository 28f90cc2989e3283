"""The reports on break rates, on criticality and on a renewal plan."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..errors import counted
from ..renewal.benefits import PlanTerms
from ..renewal.criticality import Criticality
from ..renewal.fitting import SHARES, BackTest, BreakFit
from ..renewal.inventory import Inventory
from ..renewal.planning import Plan
from .charts import Map, chart, network_map
from .common import ROWS_SHOWN, with_ids
from .page import Page, figure
from .service import service_section, service_sentence
from .themes import GREY, INK, NAVY, ORANGE, PALE, SKY, THEMES


def _inventory_map(page: Page, inventory: Inventory, links: pd.DataFrame, theme: str, caption: str) -> None:
    table = inventory.table
    parts = [(row, part) for row, shape in enumerate(table.shapes or ()) for part in shape]
    if parts:
        values = links.assign(diam_mm=inventory.rows["diam_mm"]).iloc[[row for row, _ in parts]].reset_index(drop=True)
        Map(
            page,
            [part for _, part in parts],
            values,
            THEMES[theme],
            table.ground.metres_per_unit if table.ground else None,
        ).finish(caption)


def _pipes(inventory: Inventory, links: pd.DataFrame) -> pd.DataFrame:
    facts = inventory.rows[["id", "material", "diam_mm", "length_m"]].assign(built=np.floor(inventory.rows["built"]))
    return pd.concat([facts, links], axis=1)[inventory.rows["type"] == "pipe"]


def breaks_report(page: Page, fit: BreakFit) -> None:
    years, test, pipes = fit.history.years, fit.back_test, _pipes(fit.inventory, fit.links)
    page.title = "Break rates"
    page.finding = (
        f"Expect about {figure(fit.expected_breaks)} breaks in {years[-1] + 1}, "
        f"from {counted(fit.history.tally['Used'], 'break')} in {years[0]} to {years[-1]}. "
    )
    page.finding += (
        f"In a test on {test.totals['year'].iloc[0]} to {years[-1]}, "
        f"the worst tenth of the length held {test.caught['This model'][10]:.0%} of the breaks; "
        f"the oldest tenth held {test.caught['Age'][10]:.0%}."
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
    _inventory_map(page, fit.inventory, fit.links, "Break rate", f"Expected breaks per km in {years[-1] + 1}.")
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
    page.heading("Pipes with the most breaks to come")
    page.table(
        pipes.nlargest(ROWS_SHOWN, "expected")[
            ["id", "material", "diam_mm", "built", "length_m", "brk_count", "brk_km_yr", "brk_growth"]
        ]
    )
    page.heading("What became of the records")
    page.table(pd.DataFrame({"": list(fit.history.tally), "Breaks": list(fit.history.tally.values())}))


def _back_test(page: Page, test: BackTest) -> None:
    page.heading("How well it foretells")
    predicted, observed = test.totals["predicted"].sum(), test.totals["observed"].sum()
    page.paragraph(
        f"Fitted without the last {counted(len(test.totals), 'year')}, "
        f"the model expected {figure(predicted)} breaks in them. There were {figure(observed)}."
    )
    with chart(
        page, "Breaks that renewing the worst pipes first would have caught.", "Length renewed (%)", "Breaks caught (%)"
    ) as drawn:
        for name, colour in zip(test.caught, (NAVY, ORANGE, SKY)):
            drawn.line(100 * SHARES, 100 * test.caught[name], colour, name)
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
            "Greatest loss (L/s)": worst["lost_lps"],
            "Pipes that matter": int(harmful.sum()),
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
        pipes[["id", "length_m", "diam_mm", *["segment"] * result.by_segment, "lost_lps", "lost_nodes"]].head(
            ROWS_SHOWN
        )
    )


def plan_report(page: Page, plan: Plan, terms: PlanTerms) -> None:
    years, pipes = plan.years, _pipes(plan.inventory, plan.links)
    work = pipes[pipes["renew_year"].notna()]
    avoided = (years["brk_none"] - years["breaks"]).sum()
    page.title = f"Renewal plan, {terms.years[0]} to {terms.years[-1]}"
    page.finding = "No pipe is worth renewing in these years: repairs cost less than the interest on new pipes."
    if len(work):
        page.finding = (
            f"Renew {counted(len(work), 'pipe')}, {page.amount(years['length_km'].sum(), 'km')}, "
            f"for {figure(years['spend'].sum())}. That avoids about "
            f"{figure(avoided)} breaks and is worth {figure(plan.net_benefit)} more than doing nothing. "
            "The same money spent on the oldest pipes "
            f"would {'gain' if plan.oldest_first_benefit >= 0 else 'lose'} {figure(abs(plan.oldest_first_benefit))}."
        )
    page.headline(
        {
            "Net benefit, present value": plan.net_benefit,
            "Spending": years["spend"].sum(),
            "Length renewed (km)": years["length_km"].sum(),
            "Breaks avoided": avoided,
        }
    )
    if plan.service:
        page.finding += f" {service_sentence(plan.service)}" * bool(len(work))
        service_section(page, plan.service, f"In {terms.years[-1]}")
    _inventory_map(page, plan.inventory, plan.links, "Renewal year", "The year in which each pipe is renewed.")
    page.heading("Year by year")
    with chart(page, "Spending, in today's prices.", "Year", "Spending") as drawn:
        drawn.bars(years["year"], years["spend"], NAVY)
        drawn.axes.locator_params("x", integer=True)
        if terms.budget:
            drawn.level(terms.budget, ORANGE, "Budget")
    with chart(
        page, "Expected breaks. Oldest first spends the same money in the same years.", "Year", "Breaks a year"
    ) as drawn:
        for name, colour, label in (
            ("brk_none", GREY, "Do nothing"),
            ("brk_oldest", ORANGE, "Oldest first"),
            ("breaks", NAVY, "This plan"),
        ):
            drawn.line(years["year"], years[name], colour, label)
        drawn.axes.locator_params("x", integer=True)
        drawn.axes.set_ylim(bottom=0)
    page.table(years)
    page.paragraph(
        f"No plan with these sizes can be more than {plan.gap_pct:.2f} % better. "
        + (
            "The standard of service was simulated after each year's work."
            if plan.hydraulic
            else "Pipes are renewed like for like."
        )
        + ("" if terms.new_pipe_breaks else " New pipes are taken not to break.")
    )
    if len(plan.budgets):
        page.heading("What another budget would buy")
        page.table(plan.budgets.rename(columns={"budget": "Budget a year", "breaks": "Expected breaks in all"}))
    if len(work):
        page.heading("The renewals that are worth most")
        page.table(
            work.nlargest(ROWS_SHOWN, "benefit")[
                ["id", "built", "length_m", "d_old_mm", "d_new_mm", "renew_year", "renew_cost", "benefit", "reason"]
            ]
        )
