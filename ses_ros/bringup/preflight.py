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
from ses_ros.fleet.live.lanes import lanes_of, load_live_plan
from ses_ros.fleet.messages import LivePlan
from ses_ros.fleet.plan_loading import check_can_join, check_served
from ses_ros.fleet.settings import PlanSettings, RobotSettings, RoutingSettings
from ses_ros.fleet.topics import robot_topics
from ses_ros.nodes.common.follow_path_client import follow_path_type
from ses_ros.sim.floor_hand import first_poses
from ses_ros.sim.settings import SimulatorSettings
from ses_ros.sim.stalls import Stalls


def check_request(request: Request) -> LivePlan:
    """Returns the plan, or raises `InputError`."""
    launch = request.launch
    live = load_live_plan(request.settings(PlanSettings), request.settings(RobotSettings), 0)
    plan = live.plan
    if request.settings(RoutingSettings, "executor").reroute == "true":
        lanes_of(live)
    for program in programs_for(launch):
        request.parameters(program)
        check_served(plan, request.settings(RobotSettings, program))
    if launch.builtin:
        simulator = request.settings(SimulatorSettings)
        Stalls(plan, simulator)
        first_poses(live, simulator.seed)
        if simulator.random_goals_s or simulator.breakdowns:
            lanes_of(live)
        if simulator.breakdowns:
            check_can_join(request.settings(RobotSettings))
    elif launch.simulated and not plan.has_route.any():
        raise InputError("Gazebo needs a plan or a scenario, which says where its robots start")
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
    return live
