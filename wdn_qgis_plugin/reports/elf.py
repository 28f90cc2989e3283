"""The report on the economic level of friction."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..economics.optimum_gradient import transport_intensity_mj_tkm
from ..errors import counted
from ..hydraulics.energy_audit import EnergyAudit
from ..sizing.elf import Elf
from .charts import chart, network_map
from .common import ROWS_SHOWN, period_text, with_ids
from .new_sizes import R_AND_ELF, money_sentence, new_sizes_sections, proposal_sentence
from .page import Page, figure
from .service import service_section
from .themes import GREY, INK, NAVY, ORANGE, SKY


def elf_report(page: Page, result: Elf, efficiency_pct: float) -> None:
    pipes, ratio = with_ids(result.network, result.links), result.j_actual / result.j0
    steep = pipes[pipes["elf_rank"].notna()].sort_values("elf_rank")
    verdict = (
        "more than is economic"
        if ratio > 1.1
        else "less than is economic"
        if ratio < 0.9
        else "about the economic level"
    )
    page.title = "Economic level of friction"
    page.finding = (
        f"The network loses {page.amount(result.j_actual * 1000, 'm/km')} to friction, {verdict}: the economic level, "
        f"J0, is {page.amount(result.j0 * 1000, 'm/km')}. Friction above J0, in {counted(len(steep), 'pipe')}, costs "
        f"{figure(steep['excess_yr'].sum())} a year by the paper's method. {proposal_sentence(result.service)} "
        f"{money_sentence(result.bills)}"
    )
    page.headline(
        {
            "J0 (m/km)": result.j0 * 1000,
            "Actual gradient (m/km)": result.j_actual * 1000,
            "Transport intensity (MJ/tkm)": transport_intensity_mj_tkm(result.j_actual, efficiency_pct),
            "The same at J0 (MJ/tkm)": transport_intensity_mj_tkm(result.j0, efficiency_pct),
        }
    )
    service_section(page, result.service, "New sizes")
    new_sizes_sections(page, result.network, result.links, result.bills)
    page.heading("Each pipe against J0")
    page.paragraph(R_AND_ELF)
    network_map(
        page,
        result.network,
        result.links,
        None,
        "Gradient over J0",
        f"Each pipe's gradient divided by J0, {period_text(result.duration_s)}.",
    )
    _cost_curve(page, result)
    _hours(page, result)
    _audit(page, result)
    if len(steep):
        page.heading("Pipes whose friction is furthest above J0")
        columns = [
            "elf_rank",
            "id",
            "length_m",
            "flow_lps",
            "d_old_mm",
            "grad_m_km",
            "j_ratio",
            "excess_yr",
            "d_elf_mm",
            "d_new_mm",
        ]
        page.table(steep[columns].head(ROWS_SHOWN).assign(flow_lps=lambda rows: rows["flow_lps"].abs()))
    page.heading("Sensitivity of J0 to the assumptions")
    page.paragraph(
        f"J0 in {page.converted('J0 (m/km)', 1)[0][4:-1]} when one input is multiplied by a factor and the others do "
        "not change."
    )
    page.table((result.sensitivity * 1000).rename(columns="× {:g}".format).rename_axis("Input").reset_index())


def _cost_curve(page: Page, result: Elf) -> None:
    page.heading("Why J0 is the cheapest gradient")
    page.paragraph("In this method, the yearly cost of a pipe is its price divided by its life, without interest.")
    gradients = np.linspace(0.15 * result.j0, min(max(4 * result.j0, 1.2 * result.j_actual), 10 * result.j0), 120)
    capital, energy = np.array([result.cost(gradient) for gradient in gradients]).T
    with chart(
        page, "A flatter gradient needs larger pipes, a steeper one more energy.", "Gradient (m/km)", "Cost a year"
    ) as drawn:
        for values, colour, label in (
            (capital + energy, INK, "Total"),
            (capital, NAVY, "Pipes"),
            (energy, ORANGE, "Energy"),
        ):
            drawn.line(gradients * 1000, values, colour, label)
        drawn.mark(result.j0 * 1000, SKY, "J0")
        if result.j_actual <= gradients[-1]:
            drawn.mark(result.j_actual * 1000, GREY, "Actual")
    rows = [
        (name, c.life_yr, c.optimum * 1000, c.capital(c.optimum), c.energy(c.optimum))
        for name, c in result.materials.items()
    ]
    page.table(
        pd.DataFrame(rows, columns=["Priced as", "Life (years)", "J0 (m/km)", "Pipes, a year", "Energy, a year"])
    )


def _hours(page: Page, result: Elf) -> None:
    hours = result.hours
    if np.ptp(hours["j0"].to_numpy()) < 1e-9:
        return
    page.heading("Through the day")
    page.paragraph(
        f"Of the hourly values, {page.amount(result.best_hourly_j0 * 1000, 'm/km')} is the cheapest to hold all day. "
        f"The exact optimum is {page.amount(result.j0 * 1000, 'm/km')}."
    )
    with chart(
        page, "J0 follows the price of energy more than the flow.", "Hour of the day", "Gradient (m/km)"
    ) as drawn:
        drawn.bars(hours["hour"], hours["j0"].replace(np.inf, np.nan) * 1000, SKY, "J0 of the hour")
        drawn.line(hours["hour"], hours["j_actual"] * 1000, ORANGE, "Actual", "o-", markersize=4)
        drawn.level(result.j0 * 1000, INK, "J0 of the day")
    if hours["price"].nunique() > 1:
        runs = hours.groupby((hours["price"].diff().abs() > 1e-12).cumsum())
        table = {
            "From (h)": runs["hour"].min(),
            "To (h)": runs["hour"].max() + 1,
            "Price of a kWh, with all charges": runs["price"].first(),
        }
        page.table(pd.DataFrame(table))


def _audit(page: Page, result: Elf) -> None:
    audit = result.audit
    page.heading("Energy audit")
    page.table(_audit_table(audit))
    page.paragraph(
        f"C1, the share of energy that is not pumped, is {audit.c1:.3f}. I3, the share lost to friction, is "
        f"{audit.i3:.3f}. Friction is priced at {result.price_share:.0%} of the energy price. The audit balances to "
        f"{abs(audit.imbalance):.3%}."
    )
    if audit.leak_share > 1e-6:
        cut = (
            "Friction is not above J0, so it gives no reason to cut leakage."
            if result.j_actual <= result.j0
            else "Even with no leakage, friction would stay above J0."
            if result.leakage_cut_pct is None
            else f"Cutting leakage by {result.leakage_cut_pct:.0f} % would bring friction down to J0."
        )
        page.paragraph(f"Leaks are {audit.leak_share:.1%} of the water supplied. {cut}")


def _audit_table(audit: EnergyAudit) -> pd.DataFrame:
    rows = [
        ("In", "Natural, from reservoirs", audit.natural),
        ("", "Pumped", audit.pumped),
        ("", "Drawn from tanks", max(-audit.tanks, 0.0)),
        ("Out", "Useful, at the minimum pressure", audit.useful),
        ("", "Excess, which lower heads everywhere would save", audit.excess),
        ("", "Topographic, from differences in ground level", audit.topographic),
        ("", "Leaks", audit.leaks),
        ("", "Friction in pipes", audit.friction),
        ("", "Valves", audit.valves),
        ("", "Stored in tanks or delivered to reservoirs", max(audit.tanks, 0.0)),
    ]
    table = pd.DataFrame(rows, columns=[" ", "Energy", "Mean power (kW)"]).round(3)
    return table.assign(**{"Share of the supply (%)": (100 * table["Mean power (kW)"] / audit.supplied).round(1)})
