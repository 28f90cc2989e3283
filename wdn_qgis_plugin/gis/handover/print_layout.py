"""A drawing of a result on A3: the map with labelled sizes, a legend, a scale bar and a title."""

from __future__ import annotations

import datetime

from qgis.core import (
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayer,
    QgsMapLayerStyle,
    QgsPalLayerSettings,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsScaleBarSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtCore import QRectF

from ..compat import list_by_hand, set_font_size

_PAGE_MM, _MAP_MM, _SIDE_MM = (420, 297), QRectF(10, 32, 325, 255), 341
_LEAST_SHEET_M = 250.0  # across, so that a short project shows its surroundings
_PROJECT_FACTS = (
    '[% "renew_year" %] · [% format_number("length_m", 0) %] m · '
    '[% format_number("renew_cost", 0) %] [% @wdn_currency %]'
)


def drawing(
    project: QgsProject, name: str, pipes: QgsVectorLayer, beneath: list[QgsMapLayer], title: str
) -> QgsPrintLayout:
    layout, view = _sheet(project, name, pipes, beneath)
    extent = QgsRectangle(pipes.extent())
    extent.scale(1.08)
    view.zoomToExtent(extent if extent.area() else extent.buffered(_LEAST_SHEET_M))
    _text(layout, as_text(title), 8, 22)
    _text(layout, as_text(" · ".join(filter(None, (project.title(), f"{datetime.date.today():%d %B %Y}")))), 21, 12)
    _scale_bar(layout, view)
    return layout


def atlas(
    project: QgsProject, name: str, pipes: QgsVectorLayer, beneath: list[QgsMapLayer], projects: QgsVectorLayer
) -> QgsPrintLayout:
    """A page for each project, on which only that project is labelled."""
    layout, view = _sheet(
        project,
        name,
        pipes,
        beneath,
        " AND \"proj_no\" = attribute(@atlas_feature, 'proj_no')" * _has(pipes, "proj_no"),
    )
    view.zoomToExtent(projects.extent())
    view.setAtlasDriven(True)
    view.setAtlasScalingMode(QgsLayoutItemMap.AtlasScalingMode.Auto)
    view.setAtlasMargin(0.6)
    pages = layout.atlas()
    pages.setCoverageLayer(projects)
    pages.setPageNameExpression('"project"')
    pages.setSortExpression('"proj_no"')
    pages.setSortFeatures(True)
    pages.setEnabled(True)
    _text(layout, '[% "proj_no" %]. [% "project" %]', 8, 22)
    _text(layout, _PROJECT_FACTS, 21, 12)
    _scale_bar(layout, view)
    return layout


def as_text(text: str) -> str:
    """A label would run what stands between [% and %]."""
    return text.replace("[%", "[\u200b%")


def _has(layer: QgsVectorLayer, name: str) -> bool:
    return bool(layer.fields().lookupField(name) >= 0)


def _sheet(
    project: QgsProject, name: str, pipes: QgsVectorLayer, beneath: list[QgsMapLayer], only: str = ""
) -> tuple[QgsPrintLayout, QgsLayoutItemMap]:
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName(name)
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(*_PAGE_MM))
    view = QgsLayoutItemMap(layout)
    view.attemptSetSceneRect(_MAP_MM)
    view.setCrs(pipes.crs())
    view.setFrameEnabled(True)
    view.setLayers([pipes, *beneath])
    view.setKeepLayerSet(True)
    view.setKeepLayerStyles(True)
    view.setLayerStyleOverrides({pipes.id(): _labelled(pipes, only)})
    layout.addLayoutItem(view)
    legend = QgsLayoutItemLegend(layout)
    list_by_hand(legend)
    legend.model().rootGroup().removeAllChildren()
    QgsLegendRenderer.setNodeLegendStyle(legend.model().rootGroup().addLayer(pipes), QgsLegendStyle.Style.Hidden)
    legend.setTitle(pipes.styleManager().currentStyle().replace("default", ""))
    legend.setLinkedMap(view)
    legend.attemptSetSceneRect(QRectF(_SIDE_MM, _MAP_MM.top(), 70, 100))
    layout.addLayoutItem(legend)
    _text(
        layout,
        "Labels give the size to lay, in mm\nof bore or as the product." if _has(pipes, "d_new_mm") else "",
        250,
        9,
        _SIDE_MM,
    )
    return layout, view


def _labelled(pipes: QgsVectorLayer, only: str) -> str:
    """The layer's style with labels on the work, for the drawing alone."""
    sizes = [f'round("{name}", 1)' for name in ("d_par_mm", "d_new_mm", "diam_mm") if _has(pipes, name)] or ["NULL"]
    sizes = ['"product"'] * _has(pipes, "product") + sizes
    is_work = (
        """"action" NOT IN ('keep', 'leave out')"""
        if _has(pipes, "governs")
        else '"renew_year" > 0'
        if _has(pipes, "renew_year")
        else "true"
    )
    settings, text = QgsPalLayerSettings(), QgsTextFormat()
    settings.fieldName, settings.isExpression = f"if({is_work}{only}, coalesce({', '.join(sizes)}), NULL)", True
    settings.placement = QgsPalLayerSettings.Placement.Line
    settings.dist = 1.2
    text.setSize(10 if only else 7)
    text.buffer().setEnabled(True)
    settings.setFormat(text)
    copy, style = pipes.clone(), QgsMapLayerStyle()
    copy.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    copy.setLabelsEnabled(True)
    style.readFromLayer(copy)
    return str(style.xmlData())


def _text(layout: QgsPrintLayout, text: str, top_mm: float, size_pt: int, left_mm: float = 10) -> None:
    label = QgsLayoutItemLabel(layout)
    label.setText(text)
    set_font_size(label, size_pt)
    label.attemptSetSceneRect(QRectF(left_mm, top_mm, _PAGE_MM[0] - 10 - left_mm, 12))
    layout.addLayoutItem(label)


def _scale_bar(layout: QgsPrintLayout, view: QgsLayoutItemMap) -> None:
    """A schematic has no scale."""
    if not view.crs().isValid():
        return
    bar = QgsLayoutItemScaleBar(layout)
    bar.setLinkedMap(view)
    bar.applyDefaultSettings()
    bar.setUnitLabel("m")
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setMinimumBarWidth(25)
    bar.setMaximumBarWidth(60)
    bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
    bar.attemptSetSceneRect(QRectF(_SIDE_MM, 272, 70, 14))
    layout.addLayoutItem(bar)
