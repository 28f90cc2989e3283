"""The drawing of a result, and the atlas of its projects, as print layouts."""

from __future__ import annotations

from dataclasses import replace

from qgis.core import (
    QgsExpression,
    QgsLayoutObject,
    QgsPrintLayout,
    QgsProject,
    QgsProperty,
    QgsVectorLayer,
)

from ...quantities import LENGTH, current_units
from . import schedule
from .framing import Framer
from .ground import ground_of
from .page import Page
from .paper import Paper
from .sheet import SheetMaker
from .subject import Subject
from .title_block import Titles
from .works import Works, column


def drawing(project: QgsProject, subject: Subject, paper: Paper, titles: Titles) -> QgsPrintLayout:
    """A sheet for each cluster of works, or one of the whole network if it has none."""
    works = Works(subject.pipes, ground_of(subject.pipes, project))
    maker = SheetMaker(subject, works)
    framer = Framer(paper.map_area, works.ground.unit_m)
    pipes = list(works.features(works.is_work))
    boxes = [works.ground.box(pipe.geometry(), subject.pipes) for pipe in pipes]
    frames = framer.sheets(boxes, maker.network) if boxes else [framer.frame(maker.network)]
    layout = QgsPrintLayout(project)
    pages = [Page.added_to(layout, paper) for _ in frames]
    views = list(map(maker.add_map, pages, frames))
    title = "Schedule of works" + (": totals of all sheets" if len(frames) > 1 else ": totals")
    for page, view, frame in zip(pages, views, frames):
        room = maker.add_side(page, view, titles, f"{page.place + 1} of {len(pages)}")
        if len(frames) > 1 or not frame.extent.contains(maker.network):
            room = maker.add_key_map(page, room, views, frames)
        if pipes and page.place == 0:
            room = schedule.add_table(page, room, works, schedule.totals(works, works.is_work, [pipes], title))
        if pipes:
            here = [pipe for pipe, box in zip(pipes, boxes) if box.intersects(frame.extent)]
            listed = schedule.pipe_list(works, works.is_work, [here], "Pipes on this sheet")
            schedule.add_table(page, room, works, listed, view)
    return layout


def atlas(
    project: QgsProject, subject: Subject, paper: Paper, titles: Titles, projects: QgsVectorLayer
) -> QgsPrintLayout:
    """A page for each project, at a round scale of its own."""
    works = Works(subject.pipes, ground_of(subject.pipes, project))
    ground = works.ground
    number = column(subject.pipes, "proj_no")
    maker = SheetMaker(subject, works, f"{number} = attribute(@atlas_feature, 'proj_no')")
    framer = Framer(paper.map_area, ground.unit_m)
    drawn = [each for each in projects.getFeatures() if not each.geometry().isEmpty()]
    frames = {
        QgsExpression.quotedValue(each["proj_no"]): framer.frame(ground.box(each.geometry(), projects))
        for each in drawn
    }
    widest = max(frames.values(), key=lambda frame: frame.ratio)
    layout = QgsPrintLayout(project)
    _cover(layout, projects)
    page = Page.added_to(layout, paper)
    view = maker.add_map(page, widest)
    if ground.is_in_shown_units:  # or the scale bar could not follow
        cases = " ".join(
            f"WHEN attribute(@atlas_feature, 'proj_no') = {key} THEN {frame.ratio}" for key, frame in frames.items()
        )
        scale = QgsProperty.fromExpression(f"CASE {cases} ELSE {widest.ratio} END / {ground.stretch:.9f}")
        view.dataDefinedProperties().setProperty(QgsLayoutObject.DataDefinedProperty.MapScale, scale)
    sheet = "[% @atlas_featurenumber %] of [% @atlas_totalfeatures %]"
    room = maker.add_side(page, view, _project_titles(titles, projects), sheet)
    room = maker.add_key_map(page, room, [view], list(frames.values()))
    groups = [list(works.features(f"{works.is_work} AND {number} = {key}")) for key in frames]
    if any(groups):
        for table in (
            schedule.totals(works, maker.styles.is_shown, groups, "Schedule of works: totals", number),
            schedule.pipe_list(works, maker.styles.is_shown, groups, "Pipes of this project"),
        ):
            room = schedule.add_table(page, room, works, table)
    return layout


def _cover(layout: QgsPrintLayout, projects: QgsVectorLayer) -> None:
    pages = layout.atlas()
    pages.setCoverageLayer(projects)
    pages.setPageNameExpression(column(projects, "project", "proj_no"))
    pages.setSortExpression('"proj_no"')
    pages.setSortFeatures(True)
    pages.setEnabled(True)


def _project_titles(titles: Titles, projects: QgsVectorLayer) -> Titles:
    unit = current_units().of(LENGTH)
    name = column(projects, "project")
    year = column(projects, "renew_year")
    length_m = column(projects, "length_m")
    cost = column(projects, "renew_cost")
    names = projects.uniqueValues(projects.fields().lookupField("project"))
    return replace(
        titles,
        title=f'[% "proj_no" %]. [% {name} %]',
        longest_title="000. " + max(map(str, names), key=len, default=""),
        subtitle=f"Year [% {year} %] · [% format_number({length_m} / {unit.size}, 0, 'en') %] {unit.symbol} · "
        f"cost [% format_number({cost}, 0, 'en') %] [% @wdn_currency %]",
    )
