"""Assumptions that are saved once, as a file to share."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path

from ..errors import InputError
from ..limits import read_bytes

FORMAT = 1
NAMES = (
    "DISCOUNT_RATE",
    "ENERGY_PRICE",
    "EFFICIENCY",
    "HOURS",
    "PIPE_LIFE",
    "PUMP_LIFE",
    "PUMP_COST",
    "BREAK_GROWTH",
    "DAMAGE_FACTOR",
)


def as_text(values: Mapping[str, float]) -> str:
    return json.dumps({"format": FORMAT, **values}, indent=2) + "\n"


def parsed(text: str | bytes, name: str) -> dict[str, float]:
    try:
        values = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'"{name}" is not a file of assumptions ({error}). Make one with "Save assumptions".'
        ) from None
    if not isinstance(values, dict) or values.pop("format", None) != FORMAT:
        raise InputError(
            f'"{name}" does not have format {FORMAT}. Make it with "Save assumptions", or update the plugin.'
        )
    for key, value in values.items():
        if key not in NAMES or type(value) not in (int, float):
            raise InputError(f'"{name}" has "{key}": {value!r}. It may hold plain numbers for {", ".join(NAMES)}.')
    return values


def read_assumptions(path: Path) -> dict[str, float]:
    return parsed(read_bytes(path), path.name)
