"""The report of a reinforcement."""

from __future__ import annotations

from ..errors import counted, listed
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
        page.finding = "No pipe work was found that cures those deficiencies, and none is needed for anything else."
    page.headline(
        {
            "Cost of the works": design.initial_cost,
            "Length of the works (km)": works["length_m"].sum() / 1000,
            "Misses without them": len(result.failing),
            "Verdict": design.service.outcome.word.capitalize(),
        }
    )
    service_section(page, design.service, "After the works")
    page.heading("What fails without the works")
    if result.unconnected:
        page.paragraph(
            f"No main reaches {counted(len(result.unconnected), 'junction')}: {listed(result.unconnected, 10)}."
        )
    if len(result.failing):
        breaches_table(page, result.failing)
    else:
        page.paragraph(
            "The pipes that exist meet every criterion" + " for those that they reach" * bool(result.unconnected) + "."
        )
    page.heading("The works, and what each cures")
    network_map(page, design.network, design.links, None, "Action", "The works. Width follows the size.")
    if len(works):
        page.table(works.head(_MOST_ROWS))
        rest = " The rest are in the table of works." * (len(works) > _MOST_ROWS)
        page.paragraph(
            f"A cure is a limit that would break again without that work, as the linearised model tells.{rest}"
        )
    quantities(page, with_ids(design.network, design.links))
    _hydrants(page, result)
    page.heading("Pressure")
    pressure_chart(page, design.network, design.nodes, "p_old_m", "press_m")
    search_section(page, design)


def _hydrants(page: Page, result: Reinforcement) -> None:
    hydrants = result.hydrants
    if hydrants.empty:
        return
    page.heading("Each hydrant before and after")
    changed = hydrants[(hydrants["avail_lps"] - hydrants["av_old_lps"]).abs() >= 0.5]
    shown = hydrants if len(hydrants) <= _MOST_ROWS else changed
    shown = shown.iloc[(shown["av_old_lps"] / shown["need_lps"]).argsort(kind="stable")].head(_MOST_ROWS)
    page.paragraph(
        f"The flow changes at {len(changed):,} of {counted(len(hydrants), 'hydrant')}. "
        "Flows above what is asked were not "
        "tried. The nodes layer has every hydrant."
    )
    if len(shown):
        page.table(shown[["node", "need_lps", "av_old_lps", "avail_lps"]])
