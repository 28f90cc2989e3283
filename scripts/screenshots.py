"""Follows the tutorial in a real QGIS window and saves its pictures. `make screenshots` runs it."""

from __future__ import annotations

import os
import time
import traceback
from pathlib import Path
from typing import Any

import processing
import pyplugin_installer
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QDockWidget, QTreeView
from qgis.utils import iface

IMAGES = Path(os.environ["WDN_IMAGES"])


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
    while not dialog.runButton().isEnabled():
        wait(0.2)
    dialog.close()
    iface.messageBar().clearWidgets()


def named(name: str) -> Any:
    return QgsProject.instance().mapLayersByName(name)[0]


def show_only(*names: str) -> None:
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        node.setItemVisibilityChecked(node.name() in names)
        node.setExpanded(False)
        node.setExpanded(node.name() in names)
    iface.mainWindow().findChild(QDockWidget, "ResultsViewer").hide()
    iface.setActiveLayer(named(names[0]))
    iface.zoomToActiveLayer()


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
    run(opened("loadexample", EXAMPLE=2))
    network = {name.upper(): named(name) for name in ("Pipes", "Nodes", "Catalogue")}
    dialog = opened("economicsizing", **network, DISCOUNT_RATE=10, ENERGY_PRICE=1, MIN_PRESSURE=22)
    picture(dialog, "sizing-dialog")
    run(dialog)
    show_only("Economic sizes")
    picture(iface.mainWindow(), "sizing-map")
    run(opened("optimise", **network, MIN_PRESSURE=22, TIME_LIMIT=10))
    show_only("Least-cost design", "Pressure in the design")
    picture(iface.mainWindow(), "design-map")


def main() -> None:
    try:
        install()
        tutorial()
    except Exception:
        traceback.print_exc(file=os.fdopen(2, "w", buffering=1))
        os._exit(1)
    os._exit(0)


QTimer.singleShot(1000, main)
