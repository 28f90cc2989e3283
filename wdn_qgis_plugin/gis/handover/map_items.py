"""A sheet's map, and what tells its scale, its north and its place in the network."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qgis.core import (
    QgsFillSymbol,
    QgsLayoutItemMap,
    QgsLayoutItemMapOverview,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsMapLayer,
    QgsRectangle,
    QgsScaleBarSettings,
    QgsUnitTypes,
)
from qgis.PyQt.QtGui import QColor

from ...quantities import LENGTH, current_units
from ..looks.labels import lettering
from ..looks.symbols import INK, embedded_svg
from .framing import Frame
from .ground import Ground
from .page import Page, outline
from .paper import Area

_ARROW = (
    f'<path d="M7 9V1L13 9V1" fill="none" stroke="{INK}" stroke-width="1.2"/>'
    f'<path d="M10 12 4 38 10 32Z" fill="{INK}"/>'
    f'<path d="M10 12 4 38 10 32 16 38Z" fill="none" stroke="{INK}" stroke-width="0.7"/>'
)
_BAR_MM = (39, 51)
_BAR_SEGMENTS = 2


def add_map(
    page: Page, area: Area, name: str, ground: Ground, layers: Sequence[QgsMapLayer], styles: dict[str, str]
) -> QgsLayoutItemMap:
    view = QgsLayoutItemMap(page.layout)
    page.add(view, area, f"{name} {page.place + 1}")
    view.setCrs(ground.crs)
    view.setLayers(layers)
    view.setKeepLayerSet(True)
    view.setKeepLayerStyles(True)
    view.setLayerStyleOverrides(styles)
    view.setMapFlags(QgsLayoutItemMap.MapItemFlags())  # no label is cut by the frame
    return view


def scale_text(view: QgsLayoutItemMap, ground: Ground) -> str:
    """Read from the map, so that it stays true if the map is zoomed."""
    if not ground.has_scale:
        return "Not to scale"
    ratio = f"map_get(item_variables('{view.id()}'), 'map_scale') * {ground.stretch:.9f}"
    if current_units().is_us:
        return f"1 in = [% format_number({ratio} / 12, 0, 'en') %] ft"
    return f"1:[% format_number({ratio}, 0, 'en') %]"


def add_scale_bar(page: Page, view: QgsLayoutItemMap, ground: Ground, ratio: float) -> None:
    """It counts the map's units, since QGIS's own measure depends on the project's ellipsoid."""
    unit = current_units().of(LENGTH)
    bar = QgsLayoutItemScaleBar(page.layout)
    bar.setLinkedMap(view)
    bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceUnknownUnit)
    bar.setMapUnitsPerScaleBarUnit(unit.size / ground.unit_m)
    bar.setUnitLabel(unit.symbol)
    bar.setNumberOfSegments(_BAR_SEGMENTS)
    bar.setNumberOfSegmentsLeft(0)
    bar.setHeight(1.6)
    bar.setLabelBarSpace(1)
    bar.setTextFormat(lettering(7))
    if view.atlasDriven() and ground.is_in_shown_units:  # QGIS picks round lengths only in the map's own units
        bar.setMinimumBarWidth(_BAR_MM[0])
        bar.setMaximumBarWidth(_BAR_MM[1])
        bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
    else:
        longest = 1.5 * _BAR_MM[1] / _BAR_SEGMENTS / 1000 * ratio / unit.size
        power = 10 ** math.floor(math.log10(longest))
        segment = max(step * power for step in (1, 2, 5) if step * power <= longest)
        bar.setUnitsPerSegment(segment * unit.size / ground.unit_m)
    bar.setBackgroundEnabled(True)
    area = page.paper.map_area
    page.add(bar, Area(area.left + 3, area.bottom - 11, _BAR_MM[0], 8), "scale bar")
    bar.resizeToMinimumWidth()
    view.addLabelBlockingItem(bar)


def add_north_arrow(page: Page, view: QgsLayoutItemMap, ground: Ground) -> None:
    arrow = QgsLayoutItemPicture(page.layout)
    arrow.setPicturePath(embedded_svg(_ARROW, 20, 40), QgsLayoutItemPicture.Format.FormatSVG)
    area = page.paper.map_area
    page.add(arrow, Area(area.right - 13, area.top + 4, 9, 18), "north arrow")
    arrow.setBackgroundEnabled(True)
    arrow.setLinkedMap(view)
    if ground.is_placed:
        arrow.setNorthMode(QgsLayoutItemPicture.NorthMode.TrueNorth)
    view.addLabelBlockingItem(arrow)


def mark_on_key_map(key: QgsLayoutItemMap, view: QgsLayoutItemMap, *, is_this_sheet: bool) -> None:
    look = {"color": "255,200,60,70", "outline_width": "0.4"} if is_this_sheet else {"style": "no"}
    mark = QgsLayoutItemMapOverview(view.id(), key)
    mark.setLinkedMap(view)
    mark.setFrameSymbol(QgsFillSymbol.createSimple({"outline_color": INK, "outline_width": "0.15", **look}))
    key.overviews().addOverview(mark)


def number_sheets(page: Page, area: Area, shown: QgsRectangle, frames: Sequence[Frame]) -> None:
    """Writes each sheet's number at the corner of its outline on the key map."""
    mm_per_unit = area.width / shown.width()
    for number, frame in enumerate(frames, 1):
        left = area.left + (frame.extent.xMinimum() - shown.xMinimum()) * mm_per_unit
        top = area.top + (shown.yMaximum() - frame.extent.yMaximum()) * mm_per_unit
        label = page.text(str(number), Area(left - 4.2, top - 1.6, 4.2, 3.2), 6, bold=True, centred=True)
        label.setBackgroundColor(QColor("#ffd970" if number == page.place + 1 else "white"))
        label.setBackgroundEnabled(True)
        outline(label, 0.1)
