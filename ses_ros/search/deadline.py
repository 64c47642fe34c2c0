"""Stops a search written in Python at its time limit, or when it is cancelled."""

from __future__ import annotations

import math
import threading
import time


class OutOfTimeError(Exception):
    """The search must stop now."""


class Deadline:
    """A time limit that starts on construction."""

    def __init__(self, time_limit_s: float | None, cancel: threading.Event | None) -> None:
        self._end_s = math.inf if time_limit_s is None else time.perf_counter() + time_limit_s
        self._cancel = cancel or threading.Event()

    def check(self) -> None:
        """Raises `OutOfTimeError` once the time is up or the search is cancelled."""
        if self._cancel.is_set() or time.perf_counter() >= self._end_s:
            raise OutOfTimeError
