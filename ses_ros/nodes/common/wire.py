"""Writes and reads the two most frequent messages as bytes, in plain little-endian CDR.

Building their nested objects would take several times as long as all that is decided about them.
"""

from __future__ import annotations

import math
import struct
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message

from ses_ros import msg
from ses_ros.fleet.messages import Permission, Progress, RobotProgress, Tracking
from ses_ros.nodes.common.conversions import permission_from_message, yaws_along

_LITTLE_ENDIAN = b"\0\1\0\0"
"""The encapsulation. Each field is aligned to its size, counted from the end of this."""
_BEGIN = len(_LITTLE_ENDIAN)
_COUNT, _STAMP, _ID, _PERMITTED, _POSE, _XY = map(
    struct.Struct, ("<I", "<iI", "<Q", "<3I", "<7d", "<2d")
)
_PROGRESS, _REPORT = struct.Struct("<3QI"), struct.Struct("<2IB?")
_TRACKINGS = {each.value: each for each in Tracking}
"""A state that this version does not know counts as a bad pose."""


def header_bytes(stamp_ns: int, frame_id: str) -> bytes:
    """The beginning of a `MovePermission`."""
    data = bytearray(_LITTLE_ENDIAN + _STAMP.pack(*divmod(stamp_ns, 10**9)))
    _add_text(data, frame_id)
    _align(data, 8)
    return bytes(data)


def permission_bytes(permission: Permission, header: bytes) -> bytes:
    """A `MovePermission`."""
    data, points = bytearray(header + _ID.pack(permission.plan_id)), permission.points
    _add_text(data, permission.robot)
    _align(data, 4)
    data += _PERMITTED.pack(permission.first_index, permission.released_index, len(points))
    _align(data, 8 if points else 4)
    for (x, y), yaw in zip(points, yaws_along(points), strict=True):
        data += _POSE.pack(x, y, 0, 0, 0, math.sin(yaw / 2), math.cos(yaw / 2))
    data += _COUNT.pack(len(permission.locations))
    for name in permission.locations:
        _add_text(data, name)
    data.append(permission.ends_at_goal)
    return bytes(data)


def read_permission(data: Any) -> Permission | None:
    """The value of a serialised `MovePermission`, or None if that is damaged."""
    try:
        if data[:2] != _LITTLE_ENDIAN[:2]:
            return permission_from_message(deserialize_message(data, msg.MovePermission))
        at = _aligned(_text_at(data, _BEGIN + _STAMP.size)[1], 8)
        (plan_id,), (robot, at) = _ID.unpack_from(data, at), _text_at(data, at + _ID.size)
        first_index, _, count = _PERMITTED.unpack_from(data, at := _aligned(at, 4))
        at = _aligned(at + _PERMITTED.size, 8 if count else 4)
        poses = range(at, end := at + count * _POSE.size, _POSE.size)
        points, names = tuple(_XY.unpack_from(data, pose) for pose in poses), []
        (count,), at = _COUNT.unpack_from(data, end), end + _COUNT.size
        for _ in range(count):
            name, at = _text_at(data, at)
            names.append(name)
        return Permission(plan_id, robot, first_index, points, tuple(names), bool(data[at]))
    except (struct.error, IndexError, UnicodeDecodeError, RuntimeError):
        return None


def progress_bytes(progress: Progress) -> bytes:
    """A `Progress`."""
    data = bytearray(_LITTLE_ENDIAN)
    data += _PROGRESS.pack(
        progress.plan_id, progress.source, progress.sequence, len(progress.robots)
    )
    for robot, reached, released, tracking, delayed, x, y in progress.robots:
        _add_text(data, robot)
        _align(data, 4)
        data += _REPORT.pack(reached, released, tracking, delayed)
        _align(data, 8)
        data += _XY.pack(x, y)
    return bytes(data)


def read_progress(data: Any) -> Progress | None:
    """The value of a serialised `Progress`, or None if that is damaged."""
    try:
        if data[:2] != _LITTLE_ENDIAN[:2]:
            data = serialize_message(deserialize_message(data, msg.Progress))
        plan_id, source, sequence, count = _PROGRESS.unpack_from(data, _BEGIN)
        at, reports = _BEGIN + _PROGRESS.size, []
        for _ in range(count):
            robot, at = _text_at(data, at)
            reached, released, tracking, delayed = _REPORT.unpack_from(data, at := _aligned(at, 4))
            x, y = _XY.unpack_from(data, at := _aligned(at + _REPORT.size, 8))
            at += _XY.size
            known = _TRACKINGS.get(tracking, Tracking.BAD_POSE)
            reports.append(RobotProgress(robot, reached, released, known, delayed, x, y))
        return Progress(plan_id, source, sequence, tuple(reports))
    except (struct.error, UnicodeDecodeError, RuntimeError):
        return None


def _aligned(at: int, size: int) -> int:
    return at + (_BEGIN - at) % size


def _align(data: bytearray, size: int) -> None:
    data += bytes((_BEGIN - len(data)) % size)


def _add_text(data: bytearray, text: str) -> None:
    encoded = text.encode()
    data += bytes(-len(data) % 4) + _COUNT.pack(len(encoded) + 1) + encoded + b"\0"


def _text_at(data: bytes, at: int) -> tuple[str, int]:
    """The text, and where the next field may begin."""
    begin = _aligned(at, 4) + _COUNT.size
    end = begin + _COUNT.unpack_from(data, begin - _COUNT.size)[0]
    return data[begin : end - 1].decode(), end
