"""Runs jobs off the main thread, one at a time. A newer job of a kind takes the place of an older."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any

from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal

from ..errors import WdnError


class Worker(QObject):
    failed = pyqtSignal(str)
    _finished = pyqtSignal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._pool = ThreadPoolExecutor(1)
        self._latest: dict[str, object] = {}
        self._finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def is_busy(self) -> bool:
        return bool(self._latest)

    def start(self, kind: str, work: Callable[[], Any], done: Callable[[Any], None]) -> None:
        """`done` gets the result on the main thread."""
        token = self._latest[kind] = object()
        context = copy_context()  # with the units that are in force
        future = self._pool.submit(lambda: context.run(work) if self._latest.get(kind) is token else None)
        future.add_done_callback(lambda _: self._finished.emit((kind, token, future, done)))

    def forget(self) -> None:
        self._latest.clear()

    def stop(self) -> None:
        self.forget()
        self._pool.shutdown()

    def _deliver(self, message: tuple[Any, ...]) -> None:
        kind, token, future, done = message
        if self._latest.get(kind) is token:
            del self._latest[kind]
            try:
                done(future.result())
            except WdnError as error:
                self.failed.emit(str(error))
