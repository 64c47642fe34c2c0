"""The TPG while robots drive it: who holds which location, and which orders are still safe."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ses_ros.arrays import Ints, Mask
from ses_ros.fleet.live.routes import LiveRoutes
from ses_ros.fleet.live_messages import Tail
from ses_ros.graph.cycles import deadlocked_robots
from ses_ros.graph.tpg import NOBODY
from ses_ros.site.lane_graph import NO_LANE, LaneGraph
from ses_ros.site.locations import Point


class UnsafeOrderError(Exception):
    """A proposed order or route cannot be taken. The message says why."""


class LiveGraph:
    """A robot holds its locations from the one it has `reached` to the last one `released`.

    Both are route indices, and neither ever falls. Only the methods that change the order or the
    routes look at more than the few visits concerned.
    """

    def __init__(self, routes: LiveRoutes, reached: Iterable[int], released: Iterable[int]) -> None:
        self.reached, self.released = list(reached), list(released)
        self.adopt(routes)

    def adopt(self, routes: LiveRoutes) -> None:
        """Takes routes and an order that are known to be safe."""
        self.routes, self.tpg, self.plan = routes, routes.tpg, routes.plan
        self.starts: list[int] = routes.zeros.tolist()
        """A visit's number is its robot's item here plus its route index."""
        self.moves: list[int] = (self.plan.goals - routes.zeros).tolist()
        """The index at which each route ends."""
        # A memoryview gives plain ints, much faster than indexing the array does.
        self._robot_of, self._locations = self.plan.robot_of.data, self.plan.locations.data
        self._before, self._after = self.tpg.before.data, self.tpg.after.data

    def is_on_floor(self, robot: int) -> bool:
        """Whether the robot has a route. One that has none holds nothing."""
        return bool(self.plan.has_route[robot])

    def location(self, robot: int, index: int) -> int:
        """The location at an index of a route, from the one reached on."""
        return self._locations[self.starts[robot] + index]

    def blocker(self, robot: int, index: int) -> int:
        """The robot that must first clear the location at `index` of this route, or `NOBODY`.

        Safety rule 2 is enforced here: only arrival at the next location frees one. A robot
        blocks itself too, so that it never holds a location twice, which would leave its
        progress in doubt.
        """
        first = self._before[self.starts[robot] + index]
        if first == NOBODY:
            return NOBODY
        other = self._robot_of[first]
        return other if self.starts[other] + self.reached[other] <= first else NOBODY

    def held_points(self, robot: int) -> tuple[Point, ...]:
        """The positions of the locations that a robot holds, in route order."""
        return tuple(map(tuple, self.plan.site.positions_m[self.held(robot)].tolist()))

    def held_names(self, robot: int) -> tuple[str, ...]:
        """Their names."""
        return tuple(map(self.plan.site.name, self.held(robot).tolist()))

    def is_last(self, robot: int, index: int) -> bool:
        """Whether nobody passes the location after this visit."""
        return self._after[self.starts[robot] + index] == NOBODY

    def arrive(self, robot: int, index: int) -> list[int]:
        """Moves a robot on to a released index, and returns the robots next in line behind it."""
        start = self.starts[robot]
        followers = self._after[start + self.reached[robot] : start + index]
        self.reached[robot] = index
        return [self._robot_of[visit] for visit in followers if visit != NOBODY]

    def first_rest(self, robot: int, index: int) -> int:
        """The first index from this one on whose location no other robot passes later."""
        start = self.starts[robot]
        for visit in range(start + index, start + self.moves[robot]):
            later = self._after[visit]
            while later != NOBODY and self._robot_of[later] == robot:
                later = self._after[later]
            if later == NOBODY:
                return visit - start
        return self.moves[robot]

    def held(self, robot: int) -> Ints:
        """The locations that a robot holds, in route order."""
        start, end = self.starts[robot], self.released[robot] + self.is_on_floor(robot)
        return self.plan.locations[start + self.reached[robot] : start + end]

    def swap(self, visits: Ints) -> None:
        """Changes the order as `TPG.with_changes` does, or raises and changes nothing."""
        self._reorder(self.routes, visits)

    def splice(self, tails: Sequence[Tail], queues: Ints, lanes: LaneGraph, closed: Mask) -> None:
        """Replaces the unreleased ends of some routes, and then swaps. Or it changes nothing."""
        if len({tail.robot for tail in tails}) < len(tails):
            raise UnsafeOrderError("it gives a robot two routes")
        for tail in tails:
            self._check_tail(tail, lanes, closed)
        routes = self.routes.with_tails(self.reached, tails)
        try:
            visits = routes.visits_in(queues)
        except ValueError as error:
            raise UnsafeOrderError(str(error)) from None
        self._reorder(routes, visits)

    def _reorder(self, routes: LiveRoutes, visits: Ints) -> None:
        """Safety rule 4 is enforced here. In `routes`, released visits lead their queues."""
        try:
            changed = routes.with_order(visits)
        except ValueError as error:
            raise UnsafeOrderError(str(error)) from None
        self._check_released(routes, changed)
        _check_goals(changed)
        tpg, _ = changed.on_floor()
        if ring := deadlocked_robots(tpg):
            names = ", ".join(tpg.plan.robots[robot] for robot in ring)
            raise UnsafeOrderError(f"it closes a cycle among {names}")
        self.adopt(changed)

    def _check_tail(self, tail: Tail, lanes: LaneGraph, closed: Mask) -> None:
        robot = tail.robot
        if not (0 <= robot < len(self.moves) and self.is_on_floor(robot)):
            raise UnsafeOrderError("it routes a robot that is not on the floor")
        name = self.plan.robots[robot]
        if tail.first <= self.released[robot]:
            raise UnsafeOrderError(f"{name} is released beyond where its route would change")
        if tail.first > self.moves[robot] + 1:
            raise UnsafeOrderError(f"it leaves a gap in the route of {name}")
        if not all(0 <= location < len(lanes.site) for location in tail.locations):
            raise UnsafeOrderError(f"it leads {name} to a location that the site does not have")
        route = np.array((self.location(robot, tail.first - 1), *tail.locations), np.int32)
        for step, lane in enumerate(lanes.numbers(route[:-1], route[1:]).tolist()):
            if lane == NO_LANE or closed[lane]:
                ends = " to ".join(map(lanes.site.name, route[step : step + 2].tolist()))
                raise UnsafeOrderError(f"no open lane leads {name} from {ends}")

    def _check_released(self, routes: LiveRoutes, changed: LiveRoutes) -> None:
        # Released visits lead their location's queue, so each must keep its very place.
        plan, old, new = routes.plan, routes.tpg.order, changed.tpg.order
        moved = np.flatnonzero(new != old)
        visits = old[moved]
        horizon = routes.zeros + np.array(self.released)
        overtaken = moved[visits <= horizon[plan.robot_of[visits]]]
        if overtaken.size:
            visit, intruder = old[overtaken[0]], new[overtaken[0]]
            raise UnsafeOrderError(
                f"{plan.visitor(intruder)} would overtake {plan.visitor(visit)}, "
                f"which is released into {plan.place_of(visit)}"
            )


def _check_goals(routes: LiveRoutes) -> None:
    plan, after = routes.plan, routes.tpg.after
    goals = plan.goals[plan.has_route]
    for goal in goals[after[goals] != NOBODY][:1]:
        raise UnsafeOrderError(
            f"{plan.visitor(after[goal])} would pass {plan.place_of(goal)} "
            f"after {plan.visitor(goal)} has stopped there for good"
        )
