"""The fields and units that the user chose, carried in a field of each output so that the next run reads it alike."""

from __future__ import annotations

import json
from dataclasses import replace

import pandas as pd

from ...errors import InputError
from ...progress import Progress
from .cells import texts
from .columns import Reading
from .table import Table

FIELD = "read_as"
_SHAPEFILE_NAME = 10


def _stored(table: Table | None) -> tuple[dict[str, str], dict[str, str]]:
    """Fields and units."""
    found = set(filter(None, texts(table.rows[FIELD].drop_duplicates()))) if table and FIELD in table.rows else set()
    if table is None or not found:
        return {}, {}
    try:
        (text,) = found
        stored = json.loads(text)
        fields, units = ({str(key): str(value) for key, value in stored[part].items()} for part in ("fields", "units"))
    except (ValueError, TypeError, KeyError, AttributeError):
        raise InputError(
            f'The field "{FIELD}" of "{table.name}" should say how the layer was read, but it differs between features '
            "or has been changed. Remove it, and choose the fields and units again."
        ) from None
    fields = {key: name if name in table.rows else name[:_SHAPEFILE_NAME] for key, name in fields.items()}
    # The plugin's own name comes first: "diam_mm" stays the existing size.
    return {key: name for key, name in fields.items() if name in table.rows and key not in table.rows}, units


def with_stored_choices(reading: Reading, progress: Progress, pipes: Table, nodes: Table | None = None) -> Reading:
    """What is chosen now comes first."""
    (pipe_fields, units), (node_fields, node_units) = _stored(pipes), _stored(nodes)
    if pipe_fields or node_fields or units or node_units:
        progress.note(f'Fields and units that were chosen in an earlier run were taken from the field "{FIELD}".')
    return replace(
        reading,
        pipe_fields={**pipe_fields, **reading.pipe_fields},
        node_fields={**node_fields, **reading.node_fields},
        units={**node_units, **units, **reading.units},
    )


def with_choices(results: pd.DataFrame, table: Table, reading: Reading, *, of_nodes: bool = False) -> pd.DataFrame:
    """A design's sizes are chosen for one run only."""
    chosen = reading.node_fields if of_nodes else reading.pipe_fields
    chosen = {key: name for key, name in chosen.items() if name.lower() != "d_new_mm" and key not in table.rows}
    if not (chosen or reading.units):
        return results
    fields, units = _stored(table)
    stored = {"fields": {**fields, **chosen}, "units": {**units, **reading.units}}
    return results.assign(**{FIELD: json.dumps(stored, separators=(",", ":"), ensure_ascii=False)})
