"""Runs the three analyses on El-Mostakbal, and writes a QGIS project, a map image and the reports."""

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

MONEY = {"DISCOUNT_RATE": 10, "ENERGY_PRICE": 1.0, "PIPE_LIFE": 30, "PUMP_COST": 3550, "MIN_PRESSURE": 22}
PANEL_MM = 84

Panel = tuple[str, str, list[QgsVectorLayer]]


def analyse(folder: Path) -> list[Panel]:
    def outputs(name: str) -> dict[str, str]:
        layers = {f"OUTPUT_{kind.upper()}": str(folder / f"{name}_{kind}.gpkg") for kind in ("pipes", "nodes")}
        return {**layers, "OUTPUT_REPORT": str(folder / f"{name}.html")}

    def layers(result: dict[str, Any], pipes: str, nodes: str) -> list[QgsVectorLayer]:
        return [QgsVectorLayer(result["OUTPUT_NODES"], nodes), QgsVectorLayer(result["OUTPUT_PIPES"], pipes)]

    example = headless.run(
        "loadexample", EXAMPLE=2, OUTPUT_CATALOGUE=str(folder / "catalogue.csv"), **outputs("network")
    )
    given = {name: example[f"OUTPUT_{name}"] for name in ("PIPES", "NODES", "CATALOGUE")}
    sized = headless.run("economicsizing", **given, **MONEY, **outputs("economic_sizing"))
    level = headless.run("elf", **given, **MONEY, **outputs("elf"))
    design = headless.run("optimise", **given, **MONEY, TIME_LIMIT=10, MATERIALS="ductile iron", **outputs("design"))
    return [
        (
            "Economic sizing",
            f"The network is {sized['OPTIMALITY']:.0f} % optimal. "
            f"At economic sizes it would be {sized['OPTIMALITY_AFTER']:.0f} %.",
            layers(sized, "R of today's pipes", "Pressure at economic sizes"),
        ),
        (
            "Economic level of friction",
            f"It loses {level['J_ACTUAL']:.1f} m/km to friction, where J0 = {level['J0']:.1f} m/km would cost least.",
            layers(level, "Gradient over J0", "Pressure today"),
        ),
        (
            "Least-cost design",
            f"Ductile iron for {design['TOTAL_COST']:,.0f} LE gives every node 22 m, as EPANET confirms.",
            layers(design, "New diameter", "Pressure in the design"),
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
    title, finding, (nodes, pipes) = panel
    shown = [nodes, pipes] if title != "Economic sizing" else [pipes]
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
    label(layout, "El-Mostakbal City water network", 8, 20, heading=True)
    label(
        layout,
        "Schematic layout; the 8.7 km feeder is not to scale. Width follows diameter. Data: Abou Rayan and others.",
        26 + 3 * PANEL_MM,
        8,
    )
    project.layoutManager().addLayout(layout)
    pipes = panels[0][2][1]
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(pipes.extent().buffered(100), pipes.crs()))
    drawn = QgsLayoutExporter(layout).renderPageToImage(0, dpi=150).save(str(folder / "map.png"))
    saved = project.write(str(folder / "el-mostakbal.qgz"))
    print(
        *(f"{title}: {finding}" for title, finding, _ in panels),
        f"The project, the map and the reports are in {folder}",
        sep="\n",
    )
    headless.finish(0 if drawn and saved else 1)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
