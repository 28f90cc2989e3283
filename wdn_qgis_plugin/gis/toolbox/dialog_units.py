"""Shows a dialog's numbers in the project's units. What it passes to the algorithm is in SI."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingParameterNumber

from ...quantities import Units
from ..compat import plain_value
from .study_values import is_hidden


class DialogUnits:
    def __init__(self, algorithm: QgsProcessingAlgorithm, units: Units) -> None:
        """Relabels this copy of the algorithm, which is for the dialog alone."""
        self._sizes: dict[str, float] = {}
        self._decimals: dict[str, int] = {}
        self._exact: dict[tuple[str, float], float] = {}
        originals = {each.name: each.label for each in getattr(algorithm, "PARAMETERS", ())}
        for each in algorithm.parameterDefinitions():
            each.setHelp(units.help(each.help()))
            if isinstance(each, QgsProcessingParameterNumber) and not is_hidden(each):
                self._relabel(each, *units.label(each.description(), originals.get(each.name(), "")))

    def _relabel(self, definition: QgsProcessingParameterNumber, label: str, size: float) -> None:
        name = definition.name()
        definition.setDescription(label)
        if size == 1:
            return
        opening = plain_value(definition.defaultValueForGui())
        self._sizes[name] = size
        self._decimals[name] = 4 if opening and opening / size < 1 else 2
        definition.setMetadata({"widget_wrapper": {"decimals": self._decimals[name]}})
        if opening is not None:
            definition.setGuiDefaultValueOverride(self._shown(name, opening))

    def _shown(self, name: str, value: float) -> float:
        shown = round(value / self._sizes[name], self._decimals[name])
        self._exact[name, shown] = value  # so that a value which is not touched is not rounded
        return shown

    def shown(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: self._shown(name, float(v)) if self._converts(name, v) else v for name, v in values.items()}

    def in_si(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: self._in_si(name, float(v)) if self._converts(name, v) else v for name, v in values.items()}

    def _in_si(self, name: str, shown: float) -> float:
        return self._exact.get((name, round(shown, self._decimals[name])), float(f"{shown * self._sizes[name]:.12g}"))

    def _converts(self, name: str, value: Any) -> bool:
        return name in self._sizes and isinstance(value, (int, float, str)) and value != ""
