"""The report of an economic sizing."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..economics.economic_sizing import EconomicSizing
from ..errors import counted
from .charts import chart, network_map
from .common import ROWS_SHOWN, period_text, pressure_chart, with_ids
from .page import Page, figure
from .themes import GREY, INK, NAVY, ORANGE


def economic_sizing_report(page: Page, result: EconomicSizing) -> None:
    network, before, after = result.network, result.before, result.after
    pipes, saving = with_ids(network, result.links), before.total - after.total
    counts = pipes["r_class"].value_counts()
    page.title = "Economic pipe sizing"
    page.finding = (
        f"Pipes and pumping cost {figure(before.total)} a year, "
        f"where exact economic diameters would cost {figure(result.optimum.total)} at today's flows and roughness. "
        f"Of {counted(len(pipes), 'pipe')}, "
        f"{counts.get('undersized', 0):,} are too small and {counts.get('oversized', 0):,} too large. "
        f"The commercial sizes proposed cost {figure(after.total)} a year, "
        f"{abs(saving) / before.total:.0%} {'less' if saving >= 0 else 'more'}, "
        + (
            "and meet the pressure limit."
            if result.meets_pressure
            else "but cannot meet the pressure limit everywhere."
        )
    )
    page.headline(
        {
            "Optimality today (%)": before.optimality_pct,
            "With the new sizes (%)": after.optimality_pct,
            "Saving a year": saving,
            "Median R (1 is economic)": before.r_median,
        }
    )
    caption = (
        "Today's pipes by R: what a little more diameter costs, over the pumping that it saves. Width follows diameter."
    )
    network_map(page, network, result.links, None, "R", caption)
    _stages(page, result)
    with chart(
        page, "Pipes above the black points are larger than is economic for their flow.", "Flow (L/s)", "Diameter (mm)"
    ) as drawn:
        flowing = pipes[pipes["r"].notna()]
        shown = flowing.iloc[:: max(1, len(flowing) // 600)]
        drawn.line(shown["flow_lps"].abs(), shown["d_old_mm"], ORANGE, "Today", "o", markersize=5, alpha=0.7)
        drawn.line(shown["flow_lps"].abs(), shown["d_opt_mm"], INK, "Economic", ".", markersize=4)
        drawn.axes.set_xscale("log")
        drawn.axes.xaxis.set_major_formatter(drawn.axes.yaxis.get_major_formatter())
    page.heading("The new sizes")
    network_map(
        page, network, result.links, result.nodes, "Size change", "Proposed changes, and the pressures that they give."
    )
    pressure_chart(page, network, result.nodes, "p_old_m", "press_m")
    page.heading("Pipes with the most to save")
    page.paragraph(
        "A saving compares two new pipes. It tells which size to lay when the pipe is renewed, "
        "not that renewing it now pays. "
        f"Flows are those {period_text(result.duration_s)}."
    )
    columns = [
        "id",
        "length_m",
        "flow_lps",
        "d_old_mm",
        "r",
        "d_opt_mm",
        "v_opt_ms",
        "d_new_mm",
        "cost_yr",
        "saving_yr",
    ]
    page.table(pipes.nlargest(ROWS_SHOWN, "saving_yr")[columns].assign(flow_lps=lambda rows: rows["flow_lps"].abs()))


def _stages(page: Page, result: EconomicSizing) -> None:
    stages = {"Today": result.before, "Optimum": result.optimum, "New sizes": result.after}
    page.heading("Today, the optimum and the new sizes")
    rows = [
        "Capital, a year",
        "Running, a year",
        "Total, a year",
        "Optimality (%)",
        "R, mean by length",
        "R, median by length",
    ]
    values = {
        name: [s.capital, s.running, s.total, s.optimality_pct, s.r_mean, s.r_median] for name, s in stages.items()
    }
    page.table(pd.DataFrame({"": rows, **values}))
    page.paragraph(
        "The optimum gives every pipe its exact economic diameter at today's flows. Optimality is the least cost at a "
        "design's own flows over its cost. A few nearly idle pipes can swamp the mean R, so the median says more."
    )
    with chart(page, "The yearly cost of pipes and of pumping against friction.", "", "Cost a year") as drawn:
        capital = np.array([stage.capital for stage in stages.values()])
        drawn.bars(list(stages), capital, NAVY, "Pipes")
        drawn.bars(list(stages), [stage.running for stage in stages.values()], GREY, "Pumping", capital)
