"""The one family of errors. Each message says what is wrong, where, and how to mend it."""

from __future__ import annotations

from collections.abc import Iterable

from .quantities import Quantity, current_units, typed_text


class WdnError(Exception):
    """The base of this package's errors: a fault that the user can correct."""


class InputError(WdnError):
    """A layer, table, file or parameter cannot be used as it is."""


class HydraulicError(WdnError):
    """EPANET cannot give a trustworthy solution."""


class SetupError(WdnError):
    """A library that the plugin needs is missing or unusable."""


class CancelledError(WdnError):
    """The user stopped the run before it had anything to give."""


def listed(names: Iterable[object], most: int = 5) -> str:
    """Join names for a message: "A, B, C and 4 more"."""
    texts = [str(name) for name in names]
    if len(texts) > most:
        return f"{', '.join(texts[:most])} and {len(texts) - most:,} more"
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def counted(count: int, noun: str) -> str:
    """ "1 pipe", "2 pipes"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def require_range(
    what: str,
    value: float,
    quantity: Quantity | None = None,
    *,
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
) -> None:
    """Refuse a parameter outside its range. NaN and infinity are outside every range.

    With a `quantity`, the message states the value and its bounds in the user's units.
    """

    def stated(number: float) -> str:
        unit = current_units().of(quantity)
        if quantity is None or unit.symbol == quantity.si:
            return f"{number:g}"
        return f"{typed_text(number / unit.size)} {unit.symbol}"

    rules = []
    if above is not None:
        rules.append((value > above, f"above {stated(above)}"))
    if at_least is not None:
        rules.append((value >= at_least, f"at least {stated(at_least)}"))
    if at_most is not None:
        rules.append((value <= at_most, f"at most {stated(at_most)}"))
    if not (abs(value) < float("inf") and all(holds for holds, _ in rules)):
        wanted = " and ".join(text for _, text in rules) or "that is finite"
        raise InputError(f"{what} is {stated(value)}. Give a value {wanted}.")
