"""Where robots may stand that are off their routes. The gate keeps releases away from there."""

from __future__ import annotations

import math

from ses_ros.fleet.clock import HEARTBEAT_S
from ses_ros.fleet.state.state import FleetState
from ses_ros.site.locations import Point

_NOISE_M = 0.1
"""A stray that seems to move less than this is not worth a record in the journal."""
_MOST_PLACES = 32


class KeepOut:
    """Keeps a stray's new position at once, and each old one until it has surely left it."""

    def __init__(self, state: FleetState) -> None:
        self.strays: dict[int, dict[Point, float | None]] = {
            robot: dict.fromkeys(places) for robot, places in state.strays.items()
        }
        """For each stray, the positions at which it was seen (latest last), each with the time
        since when it has been seen elsewhere. Only a return to its route clears the latest."""
        # A monitor repeats a robot's last pose until it calls the robot silent.
        self._settle_s = state.rules.robots.pose_timeout_s + 2 * HEARTBEAT_S

    def places(self) -> dict[int, tuple[Point, ...]]:
        """Each stray's positions, as the journal stores them."""
        return {robot: tuple(places) for robot, places in self.strays.items()}

    def last_seen(self, robot: int) -> Point | None:
        """None unless the robot is a stray."""
        return next(reversed(self.strays.get(robot, {})), None)

    def see(self, robot: int, position: Point, wall_s: float, *, is_sure: bool) -> None:
        """Notes that a robot is (or, unless `is_sure`, may be) somewhere it does not reserve."""
        before = self.strays.get(robot, {})
        here = next((at for at in before if math.dist(at, position) <= _NOISE_M), position)
        left = [
            (at, left_s if is_sure and left_s is not None else wall_s)
            for at, left_s in before.items()
            if at != here
        ]
        left = [(at, left_s) for at, left_s in left if wall_s - left_s < self._settle_s]
        if len(left) >= _MOST_PLACES:
            # Its poses are all over the place, and the first of them are the likeliest to be true.
            del left[_MOST_PLACES // 2]
        self.strays[robot] = {**dict(left), here: None}

    def clear(self, robot: int) -> bool:
        """Notes that a robot is on its route. Returns whether it was a stray."""
        return self.strays.pop(robot, None) is not None
