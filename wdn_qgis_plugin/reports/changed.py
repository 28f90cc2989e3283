"""What the report of a design gains when that design is changed."""

from __future__ import annotations

from ..verdict.outcome import Verdict
from .page import Page, figure
from .verdict import open_with


def changed_details(verdict: Verdict | None, cost: float) -> str:
    """As HTML."""
    page = Page()
    if verdict is not None:
        open_with(page, verdict, "As changed")
    page.paragraph(f"The work now costs {figure(cost)}.")
    return page.fragment()
