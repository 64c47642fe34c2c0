"""Reports each goal's state, and why it has to wait."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.live.goals import Goal
from ses_ros.fleet.live_messages import GoalState
from ses_ros.fleet.notices import some_names
from ses_ros.site.lane_graph import Ways

QUEUED, WAITING, BLOCKED, DRIVING = "queued", "waiting", "blocked", "driving"


class GoalReporter:
    """Reads an executor's state at one moment, and changes nothing."""

    def __init__(self, executor: Executor) -> None:
        self._executor, self._keeper = executor, executor.goals
        self._ways: dict[bool, Ways | None] = {}

    def all(self, arrivals_s: dict[int, float]) -> list[GoalState]:
        """Every open goal, and each robot's last ended one. `arrivals_s` is by robot."""
        book = self._keeper.book
        latest = {ending.goal.robot: ending for ending in book.ended.values()}
        ended = [self._keeper.state_of(*ending) for ending in latest.values()]
        queued = (goal for queue in book.queues.values() for goal in queue)
        return ended + [self._open(goal, arrivals_s.get(goal.robot, -1.0)) for goal in queued]

    def one(self, goal_id: str) -> GoalState:
        """A goal that is open, or still remembered."""
        book = self._keeper.book
        if ending := book.ended.get(goal_id):
            return self._keeper.state_of(*ending)
        return self._open(book.open[goal_id], -1.0)

    def _open(self, goal: Goal, arrival_s: float) -> GoalState:
        state, reason = self._standing(goal)
        return self._keeper.state_of(goal, state, reason, arrival_s if state == DRIVING else -1.0)

    def _standing(self, goal: Goal) -> tuple[str, str]:
        executor, graph, robot = self._executor, self._executor.graph, goal.robot
        if goal is not self._keeper.book.current(robot):
            return QUEUED, ""
        if not graph.is_on_floor(robot):
            return WAITING, "its robot has yet to join"
        stop = self._keeper.stop(robot)
        ahead = range(graph.released[robot] + 1, (stop or 0) + 1)
        is_barred = executor.go_live().closures and any(executor.is_closed(robot, i) for i in ahead)
        if stop is not None and not is_barred:
            return DRIVING, ""
        if robot in executor.wishes.walls:
            return WAITING, "its robot cannot go on yet"
        if not self._has_way(goal, round_robots=False):
            return BLOCKED, "every way there is closed"
        return self._why_unrouted(goal)

    @cached_property
    def _stayers(self) -> tuple[Ints, Ints]:
        """The robots that will not make way, and where their routes end."""
        wishes, plan = self._executor.wishes, self._executor.plan
        staying = np.flatnonzero(wishes.wishes.stays).tolist() if wishes.wishes else []
        robots = np.array(sorted({*wishes.walls, *staying}), np.int32)
        robots = robots[plan.has_route[robots]]
        return robots, plan.locations[plan.goals[robots]]

    def _why_unrouted(self, goal: Goal) -> tuple[str, str]:
        executor, (robots, ends) = self._executor, self._stayers
        names, traffic = executor.plan.robots, executor.plan.site.traffic
        for other in robots[(ends == goal.location) & (robots != goal.robot)].tolist():
            return WAITING, f"{names[other]} stays there"
        if traffic.has_zones:
            owners, zones = traffic.zones_of(ends, ends)
            shares = np.isin(zones, traffic.zones_along(np.array([goal.location], np.int32)))
            for other in filter(goal.robot.__ne__, robots[owners[shares]].tolist()):
                return WAITING, f"{names[other]} stays in space that the goal shares"
        if not self._has_way(goal, round_robots=True):
            standing = dict.fromkeys([*executor.wishes.walls, *executor.health.keep_out.strays])
            among = some_names([names[robot] for robot in standing])
            return BLOCKED, f"every way there passes a robot that does not move: {among}"
        return WAITING, (
            "no route has been found yet; if that lasts, check that the replanner runs, and that "
            "the other robots have room to make way"
        )

    def _has_way(self, goal: Goal, *, round_robots: bool) -> bool:
        executor, floor = self._executor, self._executor.go_live()
        if round_robots not in self._ways:
            closed = floor.closed.copy()
            if round_robots and executor.wishes.wishes:
                closed[executor.wishes.wishes.closed] = True
            self._ways[round_robots] = (
                Ways(floor.lanes.open_moves(closed)) if closed.any() else None
            )
        ways, start = self._ways[round_robots], executor.graph.held(goal.robot).item(-1)
        return ways is None or ways.join(start, goal.location)
