"""The configuration of `ros_gz_bridge`."""

from __future__ import annotations

from collections.abc import Sequence

import yaml

from ses_ros.drivers.gazebo.names import odometry_topic, wheels_topic
from ses_ros.fleet.settings import RobotSettings


def bridge_yaml(robots: Sequence[str], settings: RobotSettings) -> str:
    """Bridges the clock once, and each robot's poses and commands."""
    entries = [_entry("/clock", "/clock", "rosgraph_msgs/msg/Clock", "GZ_TO_ROS")]
    for robot, poses in zip(robots, settings.topics(settings.pose_topic, robots), strict=True):
        wheels = wheels_topic(robot)
        entries.append(_entry(poses, odometry_topic(robot), "nav_msgs/msg/Odometry", "GZ_TO_ROS"))
        entries.append(_entry(wheels, wheels, "geometry_msgs/msg/Twist", "ROS_TO_GZ"))
    return yaml.safe_dump(entries, sort_keys=False)


def _entry(ros_topic: str, gazebo_topic: str, ros_type: str, direction: str) -> dict[str, str]:
    return {
        "ros_topic_name": ros_topic,
        "gz_topic_name": gazebo_topic,
        "ros_type_name": ros_type,
        "gz_type_name": f"gz.msgs.{ros_type.rpartition('/')[2]}",
        "direction": direction,
    }
