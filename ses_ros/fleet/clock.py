"""Derives a steady time from a ROS clock that may stand still or jump."""

from __future__ import annotations

from typing import NamedTuple

HEARTBEAT_S = 0.5
"""The period (wall time) at which the executor and the monitors repeat their messages."""
STEADY_S = 1.0
"""After a break in a robot's poses, the new ones must agree this long to be believed."""
CLOCK_SKEW_S = 0.25
"""How far a robot's clock may run ahead."""
_JITTER_S = 1.0
_LONGEST_STEP_S = 10.0


class Moment(NamedTuple):
    """Robots move by the ROS clock; processes live and die by the wall clock."""

    clock_s: float
    wall_s: float


class SteadyClock:
    """Follows the ROS clock while that runs, and leaves out its jumps."""

    def __init__(self, now_s: float = 0.0, most_s: float = _LONGEST_STEP_S) -> None:
        """No step counts for more than `most_s`, and a very long one is ignored."""
        self.now_s, self._most_s = now_s, most_s
        self.jumps = 0
        self._clock_s: float | None = None

    def advance(self, clock_s: float) -> float:
        """Takes a reading of the ROS clock, and returns the steady time."""
        step_s = 0.0 if self._clock_s is None else clock_s - self._clock_s
        if -_JITTER_S < step_s < 0:
            # Two publishers of one clock: following each step back would count time twice.
            return self.now_s
        if step_s < 0:
            self.jumps += 1
        elif step_s <= _LONGEST_STEP_S:
            self.now_s += min(step_s, self._most_s)
        self._clock_s = clock_s
        return self.now_s
