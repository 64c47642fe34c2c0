"""Our own bytes, against those of ROS's serialiser."""

import math

import pytest
from rclpy.serialization import deserialize_message, serialize_message

from ses_ros import msg
from ses_ros.fleet.messages import Permission, Progress, RobotProgress, Tracking
from ses_ros.nodes.common import wire
from ses_ros.nodes.common.conversions import permission_from_message
from ses_ros.nodes.common.packing import fields_of

TEXTS = ["x" * length for length in range(9)] + ["Zoë 机器人"]


@pytest.mark.parametrize("text", TEXTS)
@pytest.mark.parametrize("count", [0, 1, 3])
def test_a_permission_is_what_ros_reads_and_writes(text, count):
    points, names = ((1.5, -2.0), (1.5, 4.0), (0.5, 4.0))[:count], (text, "b", text[::2])[:count]
    for frame in TEXTS:
        permission = Permission(2**63 + 5, text, 7, points, names, bool(count % 2))
        data = wire.permission_bytes(permission, wire.header_bytes(12_000_000_034, frame))
        message = deserialize_message(data, msg.MovePermission)
        assert permission_from_message(message) == permission
        assert wire.read_permission(serialize_message(message)) == permission
    stamp, turns = message.header.stamp, [pose.orientation for pose in message.poses]
    assert (stamp.sec, stamp.nanosec, message.header.frame_id) == (12, 34, frame)
    assert message.released_index == 6 + count
    yaws = [math.degrees(2 * math.atan2(turn.z, turn.w)) for turn in turns]
    assert yaws == pytest.approx([90, 90, 180] if count == 3 else [0] * count)


def test_a_permission_that_is_cut_short_is_no_permission():
    permission = Permission(1, "ada", 0, ((0.0, 0.0), (1.0, 0.0)), ("a", "b"), ends_at_goal=True)
    data = wire.permission_bytes(permission, wire.header_bytes(0, "map"))
    assert {wire.read_permission(data[:size]) for size in range(2, len(data))} == {None}


def test_a_report_is_what_ros_reads():
    robots = tuple(
        RobotProgress(text, number, 2**32 - 1, Tracking(number % 6), bool(number % 2), -0.5, number)
        for number, text in enumerate(TEXTS)
    )
    for count in range(len(robots)):
        progress = Progress(2**64 - 1, 2, 3, robots[count:])
        message = deserialize_message(wire.progress_bytes(progress), msg.Progress)
        assert (message.plan_id, message.source, message.sequence) == (2**64 - 1, 2, 3)
        assert list(map(fields_of, message.robots)) == [each._asdict() for each in progress.robots]
        assert wire.read_progress(serialize_message(message)) == progress


def test_an_unknown_tracking_state_is_a_bad_pose_and_a_report_that_is_cut_short_is_none():
    data = serialize_message(msg.Progress(robots=[msg.RobotProgress(robot="ada", tracking=200)]))
    assert wire.read_progress(data).robots[0].tracking is Tracking.BAD_POSE
    assert {wire.read_progress(data[:size]) for size in range(2, len(data))} == {None}
