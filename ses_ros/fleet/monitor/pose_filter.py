"""Sorts one robot's poses into those that can be believed and those that cannot."""

from __future__ import annotations

import math
from enum import Enum, auto
from typing import NamedTuple

from ses_ros.fleet.clock import CLOCK_SKEW_S, STEADY_S
from ses_ros.fleet.messages import Pose
from ses_ros.fleet.settings import RobotSettings

_SPEED_ALLOWANCE = 1.5
_UNSTAMPED_JITTER_S = 0.3
_POSES_OF_A_NEW_TIMELINE = 3
_OTHER_CLOCK_S = 30.0
"""A stamp that is older than this comes from another clock, and is not that late."""
_UNKNOWN_AGE_S = 1.0
_PERIOD_WEIGHT = 0.1
_SHORTEST_PERIOD_S = 0.01


class Verdict(Enum):
    """What a pose is worth."""

    SOUND = auto()
    OUTDATED = auto()
    NOT_A_NUMBER = auto()
    JUMPED = auto()


class _Sighting(NamedTuple):
    pose: Pose
    received_s: float


def pose_age_s(pose: Pose, clock_s: float) -> float | None:
    """How old a pose is by its stamp; None without one, or with one of another clock."""
    age_s = clock_s - pose.stamp_s
    return max(age_s, 0.0) if pose.stamp_s and -CLOCK_SKEW_S <= age_s <= _OTHER_CLOCK_S else None


class PoseFilter:
    """A robot's clock need not match the fleet's, but then the age of its poses is not known."""

    def __init__(self, speed_mps: float, robots: RobotSettings, settle_s: float) -> None:
        self.is_steady = False
        """Whether the last sound pose continues an unbroken track, and so can prove an arrival."""
        self._noise_m = 2 * robots.pose_error_m
        self._steady_from_s, self._is_broken = math.inf, False
        self._period_s, self._period_weight = math.inf, 1.0
        self._speed_mps = speed_mps * _SPEED_ALLOWANCE
        self._slack_m = robots.corridor_m
        self._timeout_s, self._settle_s = robots.pose_timeout_s, settle_s
        self._stamp_s = -math.inf
        self._outdated: list[_Sighting] = []
        self._sound: _Sighting | None = None
        self._suspect: _Sighting | None = None
        self._suspect_since_s = 0.0

    def distrust_until(self, now_s: float) -> None:
        """Poses that were measured before now prove nothing, though they may be yet to come."""
        self._steady_from_s, self.is_steady = now_s + STEADY_S, False

    def judge(self, pose: Pose, now_s: float, age_s: float | None) -> Verdict:
        """Takes the next pose to come in, and its `pose_age_s`."""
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
            # The last sound pose may have been the wrong one, unless its track had held.
            self._is_broken |= not self.is_steady
            return Verdict.JUMPED
        measured_s = now_s - (_UNKNOWN_AGE_S if age_s is None else age_s)
        if self._sound is None:
            self.distrust_until(now_s)
        elif self._is_leap(self._sound, sighting) or self._is_broken:
            self._steady_from_s = max(self._steady_from_s, measured_s + STEADY_S)
            self.is_steady = False
        self.is_steady |= measured_s >= self._steady_from_s
        self._sound, self._suspect, self._is_broken = sighting, None, False
        return Verdict.SOUND

    def _is_leap(self, earlier: _Sighting, later: _Sighting) -> bool:
        """After a gap a robot could be anywhere, so a step counts against the usual period."""
        elapsed_s = later.pose.stamp_s - earlier.pose.stamp_s
        if elapsed_s <= 0 or not earlier.pose.stamp_s:
            elapsed_s = later.received_s - earlier.received_s
        usual_s = elapsed_s if self._period_weight == 1 else self._period_s
        self._period_s = max(
            usual_s + self._period_weight * (min(elapsed_s, 3 * usual_s) - usual_s),
            _SHORTEST_PERIOD_S,
        )
        self._period_weight = max(self._period_weight / (1 + self._period_weight), _PERIOD_WEIGHT)
        distance_m = math.hypot(later.pose.x - earlier.pose.x, later.pose.y - earlier.pose.y)
        return distance_m > self._speed_mps * usual_s + self._noise_m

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
