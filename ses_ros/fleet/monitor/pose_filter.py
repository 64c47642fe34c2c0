"""Sorts one robot's poses into those that can be believed and those that cannot."""

from __future__ import annotations

import math
from enum import Enum, auto

from ses_ros.fleet.clock import CLOCK_SKEW_S, STEADY_S
from ses_ros.fleet.messages import Pose
from ses_ros.fleet.monitor.track import Sighting, Track
from ses_ros.fleet.settings import RobotSettings

_SPEED_ALLOWANCE = 1.5
_UNSTAMPED_JITTER_S = 0.3
_POSES_OF_A_NEW_TIMELINE = 3
_OTHER_CLOCK_S = 30.0
"""A stamp older than this is assumed to come from another clock, rather than to be late."""
_UNKNOWN_AGE_S = 1.0


class Verdict(Enum):
    """What a pose is worth."""

    SOUND = auto()
    OUTDATED = auto()
    NOT_A_NUMBER = auto()
    JUMPED = auto()


def pose_age_s(pose: Pose, clock_s: float) -> float | None:
    """A pose's age by its stamp; None if it has no stamp, or one from another clock."""
    age_s = clock_s - pose.stamp_s
    return max(age_s, 0.0) if pose.stamp_s and -CLOCK_SKEW_S <= age_s <= _OTHER_CLOCK_S else None


class PoseFilter:
    """A robot's clock need not match the fleet's, but then the age of its poses is not known."""

    def __init__(self, speed_mps: float, robots: RobotSettings, settle_s: float) -> None:
        self._noise_m = 2 * robots.pose_error_m
        self._trusted_from_s = math.inf
        self._speed_mps = speed_mps * _SPEED_ALLOWANCE
        self._slack_m = robots.corridor_m
        self._timeout_s, self._settle_s = robots.pose_timeout_s, settle_s
        self._is_stamped_on_arrival = bool(robots.pose_delay_s)
        self._stamp_s = -math.inf
        self._outdated: list[Sighting] = []
        self._track: Track | None = None
        self._suspect: Sighting | None = None
        self._suspect_since_s = 0.0

    @property
    def is_steady(self) -> bool:
        """Whether the last pose continues an unbroken track, and so can confirm an arrival."""
        return self._trusted_from_s == -math.inf and bool(self._track and self._track.is_steady)

    def restart_track(self) -> None:
        """Requires a new steady track before poses confirm an arrival again."""
        if self._track:
            self._track.restart()

    def distrust_until(self, now_s: float) -> None:
        """Keeps poses measured before now, which may still arrive, from confirming an arrival."""
        self._trusted_from_s = now_s + STEADY_S

    def judge(self, pose: Pose, now_s: float, age_s: float | None) -> Verdict:
        """Takes the next pose to come in, and its `pose_age_s`."""
        if not math.isfinite(pose.x + pose.y + pose.yaw):
            return Verdict.NOT_A_NUMBER
        if self._is_stamped_on_arrival:
            # Stamps set on arrival say nothing extra about the time between two poses.
            pose = pose._replace(stamp_s=0.0)
        sighting = Sighting(pose, now_s)
        if pose.stamp_s and not self._is_newest(sighting):
            return Verdict.OUTDATED
        if self._track is None:
            self._track = Track(sighting, self._speed_mps, self._noise_m)
            self.distrust_until(now_s)
        elif not self._track.resume(sighting):
            if self._is_jump(self._track.last, sighting):
                self._track.interrupt(sighting)
                return Verdict.JUMPED
            self._track.extend(sighting)
        if now_s - (_UNKNOWN_AGE_S if age_s is None else age_s) >= self._trusted_from_s:
            self._trusted_from_s = -math.inf
        self._suspect = None
        return Verdict.SOUND

    def _is_jump(self, last: Sighting, sighting: Sighting) -> bool:
        if self._suspect is not None and self._could_follow(self._suspect, sighting):
            self._suspect = sighting
            return sighting.received_s - self._suspect_since_s < self._settle_s
        if self._could_follow(last, sighting):
            return False
        self._suspect, self._suspect_since_s = sighting, sighting.received_s
        return True

    def _is_newest(self, sighting: Sighting) -> bool:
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

    def _could_follow(self, earlier: Sighting, later: Sighting) -> bool:
        elapsed_s = later.pose.stamp_s - earlier.pose.stamp_s
        if elapsed_s <= 0 or not earlier.pose.stamp_s:
            elapsed_s = later.received_s - earlier.received_s + _UNSTAMPED_JITTER_S
        return earlier.distance_to(later) <= self._speed_mps * elapsed_s + self._slack_m
