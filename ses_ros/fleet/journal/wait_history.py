"""Collects when each robot stood waiting and why, from a journal's states."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from ses_ros.fleet.journal.run_record import NOWHERE, Standing
from ses_ros.fleet.journal.timeline import Timeline
from ses_ros.fleet.settings import RobotSettings
from ses_ros.fleet.state.closures import Closures
from ses_ros.fleet.state.gate import Why, refusal
from ses_ros.fleet.state.state import FleetState
from ses_ros.graph.tpg import NOBODY
from ses_ros.site.lane_graph import Ways

_LEAST_ROOM_M = 0.1
"""A journal lacks the robots' size, but no robot passes an obstacle this closely."""


class WaitHistory:
    """A robot that stays at its goal, or has nowhere to go, does not wait."""

    def __init__(self) -> None:
        self.spans: Timeline[int, Standing] = Timeline()
        self._behind: defaultdict[int, set[int]] = defaultdict(set)
        self._closed: tuple[Closures, int] = Closures(), 0
        self._ways: Ways
        self._has_way: dict[tuple[int, int], bool] = {}

    def follow(self, state: FleetState, robots: Iterable[int], time_s: float) -> None:
        """Updates these robots, and the robots that wait for them."""
        concerned = {each for robot in robots for each in (robot, *self._behind.pop(robot, ()))}
        for robot in concerned:
            standing = self._standing(state, robot)
            self.spans.set(robot, standing, time_s)
            if standing and standing.blocker != NOBODY:
                self._behind[standing.blocker].add(robot)

    def _standing(self, state: FleetState, robot: int) -> Standing | None:
        graph, reached = state.graph, state.graph.reached[robot]
        is_busy = reached < graph.released[robot] or robot in state.goals.stays
        if is_busy or not graph.is_on_floor(robot):
            return None
        here, goal = graph.location(robot, reached), state.goals.current(robot)
        blocked = bool(goal and self._is_barred(state, here, goal.location))
        if reached == graph.moves[robot]:
            return Standing(NOWHERE, NOBODY, blocked) if goal else None
        refused = refusal(state, robot, reached + 1)
        is_behind = refused and refused.why is Why.QUEUE and refused.robot != robot
        blocker = refused.robot if refused and is_behind else NOBODY
        return Standing(graph.location(robot, reached + 1), blocker, blocked)

    def _is_barred(self, state: FleetState, start: int, goal: int) -> bool:
        if not state.closures:
            return False
        if (state.closures, state.lanes.edition) != self._closed:
            lanes = state.lanes
            closed = replace(state.closures, obstacles={}).closed_lanes(lanes, RobotSettings())
            for position in state.closures.obstacles.values():
                closed |= lanes.approaching(position, _LEAST_ROOM_M)
            self._closed, self._has_way = (state.closures, lanes.edition), {}
            self._ways = Ways(lanes.open_moves(closed))
        if (start, goal) not in self._has_way:
            self._has_way[start, goal] = self._ways.join(start, goal)
        return not self._has_way[start, goal]
