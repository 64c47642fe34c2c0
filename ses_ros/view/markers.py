"""The live picture of a fleet, as plain shapes in the map frame."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from ses_ros.arrays import Floats
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.locations import Point

Colour = tuple[float, float, float, float]

STATE_COLOURS: dict[str, Colour] = {
    "moving": (0.17, 0.45, 0.85, 1.0),
    "waiting": (0.94, 0.63, 0.07, 1.0),
    "delayed": (0.84, 0.16, 0.29, 1.0),
    "arrived": (0.35, 0.70, 0.48, 1.0),
    "unseen": (0.55, 0.55, 0.55, 1.0),
    "fault": (0.80, 0.25, 0.90, 1.0),
}
_WALL: Colour = (0.55, 0.59, 0.66, 1.0)
_REMAINING: Colour = (0.55, 0.68, 0.88, 0.35)
_TEXT: Colour = (1.0, 1.0, 1.0, 1.0)
_TWO_TRIANGLES = np.array([(-1, -1), (1, -1), (1, 1), (-1, -1), (1, 1), (-1, 1)]) / 2


class Shape(NamedTuple):
    """One marker. `layer` and `number` tell it from all others."""

    layer: str
    number: int
    kind: Literal["TRIANGLE_LIST", "SPHERE_LIST", "LINE_LIST", "LINE_STRIP", "ARROW", "TEXT"]
    colour: Colour
    size_m: float
    height_m: float
    points: tuple[Point, ...]
    text: str = ""


class FleetPicture:
    """Takes what is heard of one plan's robots, in any order, and gives the shapes to show."""

    def __init__(self, plan: PlacedPlan, radius_m: float) -> None:
        self._plan, self._radius_m = plan, radius_m
        self._numbers = {name: robot for robot, name in enumerate(plan.robots)}
        self._routes = [plan.points(robot) for robot in range(len(plan.robots))]
        self._corners = [_corners(np.array(route)) for route in self._routes]
        self._walls = _triangles(plan.walls_m)
        self._positions = [route[0] for route in self._routes]
        self._measured: set[int] = set()
        self._states = ["unseen"] * len(plan.robots)
        self._waits_for: list[int | None] = [None] * len(plan.robots)
        self._reached, self._released = [0] * len(plan.robots), [0] * len(plan.robots)

    def see_pose(self, robot: int, position: Point) -> None:
        """A robot's own measurement, which is fresher than any status."""
        if all(map(math.isfinite, position)):
            self._positions[robot] = position
            self._measured.add(robot)

    def see_status(self, name: str, state: str, waits_for: str, position: Point) -> None:
        """One robot's line of the status. Its position serves for a robot that sends no poses."""
        if (robot := self._numbers.get(name)) is None:
            return
        self._states[robot] = state if state in STATE_COLOURS else "fault"
        self._waits_for[robot] = self._numbers.get(waits_for) if state == "waiting" else None
        if robot not in self._measured and state != "unseen" and all(map(math.isfinite, position)):
            self._positions[robot] = position

    def see_progress(self, reached: Sequence[int], released: Sequence[int]) -> None:
        """How far each robot has come, and how far it may go."""
        if len(reached) == len(released) == len(self._routes):
            self._reached, self._released = list(reached), list(released)

    def shapes(self) -> list[Shape]:
        """The whole picture. Shapes without points are left out, since RViz warns of them."""
        walls = Shape("map", 0, "TRIANGLE_LIST", _WALL, 1.0, 0.0, self._walls)
        shapes = (walls, *self._route_shapes(), *self._robot_shapes())
        return [shape for shape in shapes if shape.points]

    def _route_shapes(self) -> Iterator[Shape]:
        radius_m = self._radius_m
        segments: list[Point] = []
        for robot, route in enumerate(self._routes):
            reached, released = self._reached[robot], self._released[robot]
            for segment in pairwise([self._positions[robot], *route[reached + 1 : released + 1]]):
                segments += segment
            if ahead := [route[index] for index in self._corners[robot] if index > released]:
                points = (route[max(released, 0)], *ahead)
                yield Shape(
                    "remaining", robot, "LINE_STRIP", _REMAINING, radius_m / 5, 0.01, points
                )
        colour = STATE_COLOURS["moving"]
        yield Shape("released", 0, "LINE_LIST", colour, radius_m / 2, 0.02, tuple(segments))

    def _robot_shapes(self) -> Iterator[Shape]:
        radius_m = self._radius_m
        by_state: defaultdict[str, list[Point]] = defaultdict(list)
        for robot, (x, y) in enumerate(self._positions):
            by_state[self._states[robot]].append((x, y))
            label, name = ((x, y + 2 * radius_m),), self._plan.robots[robot]
            yield Shape("names", robot, "TEXT", _TEXT, 1.4 * radius_m, 3 * radius_m, label, name)
            if (other := self._waits_for[robot]) is not None:
                ends, colour = ((x, y), self._positions[other]), STATE_COLOURS["waiting"]
                yield Shape("waits_for", robot, "ARROW", colour, radius_m / 3, 2 * radius_m, ends)
        for number, (state, colour) in enumerate(STATE_COLOURS.items()):
            points = tuple(by_state[state])
            yield Shape("robots", number, "SPHERE_LIST", colour, 2 * radius_m, radius_m, points)


def _corners(route: Floats) -> list[int]:
    """The indices at which a route turns, and its last."""
    turns = np.abs(np.diff(route, 2, axis=0)).sum(axis=1) > 1e-6
    return [*(np.flatnonzero(turns) + 1).tolist(), len(route) - 1]


def _triangles(walls_m: Floats) -> tuple[Point, ...]:
    """Two for each rectangle, anticlockwise, so that they face up."""
    x, y, width, height, yaw = (column[:, np.newaxis] for column in walls_m.T)
    along, across = width * _TWO_TRIANGLES[:, 0], height * _TWO_TRIANGLES[:, 1]
    xs = x + along * np.cos(yaw) - across * np.sin(yaw)
    ys = y + along * np.sin(yaw) + across * np.cos(yaw)
    return tuple(zip(xs.ravel().tolist(), ys.ravel().tolist(), strict=True))
