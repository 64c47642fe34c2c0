"""The router where robots must shuffle, against a search of every configuration."""

import random

import pytest

from ses_ros.planner.router import NO_GOAL, Durations, Router, Wishes
from ses_ros.site.layout import lay_out
from support.routing_cases import assert_sound, at_rest, grid_of, ints, random_sparse_lanes
from support.zone_cases import GAP_M, Judge, random_roadmap


def can_reach(lanes, starts, goal):
    onward = {at: lanes.heads[lanes.tails == at].tolist() for at in range(len(lanes.site))}
    frontier = [(starts[0], frozenset(starts[1:]))]
    seen = set(frontier)
    for at, others in frontier:
        if at == goal:
            return True
        following = [(to, others) for to in onward[at] if to not in others]
        for other in others:
            free = (to for to in onward[other] if to != at and to not in others)
            following += [(at, others ^ {other, to}) for to in free]
        frontier += set(following) - seen
        seen.update(following)
    return False


def route_first(lanes, starts, goal):
    goals = ints([goal] + [NO_GOAL] * (len(starts) - 1))
    router = Router(lanes, Durations.of_steps(lanes))
    return router.route(at_rest(starts), Wishes(goals, 0 * goals), effort=0)


def test_three_robots_come_out_of_a_dead_end_so_that_one_can_reach_its_back():
    site = grid_of("......", "@@@.@@", "@@@.@@", "@@@.@@")
    answer = route_first(site, [2, 3, 7, 8], 8)
    assert_sound(site, answer.routes)
    assert answer.goal_visits[0] > 0


@pytest.mark.parametrize("first_seed", range(0, 1500, 500))
def test_on_small_sites_a_goal_is_served_exactly_if_any_shuffle_leads_there(first_seed):
    for seed in range(first_seed, first_seed + 500):
        rng = random.Random(seed)
        lanes = random_sparse_lanes(rng, rng.randint(5, 11))
        places = range(len(lanes.site))
        starts, goal = rng.sample(places, rng.randint(2, len(places) - 2)), rng.choice(places)
        answer = route_first(lanes, starts, goal)
        assert_sound(lanes, answer.routes)
        assert (answer.goal_visits[0] >= 0) == can_reach(lanes, starts, goal), seed


def can_reach_past(judge, lanes, starts, goal):
    frontier = [(starts[0], frozenset(starts[1:]))]
    seen = set(frontier)
    for at, others in frontier:
        if at == goal:
            return True
        for mover in (at, *others):
            standing = [(each, each) for each in (at, *others) if each != mover]
            for to in lanes.moves[mover].indices.tolist():
                state = (to, others) if mover == at else (at, others ^ {mover, to})
                if state not in seen and not any(
                    judge.clash((mover, to), each) for each in standing
                ):
                    seen.add(state)
                    frontier.append(state)
    return False


def test_so_it_is_on_sites_with_zones():
    served = 0
    for seed in range(400):
        rng = random.Random(seed)
        roadmap = random_roadmap(rng, rng.randint(6, 12), 6, one_way=0.4)
        lanes = lay_out(roadmap, GAP_M, 0.0, 1.0)
        judge, places = Judge(lanes.site, roadmap.groups.values()), range(len(lanes.site))
        starts, goal = judge.scatter(rng, places, rng.randint(2, 4)), rng.choice(places)
        answer = route_first(lanes, starts, goal)
        assert_sound(lanes, answer.routes)
        is_possible = can_reach_past(judge, lanes, starts, goal)
        assert (answer.goal_visits[0] >= 0) == is_possible, seed
        served += is_possible
    assert 200 < served < 390
