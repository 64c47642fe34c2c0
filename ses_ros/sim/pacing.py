"""Decides when the simulated clock may tick, so that it never outruns the other nodes."""

from __future__ import annotations

import math

_PATIENCE_S = 0.5


class Answers:
    """The answers that another process owes, one at most for each robot.

    The clock waits for an overdue answer, but not for long, since the sender may be dead. After
    giving up, the clock waits for no answers until the sender is heard from again.
    """

    def __init__(self, max_lag_s: float) -> None:
        self._max_lag_s = max_lag_s
        self._asked_s: dict[int, float] = {}
        """The simulated time since which each robot's answer is due, oldest first."""
        self._waiting_since_s = math.inf
        self.alive = False

    def expect(self, robot: int, now_s: float) -> None:
        """An answer is due from now, unless an earlier one still is."""
        if self.alive:
            self._asked_s.setdefault(robot, now_s)

    def receive(self, robot: int) -> None:
        """The answer has come."""
        self._asked_s.pop(robot, None)
        self._waiting_since_s = math.inf
        self.alive = True

    def hold_clock(self, now_s: float, wall_s: float) -> bool:
        """Whether the clock must stand still for now."""
        if now_s - next(iter(self._asked_s.values()), math.inf) < self._max_lag_s:
            return False
        self._waiting_since_s = min(self._waiting_since_s, wall_s)
        if wall_s - self._waiting_since_s > _PATIENCE_S:
            self._asked_s.clear()
            self.alive = False
        return self.alive
