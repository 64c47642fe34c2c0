"""The live picture of a fleet, as plain shapes in the map frame."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ses_ros.arrays import Floats, Ints
from ses_ros.fleet.live_messages import Presence, Roster, RoutesLeft
from ses_ros.plan.model import PlacedPlan
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite, Point
from ses_ros.view.floor_markers import FloorPicture
from ses_ros.view.shapes import STATE_COLOURS, Colour, Shape, label

_REMAINING: Colour = (0.55, 0.68, 0.88, 0.35)
# Colours alone cannot tell a dozen states apart, so the rarer ones are also written out.
_UNWRITTEN = ("moving", "waiting", "delayed", "arrived", "idle", "unseen")


class _Route:
    """One robot's route from the route index `first` on."""

    def __init__(self, first: int, positions_m: Floats) -> None:
        self._first = first
        self._points: list[Point] = [(x, y) for x, y in positions_m.tolist()]
        turns = np.abs(np.diff(positions_m, 2, axis=0)).sum(axis=1) > 1e-6
        self._corners = [*(np.flatnonzero(turns) + 1).tolist(), len(positions_m) - 1]

    def after(self, index: int, last: int) -> list[Point]:
        """The points after route index `index`, up to and including `last`."""
        return self._points[max(index + 1 - self._first, 0) : max(last + 1 - self._first, 0)]

    def outline_from(self, index: int) -> tuple[Point, ...]:
        """The point at a route index, and then the turns and the end; none if it ends there."""
        start = max(index - self._first, 0)
        ahead = [self._points[corner] for corner in self._corners if corner > start]
        return (self._points[start], *ahead) if ahead else ()


@dataclass
class _Robot:
    position: Point | None = None
    is_measured: bool = False
    state: str = "unseen"
    waits_for: str = ""


class FleetPicture:
    """Collects updates about one plan's robots, in any order, and returns the shapes to show."""

    def __init__(self, plan: PlacedPlan, radius_m: float) -> None:
        self.floor = FloorPicture(plan, radius_m)
        self._radius_m = radius_m
        self._names = plan.robots
        self._robots = {name: _Robot() for name in plan.robots}
        """The robots that have not left the fleet."""
        for robot in np.flatnonzero(plan.has_route).tolist():
            self._robots[plan.robots[robot]].position = plan.points(robot)[0]
        self._routes = _routes(plan.site, [0] * len(plan.robots), plan.offsets, plan.locations)
        self._site: NamedSite | None = None
        self._new_routes: RoutesLeft | None = None
        self._progress: dict[int, tuple[int, int]] = {}

    def see_roster(self, roster: Roster) -> None:
        """Sets the robots. One that has left is forgotten, since it may join again elsewhere."""
        self._names = roster.robots
        self._robots = {
            name: self._robots.get(name, _Robot())
            for name, presence in zip(roster.robots, roster.presence, strict=True)
            if presence is not Presence.GONE
        }

    def see_lanes(self, lanes: LaneGraph) -> None:
        """The site that live routes lie on."""
        self._site = lanes.site
        self.floor.see_lanes(lanes)

    def see_routes(self, routes: RoutesLeft) -> None:
        """Stores the routes until the next drawing, since they may change many times per frame."""
        self._new_routes = routes

    def see_pose(self, robot: int, position: Point) -> None:
        """A robot's own measurement, which is fresher than any status."""
        if (own := self._robots.get(self._names[robot])) and all(map(math.isfinite, position)):
            own.position, own.is_measured = position, True

    def see_status(self, name: str, state: str, waits_for: str, position: Point) -> None:
        """One robot's line of the status. Its position is used if the robot sends no poses."""
        if (own := self._robots.get(name)) is None:
            return
        own.state, own.waits_for = state, waits_for if state == "waiting" else ""
        # The status has no other way to say that a joining robot has never been seen.
        is_seen = state != "unseen" and (state, position) != ("joining", (0.0, 0.0))
        if is_seen and not own.is_measured and all(map(math.isfinite, position)):
            own.position = position

    def see_progress(self, reached: Sequence[int], released: Sequence[int]) -> None:
        """How far each robot has come, and how far it may go."""
        self._progress = dict(enumerate(zip(reached, released, strict=False)))

    def shapes(self) -> list[Shape]:
        """The whole picture. Shapes without points are left out, since RViz warns of them."""
        new = self._new_routes
        # The routes may have overtaken the site's next edition.
        if new and self._site is not None and new.locations.max(initial=0) < len(self._site):
            self._routes = _routes(self._site, new.firsts.tolist(), new.offsets, new.locations)
            self._new_routes = None
        shapes = (*self.floor.shapes(), *self._route_shapes(), *self._robot_shapes())
        return [shape for shape in shapes if shape.points]

    def _placed(self) -> Iterator[tuple[int, _Robot, Point]]:
        for robot, name in enumerate(self._names):
            if (own := self._robots.get(name)) and own.position:
                yield robot, own, own.position

    def _route_shapes(self) -> Iterator[Shape]:
        radius_m = self._radius_m
        segments: list[Point] = []
        for robot, _, position in self._placed():
            if route := self._routes.get(robot):
                reached, released = self._progress.get(robot, (0, 0))
                for segment in pairwise([position, *route.after(reached, released)]):
                    segments += segment
                ahead = route.outline_from(released)
                yield Shape("remaining", robot, "LINE_STRIP", _REMAINING, radius_m / 5, 0.01, ahead)
        colour = STATE_COLOURS["moving"]
        yield Shape("released", 0, "LINE_LIST", colour, radius_m / 2, 0.02, tuple(segments))

    def _robot_shapes(self) -> Iterator[Shape]:
        radius_m = self._radius_m
        by_state: defaultdict[str, list[Point]] = defaultdict(list)
        for robot, own, position in self._placed():
            by_state[own.state if own.state in STATE_COLOURS else "fault"].append(position)
            state = "" if own.state in _UNWRITTEN else f"\n{own.state}"
            yield label("names", robot, position, self._names[robot] + state, radius_m)
            if (other := self._robots.get(own.waits_for)) and other.position:
                ends, colour = (position, other.position), STATE_COLOURS["waiting"]
                yield Shape("waits_for", robot, "ARROW", colour, radius_m / 3, 2 * radius_m, ends)
        for number, (state, colour) in enumerate(STATE_COLOURS.items()):
            points = tuple(by_state[state])
            yield Shape("robots", number, "SPHERE_LIST", colour, 2 * radius_m, radius_m, points)


def _routes(
    site: NamedSite, firsts: Sequence[int], offsets: Ints, locations: Ints
) -> dict[int, _Route]:
    """The routes of the robots that are on the floor."""
    positions_m = site.positions_m[locations]
    return {
        robot: _Route(firsts[robot], positions_m[begin:end])
        for robot, (begin, end) in enumerate(pairwise(offsets.tolist()))
        if begin < end
    }
