"""A time limit that several calls of the compiled code share."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable


class Limit:
    """It starts on construction, and ends early once `cancel` is set."""

    def __init__(self, time_limit_s: float | None, cancel: threading.Event | None = None) -> None:
        self.cancel, self._length_s = cancel, math.inf if time_limit_s is None else time_limit_s
        self._end_s = time.perf_counter() + self._length_s

    @property
    def is_cancelled(self) -> bool:
        """Whether it has been ended early."""
        return self.cancel is not None and self.cancel.is_set()

    @property
    def left_s(self) -> float:
        """The time until it ends."""
        return 0.0 if self.is_cancelled else max(self._end_s - time.perf_counter(), 0.0)

    def share(self, share: float) -> Limit:
        """A limit from now, for at most that share of this one's whole length."""
        return Limit(min(self.left_s, share * self._length_s), self.cancel)

    def left(self) -> tuple[float, Callable[[], bool] | None]:
        """As the compiled code takes it."""
        return self.left_s, self.cancel.is_set if self.cancel else None
