"""How far ahead a robot is released."""

from __future__ import annotations

import math
from array import array

import numpy as np

from ses_ros.fleet.motion import Motion
from ses_ros.fleet.settings import ReleaseSettings, RobotSettings
from ses_ros.fleet.state.graph import LiveGraph
from ses_ros.site.geometry import ROUNDING_M, distances

_RIGHT_ANGLE_RAD = math.pi / 2 + 1e-6


class ReleasePolicy:
    """Releases far enough that a robot need not brake, and no further: a release fixes an order."""

    def __init__(
        self, motion: Motion, robots: RobotSettings, settings: ReleaseSettings, *, is_live: bool
    ) -> None:
        self._motion, self._turns_rad = motion, motion.turns_rad
        self._passed_through = motion.passed_through
        self._distinct_m = robots.corridor_m + robots.arrival_tolerance_m - ROUNDING_M
        self._odometer_m = array("d", np.cumsum(motion.lengths_m).tobytes())
        self._stopping_m = [
            speed * settings.reaction_time_s + speed**2 / (2 * robots.max_acceleration_mps2)
            for speed in motion.speeds_mps
        ]
        # On live routes, the next goal may lead through any location.
        self._free_m = 0.0 if is_live else settings.free_release_m

    def wants_more(self, graph: LiveGraph, robot: int) -> bool:
        """Whether the robot should be released one index further. The gate says whether it may."""
        start, reached, index = graph.starts[robot], graph.reached[robot], graph.released[robot]
        if index == graph.moves[robot]:
            return False
        odometer = self._odometer_m
        # The next release comes with the next arrival, and the robot must be able to stop.
        room_m = odometer[start + index] - odometer[start + reached + 1]
        if room_m >= self._stopping_m[robot] and start + index not in self._passed_through:
            is_near = odometer[start + index + 1] - odometer[start + reached] <= self._free_m
            if not (is_near and graph.is_last(robot, index + 1)):
                return False
        return not self._leaves_place_in_doubt(start + reached, start + index + 1)

    def _leaves_place_in_doubt(self, first: int, visit: int) -> bool:
        """Whether a pose on the lane into `visit` could also be on a lane reserved since `first`.

        If so, a monitor or driver that missed a few poses could not tell how far the robot is.
        """
        if visit - 1 > first and self._turns_rad[visit] > _RIGHT_ANGLE_RAD:
            return True
        point, odometer = self._motion.point, self._odometer_m
        for end in range(first + 1, visit - 1):
            # No point of a lane is further from either end than the lane is long.
            span_m = odometer[end] - odometer[end - 1] + odometer[visit] - odometer[visit - 1]
            if math.dist(point(end - 1), point(visit)) < span_m + self._distinct_m:
                lanes = np.array([[self._motion.points_m[at - 1 : at + 1]] for at in (end, visit)])
                if distances(lanes[0], lanes[1])[0] < self._distinct_m:
                    return True
        return False
