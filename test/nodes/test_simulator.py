import json

import pytest
from nav_msgs.msg import Odometry

from ses_ros.fleet import topics
from ses_ros.msg import Order
from ses_ros.nodes.common.runtime import LATCHED
from ses_ros.nodes.simulation.stall_service import STALL
from ses_ros.srv import Stall
from support.fleet_plans import crossing

EAST = [(x, 0) for x in range(10)]
EAST_M = [(x + 0.5, 0.5) for x in range(10)]


def seconds(odometry):
    return odometry.header.stamp.sec + odometry.header.stamp.nanosec / 1e9


def east_m(odometry):
    return odometry.pose.pose.position.x


def test_a_fleet_lets_one_robot_past_a_stalled_one_and_never_slows_on_a_straight(harness):
    lone = [(x, 9) for x in range(20)]
    paths = [[(x, y + 4) for x, y in path] for path in crossing()]
    harness.use_plan([*paths, lone], use_sim_time=True, time_scale=10, stalls=("robot0:1:1e6",))
    poses = harness.record(Odometry, "/robot2/odom")
    orders = harness.record(Order, topics.ORDER, LATCHED)
    stalls = harness.node.create_client(Stall, STALL)
    simulator, executor, *_ = map(harness.start, ["simulator", "executor", "monitor", "replanner"])
    harness.until(lambda: orders and orders[-1].version and stalls.service_is_ready())
    stalls.call_async(Stall.Request(robot="robot0", duration_s=0.0))

    assert harness.exit_code(simulator) == 0
    summary = harness.summary()
    counts = {name: summary[name] for name in ("version", "robots", "arrived", "collisions")}
    assert counts == {"version": 1, "robots": 3, "arrived": 3, "collisions": 0}
    assert summary["swaps"] >= 1
    assert [(stall["robot"], stall["move"]) for stall in summary["stalls"]] == [("robot0", 1)]
    assert min(pose.twist.twist.linear.x for pose in poses if 2 < east_m(pose) < 18) > 0.97
    harness.until(lambda: "all 3 robots have arrived" in executor.output())


def test_two_drivers_share_the_simulated_robots_and_one_is_killed(harness):
    paths = [[(x, y + 4) for x, y in path] for path in crossing()]
    harness.use_plan(
        paths, use_sim_time=True, time_scale=5, sim_input="cmd_vel", pose_frame="start"
    )
    poses = harness.record(Odometry, "/robot0/odom")
    simulator, _, _ = map(harness.start, ["simulator", "executor", "monitor"])
    first = harness.start("cmd_vel_driver", served_robots=("robot0",))
    harness.start("cmd_vel_driver", served_robots=("robot1",))
    harness.until(lambda: poses and east_m(poses[-1]) > 1)
    first.kill()
    harness.start("cmd_vel_driver", served_robots=("robot0",))

    assert harness.exit_code(simulator) == 0
    assert (harness.summary()["arrived"], harness.summary()["collisions"]) == (2, 0)


def test_a_reckless_permission_ends_the_run_with_a_collision(harness):
    harness.use_plan([EAST, [(x, 0) for x in range(1, 11)]], time_scale=10)
    harness.permit("robot0", EAST_M)
    simulator = harness.start("simulator")

    assert harness.exit_code(simulator) == 1
    assert "'robot0' and 'robot1' collided near (1.0" in simulator.output()
    assert (harness.summary()["collisions"], harness.summary()["arrived"]) == (1, 0)


def test_it_ends_only_once_the_executor_has_seen_the_arrival(harness):
    harness.use_plan([EAST[:3]], time_scale=10)
    poses = harness.record(Odometry, "/robot0/odom")
    harness.publish(topics.ORDER, Order(plan_id=1, version=7))
    harness.permit("robot0", EAST_M[:3], ends_at_goal=True)
    simulator = harness.start("simulator")
    harness.until(lambda: sum(east_m(pose) > 2.4 for pose in poses) > 10)
    assert simulator.poll() is None

    harness.permit("robot0", EAST_M[2:3], first_index=2, ends_at_goal=True)
    assert harness.exit_code(simulator) == 0
    assert (harness.summary()["swaps"], harness.summary()["failure"]) == (7, None)


def test_a_stall_from_the_command_line_holds_a_robot_and_a_signal_fails_the_run(harness):
    harness.use_plan([EAST], time_scale=10)
    poses = harness.record(Odometry, "/robot0/odom")
    simulator = harness.start("simulator")
    harness.until(lambda: poses)
    refused = harness.python("-m", "ses_ros", "stall", "nobody", "5", "--timeout", "100")
    accepted = harness.python(
        "-m", "ses_ros", "stall", "robot0", "900", "--json", "--timeout", "100"
    )
    assert (harness.exit_code(refused), harness.exit_code(accepted)) == (2, 0)
    assert refused.output() == "ses-ros: the plan has no robot 'nobody'; its first is 'robot0'\n"
    assert json.loads(accepted.output()) == {"robot": "robot0", "seconds": 900}

    harness.permit("robot0", EAST_M)
    permitted_s = seconds(poses[-1])
    harness.until(lambda: seconds(poses[-1]) > permitted_s + 10)
    assert east_m(poses[-1]) == pytest.approx(0.5, abs=0.02)
    simulator.terminate()
    assert harness.exit_code(simulator) == 1
    assert harness.summary()["failure"] == "the run was stopped before its end"
    assert [stall["duration_s"] for stall in harness.summary()["stalls"]] == [900]
