"""The units in which values are shown. Everything is computed, stored and passed in SI.

A label declares its quantity by ending in the SI unit, in brackets: "Length (m)", "Fire flow (L/s; 0 for no check)".
A sentence states a value with `amount`, in the units of the run that it belongs to.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NamedTuple

from .network.model.fields import describe
from .network.model.units import FOOT_M, INCH_MM, MILE_M, UNITS, US_GALLON_L

_POUND_KG = 0.45359237
_SHORT_TON_T = 2 * _POUND_KG
_KWH_MJ = 3.6


class Unit(NamedTuple):
    symbol: str
    size: float = 1.0  # in the quantity's SI unit


class Quantity(NamedTuple):
    si: str
    us: Unit


LENGTH = Quantity("m", Unit("ft", FOOT_M))  # also elevations, levels and heads
PRESSURE = Quantity("m", Unit("psi", UNITS["pressure"]["psi"]))
DIAMETER = Quantity("mm", Unit("in", INCH_MM))
NETWORK_LENGTH = Quantity("km", Unit("mi", MILE_M / 1000))
FLOW = Quantity("L/s", Unit("gpm", UNITS["flow"]["gpm"]))
DAILY_USE = Quantity("L a day", Unit("gal a day", US_GALLON_L))
VOLUME = Quantity("m³", Unit("gal", US_GALLON_L / 1000))
VELOCITY = Quantity("m/s", Unit("ft/s", FOOT_M))
GRADIENT = Quantity("m/km", Unit("ft/1000 ft"))
PRICE = Quantity("per m", Unit("per ft", 1 / FOOT_M))
BREAK_RATE = Quantity("per km a year", Unit("per mi a year", 1000 / MILE_M))
ENERGY_PER_VOLUME = Quantity("kWh per m³", Unit("kWh per 1,000 gal", 1 / US_GALLON_L))
TRANSPORT_INTENSITY = Quantity("MJ/tkm", Unit("kWh per ton-mile", _KWH_MJ / (_SHORT_TON_T * MILE_M / 1000)))
CARBON_PRICE = Quantity("per tonne of CO₂", Unit("per short ton of CO₂", 1 / _SHORT_TON_T))
CARBON_INTENSITY = Quantity("kg of CO₂ per kWh", Unit("lb of CO₂ per kWh", _POUND_KG))
_BY_SYMBOL = {
    each.si: each
    for each in (LENGTH, DIAMETER, NETWORK_LENGTH, FLOW, DAILY_USE, VOLUME, VELOCITY, GRADIENT, PRICE, BREAK_RATE)
}
_BY_SYMBOL.update({each.si: each for each in (TRANSPORT_INTENSITY, CARBON_PRICE, CARBON_INTENSITY)})
_IN_LABEL = re.compile(rf"(?<=\()({'|'.join(map(re.escape, _BY_SYMBOL))})(?=[;)])")
_IN_HELP = re.compile(r"(\d[\d,]*(?:\.\d+)?)\s+(L/s|m/s|mm|m)\b(\s+of\s+pressure)?")
_NOMINAL_SIZE = re.compile(r"(?:DN|OD|ID|NPS|De|[DØø⌀])? ?\d", re.IGNORECASE)
_FIRE_IN_NAME = re.compile(r"(?<=\bof )([\d.]+) L/s(?= at )")


def quantity_of(symbol: str, meaning: str = "") -> Quantity | None:
    """Metres are those of pressure where the words of `meaning` say so."""
    return PRESSURE if symbol == "m" and "pressure" in meaning.lower() else _BY_SYMBOL.get(symbol)


def quantity_in(label: str) -> Quantity | None:
    found = _IN_LABEL.search(label)
    return quantity_of(found[1], label[: found.start()]) if found else None


def number_text(number: float) -> str:
    """Whole numbers from 100 up, three digits below."""
    if not math.isfinite(number):
        return "–"
    if abs(number) >= 1e15 or 0 < abs(number) < 1e-4:
        return f"{number:.2g}"
    return f"{number:,.0f}" if abs(number) >= 99.5 else f"{number + 0.0:.3g}"


def bore_key(diameter_mm: float) -> float:
    """By which a size's name is looked up."""
    return round(float(diameter_mm), 1)


def names_its_size(product: object) -> bool:
    """Whether a product's name starts with a nominal size, as "8 in PVC" or "DN 200 iron" do, and "PN25" does not."""
    return isinstance(product, str) and bool(_NOMINAL_SIZE.match(product))


def typed_text(number: float) -> str:
    """A converted value as it was probably typed: four digits hide the error of converting it there and back."""
    return f"{number:,.0f}" if 999.95 <= abs(number) < 1e15 else f"{number:.4g}"


@dataclass(frozen=True)
class Units:
    key: str  # as a project stores it
    title: str
    is_us: bool = False
    pressure: str = "m"

    def of(self, quantity: Quantity | None) -> Unit:
        if quantity is None:
            return Unit("")
        if quantity is PRESSURE:
            return Unit(self.pressure, UNITS["pressure"][self.pressure])
        return quantity.us if self.is_us else Unit(quantity.si)

    def label(self, label: str, original: str = "") -> tuple[str, float]:
        """The label with its unit changed, and the size of that unit. `original` is the label before translation."""
        quantity = quantity_in(original or label)
        if quantity is None or not _IN_LABEL.search(label):
            return label, 1.0
        unit = self.of(quantity)
        return _IN_LABEL.sub(unit.symbol, label, count=1), unit.size

    def amount(self, value: float, quantity: Quantity, si_format: str = "") -> str:
        unit = self.of(quantity)
        is_as_given = si_format and unit.symbol == quantity.si
        return f"{format(value, si_format) if is_as_given else number_text(value / unit.size)} {unit.symbol}"

    def help(self, text: str, *, is_pressure: bool = False) -> str:
        """A fixed text of the plugin's own in these units. It writes a pressure as "20 m of pressure"."""

        def converted(found: re.Match[str]) -> str:
            quantity = quantity_of(found[2], "pressure" * is_pressure or found[3] or "")
            if quantity is None or self.of(quantity).symbol == found[2]:
                return found[0]
            return self.amount(float(found[1].replace(",", "")), quantity) + (found[3] or "")

        return _IN_HELP.sub(converted, text)

    def size(self, diameter_mm: float, names: Mapping[float, str], si_format: str = "") -> str:
        """A pipe size by its name, if `names` has one for that bore."""
        return names.get(bore_key(diameter_mm)) or self.amount(diameter_mm, DIAMETER, si_format)

    def loadings_in(self, text: str) -> str:
        """A fire's name holds its flow in L/s, since scripts and Export know it by that name."""
        return _FIRE_IN_NAME.sub(lambda found: self.amount(float(found[1]), FLOW, "g"), text)


SI = Units("si", "SI")
US = Units("us", "US customary", is_us=True, pressure="psi")
# Saved models hold a choice by its place here, so only append.
CHOICES = (
    SI,
    US,
    Units("si-bar", "SI, with pressure in bar", pressure="bar"),
    Units("si-kpa", "SI, with pressure in kPa", pressure="kPa"),
)
_current: ContextVar[Units] = ContextVar("units", default=SI)


def current_units() -> Units:
    return _current.get()


@contextmanager
def shown_in(units: Units) -> Iterator[None]:
    """Sentences that this thread makes within the block are in these units."""
    token = _current.set(units)
    try:
        yield
    finally:
        _current.reset(token)


def amount(value: float, quantity: Quantity, si_format: str = "") -> str:
    """An SI value with its unit, such as "63 L/s" or "999 gpm". `si_format` applies where it stays in SI."""
    return current_units().amount(value, quantity, si_format)


def amount_in(value: float, symbol: str, meaning: str, si_format: str = "") -> str:
    """The same for a value from a table that names its SI unit and its criterion."""
    quantity = quantity_of(symbol, meaning)
    return amount(value, quantity, si_format) if quantity else f"{number_text(value)} {symbol}"


def field_value_text(name: str, value: float) -> str:
    """A value of one of the plugin's fields, with its unit if it has one."""
    spec = describe(name)
    quantity = quantity_in(spec.label) if spec else None
    return amount(value, quantity, "g") if quantity else f"{value:g}"
