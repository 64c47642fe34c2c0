import math
import sys
from dataclasses import replace

import pytest

from ses_ros.errors import InputError
from ses_ros.fleet.messages import Tracking
from ses_ros.fleet.settings import RobotSettings, Rules
from support.executor_harness import ExecutorHarness
from support.fleet_plans import crossing

EAST, NORTH = 0, 1
NORTH_FIRST = ((NORTH, 4), (EAST, 4))


def convoy(length):
    """robot1 follows robot0 down one corridor, so every location is shared."""
    return [[(x, 0) for x in range(1, length + 2)], [(x, 0) for x in range(length + 1)]]


def test_a_permission_holds_the_route_from_the_last_arrival(harness):
    harness.report(EAST, 2)
    permission = harness.permissions["robot0"]
    assert permission.first_index == 2
    assert permission.points == tuple((float(x), 0.0) for x in range(2, 8))
    assert permission.locations[2] == "(4,0)"
    assert permission.ends_at_goal


@pytest.mark.parametrize(("speed_mps", "ahead"), [(0.5, 2), (1.0, 2), (2.0, 4)])
def test_shared_locations_are_released_only_as_far_as_braking_needs(speed_mps, ahead):
    harness = ExecutorHarness(
        convoy(20), Rules(RobotSettings(max_speed_mps=(speed_mps,)))
    ).see_all()
    harness.report(0, 1)
    assert harness.released()[0] == 1 + ahead


def test_only_arrival_at_the_next_location_frees_one(harness):
    harness.drive(NORTH)
    for index in (2, 4):
        harness.report(EAST, index)
        assert harness.released()[NORTH] == 3
    harness.report(EAST, 5)
    assert harness.released()[NORTH] == 7


def test_a_robot_never_holds_a_location_twice():
    harness = ExecutorHarness([[(0, 0), (1, 0), (0, 0), (1, 0)]]).see_all()
    assert harness.released() == [1]
    harness.report(0, 1)
    assert harness.released() == [2]


def test_repeated_late_and_foreign_reports_change_nothing(harness):
    late = harness.progress(EAST, 1, tracking=Tracking.OFF_ROUTE)
    fresh = harness.progress(EAST, 2)
    harness.send(fresh)
    foreign = replace(harness.progress(EAST, 5), plan_id=0)
    stranger = replace(fresh, robots=(fresh.robots[0]._replace(robot="nobody"),))
    for progress in (late, fresh, foreign, stranger, harness.progress(NORTH, 7)):
        assert harness.send(progress).permissions == []
    assert harness.executor.state.graph.reached == [2, 0]
    assert not harness.executor.health.keep_out.strays


def test_an_unused_permission_is_sent_again(harness):
    harness.wait(0.5)
    assert {permission.robot for permission in harness.wait(0.5).permissions} == {
        "robot0",
        "robot1",
    }


def test_a_swap_lets_the_waiting_robot_go(harness):
    harness.drive(NORTH)
    assert harness.propose(*NORTH_FIRST)
    assert harness.released()[NORTH] > 4
    assert harness.order.version == 1
    harness.drive(EAST)
    assert harness.released()[EAST] == 3


def test_a_proposal_that_overtakes_a_released_visit_is_rejected(harness):
    harness.report(EAST, 2)
    assert not harness.propose(*NORTH_FIRST)
    assert harness.said("robot1 would overtake robot0, which is released into (4,0)")
    assert harness.snapshot.rejected_proposals == 1


def test_a_proposal_that_closes_a_cycle_is_rejected():
    harness = ExecutorHarness(convoy(9)).see_all()
    order = harness.executor.state.graph.routes.tpg.order.copy()
    assert not harness.propose((1, 7), (0, 6))
    assert harness.said("closes a cycle among robot0, robot1")
    assert (harness.executor.state.graph.routes.tpg.order == order).all()


def test_a_proposal_that_parks_a_robot_in_anothers_way_is_rejected():
    east, north = crossing()
    harness = ExecutorHarness([east, north[:-3]])
    assert not harness.propose(*NORTH_FIRST)
    assert harness.said("robot0 would pass (4,0) after robot1 has stopped there for good")


@pytest.mark.parametrize(
    ("visits", "changes", "reason"),
    [
        (NORTH_FIRST, {"plan_id": 99}, "another plan"),
        (NORTH_FIRST, {"order_version": 3}, "the order has changed"),
        ([(NORTH, 4)], {}, "exactly once"),
        ([(NORTH, 4), (NORTH, 4)], {}, "exactly once"),
        ([(NORTH, 400)], {}, "does not have"),
        ([(EAST, -1)], {}, "does not have"),
    ],
)
def test_a_malformed_or_foreign_proposal_is_rejected(harness, visits, changes, reason):
    assert not harness.propose(*visits, **changes)
    assert harness.said(reason)
    assert harness.order.version == 0


def test_pause_stops_releases_and_outlasts_a_restart(harness):
    harness.executor.set_paused(paused=True)
    harness.drive(EAST)
    harness.restart()
    harness.see_all()
    assert harness.released() == [3, 3]
    harness.executor.set_paused(paused=False)
    harness.commit()
    assert harness.released() == [7, 3]


def test_an_unknown_stall_is_guessed_longer_as_it_goes_on(harness):
    guesses = []
    for _ in range(100):
        harness.report(EAST, delayed=True)
        guesses.append(harness.snapshot.delays_s[EAST])
        harness.wait(1)
    assert guesses[0] == harness.rules.executor.default_stall_s
    assert min(guesses) > 0
    assert max(guesses) > 4 * guesses[0]
    revision = harness.snapshot.revision
    harness.report(EAST)
    assert harness.snapshot.delays_s[EAST] == 0
    assert harness.snapshot.revision != revision


def test_a_stall_outlasts_a_restart(harness):
    harness.report(EAST, delayed=True)
    harness.restart()
    assert harness.wait(0.5).snapshot.delays_s[EAST] > 0
    assert not harness.said("no longer delayed")


def test_only_motion_ends_a_stall(harness):
    harness.report(EAST, delayed=True)
    harness.executor.report_delay("robot0", 300)
    harness.report(EAST, tracking=Tracking.SILENT)
    harness.report(EAST)
    harness.report(EAST, delayed=True)
    harness.wait(5)
    harness.send(replace(harness.progress(EAST), source=2))
    assert harness.snapshot.delays_s[EAST] == 295
    assert not harness.said("no longer delayed")
    harness.send(replace(harness.progress(EAST, at=(0.5, 0.0)), source=2))
    assert harness.snapshot.delays_s[EAST] == 0


def test_a_release_that_could_not_be_written_does_not_outlast_a_pause(harness):
    harness.store.full = True
    harness.report(EAST, 2)
    assert harness.status().robots[EAST].released == 3
    harness.executor.set_paused(paused=True)
    harness.store.full = False
    harness.wait(0.5)
    harness.restart()
    assert harness.released() == [3, 3]


def test_a_release_that_could_not_be_written_does_not_come_back_with_a_restart():
    harness = ExecutorHarness(crossing())
    harness.store.full = True
    harness.see_all().executor.set_paused(paused=True)
    harness.executor.report_delay("robot1", 60)
    harness.commit()
    harness.store.full = False
    assert harness.restart().see_all().released() == [0, 0]


@pytest.mark.parametrize(
    ("route", "released"),
    [
        pytest.param([(0, 0), (3, 0), (1.5, 0.25)], 1, id="back beside the lane"),
        pytest.param([(0, 0), (60, 0), (59.45, 0)], 1, id="a little back on a long lane"),
        pytest.param([(0, 0), (1, 0), (-2, 0)], 1, id="back past the start"),
        pytest.param([(0, 0), (1, 0), (1, 0.6), (0.5, 0.6), (0.5, -1)], 3, id="across a lane"),
    ],
)
def test_no_lane_is_released_that_a_pose_could_mix_up_with_one_held(route, released):
    harness = ExecutorHarness([dict(enumerate(route))])
    assert harness.see_all().released() == [released]
    harness.report(0, 1)
    assert harness.released() == [released + 1]


@pytest.mark.parametrize("hold", ["pause", "delay"])
def test_a_hold_taken_on_a_full_disk_outlasts_a_restart(harness, hold):
    harness.store.full = True
    if hold == "pause":
        harness.executor.set_paused(paused=True)
    else:
        harness.executor.report_delay("robot0", 3600)
    harness.commit()
    assert not harness.executor.journal.would_lose_stop
    harness.store.full = False
    harness.restart().see_all().drive(EAST)
    assert (harness.released(), harness.status().state) == ([3, 3], "paused")
    harness.executor.set_paused(paused=False)
    harness.commit()
    assert not harness.restart().executor.state.paused


def test_a_hold_that_cannot_even_be_marked_is_known_to_be_at_risk(harness):
    harness.store.full = harness.store.read_only = True
    harness.executor.set_paused(paused=True)
    harness.commit()
    assert harness.executor.journal.would_lose_stop
    harness.store.full = False
    harness.commit()
    assert not harness.executor.journal.would_lose_stop


def test_a_reported_delay_counts_down_through_a_restart(harness):
    harness.executor.report_delay("robot0", 40)
    harness.commit()
    harness.time_s += 10
    harness.restart().see_all()
    assert harness.snapshot.delays_s[EAST] == pytest.approx(30)
    harness.report(EAST, 3)
    assert harness.released()[EAST] == 3
    harness.executor.report_delay("robot0", 0)
    harness.commit()
    assert harness.released()[EAST] == 7


@pytest.mark.parametrize(
    ("robot", "duration_s", "reason"),
    [
        ("robot9", 5, "no robot named 'robot9'"),
        ("robot0", -1, "must be 0 to"),
        ("robot0", math.nan, "not nan"),
        ("robot0", math.inf, "not inf"),
    ],
)
def test_a_bad_delay_report_changes_nothing(harness, robot, duration_s, reason):
    with pytest.raises(InputError, match=reason):
        harness.executor.report_delay(robot, duration_s)
    assert harness.commit().snapshot is None


def test_nothing_is_announced_while_the_journal_cannot_be_written(harness):
    harness.store.full = True
    assert harness.report(EAST, 2).permissions == []
    assert harness.wait(0.5).snapshot is None
    assert not harness.propose((EAST, 4), (NORTH, 4))
    assert harness.released() == [3, 3]
    assert harness.said("cannot write journal.log: No space left on device")
    assert harness.status().state == "halted"
    harness.store.full = False
    harness.wait(0.5)
    harness.wait(0.5)
    assert harness.released() == [7, 3]
    harness.restart()
    assert harness.executor.state.graph.released == [7, 3]


def test_the_work_for_one_arrival_does_not_grow_with_the_plan():
    def lines_run(pairs, length):
        paths = [[(x, row) for x, _ in path] for row in range(pairs) for path in convoy(length)]
        harness = ExecutorHarness(paths).see_all()
        progress, lines = harness.progress(0, 1), []

        def trace(frame, event, arg):
            lines.append(event)
            return trace

        tracer = sys.gettrace()
        sys.settrace(trace)
        try:
            assert harness.send(progress).permissions
        finally:
            sys.settrace(tracer)
        return len(lines)

    assert lines_run(pairs=50, length=300) == lines_run(pairs=1, length=20)
