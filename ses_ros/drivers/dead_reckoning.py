"""Dead reckoning: where a robot is now, from its last pose and the commands since."""

from __future__ import annotations

import math
from collections import deque

from ses_ros.fleet.messages import Pose


class DeadReckoning:
    """Assumes that commands are obeyed, so a robot that lags is believed further on than it is."""

    def __init__(self, timeout_s: float, latency_s: float) -> None:
        self._timeout_s, self._latency_s = timeout_s, latency_s
        self.measured: Pose | None = None
        """The newest pose, with a stamp on our clock; none after one that held NaN."""
        self._time_s = self._x = self._y = self._yaw = 0.0
        self._now_s = -math.inf
        self._commands: deque[tuple[float, float, float]] = deque()
        """(time of taking effect, speed, turn rate), newest first, back to the last pose."""

    def observe(self, pose: Pose, now_s: float) -> None:
        """Starts afresh from `pose`, unless a newer one is known."""
        self._notice_time(now_s)
        stamp_s = min(pose.stamp_s, now_s) if pose.stamp_s else now_s
        if not math.isfinite(pose.x + pose.y + pose.yaw):
            self.measured = None
        elif self.measured is None or stamp_s >= self.measured.stamp_s:
            self.measured = Pose(stamp_s, pose.x, pose.y, pose.yaw)
            self._time_s, self._x, self._y, self._yaw = self.measured

    def commanded(self, speed_mps: float, turn_radps: float, now_s: float) -> None:
        """Notes how the robot is expected to move from now on."""
        commands = self._commands
        if not commands or commands[0][1:] != (speed_mps, turn_radps):
            commands.appendleft((now_s + self._latency_s, speed_mps, turn_radps))
            while len(commands) > 1 and commands[-2][0] < now_s - self._timeout_s:
                commands.pop()

    def estimate(self, now_s: float) -> tuple[float, float, float] | None:
        """(x, y, yaw) at the time a command sent now takes effect; none without a fresh pose."""
        self._notice_time(now_s)
        if self.measured is None or now_s - self.measured.stamp_s > self._timeout_s:
            return None
        end_s = until_s = now_s + self._latency_s
        spans = []
        for start_s, speed_mps, turn_radps in self._commands:
            spans.append((end_s - max(start_s, self._time_s), speed_mps, turn_radps))
            if start_s <= self._time_s:
                break
            end_s = start_s
        for duration_s, speed_mps, turn_radps in reversed(spans):
            turn = turn_radps * duration_s
            self._x += speed_mps * duration_s * math.cos(self._yaw + turn / 2)
            self._y += speed_mps * duration_s * math.sin(self._yaw + turn / 2)
            self._yaw += turn
        self._time_s = until_s
        return self._x, self._y, self._yaw

    def _notice_time(self, now_s: float) -> None:
        if now_s < self._now_s:
            # After a jump back, old stamps would pass for fresh and hide every new pose.
            self.measured = None
            self._commands.clear()
        self._now_s = now_s
