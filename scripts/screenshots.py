"""Follows the tutorial in a real QGIS window and saves its pictures. `make screenshots` runs it."""

from __future__ import annotations

import os
import time
import traceback
from pathlib import Path
from typing import Any

import processing
import pyplugin_installer
from qgis.core import QgsApplication, QgsLayoutExporter, QgsProject
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QDockWidget, QTreeView
from qgis.utils import iface, plugins

IMAGES = Path(os.environ["WDN_IMAGES"])
MAINS_FT = (
    ((0, 0), (300, 400)),
    ((300, 400), (900, 400)),
    ((900, 400), (900, 900)),
    ((900, 900), (300, 900)),
    ((300, 900), (300, 400)),
)


def wait(seconds: float) -> None:
    end = time.time() + seconds
    while time.time() < end:
        QgsApplication.processEvents()
        time.sleep(0.01)


def picture(widget: Any, name: str) -> None:
    wait(1.5)
    widget.grab().save(str(IMAGES / f"{name}.png"))


def opened(algorithm: str, **values: Any) -> Any:
    dialog = processing.createAlgorithmDialog(f"wdn:{algorithm}", values)
    dialog.resize(900, 720)
    dialog.show()
    wait(0.3)
    return dialog


def run(dialog: Any) -> None:
    dialog.runButton().click()
    wait(0.5)
    while not dialog.runButton().isEnabled():
        wait(0.2)
    dialog.close()
    iface.messageBar().clearWidgets()


def named(name: str) -> Any:
    return QgsProject.instance().mapLayersByName(name)[0]


def hide(*names: str) -> None:
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        if node.name() in names:
            node.setItemVisibilityChecked(False)
            node.setExpanded(False)
    for dock in iface.mainWindow().findChildren(QDockWidget):
        dock.setVisible(dock.objectName() in ("Layers", "WdnDesignPanel"))


def click(layer: str, condition: str) -> Any:
    """On the first feature that meets the condition, with the panel's tool."""
    menu = plugins["wdn_design"].menu
    menu.show_panel()
    iface.setActiveLayer(named(layer))
    wait(0.5)
    iface.zoomToActiveLayer()
    line = next(named(layer).getFeatures(condition)).geometry()
    menu.panel.tool.canvasClicked.emit(line.interpolate(line.length() / 2).asPoint(), Qt.MouseButton.LeftButton)
    wait(3)
    return menu.panel.controls


def install() -> None:
    iface.mainWindow().resize(1280, 800)
    pyplugin_installer.instance().installFromZipFile(os.environ["WDN_ZIP"])
    for dock in iface.mainWindow().findChildren(QDockWidget):
        dock.setVisible(dock.objectName() in ("Layers", "ProcessingToolbox"))
        if dock.objectName() == "ProcessingToolbox":
            tree = dock.findChild(QTreeView)
            tree.setFilterString("wdn")
            tree.expandAll()
    picture(iface.mainWindow(), "install")
    run(opened("installlibraries", CONSENT=True))


def tutorial() -> None:
    """Each dialog finds its own pipes, nodes and catalogue."""
    run(opened("loadexample"))
    hide()
    picture(iface.mainWindow(), "example")
    dialog = opened("economicsizing")
    picture(dialog, "sizing-dialog")
    run(dialog)
    hide("Pipes", "Pressure at economic sizes")
    click("Economic sizes", "r < 0.1")
    picture(iface.mainWindow(), "sizing-map")

    iface.setActiveLayer(named("Pipes"))
    run(opened("reinforce", GROWTH=20, FIRE_FLOW=63, TIME_LIMIT=20))
    hide("Pressure after the improvements")
    choice = click("Reinforcement", "work = 1").size_choice
    choice.setCurrentIndex(0)
    choice.activated.emit(0)
    wait(3)
    picture(iface.mainWindow(), "what-if")

    iface.setActiveLayer(named("Pipes"))
    run(opened("fitbreaks", BREAKS=named("Breaks")))
    iface.setActiveLayer(named("Break rates"))
    run(opened("renewalplan", STREETS=named("Streets"), BUDGET=80_000, HORIZON=5, FIRE_FLOW=63))
    hide()
    controls = click("Renewal plan", "proj_no = 1")
    picture(iface.mainWindow(), "renewal-map")
    controls.drawing.click()
    run(plugins["wdn_design"].menu.panel.dialogs[-1])
    layout = QgsProject.instance().layoutManager().layoutByName("Renewal plan, projects")
    layout.atlas().beginRender()
    layout.atlas().first()
    QgsLayoutExporter(layout).renderPageToImage(0, dpi=60).save(str(IMAGES / "atlas.png"))


def development_review() -> None:
    """It needs ky4, and keeps the old pictures where that is absent."""
    from wdn_design.wdn_qgis_plugin.gis.development.answers import Demand, Main
    from wdn_design.wdn_qgis_plugin.gis.development.water_use import WaterUse
    from wdn_design.wdn_qgis_plugin.quantities import US

    model = IMAGES.parents[2] / "shared" / "networks" / "real" / "ky4.inp"
    if not model.is_file():
        return
    project, menu = QgsProject.instance(), plugins["wdn_design"].menu
    project.clear()
    project.setTitle("A subdivision of 200 homes")
    run(opened("importinp", INPUT=str(model)))
    menu.edit_criteria()
    for name, text in {"MAX_DAY_FACTOR": "1.5", "FIRE_FLOW": "1000", "MIN_DIAMETER": "8"}.items():
        menu.window.form.controls[name].line.setText(text)
    picture(menu.window, "criteria")
    menu.window.accept()
    menu.edit_prices()
    menu.window.source.setCurrentText("Built in: PVC, AWWA C900 DR18")
    menu.window.accept()
    iface.setActiveLayer(named("Pipes"))
    menu.draw_development()
    line = next(named("Pipes").getFeatures("id = 'P-1'")).geometry()
    x, y = line.interpolate(line.length() / 2).asPoint()
    for points in MAINS_FT:
        menu.drawing.draw_main([(x + east, y + north) for east, north in points], Main())
    menu.drawing.set_water_use(WaterUse.usual(US))
    menu.drawing.spread(Demand(200))
    menu.drawing.finish()
    run(opened("reinforce"))
    run(opened("makelayout"))
    layout = project.layoutManager().printLayouts()[0]
    QgsLayoutExporter(layout).renderPageToImage(0, dpi=70).save(str(IMAGES / "development-drawing.png"))


def main() -> None:
    QDesktopServices.openUrl = lambda _url: True  # no viewer is to cover the window
    try:
        install()
        tutorial()
        development_review()
    except Exception:
        traceback.print_exc(file=os.fdopen(2, "w", buffering=1))
        os._exit(1)
    os._exit(0)


QTimer.singleShot(1000, main)
