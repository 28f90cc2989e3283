"""How each layer looks on a drawing. The layers' own styles stay as they are."""

from __future__ import annotations

from qgis.core import QgsLineSymbol, QgsMapLayerStyle, QgsRuleBasedRenderer, QgsVectorLayer

from ...reports.themes import NODE_THEMES, THEMES, Theme
from ..looks import symbols
from ..looks.renderers import SOURCES, Rules, node_renderer, pipe_renderer
from ..looks.surroundings import style_streets
from . import map_labels
from .subject import Subject, street_field
from .works import Kind, Works, column, table_of

_EXISTING = "#7f8c99"
_OTHER_PROJECT = "#e3b98f"
_OF_SIZES = {"diam_mm", "d_new_mm", "r", "opt_pct", "j_ratio", "renew_year"}  # themes that the works stand for


class MapStyles:
    """`only` is the condition on the works of one page of an atlas."""

    def __init__(self, subject: Subject, works: Works, only: str = "") -> None:
        self.is_shown = f"{works.is_work} AND coalesce({only}, false)" if only else works.is_work
        self.headings: dict[str, str] = {}  # in the legend, by layer id
        self._works = works
        self._is_atlas = bool(only)
        has_works = any(True for _ in works.features(works.is_work))
        theme = _theme_of(subject.pipes, THEMES)
        is_themed = theme is not None and not only and not (has_works and _OF_SIZES & set(theme.fields))
        self.dressed = {subject.pipes.id(): self._pipes(subject, theme if is_themed else None)}
        if subject.nodes is not None:
            self.dressed[subject.nodes.id()] = self._nodes(subject.nodes, is_themed=is_themed)
        self.overrides = {key: _style_xml(layer) for key, layer in self.dressed.items()}
        if subject.streets is not None:
            self.overrides[subject.streets.id()] = _style_xml(_streets(subject.streets))

    def key_map(self) -> dict[str, str]:
        rules = Rules()
        work = symbols.line(symbols.FIRE_RED, 0.5)
        work.symbolLayer(0).setRenderingPass(1)
        rules.add("", work, self.is_shown)
        pipes = _copy(self._works.pipes)
        pipes.setRenderer(rules.renderer("", symbols.line(_EXISTING, 0.12)))
        pipes.setLabelsEnabled(False)
        return {self._works.pipes.id(): _style_xml(pipes)}

    def _pipes(self, subject: Subject, theme: Theme | None) -> QgsVectorLayer:
        pipes = _copy(subject.pipes)
        if theme is None:
            pipes.setRenderer(self._works_renderer())
        else:
            pipes.setRenderer(pipe_renderer(theme, self._works.table))
            self.headings[subject.pipes.id()] = theme.name
        street = street_field(pipes) if subject.streets is None else ""
        pipes.setLabeling(map_labels.of_pipes(self._works, self.is_shown, street))
        return pipes

    def _works_renderer(self) -> QgsRuleBasedRenderer:
        pipes = self._works.pipes
        rules = Rules()
        if self._is_atlas:
            rules.add("This project", _work_symbol(Kind("", symbols.FIRE_RED, "")), self.is_shown)
            rules.add("Other projects", symbols.line(_OTHER_PROJECT, 0.8), self._works.is_work)
        else:
            for kind in self._works.kinds:
                rules.add(kind.label, _work_symbol(kind), kind.condition)
        left_out = f"{column(pipes, 'action')} = 'leave out' OR {column(pipes, 'new')} = 1"
        rules.add("Proposed, not to be laid", symbols.line(_EXISTING, 0.3, "dash"), left_out)
        for device in ("pump", "valve"):
            rules.add(device.title(), symbols.device(device, 4), f"{column(pipes, 'type')} = '{device}'")
        rules.add("Existing main", symbols.line(_EXISTING, 0.4), "true")
        return rules.renderer()

    def _nodes(self, layer: QgsVectorLayer, *, is_themed: bool) -> QgsVectorLayer:
        nodes = _copy(layer)
        is_legible = map_labels.nodes_are_legible(self._works)
        theme = _theme_of(layer, NODE_THEMES)
        if is_themed and theme is not None and theme.name != "Type":
            renderer = node_renderer(theme, table_of(layer))
            self.headings[layer.id()] = theme.name
        else:
            rules = Rules()
            for kind, label in SOURCES.items():
                rules.add(label, symbols.pictured(kind, 5.5), f"{column(layer, 'type')} = '{kind}'")
            rules.add("Junction", symbols.junction(1.3), is_legible)
            renderer = rules.renderer()
        hydrants = QgsRuleBasedRenderer.Rule(symbols.hydrant(3.4), 0, 0, symbols.IS_HYDRANT, "Hydrant")
        renderer.rootRule().appendChild(hydrants)
        nodes.setRenderer(renderer)
        nodes.setLabeling(map_labels.of_nodes(layer, self._works, is_legible))
        return nodes


def _theme_of(layer: QgsVectorLayer, themes: dict[str, Theme]) -> Theme | None:
    theme = themes.get(layer.styleManager().currentStyle())
    return theme if theme is not None and set(theme.fields) <= set(layer.fields().names()) else None


def _work_symbol(kind: Kind) -> QgsLineSymbol:
    symbol = symbols.line(kind.colour, 1.0)
    symbol.symbolLayer(0).setRenderingPass(2)
    if kind.is_beside:
        symbol.symbolLayer(0).setOffset(-1.0)
        existing = symbols.line(_EXISTING, 0.4)
        symbol.appendSymbolLayer(existing.symbolLayer(0).clone())
    return symbol


def _streets(layer: QgsVectorLayer) -> QgsVectorLayer:
    streets = _copy(layer)
    style_streets(streets, street_field(layer, "name") or layer.displayExpression() or "NULL", size_pt=7)
    return streets


def _copy(layer: QgsVectorLayer) -> QgsVectorLayer:
    copy = layer.clone()
    copy.setScaleBasedVisibility(False)
    copy.setOpacity(1)
    copy.setLabelsEnabled(True)
    return copy


def _style_xml(layer: QgsVectorLayer) -> str:
    style = QgsMapLayerStyle()
    style.readFromLayer(layer)
    return str(style.xmlData())
