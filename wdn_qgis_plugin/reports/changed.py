"""What the report of a design gains when that design is changed."""

from __future__ import annotations

from ..verdict.outcome import Verdict
from .page import Page
from .verdict import open_with


def changed_details(verdict: Verdict | None, cost: str) -> str:
    """As HTML. `cost` is a sentence."""
    page = Page()
    if verdict is not None:
        open_with(page, verdict, "As changed")
    page.paragraph(cost)
    return page.fragment()
