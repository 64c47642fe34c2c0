"""Goals, closures, joins and removals, with real processes over DDS."""

import itertools
import json
import os
import signal
import sys

import pytest
from action_msgs.msg import GoalStatus
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient

from ses_ros import action, msg, srv
from ses_ros.fleet import topics
from ses_ros.nodes.common.runtime import LATCHED, RELIABLE, REQUESTS, SENSOR
from ses_ros.resources import share_path
from support.fleet_commands import result_of, ses_ros, start, write_map
from support.launching import Launched
from support.plan_files import saved
from support.site_files import ROADMAPS

FLEET = (sys.executable, "-m", "ses_ros", "fleet", "claim_s:=0.5")
AISLES = ("..........", ".@@@@@@@@.", "..........", ".@@@@@@@@.", "..........", "..........")
"""Row r and column c are named (r,c), and lie at x = c + 0.5 and y = 5.5 - r."""


class Fleet:
    """What a launched fleet says of itself."""

    def __init__(self, harness):
        self.harness = harness
        self.statuses = harness.record(msg.FleetStatus, topics.STATUS, LATCHED)
        self.ends = harness.record(msg.GoalState, topics.GOAL_ENDS, RELIABLE)

    def robot(self, name):
        robots = self.statuses[-1].robots if self.statuses else ()
        return next((robot for robot in robots if robot.robot == name), None)

    def until(self, name, *states):
        self.statuses.clear()
        self.harness.until(lambda: (robot := self.robot(name)) and robot.state in states)
        return self.robot(name)


@pytest.fixture
def fleet(harness, tmp_path):
    arguments = (
        f"map:={write_map(tmp_path, *AISLES)}",
        "robot_names:=ada,max,kim",
        "time_scale:=6",
    )
    with Launched([*FLEET, *arguments, f"run_dir:={tmp_path}"], tmp_path) as launched:
        watched = Fleet(harness)
        watched.launched = launched
        launched.wait_for("well-formed for")
        yield watched
        launched.process.send_signal(signal.SIGINT)
        launched.exit_code()
    assert "Traceback" not in launched.output
    assert (harness.summary()["collisions"], harness.summary()["failure"]) == (0, None)


def test_the_released_topics_of_routes_serve_whoever_subscribes_however_late(fleet):
    harness = fleet.harness
    ses_ros("goto", "ada", "(0,0)", "--wait")
    swaps = fleet.until("ada", "idle") and fleet.statuses[-1].swaps
    routes = harness.record(msg.Routes, topics.ROUTES, LATCHED)
    splices = harness.record(msg.Splice, topics.SPLICE, RELIABLE)
    harness.until(lambda: routes)
    assert routes[0].version >= swaps
    for place in itertools.cycle(("(0,9)", "(0,0)")):
        ses_ros("goto", "ada", place, "--wait")
        if fleet.until("ada", "idle") and splices:
            break
    harness.until(lambda: routes[-1].version > splices[-1].order_version)
    assert any(tail.robot == 0 and tail.goal >= 0 for each in splices for tail in each.tails)
    assert all(len(each.queues) for each in splices)
    assert fleet.statuses[-1].rejected_proposals == 0


def test_others_go_round_a_robot_that_is_switched_off_and_it_is_replaced(fleet):
    for robot, place in (("ada", "(2,4)"), ("max", "(2,0)"), ("kim", "(5,0)")):
        ses_ros("goto", robot, place, "--hold", "--wait")
    ses_ros("stall", "ada", "1e6", "--off")
    fleet.until("ada", "silent")
    patrol = [start("goto", "kim", place, "--queue") for place in ("(5,9)", "(5,0)")]
    assert [result_of(each)["robot"] for each in patrol] == ["kim", "kim"]
    ses_ros("goto", "max", "(2,9)", "--wait")
    into_its_place = start("goto", "max", "4.5,3.5", "--wait")
    assert "ada" in fleet.until("max", "waiting", "blocked").detail

    assert ses_ros("remove", "ada")["message"].endswith("others may now drive where it stood")
    assert result_of(into_its_place)["place"] == "(2,4)"
    ses_ros("add", "Zoë 2")
    assert ses_ros("goto", "Zoë 2", "(0,9)", "--wait")["state"] == "reached"
    fleet.until("kim", "idle")
    assert [robot.robot for robot in fleet.statuses[-1].robots] == ["max", "kim", "Zoë 2"]
    assert {goal.state for goal in fleet.ends} == {"reached"}


def test_the_commands_close_pause_delay_and_cancel(fleet, request):
    ses_ros("goto", "ada", "(0,0)", "--wait")
    ses_ros("pause")
    assert "(0,5) is closed" in ses_ros("close", "5.5,5.5")["message"]
    ses_ros("close", "(2,0)", "(2,1)")
    ses_ros("delay", "max", "900")
    blocked = start("goto", "ada", "(0,5)", "--wait", "--id", "first <b>")
    fleet.until("ada", "blocked")
    status = ses_ros("status")
    assert status["state"] == "paused"
    assert [each["names"] for each in status["closures"]] == [["(0,5)"], ["(2,0)", "(2,1)"]]
    assert (status["goals"][-1]["goal_id"], status["goals"][-1]["state"]) == (
        "first <b>",
        "blocked",
    )
    assert "no robot can stand at (-3.00, 1.00)" in ses_ros("goto", "ada", "-3,1", exit_code=2)
    assert "cancel those of ada" in ses_ros("load", "plan.txt", exit_code=2)

    # The wait and the watch outlast the executor.
    watch = start("status", "--watch")
    request.addfinalizer(watch.communicate)
    request.addfinalizer(watch.kill)
    states = (json.loads(line)["state"] for line in watch.stdout)
    assert next(states) == "paused"
    os.kill(fleet.launched.child("ses_ros.nodes.executor"), signal.SIGKILL)
    assert ses_ros("cancel", "ada")["success"]
    assert result_of(blocked, exit_code=1)["state"] == "cancelled"
    for words in (("open", "(0,5)"), ("delay", "max", "0"), ("resume",)):
        ses_ros(*words)
    assert ses_ros("goto", "ada", "(0,5)", "--wait")["state"] == "reached"
    # Only a lasting state is sure to be printed, since the watch waits whenever its pipe is full.
    assert "idle" in states


def test_the_action_gives_feedback_and_a_result_and_can_be_cancelled(fleet, harness):
    client, feedback = ActionClient(harness.node, action.GoTo, topics.GO_TO_ACTION), []
    harness.until(client.server_is_ready)

    def answered(future):
        harness.until(future.done)
        return future.result()

    def send(place):
        goal = action.GoTo.Goal(robot="ada", place=place)
        return answered(client.send_goal_async(goal, lambda news: feedback.append(news.feedback)))

    def outcome(handle):
        answer = answered(handle.get_result_async())
        return answer.status, answer.result.goal.state, answer.result.goal.reason[:17]

    assert outcome(send("dock")) == (GoalStatus.STATUS_ABORTED, "failed", "there is no place")
    assert outcome(send("(0,0)")) == (GoalStatus.STATUS_SUCCEEDED, "reached", "")
    ses_ros("pause")
    replaced, cancelled = send("(5,8)"), send("(5,9)")
    harness.until(
        lambda: (
            feedback
            and feedback[-1].goal.expected_arrival_s > 10
            and feedback[-1].goal.place == "(5,9)"
        )
    )
    answered(cancelled.cancel_goal_async())
    assert outcome(replaced) == (GoalStatus.STATUS_ABORTED, "cancelled", "it was replaced b")
    assert outcome(cancelled) == (GoalStatus.STATUS_CANCELED, "cancelled", "it was cancelled")
    client.destroy()


@pytest.mark.timeout(900)
@pytest.mark.parametrize("driver", ["none", "cmd_vel"])
def test_a_shift_loses_no_goal_to_a_breakdown_or_to_the_death_of_each_node(harness, driver):
    arguments = (f"map:={share_path('resource/warehouse.map')}", "robots:=8", f"driver:={driver}")
    arguments += ("random_goals_s:=90", "breakdowns:=robot3:10:20", "delay_probability:=0.01")
    command = [*FLEET, *arguments, "time_scale:=10", f"run_dir:={harness.folder}"]
    ends = Fleet(harness).ends
    with Launched(command, harness.folder) as launched:
        for count, node in enumerate(("replanner", "monitor", "executor"), 1):
            harness.until(lambda count=count: len(ends) >= 2 * count)
            victim = launched.child(f"ses_ros.nodes.{node}")
            os.kill(victim, signal.SIGKILL)
            launched.child(f"ses_ros.nodes.{node}", other_than=victim)
        assert launched.process.wait() == 0, launched.output
    summary = harness.summary()
    lines = (harness.folder / "journal.log").read_text().splitlines()
    records = [json.loads(line.partition(" ")[2]) for line in lines[1:]]
    taken, ended = ([r["goal_id"] for r in records if r["type"] == t] for t in ("goal", "goal_end"))
    assert sorted(taken) == sorted(ended) == sorted(set(taken))
    assert summary["goals_reached"] >= max(len(taken) - 1, 8)
    assert (summary["collisions"], summary["goals_failed"]) == (0, 0)
    assert "robot3 has joined" in launched.output


def test_routes_stay_fixed_while_a_monitor_runs_that_knows_only_the_plan(harness):
    harness.use_plan([[(0, 0), (1, 0)]])
    snapshots = []
    reader = harness.node.create_subscription(
        msg.Snapshot, topics.SNAPSHOT, snapshots.append, LATCHED
    )
    reporter = harness.node.create_publisher(msg.Progress, topics.PROGRESS, RELIABLE)
    harness.start("executor")
    harness.start("monitor")
    harness.until(lambda: snapshots and reporter.get_subscription_count())
    assert ses_ros("close", "(0,1)", exit_code=2).endswith("upgrade harness\n")
    harness.node.destroy_subscription(reader)
    assert ses_ros("close", "(0,1)")["success"]


def test_every_request_of_a_flood_is_answered_and_the_fleet_goes_on(fleet, harness):
    client = harness.node.create_client(srv.AddGoal, topics.GOTO, qos_profile=REQUESTS)
    answers = []

    def send(**fields):
        answers.append(client.call_async(srv.AddGoal.Request(**fields)))

    ses_ros("goto", "ada", "(0,0)", "--hold", "--wait")
    ses_ros("delay", "ada", "9000")
    # DDS may lose the first answers to a new client.
    harness.until(lambda: send() or any(answer.done() for answer in answers))
    answers.clear()
    for _ in range(600):
        send(robot="ada", place="(5,9)", queue=True)
    harness.until(lambda: all(answer.done() for answer in answers))
    refusals = [answer.result().message for answer in answers if not answer.result().success]
    assert refusals == ["the robot has its 100 goals (max_goals_a_robot)"] * 500
    assert ses_ros("goto", "max", "(4,4)", "--wait")["state"] == "reached"


@pytest.mark.parametrize("driver", ["none", "cmd_vel"])
def test_random_goals_on_a_roadmap_are_served_within_its_speed_limits(harness, tmp_path, driver):
    roadmap = saved(tmp_path, ROADMAPS["site"].replace("0.5}", "0.4}") + "  - [store, hall]\n")
    poses = harness.record(Odometry, "/robot0/odom", SENSOR)
    arguments = (f"roadmap:={roadmap}", "robots:=2", "random_goals_s:=90", "time_scale:=15")
    with Launched(
        [*FLEET, *arguments, f"driver:={driver}", f"run_dir:={tmp_path}"], tmp_path
    ) as run:
        harness.until(lambda: run.process.poll() is not None)
        assert run.exit_code() == 0, run.output
    summary = harness.summary()
    assert (summary["collisions"], summary["goals_failed"]) == (0, 0)
    assert summary["goals_reached"] >= 5
    track = [(pose.pose.pose.position, pose.twist.twist.linear.x) for pose in poses]
    on_slow_lane = [mps for at, mps in track if abs(at.x - 4) < 0.1 and 0.5 < at.y < 2.5]
    assert max(on_slow_lane) == pytest.approx(0.4, abs=0.01)
    assert max(mps for _, mps in track) > 0.9
