"""The straight stretch between two locations."""

from __future__ import annotations

import math
from typing import NamedTuple

from ses_ros.site.geometry import distance_to_segment
from ses_ros.site.locations import Point


class Lane(NamedTuple):
    """The way from one point to the next. Its ends are x + iy."""

    start: complex
    end: complex
    length_m: float
    heading: float
    direction: complex
    """A unit vector."""
    limit_mps: float

    @classmethod
    def between(cls, start: Point, end: Point, *, limit_mps: float = math.inf) -> Lane:
        """The lane that leads from `start` to `end`."""
        heading = math.atan2(end[1] - start[1], end[0] - start[0])
        direction = complex(math.cos(heading), math.sin(heading))
        return cls(
            complex(*start), complex(*end), math.dist(start, end), heading, direction, limit_mps
        )

    def ahead_m(self, x: float, y: float) -> float:
        """How much of the lane lies ahead of a position; negative past its end."""
        return ((self.end - complex(x, y)) / self.direction).real

    def left_m(self, x: float, y: float) -> float:
        """How far a position lies to the left of the lane's line."""
        return ((complex(x, y) - self.end) / self.direction).imag

    def distance_m(self, x: float, y: float) -> float:
        """The distance from a position to the lane's nearest point."""
        return distance_to_segment(complex(x, y), self.start, self.end)

    def before_end(self, distance_m: float) -> Point:
        """The point on the lane that lies `distance_m` before its end."""
        point = self.end - distance_m * self.direction
        return point.real, point.imag

    def turn_from(self, yaw: float) -> float:
        """The size of the turn from a heading onto the lane."""
        return abs(math.remainder(self.heading - yaw, math.tau))
