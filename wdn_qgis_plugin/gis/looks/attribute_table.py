"""How a result's attributes are shown. The fields themselves keep their order, on which scripts may rely."""

from __future__ import annotations

import re
from collections.abc import Sequence
from html import escape

from qgis.core import QgsVectorLayer

from ...network.model.fields import describe
from ...quantities import Units, current_units
from .forms import NEW_SIZES, WITH_LOADINGS

# What a reader looks for first; the other results follow in their own order.
_FIRST = (
    *("project", "differs", "renew_year", "advice", "action", "d_new_mm", "d_par_mm", "product", "cost", "renew_cost"),
    *("decided_by", "reason", "r", "avail_lps", "press_m", "brk_km_yr", "lost_lps"),
)
_IN_TIP = 6


def results_first(layer: QgsVectorLayer, results: Sequence[str]) -> None:
    present = [
        name for name in results if layer.fields().lookupField(name) >= 0 and name not in ("read_as", "judged_by")
    ]
    if not present:
        return
    order = ["id"] * (layer.fields().lookupField("id") >= 0)
    order += sorted(present, key=lambda name: _FIRST.index(name) if name in _FIRST else len(_FIRST))
    config = layer.attributeTableConfig()
    config.update(layer.fields())
    config.setColumns(
        sorted(config.columns(), key=lambda each: order.index(each.name) if each.name in order else len(order))
    )
    layer.setAttributeTableConfig(config)
    layer.setMapTipTemplate("".join(_tip_line(name, current_units()) for name in order[: _IN_TIP + 1]))


def protect_decisions(layer: QgsVectorLayer, results: Sequence[str]) -> None:
    """Typed into a form, a new size would keep the old one's product and cost. The panel changes them together."""
    form = layer.editFormConfig()
    for name in {"action", "d_new_mm", "d_par_mm", "product", "renew_year"}.intersection(results):
        form.setReadOnly(layer.fields().lookupField(name), True)
    layer.setEditFormConfig(form)


def show_tip_in(layer: QgsVectorLayer, units: Units) -> None:
    """A tip that the user has written is left alone."""
    lines = re.findall(r"\[% coalesce\('.*?\"(\w+)\".*?<br>', ''\) %\]", layer.mapTipTemplate())
    if lines and len(lines) == layer.mapTipTemplate().count("[%"):
        layer.setMapTipTemplate("".join(_tip_line(name, units) for name in lines))


def _tip_line(name: str, units: Units) -> str:
    """A tip is HTML, so text is escaped. An empty field has no line."""
    spec = describe(name)
    label, size = units.label(spec.label if spec else name)
    label = escape(label).replace("%", "&#37;")
    field = f'"{name}"' if size == 1 else f'"{name}" / {size!r}'
    is_named = units.is_us and name in (*NEW_SIZES, *WITH_LOADINGS)
    label = label.split(" (")[0] if is_named else label  # the value brings its unit
    value = f'if({field} IS NULL, NULL, represent_value("{name}"))' if is_named else f"to_string({field})"
    value = f"replace(replace({value}, '&', '&amp;'), '<', '&lt;')"
    if spec and spec.kind is float and not is_named:
        value = f"format_number({field}, if(abs({field}) < 100, 2, 0))"
    return f"[% coalesce('{label}: <b>' || {value} || '</b><br>', '') %]"
