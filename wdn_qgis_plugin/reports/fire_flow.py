"""The report of a fire-flow test."""

from __future__ import annotations

import numpy as np

from ..errors import counted
from ..hydraulics.simulation import clock
from ..network.model.units import HOUR_S
from ..service.fire_flow import FireFlows
from .charts import chart, network_map
from .common import ROWS_SHOWN, with_ids
from .page import Page
from .themes import NAVY, ORANGE


def fire_flow_report(page: Page, result: FireFlows) -> None:
    network, test, hydrants = result.network, result.test, result.hydrants.dropna(subset=["avail_lps"])
    weakest, residual = (
        hydrants.nsmallest(ROWS_SHOWN, "fire_pct"),
        page.amount(test.fire_pressure_m, "m", pressure=True),
    )
    if test.elsewhere_m is not None:
        residual += f", with {page.amount(test.elsewhere_m, 'm', pressure=True)} at the other customers"
    beyond = ", or a hydrant's required flow where that is greater," * bool(
        (hydrants["need_lps"] > test.max_flow_lps).any()
    )
    page.title = "Fire flow"
    page.finding = (
        f"{result.failing:,} of {counted(len(hydrants), 'hydrant')} cannot give the required flow at {residual}. The "
        f"worst, at {weakest['node'].iloc[0]}, gives {page.amount(weakest['avail_lps'].iloc[0], 'L/s')}."
        if result.failing
        else f"Each of the {counted(len(hydrants), 'hydrant')} gives the required flow at {residual}."
    )
    page.headline(
        {
            "Hydrants tested": len(hydrants),
            "Below the required flow": result.failing,
            "Below half the required flow": int((hydrants["fire_pct"] < 50).sum()),
            "Median flow available (L/s)": hydrants["avail_lps"].median(),
        }
    )
    when = (
        f"Demands are those at {clock(round(result.hour * HOUR_S))} of the run, with tanks and controls in their "
        "initial state. "
    )
    page.paragraph(
        f"{when * network.has_day}One hydrant is open at a time. Flows above {page.amount(test.max_flow_lps, 'L/s')}"
        f"{beyond} were not tried, and the loss in a hydrant and its branch is not counted."
    )
    caption = (
        "Available fire flow as a share of the required flow, and the pipes in which deficient hydrants lose most "
        "pressure."
    )
    network_map(page, network, result.links, result.nodes, "Deficient hydrants", caption, "Fire flow")
    with chart(
        page, "Hydrants sorted by their available flow.", "Share of hydrants (%)", "Flow available (L/s)"
    ) as drawn:
        drawn.line(
            np.linspace(0, 100, len(hydrants)),
            np.sort(hydrants["avail_lps"]),
            NAVY,
            "Available",
            "-" if len(hydrants) > 1 else "o",
        )
        drawn.level(test.fire_lps, ORANGE, "Required")
        drawn.axes.set_ylim(bottom=0)
    page.heading("The hydrants with the lowest share of their required flow")
    page.table(weakest[["node", "need_lps", "avail_lps", "resid_m", "limited_by"]])
    page.paragraph("A residual pressure below zero means that the required flow cannot be drawn at all.")
    pipes = with_ids(network, result.links).assign(diam_mm=network.links["diam_mm"]).query("weak_fires > 0")
    if len(pipes):
        page.heading("Pipes to look at first")
        page.table(pipes.nlargest(ROWS_SHOWN, "weak_fires")[["id", "length_m", "diam_mm", "weak_fires"]])
