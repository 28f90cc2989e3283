"""Whether a scenario's layers are still those of its run. The layers' own values tell, however they were changed."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from qgis.core import QgsGeometry, QgsVectorLayer

from .scenarios import Scenario

_AS_RUN, _FIELDS, _BY_PANEL = "wdn/as_run/", "wdn/fields/", "wdn/by_panel"
_OUTPUTS = ("OUTPUT_PIPES", "OUTPUT_NODES")
_known: ContextVar[dict[str, dict[str, str]]] = ContextVar("marks")


def _features(layer: QgsVectorLayer, names: Sequence[str]) -> Iterator[tuple[list[object], QgsGeometry]]:
    """As stored, without edits that are not yet saved."""
    provider = layer.dataProvider()
    places = [place for place in map(provider.fields().indexOf, names) if place >= 0]
    for feature in provider.getFeatures():
        attributes = feature.attributes()
        yield [attributes[place] for place in places], feature.geometry()


def _counted_fields(scenario: Scenario, output: str, layer: QgsVectorLayer) -> list[str]:
    """Those that the layer had at first. A user's own may hold a demand or a size, so all of them count."""
    if not scenario.group.customProperty(_FIELDS + output):
        names = [name for name in layer.dataProvider().fields().names() if name != "pinned"]
        scenario.group.setCustomProperty(_FIELDS + output, json.dumps(names))
    return list(json.loads(scenario.group.customProperty(_FIELDS + output)))


def _text(value: object) -> str:
    """Dates and their like are left out, since a GeoPackage may not give them back as they were."""
    return f"{value + 0.0:.9g}" if isinstance(value, (int, float)) else value if isinstance(value, str) else ""


def _mark(scenario: Scenario, output: str) -> str:
    """The same for the same values, in memory or in a file. Empty if not every feature can be seen.

    Projects hold these marks, so a change to how they are made would make every saved scenario look changed.
    """
    layer = scenario.layer(output)
    if layer is None or not layer.isValid() or layer.subsetString():
        return ""
    lines = sorted(
        "\t".join(map(_text, [*values, None if shape.isEmpty() else shape.length()]))
        for values, shape in _features(layer, _counted_fields(scenario, output, layer))
    )
    return hashlib.sha256("\n".join(lines).encode("utf-8", "replace")).hexdigest()[:16] if lines else ""


def note_as_run(scenario: Scenario, output: str) -> None:
    if output in _OUTPUTS:
        scenario.group.setCustomProperty(_AS_RUN + output, _mark(scenario, output))


@contextmanager
def unchanging() -> Iterator[None]:
    """No layer changes within the block, so each is read once."""
    token = _known.set({})
    try:
        yield
    finally:
        _known.reset(token)


def _marks(scenario: Scenario) -> dict[str, str]:
    known = _known.get({})
    if scenario.record.token not in known:
        known[scenario.record.token] = {output: _mark(scenario, output) for output in _OUTPUTS}
    return known[scenario.record.token]


def change_of(scenario: Scenario) -> str | None:
    """A mark of the layers as they are now, or empty if they are as they were run. None if that cannot be told."""
    marks = _marks(scenario)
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
    texts = (_text(value) for row, _ in _features(scenario.layer(output), ("decided_by", "reason")) for value in row)
    return any(text == "you" or text.startswith("You chose") for text in texts)


def note_priced(scenario: Scenario) -> None:
    """The panel has made this change, and has brought the costs up to date."""
    scenario.group.setCustomProperty(_BY_PANEL, change_of(scenario) or "")


def is_priced(scenario: Scenario, change: str | None) -> bool:
    return not change or change == scenario.group.customProperty(_BY_PANEL)
