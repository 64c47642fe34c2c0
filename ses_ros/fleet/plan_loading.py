"""Reads a plan for a fleet, and refuses one that the fleet could not drive safely."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ses_ros.arrays import Floats
from ses_ros.errors import InputError
from ses_ros.fleet.messages import FleetPlan
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.fleet.site_loading import Site
from ses_ros.graph.shared_space import with_shared_space
from ses_ros.plan.clearance import check_clearance, check_lane_clearance, check_lane_lengths
from ses_ros.plan.lane_uses import own_lanes
from ses_ros.plan.loading import load_plan_on
from ses_ros.plan.model import PlacedPlan, Plan, default_names
from ses_ros.plan.placement import place
from ses_ros.settings import for_each_robot
from ses_ros.site.floor import Grid
from ses_ros.site.grid.choice import grid_under
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NO_SITE, NamedSite
from ses_ros.site.zones import with_zones


def load_fleet_plan(settings: PlanSettings, robots: RobotSettings, plan_id: int = 0) -> FleetPlan:
    """The plan that the parameters name, checked against all of them, and where routes may lead.

    An idle fleet's plan has no routes.
    """
    site = Site.read(settings, robots)
    if not settings.plan and (site.floor or site.roadmap):
        check_can_join(robots)
    plan, lanes = load_plan_for(site) if settings.plan else _idle_fleet(site)
    check_parameters(plan, settings, robots)
    given = FleetPlan(plan_id, plan, start_poses(plan, settings.start_yaw_rad), lanes)
    if lanes:
        check_lane_lengths(lanes, robots.room)
        return given
    try:
        return replace(given, lanes=lanes_for(plan, site))
    except InputError as error:
        return replace(given, why_fixed=str(error))


def load_site(settings: PlanSettings, robots: RobotSettings, names: tuple[str, ...]) -> FleetPlan:
    """What a launch with these parameters offers, or the bare site if the plan does not fit."""
    if not (settings.map or settings.roadmap):
        raise InputError("the fleet was launched without a map or a roadmap: name the file")
    if settings.plan:
        with suppress(InputError):
            if (given := load_fleet_plan(settings, robots)).lanes:
                return given
    idle = replace(settings, plan="", robot_names=settings.robot_names or names)
    return idle_fleet(Site.read(idle, robots))


def idle_fleet(site: Site) -> FleetPlan:
    """The site's `robot_names` without routes, on its lanes."""
    plan, lanes = _idle_fleet(site)
    check_lane_lengths(lanes, site.robots.room)
    return FleetPlan(0, plan, start_poses(plan, (0.0,)), lanes)


def load_plan_for(site: Site) -> tuple[PlacedPlan, LaneGraph | None]:
    """Loads a plan that robots of this size can drive. On a roadmap, also returns its lanes."""
    settings, lanes = site.settings, None
    read = load_plan_on(
        settings.plan, site.floor, settings.scenario or None, settings.axes, settings.row or None
    )
    plan = place(
        read,
        site.floor,
        cell_size_m=settings.cell_size_m,
        origin_m=(settings.origin_m[0], settings.origin_m[1]),
        robot_names=settings.robot_names,
    )
    if site.roadmap:
        plan, lanes = site.lanes_under(plan)
    return with_shared_space(plan, site.robots.room), lanes


def lanes_for(plan: PlacedPlan, site: Site) -> LaneGraph:
    """The map's grid if the plan lies on one, or else the plan's own lanes as it drives them.

    Raises `InputError` if routes cannot change safely.
    """
    own = own_lanes(plan)
    if site.floor and (grid := grid_under(own, site.floor)):
        return site.lanes(own, grid, _names_like(own.site, grid))
    return with_zones(own, site.robots.room.gap_m)


def _idle_fleet(site: Site) -> tuple[PlacedPlan, LaneGraph]:
    settings = site.settings
    if not ((site.floor or site.roadmap) and settings.robot_names):
        raise InputError(
            "parameter plan is empty: name a plan file, or for an idle fleet a map or roadmap and "
            "robot_names"
        )
    try:
        lanes = site.lanes()
        if not len(lanes.site):
            raise InputError("the map has no room for a robot")
    except InputError as error:
        raise InputError(
            f"no fleet can be routed on {settings.roadmap or settings.map}: {error}"
        ) from None
    none, count = np.zeros(0, np.int32), len(settings.robot_names)
    # Monitors and drivers take a roadmap's speed limits from the plan's site.
    idle = Plan(
        default_names(count),
        np.zeros(count + 1, np.int32),
        none,
        none,
        lanes.site if site.roadmap else NO_SITE,
    )
    return place(idle, site.floor, robot_names=settings.robot_names), lanes


def _names_like(own: NamedSite, grid: Grid) -> Callable[[int, int], str] | None:
    """A function that names further cells in the plan's axis order, if its names reveal that."""
    for name, (x, y) in zip(own.names, grid.cells_at(own.positions_m).tolist(), strict=True):
        if x != y and name in (f"({x},{y})", f"({y},{x})"):
            return ("({1},{0})" if name == f"({y},{x})" else "({0},{1})").format
    return None


def check_can_join(robots: RobotSettings) -> None:
    """Requires poses in the map frame, since a robot joins wherever its poses put it."""
    if robots.pose_frame != "map":
        raise InputError(
            "a robot that no plan places needs poses in the map frame, but pose_frame is "
            f"{robots.pose_frame}"
        )


def check_resumed(given: FleetPlan, settings: PlanSettings, robots: RobotSettings) -> None:
    """Refuses a journal's plan and lanes, if they were laid out for robots that need less room."""
    check_parameters(given.plan, settings, robots)
    if given.plan.has_route.any() and not (given.lanes and given.lanes.edition):
        check_clearance(given.plan, robots.room)
    if given.lanes:
        check_lane_clearance(given.lanes, robots.room)


def check_parameters(plan: PlacedPlan, settings: PlanSettings, robots: RobotSettings) -> None:
    """Refuses parameters that do not fit each other or the plan."""
    if robots.pose_error_m >= robots.arrival_tolerance_m:
        raise InputError(
            f"pose_error_m ({robots.pose_error_m:g}) must be below arrival_tolerance_m "
            f"({robots.arrival_tolerance_m:g}), or a robot might never be seen to arrive"
        )
    for_each_robot("start_yaw_rad", settings.start_yaw_rad, len(plan.robots))
    for_each_robot("max_speed_mps", robots.max_speed_mps, len(plan.robots))
    robots.check_names(plan.robots)
    check_served(plan, robots)


def check_served(plan: PlacedPlan, settings: RobotSettings) -> None:
    """Refuses a launch whose `served_robots` has a name that its plan lacks."""
    for name in settings.served_robots:
        if name not in plan.robots:
            raise InputError(f"parameter served_robots names {name!r}, which the plan lacks")


def start_poses(plan: PlacedPlan, yaws_rad: tuple[float, ...]) -> Floats:
    """One (x, y, yaw) row per robot. A robot without a route is put at the origin."""
    yaws = for_each_robot("start_yaw_rad", yaws_rad, len(plan.robots))
    starts_m = np.zeros((len(plan.robots), 2))
    starts_m[plan.has_route] = plan.site.positions_m[plan.locations[plan.starts[plan.has_route]]]
    return np.column_stack((starts_m, yaws))
