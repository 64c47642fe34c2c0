"""Tells whether a robot's poses continue one unbroken track."""

from __future__ import annotations

import math
from typing import NamedTuple

from ses_ros.fleet.clock import STEADY_S
from ses_ros.fleet.messages import Pose

_LONGEST_GAP_IN_PERIODS = 3
_PERIOD_WEIGHT = 0.1
_SHORTEST_PERIOD_S = 0.01
_ANCHOR_S = 0.25
_BURST_S = 0.5
"""Poses may come in bursts this far apart, which without stamps look like gaps."""


class Sighting(NamedTuple):
    """A pose, and when it came."""

    pose: Pose
    received_s: float

    def distance_to(self, other: Sighting) -> float:
        """In metres."""
        return math.hypot(other.pose.x - self.pose.x, other.pose.y - self.pose.y)


class Track:
    """After a gap a robot could be anywhere, so each step is judged by the usual pose period.

    A longer step breaks the track, unless the very next pose goes on from where the track was.
    """

    def __init__(self, first: Sighting, speed_mps: float, noise_m: float) -> None:
        self.last = self._anchor = self._outlier = first
        self._speed_mps, self._noise_m = speed_mps, noise_m
        self._unbroken_s = self._anchor_s = 0.0
        self._period_s, self._period_weight = math.inf, 1.0
        self._before_outlier: tuple[Sighting, float] | None = None
        self._outliers = 0

    @property
    def is_steady(self) -> bool:
        """Whether it has been unbroken for long enough to confirm an arrival."""
        return self._unbroken_s >= STEADY_S

    def restart(self) -> None:
        """Resets the time for which the track has been unbroken."""
        self._unbroken_s, self._before_outlier = 0.0, None

    def interrupt(self, outlier: Sighting) -> None:
        """A pose has come that does not continue the track."""
        self._outliers, self._outlier = self._outliers + 1, outlier
        self._before_outlier = (self.last, self._unbroken_s) if self._outliers == 1 else None
        self._unbroken_s = 0.0

    def resume(self, sighting: Sighting) -> bool:
        """Takes the pose if it shows the one before to have been a lone outlier."""
        if self._before_outlier is None or self._period_weight == 1:
            return False
        last, unbroken_s = self._before_outlier
        reach_m = min(self._reach_m(2 * self._period_s), self._outlier.distance_to(sighting))
        if last.distance_to(sighting) > reach_m:
            return False
        self._go_on_from(sighting)
        # Two tracks that take turns must not both add up.
        self._unbroken_s = unbroken_s - self._period_s * (unbroken_s < STEADY_S)
        return True

    def extend(self, sighting: Sighting) -> None:
        """Takes the next pose that the robot could have driven to."""
        is_first = self._period_weight == 1
        usual_s, elapsed_s = self._time_to(sighting)
        self._anchor_s += max(elapsed_s, usual_s)
        # If only single steps were checked, frequent poses could drift at any speed as noise.
        is_leap = self.last.distance_to(sighting) > self._reach_m(usual_s) or (
            self._anchor.distance_to(sighting) > self._reach_m(self._anchor_s)
        )
        # A gap does not count as unbroken time, and the first step may be a gap.
        may_be_gap = is_first and elapsed_s > _BURST_S
        elapsed_s = 0.0 if may_be_gap else min(elapsed_s, max(usual_s, _BURST_S))
        if is_leap:
            self.interrupt(sighting)
            self.last, self._anchor, self._anchor_s = sighting, sighting, 0.0
        elif self._outliers or self._anchor_s >= _ANCHOR_S:
            self._unbroken_s += elapsed_s
            self._go_on_from(sighting)
        else:
            self.last, self._unbroken_s = sighting, self._unbroken_s + elapsed_s

    def _go_on_from(self, sighting: Sighting) -> None:
        self.last, self._anchor, self._anchor_s = sighting, sighting, 0.0
        self._before_outlier, self._outliers = None, 0

    def _reach_m(self, elapsed_s: float) -> float:
        return self._speed_mps * elapsed_s + self._noise_m

    def _time_to(self, sighting: Sighting) -> tuple[float, float]:
        """Updates the period estimate. Returns the usual period and this step's capped time."""
        elapsed_s = sighting.pose.stamp_s - self.last.pose.stamp_s
        is_unstamped = elapsed_s <= 0 or not self.last.pose.stamp_s
        if is_unstamped:
            elapsed_s = sighting.received_s - self.last.received_s
        usual_s = elapsed_s if self._period_weight == 1 else self._period_s
        elapsed_s = min(elapsed_s, max(_LONGEST_GAP_IN_PERIODS * usual_s, _BURST_S * is_unstamped))
        period_s = usual_s + self._period_weight * (elapsed_s - usual_s)
        if self._period_weight > _PERIOD_WEIGHT:
            # The first step may have been a gap, which would let leaps pass for long after.
            period_s = min(period_s, max(2 * elapsed_s, _BURST_S * is_unstamped))
        self._period_s = max(period_s, _SHORTEST_PERIOD_S)
        self._period_weight = max(self._period_weight / (1 + self._period_weight), _PERIOD_WEIGHT)
        return usual_s, elapsed_s
