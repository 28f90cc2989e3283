"""Where a dialog puts each parameter: on view, under Advanced, or nowhere, because the study supplies it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from . import common
from .kinds import FileOutput, Parameter, RasterOutput, Sink
from .saved_values import PRICES, STANDARD

_SUPERSEDED = {"ASSUMPTIONS", "STANDARD", "PRESET", "CURRENCY", "REPORT_UNITS"}


def placed(parameters: Sequence[Parameter], on_view: Sequence[str], *, hides: bool = True) -> list[Parameter]:
    """Those `on_view` come first, in that order. If it is empty, each stays where it was declared."""
    names = {each.name for each in parameters}
    of_study = {*_SUPERSEDED, *PRICES.numbers}
    if names & {"MIN_PRESSURE", "PRESET"}:
        of_study |= {*STANDARD.numbers, *STANDARD.switches}
    if "PIPES" in names:
        of_study |= {each.name for each in common.MAPPING}
    of_study = of_study if hides else {"REPORT_UNITS"}

    def place(each: Parameter) -> Parameter:
        if isinstance(each, (Sink, FileOutput, RasterOutput)):
            return each
        if each.name in on_view:
            return replace(each, advanced=False)
        return replace(
            each, advanced=each.advanced or bool(on_view) or each.name in of_study, hidden=each.name in of_study
        )

    order = {name: place for place, name in enumerate(on_view)}
    return sorted(map(place, parameters), key=lambda each: order.get(each.name, len(order)))
