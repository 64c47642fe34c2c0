"""Reads a plan for a fleet, and refuses one that the fleet could not drive safely."""

from __future__ import annotations

import numpy as np

from ses_ros.arrays import Floats
from ses_ros.errors import InputError
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.fleet.topics import robot_topics
from ses_ros.plan.clearance import check_clearance
from ses_ros.plan.loading import load_placed_plan
from ses_ros.plan.model import PlacedPlan
from ses_ros.settings import for_each_robot


def load_fleet_plan(settings: PlanSettings, robots: RobotSettings) -> PlacedPlan:
    """The plan that the parameters name, checked against all of them."""
    if not settings.plan:
        raise InputError("parameter plan is empty: name a plan file")
    if len(settings.origin_m) != 2:
        raise InputError(f"parameter origin_m must be [x, y], not {list(settings.origin_m)}")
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
    check_fleet_plan(plan, settings, robots)
    return plan


def check_fleet_plan(plan: PlacedPlan, settings: PlanSettings, robots: RobotSettings) -> None:
    """Refuses parameters that do not fit the plan, or that could not keep its robots apart."""
    if robots.pose_error_m >= robots.arrival_tolerance_m:
        raise InputError(
            f"pose_error_m ({robots.pose_error_m:g}) must be below arrival_tolerance_m "
            f"({robots.arrival_tolerance_m:g}), or a robot might never be seen to arrive"
        )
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
    served_robots(plan, robots)


def served_robots(plan: PlacedPlan, settings: RobotSettings) -> list[int]:
    """The numbers of the robots that one monitor or driver serves."""
    numbers = {name: number for number, name in enumerate(plan.robots)}
    for name in settings.served_robots:
        if name not in numbers:
            raise InputError(f"parameter served_robots names {name!r}, which the plan lacks")
    return sorted({numbers[name] for name in settings.served_robots or plan.robots})


def start_poses(plan: PlacedPlan, yaws_rad: tuple[float, ...]) -> Floats:
    """One (x, y, yaw) row a robot."""
    yaws = for_each_robot("start_yaw_rad", yaws_rad, len(plan.robots))
    return np.column_stack((plan.site.positions_m[plan.locations[plan.starts]], yaws))
