"""Keeps releases away from robots that may stand off their routes."""

from __future__ import annotations

import math
from itertools import chain

from ses_ros.fleet.clock import HEARTBEAT_S
from ses_ros.fleet.journal.checkpoint import Checkpoint
from ses_ros.fleet.settings import Rules
from ses_ros.graph.tpg import NOBODY
from ses_ros.site.lane import Lane
from ses_ros.site.locations import Point

_NOISE_M = 0.1
"""A stray that seems to move less than this is not worth a record in the journal."""


class KeepOut:
    """A new place is kept out at once, but the old one until the new has held: it may be wrong."""

    def __init__(self, state: Checkpoint, rules: Rules) -> None:
        self.strays = dict(state.strays)
        """Where each robot that left its route has been seen. Only its return clears that."""
        self.moved_to = dict(state.moved_to)
        """Where a stray has been seen since, if that is elsewhere."""
        self._radius_m = max(rules.executor.keep_out_m, rules.robots.room_for_two_m)
        # A monitor repeats a robot's last pose until it calls the robot silent.
        self._settle_s = rules.robots.pose_timeout_s + 2 * HEARTBEAT_S
        self._moved_s: dict[int, float] = {}

    def last_seen(self, robot: int) -> Point | None:
        """None unless the robot is a stray."""
        return self.moved_to.get(robot) or self.strays.get(robot)

    def see(self, robot: int, position: Point, wall_s: float, *, is_sure: bool) -> None:
        """The robot is, or only may be, at a position that it does not hold."""
        if math.dist(self.strays.setdefault(robot, position), position) <= _NOISE_M:
            self.moved_to.pop(robot, None)
        elif robot not in self.moved_to or math.dist(self.moved_to[robot], position) > _NOISE_M:
            self.moved_to[robot], self._moved_s[robot] = position, wall_s
        elif not is_sure:
            self._moved_s[robot] = wall_s
        elif wall_s - self._moved_s.setdefault(robot, wall_s) >= self._settle_s:
            self.strays[robot] = self.moved_to.pop(robot)

    def clear(self, robot: int) -> bool:
        """The robot is on its route. Says whether it was a stray."""
        self.moved_to.pop(robot, None)
        return self.strays.pop(robot, None) is not None

    def stray_near(self, start: Point, end: Point) -> int:
        """A stray that may be too close to a lane, or `NOBODY`."""
        for robot, (x, y) in chain(self.strays.items(), self.moved_to.items()):
            if Lane.between(start, end).distance_m(x, y) < self._radius_m:
                return robot
        return NOBODY
