"""The report of a simulation."""

from __future__ import annotations

import numpy as np

from ..hydraulics.simulation import Run
from ..network.model.units import HOUR_S
from .charts import chart, network_map
from .common import ROWS_SHOWN, period_text, with_ids
from .page import Page
from .themes import NAVY, SKY


def simulation_report(page: Page, run: Run) -> None:
    network, links, nodes = run.network, run.links, run.nodes
    junctions = nodes.assign(id=network.nodes["id"], elev_m=network.elevation_m)[network.is_junction].sort_values(
        "press_m"
    )
    pipes = with_ids(network, links).assign(diam_mm=network.links["diam_mm"]).sort_values("grad_m_km", ascending=False)
    page.title = "Hydraulic simulation"
    page.finding = (
        f"The minimum pressure {period_text(run.duration_s)} is "
        f"{page.amount(run.min_pressure_m, 'm', pressure=True)}, at junction {junctions['id'].iloc[0]}. The maximum "
        f"is {page.amount(junctions['p_high_m'].max(), 'm', pressure=True)}."
    )
    page.headline(
        {
            "Minimum pressure (m)": run.min_pressure_m,
            "Maximum velocity (m/s)": pipes["vel_ms"].max(),
            "Pipes": len(pipes),
            "Length (km)": network.length_m.sum() / 1000,
        }
    )
    network_map(
        page, network, links, nodes, "Velocity", "Each pipe at its maximum flow, and each node at its minimum pressure."
    )
    if run.duration_s:
        with chart(page, "Pressure over the period.", "Time (h)", "Pressure (m)") as drawn:
            pressure_m = run.pressure_m[:, network.is_junction]
            drawn.line(run.time_s / HOUR_S, np.nanmean(pressure_m, axis=1), SKY, "Mean of the junctions")
            drawn.line(run.time_s / HOUR_S, np.nanmin(pressure_m, axis=1), NAVY, "Lowest junction")
    page.heading("Junctions with the lowest pressure")
    page.table(junctions[["id", "elev_m", "grade_m", "press_m", "p_high_m"]].head(ROWS_SHOWN))
    page.heading("Pipes with the steepest gradient")
    page.table(pipes[["id", "length_m", "diam_mm", "flow_lps", "vel_ms", "grad_m_km"]].head(ROWS_SHOWN))
