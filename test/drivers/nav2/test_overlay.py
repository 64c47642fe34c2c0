import re
import shutil
import subprocess
import sys

import yaml

from ses_ros.drivers.nav2.settings import Nav2Settings
from ses_ros.fleet.settings import RobotSettings
from ses_ros.resources import share_path

STOCK = """
controller_server:
  ros__parameters:
    controller_frequency: 10.0
    goal_checker_plugins: [goal_checker]
    goal_checker: {xy_goal_tolerance: 0.25}
    FollowPath: {plugin: "dwb_core::DWBLocalPlanner"}
local_costmap:
  local_costmap:
    ros__parameters:
      obstacle_layer: {scan: {topic: scan}}
"""


def test_merged_as_the_manual_says_it_fits_the_fleet_s_parameters(tmp_path, pytestconfig):
    page = (pytestconfig.rootpath / "docs/nav2.md").read_text()
    command = re.search(r"^python3(.*?^END)", page, re.MULTILINE | re.DOTALL)[1]
    (tmp_path / "nav2_params.yaml").write_text(STOCK)
    shutil.copy(share_path("config/nav2_overlay.yaml"), tmp_path)
    subprocess.run(["bash", "-c", f'"$0"{command}', sys.executable], cwd=tmp_path, check=True)
    merged = yaml.safe_load((tmp_path / "ses_params.yaml").read_text())
    fleet = yaml.safe_load(share_path("config/turtlebot3.yaml").read_text())["/**"]

    server, robots = merged["controller_server"]["ros__parameters"], RobotSettings()
    (checker,), controller = server["goal_checker_plugins"], server["FollowPath"]
    assert server["controller_frequency"] == 10
    assert server[checker]["xy_goal_tolerance"] <= robots.arrival_tolerance_m - robots.pose_error_m
    assert controller["plugin"].endswith("RegulatedPurePursuitController")
    assert controller["rotate_to_heading_min_angle"] == Nav2Settings().nav2_corner_rad
    assert controller["desired_linear_vel"] == fleet["ros__parameters"]["max_speed_mps"]
    costmap = merged["local_costmap"]["local_costmap"]["ros__parameters"]
    assert costmap["obstacle_layer"]["scan"] == {"topic": "scan", "inf_is_valid": True}
