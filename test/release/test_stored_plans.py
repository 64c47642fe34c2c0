"""Files that release e53ab3c wrote, opened through commands and topics alone."""

import json
import re
import shutil
import sys
from pathlib import Path

from rclpy.qos import DurabilityPolicy, QoSProfile
from release.interface import run_command
from release.running_fleet import MAP, PLAN, keys, simulated_run

import ses_ros
from ses_ros.msg import FleetStatus, Order, Plan
from support.launching import Launched
from support.node_harness import open_harness

STORED = Path(__file__).with_name("e53ab3c")
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
ROUTES = {
    "robot0": [(0.5, 3.5), (1.5, 3.5), (2.5, 3.5), (3.5, 3.5), (4.5, 3.5)],
    "robot1": [(3.5, 0.5), (3.5, 1.5), (3.5, 2.5), (3.5, 3.5), (3.5, 4.5)],
    "robot2": [(1.5, 1.5), (2.5, 1.5), (3.5, 1.5), (4.5, 1.5)],
}
TIMES = [0, 1, 2, 3, 4, 0, 1, 2, 5, 6, 0, 1, 3, 4]
# The visits at the crossing of robot0 and robot1. In both journals a swap lets robot1 go first.
ROBOT0_CROSSES, ROBOT1_CROSSES = 3, 8


def routes(robots, offsets, locations, positions):
    points = [(positions[2 * location], positions[2 * location + 1]) for location in locations]
    return {robot: points[offsets[i] : offsets[i + 1]] for i, robot in enumerate(robots)}


def replay(page):
    """The routes and the run that a replay page shows."""
    text = Path(page).read_text(encoding="utf-8")
    (scene,) = json.loads(re.search(r'<script id="data"[^>]*>(.*?)</script>', text)[1])
    plan, (run,) = scene["plan"], scene["runs"]
    return routes(plan["robots"], plan["offsets"], plan["locations"], plan["positions"]), run


def report(run_dir):
    return replay(json.loads(run_command("report", run_dir, "--json"))["page"])


def test_a_finished_run_is_reported_whole(tmp_path):
    shown, run = report(shutil.copytree(STORED / "simulated", tmp_path / "run"))
    assert shown == ROUTES
    # The page counts time from the first release, which is at 0.55 s in the journal.
    assert run["arrived"] == [
        *(0, 21.5, 22.5, 23.4, 24.5),
        *(0, 2.1, 3, 4.1, 5.1),
        *(0, 1.5, 4.5, 5.5),
    ]
    assert run["released"][ROBOT0_CROSSES] == 20.5
    assert run["delays"] == [[0, 1.8, 20.5]]
    (swap,) = run["swaps"]
    assert (swap["time"], swap["gain"], swap["sooner"], swap["later"]) == (1.85, 14, [1], [0])


def test_the_same_run_today_writes_and_prints_the_whole_summary(ros_domain, tmp_path):
    stored = json.loads((STORED / "simulated/summary.json").read_text())
    printed, written = simulated_run(tmp_path)
    assert set(keys(written)) >= set(keys(stored))
    assert printed.items() >= written.items()
    for record in STORED.parent.glob("*/interface.json"):
        assert set(keys(printed)) >= set(json.loads(record.read_text())["fleet json keys"])
    for key in ("version", "robots", "arrived", "collisions", "failure"):
        assert written[key] == stored[key]
    (stall,) = written["stalls"]
    assert (stall["robot"], stall["move"], stall["duration_s"]) == ("robot0", 1, 20)


def test_a_converted_plan_keeps_its_routes(tmp_path):
    plan = ses_ros.load_plan(STORED / "plan.yaml")
    assert plan.times.tolist() == TIMES
    assert [plan.place_of(goal) for goal in plan.goals] == ["r1c4", "r0c3", "r3c4"]
    page = tmp_path / "run.html"
    run_command("simulate", STORED / "plan.yaml", "--algorithm=none", "--report", page)
    assert replay(page)[0] == ROUTES


def test_a_half_done_fleet_resumes_with_the_released_client(ros_domain, tmp_path):
    run_dir = shutil.copytree(STORED / "half_done", tmp_path / "run")
    # With no search, any order but the plan's can come only from the journal.
    words = (f"plan:={PLAN}", f"map:={MAP}", f"run_dir:={run_dir}", "algorithm:=none")
    command = [sys.executable, "-m", "ses_ros", "fleet", "--json", "sim:=none", "claim_s:=0.5"]
    with open_harness(tmp_path) as harness, Launched([*command, *words], tmp_path) as fleet:
        plans = harness.record(Plan, "/ses/plan", LATCHED)
        orders = harness.record(Order, "/ses/order", LATCHED)
        statuses = harness.record(FleetStatus, "/ses/status", LATCHED)
        for robot, reached in (("robot0", 0), ("robot1", 2), ("robot2", 1)):
            harness.python(STORED / "client.txt", robot, *map(str, ROUTES[robot][reached]))

        def has_finished():
            assert fleet.process.poll() is None, fleet.output
            return plans and orders and statuses and statuses[-1].state == "finished"

        harness.until(has_finished)
        fleet.process.terminate()
        fleet.exit_code()

    assert {message.plan_id for message in (*plans, *orders, *statuses)} == {1797713833003}
    plan = plans[-1]
    assert routes(plan.robots, plan.offsets, plan.locations, plan.positions_m) == ROUTES
    assert list(plan.times) == TIMES
    assert {(o.version, *o.visits) for o in orders} == {(1, ROBOT1_CROSSES, ROBOT0_CROSSES)}
    assert [robot.reached for robot in statuses[-1].robots] == [4, 4, 3]
    assert "ERROR" not in fleet.output
    assert json.loads(fleet.output.splitlines()[-1])["run_dir"] == str(run_dir)

    _, run = report(run_dir)
    assert run["arrived"][6:8] == [0.863, 1.92]  # from before the stop
    assert run["released"][ROBOT0_CROSSES] >= run["arrived"][ROBOT1_CROSSES + 1]
