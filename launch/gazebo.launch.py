"""A fleet in Gazebo: the world, the bridge and the fleet's nodes. With no argument, the example."""

import shlex
from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, SetEnvironmentVariable
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ses_ros.bringup.gazebo import gazebo_environment, write_gazebo_files
from ses_ros.bringup.process import RESTART_DELAY_S
from ses_ros.bringup.ros_launch import fleet_actions
from ses_ros.errors import InputError


def _gazebo_actions(fleet, context):
    try:
        get_package_share_directory("ros_gz_bridge")
        launch_file = Path(get_package_share_directory("ros_gz_sim"), "launch", "gz_sim.launch.py")
    except PackageNotFoundError:
        raise InputError("Gazebo is missing: install ros-<distribution>-ros-gz") from None
    files = write_gazebo_files(fleet.given, fleet.request, fleet.run_dir / "gazebo")
    server_only = ["-s"] if context.launch_configurations["gui"] == "false" else []
    # gz_sim.launch.py hands these to a shell.
    gz_args = shlex.join(["-r", *server_only, str(files.world)])
    return [
        *(SetEnvironmentVariable(name, value) for name, value in fleet.environment.items()),
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(str(launch_file)),
            launch_arguments={"gz_args": gz_args, "on_exit_shutdown": "true"}.items(),
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[{"config_file": ParameterValue(str(files.bridge), value_type=str)}],
            output="screen",
            respawn=True,
            respawn_delay=RESTART_DELAY_S,
        ),
    ]


def generate_launch_description():
    """The arguments of `fleet.launch.py`, and `gui`."""
    gui = DeclareLaunchArgument(
        "gui", default_value="true", choices=["true", "false"], description="Opens Gazebo's window."
    )
    fleet = fleet_actions(
        __file__,
        fixed={"sim": "gazebo"},
        own_arguments=["gui"],
        environment=gazebo_environment,
        extend=_gazebo_actions,
    )
    return LaunchDescription([gui, *fleet])
