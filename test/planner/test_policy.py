"""The timetable that the router keeps from round to round, and the policy on it."""

import random
import threading
from dataclasses import replace

import numpy as np
import pytest

from ses_ros.planner.limit import Limit
from ses_ros.planner.policy import RoutingPolicy
from ses_ros.planner.router import NO_GOAL, Durations, Router, Routes, Wishes
from ses_ros.sim.delays import Delays
from ses_ros.sim.stepping import SteppedFleet
from support.routing_cases import assert_sound, at_rest, grid_of, ints, queues, random_grid, split


def policy_on(graph, starts, **options):
    policy = RoutingPolicy(graph, Durations.of_steps(graph), **options)
    policy.router.load(at_rest(starts))
    return policy


def taken(policy, wishes, now=0, **options):
    outcome = policy.round(wishes, now, Limit(None), **options)
    policy.router.settle(is_taken=True)
    return outcome


def arrivals(routes):
    return routes.times[routes.ends].tolist()


def plain(routes):
    return split(routes, routes.locations), split(routes, routes.times)


@pytest.mark.parametrize("seed", range(20))
def test_the_kept_times_are_those_of_a_timetable_that_is_made_anew(seed):
    rng = random.Random(seed)
    graph, robots = random_grid(rng, 7), 8
    starts = rng.sample(range(len(graph.cells)), robots)
    fleet = SteppedFleet(graph, at_rest(starts), Delays(0.1, (2, 6), seed))
    goals, router = ints([NO_GOAL] * robots), fleet._policy.router
    for _ in range(40):
        goals[rng.randrange(robots)] = rng.randrange(NO_GOAL, len(graph.cells))
        fleet.replan(Wishes(goals, fleet.delays))
        routes, fresh = router.routes(), Router(graph, Durations.of_steps(graph))
        assert_sound(graph, routes)
        fresh.load(routes)
        ends = routes.locations[routes.ends]
        fresh.serve(
            Wishes(ends, fleet.delays, stays=True, released=np.diff(routes.offsets) - 1),
            Limit(None),
            now=fleet.now,
        )
        assert plain(fresh.routes()) == plain(routes)
        fleet.advance(fleet.now + 1)


def test_a_round_that_is_taken_back_leaves_nothing_and_is_found_again():
    policy = policy_on(grid_of(*["......"] * 3), [0, 5, 12])
    taken(policy, Wishes(ints([17, 6, NO_GOAL]), ints([0] * 3)))
    before, wishes = plain(policy.router.routes()), Wishes(ints([17, 6, 4]), ints([0] * 3))
    assert 2 in policy.round(wishes, 0, Limit(None)).changes.robots
    policy.router.settle(is_taken=False)
    assert plain(policy.router.routes()) == before
    assert 4 in taken(policy, wishes).changes.goals


def test_only_the_robots_that_change_are_told():
    policy = policy_on(grid_of("......", "@@@@@@", "......"), [0, 6])
    assert taken(policy, Wishes(ints([5, 11]), ints([0, 0]))).changes.robots.tolist() == [0, 1]
    assert taken(policy, Wishes(ints([5, 11]), ints([30, 0]))).changes is None
    changes = taken(policy, Wishes(ints([5, 9]), ints([30, 0]), stays=True)).changes
    assert (changes.robots.tolist(), changes.firsts.tolist(), len(changes.locations)) == (
        [1],
        [4],
        0,
    )


CROSS = grid_of("@@@.@@@", "@@@.@@@", "@@@.@@@", ".......", "@@@.@@@")


@pytest.mark.parametrize(
    ("options", "may_reroute", "arrival"),
    [
        ({}, True, 6),
        ({}, False, 6),
        ({"algorithm": "none"}, False, 28),
        ({"least_gain": 30}, False, 28),
    ],
)
def test_a_robot_does_not_wait_at_a_crossing_for_one_that_is_delayed(options, may_reroute, arrival):
    policy, wishes = policy_on(CROSS, [0, 3], **options), Wishes(ints([10, 9]), ints([0, 0]), True)
    taken(policy, wishes, may_reroute=False)
    assert queues(policy.router.routes())[6] == [(0, 3), (1, 3)]
    taken(policy, replace(wishes, delays=ints([20, 0])), now=10, may_reroute=may_reroute)
    assert arrivals(policy.router.routes())[1] - 10 == arrival


def test_robots_go_round_one_that_stalls_and_it_keeps_its_own_route():
    policy, wishes = (
        policy_on(grid_of(*["........"] * 2), [2, 0]),
        Wishes(ints([7, 6]), ints([0, 0]), True),
    )
    taken(policy, wishes)
    way = plain(policy.router.routes())[0][0]
    taken(policy, replace(wishes, delays=ints([50, 0]), goals=ints([7, 14])))
    assert plain(policy.router.routes())[0][0] == way
    assert arrivals(policy.router.routes()) == [55, 7]


def test_the_order_is_searched_only_near_in_time_and_among_those_that_a_wait_reaches():
    graph = grid_of("." * 40, "@" * 40, "." * 40)
    router, ends = Router(graph, Durations.of_steps(graph)), ints([39, 38, 79])
    router.load(at_rest([1, 0, 40]))
    router.serve(Wishes(ends, ints([9, 0, 0]), stays=True), Limit(None))
    whole, near = router.window(1000, 1), router.window(30, 1)
    assert np.diff(whole.routes.offsets).tolist() == [39, 39]
    assert near.routes.locations[near.routes.offsets[:-1]].tolist() == [1, 0]
    assert 2 < len(near.routes.locations) <= 32
    assert router.window(1000, 100) is None


def test_a_crowd_waits_its_turn_and_nobody_starves():
    rng, graph = random.Random(1), grid_of(*["." * 16, ".@@@.@@@.@@@.@@."] * 6, "." * 16)
    robots, places = 55, range(len(graph.cells))
    fleet = SteppedFleet(graph, at_rest(rng.sample(places, robots)), Delays(0.0, (1, 1), 0))
    goals, since, most_held, reached = (
        ints(rng.choices(places, k=robots)),
        np.zeros(robots),
        0,
        set(),
    )
    while len(reached) < robots:
        assert fleet.now < 300
        wishes = Wishes(goals, fleet.delays, priority=ints(np.argsort(since, kind="stable")))
        most_held = max(most_held, len(fleet.replan(wishes).held_back))
        fleet.advance(fleet.now + 1)
        for robot in np.flatnonzero(goals == fleet.locations).tolist():
            goals[robot], since[robot] = rng.choice(places), fleet.now
            reached.add(robot)
    assert 5 < most_held < robots - 20


def test_a_few_robots_are_never_held_back_however_slow_their_way_is():
    policy = policy_on(grid_of("....@....", ".........", "....@...."), [0, 1, 2, 8, 9, 10])
    outcome = taken(policy, Wishes(ints([4, 5, 6, 7, 13, 14]), ints([0] * 6)))
    assert (len(outcome.held_back), len(outcome.changes.robots)) == (0, 6)


def test_on_a_quiet_floor_a_robot_returns_the_way_it_came():
    fleet = SteppedFleet(grid_of(*["." * 20] * 2), at_rest([0]), Delays(0.0, (1, 1), 0))
    for goal in (19, 0, 19, 0):
        while fleet.locations[0] != goal:
            fleet.replan(Wishes(ints([goal]), fleet.delays))
            fleet.advance(fleet.now + 1)
    assert fleet.now == 4 * 19


def test_a_round_that_is_cancelled_is_taken_back(monkeypatch):
    policy, cancel = policy_on(grid_of("......"), [0]), threading.Event()
    before, wishes = plain(policy.router.routes()), Wishes(ints([5]), ints([0]))
    with monkeypatch.context() as patch:
        patch.setattr(policy.router, "improve", lambda *_, **__: cancel.set() or 0)
        assert policy.round(wishes, 0, Limit(None, cancel)).changes is None
    assert plain(policy.router.routes()) == before
    assert taken(policy, wishes).changes.goals.tolist() == [5]


@pytest.mark.parametrize(("steady_fleet", "gain"), [(6, 12), (5, 0)])
def test_a_small_gain_for_each_robot_counts_unless_the_fleet_is_huge(
    steady_fleet, gain, monkeypatch
):
    monkeypatch.setattr("ses_ros.planner.policy._STEADY_FLEET", steady_fleet)
    graph = grid_of(*[".."] * 12)
    number = {tuple(cell): index for index, cell in enumerate(graph.cells.tolist())}
    detour = [(0, 0), (0, 1), (1, 1), (1, 0)]
    locations = ints([number[x, 2 * robot + y] for robot in range(6) for x, y in detour])
    policy = RoutingPolicy(graph, Durations.of_steps(graph), least_gain=12)
    policy.router.load(Routes(ints(range(0, 25, 4)), locations, ints([0, 1, 2, 3] * 6)))
    assert taken(policy, Wishes(locations[3::4], ints([0] * 6))).gain == gain
