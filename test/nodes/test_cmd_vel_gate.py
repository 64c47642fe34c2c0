"""The Gazebo set-up, from the exported files on, with MuJoCo in Gazebo's place."""

import math

import pytest

from ses_ros.bringup.parameter_file import read_parameter_file
from ses_ros.cli.main import main
from ses_ros.fleet import topics
from ses_ros.msg import FleetStatus
from ses_ros.nodes.common.runtime import LATCHED
from ses_ros.nodes.simulation.stall_service import STALL
from ses_ros.plan.loading import load_placed_plan
from ses_ros.srv import Stall

pytest.importorskip("mujoco")
from support.mujoco_site import MujocoSite

SIDE = 7


def crossing_paths():
    """Five robots cross the floor eastwards, and then five cross their tracks and turn off."""
    east = [[(x, y) for x in range(SIDE)] for y in range(1, 6)]
    south = [[(x, 0)] * (x + 1) + [(x, y) for y in range(SIDE)] + [(x, SIDE)] for x in range(1, 6)]
    return [[*path, (SIDE, path[-1][1])] for path in east] + south


@pytest.fixture
def site(harness):
    harness.use_plan(crossing_paths())
    floor = harness.folder / "floor.map"
    rows = ["@......@", *["........"] * 5, "@.....@@", "@.....@@"]
    floor.write_text("type octile\nheight 8\nwidth 8\nmap\n" + "\n".join(rows))
    folder = harness.folder / "site"
    plan = harness.shared["plan"]
    assert main(["export-gazebo", plan, "--map", str(floor), "--output", str(folder)]) == 0
    harness.shared = read_parameter_file(str(folder / "params.yaml")).values | harness.shared
    return MujocoSite(harness.node, folder / "world.sdf", folder / "bridge.yaml")


def test_ten_wheeled_robots_finish_untouched_through_stalls_swaps_and_a_killed_driver(
    harness, site
):
    statuses = harness.record(FleetStatus, topics.STATUS, LATCHED)
    stalls = harness.node.create_client(Stall, STALL)

    def run_until(condition):
        def ticked():
            site.tick(time_scale=5)
            assert not site.contacts
            return condition()

        harness.until(ticked, poll_s=0.002)

    def stall(robot, duration_s):
        call = stalls.call_async(Stall.Request(robot=robot, duration_s=duration_s))
        run_until(call.done)
        assert call.result().success

    for program in ("cmd_vel_gate", "monitor", "replanner"):
        harness.start(program)
    driver = harness.start("cmd_vel_driver")
    run_until(stalls.service_is_ready)
    stall("robot2", 1e6)
    executor = harness.start("executor")
    run_until(lambda: statuses and statuses[-1].swaps)
    assert site.robots["robot2"].pose[0] == pytest.approx(0.5, abs=0.02)
    stall("robot2", 0.0)

    run_until(lambda: site.robots["robot2"].speed > 0.9)
    stall("robot2", 4.0)
    run_until(lambda: any(robot.speed > 0.9 for robot in site.robots.values()))
    driver.kill()
    run_until(lambda: not any(robot.speed for robot in site.robots.values()))
    harness.start("cmd_vel_driver")
    run_until(lambda: statuses[-1].state == "finished")
    run_until(lambda: not any(robot.speed for robot in site.robots.values()))

    assert "ERROR" not in executor.output()
    plan = load_placed_plan(harness.shared["plan"], map=harness.shared["map"])
    assert len(plan.robots) == 10
    for number, name in enumerate(plan.robots):
        assert math.dist(site.robots[name].pose[:2], plan.points(number)[-1]) < 0.2


def test_mujoco_notices_a_contact(site):
    site.robots["robot5"].command = site.robots["robot9"].command = (0.5, 0.0)
    while site.now_s < 4:
        site.advance()
    assert {("robot5", "robot6"), ("robot9", "the-site")} <= site.contacts
