"""Copies fields into a user's own layer: all of them or none."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd
from qgis.core import QgsFeatureRequest, QgsField, QgsVectorDataProvider, QgsVectorLayer

from ...errors import InputError, listed
from ...network.model.fields import LINK_FIELDS, NODE_FIELDS, Field, describe
from ...network.reading.cells import texts
from ...network.reading.table import Table
from ...progress import Progress
from ..compat import plain_value
from .reading import Layer, attribute_rows

_ID = Field("id", "Id", str, aliases=f"{LINK_FIELDS['id'].aliases} {NODE_FIELDS['id'].aliases}")

Changes = dict[int, dict[str, Any]]  # by feature id, then by field name


def write_back(
    results: Layer, target: QgsVectorLayer, names: Sequence[str], results_id: str, target_id: str, progress: Progress
) -> int:
    """Gives the number of features updated."""
    features = list(target.getFeatures(QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)))
    table = Table(
        target.name(), attribute_rows([feature.attributes() for feature in features], target.fields().names())
    )
    key = table.require(_ID, target_id, "Choose its id field.").name
    own_key = results.table.require(
        _ID, results_id or (key if key in results.table.rows else ""), "Choose its id field."
    ).name
    places = _matches(results.table, own_key, table, key)
    new_fields = _new_fields(results, target, names, key)
    changes = {
        features[place].id(): {name: row[results.fields.indexOf(name)] for name in names}
        for row, place in zip(results.attributes, places)
    }
    for name in names:
        if target.fields().lookupField(name) >= 0:
            _require_fit(
                target,
                name,
                [plain_value(row[results.fields.indexOf(name)]) for row in results.attributes],
                texts(results.table.rows[own_key]),
            )
    old = [name for name in names if target.fields().lookupField(name) >= 0]
    before = {
        features[place].id(): {name: features[place][target.fields().lookupField(name)] for name in old}
        for place in places
    }
    was_editing = target.isEditable()
    if not was_editing and not target.startEditing():
        raise InputError(f'"{target.name()}" cannot be edited. Save it as a GeoPackage, or make its file writable.')
    refused = _edit(target, new_fields, changes)
    if was_editing and not refused:
        progress.warn(
            f'"{target.name()}" was being edited. The new values are among your edits: save them to keep them.'
        )
    elif not was_editing and (refused or not target.commitChanges()):
        refused = refused or " ".join(target.commitErrors())
        _undo(target, new_fields, before)
    if refused:
        raise InputError(f'Nothing was written into "{target.name()}": {refused}')
    for each in new_fields:
        spec = describe(each.name())
        target.setFieldAlias(target.fields().lookupField(each.name()), spec.label if spec else "")
    return len(changes)


def _matches(results: Table, own_key: str, target: Table, key: str) -> list[int]:
    """The target's row for each result."""
    wanted, present = (
        pd.Series(texts(results.rows[own_key]), dtype=object),
        pd.Series(texts(target.rows[key]), dtype=object),
    )
    if wanted.isna().any():
        raise InputError(
            f'{results.row_name(int(wanted.isna().idxmax()))} of "{results.name}" has no "{own_key}". '
            "Nothing was written."
        )
    for table, ids in ((results, wanted), (target, present[present.isin(wanted)])):
        if ids.duplicated().any():
            raise InputError(
                f'"{table.name}" has the id {listed(ids[ids.duplicated()].unique())} twice. '
                "Nothing was written. Match on a unique field."
            )
    missing = wanted[~wanted.isin(present)]
    if len(missing):
        raise InputError(
            f'The field "{key}" of "{target.name}" lacks the id {listed(missing)}. Nothing was written. '
            "Check the id fields, or select only the results that belong to this layer."
        )
    place_of = dict(zip(present, range(len(present))))
    return [place_of[name] for name in wanted]


def _new_fields(results: Layer, target: QgsVectorLayer, names: Sequence[str], key: str) -> list[QgsField]:
    guarded = {key.lower(), *(target.fields()[place].name().lower() for place in target.primaryKeyAttributes())}
    for name in names:
        if name not in results.fields.names():
            raise InputError(
                f'"{results.table.name}" has no field "{name}". Choose among {listed(results.fields.names(), 30)}.'
            )
        if name.lower() in guarded:
            raise InputError(
                f'The field "{name}" identifies the features of "{target.name()}". Leave it out of the fields to copy.'
            )
    # Bare fields: a commit fails when the provider gives one back without the alias or length that it came with.
    absent = [results.fields.field(name) for name in names if target.fields().lookupField(name) < 0]
    fields = [QgsField(each.name(), each.type()) for each in absent]
    abilities, can = target.dataProvider().capabilities(), QgsVectorDataProvider.Capability
    if not abilities & can.ChangeAttributeValues or (fields and not abilities & can.AddAttributes):
        raise InputError(f'"{target.name()}" cannot be edited. Save it as a GeoPackage, or make its file writable.')
    return fields


def _require_fit(target: QgsVectorLayer, name: str, values: list[Any], ids: list[str | None]) -> None:
    """A field that is already there must hold each value unchanged."""
    field = target.fields()[target.fields().lookupField(name)]
    whole = field.isNumeric() and "int" in field.typeName().lower()
    for value, feature in zip(values, ids):
        if value is None:
            continue
        is_number = isinstance(value, (int, float))
        too_long = 0 < field.length() < len(str(int(value) if is_number and field.isNumeric() else value))
        if (field.isNumeric() and not is_number) or (whole and value != int(value)) or too_long or field.isDateOrTime():
            raise InputError(
                f'The field "{field.name()}" of "{target.name()}" ({field.typeName()}) cannot hold {value!r}, '
                f"the value for {feature}. "
                "Nothing was written. Rename or delete that field."
            )


def _edit(target: QgsVectorLayer, new_fields: list[QgsField], changes: Changes) -> str:
    """Gives what went wrong, if anything."""
    target.beginEditCommand("Write results back")
    done = all(target.addAttribute(each) for each in new_fields)
    places = {name: target.fields().lookupField(name) for name in next(iter(changes.values()), {})}
    for feature, values in changes.items():
        done = done and all(target.changeAttributeValue(feature, places[name], value) for name, value in values.items())
    (target.endEditCommand if done else target.destroyEditCommand)()
    return "" if done else "the layer refused a field or a value."


def _undo(target: QgsVectorLayer, new_fields: list[QgsField], before: Changes) -> None:
    """A commit is not atomic in every format, so what it did write is taken back."""
    target.rollBack()
    provider = target.dataProvider()
    provider.deleteAttributes(
        [place for place in (provider.fields().lookupField(each.name()) for each in new_fields) if place >= 0]
    )
    old = {
        feature: {provider.fields().lookupField(name): value for name, value in values.items()}
        for feature, values in before.items()
        if values
    }
    provider.changeAttributeValues(old)
    target.updateFields()
