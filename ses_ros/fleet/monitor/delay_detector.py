"""Detects that one robot is delayed: it may move, but falls behind."""

from __future__ import annotations

import math

from ses_ros.fleet.known_route import KnownRoute
from ses_ros.fleet.messages import Pose
from ses_ros.fleet.settings import MonitorSettings, RobotSettings

_LEAST_STEP_M = 0.02
_LEAST_TURN_RAD = 0.25
_SLOWNESS_ALLOWANCE = 1.5


class DelayDetector:
    """A robot is delayed when it stands still, or when a move takes far too long."""

    def __init__(
        self,
        route: KnownRoute,
        speed_mps: float,
        robots: RobotSettings,
        settings: MonitorSettings,
    ) -> None:
        self.delayed = False
        self._route, self._move_s = route, 0.0
        self.step_m = 2 * robots.pose_error_m + _LEAST_STEP_M
        """Poses that differ by less may be those of a robot at rest."""
        # The slowest healthy robot needs this long to show that it moves at all.
        showing_s = max(self.step_m / speed_mps, _LEAST_TURN_RAD / robots.max_turn_rate_radps)
        self._patience_s = settings.stall_after_s + showing_s
        self._anchor: Pose | None = None
        self._move = -1
        self._began_s = self._moved_s = 0.0
        self.standing = False

    def follow(self, pose: Pose, reached: int, released: int, now_s: float) -> None:
        """Takes the next pose of a robot that is on its route."""
        if reached == released:
            # Waiting for permission is not a delay.
            self.forget()
            return
        if self._anchor is None or self._move != reached + 1:
            self._anchor, self._move = pose, reached + 1
            self._move_s = self._route.move_s(self._move)
            self._began_s = self._moved_s = now_s
        elif self._has_moved(self._anchor, pose):
            self._anchor, self._moved_s = pose, now_s
            if self.standing:
                self._began_s = now_s
        self.standing = now_s - self._moved_s > self._patience_s
        allowed_s = _SLOWNESS_ALLOWANCE * self._move_s + self._patience_s
        self.delayed = self.standing or now_s - self._began_s > allowed_s

    def forget(self) -> None:
        """Starts afresh, as when the robot could not be seen for a while."""
        self._anchor, self.delayed, self.standing = None, False, False

    def _has_moved(self, anchor: Pose, pose: Pose) -> bool:
        return (
            math.hypot(pose.x - anchor.x, pose.y - anchor.y) > self.step_m
            or abs(math.remainder(pose.yaw - anchor.yaw, math.tau)) > _LEAST_TURN_RAD
        )
