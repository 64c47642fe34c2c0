"""What the executor tells the replanner: delays, goals, who may be moved, and what to avoid."""

from __future__ import annotations

import numpy as np

from ses_ros.arrays import Indices, Mask
from ses_ros.fleet.executor.waiting import Waiting
from ses_ros.fleet.health.delay_estimates import DelayEstimates
from ses_ros.fleet.health.robot_health import FleetHealth
from ses_ros.fleet.live_messages import FleetWishes, LiveState, Presence
from ses_ros.fleet.messages import EDITIONS, Snapshot
from ses_ros.fleet.state.gate import keep_out_m, stop_of
from ses_ros.fleet.state.state import FleetState
from ses_ros.planner.router import NO_GOAL
from ses_ros.site.lane_graph import Ways

_UNKNOWN = -1


class WishList:
    """Nothing here affects safety: the executor checks every splice that results from it."""

    def __init__(self, state: FleetState, health: FleetHealth, estimates: DelayEstimates) -> None:
        self.revision, self.waiting = 0, Waiting(state)
        self.walls: list[int] = []
        """The robots that will stand for a long time, so that routes must go round them."""
        self.wishes: FleetWishes | None = None
        """None while routes are fixed."""
        self._state, self._health, self._estimates = state, health, estimates
        self._stops = self._came_from = np.zeros(0, np.int32)
        self._strayed_s: dict[int, float] = {}

    def refresh(self, now_s: float) -> bool:
        """Recomputes the wishes, and returns whether they have changed."""
        state, everyone = self._state, range(len(self._state.numbers))
        if not state.routes_are_live:
            return False
        book = state.goals
        standing = {*book.stays, *state.delays, *state.roster.those(Presence.LEAVING)}
        self.walls = [robot for robot in sorted(standing) if self._is_wall(robot, now_s)]
        closed = self._closed(now_s)
        self.waiting.refresh(closed, self.walls, now_s)
        goals, dwells_s = np.full(len(everyone), NO_GOAL, np.int32), np.zeros(len(everyone))
        # A plan's robots must end at their goals, so one makes way only if nothing else helps.
        is_asked = any(not queue[-1].of_plan for queue in book.queues.values())
        stays = np.full(len(everyone), not state.rules.routing.make_way)
        if not is_asked and not _shut_off_a_goal(state, settled := _ending_as_planned(state)):
            stays[settled] = True
        stays[list(state.delays)] = True
        for robot, (goal, *later) in book.queues.items():
            goals[robot], stays[robot] = self.waiting.place_for(goal), state.ends_route(goal)
            if goals[robot] == goal.location:
                hold_s = state.rules.executor.default_stall_s * (goal.hold and not later)
                dwells_s[robot] = goal.dwell_s + hold_s
        priority = np.array(list(dict.fromkeys([*book.queues, *everyone])), np.int32)
        before, lanes = self.wishes, np.flatnonzero(closed).astype(np.int32)
        self.wishes = FleetWishes(state.reroutes, goals, stays, dwells_s, priority, lanes)
        self._stops = np.array([stop_of(state, robot) for robot in everyone], np.int32)
        has_changed = before is None or not all(
            map(np.array_equal, vars(before).values(), vars(self.wishes).values())
        )
        self.revision += has_changed
        return has_changed

    def snapshot(self, rejected_proposals: int, now_s: float) -> Snapshot:
        """The state, the delays and the wishes as of now."""
        state, graph = self._state, self._state.graph
        return Snapshot(
            state.given.plan_id,
            state.order_version,
            rejected_proposals,
            self._estimates.revision + self.revision,
            np.array(graph.reached, np.int32),
            np.array(graph.released, np.int32),
            self._estimates.remaining_s(now_s),
            self._live_state(self.wishes) if self.wishes else None,
            state.given.lanes.edition % EDITIONS if state.given.lanes else 0,
        )

    def _live_state(self, wishes: FleetWishes) -> LiveState:
        graph = self._state.graph
        routes, reached = graph.routes, np.array(graph.reached, np.int32)
        counts = (np.array(graph.released, np.int32) - reached + 1) * routes.plan.has_route
        offsets = np.append(0, np.cumsum(counts)).astype(np.int32)
        here = routes.zeros + reached
        visits = np.arange(offsets[-1]) + np.repeat(here - offsets[:-1], counts)
        came_from = np.full(len(reached), _UNKNOWN, np.int32)
        came_from[: len(self._came_from)] = self._came_from
        has_moved = reached > routes.firsts
        came_from[has_moved] = routes.plan.locations[here[has_moved] - 1]
        self._came_from = came_from
        return LiveState(offsets, routes.plan.locations[visits], came_from, self._stops, wishes)

    def _is_wall(self, robot: int, now_s: float) -> bool:
        state, long_s = self._state, self._state.rules.routing.broken_after_s
        stay = state.goals.stays.get(robot)
        return state.graph.is_on_floor(robot) and (
            state.roster.presence[robot] is Presence.LEAVING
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


def _ending_as_planned(state: FleetState) -> Indices:
    """The robots whose routes end where the plan has them end."""
    first, now = state.given.plan, state.plan
    robots = np.flatnonzero(first.has_route & now.has_route[: len(first.robots)])
    found: Indices = robots[
        first.locations[first.goals[robots]] == now.locations[now.goals[robots]]
    ]
    return found


def _shut_off_a_goal(state: FleetState, robots: Indices) -> bool:
    """Whether every open way to a goal that has no route passes where one of these robots ends."""
    graph, lanes, plan = state.graph, state.lanes, state.plan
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
