from dataclasses import replace

import pytest

from ses_ros.errors import InputError
from ses_ros.fleet.executor.startup import next_executor
from ses_ros.fleet.journal.file import JournalFile
from ses_ros.fleet.journal.history import read_records
from ses_ros.fleet.messages import Tracking
from ses_ros.fleet.settings import RobotSettings, Rules
from support.executor_harness import ExecutorHarness
from support.fleet_plans import crossing, fleet_plan


def way_back():
    east, north = crossing()
    return [[east[-1]] * 2 + east[::-1], north[::-1]]


def finished_harness(store=None):
    harness = ExecutorHarness(crossing(), store=store).see_all()
    harness.drive(0)
    harness.drive(1)
    return harness


def test_the_next_plan_runs_and_survives_a_restart_with_the_first_parameters(tmp_path):
    store = JournalFile(tmp_path)
    harness = finished_harness(store)
    origins = harness.executor.state.given.origins
    harness.executor = next_executor(harness.executor, fleet_plan(way_back()), harness.now)
    harness.see_all()
    harness.restart()
    assert harness.permissions["robot0"].plan_id == 2
    assert harness.permissions["robot0"].points[:2] == ((7.0, 0.0), (6.0, 0.0))
    assert (harness.executor.state.given.origins == origins).all()
    assert [record.plan.points(0)[0] for record in read_records(tmp_path)] == [(0, 0), (7, 0)]
    store.close()


def test_a_paused_fleet_takes_a_plan_from_where_it_stands():
    harness = ExecutorHarness(crossing()).see_all()
    harness.executor.set_paused(paused=True)
    offered = fleet_plan([[(3, 0), (2, 0)], [(4, -1)]])
    with pytest.raises(InputError, match="robot0, robot1 may still move"):
        next_executor(harness.executor, offered, harness.now)
    harness.drive(0)
    harness.drive(1)
    assert next_executor(harness.executor, offered, harness.now).state.paused


@pytest.mark.parametrize(
    ("make_harness", "paths", "reason"),
    [
        (lambda: ExecutorHarness(crossing()).see_all(), way_back(), "still running its plan"),
        (finished_harness, crossing(), r"starts robot0 at \(0,0\), 7.00 m from \(7,0\)"),
        (finished_harness, way_back()[:1], r"lacks robot1, which stands at \(4,3\)"),
    ],
)
def test_a_plan_that_does_not_fit_the_fleet_changes_nothing(make_harness, paths, reason):
    harness = make_harness()
    journal = harness.store.data
    with pytest.raises(InputError, match=reason):
        next_executor(harness.executor, fleet_plan(paths), harness.now)
    assert harness.store.data == journal


def test_a_launch_with_another_plan_is_refused_while_permissions_are_out():
    harness = ExecutorHarness(crossing()).see_all()
    with pytest.raises(InputError, match=r"belongs to another plan.*still running"):
        ExecutorHarness(way_back(), store=harness.store)


def test_a_launch_with_another_plan_follows_a_finished_one():
    assert (
        ExecutorHarness(way_back(), store=finished_harness().store).executor.state.given.plan_id
        == 2
    )


def test_robots_keep_their_speeds_from_one_plan_to_the_next():
    harness = ExecutorHarness([[(0, 0)], [(5, 0)]], Rules(RobotSettings(max_speed_mps=(0.5, 2.0))))
    offered = fleet_plan([[(5, 0)], [(0, 0)]])
    offered = replace(offered, plan=replace(offered.plan, robots=("robot1", "robot0")))
    with pytest.raises(InputError, match="the same robots in the same order"):
        next_executor(harness.executor, offered, harness.now)


def test_a_launch_with_another_plan_must_not_lack_a_robot():
    with pytest.raises(InputError, match=r"lacks robot1, which stands at.*fresh:=true"):
        ExecutorHarness(way_back()[:1], store=finished_harness().store)


def test_a_first_launch_that_released_nothing_is_replaced():
    wrong = ExecutorHarness(way_back())
    wrong.report(0, tracking=Tracking.OFF_ROUTE, at=(0.0, 0.0))
    assert ExecutorHarness(crossing(), store=wrong.store).see_all().released() == [3, 3]


def test_a_restart_resumes_a_plan_loaded_after_a_launch_with_the_one_before():
    harness = finished_harness()
    next_executor(harness.executor, fleet_plan(way_back()), harness.now)
    harness = ExecutorHarness(way_back(), store=harness.store).see_all()
    for robot in (1, 0):
        harness.drive(robot)
    next_executor(harness.executor, fleet_plan(crossing()), harness.now)
    harness.restart()
    assert harness.executor.state.given.plan_id == 3


def test_a_reported_delay_holds_its_robot_in_the_next_plan_too():
    harness = ExecutorHarness([[(0, 0), (1, 0)], [(5, 0)]])
    harness.executor.report_delay("robot0", 3600)
    harness.executor.set_paused(paused=True)
    harness.see_all().wait(5)
    harness.load([[(0, 0), (0, 1)], [(5, 0), (6, 0)]]).restart()
    harness.executor.set_paused(paused=False)
    assert harness.see_all().released() == [0, 1]
    assert harness.snapshot.delays_s[0] == 3595


def test_a_start_a_little_beside_the_old_goal_blocks_nothing():
    harness = ExecutorHarness([[(0, 0), (1, 0)]]).see_all()
    harness.drive(0)
    harness.load([{0: (1.04, 0), 1: (2, 0)}]).report(0, at=(0.83, 0.0))
    assert harness.released() == [1]


def test_a_robot_that_was_carried_away_is_put_back_or_started_where_it_is():
    harness = finished_harness()
    harness.report(0, tracking=Tracking.OFF_ROUTE, at=(9.1, 9.0))
    with pytest.raises(
        InputError, match=r"it is at \(9.10, 9.00\): put it back, or start it there"
    ):
        harness.load(way_back())
    harness.load([[(9, 9), (9, 8)], way_back()[1]]).report(1)
    assert harness.released() == [0, 0]
    assert all(harness.see_all().released())


def test_a_robot_that_is_new_in_the_next_plan_is_seen_before_any_moves():
    harness = finished_harness().load([*way_back(), [(9, 9)]])
    harness.report(0)
    harness.report(1)
    assert harness.released() == [0, 0, 0]
    assert harness.see_all().released()[1]


def test_a_launch_with_the_next_plan_looks_again_for_a_robot_that_had_strayed():
    harness = finished_harness()
    harness.report(0, tracking=Tracking.OFF_ROUTE, at=(9.0, 9.0))
    assert ExecutorHarness(way_back(), store=harness.store).see_all().released()[1]
