"""Makes the undo stacks of the pipes and the nodes move as one.

QGIS keeps a stack for each layer, and undoes on the active one only. A step here is whatever the user did, with all
that followed from it. It ends with a command on both stacks, so Undo reaches it from either layer.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from qgis.core import QgsProject, QgsVectorLayer

from .water_use import WaterUse, store_water_use, water_use_of


class _Mark(NamedTuple):
    """The state after a step."""

    indexes: tuple[int, ...]
    text: str
    use: WaterUse | None  # the demands of that state were worked out from it


class History:
    def __init__(self, layers: Sequence[QgsVectorLayer], project: QgsProject) -> None:
        self._layers = layers
        self._project = project
        self.restart()

    def restart(self) -> None:
        """After saving or discarding, there is nothing to undo."""
        for layer in self._layers:
            if not layer.isModified():
                layer.undoStack().clear()
        self._marks = [self._mark("")]
        self._place = 0

    def _mark(self, text: str) -> _Mark:
        return _Mark(tuple(each.undoStack().index() for each in self._layers), text, water_use_of(self._project))

    @property
    def has_new_edit(self) -> bool:
        """Undo and Redo leave the commands on a stack as they are. An edit replaces the last ones."""
        last = self._marks[-1]
        return any(
            stack.count() != index or (last.text and stack.text(index - 1) != last.text)
            for stack, index in zip((each.undoStack() for each in self._layers), last.indexes)
        )

    def follow_undo(self) -> None:
        """Finish, on both layers, the Undo or Redo that the user began on one."""
        for side, layer in enumerate(self._layers):
            index = layer.undoStack().index()
            indexes = [mark.indexes[side] for mark in self._marks]
            if index < indexes[self._place]:
                self._go_to(max((place for place, each in enumerate(indexes) if each <= index), default=0))
            elif index > indexes[self._place]:
                self._go_to(min(place for place, each in enumerate(indexes) if each >= index))

    def _go_to(self, place: int) -> None:
        self._place = place
        mark = self._marks[place]
        for layer, index in zip(self._layers, mark.indexes):
            layer.undoStack().setIndex(index)
            layer.triggerRepaint()
        self._restore_use(mark)

    def _restore_use(self, mark: _Mark) -> None:
        if water_use_of(self._project) != mark.use:
            store_water_use(self._project, mark.use)

    def restore_first_use(self) -> None:
        """For when the layers' edits have been discarded. A project that is being closed has none, and gets none."""
        if water_use_of(self._project) is not None:
            self._restore_use(self._marks[0])

    @contextmanager
    def step(self, text: str) -> Iterator[None]:
        """If the block fails, the user's own edit is taken back with it."""
        for layer in self._layers:
            layer.beginEditCommand(text)
        is_done = False
        try:
            yield
            is_done = True
        finally:
            for layer in self._layers:
                layer.endEditCommand()
                layer.triggerRepaint()
            del self._marks[self._place + 1 :]
            if is_done:
                self._marks.append(self._mark(text))
                self._place += 1
            else:
                self._take_back()

    def _take_back(self) -> None:
        self._go_to(self._place)
        for stack in (each.undoStack() for each in self._layers):
            # Qt drops an obsolete command in place of redoing it, so Redo cannot bring back half a step.
            for _ in range(stack.count() - stack.index()):
                stack.command(stack.index()).setObsolete(True)
                stack.redo()
