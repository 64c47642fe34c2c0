"""Routes a whole fleet from its starts to its goals, by the compiled router."""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.errors import InputError
from ses_ros.files.limits import MAX_PLANNING_DISTANCES, MAX_ROBOTS
from ses_ros.graph.stpg import MAX_DELAY_TICKS
from ses_ros.planner.effort import Effort, NoPlanError
from ses_ros.planner.router import NO_GOAL, NO_WAY, Answer, Durations, Router, Routes, Stuck, Wishes
from ses_ros.site.cell_graph import CellGraph
from ses_ros.site.lane_graph import LaneGraph

# Work counts the steps of safe-interval search.
_WORK_A_SECOND = 5_000_000
"""Turns a time limit into work, so that a plan does not depend on the machine. A slower machine
meets the limit itself first, and then keeps the best plan so far."""
_WORK_A_ROBOT, _MOST_WORK_FOR_ROBOTS = 50_000, 4_000_000
_WORK_A_LOST_MOVE = 16_000
_ROUNDS = 25
_FIRST_TEMPERATURE = 3.5
"""Multiplied by the mean trip time, and by the square of the share of time that is lost."""
_COOLED_AT = 0.85
"""The share of the work after which no loss is accepted."""
_WORTH_A_SECOND_START = 1.5
"""Planning starts over if the cost exceeds the lower bound by more than this factor."""


@dataclass(frozen=True, eq=False)
class FleetTrips:
    """Distinct starts and distinct goals, as location numbers of a site."""

    starts: Ints
    goals: Ints
    delays: Ints
    """The steps that each robot must stay at its start."""
    describe: Callable[[int], str]
    """Describes a robot with its start and its goal, for a message."""

    def no_way(self, robot: int) -> NoPlanError:
        """The error for a goal that no lanes lead to."""
        return NoPlanError(f"cannot route {self.describe(robot)}: no way leads there")

    def impossible(self, robot: int) -> NoPlanError:
        """The error to raise once a search has tried everything."""
        return NoPlanError(f"no plan exists: {self.describe(robot)} cannot get past the others")


class Routed(NamedTuple):
    """Routes that are timed in steps."""

    routes: Routes
    shortest_paths_cost: int
    """The sum of the arrivals with each robot alone."""
    real_ticks: int | None
    """The sum of the arrivals by the real durations."""


def check_size(robots: int, locations: int) -> None:
    """Limits the problem's size, since a planner stores each robot's distance to each location."""
    if robots > (most := min(MAX_ROBOTS, MAX_PLANNING_DISTANCES // (locations + 1))):
        raise InputError(f"{robots} robots are more than the limit of {most} on this map")


def route_fleet(
    graph: CellGraph | LaneGraph,
    trips: FleetTrips,
    effort: Effort,
    steps: Durations,
    real: Durations | None = None,
) -> Routed:
    """Minimises the sum of the arrivals, by the `real` durations if there are any.

    Raises `NoPlanError`, or its `OutOfTimeError`, naming a robot that could not be routed.
    """
    check_size(len(trips.goals), graph.moves.shape[0])
    in_steps = _FleetPlanner(Router(graph, steps), trips, effort)
    alone = in_steps.alone()
    if real is None:
        return Routed(in_steps.routes(alone), int(alone.sum()), None)
    ticks_a_step = np.median(real.ticks / steps.ticks) if len(steps.ticks) else 1
    delays = np.minimum(trips.delays * ticks_a_step, MAX_DELAY_TICKS).astype(np.int32)
    in_ticks = _FleetPlanner(Router(graph, real), replace(trips, delays=delays), effort)
    routes = in_ticks.routes(in_ticks.alone())
    return Routed(in_steps.timed(routes), int(alone.sum()), _cost(routes))


class _FleetPlanner:
    def __init__(self, router: Router, trips: FleetTrips, effort: Effort) -> None:
        self._router, self._trips, self._effort = router, trips, effort
        self._wishes = Wishes(trips.goals, trips.delays, stays=True)

    def alone(self) -> Ints:
        """Each robot's arrival if no other is in its way."""
        trips = self._trips
        ticks = self._router.measure(trips.starts, trips.goals, self._effort.left_s)
        for robot in np.flatnonzero(ticks == NO_WAY).tolist():
            raise trips.no_way(robot)
        if len(ticks) < len(trips.goals):
            raise self._effort.out_of_time(f"measuring the way of {trips.describe(len(ticks))}")
        return ticks + trips.delays * (ticks > 0)

    def routes(self, alone: Ints) -> Routes:
        """Finds routes, then shortens them. A timeout while shortening keeps the best so far."""
        order = np.argsort(alone, kind="stable").astype(np.int32)
        in_turn = self._route(Routes.at_rest(self._trips.starts), priority=order)
        if (in_turn.goal_visits >= 0).all():
            first = in_turn.routes
        elif self._router.has_zones:
            first = self._by_other_orders(in_turn, order.tolist())
        else:
            first = self._as_a_crowd(in_turn.routes, int(alone.sum()))
        return self._shortened(first, int(alone.sum()))

    def timed(self, routes: Routes) -> Routes:
        """The same routes in the same passing order, as early as this router's moves allow."""
        return self._route(routes).routes

    def _route(self, routes: Routes, **wishes: Any) -> Answer:
        asked = replace(self._wishes, **wishes)
        return self._router.route(routes, asked, effort=0, time_limit_s=self._effort.left_s)

    def _as_a_crowd(self, begun: Routes, bound: int) -> Routes:
        """Completes routes that serve most robots. If that is costly, also plans from scratch."""
        trips, effort, found = self._trips, self._effort, list[Routes]()
        effort.report("routing all robots at once")
        for start in (begun, Routes.at_rest(trips.starts)):
            rest = self._router.route_crowd(start.locations[start.ends], trips.goals, effort.left_s)
            if not isinstance(rest, Stuck):
                found.append(self.timed(start.followed_by(rest)))
            elif start is not begun and not found:
                state = f"routing {trips.describe(rest.robot)} past the others"
                raise trips.impossible(rest.robot) if rest.is_proved else effort.out_of_time(state)
            if found and _cost(found[0]) <= _WORTH_A_SECOND_START * bound:
                break
        return min(found, key=_cost)

    def _by_other_orders(self, answer: Answer, order: list[int]) -> Routes:
        """Retries with other priorities and positions, since a robot at its goal blocks others."""
        trips, draw = self._trips, random.Random(0)
        at_rest, places = Routes.at_rest(trips.starts), (NO_GOAL, *trips.starts, *trips.goals)
        while stuck := np.flatnonzero(answer.goal_visits < 0).tolist():
            self._effort.state = f"routing {trips.describe(stuck[0])} past the others"
            self._effort.spend(0)
            draw.shuffle(order)
            order.sort(key=lambda robot: robot not in stuck or draw.random() < 0.5)
            priority, begun = np.array(order, np.int32), at_rest
            if draw.random() < 0.5:
                elsewhere = np.array(draw.choices(places, k=len(order)), np.int32)
                begun = self._route(at_rest, goals=elsewhere, stays=False, priority=priority).routes
            answer = self._route(begun, priority=priority, released=np.diff(begun.offsets) - 1)
        return answer.routes

    def _shortened(self, routes: Routes, bound: int) -> Routes:
        """Simulated annealing. It runs longer the more time robots lose, in total and in share."""
        best, effort, robots, spent = routes, self._effort, len(self._trips.goals), 0
        for seed in count():
            cost, moves = _cost(best), len(best.locations) - robots
            lost = (cost - bound) / max(cost, 1)
            work = min(
                min(_WORK_A_ROBOT * robots, _MOST_WORK_FOR_ROBOTS)
                + _WORK_A_LOST_MOVE * lost**2 * moves,
                _WORK_A_SECOND * effort.time_limit_s,
            )
            if not lost or spent >= work or not effort.left_s:
                break
            effort.report(f"improving: {lost:.1%} of the time is lost")
            share = int(work / _ROUNDS) + 1
            spent += share
            routes = self._router.route(
                routes,
                self._wishes,
                effort=share,
                seed=seed,
                temperature=_FIRST_TEMPERATURE
                * lost**2
                * bound
                / robots
                * max(1 - spent / work / _COOLED_AT, 0),
                time_limit_s=effort.left_s,
            ).routes
            best = min(best, routes, key=_cost)
        return best


def _cost(routes: Routes) -> int:
    return int(routes.times[routes.ends].sum(dtype=np.int64))
