import json
import math
import os
import signal
import sys
from importlib.util import find_spec
from itertools import combinations
from pathlib import Path

import pytest
from std_msgs.msg import Header

from ses_ros import msg
from ses_ros.fleet.topics import PLAN, STATUS, topic_token
from ses_ros.nodes.common.conversions import plan_to_message
from ses_ros.nodes.common.runtime import LATCHED
from ses_ros.resources import share_path
from support.driver_routes import CROSSING, LOOP, distance_from, named_plan, write_plan_file
from support.fleet_commands import result_of, ses_ros, start, swap_places, write_map
from support.launching import Launched
from support.plan_files import saved
from support.site_files import ROADMAPS
from support.stand_in_interfaces import provide_interfaces

LINE = [(x, 0) for x in range(100)]


class Site:
    """The real driver and real action servers; the test itself stands in for the executor."""

    def __init__(self, harness):
        self.harness, self.routes = harness, {}

    def plan(self, routes, plan_id=7):
        # The driver takes only the names from the plan, and the routes from the permissions.
        self.routes = routes
        live = named_plan({robot: [(0, row)] for row, robot in enumerate(routes)}, plan_id)
        self.harness.publish(PLAN, plan_to_message(live, Header(frame_id="site")))

    def permit(self, robot, first, released, plan_id=7):
        points = [(float(x), float(y)) for x, y in self.routes[robot][first : released + 1]]
        self.harness.permit(robot, points, first, plan_id)

    def driver(self, **parameters):
        return self.harness.start(
            "nav2_driver", nav2_retry_s=0.1, max_speed_mps=(4.0,), **parameters
        )

    def servers(self, starts, speed_mps=4.0, more=None, **faults):
        options = {"starts": starts, "speed_mps": speed_mps, "faults": faults}
        options = json.dumps(options | (more or {}))
        self.server = self.harness.python("-m", "support.nav2_server", options)

    def events(self, robot=None, kind=None):
        lines = self.server.output().splitlines()
        records = (json.loads(line) for line in lines if line[:1] + line[-1:] == "{}")
        return [r for r in records if robot in (None, r["robot"]) and kind in (None, r["event"])]

    def wait_for(self, robot, kind):
        self.harness.until(lambda: self.events(robot, kind))
        return self.events(robot, kind)[-1]

    def wait_at(self, robot, point):
        self.harness.until(
            lambda: any(math.dist(e["at"], point) <= 0.1 for e in self.events(robot, "succeeded"))
        )


@pytest.fixture
def site(harness, pytestconfig, monkeypatch):
    provide_interfaces(pytestconfig, monkeypatch)
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]), prepend=os.pathsep)
    return Site(harness)


def test_one_driver_extends_retries_and_splits_for_several_robots(harness, site):
    site.plan({"extended": LINE, "aborted": LINE, "rejected": LINE, "looping": LOOP, "other": LINE})
    for robot, released in (("aborted", 2), ("rejected", 2), ("looping", 6), ("other", 2)):
        site.permit(robot, 0, released)
    served = tuple(site.routes)[:-1]
    driver = site.driver(served_robots=served, nav2_controller_id="Careful")
    site.servers(
        dict.fromkeys(site.routes, (0.0, 0.0)), aborted=["abort"] * 2, rejected=["reject"] * 2
    )

    # However slow the machine, some extension comes while the robot still drives.
    released = 0
    while not site.events("extended", "pre-empted"):
        released += 4
        site.permit("extended", 0, released)
        end = list(LINE[released])
        harness.until(
            lambda end=end: any(e["path"][-1] == end for e in site.events("extended", "goal"))
        )
    site.wait_at("extended", LINE[released])
    assert max(e["at"][0] for e in site.events("extended")) <= released

    for robot in ("aborted", "rejected"):
        site.wait_at(robot, (2, 0))
        assert len(site.events(robot, robot)) == 2
    assert "error 105: failed to make progress" in driver.output()
    assert site.events("aborted", "cleared")
    assert not site.events("extended", "cleared")
    assert "xy_goal_tolerance to" not in driver.output()

    site.wait_at("looping", (0, 0))
    goals = site.events("looping", "goal")
    ends = dict.fromkeys(tuple(goal["path"][-1]) for goal in goals)
    assert list(ends) == LOOP[2:7]
    assert max(distance_from(LOOP, e["at"]) for e in site.events("looping")) <= 0.2
    assert (goals[0]["frames"], goals[0]["controller"]) == (["site"], "Careful")

    site.plan(site.routes | {"aborted": [(2, 0), (2, 1)]}, plan_id=8)
    site.permit("aborted", 0, 1, plan_id=8)
    site.wait_at("aborted", (2, 1))
    assert site.events("other") == []
    driver.send_signal(signal.SIGINT)
    assert harness.exit_code(driver) == 0


def test_the_server_may_come_late_and_either_end_may_be_killed(harness, site):
    site.plan({"a": [(0, 0), (10, 0), (70, 0)]})
    site.permit("a", 0, 1)
    driver = site.driver(nav2_timeout_s=1.0)
    harness.until(lambda: "its pose is missing" in driver.output())
    site.servers({"a": (0.0, 0.0)}, speed_mps=0.1)
    site.wait_for("a", "moved")

    site.server.kill()
    harness.until(lambda: driver.output().count("its pose is missing") > 1)
    site.servers({"a": (8.5, 0.0)}, speed_mps=1.0)
    harness.until(lambda: "until the executor confirms its permission" in driver.output())
    assert site.events("a", "goal") == []
    site.permit("a", 0, 1)
    assert site.wait_for("a", "goal")["path"][-1] == [10, 0]

    driver.kill()
    site.wait_at("a", (10, 0))
    site.permit("a", 0, 2)
    driver = site.driver()
    harness.until(lambda: site.events("a")[-1]["at"][0] > 11)
    start_x, _ = site.events("a", "goal")[-1]["path"][0]
    assert start_x > 9.5

    driver.send_signal(signal.SIGTERM)
    assert harness.exit_code(driver) == 0
    site.wait_for("a", "cancelled")


def test_on_a_shared_tf_a_stale_transform_stops_the_robot_and_faults_are_named(harness, site):
    site.plan({"a": [(0, 0), (40, 0)], "absent": LINE})
    site.permit("a", 0, 1)
    site.servers(
        {"a": (0.0, 0.0)},
        speed_mps=0.5,
        more={"tf": "shared", "tolerance_m": 0.25, "scan_topic": "/scan"},
    )
    driver = site.driver(pose_type="tf", tf_topic="/tf", tf_base_frame="{robot}/base_link")
    assert site.wait_for("a", "goal")["path"][0] == pytest.approx([0, 0], abs=1e-6)
    site.server.send_signal(signal.SIGUSR1)
    site.wait_for("a", "cancelled")
    for words in (
        "set goal_checker.xy_goal_tolerance to 0.15 or less",
        "a: its local costmap listens on /scan, where nothing is published",
        "absent has no pose: on /tf, nothing links the frame 'absent/base_link' to 'map'",
    ):
        harness.until(lambda words=words: words in driver.output())


def test_a_launched_fleet_finishes_with_the_real_executor_and_monitor(site, tmp_path):
    starts = {topic_token(robot): [float(v) for v in cells[0]] for robot, cells in CROSSING.items()}
    site.servers(starts, speed_mps=2.0, more={"tf": "own"}, east=["abort"])
    plan = write_plan_file(tmp_path / "plan.yaml", CROSSING)
    arguments = ["sim:=none", "driver:=nav2", f"plan:={plan}", "max_speed_mps:=4", "claim_s:=0.5"]
    arguments.append(f"params_file:={share_path('config/turtlebot3.yaml')}")
    with Launched([sys.executable, "-m", "ses_ros", "fleet", *arguments], tmp_path) as fleet:
        fleet.wait_for("all 3 robots have arrived")
        for robot, cells in CROSSING.items():
            site.wait_at(topic_token(robot), cells[-1])
    positions = starts
    for event in site.events():
        positions[event["robot"]] = event["at"]
        assert min(math.dist(*pair) for pair in combinations(positions.values(), 2)) > 0.5
    assert "off its route" not in fleet.output


@pytest.mark.skipif(find_spec("nav2_msgs") is not None, reason="nav2_msgs is installed")
def test_without_nav2_msgs_the_driver_says_what_to_install(harness):
    driver = harness.start("nav2_driver", nav2_retry_s=1.0)
    assert harness.exit_code(driver) == 2
    assert "needs nav2_msgs" in driver.output()
    assert "Traceback" not in driver.output()


def test_robots_take_goals_and_one_joins(site, tmp_path):
    site.servers({"ada": [0.5, 1.5], "max": [3.5, 1.5], "kim": [8.5, 1.5]})
    arguments = ["sim:=none", "driver:=nav2", f"map:={write_map(tmp_path, '.' * 9, '@.@@.@@@@')}"]
    arguments += [
        "robot_names:=ada,max",
        "max_speed_mps:=4",
        f"run_dir:={tmp_path}",
        "claim_s:=0.5",
    ]
    with Launched([sys.executable, "-m", "ses_ros", "fleet", *arguments], tmp_path):
        swap_places(["ada", "max"], ["3.5,1.5", "0.5,1.5"])
        ses_ros("add", "kim")
        ses_ros("goto", "kim", "6.5,1.5", "--wait")
        site.wait_at("kim", (6.5, 1.5))


def test_the_controller_is_told_each_speed_limit_but_never_more_than_its_own_speed(
    harness, site, tmp_path
):
    fast = ROADMAPS["site"].replace("zone: lock", "speed_limit_mps: 12")
    roadmap = saved(
        tmp_path, fast.replace("store:", "shed: [8, 6]\n  store:") + "  - [store, shed]\n"
    )
    site.servers({"ada": (4.0, 0.0)}, speed_mps=2.0)
    arguments = (
        "sim:=none",
        "driver:=nav2",
        "robot_names:=ada",
        "max_speed_mps:=2",
        "claim_s:=0.5",
    )
    command = [sys.executable, "-m", "ses_ros", "fleet", *arguments, f"roadmap:={roadmap}"]
    with Launched([*command, f"run_dir:={tmp_path}"], tmp_path) as launched:
        launched.wait_for("well-formed for")
        assert ses_ros("goto", "ada", "shed", "--wait")["state"] == "reached"
    limits = [(event["mps"], event["at"]) for event in site.events("ada", "limit")]
    assert limits[0] == (0.5, [4, 0])
    assert max(mps for mps, _ in limits) == 2.0
    assert min(at[1] for mps, at in limits if mps != 0.5) > 2.7
    assert limits[-1][0] == 0


def test_two_robots_under_one_odom_frame_get_no_pose(harness, site):
    site.plan({"a": LINE, "b": [(0, 9), (1, 9)]})
    site.permit("a", 0, 1)
    site.servers({"a": (0.0, 0.0), "b": (0.0, 9.0)}, more={"tf": "one odom"})
    driver = site.driver(pose_type="tf", tf_topic="/tf", tf_base_frame="{robot}/base_link")
    harness.until(lambda: "a has no pose: on /tf, it shares the moving frame" in driver.output())
    assert not site.events("a", "goal")


def test_a_robot_behind_a_box_is_named_sent_back_and_led_round(harness, site, tmp_path):
    site.servers({"ada": [0.5, 1.5]}, more={"boxes": [[3.3, 1.5]]})
    arguments = ["sim:=none", "driver:=nav2", f"map:={write_map(tmp_path, '......', '......')}"]
    arguments += ["robot_names:=ada", "max_speed_mps:=4", "claim_s:=0.5", "broken_after_s:=0.5"]
    statuses = harness.record(msg.FleetStatus, STATUS, LATCHED)
    with Launched(
        [sys.executable, "-m", "ses_ros", "fleet", *arguments, f"run_dir:={tmp_path}"], tmp_path
    ):
        going = start("goto", "ada", "5.5,1.5", "--wait")
        for words in (
            "keeps failing on the lane from (0,2) to (0,3)",
            "says: Nav2 has ended its goal",
        ):
            harness.until(lambda words=words: statuses and words in statuses[-1].robots[0].detail)
        assert "ada is sent back to (0,2)" in ses_ros("back", "ada")["message"]
        assert result_of(going)["state"] == "reached"
    assert min(math.dist(event["at"], (3.3, 1.5)) for event in site.events()) > 0.3


def test_the_doctor_names_what_nav2_lacks_and_sends_no_goal(site):
    site.servers(
        {"ada": [0.5, 1.5]}, more={"tf": "own", "tolerance_m": 0.25, "scan_topic": "/scan"}
    )
    found = ses_ros(
        "doctor", "driver:=nav2", "pose_type:=tf", "robot_names:=ada", "max_speed_mps:=4",
        "pose_timeout_s:=60", "--seconds=1", exit_code=1,
    )  # fmt: skip
    tolerance, scan = found["robots"]["ada"]["faults"]
    assert "xy_goal_tolerance to 0.15 or less" in tolerance
    assert "set the topic of its scan to /ada/scan" in scan
    assert (found["robots"]["ada"]["x"], found["faults"], site.events()) == (0.5, [], [])
