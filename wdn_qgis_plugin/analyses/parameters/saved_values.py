"""Values that are typed once and saved as a file to share: the economic assumptions, and the design criteria."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...limits import read_bytes


@dataclass(frozen=True)
class SavedValues:
    noun: str
    algorithm: str  # that makes the file
    format: int
    numbers: tuple[str, ...]
    switches: tuple[str, ...] = ()
    may_be_empty: tuple[str, ...] = ()

    def as_text(self, values: Mapping[str, Any]) -> str:
        return json.dumps({"format": self.format, **values}, indent=2) + "\n"

    def read(self, path: Path) -> dict[str, Any]:
        return self.parsed(read_bytes(path), path.name)

    def parsed(self, text: str | bytes, name: str) -> dict[str, Any]:
        try:
            values = json.loads(text, parse_constant=str)  # NaN and Infinity stay words, and are refused
        except (ValueError, RecursionError) as error:
            raise InputError(
                f'"{name}" is not a file of {self.noun} ({error}). Make one with "{self.algorithm}".'
            ) from None
        if not isinstance(values, dict) or values.pop("format", None) != self.format:
            raise InputError(
                f'"{name}" does not have format {self.format}. Make it with "{self.algorithm}", or update the plugin.'
            )
        for key, value in values.items():
            kinds = (bool,) if key in self.switches else (int, float) if key in self.numbers else ()
            if type(value) not in kinds and not (value is None and key in self.may_be_empty):
                switches = f", and true or false for {', '.join(self.switches)}" if self.switches else ""
                raise InputError(
                    f'"{name}" has "{key}": {value!r}. It may hold plain numbers for '
                    f"{', '.join(self.numbers)}{switches}."
                )
        return values


ASSUMPTIONS = SavedValues(
    "assumptions",
    "Save assumptions",
    1,
    (
        *("DISCOUNT_RATE", "ENERGY_PRICE", "EFFICIENCY", "HOURS", "PIPE_LIFE", "PUMP_LIFE", "PUMP_COST"),
        *("BREAK_GROWTH", "DAMAGE_FACTOR"),
    ),
)
STANDARD = SavedValues(
    "design criteria",
    "Save design criteria",
    1,
    (
        *("MIN_PRESSURE", "KEEP_FIRE_FLOW", "MIN_DIAMETER", "FIRE_PRESSURE", "MAX_VELOCITY", "DURATION"),
        *("MAX_DAY_FACTOR", "PEAK_HOUR_FACTOR", "FIRE_FLOW", "MAX_PRESSURE", "MAX_GRADIENT"),
    ),
    ("DEMAND_ONLY", "HOLD_UNSERVED", "PUMP_OUT", "FIRE_EVERYWHERE", "TANKS_DRAWN_DOWN", "NO_SMALLER_IF_UNSOUND"),
    may_be_empty=("MAX_VELOCITY", "PEAK_HOUR_FACTOR", "MAX_PRESSURE", "MAX_GRADIENT"),
)
# What a result's pipes carry of the criteria that they were judged by.
LOADING_RECORD = replace(STANDARD, numbers=(*STANDARD.numbers, "PEAK_FACTOR", "GROWTH"))
# What a study keeps of its prices, beside its catalogue.
PRICES = replace(
    ASSUMPTIONS,
    noun="prices",
    numbers=(
        *ASSUMPTIONS.numbers,
        *("CUSTOMER_HOUR_COST", "CRITICAL_HOUR_COST", "OUTAGE_HOURS", "CUSTOMER_DEMAND", "VEHICLE_COST"),
        "WEAK_HYDRANT_COST",
    ),
)
