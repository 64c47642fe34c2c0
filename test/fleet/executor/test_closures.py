import pytest

from ses_ros.errors import InputError
from ses_ros.fleet.executor.startup import next_executor
from support.live_harness import LiveHarness, floor_of, idle_fleet, planned

RING = floor_of("........", ".@@@@@@.", "........")
CORRIDOR = floor_of("........")


@pytest.mark.parametrize("closed", [("(5,0)",), ("(5,0)", "(4,0)")])
def test_robots_go_round_what_is_closed(closed):
    fleet = idle_fleet(RING, "(1,0)", "(0,0)")
    fleet.go(0, "(7,0)")
    fleet.go(1, "(6,0)")
    assert fleet.step().do("close", *closed)[1] == []
    assert (fleet.finish().where(0), fleet.where(1)) == ("(7,0)", "(6,0)")
    assert not any("(5,0)" in visited for visited in fleet.visited.values())


def test_what_is_released_stands_and_the_reply_names_its_robot():
    fleet = idle_fleet(CORRIDOR, "(0,0)")
    fleet.go(0, "(7,0)")
    assert fleet.step().do("close", "(3,0)") == ("(3,0)", ["robot0"])
    assert fleet.finish().where(0) == "(7,0)"


@pytest.mark.parametrize("searches", [True, False])
def test_with_no_way_round_a_goal_is_blocked_until_it_opens_also_through_a_restart(searches):
    fleet = idle_fleet(CORRIDOR, "(0,0)")
    goal_id = fleet.go(0, "(7,0)")
    fleet.step().searches = searches
    fleet.do("close", "(5,0)")
    fleet.restart().step(30)
    assert (fleet.goal(goal_id).state, fleet.state(0).state) == ("blocked", "blocked")
    assert "(5,0)" not in fleet.visited[0]
    fleet.do("reopen", "(5,0)")
    assert fleet.finish().where(0) == "(7,0)"


def test_a_plan_goes_round_a_closure_without_reroute():
    fleet = LiveHarness(planned(RING, [[(x, 0) for x in range(8)]]))
    fleet.do("close", "(5,0)")
    assert "(5,2)" in fleet.finish().visited[0]


def test_a_closure_on_a_full_disk_pauses_the_fleet_after_a_restart():
    fleet = idle_fleet(CORRIDOR, "(0,0)")
    fleet.store.full = True
    fleet.do("close", "(5,0)")
    fleet.store.full = False
    assert fleet.restart().executor.state.paused


def test_closures_outlast_the_next_plan_but_open_goals_keep_it_out():
    fleet, following = idle_fleet(RING, "(0,0)"), planned(RING, [[(x, 0) for x in range(8)]])
    fleet.do("close", "(5,0)", "(6,0)")
    fleet.executor.set_paused(paused=True)
    fleet.go(0, "(0,2)")
    with pytest.raises(InputError, match="cancel those of robot0"):
        next_executor(fleet.executor, following, fleet.now)
    fleet.do("cancel", "robot0")
    fleet.executor = next_executor(fleet.executor, following, fleet.now)
    fleet.restart().executor.set_paused(paused=False)
    assert "(5,2)" in fleet.finish().visited[0]


@pytest.mark.parametrize("command", ["close", "reopen"])
@pytest.mark.parametrize(
    ("places", "reason"),
    [(("(9,9)",), "no place"), (("(1,0)", "(3,0)"), "no lane"), (("(1,0)", "(1,0)"), "no lane")],
)
def test_what_does_not_exist_is_refused(command, places, reason):
    with pytest.raises(InputError, match=reason):
        idle_fleet(CORRIDOR, "(0,0)").do(command, *places)
