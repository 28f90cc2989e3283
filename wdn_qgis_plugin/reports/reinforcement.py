"""The report of a reinforcement."""

from __future__ import annotations

import numpy as np

from ..errors import counted, listed
from ..network.model.designed import LEFT_OUT
from ..optimisation.design import Design
from ..optimisation.problem.brief import Brief
from ..optimisation.reinforcement import Reinforcement
from ..verdict.outcome import NO_WORSE
from .charts import network_map
from .common import pressure_chart, with_ids
from .design import finding_of, quantities, search_section
from .page import Page
from .service import breaches_table, service_section

_MOST_ROWS = 60


def reinforcement_report(page: Page, result: Reinforcement, brief: Brief) -> None:
    design, works = result.design, result.works
    page.title, page.finding = "Reinforcement", finding_of(design, brief)
    if design.feasible and works.empty:
        page.finding = "No work is needed."
    elif design.service.outcome.word == NO_WORSE and works.empty:
        page.finding = "No pipe improvement was found that corrects the existing deficiencies. No other work is needed."
    page.headline(
        {
            "Cost of the improvements": design.initial_cost,
            "Length of the improvements (km)": works["length_m"].sum() / 1000,
            "Deficiencies without them": len(result.failing),
            "Verdict": design.service.outcome.word.capitalize(),
        }
    )
    service_section(page, design.service, "With improvements")
    page.heading("What fails without the improvements")
    if result.unconnected:
        page.paragraph(
            f"No main reaches {counted(len(result.unconnected), 'junction')}: {listed(result.unconnected, 10)}."
        )
    if len(result.failing):
        breaches_table(page, result.failing)
    else:
        page.paragraph(
            "The existing pipes meet every criterion"
            + " at the junctions that they reach" * bool(result.unconnected)
            + "."
        )
    page.heading("The improvements, and what each corrects")
    network_map(page, design.network, design.links, None, "Action", "The improvements. Width follows the size.")
    if len(works):
        page.table(works.head(_MOST_ROWS).drop(columns="product", errors="ignore"))
        rest = " The rest are in the table of improvements." * (len(works) > _MOST_ROWS)
        page.paragraph(
            "The last column names the criteria that would fail without that improvement. It is an estimate from the "
            f"linearised model.{rest}"
        )
    _development(page, design)
    quantities(page, with_ids(design.network, design.links))
    _hydrants(page, result)
    page.heading("Pressure")
    pressure_chart(page, design.network, design.nodes, "p_old_m", "press_m")
    search_section(page, design)


def _development(page: Page, design: Design) -> None:
    """The new mains, and the nodes that only they reach, by the ids that they have in the layers."""
    network = design.network
    is_new = network.is_unlaid & np.asarray(design.links["action"] != LEFT_OUT)
    if not is_new.any():
        return
    page.heading("The new mains and nodes")
    left_out = network.links["id"][np.asarray(design.links["action"] == LEFT_OUT)]
    if len(left_out):
        page.paragraph(f"These optional routes are left out: {listed(left_out, _MOST_ROWS)}.")
    ends = network.links[["from_node", "to_node"]]
    mains = with_ids(network, design.links).join(ends)[is_new[network.is_pipe]]
    page.table(mains[["id", "from_node", "to_node", "length_m", "d_new_mm", "cost"]].head(_MOST_ROWS))
    existing = ends[~network.is_unlaid].to_numpy().ravel()
    nodes = network.nodes[["id", "elev_m", "demand_lps"]].assign(press_m=design.nodes["press_m"])
    nodes = nodes[nodes["id"].isin(ends[is_new].to_numpy().ravel()) & ~nodes["id"].isin(existing)]
    if len(nodes):
        page.table(nodes.head(_MOST_ROWS).rename(columns={"press_m": "Minimum pressure, without a fire (m)"}))
    if max(len(mains), len(nodes)) > _MOST_ROWS:
        page.paragraph(f"Each table shows the first {_MOST_ROWS}. The rest are in the layers.")


def _hydrants(page: Page, result: Reinforcement) -> None:
    hydrants = result.hydrants
    if hydrants.empty:
        return
    page.heading("Each hydrant before and after")
    changed = hydrants[(hydrants["avail_lps"] - hydrants["av_old_lps"]).abs() >= 0.5]
    shown = hydrants if len(hydrants) <= _MOST_ROWS else changed
    shown = shown.iloc[(shown["av_old_lps"] / shown["need_lps"]).argsort(kind="stable")].head(_MOST_ROWS)
    page.paragraph(
        f"The flow changes at {len(changed):,} of {counted(len(hydrants), 'hydrant')}. Flows above the required flow "
        "were not tried. A junction that has less than the fire flow to keep must keep 95 % of its own. The nodes "
        "layer has every hydrant."
    )
    if len(shown):
        page.table(shown[["node", "need_lps", "av_old_lps", "avail_lps"]])
