"""Goals that have no route: since when, whose turn it is at a place, and where to wait for it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ses_ros.arrays import Mask
from ses_ros.fleet.state.goals import REACHED, Goal
from ses_ros.fleet.state.state import FleetState
from ses_ros.planner.router import NO_GOAL
from ses_ros.site.lane_graph import Ways
from ses_ros.site.waiting_places import waiting_place

_MOST_PASSES = 2
"""After this many younger goals were reached at its place, a goal is served there next."""
_WORD_HOLDS_S = 5.0
_MOST_SEARCHES = 4
"""For waiting places, in one refresh. Each may take milliseconds, and permissions wait for it."""


@dataclass
class _Wait:
    goal: Goal
    unrouted_s: float | None = None
    passes: int = 0
    is_barred: bool | None = None
    """Whether no open way leads to the goal. None until that is looked at."""
    is_placed: bool = False
    """Whether a waiting place has been looked for."""
    place: int | None = None
    """Where its robot is sent to wait, until it is released there."""
    is_on_way: bool = False


class Waiting:
    """It keeps nothing that a restart would miss, and nothing here affects safety."""

    def __init__(self, state: FleetState) -> None:
        self._state, self._closed = state, np.zeros(0, bool)
        self._waits: dict[str, _Wait] = {}
        """Each robot's next goal, the oldest first."""
        self._yielding: set[str] = set()
        self._held_back: tuple[frozenset[int], float] = frozenset(), 0.0
        self.has_turns = False
        """Whether any goal has been passed at its place, or a robot is sent to wait."""

    def hold_back(self, robots: Iterable[int], now_s: float) -> None:
        """Takes the replanner's word that these robots' goals wait for room on the floor."""
        self._held_back = frozenset(robots), now_s

    def is_held_back(self, goal: Goal, now_s: float) -> bool:
        """Whether the replanner has said so of late."""
        robots, said_s = self._held_back
        return goal.robot in robots and now_s - said_s < _WORD_HOLDS_S

    def place_for(self, goal: Goal) -> int:
        """Where the robot is to be routed for now: its goal, or a place to wait at."""
        wait = self._waits.get(goal.goal_id)
        if wait and wait.place is not None:
            return wait.place
        return NO_GOAL if goal.goal_id in self._yielding else goal.location

    def unrouted_s(self, goal: Goal, now_s: float) -> float:
        """For how long a goal has had no route."""
        wait = self._waits.get(goal.goal_id)
        return 0.0 if wait is None or wait.unrouted_s is None else now_s - wait.unrouted_s

    def yields(self, goal: Goal) -> bool:
        """Whether the goal waits because an older one for its place is overdue."""
        return goal.goal_id in self._yielding

    def refresh(self, closed: Mask, walls: list[int], now_s: float) -> None:
        """`closed` has the lanes that no route may use."""
        state, ways, searches = self._state, None, 0
        self._follow_goals()
        self.has_turns = any(wait.passes for wait in self._waits.values())
        is_new = not np.array_equal(closed, self._closed)
        self._closed, self._yielding, overdue = closed, set(), set[int]()
        for wait in self._waits.values():
            goal, robot = wait.goal, wait.goal.robot
            is_unrouted = state.graph.is_on_floor(robot) and state.goal_index(robot) is None
            if is_new or not is_unrouted:
                wait.is_barred = None
            if is_unrouted and wait.is_barred is None and closed.any():
                ways = ways or Ways(state.lanes.open_moves(closed))
                wait.is_barred = not ways.join(state.graph.reserved(robot).item(-1), goal.location)
            if is_unrouted and goal.location in overdue:
                self._yielding.add(goal.goal_id)
            elif wait.passes >= _MOST_PASSES and not wait.is_barred and robot not in state.delays:
                overdue.add(goal.location)
            must_wait = wait.is_barred or self.yields(goal)
            is_due = is_unrouted and not must_wait
            wait.unrouted_s = (
                (now_s if wait.unrouted_s is None else wait.unrouted_s) if is_due else None
            )
            if not must_wait or robot in walls or state.ends_route(goal):
                wait.is_placed, wait.place, wait.is_on_way = False, None, False
            elif not wait.is_placed and (searches := searches + 1) <= _MOST_SEARCHES:
                wait.is_placed, wait.place = True, self._find_place(goal)
            self._note_arrival(wait)

    def _follow_goals(self) -> None:
        book, older = self._state.goals, dict[int, list[_Wait]]()
        for goal_id, wait in self._waits.items():
            if goal_id in book.ended and book.ended[goal_id].state == REACHED:
                for passed in older.get(wait.goal.location, ()):
                    passed.passes += 1
            older.setdefault(wait.goal.location, []).append(wait)
        known = {i: wait for i, wait in self._waits.items() if book.open.get(i) is wait.goal}
        self._waits = {
            g.goal_id: known.get(g.goal_id) or _Wait(g) for g, *_ in book.queues.values()
        }

    def _find_place(self, goal: Goal) -> int | None:
        state = self._state
        ends = dict(zip(*(each.tolist() for each in state.graph.on_floor()), strict=True))
        ends |= {w.goal.robot: w.place for w in self._waits.values() if w.place is not None}
        del ends[goal.robot]
        waiting = [
            ends[w.goal.robot] for w in self._waits.values() if w.is_placed and w.goal.robot in ends
        ]
        trip = state.graph.reserved(goal.robot).item(-1), goal.location
        return waiting_place(
            state.lanes, trip, self._closed, state.closed, list(ends.values()), waiting
        )

    def _note_arrival(self, wait: _Wait) -> None:
        """Once a robot is released to its waiting place, it makes way as any idle robot does."""
        graph, robot = self._state.graph, wait.goal.robot
        if wait.place is None:
            return
        self.has_turns = True
        ahead = graph.route(robot, graph.released[robot] + 1)
        was_on_way, wait.is_on_way = wait.is_on_way, wait.place in ahead
        if not wait.is_on_way and (was_on_way or wait.place in graph.reserved(robot)):
            wait.place = None
