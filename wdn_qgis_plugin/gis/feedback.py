"""The engine's messages and progress, shown by Processing."""

from __future__ import annotations

from qgis.core import QgsProcessingFeedback

from ..progress import Progress


class Feedback(Progress):
    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        super().__init__()
        self._feedback = feedback

    def show(self, message: str, *, warning: bool) -> None:
        (self._feedback.pushWarning if warning else self._feedback.pushInfo)(message)

    def advance(self, fraction: float) -> None:
        self._feedback.setProgress(max(self._feedback.progress(), 100 * min(fraction, 1.0)))

    def cancelled(self) -> bool:
        return bool(self._feedback.isCanceled())
