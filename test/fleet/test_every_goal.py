"""On a well-formed site every goal is served, however tight its dead ends and one-way lanes."""

import os
import random

import pytest

from ses_ros.site.well_formed import capacity
from support.live_harness import idle_fleet
from support.routing_cases import random_sparse_lanes

SITES = int(os.environ.get("SES_ROS_GOAL_SITES", "40"))
GOALS_A_ROBOT = 4


@pytest.mark.parametrize("seed", range(SITES))
def test_as_many_robots_as_the_site_allows_all_reach_their_goals(seed):
    rng = random.Random(seed)
    lanes = random_sparse_lanes(rng, rng.randint(8, 30))
    names, robots = lanes.site.names, capacity(lanes).robots
    fleet = idle_fleet(lanes, *rng.sample(names, robots), reroute=rng.choice(("true", "false")))
    favourites = rng.choice((names, rng.sample(names, 2)))
    wanted = [
        fleet.go(robot, rng.choice(favourites), queue=True, dwell_s=rng.choice((0.0, 0.0, 5.0)))
        for robot in range(robots)
        for _ in range(GOALS_A_ROBOT)
    ]
    while not fleet.executor.finished:
        fleet.stalled = {robot for robot in range(robots) if rng.random() < 0.03}
        assert fleet.step(3).time_s < 3000, fleet.status()
    assert sorted((goal.goal_id, goal.state) for goal in fleet.ended) == sorted(
        (goal_id, "reached") for goal_id in wanted
    )
