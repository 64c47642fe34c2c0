import pytest

from ses_ros.fleet.settings import ReplannerSettings, RobotSettings, Rules
from ses_ros.plan.loading import load_placed_plan
from ses_ros.resources import share_path
from ses_ros.sim.settings import SimulatorSettings
from support.fleet_plans import crossing, fleet_plan
from support.lockstep import Lockstep


@pytest.mark.parametrize(
    ("pose_rate_hz", "speeds_mps"),
    [(10, (1.0,)), (2, (1.0,)), (10, (0.3, 0.6, 1.0, 1.5) * 5)],
    ids=["10 Hz", "2 Hz", "unequal speeds"],
)
def test_with_noise_and_no_stall_nothing_is_reported(pose_rate_hz, speeds_mps):
    fleet = Lockstep(
        load_placed_plan(share_path("resource/warehouse.txt")),
        SimulatorSettings(pose_noise_m=0.05, pose_rate_hz=pose_rate_hz),
        Rules(RobotSettings(max_speed_mps=speeds_mps)),
    )
    assert fleet.run().summary()["collisions"] == 0
    assert fleet.log == ["all 20 robots have arrived"]


def test_rescheduling_spares_a_robot_the_stall_of_another():
    plan, simulation = fleet_plan(crossing()).plan, SimulatorSettings(stalls=("robot0:1:30",))
    kept, swapped = (
        Lockstep(plan, simulation, search=ReplannerSettings(algorithm, time_limit_s=60))
        .run()
        .summary()
        for algorithm in ("none", "lazy-gses")
    )
    assert (kept["swaps"], swapped["swaps"]) == (0, 1)
    assert kept["total_travel_time"] - swapped["total_travel_time"] > 25
