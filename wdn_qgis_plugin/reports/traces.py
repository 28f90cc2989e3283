"""The reports of a profile and of time series. The panel draws the same charts."""

from __future__ import annotations

import pandas as pd

from ..errors import counted, listed
from ..hydraulics.simulation import clock
from ..network.model.units import HOUR_S
from ..what_if.traces import LEVEL
from .charts import Chart, chart
from .page import Page
from .themes import GREY, NAVY

_GROUND = "#d9c9a8"
_MOST_CHARTS, _MOST_ROWS = 24, 60


def profile_report(page: Page, table: pd.DataFrame) -> None:
    last = table.iloc[-1]
    grades = {"today_m": "in the existing network", "design_m": "as designed"}
    grades = {name: label for name, label in grades.items() if name in table}
    page.title = f"Profile from {table['node'].iloc[0]} to {last['node']}"
    pressures = (
        f"{page.amount(last[name] - last['ground_m'], 'm', pressure=True)} {label}"
        for name, label in grades.items()
        if pd.notna(last[name] - last["ground_m"])
    )
    page.finding = f"The route is {page.amount(last['along_m'], 'm')} long. At {clock(round(last['time_h'] * HOUR_S))}"
    page.finding += f", the pressure at its end is {listed(pressures) or 'not defined'}."
    with chart(
        page,
        "The height of the hydraulic grade line above the ground is the pressure head.",
        "Distance (m)",
        "Level (m)",
    ) as drawn:
        drawn.area(table["along_m"], table["ground_m"], _GROUND, "Ground")
        for (name, label), colour in zip(reversed(grades.items()), (NAVY, GREY)):
            drawn.line(table["along_m"], table[name], colour, f"Grade {label}", ".-")
    page.table(table.drop(columns="time_h").head(_MOST_ROWS))


def draw_series(drawn: Chart, own: pd.DataFrame) -> None:
    lines = (
        [("today", GREY, "Existing"), ("designed", NAVY, "As designed")] if "designed" in own else [("today", NAVY, "")]
    )
    joined = "default" if (own["quantity"] == LEVEL).all() else "steps-post"  # a tank fills evenly through a step
    for name, colour, label in lines:
        drawn.line(own["time_h"], own[name], colour, label, "-" if len(own) > 1 else "o", drawstyle=joined)


def series_report(page: Page, table: pd.DataFrame) -> None:
    groups = table.groupby(["id", "quantity"], sort=False)
    page.title = "Time series"
    page.finding = f"{counted(len(groups), 'element')} over {table['time_h'].max():g} hours."
    for (name, quantity), own in list(groups)[:_MOST_CHARTS]:
        page.heading(f"{quantity.partition(' (')[0]} at {name}")
        with chart(page, "At every hydraulic step.", "Time (h)", quantity) as drawn:
            draw_series(drawn, own)
    if len(groups) > _MOST_CHARTS:
        page.paragraph("The rest are in the table.")
