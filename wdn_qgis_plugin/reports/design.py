"""The reports of a design, and of a comparison of supply points."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..errors import counted
from ..network.model.designed import LEFT_OUT
from ..optimisation.connections import Comparison
from ..optimisation.design import Design
from ..optimisation.front.pareto import has_knee
from ..optimisation.problem.brief import Brief
from ..optimisation.tradeoff import Tradeoff
from ..verdict.causes import PIPES
from ..verdict.checks import in_plain_terms
from ..verdict.outcome import FAILS, MEETS, NO_WORSE
from .charts import chart, network_map
from .common import ROWS_SHOWN, pressure_chart, with_ids, with_one_size_column
from .page import Page, figure
from .service import keeps_service, service_section, service_sentence
from .themes import GREY, NAVY, ORANGE


def design_report(page: Page, design: Design, brief: Brief) -> None:
    page.title = "Least-cost design" if design.maintenance is None else "Break-aware design"
    page.title = "A first design" if design.unimproved else page.title
    page.finding = finding_of(design, brief)
    page.headline(
        {
            "Total cost": design.total_cost,
            **({"To build": design.initial_cost} if design.total_cost - design.initial_cost > 0.5 else {}),
            "Verdict": design.service.outcome.word.capitalize(),
            **keeps_service(design.service),
        }
    )
    service_section(page, design.service)
    design_sections(page, design, brief)


def comparison_report(page: Page, comparison: Comparison, brief: Brief) -> None:
    ranking, best = comparison.ranking, comparison.ranking.iloc[0]
    page.title = "Comparison of supply points"
    page.finding = f"Connect at {best['id']}: the network then costs {figure(best['cost'])}."
    if best["verdict"] not in (MEETS, NO_WORSE):
        page.finding = f"No candidate was shown to meet the design criteria. {best['id']} comes nearest."
    elif (ranking["verdict"] == best["verdict"]).sum() > 1 and ranking["cost"][1] >= best["cost"]:
        page.finding += (
            f" That is {figure(ranking['cost'][1] - best['cost'])} less than at {ranking['id'][1]}, the next best."
        )
    page.headline(
        {
            "Best candidate": best["id"],
            "Cost": best["cost"],
            "Candidates that meet the criteria": int(ranking["feasible"].sum()),
        }
    )
    service_section(page, comparison.best.service)
    page.heading("The candidates")
    page.table(ranking.drop(columns="feasible"))
    page.heading(f"The design for {best['id']}")
    design_sections(page, comparison.best, brief)


def tradeoff_report(page: Page, result: Tradeoff, brief: Brief) -> None:
    front = result.front
    cheapest, knee, dearest = front.iloc[0], front.iloc[result.chosen_number - 1], front.iloc[-1]
    is_bent = has_knee(front["cost"].to_numpy(), front["resilience"].to_numpy())
    chosen = "the knee" if is_bent else "the design shown"
    lead = "At the knee," if is_bent else "This Pareto front has no knee, so no design is clearly the best value. In"
    shape = (
        "Beyond the knee, each further unit of cost adds less resilience on average."
        if is_bent
        else "This Pareto front has no knee."
    )
    page.title = "Cost against resilience"
    page.finding = (
        f"The cheapest design costs {figure(cheapest['cost'])} and has a resilience of {cheapest['resilience']:.3f}. "
        f"{lead} design {result.chosen_number}, {figure(knee['cost'])} buys {knee['resilience']:.3f}. The maximum is "
        f"{dearest['resilience']:.3f}, for {figure(dearest['cost'])}."
    )
    page.headline(
        {
            "Designs on the Pareto front": len(front),
            f"Cost at {chosen}": knee["cost"],
            f"Resilience at {chosen}": knee["resilience"],
        }
    )
    service_section(page, result.chosen.service, f"At {chosen}")
    page.heading("The Pareto front")
    with chart(
        page, f"Every design meets the criteria that the search aimed for. {shape}", "Cost", "Network resilience"
    ) as drawn:
        drawn.line(front["cost"], front["resilience"], NAVY, "Designs", ".", markersize=5)
        drawn.line([knee["cost"]], [knee["resilience"]], ORANGE, chosen.capitalize(), "o", markersize=10)
        drawn.axes.xaxis.set_major_formatter(drawn.axes.yaxis.get_major_formatter())
        drawn.axes.locator_params("x", nbins=5)
    shown = np.unique(np.append(np.linspace(0, len(front) - 1, 10).astype(int), result.chosen_number - 1))
    page.table(
        front.iloc[shown].assign(knee=lambda rows: np.where(rows["knee"], chosen, "")).rename(columns={"knee": " "})
    )
    page.heading(f"Design {result.chosen_number}{', at the knee' * is_bent}")
    design_sections(page, result.chosen, brief)


def finding_of(design: Design, brief: Brief) -> str:
    service, solution = design.service, design.solution
    if service.outcome.word == FAILS:
        verdict = "No design exists that meets" if solution.impossible else "No design was found that meets"
        in_time = " in the time allowed" * (solution.timed_out and service.outcome.cause == PIPES)
        return f"{verdict} every criterion{in_time}. The nearest costs {figure(design.total_cost)}. Do not build it."
    text = "This design is proven to be the cheapest. It" if solution.proven else "The cheapest design found"
    text = "Time ran out before the search had improved on its start. That design" if design.unimproved else text
    text += f" costs {figure(design.total_cost)}. {service_sentence(service)}".rstrip()
    if brief.is_existing:
        kept = design.links["action"][design.links["action"] != LEFT_OUT].dropna() == "keep"
        text += f" It needs work on {counted(int((~kept).sum()), 'pipe')} and keeps {int(kept.sum()):,}."
    elif design.present_cost:
        change = design.initial_cost / design.present_cost - 1
        text += (
            f" Its pipes cost {abs(change):.0%} {'more' if change > 0 else 'less'} than the existing sizes would at "
            "the same prices"
        )
        today_m = design.nodes["p_old_m"][design.network.is_junction].min()
        text += (
            ", but the existing sizes do not give the minimum pressure."
            if change > 0 and not today_m >= brief.min_pressure_m
            else "."
        )
    if design.benefit_pct is not None:
        text += f" A design that ignored breaks would cost {design.benefit_pct:.2f} % more over the horizon."
    return text


def design_sections(page: Page, design: Design, brief: Brief) -> None:
    network, pipes = design.network, with_ids(design.network, design.links)
    theme = "Action" if brief.is_existing else "New diameter"
    network_map(page, network, design.links, design.nodes, theme, "The design, with its pressures in the base loading.")
    page.heading("Cost")
    rows = (
        []
        if brief.is_existing
        else [("For comparison only: the existing sizes, laid new at the same prices", design.present_cost)]
    )
    rows += [("Pipes", design.initial_cost), ("Breaks and replacement, present value", design.break_cost)]
    rows += [("Pumps and energy, present value", design.energy_cost)]
    page.table(
        pd.DataFrame(
            [*(row for row in rows if row[1]), ("Total of the design", design.total_cost)], columns=["", "Cost"]
        ),
        total=True,
    )
    if "lift_m" in design.nodes:
        page.table(design.nodes.assign(id=network.nodes["id"]).dropna(subset=["lift_m"])[["id", "lift_m"]])
    quantities(page, pipes)
    page.heading("Pressure")
    pressure_chart(page, network, design.nodes, "p_old_m", "press_m")
    _limits(page, design.limits)
    slow = pipes[pipes["vel_ms"] < brief.min_velocity_ms]
    if len(slow):
        page.paragraph(
            f"Water stays below {page.amount(brief.min_velocity_ms, 'm/s')} in {counted(len(slow), 'pipe')} "
            f"({page.amount(slow['length_m'].sum() / 1000, 'km')}) in the base loading. Check the water age there."
        )
    _maintenance(page, design)
    page.heading("The most expensive pipes")
    columns = [
        "id",
        "length_m",
        "d_old_mm",
        "d_new_mm",
        "d_par_mm",
        "flow_lps",
        "vel_ms",
        "decided_by",
        "cost",
        "brk_cost",
        "repl_age",
    ]
    page.table(
        pipes.nlargest(ROWS_SHOWN, "cost")[[name for name in columns if name in pipes]].assign(
            flow_lps=lambda rows: rows["flow_lps"].abs()
        )
    )
    search_section(page, design)


def quantities(page: Page, pipes: pd.DataFrame) -> None:
    work = pipes[pipes["cost"] > 0]
    if work.empty:
        return
    page.heading("Bill of quantities")
    laid_mm = work["d_par_mm"].fillna(work["d_new_mm"]) if "d_par_mm" in work else work["d_new_mm"]
    kind = "product" if "product" in work and work["product"].notna().any() else "material"
    names = work["product"].fillna(work["mat_new"]) if kind == "product" else work["mat_new"]
    groups = work.assign(diam_mm=laid_mm, **{kind: names.fillna("")}).groupby(["action", kind, "diam_mm"])
    bill = (
        groups.agg(Pipes=("id", "size"), length_m=("length_m", "sum"), cost=("cost", "sum"))
        .reset_index()
        .sort_values(["action", "diam_mm"])
    )
    bill.insert(5, "Price (per m)", bill["cost"] / bill["length_m"])
    total = pd.DataFrame([{"action": "Total", **bill[["Pipes", "length_m", "cost"]].sum()}])
    shown = pd.concat([with_one_size_column(bill), total]).drop(columns=[] if bill[kind].any() else [kind])
    page.table(shown, total=True, new_sizes=["diam_mm"])


def _limits(page: Page, limits: pd.DataFrame) -> None:
    if limits.empty:
        return
    page.heading("Criteria that are not met" if limits["broken"].any() else "Governing criteria")
    page.paragraph("These criteria have the smallest margins. Relaxing them would lower the cost.")
    shown = limits.head(2 * ROWS_SHOWN if limits["broken"].any() else ROWS_SHOWN)
    spare = [
        page.amount(round(row.margin, 3), row.unit, pressure="pressure" in row.limit) for row in shown.itertuples()
    ]
    table = pd.DataFrame(
        {
            "Loading": shown["loading"].map(in_plain_terms),
            "Criterion": shown["limit"].map(in_plain_terms),
            "At": shown["id"],
            "Time": shown["time"],
            "Margin": spare,
        }
    )
    page.table(table if shown["time"].any() else table.drop(columns="Time"))


def _maintenance(page: Page, design: Design) -> None:
    table = design.maintenance
    if table is None:
        return
    page.heading("Breaks and replacement")
    with chart(
        page, "Present value of all maintenance up to each year. A step is a replacement.", "Year", "Cumulative cost"
    ) as drawn:
        drawn.line(table["year"], table["with replacement"], ORANGE, "With replacement", linewidth=3)
        drawn.line(table["year"], table["repair only"], NAVY, "Repair only")


def search_section(page: Page, design: Design) -> None:
    solution = design.solution
    page.heading("The search")
    ended = " The time limit ended it, so more time may find a cheaper design." * solution.timed_out
    page.paragraph(f"It ran {counted(solution.simulations, 'simulation')} in {solution.seconds:.1f} seconds.{ended}")
    if len(solution.history) > 1:
        seconds, costs = np.array(
            [*solution.history, (max(solution.seconds, solution.history[-1][0]), solution.history[-1][1])]
        ).T
        with chart(page, "The cost of the best feasible design so far.", "Time (s)", "Cost") as drawn:
            drawn.line(seconds, costs, NAVY, drawstyle="steps-post")
            drawn.level(costs[-1], GREY, "Final")
            top = max(costs[costs <= 1.3 * costs[-1]].max(), 1.01 * costs[-1], 1.0)
            drawn.axes.set_ylim(costs[-1] - 0.1 * (top - costs[-1]), top + 0.1 * (top - costs[-1]))
