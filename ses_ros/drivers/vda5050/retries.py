"""Decides when a vehicle that waits after a critical error is to try again."""

from __future__ import annotations

import math

from ses_ros.drivers.vda5050.states import State

_LONGEST_WAIT_S = 60.0


class Retries:
    """Such a vehicle keeps its order and never resumes it, so only a cancel and a new one help."""

    def __init__(self, first_wait_s: float) -> None:
        self.count = 0
        """How many new orders the vehicle has taken in this way since its last arrival."""
        self._first_wait_s = self._wait_s = first_wait_s
        self._passed = -1
        self._cancelled = ""
        self._due_s = math.inf

    def is_due(self, state: State, passed: int, now_s: float) -> bool:
        """Whether to cancel the order in this state."""
        if self._cancelled and state.order_id != self._cancelled:
            self.count, self._cancelled, self._due_s = self.count + 1, "", math.inf
            self._wait_s = min(2 * self._wait_s, _LONGEST_WAIT_S)
        if passed != self._passed:
            self.count, self._passed, self._wait_s = 0, passed, self._first_wait_s
        if not state.has_given_up or not state.has_nodes_ahead or state.is_held:
            self._due_s = math.inf
            return False
        self._due_s = min(self._due_s, now_s + self._wait_s)
        if now_s >= self._due_s:
            self._cancelled = state.order_id
        return now_s >= self._due_s
