"""The Processing provider, and the plugin that QGIS loads."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..wdn_qgis_plugin.gis.algorithm import icon
from .registry import ALGORITHMS


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "wdn"

    def name(self) -> str:
        return "WDN Design"

    def icon(self) -> QIcon:
        return icon("plugin")

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())


class Plugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Provider | None = None

    def initProcessing(self) -> None:
        """Called on its own where there is no window, as in qgis_process."""
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
