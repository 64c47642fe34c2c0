"""The time limit, the progress and the failure of a planner."""

from __future__ import annotations

import math
from collections.abc import Callable
from time import monotonic
from typing import TypeAlias

from ses_ros.errors import InputError

OnProgress: TypeAlias = Callable[[str], None]

DEFAULT_TIME_LIMIT_S = 60.0

_REPORT_EVERY_S = 0.1


class NoPlanError(InputError):
    """No plan exists, or none was found in time."""


class OutOfTimeError(NoPlanError):
    """The time limit has passed."""


class Effort:
    """What a planner has spent. Planners decide by work, not time, so results are repeatable."""

    def __init__(
        self, time_limit_s: float = DEFAULT_TIME_LIMIT_S, on_progress: OnProgress | None = None
    ) -> None:
        if not 0 < time_limit_s < math.inf:
            raise InputError(f"the time limit must be a positive number, not {time_limit_s}")
        self.time_limit_s = time_limit_s
        self.work = 0
        """Expanded search nodes, or an equivalent amount of other work."""
        self.splits = 0
        """The nodes that conflict-based search has expanded."""
        self.state = "not started"
        """What the planner is doing, for progress and error messages."""
        self._on_progress = on_progress
        self._next_report = monotonic()
        self._deadline = self._next_report + time_limit_s

    @property
    def left_s(self) -> float:
        """The time until the limit."""
        return max(self._deadline - monotonic(), 0.0)

    def spend(self, work: int) -> None:
        """Counts work and reports progress. Raises `OutOfTimeError` once the limit has passed."""
        self.work += work
        if monotonic() > self._deadline:
            raise self.out_of_time(self.state)
        self.report(self.state)

    def report(self, state: str) -> None:
        """Sets `state` and reports it, at most ten times a second."""
        self.state = state
        if self._on_progress and (now := monotonic()) >= self._next_report:
            self._next_report = now + _REPORT_EVERY_S
            self._on_progress(state)

    def out_of_time(self, state: str) -> OutOfTimeError:
        """The error of a planner that has to give up."""
        return OutOfTimeError(f"no plan within {self.time_limit_s:g} s: {state}")
