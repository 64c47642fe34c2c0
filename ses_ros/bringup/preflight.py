"""Everything that a node would refuse, found before any process starts."""

from __future__ import annotations

import shutil

from ses_ros.bringup.programs import programs_for
from ses_ros.bringup.request import Request
from ses_ros.drivers.nav2.settings import Nav2Settings
from ses_ros.drivers.settings import CmdVelSettings
from ses_ros.drivers.vda5050 import link
from ses_ros.drivers.vda5050.addresses import addresses
from ses_ros.drivers.vda5050.settings import BrokerSettings, Vda5050Settings
from ses_ros.errors import InputError
from ses_ros.fleet.plan_loading import load_fleet_plan, served_robots
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.fleet.topics import robot_topics
from ses_ros.nodes.common.follow_path_client import follow_path_type
from ses_ros.plan.model import PlacedPlan
from ses_ros.sim.settings import SimulatorSettings
from ses_ros.sim.stalls import planned_stalls


def check_request(request: Request) -> PlacedPlan:
    """Returns the plan, or raises `InputError`."""
    launch = request.launch
    plan = load_fleet_plan(request.settings(PlanSettings), request.settings(RobotSettings))
    for program in programs_for(launch):
        request.parameters(program)
        served_robots(plan, request.settings(RobotSettings, program))
    if launch.builtin:
        planned_stalls(plan, request.settings(SimulatorSettings))
    if launch.driver == "cmd_vel":
        robot_topics(request.settings(CmdVelSettings).cmd_vel_topic, plan.robots)
    elif launch.driver == "nav2":
        robot_topics(request.settings(Nav2Settings).nav2_action, plan.robots)
        follow_path_type(request.settings(Nav2Settings))
    elif launch.driver == "vda5050":
        addresses(plan.robots, request.settings(Vda5050Settings))
        link.check_broker(request.settings(BrokerSettings))
    if launch.rviz and not shutil.which("rviz2"):
        raise InputError("rviz:=true needs rviz2, which comes with a desktop installation of ROS")
    return plan
