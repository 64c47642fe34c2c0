"""The part of a search that finds routes to the goals, on one edition of the lanes."""

from __future__ import annotations

import threading
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ses_ros.arrays import Floats, Indices, Ints, ranks_in
from ses_ros.fleet.live_messages import LiveState, Tail
from ses_ros.fleet.motion import delay_ticks, real_durations
from ses_ros.fleet.settings import RobotSettings
from ses_ros.fleet.state.routes import LiveRoutes
from ses_ros.graph.tpg import TPG
from ses_ros.planner.router import NO_GOAL, Answer, Router, Routes, Wishes
from ses_ros.site.lane_graph import NO_LANE, LaneGraph
from ses_ros.site.traffic import Role

_QUICK_EFFORT_A_ROBOT, _EFFORT_A_ROBOT = 400, 3000
"""The search steps per robot that are spent on shortening routes."""


class Standing(NamedTuple):
    """For each robot on the floor: its delay in ticks, how much is frozen, and its pace."""

    delays: Ints
    released: Ints
    paces: Floats


class Rerouter:
    """Asks the router in the fleet's terms."""

    def __init__(self, lanes: LaneGraph, robots: RobotSettings, tick_s: float) -> None:
        self.lanes, self._robots, self._tick_s = lanes, robots, tick_s
        self._top_speed_mps = max(robots.max_speed_mps)
        self._durations = real_durations(
            lanes.segments, lanes.limits_mps, self._top_speed_mps, robots, tick_s
        )
        self._usual_ticks = float(np.median(self._durations.ticks)) if len(lanes.tails) else 1.0
        self._router = Router(lanes, self._durations)
        self._searches = 0
        self._unserved: set[tuple[int, int]] = set()
        """Each robot for whose goal the last search found no route, with that goal."""

    def route(
        self,
        tpg: TPG,
        robots: Indices,
        live: LiveState,
        standing: Standing,
        limit_s: float,
        cancel: threading.Event | None,
        *,
        is_quick: bool,
    ) -> Answer:
        """`tpg` and `standing` have only these robots."""
        wishes = self._wishes(tpg, robots, live, standing, is_quick=is_quick)
        effort = _QUICK_EFFORT_A_ROBOT if is_quick else _EFFORT_A_ROBOT
        self._searches += 1
        answer = self._router.route(
            Routes(tpg.plan.offsets, tpg.plan.locations, ranks_in(tpg.order)),
            wishes,
            effort=effort * len(robots) * live.wishes.reroute,
            closed=live.wishes.closed,
            seed=self._searches,
            time_limit_s=limit_s,
            cancel=cancel,
        )
        waits = (wishes.goals != NO_GOAL) & (answer.goal_visits < 0)
        self._unserved = set(zip(robots[waits].tolist(), wishes.goals[waits].tolist(), strict=True))
        return answer

    def open_stops(self, routes: LiveRoutes, released: Ints, live: LiveState) -> Ints:
        """Each robot's stop, or the last index before a lane that routes must avoid."""
        stops, plan = live.stops.copy(), routes.plan
        if len(live.wishes.closed):
            lanes = self.lanes.numbers(np.roll(plan.locations, 1), plan.locations)
            is_ahead = routes.indices > released[plan.robot_of]
            barred = is_ahead & np.isin(lanes, live.wishes.closed)
            # No robot is released to a pass-through point that it cannot leave.
            may_bar = is_ahead & plan.site.traffic.has_role(plan.locations, Role.PASS_THROUGH)
            may_bar[plan.goals[plan.has_route]] = False
            while (newly := may_bar & np.roll(barred, -1) & ~barred).any():
                barred |= newly
            np.minimum.at(stops, plan.robot_of[barred], routes.indices[barred] - 1)
        return stops

    def _wishes(
        self,
        tpg: TPG,
        robots: Indices,
        live: LiveState,
        standing: Standing,
        *,
        is_quick: bool,
    ) -> Wishes:
        plan, asked = tpg.plan, live.wishes
        here = plan.locations[plan.starts]
        came_by = self.lanes.numbers(live.came_from[robots], here)
        leaves_by = self.lanes.numbers(
            here, plan.locations[np.minimum(plan.starts + 1, plan.goals)]
        )
        # The last direction is for a robot of which neither lane is known.
        facing = np.append(self._durations.directions, 0)[
            np.where(came_by == NO_LANE, leaves_by, came_by)
        ]
        numbers = dict(zip(robots.tolist(), range(len(robots)), strict=True))
        oldest_first = [robot for robot in asked.priority.tolist() if robot in numbers]
        if is_quick:
            # A goal that cannot be served must not use up the time of a new one.
            oldest_first.sort(key=lambda robot: (robot, asked.goals.item(robot)) in self._unserved)
        speeds_mps = list(map(self._robots.speed_of, robots.tolist()))
        paces = standing.paces * self._top_speed_mps / speeds_mps
        return Wishes(
            asked.goals[robots],
            standing.delays,
            asked.stays[robots],
            standing.released,
            facing.astype(np.int32),
            np.array([numbers[robot] for robot in oldest_first], np.int32),
            delay_ticks(asked.dwells_s[robots], self._tick_s),
            # The router rounds each move up, which would turn noise into a whole tick.
            np.rint(paces * self._usual_ticks) / self._usual_ticks,
        )


def difference(old: LiveRoutes, robots: Indices, answer: Answer) -> tuple[tuple[Tail, ...], Ints]:
    """The tails and the queues that turn the old routes into the answer's."""
    tails, bounds = [], answer.routes.offsets.tolist()
    for number, robot in enumerate(robots.tolist()):
        before = old.plan.route(robot).tolist()
        after = answer.routes.locations[bounds[number] : bounds[number + 1]].tolist()
        if before != after:
            pairs = enumerate(zip(before, after, strict=False))
            kept = next((i for i, (a, b) in pairs if a != b), min(len(before), len(after)))
            at_goal = answer.goal_visits.item(number)
            goal = after[at_goal] if at_goal >= kept else NO_GOAL
            tails.append(Tail(robot, old.firsts.item(robot) + kept, tuple(after[kept:]), goal))
    queued_last = old.with_tails((old.firsts - ~old.plan.has_route).tolist(), tails)
    wanted = TPG.from_plan(replace(queued_last.plan, times=answer.routes.times))
    return tuple(tails), queued_last.queues_of(wanted.changes_from(queued_last.tpg))
