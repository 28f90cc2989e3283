"""A run's inputs are recorded as text, in SI. A report states them in its own units."""

from __future__ import annotations

from collections.abc import Mapping

from ..network.model.fields import describe
from ..progress import FieldRead
from ..quantities import DIAMETER, Units, bore_key, quantity_in, typed_text


def assumption_in(units: Units, label: str, value: str) -> tuple[str, str]:
    shown, size = units.label(label)
    converted = _converted(value, size)
    return (label, value) if converted is None else (shown, converted)


def field_read_in(units: Units, read: FieldRead, size_names: Mapping[float, str]) -> FieldRead:
    """A user's own field stays in its own unit."""
    spec = describe(read.field)
    quantity = quantity_in(spec.label) if spec else None
    if quantity is None or read.unit != quantity.si.removeprefix("per "):
        return read
    unit = units.of(quantity)
    values = [_converted(each, unit.size) for each in read.values.split(", ")]
    if unit.symbol == quantity.si or None in values:
        return read
    if quantity is DIAMETER:
        names = [size_names.get(bore_key(float(each.replace(",", "")))) for each in read.values.split(", ")]
        values = names if all(names) else values
    return read._replace(unit=unit.symbol, values="; ".join(map(str, values)))


def _converted(text: str, size: float) -> str | None:
    """None for a text that is no number."""
    try:
        number = float(text.replace(",", ""))
    except ValueError:
        return None
    return text if size == 1 else typed_text(number / size)
