"""How far ahead a robot is released."""

from __future__ import annotations

import math

import numpy as np

from ses_ros.fleet.settings import ReleaseSettings, RobotSettings
from ses_ros.fleet.state.graph import LiveGraph
from ses_ros.site.geometry import ROUNDING_M, distances
from ses_ros.site.locations import Point

_RIGHT_ANGLE_COSINE = -1e-6


class ReleasePolicy:
    """Releases far enough that a robot need not brake, and no further: a release fixes an order."""

    def __init__(self, robots: RobotSettings, settings: ReleaseSettings) -> None:
        self._robots, self._settings = robots, settings
        self._distinct_m = robots.corridor_m + robots.arrival_tolerance_m - ROUNDING_M
        self._stopping_m = {speed: self.stopping_m(speed) for speed in robots.max_speed_mps}

    def stopping_m(self, speed_mps: float) -> float:
        """How far beyond its next location a robot of this speed is released."""
        braking_m = speed_mps**2 / (2 * self._robots.max_acceleration_mps2)
        return speed_mps * self._settings.reaction_time_s + braking_m

    def wants_more(self, graph: LiveGraph, robot: int, *, is_live: bool) -> bool:
        """Whether the robot should be released one index further. The gate says whether it may."""
        reached, index = graph.reached[robot], graph.released[robot]
        if index == graph.moves[robot]:
            return False
        locations, site = graph.route(robot, reached, index + 1).tolist(), graph.site
        points = [site.points[location] for location in locations]
        # The next release comes with the next arrival, and the robot must be able to stop.
        room_m = sum(map(math.dist, points[1:-2], points[2:-1]))
        speed_mps = self._robots.speed_of(robot)
        has_room = index > reached and room_m >= self._stopping_m[speed_mps]
        could_stop = has_room and locations[-2] not in site.traffic.passed_through
        # On live routes, the next goal may lead through any location.
        if could_stop and (is_live or not graph.is_last(robot, index + 1)):
            return False
        lengths_m = list(map(math.dist, points, points[1:]))
        if could_stop and sum(lengths_m) > self._settings.free_release_m:
            return False
        return index == reached or not self._leaves_place_in_doubt(points, lengths_m)

    def _leaves_place_in_doubt(self, points: list[Point], lengths_m: list[float]) -> bool:
        """Whether a pose on the last of these lanes could also be on an earlier one.

        If so, a monitor or driver that missed a few poses could not tell how far the robot is.
        """
        (from_x, from_y), (x, y), (to_x, to_y) = points[-3:]
        along = (x - from_x) * (to_x - x) + (y - from_y) * (to_y - y)
        if along < _RIGHT_ANGLE_COSINE * lengths_m[-2] * lengths_m[-1]:
            return True
        for lane, length_m in enumerate(lengths_m[:-2]):
            # No point of a lane is further from either end than the lane is long.
            if math.dist(points[lane], points[-1]) < length_m + lengths_m[-1] + self._distinct_m:
                one, other = np.array([[points[lane : lane + 2]], [points[-2:]]])
                if distances(one, other)[0] < self._distinct_m:
                    return True
        return False
