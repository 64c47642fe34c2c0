"""The client that the manual shows."""

import re

import pytest
from nav_msgs.msg import Odometry

from ses_ros.fleet import topics
from ses_ros.msg import FleetStatus
from ses_ros.nodes.common.runtime import LATCHED
from support.fleet_commands import swap_places, write_map


@pytest.fixture
def client(harness, request):
    page = (request.config.rootpath / "docs/robots.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    file = harness.folder / "client.py"
    file.write_text(code)
    return file


def test_the_manuals_client_finishes_a_plan(harness, client):
    harness.use_plan([[(0, 0), (1, 0), (0, 0)], [(1, 1), (1, 1), (1, 1), (1, 0)]])
    statuses = harness.record(FleetStatus, topics.STATUS, LATCHED)
    harness.python(client, "robot0", "0.5", "1.5")
    harness.python(client, "robot1", "1.5", "0.5")
    executor, monitor = map(harness.start, ["executor", "monitor"])

    harness.until(lambda: statuses and statuses[-1].state == "finished")
    assert "ERROR" not in executor.output()
    assert "does not stamp" not in monitor.output()


def test_the_manuals_client_stands_still_off_what_it_holds(harness, client):
    poses = harness.record(Odometry, "/robot0/odom")
    harness.permit("robot0", [(3.0, 0.0), (4.0, 0.0)], first_index=3)
    harness.python(client, "robot0", "0", "0")
    harness.until(lambda: harness.node.count_subscribers("/robot0/move_permission") and poses)
    seen = len(poses)
    harness.until(lambda: len(poses) > seen + 20)
    harness.permit("robot0", [(0.0, -1.0), (0.0, 0.5)], plan_id=2)
    harness.until(lambda: poses[-1].pose.pose.position.y == 0.5)
    assert {pose.pose.pose.position.x for pose in poses} == {0}


def test_the_manuals_client_takes_goals(harness, client):
    site = write_map(harness.folder, "...", "@.@")
    harness.shared = {"map": site, "robot_names": ("ada", "max"), "run_dir": str(harness.folder)}
    harness.python(client, "ada", "0.5", "1.5")
    harness.python(client, "max", "2.5", "1.5")
    executor, *_ = map(harness.start, ["executor", "monitor", "replanner"])
    swap_places(["ada", "max"], ["2.5,1.5", "0.5,1.5"])
    assert "ERROR" not in executor.output()
