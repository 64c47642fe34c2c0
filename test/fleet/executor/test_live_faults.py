"""Faults that the simulation of live routes has found."""

import json

import pytest

from ses_ros.drivers.vda5050.dispatcher import Dispatcher
from ses_ros.drivers.vda5050.settings import Vda5050Settings
from ses_ros.fleet.executor import commands
from ses_ros.fleet.executor.startup import next_executor
from ses_ros.fleet.live_messages import Presence
from ses_ros.fleet.messages import Progress, RobotProgress, Tracking
from ses_ros.fleet.settings import MonitorSettings
from support.live_harness import LiveHarness, floor_of, idle_fleet, planned
from support.vda5050_vehicle import SimulatedVehicle

AISLE = floor_of("........")
HALL = floor_of(*["........"] * 5)


def test_an_obstacle_can_be_taken_away_under_a_plan_that_lacks_its_robot():
    fleet = LiveHarness(planned(HALL, [[(0, 0)], [(3, 0)]])).step()
    fleet.do("remove", "robot1", "(3,0)")
    fleet.executor = next_executor(fleet.step().executor, planned(HALL, [[(0, 0)]]), fleet.now)
    fleet.commit()
    goal_id = fleet.go(0, "(3,0)")
    assert fleet.step(9).goal(goal_id).state == "blocked"
    assert fleet.do("remove", "robot1") == []
    assert fleet.restart().finish().where(0) == "(3,0)"


def test_a_robot_that_is_idle_on_the_goal_of_a_plan_makes_way():
    fleet = LiveHarness(planned(HALL, [[(x, 0) for x in range(8)], [(7, 4)]]))
    fleet.do("close", "(1,0)")
    fleet.do("close", "(0,1)")
    goal_id = fleet.go(1, "(7,0)")
    fleet.until(lambda: fleet.goal(goal_id).state == "reached")
    fleet.do("reopen", "(1,0)")
    assert fleet.finish().where(0) == "(7,0)"


def test_a_goal_that_ends_just_before_a_load_is_not_lost():
    fleet = LiveHarness(planned(HALL, [[(0, 0)]])).step()
    goal_id = fleet.executor.obey(commands.go_to, commands.GoalRequest("robot0", "(0,0)"))
    assert goal_id not in [goal.goal_id for goal in fleet.ended]
    fleet.executor = next_executor(fleet.executor, planned(HALL, [[(0, 0), (1, 0)]]), fleet.now)
    assert fleet.restart().goal(goal_id).state == "reached"


def test_a_goal_is_not_reached_where_its_robot_has_been_lifted_from():
    fleet = idle_fleet(HALL, "(0,0)")
    see(fleet, "robot0", (5.5, 2.5))
    goal_id = fleet.go(0, "(0,0)")
    assert fleet.goal(goal_id).state != "reached"
    assert fleet.step().goal(goal_id).state == "reached"


def test_a_route_that_is_cut_to_where_its_robot_stands_ends_its_permission():
    fleet = idle_fleet(AISLE, "(0,0)")
    fleet.go(0, "(7,0)")
    fleet.step(2).do("pause", True)
    assert not fleet.step(5).permissions["robot0"].ends_at_goal
    fleet.do("cancel", "robot0")
    assert fleet.permissions["robot0"].ends_at_goal


def see(fleet, name, at, tracking=Tracking.OFF_ROUTE):
    index = fleet.executor.state.graph.released[fleet.executor.state.numbers[name]]
    report = RobotProgress(name, index, index, tracking, False, *at)
    fleet.send(Progress(1, 1, next(fleet._sequence), (report,)))


@pytest.fixture(params=["stray", "joining"])
def removed_in_the_aisle(request):
    """robot1 is removed with no position, and is still seen on (4,0)."""
    fleet = idle_fleet(AISLE, "(0,0)", *["(7,0)"] * (request.param == "stray"))
    fleet.do("add", "robot1")
    see(fleet, "robot1", (4.2, 0.5))
    fleet.do("remove", "robot1")
    while fleet.executor.state.presence("robot1") is not Presence.GONE:
        see(fleet, "robot1", (4.2, 0.5))
        fleet.wait(1)
    fleet.go(0, "(6,0)")
    for second in range(12):
        see(fleet.restart() if second == 6 else fleet, "robot1", (4.2, 0.5))
        fleet.step()
    return fleet


def test_nothing_is_released_near_a_removed_robot_that_is_still_seen(removed_in_the_aisle):
    assert removed_in_the_aisle.where(0) == "(2,0)"
    assert removed_in_the_aisle.said("robot1 was removed, but is seen")


def test_a_removed_robot_whose_monitor_no_longer_sees_it_stops_nobody(removed_in_the_aisle):
    for _ in range(12):
        see(removed_in_the_aisle.step(), "robot1", (4.2, 0.5), Tracking.SILENT)
    assert removed_in_the_aisle.finish().where(0) == "(6,0)"


def test_a_removed_robot_whose_monitor_says_nothing_is_still_kept_clear_of(removed_in_the_aisle):
    assert removed_in_the_aisle.step(60).where(0) == "(2,0)"


def test_a_removed_robot_that_is_seen_far_from_all_lanes_is_no_stray(removed_in_the_aisle):
    see(removed_in_the_aisle, "robot1", (4.2, 9.0))
    assert not removed_in_the_aisle.executor.health.keep_out.strays


def test_a_removed_robot_that_is_seen_on_its_obstacle_is_no_stray(removed_in_the_aisle):
    removed_in_the_aisle.do("remove", "robot1", "4.2,0.5")
    see(removed_in_the_aisle, "robot1", (4.2, 0.5))
    assert not removed_in_the_aisle.executor.health.keep_out.strays


def test_a_vehicle_that_is_added_again_does_not_join_by_its_state_from_before():
    fleet = idle_fleet(HALL, "(0,2)")
    vehicle = SimulatedVehicle("2.1.0", "robot0", fleet.position("(0,2)"))
    dispatcher = Dispatcher(MonitorSettings(), Vda5050Settings(("2.1.0",), ("Acme",)))
    dispatcher.follow(fleet.executor.state.given, fleet.rules.robots)
    dispatcher.on_lanes(fleet.executor.state.lanes)
    dispatcher.set_connected(True)

    def report(now_s, *, with_state):
        dispatcher.on_snapshot(fleet.snapshot)
        if with_state:
            topic = dispatcher.vehicles["robot0"].address.topic("state")
            state = json.dumps(vehicle.state()).encode()
            dispatcher.receive(topic, state, retained=False, now_s=now_s)
        return dispatcher.step(now_s).progress

    report(0, with_state=True)
    fleet.silent.add(0)
    fleet.step().do("remove", "robot0")
    vehicle.position = fleet.position("(6,4)")
    fleet.do("add", "robot0")
    fleet.send(report(1, with_state=False))
    assert fleet.executor.state.presence("robot0") is Presence.JOINING
    fleet.send(report(2, with_state=True))
    assert fleet.where(0) == "(6,4)"


@pytest.mark.parametrize(("last_row", "is_moved"), [("...@...", True), (".......", False)])
def test_a_robot_that_has_ended_its_plan_in_a_door_makes_way_if_there_is_no_other(
    last_row, is_moved
):
    paths = [[(x, 1) for x in range(7)], [(2, 0)] * 5 + [(2, 1), (3, 1)]]
    fleet = LiveHarness(planned(floor_of("...@...", ".......", last_row), paths))
    closed = ("(4,1)", "(4,2)")
    for place in closed:
        fleet.do("close", place)
    assert fleet.step(20).where(1) == "(3,1)"
    for place in closed:
        fleet.do("reopen", place)
    assert fleet.finish().where(0) == "(6,1)"
    assert (fleet.where(1) != "(3,1)") == is_moved
