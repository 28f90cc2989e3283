"""The Qt-facing code under a real PyQt6. No QGIS 4 can be had, so QGIS's own classes are stand-ins."""

import ast
import importlib
import os
import sys
import time
import types
from functools import reduce
from pathlib import Path
from unittest.mock import MagicMock

import PyQt6
import pytest
from PyQt6 import QtCore, QtGui, QtWidgets

os.environ["QT_QPA_PLATFORM"] = "offscreen"


class StandIn(type):
    def __getattr__(cls, name):
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(cls.mock, name)


def qgis_module(name):
    def class_named(title):
        if title.startswith("__"):
            raise AttributeError(title)
        members = {"mock": MagicMock(), "__init__": lambda *_, **__: None}
        setattr(
            module, title, StandIn(title, (), {**members, "__getattr__": lambda self, name: getattr(type(self), name)})
        )
        return getattr(module, title)

    module = sys.modules[name] = types.ModuleType(name)
    module.__getattr__, module.__path__ = class_named, []
    return module


core = [qgis_module(name) for name in ("qgis", "qgis.gui", "qgis.core")][-1]
core.Qgis.QGIS_VERSION_INT, core.QgsApplication.locale = 40000, lambda: "de"
core.QgsApplication.qgisSettingsDirPath = lambda: os.devnull
sys.modules.update({f"qgis.PyQt.{each.__name__.split('.')[1]}": each for each in (QtCore, QtGui, QtWidgets)})
for name in ("processing", "processing.gui", "processing.gui.algorithm_widget"):
    qgis_module(name)
sys.modules.update({"qgis.PyQt": PyQt6, "osgeo": MagicMock()})
APPLICATION = QtWidgets.QApplication([])
PACKAGE = Path(importlib.import_module("wdn_design").__file__).parent
SOURCES = [*(PACKAGE / "wdn_qgis_plugin" / "gis").rglob("*.py"), *(PACKAGE / "processing_algorithms").glob("*.py")]


def gis(name):
    return importlib.import_module(f"wdn_design.wdn_qgis_plugin.gis.{name}")


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)
def test_a_module_loads_and_its_qt_names_exist(path):
    module = importlib.import_module(".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts))
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        first, *rest = ast.unparse(node).split(".") if isinstance(node, ast.Attribute) else [""]
        is_qt = getattr(getattr(module, first, None), "__module__", "").startswith("PyQt")
        if is_qt and all(map(str.isidentifier, rest)) and first != "QVariant":  # its types are for QGIS before 3.38
            assert reduce(getattr, rest, getattr(module, first)) is not None
    assert "PyQt5" not in sys.modules


def test_values_and_fields(monkeypatch):
    compat = gis("compat")
    values = None, QtCore.QVariant(), QtCore.QDate(2020, 2, 3), QtCore.QDate(), 1.5
    assert list(map(compat.plain_value, values)) == [None, None, "2020-02-03", None, 1.5]
    monkeypatch.setattr(compat, "QgsField", lambda *given: given)
    assert compat.new_field("r", float) == ("r", QtCore.QMetaType.Type.Double)
    gis("translation").install_translation()
    assert compat.on_main_thread() and compat.tr("Size") == "Size"


def test_the_menu_opens_the_panel_whose_worker_answers(monkeypatch):
    window, iface = QtWidgets.QMainWindow(), MagicMock()
    iface.pluginMenu.return_value, iface.mainWindow.return_value = window.menuBar().addMenu("Plugins"), window
    iface.addDockWidget, iface.removeDockWidget = window.addDockWidget, window.removeDockWidget
    monkeypatch.setattr(gis("panel.dock"), "scenarios", lambda _: [])
    menu = gis("menu").Menu(iface)
    iface.pluginMenu().actions()[0].menu().actions()[0].trigger()
    window.show()
    panel, controls, picture = menu.panel, menu.panel.controls, QtCore.QBuffer()
    assert controls.sentence.text() == "Choose a job to start." and not controls.report.isEnabled()

    QtGui.QImage(30, 20, QtGui.QImage.Format.Format_RGB32).save(picture, "PNG")
    panel.worker.start("chart", lambda: bytes(picture.data()), controls.show_chart)
    while panel.worker.is_busy:
        APPLICATION.processEvents()
        time.sleep(0.01)
    assert controls.chart.pixmap().width() == 30

    monkeypatch.setattr(panel, "_move", None)
    with QtCore.QSignalBlocker(controls.year):
        controls.year.setValue(7)
    panel._picked, panel._scenario, changes = (None, 4), MagicMock(), []
    monkeypatch.setattr(panel, "_change", lambda work: changes.append(work()))
    controls.size_choice.addItem("150 mm", 3)
    controls.size_choice.activated.emit(0)
    controls.pinned.clicked.emit(True)
    panel._scenario.resize.assert_called_once_with(4, 3)
    panel._scenario.pin.assert_called_once_with(4, pinned=True)
    menu.remove()
    assert not iface.pluginMenu().actions()
