"""Reports each goal's state, and why it has to wait."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ses_ros.arrays import Indices, Ints
from ses_ros.fleet.executor.executor import Executor
from ses_ros.fleet.live_messages import GoalState
from ses_ros.fleet.notices import some_names
from ses_ros.fleet.state.gate import is_closed
from ses_ros.fleet.state.goals import Goal
from ses_ros.fleet.state.promise import in_the_way, jammed_near
from ses_ros.site.lane_graph import Ways

QUEUED, WAITING, BLOCKED, DRIVING = "queued", "waiting", "blocked", "driving"
_PATIENCE_S = 5.0
"""A goal that has had no route for longer has missed two of the replanner's usual retries."""
_MOST_DIAGNOSES = 8
"""In one report, for the oldest goals. Each searches the site, and permissions wait for that."""


class GoalReporter:
    """Reads an executor's state at one moment, and changes nothing."""

    def __init__(self, executor: Executor) -> None:
        self._state, self._wishes, self._now_s = executor.state, executor.wishes, executor.now_s
        self._ways: dict[bool, Ways | None] = {}
        self._diagnoses = 0

    def all(self, arrivals_s: dict[str, float]) -> list[GoalState]:
        """Every open goal, and each robot's last ended one. `arrivals_s` is by goal id."""
        book = self._state.goals
        latest = {ending.goal.robot: ending for ending in book.ended.values()}
        ended = [self._state.shown(*ending) for ending in latest.values()]
        queued = (goal for queue in book.queues.values() for goal in queue)
        return ended + [self._open(goal, arrivals_s.get(goal.goal_id, -1.0)) for goal in queued]

    def one(self, goal_id: str) -> GoalState:
        """A goal that is open, or still remembered."""
        book = self._state.goals
        if ending := book.ended.get(goal_id):
            return self._state.shown(*ending)
        return self._open(book.open[goal_id], -1.0)

    def _open(self, goal: Goal, arrival_s: float) -> GoalState:
        state, reason = self._standing(goal)
        return self._state.shown(goal, state, reason, arrival_s if state == DRIVING else -1.0)

    def _standing(self, goal: Goal) -> tuple[str, str]:
        state, robot = self._state, goal.robot
        if goal is not state.goals.current(robot):
            return QUEUED, ""
        if not state.graph.is_on_floor(robot):
            return WAITING, "its robot has yet to join"
        index = state.goal_index(robot)
        ahead = range(state.graph.released[robot] + 1, (index or 0) + 1)
        is_barred = state.closed_ends and any(is_closed(state, robot, i) for i in ahead)
        if index is not None and not is_barred:
            way = (state.graph.location(robot, i) for i in ahead) if self._holders else ()
            holders = (self._holders[at] for at in way if self._holders.get(at, robot) != robot)
            if (holder := next(holders, None)) is None:
                return DRIVING, ""
            place = state.graph.reserved(holder).item(-1)
            where = "there" if place == goal.location else f"at {state.site.name(place)}"
            return WAITING, f"{state.roster.robots[holder]} stays {where}"
        if robot in self._wishes.walls:
            return WAITING, "its robot cannot go on yet"
        if not self._has_way(goal, round_robots=False):
            return BLOCKED, "every way there is closed"
        return self._why_unrouted(goal)

    @cached_property
    def _holders(self) -> dict[int, int]:
        """The robots that hold at their goals, by location."""
        graph, stays = self._state.graph, self._state.goals.stays
        holders = (robot for robot, stay in stays.items() if stay.holds)
        return {graph.reserved(r).item(-1): r for r in holders if graph.is_on_floor(r)}

    @cached_property
    def _stayers(self) -> tuple[Indices, Ints]:
        """The robots that will not make way, and where their routes end."""
        wishes, (robots, ends) = self._wishes, self._state.graph.on_floor()
        staying = np.flatnonzero(wishes.wishes.stays).tolist() if wishes.wishes else []
        stays = np.isin(robots, [*wishes.walls, *staying])
        return robots[stays], ends[stays]

    def _why_unrouted(self, goal: Goal) -> tuple[str, str]:
        state, (robots, ends) = self._state, self._stayers
        names, traffic = state.roster.robots, state.site.traffic
        is_other = robots != goal.robot
        if len(there := robots[(ends == goal.location) & is_other]):
            return WAITING, f"{names[there[0]]} stays there"
        if traffic.has_zones and len(robots):
            owners, zones = traffic.zones_of(ends, ends)
            shares = np.isin(zones, traffic.zones_along(np.array([goal.location], np.int32)))
            if len(beside := robots[owners[shares & is_other[owners]]]):
                return WAITING, f"{names[beside[0]]} stays in space that the goal shares"
        if not self._has_way(goal, round_robots=True):
            standing = dict.fromkeys([*self._wishes.walls, *state.strays])
            among = some_names([names[robot] for robot in standing])
            return BLOCKED, f"every way there passes a robot that does not move: {among}"
        if self._wishes.waiting.yields(goal):
            return WAITING, "an older goal for that place comes first"
        if self._wishes.waiting.is_held_back(goal, self._now_s):
            return WAITING, "the floor is crowded, so it sets off when older goals are served"
        if self._wishes.waiting.unrouted_s(goal, self._now_s) < _PATIENCE_S:
            return WAITING, "its route is being planned"
        return self._why_stuck(goal)

    def _why_stuck(self, goal: Goal) -> tuple[str, str]:
        state, names = self._state, self._state.roster.robots
        advice, self._diagnoses = "check that the replanner runs", self._diagnoses + 1
        if self._diagnoses > _MOST_DIAGNOSES:
            return WAITING, f"no route has been found yet; {advice}"
        if jammed := jammed_near(state, goal.robot):
            among = some_names([names[robot] for robot in jammed])
            return BLOCKED, f"these robots block each other, so move one by hand: {among}"
        if others := in_the_way(state, goal):
            among = some_names([names[robot] for robot in others])
            advice = f"in its way, and so far not moved aside: {among}. Make room, and {advice}"
        return WAITING, f"no route has been found yet; {advice}"

    def _has_way(self, goal: Goal, *, round_robots: bool) -> bool:
        state, wishes = self._state, self._wishes.wishes
        if round_robots not in self._ways:
            closed = state.closed.copy()
            if round_robots and wishes:
                # Until the next commit, these may be the numbers of an earlier edition.
                closed[wishes.closed[wishes.closed < len(closed)]] = True
            self._ways[round_robots] = (
                Ways(state.lanes.open_moves(closed)) if closed.any() else None
            )
        ways, start = self._ways[round_robots], state.graph.reserved(goal.robot).item(-1)
        return ways is None or ways.join(start, goal.location)
