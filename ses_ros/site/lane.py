"""The straight stretches between a permission's locations."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ses_ros.site.locations import Point


@dataclass(frozen=True, slots=True)
class Lane:
    """The way from one point to the next."""

    end_x: float
    end_y: float
    length_m: float
    heading: float
    cos: float
    sin: float

    @classmethod
    def between(cls, start: Point, end: Point) -> Lane:
        """The lane that leads from `start` to `end`."""
        heading = math.atan2(end[1] - start[1], end[0] - start[0])
        return cls(*end, math.dist(start, end), heading, math.cos(heading), math.sin(heading))

    def ahead_m(self, x: float, y: float) -> float:
        """How much of the lane lies ahead of a position; negative past its end."""
        return (self.end_x - x) * self.cos + (self.end_y - y) * self.sin

    def left_m(self, x: float, y: float) -> float:
        """How far a position lies to the left of the lane's line."""
        return (self.end_x - x) * self.sin - (self.end_y - y) * self.cos

    def distance_m(self, x: float, y: float) -> float:
        """The distance from a position to the lane's nearest point."""
        ahead_m = self.ahead_m(x, y)
        return math.hypot(max(0.0, -ahead_m, ahead_m - self.length_m), self.left_m(x, y))

    def turn_from(self, yaw: float) -> float:
        """The size of the turn from a heading onto the lane."""
        return abs(math.remainder(self.heading - yaw, math.tau))
