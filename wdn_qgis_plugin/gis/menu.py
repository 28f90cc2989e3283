"""The plugin's small menu, and the offer to install what is missing."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsProcessingException, QgsProject
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QPushButton

from ..analyses.parameters.standard import STANDARD
from ..errors import listed
from .compat import tr
from .setup import libraries
from .toolbox.algorithm import RESOURCES, icon

_TITLE = "WDN Design"
_TOWN = 3


class Menu:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.panel: Any = None
        self._menu = iface.pluginMenu().addMenu(icon("plugin"), _TITLE)
        for text, work in (
            (tr("Show the panel"), self.show_panel),
            (tr("Open an example with its results"), self.open_example),
            (tr("Save assumptions…"), lambda: _dialog("saveassumptions")),
            (tr("Save standard of service…"), lambda: _dialog("savestandard")),
            (tr("Install libraries…"), lambda: _dialog("installlibraries")),
            (
                tr("Open the folder of the manual"),
                lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(str(RESOURCES.parent / "docs"))),
            ),
        ):
            self._menu.addAction(text).triggered.connect(lambda _checked=False, work=work: work())
        if not self._offer_libraries() and libraries.has_old_epanet():
            self._offer(
                tr(
                    "The plugin now solves with EPANET 2.3, which mends two faults of the 2.2 that you have. "
                    "Install it: QGIS need not restart."
                )
            )

    def show_panel(self) -> None:
        if self.panel is None and not self._offer_libraries():
            libraries.require_libraries()
            from .panel.dock import Panel

            self.panel = Panel(self._iface.mapCanvas(), self._iface.mainWindow())
            self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        if self.panel is not None:
            self.panel.show()
            self._iface.mapCanvas().setMapTool(self.panel.tool)

    def remove(self) -> None:
        if self.panel is not None:
            self._iface.removeDockWidget(self.panel)
            self.panel.remove()
        self._iface.pluginMenu().removeAction(self._menu.menuAction())
        self._menu.deleteLater()

    def _offer_libraries(self) -> bool:
        absent = libraries.missing()
        if absent:
            self._offer(tr("The plugin needs {}.").format(listed(absent)))
        return bool(absent)

    def _offer(self, text: str) -> None:
        bar = self._iface.messageBar()
        message, button = bar.createMessage(_TITLE, text), QPushButton(tr("Install…"))
        button.clicked.connect(lambda: bar.popWidget(message))
        button.clicked.connect(lambda: _dialog("installlibraries"))
        message.layout().addWidget(button)
        bar.pushWidget(message, Qgis.MessageLevel.Warning, 0)

    def open_example(self) -> None:
        import processing

        if self._offer_libraries():
            return
        layers = {f"OUTPUT_{name}": "TEMPORARY_OUTPUT" for name in ("PIPES", "NODES")}
        more = {f"OUTPUT_{name}": "TEMPORARY_OUTPUT" for name in ("CATALOGUE", "SETTINGS", "STREETS", "BREAKS")}
        safe = {each.name: each.dialog for each in STANDARD if each.dialog is not None}
        try:
            example = processing.runAndLoadResults("wdn:loadexample", {"EXAMPLE": _TOWN, **more, **layers})
            given = {name: example[f"OUTPUT_{name}"] for name in ("PIPES", "NODES", "SETTINGS", "CATALOGUE")}
            sized = processing.runAndLoadResults(
                "wdn:economicsizing", {**given, **safe, **layers, "OUTPUT_REPORT": "TEMPORARY_OUTPUT"}
            )
        except QgsProcessingException as error:
            self._iface.messageBar().pushCritical(_TITLE, str(error))
            return
        project = QgsProject.instance()
        for name in ("PIPES", "NODES", "BREAKS"):
            project.layerTreeRoot().findLayer(example[f"OUTPUT_{name}"]).setItemVisibilityChecked(False)
        self._iface.setActiveLayer(project.mapLayer(sized["OUTPUT_PIPES"]))
        self._iface.zoomToActiveLayer()
        link = QUrl.fromLocalFile(sized["OUTPUT_REPORT"]).toString()
        text = tr('This made-up town is {:.0f} % optimal. <a href="{}">Open the report</a>').format(
            sized["OPTIMALITY"], link
        )
        self._iface.messageBar().pushMessage(_TITLE, text, Qgis.MessageLevel.Success, 0)
        self.show_panel()


def _dialog(algorithm: str) -> None:
    import processing

    processing.execAlgorithmDialog(f"wdn:{algorithm}")
