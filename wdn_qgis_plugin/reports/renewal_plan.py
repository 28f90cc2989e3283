"""A renewal programme as a council reads it, and its schedule as a workbook."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..errors import counted
from ..renewal.plan.consequence import RATE_EDGES
from ..renewal.plan.planning import Plan
from ..renewal.plan.terms import HOLD_BREAKS, NET_BENEFIT, RISK
from .charts import chart
from .page import Page, figure
from .renewal import pipes_in_use, register_map
from .service import service_section, service_sentence
from .themes import GREY, INK, NAVY, ORANGE, RISK_EDGES, SKY, WORSENING
from .verdict import open_with

_MOST_PROJECTS = 300
_YEAR_COLUMNS = ["year", "projects", "length_km", "spend", "budget", "breaks", "brk_none", "unspent"]


def schedule_sheets(plan: Plan) -> dict[str, pd.DataFrame]:
    pipes = pipes_in_use(plan.inventory, plan.links).dropna(subset=["renew_year"])
    first = [name for name in ("proj_no", "project", "renew_year", "id") if name in pipes]
    columns = [*first, "material", "built", "length_m", "d_old_mm", "d_new_mm", "renew_cost", "reason"]
    return {
        "Projects": plan.projects,
        "Years": plan.years,
        "Pipes": pipes[columns].sort_values(first[0], kind="stable"),
    }


def plan_report(page: Page, plan: Plan) -> None:
    years, terms = plan.years, plan.terms
    page.title = f"Renewal programme, {terms.years[0]} to {terms.years[-1]}"
    page.finding = _finding(page, plan)
    page.headline(
        {
            "Spending": years["spend"].sum(),
            "Projects": len(plan.projects),
            "Length renewed (km)": years["length_km"].sum(),
            f"Breaks avoided by {terms.years[-1]}": plan.breaks_avoided,
            **({"Net present value": plan.net_benefit} if terms.objective == NET_BENEFIT else {}),
        }
    )
    if plan.service:
        service_section(page, plan.service, f"In {terms.years[-1]}", weak_hydrants=not plan.weak_hydrants)
    else:
        open_with(page, plan.outcome)
    if plan.weak_hydrants:
        page.paragraph(
            f"In the existing network, {counted(plan.weak_hydrants[0], 'hydrant')} cannot give the required fire "
            f"flow. With this programme built, EPANET finds {plan.weak_hydrants[1]:,}."
        )
    links = plan.links.assign(diam_mm=plan.inventory.rows["diam_mm"])
    register_map(page, plan.places.shapes, plan.places.ground, links, "Renewal year", "The year of each project.")
    _spending(page, plan)
    _outlook(page, plan)
    _other_budgets(page, plan)
    _risk(page, plan)
    _schedule(page, plan)


def _finding(page: Page, plan: Plan) -> str:
    years, terms, last = plan.years, plan.terms, plan.years.iloc[-1]
    if plan.projects.empty:
        if terms.objective == NET_BENEFIT:
            return "No pipe is worth renewing in these years: repairs cost less than the interest on new pipes."
        return f"There is no project in these years. Expect {figure(last['breaks'])} breaks in {terms.years[-1]}."
    text = (
        f"Renew {page.amount(years['length_km'].sum(), 'km')} of main in {counted(len(plan.projects), 'project')}, "
        f"for {figure(years['spend'].sum())}. In {terms.years[-1]}, expect about {figure(last['breaks'])} breaks. "
        f"There would be {figure(last['brk_none'])} if nothing were done, and {figure(last['brk_oldest'])} "
        "if the same money went to the oldest pipes."
    )
    if terms.objective == HOLD_BREAKS and plan.break_level is not None:
        held = (years["breaks"] <= plan.break_level + 1e-6).all()
        text += f" That {'holds' if held else 'does not hold'} the breaks to {figure(plan.break_level)} a year."
    text += (
        f" The work pays for itself, with a net present value of {figure(plan.net_benefit)}."
        if plan.net_benefit >= 0
        else f" By {terms.years[-1]} it costs {figure(-plan.net_benefit)} more in interest than it saves, so it "
        "improves reliability but does not pay for itself."
    )
    return text + (f" {service_sentence(plan.service)}" if plan.service else "")


def _spending(page: Page, plan: Plan) -> None:
    years, terms = plan.years, plan.terms
    page.heading("Year by year")
    with chart(page, "Spending, at current prices.", "Year", "Spending") as drawn:
        drawn.bars(years["year"], years["spend"], NAVY)
        drawn.axes.locator_params("x", integer=True)
        if years["budget"].notna().any():
            edges = np.append(years["year"] - 0.5, terms.years[-1] + 0.5)
            drawn.line(
                edges, [*years["budget"], years["budget"].iloc[-1]], ORANGE, "Budget", "--", drawstyle="steps-post"
            )
    page.table(years[_YEAR_COLUMNS].dropna(axis=1, how="all"))
    page.paragraph(
        f"No other choice among these candidate projects is better than this plan by more than {plan.gap_pct:.2f} %. "
        + (
            "The design criteria were checked by simulation after each year's work."
            if plan.hydraulic
            else "Pipes are renewed like for like."
        )
        + ("" if terms.new_pipe_breaks else " New pipes are assumed not to break.")
    )


def _outlook(page: Page, plan: Plan) -> None:
    years = plan.years
    page.heading("What it changes")
    charts = [
        (
            "Breaks a year",
            ("brk_none", "brk_oldest", "breaks"),
            '"Oldest first" spends the same money in the same years. Chance and the weather affect all three lines '
            "equally.",
        ),
        ("Mean age (years)", ("age_none", "age_oldest", "age_yr"), "The mean age of the pipes, by length."),
        (
            "Remaining value of the pipes",
            ("val_none", "val_oldest", "val_left"),
            "Each pipe's current price, with straight-line depreciation over its assumed life.",
        ),
    ]
    for label, names, caption in charts if years["age_yr"].notna().all() else charts[:1]:
        with chart(page, caption, "Year", label) as drawn:
            for name, colour, title in zip(names, (GREY, ORANGE, NAVY), ("Do nothing", "Oldest first", "This plan")):
                drawn.line(years["year"], years[name], colour, title, "-" if len(years) > 1 else "o")
            if "breaks" in names:
                drawn.axes.fill_between(
                    years["year"],
                    years["brk_low"],
                    years["brk_high"],
                    color=SKY,
                    alpha=0.2,
                    linewidth=0,
                    label="This plan,\n90 % range",
                )
                drawn.axes.set_ylim(bottom=0)
            drawn.axes.locator_params("x", integer=True)


def _other_budgets(page: Page, plan: Plan) -> None:
    if len(plan.budgets) < 2:
        return
    by_risk, table = plan.terms.objective == RISK, plan.budgets
    gain = "Cost of breaks avoided" if by_risk else "Net present value"
    page.heading("What another budget would buy")
    with chart(page, "Only this programme's own budget was planned in full.", "Budget a year", gain) as drawn:
        drawn.line(table["budget"], table["gain"], NAVY, style="o-")
        drawn.mark(plan.years["budget"].mean(), ORANGE, "This budget")
        drawn.axes.set(xlim=(0, None), ylim=(min(table["gain"].min(), 0), None))
        drawn.axes.xaxis.set_major_formatter(drawn.axes.yaxis.get_major_formatter())
        drawn.axes.locator_params("x", nbins=5)
    avoided = plan.years["brk_none"].sum() - table["breaks"]
    columns = {"Budget a year": table["budget"], "length_km": table["length_km"], "Breaks avoided": avoided}
    page.table(pd.DataFrame({**columns, gain: table["gain"]}))


def _risk(page: Page, plan: Plan) -> None:
    pipes = pipes_in_use(plan.inventory, plan.links).dropna(subset=["risk_class"])
    if pipes.empty:
        return
    page.heading("Likelihood and consequence")
    length = page.converted("Length (km)", pipes["length_m"] / 1000)[1]
    cells = pipes["harm_class"].to_numpy(dtype=int) - 1, pipes["brk_class"].to_numpy(dtype=int) - 1
    today, renewed = np.zeros((2, 5, 5))
    np.add.at(today, cells, length)
    np.add.at(renewed, cells, length * pipes["renew_year"].notna())
    caption = (
        f"The {'miles' if page.units.is_us else 'km'} of pipe in each class, and in brackets those that are renewed."
    )
    rate_label, per = page.converted("Breaks (per km a year)", 1.0)
    with chart(page, caption, rate_label, "Total cost of one break") as drawn:
        axes, scores = drawn.axes, np.outer(range(1, 6), range(1, 6))
        for (row, column), level in np.ndenumerate(np.digitize(scores, RISK_EDGES)):
            axes.fill_between([column, column + 1], row, row + 1, facecolor=WORSENING[level], edgecolor="white")
            text = f"{figure(round(today[row, column], 2))} ({figure(round(renewed[row, column], 2))})" * bool(
                today[row, column]
            )
            axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", color="white" if level > 2 else INK)
        axes.set(xlim=(0, 5), ylim=(0, 5), xticks=range(1, 5), yticks=range(1, 5))
        axes.set(
            xticklabels=[figure(per * edge) for edge in RATE_EDGES],
            yticklabels=list(map(figure, plan.consequence.edges)),
        )
        axes.grid(False)
    links = plan.links.assign(diam_mm=plan.inventory.rows["diam_mm"])
    register_map(
        page, plan.places.shapes, plan.places.ground, links, "Risk", "Likelihood times consequence, before any renewal."
    )
    parts = plan.consequence.parts.loc[pipes.index]
    parts, weights = parts.loc[:, parts.any()], pipes["risk_yr"] / pipes["brk_price"].clip(1e-9)
    dearest = pipes["brk_price"].idxmax()
    table = {
        "The average break": weights @ parts / max(weights.sum(), 1e-12),
        f"The most expensive, on {plan.inventory.name(dearest)}": parts.loc[dearest],
    }
    costs = pd.DataFrame(table)
    page.table(
        pd.concat([costs, costs.sum().to_frame("Total cost").T]).rename_axis("Cost of one break").reset_index(),
        total=True,
    )
    if not plan.consequence.is_mapped:
        alike = " The programme therefore gives every break the same weight." * (plan.terms.objective == RISK)
        page.paragraph(f"No customers or traffic are priced, so only a pipe's size sets the cost of a break.{alike}")


def _schedule(page: Page, plan: Plan) -> None:
    shown = plan.projects.head(_MOST_PROJECTS)
    names = ["proj_no", "project", "length_m", "material", "built", "d_new_mm", "renew_cost", "brk_saved", "hydrants"]
    for year, own in shown.groupby("renew_year"):
        page.heading(f"Projects in {year:.0f}")
        page.table(own[[name for name in names if name in own and shown[name].notna().any()]])
    if len(shown):
        rest = f" The other {len(plan.projects) - len(shown):,} are in the schedule." * (
            len(shown) < len(plan.projects)
        )
        page.paragraph(f"Material, year laid and size are those of each project's longest pipe.{rest}")
