"""Why each pipe is renewed or kept, and what its project is called."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...errors import listed
from ..inventory import OUT_OF_USE
from ..streets import Streets
from .jobs import summed
from .planner import Planner, Programme
from .terms import HOLD_BREAKS, NET_BENEFIT


def project_names(planner: Planner, made: Programme, streets: Streets) -> pd.Series:
    """By project, for those that are done: its longest streets or groups, or else its longest main."""
    pipes = planner.inventory.rows
    ids = pipes["id"].fillna(pd.Series(pipes.index + 1).astype(str))
    table = pd.DataFrame({"project": made.project, "block": planner.blocks.of_pipe, "length_m": planner.length_m})
    table = table.assign(street=pipes["group"].fillna(streets.rows["name"]), id=ids)
    street_of_block = table[table["block"] >= 0].groupby("block")["street"].first()
    names, crossing = {}, {}
    for project, own in (
        table[made.year >= 0].sort_values("length_m", ascending=False, kind="stable").groupby("project")
    ):
        longest = list(own.groupby("street")["length_m"].sum().sort_values(ascending=False, kind="stable").index)
        names[project] = listed(longest, 2) or f"Main {listed(own['id'], 1)}"
        around = street_of_block.reindex(planner.blocks.neighbours[own["block"].unique()].indices).dropna()
        crossing[project] = next((f" at {name}" for name in around if name not in longest), "")
    named = pd.Series(names, dtype=object)
    named = named.where(~named.duplicated(keep=False), named + pd.Series(crossing, dtype=object))
    return named.where(
        ~named.duplicated(keep=False), named + ", part " + (named.groupby(named).cumcount() + 1).astype(str)
    )


def reasons(planner: Planner, made: Programme, links: pd.DataFrame) -> pd.Series:
    terms, rules, jobs, pipes = planner.terms, planner.rules, made.jobs, planner.inventory.rows

    def of_project(values: np.ndarray) -> np.ndarray:
        return np.append(values, np.zeros(1, values.dtype))[made.project]

    best = jobs.benefit.max(axis=1)
    due = of_project(np.where(best.max(axis=1) > 0, terms.start_year + best.argmax(axis=1), 0)) * (
        terms.objective == NET_BENEFIT
    )
    too_dear = of_project(jobs.yearly_cost.min(axis=(1, 2)) > planner.budgets.of_zones.max(axis=1)[jobs.zones])
    too_short = of_project(summed(made.project, planner.length_m, len(best)) < terms.min_project_m)
    due_in = "Due in " + due.astype(str).astype(object)
    last = {
        NET_BENEFIT: f"Keep: it costs less than a new pipe until after {terms.years[-1]}.",
        HOLD_BREAKS: "Keep: other projects meet the target for breaks at a lower cost.",
    }
    causes = (
        (pipes["type"] == OUT_OF_USE, "Not planned: it is out of use."),
        (pipes["type"] != "pipe", None),
        (rules.unknown, "Not planned: it has no length or no diameter."),
        (rules.forbidden, "Keep: its renewal is forbidden."),
        (rules.young, "Keep: it is too young to renew."),
        (planner.unsound, "Keep: the catalogue's new pipe would reduce the level of service."),
        (np.append(planner.new_road.all(axis=1), False)[planner.blocks.of_pipe], "Keep: its road is too new to dig."),
        (too_short, "Keep: it is too short for a project, and no neighbour is worth joining."),
        ((due > 0) & too_dear, due_in + ", but the job costs more than a year's budget."),
        (due > 0, due_in + ", but the budget does more good elsewhere."),
        (too_dear & (terms.objective != NET_BENEFIT), "Keep: its project costs more than a year's budget."),
    )
    texts = np.full(
        len(pipes), last.get(terms.objective, "Keep: the budget removes more risk elsewhere."), dtype=object
    )
    for holds, text in causes[::-1]:
        texts = np.where(holds, np.asarray(text, dtype=object), texts)
    forced, risk_m = of_project(jobs.forced), links["risk_yr"] / planner.length_m.clip(1e-9)
    carried = risk_m < 0.5 * links["risk_yr"].groupby(made.project).transform("sum") / of_project(
        summed(made.project, planner.length_m, len(best))
    ).clip(1e-9)
    carried = (links["benefit"] <= 0) if terms.objective == NET_BENEFIT else carried
    done = links.assign(group=pipes["group"], due=due, forced=forced, carried=carried)[made.year >= 0]
    texts[made.year >= 0] = [_why_renewed(planner, row) for row in done.itertuples()]
    return pd.Series(texts, dtype=object)


def _why_renewed(planner: Planner, row: pd.Series) -> str:
    pipe, year = row.Index, int(row.renew_year) - planner.terms.start_year
    breaks, friction = planner.worth.breaks[pipe, year], planner.sizes.old_friction_yr[pipe]
    larger, for_fires = row.d_new_mm > 1.1 * row.d_old_mm, row.hydrants > 0
    if planner.rules.forced[pipe]:
        text = "Renewed because it is required."
    elif (row.carried or row.forced) and not for_fires:
        text = (
            f"Renewed with its group, {row.group}."
            if isinstance(row.group, str)
            else "Renewed with the rest of its project."
        )
    else:
        text = f"By then it has {breaks:.2g} breaks a year, costing {breaks * planner.worth.break_cost[pipe]:,.0f}"
        text += f", and friction costs {friction:,.0f}." if friction >= 1 else "."
        text += f" Due in {row.due}, but it waits for the budget." * (0 < row.due < row.renew_year)
        text += f" Due in {row.due}, but done early to fit the budget." * (row.renew_year < row.due)
    sizes = (
        (for_fires, " A larger size gives deficient hydrants more flow."),
        (larger and row.d_old_mm < planner.terms.min_diameter_mm, " It is below the minimum diameter."),
        (larger and planner.terms.like_for_like, " It takes the next catalogue size that keeps the level of service."),
        (larger, " A larger size saves energy."),
        (row.d_new_mm < 0.97 * row.d_old_mm, " A smaller size is enough."),
    )
    text += " It shares the road works." * bool(planner.road_open[pipe, year])
    return text + next((more for holds, more in sizes if holds), "")
