"""A removed robot frees only the space that it is known to have left."""

import pytest

from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.messages import Progress, RobotProgress, Tracking
from ses_ros.fleet.state.records import Launch
from support.live_harness import fleet_on

AISLE = """\
places: {a: [0, 0], b: [3, 0], c: [6, 0], d: [9, 0], bay: [3, 3]}
lanes: [[a, b, c, d], [b, bay]]
"""
BAY_BESIDE_A_LANE = """\
places: {a: [0, 0], b: [6, 0], bay: [3, 0.81], back: [3, 3]}
lanes: [[a, b], [a, back, bay]]
"""


@pytest.mark.parametrize("monitor_runs", [False, True])
def test_only_a_running_monitors_word_completes_a_removal(monitor_runs):
    fleet = fleet_on(AISLE, "a", "c")
    fleet.do("remove", "robot1")
    fleet.go(0, "d")
    for _ in range(60):
        graph = fleet.executor.state.graph
        fleet.report(0, graph.released[0], at=graph.reserved_points(0)[-1])
        if monitor_runs:
            fleet.report(1, tracking=Tracking.SILENT, at=(6, 0))
        fleet.search()
        fleet.wait(1)
    assert fleet.executor.state.presence("robot1") is (
        Presence.GONE if monitor_runs else Presence.LEAVING
    )
    assert (fleet.where(0) == "d") is monitor_runs


def test_an_obstacle_closes_every_lane_that_its_robot_may_be_too_close_to():
    fleet = fleet_on(BAY_BESIDE_A_LANE, "a", (3, 0.62))
    fleet.do("remove", "robot1", "bay")
    goal_id = fleet.go(0, "b")
    assert fleet.step(30).goal(goal_id).state == "blocked"


def test_a_launch_stays_halted_while_a_removed_robot_stands_in_what_another_is_released():
    fleet = fleet_on(AISLE, "a", "bay")
    fleet.stalled = {0}
    fleet.go(0, "d")
    fleet.step(2)
    fleet.launch, fleet.permissions = Launch("the next morning"), {}

    def see(position):
        for _ in range(20):
            state = fleet.executor.state
            fleet.report(0, at=(0, 0))
            index = state.graph.released[1]
            report = RobotProgress("robot1", index, index, Tracking.OFF_ROUTE, False, *position)
            fleet.send(Progress(state.given.plan_id, 1, next(fleet._sequence), (report,)))
            fleet.wait(1)

    fleet.restart()
    see((1, 0))
    fleet.do("remove", "robot1", "1,0")
    see((1, 0))
    assert (fleet.status().state, fleet.permissions) == ("halted", {})
    assert "robot1" in fleet.status().detail
    fleet.do("remove", "robot1", "3,6")
    see((3, 6))
    assert "robot0" in fleet.permissions
