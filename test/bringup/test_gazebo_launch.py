"""The real launch file, with stand-ins for `ros_gz` that print what they are given."""

import os
import signal
from pathlib import Path

import pytest
import yaml

from ses_ros.resources import share_path
from support.launching import Launched

pytest.importorskip("launch_ros", reason="launch_ros comes only with a ROS installation")

# As ros_gz_sim's own file does, this one passes gz_args through a shell.
GZ_SIM = """
from launch import LaunchDescription
from launch.actions import ExecuteProcess
from launch.substitutions import LaunchConfiguration

def generate_launch_description():
    command = ['printf "<%s>" $GZ_IP', LaunchConfiguration("gz_args"), "; echo done"]
    return LaunchDescription([ExecuteProcess(cmd=command, shell=True, output="screen")])
"""
BRIDGE = """#!/bin/sh
for last; do :; done
cp "$last" "$ROS_HOME/bridge_parameters.yaml"
echo "bridge in domain $ROS_DOMAIN_ID"
exec sleep 300
"""


@pytest.fixture
def ros_gz(tmp_path, monkeypatch):
    prefix = tmp_path / "prefix"
    for name, text in {
        "share/ament_index/resource_index/packages/ros_gz_sim": "",
        "share/ament_index/resource_index/packages/ros_gz_bridge": "",
        "share/ros_gz_bridge/package.xml": "",
        "share/ros_gz_sim/launch/gz_sim.launch.py": GZ_SIM,
        "lib/ros_gz_bridge/parameter_bridge": BRIDGE,
    }.items():
        (prefix / name).parent.mkdir(parents=True, exist_ok=True)
        (prefix / name).write_text(text)
        (prefix / name).chmod(0o755)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(prefix), prepend=os.pathsep)


def test_it_starts_gazebo_the_bridge_and_the_fleet(ros_gz, ros_domain, tmp_path):
    files = tmp_path / "it's a $RUN: #1" / "gazebo"
    command = ["ros2", "launch", str(share_path("launch/gazebo.launch.py"))]
    with Launched([*command, "gui:=false", f"run_dir:={files.parent}"], tmp_path) as fleet:
        fleet.wait_for(f"<127.0.0.1><-r><-s><{files / 'world.sdf'}>done")
        fleet.wait_for(f"bridge in domain {ros_domain}")
        fleet.wait_for("starting plan")
        fleet.child("ses_ros.nodes.cmd_vel_gate")
        fleet.child("ses_ros.nodes.cmd_vel_driver")
        watchdog = Path(f"/proc/{fleet.child('ses_ros.nodes.gazebo_watchdog')}/environ")
        wanted = {"GZ_IP=127.0.0.1", f"GZ_PARTITION=ses_ros_{ros_domain}"}
        assert wanted <= set(watchdog.read_text().split("\0"))
        os.killpg(fleet.process.pid, signal.SIGINT)
        fleet.exit_code()
    given = yaml.safe_load((tmp_path / "bridge_parameters.yaml").read_text())
    assert given["/**"]["ros__parameters"] == {"config_file": str(files / "bridge.yaml")}
    assert {file.name for file in files.iterdir()} == {"world.sdf", "bridge.yaml", "params.yaml"}
