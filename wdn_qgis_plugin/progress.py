"""How the engine tells its caller what it is doing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from .errors import CancelledError


class FieldRead(NamedTuple):
    """One field of an input, and how it was understood."""

    layer: str
    meaning: str
    field: str
    unit: str
    values: str  # a few of them
    why: str


class Progress:
    """Keeps notes and warnings for the report. Subclass it to show them, or to cancel a run."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.fields_read: list[FieldRead] = []

    def note(self, message: str) -> None:
        """Record a choice that was made for the user."""
        if message not in self.notes:
            self.notes.append(message)
            self.show(message, warning=False)

    def warn(self, message: str) -> None:
        """Record something that the user must know before trusting the result."""
        if message not in self.warnings:
            self.warnings.append(message)
            self.show(message, warning=True)

    def read(self, fields: Sequence[FieldRead]) -> None:
        """Record how a layer's fields were understood."""
        self.fields_read += [each for each in fields if each not in self.fields_read]

    def show(self, message: str, *, warning: bool) -> None:
        """Called once for each new note or warning."""

    def advance(self, fraction: float) -> None:
        """Called with the share of the work that is done."""

    def cancelled(self) -> bool:
        """Return True to stop the run. A search then gives its best design so far."""
        return False

    def stop_if_cancelled(self) -> None:
        if self.cancelled():
            raise CancelledError("The run was cancelled. Nothing was written.")


class Quiet(Progress):
    """Follows another run's cancel button but keeps its own messages, for trial runs."""

    def __init__(self, parent: Progress, *, follow: bool = False) -> None:
        super().__init__()
        self._parent, self._follow = parent, follow

    def advance(self, fraction: float) -> None:
        if self._follow:
            self._parent.advance(fraction)

    def cancelled(self) -> bool:
        return self._parent.cancelled()


class Share(Quiet):
    """One stretch of another run's progress bar. Its messages go to that run."""

    def __init__(self, parent: Progress, start: float, end: float) -> None:
        super().__init__(parent)
        self._start, self._end = start, end

    def show(self, message: str, *, warning: bool) -> None:
        (self._parent.warn if warning else self._parent.note)(message)

    def read(self, fields: Sequence[FieldRead]) -> None:
        super().read(fields)
        self._parent.read(fields)

    def advance(self, fraction: float) -> None:
        self._parent.advance(self._start + min(fraction, 1.0) * (self._end - self._start))
