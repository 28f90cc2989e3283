"""When a search must stop."""

from __future__ import annotations

import time
from collections.abc import Callable

NO_LIMIT_S = 1e9


class Deadline:
    """On the wall clock, so that it means the same in another process."""

    def __init__(self, seconds: float, cancelled: Callable[[], bool] | None = None) -> None:
        self.seconds, self._cancelled = seconds, cancelled
        self._started = time.time()
        self._ends = self._started + seconds

    @property
    def elapsed_s(self) -> float:
        return time.time() - self._started

    @property
    def left_s(self) -> float:
        return self._ends - time.time()

    @property
    def passed(self) -> bool:
        return self.left_s <= 0 or (self._cancelled is not None and self._cancelled())

    def share(self, fraction: float) -> Deadline:
        """An earlier deadline, for one part of the work that is left."""
        return _Part(self, fraction)

    def cut_short(self) -> None:
        self._ends = min(self._ends, time.time())


class _Part(Deadline):
    def __init__(self, whole: Deadline, fraction: float) -> None:
        super().__init__(fraction * whole.left_s, whole._cancelled)
        self._whole = whole

    @property
    def left_s(self) -> float:
        return min(super().left_s, self._whole.left_s)
