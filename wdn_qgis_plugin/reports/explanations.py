"""One feature's result in a sentence, the limit that decides it, and its chart. Each takes the feature's attributes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..errors import counted
from ..hydraulics.pressure_limits import has_no_supply
from ..quantities import (
    BREAK_RATE,
    DIAMETER,
    FLOW,
    LENGTH,
    PRESSURE,
    amount,
    amount_in,
    bore_key,
    current_units,
    names_its_size,
)
from ..verdict.checks import in_plain_terms
from ..what_if.changes import Pricing
from ..what_if.trial import Outcome
from .charts import Chart
from .page import Page, figure
from .themes import GREY, NAVY, ORANGE, PALE, SKY
from .traces import draw_series

Feature = Mapping[str, Any]
_SIZE_IN = (4.0, 2.4)
_YEARS_AHEAD = 10
_DECIDERS = {
    "you": "You chose it.",
    "cost": "Cost decides it: no design criterion governs here.",
    "smallest size": "It is the minimum diameter that is allowed.",
    "its neighbours": "It matches its neighbours, to avoid an isolated change of diameter.",
    "no limit found": "The next smaller size may also meet the criteria, but the search did not confirm that.",
    "J0": "The economic level of friction decides it.",
}


def _size(pipe: Feature, name: str) -> str:
    product = pipe.get("product")
    if names_its_size(product):
        return str(product)
    return amount(pipe[name], DIAMETER, ".4g") + (f" ({product})" if product else "")


def pipe_sentence(pipe: Feature) -> str:
    name, action, old = f"Pipe {pipe.get('id')}", pipe.get("action"), pipe.get("d_old_mm")
    old = amount(old, DIAMETER, ".4g") if old else ""
    cost = figure(pipe.get("cost"))
    if pipe.get("differs"):
        return f"{name}: {pipe['differs']}" + " in the other scenario." * (not pipe["differs"].startswith("only"))
    if action and "governs" in pipe:
        if action in ("keep", "leave out", "line"):
            return {
                "keep": f"{name} stays as it is.",
                "leave out": f"{name} is left out.",
                "line": f"{name} is lined, for {cost}.",
            }[action]
        if action == "parallel":
            return f"{name}, {old}, gets a parallel pipe of {_size(pipe, 'd_par_mm')}, for {cost}."
        instead = f" in place of {old}" if old and pipe.get("new") != 1 else ""
        return f"{name} is laid in {_size(pipe, 'd_new_mm')}{instead}, for {cost}."
    if pipe.get("renew_year"):
        project = f", in the project {pipe['project']}" if pipe.get("project") and pipe.get("proj_no") else ""
        size, cost = _size(pipe, "d_new_mm"), figure(pipe["renew_cost"])
        return f"{name} is renewed in {pipe['renew_year']:.0f} in {size}, for {cost}{project}."
    if "renew_year" in pipe:
        return f"{name} is not renewed."
    if pipe.get("d_new_mm"):
        verdict = f" Its R is {figure(pipe['r'])}, where 1 is economic." if pipe.get("r") else ""
        return f"{name} is {old}. When it is renewed, lay {_size(pipe, 'd_new_mm')}.{verdict}"
    rate = current_units().of(BREAK_RATE)
    facts: dict[str, Callable[[float], str]] = {
        "flow_lps": lambda flow_lps: f"carries up to {amount(flow_lps, FLOW)}",
        "lost_lps": lambda flow_lps: f"would cut off {amount(flow_lps, FLOW)}",
        "brk_km_yr": lambda breaks: f"breaks {figure(breaks / rate.size)} times {rate.symbol}",
        "weak_fires": lambda count: f"is where {figure(count)} deficient hydrants lose most pressure",
    }
    told = [text(abs(pipe[key])) for key, text in facts.items() if isinstance(pipe.get(key), (int, float))]
    return f"{name} {' and '.join(told) or 'has no result in this layer'}."


def deciding_sentence(feature: Feature) -> str:
    if "renew_year" in feature and "governs" not in feature:
        return str(feature.get("reason") or "")
    return current_units().loadings_in(in_plain_terms(_decider(feature)))


def _decider(feature: Feature) -> str:
    limit, place = feature.get("decided_by"), feature.get("decided_at")
    if feature.get("limited_by"):
        return f"Its fire flow is limited by {feature['limited_by']}."
    if limit and feature.get("action") not in ("keep", "leave out"):
        return _DECIDERS.get(
            limit, f"A smaller size would fail the criterion for {limit}{f' at {place}' * bool(place)}."
        )
    return (
        f'The loading "{feature["governs"]}" decides it.'
        if feature.get("governs") and feature.get("action") != "keep"
        else ""
    )


def node_sentence(node: Feature) -> str:
    parts = {
        "press_m": ("a pressure of at least {}", PRESSURE),
        "p_old_m": ("against {} in the existing network", PRESSURE),
        "avail_lps": ("and a fire flow of {}", FLOW),
    }
    told = [
        text.format(amount(node[key], quantity)) for key, (text, quantity) in parts.items() if node.get(key) is not None
    ]
    text = ", ".join(told).removeprefix("and ")
    return f"{str(node.get('type') or 'node').capitalize()} {node.get('id')}" + (f" has {text}." if told else ".")


def project_sentence(pipes: pd.DataFrame) -> str:
    return f"The whole project is {amount(pipes['length_m'].sum(), LENGTH, ',.0f')}, for {pipes['cost'].sum():,.0f}."


def outcome_sentence(outcome: Outcome) -> str:
    breaches = outcome.breaches
    if breaches.empty and outcome.is_unchecked:
        return "Unchecked: the model is unsound, or EPANET did not solve a loading."
    if breaches.empty and outcome.deficient:
        places = counted(len(outcome.deficient), "place")
        return f"No worse than the existing network, which misses a criterion at {places}, marked on the map."
    if breaches.empty:
        return "Every criterion holds."
    worst = breaches.iloc[0]
    miss = f"by {amount_in(worst['miss'], worst['unit'], worst['limit'], '.3g')}"
    miss = "altogether" if has_no_supply(worst["miss"], worst["unit"]) else miss
    count = breaches["id"].nunique()
    where = f"A criterion fails at {counted(count, 'place')}, marked on the map."
    return f"{where} At worst, {worst['id']} misses its {in_plain_terms(worst['limit'])} {miss}."


def size_choices(pricing: Pricing, pipe: pd.Series, rows: Iterable[int]) -> list[tuple[str, int | None]]:
    """Labels for rows of the catalogue, and for doing nothing where that is a choice."""
    catalogue, products = pricing.catalogue, pricing.catalogue.products
    choices: list[tuple[str, int | None]] = [("Leave it out" if pipe["unlaid"] else "Keep it as it is", None)] * bool(
        pricing.exists or pipe["unlaid"]
    )
    beside = "Beside it: " * (pipe["action"] == "parallel")
    names = catalogue.size_names
    for row in map(int, rows):
        size = catalogue.rows.iloc[row]
        kind = next((each for each in (products[row], size["material"]) if isinstance(each, str)), "")
        bore = "" if bore_key(size["diam_mm"]) in names else amount(size["diam_mm"], DIAMETER, ".4g")
        choices.append((beside + f"{bore} {kind}".strip(), row))
    return choices


def cost_chart(pipe: Feature, sizes_mm: Sequence[float], costs: Sequence[float]) -> bytes:
    """The year's cost where the result has the paper's R, and else the price."""
    laid_mm = pipe.get("d_par_mm") or pipe.get("d_new_mm") or 0
    r, old_mm, best_mm = pipe.get("r"), pipe.get("d_old_mm"), pipe.get("d_opt_mm")
    if r and old_mm and best_mm and pipe.get("cost_yr") and "governs" not in pipe and abs(np.log(r)) > 1e-3:
        b = np.log(r) / np.log(old_mm / best_mm) - 5
        running, ratio = (
            pipe["cost_yr"] / (1 + 5 * r / b),
            np.geomspace(0.7 * min(best_mm, old_mm), 1.5 * max(best_mm, old_mm, laid_mm)) / old_mm,
        )
        drawn, total = (
            Chart(Page(), "Diameter (mm)", "Cost a year", _SIZE_IN),
            (pipe["cost_yr"] - running) * ratio**b + running * ratio**-5.0,
        )
        drawn.line(ratio * old_mm, total, NAVY, "Pipe and friction")
        drawn.axes.set_ylim(0, 1.2 * max(total[-1], pipe["cost_yr"]))
    else:
        drawn, near = (
            Chart(Page(), "Diameter (mm)", "Cost to lay", _SIZE_IN),
            np.array(sizes_mm) <= 2.5 * max(laid_mm, old_mm or 0, 100),
        )
        drawn.line(np.array(sizes_mm)[near], np.array(costs)[near], NAVY, style="o", markersize=4)
        drawn.axes.set_ylim(bottom=0)
    proposed_mm = None if pipe.get("action") == "keep" else laid_mm
    for size_mm, colour, label in ((old_mm, GREY, "Existing"), (proposed_mm, ORANGE, "Proposed")):
        if size_mm:
            drawn.mark(size_mm, colour, label)
    return drawn.png()


def break_chart(pipes: Sequence[Feature], lengths_m: Sequence[float]) -> bytes:
    """Of these pipes together: what was recorded, and what is expected if they stay."""
    counts = Counter(int(year) for pipe in pipes for year in str(pipe.get("brk_years") or "").split())
    drawn, ahead = Chart(Page(), "Year", "Breaks", _SIZE_IN), np.arange(_YEARS_AHEAD)
    expected = sum(
        (pipe["brk_km_yr"] or 0) * length_m / 1000 * np.exp((pipe.get("brk_growth") or 0) / 100 * ahead)
        for pipe, length_m in zip(pipes, lengths_m)
    )
    first = pipes[0].get("brk_year") or pd.Timestamp.today().year
    drawn.bars(list(counts), list(counts.values()), SKY if counts else PALE, "Recorded" * bool(counts))
    drawn.line(first + ahead, expected, NAVY, "Expected if kept")
    if pipes[0].get("renew_year"):
        drawn.mark(pipes[0]["renew_year"], ORANGE, "Renewed")
    drawn.axes.set_ylim(bottom=0)
    drawn.axes.locator_params("x", integer=True, nbins=5)
    return drawn.png()


def series_chart(series: pd.DataFrame) -> bytes:
    drawn = Chart(Page(), "Time (h)", series["quantity"].iloc[0], _SIZE_IN)
    draw_series(drawn, series)
    return drawn.png()
