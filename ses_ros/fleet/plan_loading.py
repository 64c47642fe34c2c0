"""Reads a plan for a fleet, and refuses one that the fleet could not drive safely."""

from __future__ import annotations

import numpy as np

from ses_ros.arrays import Floats
from ses_ros.errors import InputError
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.fleet.topics import robot_topics
from ses_ros.plan.clearance import check_clearance
from ses_ros.plan.loading import load_floor, load_placed_plan
from ses_ros.plan.model import PlacedPlan, Plan, default_names
from ses_ros.plan.placement import place
from ses_ros.settings import for_each_robot
from ses_ros.site.floor import Floor
from ses_ros.site.locations import NamedSite


def load_fleet_plan(settings: PlanSettings, robots: RobotSettings) -> PlacedPlan:
    """The plan that the parameters name, checked against all of them.

    That of an idle fleet has no routes.
    """
    if len(settings.origin_m) != 2:
        raise InputError(f"parameter origin_m must be [x, y], not {list(settings.origin_m)}")
    if settings.plan:
        plan = load_placed_plan(
            settings.plan,
            map=settings.map or None,
            scenario=settings.scenario or None,
            axes=settings.axes,
            row=settings.row or None,
            cell_size_m=settings.cell_size_m,
            origin_m=(settings.origin_m[0], settings.origin_m[1]),
            robot_names=settings.robot_names,
        )
    elif settings.map and settings.robot_names:
        check_can_join(robots)
        none, count = np.zeros(0, np.int32), len(settings.robot_names)
        site = NamedSite((), np.zeros((0, 2)))
        idle = Plan(default_names(count), np.zeros(count + 1, np.int32), none, none, site)
        plan = place(idle, floor_of(settings), robot_names=settings.robot_names)
    else:
        raise InputError(
            "parameter plan is empty: name a plan file, or for an idle fleet a map and robot_names"
        )
    check_fleet_plan(plan, settings, robots)
    return plan


def check_can_join(robots: RobotSettings) -> None:
    """A robot joins where its poses say that it is."""
    if robots.pose_frame != "map":
        raise InputError(
            "a robot that no plan places needs poses in the map frame, but pose_frame is "
            f"{robots.pose_frame}"
        )


def floor_of(settings: PlanSettings) -> Floor | None:
    """The map that the parameters name."""
    origin_m = settings.origin_m[0], settings.origin_m[1]
    return load_floor(settings.map, settings.cell_size_m, origin_m) if settings.map else None


def check_fleet_plan(plan: PlacedPlan, settings: PlanSettings, robots: RobotSettings) -> None:
    """Refuses parameters that do not fit the plan, or that could not keep its robots apart."""
    if robots.pose_error_m >= robots.arrival_tolerance_m:
        raise InputError(
            f"pose_error_m ({robots.pose_error_m:g}) must be below arrival_tolerance_m "
            f"({robots.arrival_tolerance_m:g}), or a robot might never be seen to arrive"
        )
    if plan.has_route.any():
        check_clearance(
            plan,
            radius_m=robots.robot_radius_m,
            tolerance_m=robots.arrival_tolerance_m,
            pose_error_m=robots.pose_error_m,
        )
    for_each_robot("start_yaw_rad", settings.start_yaw_rad, len(plan.robots))
    for_each_robot("max_speed_mps", robots.max_speed_mps, len(plan.robots))
    robot_topics(robots.pose_topic, plan.robots)
    robot_topics(robots.permission_topic, plan.robots)
    check_served(plan, robots)


def check_served(plan: PlacedPlan, settings: RobotSettings) -> None:
    """Refuses a launch whose `served_robots` has a name that its plan lacks."""
    for name in settings.served_robots:
        if name not in plan.robots:
            raise InputError(f"parameter served_robots names {name!r}, which the plan lacks")


def start_poses(plan: PlacedPlan, yaws_rad: tuple[float, ...]) -> Floats:
    """One (x, y, yaw) row a robot. One that has no route is put at zero."""
    yaws = for_each_robot("start_yaw_rad", yaws_rad, len(plan.robots))
    starts_m = np.zeros((len(plan.robots), 2))
    starts_m[plan.has_route] = plan.site.positions_m[plan.locations[plan.starts[plan.has_route]]]
    return np.column_stack((starts_m, yaws))
