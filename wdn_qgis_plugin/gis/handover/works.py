"""What is to be done to each pipe, as expressions on its layer. A drawing made of them follows later changes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd
from qgis.core import QgsExpression, QgsFeature, QgsFeatureRequest, QgsVectorLayer

from ...network.model.units import INCH_MM
from ...quantities import LENGTH, current_units
from ...reports.themes import NAVY, ORANGE, RUST, THEMES
from ..compat import plain_value
from ..looks.renderers import condition_of
from .ground import Ground
from .sizes import nominal_in

_TEAL, _VIOLET = "#12897b", "#7b4fb5"
_NOMINAL = '(?:DN|OD|ID|NB|NPS|Ø)? ?[0-9.]+(?: ?in| ?mm|")?'  # with which a product's name begins
_ACTIONS = {
    "new": ("New main", RUST),
    "replace": ("Replacement main", ORANGE),
    "parallel": ("Parallel main", NAVY),
    "line": ("Lining", _TEAL),
}
_ADVICE = {
    "replace now": ("Replace now", RUST),
    "larger when renewed": ("Larger when renewed", ORANGE),
    "below the smallest size": ("Below the minimum size", _VIOLET),
    "smaller when renewed": ("Smaller when renewed", _TEAL),
}


class Kind(NamedTuple):
    label: str
    colour: str
    condition: str
    is_beside: bool = False  # the existing main, which stays


def table_of(layer: QgsVectorLayer) -> pd.DataFrame:
    rows = [list(map(plain_value, feature.attributes())) for feature in layer.getFeatures()]
    return pd.DataFrame(rows, columns=layer.fields().names())


def column(layer: QgsVectorLayer, *names: str) -> str:
    """The first of these fields that has a value. The layer may lack any of them."""
    present = [f'"{name}"' for name in names if layer.fields().lookupField(name) >= 0]
    return f"coalesce({', '.join(present)})" if len(present) > 1 else present[0] if present else "NULL"


@dataclass(frozen=True)
class Works:
    pipes: QgsVectorLayer
    ground: Ground

    @cached_property
    def table(self) -> pd.DataFrame:
        return table_of(self.pipes)

    @cached_property
    def kinds(self) -> list[Kind]:
        """A pipe is of the first kind that it meets."""
        if "differs" in self.table:  # a comparison has two sets of works
            return []
        if {"governs", "action"} <= set(self.table):
            return [Kind(*look, f"\"action\" = '{key}'", key == "parallel") for key, look in _ACTIONS.items()]
        if "renew_year" in self.table:
            bands = THEMES["Renewal year"].bands(self.table)
            years = [Kind(f"Renewal in {band.label}", band.colour, condition_of(band)) for band in bands]
            return [*years, Kind("Renewal in another year", _VIOLET, '"renew_year" > 0')]
        kinds = [Kind("Proposed main", RUST, '"new" = 1')] if "new" in self.table else []
        if "advice" in self.table:
            return kinds + [Kind(*look, f"\"advice\" = '{key}'") for key, look in _ADVICE.items()]
        return kinds

    @property
    def is_work(self) -> str:
        conditions = " OR ".join(f"({kind.condition})" for kind in self.kinds)
        return f"coalesce({conditions or 'false'}, false)"

    @property
    def kind(self) -> str:
        """In a word or two, for the schedule."""
        if "renew_year" in self.table and "governs" not in self.table:
            return "concat('Renew ', \"renew_year\")"
        cases = (f"WHEN {kind.condition} THEN '{kind.label.removesuffix(' main')}'" for kind in self.kinds)
        return f"CASE {' '.join(cases)} END"

    @property
    def size(self) -> str:
        """The product to lay, or else its size and material."""
        size = self._size_text("d_par_mm", "d_new_mm", "diam_mm")
        described = f"trim({size} || concat(' ', {column(self.pipes, 'mat_new')}))"
        product = column(self.pipes, "product")
        # A catalogue with no nominal sizes names a product by its material and class alone.
        has_size = f"regexp_match({product}, '^{_NOMINAL}')"
        return f"coalesce(if({has_size}, {product}, {size} || ' ' || {product}), {described}, 'Not sized')"

    @property
    def short_size(self) -> str:
        """Such as "8 in" or "DN 150", for a pipe too short for its product's name."""
        return f"coalesce(nullif(regexp_substr({self.size}, '^({_NOMINAL}) '), ''), {self.size})"

    @property
    def existing_size(self) -> str:
        return self._size_text("diam_mm", "d_old_mm")

    @property
    def drawn_m(self) -> str:
        across_m, up_m = self.ground.layer_unit_m
        return f"length(affine_transform($geometry, 0, 0, 0, {across_m:.9f}, {up_m:.9f}))"

    @property
    def length(self) -> str:
        """In the units shown."""
        drawn_m = self.drawn_m if self.ground.has_scale else "NULL"
        return f"coalesce({column(self.pipes, 'length_m')}, {drawn_m}) / {current_units().of(LENGTH).size}"

    def features(self, condition: str) -> Iterator[QgsFeature]:
        found = self.pipes.getFeatures(QgsFeatureRequest(QgsExpression(condition)))
        return (each for each in found if not each.geometry().isEmpty())

    def _size_text(self, *names: str) -> str:
        bore_mm = f"nullif({column(self.pipes, *names)}, 0)"
        if not current_units().is_us:
            return f"(round({bore_mm}, 1) || ' mm')"
        bores_mm = self.table.reindex(columns=names).apply(pd.to_numeric, errors="coerce").to_numpy(float).ravel()
        known = sorted({round(10 * each) for each in bores_mm if each > 0})
        nominal = ", ".join(f"'{tenths}', {nominal_in(tenths / 10):g}" for tenths in known)
        looked_up = f"map_get(map({nominal}), to_string(round(10 * {bore_mm})))"
        return f"(coalesce({looked_up}, round({bore_mm} / {INCH_MM}, 1)) || ' in')"
