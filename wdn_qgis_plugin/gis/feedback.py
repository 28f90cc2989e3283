"""The engine's messages and progress, shown by Processing."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsProcessingFeedback

from ..progress import FieldRead, Progress


class Feedback(Progress):
    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        super().__init__()
        self._feedback = feedback

    def show(self, message: str, *, warning: bool) -> None:
        (self._feedback.pushWarning if warning else self._feedback.pushInfo)(message)

    def read(self, fields: Sequence[FieldRead]) -> None:
        rows = [each[1:] for each in fields if each not in self.fields_read]
        super().read(fields)
        if rows:
            rows.insert(0, ("Meaning", "Field", "Unit", "Values", "Why"))
            widths = [max(map(len, column)) for column in zip(*rows)]
            for row in rows:
                self._feedback.pushConsoleInfo(" | ".join(map(str.ljust, row, widths)).rstrip())

    def advance(self, fraction: float) -> None:
        self._feedback.setProgress(max(self._feedback.progress(), 100 * min(fraction, 1.0)))

    def cancelled(self) -> bool:
        return bool(self._feedback.isCanceled())
