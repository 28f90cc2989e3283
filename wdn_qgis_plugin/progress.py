"""How the engine tells its caller what it is doing."""

from __future__ import annotations

from .errors import CancelledError


class Progress:
    """Keeps notes and warnings for the report. Subclass it to show them, or to cancel a run."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []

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

    def show(self, message: str, *, warning: bool) -> None:
        """Called once for each new note or warning."""

    def advance(self, fraction: float) -> None:
        """Called with the share of the work that is done."""

    def cancelled(self) -> bool:
        return False

    def stop_if_cancelled(self) -> None:
        if self.cancelled():
            raise CancelledError("The run was cancelled. Nothing was written.")


class Quiet(Progress):
    """Follows another run's cancel button but keeps its own messages, for trial runs."""

    def __init__(self, parent: Progress) -> None:
        super().__init__()
        self._parent = parent

    def cancelled(self) -> bool:
        return self._parent.cancelled()
