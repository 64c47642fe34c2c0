"""Subscribes to the robots' poses, of any supported type, and delivers them in the map frame."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node

from ses_ros.fleet.messages import LivePlan, Pose
from ses_ros.fleet.settings import RobotSettings
from ses_ros.nodes.common.runtime import SENSOR

POSE_TYPES: dict[str, Any] = {
    "Odometry": Odometry,
    "PoseStamped": PoseStamped,
    "PoseWithCovarianceStamped": PoseWithCovarianceStamped,
}

_ENCAPSULATION_BYTES = 4
# The second byte of a CDR buffer gives its byte order.
_STAMP, _LENGTH, _POSE = (
    (struct.Struct(f">{fields}"), struct.Struct(f"<{fields}")) for fields in ("iI", "I", "7d")
)
_UNREADABLE = Pose(0.0, math.nan, math.nan, math.nan)


def decode_pose(data: bytes, frame_names: int) -> Pose:
    """Reads a stamp, skips the frame names, and reads a pose: all three types begin that way.

    Building the whole message, with its two covariances, would take several times as long.
    """
    try:
        little = data[1] & 1
        seconds, nanoseconds = _STAMP[little].unpack_from(data, _ENCAPSULATION_BYTES)
        offset = 8
        for _ in range(frame_names):
            offset += -offset % 4
            offset += 4 + _LENGTH[little].unpack_from(data, _ENCAPSULATION_BYTES + offset)[0]
        offset += -offset % 8
        x, y, _, qx, qy, qz, qw = _POSE[little].unpack_from(data, _ENCAPSULATION_BYTES + offset)
    except (struct.error, IndexError):
        return _UNREADABLE
    yaw = math.atan2(2 * (qw * qz + qx * qy), qw * qw + qx * qx - qy * qy - qz * qz)
    return Pose(seconds + nanoseconds / 1e9, x, y, yaw)


class PoseFeed:
    """Calls `on_pose(robot, pose)` with the robot's number in the fleet. A pose may hold NaN."""

    def __init__(
        self, node: Node, settings: RobotSettings, on_pose: Callable[[int, Pose], None]
    ) -> None:
        self._node, self._settings, self._on_pose = node, settings, on_pose
        self._frame_names = 2 if settings.pose_type == "Odometry" else 1
        self._subscriptions: dict[str, Any] = {}
        self._stamps_s: dict[str, float] = {}
        self._robots: dict[str, tuple[int, list[float]]] = {}

    def follow(self, live: LivePlan, names: Sequence[str], robots: Iterable[int]) -> None:
        """Delivers the poses of these robots from now on, and no others. `names` has all."""
        # A robot that has joined since has its poses in the map frame.
        origins = live.origins.tolist() + [[0.0] * 3] * (len(names) - len(live.origins))
        self._robots = {
            self._settings.topics(self._settings.pose_topic, [names[robot]])[0]: (
                robot,
                origins[robot],
            )
            for robot in robots
        }
        for topic in self._subscriptions.keys() - self._robots.keys():
            self._node.destroy_subscription(self._subscriptions.pop(topic))
        for topic in self._robots.keys() - self._subscriptions.keys():
            self._subscriptions[topic] = self._node.create_subscription(
                POSE_TYPES[self._settings.pose_type],
                topic,
                partial(self._receive, topic),
                SENSOR,
                raw=True,
            )

    def _receive(self, topic: str, data: bytes) -> None:
        if topic not in self._robots:
            return
        robot, (x, y, yaw) = self._robots[topic]
        pose = decode_pose(data, self._frame_names)
        if self._settings.pose_frame == "start":
            cos, sin = math.cos(yaw), math.sin(yaw)
            x, y = x + cos * pose.x - sin * pose.y, y + sin * pose.x + cos * pose.y
            pose = Pose(pose.stamp_s, x, y, math.remainder(yaw + pose.yaw, math.tau))
        if delay_s := self._settings.pose_delay_s:
            if pose.stamp_s and pose.stamp_s == self._stamps_s.get(topic):
                # A new stamp would hide that the source only repeats itself.
                return
            self._stamps_s[topic] = pose.stamp_s
            pose = pose._replace(stamp_s=self._node.get_clock().now().nanoseconds / 1e9 - delay_s)
        self._on_pose(robot, pose)
