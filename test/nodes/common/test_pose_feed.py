import math
import struct

import pytest
from rclpy.serialization import serialize_message

from ses_ros.nodes.common.pose_feed import POSE_TYPES, decode_pose


@pytest.mark.parametrize("pose_type", POSE_TYPES)
@pytest.mark.parametrize("length", range(9))
def test_a_pose_is_read_as_ros_wrote_it_whatever_the_frame_names(pose_type, length):
    message = POSE_TYPES[pose_type]()
    message.header.stamp.sec, message.header.stamp.nanosec = 7, 250_000_000
    message.header.frame_id = "m" * length
    if pose_type == "Odometry":
        message.child_frame_id = "é" * (8 - length)
    pose = getattr(message.pose, "pose", message.pose)
    pose.position.x, pose.position.y = 1.5, -2.5
    pose.orientation.z, pose.orientation.w = math.sin(1), math.cos(1)
    names = 2 if pose_type == "Odometry" else 1
    assert decode_pose(serialize_message(message), names) == pytest.approx((7.25, 1.5, -2.5, 2))


def test_a_big_endian_pose_is_read():
    data = struct.pack(">4xiII4s7d", 7, 0, 4, b"map", 1.5, -2.5, 0, 0, 0, 0, 1)
    assert decode_pose(data, 1) == (7, 1.5, -2.5, 0)


def test_a_message_cut_short_is_not_a_number():
    assert math.isnan(decode_pose(serialize_message(POSE_TYPES["Odometry"]())[:40], 2).x)
