"""The toolbar that is shown while drawing."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLabel, QMainWindow, QToolBar

from ..compat import tr


class Bar(QToolBar):
    def __init__(self, window: QMainWindow) -> None:
        super().__init__(tr("Draw a development"), window)
        self._window = window
        self.setObjectName("WdnDesignDrawing")
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        self.toggleViewAction().setVisible(False)  # it holds the way out
        self.totals = QLabel()
        self.totals.setContentsMargins(12, 0, 12, 0)

    def button(self, text: str, tip: str, work: Callable[[], object], *, is_tool: bool = False) -> Any:
        action = self.addAction(text)
        action.setToolTip(tip)
        action.setCheckable(is_tool)
        action.triggered.connect(lambda _checked=False: work())
        return action

    def open(self) -> None:
        """On a row of its own, where QGIS's toolbars cannot push it out of view."""
        self.addWidget(self.totals)
        self._window.addToolBarBreak()
        self._window.addToolBar(self)
        self.show()

    def remove(self) -> None:
        self._window.removeToolBarBreak(self)
        self._window.removeToolBar(self)
        self.deleteLater()
