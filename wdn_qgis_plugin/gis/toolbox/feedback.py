"""The engine's messages and progress, shown by Processing."""

from __future__ import annotations

import time
from collections.abc import Sequence

from qgis.core import QgsProcessingFeedback
from qgis.PyQt.QtCore import QCoreApplication

from ...progress import FieldRead, Progress
from ...quantities import current_units
from ..compat import on_main_thread

_TURN_S = 0.1


class Feedback(Progress):
    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        super().__init__()
        self._feedback, self._next_turn = feedback, time.monotonic() + _TURN_S
        self._done = 0.0  # our own, since in a chain QGIS's still stands at the last step's 100

    def show(self, message: str, *, warning: bool) -> None:
        (self._feedback.pushWarning if warning else self._feedback.pushInfo)(current_units().loadings_in(message))

    def read(self, fields: Sequence[FieldRead]) -> None:
        rows = [each[1:] for each in fields if each not in self.fields_read]
        super().read(fields)
        if rows:
            rows.insert(0, ("Meaning", "Field", "Unit", "Values", "Why"))
            widths = [max(map(len, column)) for column in zip(*rows)]
            for row in rows:
                self._feedback.pushConsoleInfo(" | ".join(map(str.ljust, row, widths)).rstrip())

    def advance(self, fraction: float) -> None:
        self._done = max(self._done, min(fraction, 1.0))
        self._feedback.setProgress(100 * self._done)

    def cancelled(self) -> bool:
        # QGIS 3.22 runs chains and batches on the main thread, where the window and its Cancel button would be dead.
        if time.monotonic() > self._next_turn and on_main_thread():
            QCoreApplication.processEvents()
            self._next_turn = time.monotonic() + _TURN_S
        return bool(self._feedback.isCanceled())
