"""Safety rule 7: what a launch, and a restart within one, make of a journal."""

from dataclasses import replace

import pytest

from ses_ros.errors import InputError
from ses_ros.fleet.executor.startup import start_executor
from ses_ros.fleet.journal.file import JournalFile
from ses_ros.fleet.journal.history import read_records
from ses_ros.fleet.messages import Tracking
from ses_ros.fleet.settings import ExecutorSettings, RobotSettings, Rules
from support.executor_harness import ExecutorHarness
from support.fleet_plans import crossing, fleet_plan

FRESH = Rules(executor=ExecutorSettings(fresh=True))


def half_done(**options):
    harness = ExecutorHarness(crossing(), **options).see_all()
    harness.report(0, 2)
    return harness


@pytest.mark.parametrize("tracking", [Tracking.UNSEEN, Tracking.SILENT, Tracking.OFF_ROUTE])
@pytest.mark.parametrize("has_journal", [False, True])
def test_a_launch_sends_no_permission_until_all_are_seen(tracking, has_journal):
    harness = ExecutorHarness(crossing(), store=has_journal and half_done().store)
    harness.report(0)
    harness.report(1, tracking=tracking, at=(9.0, 9.0))
    harness.restart().report(0)
    harness.wait(0.5)
    assert harness.permissions == {}
    assert harness.status().robots[0].state == "waiting"
    assert harness.see_all().released() == [7 if has_journal else 3, 3]


def test_a_launch_says_what_it_expected_what_it_sees_and_what_to_do():
    harness = ExecutorHarness(crossing(), store=half_done().store)
    harness.report(0, tracking=Tracking.OFF_ROUTE, at=(0.0, 0.0))
    harness.report(1)
    harness.wait(0.5)
    status = harness.status()
    assert status.state == "halted"
    for words in (
        "robot0 is at (0.00, 0.00), and should be on its route from (2,0) (2.00, 0.00) to (7,0)",
        "put back on its start",
        "fresh:=true",
    ):
        assert words in status.detail
        assert harness.said(words)
    assert harness.see_all().status().state == "running"


def test_a_launch_that_sees_nobody_halts_once_that_is_no_longer_start_up():
    harness = ExecutorHarness(crossing())
    harness.wait(1)
    assert harness.status().state == "running"
    harness.wait(3)
    assert harness.status().state == "halted"
    assert harness.said("robot0 is not seen, and should be at (0,0) (0.00, 0.00)")


def test_a_restart_goes_on_without_a_silent_robot_and_tells_it_nothing():
    harness = half_done()
    harness.permissions.clear()
    harness.restart().report(1)
    harness.report(0, tracking=Tracking.SILENT)
    assert list(harness.permissions) == ["robot1"]


def test_each_start_by_hand_is_a_launch():
    harness = ExecutorHarness(crossing())
    harness.launch = replace(harness.launch, launch_id="")
    harness.restart().see_all().permissions.clear()
    harness.restart().report(0)
    assert harness.permissions == {}


def test_fresh_starts_again_once_and_keeps_the_old_run(tmp_path):
    store = JournalFile(tmp_path)
    half_done(store=store)
    harness = ExecutorHarness(crossing(), FRESH, store)
    harness.report(0)
    assert (harness.permissions, harness.executor.state.given.plan_id) == ({}, 2)
    harness.see_all().report(0, 1)
    assert harness.restart().executor.state.graph.reached == [1, 0]
    assert [folder.name for folder in tmp_path.glob("earlier-*")] == ["earlier-1"]
    assert read_records(tmp_path / "earlier-1")[0].arrived_s[2] == 0
    store.close()


def test_only_fresh_gets_past_a_damaged_journal():
    store = half_done().store
    store.data = damaged = store.data.replace(b"moves", b"mover")
    with pytest.raises(InputError, match=r"damaged.*fresh:=true"):
        ExecutorHarness(crossing(), store=store)
    assert ExecutorHarness(crossing(), FRESH, store).see_all().released() == [3, 3]
    assert store.earlier == [damaged]


def test_a_simulations_journal_never_drives_real_robots():
    harness = ExecutorHarness(crossing(), store=half_done(simulated=True).store)
    assert harness.executor.state.graph.released == [0, 0]
    assert harness.said("the journal is a simulation's")
    assert len(harness.store.earlier) == 1


@pytest.mark.parametrize("offered", [fleet_plan([[(7, 0)], [(4, 3)]]), InputError("no such file")])
def test_a_restart_keeps_its_plan_though_the_file_has_changed(offered):
    harness = half_done()
    for robot in (0, 1):
        harness.drive(robot)
    harness.offered = offered
    assert harness.restart().executor.state.graph.reached == [7, 7]
    assert harness.said("the plan's files have changed since the launch")


def test_a_launch_on_a_finished_run_says_how_to_start_again():
    harness = half_done()
    for robot in (0, 1):
        harness.drive(robot)
    assert ExecutorHarness(crossing(), store=harness.store).said("complete; fresh:=true starts")


def test_a_launch_needs_its_plan():
    harness = half_done()
    with pytest.raises(InputError, match="no such file"):
        start_executor(harness.store, InputError("no such file"), harness.rules, harness.now)


def test_a_launch_warns_that_odometry_cannot_show_a_carried_robot():
    rules = Rules(RobotSettings(pose_frame="start"))
    assert not ExecutorHarness(crossing(), rules).said("carried")
    assert ExecutorHarness(crossing(), rules, half_done().store).said("carried")
