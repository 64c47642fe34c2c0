"""Collects when each robot stood waiting and why, from a journal's states."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from ses_ros.fleet.journal.checkpoint import Checkpoint
from ses_ros.fleet.journal.run_record import NOWHERE, Standing
from ses_ros.fleet.journal.spans import Spans
from ses_ros.fleet.live.closures import Closures
from ses_ros.fleet.live.lanes import lanes_of
from ses_ros.fleet.settings import RobotSettings
from ses_ros.graph.tpg import NOBODY
from ses_ros.site.lane_graph import Ways

_LEAST_ROOM_M = 0.1
"""A journal lacks the robots' size, but no robot passes an obstacle this closely."""


class WaitHistory:
    """A robot that stays at its goal, or has nowhere to go, does not wait."""

    def __init__(self) -> None:
        self.spans: Spans[int, Standing] = Spans()
        self._behind: defaultdict[int, set[int]] = defaultdict(set)
        self._closures = Closures()
        self._ways: Ways
        self._has_way: dict[tuple[int, int], bool] = {}

    def follow(self, state: Checkpoint, robots: Iterable[int], time_s: float) -> None:
        """Updates these robots, and the robots that wait for them."""
        concerned = {each for robot in robots for each in (robot, *self._behind.pop(robot, ()))}
        for robot in concerned:
            standing = self._standing(state, robot)
            self.spans.set(robot, standing, time_s)
            if standing and standing.blocker != NOBODY:
                self._behind[standing.blocker].add(robot)

    def _standing(self, state: Checkpoint, robot: int) -> Standing | None:
        routes, plan, reached = state.routes, state.routes.plan, state.reached[robot]
        is_busy = reached < state.released[robot] or robot in state.goals.stays
        if is_busy or not plan.has_route[robot]:
            return None
        here, goal = routes.zeros.item(robot) + reached, state.goals.current(robot)
        blocked = bool(goal and self._is_barred(state, plan.locations.item(here), goal.location))
        if here == plan.goals[robot]:
            return Standing(NOWHERE, NOBODY, blocked) if goal else None
        blocker = NOBODY
        for tail in routes.tpg.tails_of(here + 1):
            other = plan.robot_of.item(tail - 1)
            if other != robot and routes.zeros.item(other) + state.reached[other] < tail:
                blocker = other
        return Standing(plan.locations.item(here + 1), blocker, blocked)

    def _is_barred(self, state: Checkpoint, start: int, goal: int) -> bool:
        if not state.closures:
            return False
        if state.closures != self._closures:
            lanes = lanes_of(state.live)
            closed = replace(state.closures, obstacles={}).closed_lanes(lanes, RobotSettings())
            for position in state.closures.obstacles.values():
                closed |= lanes.approaching(position, _LEAST_ROOM_M)
            self._closures, self._has_way = state.closures, {}
            self._ways = Ways(lanes.open_moves(closed))
        if (start, goal) not in self._has_way:
            self._has_way[start, goal] = self._ways.join(start, goal)
        return not self._has_way[start, goal]
