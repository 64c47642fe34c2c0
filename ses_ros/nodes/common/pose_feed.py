"""Subscribes to the robots' poses, of any supported type, and delivers them in the map frame."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message

from ses_ros.fleet.messages import FleetPlan, Pose
from ses_ros.fleet.settings import RobotSettings
from ses_ros.nodes.common.runtime import SENSOR, FleetNode
from ses_ros.nodes.common.tf_poses import TfPoses

POSE_TYPES: dict[str, Any] = {
    "Odometry": Odometry,
    "PoseStamped": PoseStamped,
    "PoseWithCovarianceStamped": PoseWithCovarianceStamped,
}

_ENCAPSULATION_BYTES = 4
_PLAIN_CDR = (b"\0\0", b"\0\1")
"""The first two bytes of a plain CDR buffer. The second gives the byte order."""
_STAMP, _LENGTH, _POSE = (
    (struct.Struct(f">{fields}"), struct.Struct(f"<{fields}")) for fields in ("iI", "I", "7d")
)
_UNREADABLE = Pose(0.0, math.nan, math.nan, math.nan)


def decode_pose(data: bytes, kind: Any) -> Pose:
    """Decodes a serialised message of one of the `POSE_TYPES`. An unreadable one gives NaN."""
    try:
        read = _read_plain if data[:2] in _PLAIN_CDR else _read_any
        seconds, nanoseconds, x, y, _, qx, qy, qz, qw = read(data, kind)
    except (struct.error, RuntimeError):
        return _UNREADABLE
    yaw = math.atan2(2 * (qw * qz + qx * qy), qw * qw + qx * qx - qy * qy - qz * qz)
    return Pose(seconds + nanoseconds / 1e9, x, y, yaw)


def _read_plain(data: bytes, kind: Any) -> tuple[float, ...]:
    """Reads a stamp, skips the frame names, and reads a pose: all three types begin that way.

    Building the whole message, with its two covariances, would take several times as long.
    """
    little, offset = data[1], 8
    for _ in range(2 if kind is Odometry else 1):
        offset += -offset % 4
        offset += 4 + _LENGTH[little].unpack_from(data, _ENCAPSULATION_BYTES + offset)[0]
    offset += -offset % 8
    stamp = _STAMP[little].unpack_from(data, _ENCAPSULATION_BYTES)
    return stamp + _POSE[little].unpack_from(data, _ENCAPSULATION_BYTES + offset)


def _read_any(data: bytes, kind: Any) -> tuple[float, ...]:
    message = deserialize_message(data, kind)
    stamp, pose = message.header.stamp, getattr(message.pose, "pose", message.pose)
    at, turn = pose.position, pose.orientation
    return stamp.sec, stamp.nanosec, at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w


class TopicPoses:
    """Calls `on_pose(name, pose)` with each message on a robot's `pose_topic`, as it comes."""

    def __init__(
        self, node: FleetNode, settings: RobotSettings, on_pose: Callable[[str, Pose], None]
    ) -> None:
        self._node, self._settings, self._on_pose = node, settings, on_pose
        self._kind = POSE_TYPES[settings.pose_type]
        self._subscriptions: dict[str, Any] = {}

    def follow(self, names: Sequence[str]) -> None:
        """Delivers only these robots' poses from now on."""
        for name in self._subscriptions.keys() - set(names):
            self._node.destroy_subscription(self._subscriptions.pop(name))
        for name in set(names) - self._subscriptions.keys():
            (topic,) = self._settings.topics(self._settings.pose_topic, [name])
            self._subscriptions[name] = self._node.create_subscription(
                self._kind, topic, partial(self._receive, name), SENSOR, raw=True
            )

    def _receive(self, name: str, data: bytes) -> None:
        self._on_pose(name, decode_pose(data, self._kind))


class PoseFeed:
    """Calls `on_pose(robot, pose)` with the robot's number in the fleet. A pose may hold NaN."""

    def __init__(
        self, node: FleetNode, settings: RobotSettings, on_pose: Callable[[int, Pose], None]
    ) -> None:
        self._node, self._settings, self._on_pose = node, settings, on_pose
        source = TfPoses if settings.pose_type == "tf" else TopicPoses
        self._source = source(node, settings, self._receive)
        self._stamps_s: dict[str, float] = {}
        self._robots: dict[str, tuple[int, list[float]]] = {}

    def follow(self, given: FleetPlan, names: Sequence[str], robots: Iterable[int]) -> None:
        """Delivers only these robots' poses from now on. `names` lists the whole fleet."""
        # A robot that has joined since has its poses in the map frame.
        origins = given.origins.tolist() + [[0.0] * 3] * (len(names) - len(given.origins))
        self._robots = {names[robot]: (robot, origins[robot]) for robot in robots}
        self._source.follow(list(self._robots))

    def _receive(self, name: str, pose: Pose) -> None:
        if name not in self._robots:
            return
        robot, (x, y, yaw) = self._robots[name]
        if self._settings.pose_frame == "start":
            cos, sin = math.cos(yaw), math.sin(yaw)
            x, y = x + cos * pose.x - sin * pose.y, y + sin * pose.x + cos * pose.y
            pose = Pose(pose.stamp_s, x, y, math.remainder(yaw + pose.yaw, math.tau))
        if delay_s := self._settings.pose_delay_s:
            if pose.stamp_s and pose.stamp_s == self._stamps_s.get(name):
                # A new stamp would hide that the source only repeats itself.
                return
            self._stamps_s[name] = pose.stamp_s
            pose = pose._replace(stamp_s=self._node.now_s() - delay_s)
        self._on_pose(robot, pose)
