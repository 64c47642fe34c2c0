import math
import random

import numpy as np
import pytest

from ses_ros.fleet.live_messages import Presence, Roster
from ses_ros.fleet.messages import Pose, Snapshot, Tracking
from ses_ros.fleet.monitor.monitor import Monitor
from ses_ros.fleet.settings import MonitorSettings, RobotSettings
from support.fleet_plans import crossing, fleet_plan

STRAIGHT = [(x, 0) for x in range(12)]


class Watch:
    """A monitor on one robot, fed by hand."""

    def __init__(
        self, path=STRAIGHT, released=6, reached=0, period_s=0.1, settled=True, **settings
    ):
        self.monitor = Monitor(fleet_plan([path]), 1, RobotSettings(**settings), MonitorSettings())
        self.clock_s, self.period_s = 100.0, period_s
        self.reports = []
        self.release(released, reached)
        if settled:
            self.see(*path[reached], times=math.ceil(1 / period_s) + 2)
            self.reports.clear()

    def release(self, released, reached=0, plan_id=1):
        indices = np.array([[reached], [released]], np.int32)
        self.monitor.on_snapshot(Snapshot(plan_id, 0, 0, 0, *indices, np.zeros(1)))

    def see(self, x, y=0.0, yaw=0.0, times=1, stamp_s=None):
        for _ in range(times):
            self.clock_s += self.period_s
            pose = Pose(self.clock_s if stamp_s is None else stamp_s, x, y, yaw)
            if progress := self.monitor.on_pose(0, pose, self.clock_s):
                self.reports += progress.robots
        return self.state

    def drive(self, start, end, speed_mps=1.0):
        for x in np.linspace(start, end, round(abs(end - start) / speed_mps / self.period_s) + 1):
            self.see(x)
        return self.state

    @property
    def state(self):
        return self.monitor.heartbeat(self.clock_s).robots[0]

    def warned(self, words):
        return any(words in notice.text for notice in self.monitor.notices)


def test_an_arrival_is_reported_with_the_second_pose_within_the_tolerance():
    watch = Watch()
    watch.drive(0, 0.7)
    assert watch.see(0.81).reached == 0
    watch.see(0.91)
    assert watch.reports[-1].reached == 1


def test_a_pose_that_can_wait_never_shows_an_arrival_or_a_fault():
    rng, waited = random.Random(1), 0
    for _ in range(30):
        watch, x, y = Watch(released=2), 0.0, 0.0
        for _ in range(100):
            before = watch.state
            if rng.random() < 0.1:
                watch.release(min(before.reached + 2, 11), before.reached)
            x += rng.choice((0.1,) * 20 + (-0.28, 0.28, 0.9))
            y = rng.choice((y, y, y + 0.14, 0.0, 0.0))
            pose = Pose(0, x, *rng.choice([(y, 0)] * 60 + [(math.nan, 0), (y, math.nan)]))
            can_wait, after = watch.monitor.can_wait(0, pose), watch.see(*pose[1:])
            waited += can_wait
            if can_wait:
                assert (after.reached, after.tracking) == (before.reached, before.tracking)
    assert waited > 100


def test_poses_at_2_hz_may_skip_locations():
    watch = Watch(period_s=0.5, max_speed_mps=(3.0,))
    assert watch.drive(0, 6, speed_mps=3).reached == 4
    assert watch.see(6).reached == 6
    assert {report.tracking for report in watch.reports[1:]} == {Tracking.ON_ROUTE}


def test_a_looping_route_is_tracked_by_index():
    watch = Watch([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0), (-1, 0)], released=3)
    assert watch.see(0, times=3).reached == 0
    assert watch.drive(0, 1).reached == 1


def test_a_later_part_of_the_route_is_no_progress():
    watch = Watch(released=2)
    state = watch.drive(0, 4)
    assert (state.reached, state.tracking) == (2, Tracking.BEYOND_PERMISSION)
    assert state.x == 4


def test_a_robot_that_reads_zero_or_stands_elsewhere_is_not_at_its_start():
    watch = Watch([(5, 5), (6, 5)], released=0, settled=False)
    assert watch.see(0, 0, times=5).tracking is Tracking.OFF_ROUTE


def test_a_robot_is_back_on_its_route_only_with_the_second_pose():
    watch = Watch()
    watch.drive(0, 1)
    watch.see(1, 0.15)
    assert watch.see(1, 0.35).tracking is Tracking.OFF_ROUTE
    assert watch.see(1, 0.15).tracking is Tracking.OFF_ROUTE
    assert watch.see(1, 0.1).tracking is Tracking.ON_ROUTE


def test_a_robot_that_stops_just_within_the_tolerance_stays_on_its_route():
    watch = Watch(released=1)
    watch.drive(0, 0.7)
    assert watch.see(0.81, times=2).reached == 1
    assert watch.see(0.71, times=5).tracking is Tracking.ON_ROUTE


@pytest.mark.parametrize("period_s", [0.1, 0.5, 5.0])
@pytest.mark.parametrize("wrong_x", [0.9, 2.0, 6.0])
def test_one_wrong_pose_frees_nothing(period_s, wrong_x):
    watch = Watch(period_s=period_s)
    watch.see(0.7, times=3)
    watch.see(wrong_x)
    assert watch.see(0.7, times=3).reached == 0


@pytest.mark.parametrize("lost", [0, 5, 50])
@pytest.mark.parametrize("wrong", [2, 9])
@pytest.mark.parametrize("wrong_x", [0.9, 2.0])
def test_wrong_poses_for_less_than_a_second_free_nothing(lost, wrong, wrong_x):
    watch = Watch()
    watch.drive(0, 0.5)
    for _ in range(3):
        watch.clock_s += lost * 0.1
        watch.see(wrong_x, times=wrong)
        assert watch.see(0.5, times=19).reached == 0


@pytest.mark.parametrize(
    ("period_s", "wrong_xs"),
    [(0.5, (0.82, 0.82)), (0.1, (0.21, 0.42, 0.63, 0.84, 0.84)), (0.05, np.arange(1, 9) * 0.11)],
)
def test_a_stalled_robots_poses_that_glide_off_for_a_moment_free_nothing(period_s, wrong_xs):
    watch = Watch(period_s=period_s)
    assert watch.see(0, times=round(3 / period_s)).delayed
    for x in wrong_xs:
        watch.see(x)
    assert watch.see(0).reached == 0


def test_a_gap_between_two_wrong_poses_does_not_make_them_steady():
    watch = Watch(period_s=0.5)
    watch.see(0.9)
    watch.clock_s += 2
    watch.see(0.9)
    assert watch.see(0).reached == 0


def test_a_gap_after_the_first_pose_does_not_hide_a_leap():
    watch = Watch(period_s=0.2, settled=False)
    watch.see(0)
    watch.clock_s += 6
    watch.see(0, times=6)
    watch.clock_s += 0.6
    assert watch.see(1, times=2).reached == 0


def test_frequent_poses_cannot_glide_faster_than_a_robot_drives():
    watch = Watch(period_s=0.01)
    assert watch.drive(0, 1.2, speed_mps=8).reached == 0


@pytest.mark.parametrize("error_m", [0.35, 3])
def test_lone_outliers_do_not_keep_a_robot_from_arriving(error_m):
    watch = Watch(settled=False)
    for step in range(52):
        state = watch.see(min(step / 10, 4), error_m * (step % 6 == 5))
    assert state.reached == 4


def test_unstamped_poses_may_come_in_bursts():
    watch = Watch(settled=False, period_s=0.001)
    for step in range(80):
        watch.clock_s += 0.5 * (step % 5 == 0)
        state = watch.see(min(max(step - 30, 0) / 10, 6), stamp_s=0.0)
    assert state.reached == 4


def test_poses_that_never_become_steady_are_named():
    watch = Watch(settled=False)
    for step in range(80):
        state = watch.see(0.28 * (step // 2 % 2))
    assert state.tracking is Tracking.UNSEEN
    assert watch.warned("too unsteady")


def test_a_silence_does_not_count_as_time_with_unsteady_poses():
    watch = Watch()
    for _ in range(20):
        watch.clock_s += 0.5
        state = watch.state
    assert state.tracking is Tracking.SILENT
    assert watch.see(0, 40, times=60).tracking is Tracking.OFF_ROUTE
    assert not watch.warned("too unsteady")


def test_poses_from_before_another_monitors_arrival_prove_nothing():
    watch = Watch([(0, 0), (1, 0), (0, 0)], released=1)
    watch.release(2, reached=1)
    assert watch.see(0, times=19, stamp_s=0.0).reached == 1
    assert watch.see(1, times=50).reached == 1
    assert watch.drive(1, 0).reached == 2


def test_a_new_monitor_does_not_see_a_robot_by_poses_from_before_its_start():
    watch = Watch(settled=False)
    states = [watch.see(0, stamp_s=watch.clock_s - 5).tracking for _ in range(70)]
    assert states.index(Tracking.ON_ROUTE) >= 59
    assert watch.warned("robot0 stamps its poses 5.1 s behind")


def test_without_a_clock_the_stamps_serve():
    watch = Watch(settled=False)
    for step in range(1, 40):
        watch.monitor.on_pose(0, Pose(step / 10, min(step / 20, 1), 0, 0), 0.0)
        state = watch.monitor.heartbeat(0.0).robots[0]
    assert (state.reached, state.tracking) == (1, Tracking.ON_ROUTE)


def test_a_jump_is_named_and_believed_only_once_it_has_held():
    watch = Watch()
    watch.see(0, times=3)
    state = watch.see(3, times=25)
    assert (state.reached, state.tracking) == (0, Tracking.BAD_POSE)
    assert watch.warned("robot0 jumped by 3.00 m")
    assert state.x == 3
    assert watch.see(3, times=20).reached == 3


@pytest.mark.parametrize("pose", [(math.nan, 0, 0), (0, math.inf, 0), (0, 0, math.nan)])
def test_a_pose_that_is_not_a_number_is_named(pose):
    watch = Watch()
    assert watch.see(*pose).tracking is Tracking.BAD_POSE
    assert watch.warned("robot0 is not a number")
    assert watch.see(0, times=2).tracking is Tracking.ON_ROUTE


def test_poses_out_of_order_are_dropped():
    watch = Watch([(0, 0), (1, 0), (0, 0)], released=1)
    watch.drive(0, 1)
    watch.release(2, reached=1)
    for stamp_s in (100.1, 100.2, 100.3):
        watch.see(0, stamp_s=stamp_s)
    assert watch.see(1).reached == 1
    assert Tracking.BAD_POSE not in {report.tracking for report in watch.reports}


def test_stale_poses_make_a_robot_silent_not_arrived():
    watch = Watch()
    watch.drive(0, 0.5)
    state = watch.see(0.5, times=20, stamp_s=watch.clock_s)
    assert (state.reached, state.tracking, state.delayed) == (0, Tracking.SILENT, False)


def test_a_clock_that_jumps_back_is_named_and_survived():
    watch = Watch()
    watch.drive(0, 1)
    watch.clock_s = 5.0
    state = watch.drive(1, 6)
    assert (state.reached, state.tracking) == (6, Tracking.ON_ROUTE)
    assert not any(report.delayed for report in watch.reports)
    assert watch.warned("the clock has jumped back")


@pytest.mark.parametrize("jump_s", [2, 9, 1000])
def test_a_clock_that_jumps_ahead_makes_no_delay_and_no_silence(jump_s):
    watch = Watch()
    watch.see(0, times=3)
    watch.clock_s += jump_s
    assert watch.state.tracking is Tracking.ON_ROUTE
    assert not watch.see(0).delayed


def test_a_robot_that_sets_off_before_the_monitor_hears_of_it_is_not_off_its_route():
    assert Watch(released=0).drive(0, 0.5).tracking is Tracking.BEYOND_PERMISSION


def test_a_paused_clock_makes_no_delay_and_no_silence():
    watch = Watch()
    watch.drive(0, 0.5)
    watch.period_s = 0
    state = watch.see(0.5, times=500)
    assert (state.tracking, state.delayed) == (Tracking.ON_ROUTE, False)


def test_a_mismatched_clock_is_named():
    watch = Watch()
    watch.see(0, stamp_s=watch.clock_s + 0.5)
    assert not watch.monitor.notices
    for tenths in range(20):
        watch.see(0, stamp_s=1.7e9 + tenths / 10)
    assert watch.warned("ahead of this node's clock; check use_sim_time")
    watch.see(0, stamp_s=0.0)
    assert watch.warned("does not stamp its poses")


def test_a_restarted_monitor_goes_on_from_the_executors_state():
    watch = Watch(released=6, reached=4)
    watch.release(2, reached=1)
    watch.release(11, reached=9, plan_id=0)
    assert watch.drive(4, 5)[1:4] == (5, 6, Tracking.ON_ROUTE)


def test_waiting_for_permission_is_no_delay():
    watch = Watch(released=1)
    watch.drive(0, 1)
    watch.see(1, times=300)
    watch.release(3)
    watch.drive(1, 3)
    assert not any(report.delayed for report in watch.reports)


def test_a_stall_is_found_through_noise_and_ends_when_the_robot_moves():
    watch, rng = Watch(), random.Random(0)
    watch.drive(0, 1.5)
    flags = [watch.see(1.5 + rng.uniform(-0.05, 0.05)).delayed for _ in range(200)]
    assert not any(flags[:14])
    assert all(flags[20:])
    assert not watch.drive(1.5, 1.75).delayed


def test_a_crawling_robot_is_delayed_unless_it_is_a_slow_one():
    crawler, slow = Watch(), Watch(max_speed_mps=(0.1,))
    for watch in (crawler, slow):
        watch.drive(0, 3, speed_mps=0.1)
    assert any(report.delayed for report in crawler.reports)
    assert not any(report.delayed for report in slow.reports)


def test_turning_on_the_spot_is_no_delay():
    watch = Watch(max_turn_rate_radps=0.5)
    for yaw in np.linspace(math.pi, 0, 63):
        assert not watch.see(0, yaw=yaw).delayed


def test_a_monitor_can_watch_a_part_of_the_fleet_once_it_knows_what_is_released():
    live, zeros = fleet_plan(crossing()), np.zeros(3, np.int32)
    for served in ("robot1", "robot7"):
        monitor = Monitor(live, 1, RobotSettings(served_robots=(served,)), MonitorSettings())
        monitor.on_roster(Roster.of(1, live.plan).changed("robot7", Presence.JOINING))
        assert not monitor.heartbeat(0).robots
        monitor.on_snapshot(Snapshot(1, 0, 0, 0, zeros, zeros, np.zeros(3)))
        assert [report.robot for report in monitor.heartbeat(0).robots] == [served]


@pytest.mark.parametrize("gap_s", [1, 2, 5])
def test_a_gap_after_the_first_pose_is_no_steady_time(gap_s):
    watch = Watch(settled=False)
    watch.see(0)
    for _ in range(10 * gap_s - 1):
        watch.clock_s += 0.1
        watch.monitor.heartbeat(watch.clock_s)
    assert watch.see(1, times=2).reached == 0


@pytest.mark.parametrize("burst", [3, 5])
def test_poses_that_are_stamped_on_arrival_may_come_in_bursts(burst):
    watch = Watch(settled=False, pose_delay_s=0.5)
    for number, x in enumerate([0] * 60 + [step / 10 for step in range(10)] + [1] * 5):
        watch.period_s = 0.0002 if number % burst else 0.1 * burst
        watch.see(x, stamp_s=watch.clock_s + watch.period_s - 0.5)
    assert watch.state.reached == 1
