"""Plans from starts to goals on any lanes, with their zones, by the compiled router."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ses_ros.arrays import Ints
from ses_ros.errors import InputError
from ses_ros.plan.model import Plan
from ses_ros.plan.scenario import Trips
from ses_ros.planner.effort import Effort
from ses_ros.planner.planning import Planned
from ses_ros.planner.router import Durations
from ses_ros.planner.whole_fleet import FleetTrips, route_fleet
from ses_ros.site.geometry import lengths
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite
from ses_ros.site.traffic import Role

_LONGEST_MOVE_STEPS = 10_000


def plan_on_lanes(
    lanes: LaneGraph,
    trips: Trips,
    ends: tuple[Ints, Ints],
    speed_mps: float,
    effort: Effort,
    real: Durations | None,
) -> Planned:
    """A move along the site's usual lane takes one step. `ends` are the starts and the goals."""
    for what, locations in zip(("start", "goal"), ends, strict=True):
        _check_apart(lanes, trips, what, locations)

    def describe(robot: int) -> str:
        start, goal = (lanes.site.describe(each.item(robot)) for each in ends)
        return f"{trips.robots[robot]} from {start} to {goal}"

    delays = np.array(trips.delays or [0] * len(trips.robots), np.int32)
    routes, bound, ticks = route_fleet(
        lanes, FleetTrips(*ends, delays, describe), effort, _steps(lanes, speed_mps), real
    )
    used, numbers = np.unique(routes.locations, return_inverse=True)
    site = NamedSite(tuple(map(lanes.site.name, used.tolist())), lanes.site.positions_m[used])
    plan = Plan(trips.robots, routes.offsets, numbers.astype(np.int32), routes.times, site)
    return Planned(plan, bound, ticks)


def _steps(lanes: LaneGraph, speed_mps: float) -> Durations:
    times_s = lengths(lanes.segments) / np.minimum(lanes.limits_mps, speed_mps)
    steps = np.rint(times_s / np.median(times_s)) if len(times_s) else times_s
    ticks = np.clip(steps, 1, _LONGEST_MOVE_STEPS).astype(np.int32)
    return replace(Durations.of_steps(lanes), ticks=ticks)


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
