"""Sorts one robot's poses into those that can be believed and those that cannot."""

from __future__ import annotations

import math
from enum import Enum, auto
from typing import NamedTuple

from ses_ros.fleet.messages import Pose
from ses_ros.fleet.settings import MonitorSettings, RobotSettings

_SPEED_ALLOWANCE = 1.5
_UNSTAMPED_JITTER_S = 0.3
_POSES_OF_A_NEW_TIMELINE = 3


class Verdict(Enum):
    """What a pose is worth."""

    SOUND = auto()
    OUTDATED = auto()
    NOT_A_NUMBER = auto()
    JUMPED = auto()


class _Sighting(NamedTuple):
    pose: Pose
    received_s: float


class PoseFilter:
    """Stamps are compared only with each other, so a robot's clock need not match the fleet's."""

    def __init__(self, speed_mps: float, robots: RobotSettings, settings: MonitorSettings) -> None:
        self._speed_mps = speed_mps * _SPEED_ALLOWANCE
        self._slack_m = robots.corridor_m
        self._timeout_s, self._settle_s = robots.pose_timeout_s, settings.jump_settle_s
        self._stamp_s = -math.inf
        self._outdated: list[_Sighting] = []
        self._sound: _Sighting | None = None
        self._suspect: _Sighting | None = None
        self._suspect_since_s = 0.0

    def judge(self, pose: Pose, now_s: float) -> Verdict:
        """Takes the next pose to come in."""
        if not math.isfinite(pose.x + pose.y + pose.yaw):
            return Verdict.NOT_A_NUMBER
        sighting = _Sighting(pose, now_s)
        if pose.stamp_s and not self._is_newest(sighting):
            return Verdict.OUTDATED
        if self._suspect is not None and self._could_follow(self._suspect, sighting):
            self._suspect = sighting
            if now_s - self._suspect_since_s < self._settle_s:
                return Verdict.JUMPED
        elif self._sound is not None and not self._could_follow(self._sound, sighting):
            self._suspect, self._suspect_since_s = sighting, now_s
            return Verdict.JUMPED
        self._sound, self._suspect = sighting, None
        return Verdict.SOUND

    def _is_newest(self, sighting: _Sighting) -> bool:
        stamp_s = sighting.pose.stamp_s
        if stamp_s <= self._stamp_s:
            # Old stamps that keep coming, in order and with no new one between, mean that the
            # robot's clock has jumped back.
            run = self._outdated
            if run and stamp_s == run[-1].pose.stamp_s:
                return False
            if run and stamp_s < run[-1].pose.stamp_s:
                run.clear()
            run[_POSES_OF_A_NEW_TIMELINE - 1 :] = [sighting]
            span_s = min(stamp_s - run[0].pose.stamp_s, sighting.received_s - run[0].received_s)
            if len(run) < _POSES_OF_A_NEW_TIMELINE or span_s < self._timeout_s:
                return False
        self._stamp_s = stamp_s
        self._outdated.clear()
        return True

    def _could_follow(self, earlier: _Sighting, later: _Sighting) -> bool:
        elapsed_s = later.pose.stamp_s - earlier.pose.stamp_s
        if elapsed_s <= 0 or not earlier.pose.stamp_s:
            elapsed_s = later.received_s - earlier.received_s + _UNSTAMPED_JITTER_S
        distance_m = math.hypot(later.pose.x - earlier.pose.x, later.pose.y - earlier.pose.y)
        return distance_m <= self._speed_mps * elapsed_s + self._slack_m
