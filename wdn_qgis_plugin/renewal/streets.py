"""The street of each pipe: from a field, from a layer of streets, or from both."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError, counted, listed
from ..network.model.fields import Field
from ..network.reading import values
from ..network.reading.cells import texts
from ..network.reading.columns import Columns
from ..network.reading.table import Shape, Table
from ..progress import Progress
from ..quantities import LENGTH, amount
from .inventory import Inventory
from .places import Places

STREET_REACH_M = 30.0
_NAME = Field("street", "Street", str, aliases="streetname stname roadname fullname name road")
_CLASS = Field("road_class", "Road class", str, aliases="cartoclass streetclass funcclass highway fclass")
_TRAFFIC = Field("aadt", "Vehicles a day", aliases="adt traffic")
# Vehicles a day where a road has only a class. The first word that is found counts.
_CLASS_TRAFFIC = {
    "motorway|freeway|expressway|highway|trunk": 30_000,
    "arterial|primary|major|ramp": 15_000,
    "collector|secondary|tertiary|distributor": 4_000,
    "local|residential|minor|unclassified|cul|living": 500,
    "lane|alley|service|private|track|path": 100,
}
_NO_STREET = {*values.NOTHING, "0", "-1"}


@dataclass(frozen=True, eq=False)
class Streets:
    """`rows` has, for each pipe, its street's `key`, `name` and `traffic`; None or NaN where that is not known."""

    rows: pd.DataFrame
    places: Places  # a pipe without geometry takes its street's
    own_places: bool
    by_field: bool

    @property
    def known(self) -> bool:
        return bool(self.rows["key"].notna().any())


def keys_of(column: pd.Series, blanks: set[str] = _NO_STREET) -> pd.Series:
    """The same for "King St" and " KING  ST", and for 17 and 17.0."""
    keys = (" ".join((text or "").casefold().split()) for text in texts(column))
    return pd.Series([None if key in blanks else key or None for key in keys], dtype=object)


def matching_column(table: Table, keys: pd.Series, preferred: str = "") -> tuple[str, float]:
    """The column that holds most of these keys, and the share of them that it holds."""
    wanted = keys.dropna().drop_duplicates()
    shares = {name: float(wanted.isin(keys_of(table.rows[name])).mean()) for name in table.rows if len(wanted)}
    same_name = [name for name in shares if name.lower() == preferred.lower() and shares[name] > 0.5]
    best = same_name[0] if same_name else max(shares, key=shares.__getitem__, default="")
    return best, shares.get(best, 0.0)


def read_streets(inventory: Inventory, field: str, layer: Table | None, progress: Progress) -> Streets:
    pipes = inventory.table
    own = Places(pipes.shapes or [[]] * len(pipes), pipes.ground)
    rows = _described(pipes, progress, named=False).assign(key=None)
    if field:
        column = pipes.rows[pipes.require(_NAME, field).name]
        rows = rows.assign(key=keys_of(column), name=pd.Series(texts(column), dtype=object))
        rows["name"] = rows["name"].groupby(rows["key"].fillna("")).transform("first")
        if rows["key"].isna().all():
            raise InputError(f'The field "{field}" of "{pipes.name}" is empty. Choose the one that holds the street.')
        if rows["name"].dropna().str.isdigit().all():  # ids, which another field may name
            named = _described(pipes, progress)["name"] if pipes.find(_NAME) else rows["name"]
            rows["name"] = named.where(named.notna() & (named != rows["name"]), "Street " + rows["name"].fillna(""))
    places = own
    if layer is not None:
        feature, shapes = _joined(layer, rows["key"], field, own, progress)
        theirs = _described(layer, progress).reindex(feature).reset_index(drop=True)
        if not field:
            rows["key"] = pd.Series(feature.astype(str), dtype=object).where(feature >= 0, None)
            rows["name"] = "Street " + pd.Series(feature + 1).astype(str)
        rows["name"], rows["traffic"] = theirs["name"].fillna(rows["name"]), rows["traffic"].fillna(theirs["traffic"])
        places = own if own or shapes is None else Places(shapes, layer.ground)
    lacking = int((rows["key"].isna() & (inventory.rows["type"] == "pipe")).sum())
    if lacking and (field or layer is not None):
        progress.warn(
            f"There is no street for {counted(lacking, 'pipe')}. Those are grouped into runs of pipe between junctions."
        )
    return Streets(rows.assign(name=rows["name"].where(rows["key"].notna(), None)), places, bool(own), bool(field))


def _joined(
    layer: Table, keys: pd.Series, field: str, own: Places, progress: Progress
) -> tuple[np.ndarray, list[Shape] | None]:
    """Each pipe's feature of the layer, or -1; and, if they are joined by a field, its street's lines."""
    column, share = matching_column(layer, keys, field)
    if share > 0.5:
        progress.note(
            f'"{field}" of the pipes was joined to "{column}" of "{layer.name}"; {share:.0%} of its values match.'
        )
        theirs = keys_of(layer.rows[column]).dropna()
        features = theirs.index.groupby(theirs.to_numpy())
        lines = {
            key: [part for row in rows for part in layer.shapes[row]] for key, rows in features.items() if layer.shapes
        }
        first = keys.map({key: rows[0] for key, rows in features.items()})
        return first.fillna(-1).to_numpy(dtype=int), [lines.get(key, []) for key in keys]
    near, feature = own.along(layer, STREET_REACH_M).drop_duplicates("pipe"), np.full(len(keys), -1)
    if near.empty:
        by_field = (
            f'No field of it holds values such as {listed(keys.dropna().unique()[:3])} of "{field}", and no'
            if field
            else "No"
        )
        raise InputError(
            f'The pipes cannot be placed in "{layer.name}". {by_field} pipe lies within '
            f'{amount(STREET_REACH_M, LENGTH, "g")} of its lines. Check its CRS, or choose as "Street field" one that '
            "both layers have."
        )
    feature[near["pipe"]] = near["row"]
    return feature, None


def _described(table: Table, progress: Progress, *, named: bool = True) -> pd.DataFrame:
    columns = Columns(table, progress)
    traffic, classes = pd.Series(columns.number(_TRAFFIC)), pd.Series(columns.text(_CLASS), dtype=object)
    if (traffic < 0).any():
        raise InputError(f'"{columns.names["aadt"]}" of "{table.name}" has a negative count. Empty what is not known.')
    kinds = pd.Series(classes.dropna().unique(), dtype=object)
    for words, vehicles in _CLASS_TRAFFIC.items():
        traffic = traffic.mask(traffic.isna() & classes.isin(kinds[kinds.str.contains(words, case=False)]), vehicles)
    names = pd.Series(columns.text(_NAME) if named else [None] * len(table), dtype=object)
    if columns.names:
        columns.tell({each.name: each for each in (_NAME, _CLASS, _TRAFFIC)})
    return pd.DataFrame({"name": names, "traffic": traffic})
