import pytest

from ses_ros.errors import InputError
from ses_ros.fleet.executor import commands
from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.messages import Progress, RobotProgress, Tracking
from ses_ros.fleet.settings import RobotSettings, Rules
from support.live_harness import LiveHarness, floor_of, idle_fleet, planned

RING = floor_of("........", ".@@@@@@.", "........")
HALL = floor_of(*["........"] * 5)


def test_others_go_round_a_dead_robot_and_its_place_is_used_again_once_it_is_removed():
    fleet = idle_fleet(
        floor_of("........", ".@@@@@@.", "........", ".@@@@@@@"), "(3,0)", "(1,0)", "(0,0)"
    )
    own = fleet.go(0, "(7,2)")
    fleet.step().silent.add(0)
    fleet.go(1, "(7,0)")
    there = fleet.go(2, "(4,0)")
    assert fleet.step(90).where(1) == "(7,0)"
    assert (fleet.where(0), fleet.goal(there).state) == ("(4,0)", "blocked")
    assert "robot0" in fleet.goal(there).reason
    fleet.do("remove", "robot0")
    assert (fleet.goal(own).state, fleet.goal(own).reason) == ("cancelled", "robot0 was removed")
    assert fleet.restart().finish().where(2) == "(4,0)"
    assert [each.robot for each in fleet.status().robots] == ["robot1", "robot2"]


def test_a_robot_that_is_removed_while_it_is_still_seen_keeps_what_it_holds():
    fleet = idle_fleet(RING, "(3,0)", "(0,0)")
    fleet.go(0, "(7,2)")
    fleet.step().stalled.add(0)
    held = fleet.executor.state.graph.reserved_names(0)
    fleet.executor.obey(commands.remove, "robot0")
    assert fleet.commit().withdrawn == ["robot0"]
    del fleet.permissions["robot0"]
    fleet.go(1, held[0])
    assert fleet.restart().step(60).executor.state.graph.reserved_names(0) == held
    assert (fleet.state(0).state, fleet.permissions.get("robot0")) == ("leaving", None)
    fleet.silent.add(0)
    assert fleet.finish().where(1) == held[0]


@pytest.mark.parametrize(
    ("at", "presence"), [("3.5,2.5", Presence.GONE), ("5.5,2.5", Presence.LEAVING)]
)
def test_a_robot_at_rest_becomes_an_obstacle_only_where_it_is_seen(at, presence):
    fleet = idle_fleet(RING, "(3,0)")
    fleet.do("remove", "robot0", at)
    assert fleet.step().executor.state.presence("robot0") is presence


def test_an_obstacle_between_two_places_closes_both_until_it_is_taken_away():
    fleet = idle_fleet(RING, "(3,0)", "(0,0)")
    fleet.silent.add(0)
    fleet.step().do("remove", "robot0", "4.0,2.5")
    goals = [fleet.go(1, place, queue=True) for place in ("(5,0)", "(4,0)")]
    assert [fleet.restart().step(40).goal(each).state for each in goals] == ["reached", "blocked"]
    assert not {"(3,0)", "(4,0)"} & set(fleet.visited[1])
    fleet.do("remove", "robot0")
    assert fleet.finish().where(1) == "(4,0)"


def test_the_reply_names_robots_that_are_released_close_to_an_obstacle():
    fleet = idle_fleet(RING, "(7,2)", "(0,0)")
    fleet.go(1, "(7,0)")
    assert fleet.step().do("remove", "robot0", "(3,0)") == ["robot1"]


def test_routes_are_changed_first_and_then_a_robot_joins_and_gets_a_goal():
    fleet = idle_fleet(HALL, "(0,2)")
    fleet.go(0, "(7,2)")
    assert "(6,2)" in fleet.step().route(0)
    fleet.do("add", "robot1")
    goal_id = fleet.go(1, "(0,0)")
    assert (fleet.step().state(1).state, fleet.state(0).state) == ("joining", "moving")
    fleet.standing["robot1"], fleet.searches = fleet.position("(6,2)"), False
    assert fleet.step(20).executor.state.presence("robot1") is Presence.JOINING
    assert "(6,2)" not in fleet.visited[0]
    fleet.searches = True
    assert (fleet.finish().where(0), fleet.goal(goal_id).state) == ("(7,2)", "reached")


@pytest.mark.parametrize("at", [(0.5, 2.5), (4.0, 2.0)], ids=["held", "between places"])
def test_a_robot_does_not_join_on_a_place_that_is_held_or_on_none(at):
    fleet = idle_fleet(HALL, "(0,2)")
    fleet.do("add", "robot1")
    fleet.standing["robot1"] = at
    assert fleet.step(9).state(1).state == "joining"
    assert "the nearest is" in fleet.state(1).detail


def test_a_robot_that_comes_back_is_placed_by_new_reports_alone_and_its_index_rises():
    fleet = idle_fleet(HALL, "(0,2)")
    fleet.go(0, "(3,2)")
    old = fleet.finish().permissions["robot0"]
    fleet.silent.add(0)
    fleet.step().do("remove", "robot0")
    fleet.do("add", "robot0")
    index = old.released_index
    late = RobotProgress("robot0", index, index, Tracking.ON_ROUTE, False, *old.points[-1])
    fleet.send(Progress(1, 1, next(fleet._sequence), (late,)))
    assert fleet.executor.state.presence("robot0") is Presence.JOINING
    fleet.silent.clear()
    fleet.standing["robot0"] = fleet.position("(6,4)")
    new = fleet.restart().step().permissions["robot0"]
    assert new.supersedes(old)
    assert (new.plan_id, new.locations) == (old.plan_id, ("(6,4)",))


def test_a_launch_goes_on_without_a_robot_that_is_removed():
    fleet = LiveHarness(planned(HALL, [[(0, 0), (1, 0)], [(0, 2), (1, 2)]]))
    fleet.silent.add(1)
    assert fleet.step(9).status().state == "halted"
    fleet.do("remove", "robot1")
    assert fleet.finish().status().state == "finished"


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("", "printable"),
        ("a\0", "printable"),
        ("x" * 201, "printable"),
        ("robot0!", "share the topic"),
    ],
)
def test_a_bad_name_is_refused(name, reason):
    fleet = idle_fleet(HALL, "(0,2)")
    with pytest.raises(InputError, match=reason):
        fleet.do("add", name)
    assert fleet.executor.state.roster.robots == ("robot0",)


def test_no_robot_can_join_by_poses_that_count_from_its_start():
    rules = Rules(RobotSettings(pose_frame="start"))
    with pytest.raises(InputError, match="poses in the map frame"):
        LiveHarness(planned(HALL, [[(0, 0)]]), rules=rules).do("add", "ada")


def test_a_delay_of_a_robot_that_has_yet_to_join_is_refused_for_that_reason():
    fleet = idle_fleet(floor_of("...."), "(0,0)")
    fleet.do("add", "late")
    with pytest.raises(InputError, match="late has yet to join"):
        fleet.executor.report_delay("late", 5)
