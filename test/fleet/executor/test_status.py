import pytest

from ses_ros.fleet.executor.forecast import Forecaster
from ses_ros.fleet.executor.status import StatusReporter
from ses_ros.fleet.messages import Tracking
from support.executor_harness import ExecutorHarness
from support.fleet_plans import crossing
from support.live_harness import floor_of, idle_fleet


def test_the_status_says_who_waits_for_whom_and_where():
    harness = ExecutorHarness(crossing()).see_all()
    harness.drive(1)
    moving, waiting = harness.status().robots
    assert (moving.state, moving.waits_for) == ("moving", "")
    assert (waiting.state, waiting.waits_for, waiting.location) == ("waiting", "robot0", "(4,-1)")
    assert waiting.detail == "waits for robot0 to pass (4,0)"


def test_expected_arrivals_count_the_waiting_and_the_delay():
    harness = ExecutorHarness(crossing()).see_all()
    harness.report(0, 1)
    harness.drive(1)
    assert [robot.expected_arrival_s for robot in harness.status().robots] == [6, 8]
    harness.executor.report_delay("robot0", 30)
    assert [robot.expected_arrival_s for robot in harness.status().robots] == pytest.approx(
        [36, 38]
    )


def test_the_fleet_ends_finished():
    harness = ExecutorHarness(crossing()).see_all()
    assert harness.status().state == "running"
    harness.drive(0)
    harness.drive(1)
    assert harness.status().state == "finished"
    assert harness.said("all 2 robots have arrived")


def test_the_longest_lasting_cause_of_a_hold_up_is_named():
    harness = ExecutorHarness([[(x + ahead, 0) for x in range(6)] for ahead in (2, 1, 0)]).see_all()
    harness.report(0, delayed=True)
    harness.executor.report_delay("robot1", 5)
    assert harness.status().detail == "robot0 holds up robot1, robot2"


@pytest.mark.parametrize("tracking", [kind for kind in Tracking if kind is not Tracking.ON_ROUTE])
def test_the_fleet_is_not_finished_while_a_robot_is_unseen_or_astray(tracking):
    harness = ExecutorHarness(crossing()).see_all()
    harness.drive(0)
    harness.drive(1)
    harness.report(1, tracking=tracking, at=(9.0, 9.0))
    assert (harness.status().state, harness.status().detail[-6:]) == ("running", "robot1")
    harness.report(1)
    assert harness.status().state == "finished"
    assert harness.restart().status().state == "running"


@pytest.mark.parametrize(
    ("tracking", "remedy"),
    [
        (Tracking.SILENT, "restore its poses"),
        (Tracking.OFF_ROUTE, "put the robot there"),
        (Tracking.BEYOND_PERMISSION, "put the robot there"),
        (Tracking.BAD_POSE, "restore its localisation"),
        (Tracking.ON_ROUTE, "clear its way"),
    ],
)
def test_a_stuck_robot_is_said_where_it_is_where_it_should_be_and_what_to_do(tracking, remedy):
    harness = ExecutorHarness(crossing()).see_all()
    harness.report(0, tracking=tracking, at=(0.25, 0.5), delayed=True)
    should = "go on to (1,0)" if tracking is Tracking.ON_ROUTE else "(0.00, 0.00) to (3,0) (3.00,"
    for words in ("(0.25, 0.50)", should, remedy):
        assert words in harness.status().robots[0].detail
        assert harness.said(words)


@pytest.mark.parametrize("steps_before", range(1, 4))
def test_a_forecast_is_of_the_moment_that_it_began_in_whatever_happens_meanwhile(steps_before):
    fleet = idle_fleet(floor_of("......", "......"), "(0,0)", "(0,1)")
    fleet.go(0, "(5,1)")
    fleet.go(1, "(5,0)", dwell_s=3)
    fleet.step()
    fleet.executor.report_delay("robot0", 30)
    reporter = StatusReporter(fleet.executor)
    expected, steps = Forecaster(fleet.executor).forecast(), reporter.forecaster.steps()
    assert expected.arrivals_s[0] > 30
    for _ in range(steps_before):
        next(steps)
    fleet.do("add", "robot2")
    newer = fleet.go(1, "(0,1)")
    fleet.step()
    assert list(steps)[-1] == expected
    status = reporter.status(expected)
    assert status.robots[-1].robot == "robot2"
    (goal,) = (goal for goal in status.goals if goal.goal_id == newer)
    assert (goal.state, goal.expected_arrival_s) == ("driving", -1)
