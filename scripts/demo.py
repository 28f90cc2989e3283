"""Sizes, reinforces and plans the made-up town, and writes a QGIS project, a map image and the reports."""

from __future__ import annotations

import shutil
import sys
from pathlib import Path
from typing import Any

import headless
from qgis.core import (
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsPrintLayout,
    QgsProject,
    QgsReferencedRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QColor, QFont

STANDARD = {"KEEP_FIRE_FLOW": 63, "MIN_DIAMETER": 100, "DURATION": 24, "DEMAND_ONLY": True}
PROGRAMME = {"OBJECTIVE": 1, "BUDGET": 80_000, "HORIZON": 5, "SETUP_COST": 10_000, "MIN_PROJECT_LENGTH": 100}
PANEL_MM = 84

Panel = tuple[str, str, list[QgsVectorLayer]]


def analyse(folder: Path) -> list[Panel]:
    def outputs(name: str) -> dict[str, str]:
        layers = {f"OUTPUT_{kind.upper()}": str(folder / f"{name}_{kind}.gpkg") for kind in ("pipes", "nodes")}
        return {**layers, "OUTPUT_REPORT": str(folder / f"{name}.html")}

    def layers(result: dict[str, Any], pipes: str, nodes: str) -> list[QgsVectorLayer]:
        return [QgsVectorLayer(result["OUTPUT_NODES"], nodes), QgsVectorLayer(result["OUTPUT_PIPES"], pipes)]

    tables = {
        f"OUTPUT_{name}": str(folder / f"{name.lower()}.gpkg")
        for name in ("SETTINGS", "CATALOGUE", "STREETS", "BREAKS")
    }
    example = headless.run("loadexample", EXAMPLE=3, **tables, **outputs("network"))
    given = {name.removeprefix("OUTPUT_"): path for name, path in example.items()}
    sized = headless.run("economicsizing", **given, **STANDARD, **outputs("economic_sizing"))
    works = headless.run("reinforce", **given, GROWTH=20, FIRE_FLOW=63, TIME_LIMIT=20, **outputs("reinforcement"))
    given["PIPES"] = headless.run("fitbreaks", **given, **outputs("breaks"))["OUTPUT_PIPES"]
    schedule = {"OUTPUT_SCHEDULE": str(folder / "schedule.xlsx"), **outputs("renewal")}
    plan = headless.run("renewalplan", **given, **STANDARD, **PROGRAMME, LIKE_FOR_LIKE=True, FIRE_FLOW=63, **schedule)
    verdict = f'the verdict is "{works["VERDICT"]}"'
    return [
        (
            "Which mains are wrong?",
            f"The network is {sized['OPTIMALITY']:.0f} % optimal.",
            layers(sized, "R of the existing pipes", "Pressure at economic sizes"),
        ),
        (
            "Reinforcement",
            f"Serving 20 % of growth and 63 L/s at each hydrant costs {works['TOTAL_COST']:,.0f}; {verdict}.",
            layers(works, "Improvements", "Pressure after the improvements"),
        ),
        (
            "Renewal programme",
            f"{plan['TOTAL_COST']:,.0f} over five years avoids about {plan['BREAKS_AVOIDED']:.0f} breaks in them.",
            layers(plan, "Year of renewal", "Nodes"),
        ),
    ]


def label(layout: QgsPrintLayout, text: str, top_mm: float, size_pt: int, *, heading: bool = False) -> None:
    item = QgsLayoutItemLabel(layout)
    item.setText(text)
    item.setFont(QFont("DejaVu Sans", size_pt, QFont.Weight.Bold if heading else QFont.Weight.Normal))
    item.setFontColor(QColor("#1c4a94" if heading else "#333333"))
    item.attemptSetSceneRect(QRectF(12, top_mm, 226, 10))
    layout.addLayoutItem(item)


def draw(layout: QgsPrintLayout, panel: Panel, top_mm: float) -> None:
    title, finding, (_, pipes) = panel
    shown = [pipes]
    view = QgsLayoutItemMap(layout)
    view.attemptSetSceneRect(QRectF(10, top_mm + 12, 176, PANEL_MM - 15))
    view.setLayers(shown)
    view.zoomToExtent(pipes.extent().buffered(40))
    layout.addLayoutItem(view)
    legend = QgsLayoutItemLegend(layout)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for layer in reversed(shown):
        QgsLegendRenderer.setNodeLegendStyle(root.addLayer(layer), QgsLegendStyle.Style.Subgroup)
    legend.setLinkedMap(view)
    legend.setLegendFilterByMapEnabled(True)
    legend.setStyleFont(QgsLegendStyle.Style.Subgroup, QFont("DejaVu Sans", 8, QFont.Weight.Bold))
    legend.setStyleFont(QgsLegendStyle.Style.SymbolLabel, QFont("DejaVu Sans", 8))
    legend.rstyle(QgsLegendStyle.Style.Symbol).setMargin(QgsLegendStyle.Side.Top, 1)
    legend.setSymbolHeight(3)
    legend.attemptSetSceneRect(QRectF(188, top_mm + 8, 55, 60))
    layout.addLayoutItem(legend)
    label(layout, title, top_mm, 13, heading=True)
    label(layout, finding, top_mm + 7, 10)


def main(folder: Path) -> None:
    headless.start()
    shutil.rmtree(folder, ignore_errors=True)
    panels, project = analyse(folder), QgsProject.instance()
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName("Three analyses")
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(250, 36 + 3 * PANEL_MM))
    for place, panel in enumerate(panels):
        group = project.layerTreeRoot().addGroup(panel[0])
        for layer in project.addMapLayers(panel[2], False):
            group.addLayer(layer)
        group.setItemVisibilityChecked(place == 0)
        draw(layout, panel, 24 + place * PANEL_MM)
    label(layout, "A made-up town", 8, 20, heading=True)
    label(
        layout,
        "Every street, pipe, break and price is invented. Width follows diameter.",
        26 + 3 * PANEL_MM,
        8,
    )
    project.layoutManager().addLayout(layout)
    pipes = panels[0][2][1]
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(pipes.extent().buffered(100), pipes.crs()))
    drawn = QgsLayoutExporter(layout).renderPageToImage(0, dpi=150).save(str(folder / "map.png"))
    saved = project.write(str(folder / "town.qgz"))
    print(
        *(f"{title}: {finding}" for title, finding, _ in panels),
        f"The project, the map and the reports are in {folder}",
        sep="\n",
    )
    headless.finish(0 if drawn and saved else 1)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
