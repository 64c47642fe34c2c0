"""Follows one robot along its route."""

from __future__ import annotations

import math

from ses_ros.fleet.messages import Pose, Tracking
from ses_ros.fleet.motion import project
from ses_ros.fleet.settings import RobotSettings
from ses_ros.site.locations import Point


class Tracker:
    """Turns believed poses into the index of the last location that the robot has reached."""

    def __init__(self, route: list[Point], settings: RobotSettings) -> None:
        self.reached = 0
        self._route = route
        self._arrived_m = settings.arrival_tolerance_m
        # A robot that stops just as it arrives must not drift off its route by noise alone.
        self._on_route_m = settings.corridor_m
        self._tracking = Tracking.UNSEEN
        self._last_index: int | None = None
        self._seen_at_start = False

    def follow(self, pose: Pose, released: int) -> Tracking:
        """Takes the next pose of a robot that is released up to an index.

        One wrong pose must neither free a location nor call a stray robot back on its route, so
        good news counts only as far as two poses in a row agree on it.
        """
        last_index, index = self._last_index, self.locate(pose, released)
        self._last_index = index
        if index is None:
            has_set_off = released or self._seen_at_start
            ahead = self._lane_near(pose, released, len(self._route) - 1) is not None
            beyond = has_set_off and ahead
            self._tracking = Tracking.BEYOND_PERMISSION if beyond else Tracking.OFF_ROUTE
        elif last_index is not None:
            self.reached = max(self.reached, min(index, last_index))
            self._tracking, self._seen_at_start = Tracking.ON_ROUTE, True
        return self._tracking

    def locate(self, pose: Pose, released: int) -> int | None:
        """The index that a pose has reached, or None if it is on nothing that the robot holds.

        Safety rule 3 is enforced here: only released lanes count, and the earliest one first.
        """
        lane = self._lane_near(pose, self.reached, released)
        if lane is None:
            near_m = self._on_route_m if released or self._seen_at_start else self._arrived_m
            return self.reached if self._distance(pose, self.reached) <= near_m else None
        for index in range(lane, released):
            distance_m, share = project(pose.x, pose.y, self._route[index], self._route[index + 1])
            if self._distance(pose, index + 1) <= self._arrived_m:
                return index + 1
            if distance_m <= self._arrived_m:
                return index
            if share < 1:
                break
        return self.reached

    def _lane_near(self, pose: Pose, first: int, last: int) -> int | None:
        route = self._route
        for index in range(first, last):
            if project(pose.x, pose.y, route[index], route[index + 1])[0] <= self._on_route_m:
                return index
        return None

    def _distance(self, pose: Pose, index: int) -> float:
        x, y = self._route[index]
        return math.hypot(pose.x - x, pose.y - y)
