"""The quick robots, against bodies that the real follower steers and the real monitor watches."""

import pytest

from ses_ros.capacity.robot import STEP_S, QuickRobot
from ses_ros.fleet.messages import Progress
from ses_ros.fleet.settings import MonitorSettings
from ses_ros.sim.settings import SimulatorSettings
from support.executor_harness import ExecutorHarness
from support.fleet_plans import fleet_plan
from support.lockstep import Lockstep

STRAIGHT = [(x, 0) for x in range(30)]
STAIRS = [((step + 1) // 2, step // 2) for step in range(20)]
LONG_STAIRS = [
    (x + 3 * n, 3 * n) if x < 3 else (3 * n + 3, 3 * n + x - 3) for n in range(5) for x in range(6)
]


@pytest.mark.parametrize(
    "path", [STRAIGHT, STAIRS, LONG_STAIRS], ids=["straight", "stairs", "long"]
)
@pytest.mark.parametrize("stall_s", [0, 6])
def test_a_quick_robot_takes_as_long_as_a_steered_one(path, stall_s):
    real = Lockstep(fleet_plan([path]).plan, SimulatorSettings(stalls=(f"robot0:5:{stall_s}",)))
    real.run(until=lambda: real.executor.state.graph.released[0])
    began_s = real.world.now_s
    real_s = real.run().world.now_s - began_s

    fleet = ExecutorHarness([path]).see_all()
    start, settings = fleet.offered.plan.points(0)[0], (fleet.rules.robots, MonitorSettings())
    robot = QuickRobot("robot0", start, 1.0, *settings, lambda move: stall_s * (move == 5))
    while not fleet.executor.state.finished:
        robot.permit(fleet.permissions["robot0"])
        fleet.time_s += STEP_S
        if robot.step(fleet.time_s):
            fleet.send(Progress(1, 1, next(fleet._sequence), (robot.report(),)))
    assert fleet.time_s == pytest.approx(real_s, rel=0.04)
    assert (
        fleet.said("is delayed") == any("is delayed" in line for line in real.log) == bool(stall_s)
    )
