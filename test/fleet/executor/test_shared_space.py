"""Where zones, cut lanes and pass-through points meet closures, joining and launches."""

from dataclasses import replace
from itertools import pairwise

import pytest

from ses_ros.files.text import Text
from ses_ros.fleet.executor.startup import next_executor
from ses_ros.fleet.live_messages import Presence, Tail
from ses_ros.fleet.messages import Progress, RobotProgress, Tracking
from ses_ros.site.layout import lay_out, without_jams
from ses_ros.site.roadmap import Edge, Node, Roadmap
from ses_ros.site.traffic import Role
from support.fleet_plans import fleet_plan
from support.live_harness import LiveHarness, fleet_on, idle, idle_fleet
from support.zone_cases import GAP_M


def lanes_through(places, *chains, mutex="", piece_m=0.0, one_way=False):
    """Each place is a letter, and P is a pass-through point."""
    roadmap = Roadmap(Text("site", ""))
    for name, at in places.items():
        role = Role.PASS_THROUGH if name == "P" else Role.PLAIN
        roadmap.add_node(name, Node(name, at, role), None, "mutex" * (name in mutex))
    for chain in chains:
        for ends in pairwise(roadmap.number(name, None) for name in chain):
            roadmap.add_edge(*ends, Edge())
            if not one_way:
                roadmap.add_edge(*ends[::-1], Edge())
    return lay_out(roadmap, GAP_M, piece_m, 1.0)


def in_a_row(names):
    return {name: (2.0 * n, 0.0) for n, name in enumerate(names)}


def long_lane(piece_m):
    return lanes_through({"a": (0, 0), "b": (12, 0)}, "ab", piece_m=piece_m)


# The lane from b to c passes 0.2 m from x.
PASSING = lanes_through(in_a_row("abcd") | {"x": (3, 0.2), "y": (3, 4)}, "abcd", "xyd")
# x shares a mutex with b, c, d and e, but lies far from them.
BLOCK = lanes_through(in_a_row("abcdefg") | {"x": (0, 4)}, "xabcdefg", mutex="bcdex")
DOOR = lanes_through(in_a_row("abcfgPde"), "abcfgPde")


def put_down(fleet, name, place):
    fleet.standing[name] = fleet.position(place)
    fleet.do("add", name)
    return fleet


def launched_again(fleet, offered=None):
    again = LiveHarness(offered or fleet.offered, fleet.store)
    again.standing = fleet.standing
    return again


def test_nothing_is_released_over_a_closed_place_on_a_lane_that_only_passes_it():
    fleet = idle_fleet(PASSING, "a")
    fleet.do("close", "x")
    goal_id = fleet.go(0, "d")
    assert "c" not in fleet.step(20).visited.get(0, ())
    assert fleet.goal(goal_id).state == "blocked"
    fleet.do("reopen", "x")
    assert fleet.finish().where(0) == "d"


def test_closing_a_place_names_the_robot_that_is_released_past_it():
    fleet = idle_fleet(PASSING, "b")
    fleet.go(0, "d")
    fleet.search()
    assert fleet.do("close", "x") == ("x", ["robot0"])


def test_closing_a_place_names_the_robot_that_stands_too_close_and_lets_it_leave():
    fleet = idle_fleet(lanes_through(in_a_row("ab") | {"x": (-0.7, 0)}, "xab"), "a")
    assert fleet.do("close", "x") == ("x", ["robot0"])
    fleet.go(0, "b")
    assert fleet.finish().where(0) == "b"


@pytest.mark.parametrize(("start", "named"), [("a-b.2", ["robot0"]), ("a", [])])
def test_closing_a_cut_lane_names_the_robot_that_stands_in_it(start, named):
    assert idle_fleet(long_lane(3.0), start).do("close", "a", "b")[1] == named


@pytest.mark.parametrize(("before_m", "after_m"), [(0.0, 3.0), (6.0, 3.0)])
def test_a_lane_stays_closed_when_the_next_launch_cuts_it_finer(before_m, after_m):
    fleet = idle_fleet(long_lane(before_m), "a")
    fleet.do("close", "a", "b")
    fleet = launched_again(fleet, idle(long_lane(after_m), 1)).step()
    fleet.go(0, "b")
    assert fleet.step(20).where(0) == "a"
    fleet.do("reopen", "a", "b")
    assert not fleet.executor.state.closures
    assert fleet.finish().where(0) == "b"


def test_a_lane_stays_closed_when_the_next_launch_has_a_place_on_it():
    fleet = idle_fleet(long_lane(0.0), "a")
    fleet.do("close", "a", "b")
    edited = lanes_through({"a": (0, 0), "b": (12, 0), "m": (5, 0)}, "amb")
    state = launched_again(fleet, idle(edited, 1)).executor.state
    assert {each.names for each in state.closures.listed(state.site)} == {
        ("a", "m"),
        ("b", "m"),
    }


def test_a_launch_after_a_loaded_plan_does_not_go_on_with_lanes_that_the_roadmap_has_lost():
    def on(lanes):
        live = idle(lanes, 1)
        return replace(live, plan=replace(live.plan, site=lanes.site))

    corners = {"a": (0, 0), "b": (4, 0), "c": (2, 3)}
    lanes, edited = (lanes_through(corners, "abca", one_way=one_way) for one_way in (False, True))
    fleet = LiveHarness(on(lanes))
    fleet.standing["robot0"] = corners["a"]
    loaded = fleet_plan([[corners["a"], corners["b"]]])
    loaded = replace(loaded, plan=replace(loaded.plan, site=lanes.site), lanes=lanes)
    fleet.executor = next_executor(fleet.step().executor, loaded, fleet.now)
    fleet.standing["robot0"] = corners[fleet.step().finish().where(0)]
    assert launched_again(fleet).executor.state.given.plan_id == fleet.executor.state.given.plan_id
    fleet = launched_again(fleet, on(edited)).step()
    fleet.go(0, "a")
    assert fleet.finish().visited[0] == ["c", "a"]


def spur(apart_m):
    """It has a lane in and a lane out, and a place to turn at its end."""
    places = {"i": (3, 0), "j": (6, 0), "e": (9, 0), "k": (6, apart_m), "o": (3, apart_m)}
    ring = {"a": (0, -3), "b": (0, 3), "c": (-3, 0), "x": (-6, 2), "y": (-6, -2), "z": (-6, 0)}
    return lanes_through(places | ring, "aijekobca", "cxc", "cyc", "czc", one_way=True)


@pytest.mark.parametrize(("lay", "is_served"), [(without_jams, True), (lambda same: same, False)])
def test_no_robot_follows_another_into_a_spur_that_neither_could_then_leave(lay, is_served):
    fleet = idle_fleet(lay(spur(0.6)), "e", "a")
    fleet.go(1, "j")
    fleet.step(20).go(0, "x")
    assert (fleet.step(60).where(0) == "x") == is_served


def test_a_spur_with_room_to_pass_gets_no_further_zone():
    assert without_jams(lanes := spur(3.0)) is lanes


def test_a_robot_leaves_a_mutex_in_which_another_waits_to_join():
    fleet = idle_fleet(BLOCK, "b")
    put_down(fleet, "robot1", "x").step()
    fleet.go(0, "g")
    assert (fleet.step(20).where(0), fleet.where(1)) == ("g", "x")


def test_a_launch_goes_on_while_a_robot_waits_to_join_in_a_mutex_that_another_holds():
    fleet = idle_fleet(BLOCK, "b", "x").step(5)
    assert fleet.executor.state.presence("robot1") is Presence.JOINING
    assert "robot0 holds space that x shares" in fleet.state(1).detail
    fleet.go(0, "g")
    assert (fleet.step(20).where(0), fleet.where(1)) == ("g", "x")


def test_a_launch_waits_while_a_robot_that_is_to_join_stands_beside_what_another_holds():
    fleet = idle_fleet(PASSING, "b")
    fleet.go(0, "d")
    fleet.search()
    fleet = launched_again(put_down(fleet, "robot1", "x")).step(10)
    assert (fleet.status().state, fleet.permissions) == ("halted", {})
    assert "robot0 holds space that x shares" in fleet.status().detail


@pytest.mark.parametrize("searches", [True, False])
def test_no_robot_enters_a_pass_through_point_whose_way_out_is_closed(searches):
    fleet = idle_fleet(DOOR, "a")
    fleet.go(0, "e")
    fleet.search()
    fleet.step().searches = searches
    assert fleet.do("close", "d")[1] == []
    assert "P" not in fleet.step(20).visited[0]
    fleet.searches = True
    fleet.do("reopen", "d")
    assert fleet.finish().where(0) == "e"


def test_no_robot_enters_a_pass_through_point_whose_way_out_passes_a_stray():
    fleet = idle_fleet(DOOR, "a", "e")
    fleet.go(0, "d")
    fleet.search()
    fleet.searches = False
    stray = RobotProgress("robot1", 1, 1, Tracking.OFF_ROUTE, False, 12.5, 1.0)
    for sequence in range(100, 110):
        graph = fleet.executor.state.graph
        own = RobotProgress(
            "robot0",
            *[graph.released[0]] * 2,
            Tracking.ON_ROUTE,
            False,
            *graph.reserved_points(0)[-1],
        )
        fleet.send(Progress(fleet.executor.state.given.plan_id, 1, sequence, (stray, own)))
    assert fleet.executor.state.graph.reserved_names(0) == ("g",)
    assert "robot1 has strayed" in fleet.state(0).detail


def test_a_new_route_may_not_end_at_a_pass_through_point():
    fleet = idle_fleet(DOOR, "g")
    tail = Tail(0, fleet.executor.state.graph.moves[0] + 1, (DOOR.by_name["P"],))
    assert not fleet.splice(tail)
    assert fleet.splice(tail._replace(locations=(*tail.locations, DOOR.by_name["d"])))


def test_a_route_may_not_be_cut_back_to_a_pass_through_point():
    fleet = idle_fleet(DOOR, "g")
    fleet.do("pause", True)
    first = fleet.executor.state.graph.moves[0] + 1
    assert fleet.splice(Tail(0, first, (DOOR.by_name["P"], DOOR.by_name["d"])))
    assert not fleet.splice(Tail(0, first + 1))
    assert fleet.splice(Tail(0, first))


SHARP_DOOR = """
places: {a: [0, 0], door: {at: [2.5, 0], pass_through: true}, b: [0.7, 1.8], c: [-3, 0],
         u: [-3, -6], v: [3, -6], w: [9, -6]}
lanes: [{through: [a, door, b, c, a], one_way: true}, [c, u, v, w]]
"""


@pytest.mark.parametrize("cause", ["breakdown", "closure"])
def test_a_robot_that_is_stuck_at_a_pass_through_point_stops_no_other_goal(cause):
    fleet = fleet_on(SHARP_DOOR, "a", "v").step(2)
    stuck = fleet.go(0, "b")
    fleet.search()
    assert fleet.executor.state.graph.reserved_names(0) == ("a", "door")
    if cause == "closure":
        fleet.do("close", "b")
    else:
        fleet.stalled.add(0)
    other = fleet.step(40).go(1, "w")
    assert fleet.step(10).goal(other).state == "reached"
    fleet.stalled.clear()
    fleet.do("reopen", "b")
    assert fleet.finish().goal(stuck).state == "reached"
