import math
import random
from collections import deque
from itertools import pairwise

import numpy as np
import pytest

from ses_ros.drivers.follower import STOP, Fault, Follower
from ses_ros.fleet.messages import Permission, Pose
from ses_ros.fleet.settings import RobotSettings

STEP_S = 0.05
STRAIGHT = [(float(x), 0.0) for x in range(12)]
CORNERS = [(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (1, 2), (2, 2), (3, 2)]
THERE_AND_BACK = [(0, 0), (1, 0), (2, 0), (1, 0), (2, 0), (2, 1), (2, 0), (1, 0), (0, 0)]
LOOP = [(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (1, 0), (1, -1)]
CROSSING = [(0, 0), (4, 0), (4, 2), (2, 2), (2, -2)]
ARC = [(6 * math.sin(n / 6), 6 - 6 * math.cos(n / 6)) for n in range(12)]
ROUTES = [STRAIGHT, CORNERS, THERE_AND_BACK, LOOP, CROSSING, ARC]


def permission(route, first, last, plan_id=1):
    points = tuple(route[first : last + 1])
    return Permission(plan_id, "r", first, points, tuple(map(str, points)), last == len(route) - 1)


def distance_to(points, x, y):
    nearest = math.dist(points[0], (x, y))
    for start, end in pairwise(points):
        lane, offset = complex(*end) - complex(*start), complex(x, y) - complex(*start)
        nearest = min(nearest, abs(offset - lane * min(1, max(0, (offset / lane).real))))
    return nearest


class Drive:
    """One robot, and a stand-in for the fleet that releases `ahead` locations past each arrival."""

    def __init__(
        self, route, *, ahead=2, pose_every=2, late=0, noise_m=0.0, lag=0, seed=0, **robot
    ):
        self.route, self.ahead, self.settings = route, ahead, RobotSettings(**robot)
        self.pose_every, self.late, self.noise_m, self.lag = pose_every, late, noise_m, lag
        self.random = random.Random(seed)
        (self.x, self.y), self.yaw, self.speed = route[0], 0.0, 0.0
        self.steps = self.reached = self.released = 0
        self.limit = len(route) - 1
        self.stalled = False
        self.sense = lambda pose: pose
        self.poses, self.in_flight = deque(), deque([STOP] * lag)
        self.commands, self.speeds, self.worst_m = [], [], 0.0
        self.restart()

    def restart(self):
        top_speed = self.settings.max_speed_mps[0]
        self.follower = Follower(self.settings, top_speed, STEP_S, self.lag * STEP_S)

    def run(self, seconds, until=lambda: False):
        for _ in range(round(seconds / STEP_S)):
            if until():
                break
            self.step()
        return self

    def finish(self):
        self.run(300, lambda: self.reached == self.limit and self.commands[-20:] == [STOP] * 20)
        assert self.reached == self.limit
        assert math.dist((self.x, self.y), self.route[self.limit]) < 0.1 + self.noise_m
        return self

    def step(self):
        self.steps += 1
        now_s = self.steps * STEP_S
        if self.steps % self.pose_every == 0:
            dx, dy, dyaw = (self.random.uniform(-0.7, 0.7) * self.noise_m for _ in range(3))
            pose = Pose(now_s, self.x + dx, self.y + dy, self.yaw + dyaw)
            self.poses.append((self.steps + self.late, self.sense(pose)))
        if self.poses and self.poses[0][0] <= self.steps:
            self.follower.observe(self.poses.popleft()[1], now_s)
        self.release()
        self.commands.append(self.follower.step(now_s))
        self.in_flight.append(self.commands[-1])
        speed, turn_rate = self.in_flight.popleft()
        self.move(*((0.0, turn_rate * bool(self.speed)) if self.stalled else (speed, turn_rate)))
        lanes = self.route[max(0, self.reached - 1) : self.released + 1]
        self.worst_m = max(self.worst_m, distance_to(lanes, self.x, self.y))

    def release(self):
        if self.reached < self.released:
            distance_m = math.dist((self.x, self.y), self.route[self.reached + 1])
            self.reached += distance_m <= self.settings.arrival_tolerance_m
        while self.released < min(self.limit, self.reached + self.ahead) and (
            self.route[self.released + 1] not in self.route[self.reached : self.released + 1]
        ):
            self.released += 1
        self.follower.permit(permission(self.route, self.reached, self.released))

    def move(self, speed, turn_rate):
        change = self.settings.max_acceleration_mps2 * STEP_S
        speed = min(max(speed, self.speed - change), self.speed + change)
        heading, distance_m = self.yaw + turn_rate * STEP_S / 2, (speed + self.speed) / 2 * STEP_S
        self.x += distance_m * math.cos(heading)
        self.y += distance_m * math.sin(heading)
        self.yaw, self.speed = self.yaw + turn_rate * STEP_S, speed
        self.speeds.append(speed)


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


@pytest.mark.parametrize(
    ("stamp", "fault"), [(lambda s: 0.0, Fault.UNSTAMPED), (lambda s: s + 2, Fault.STAMPED_AHEAD)]
)
def test_poses_of_unknown_age_drive_nothing(stamp, fault):
    drive = Drive(STRAIGHT[:5], ahead=9, late=16)
    drive.sense = lambda pose: pose._replace(stamp_s=stamp(pose.stamp_s))
    assert (drive.run(10).x, drive.follower.fault) == (0, fault)
    assert "pose_delay_s" in drive.follower.describe_fault()


@pytest.mark.parametrize("moment_s", [0.5, 2, 4, 5.5])
def test_a_pose_that_freezes_under_fresh_stamps_does_not_run_the_robot_away(moment_s):
    drive = Drive(STRAIGHT[:5], ahead=9).run(moment_s)
    frozen = drive.x, drive.y, drive.yaw
    drive.sense = lambda pose: Pose(pose.stamp_s, *frozen)
    assert drive.run(30).x < min(frozen[0] + 2.1, 4.05)
    assert drive.follower.fault is Fault.FROZEN
    drive.sense = lambda pose: pose
    assert drive.finish().worst_m < 0.07


def test_an_outlier_does_not_pass_a_frozen_pose_off_as_new():
    drive = Drive(STRAIGHT[:4], ahead=9).run(2.5)
    frozen = drive.x, drive.y, drive.yaw
    drive.sense = lambda pose: Pose(pose.stamp_s, *((9, 9, 0) if drive.steps == 100 else frozen))
    assert drive.run(30).x < 3.05


def test_after_a_gap_wrong_poses_at_the_corner_do_not_turn_a_stalled_robot():
    drive = Drive([(0, 0), (1, 0), (1, 1)]).run(1)
    drive.stalled, drive.pose_every = True, 10**6
    drive.run(4).stalled, drive.pose_every = False, 2
    drive.sense = lambda pose: pose._replace(x=1.0)
    drive.run(0.9).sense = lambda pose: pose
    assert drive.finish().worst_m < 0.05


def test_gaps_that_recur_do_not_keep_it_at_a_corner():
    drive = Drive(CORNERS[:4])
    observe = drive.follower.observe
    drive.follower.observe = lambda pose, now_s: drive.steps % 20 < 6 or observe(pose, now_s)
    assert drive.finish().steps * STEP_S < 12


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


@pytest.mark.parametrize("late", [0, 4, 8, 12, 16])
def test_poses_may_be_younger_than_pose_delay_s_says(late):
    drive = Drive(CORNERS, late=late, noise_m=0.025, pose_delay_s=0.8, max_turn_rate_radps=3.0)
    observe = drive.follower.observe
    drive.follower.observe = lambda pose, now_s: observe(pose._replace(stamp_s=now_s - 0.8), now_s)
    assert drive.finish().worst_m < 0.15
    assert drive.steps * STEP_S < 35


@pytest.mark.parametrize("jump_s", [-5, 5])
def test_a_jump_of_the_clock_at_speed_causes_no_overrun(jump_s):
    for moment_s in np.arange(2, 4, 0.1):
        drive = Drive(
            [(0, 0), (1.6, 0)], pose_every=10, late=16, noise_m=0.02, max_speed_mps=(1.4,)
        )
        drive.run(moment_s)
        jump = round(jump_s / STEP_S)
        drive.steps += jump
        drive.poses = deque(
            (due + jump, pose._replace(stamp_s=pose.stamp_s + jump_s)) for due, pose in drive.poses
        )
        assert drive.run(15).worst_m < 0.2


def test_lone_outliers_cost_no_time():
    drive = Drive(STRAIGHT)
    drive.sense = lambda pose: pose._replace(y=2.0) if drive.steps % 20 == 0 else pose
    assert drive.finish().steps <= Drive(STRAIGHT).finish().steps + 5


def test_a_pose_from_behind_that_follows_an_outlier_stops_the_robot():
    drive = Drive(STRAIGHT, ahead=9, pose_every=10).run(3)
    wrong = iter([(100, 0, 0), (drive.x + 0.7, 0, 0)])
    drive.sense = lambda pose: Pose(pose.stamp_s, *next(wrong))
    assert drive.commands[-1] != STOP
    assert drive.run(1).commands[-1] == STOP


def test_a_base_that_is_slower_than_its_commands_is_not_stopped():
    drive = Drive(STRAIGHT, pose_every=10)
    move = drive.move
    drive.move = lambda speed, turn_rate: move(min(speed, 0.26), turn_rate)
    assert drive.finish().steps * STEP_S < 11 / 0.26 + 8


@pytest.mark.parametrize("error", [(-0.6, 0, 0), (0.6, 0, 0), (0, 0.28, 0), (0, 0, 2)])
def test_wrong_poses_for_less_than_a_second_lead_it_nowhere(error):
    for moment_s in np.arange(1, 7, 0.4):
        drive = Drive(CORNERS[:4], ahead=9).run(moment_s)
        drive.sense = lambda pose: Pose(pose.stamp_s, *np.add(pose[1:], error).tolist())
        drive.run(0.9).sense = lambda pose: pose
        assert drive.finish().worst_m < 0.1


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


def follower_at(x, y, yaw, route):
    follower = Follower(RobotSettings(), 1.0, STEP_S)
    follower.permit(permission(route, 0, len(route) - 1))
    show(follower, x, y, yaw, 1.0)
    return follower


def show(follower, x, y, yaw, now_s):
    """Poses that agree for a second."""
    for stamp_s in (now_s - 1.02, now_s - 1.01, now_s):
        follower.observe(Pose(stamp_s, x, y, yaw), stamp_s)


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


def test_a_stale_pose_gives_zero_at_once():
    drive = Drive(STRAIGHT, ahead=9).run(3)
    drive.pose_every = 10**6
    assert drive.run(1.6).commands[-5][0] == 1.0
    assert (drive.commands[-1], drive.follower.fault) == (STOP, Fault.NO_POSE)
    drive.pose_every = 2
    drive.finish()


@pytest.mark.parametrize("pose", [(math.nan, 0, 0), (0, math.inf, 0), (0, 0, math.nan)])
def test_a_pose_that_is_not_a_number_gives_zero_at_once(pose):
    drive = Drive(STRAIGHT).run(3)
    drive.follower.observe(Pose(3.0, *pose), 3.0)
    assert drive.follower.step(3.05) == STOP


def test_it_ignores_a_pose_out_of_order_but_survives_a_clock_that_jumps_back():
    follower = follower_at(0, 0, 0, STRAIGHT)
    follower.observe(Pose(0.9, 7, 7, 0), 1.0)
    assert follower.step(1.0) != STOP
    assert follower.step(0.2) == STOP
    show(follower, 0, 0, 0, 1.3)
    assert follower.step(1.3) != STOP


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
