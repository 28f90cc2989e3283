"""The plugin that QGIS loads."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProject

from ..wdn_qgis_plugin.gis.compat import mend_batch_reports
from ..wdn_qgis_plugin.gis.looks import quantity_widget
from ..wdn_qgis_plugin.gis.study.keeper import Keeper
from .provider import Provider


class Plugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self.menu: Any = None
        self.keeper: Any = None
        self._undo_mends: Any = None

    def initProcessing(self) -> None:
        """Called on its own where there is no window, as in qgis_process."""
        if self.provider is None:
            self.provider, self._undo_mends = Provider(), mend_batch_reports()
            QgsApplication.processingRegistry().addProvider(self.provider)
            self.provider.refreshAlgorithms()  # a chain finds its steps only once the provider is registered
            quantity_widget.register()
            self.keeper = Keeper(QgsProject.instance())

    def initGui(self) -> None:
        from ..wdn_qgis_plugin.gis.menu import Menu

        self.initProcessing()
        self.menu = Menu(self.iface)

    def unload(self) -> None:
        if self.menu is not None:
            self.menu.remove()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self._undo_mends()
            self.keeper.remove()
        self.provider = self.menu = self.keeper = None
