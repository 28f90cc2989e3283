"""How much water a home or a person uses. It is chosen once, and kept in the project."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass

from qgis.core import QgsProject

from ...errors import InputError, require_range
from ...network.model.units import DAY_S, US_GALLON_L
from ...quantities import Units
from ..compat import tr
from ..study.entries import entry, store_entry
from .answers import FLOW_LPS, HOMES, Demand

_KEY = "water_use"
_FORMAT = 1


@dataclass(frozen=True)
class WaterUse:
    """On the average day, with leakage."""

    person_lpd: float = 200.0
    people_per_home: float = 2.5

    def __post_init__(self) -> None:
        require_range("The use per person", self.person_lpd, above=0)
        require_range("The number of people per home", self.people_per_home, above=0)

    @classmethod
    def usual(cls, units: Units) -> WaterUse:
        return cls(100 * US_GALLON_L) if units.is_us else cls()

    def flow_lps(self, demand: Demand) -> float:
        if demand.kind == FLOW_LPS:
            return demand.amount
        people = demand.amount * self.people_per_home if demand.kind == HOMES else demand.amount
        return people * self.person_lpd / DAY_S


def water_use_of(project: QgsProject) -> WaterUse | None:
    """None until it has been chosen."""
    text = entry(project, _KEY)
    if not text:
        return None
    try:
        values = json.loads(text)
        if values.pop("format") == _FORMAT:
            return WaterUse(**values)
    except (ValueError, KeyError, AttributeError, TypeError):
        pass
    raise InputError(tr("The water use that is stored in this project cannot be read. Update the plugin."))


def store_water_use(project: QgsProject, use: WaterUse | None) -> None:
    store_entry(project, _KEY, "" if use is None else json.dumps({"format": _FORMAT, **asdict(use)}))
