import heapq
import random
import threading
from dataclasses import replace
from itertools import pairwise

import pytest

from ses_ros.planner.limit import Limit
from ses_ros.planner.router import NO_GOAL, Durations, Router, Routes, Wishes
from support.routing_cases import (
    assert_sound,
    at_rest,
    grid_of,
    ints,
    lanes_of,
    queues,
    random_grid,
    real_durations,
    split,
)


def earliest_arrival(graph, durations, others, start, goal):
    """Dijkstra over location, heading and every single tick, round the holds of robot 0."""
    moves = dict(
        zip(lanes_of(graph), zip(durations.ticks, durations.directions, strict=True), strict=True)
    )
    route, times = (split(others, values)[0] for values in (others.locations, others.times))
    holds, facing = {}, 0
    for index, location in enumerate(route):
        since = 0
        if index:
            ticks, direction = moves[route[index - 1], location]
            since, facing = (
                times[index] - ticks - durations.turn_ticks[facing, direction],
                direction,
            )
        holds.setdefault(location, []).append((since, [*times, 10**6][index + 1]))

    def is_free(location, since, until):
        return all(until <= first or end <= since for first, end in holds.get(location, ()))

    frontier, seen = [(0, start, 0)], set()
    while frontier and frontier[0][0] < 150:
        state = now, here, facing = heapq.heappop(frontier)
        if here == goal and is_free(here, now, 10**6):
            return now
        if state in seen:
            continue
        seen.add(state)
        if is_free(here, now, now + 1):
            heapq.heappush(frontier, (now + 1, here, facing))
        for there in graph.neighbours[here]:
            ticks, direction = moves[here, there]
            then = now + ticks + durations.turn_ticks[facing, direction]
            if is_free(here, now, then) and is_free(there, now, then):
                heapq.heappush(frontier, (then, there, direction))
    return None


@pytest.mark.parametrize("seed", range(60))
def test_a_robot_arrives_as_early_as_turns_and_the_others_allow(seed):
    rng = random.Random(seed)
    graph = random_grid(rng, 5)
    durations = real_durations(rng, graph)
    router, (first, second, *goals) = (
        Router(graph, durations),
        rng.sample(range(len(graph.cells)), 4),
    )
    wishes = Wishes(ints([goals[0], NO_GOAL]), ints([rng.choice((0, 9)), 0]), stays=True)
    others, served, *_ = router.route(at_rest([first, second]), wishes, effort=0)
    goals[0] = NO_GOAL if served[0] < 0 else goals[0]
    routes, goal_visits, *_ = router.route(others, replace(wishes, goals=ints(goals)), effort=0)
    arrival = routes.times[-1] if goal_visits[1] >= 0 else None
    assert arrival == earliest_arrival(graph, durations, others, second, goals[1])


@pytest.mark.parametrize("seed", range(150))
def test_whatever_is_asked_released_visits_stay_routes_end_last_and_no_cycle_closes(seed):
    rng = random.Random(seed)
    graph = random_grid(rng, 7)
    durations = rng.choice((Durations.of_steps(graph), real_durations(rng, graph)))
    router, places, robots = (
        Router(graph, durations),
        range(len(graph.cells)),
        rng.randint(2, 14),
    )
    routes, stays = at_rest(rng.sample(places, robots)), rng.random() < 0.3
    for _ in range(5):
        before, own, released = queues(routes), split(routes, routes.locations), [0] * robots
        for robot in rng.choices(range(robots), k=2 * robots):
            index = released[robot] + 1
            released[robot] += index < len(own[robot]) and before[own[robot][index]][0] == (
                robot,
                index,
            )
        goals = [rng.choice((NO_GOAL, *rng.sample(places, 4))) for _ in range(robots)]
        delays = [rng.choice((0, 0, 0, 15, 10**5)) for _ in range(robots)]
        wishes = Wishes(
            ints(goals),
            ints(delays),
            stays,
            ints(released),
            dwells=ints(rng.choices((0, 0, 6), k=robots)),
        )
        lanes = lanes_of(graph)
        closed = rng.sample(range(len(lanes)), rng.choice((0, 2, len(lanes) // 3)))
        routes, goal_visits, *_ = router.route(
            routes, replace(wishes, closed=ints(closed)), effort=rng.choice((0, 3000)), seed=seed
        )
        assert_sound(graph, routes)
        after = queues(routes)
        for robot, route in enumerate(split(routes, routes.locations)):
            for index, location in enumerate(own[robot][: released[robot] + 1]):
                assert (route[index], after[location][0]) == (location, (robot, index))
            assert not {lanes[lane] for lane in closed} & set(pairwise(route[released[robot] :]))
            if goal_visits[robot] >= 0:
                assert route[-1 if stays else goal_visits[robot]] == goals[robot]


CORRIDOR = grid_of(".....", "@@@.@")


def route_in_corridor(starts, goals, *, stays=False, **limits):
    router = Router(CORRIDOR, Durations.of_steps(CORRIDOR))
    wishes = Wishes(ints(goals), ints([0] * len(goals)), stays)
    routes, goal_visits, *_ = router.route(at_rest(starts), wishes, effort=1000, **limits)
    return split(routes, routes.locations), goal_visits.tolist()


def test_a_resting_robot_makes_way_unless_it_is_to_stay():
    assert route_in_corridor([0, 2], [4, NO_GOAL]) == ([[0, 1, 2, 3, 4], [2, 3, 5]], [4, -1])
    assert route_in_corridor([0, 2], [4, NO_GOAL], stays=True) == ([[0], [2]], [-1, -1])


def test_two_robots_share_a_goal():
    (first, second), goal_visits = route_in_corridor([2, 0], [3, 3])
    assert first[goal_visits[0]] == second[goal_visits[1]] == 3 != first[-1]


def test_the_second_robot_at_a_goal_waits_out_the_dwell_of_the_first():
    router = Router(CORRIDOR, Durations.of_steps(CORRIDOR))
    wishes = Wishes(ints([3, 3]), ints([0, 0]), dwells=ints([20, 0]))
    routes, goal_visits, *_ = router.route(at_rest([2, 0]), wishes, effort=0)
    assert split(routes, routes.times)[1][goal_visits[1]] == 1 + 20 + 1 + 1


def test_a_convoy_backs_out_of_an_aisle_that_is_closed_ahead_of_it():
    ring = grid_of(".......", ".@@@@@.", ".......")
    router = Router(ring, Durations.of_steps(ring))
    wishes = Wishes(ints([6, 6, 6]), ints([0, 0, 0]))
    routes = router.route(at_rest([3, 2, 1]), wishes, effort=0).routes
    closed = ints([lanes_of(ring).index((4, 5))])
    answer = router.route(routes, replace(wishes, closed=closed), effort=0)
    assert_sound(ring, answer.routes)
    assert (answer.goal_visits > 8).all()


def test_a_robot_whose_goal_is_gone_rests_at_the_first_place_where_it_can():
    router = Router(CORRIDOR, Durations.of_steps(CORRIDOR))
    routes = router.route(at_rest([0]), Wishes(ints([4]), ints([0])), effort=0).routes
    answer = router.route(routes, Wishes(ints([NO_GOAL]), ints([0]), released=ints([2])), effort=0)
    assert (answer.routes.locations.tolist(), answer.changes) == ([0, 1, 2], 1)


def test_with_no_time_the_routes_stay_as_they_are():
    assert route_in_corridor([0], [4], time_limit_s=0) == ([[0]], [-1])


def test_a_search_that_would_take_long_can_be_cancelled_from_another_thread():
    rng, graph = random.Random(0), grid_of(*["." * 120] * 120)
    starts, goals = (rng.sample(range(120**2), 4000) for _ in range(2))
    router, cancel = Router(graph, Durations.of_steps(graph)), threading.Event()
    threading.Timer(0, cancel.set).start()
    wishes = Wishes(ints(goals), ints([0] * 4000))
    routes, goal_visits, *_ = router.route(at_rest(starts), wishes, effort=2**30, cancel=cancel)
    assert (goal_visits < 0).any()
    assert_sound(graph, routes)


@pytest.mark.parametrize(
    ("offsets", "locations", "times", "cause"),
    [
        ([0, 1, 2], [0, 0], [0, 0], "stand first"),
        ([0, 2, 3], [0, 1, 1], [0, 1, 0], "end its route last"),
        ([0, 2, 4], [0, 1, 1, 0], [0, 1, 0, 1], "deadlocks"),
        ([0, 2, 3], [0, 2, 4], [0, 1, 0], "no lane"),
        ([0, 1, 2], [0, 9], [0, 0], "no location"),
        ([0, 1, 2], [0, 2], [0, -1], "time is negative"),
        ([0, 1], [0], [0], "one value"),
    ],
)
def test_routes_that_are_not_sound_are_refused(offsets, locations, times, cause):
    router, wishes = (
        Router(CORRIDOR, Durations.of_steps(CORRIDOR)),
        Wishes(ints([3, 3]), ints([0, 0])),
    )
    with pytest.raises(ValueError, match=cause):
        router.route(Routes(ints(offsets), ints(locations), ints(times)), wishes, effort=0)
    assert_sound(CORRIDOR, router.route(at_rest([0, 2]), wishes, effort=0)[0])


def test_two_robots_that_are_said_to_stand_in_one_place_are_refused():
    router = Router(CORRIDOR, Durations.of_steps(CORRIDOR))
    router.load(Routes(ints([0, 3, 6]), ints([1, 2, 3, 0, 1, 2]), ints([0, 1, 2, 0, 2, 3])))
    wishes = Wishes(ints([3, 2]), ints([0, 0]), reached=ints([0, 1]))
    with pytest.raises(ValueError, match="stand in the same location"):
        router.serve(wishes, Limit(1.0), now=5)


def test_a_slow_robot_takes_so_many_times_as_long():
    graph = grid_of("." * 6)
    router = Router(graph, Durations.of_steps(graph))
    for pace, arrival in ((1.0, 5), (3.0, 15), (0.5, 5)):
        wishes = Wishes(ints([5]), ints([0]), paces=pace)
        assert router.route(at_rest([0]), wishes, effort=0).routes.times[-1] == arrival


def test_a_long_search_with_turns_settles_for_a_way_that_is_at_most_a_quarter_longer():
    graph = grid_of(*["." * 120] * 120)
    durations = real_durations(random.Random(1), graph)
    router, ends = Router(graph, durations), (ints([0]), ints([120 * 120 - 1]))
    shortest = router.measure(*ends, 60.0)[0]
    routes = router.route(at_rest([0]), Wishes(ends[1], ints([0]), stays=True), effort=0).routes
    assert shortest < routes.times[-1] <= 1.25 * shortest
