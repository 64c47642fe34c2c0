import math
import signal

import pytest
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Header

from ses_ros.drivers.settings import CmdVelSettings
from ses_ros.errors import InputError
from ses_ros.fleet import topics
from ses_ros.nodes.common import cmd_vel
from ses_ros.nodes.common.conversions import plan_to_message
from ses_ros.nodes.common.runtime import RELIABLE, SENSOR
from support.fleet_plans import fleet_plan

EAST = [(float(x), 0.0) for x in range(9)]
PATHS = [[(x, y) for x in range(9)] for y in (0, 3, 6)]


@pytest.fixture
def harness(harness):
    harness.publish(topics.PLAN, plan_to_message(fleet_plan(PATHS), Header()))
    return harness


def stand_at(harness, x, *, stamped=True):
    """Sends robot0's pose until the returned timer is cancelled."""
    pose = Odometry()
    pose.pose.pose.position.x, pose.pose.pose.orientation.w = x, 1.0

    def publish():
        if stamped:
            pose.header.stamp = harness.node.get_clock().now().to_msg()
        pose.pose.pose.position.y = 1e-3 - pose.pose.pose.position.y  # Or it would count as frozen.
        harness.publish("/robot0/odom", pose, SENSOR)

    return harness.node.create_timer(0.05, publish)


@pytest.mark.parametrize(
    ("kind", "ending"), [(Twist, signal.SIGINT), (TwistStamped, signal.SIGTERM)]
)
def test_it_sends_zero_on_a_stale_or_bad_pose_and_on_shutdown(harness, kind, ending):
    commands = harness.record(kind, "/robot0/cmd_vel", RELIABLE)

    def speed():
        return getattr(commands[-1], "twist", commands[-1]).linear.x if commands else math.nan

    # After a gap in the poses the driver waits for the permission, which an executor repeats.
    harness.node.create_timer(0.2, lambda: harness.permit("robot0", EAST))
    harness.shared = {"base_frame_id": "{robot}/base", "pose_timeout_s": 0.5}
    driver = harness.start("cmd_vel_driver", cmd_vel_type=kind.__name__)
    poses = stand_at(harness, 0.0)
    harness.until(lambda: speed() > 0.2)
    poses.cancel()
    harness.until(lambda: speed() == 0)
    poses.reset()
    harness.until(lambda: speed() > 0.2)
    poses.cancel()
    bad_poses = stand_at(harness, math.nan)
    harness.until(lambda: speed() == 0)
    bad_poses.cancel()
    poses.reset()
    harness.until(lambda: speed() > 0.2)

    driver.send_signal(ending)
    assert harness.exit_code(driver) == 0
    harness.until(lambda: speed() == 0)
    if kind is TwistStamped:
        assert commands[-1].header.frame_id == "robot0/base"
        assert commands[-1].header.stamp.sec > 0


def test_it_warns_of_what_keeps_robots_still_and_takes_the_next_plan(harness):
    commands = harness.record(Twist, "/robot0/cmd_vel")
    harness.record(TwistStamped, "/robot1/cmd_vel")
    harness.permit("robot0", EAST, plan_id=2)
    stand_at(harness, 0.0)
    driver = harness.start("cmd_vel_driver", cmd_vel_type="Twist")
    warnings = (
        "/robot1/cmd_vel is read as TwistStamped but sent as Twist",
        "nobody listens to /robot2/cmd_vel",
        "'robot2' is stopped: its pose is missing",
    )
    harness.until(lambda: commands and all(warning in driver.output() for warning in warnings))
    assert not any(command.linear.x for command in commands)

    harness.publish(topics.PLAN, plan_to_message(fleet_plan(PATHS[:1], plan_id=2), Header()))
    harness.until(lambda: commands[-1].linear.x > 0)


def test_unstamped_poses_drive_a_robot_only_once_their_delay_is_given(harness):
    commands = harness.record(Twist, "/robot0/cmd_vel")
    harness.permit("robot0", EAST)
    stand_at(harness, 0.0, stamped=False)
    driver = harness.start("cmd_vel_driver", cmd_vel_type="Twist")
    harness.until(lambda: commands and "'robot0' is stopped: its poses have no" in driver.output())
    assert not any(command.linear.x for command in commands)
    driver.terminate()
    harness.start("cmd_vel_driver", cmd_vel_type="Twist", pose_delay_s=0.1)
    harness.until(lambda: commands[-1].linear.x > 0)


@pytest.mark.parametrize(("rclpy_major", "kind"), [(3, Twist), (7, Twist), (9, TwistStamped)])
def test_the_default_type_is_that_of_the_distributions_nav2(monkeypatch, rclpy_major, kind):
    monkeypatch.setattr(cmd_vel, "installed_distribution", lambda: rclpy_major)
    assert cmd_vel.command_type(CmdVelSettings()) is kind


def test_a_timeout_shorter_than_the_control_period_is_refused():
    with pytest.raises(InputError, match=r"command_timeout_s \(0.1\).*0.2 s"):
        CmdVelSettings(control_rate_hz=5, command_timeout_s=0.1)
