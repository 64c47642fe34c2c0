"""Faults of live routes that the exhaustive check has found."""

from dataclasses import replace

import pytest

from ses_ros.fleet.executor import commands
from ses_ros.fleet.executor.commands import GoalRequest
from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.plan_loading import lanes_for
from support.executor_harness import ExecutorHarness
from support.fleet_plans import crossing, fleet_plan
from support.live_harness import site_of


@pytest.fixture
def fleet():
    live = fleet_plan(crossing())
    lanes = lanes_for(live.plan, site_of(None))
    return ExecutorHarness(replace(live, lanes=lanes)).see_all()


def known(executor):
    return (
        list(executor.state.goals.open),
        list(executor.state.graph.moves),
        executor.state.roster.presence,
    )


@pytest.mark.parametrize(
    "command",
    [
        lambda executor: executor.obey(commands.go_to, GoalRequest("robot0", "5,0", "new")),
        lambda executor: executor.obey(commands.cancel, "robot0"),
        lambda executor: executor.obey(commands.remove, "robot0"),
    ],
    ids=["replace", "cancel", "remove"],
)
def test_a_restart_finds_all_of_a_command_or_none(fleet, command):
    fleet.executor.obey(commands.go_to, GoalRequest("robot0", "7,0", "old"))
    fleet.commit()
    before, size = known(fleet.executor), len(fleet.store.data)
    command(fleet.executor)
    fleet.commit()
    after, data = known(fleet.executor), fleet.store.data
    assert after != before
    for cut in range(size, len(data) + 1):
        if b"\n" in data[cut - 1 : cut + 1]:
            fleet.store.data = data[:cut]
            assert known(fleet.restart().executor) == (after if cut == len(data) else before)


def test_a_late_report_does_not_put_a_removed_robot_back_on_its_obstacle(fleet):
    executor = fleet.executor
    executor.obey(commands.remove, "robot0", "0,0")
    fleet.drive(0)
    fleet.report(0, 0)
    assert executor.state.presence("robot0") is Presence.LEAVING
    executor.obey(
        commands.remove, "robot0", "{},{}".format(*fleet.executor.state.graph.reserved_points(0)[0])
    )
    fleet.report(0)
    assert executor.state.presence("robot0") is Presence.GONE


def close_a_dead_end_behind_a_closed_lane(executor, fill_disk):
    executor.obey(commands.close, "6,0", "7,0")
    fill_disk()
    executor.obey(commands.close, "7,0")


def cancel_a_goal_whose_end_is_unwritten(executor, fill_disk):
    executor.obey(commands.go_to, GoalRequest("robot0", "7,0", "old"))
    fill_disk()
    executor.obey(commands.go_to, GoalRequest("robot0", "6,0", "new"))
    executor.obey(commands.cancel, "robot0", "old")


def put_an_obstacle_where_all_is_closed(executor, fill_disk):
    executor.obey(commands.add, "spare")
    executor.obey(commands.remove, "spare")
    executor.obey(commands.close, "7,0")
    fill_disk()
    executor.obey(commands.remove, "spare", "7,0")


@pytest.mark.parametrize(
    "ask",
    [
        close_a_dead_end_behind_a_closed_lane,
        cancel_a_goal_whose_end_is_unwritten,
        put_an_obstacle_where_all_is_closed,
    ],
)
def test_a_stop_on_a_full_disk_is_marked_though_it_stops_nothing_new(fleet, ask):
    def fill_disk():
        fleet.commit()
        fleet.store.full = True

    ask(fleet.executor, fill_disk)
    fleet.commit()
    fleet.store.full = False
    assert fleet.restart().executor.state.paused
