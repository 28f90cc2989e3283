"""Puts one sheet together: the map on the left; the key map, legend, schedule and title block on the right."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from qgis.core import QgsLayoutItemMap, QgsRectangle

from . import map_items, title_block
from .framing import Frame, bounds
from .legend import add_legend, legend_height_mm
from .map_styles import MapStyles
from .page import Page, outline
from .paper import Area
from .subject import Subject
from .works import Works

_HEADING_MM, _NOTE_MM = 4.5, 2.7
_KEY_MAP_SHARE = 0.17  # of the sheet's height


class SheetMaker:
    """Makes the sheets of one layout. `only` is the condition on the works of one page of an atlas."""

    def __init__(self, subject: Subject, works: Works, only: str = "") -> None:
        self.subject = subject
        self.works = works
        self.styles = MapStyles(subject, works, only)
        self._legend_mm = legend_height_mm(self.styles)

    @cached_property
    def network(self) -> QgsRectangle:
        return bounds(
            [self.works.ground.box(pipe.geometry(), self.works.pipes) for pipe in self.works.features("true")]
        )

    def add_map(self, page: Page, frame: Frame) -> QgsLayoutItemMap:
        subject = self.subject
        ground = self.works.ground
        layers = [each for each in (subject.nodes, subject.pipes, subject.streets) if each is not None]
        area = page.paper.map_area
        view = map_items.add_map(page, area, "map", ground, [*layers, *subject.beneath], self.styles.overrides)
        view.zoomToExtent(frame.extent)
        if page.layout.atlas().enabled():
            view.setAtlasDriven(True)
            view.setAtlasScalingMode(QgsLayoutItemMap.AtlasScalingMode.Fixed)
        outline(view, 0.5)
        if ground.has_scale:
            map_items.add_scale_bar(page, view, ground, frame.ratio)
            map_items.add_north_arrow(page, view, ground)
        return view

    def add_side(self, page: Page, view: QgsLayoutItemMap, titles: title_block.Titles, sheet: str) -> Area:
        """Gives the room that is left for a key map and a schedule."""
        side = page.paper.side_area
        page.box(side, 0.5)
        title_block.title_block(page, titles, map_items.scale_text(view, self.works.ground), sheet)
        room = side.first(side.height - title_block.HEIGHT_MM).inset(3)
        page.text("LEGEND", room.first(_HEADING_MM), 7, bold=True)
        room = room.after(_HEADING_MM / 2)  # a legend has a margin of its own
        add_legend(page, room.first(self._legend_mm), view, self.styles)
        notes = self._notes()
        notes_mm = _NOTE_MM * len(notes) + 0.5
        page.text("\n".join(notes), room.after(room.height - notes_mm), 5.5, name="notes")
        return room.first(room.height - notes_mm).after(self._legend_mm)

    def add_key_map(self, page: Page, room: Area, views: Sequence[QgsLayoutItemMap], frames: Sequence[Frame]) -> Area:
        """Gives the room that is left."""
        height_mm = min(_KEY_MAP_SHARE * page.paper.height_mm, 70, room.height - _HEADING_MM - 1)
        if height_mm < 15:
            return room
        page.text("KEY MAP", room.first(_HEADING_MM), 7, bold=True)
        area = room.after(_HEADING_MM).first(height_mm)
        key = map_items.add_map(page, area, "key map", self.works.ground, [self.subject.pipes], self._key_styles)
        shown = bounds([self.network, *(frame.extent for frame in frames)])
        shown.scale(1.12)
        key.zoomToExtent(shown)
        outline(key, 0.2)
        for place, view in enumerate(views):
            map_items.mark_on_key_map(key, view, is_this_sheet=place == page.place)
        if len(views) > 1:
            map_items.number_sheets(page, area, key.extent(), frames)
        return room.after(_HEADING_MM + height_mm + 3)

    @cached_property
    def _key_styles(self) -> dict[str, str]:
        return self.styles.key_map()

    def _notes(self) -> list[str]:
        ground = self.works.ground
        notes = ["Sizes in italics are of existing mains. Positions are those of the hydraulic model."]
        if ground.has_scale:
            notes.append("The scale is true when the sheet is printed at full size.")
        if ground.has_scale and not ground.is_placed:
            notes.append("The model has no CRS. North is assumed, and the scale is from its pipe lengths.")
        return notes
