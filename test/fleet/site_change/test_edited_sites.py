"""A reload, and a launch on an edited file: what carries over, and what is named instead."""

from dataclasses import replace

import pytest

from ses_ros.fleet.executor.startup import next_executor
from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.messages import Tracking
from ses_ros.fleet.refusals import Code, RefusedError
from ses_ros.fleet.settings import ExecutorSettings, Rules
from ses_ros.fleet.state.records import Launch
from support.live_harness import LiveHarness, drawn, fleet_on, floor_of, idle, idle_fleet, planned

SITE = """\
places: {a: [0, 0], b: [4, 0], c: [8, 0], d: [12, 0], bay: [4, 4], dock: [8, 4], end: [12, 4]}
lanes: [[a, b, c, d], [b, bay], [c, dock], [d, end]]
"""
# The new place comes first, so that the file numbers all the others anew.
WITH_A_PLACE = SITE.replace("{a:", "{new: [0, 4], a:").replace("[[a, b", "[[new, a, b")
WITHOUT_THE_DOCK = SITE.replace(" dock: [8, 4],", "").replace(" [c, dock],", "")
DOCK_MOVED = SITE.replace("dock: [8, 4]", "dock: [8, -4]")
HALL = ["......."] * 3
WITH_A_SHELF = [".......", "..@@@..", "......."]


def reloaded(fleet, offered, *, force=False):
    fleet.reload(offered, force=force)


def launched(fleet, offered, *, force=False):
    fleet.offered, fleet.rules = offered, Rules(executor=ExecutorSettings(force_site=force))
    fleet.launch = Launch(f"{fleet.launch.launch_id} again")
    fleet.permissions.clear()
    fleet.restart()


@pytest.fixture(params=[reloaded, launched])
def edit(request):
    def edit(fleet, site, **options):
        robots = len(fleet.offered.plan.robots)
        offered = drawn(site, robots) if isinstance(site, str) else idle(floor_of(*site), robots)
        request.param(fleet, offered, **options)
        return fleet.restart().step()

    return edit


def refusal(call, *arguments, **options):
    with pytest.raises(RefusedError) as refused:
        call(*arguments, **options)
    assert refused.value.code is Code.CANNOT_CARRY_OVER
    return str(refused.value)


def test_goals_keep_their_ids_and_their_order_while_their_robot_drives(edit):
    fleet = fleet_on(SITE, "a")
    ended = fleet.go(0, "a")
    goals = fleet.go(0, "end"), fleet.go(0, "bay", queue=True)
    before = fleet.step(3).permissions["robot0"]
    after = edit(fleet, WITH_A_PLACE).permissions["robot0"]
    assert after.plan_id == before.plan_id
    assert after.released_index >= before.released_index
    goals += (fleet.go(0, "new", queue=True),)
    fleet.finish()
    assert [(goal.goal_id, goal.state) for goal in fleet.ended[1:]] == [
        (goal_id, "reached") for goal_id in goals
    ]
    assert fleet.go(0, "a", goal_id=ended) == ended
    assert fleet.step(5).where(0) == "new"


@pytest.mark.parametrize("stay", [{"hold": True}, {"dwell_s": 600.0}], ids=["hold", "dwell"])
def test_a_robot_that_is_being_loaded_stays_where_it_is(edit, stay):
    fleet = fleet_on(SITE, "b", "a")
    fleet.go(0, "b", **stay)
    goal_id = fleet.go(1, "d")
    assert edit(fleet, WITH_A_PLACE).step(60).where(0) == "b"
    assert fleet.goal(goal_id).reason.endswith("does not move: robot0")
    fleet.do("cancel", "robot0")
    assert fleet.finish().where(1) == "d"


@pytest.mark.parametrize("stay", [{"hold": True}, {"dwell_s": 600.0}], ids=["hold", "dwell"])
def test_the_next_plan_does_not_drive_off_a_robot_that_is_being_loaded(stay):
    fleet = idle_fleet(floor_of(*HALL), "(0,0)")
    fleet.go(0, "(0,0)", **stay)
    plan = planned(floor_of(*HALL), [[(0, 0), (1, 0)]])
    if "hold" in stay:
        said = refusal(next_executor, fleet.executor, plan, fleet.now)
        assert "robot0 holds at its goal, but the new plan moves it" in said
        fleet.do("cancel", "robot0")
    fleet.executor = next_executor(fleet.executor, plan, fleet.now)
    fleet.commit()
    assert fleet.step(590).where(0) == ("(1,0)" if "hold" in stay else "(0,0)")
    assert fleet.step(20).where(0) == "(1,0)"


def test_a_removed_robot_stays_removed_and_in_the_way_until_it_is_added(edit):
    fleet = fleet_on(SITE, "a", "c")
    fleet.do("remove", "robot1", "c")
    fleet.until(lambda: fleet.executor.state.presence("robot1") is Presence.GONE)
    goal_id = edit(fleet, WITH_A_PLACE).go(0, "d")
    assert fleet.step(30).goal(goal_id).state == "blocked"
    assert fleet.executor.state.presence("robot1") is Presence.GONE
    fleet.do("add", "robot1")
    assert fleet.finish().where(0) == "d"


@pytest.mark.parametrize("closed", [("c",), ("b", "c")], ids=["place", "lane"])
def test_a_closure_lasts_until_it_is_opened(edit, closed):
    fleet = fleet_on(SITE, "a")
    fleet.do("close", *closed)
    goal_id = edit(fleet, WITH_A_PLACE).go(0, "d")
    assert fleet.step(30).goal(goal_id).state == "blocked"
    fleet.do("reopen", *closed)
    assert fleet.finish().where(0) == "d"


def test_the_closure_of_a_lane_that_is_gone_does_not_slip_to_the_next_lane(edit):
    fleet = idle_fleet(floor_of(*HALL), "(0,1)")
    fleet.do("close", "(1,1)", "(2,1)")
    edit(fleet, WITH_A_SHELF).go(0, "(1,1)")
    assert fleet.finish().visited[0] == ["(1,1)"]
    fleet.do("reopen", "(1,1)", "(2,1)")
    assert not fleet.executor.state.closures


@pytest.mark.parametrize("closes_first", [True, False])
def test_a_robot_whose_place_has_moved_gets_no_way_round_a_closed_lane(edit, closes_first):
    site = "places: {a: [0, 0], b: [4, 0], c: [5, 0], d: [9, 0]}\nlanes: [[a, b, c, d]]"
    fleet = fleet_on(site, "b")
    if closes_first:
        fleet.do("close", "b", "c")
    edit(fleet, site.replace("[4, 0]", "[3.9, 0]")).do("close", "b", "c")
    goal_id = fleet.go(0, "d")
    assert (fleet.step(20).goal(goal_id).state, fleet.visited) == ("blocked", {})
    fleet.do("reopen", "b", "c")
    assert fleet.finish().where(0) == "d"


def test_a_closed_point_along_a_lane_stays_put_through_two_edits(edit):
    site = "places: {a: [0, 0], b: [8, 0], z: [0, 4]}\nlanes: [[z, a, b]]"
    fleet = fleet_on(site, "a")
    fleet.do("close", "4,0")
    before = fleet.executor.state.closures.listed(fleet.executor.state.lanes.site)
    longer = site.replace("[0, ", "[-9.3, ")
    edit(edit(fleet, longer), longer.replace("4]", "5]"))
    assert fleet.executor.state.closures.listed(fleet.executor.state.lanes.site) == before


def test_a_closed_cell_stays_closed_as_a_whole_on_a_finer_grid(edit):
    fleet = idle_fleet(floor_of("...", cell_size_m=3.0), "(0,0)")
    fleet.do("close", "(1,0)")
    goal_id = fleet.go(0, "(2,0)")
    assert edit(fleet, ["." * 9] * 3).step(30).goal(goal_id).state == "blocked"
    assert fleet.said("the closure of (1,0) at (4.50, 1.50) is now at")


@pytest.mark.parametrize("seen_at", [(0.0, 0.0), (50.0, 50.0)])
def test_the_floor_under_a_robot_that_loses_its_place_is_kept_clear(seen_at):
    site = "places: {w: [-4, 0], a: [0, 0], e: [4, 0]}\nlanes: [[w, a, e]]"
    fleet = fleet_on(site, "a", "w")
    fleet.report(0, tracking=Tracking.BAD_POSE, at=seen_at)
    del fleet.standing["robot0"]
    fleet.reload(
        drawn(site.replace("a: [0, 0]", "k: [0, 0.4]").replace("a, e", "k, e"), 2), force=True
    )
    fleet.go(1, "e")
    assert fleet.step(30).executor.state.graph.reserved_points(1)[-1][0] < -1


def test_a_launch_repeats_no_permission_through_a_shelf_that_a_reload_has_brought():
    fleet = idle_fleet(floor_of(*HALL), "(1,1)")
    fleet.stalled = {0}
    fleet.go(0, "(6,1)")
    offered = idle(floor_of(".......", "..@....", "......."), 1)
    assert "stop it if that way is not clear" in fleet.step(2).reload(offered)[1]
    launched(fleet, fleet.offered)
    assert (fleet.step(9).status().state, fleet.permissions) == ("halted", {})
    assert "where the site has no way any more" in fleet.status().detail


def test_a_permission_keeps_its_speed_limit_when_its_place_is_renamed():
    site = "places: {a: [0, 0], b: [2, 0]}\nlanes: [{through: [a, b], speed_limit_mps: 0.3}]"
    fleet = fleet_on(site, "a")
    fleet.stalled = {0}
    fleet.go(0, "b")
    permission = fleet.step().permissions["robot0"]
    fleet.reload(drawn(site.replace("b", "dock"), 1))
    assert permission.on_site(fleet.executor.state.lanes.site).limits_mps == (0.3,)


def test_a_pause_lasts(edit):
    fleet = fleet_on(SITE, "a")
    fleet.do("pause", True)
    edit(fleet, WITH_A_PLACE).go(0, "d")
    assert fleet.step(30).where(0) == "a"


def test_a_goal_follows_its_place(edit):
    fleet = fleet_on(SITE, "a")
    fleet.go(0, "dock")
    edit(fleet.step(), DOCK_MOVED).finish()
    assert fleet.executor.state.graph.reserved_points(0) == ((8, -4),)


@pytest.mark.parametrize("has_loaded", [False, True])
def test_no_route_leads_through_a_new_shelf(edit, has_loaded):
    fleet = idle_fleet(floor_of(*HALL), "(0,1)")
    if has_loaded:
        plan = planned(floor_of(*HALL), [[(0, 1)]])
        fleet.executor = next_executor(fleet.executor, plan, fleet.now)
    fleet.do("pause", True)
    fleet.go(0, "(6,1)")
    assert "(3,1)" in fleet.step(2).route(0)
    edit(fleet, WITH_A_SHELF).do("pause", False)
    assert fleet.finish().where(0) == "(6,1)"
    assert not {"(2,1)", "(3,1)", "(4,1)"} & set(fleet.visited[0])


def test_a_goal_whose_place_is_gone_is_named_and_fails_only_if_forced(edit):
    fleet = fleet_on(SITE, "a")
    goal_id, journal = fleet.go(0, "dock"), fleet.store.data
    assert "robot0 has the goal dock, but the new site lacks that place" in refusal(
        edit, fleet, WITHOUT_THE_DOCK
    )
    assert fleet.store.data == journal
    assert edit(fleet, WITHOUT_THE_DOCK, force=True).goal(goal_id).state == "failed"


def test_the_remedies_of_a_refused_reload_work():
    fleet, offered = fleet_on(SITE, "a", "dock"), drawn(WITHOUT_THE_DOCK, 2)
    fleet.go(0, "dock", hold=True)
    said = refusal(fleet.reload, offered, dry_run=True)
    assert "robot1 stands at dock" in said
    assert "send it elsewhere first" in said
    assert "cancel that goal first" in said
    fleet.do("cancel", "robot0")
    fleet.go(1, "end")
    assert "gone: dock" in fleet.finish().reload(offered)[0]


def test_a_robot_that_may_yet_drive_to_a_lost_place_is_not_given_up_even_if_forced():
    fleet = fleet_on(SITE, "c")
    fleet.stalled = {0}
    fleet.go(0, "dock")
    said = refusal(fleet.step(2).reload, drawn(WITHOUT_THE_DOCK, 1), force=True)
    assert "robot0 is released to" in said


def test_a_dry_run_says_the_same_and_changes_nothing():
    fleet, offered = fleet_on(SITE, "a"), drawn(WITH_A_PLACE, 1)
    journal, foretold = fleet.store.data, fleet.reload(offered, dry_run=True)
    assert fleet.store.data == journal
    with pytest.raises(RefusedError, match="new"):
        fleet.go(0, "new")
    assert foretold == fleet.reload(offered)
    assert "new: new" in foretold[0]
    assert fleet.reload(offered) == []


def test_a_robot_drives_on_from_a_lane_that_is_cut_differently(edit):
    fleet = fleet_on("places: {a: [0, 0], b: [20, 0]}\nlanes: [[a, b]]", "a")
    fleet.go(0, "b")
    fleet.step(3)
    edit(fleet, "places: {a: [0, 0], x: [17.3, 0], b: [20, 0]}\nlanes: [[a, x, b]]").finish()
    assert fleet.visited[0][-2:] == ["x", "b"]


def test_a_launch_may_name_more_robots():
    fleet = fleet_on(SITE, "a")
    fleet.go(0, "a", hold=True)
    fleet.standing["robot1"] = fleet.position("end")
    launched(fleet, replace(drawn(WITH_A_PLACE, 2), plan_id=7))
    assert (fleet.step(2).where(1), list(fleet.executor.state.goals.stays)) == ("end", [0])


def test_a_fixed_plan_goes_round_a_new_shelf():
    fleet = LiveHarness(planned(floor_of(*HALL), [[(x, 1) for x in range(7)]]))
    fleet.do("pause", True)
    fleet.step().reload(idle(floor_of(*WITH_A_SHELF), 1))
    fleet.do("pause", False)
    assert fleet.finish().where(0) == "(6,1)"
    assert "(3,1)" not in fleet.visited[0]
