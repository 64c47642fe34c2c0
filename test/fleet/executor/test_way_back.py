"""A robot that keeps failing on a lane, and the operator who sends it back."""

import math
import random

import pytest

from ses_ros.errors import InputError
from ses_ros.fleet.messages import UNDER_WAY, DriverReport, DriverReports, Permission, Tracking
from ses_ros.fleet.route_tracker import RouteTracker
from ses_ros.fleet.settings import RobotSettings, Rules
from ses_ros.fleet.state.records import Launch
from ses_ros.sim.settings import SimulatorSettings
from support.fleet_plans import fleet_plan
from support.live_harness import fleet_on, floor_of, idle, idle_fleet
from support.lockstep import Lockstep

HALL = floor_of("......", "......")


def say(fleet, rests_at=UNDER_WAY, trouble="", *, takes_ways_back=True):
    report = DriverReport("robot0", rests_at, trouble)
    plan_id = fleet.executor.state.given.plan_id
    fleet.executor.on_driver(DriverReports(plan_id, takes_ways_back, (report,)))


def stuck(fleet, goal):
    fleet.stalled.add(0)
    fleet.go(0, goal)
    fleet.step(2)
    say(fleet)
    return fleet


def send_back(fleet):
    done = fleet.executor.send_back("robot0")
    fleet.commit()
    return done


def rest(fleet, seconds, index=None):
    for _ in range(seconds):
        say(fleet, fleet.permissions["robot0"].released_index if index is None else index)
        fleet.step()


def held(fleet):
    return fleet.executor.state.graph.reserved_names(0)


@pytest.fixture
def fleet():
    return stuck(idle_fleet(HALL, "(1,0)", "(0,0)"), "(5,0)")


def test_the_status_names_the_lane_and_the_cause_and_others_go_round(fleet):
    goal = fleet.go(1, "(4,0)")
    fleet.step(32)
    say(fleet, trouble="a box\nis in the way")
    detail = fleet.state(0).detail
    assert detail.startswith("keeps failing on the lane from (1,0) to (2,0)")
    assert "others are led round" in detail
    assert detail.endswith("Its driver says: a box\\nis in the way")
    assert fleet.until(lambda: fleet.goal(goal).state == "reached").where(0) == "(1,0)"
    assert "driver says" not in fleet.step(4).state(0).detail


def test_it_keeps_all_it_holds_until_it_is_back_and_then_goes_another_way(fleet):
    before, old = held(fleet), fleet.permissions["robot0"]
    assert "the lane between (1,0) and (2,0) is closed" in send_back(fleet)
    way = fleet.permissions["robot0"]
    assert (way.locations, way.first_index > old.released_index) == (("(2,0)", "(1,0)"), True)
    rest(fleet, 5, UNDER_WAY)
    rest(fleet, 5, old.released_index)
    assert (held(fleet), fleet.permissions["robot0"]) == (before, way)
    assert "is sent back to (1,0)" in fleet.state(0).detail
    rest(fleet, 3)
    assert fleet.said("robot0 is back at (1,0)")
    assert fleet.permissions["robot0"].first_index > way.released_index
    fleet.stalled.clear()
    assert fleet.finish().visited[0][0] == "(1,1)"


def test_a_driver_s_word_is_not_enough_while_the_poses_show_it_elsewhere(fleet):
    before = held(fleet)
    send_back(fleet)
    x, y = fleet.position("(1,0)")
    for _ in range(8):
        say(fleet, fleet.permissions["robot0"].released_index)
        fleet.wait(0.5)
        fleet.report(0, at=(x + 0.25, y), delayed=True)
        fleet.search()
    assert held(fleet) == before


def test_a_driver_that_has_fallen_silent_has_not_confirmed(fleet):
    before = held(fleet)
    send_back(fleet)
    say(fleet, fleet.permissions["robot0"].released_index)
    fleet.silent.add(0)
    fleet.step(4).silent.clear()
    assert held(fleet.step(5)) == before


def test_a_robot_that_has_driven_on_frees_nothing_and_gets_a_longer_way(fleet):
    before = held(fleet)
    send_back(fleet)
    short = fleet.permissions["robot0"]
    fleet.report(0, fleet.executor.state.graph.reached[0] + 1, at=fleet.position("(2,0)"))
    long = fleet.permissions["robot0"]
    assert (held(fleet), long.locations) == (before, ("(3,0)", "(2,0)", "(1,0)"))
    assert long.first_index > short.released_index


def test_it_outlasts_a_restart_and_a_checkpoint(fleet):
    send_back(fleet)
    way = fleet.permissions.pop("robot0")
    fleet.executor._recorder.begin_part()
    assert fleet.restart().step(3).permissions["robot0"] == way
    assert "on its way back" in send_back(fleet)


def test_a_robot_that_is_removed_on_its_way_back_joins_again_beyond_that_way(fleet):
    send_back(fleet)
    way = fleet.permissions["robot0"]
    fleet.do("remove", "robot0")
    fleet.silent.add(0)
    fleet.step(5).silent.clear()
    fleet.do("add", "robot0")
    assert fleet.step(3).permissions["robot0"].first_index > way.released_index


def test_it_goes_back_against_a_one_way_lane_whose_followers_are_led_off_first():
    places = "places: {a: [0, 0], b: [2, 0], c: [4, 0], d: [6, 0], e: [2, 2], f: [6, 2]}"
    fleet = fleet_on(
        f"{places}\nlanes: [{{through: [a, b, c, d], one_way: true}}, [b, e, f, d]]", "b", "a"
    )
    stuck(fleet, "d").go(1, "c")
    fleet.step()
    fleet.searches = False
    say(fleet)
    send_back(fleet)
    rest(fleet, 5)
    assert not fleet.said("is back")
    fleet.searches = True
    rest(fleet, 5)
    fleet.stalled.clear()
    assert fleet.until(lambda: fleet.where(0) == "d").visited[0][0] == "e"


@pytest.mark.parametrize(
    ("before", "words"),
    [
        (lambda fleet: say(fleet, takes_ways_back=False), "no cmd_vel or Nav2 driver reports"),
        (lambda fleet: fleet.step(4), "no cmd_vel or Nav2 driver reports"),
        (lambda fleet: fleet.executor.set_paused(paused=True), "paused"),
        (lambda fleet: fleet.report(0, tracking=Tracking.SILENT), "is silent"),
        (lambda fleet: fleet.stalled.clear() or fleet.step(), "not stuck"),
    ],
)
def test_it_is_refused_with_the_reason_and_nothing_is_closed(fleet, before, words):
    before(fleet)
    with pytest.raises(InputError, match=words):
        send_back(fleet)
    assert not fleet.executor.state.closures


def test_it_is_not_sent_towards_a_robot_that_has_been_left_behind_it(fleet):
    x, y = fleet.position("(1,0)")
    fleet.report(0, at=(x + 0.6, y), delayed=True)
    fleet.do("remove", "robot1", f"{x - 0.4},{y}")
    with pytest.raises(InputError, match="robot1 stands near its way back"):
        send_back(fleet)


@pytest.fixture
def far_on():
    """Stuck 2 m beyond the place at (4.5, 4.5)."""
    fleet = idle_fleet(floor_of("......", "......", cell_size_m=3.0), "(1,0)", "(0,1)")
    stuck(fleet, "(5,0)").report(0, at=(6.5, 4.5), delayed=True)
    return fleet


def test_no_launch_sends_it_back_onto_a_robot_that_has_been_left_there(far_on):
    send_back(far_on)
    far_on.launch = Launch("next day")
    far_on.restart().permissions.clear()
    assert far_on.do("remove", "robot1", "4.2,4.5") == ["robot0"]
    for _ in range(10):
        far_on.wait(0.5)
        far_on.report(0, at=(6.5, 4.5), delayed=True)
        far_on.report(1, at=(4.2, 4.5), tracking=Tracking.SILENT)
    assert far_on.said("nothing moves while robot1")
    assert not far_on.permissions


def test_it_is_not_sent_back_to_a_place_that_an_edit_has_taken_away(far_on):
    far_on.report(0, at=(7.0, 4.5), delayed=True)
    far_on.reload(idle(floor_of(".@....", "......", cell_size_m=3.0), 2))
    say(far_on)
    far_on.report(0, at=(7.0, 4.5), delayed=True)
    with pytest.raises(InputError, match="an edit of the site has taken its lane away"):
        send_back(far_on)


def test_the_site_cannot_change_under_it(fleet):
    send_back(fleet)
    with pytest.raises(InputError, match="robot0 is on its way back"):
        fleet.reload(idle(floor_of(".......", "......."), 2), force=True)


@pytest.mark.parametrize("seed", range(8))
def test_a_real_follower_comes_back_whenever_the_box_is_lifted(seed):
    rng = random.Random(seed)
    paths = [[(x, 0) for x in range(7)], [(4, 2)] * 6 + [(4, 1), (4, 0), (4, -1)]]
    run = Lockstep(fleet_plan(paths).plan, SimulatorSettings(seed=seed))
    run.run(rng.uniform(1.5, 3.5), until=lambda: False).world.stall(0, 1000)
    run.run(until=lambda: 0 in run.executor.state.delays)
    run.run(1.5, until=lambda: False)
    # It hears of its way back late, and may drive on until then.
    run.world.stall(0, 0)
    place = run.executor.state.graph.reserved_points(0)[0]
    run.executor.send_back("robot0")
    run.deaf_until_s = run.world.now_s + rng.uniform(0, 3)
    run.run(60, until=lambda: not run.executor.state.ways_back)
    assert not run.executor.state.ways_back
    assert math.dist(run.poses[0, :2], place) <= 0.2
    assert run.run(10, until=lambda: False).summary()["collisions"] == 0
    assert math.dist(run.poses[0, :2], place) <= 0.2


@pytest.mark.parametrize(("speed_mps", "braking_mps2"), [(1.0, 1.0), (1.0, 0.5), (1.5, 1.0)])
def test_a_robot_that_is_sent_back_at_speed_keeps_to_its_lane(speed_mps, braking_mps2):
    robots = RobotSettings(max_speed_mps=(speed_mps,), max_acceleration_mps2=braking_mps2)
    plan = fleet_plan([[(x, 0) for x in range(14)]]).plan
    run = Lockstep(plan, SimulatorSettings(seed=1), Rules(robots))
    run.run(until=lambda: run.poses[0, 0] > 2.3).executor.report_delay("robot0", 60)
    run.executor.send_back("robot0")
    run.run(30, until=lambda: abs(run.poses[0, 1]) > 0.1 or not run.executor.state.ways_back)
    assert not run.executor.state.ways_back


def test_a_new_driver_is_sent_the_way_back_of_a_robot_that_had_driven_on():
    run = Lockstep(fleet_plan([[(x, 0) for x in range(14)]]).plan, SimulatorSettings(seed=1))
    run.run(2, until=lambda: False).world.stall(0, 1000)
    run.run(until=lambda: 0 in run.executor.state.delays).run(1.5, until=lambda: False)
    run.world.stall(0, 0)
    run.executor.send_back("robot0")
    run.deaf_until_s = run.world.now_s + 1.6
    run.run(until=lambda: run.poses[0, 0] > 3).run(until=lambda: run.poses[0, 0] < 2.6)
    run.followers[0] = type(run.followers[0])(run.rules.robots, 1.0, 0.05)
    assert not run.run(40, until=lambda: not run.executor.state.ways_back).executor.state.ways_back


def test_a_one_way_lane_s_speed_limit_holds_on_the_way_back_and_on_a_longer_one():
    def lanes_of(first, xs, limits_mps):
        points = tuple((x, 0.0) for x in xs)
        assert tracker.permit(Permission(1, "ada", first, points, (), False, limits_mps))
        return [lane.limit_mps for lane in tracker.lanes]

    tracker = RouteTracker(RobotSettings())
    lanes_of(0, (0, 2, 4), (0.3, 0.5))
    assert lanes_of(4, (2, 0), (math.inf,)) == [0.3]
    assert lanes_of(6, (4, 2, 0), (math.inf, math.inf)) == [0.5, 0.3]
