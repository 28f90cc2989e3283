"""Loads the results of a cancelled run or chain, which QGIS would throw away."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingContext
from qgis.PyQt.QtCore import QCoreApplication, QObject, Qt, pyqtSignal, pyqtSlot

if TYPE_CHECKING:
    from ..looks.styles import Written

_under_way: set[QObject] = set()  # the algorithm may be gone before the main thread comes to them


class _Delivery(QObject):
    """Carries one layer to the main thread, and to a moment after the run."""

    sent = pyqtSignal()

    def __init__(self, written: Written, context: QgsProcessingContext) -> None:
        super().__init__()
        details = context.layerToLoadOnCompletionDetails(written.destination)
        self._written, self._name, self._project = written, details.name, details.project
        self._layer: Any = context.takeResultLayer(written.destination)
        for each in [self] if self._layer is None else [self, self._layer]:
            each.moveToThread(QCoreApplication.instance().thread())
        self.sent.connect(self._load, Qt.ConnectionType.QueuedConnection)

    @pyqtSlot()
    def _load(self) -> None:
        self._written.load(self._layer, self._name, self._project)
        _under_way.discard(self)


def load_cancelled_results(outputs: Iterable[Written], context: QgsProcessingContext) -> bool:
    """Gives whether any layer is on its way."""
    wanted = [each for each in outputs if context.willLoadLayerOnCompletion(each.destination)]
    deliveries = [_Delivery(each, context) for each in wanted]
    context.setLayersToLoadOnCompletion({})
    _under_way.update(deliveries)
    for delivery in deliveries:
        delivery.sent.emit()
    return bool(deliveries)
