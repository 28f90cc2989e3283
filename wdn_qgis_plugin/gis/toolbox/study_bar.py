"""The top of a dialog: what the run takes from the study, and the way to its editors."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from qgis.PyQt.QtWidgets import QGridLayout, QGroupBox, QPushButton

from ...analyses.parameters import common, costs, standard
from ...analyses.parameters.kinds import Choice, Number, Parameter, Switch
from ...analyses.parameters.presets import PRESET
from ...quantities import Units, number_text, quantity_in
from ..compat import tr
from ..editors.parameter_form import plain_label

CRITERIA, PRICES, FIELDS = "criteria", "prices", "fields"
PARAMETERS: dict[str, tuple[Parameter, ...]] = {
    CRITERIA: standard.AS_DIALOGS_OPEN,
    PRICES: costs.OF_STUDY,
    FIELDS: common.MAPPING,
}
# Only an earlier call from a script or a model brings these into a dialog.
SAVED = {CRITERIA: ("PRESET", "STANDARD"), PRICES: ("ASSUMPTIONS",), FIELDS: ()}
# Stated even at their usual values.
_ALWAYS = (
    "MIN_PRESSURE",
    "KEEP_FIRE_FLOW",
    "MIN_DIAMETER",
    "FIRE_PRESSURE",
    "FIRE_EVERYWHERE",
    "DISCOUNT_RATE",
    "ENERGY_PRICE",
)


class StudyBar(QGroupBox):
    def __init__(self, units: Units, editors: Mapping[str, Callable[[], None]]) -> None:
        super().__init__(tr("From the study"))
        self._units = units
        self.summaries = {kind: plain_label() for kind in editors}
        self.buttons: dict[str, QPushButton] = {}
        titles = {CRITERIA: tr("Design criteria…"), PRICES: tr("Prices…"), FIELDS: tr("Fields…")}
        grid = QGridLayout(self)
        grid.setColumnStretch(1, 1)
        for row, (kind, edit) in enumerate(editors.items()):
            button = self.buttons[kind] = QPushButton(titles[kind])
            button.setAutoDefault(False)
            button.clicked.connect(lambda _checked=False, edit=edit: edit())
            grid.addWidget(button, row, 0)
            grid.addWidget(self.summaries[kind], row, 1)

    def show_values(self, values: Mapping[str, Any]) -> None:
        """`values` are those that the dialog does not show."""
        usual = {CRITERIA: tr("As below."), PRICES: tr("The usual assumptions."), FIELDS: tr("Found by their names.")}
        for kind, label in self.summaries.items():
            told = [self._told(each, values[each.name]) for each in PARAMETERS[kind] if _is_told(each, values)]
            told += [_replacing(name, values[name]) for name in SAVED[kind] if values.get(name)]
            label.setText(" · ".join(told) or usual[kind])

    def _told(self, parameter: Parameter, value: Any) -> str:
        title, _, bracket = tr(parameter.label).partition(" (")
        quantity = quantity_in(parameter.label)
        if isinstance(parameter, Switch):
            return title if value else f"{title}: {tr('no')}"
        if isinstance(parameter, Choice):
            return f"{title}: {parameter.options[int(value)][0]}"
        if not isinstance(parameter, Number):
            return f"{title}: {value}"
        if quantity:
            return f"{title}: {self._units.amount(float(value), quantity)}"
        unit = "" if ":" in bracket else bracket.rstrip(")").split(";")[0]  # a hint is no unit
        return f"{title}: {number_text(float(value))} {unit}".strip()


def _is_told(parameter: Parameter, values: Mapping[str, Any]) -> bool:
    value = values.get(parameter.name)
    usual = parameter.default if parameter.dialog is None else parameter.dialog
    if value in (None, "") or (not value and not usual):
        return False
    return parameter.name in _ALWAYS or value != usual


def _replacing(name: str, value: Any) -> str:
    source = PRESET.options[int(value)][0].partition(":")[0] if name == "PRESET" else Path(str(value)).name
    return tr('The values of "{}" replace these and those below').format(source)
