"""On a site that is called well-formed all goals are served. Elsewhere the status says why not."""

import pytest

from ses_ros.fleet.state.promise import describe_jam, describe_site
from ses_ros.site.well_formed import capacity, frozen_pairs
from support.live_harness import drawn, fleet_on

BEHIND_A_DOOR = """\
places:
  {left: [-1.5, 4], right: [1.5, 4], door: {at: [0, 3], pass_through: true},
   hall: [0, 0], east: [4, 0], west: [-4, 0], south: [0, -4]}
lanes: [[left, door, right], [door, hall, south], [west, hall, east]]
"""
WITH_AN_EXIT = """\
places: {a: [-6, 0], b: [2, 0], c: [6, 0], d: [8, 0], bay 1: [6, 2], bay 2: [6, -2], exit: [2, 2]}
lanes: [[a, b, c, d], [bay 1, c, bay 2], {through: [b, exit], one_way: true}]
"""
WITH_A_TRAP = """\
places:
  {west: [0, 0], mid: [4, 0], east: [8, 0], end: [12, 0],
   bay: {at: [8, 6], parking: true}, trap: {at: [4, -2], parking: true}}
lanes: [[west, mid, east, end], [east, bay], {through: [mid, trap], one_way: true}]
"""
CLOSE_BAYS = """\
places: {bay 1: [0, 0], bay 2: [0.9, 0], a: [-2, 3], b: [3, 3], c: [-5, 3], d: [6, 3], e: [3, 6]}
lanes: [[bay 1, a], [bay 2, b], [c, a, b, d], [b, e]]
"""
TIGHT_LOOPS = """\
places:
  {a: [0, 3.5], b: [7.5, 2.5], c: [3, 3.5], d: [1.5, 3], e: [0, 6], f: [0.5, 2], g: [5.5, 4],
   h: [8.5, 1.5], i: [2.5, 4.5], bay 1: {at: [4.38, 1.83], parking: true},
   bay 2: {at: [6.59, 5.54], parking: true}}
lanes:
  - {through: [a, c, e, i, b, a], one_way: true}
  - {through: [e, d, a], one_way: true}
  - {through: [e, a], one_way: true}
  - [h, b, g, bay 2]
  - [c, bay 1]
  - [d, f]
"""


def serve(fleet, *goals):
    for robot, place in goals:
        goal_id = fleet.go(robot, place)
        fleet.until(lambda goal_id=goal_id: fleet.goal(goal_id).state == "reached")


def test_robots_that_shut_each_other_in_are_named_when_they_join_and_in_the_status():
    fleet = fleet_on(BEHIND_A_DOOR, "left", "right")
    (warning,) = describe_jam(fleet.executor.state)
    assert "these robots block each other: robot0 at left" in warning.text
    goal_id = fleet.go(0, "east")
    goal = fleet.step(10).goal(goal_id)
    assert goal.state == "blocked"
    assert goal.reason.startswith("these robots block each other")
    assert "robot0" in goal.reason
    assert "robot1" in goal.reason


def test_places_on_which_two_robots_would_be_shut_in_are_known_beforehand():
    lanes = drawn(BEHIND_A_DOOR, 2).lanes
    assert [set(map(lanes.site.name, pair)) for pair in frozen_pairs(lanes)] == [{"left", "right"}]


def test_no_robot_makes_way_down_a_one_way_lane_to_an_exit():
    serve(fleet_on(WITH_AN_EXIT, "a", "b"), (0, "d"), (1, "a"))


@pytest.mark.parametrize("starts", [("bay", "mid"), ("end", "west"), ("mid", "east")])
def test_no_robot_makes_way_into_a_parking_place_that_it_cannot_leave(starts):
    fleet = fleet_on(WITH_A_TRAP, *starts)
    serve(fleet, (0, "west"), (1, "mid"), (0, "end"), (1, "west"))
    assert all("trap" not in visited for visited in fleet.visited.values())


def test_a_robot_is_still_sent_into_a_trap_if_that_is_its_goal():
    serve(fleet_on(WITH_A_TRAP, "west", "end"), (0, "trap"), (1, "west"))


def test_a_robot_can_be_sent_away_from_a_neighbour_that_waits_to_join():
    fleet = fleet_on(CLOSE_BAYS, "bay 1", "bay 2").step(3)
    assert not fleet.executor.state.graph.is_on_floor(1)
    serve(fleet, (0, "c"), (1, "d"))


def test_no_more_robots_are_promised_than_can_never_jam():
    said = describe_site(drawn(TIGHT_LOOPS, 3).lanes, 3).text
    assert "well-formed for 2 robots, but may not be for 3" in said
    assert "may block each other for good" in said


def grid(size):
    names = [[f"n{x}_{y}" for y in range(size)] for x in range(size)]
    places = (f"n{x}_{y}: [{3 * x}, {3 * y}]" for x in range(size) for y in range(size))
    lanes = (f"[{', '.join(line)}]" for line in (*names, *zip(*names, strict=True)))
    return drawn(f"places: {{{', '.join(places)}}}\nlanes: [{', '.join(lanes)}]", 1).lanes


def test_a_larger_site_is_well_formed_for_no_fewer_robots():
    assert capacity(grid(50)).robots > capacity(grid(22)).robots >= 154
