"""Goals that have to wait: for a robot that holds, for their turn, or behind a closure."""

import pytest

from support.live_harness import fleet_on, floor_of, idle_fleet

HALL = floor_of(*["." * 30] * 5)
FACTORY = """\
places:
  {belt: [0, 0], hall: [10, 0], bay: [10, 4], lobby: [20, 0], side: [20, 4], door: [24, 0],
   store: [30, 0], shelf: [30, 4]}
lanes: [[belt, hall, lobby, door, store, shelf], [hall, bay], [lobby, side]]
"""


def reached(fleet):
    return [goal.goal_id for goal in fleet.ended if goal.state == "reached"]


def test_a_goal_with_a_hold_does_not_reserve_its_place_for_the_whole_drive():
    fleet = idle_fleet(HALL, "(29,2)", "(1,0)")
    fleet.go(0, "(0,2)", goal_id="far", hold=True)
    fleet.step(2).go(1, "(0,2)", goal_id="near")
    assert reached(fleet.step(10)) == ["near"]
    assert reached(fleet.step(40)) == ["near", "far"]


def test_a_robot_that_holds_is_not_moved_for_one_that_wants_its_place():
    fleet = idle_fleet(HALL, "(0,2)", "(9,0)")
    fleet.go(0, "(0,2)", hold=True)
    goal_id = fleet.go(1, "(0,2)")
    assert (fleet.step(200).where(0), fleet.goal(goal_id).reason) == ("(0,2)", "robot0 stays there")
    fleet.go(0, "(20,4)")
    assert fleet.finish().where(1) == "(0,2)"


def test_others_go_round_a_robot_that_holds():
    fleet = idle_fleet(HALL, "(5,2)", "(0,2)")
    fleet.go(0, "(5,2)", hold=True)
    fleet.go(1, "(10,2)")
    assert fleet.step(16).where(1) == "(10,2)"


@pytest.mark.parametrize("hold", [False, True])
def test_no_goal_is_passed_over_without_bound(hold):
    """Two robots beside the place ask for it again and again."""
    fleet = idle_fleet(HALL, "(29,2)", "(1,0)", "(1,4)")
    fleet.go(1, "(0,2)", dwell_s=4.0)
    fleet.go(0, "(0,2)", goal_id="old", hold=hold)
    for _ in range(80):
        for robot in {1, 2} - fleet.executor.state.goals.queues.keys():
            fleet.go(robot, f"(1,{4 * robot - 4})", queue=True)
            fleet.go(robot, "(0,2)", queue=True, dwell_s=4.0)
        if "old" in reached(fleet.step()):
            return
    pytest.fail(fleet.goal("old").reason)


def test_a_robot_whose_goal_is_behind_a_closed_door_waits_near_it_and_out_of_the_way():
    fleet = fleet_on(FACTORY, "belt", "bay")
    fleet.do("close", "door")
    goal_id = fleet.go(0, "store")
    assert fleet.step(40).goal(goal_id).state == "blocked"
    assert fleet.executor.state.graph.reserved_points(0)[0][0] >= 16
    fleet.go(1, "belt")
    assert fleet.step(30).where(1) == "belt"
    fleet.do("reopen", "door")
    assert fleet.finish().where(0) == "store"


def test_the_replanner_is_suspected_only_once_a_goal_has_long_had_no_route():
    fleet = idle_fleet(HALL, "(0,0)")
    fleet.searches = False
    goal_id = fleet.go(0, "(9,0)")
    assert fleet.step().goal(goal_id).reason == "its route is being planned"
    assert fleet.step(6).goal(goal_id).reason.endswith("check that the replanner runs")
