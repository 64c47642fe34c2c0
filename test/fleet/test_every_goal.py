"""On a well-formed site every goal is served, however tight its dead ends and one-way lanes."""

import os
import random

import pytest

from ses_ros.sim.floor_hand import first_poses
from ses_ros.site.layout import lay_out
from ses_ros.site.traffic import Role
from ses_ros.site.well_formed import capacity
from support.live_harness import idle, idle_fleet
from support.routing_cases import random_sparse_lanes
from support.zone_cases import GAP_M, Judge, random_roadmap

SITES = int(os.environ.get("SES_ROS_GOAL_SITES", "40"))
GOALS_A_ROBOT = 4


@pytest.mark.parametrize("seed", range(SITES))
def test_as_many_robots_as_the_site_allows_all_reach_their_goals(seed):
    rng = random.Random(seed)
    lanes = random_sparse_lanes(rng, rng.randint(8, 30))
    names, robots = lanes.site.names, capacity(lanes).robots
    fleet = idle_fleet(lanes, *rng.sample(names, robots), reroute=rng.choice(("true", "false")))
    assert_all_served(rng, fleet, robots, rng.choice((names, rng.sample(names, 2))))


@pytest.mark.parametrize("seed", range(SITES))
def test_so_they_do_on_roadmaps_with_zones_parking_and_pass_through_points(seed):
    rng = random.Random(seed)
    roadmap = random_roadmap(rng, rng.randint(10, 24), rng.choice((7, 14)), one_way=0.4, roles=True)
    lanes = lay_out(roadmap, GAP_M, rng.choice((0.0, 1.5)), 1.0)
    names = [node.name for node in roadmap.nodes if node.role != Role.PASS_THROUGH]
    starts = first_poses(idle(lanes, capacity(lanes).robots), seed)[:, :2].tolist()
    fleet = idle_fleet(
        lanes, *(f"{x},{y}" for x, y in starts), reroute=rng.choice(("true", "false"))
    )
    fleet.judge = Judge(lanes.site)
    assert_all_served(rng, fleet, len(starts), names)


def assert_all_served(rng, fleet, robots, places):
    wanted = [
        fleet.go(robot, rng.choice(places), queue=True, dwell_s=rng.choice((0.0, 0.0, 5.0)))
        for robot in range(robots)
        for _ in range(GOALS_A_ROBOT)
    ]
    while not fleet.executor.state.finished:
        fleet.stalled = {robot for robot in range(robots) if rng.random() < 0.03}
        assert fleet.step(3).time_s < 3000, fleet.status()
    assert sorted((goal.goal_id, goal.state) for goal in fleet.ended) == sorted(
        (goal_id, "reached") for goal_id in wanted
    )
