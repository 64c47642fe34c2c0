"""Whole fleets of real processes under faults. `make endurance PLAN=...` takes a larger plan."""

import json
import os
import signal
import sys

import numpy as np
import pytest

from ses_ros.fleet.journal.history import read_records
from ses_ros.resources import share_path
from support.launching import Launched, wait_until
from support.lossy_link import lossy_link

PLAN = os.environ.get("SES_ROS_ENDURANCE_PLAN") or share_path("resource/warehouse.txt")
FLEET = (sys.executable, "-m", "ses_ros", "fleet", f"plan:={PLAN}")
SIMULATION = ("delay_probability:=0.02", "seed:=1", "time_scale:=6")


def assert_all_arrived_untouched(run_dir):
    summary = json.loads((run_dir / "summary.json").read_text())
    print({key: value for key, value in summary.items() if key != "stalls"})
    assert (summary["arrived"], summary["collisions"]) == (summary["robots"], 0)
    assert summary["swaps"] > 0


def share_done(run_dir):
    if not (run_dir / "journal.log").exists():
        return 0
    return np.isfinite(read_records(run_dir)[0].arrived_s).mean()


@pytest.mark.timeout(900)
def test_the_fleet_finishes_while_each_node_is_killed_in_turn(ros_domain, tmp_path):
    with Launched([*FLEET, *SIMULATION, f"run_dir:={tmp_path}"], tmp_path) as fleet:
        for share, node in ((0.15, "replanner"), (0.3, "monitor"), (0.5, "executor")):
            wait_until(lambda share=share: share_done(tmp_path) > share, lambda: fleet.output)
            victim = fleet.child(f"ses_ros.nodes.{node}")
            os.kill(victim, signal.SIGKILL)
            fleet.child(f"ses_ros.nodes.{node}", other_than=victim)
        assert fleet.process.wait() == 0, fleet.output
        assert "resuming plan" in fleet.output
    assert_all_arrived_untouched(tmp_path)


@pytest.mark.timeout(900)
def test_the_fleet_finishes_with_its_robots_behind_a_lossy_link(ros_domain, tmp_path):
    shared = (f"plan:={PLAN}", f"run_dir:={tmp_path}")
    words = [word for pair in (*shared, *SIMULATION, "max_lag_s:=1e6") for word in ("-p", pair)]
    simulator = (sys.executable, "-m", "ses_ros.nodes.simulator", "--ros-args", *words)
    nodes = (*FLEET, shared[1], "sim:=none", "use_sim_time:=true")
    (tmp_path / "robots").mkdir()
    with (
        lossy_link(percent=20) as link,
        Launched(link.inside(0, *nodes), tmp_path) as fleet,
        Launched(link.inside(1, *simulator), tmp_path / "robots") as robots,
    ):
        assert robots.process.wait() == 0, robots.output + fleet.output
        for host in (0, 1):
            came, lost = link.counts(host)
            print(f"host {host} dropped {lost} of {came} packets")
            assert lost / came == pytest.approx(0.2, abs=0.08)
    assert_all_arrived_untouched(tmp_path)
