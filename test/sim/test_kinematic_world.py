import numpy as np
import pytest

from ses_ros.drivers.follower import Follower
from ses_ros.fleet.messages import Permission, Pose
from ses_ros.fleet.plan_loading import start_poses
from ses_ros.fleet.settings import RobotSettings
from ses_ros.plan.model import Plan
from ses_ros.plan.placement import place
from ses_ros.sim.kinematic_world import World
from ses_ros.sim.settings import SimulatorSettings

STEP_S = 0.05
EAST = [(x, 0) for x in range(7)]


def make_world(paths, **settings):
    plan = place(Plan.from_paths(paths))
    return World(plan, start_poses(plan, (0.0,)), RobotSettings(), SimulatorSettings(**settings))


def drive(world, wait_s=0):
    """Releases every robot's whole route at once, whoever is in its way."""
    followers = [Follower(RobotSettings(), 1.0, STEP_S) for _ in world.plan.robots]
    for step_s in (STEP_S, *[1] * (wait_s + 1)):
        for follower, row in zip(followers, world.measure().tolist(), strict=True):
            follower.observe(Pose(world.now_s, *row), world.now_s)
        world.step(np.zeros((len(followers), 2)), step_s)
    for robot, follower in enumerate(followers):
        permission = Permission(1, "", 0, tuple(world.plan.points(robot)), (), True)
        follower.permit(permission)
        world.note_permission(robot, permission)
    while not world.finished:
        assert world.now_s < 200
        for follower, row in zip(followers, world.measure().tolist(), strict=True):
            follower.observe(Pose(world.now_s, *row), world.now_s)
        world.step(np.array([follower.step(world.now_s) for follower in followers]), STEP_S)
    return world.summary(swaps=0)


def test_a_robot_has_arrived_once_its_route_is_cut_to_where_it_stands():
    world = make_world([EAST])
    for ends_at_goal in (False, True):
        world.note_permission(0, Permission(1, "", 0, world.plan.points(0)[:1], (), ends_at_goal))
        assert world.finished is ends_at_goal


def test_travel_time_leaves_out_start_up_and_robots_that_never_move():
    summary = drive(make_world([EAST, [(0, 5)]]), wait_s=30)
    assert (summary["robots"], summary["arrived"], summary["collisions"]) == (2, 2, 0)
    assert summary["total_travel_time"] == pytest.approx(6.4, abs=0.15)


@pytest.mark.parametrize("move", [1, 3])
def test_a_stall_costs_its_length_however_long_the_robot_waited(move):
    summary = drive(make_world([EAST], stalls=(f"robot0:{move}:12",)), wait_s=30)
    assert summary["total_travel_time"] == pytest.approx(6.4 + 12, abs=0.2)
    assert [(stall["move"], stall["duration_s"]) for stall in summary["stalls"]] == [(move, 12)]


def test_a_stall_on_every_move_is_served_in_turn():
    summary = drive(make_world([EAST], delay_probability=1, delay_range_s=(3, 3)))
    assert [stall["move"] for stall in summary["stalls"]] == [1, 2, 3, 4, 5, 6]


def test_the_collision_counter_can_fail_a_run():
    assert drive(make_world([EAST, [(3, 0)]]))["collisions"] == 1


def test_passing_the_goal_early_is_no_arrival():
    world = make_world([[(0, 0), (1, 0), (2, 0), (1, 0)]])
    world.step(np.array([[1.0, 0.0]]), 2.0)
    assert world.bodies.poses[0, 0] == pytest.approx(1.5)
    assert world.under_way == ["robot0"]


def test_a_stall_is_not_idleness_and_can_be_ended():
    world = make_world([EAST])
    world.stall(0, 50)
    assert not world.idle
    world.stall(0, 0)
    assert world.idle


def test_noise_is_seeded_and_never_exceeds_the_pose_error():
    def errors_m(seed):
        world = make_world([[(x, 0)] for x in range(500)], seed=seed, pose_noise_m=9)
        return np.hypot(*(world.measure() - world.bodies.poses)[:, :2].T).tolist()

    assert 0.049 < max(errors_m(1)) <= 0.05
    assert errors_m(1) == errors_m(1) != errors_m(2)
