import math
from collections import deque

import numpy as np
import pytest

from ses_ros.drivers.follower import STOP, Fault
from ses_ros.fleet.messages import Pose
from support.follower_drive import CORNERS, STEP_S, STRAIGHT, Drive, follower_at, show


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


@pytest.mark.parametrize("late", [0, 4, 8, 12, 16])
def test_poses_may_be_younger_than_pose_delay_s_says(late):
    drive = Drive(CORNERS, late=late, noise_m=0.025, pose_delay_s=0.8, max_turn_rate_radps=3.0)
    observe = drive.follower.observe
    drive.follower.observe = lambda pose, now_s: observe(pose._replace(stamp_s=now_s - 0.8), now_s)
    assert drive.finish().worst_m < 0.15
    assert drive.steps * STEP_S < 35


@pytest.mark.parametrize("jump_s", [0.35, 1.0, 1.4, -5, 5])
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
    assert follower.step(1.3) == STOP
    follower.permit(follower.permission)
    follower.observe(Pose(1.35, 0, 0, 0), 1.35)
    assert follower.step(1.35) != STOP


@pytest.mark.parametrize(("poses_a_step", "speed_mps"), [(2, 0.26), (3, 0.4), (6, 1.0)])
def test_a_frozen_pose_is_noticed_however_often_it_is_repeated(poses_a_step, speed_mps):
    drive = Drive(STRAIGHT[:5], ahead=9, max_speed_mps=(speed_mps,)).run(3)
    frozen, drive.pose_every = (drive.x, drive.y, drive.yaw), 10**9
    drive.release = lambda: None
    for _ in range(400):
        for part in range(1, poses_a_step + 1):
            now_s = (drive.steps + part / poses_a_step) * STEP_S
            drive.follower.observe(Pose(now_s, *frozen), now_s)
        drive.step()
    assert drive.x < frozen[0] + 2.1
    assert drive.follower.fault is Fault.FROZEN


@pytest.mark.parametrize("bend", [0.1, 0.2, 0.3])
def test_poses_that_are_younger_than_pose_delay_s_cut_no_gentle_bend(bend):
    after = [(6 + way * math.cos(bend), way * math.sin(bend)) for way in (3, 6)]
    drive = Drive([(0, 0), (3, 0), (6, 0), *after], ahead=4, pose_delay_s=1.2, max_speed_mps=(2.0,))
    drive.sense = lambda pose: pose._replace(stamp_s=pose.stamp_s - 1.2)
    assert drive.run(60).worst_m < 0.2
    assert drive.reached == 4
