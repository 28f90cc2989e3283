"""The symbols of a water network, on the map and on drawings. Pictures are embedded, so a project needs no file."""

from __future__ import annotations

import base64

from qgis.core import (
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsSvgMarkerSymbolLayer,
)
from qgis.PyQt.QtCore import QPointF

INK, WATER, FIRE_RED = "#222222", "#1c4a94", "#d1281c"
# A layer may get these fields after it was styled.
IS_PROPOSED = "attribute($currentfeature, 'new') = 1"
IS_HYDRANT = "attribute($currentfeature, 'hydrant') = 1"

_OUTLINED = f'stroke="{INK}" stroke-width="1.2" stroke-linejoin="round"'
_PICTURES = {
    "tank": f'<path d="M3 6 10 2 17 6V18H3Z" fill="#fff"/><path d="M3 10H17V18H3Z" fill="#56a9dc"/>'
    f'<path d="M3 6 10 2 17 6V18H3ZM3 6H17" fill="none" {_OUTLINED}/>',
    "reservoir": f'<path d="M1 4H19L15 16H5Z" fill="#fff"/><path d="M2.2 7.5H17.8L15 16H5Z" fill="{WATER}"/>'
    f'<path d="M1 4H19L15 16H5Z" fill="none" {_OUTLINED}/>',
    "pump": f'<circle cx="10" cy="10" r="8.5" fill="#fff" {_OUTLINED}/><path d="M6 4 17.5 10 6 16Z" fill="{INK}"/>',
    "valve": f'<path d="M2 4 18 16V4L2 16Z" fill="#fff" {_OUTLINED}/>',
    "hydrant": f'<path d="M6.5 7A3.5 4.5 0 0 1 13.5 7V8.5H16V12H13.5V16.5H15.5V19H4.5V16.5H6.5V12H4V8.5H6.5Z" '
    f'fill="{FIRE_RED}" stroke="#fff" stroke-width="0.8"/>',
}


def embedded_svg(shapes: str, width: int = 20, height: int = 20) -> str:
    """What QGIS takes in place of a picture's path."""
    size = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{shapes}</svg>'
    return "base64:" + base64.b64encode(svg.encode()).decode()


def pictured(kind: str, size_mm: float) -> QgsMarkerSymbol:
    symbol = QgsMarkerSymbol()
    symbol.changeSymbolLayer(0, QgsSvgMarkerSymbolLayer(embedded_svg(_PICTURES[kind]), size_mm))
    return symbol


def dot(colour: str, size_mm: float, outline: str = "white") -> QgsMarkerSymbol:
    look = {"color": colour, "size": f"{size_mm:.2f}", "outline_color": outline, "outline_width": "0.15"}
    return QgsMarkerSymbol.createSimple(look)


def junction(size_mm: float) -> QgsMarkerSymbol:
    return dot("white", size_mm, INK)


def hydrant(size_mm: float) -> QgsMarkerSymbol:
    """It stands beside its node, so that it hides no pipe and a result does not hide it."""
    symbol = pictured("hydrant", size_mm)
    symbol.symbolLayer(0).setOffset(QPointF(0.5 * size_mm, -0.55 * size_mm))
    return symbol


def line(colour: str, width_mm: float, style: str = "solid") -> QgsLineSymbol:
    look = {
        "color": colour,
        "width": f"{width_mm:.2f}",
        "capstyle": "flat" if style == "dash" else "round",
        "joinstyle": "round",
        "line_style": style,
    }
    return QgsLineSymbol.createSimple(look)


def device(kind: str, size_mm: float) -> QgsLineSymbol:
    """A pump or a valve, which points along its link."""
    marker = QgsMarkerLineSymbolLayer.create({"placement": "centralpoint", "rotate": "1"})
    marker.setSubSymbol(pictured(kind, size_mm))
    marker.setRenderingPass(3)
    symbol = line(INK, 0.35)
    symbol.symbolLayer(0).setRenderingPass(1)
    symbol.appendSymbolLayer(marker)
    return symbol


def cased(symbol: QgsLineSymbol, colour: str, width_mm: float) -> QgsLineSymbol:
    """Puts a wider line beneath. All casings are drawn first, so that lines join without a seam."""
    wider = line(colour, width_mm)
    casing = wider.symbolLayer(0).clone()
    casing.setLocked(True)
    symbol.symbolLayer(0).setRenderingPass(1)
    symbol.insertSymbolLayer(0, casing)
    return symbol
