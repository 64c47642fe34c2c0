"""How far ahead a robot is released."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ses_ros.fleet.executor.live_graph import LiveGraph
from ses_ros.fleet.motion import Motion
from ses_ros.fleet.settings import ReleaseSettings, RobotSettings
from ses_ros.graph.tpg import NOBODY
from ses_ros.site.geometry import ROUNDING_M
from ses_ros.site.lane import Lane


class ReleasePolicy:
    """Far enough that a robot need not brake, and no further, since a release freezes an order."""

    def __init__(self, motion: Motion, robots: RobotSettings, settings: ReleaseSettings) -> None:
        self._points = motion.points
        self._distinct_m = robots.corridor_m + robots.arrival_tolerance_m - ROUNDING_M
        self._odometer_m: list[float] = np.cumsum(motion.lengths_m).tolist()
        self._stopping_m = [
            speed * settings.reaction_time_s + speed**2 / (2 * robots.max_acceleration_mps2)
            for speed in motion.speeds_mps
        ]
        self._free_m = settings.free_release_m

    def extent(self, graph: LiveGraph, robot: int) -> int:
        """The route index up to which the robot should be released now."""
        start, reached, index = graph.starts[robot], graph.reached[robot], graph.released[robot]
        odometer = self._odometer_m
        while index < graph.moves[robot] and graph.blocker(robot, index + 1) == NOBODY:
            # The next release comes with the next arrival, and the robot must be able to stop.
            room_m = odometer[start + index] - odometer[start + reached + 1]
            costs_nothing = (
                graph.is_last(robot, index + 1)
                and odometer[start + index + 1] - odometer[start + reached] <= self._free_m
            )
            if room_m >= self._stopping_m[robot] and not costs_nothing:
                break
            if self._lies_on_held_lane(start + reached, start + index + 1):
                break
            index += 1
        return index

    def _lies_on_held_lane(self, first: int, visit: int) -> bool:
        """Whether a robot standing at `visit` could be taken to be still on an earlier lane."""
        points = self._points
        lanes = (Lane.between(*ends) for ends in pairwise(points[first:visit]))
        return any(lane.distance_m(*points[visit]) < self._distinct_m for lane in lanes)
