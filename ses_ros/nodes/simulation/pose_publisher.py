"""Publishes simulated robots' poses, in the type and frame that the parameters ask for."""

from __future__ import annotations

import math
import struct
from collections.abc import Sequence
from itertools import compress
from typing import Any

from rclpy.node import Node
from rclpy.serialization import serialize_message

from ses_ros.arrays import Floats, Mask
from ses_ros.errors import InputError
from ses_ros.fleet.settings import RobotSettings
from ses_ros.nodes.common.pose_feed import POSE_TYPES
from ses_ros.nodes.common.runtime import SENSOR

_STAMP, _POSE, _TWIST = struct.Struct("=iI"), struct.Struct("=7d"), struct.Struct("=6d")
_STAMP_OFFSET = 4
_POSE_MARK, _TWIST_MARK = math.pi, math.e


def simulated_pose_type(settings: RobotSettings) -> Any:
    """The pose message type. Raises `InputError` for tf, which simulated robots do not send."""
    if settings.pose_type not in POSE_TYPES:
        raise InputError("simulated robots send no tf: leave pose_type unset, or add sim:=none")
    return POSE_TYPES[settings.pose_type]


class PosePublisher:
    """Serialises one message, and from then on only overwrites its numbers."""

    def __init__(
        self,
        node: Node,
        settings: RobotSettings,
        robots: Sequence[str],
        origins: Floats,
        map_frame: str,
    ) -> None:
        self._node, self._settings, kind = node, settings, simulated_pose_type(settings)
        self._publishers: list[Any] = []
        self.extend(robots)
        self._origins = origins.tolist() if settings.pose_frame == "start" else None
        self._buffer = _marked(kind, "odom" if self._origins else map_frame)
        self._pose_offset = self._buffer.index(struct.pack("=d", _POSE_MARK))
        self._twist_offset = self._buffer.find(struct.pack("=d", _TWIST_MARK))

    def extend(self, robots: Sequence[str]) -> None:
        """Creates publishers for the new robots at the end of `robots`."""
        kind = POSE_TYPES[self._settings.pose_type]
        for topic in self._settings.topics(self._settings.pose_topic, robots)[
            len(self._publishers) :
        ]:
            self._publishers.append(self._node.create_publisher(kind, topic, SENSOR))

    def publish(
        self,
        stamp_ns: int,
        poses: Floats,
        speeds: Floats,
        turn_rates: Floats,
        is_on: Mask | None = None,
    ) -> None:
        """Takes one (x, y, yaw) row per robot, in the map frame."""
        buffer = self._buffer
        _STAMP.pack_into(buffer, _STAMP_OFFSET, *divmod(stamp_ns, 10**9))
        rows = poses.tolist()
        if self._origins:
            rows = list(map(_relative, rows, self._origins))
        robots = zip(self._publishers, rows, speeds.tolist(), turn_rates.tolist(), strict=True)
        for publisher, (x, y, yaw), speed, turn_rate in (
            robots if is_on is None else compress(robots, is_on)
        ):
            sin, cos = math.sin(yaw / 2), math.cos(yaw / 2)
            _POSE.pack_into(buffer, self._pose_offset, x, y, 0, 0, 0, sin, cos)
            if self._twist_offset >= 0:
                _TWIST.pack_into(buffer, self._twist_offset, speed, 0, 0, 0, 0, turn_rate)
            publisher.publish(bytes(buffer))


def _marked(kind: Any, frame: str) -> bytearray:
    """A serialised message in which the pose and the twist can be found by their first number."""
    message = kind()
    message.header.frame_id = frame
    getattr(message.pose, "pose", message.pose).position.x = _POSE_MARK
    if hasattr(message, "twist"):
        message.child_frame_id = "base_link"
        message.twist.twist.linear.x = _TWIST_MARK
    return bytearray(serialize_message(message))


def _relative(pose: list[float], origin: list[float]) -> tuple[float, float, float]:
    x, y, cos, sin = (
        pose[0] - origin[0],
        pose[1] - origin[1],
        math.cos(origin[2]),
        math.sin(origin[2]),
    )
    return cos * x + sin * y, cos * y - sin * x, pose[2] - origin[2]
