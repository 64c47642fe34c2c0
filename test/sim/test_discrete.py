from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest

from ses_ros.graph.execution import execution_cost
from ses_ros.graph.tpg import NOBODY, TPG
from ses_ros.search.rescheduler import ALGORITHMS
from ses_ros.sim.delays import Delays
from ses_ros.sim.discrete import simulate
from support.search_cases import random_plan

CHANCE, STEPS = 0.1, (2, 9)


def run(plan, seed, algorithm="lazy-gses", **options):
    options = {"delay_probability": CHANCE, "delay_range": STEPS, "time_limit_s": None, **options}
    return simulate(TPG.from_plan(plan), seed=seed, algorithm=algorithm, **options)


def step_by_step(plan, delays, swaps):
    """The arrivals of robots that know nothing but the order in force at each step."""
    tpg, swaps = TPG.from_plan(plan), {swap.time_s: swap.visits for swap in swaps}
    standing, times, now = plan.starts.tolist(), [0] * len(delays), 0
    while standing != plan.goals.tolist():
        tpg = tpg.with_changes(swaps[now]) if now in swaps else tpg
        seen = standing.copy()
        for robot, here in enumerate(seen):
            if here < plan.goals[robot] and now >= times[here] + delays[here + 1]:
                first = tpg.before[here + 1]
                if first == NOBODY or seen[plan.robot_of[first]] > first:
                    standing[robot], times[here + 1] = here + 1, now + 1
        now += 1
    return times


def assert_apart(schedule):
    holds = defaultdict(list)
    for visit, location in enumerate(schedule.locations):
        leaves = np.inf if visit in schedule.goals else schedule.times[visit + 1]
        holds[location].append((schedule.times[visit], leaves))
    for spans in holds.values():
        assert all(left < entered for (_, left), (entered, _) in pairwise(sorted(spans)))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_meets_the_same_delays_and_keeps_robots_apart(algorithm):
    swaps = 0
    for seed in range(15):
        plan = random_plan(seed, robots=6, side=7, steps=14)
        delays, result = Delays(CHANCE, STEPS, seed).of_plan(plan), run(plan, seed, algorithm)
        for execution in (result.rescheduled, result.fixed_order):
            assert execution.schedule.times.tolist() == step_by_step(plan, delays, execution.swaps)
            assert_apart(execution.schedule)
            assert sorted((d.robot, d.end_s - d.start_s) for d in execution.delays) == sorted(
                (plan.robot_of[visit], delays[visit]) for visit in np.flatnonzero(delays)
            )
            assert execution.cost >= result.unobstructed_cost
        assert not result.fixed_order.swaps
        swaps += len(result.rescheduled.swaps)
    assert swaps == 0 if algorithm == "none" else swaps >= 8


def test_a_robot_alone_costs_the_unobstructed_cost():
    result = run(random_plan(0, robots=1, side=9, steps=60), seed=1)
    assert result.rescheduled.delays
    assert result.cost == result.fixed_order_cost == result.unobstructed_cost
    assert result.waiting_removed == 0


def test_without_delays_nothing_is_searched():
    plan = random_plan(2, robots=6, side=6, steps=14)
    result = run(plan, 0, delay_probability=0)
    assert result.cost == result.fixed_order_cost == execution_cost(TPG.from_plan(plan))
    assert result.rescheduled.searches == 0


def test_delays_follow_the_seed_the_chance_and_the_range():
    plan = random_plan(0, robots=30, side=30, steps=200)
    delays = Delays(CHANCE, STEPS, 5).of_plan(plan)
    assert set(delays.tolist()) == {0, *range(2, 10)}
    assert np.count_nonzero(delays) / len(delays) == pytest.approx(CHANCE, abs=0.02)
    assert not delays[plan.starts].any()
    assert delays.tolist() == Delays(CHANCE, STEPS, 5).of_plan(plan).tolist()
    assert delays.tolist() != Delays(CHANCE, STEPS, 6).of_plan(plan).tolist()


def test_progress_counts_up_to_all_delays():
    reports = []
    result = run(random_plan(2, 6, 6, 14), 0, progress=lambda *report: reports.append(report))
    total = len(result.rescheduled.delays)
    assert reports == sorted(set(reports))
    assert reports[-1] == (total, total)
