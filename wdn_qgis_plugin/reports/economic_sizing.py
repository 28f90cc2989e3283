"""The report of an economic sizing."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..errors import counted
from ..sizing.economic_sizing import EconomicSizing
from .charts import chart, network_map
from .common import period_text, pressure_chart, with_ids
from .new_sizes import R_AND_ELF, money_figures, money_sentence, new_sizes_sections, proposal_sentence
from .page import Page, figure
from .service import keeps_service, service_section
from .themes import GREY, INK, NAVY, ORANGE

_LARGEST_R = 1000  # that is printed: beyond it, R says only that a pipe is nearly idle


def economic_sizing_report(page: Page, result: EconomicSizing) -> None:
    network, before, service = result.network, result.before, result.service
    pipes = with_ids(network, result.links)
    counts = pipes["r_class"].value_counts()
    page.title = "Economic pipe sizing"
    page.finding = f"{proposal_sentence(service)} {money_sentence(result.bills)}"
    page.headline({**keeps_service(service), **money_figures(result.bills)})
    service_section(page, service, "New sizes")
    new_sizes_sections(page, network, result.links, result.bills)
    pressure_chart(page, network, result.nodes, "p_old_m", "press_m")
    page.heading("R: each pipe against its economic size")
    page.paragraph(
        f"The median R by length is {_r_text(before.r_median)}, where 1 is economic. By the paper's method, the "
        f"existing pipes and their friction cost {figure(before.total)} a year, and exact economic diameters would "
        f"cost {figure(result.optimum.total)}. Of {counted(len(pipes), 'pipe')}, R finds "
        f"{counts.get('undersized', 0):,} too small and {counts.get('oversized', 0):,} too large. It prices all "
        f"friction {period_text(result.duration_s)} as if pumps paid for it, and ignores fire flow. {R_AND_ELF}"
    )
    caption = (
        "The existing pipes by R: the cost of a slightly larger diameter, divided by the pumping cost that it saves."
    )
    network_map(page, network, result.links, None, "R", caption)
    _stages(page, result)
    with chart(
        page, "Pipes above the black points are larger than is economic for their flow.", "Flow (L/s)", "Diameter (mm)"
    ) as drawn:
        flowing = pipes[pipes["r"].notna()]
        shown = flowing.iloc[:: max(1, len(flowing) // 600)]
        drawn.line(shown["flow_lps"].abs(), shown["d_old_mm"], ORANGE, "Existing", "o", markersize=5, alpha=0.7)
        drawn.line(shown["flow_lps"].abs(), shown["d_opt_mm"], INK, "Economic", ".", markersize=4)
        drawn.axes.set_xscale("log")
        drawn.axes.xaxis.set_major_formatter(drawn.axes.yaxis.get_major_formatter())


def _r_text(r: float) -> str:
    return figure(r) if r < _LARGEST_R else "over 1,000"


def _stages(page: Page, result: EconomicSizing) -> None:
    stages = {"Existing": result.before, "Optimum": result.optimum, "New sizes": result.after}
    rows = ["Capital, a year", "Friction, a year", "Total, a year", "Optimality (%)", "R, median by length"]
    values = {name: [s.capital, s.running, s.total, s.optimality_pct, s.r_median] for name, s in stages.items()}
    if max(stage.r_mean for stage in stages.values()) < _LARGEST_R:
        rows, values = [*rows, "R, mean by length"], {name: [*values[name], stages[name].r_mean] for name in stages}
    shown = {name: [*map(figure, each[:4]), *map(_r_text, each[4:])] for name, each in values.items()}
    page.table(pd.DataFrame({"": rows, **shown}))
    page.paragraph(
        "The optimum gives every pipe its exact economic diameter at the existing flows. Optimality is the minimum "
        "cost at a design's own flows, divided by the design's cost. The mean R is left out if pipes with almost no "
        "flow dominate it."
    )
    if result.bills.pumped:
        page.paragraph(
            "The table prices all friction. With the simulated change in the pumping energy cost instead, the new "
            f"sizes cost {figure(result.before.total - result.saving_yr)} a year, which is the output "
            "ANNUAL_COST_AFTER."
        )
    with chart(page, "The yearly cost of pipes and of pumping against friction.", "", "Cost a year") as drawn:
        capital = np.array([stage.capital for stage in stages.values()])
        drawn.bars(list(stages), capital, NAVY, "Pipes")
        drawn.bars(list(stages), [stage.running for stage in stages.values()], GREY, "Friction", capital)
