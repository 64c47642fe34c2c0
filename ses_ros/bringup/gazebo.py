"""Writes the three files of a Gazebo run, for `gazebo.launch.py` and `ses-ros export-gazebo`."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ses_ros.bringup.description import Description
from ses_ros.bringup.parameter_file import format_parameter_file
from ses_ros.bringup.programs import programs_for
from ses_ros.bringup.request import Request
from ses_ros.drivers.distribution import HUMBLE, installed_distribution
from ses_ros.drivers.gazebo.bridge import bridge_yaml
from ses_ros.drivers.gazebo.world import world_sdf
from ses_ros.drivers.settings import CmdVelSettings
from ses_ros.errors import InputError
from ses_ros.files.output import write_text
from ses_ros.files.text import reason, shown
from ses_ros.fleet.messages import FleetPlan
from ses_ros.fleet.settings import PlanSettings, RobotSettings
from ses_ros.sim.floor_hand import first_poses
from ses_ros.sim.settings import SimulatorSettings

_MARK = "Written by ses-ros export-gazebo"
_HEADING = f"{_MARK}, version 1. The next export replaces this file."
_HEADING_BYTES = 200


@dataclass(frozen=True)
class GazeboFiles:
    """Where the files are."""

    world: Path
    bridge: Path
    parameters: Path


def write_gazebo_files(given: FleetPlan, request: Request, folder: Path) -> GazeboFiles:
    """Checks everything first, and replaces no file that it did not write."""
    site, robots = request.settings(PlanSettings), request.settings(RobotSettings)
    if (robots.pose_type, robots.pose_frame) != ("Odometry", "map"):
        raise InputError(
            "Gazebo's robots send Odometry in the map frame: leave pose_type and pose_frame unset"
        )
    cmd_vel, fortress = request.settings(CmdVelSettings), installed_distribution() <= HUMBLE
    starts = first_poses(given, request.settings(SimulatorSettings).seed)
    world = world_sdf(given, starts, site, robots, cmd_vel, fortress=fortress)
    files = GazeboFiles(folder / "world.sdf", folder / "bridge.yaml", folder / "params.yaml")
    texts = {
        files.world: f'<?xml version="1.0" encoding="UTF-8"?>\n<!-- {_HEADING} -->\n{world}\n',
        files.bridge: f"# {_HEADING}\n{bridge_yaml(given.plan.robots, robots)}",
        files.parameters: f"# {_HEADING}\n{format_parameter_file(_parameters(request))}",
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
        foreign = [path for path in texts if path.exists() and not _is_ours(path)]
    except OSError as error:
        raise InputError(f"cannot write to {shown(str(folder))}: {reason(error)}") from None
    if foreign:
        raise InputError(
            f"{shown(str(foreign[0]))} is not from an earlier export: choose another folder"
        )
    for path, text in texts.items():
        write_text(path, text)
    return files


def gazebo_environment(fleet: Description) -> dict[str, str]:
    """For Gazebo, its bridge and the fleet's nodes. Its transport knows nothing of ROS domains."""
    gazebo, domain = {}, fleet.environment["ROS_DOMAIN_ID"]
    # Gazebo Fortress reads the IGN_ variables.
    for prefix in ("GZ", "IGN"):
        if fleet.request.launch.localhost_only:
            gazebo[f"{prefix}_IP"] = "127.0.0.1"
        if domain != "0" and f"{prefix}_PARTITION" not in os.environ:
            gazebo[f"{prefix}_PARTITION"] = f"ses_ros_{domain}"
    return {**fleet.environment, **gazebo}


def _parameters(request: Request) -> dict[str, Any]:
    """Includes the defaults, so that the world and the nodes still agree if a default changes."""
    values: dict[str, Any] = {}
    for program in programs_for(request.launch):
        values |= request.parameters(program)
    # These belong to one run and to one node, not to the world.
    del values["run_dir"], values["fresh"], values["served_robots"]
    return values


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _MARK.encode() in file.read(_HEADING_BYTES)
