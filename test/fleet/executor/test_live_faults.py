"""Faults that the simulation of live routes has found."""

from ses_ros.fleet.executor.plan_handover import next_executor
from support.live_harness import LiveHarness, floor_of, planned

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
