"""A careless operator's launches, over DDS, with the client that came with release e53ab3c.

That client drives to its permission from wherever it stands, so only the fleet keeps it safe.
"""

import json
import math
import os
import signal
import sys
from contextlib import contextmanager
from functools import partial
from itertools import count
from pathlib import Path

import pytest
from nav_msgs.msg import Odometry

from ses_ros.fleet import topics
from ses_ros.msg import FleetStatus, MovePermission
from ses_ros.nodes.common.runtime import LATCHED, SENSOR
from support.launching import Launched

PATHS = [[(x, 1) for x in range(6)], [(0, 0), (0, 0), (0, 1), (0, 2)]]
STARTS = {"robot0": (0.5, 1.5), "robot1": (0.5, 2.5)}


class Lab:
    def __init__(self, harness, client):
        harness.use_plan(PATHS)
        self.harness, self.run_dir = harness, harness.folder / "run"
        self.statuses = harness.record(FleetStatus, topics.STATUS, LATCHED)
        self.permissions = harness.record(MovePermission, "/robot1/move_permission", LATCHED)
        self.positions, self.closest_m = {}, math.inf
        self._client, self._launches = client, count()
        for name in STARTS:
            harness.node.create_subscription(
                Odometry, f"/{name}/odom", partial(self._see, name), SENSOR
            )

    @contextmanager
    def launch(self, *words, robots=STARTS):
        """Switches the robots on at their starts, and launches."""
        folder = self.harness.folder / f"launch-{next(self._launches)}"
        folder.mkdir()
        self.positions.clear()
        self.clients = {name: self.switch_on(name) for name in robots}
        command = [sys.executable, "-m", "ses_ros", "fleet", "claim_s:=0.5", *words]
        command += [f"plan:={self.harness.shared['plan']}", f"run_dir:={self.run_dir}"]
        with Launched(command, folder) as fleet:
            self.harness.until(lambda: "plan 1" in fleet.output or fleet.process.poll() is not None)
            self.statuses.clear()
            self.permissions.clear()
            yield fleet
            fleet.process.terminate()
            fleet.exit_code()
        for client in self.clients.values():
            client.kill()
            client.wait()
        for _ in range(50):
            self.harness.executor.spin_once(timeout_sec=0)

    def switch_on(self, name):
        return self.harness.python(self._client, name, *map(str, STARTS[name]))

    def until(self, condition):
        self.harness.until(lambda: self.statuses and condition(self.statuses[-1]))
        return self.statuses[-1]

    def next_position(self, name):
        """The fleet may discover a client before this test does."""
        self.positions.pop(name, None)
        self.harness.until(lambda: name in self.positions)
        return self.positions[name]

    def _see(self, name, message):
        self.positions[name] = message.pose.pose.position.x, message.pose.pose.position.y
        if len(self.positions) == 2:
            self.closest_m = min(self.closest_m, math.dist(*self.positions.values()))


@pytest.fixture
def lab(harness, request):
    lab = Lab(harness, request.config.rootpath / "test/release/e53ab3c/client.txt")
    yield lab
    assert lab.closest_m >= 0.5


def test_robots_that_were_carried_back_stand_until_a_fresh_launch_has_seen_them_all(lab):
    with lab.launch("sim:=none"):
        first = lab.until(lambda status: status.robots[0].reached >= 2)

    with lab.launch("sim:=none") as fleet:
        status = lab.until(lambda status: "robot0 is at (0.50, 1.50)" in status.detail)
        assert (status.state, status.plan_id) == ("halted", first.plan_id)
        assert "fresh:=true" in fleet.output
        assert (lab.permissions, lab.next_position("robot0")) == ([], STARTS["robot0"])

    with lab.launch("sim:=none", "fresh:=true", robots=["robot0"]):
        status = lab.until(lambda s: (s.state, s.robots[0].state) == ("halted", "waiting"))
        assert status.plan_id > first.plan_id
        assert lab.next_position("robot0") == STARTS["robot0"]
        lab.clients["robot1"] = lab.switch_on("robot1")
        lab.until(lambda status: status.state == "finished")
    assert (lab.run_dir / "earlier-1/journal.log").exists()


def test_a_real_fleet_does_not_resume_a_simulations_journal(lab):
    with lab.launch("time_scale:=10", robots=[]) as fleet:
        assert fleet.exit_code() == 0
    lab.closest_m = math.inf
    with lab.launch("sim:=none") as fleet:
        lab.until(lambda status: status.state == "finished" and "have arrived" in fleet.output)
        assert "the journal is a simulation's" in fleet.output
    assert json.loads((lab.run_dir / "earlier-1/summary.json").read_text())["arrived"] == 2


def test_a_restarted_executor_needs_neither_every_robot_nor_its_plan_file(lab):
    with lab.launch("sim:=none", "fresh:=true", "free_release_m:=0", "max_speed_mps:=0.8") as fleet:
        first = lab.until(lambda status: status.robots[0].released)
        os.kill(fleet.child("ses_ros.nodes.monitor"), signal.SIGKILL)
        lab.clients["robot1"].kill()
        Path(lab.harness.shared["plan"]).unlink()
        os.kill(fleet.child("ses_ros.nodes.executor"), signal.SIGKILL)
        status = lab.until(lambda s: [robot.state for robot in s.robots] == ["arrived", "unseen"])
        assert (status.state, status.plan_id) == ("running", first.plan_id)
        assert "the plan's files have changed" in fleet.output


def test_a_robot_that_is_switched_on_elsewhere_is_not_handed_its_last_permission(lab):
    with lab.launch("sim:=none"):
        lab.until(lambda status: status.state == "finished")
        lab.clients["robot0"].kill()
        lab.until(lambda status: status.robots[0].state == "silent")
        lab.clients["robot0"] = lab.switch_on("robot0")
        status = lab.until(lambda status: status.robots[0].state == "off_route")
        assert (status.state, lab.next_position("robot0")) == ("running", STARTS["robot0"])
