"""The reports on cost curves and on pumping mains."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..economics.catalogue import Catalogue
from ..economics.cost_curve import CostCurve, curve_table, fit_pump_cost, shown_coefficient
from ..economics.pumping_main import MainDesign, MainTerms
from ..errors import counted
from ..quantities import bore_key
from ..verdict.outcome import Verdict
from .charts import chart
from .common import with_one_size_column
from .page import Page, figure
from .themes import GREY, INK, NAVY, ORANGE, RISING, SKY, ramp
from .verdict import open_with

_MAINS_IN_FULL = 10


def cost_curve_report(
    page: Page, catalogue: Catalogue, curves: Sequence[CostCurve], pumps: pd.DataFrame | None
) -> None:
    whole = curves[0]
    length, diameter = ("foot", "inches") if page.units.is_us else ("metre", "metres")
    page.title = "Cost curves"
    page.finding = (
        f"A {length} of pipe costs {shown_coefficient(whole):,.6g} × D^{whole.b:.4g}, with D in {diameter}. "
        f"The curve misses no listed price by more than {np.ceil(whole.worst_error_pct):.0f} %."
    )
    page.headline(
        {
            "a": shown_coefficient(whole),
            "b": f"{whole.b:.4f}",
            "R² of the logarithms": f"{whole.r_squared:.4f}",
            "Prices": whole.sizes,
        }
    )
    with chart(page, "Listed prices and the fitted curves.", "Diameter (mm)", "Price (per m)") as drawn:
        for curve, colour in zip(curves, [GREY, *ramp(RISING[1:], len(curves) - 1)]):
            own = catalogue if curve is whole else catalogue.of_materials([curve.material])
            sizes_m = np.linspace(own.diameter_m.min(), own.diameter_m.max(), 60)
            drawn.line(sizes_m * 1000, curve.price(sizes_m), colour, curve.material)
            drawn.line(own.diameter_m * 1000, own.cost_m, colour, style="o", markersize=5)
    table = curve_table(curves).assign(cost_a=[shown_coefficient(curve) for curve in curves])
    page.table(
        table.assign(cost_b=table["cost_b"].map("{:.4f}".format), r_squared=table["r_squared"].map("{:.4f}".format))
    )
    if page.units.is_us:
        page.paragraph(
            f"The output table and the parameters of other analyses hold a in SI, where it is {whole.a:,.6g}. "
            "Give them that value, not the one above."
        )
    if pumps is not None:
        page.heading("Pumps")
        page.paragraph(f"A pump costs {figure(fit_pump_cost(pumps))} for each kW.")
        with chart(page, "Listed prices and the best line through the origin.", "Power (kW)", "Cost") as drawn:
            drawn.line(pumps["power_kw"], pumps["cost"], NAVY, style="o")
            drawn.line([0, pumps["power_kw"].max()], [0, pumps["power_kw"].max() * fit_pump_cost(pumps)], NAVY)


def pumping_main_report(page: Page, designs: Sequence[MainDesign], terms: MainTerms, verdict: Verdict) -> None:
    open_with(page, verdict)
    chosen = pd.DataFrame([design.chosen for design in designs]).infer_objects()
    first = designs[0].chosen
    page.title = "Economic size of a pumping main" if len(designs) == 1 else "Economic sizes of pumping mains"
    if len(designs) == 1:
        page.finding = (
            f"{'Lay' if verdict.meets else 'The nearest is'} {_pipe_to_buy(page, first)}. "
            f"It costs {figure(first['cost_yr'])} a year, runs at "
            f"{page.amount(first['vel_ms'], 'm/s')}, "
            f"and needs a pump of {page.amount(first['pump_m'], 'm')} and {figure(first['power_kw'])} kW."
        )
        name = page.size_names.get(bore_key(first["diam_mm"]))
        page.headline(
            {
                **({"Size": name} if name else {"Diameter (mm)": first["diam_mm"]}),
                "Cost a year": first["cost_yr"],
                "Present value of costs": first["pv_cost"],
                "Pump power (kW)": first["power_kw"],
            }
        )
    else:
        page.finding = (
            f"At their economic sizes the {counted(len(designs), 'main')} cost "
            f"{figure(chosen['cost_yr'].sum())} a year."
        )
        page.headline(
            {
                "Cost a year": chosen["cost_yr"].sum(),
                "Capital": chosen["capital"].sum(),
                "Pump power (kW)": chosen["power_kw"].sum(),
            }
        )
        page.table(
            chosen.assign(id=[design.main.name for design in designs])[
                ["id", "diam_mm", *chosen.filter(["product"]), "vel_ms", "pump_m", "power_kw", "cost_yr"]
            ],
            new_sizes=["diam_mm"],
        )
    for design in designs[:_MAINS_IN_FULL]:
        _main(page, design, terms)


def _pipe_to_buy(page: Page, chosen: pd.Series) -> str:
    product = chosen.get("product")
    if not isinstance(product, str):
        return page.size(chosen["diam_mm"])
    return product if bore_key(chosen["diam_mm"]) in page.size_names else f"{page.size(chosen['diam_mm'])}, {product}"


def _main(page: Page, design: MainDesign, terms: MainTerms) -> None:
    main, sizes = design.main, design.sizes
    page.heading(
        f"{main.name[:1].upper()}{main.name[1:]}: "
        f"{page.amount(main.flow_lps, 'L/s')} over {page.amount(main.length_m, 'm')}"
    )
    page.paragraph(
        f"If any size could be bought, {page.amount(design.continuous_mm, 'mm')} would be the cheapest. "
        "Dupuit's rule gives "
        f"{page.amount(main.dupuit_mm, 'mm')}, "
        f"and Lea's {page.amount(main.lea_mm[0], 'mm')} to {page.amount(main.lea_mm[1], 'mm')}."
    )
    ceiling = 2.5 * design.chosen["cost_yr"]
    curve, listed = (table[table["cost_yr"] <= ceiling] for table in (design.curve, sizes))
    window_mm = 1000 * np.sqrt(
        4 * main.flow_lps / 1000 / np.pi / np.array([terms.max_velocity_ms, max(terms.min_velocity_ms, 0.1)])
    )
    with chart(
        page, "A wider pipe costs more to lay and less to pump through.", "Diameter (mm)", "Cost a year"
    ) as drawn:
        drawn.span(window_mm[0], window_mm[1], "Velocity within limits")
        drawn.line(curve["diam_mm"], curve["cost_yr"], INK, "Total")
        drawn.line(curve["diam_mm"], curve["capital_yr"] + curve["upkeep_yr"], NAVY, "Pipe and maintenance")
        drawn.line(curve["diam_mm"], curve["energy_yr"], SKY, "Energy")
        drawn.line(listed["diam_mm"], listed["cost_yr"], INK, "Catalogue sizes", "o", markersize=4)
        drawn.line([design.chosen["diam_mm"]], [design.chosen["cost_yr"]], ORANGE, "Chosen", "o", markersize=9)
    notes = {
        "chosen": sizes["chosen"] == 1,
        "too\N{NO-BREAK SPACE}weak": sizes["p_high_m"] > sizes.get("rating_m", np.inf),
        "too\N{NO-BREAK SPACE}slow": sizes["vel_ms"] < terms.min_velocity_ms,
        "too\N{NO-BREAK SPACE}fast": sizes["in_window"] == 0,
    }
    note, costs = np.select(list(notes.values()), list(notes), ""), ["capital_yr", "energy_yr", "upkeep_yr", "cost_yr"]
    table = sizes[["diam_mm", *sizes.filter(["product"]), "vel_ms", "pump_m", "power_kw", *costs, "pv_cost"]]
    table = with_one_size_column(table)
    page.table(
        table.assign(**{" ": note})[sizes["vel_ms"].between(0.1, 8) | (sizes["chosen"] == 1)], new_sizes=["diam_mm"]
    )
