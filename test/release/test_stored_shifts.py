"""Files that release 4b34471 wrote or read, opened through commands and topics alone."""

import json
import shutil
import sys
from pathlib import Path

from release.interface import run_command
from release.running_fleet import MAP, run_python
from release.test_stored_plans import LATCHED, report

import ses_ros
from ses_ros.msg import Closures, FleetStatus, GoalState
from support.launching import Launched
from support.node_harness import open_harness

STORED = Path(__file__).with_name("4b34471")
CLIENT = STORED.with_name("e53ab3c") / "client.txt"


def test_a_site_keeps_its_places_lanes_and_rules():
    site = json.loads(run_command("site", STORED / "site.yaml", "--json"))
    assert (site["nodes"], site["lanes"], site["locations"], site["zones"]) == (9, 8, 15, 2)
    assert site["places"]["door"] == [6, -2]


def test_tasks_are_planned(tmp_path):
    files = STORED / "site.yaml", STORED / "tasks.yaml"
    run_command("plan", *files, "--output", tmp_path / "plan.yaml")
    plan = ses_ros.load_plan(tmp_path / "plan.yaml")
    assert plan.robots == ("ada", "max")
    assert [plan.place_of(visit) for visit in plan.starts] == ["west", "end"]
    assert [plan.place_of(visit) for visit in plan.goals] == ["store", "bay"]


def test_lifelong_tasks_are_all_served():
    printed = run_command("lifelong", MAP, STORED / "lifelong.json", "--steps=60", "--json")
    assert json.loads(printed)["goals_reached"] == 4


def test_a_shift_is_reported_whole_across_its_checkpoint(tmp_path):
    routes, run = report(shutil.copytree(STORED / "live", tmp_path / "run"))
    assert routes["ada"] == [(3, 0), (3, 1.5), (3, 3)]
    assert run["arrived"][:6] == [0, 2.649, 4.199, 0, 0.05, 11.651]
    goals = [goal[-3:-1] for goal in run["live"]["goals"]]
    assert goals == [["load", "reached"], ["fetch", "open"], ["deliver", "open"]]
    assert run["live"]["stays"] == [[0, 4.199, 14.204, "holding"]]
    assert [closure["names"] for closure in run["live"]["closures"]] == [["max"], ["store"]]


def test_a_shift_goes_on_with_all_that_was_ordered(ros_domain, tmp_path):
    run_dir = shutil.copytree(STORED / "live", tmp_path / "run")
    words = (f"roadmap:={STORED / 'site.yaml'}", "robot_names:=ada,max,zoe", f"run_dir:={run_dir}")
    command = [sys.executable, "-m", "ses_ros", "fleet", "sim:=none", "claim_s:=0.5", *words]
    with open_harness(tmp_path) as harness, Launched(command, tmp_path) as fleet:
        statuses = harness.record(FleetStatus, "/ses/status", LATCHED)
        closures = harness.record(Closures, "/ses/closures", LATCHED)
        ends = harness.record(GoalState, "/ses/goal_ends", 10)
        for robot, x, y in (("ada", 3, 3), ("max", 3, -3), ("zoe", 2.25, 0)):
            harness.python(CLIENT, robot, str(x), str(y))

        def has_delivered():
            assert fleet.process.poll() is None, fleet.output
            return closures and len(ends) == 2

        harness.until(has_delivered)
        repeated = ("goto", "ada", "lathe", "--hold", "--id=load", "--json", "--timeout=60")
        assert json.loads(run_python("-m", "ses_ros", *repeated))["state"] == "reached"
        fleet.process.terminate()
        fleet.exit_code()

    assert [(end.goal_id, end.state) for end in ends] == [
        ("fetch", "reached"),
        ("deliver", "reached"),
    ]
    assert {status.plan_id for status in statuses} == {1798127952336}
    ada, zoe = statuses[-1].robots
    assert (ada.state, ada.location, zoe.robot) == ("holding", "lathe", "zoe")
    assert [list(each.names) for each in closures[-1].closures] == [["store"], ["max"]]
    assert report(run_dir)[1]["arrived"][:3] == [0, 2.649, 4.199]
