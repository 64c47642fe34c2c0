"""Detects that a vehicle is delayed, from state messages that are sent only on events."""

from __future__ import annotations

from ses_ros.fleet.known_route import KnownRoute

_SLOWNESS_ALLOWANCE = 1.5


class DelayDetector:
    """A vehicle that may move is delayed if it stands, or is overdue at its next location."""

    def __init__(self, route: KnownRoute, stall_after_s: float) -> None:
        self.delayed = False
        self._route, self._stall_after_s = route, stall_after_s
        self._phase: tuple[int, bool] | None = None
        self._due_s = 0.0

    def update(self, passed: int, released: int, *, driving: bool, now_s: float) -> None:
        """Takes how far the vehicle has come and may go."""
        if passed >= released:
            self.delayed, self._phase = False, None
            return
        if self._phase != (passed, driving):
            if driving or self._phase is None or self._phase[0] != passed:
                self.delayed = False
            self._phase = (passed, driving)
            move_s = _SLOWNESS_ALLOWANCE * self._route.move_s(passed + 1) if driving else 0.0
            self._due_s = now_s + self._stall_after_s + move_s
        self.delayed = self.delayed or now_s > self._due_s
