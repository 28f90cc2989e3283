"""A script's choice of the units that are shown."""

from __future__ import annotations

from contextlib import AbstractContextManager

from .. import quantities
from ..errors import InputError


def shown_in(units: str) -> AbstractContextManager[None]:
    """Choose the units of messages and reports, for what runs inside `with shown_in("us"):`.

    `units` is "si", "us", "si-bar" or "si-kpa". Arguments, fields and numbers stay in SI.
    """
    known = {each.key: each for each in quantities.CHOICES}
    if units not in known:
        raise InputError(f'There are no units "{units}". Use one of {", ".join(known)}.')
    return quantities.shown_in(known[units])
