import math

import pytest

from ses_ros.errors import InputError
from ses_ros.fleet.executor.commands import GoalRequest
from ses_ros.fleet.state import goals
from support.live_harness import LiveHarness, floor_of, idle, idle_fleet, planned

HALL = floor_of(*["........"] * 3)
SIDING = floor_of("......", "@@@.@@")
TWO_ROOMS = floor_of("...@..", "...@..")


def endings(fleet):
    return [(goal.place, goal.state) for goal in fleet.ended]


def test_an_idle_fleet_starts_where_it_is_seen_and_moves_nobody_until_all_are():
    fleet = LiveHarness(idle(HALL, 2))
    fleet.standing["robot0"] = fleet.position("(2,1)")
    fleet.go(0, "(7,1)")
    assert not fleet.step(5).permissions
    assert (fleet.status().state, fleet.state(1).state) == ("halted", "joining")
    fleet.standing["robot1"] = fleet.position("(0,0)")
    assert (fleet.finish().where(0), fleet.where(1), fleet.status().state) == (
        "(7,1)",
        "(0,0)",
        "idle",
    )


def test_a_goal_replaces_the_others_unless_it_is_queued():
    fleet = idle_fleet(HALL, "(0,0)")
    fleet.go(0, "(7,0)")
    fleet.go(0, "(7,2)", queue=True)
    fleet.step(2).go(0, "(0,2)")
    fleet.go(0, "(3,1)", queue=True)
    assert [goal.state for goal in fleet.step().status().goals[1:]] == ["driving", "queued"]
    assert endings(fleet.finish()) == [
        *(("(7,2)", "cancelled"), ("(7,0)", "cancelled")),
        *(("(0,2)", "reached"), ("(3,1)", "reached")),
    ]
    assert "(7,0)" not in fleet.visited[0]
    assert fleet.executor.state.given.plan_id == 1


def test_the_expected_arrival_is_that_at_the_goal():
    fleet = idle_fleet(HALL, "(0,0)")
    fleet.go(0, "(7,0)")
    (goal,) = fleet.step(3).status().goals
    assert 4 <= goal.expected_arrival_s <= 7


def test_nothing_is_released_past_a_goal_until_its_dwell_is_over_even_for_a_new_goal():
    fleet = idle_fleet(SIDING, "(1,0)", "(0,0)")
    first = fleet.go(0, "(2,0)", dwell_s=20.0)
    fleet.go(1, "(2,0)")
    fleet.until(lambda: fleet.goal(first).state == "reached").go(0, "(5,0)")
    assert fleet.restart().step(18).permissions["robot0"].locations == ("(2,0)",)
    assert (fleet.state(0).state, endings(fleet)) == ("dwelling", [("(2,0)", "reached")])
    assert (fleet.finish().where(0), fleet.where(1)) == ("(5,0)", "(2,0)")


@pytest.mark.parametrize("release", ["goal", "cancel"])
def test_a_robot_holds_its_goal_until_the_next_or_a_cancel_and_another_waits_in_turn(release):
    fleet = idle_fleet(HALL, "(3,1)", "(0,0)")
    fleet.go(0, "(4,1)", hold=True)
    second = fleet.step(3).go(1, "(4,1)")
    assert fleet.restart().step(200).state(0).state == "holding"
    assert (fleet.goal(second).state, fleet.goal(second).reason) == (
        "waiting",
        "robot0 stays there",
    )
    fleet.go(0, "(7,2)") if release == "goal" else fleet.do("cancel", "robot0")
    assert fleet.finish().where(1) == "(4,1)"


@pytest.mark.parametrize(("make_way", "state"), [(True, "reached"), (False, "waiting")])
def test_an_idle_robot_is_moved_aside_unless_that_is_forbidden(make_way, state):
    fleet = idle_fleet(SIDING, "(0,0)", "(2,0)", make_way=make_way)
    goal_id = fleet.go(0, "(5,0)")
    assert fleet.step(30).goal(goal_id).state == state
    assert fleet.where(1) == ("(3,1)" if make_way else "(2,0)")


def test_a_goal_where_the_robot_stands_is_reached_at_once_and_replaces_its_route():
    fleet = idle_fleet(HALL, "(0,0)")
    fleet.executor.set_paused(paused=True)
    fleet.go(0, "(7,0)")
    assert len(fleet.step().route(0)) == 8
    assert fleet.goal(fleet.go(0, "(0,0)")).state == "reached"
    assert fleet.route(0) == ["(0,0)"]


def test_a_goal_that_the_robot_is_released_beyond_needs_another_visit():
    fleet = idle_fleet(SIDING, "(0,0)")
    fleet.go(0, "(5,0)")
    assert fleet.step().permissions["robot0"].locations == ("(1,0)", "(2,0)", "(3,0)")
    fleet.go(0, "(2,0)")
    assert fleet.finish().visited[0] == ["(1,0)", "(2,0)", "(3,0)", "(2,0)"]


def test_after_a_cancel_a_robot_finishes_what_is_released_even_with_no_replanner():
    fleet = idle_fleet(HALL, "(0,0)")
    fleet.go(0, "(7,0)")
    fleet.step().searches = False
    assert fleet.do("cancel", "robot0") == 1
    assert (fleet.finish().where(0), endings(fleet)) == ("(3,0)", [("(7,0)", "cancelled")])


def test_with_the_replanner_dead_every_robot_finishes_the_route_that_it_has():
    fleet = idle_fleet(SIDING, "(0,0)", "(2,0)")
    fleet.go(0, "(5,0)")
    later = fleet.go(0, "(0,0)", queue=True)
    fleet.step().searches = False
    assert (fleet.step(30).where(0), fleet.goal(later).state) == ("(5,0)", "waiting")
    assert "replanner" in fleet.state(0).detail


def test_a_request_is_taken_once_also_after_its_end_and_a_restart():
    fleet = idle_fleet(HALL, "(0,0)")
    for _ in range(2):
        fleet.go(0, "(2,0)", goal_id="a", queue=True)
        fleet.go(0, "(0,0)", goal_id="b", queue=True)
        fleet.restart().step()
    fleet.finish().restart().go(0, "(2,0)", goal_id="a", queue=True)
    assert [goal.goal_id for goal in fleet.step(9).ended] == ["a", "b"]
    assert fleet.goal(fleet.do("go_to", GoalRequest("", "", "a"))).state == "reached"


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"robot": "ada"}, "no robot 'ada'"),
        ({"place": "dock"}, "no place 'dock'"),
        ({"place": ""}, "no place ''"),
        ({"place": "1,2,3"}, "no place '1,2,3'"),
        ({"place": "nan,1"}, "not a position"),
        ({"place": "1e300,1"}, "not a position"),
        ({"place": "3.1,1.5"}, r"no robot can stand at \(3.10, 1.50\)"),
        ({"place": "-2,1"}, "the nearest place is"),
        ({"place": "(5,1)"}, r"no way leads from .* to \(5,1\)"),
        ({"dwell_s": -1.0}, "dwell_s must be"),
        ({"dwell_s": math.nan}, "dwell_s must be"),
        ({"goal_id": "x" * 201}, "1 to 200 printable"),
        ({"goal_id": "a\nb"}, "1 to 200 printable"),
        ({"goal_id": "plan/robot0"}, "the plan's own"),
        ({"goal_id": "good"}, "another goal, of robot0"),
        ({"robot": "", "place": "", "goal_id": "other"}, "knows no goal 'other'"),
    ],
)
def test_a_bad_goal_fails_alone_with_its_reason(fields, reason):
    fleet = idle_fleet(TWO_ROOMS, "(0,0)")
    fleet.go(0, "(2,1)", goal_id="good")
    journal = fleet.store.data
    with pytest.raises(InputError, match=reason):
        fleet.do("go_to", GoalRequest(**{"robot": "robot0", "place": "(1,1)"} | fields))
    fleet.commit()
    assert fleet.store.data == journal
    assert endings(fleet.finish()) == [("(2,1)", "reached")]


@pytest.mark.parametrize("place", ["(2,1)", " ( 2 , 1 ) ", "2.5,0.5", "2.01, 0.99"])
def test_a_place_is_a_name_or_a_position_in_its_cell(place):
    fleet = idle_fleet(TWO_ROOMS, "(0,0)")
    assert fleet.goal(fleet.go(0, place)).place == "(2,1)"


def test_a_goal_that_a_robot_cannot_reach_from_where_it_joins_fails_and_the_next_goes_on():
    fleet = LiveHarness(idle(TWO_ROOMS, 1))
    fleet.go(0, "(5,1)")
    fleet.standing["robot0"] = fleet.position("(0,0)")
    fleet.step().go(0, "(1,1)", queue=True)
    assert endings(fleet.finish()) == [("(5,1)", "failed"), ("(1,1)", "reached")]


@pytest.mark.parametrize(
    ("limit", "taken"),
    [({"max_goals_a_robot": 7}, 14), ({"max_open_goals": 9}, 9), ({"max_requests_hz": 0.5}, 5)],
)
def test_a_flood_of_goals_meets_a_named_limit_and_a_robot_can_still_be_stopped(limit, taken):
    fleet, refusals = idle_fleet(HALL, "(0,0)", "(0,2)", **limit), []
    for number in range(50):
        try:
            fleet.go(number % 2, "(7,1)", queue=True)
        except InputError as error:
            refusals.append(str(error))
    assert len(refusals) == 50 - taken
    assert all(next(iter(limit)) in refusal for refusal in refusals)
    assert fleet.do("close", "(4,1)")[0] == "(4,1)"
    assert fleet.do("cancel", "robot0") + fleet.do("cancel", "robot1") == taken
    assert fleet.goal(fleet.step(2).go(0, "(7,1)")).state == "waiting"


def test_only_the_last_ended_goals_are_remembered(monkeypatch):
    monkeypatch.setattr(goals, "REMEMBERED_GOALS", 3)
    fleet = idle_fleet(HALL, "(0,0)")
    for number in range(9):
        fleet.go(0, "(0,0)", goal_id=str(number))
    assert list(fleet.restart().executor.state.goals.ended) == ["6", "7", "8"]


def test_no_goal_is_taken_or_announced_while_the_journal_cannot_be_written():
    fleet = idle_fleet(HALL, "(0,0)")
    fleet.store.full = True
    fleet.go(0, "(0,0)")
    assert (fleet.ended, fleet.status().goals) == ([], None)
    with pytest.raises(InputError, match="cannot write"):
        fleet.go(0, "(3,0)")
    fleet.store.full = False
    assert endings(fleet.step()) == [("(0,0)", "reached")]


DETOUR = [[(x, 0) for x in range(8)], [(0, 2), (1, 2), (2, 2), (2, 1), (3, 1), (3, 2), (4, 2)]]


def test_a_plan_keeps_its_routes_and_its_topics_until_a_goal_is_given():
    fleet = LiveHarness(planned(HALL, DETOUR)).step(2)
    assert (fleet.snapshot.live, fleet.executor.state.routes_are_live) == (None, False)
    fleet.go(0, "(7,2)", queue=True)
    assert fleet.snapshot.live
    assert fleet.finish().visited[1] == [f"({x},{y})" for x, y in DETOUR[1][1:]]
    assert [goal.goal_id for goal in fleet.ended][:2] == ["plan/robot1", "plan/robot0"]
    assert (fleet.where(0), fleet.status().state) == ("(7,2)", "finished")


@pytest.mark.parametrize(("reroute", "arrives"), [("auto", False), ("true", True)])
def test_a_plan_goes_round_a_dead_robot_only_by_asking_for_it(reroute, arrives):
    paths = [[(3, 0), (4, 0), (4, 1)], [(0, 0)] * 3 + [(x, 0) for x in range(8)]]
    fleet = LiveHarness(planned(HALL, paths), reroute=reroute)
    fleet.stalled.add(0)
    assert (fleet.step(100).where(1) == "(7,0)") == arrives
    fleet.stalled.clear()
    assert (fleet.finish().where(0), fleet.where(1)) == ("(4,1)", "(7,0)")


def test_a_plan_whose_lanes_are_safe_only_in_its_own_order_takes_no_goals():
    offered = planned(HALL, DETOUR)
    fleet = LiveHarness(
        type(offered)(1, offered.plan, offered.origins, None, "its lanes are too close")
    )
    with pytest.raises(InputError, match="cannot change: its lanes are too close"):
        fleet.go(0, "(7,2)")
    assert not fleet.finish().executor.state.routes_are_live
