"""Cuts a released route into paths that Nav2's controllers follow faithfully."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ses_ros.site.lane import Lane
from ses_ros.site.locations import Point

SPACING_M = 0.05
"""Controllers steer by a path's poses, not the lines between, and expect one per costmap cell."""
_MAX_BEND_RAD = 1.6
"""Just over a right angle. A path that never heads backwards cannot come back to itself."""


def next_leg(lanes: Sequence[Lane], corner_rad: float) -> Sequence[Lane]:
    """The longest run of lanes, from the first, that can be sent as one goal.

    Nav2 ends a goal as soon as the robot is near its last pose, so a loop would be skipped.
    """
    for count in range(1, len(lanes)):
        lane = lanes[count]
        if (
            lane.turn_from(lanes[count - 1].heading) > corner_rad
            or lane.turn_from(lanes[0].heading) > _MAX_BEND_RAD
        ):
            return lanes[:count]
    return lanes


def path_along(leg: Sequence[Lane], x: float, y: float) -> tuple[Point, ...]:
    """Closely spaced points, at least two, from beside the robot to the end of the leg.

    Controllers look for the robot only in the first metre or two of a path, so one that began at
    the last location would fail on a long lane.
    """
    first_m = min(max(leg[0].ahead_m(x, y), SPACING_M), leg[0].length_m)
    points = [leg[0].before_end(first_m)]
    for number, lane in enumerate(leg):
        length_m = lane.length_m if number else first_m
        steps = math.ceil(length_m / SPACING_M)
        points += [lane.before_end(length_m * left / steps) for left in reversed(range(steps))]
    return tuple(points)
