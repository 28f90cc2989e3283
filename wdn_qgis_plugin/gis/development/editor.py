"""Completes each edit that the user makes with QGIS's tools.

QGIS crashes if features are changed from within its signals of editing or of Undo. So the signals only take notes,
and the work is done once QGIS is back in its event loop.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...errors import CancelledError, InputError, WdnError
from ...quantities import shown_in
from ..compat import tr
from .answers import Main, Node
from .edits import DISCARDED, Edits
from .history import History
from .site import Site


class Editor(QObject):
    settled = pyqtSignal()
    remarked = pyqtSignal(str)
    refused = pyqtSignal(str)

    def __init__(self, site: Site) -> None:
        super().__init__()
        self.site = site
        self.layers = (site.pipes.layer, site.nodes.layer)
        self.history = History(self.layers, site.project)
        self._is_working = False
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(lambda: self.telling(self.settle))
        self._edits = Edits(site)
        self._links: list[tuple[Any, Any]] = []
        for notes in (self._edits.pipes, self._edits.nodes):
            wakers = (notes.layer.undoStack().indexChanged, notes.layer.afterCommitChanges, notes.layer.afterRollBack)
            self._links += [*notes.links, *((signal, self._wake) for signal in wakers)]
        for signal, slot in self._links:
            signal.connect(slot)

    def close(self) -> None:
        self._timer.stop()
        while self._links:
            signal, slot = self._links.pop()
            signal.disconnect(slot)

    def _wake(self, *_: object) -> None:
        if not self._is_working:
            self._timer.start(0)

    def telling(self, work: Callable[[], object]) -> None:
        """For work that no script waits on: a refusal goes to the user."""
        try:
            work()
        except WdnError as error:
            self.refused.emit(str(error))

    def settle(self, answer: Main | Node | None = None) -> None:
        """Deal with what the user last did. `answer` stands in for the form."""
        if self._is_working or any(layer.isEditCommandActive() for layer in self.layers):
            return
        endings = self._edits.pipes.endings | self._edits.nodes.endings
        if endings:
            self._work(lambda: self._end_together(is_saved=endings != {DISCARDED}))
        elif self.history.has_new_edit:
            self._step(tr("Draw a development"), lambda: self._edits.complete(answer))
        else:
            self._work(self.history.follow_undo)

    def step(self, text: str, work: Callable[[], None]) -> None:
        """An edit of the plugin's own, which one Undo takes back."""
        self.settle()
        self._step(text, work)

    def _step(self, text: str, work: Callable[[], None]) -> None:
        def as_one_step() -> None:
            self.start_editing()
            with self.history.step(text), shown_in(self.site.units):
                work()
            if self.site.remarks:
                self.remarked.emit(" ".join(dict.fromkeys(self.site.remarks)))

        self._work(as_one_step)

    def start_editing(self) -> None:
        for layer in self.layers:
            if not (layer.isEditable() or layer.startEditing()):
                raise InputError(tr('"{}" can no longer be edited.').format(layer.name()))

    def _work(self, work: Callable[[], None]) -> None:
        self._timer.stop()
        self._is_working = True
        try:
            work()
        except CancelledError:
            pass  # the user closed a form, and the step has been taken back
        finally:
            self._is_working = False
            self.site.remarks.clear()
            self._edits.clear()
            self.settled.emit()

    def _end_together(self, *, is_saved: bool) -> None:
        """Mains without their nodes are no network, so what is done to one layer's edits is done to the other's."""
        try:
            for layer in (each for each in self.layers if each.isModified()):
                if not is_saved:
                    layer.rollBack(False)
                elif not layer.commitChanges(False):
                    raise unsaved(layer)
            if not is_saved:
                self.history.restore_first_use()
        finally:
            self.history.restart()


def unsaved(layer: QgsVectorLayer) -> InputError:
    text = tr('"{}" could not be saved, and still holds your edits. {}')
    return InputError(text.format(layer.name(), " ".join(layer.commitErrors())))
