"""The part of the live picture that belongs to no robot's route: the site, and what is on it."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ses_ros.arrays import Floats
from ses_ros.fleet.live_messages import GoalState
from ses_ros.fleet.state.closures import Closure
from ses_ros.plan.lane_uses import own_lanes
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import CELL_NAME, Point
from ses_ros.view.shapes import STATE_COLOURS, Colour, Shape, label

GOAL_COLOURS: dict[str, Colour] = {
    "driving": STATE_COLOURS["moving"],
    "waiting": STATE_COLOURS["waiting"],
    "blocked": STATE_COLOURS["blocked"],
    "queued": STATE_COLOURS["unseen"],
}
_BANNER_COLOURS = {"paused": STATE_COLOURS["waiting"], "halted": STATE_COLOURS["delayed"]}
_BANNER_COLUMNS = 60
_MOST_PLACES = 400
"""Each name is a marker of its own."""
_WALL: Colour = (0.55, 0.59, 0.66, 1.0)
_LANE: Colour = (0.55, 0.59, 0.66, 0.3)
_PLACE: Colour = (0.75, 0.79, 0.86, 1.0)
_CLOSED: Colour = (1.0, 0.30, 0.25, 1.0)
_TWO_TRIANGLES = np.array([(-1, -1), (1, -1), (1, 1), (-1, -1), (1, 1), (-1, 1)]) / 2
_CROSS = ((-1, -1), (1, 1), (-1, 1), (1, -1))
_DIAMOND = ((1, 0), (0, 1), (0, 1), (-1, 0), (-1, 0), (0, -1), (0, -1), (1, 0))


class FloorPicture:
    """Walls, lanes, places, goals, closures, and a banner while the fleet is paused or halted."""

    def __init__(self, plan: PlacedPlan, radius_m: float) -> None:
        self._radius_m = radius_m
        self._walls = _triangles(plan.walls_m)
        self._see(own_lanes(plan), with_cells=False)
        self._goals: Sequence[GoalState] = ()
        self._closures: Sequence[Closure] = ()
        self._state = self._detail = ""

    def see_lanes(self, lanes: LaneGraph) -> None:
        """Sets the lanes. Where walls are drawn, a grid's many lanes add nothing and are hidden."""
        self._see(lanes.current, with_cells=not self._walls)

    def see_goals(self, goals: Sequence[GoalState]) -> None:
        """Sets the goals. Goals that have ended are not drawn."""
        self._goals = goals

    def see_closures(self, closures: Sequence[Closure]) -> None:
        """Sets everything that is currently closed."""
        self._closures = closures

    def see_fleet(self, state: str, detail: str) -> None:
        """Sets the fleet's overall state and its detail text, for the banner."""
        self._state, self._detail = state, detail

    def shapes(self) -> Iterator[Shape]:
        """The shapes to draw, some of which may have no points."""
        yield Shape("map", 0, "TRIANGLE_LIST", _WALL, 1.0, 0.0, self._walls)
        yield Shape("lanes", 0, "LINE_LIST", _LANE, self._radius_m / 5, 0.0, self._lanes)
        yield from self._places
        yield from self._goal_shapes()
        yield from self._closure_shapes()
        if colour := _BANNER_COLOURS.get(self._state):
            lines = textwrap.wrap(f"{self._state.upper()}: {self._detail}", _BANNER_COLUMNS)
            size_m, (x, y) = 3 * self._radius_m, self._top
            # A text is centred on its point.
            above = ((x, y + size_m * (1 + len(lines) / 2)),)
            yield Shape("fleet", 0, "TEXT", colour, size_m, size_m, above, "\n".join(lines))

    def _see(self, lanes: LaneGraph, *, with_cells: bool) -> None:
        site, size_m = lanes.site, self._radius_m
        self._top = self._top_of(site.positions_m)
        is_shown = np.array([with_cells or not CELL_NAME.fullmatch(n) for n in site.names], bool)
        ends = lanes.pairs[is_shown[lanes.pairs].any(axis=1)]
        self._lanes = tuple((x, y) for x, y in site.positions_m[ends.ravel()].tolist())
        places = site.places()
        points = site.positions_m[places].tolist() if len(places) <= _MOST_PLACES else []
        self._places = [
            Shape("places", n, "TEXT", _PLACE, size_m, 0.0, ((x, y - 2 * size_m),), site.name(n))
            for n, (x, y) in zip(places, points, strict=False)
        ]

    def _goal_shapes(self) -> Iterator[Shape]:
        for number, (state, colour) in enumerate(GOAL_COLOURS.items()):
            places = [(goal.x, goal.y) for goal in self._goals if goal.state == state]
            points = self._stamped(_DIAMOND, places)
            yield Shape("goals", number, "LINE_LIST", colour, self._radius_m / 4, 0.03, points)

    def _closure_shapes(self) -> Iterator[Shape]:
        radius_m, lines, obstacles = self._radius_m, list[Point](), list[Point]()
        for kind, names, points in self._closures:
            if kind == "obstacle":
                yield label("obstacles", 1 + len(obstacles), points[0], names[0], radius_m)
                obstacles.append(points[0])
                continue
            x, y = np.mean(points, axis=0).tolist()
            lines += (*self._stamped(_CROSS, [(x, y)]), *(points if kind == "lane" else ()))
        yield Shape("closures", 0, "LINE_LIST", _CLOSED, radius_m / 3, 0.04, tuple(lines))
        yield Shape("obstacles", 0, "CUBE_LIST", _CLOSED, 2 * radius_m, radius_m, tuple(obstacles))

    def _stamped(self, outline: Sequence[Point], places: Iterable[Point]) -> tuple[Point, ...]:
        size_m = self._radius_m
        return tuple((x + u * size_m, y + v * size_m) for x, y in places for u, v in outline)

    def _top_of(self, positions_m: Floats) -> Point:
        """The middle of the site's upper edge."""
        points = np.vstack((positions_m, np.reshape(self._walls, (-1, 2))))
        if not len(points):
            return 0.0, 0.0
        xs, ys = points.T
        return float(xs.min() + xs.max()) / 2, float(ys.max())


def _triangles(walls_m: Floats) -> tuple[Point, ...]:
    """Two triangles for each rectangle, anticlockwise, so that they face up."""
    x, y, width, height, yaw = (column[:, np.newaxis] for column in walls_m.T)
    along, across = width * _TWO_TRIANGLES[:, 0], height * _TWO_TRIANGLES[:, 1]
    xs = x + along * np.cos(yaw) - across * np.sin(yaw)
    ys = y + along * np.sin(yaw) + across * np.cos(yaw)
    return tuple(zip(xs.ravel().tolist(), ys.ravel().tolist(), strict=True))
