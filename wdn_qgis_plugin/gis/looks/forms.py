"""Shows a layer's stored SI values in the project's units, in its forms and its attribute table."""

from __future__ import annotations

import re
from collections.abc import Callable

from qgis.core import QgsEditorWidgetSetup, QgsExpression, QgsFields, QgsMapLayer, QgsVectorLayer

from ...network.model.fields import NODE_FIELDS, Field, describe
from ...quantities import PRESSURE, SI, Quantity, Units, bore_key, names_its_size, quantity_in, quantity_of
from ..compat import new_field
from .quantity_widget import KIND

NEW_SIZES = ("d_new_mm", "d_par_mm", "laid_mm")
WITH_LOADINGS = ("loading", "governs", "cures", "decided_at")
_OF_THE_ROWS_UNIT = ("required", "existing", "proposed", "found", "today", "designed")
_FOR_THE_PLUGIN = ("judged_by", "read_as")  # JSON, with figures in SI
_SHOWN = "_shown"


def is_ours(layer: QgsMapLayer) -> bool:
    """Whether the plugin has labelled its fields."""
    if not isinstance(layer, QgsVectorLayer):
        return False
    labelled = [each for each in layer.fields() if each.alias() and describe(each.name())]
    return any("_" in each.name() and each.alias().split(" (")[0] == _bare(describe(each.name())) for each in labelled)


def _bare(spec: Field | None) -> str:
    return spec.label.split(" (")[0] if spec else ""


def show_in(layer: QgsVectorLayer, units: Units) -> None:
    """Gives each of the plugin's fields its label, and an editor in these units if it is a quantity."""
    _show_rows_in(layer, units)
    own_fields = NODE_FIELDS if "elev_m" in layer.fields().names() else {}
    for place, field in enumerate(layer.fields()):
        spec = own_fields.get(field.name()) or describe(field.name())
        if spec is None:
            continue
        quantity = quantity_in(spec.label)
        if quantity is not None and field.isNumeric():
            _show_quantity(layer, place, spec, quantity, units)
        elif not field.alias():
            layer.setFieldAlias(place, spec.label)
        if spec.name in WITH_LOADINGS:
            _show_texts(layer, place, units.loadings_in)
        if spec.name == "criterion":
            _show_texts(layer, place, units.help)
    _hide(layer, {*_FOR_THE_PLUGIN} & set(layer.fields().names()), hidden=True)


def _show_quantity(layer: QgsVectorLayer, place: int, spec: Field, quantity: Quantity, units: Units) -> None:
    """A converted value carries its unit and the label has none, so that both stay true without the plugin."""
    unit = units.of(quantity)
    was_converted = layer.editorWidgetSetup(place).type() == KIND
    alias = layer.attributeAlias(place)
    if unit.symbol != quantity.si:
        names = _product_names(layer, spec.name) if spec.name in NEW_SIZES else {}
        config = {"unit": unit.symbol, "size": unit.size, "names": names}
        layer.setEditorWidgetSetup(place, QgsEditorWidgetSetup(KIND, config))
        label = re.sub(rf" \({re.escape(quantity.si)}\)", "", alias if alias and not was_converted else spec.label)
        layer.setFieldAlias(place, label.replace("at 1 m", f"at {units.amount(1, PRESSURE)}"))
    elif was_converted:
        layer.setEditorWidgetSetup(place, QgsEditorWidgetSetup())
        layer.setFieldAlias(place, spec.label)
    elif not alias:
        layer.setFieldAlias(place, spec.label)


def _product_names(layer: QgsVectorLayer, size: str) -> dict[str, str]:
    """What each bore that is laid is ordered as."""
    if layer.fields().lookupField("product") < 0:
        return {}
    has_parallel = size == "d_new_mm" and layer.fields().lookupField("d_par_mm") >= 0
    names: dict[str, set[str]] = {}
    for feature in layer.getFeatures('"product" IS NOT NULL' + ' AND "d_par_mm" IS NULL' * has_parallel):
        if isinstance(feature[size], float) and names_its_size(feature["product"]):
            names.setdefault(str(bore_key(feature[size])), set()).add(feature["product"])
    return {key: " or ".join(sorted(products)) for key, products in names.items()}


def _show_texts(layer: QgsVectorLayer, place: int, converted: Callable[[str], str]) -> None:
    """Names that hold a figure in SI."""
    texts = sorted(each for each in layer.uniqueValues(place) if isinstance(each, str))
    if any(converted(text) != text for text in texts):
        config = {"map": [{converted(text): text} for text in texts]}
        layer.setEditorWidgetSetup(place, QgsEditorWidgetSetup("ValueMap", config))
    elif layer.editorWidgetSetup(place).type() == "ValueMap":
        layer.setEditorWidgetSetup(place, QgsEditorWidgetSetup())


def _row_quantities(layer: QgsVectorLayer) -> dict[str, Quantity | None]:
    """For a table whose rows each have their own unit: the condition for each kind of row."""
    names = set(layer.fields().names())
    quoted = QgsExpression.quotedString
    if {"unit", "criterion"} <= names:
        kinds = {(str(each["unit"]), str(each["criterion"])) for each in layer.getFeatures()}
        return {f'"unit" = {quoted(u)} AND "criterion" = {quoted(c)}': quantity_of(u, c) for u, c in sorted(kinds)}
    if {"quantity", "time_h"} <= names:
        labels = map(str, layer.uniqueValues(layer.fields().lookupField("quantity")))
        return {f'"quantity" = {quoted(label)}': quantity_in(label) for label in sorted(labels)}
    return {}


def _show_rows_in(layer: QgsVectorLayer, units: Units) -> None:
    """Virtual fields take the place of the stored ones, which are hidden."""
    quantities = _row_quantities(layer)
    if not quantities:
        return
    fields = layer.fields()
    for place in reversed(range(fields.count())):
        if (
            fields[place].name().endswith(_SHOWN)
            and fields.fieldOrigin(place) == QgsFields.FieldOrigin.OriginExpression
        ):
            layer.removeExpressionField(place)
    shown = {name: _converted(name, quantities, units) for name in _OF_THE_ROWS_UNIT if name in fields.names()}
    if "quantity" in fields.names():
        shown["quantity"] = "regexp_replace(\"quantity\", ' [(].*', '')"
    for name, expression in shown.items() if units is not SI else ():
        layer.setFieldAlias(layer.addExpressionField(expression, new_field(name + _SHOWN, str)), _bare(describe(name)))
    _hide(layer, {*shown, "unit"} & set(fields.names()), hidden=units is not SI)
    _beside_stored(layer)


def _converted(name: str, quantities: dict[str, Quantity | None], units: Units) -> str:
    cases = [
        f"WHEN {condition} THEN round(\"{name}\" / {units.of(each).size!r}, 2) || ' {units.of(each).symbol}'"
        for condition, each in quantities.items()
    ]
    return f"CASE {' '.join(cases)} END"


def _beside_stored(layer: QgsVectorLayer) -> None:
    """Each virtual field takes the column of its stored one."""
    config = layer.attributeTableConfig()
    order = [column.name for column in config.columns()]
    config.setColumns(sorted(config.columns(), key=lambda column: order.index(column.name.removesuffix(_SHOWN))))
    layer.setAttributeTableConfig(config)


def _hide(layer: QgsVectorLayer, names: set[str], *, hidden: bool) -> None:
    for name in names:
        layer.setEditorWidgetSetup(layer.fields().lookupField(name), QgsEditorWidgetSetup("Hidden" * hidden, {}))
    config = layer.attributeTableConfig()
    config.update(layer.fields())
    columns = config.columns()
    for column in (each for each in columns if each.name in names):
        column.hidden = hidden
    config.setColumns(columns)
    layer.setAttributeTableConfig(config)
