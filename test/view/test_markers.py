import math
import random
from dataclasses import replace

import numpy as np
import pytest

from ses_ros.fleet.live_messages import GoalState, Presence, Roster, RoutesLeft
from ses_ros.fleet.state.closures import Closure
from ses_ros.view.floor_markers import GOAL_COLOURS
from ses_ros.view.markers import FleetPicture
from ses_ros.view.shapes import STATE_COLOURS
from support.live_harness import floor_of, idle
from support.records import crossing_record
from support.zone_cases import random_lanes

PLAN = crossing_record().plan
# The location 3 * y + x lies at (x + 0.5, 1.5 - y).
IDLE = idle(floor_of("...", "..."), 2)


def layer(picture, name):
    return [shape for shape in picture.shapes() if shape.layer == name]


def robots(picture):
    states = {colour: state for state, colour in STATE_COLOURS.items()}
    return {states[shape.colour]: shape.points for shape in layer(picture, "robots")}


def test_before_anything_is_heard_robots_are_unseen_at_their_starts():
    picture = FleetPicture(PLAN, 0.25)
    assert robots(picture) == {"unseen": ((0, 2), (2, 4))}
    assert [shape.text for shape in layer(picture, "names")] == ["Ada", "Max"]
    assert not layer(picture, "released")


def test_the_route_splits_where_the_permission_ends():
    picture = FleetPicture(PLAN, 0.25)
    picture.see_pose(0, (0.5, 2.0))
    picture.see_progress([0, 2], [1, 2])
    assert [shape.points for shape in layer(picture, "released")] == [((0.5, 2), (2, 2))]
    assert [shape.points for shape in layer(picture, "remaining")] == [((2, 2), (4, 2))]


def test_only_a_waiting_robot_points_at_another():
    picture = FleetPicture(PLAN, 0.25)
    picture.see_status("Ada", "off_route", "", (1.0, 3.0))
    picture.see_status("Max", "waiting", "Ada", (2.0, 4.0))
    assert robots(picture) == {"waiting": ((2, 4),), "fault": ((1, 3),)}
    assert [shape.points for shape in layer(picture, "waits_for")] == [((2, 4), (1, 3))]
    picture.see_status("Max", "moving", "Ada", (2.0, 4.0))
    assert not layer(picture, "waits_for")


def test_a_sound_pose_beats_the_status_and_nonsense_changes_nothing():
    picture = FleetPicture(PLAN, 0.25)
    picture.see_pose(0, (0.5, 2.0))
    before = picture.shapes()
    picture.see_pose(0, (math.nan, 0.0))
    picture.see_status("Max", "unseen", "", (0.0, 0.0))
    picture.see_status("Nobody", "moving", "", (0.0, 0.0))
    assert picture.shapes() == before
    picture.see_status("Ada", "moving", "", (0.1, 2.0))
    assert robots(picture)["moving"] == ((0.5, 2),)


def test_a_turned_wall_is_two_triangles_that_face_up():
    plan = replace(PLAN, walls_m=np.array([(10, 5, 4, 2, math.pi / 2)]))
    (walls,) = layer(FleetPicture(plan, 0.25), "map")
    assert {tuple(np.round(point)) for point in walls.points} == {(9, 3), (11, 3), (11, 7), (9, 7)}
    triangles = np.reshape(walls.points, (2, 3, 2))
    assert np.linalg.det(triangles[:, 1:] - triangles[:, :1]) / 2 == pytest.approx([4, 4])


def live_routes(firsts, offsets, locations):
    arrays = (np.array(each, np.int32) for each in (firsts, offsets, locations, []))
    return RoutesLeft(1, 1, *arrays)


def test_a_robot_without_a_route_is_drawn_only_once_it_is_seen():
    picture = FleetPicture(IDLE.plan, 0.25)
    picture.see_status("robot0", "joining", "", (0.0, 0.0))
    assert picture.shapes() == []
    picture.see_status("robot0", "joining", "", (0.5, 1.5))
    assert robots(picture) == {"joining": ((0.5, 1.5),)}
    assert [shape.text for shape in layer(picture, "names")] == ["robot0\njoining"]


def test_live_routes_are_drawn_whatever_is_heard_first():
    picture = FleetPicture(IDLE.plan, 0.25)
    picture.see_pose(0, (0.5, 1.5))
    picture.see_routes(live_routes([40, 1], [0, 4, 4], [0, 1, 2, 5]))
    assert not layer(picture, "remaining")
    picture.see_lanes(IDLE.lanes)
    assert len(layer(picture, "lanes")[0].points) == 2 * 7
    for progress, released, remaining in (
        (([38], [39]), [], [((0.5, 1.5), (2.5, 1.5), (2.5, 0.5))]),
        (([40], [41]), [((0.5, 1.5), (1.5, 1.5))], [((1.5, 1.5), (2.5, 1.5), (2.5, 0.5))]),
        (([50, 0, 0], [52, 0, 0]), [], []),
    ):
        picture.see_progress(*progress)
        assert [shape.points for shape in layer(picture, "released")] == released
        assert [shape.points for shape in layer(picture, "remaining")] == remaining


def test_a_robot_that_has_gone_vanishes_and_may_come_back_elsewhere():
    picture, roster = FleetPicture(PLAN, 0.25), Roster.of(1, PLAN)
    picture.see_pose(0, (0.5, 2.0))
    picture.see_status("Max", "waiting", "Ada", (2.0, 4.0))
    picture.see_roster(roster.changed("Ada", Presence.GONE))
    picture.see_pose(0, (0.5, 2.0))
    picture.see_status("Ada", "leaving", "", (0.5, 2.0))
    assert robots(picture) == {"waiting": ((2, 4),)}
    assert [shape.number for shape in layer(picture, "remaining")] == [1]
    assert not layer(picture, "waits_for")
    picture.see_roster(roster.changed("Eva", Presence.JOINING))
    picture.see_status("Ada", "idle", "", (4.0, 2.0))
    picture.see_status("Eva", "holding", "", (2.0, 0.0))
    assert robots(picture) == {"waiting": ((2, 4),), "idle": ((4, 2),), "holding": ((2, 0),)}


def test_open_goals_are_drawn_by_their_state():
    picture = FleetPicture(PLAN, 0.25)
    states = ("reached", "driving", "blocked", "failed")
    picture.floor.see_goals([GoalState("", "Ada", "", x, 1, s) for x, s in enumerate(states)])
    drawn = {shape.colour: tuple(np.mean(shape.points, 0)) for shape in layer(picture, "goals")}
    assert drawn == {GOAL_COLOURS["driving"]: (1, 1), GOAL_COLOURS["blocked"]: (2, 1)}


def test_closures_and_obstacles_are_drawn_while_they_last():
    picture = FleetPicture(PLAN, 0.25)
    before = picture.shapes()
    picture.floor.see_closures(
        [
            Closure("place", ("hall",), ((2, 2),)),
            Closure("lane", ("hall", "east"), ((2, 2), (4, 2))),
            Closure("obstacle", ("Eva",), ((7, 7),)),
        ]
    )
    (lines,) = layer(picture, "closures")
    assert {(1.75, 1.75), (3.25, 2.25), (2, 2), (4, 2)} < set(lines.points)
    name, cubes = layer(picture, "obstacles")
    assert (name.text, cubes.points) == ("Eva", ((7, 7),))
    picture.floor.see_closures([])
    assert picture.shapes() == before


def test_a_banner_above_the_site_says_that_the_fleet_is_paused_or_halted():
    picture = FleetPicture(PLAN, 0.25)
    picture.floor.see_fleet("halted", "the disk is full")
    (banner,) = layer(picture, "fleet")
    assert banner.text == "HALTED: the disk is full"
    assert banner.points[0][1] > 4
    picture.floor.see_fleet("running", "")
    assert not layer(picture, "fleet")


def test_a_roadmap_s_lanes_and_places_show_beside_walls_but_a_grid_s_do_not():
    walled = replace(IDLE.plan, walls_m=np.array([[9.0, 9.0, 1.0, 1.0, 0.0]]))
    picture = FleetPicture(walled, 0.25)
    picture.see_lanes(IDLE.lanes)
    assert not layer(picture, "lanes") + layer(picture, "places")
    picture.see_lanes(lanes := random_lanes(random.Random(1), 3, 20, piece_m=1.5))
    assert len(layer(picture, "lanes")[0].points) == 2 * len(lanes.pairs) > 4
    assert [shape.text for shape in layer(picture, "places")] == ["n0", "n1", "n2"]
