"""The manual's set-up, against a controller with the habits of Nav2's."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ses_ros.bringup.parameter_file import read_parameter_file
from ses_ros.bringup.settings import pick
from ses_ros.drivers.nav2.fitness import Fitness
from ses_ros.drivers.nav2.paths import path_along
from ses_ros.drivers.nav2.settings import Nav2Settings
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.fleet.site_loading import Site
from ses_ros.resources import share_path
from ses_ros.site.lane import Lane
from support.nav2_controller import Controller
from support.nav2_parameters import STOCK, merged_for, of_nodes

BURGERS = pick(RobotSettings, read_parameter_file(str(share_path("config/turtlebot3.yaml"))).values)


@pytest.fixture(scope="module")
def merged(tmp_path_factory):
    return merged_for("max", tmp_path_factory.mktemp("nav2"))


def faults(controller, costmap, robots=BURGERS, **settings):
    speed_mps = robots.speed_of(0)
    return Fitness(
        controller.get, costmap.get, speed_mps, robots, Nav2Settings(**settings)
    ).faults()


def test_merged_as_the_manual_says_it_fits_the_fleet_s_parameters(merged):
    controller, costmap = merged
    assert faults(controller, costmap) == []
    assert controller["controller_frequency"] == 10
    assert controller["FollowPath.rotate_to_heading_min_angle"] == Nav2Settings().nav2_corner_rad
    assert costmap["voxel_layer.scan.topic"] == "/max/scan"
    assert costmap["voxel_layer.scan.inf_is_valid"]


def test_all_that_is_wrong_with_stock_parameters_is_named():
    tolerance, steering, size = faults(*of_nodes(STOCK))
    assert "set goal_checker.xy_goal_tolerance to" in tolerance
    assert "may steer round an obstacle" in steering
    assert "robot_radius of 0.22 m" in size


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"FollowPath.stateful": True}, "set FollowPath.stateful to false"),
        ({"FollowPath.desired_linear_vel": 0.5}, "drives it at 0.5 m/s"),
        ({"FollowPath.use_collision_detection": False}, "will drive through obstacles"),
        ({"controller_plugins": ["a", "b"]}, "name one in nav2_controller_id"),
        ({"goal_checker_plugins": ["a", "b"]}, "name one in nav2_goal_checker_id"),
    ],
)
def test_each_departure_from_the_overlay_is_named(merged, change, words):
    (fault,) = faults(merged[0] | change, merged[1])
    assert words in fault


def test_a_server_that_is_not_configured_is_not_judged():
    assert faults({"goal_checker_plugins": ["goal_checker"]}, {}) is None


def test_a_speed_limit_is_capped_by_the_controller_s_speed_too(merged):
    fast = replace(BURGERS, max_speed_mps=(1.0,))
    assert Fitness(merged[0].get, {}.get, 1.0, fast, Nav2Settings()).top_speed_mps() == 0.2


def drive(controller, start, end, correction_m=0.0):
    """How a goal ends, if the pose is set back once as the robot comes within its tolerance."""
    controller.position = start
    controller.path = list(path_along([Lane.between(start, end)], *start))
    for _ in range(200):
        if outcome := controller.step(0.05):
            return outcome
        if math.dist(controller.position, end) <= controller.goal_tolerance_m:
            controller.position = (controller.position[0] - correction_m, controller.position[1])
            correction_m = 0.0
    return "frozen"


def test_a_correction_near_the_end_freezes_only_a_stateful_controller(merged):
    outcomes = [
        drive(Controller((0, 0), is_stateful=is_stateful), (0, 0), (1, 0), correction_m=0.08)
        for is_stateful in (True, merged[0]["FollowPath.stateful"])
    ]
    assert outcomes == ["frozen", "succeeded"]


@pytest.mark.parametrize(("margin", "sticks"), [({"wall_margin_m": 0.0}, True), ({}, False)])
def test_no_lane_of_the_laboratory_ends_in_a_collision_that_nav2_sees(merged, margin, sticks):
    site = Site.read(PlanSettings(map=str(share_path("resource/lab.yaml")), **margin), BURGERS)
    # A costmap's marks are up to a cell too near, and the robot is not quite where it believes.
    radius_m = merged[1]["robot_radius"] + 0.05 + 0.05
    controller = Controller(
        (0, 0), fits=lambda at: site.floor.fits(np.array([[at, at]]), radius_m)[0]
    )
    lanes = site.lanes().segments
    tight = lanes[~site.floor.fits(lanes, 0.4)][:60].tolist()
    assert any(drive(controller, *map(tuple, lane)) == "aborted" for lane in tight) == sticks
