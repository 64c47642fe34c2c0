"""What the executor asks of the replanner: goals, who may be moved, and which lanes to avoid."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ses_ros.arrays import Indices, Ints
from ses_ros.fleet.executor.live_graph import LiveGraph
from ses_ros.fleet.executor.operations.membership import resting_place
from ses_ros.fleet.live_messages import FleetWishes, LiveState, Presence
from ses_ros.planner.router import NO_GOAL
from ses_ros.site.lane_graph import Ways

if TYPE_CHECKING:
    from ses_ros.fleet.executor.executor import Executor

_UNKNOWN = -1


class WishList:
    """Nothing here affects safety: the executor checks every proposal that results from it."""

    def __init__(self) -> None:
        self.revision = 0
        self.walls: list[int] = []
        """The robots that will stand for a long time, so that routes must go round them."""
        self.wishes: FleetWishes | None = None
        self._stops = self._came_from = np.zeros(0, np.int32)
        self._strayed_s: dict[int, float] = {}

    def refresh(self, executor: Executor) -> bool:
        """Recomputes the wishes, and returns whether they have changed."""
        book, everyone = executor.goals.book, range(len(executor.numbers))
        waiting = book.stays.keys() | executor.estimates.delayed()
        waiting |= set(executor.roster.those(Presence.LEAVING))
        self.walls = [robot for robot in sorted(waiting) if _is_wall(executor, robot)]
        goals, dwells_s = np.full(len(everyone), NO_GOAL, np.int32), np.zeros(len(everyone))
        # A plan's robots must end at their goals, so one makes way only if nothing else helps.
        is_asked = any(not queue[-1].of_plan for queue in book.queues.values())
        stays = np.full(len(everyone), not executor.rules.routing.make_way)
        if not is_asked and not _shut_off_a_goal(executor, settled := _ending_as_planned(executor)):
            stays[settled] = True
        stays[list(executor.estimates.delayed())] = True
        for robot, (goal, *_) in book.queues.items():
            goals[robot], dwells_s[robot] = goal.location, goal.dwell_s
            stays[robot] = executor.goals.ends_route(goal)
        priority = np.array(list(dict.fromkeys([*book.queues, *everyone])), np.int32)
        before, self.wishes = (
            self.wishes,
            FleetWishes(
                executor.reroutes, goals, stays, dwells_s, priority, self._closed(executor)
            ),
        )
        self._stops = np.array(list(map(executor.stop_of, everyone)), np.int32)
        has_changed = before is None or not all(
            map(np.array_equal, vars(before).values(), vars(self.wishes).values())
        )
        self.revision += has_changed
        return has_changed

    def live_state(self, graph: LiveGraph) -> LiveState | None:
        """None before the first `refresh`."""
        if self.wishes is None:
            return None
        routes, reached = graph.routes, np.array(graph.reached, np.int32)
        counts = (np.array(graph.released, np.int32) - reached + 1) * routes.plan.has_route
        offsets = np.append(0, np.cumsum(counts)).astype(np.int32)
        here = routes.zeros + reached
        held = routes.plan.locations[
            np.arange(offsets[-1]) + np.repeat(here - offsets[:-1], counts)
        ]
        came_from = np.full(len(reached), _UNKNOWN, np.int32)
        came_from[: len(self._came_from)] = self._came_from
        has_moved = reached > routes.firsts
        came_from[has_moved] = routes.plan.locations[here[has_moved] - 1]
        self._came_from = came_from
        return LiveState(offsets, held, came_from, self._stops, self.wishes)

    def _closed(self, executor: Executor) -> Ints:
        floor, graph, keep_out = executor.go_live(), executor.graph, executor.health.keep_out
        lanes, closed = floor.lanes, floor.closed.copy()
        for robot in self.walls:
            held = graph.held(robot)
            closed |= lanes.barred_by(held) | (lanes.tails == held[-1])
        for robot in executor.roster.those(Presence.JOINING):
            if (location := resting_place(executor, robot)) is not None:
                closed |= lanes.leading_into(location)
        now_s = executor.clock.now_s
        self._strayed_s = {robot: self._strayed_s.get(robot, now_s) for robot in keep_out.strays}
        for robot, since_s in self._strayed_s.items():
            if executor.reroutes and now_s - since_s >= executor.rules.routing.broken_after_s:
                for position in keep_out.strays[robot]:
                    closed |= lanes.passing(position, keep_out.radius_m)
        return np.flatnonzero(closed).astype(np.int32)


def _ending_as_planned(executor: Executor) -> Indices:
    """The robots whose routes end where the plan has them end."""
    first, now = executor.live.plan, executor.plan
    robots = np.flatnonzero(first.has_route & now.has_route[: len(first.robots)])
    found: Indices = robots[
        first.locations[first.goals[robots]] == now.locations[now.goals[robots]]
    ]
    return found


def _shut_off_a_goal(executor: Executor, robots: Indices) -> bool:
    """Whether every open way to a goal that has no route passes where one of these robots ends."""
    keeper, floor, plan = executor.goals, executor.go_live(), executor.plan
    trips = [
        (executor.graph.held(robot).item(-1), goal.location)
        for robot, (goal, *_) in keeper.book.queues.items()
        if executor.graph.is_on_floor(robot) and keeper.stop(robot) is None
    ]
    if not trips:
        return False
    taken = floor.lanes.barred_by(plan.locations[plan.goals[robots]], is_route=False)
    through, round_them = (
        Ways(floor.lanes.open_moves(closed)) for closed in (floor.closed, floor.closed | taken)
    )
    return any(through.join(*trip) and not round_them.join(*trip) for trip in trips)


def _is_wall(executor: Executor, robot: int) -> bool:
    if not executor.graph.is_on_floor(robot):
        return False
    stay, long_s = executor.goals.book.stays.get(robot), executor.rules.routing.broken_after_s
    return (
        executor.roster.presence[robot] is Presence.LEAVING
        or (stay is not None and (stay.holds or executor.goals.stay_s(robot) > long_s))
        or (
            executor.reroutes
            and executor.estimates.standing_s(robot, executor.clock.now_s) > long_s
        )
    )
