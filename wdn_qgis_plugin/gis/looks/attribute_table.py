"""How a result's attributes are shown. The fields themselves keep their order, on which scripts may rely."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from qgis.core import QgsVectorLayer

from ...network.model.fields import describe

# What a reader looks for first; the other results follow in their own order.
_FIRST = (
    *("project", "differs", "renew_year", "advice", "action", "d_new_mm", "d_par_mm", "product", "cost", "renew_cost"),
    *("decided_by", "reason", "r", "avail_lps", "press_m", "brk_km_yr", "lost_lps"),
)
_IN_TIP = 6


def results_first(layer: QgsVectorLayer, results: Sequence[str]) -> None:
    present = [name for name in results if layer.fields().lookupField(name) >= 0 and name != "read_as"]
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
    layer.setMapTipTemplate("".join(map(_tip_line, order[: _IN_TIP + 1])))


def _tip_line(name: str) -> str:
    """A tip is HTML, so text is escaped. An empty field has no line."""
    spec, field = describe(name), f'"{name}"'
    label = escape(spec.label if spec else name).replace("%", "&#37;")
    value = f"replace(replace(to_string({field}), '&', '&amp;'), '<', '&lt;')"
    if spec and spec.kind is float:
        value = f"format_number({field}, if(abs({field}) < 100, 2, 0))"
    return f"[% coalesce('{label}: <b>' || {value} || '</b><br>', '') %]"
