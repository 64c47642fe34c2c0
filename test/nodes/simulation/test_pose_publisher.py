import math

import numpy as np
import pytest

from ses_ros.fleet.settings import RobotSettings
from ses_ros.nodes.common.pose_feed import POSE_TYPES
from ses_ros.nodes.simulation.pose_publisher import PosePublisher


@pytest.mark.parametrize(
    ("pose_type", "pose_frame", "frame", "expected"),
    [
        ("Odometry", "map", "hall é", (4, 7, 2.5)),
        ("Odometry", "start", "odom", (2, 1, 2.5 - math.pi / 2)),
        ("PoseStamped", "map", "hall é", (4, 7, 2.5)),
        ("PoseWithCovarianceStamped", "start", "odom", (2, 1, 2.5 - math.pi / 2)),
    ],
)
def test_ros_reads_the_bytes_as_they_were_meant(harness, pose_type, pose_frame, frame, expected):
    settings = RobotSettings(pose_type=pose_type, pose_frame=pose_frame, pose_topic="/at/{robot}")
    origins = np.array([[0, 0, 0], [5, 5, math.pi / 2]])
    poses = PosePublisher(harness.node, settings, ["Ada", "Zoë 2"], origins, "hall é")
    heard = harness.record(POSE_TYPES[pose_type], "/at/Zoe_2")
    state = np.array([[0, 0, 0], [4, 7, 2.5]]), np.array([0, 0.7]), np.array([0, -0.3])
    harness.until(lambda: poses.publish(3_250_000_000, *state) or heard)

    header, pose = heard[0].header, getattr(heard[0].pose, "pose", heard[0].pose)
    yaw = 2 * math.atan2(pose.orientation.z, pose.orientation.w)
    assert (header.frame_id, header.stamp.sec, header.stamp.nanosec) == (frame, 3, 250_000_000)
    assert (pose.position.x, pose.position.y, yaw) == pytest.approx(expected)
    if pose_type == "Odometry":
        twist = heard[0].twist.twist
        assert (twist.linear.x, twist.angular.z) == (0.7, -0.3)
