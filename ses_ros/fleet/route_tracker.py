"""Finds a robot on the part of its route that it holds, for the monitor and for every driver."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import chain, pairwise, repeat
from typing import NamedTuple

from ses_ros.fleet.messages import Permission, Tracking
from ses_ros.fleet.notices import stretch
from ses_ros.fleet.settings import RobotSettings
from ses_ros.site.lane import Lane
from ses_ros.site.locations import Point, coordinates


class RoutePosition(NamedTuple):
    """Where a position lies on a route, in route indices."""

    lane_from: int
    """The location at which its lane begins."""
    reached: int
    """The last location that a robot there must have come to."""


class RouteTracker:
    """One corridor and one test of arrival, so that a driver and its monitor never disagree."""

    def __init__(self, settings: RobotSettings) -> None:
        self.permission: Permission | None = None
        self.first = self.released = 0
        """The route indices of the first and the last location held."""
        self.points: Sequence[Point] = ()
        self.lanes: list[Lane] = []
        self._furthest: int | None = None
        """The last location that the robot may have come to, once it has been located."""
        self._may_go_back: bool | None = None
        """None unless the robot has been put back; then, whether its permission has come since."""
        self._limits_back_mps: dict[tuple[Point, Point], float] = {}
        self.tolerance_m, self.corridor_m = settings.arrival_tolerance_m, settings.corridor_m

    def permit(self, permission: Permission) -> bool:
        """Takes a permission, which may be late or repeated. Returns whether it is a new one."""
        is_sound = permission.points and all(math.isfinite(x + y) for x, y in permission.points)
        held = self.permission
        if not is_sound or (held and held.supersedes(permission)):
            return False
        if self._may_go_back is not None:
            self._may_go_back = True
        if not permission.supersedes(held):
            return False
        if held and held.plan_id != permission.plan_id:
            self._furthest = None
        self.permission, limits_mps = permission, permission.limits_mps
        if held and permission.breaks_with(held):
            limits_mps = self._limits_back(held, permission)
        self.reserve(permission.first_index, permission.points, limits_mps)
        return True

    def _limits_back(self, held: Permission, way: Permission) -> tuple[float, ...]:
        """A site has no limit against a one-way lane, so a way back keeps that of the way there."""
        known = self._limits_back_mps
        known |= zip(pairwise(held.points[::-1]), held.limits_mps[::-1], strict=False)
        lanes = zip(pairwise(way.points), way.limits_mps, strict=False)
        return tuple(min(limit_mps, known.get(ends, math.inf)) for ends, limit_mps in lanes)

    def reserve(
        self, first: int, points: Sequence[Point], limits_mps: Sequence[float] = ()
    ) -> None:
        """Sets the points that the robot holds, which are its route from the index `first` on."""
        self.first, self.released, self.points = first, first + len(points) - 1, points
        self.lanes = [
            Lane.between(*ends, limit_mps=limit_mps)
            for ends, limit_mps in zip(
                pairwise(points), chain(limits_mps, repeat(math.inf)), strict=False
            )
        ]

    def locate(self, position: Point, since: int = 0) -> RoutePosition | None:
        """The place at or after the index `since`, or None if the robot holds nothing there.

        Safety rule 3 is enforced here: only released lanes count, and the earliest one first.
        """
        first = self.first
        since = min(max(since, first), self.released)
        for lane_from in range(since, self.released):
            if self.lanes[lane_from - first].distance_m(*position) <= self.corridor_m:
                return RoutePosition(lane_from, self._reached(position, lane_from))
        is_there = self.points and math.dist(position, self.points[-1]) <= self.corridor_m
        return RoutePosition(since, since) if is_there else None

    def follow(self, position: Point, since: int) -> RoutePosition | None:
        """As `locate`, for a driver, whose permission may lack the latest arrivals.

        A robot that is put back behind where it has been may stand on freed locations. If it does
        not, the executor sends the permission again, and only then is the robot located.
        """
        place = self.locate(position, since) or self.locate(position)
        if place is None:
            return None
        furthest = self._furthest or 0
        if place.reached < furthest and self.locate(position, furthest) is None:
            if not self._may_go_back:
                self._may_go_back = False
                return None
            furthest = place.reached
        self._furthest, self._may_go_back = max(furthest, place.reached), None
        return place

    def lose_sight(self) -> None:
        """A robot that its driver cannot see may roll on, and be seen to arrive by its monitor."""
        if self._furthest is not None:
            self._furthest = self.released

    @property
    def is_put_back(self) -> bool:
        """Whether `follow` has last found the robot behind where it may have been."""
        return self._may_go_back is not None

    def _reached(self, position: Point, lane_from: int) -> int:
        """The last index reached. The corridor's rim only allows for noise, and adds no arrival."""
        for index in range(lane_from, self.released):
            lane = self.lanes[index - self.first]
            if abs(lane.end - complex(*position)) <= self.tolerance_m:
                return index + 1
            if lane.distance_m(*position) <= self.tolerance_m:
                return index
            if lane.ahead_m(*position) > 0:
                break
        return lane_from

    def kind_of_stray(self, position: Point, rest: Sequence[Point]) -> Tracking:
        """For a position that cannot be located, whether it lies on the rest of the route."""
        ahead = (Lane.between(*ends) for ends in pairwise(rest))
        is_ahead = any(lane.distance_m(*position) <= self.corridor_m for lane in ahead)
        return Tracking.BEYOND_PERMISSION if is_ahead else Tracking.OFF_ROUTE

    def whereabouts(self, position: Point | None) -> str:
        """Where a robot was last seen and where it should be, for a driver's log."""
        seen = (
            f"It was last seen at {coordinates(position)}" if position else "It has not been seen"
        )
        held = self.permission
        if held is None or len(held.locations) != len(held.points):
            return seen
        return f"{seen}, and should be {stretch(held.locations, held.points)}"
