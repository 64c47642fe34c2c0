"""A robot's Nav2 parameters: as Nav2's examples have them, and merged as the manual says."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from ses_ros.resources import share_path

STOCK = """
controller_server:
  ros__parameters:
    controller_frequency: 10.0
    goal_checker_plugins: [goal_checker]
    goal_checker: {xy_goal_tolerance: 0.25}
    controller_plugins: [FollowPath]
    FollowPath: {plugin: "dwb_core::DWBLocalPlanner"}
local_costmap:
  local_costmap:
    ros__parameters:
      robot_radius: 0.22
      voxel_layer: {scan: {topic: /scan}}
"""


def merged_for(robot, folder):
    """The parameters of the controller server and of the local costmap, by their dotted names."""
    page = (Path(__file__).parents[2] / "docs/nav2.md").read_text()
    command = re.search(r"^python3(.*?^END)", page, re.MULTILINE | re.DOTALL)[1]
    (folder / "nav2_params.yaml").write_text(STOCK)
    shutil.copy(share_path("config/nav2_overlay.yaml"), folder)
    script = f'"$0"{command}'.replace("ada", robot)
    subprocess.run(["bash", "-c", script, sys.executable], cwd=folder, check=True)
    return of_nodes((folder / f"{robot}_params.yaml").read_text())


def of_nodes(text):
    file = yaml.safe_load(text)
    nodes = file["controller_server"], file["local_costmap"]["local_costmap"]
    controller, costmap = (dict(_dotted(node["ros__parameters"])) for node in nodes)
    if controller["FollowPath.plugin"].endswith("RegulatedPurePursuitController"):
        controller.setdefault("FollowPath.stateful", True)
    return controller, costmap


def _dotted(values, prefix=""):
    for name, value in values.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
