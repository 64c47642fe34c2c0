"""The TPG while robots drive it: who reserves which location, and which orders are safe."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ses_ros.arrays import Ints, Mask
from ses_ros.fleet.live_messages import Tail
from ses_ros.fleet.state.routes import LiveRoutes
from ses_ros.graph.cycles import deadlocked_robots
from ses_ros.graph.tpg import NOBODY
from ses_ros.site.lane_graph import NO_LANE, LaneGraph
from ses_ros.site.locations import Point
from ses_ros.site.traffic import Role


class UnsafeOrderError(Exception):
    """A proposed order or route cannot be taken. The message says why."""


class LiveGraph:
    """A robot reserves its locations from the one it has `reached` to the last one `released`.

    Both are route indices, and neither ever falls. Only the check of a splice looks at more than
    the few visits concerned.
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
        self._spans = self.plan.spans
        self._enters, self._exits = self._spans.enters.data, self._spans.exits.data

    def is_on_floor(self, robot: int) -> bool:
        """Whether the robot has a route. A robot without one reserves nothing."""
        return bool(self.plan.has_route[robot])

    def location(self, robot: int, index: int) -> int:
        """The location at an index of a route, from the one reached on."""
        return self._locations[self.starts[robot] + index]

    def blocker(self, robot: int, index: int) -> int:
        """The robot that must first clear the way into `index` of this route, or `NOBODY`.

        Safety rule 2 is enforced here: only arrival beyond a location or a zone frees it. A robot
        blocks itself too, so that it never reserves a location twice, which would leave its
        progress in doubt.
        """
        for span in self._spans.entered_by(self.starts[robot] + index):
            if (first := self._before[span]) != NOBODY:
                other = self._robot_of[self._enters[first]]
                if self.starts[other] + self.reached[other] < self._exits[first]:
                    return other
        return NOBODY

    def reserved_points(self, robot: int) -> tuple[Point, ...]:
        """The positions of the locations that a robot reserves, in route order."""
        return tuple(map(tuple, self.plan.site.positions_m[self.reserved(robot)].tolist()))

    def reserved_names(self, robot: int) -> tuple[str, ...]:
        """The names of the locations that a robot reserves, in route order."""
        return tuple(map(self.plan.site.name, self.reserved(robot).tolist()))

    def is_last(self, robot: int, index: int) -> bool:
        """Whether no later visit is queued at the location and zones that this move enters."""
        entered = self._spans.entered_by(self.starts[robot] + index)
        return all(self._after[span] == NOBODY for span in entered)

    def followers(self, robot: int, index: int) -> list[int]:
        """The robots next in line for what a robot frees by arriving at an index."""
        start = self.starts[robot]
        left = self._spans.left_by(start + self.reached[robot], start + index)
        followers = (self._after[span] for span in left)
        return [self._robot_of[self._enters[span]] for span in followers if span != NOBODY]

    def lane_into(self, robot: int, index: int) -> tuple[Point, Point]:
        """The two ends of a move."""
        ends = [self.location(robot, index - 1), self.location(robot, index)]
        (x, y), (to_x, to_y) = self.plan.site.positions_m[ends].tolist()
        return (x, y), (to_x, to_y)

    def first_rest(self, robot: int, index: int) -> int:
        """The first index from this one on at which the robot may stop, and be in nobody's way."""
        start, traffic = self.starts[robot], self.plan.site.traffic

        def is_followed(span: int) -> bool:
            while span != NOBODY and self._robot_of[self._enters[span]] == robot:
                span = self._after[span]
            return span != NOBODY

        ahead = self.plan.locations[start + index : start + self.moves[robot]]
        for rest in (index + np.flatnonzero(~traffic.has_role(ahead, Role.PASS_THROUGH))).tolist():
            if not any(map(is_followed, self._spans.held_at(start + rest).tolist())):
                return int(rest)
        return self.moves[robot]

    def is_needed(self, location: int) -> bool:
        """Whether any robot reserves a location or one of its zones, or has yet to pass there."""
        return bool(len(self._entries_left(location)))

    def reserver(self, location: int) -> int:
        """A robot that reserves a location or one of its zones, or `NOBODY`."""
        entries = self._entries_left(location)
        robots = self.plan.robot_of[entries]
        is_released = entries <= (self.routes.zeros + self.released)[robots]
        return next(iter(robots[is_released].tolist()), NOBODY)

    def through(self, robot: int, index: int) -> range:
        """The indices from `index` up to the first one that is not a pass-through point."""
        traffic, last = self.plan.site.traffic, index
        while (
            len(traffic.roles)
            and last < self.moves[robot]
            and traffic.roles[self.location(robot, last)] == Role.PASS_THROUGH
        ):
            last += 1
        return range(index, last + 1)

    def reserved(self, robot: int) -> Ints:
        """The locations that a robot reserves, in route order."""
        start, end = self.starts[robot], self.released[robot] + self.is_on_floor(robot)
        return self.plan.locations[start + self.reached[robot] : start + end]

    def reordered(self, routes: LiveRoutes, queues: Ints) -> LiveRoutes:
        """`routes`, in which released spans lead their queues, with a checked change of order.

        Safety rule 4 is enforced here and in `with_tails`. Both raise `UnsafeOrderError`.
        """
        try:
            changed = routes.with_order(routes.visits_in(queues))
        except ValueError as error:
            raise UnsafeOrderError(str(error)) from None
        self._check_released(routes, changed)
        check_can_finish(changed)
        return changed

    def with_tails(self, tails: Sequence[Tail], lanes: LaneGraph, closed: Mask) -> LiveRoutes:
        """The routes with checked new ends, whose visits are queued last."""
        if len({tail.robot for tail in tails}) < len(tails):
            raise UnsafeOrderError("it gives a robot two routes")
        for tail in tails:
            self._check_tail(tail, lanes, closed)
        return self.routes.with_tails(self.reached, tails)

    def _entries_left(self, location: int) -> Ints:
        """The visits that begin the unfinished spans through a location and its zones."""
        plan, spans = self.plan, self._spans
        zones = plan.site.traffic.zones_along(np.array([location], np.int32))
        is_there = np.isin(plan.queues, (location, *~zones))
        enters, exits = spans.enters[is_there], spans.exits[is_there]
        standing = self.routes.zeros + self.reached
        found: Ints = enters[exits > standing[plan.robot_of[enters]]]
        return found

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
        if tail.locations and lanes.site.traffic.has_role(route[-1], Role.PASS_THROUGH):
            raise UnsafeOrderError(f"it leaves {name} at a pass-through point")

    def _check_released(self, routes: LiveRoutes, changed: LiveRoutes) -> None:
        # Released spans lead their queues, so each must keep its exact position.
        plan, enters = routes.plan, routes.plan.spans.enters
        moved = np.flatnonzero(changed.tpg.queued != routes.tpg.queued)
        old, new = enters[routes.tpg.queued[moved]], enters[changed.tpg.queued[moved]]
        horizon = routes.zeros + np.array(self.released)
        if len(slots := np.flatnonzero(old <= horizon[plan.robot_of[old]])):
            first, rival = old[slots[0]], new[slots[0]]
            raise UnsafeOrderError(
                f"{plan.visitor(rival)} would overtake {plan.visitor(first)}, "
                f"which is released into {plan.place_of(first)}"
            )


def check_can_finish(routes: LiveRoutes) -> None:
    """Raises `UnsafeOrderError` unless every robot can drive its route in this order."""
    _check_goals(routes)
    tpg, _ = routes.on_floor()
    if ring := deadlocked_robots(tpg):
        names = ", ".join(tpg.plan.robots[robot] for robot in ring)
        raise UnsafeOrderError(f"it closes a cycle among {names}")


def _check_goals(routes: LiveRoutes) -> None:
    plan, spans = routes.plan, routes.plan.spans
    if len(overtaken := routes.tpg.overtaken_goals()):
        goal, later = spans.exits[overtaken[0]] - 1, spans.enters[routes.tpg.after[overtaken[0]]]
        raise UnsafeOrderError(
            f"{plan.visitor(later)} would pass {plan.place_of(goal)} "
            f"after {plan.visitor(goal)} has stopped there for good"
        )
