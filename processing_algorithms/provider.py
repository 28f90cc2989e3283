"""The Processing provider: the algorithms, and the modeller chains made of them."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..wdn_qgis_plugin.gis.compat import tr
from ..wdn_qgis_plugin.gis.toolbox.algorithm import RESOURCES, icon
from ..wdn_qgis_plugin.gis.toolbox.companions import companions
from ..wdn_qgis_plugin.gis.toolbox.study_values import open_with_study
from ..wdn_qgis_plugin.gis.toolbox.with_dialog import WithDialog
from .registry import ALGORITHMS

CHAINS = {
    "audit": tr("Audit: prepare, simulate, economic sizing, ELF"),
    "design": tr("Design: import, break-aware design, export"),
    "renewal": tr("Renewal: fit breaks, criticality, plan"),
}


class Chain(WithDialog, QgsProcessingModelAlgorithm):
    """A model's name is its id too. This one has a title beside it."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.fromFile(str(RESOURCES / "models" / f"{name}.model3"))

    def displayName(self) -> str:
        return CHAINS[self.name()]

    def createInstance(self) -> Chain:
        chain = Chain(self.name())
        open_with_study(chain, companions())
        return chain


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
        if QgsApplication.processingRegistry().providerById(self.id()):
            for name in CHAINS:
                self.addAlgorithm(Chain(name))
