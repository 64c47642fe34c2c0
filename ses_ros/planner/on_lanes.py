"""Plans from starts to goals on any lanes, with their zones, by the compiled router."""

from __future__ import annotations

import random
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ses_ros.arrays import Ints
from ses_ros.errors import InputError
from ses_ros.plan.model import Plan
from ses_ros.plan.scenario import Trips
from ses_ros.planner.effort import Effort, NoPlanError
from ses_ros.planner.planning import Planned
from ses_ros.planner.router import NO_GOAL, Answer, Durations, Router, Routes, Wishes
from ses_ros.site.geometry import lengths
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite
from ses_ros.site.traffic import Role

_EFFORT_A_ROBOT = 20_000
_LONGEST_MOVE_STEPS = 10_000


def plan_on_lanes(
    lanes: LaneGraph, trips: Trips, starts: Ints, goals: Ints, speed_mps: float, effort: Effort
) -> Planned:
    """A move along the site's usual lane takes one step. Raises `NoPlanError`."""
    for what, locations in (("start", starts), ("goal", goals)):
        _check_apart(lanes, trips, what, locations)
    durations = _steps(lanes, speed_mps)
    delays = np.array(trips.delays or [0] * len(starts), np.int32)
    alone = _shortest(lanes, durations, trips, starts, goals) + delays * (starts != goals)
    router, draw = Router(lanes, durations), random.Random(0)
    order = np.argsort(-alone, kind="stable").tolist()

    def route(routes: Routes, wanted: Ints, *, stays: bool, steps: int = 0) -> Answer:
        wishes = Wishes(wanted, delays, stays, priority=np.array(order, np.int32))
        if len(routes.locations) > len(starts) and not steps:
            wishes = replace(wishes, released=np.diff(routes.offsets) - np.int32(1))
        return router.route(routes, wishes, effort=steps, time_limit_s=effort.left_s)

    at_rest = begun = Routes(
        np.arange(len(starts) + 1, dtype=np.int32), starts, np.zeros_like(starts)
    )
    while ((answer := route(begun, goals, stays=True)).goal_visits < 0).any():
        stuck = np.flatnonzero(answer.goal_visits < 0).tolist()
        effort.state = f"routing {_trip(lanes, trips, stuck[0], starts, goals)} past the others"
        effort.spend(0)
        # A robot that is at its goal is a wall, so the order matters, and where the others stand.
        draw.shuffle(order)
        order.sort(key=lambda robot: robot not in stuck or draw.random() < 0.5)
        elsewhere = [draw.choice((NO_GOAL, *starts, *goals)) for _ in order]
        begun = draw.choice(
            (at_rest, route(at_rest, np.array(elsewhere, np.int32), stays=False).routes)
        )
    best = route(answer.routes, goals, stays=True, steps=_EFFORT_A_ROBOT * len(starts)).routes
    used, numbers = np.unique(best.locations, return_inverse=True)
    site = NamedSite(tuple(map(lanes.site.name, used.tolist())), lanes.site.positions_m[used])
    plan = Plan(trips.robots, best.offsets, numbers.astype(np.int32), best.times, site)
    return Planned(plan, int(plan.times[plan.goals].sum()), int(alone.sum()), 0)


def _steps(lanes: LaneGraph, speed_mps: float) -> Durations:
    times_s = lengths(lanes.segments) / np.minimum(lanes.limits_mps, speed_mps)
    steps = np.rint(times_s / np.median(times_s)) if len(times_s) else times_s
    ticks = np.clip(steps, 1, _LONGEST_MOVE_STEPS).astype(np.int32)
    return replace(Durations.of_steps(lanes), ticks=ticks)


def _shortest(
    lanes: LaneGraph, durations: Durations, trips: Trips, starts: Ints, goals: Ints
) -> Ints:
    moves, steps = lanes.moves.copy(), []
    moves.data[:] = durations.ticks
    for robot, (start, goal) in enumerate(zip(starts.tolist(), goals.tolist(), strict=True)):
        steps.append(dijkstra(moves, indices=[start])[0, goal])
        if steps[-1] == np.inf:
            raise NoPlanError(
                f"cannot route {_trip(lanes, trips, robot, starts, goals)}: no way leads there"
            )
    return np.array(steps, np.int32)


def _check_apart(lanes: LaneGraph, trips: Trips, what: str, locations: Ints) -> None:
    site, owners = lanes.site, dict[int, int]()
    for robot, location in enumerate(locations.tolist()):
        if what == "goal" and site.traffic.has_role(location, Role.PASS_THROUGH):
            raise InputError(
                f"{trips.name}: no robot may stop at {site.name(location)}, the goal of "
                f"{trips.robots[robot]}"
            )
        for queue in (location, *(~site.traffic.zones_along(locations[[robot]])).tolist()):
            if (other := owners.setdefault(queue, robot)) != robot:
                raise InputError(
                    f"{trips.name}: {trips.robots[other]} and {trips.robots[robot]} cannot stand "
                    f"at their {what}s at once, {site.describe(locations.item(other))} and "
                    f"{site.describe(location)}: those share space"
                )


def _trip(lanes: LaneGraph, trips: Trips, robot: int, starts: Ints, goals: Ints) -> str:
    start, goal = (lanes.site.describe(each.item(robot)) for each in (starts, goals))
    return f"{trips.robots[robot]} from {start} to {goal}"
