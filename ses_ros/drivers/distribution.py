"""Identifies the ROS distribution by rclpy's major version: ROS from pip sets no ROS_DISTRO."""

from importlib.metadata import version

HUMBLE = 3
JAZZY = 7


def installed_distribution() -> int:
    """A number that rises with each distribution, to compare with the constants."""
    return int(version("rclpy").split(".")[0])
