"""Whether a scenario's layers are still those of its run. The layers' own values tell, however they were changed."""

from __future__ import annotations

import hashlib

from qgis.core import QgsFeatureRequest, QgsVectorLayer

from ..compat import plain_value
from .scenarios import Scenario

_AS_RUN, _BY_PANEL = "wdn/as_run/", "wdn/by_panel"
_OUTPUTS = ("OUTPUT_PIPES", "OUTPUT_NODES")
# A project holds marks made from these, so a change here would make every saved scenario look changed.
_DECIDING = (
    *("id", "type", "from_node", "to_node", "length_m", "diam_mm", "hw_c", "dw_mm", "manning_n", "minor_k", "status"),
    *("new", "curve", "power_kw", "speed", "set_m", "set_lps", "elev_m", "demand_lps", "head_m", "pattern", "level_m"),
    *("min_lvl_m", "max_lvl_m", "tank_d_m", "p_min_m", "p_max_m", "hydrant", "fire_lps"),
    *("action", "d_new_mm", "rough_new", "d_par_mm", "rough_par", "renew_year", "lift_m"),
)


def _rows(layer: QgsVectorLayer, names: tuple[str, ...]) -> list[list[object]]:
    """As stored, without edits that are not yet saved."""
    provider = layer.dataProvider()
    places = [place for place in map(provider.fields().lookupField, names) if place >= 0]
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setSubsetOfAttributes(places)
    return [
        [plain_value(row[place]) for place in places] for row in (f.attributes() for f in provider.getFeatures(request))
    ]


def _mark(layer: QgsVectorLayer | None) -> str:
    """The same for the same values, in memory or in a file. Empty if not every feature can be seen."""
    if layer is None or not layer.isValid() or layer.subsetString():
        return ""
    lines = sorted(
        "\t".join(f"{value + 0.0:.9g}" if isinstance(value, (int, float)) else str(value or "") for value in row)
        for row in _rows(layer, _DECIDING)
    )
    return hashlib.sha256("\n".join(lines).encode("utf-8", "replace")).hexdigest()[:16] if lines else ""


def note_as_run(scenario: Scenario, output: str) -> None:
    if output in _OUTPUTS:
        scenario.group.setCustomProperty(_AS_RUN + output, _mark(scenario.layer(output)))


def change_of(scenario: Scenario) -> str | None:
    """A mark of the layers as they are now, or empty if they are as they were run. None if that cannot be told."""
    marks = {output: _mark(scenario.layer(output)) for output in _OUTPUTS}
    if not marks["OUTPUT_PIPES"]:
        return None
    is_changed = False
    for output, mark in marks.items():
        if mark and not scenario.group.customProperty(_AS_RUN + output):
            scenario.group.setCustomProperty(_AS_RUN + output, "unknown" if _has_choices(scenario, output) else mark)
        is_changed |= bool(mark) and mark != scenario.group.customProperty(_AS_RUN + output)
    return "".join(marks.values()) * is_changed


def _has_choices(scenario: Scenario, output: str) -> bool:
    """A scenario from before these marks shows a what-if only by its words."""
    rows = _rows(scenario.layer(output), ("decided_by", "reason"))
    return any(value == "you" or str(value).startswith("You chose") for row in rows for value in row)


def note_priced(scenario: Scenario) -> None:
    """The panel has made this change, and has brought the costs up to date."""
    scenario.group.setCustomProperty(_BY_PANEL, change_of(scenario) or "")


def is_priced(scenario: Scenario, change: str | None) -> bool:
    return not change or change == scenario.group.customProperty(_BY_PANEL)
