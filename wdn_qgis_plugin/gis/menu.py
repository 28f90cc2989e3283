"""The plugin's menu, which lists the jobs in the order in which they are done, and the offer to install libraries."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsProcessingException, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QPushButton

from ..errors import InputError, WdnError, listed
from ..quantities import CHOICES, Units
from .compat import tr
from .example import open_example
from .looks.changing_units import change_units
from .setup import libraries
from .study.choices import units_of
from .study.place import last_place
from .toolbox.algorithm import RESOURCES, icon

_TITLE = "WDN Design"


class Menu:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._project = QgsProject.instance()
        self.panel: Any = None
        self.window: Any = None  # the latest dialog or editor
        self.drawing: Any = None
        self._windows: list[Any] = []
        self.menu = iface.pluginMenu().addMenu(icon("plugin"), _TITLE)
        self._add(tr("Show the panel"), self.show_panel)
        self._add_jobs()
        self._add(tr("Install libraries…"), partial(self.open_dialog, "installlibraries"), needs_libraries=False)
        self._add(tr("Open the folder of the manual"), partial(_open, RESOURCES.parent / "docs"), needs_libraries=False)
        if not self._offer_libraries() and libraries.has_old_epanet():
            self._offer(
                tr(
                    "The plugin now solves with EPANET 2.3, which mends two faults of the 2.2 that you have. "
                    "Install it: QGIS need not restart."
                )
            )

    def _add_jobs(self) -> None:
        self.menu.addSection(tr("1 Start"))
        self._add(tr("Open an example with its results"), self.open_example)
        self._add_dialogs(
            importinp=tr("Import an EPANET file…"), preparenetwork=tr("Prepare a network from GIS layers…")
        )
        self.menu.addSection(tr("2 Set up the study"))
        self._add_units()
        self._add(tr("Design criteria…"), self.edit_criteria)
        self._add(tr("Prices…"), self.edit_prices)
        self._add(tr("Fields of the selected pipes…"), self.edit_fields)
        self._add(tr("Draw a development"), self.draw_development)
        self.menu.addSection(tr("3 Check"))
        self._add_dialogs(
            checknetwork=tr("Check the data…"), checkcriteria=tr("Check design criteria…"), fireflow=tr("Fire flow…")
        )
        self.menu.addSection(tr("4 Design"))
        self._add_dialogs(
            reinforce=tr("Reinforce a network, or size a development…"),
            optimise=tr("Design a new network…"),
            economicsizing=tr("Economic sizing…"),
        )
        self.menu.addSection(tr("5 Plan renewals"))
        self._add_dialogs(fitbreaks=tr("Fit breaks…"), renewalplan=tr("Renewal plan…"))
        self.menu.addSection(tr("6 Hand over"))
        self._add_dialogs(
            makelayout=tr("Drawing…"),
            billofquantities=tr("Bill of quantities…"),
            exportinp=tr("Export an EPANET file…"),
            savestudy=tr("Save the study to send…"),
        )
        self._add(tr("Open the study's folder"), self._open_folder)
        self.menu.addSeparator()

    def _add(self, text: str, work: Callable[[], None], *, needs_libraries: bool = True, menu: Any = None) -> Any:
        def guarded(_checked: bool = False) -> None:
            try:
                if needs_libraries and self._offer_libraries():
                    return
                if needs_libraries:
                    libraries.require_libraries()
                work()
            except (WdnError, QgsProcessingException) as error:
                self._iface.messageBar().pushMessage(_TITLE, escape(str(error)), Qgis.MessageLevel.Warning, 0)

        action = (self.menu if menu is None else menu).addAction(text)
        action.triggered.connect(guarded)
        return action

    def _add_dialogs(self, **texts: str) -> None:
        for algorithm, text in texts.items():
            self._add(text, partial(self.open_dialog, algorithm))

    def _add_units(self) -> None:
        menu = self.menu.addMenu(tr("Units"))
        actions = {each: self._add(tr(each.title), partial(self.choose_units, each), menu=menu) for each in CHOICES}

        def tick() -> None:
            for units, action in actions.items():
                action.setCheckable(True)
                action.setChecked(units is units_of(self._project))

        menu.aboutToShow.connect(tick)

    def choose_units(self, units: Units) -> None:
        change_units(self._project, units)
        if self.panel is not None:
            self.panel.reopen()

    def _show(self, window: Any) -> None:
        """Python must hold a window for as long as it is open."""
        self._windows = [*(each for each in self._windows if not sip.isdeleted(each) and each.isVisible()), window]
        self.window = window
        window.show()

    def open_dialog(self, algorithm: str) -> None:
        import processing

        self._show(processing.createAlgorithmDialog(f"wdn:{algorithm}"))

    def edit_criteria(self) -> None:
        from .editors.criteria import CriteriaEditor

        self._edit(CriteriaEditor(self._project, self._iface.mainWindow()))

    def edit_prices(self) -> None:
        from .editors.prices import PricesEditor

        self._edit(PricesEditor(self._project, self._iface.mainWindow()))

    def edit_fields(self) -> None:
        from .editors.fields import editor_for_selection

        self._edit(editor_for_selection(self._project, self._iface))

    def _edit(self, editor: Any) -> None:
        editor.setModal(True)
        self._show(editor)

    def draw_development(self) -> None:
        from .development.drawing import start_drawing

        self.drawing = start_drawing(self._iface)

    def _open_folder(self) -> None:
        place = last_place(self._project)
        if place is None:
            raise InputError(tr("The study has no folder yet. Save the project first."))
        _open(place.folder if place.folder.is_dir() else place.home)

    def show_panel(self) -> None:
        if self.panel is None and not self._offer_libraries():
            libraries.require_libraries()
            from .panel.dock import Panel

            self.panel = Panel(self._iface.mapCanvas(), self._iface.mainWindow())
            self.panel.controls.jobs.setMenu(self.menu)
            self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        if self.panel is not None:
            self.panel.show()
            self._iface.mapCanvas().setMapTool(self.panel.tool)

    def remove(self) -> None:
        if self.drawing is not None:
            from .development.drawing import stop_drawing

            stop_drawing()
        if self.panel is not None:
            self._iface.actionPan().trigger()  # QGIS goes back to its last tool, and crashes if that is gone
            self._iface.removeDockWidget(self.panel)
            self.panel.remove()
        self._iface.pluginMenu().removeAction(self.menu.menuAction())
        self.menu.deleteLater()

    def _offer_libraries(self) -> bool:
        absent = libraries.missing()
        if absent:
            self._offer(tr("The plugin needs {}.").format(listed(absent)))
        return bool(absent)

    def _offer(self, text: str) -> None:
        bar = self._iface.messageBar()
        message, button = bar.createMessage(_TITLE, text), QPushButton(tr("Install…"))
        button.clicked.connect(lambda: bar.popWidget(message))
        button.clicked.connect(lambda: self.open_dialog("installlibraries"))
        message.layout().addWidget(button)
        bar.pushWidget(message, Qgis.MessageLevel.Warning, 0)

    def open_example(self) -> None:
        open_example(self._iface)
        self.show_panel()


def _open(folder: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(folder)))
