"""Every report, by name. Importing this draws in matplotlib, so a run without a report does not."""

from __future__ import annotations

from collections.abc import Callable

from .design import comparison_report, design_report, tradeoff_report
from .economic_sizing import economic_sizing_report
from .elf import elf_report
from .findings import check_report, preparation_report
from .prices import cost_curve_report, pumping_main_report
from .renewal import breaks_report, criticality_report, plan_report
from .simulation import simulation_report

REPORTS: dict[str, Callable[..., None]] = {
    "check": check_report,
    "preparation": preparation_report,
    "breaks": breaks_report,
    "criticality": criticality_report,
    "plan": plan_report,
    "tradeoff": tradeoff_report,
    "comparison": comparison_report,
    "cost_curve": cost_curve_report,
    "design": design_report,
    "economic_sizing": economic_sizing_report,
    "elf": elf_report,
    "pumping_main": pumping_main_report,
    "simulation": simulation_report,
}
