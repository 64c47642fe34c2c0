"""What the executor tells the replanner: delays, goals, who may be moved, and what to avoid."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ses_ros.arrays import Ints, Mask
from ses_ros.fleet.executor.waiting import Waiting
from ses_ros.fleet.health.delay_estimates import DelayEstimates
from ses_ros.fleet.health.robot_health import FleetHealth
from ses_ros.fleet.live_messages import FleetWishes, Presence
from ses_ros.fleet.state.gate import keep_out_m, stop_of
from ses_ros.fleet.state.records import Record
from ses_ros.fleet.state.state import FleetState
from ses_ros.planner.router import NO_GOAL
from ses_ros.site.lane_graph import Ways


class WishList:
    """Nothing here affects safety: the executor checks every splice that results from it."""

    def __init__(self, state: FleetState, health: FleetHealth, estimates: DelayEstimates) -> None:
        self.revision, self.waiting = 0, Waiting(state)
        self.walls: list[int] = []
        """The robots that will stand for a long time, so that routes must go round them."""
        self.wishes: FleetWishes | None = None
        """None while routes are fixed."""
        self._state, self._health, self._estimates = state, health, estimates
        self.stops = np.zeros(0, np.int32)
        """For each robot, the route index beyond which it is not released for now."""
        self.is_due = True
        """Whether the next `refresh` must look at the whole fleet."""
        self._robots: set[int] = set()
        """Or else the robots that it must look at."""
        self._settled: frozenset[int] = frozenset()
        self._strayed_s: dict[int, float] = {}

    def note(self, applied: Record) -> None:
        """Takes a record. On an open floor, a goal, stall or splice concerns only its robots."""
        state, kind = self._state, applied["type"]
        robots = [tail[0] for tail in applied["tails"]] if kind == "splice" else []
        if kind == "goal_end":
            robots = [state.goals.ended[applied["goal_id"]].goal.robot]
        elif kind in ("goal", "delay_over") or (kind == "delay" and applied["until_s"] is None):
            robots = [applied["robot"]]
        is_open = state.is_idle_fleet and self.wishes and not len(self.wishes.closed)
        is_own = "times" in applied or (is_open and state.goals.stays.keys().isdisjoint(robots))
        self.is_due |= not (robots and is_own) or self.waiting.has_turns
        self._robots.update(robots)

    def refresh(self, now_s: float) -> bool:
        """Brings the wishes up to date, and returns whether they have changed."""
        state, before = self._state, self.wishes
        is_due, self.is_due, robots, self._robots = self.is_due, False, self._robots, set()
        if not state.routes_are_live or not (is_due or robots):
            return False
        if is_due or before is None:
            self.wishes, robots = self._for_the_fleet(now_s), set(state.numbers.values())
            self.stops = np.zeros(len(robots), np.int32)
        else:
            self.wishes = replace(
                before,
                goals=before.goals.copy(),
                stays=before.stays.copy(),
                dwells_s=before.dwells_s.copy(),
            )
            self.stops = self.stops.copy()
        wishes, numbers = self.wishes, list(robots)
        own = zip(*map(self._for_robot, numbers), strict=True)
        (
            wishes.goals[numbers],
            wishes.stays[numbers],
            wishes.dwells_s[numbers],
            self.stops[numbers],
        ) = own
        if is_due or before is None or not np.array_equal(wishes.goals, before.goals):
            self.wishes = wishes = replace(wishes, priority=self._priority())
        has_changed = before is None or not all(
            map(np.array_equal, vars(before).values(), vars(wishes).values())
        )
        self.revision += has_changed
        return has_changed

    def _for_the_fleet(self, now_s: float) -> FleetWishes:
        """Its arrays of robots have yet to be filled in."""
        state, book, count = self._state, self._state.goals, len(self._state.numbers)
        leaving = state.roster.those(Presence.LEAVING)
        standing = {*book.stays, *state.delays, *state.ways_back, *leaving}
        self.walls = [robot for robot in sorted(standing) if self._is_wall(robot, now_s)]
        closed = self._closed(now_s)
        self.waiting.refresh(closed, self.walls, now_s)
        # A plan's robots must end at their goals, so one makes way only if nothing else helps.
        is_asked = any(not queue[-1].of_plan for queue in book.queues.values())
        settled = [] if is_asked else _ending_as_planned(state)
        self._settled = frozenset(
            () if not settled or _shut_off_a_goal(state, settled) else settled
        )
        goals, lanes = np.zeros(count, np.int32), np.flatnonzero(closed).astype(np.int32)
        return FleetWishes(
            state.reroutes, goals, np.zeros(count, bool), np.zeros(count), goals, lanes
        )

    def _for_robot(self, robot: int) -> tuple[int, bool, float, int]:
        """Its goal, whether it stays, its dwell, and its stop."""
        state = self._state
        if not (queue := state.goals.queues.get(robot)):
            stays = robot in self._settled or robot in state.delays
            return NO_GOAL, stays or not state.rules.routing.make_way, 0.0, stop_of(state, robot)
        goal = queue[0]
        place = self.waiting.place_for(goal)
        hold_s = state.rules.executor.default_stall_s * (goal.hold and len(queue) == 1)
        dwell_s = goal.dwell_s + hold_s if place == goal.location else 0.0
        return place, state.ends_route(goal), dwell_s, stop_of(state, robot)

    def _priority(self) -> Ints:
        with_goals = np.fromiter(self._state.goals.queues, np.int32)
        is_idle = np.ones(len(self._state.numbers), bool)
        is_idle[with_goals] = False
        return np.append(with_goals, np.flatnonzero(is_idle).astype(np.int32))

    def _is_wall(self, robot: int, now_s: float) -> bool:
        state, long_s = self._state, self._state.rules.routing.broken_after_s
        stay = state.goals.stays.get(robot)
        return state.graph.is_on_floor(robot) and (
            state.roster.presence[robot] is Presence.LEAVING
            or robot in state.ways_back
            or (stay is not None and stay.until_s - now_s > long_s)
            or (stay is not None and stay.holds and now_s - stay.until_s > long_s)
            or (state.reroutes and self._estimates.standing_s(robot, now_s) > long_s)
        )

    def _closed(self, now_s: float) -> Mask:
        state, lanes, closed = self._state, self._state.lanes, self._state.closed.copy()
        for robot in self.walls:
            reserved = state.graph.reserved(robot)
            closed |= lanes.barred_by(reserved) | (lanes.tails == reserved[-1])
        joining = state.roster.those(Presence.JOINING)
        for robot in joining:
            if (location := self._health.resting_place(robot)) is not None:
                closed |= lanes.leading_into(location)
        self._strayed_s = {robot: self._strayed_s.get(robot, now_s) for robot in state.strays}
        for robot, since_s in self._strayed_s.items():
            if state.reroutes and now_s - since_s >= state.rules.routing.broken_after_s:
                near = lanes.approaching if robot in joining else lanes.passing
                for position in state.strays[robot]:
                    closed |= near(position, keep_out_m(state.rules))
        return closed


def _ending_as_planned(state: FleetState) -> list[int]:
    """The robots whose routes end where the plan has them end."""
    first, graph = state.given.plan, state.graph
    robots = filter(graph.is_on_floor, np.flatnonzero(first.has_route).tolist())
    return [r for r in robots if graph.location(r, graph.moves[r]) == first.route(r).item(-1)]


def _shut_off_a_goal(state: FleetState, robots: list[int]) -> bool:
    """Whether every open way to a goal that has no route passes where one of these robots ends."""
    graph, lanes, plan = state.graph, state.lanes, state.given.plan
    trips = [
        (graph.reserved(robot).item(-1), goal.location)
        for robot, (goal, *_) in state.goals.queues.items()
        if graph.is_on_floor(robot) and state.goal_index(robot) is None
    ]
    if not trips:
        return False
    taken = lanes.barred_by(plan.locations[plan.goals[robots]], is_route=False)
    through, round_them = (
        Ways(lanes.open_moves(each)) for each in (state.closed, state.closed | taken)
    )
    return any(through.join(*trip) and not round_them.join(*trip) for trip in trips)
