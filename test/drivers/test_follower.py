import math
import random

import numpy as np
import pytest

from ses_ros.drivers.follower import STOP, Fault, Follower
from ses_ros.fleet.messages import Permission
from ses_ros.fleet.settings import RobotSettings
from support.follower_drive import (
    ARC,
    CORNERS,
    CROSSING,
    ROUTES,
    STEP_S,
    STRAIGHT,
    THERE_AND_BACK,
    Drive,
    follower_at,
    permission,
    show,
)


@pytest.mark.parametrize("route", ROUTES)
def test_it_tracks_tightly_within_its_limits(route):
    drive = Drive(route).finish()
    speeds, turn_rates = np.array(drive.commands).T
    assert drive.worst_m < 0.07
    assert 0 <= speeds.min() <= speeds.max() <= 1.0
    assert np.abs(np.diff(speeds)).max() <= 1.0 * STEP_S + 1e-9
    assert np.abs(turn_rates).max() <= 2.0


@pytest.mark.parametrize(("route", "noise_m"), [(STRAIGHT, 0.0), (STRAIGHT, 0.05), (ARC, 0.0)])
def test_it_does_not_slow_at_released_locations(route, noise_m):
    drive = Drive(route, noise_m=noise_m)
    drive.run(30, lambda: drive.reached == 2)
    drive.speeds.clear()
    drive.run(30, lambda: drive.reached == 10)
    assert min(drive.speeds) > 0.97


def test_it_slows_for_each_location_that_is_the_last_released():
    drive = Drive(STRAIGHT, ahead=1).run(3)
    drive.speeds.clear()
    assert min(drive.run(5).speeds) < 0.7


@pytest.mark.parametrize("pose_every", [1, 10])
@pytest.mark.parametrize("late", [0, 16])
@pytest.mark.parametrize("lag", [0, 4])
def test_it_stops_at_the_end_of_its_permission_with_slow_and_late_poses(pose_every, late, lag):
    drive = Drive(STRAIGHT, ahead=9, pose_every=pose_every, late=late, lag=lag)
    drive.limit = 5
    assert drive.finish().run(5).x == pytest.approx(5, abs=0.04)


@pytest.mark.parametrize("coast_s", [0.3, 0.6])
def test_a_robot_whose_driver_dies_at_any_moment_stops_within_the_tolerance(coast_s):
    drive = Drive(STRAIGHT[:4], ahead=9)
    drive.follower = Follower(drive.settings, 1.0, STEP_S, coast_s=coast_s)
    for _ in range(150):
        x = drive.x
        drive.step()
        speed = drive.commands[-1][0]
        assert x + speed * coast_s + speed**2 / 2 < 3.11
    assert max(drive.speeds) == 1
    drive.finish()


def test_it_brakes_in_time_when_it_is_stepped_too_seldom():
    drive = Drive(STRAIGHT[:6], ahead=9)
    follower = drive.follower = Follower(drive.settings, 1.0, STEP_S, coast_s=0.3)
    step = follower.step
    follower.step = lambda now_s: step(now_s) if drive.steps % 4 == 1 else drive.commands[-1]
    assert drive.finish().worst_m < 0.1


@pytest.mark.parametrize("route", [[(0, 0), (3, 0)], [(0, 0), (3, 0), (1, 2)]])
def test_a_robot_that_is_put_back_before_a_stop_drives_there_again(route):
    drive = Drive(route, ahead=2)
    drive.release = lambda: drive.follower.permit(permission(route, 0, len(route) - 1))
    drive.run(30, lambda: drive.x > 2.9 and not drive.speed).x = 1.0
    drive.run(30, lambda: drive.x > 2.9)
    assert (drive.x > 2.9, abs(drive.y) < 0.1) == (True, True)


def test_a_robot_that_is_put_back_waits_for_its_permission_to_be_repeated():
    drive = Drive(STRAIGHT[:3])
    drive.release = lambda: None
    drive.follower.permit(permission(STRAIGHT, 0, 2))
    drive.run(10).x = 0.0
    assert (drive.run(10).x, drive.follower.fault) == (0, Fault.OFF_ROUTE)
    drive.follower.permit(permission(STRAIGHT, 0, 1))
    assert drive.run(5).x == 0
    drive.follower.permit(permission(STRAIGHT, 0, 2))
    assert drive.run(10).x == pytest.approx(2, abs=0.05)


def test_a_robot_that_is_put_back_on_the_lane_it_came_by_stands_still():
    drive = Drive([(0, 0), (3, 0), (6, 0)], ahead=1)
    drive.run(30, lambda: drive.reached == 1).stalled = True
    drive.run(2).x, drive.stalled = 1.0, False
    assert (drive.run(5).x, drive.follower.fault) == (pytest.approx(1, abs=0.05), Fault.OFF_ROUTE)


@pytest.mark.parametrize("seed", range(25))
def test_it_does_not_swerve_after_a_stall_when_its_poses_are_late_and_lossy(seed):
    rng, route = random.Random(seed), [(0, 0), (2, -0.3), (3.4, -0.1), (3.4, 1.4)]
    drive = Drive(route, pose_every=4, late=16, noise_m=0.05, seed=seed, max_turn_rate_radps=3.0)
    observe = drive.follower.observe
    drive.follower.observe = lambda pose, now_s: rng.random() < 0.3 or observe(pose, now_s)
    for _ in range(3):
        drive.run(rng.uniform(0, 3)).stalled = True
        drive.run(rng.uniform(1, 5)).stalled = False
    assert drive.run(30).x > 3.2
    assert drive.worst_m < 0.25, "the clearance allows for the tolerance and the pose error"


@pytest.mark.parametrize("place", [(2, 0.22), (2, -0.29), (2.25, 0)])
def test_a_robot_beside_its_last_location_drives_until_the_monitor_would_count_it(place):
    drive = Drive(STRAIGHT[:3]).run(2.4)
    drive.stalled = True
    (drive.run(3).x, drive.y), drive.stalled = place, False
    assert drive.reached == 1
    drive.finish()


def test_noise_does_not_make_it_creep():
    drive = Drive(STRAIGHT[:3], noise_m=0.05).finish()
    assert set(drive.run(30).commands[-600:]) == {STOP}


def random_route(rng):
    route, heading = [(0.0, 0.0)], rng.uniform(-math.pi, math.pi)
    for _ in range(8):
        heading += rng.choice([0, rng.uniform(-0.6, 0.6), rng.uniform(-math.pi, math.pi)])
        length_m, (x, y) = rng.uniform(1, 2.5), route[-1]
        route.append((x + length_m * math.cos(heading), y + length_m * math.sin(heading)))
    return route


@pytest.mark.parametrize("seed", range(60))
def test_it_keeps_within_the_tolerance_through_stalls_and_restarts(seed):
    rng = random.Random(seed)
    drive = Drive(
        rng.choice([rng.choice(ROUTES), random_route(rng)]),
        ahead=rng.randint(1, 4),
        pose_every=rng.choice([1, 2, 10]),
        late=rng.choice([0, 1, 6]),
        noise_m=rng.choice([0, 0.01, 0.05]),
        lag=rng.choice([0, 1, 2]),
        seed=seed,
        max_speed_mps=rng.choice([0.3, 1.0, 2.0]),
        max_acceleration_mps2=rng.choice([0.5, 1.0, 3.0]),
        max_turn_rate_radps=rng.choice([0.7, 2.0, 4.0]),
    )
    for _ in range(3):
        drive.run(rng.uniform(0, 5)).stalled = True
        drive.run(30, lambda: not drive.speed).run(rng.uniform(1, 3)).stalled = False
        if rng.random() < 0.5:
            drive.restart()
    assert drive.finish().worst_m < 0.2 - drive.noise_m


@pytest.mark.parametrize("route", [CORNERS, THERE_AND_BACK, CROSSING])
def test_it_picks_up_after_a_restart_at_any_moment(route):
    whole_s = Drive(route, ahead=4).finish().steps * STEP_S
    for moment_s in np.arange(0, whole_s, 0.7):
        drive = Drive(route, ahead=4).run(moment_s)
        drive.restart()
        assert drive.finish().worst_m < 0.1
        assert drive.steps * STEP_S < whole_s + 3


def test_it_finds_itself_far_along_its_permission():
    speed, turn_rate = follower_at(2, -1, -math.pi / 2, CROSSING).step(1.0)
    assert speed > 0
    assert turn_rate == pytest.approx(0)


@pytest.mark.parametrize("place", [(-1, 0), (0.5, 0.4), (3.5, 0)])
def test_it_stands_still_away_from_its_permission(place):
    follower = follower_at(*place, 0, STRAIGHT[:4])
    assert (follower.step(1.0), follower.fault) == (STOP, Fault.OFF_ROUTE)
    assert (
        f"seen at ({place[0]:.2f}, {place[1]:.2f}), and should be on" in follower.describe_fault()
    )
    show(follower, 0.5, 0, 0, 3.0)
    assert follower.step(3.0)[0] > 0


def test_it_stands_still_with_no_permission_or_only_its_start():
    follower = Follower(RobotSettings(), 1.0, STEP_S)
    show(follower, 0.1, 0.1, 2, 1.0)
    assert follower.step(1.0) == STOP
    follower.permit(permission(STRAIGHT, 0, 0))
    assert (follower.step(1.05), follower.fault) == (STOP, None)
    follower.permit(permission(STRAIGHT, 0, 1))
    assert follower.step(1.1) != STOP


def test_it_keeps_only_a_sound_permission_that_supersedes():
    follower = follower_at(0, 0, 0, STRAIGHT[:4])
    held = follower.permission
    follower.permit(permission(STRAIGHT, 0, 2))
    follower.permit(permission(STRAIGHT, 0, 9, plan_id=0))
    follower.permit(permission([*STRAIGHT[:4], (math.nan, 0)], 0, 4))
    follower.permit(Permission(1, "r", 9, (), (), False))
    assert follower.permission is held


def test_the_next_plan_replaces_the_route():
    follower = follower_at(0, 0, 0, STRAIGHT)
    assert follower.step(1.0)[1] == 0
    follower.permit(permission([(0, 0), (0, 1)], 0, 1, plan_id=2))
    assert follower.step(1.05) == (0, 2.0)


def test_a_robot_that_is_put_back_while_its_driver_is_blind_stands_still():
    drive = Drive(STRAIGHT[:7], ahead=4)
    drive.run(30, lambda: drive.x > 1.05)
    drive.release, drive.pose_every = lambda: None, 10**9
    assert drive.run(10).x > 2
    drive.x, drive.pose_every = 1.0, 2
    assert drive.run(15).x == 1.0
