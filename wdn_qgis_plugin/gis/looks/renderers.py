"""A theme as the rules by which QGIS draws a layer. Each feature meets one rule."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from qgis.core import QgsExpression, QgsLineSymbol, QgsProperty, QgsRuleBasedRenderer, QgsSymbolLayer

from ...reports.themes import PALE, RUST, Band, Theme
from . import symbols

_WIDTHS_MM = (0.4, 1.7)
_PROPOSED = "#c2188b"
SOURCES = {"reservoir": "Reservoir", "tank": "Tank"}


class Rules:
    """Rules in the order of the legend."""

    def __init__(self) -> None:
        self._root = QgsRuleBasedRenderer.Rule(None)
        self._taken: list[str] = []

    def add(self, label: str, symbol: Any, condition: str, *, takes: bool = True) -> None:
        """`takes` keeps its features from the later rules. It is not needed where they cannot meet them."""
        unless = "".join(f" AND NOT coalesce({other}, false)" for other in self._taken)
        self._root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, f"({condition}){unless}", label))
        if takes:
            self._taken.append(condition)

    def renderer(self, other_label: str = "", other_symbol: Any = None) -> QgsRuleBasedRenderer:
        if other_symbol is not None:
            self._root.appendChild(QgsRuleBasedRenderer.Rule(other_symbol, 0, 0, "ELSE", other_label, "", True))
        return QgsRuleBasedRenderer(self._root)


def node_renderer(theme: Theme, table: pd.DataFrame) -> QgsRuleBasedRenderer:
    rules = Rules()
    crowding = float(np.interp(len(table), (100, 5000), (1, 0.5)))
    for kind, label in SOURCES.items():
        if _has_type(table, kind) or theme.name == "Type":
            rules.add(label, symbols.pictured(kind, 6), f"\"type\" = '{kind}'")
    if theme.name == "Type":
        size_mm = float(np.interp(len(table), (100, 1000), (1.3, 0.7)))
        hydrant = symbols.hydrant(3.6 * crowding)
        node = symbols.junction(size_mm)
        hydrant.appendSymbolLayer(node.symbolLayer(0).clone())
        rules.add("Hydrant", hydrant, symbols.IS_HYDRANT)
        return rules.renderer("Junction", node)
    size_mm = float(np.interp(len(table), (100, 1000, 5000), (2.1, 1.4, 1.0))) * theme.scale
    for band, takes in _bands(theme, table):
        rules.add(band.label, symbols.dot(band.colour, size_mm), condition_of(band), takes=takes)
    return rules.renderer(theme.other, symbols.dot(RUST if theme.name == "Breaks" else PALE, size_mm))


def pipe_renderer(theme: Theme, table: pd.DataFrame) -> QgsRuleBasedRenderer:
    rules = Rules()
    is_model = theme.name == "Diameter"
    width = _width(table, new_sizes=theme.new_sizes)
    covered = None if is_model else _width(table, new_sizes=False)
    other = "No diameter" if is_model else theme.other
    if _has_type(table, "pump"):
        rules.add("Pump", symbols.device("pump", 4.4), "\"type\" = 'pump'")
        other = "Other" if other.startswith("Pump") else other
    if is_model and _has_type(table, "valve"):
        rules.add("Valve", symbols.device("valve", 3.6), "\"type\" = 'valve'")
    if is_model or ("new" in table and (table["new"] == 1).any()):
        no_result = "" if is_model else f' AND "{theme.fields[0]}" IS NULL'
        rules.add("Proposed main", symbols.line(_PROPOSED, 0.7, "dash"), symbols.IS_PROPOSED + no_result)
    for band, takes in _bands(theme, table):
        symbol = _pipe(band.colour, width and f"{band.weight:g} * {width}", covered, dashed=band.dashed)
        rules.add(band.label, symbol, condition_of(band), takes=takes)
    return rules.renderer(other, _pipe(PALE, width, covered))


def _has_type(table: pd.DataFrame, kind: str) -> bool:
    return "type" in table and bool((table["type"] == kind).any())


def _bands(theme: Theme, table: pd.DataFrame) -> list[tuple[Band, bool]]:
    """Those worth a line of the legend, and whether each overrides the bands after it."""
    bands = theme.bands(table)
    return [
        (band, band.value is not None and band.field != bands[-1].field)
        for band in bands
        if band.value in (None, "no flow", "smallest size") or band.holds(table).any()
    ]


def condition_of(band: Band) -> str:
    value = QgsExpression.quotedColumnRef(band.field)
    if band.value is not None:
        return f"{value} = {QgsExpression.quotedString(band.value)}"
    value += f" - {QgsExpression.quotedColumnRef(band.minus)}" if band.minus else ""
    bounds = [
        f"{value} {sign} {bound:.10g}" for sign, bound in ((">=", band.low), ("<", band.high)) if bound is not None
    ]
    return " AND ".join(bounds)


def _width(table: pd.DataFrame, *, new_sizes: bool) -> str | None:
    """An expression by which width follows diameter."""
    names = ["d_new_mm"] * new_sizes + ["d_old_mm", "diam_mm"]
    name = next(
        (name for name in names if name in table and table[name].dtype.kind in "fi" and (table[name] > 0).any()), None
    )
    if name is None:
        return None
    low, high = np.sqrt(table[name][table[name] > 0].quantile([0, 0.99]))
    thin_mm, thick_mm = np.array(_WIDTHS_MM) * np.interp(len(table), (300, 1500), (1, 0.6))
    return (
        f'coalesce(scale_linear(sqrt("{name}"), {low:.4g}, {high + 1:.4g}, {thin_mm:.2f}, {thick_mm:.2f}), '
        f"{2 * thin_mm:.2f})"
    )


def _pipe(colour: str, width: str | None, covered: str | None, *, dashed: bool = False) -> QgsLineSymbol:
    """A result has a white casing, which hides the model's own pipe beneath it. `covered` is that pipe's width."""
    symbol = symbols.line(colour, 0.8, "dot" if dashed else "solid")
    if width:
        _set_width(symbol, width)
    if width and covered:
        _set_width(symbols.cased(symbol, "white", 1.1), f"max({width}, {covered}) + 0.3")
    return symbol


def _set_width(symbol: QgsLineSymbol, width: str) -> None:
    symbol.symbolLayer(0).setDataDefinedProperty(
        QgsSymbolLayer.Property.PropertyStrokeWidth, QgsProperty.fromExpression(width)
    )
