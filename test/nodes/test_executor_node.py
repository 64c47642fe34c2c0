"""The executor and the monitor over DDS, with the test as the robots and the operator."""

import json
import math
import signal

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from std_srvs.srv import Trigger

from ses_ros import msg, srv
from ses_ros.fleet import topics
from ses_ros.nodes.common.pose_feed import POSE_TYPES
from ses_ros.nodes.common.runtime import LATCHED, RELIABLE, SENSOR

PATHS = [[(0, 0), (1, 0), (2, 0)], [(1, 1), (1, 1), (1, 1), (1, 0)]]
STARTS = {"robot0": (0.5, 1.5), "robot1": (1.5, 0.5)}


class Floor:
    """Publishes each robot's pose, best effort as real robots do, for as long as the test waits."""

    def __init__(self, harness, poses, pose_type="Odometry", topic="/{}/odom"):
        self.harness, self.poses = harness, dict(poses)
        self._kind, self._topic = POSE_TYPES[pose_type], topic
        self.statuses = harness.record(msg.FleetStatus, topics.STATUS, LATCHED)
        harness.node.every(0.05, self._publish)

    def until(self, condition):
        self.harness.until(lambda: self.statuses and condition(self.statuses[-1]))
        return self.statuses[-1]

    def until_states(self, *states):
        return self.until(lambda status: tuple(robot.state for robot in status.robots) == states)

    def drive(self, robot, x, y):
        """In steps that are small enough to be believed."""
        from_x, from_y = self.poses[robot]
        for step in range(1, 21):
            self.poses[robot] = (
                from_x + (x - from_x) * step / 20,
                from_y + (y - from_y) * step / 20,
            )
            self._sent = False
            self.harness.until(lambda: self._sent)

    def call(self, kind, name, **fields):
        client = self.harness.node.create_client(kind, name)
        self.harness.until(client.service_is_ready)
        answer = client.call_async(kind.Request(**fields))
        self.harness.until(answer.done)
        return answer.result()

    def _publish(self):
        for robot, (x, y) in self.poses.items():
            message = self._kind()
            message.header.stamp = self.harness.node.get_clock().now().to_msg()
            pose = getattr(message.pose, "pose", message.pose)
            pose.position.x, pose.position.y = x, y
            self.harness.publish(self._topic.format(robot), message, SENSOR)
        self._sent = True


def start_fleet(harness, **parameters):
    harness.use_plan(PATHS, stall_after_s=600.0, pose_timeout_s=600.0, monitor_timeout_s=600.0)
    harness.shared |= parameters
    harness.start("monitor")
    return harness.start("executor")


def test_an_operator_pauses_reports_a_delay_and_loads_the_next_plan(harness):
    start_fleet(harness)
    floor = Floor(harness, STARTS)
    first = floor.until_states("moving", "waiting")
    assert first.robots[1].waits_for == "robot0"

    command = harness.python("-m", "ses_ros", "status", "--json", "--timeout", "60")
    assert harness.exit_code(command) == 0
    assert json.loads(command.output())["robots"][1]["detail"] == "waits for robot0 to pass (0,1)"

    refused = floor.call(srv.ReportDelay, topics.REPORT_DELAY, robot="robot0", duration_s=-1.0)
    assert (refused.success, refused.message) == (False, "duration_s must be 0 to 86400, not -1.0")
    assert floor.call(
        srv.ReportDelay, topics.REPORT_DELAY, robot="robot0", duration_s=900.0
    ).success
    assert floor.until_states("delayed", "waiting").robots[1].expected_arrival_s > 700
    refused = floor.call(srv.LoadPlan, topics.LOAD_PLAN, plan="next.txt")
    assert "still running" in refused.message

    assert floor.call(Trigger, topics.PAUSE).success
    floor.drive("robot0", 2.5, 1.5)
    assert floor.until_states("arrived", "waiting").state == "paused"
    assert floor.call(Trigger, topics.RESUME).success
    floor.until_states("arrived", "moving")
    floor.drive("robot1", 1.5, 1.5)
    floor.until(lambda status: status.state == "finished")

    next_plan = harness.folder / "next.txt"
    refused = floor.call(srv.LoadPlan, topics.LOAD_PLAN, plan=str(next_plan))
    assert not refused.success
    assert "next.txt" in refused.message
    next_plan.write_text("Agent 0: (0,2)->(1,2)->\nAgent 1: (0,1)->\n")
    loaded = floor.call(srv.LoadPlan, topics.LOAD_PLAN, plan=str(next_plan))
    assert loaded.success, loaded.message
    assert floor.until_states("delayed", "arrived").plan_id == loaded.plan_id > first.plan_id
    assert floor.call(srv.ReportDelay, topics.REPORT_DELAY, robot="robot0", duration_s=0.0).success
    floor.until_states("moving", "arrived")


@pytest.mark.parametrize("pose_type", ["PoseStamped", "PoseWithCovarianceStamped"])
def test_poses_relative_to_the_start_under_names_and_topics_of_our_own(harness, pose_type):
    start_fleet(
        harness,
        pose_type=pose_type,
        pose_frame="start",
        start_yaw_rad=(math.pi / 2,),
        robot_names=("Ada", "Zoë"),
        pose_topic="/site/{robot}/pose",
        permission_topic="/site/{robot}/go",
    )
    floor = Floor(harness, {"Ada": (0.0, 0.0), "Zoe": (0.0, 0.0)}, pose_type, "/site/{}/pose")
    permissions = harness.record(msg.MovePermission, "/site/Zoe/go", LATCHED)
    floor.until_states("moving", "waiting")
    floor.drive("Ada", 0.0, -2.0)
    harness.until(lambda: permissions and permissions[-1].ends_at_goal)
    assert permissions[-1].robot == "Zoë"
    assert [(p.position.x, p.position.y) for p in permissions[-1].poses] == [(1.5, 0.5), (1.5, 1.5)]


def test_odometry_that_reads_zero_is_an_error_and_a_missing_clock_a_warning(harness):
    harness.use_plan(PATHS, use_sim_time=True)
    executor = harness.start("executor")
    monitors = [harness.start("monitor", served_robots=(name,)) for name in STARTS]
    diagnostics = harness.record(DiagnosticArray, "/diagnostics", RELIABLE)
    floor = Floor(harness, STARTS | {"robot1": (0.0, 0.0)})
    floor.until_states("waiting", "off_route")
    harness.until(lambda: diagnostics and diagnostics[-1].status[2].level == DiagnosticStatus.ERROR)
    assert "not at its start, at (0.00, 0.00)" in diagnostics[-1].status[2].message
    assert "robot1 is not at its start" in executor.output()
    harness.until(lambda: "nothing has come on /clock" in monitors[0].output())


def test_a_second_executor_is_refused(harness):
    first = start_fleet(harness)
    floor = Floor(harness, STARTS)
    floor.until_states("moving", "waiting")
    same_folder = harness.start("executor")
    other_folder = harness.start("executor", run_dir=str(harness.folder / "other"), claim_s=60.0)
    for second in (same_folder, other_folder):
        assert harness.exit_code(second) == 2
        assert "another executor" in second.output()
    assert first.poll() is None
    assert not (harness.folder / "other" / "journal.log").exists()


def test_of_two_executors_that_both_ran_the_later_exits_and_the_earlier_pauses(harness):
    harness.use_plan(
        PATHS,
    )
    first = harness.start("executor")
    # By then it is idle. Frozen while it creates its topics, it may hold a lock of DDS.
    harness.until(lambda: "no monitor reports" in first.output())
    first.send_signal(signal.SIGSTOP)
    try:
        second = harness.start("executor", run_dir=str(harness.folder / "other"), claim_s=5.0)
        harness.until(lambda: "starting plan" in second.output())
    finally:
        first.send_signal(signal.SIGCONT)
    assert harness.exit_code(second) == 2
    harness.until(lambda: "releasing is paused" in first.output())
    assert "has been running this fleet too" in first.output()


def test_geometry_that_cannot_keep_robots_apart_is_refused_with_the_numbers(harness):
    harness.use_plan(PATHS, cell_size_m=0.7, robot_radius_m=0.3)
    executor = harness.start("executor")
    assert harness.exit_code(executor) == 2
    assert all(number in executor.output() for number in ("robot0 at (0,0)", "0.3", "0.2", "1.1"))


def test_a_broken_parameter_file_given_to_a_node_is_refused_without_a_traceback(harness):
    file = harness.folder / "broken.yaml"
    file.write_text("/**:\n  ros__parameters:\n    plan: [a\n")
    monitor = harness.python("-m", "ses_ros.nodes.monitor", "--ros-args", "--params-file", file)
    assert harness.exit_code(monitor) == 2
    assert "broken.yaml" in monitor.output()
    assert "Traceback" not in monitor.output()


def test_a_monitor_with_wider_tolerances_judges_by_the_executors(harness):
    harness.use_plan(PATHS, stall_after_s=600.0, pose_timeout_s=600.0)
    monitor = harness.start("monitor", arrival_tolerance_m=0.4)
    harness.start("executor", arrival_tolerance_m=0.1)
    floor = Floor(harness, STARTS)
    floor.until_states("moving", "waiting")
    floor.drive("robot0", 1.25, 1.5)
    floor.until(lambda status: status.robots[0].x == 1.25)
    seen = len(floor.statuses)
    assert floor.until(lambda _: len(floor.statuses) > seen + 4).robots[0].reached == 0
    assert "using the executor's arrival_tolerance_m (0.1)" in monitor.output()
    floor.drive("robot0", 1.45, 1.5)
    floor.until(lambda status: status.robots[0].reached == 1)


def test_a_pause_is_confirmed_only_if_it_would_outlast_a_restart(harness):
    run_dir = harness.folder / "run"
    start_fleet(harness, run_dir=str(run_dir))
    floor = Floor(harness, STARTS)
    floor.until_states("moving", "waiting")
    run_dir.rename(harness.folder / "unmounted")
    refused = floor.call(Trigger, topics.PAUSE)
    assert (refused.success, "a restart would lose that" in refused.message) == (False, True)
    (harness.folder / "unmounted").rename(run_dir)
    assert floor.call(Trigger, topics.PAUSE).success


def test_the_status_says_when_nothing_takes_a_standing_robot_s_permission(harness):
    start_fleet(harness, stall_after_s=0.5)
    floor = Floor(harness, STARTS)
    floor.until(lambda now: "nothing subscribes to /robot0/move_permission" in now.robots[0].detail)
    harness.record(msg.MovePermission, "/robot0/move_permission", LATCHED)
    floor.until(lambda now: "has fallen behind" in now.robots[0].detail)


def test_it_listens_for_splices_before_it_announces_anything(harness):
    harness.use_plan(PATHS, claim_s=600.0)
    harness.start("executor")
    harness.until(lambda: harness.node.count_subscribers(topics.TIMED_SPLICE))
    assert not harness.node.count_publishers(topics.PLAN)
