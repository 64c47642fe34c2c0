"""Estimates where a robot is now, from its last pose and the commands sent since."""

from __future__ import annotations

import math
from collections import deque
from enum import Enum, auto
from itertools import accumulate
from typing import TypeAlias

from ses_ros.fleet.clock import CLOCK_SKEW_S, STEADY_S
from ses_ros.fleet.messages import Pose
from ses_ros.fleet.settings import RobotSettings
from ses_ros.site.geometry import distance_to_segment

Estimate: TypeAlias = tuple[float, float, float]
"""x, y and yaw."""

_YAW_SLACK_RAD = 0.5
_NO_MOTION = 0.01
"""In metres and radians together."""
_GAP_IN_PERIODS, _SHORTEST_GAP_S = 2.5, 0.35
_LONGEST_GAP_S = 60.0
_LATEST_STEP_S = 0.4
"""A step that comes later than this cannot be told from a jump of the clock."""


class Fault(Enum):
    """Why a robot is stopped regardless of its permission, and what to do."""

    NO_POSE = (
        "its pose is missing, stale or not a number: check pose_topic, pose_type and use_sim_time"
    )
    UNSTAMPED = (
        "its poses have no stamp, so they may be of any age: stamp them, or set pose_delay_s"
    )
    STAMPED_AHEAD = (
        "its poses are stamped ahead of this node's clock, so they may be of any age: synchronise "
        "the clocks and check use_sim_time, or set pose_delay_s"
    )
    UNSTEADY = (
        "its poses do not yet agree with each other and with its commands: check its localisation "
        "and max_speed_mps"
    )
    FROZEN = (
        "its pose does not change when it is commanded to move: free its wheels, or restore its "
        "localisation"
    )
    OFF_ROUTE = "it is not on its released route: put it back, or check pose_frame"


class _Fit(Enum):
    EXPECTED = auto()
    LAGGING = auto()
    ELSEWHERE = auto()


class DeadReckoning:
    """Assumes that commands are obeyed, so the estimate is ahead of a robot that lags."""

    def __init__(self, robots: RobotSettings, period_s: float, latency_s: float) -> None:
        self._longest_step_s = period_s + _LATEST_STEP_S
        self._timeout_s, self._latency_s = robots.pose_timeout_s, latency_s
        self._pose_delay_s = robots.pose_delay_s
        self._slack_m = robots.arrival_tolerance_m / 2 + 2 * robots.pose_error_m
        self.measured: Pose | None = None
        """The newest accepted pose, with a stamp on our clock."""
        self._heard: Estimate | None = None
        self._frozen: Estimate | None = None
        self._unseen_motion = 0.0
        """How much motion has been commanded since the pose last changed."""
        self._is_nan = False
        self._surprise: _Fit | None = None
        self._refusal, self._refused_s = Fault.NO_POSE, -math.inf
        self._steady_from_s = self._period_s = math.inf
        self._gap_ended_s = -math.inf
        self._time_s, self._estimate = 0.0, (0.0, 0.0, 0.0)
        self._now_s = -math.inf
        self._commands: deque[tuple[float, float, float]] = deque()
        """(time of taking effect, speed, turn rate), newest first, back to the last pose."""

    @property
    def is_past_gap(self) -> bool:
        """Whether the poses have been steady for long enough since the last gap in them.

        After a gap, a stalled robot's wrong pose can look just as the commands predict.
        """
        return self.measured is not None and self.measured.stamp_s >= self._gap_ended_s + STEADY_S

    def observe(self, pose: Pose, now_s: float) -> None:
        """Restarts the estimate from `pose`, if it is the newest pose and its age is known."""
        self._notice_time(now_s)
        self._is_nan = not math.isfinite(pose.x + pose.y + pose.yaw)
        if self._is_nan:
            return
        stamp_s = pose.stamp_s
        if not stamp_s or stamp_s > now_s + CLOCK_SKEW_S:
            self._refusal = Fault.STAMPED_AHEAD if stamp_s else Fault.UNSTAMPED
            self._refused_s = now_s
            return
        pose, last = Pose(min(stamp_s, now_s), pose.x, pose.y, pose.yaw), self.measured
        if last is not None and pose.stamp_s < last.stamp_s:
            return
        heard, self._heard = self._heard, pose[1:]
        if self._is_frozen(pose, heard):
            # A source that repeats its last value would have the robot drive on for ever.
            self._refusal, self._refused_s, self._frozen = Fault.FROZEN, now_s, pose[1:]
            return
        pose, fit = self._fit(last, pose) if last else (pose, _Fit.ELSEWHERE)
        surprise, self._surprise = self._surprise, None
        if last and fit is not _Fit.EXPECTED and surprise is None:
            # It may be a lone outlier. The next pose will tell.
            self._surprise = fit
            return
        if fit is not _Fit.EXPECTED and _Fit.ELSEWHERE in (fit, surprise):
            self._steady_from_s = pose.stamp_s + STEADY_S
        gap_s = pose.stamp_s - last.stamp_s if last else 0.0
        is_gap = gap_s > max(_GAP_IN_PERIODS * self._period_s, _SHORTEST_GAP_S)
        if is_gap and last and math.dist(last[1:3], pose[1:3]) > self._slack_m:
            self._gap_ended_s = pose.stamp_s
        self._period_s = min(gap_s, 2 * self._period_s) or self._period_s
        self.measured, self._refused_s = pose, -math.inf
        self._time_s, self._estimate = pose.stamp_s, pose[1:]

    def commanded(self, speed_mps: float, turn_radps: float, now_s: float) -> None:
        """Notes how the robot is expected to move from now on."""
        commands = self._commands
        if not commands or commands[0][1:] != (speed_mps, turn_radps):
            commands.appendleft((now_s + self._latency_s, speed_mps, turn_radps))
            since_s = self.measured.stamp_s if self.measured else now_s - self._timeout_s
            oldest_s = max(since_s, now_s - self._timeout_s - _LONGEST_GAP_S)
            while len(commands) > 1 and commands[-2][0] < oldest_s:
                commands.pop()

    def estimate(self, now_s: float) -> Estimate | Fault:
        """The pose at the time when a command sent now takes effect."""
        self._notice_time(now_s)
        if self._is_nan:
            return Fault.NO_POSE
        if self.measured is None or now_s - self.measured.stamp_s > self._timeout_s:
            return self._refusal if now_s - self._refused_s <= self._timeout_s else Fault.NO_POSE
        if self.measured.stamp_s < self._steady_from_s:
            return Fault.UNSTEADY
        until_s = now_s + self._latency_s
        self._estimate = _driven(self._estimate, self._spans(self._time_s, until_s))
        self._time_s = until_s
        return self._estimate

    def _is_frozen(self, pose: Pose, heard: Estimate | None) -> bool:
        last = self.measured
        if pose[1:] == self._frozen:
            return True
        if last is None or pose[1:] not in (heard, last[1:]):
            self._unseen_motion = 0.0
            return False
        spans = self._spans(last.stamp_s, pose.stamp_s)
        self._unseen_motion += sum(span_s * (speed + abs(turn)) for span_s, speed, turn in spans)
        return self._unseen_motion > _NO_MOTION

    def _fit(self, last: Pose, pose: Pose) -> tuple[Pose, _Fit]:
        """The pose as of its stamp, and how it fits the commands since `last`."""
        spans = self._spans(last.stamp_s, pose.stamp_s)
        x, y, yaw = _driven(last[1:], spans)
        if self._pose_delay_s:
            pose = pose._replace(yaw=self._yaw_at_stamp(pose, yaw))
        # Bases differ widely in how fast they start to turn, so only excess turning counts.
        turned = abs(math.remainder(pose.yaw - last.yaw, math.tau)) - _YAW_SLACK_RAD
        if turned > 0 and turned > sum(span_s * abs(turn) for span_s, _, turn in spans):
            return pose, _Fit.ELSEWHERE
        seen, expected = complex(pose.x, pose.y), complex(x, y)
        if abs(seen - expected) <= self._slack_m:
            return pose, _Fit.EXPECTED
        aside_m = distance_to_segment(seen, complex(last.x, last.y), expected)
        return pose, _Fit.LAGGING if aside_m <= self._slack_m else _Fit.ELSEWHERE

    def _yaw_at_stamp(self, pose: Pose, expected: float) -> float:
        """A pose that is younger than `pose_delay_s` shows turns that would be counted twice."""
        since = reversed(self._spans(pose.stamp_s, pose.stamp_s + self._pose_delay_s))
        turned = list(accumulate((span_s * turn for span_s, _, turn in since), initial=0.0))
        excess = math.remainder(pose.yaw - expected, math.tau)
        return pose.yaw - min(max(excess, min(turned)), max(turned))

    def _spans(self, from_s: float, until_s: float) -> list[tuple[float, float, float]]:
        """The (duration, speed, turn rate) of each command between two times, newest first."""
        spans = []
        for start_s, speed_mps, turn_radps in self._commands:
            if start_s < until_s:
                spans.append((until_s - max(start_s, from_s), speed_mps, turn_radps))
                until_s = start_s
            if start_s <= from_s:
                break
        return spans

    def _notice_time(self, now_s: float) -> None:
        step_s = now_s - self._now_s
        is_late = step_s > self._longest_step_s and any(speed for _, speed, _ in self._commands)
        if is_late or not 0 <= step_s <= self._timeout_s:
            # After a jump back, old stamps would pass for fresh and hide every new pose. After a
            # jump forward, the commands no longer say how far the robot has rolled.
            self.measured, self._refused_s, self._gap_ended_s = None, -math.inf, -math.inf
            self._commands.clear()
        self._now_s = now_s


def _driven(start: Estimate, spans: list[tuple[float, float, float]]) -> Estimate:
    x, y, yaw = start
    for duration_s, speed_mps, turn_radps in reversed(spans):
        turn = turn_radps * duration_s
        x += speed_mps * duration_s * math.cos(yaw + turn / 2)
        y += speed_mps * duration_s * math.sin(yaw + turn / 2)
        yaw += turn
    return x, y, yaw
