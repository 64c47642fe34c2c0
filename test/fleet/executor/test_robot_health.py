from dataclasses import replace

import pytest

from ses_ros.fleet.messages import Tracking
from ses_ros.fleet.settings import ExecutorSettings, Rules
from support.executor_harness import ExecutorHarness
from support.fleet_plans import crossing

EAST, NORTH = 0, 1
NORTH_FIRST = ((NORTH, 4), (EAST, 4))


@pytest.mark.parametrize("tracking", [Tracking.ON_ROUTE, Tracking.BEYOND_PERMISSION])
def test_a_start_must_be_met_as_closely_as_an_arrival(tracking):
    harness = ExecutorHarness(crossing())
    harness.report(EAST, tracking=tracking, at=(0.25, 0.0))
    assert harness.status().robots[EAST].state == "off_route"


def test_a_silent_robot_keeps_all_it_holds(harness):
    harness.drive(NORTH)
    harness.report(EAST, 2)
    harness.report(EAST, tracking=Tracking.SILENT)
    for _ in range(100):
        harness.wait(5)
        harness.report(NORTH)
    assert harness.released() == [7, 3]
    assert harness.said("robot0 is silent")


def test_a_dead_monitor_is_named(harness):
    harness.wait(5)
    assert harness.said("no monitor reports on robot0, robot1")
    assert [robot.state for robot in harness.status().robots] == ["silent", "silent"]


def test_after_a_restart_a_robot_without_poses_is_named_and_can_be_passed(harness):
    harness.restart()
    for _ in range(8):
        harness.report(EAST, tracking=Tracking.UNSEEN)
        harness.report(NORTH)
        harness.wait(0.5)
    assert sum("no pose has come from robot0" in line for line in harness.log) == 1
    assert harness.snapshot.delays_s[EAST] > 0


@pytest.mark.parametrize("tracking", [Tracking.OFF_ROUTE, Tracking.BEYOND_PERMISSION])
def test_a_stray_stops_releases_near_it_until_it_is_back(harness, tracking):
    harness.report(NORTH, tracking=tracking, at=(5.0, 1.0))
    harness.report(NORTH, tracking=Tracking.SILENT, at=(5.0, 1.0))
    harness.restart().wait(2)
    harness.drive(EAST)
    assert harness.released() == [3, 3]
    assert harness.said("(5.00, 1.00); nothing is released near it")
    assert harness.status().robots[EAST].waits_for == "robot1"
    assert harness.status().detail == "robot1 holds up robot0"
    harness.report(NORTH)
    assert harness.released()[EAST] == 7


def test_a_robot_ahead_of_its_monitors_news_is_no_stray(harness):
    progress = harness.progress(EAST, tracking=Tracking.BEYOND_PERMISSION)
    harness.send(replace(progress, robots=(progress.robots[0]._replace(released=1),)))
    assert harness.status().robots[EAST].state == "moving"


def test_the_keep_out_is_never_smaller_than_two_robots():
    rules = Rules(executor=ExecutorSettings(keep_out_m=0.0))
    harness = ExecutorHarness(crossing(), rules)
    harness.see_all().report(NORTH, tracking=Tracking.OFF_ROUTE, at=(6.0, 0.9))
    harness.drive(EAST)
    assert harness.released()[EAST] == 5


def test_nothing_is_released_near_where_a_pose_has_jumped_to(harness):
    harness.report(NORTH, tracking=Tracking.BAD_POSE, at=(5.0, 1.0))
    harness.restart().wait(2)
    harness.drive(EAST)
    assert harness.released()[EAST] == 3
    harness.report(NORTH, tracking=Tracking.BAD_POSE, at=(4.0, -1.0))
    harness.report(NORTH)
    assert harness.released()[EAST] == 7


def test_a_bad_pose_on_the_robots_own_lanes_keeps_nobody_out(harness):
    harness.report(NORTH, tracking=Tracking.BAD_POSE, at=(4.0, -1.0))
    harness.drive(EAST)
    assert harness.released()[EAST] == 7


def test_one_wrong_pose_does_not_lift_a_strays_keep_out(harness):
    for at in ((5.0, 1.0), (9.0, 9.0), (5.0, 1.0), (9.0, 9.0)):
        harness.report(NORTH, tracking=Tracking.OFF_ROUTE, at=at)
        harness.drive(EAST)
        harness.wait(0.6)
    assert harness.released()[EAST] == 3
    for tracking in (Tracking.OFF_ROUTE, Tracking.BAD_POSE, Tracking.SILENT, Tracking.OFF_ROUTE):
        harness.wait(1.3)
        harness.report(NORTH, tracking=tracking, at=(9.0, 9.0))
        harness.report(EAST)
        assert harness.released()[EAST] == 3
    harness.wait(1.3)
    harness.report(NORTH, tracking=Tracking.OFF_ROUTE, at=(9.0, 9.0))
    assert harness.released()[EAST] == 7


def test_a_restart_keeps_out_where_a_silent_robot_was_last_seen_astray(harness):
    harness.restart().report(NORTH, tracking=Tracking.SILENT, at=(5.0, 1.0))
    harness.drive(EAST)
    assert harness.released()[EAST] == 3


def test_a_permission_is_withdrawn_from_a_robot_that_a_new_monitor_never_sees(harness):
    harness.report(EAST, tracking=Tracking.UNSEEN)
    harness.time_s += 4
    harness.executor.advance(harness.now)
    harness.report(EAST, tracking=Tracking.UNSEEN)
    assert "robot0" in harness.wait(0.5).withdrawn


def test_a_long_stall_gets_a_new_publisher_ever_less_often(harness):
    renewed_s = []
    for _ in range(150):
        harness.report(EAST, delayed=True)
        harness.report(NORTH)
        if (news := harness.wait(1)).withdrawn:
            assert news.withdrawn == ["robot0"]
            assert "robot0" in [permission.robot for permission in news.permissions]
            renewed_s.append(harness.time_s)
    assert renewed_s == [36, 72, 144]


def test_a_restart_releases_nothing_before_every_monitor_could_report_a_stray(harness):
    harness.restart().report(EAST, 3)
    harness.wait(1)
    assert harness.released()[EAST] == 3
    harness.wait(1)
    assert harness.released()[EAST] == 7


@pytest.mark.parametrize("tracking", [Tracking.SILENT, Tracking.OFF_ROUTE])
def test_a_robot_that_may_have_been_moved_is_offered_no_permission_until_it_is_back(
    harness, tracking
):
    held = harness.permissions.pop("robot0")
    assert harness.report(EAST, tracking=tracking, at=(9.0, 9.0)).withdrawn == ["robot0"]
    assert (harness.wait(2).withdrawn, harness.released()[EAST]) == ([], 0)
    assert harness.report(EAST).permissions == [held]
    harness.report(EAST, 2)
    assert harness.released()[EAST] == 3, "it first drives to the end of what it held"
    harness.report(EAST, 3)
    assert harness.released()[EAST] == 7


def test_one_monitor_counts_until_it_falls_quiet(harness):
    for _ in range(8):
        harness.wait(0.5)
        harness.report(EAST)
        harness.send(replace(harness.progress(EAST, 2), source=2))
    assert harness.executor.state.graph.reached[EAST] == 0
    assert sum("two monitors report on robot0" in line for line in harness.log) == 1
    harness.wait(2)
    harness.send(replace(harness.progress(EAST, 2), source=2))
    assert harness.executor.state.graph.reached[EAST] == 2


def test_a_monitor_that_sees_a_robot_takes_over_from_one_that_does_not(harness):
    harness.report(EAST, tracking=Tracking.SILENT)
    harness.send(replace(harness.progress(EAST, 2), source=2))
    harness.report(EAST, tracking=Tracking.SILENT)
    assert (harness.status().robots[EAST].state, harness.snapshot.reached[EAST]) == ("moving", 2)


def test_one_wrong_pose_does_not_lift_the_keep_out_where_a_stray_has_just_been_put(harness):
    for at in ((9.0, 9.0), (5.0, 1.0), (20.0, 20.0)):
        harness.report(NORTH, tracking=Tracking.OFF_ROUTE, at=at)
    harness.restart().report(NORTH, tracking=Tracking.OFF_ROUTE, at=(20.0, 20.0))
    harness.report(EAST)
    harness.drive(EAST)
    assert harness.released()[EAST] == 3
