"""The searches on sites with zones, against a brute force that knows only the geometry."""

import random
from dataclasses import replace

import numpy as np
import pytest

from ses_ros.graph.cycles import deadlocked_robots
from ses_ros.graph.execution import arrival_times
from ses_ros.graph.stpg import STPG
from ses_ros.graph.tpg import TPG
from ses_ros.plan.model import Situation
from ses_ros.search.rescheduler import Rescheduler
from ses_ros.site.layout import lay_out
from support.zone_cases import GAP_M, Judge, random_roadmap, random_walks

SEARCHES = ("lazy-gses", "gses", "eses")


def random_case(seed, nodes, side_m, robots, moves):
    rng = random.Random(seed)
    roadmap = random_roadmap(rng, nodes, side_m)
    lanes = lay_out(roadmap, GAP_M, 0.0, 1.0)
    judge = Judge(lanes.site, roadmap.groups.values())
    return rng, judge, random_walks(rng, lanes, judge, robots, moves)


def assert_sound(judge, stpg, solution):
    assert deadlocked_robots(solution.tpg) == []
    assert not len(solution.tpg.overtaken_goals())
    assert arrival_times(replace(stpg, tpg=solution.tpg)).tolist() == solution.times.tolist()
    plan, changes = stpg.tpg.plan, solution.tpg.changes_from(stpg.tpg)
    assert stpg.tpg.with_changes(changes).queued.tolist() == solution.tpg.queued.tolist()
    is_released = (
        plan.spans.enters <= (plan.starts + stpg.released)[plan.robot_of[plan.spans.enters]]
    )
    moved = stpg.tpg.queued[stpg.tpg.queued != solution.tpg.queued]
    assert not is_released[moved].any()
    judge.assert_timed_apart(
        replace(plan, times=solution.times), stpg.durations * (solution.times > 0)
    )


def test_every_search_finds_the_least_cost_that_the_geometry_allows():
    gains = zoned = 0
    for seed in range(150):
        rng, judge, plan = random_case(seed, 12, 6, 3, 7)
        delays = tuple(rng.choice((0, 0, 2, 6)) for _ in plan.robots)
        tpg = TPG.from_plan(plan)
        stpg = STPG.from_situation(tpg, Situation((0,) * len(delays), delays))
        least = judge.least_cost(
            [plan.route(robot).tolist() for robot in range(len(delays))], delays
        )
        for algorithm in SEARCHES:
            solution = Rescheduler(tpg, algorithm).solve(stpg)
            assert (solution.cost, solution.optimal) == (least, True), (seed, algorithm)
            assert_sound(judge, stpg, solution)
        gains += least < solution.fixed_order_cost
        zoned += bool((tpg.before[len(tpg.order) :] >= 0).any())
    assert gains > 30
    assert zoned > 100


@pytest.mark.parametrize(
    ("algorithms", "size", "seeds"),
    [(SEARCHES, (14, 7, 4, 7), 100), (SEARCHES[:1], (50, 14, 9, 16), 30)],
)
def test_the_searches_agree_on_uneven_moves_of_robots_under_way(algorithms, size, seeds):
    for seed in range(seeds):
        rng, judge, plan = random_case(seed, *size)
        tpg, now = TPG.from_plan(plan), rng.randrange(8)
        reached, released = (
            np.add.reduceat(plan.times <= time, plan.starts, dtype=np.int32) - 1
            for time in (now, now + rng.choice((0, 4)))
        )
        durations = np.array([rng.randint(1, 4) for _ in plan.locations], np.int32)
        delays = np.array([rng.choice((0, 0, 3, 12)) for _ in plan.robots], np.int32)
        stpg = STPG(tpg, durations, reached, released, delays)
        solutions = [Rescheduler(tpg, name).solve(stpg) for name in algorithms]
        assert len({solution.cost for solution in solutions}) == 1, seed
        for solution in solutions:
            assert_sound(judge, stpg, solution)
