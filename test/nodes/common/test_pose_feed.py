import math
import struct

import pytest
from rclpy.serialization import serialize_message

from ses_ros.nodes.common import pose_feed
from ses_ros.nodes.common.pose_feed import POSE_TYPES, decode_pose


@pytest.mark.parametrize("pose_type", POSE_TYPES)
@pytest.mark.parametrize("length", range(9))
def test_a_pose_is_read_as_ros_wrote_it_whatever_the_frame_names(pose_type, length, monkeypatch):
    message = POSE_TYPES[pose_type]()
    message.header.stamp.sec, message.header.stamp.nanosec = 7, 250_000_000
    message.header.frame_id = "m" * length
    if pose_type == "Odometry":
        message.child_frame_id = "é" * (8 - length)
    pose = getattr(message.pose, "pose", message.pose)
    pose.position.x, pose.position.y = 1.5, -2.5
    pose.orientation.z, pose.orientation.w = math.sin(1), math.cos(1)
    data, kind = serialize_message(message), POSE_TYPES[pose_type]
    assert decode_pose(data, kind) == pytest.approx((7.25, 1.5, -2.5, 2))
    with monkeypatch.context() as patch:
        patch.setattr(pose_feed, "_PLAIN_CDR", ())
        assert decode_pose(data, kind) == pytest.approx((7.25, 1.5, -2.5, 2))


def test_a_big_endian_pose_is_read():
    data = struct.pack(">4xiII4s7d", 7, 0, 4, b"map", 1.5, -2.5, 0, 0, 0, 0, 1)
    assert decode_pose(data, POSE_TYPES["PoseStamped"]) == (7, 1.5, -2.5, 0)


def test_a_message_cut_short_is_not_a_number():
    assert math.isnan(
        decode_pose(serialize_message(POSE_TYPES["Odometry"]())[:40], POSE_TYPES["Odometry"]).x
    )


def test_another_encoding_is_read_rightly_or_not_at_all():
    # XCDR 2 aligns a double to four bytes, where the plain reader would skip to eight.
    data = struct.pack("<4siII8s7d", b"\0\7\0\0", 7, 0, 6, b"world", 1.5, -2.5, 0, 0, 0, 0, 1)
    pose = decode_pose(data + bytes(8), POSE_TYPES["PoseStamped"])
    assert pose == (7, 1.5, -2.5, 0) or math.isnan(pose.x)
