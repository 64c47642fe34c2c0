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


def test_a_robot_that_is_idle_on_the_goal_of_a_plan_makes_way():
    fleet = LiveHarness(planned(HALL, [[(x, 0) for x in range(8)], [(7, 4)]]))
    fleet.do("close", "(1,0)")
    fleet.do("close", "(0,1)")
    goal_id = fleet.go(1, "(7,0)")
    fleet.until(lambda: fleet.goal(goal_id).state == "reached")
    fleet.do("open", "(1,0)")
    assert fleet.finish().where(0) == "(7,0)"
