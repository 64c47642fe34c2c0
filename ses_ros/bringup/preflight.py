"""Finds every input that a node would refuse, before any process starts."""

from __future__ import annotations

import shutil
from fnmatch import fnmatchcase

from ses_ros.bringup.programs import programs_for
from ses_ros.bringup.request import Request
from ses_ros.drivers.nav2.settings import Nav2Settings
from ses_ros.drivers.settings import CmdVelSettings
from ses_ros.drivers.vda5050 import link
from ses_ros.drivers.vda5050.addresses import addresses
from ses_ros.drivers.vda5050.settings import BrokerSettings, Vda5050Settings
from ses_ros.errors import InputError, warn
from ses_ros.fleet.messages import FleetPlan
from ses_ros.fleet.notices import some_names
from ses_ros.fleet.plan_loading import check_can_join, check_served, load_fleet_plan
from ses_ros.fleet.settings import PlanSettings, RobotSettings, RoutingSettings
from ses_ros.fleet.topics import read_namespaces
from ses_ros.nodes.common.follow_path_client import follow_path_type
from ses_ros.nodes.common.tf_poses import tf_message_type
from ses_ros.nodes.simulation.pose_publisher import simulated_pose_type
from ses_ros.sim.floor_hand import first_poses
from ses_ros.sim.settings import SimulatorSettings
from ses_ros.sim.stalls import Stalls
from ses_ros.site.lane_graph import LaneGraph


def check_request(request: Request) -> FleetPlan:
    """Returns the plan, or raises `InputError`."""
    launch = request.launch
    robots = request.settings(RobotSettings)
    given = load_fleet_plan(request.settings(PlanSettings), robots)
    plan = given.plan
    _check_namespaces(plan.robots, robots, request.namespaces)
    if request.settings(RoutingSettings, "executor").reroute == "true":
        given.require_lanes()
    for program in programs_for(launch):
        request.parameters(program)
        check_served(plan, request.settings(RobotSettings, program))
    if launch.builtin:
        simulated_pose_type(robots)
        simulator = request.settings(SimulatorSettings)
        Stalls(plan, simulator)
        first_poses(given, simulator.seed)
        if simulator.random_goals_s or simulator.breakdowns:
            given.require_lanes()
        if simulator.breakdowns:
            check_can_join(robots)
    elif launch.simulated:
        first_poses(given, SimulatorSettings.seed)
    elif robots.pose_type == "tf" and launch.driver != "vda5050":
        tf_message_type()
    _check_driver(request, plan.robots, robots)
    if launch.rviz and not shutil.which("rviz2"):
        raise InputError("rviz:=true needs rviz2, which comes with a desktop installation of ROS")
    return given


def check_robots(request: Request) -> tuple[tuple[str, ...], LaneGraph | None]:
    """The robots' names and the lanes, for a request that need not have a site."""
    site, robots = request.settings(PlanSettings), request.settings(RobotSettings)
    if site.plan or request.is_idle_fleet:
        given = check_request(request)
        return given.plan.robots, given.lanes if request.is_idle_fleet else None
    if not site.robot_names:
        raise InputError("name the robots with robot_names:=, or give their plan:=")
    robots.check_names(site.robot_names)
    _check_driver(request, site.robot_names, robots)
    return site.robot_names, None


def _check_driver(request: Request, names: tuple[str, ...], robots: RobotSettings) -> None:
    launch = request.launch
    if launch.driver == "cmd_vel":
        robots.topics(request.settings(CmdVelSettings).cmd_vel_topic, names)
    elif launch.driver == "nav2":
        nav2 = request.settings(Nav2Settings)
        for template in nav2.templates:
            robots.topics(template, names)
        follow_path_type(nav2)
    elif launch.driver == "vda5050":
        addresses(names, request.settings(Vda5050Settings))
        link.check_broker(request.settings(BrokerSettings))


def _check_namespaces(
    names: tuple[str, ...], robots: RobotSettings, sections: tuple[str, ...]
) -> None:
    for section in sections:
        owners = [name for name in names if _is_within(robots.namespace(name), section)]
        if 0 < len(owners) < len(names):
            raise InputError(
                f"params_file: the section /{section} is for {some_names(owners)}, but a "
                "parameter has one value for the whole fleet. Put it under /**, where "
                "max_speed_mps and start_yaw_rad may list a value for each robot"
            )
        warn(f"params_file: the section /{section} applies to the whole fleet")
    given = read_namespaces(robots.robot_namespaces)
    if unknown := [repr(name) for name in given if name not in names]:
        warn(f"robot_namespaces names {some_names(unknown)}, which the fleet does not have yet")
    rewritten = [name for name in names if name not in given and robots.namespace(name) != name]
    if rewritten:
        listed = some_names([f"{name!r} as {robots.namespace(name)}" for name in rewritten])
        warn(
            f"topics name {listed}; to choose a robot's namespace, give "
            "robot_namespaces:=NAME=NAMESPACE"
        )


def _is_within(namespace: str, section: str) -> bool:
    """Whether a section of a parameter file names a robot's namespace, or a part of it."""
    parts = [part for part in section.split("/") if part.strip("*")]
    return any(fnmatchcase(own, part) for own in namespace.split("/") for part in parts)
