from itertools import combinations, product
from random import Random

import networkx as nx
import numpy as np
import pytest

from ses_ros.errors import InputError
from ses_ros.plan.clearance import check_clearance
from ses_ros.plan.loading import load_placed_plan
from ses_ros.plan.model import PlacedPlan, default_names
from ses_ros.site.geometry import close_pairs, distances
from ses_ros.site.locations import NamedSite
from ses_ros.site.room import Room
from support.plan_files import MAP, PLANS, refusal, saved

ROBOT = Room(0.25, 0.2, 0.05)


def placed(points, *routes):
    """Robots that take turns on routes such as "abc", through points named by letters."""
    names = tuple(points)
    visits = [
        (names.index(name), index and 100 * robot + index)
        for robot, route in enumerate(routes)
        for index, name in enumerate(route)
    ]
    locations, times = np.array(visits, np.int32).T
    offsets = np.cumsum([0, *map(len, routes)], dtype=np.int32)
    site = NamedSite(names, np.array(list(points.values()), float))
    return PlacedPlan(default_names(len(routes)), offsets, locations, times, site, np.zeros((0, 5)))


def test_cells_must_be_as_large_as_the_gap_and_no_larger(tmp_path):
    path, floor = saved(tmp_path, PLANS["agent"]), saved(tmp_path, MAP, "map")
    check_clearance(load_placed_plan(path, map=floor, origin_m=(0.1, 1e6 / 3)), ROBOT)
    found = refusal(check_clearance, load_placed_plan(path, cell_size_m=0.99), ROBOT)
    assert found.startswith("with a cell size of 0.99 m, robot")
    assert found.endswith("2 x (radius 0.25 m + arrival tolerance 0.2 m + pose error 0.05 m) = 1 m")


def test_lanes_that_cross_without_a_shared_location_are_named():
    points = {"w": (-50, 0), "e": (90, 0), "s": (0, -3), "n": (0, 70)}
    assert refusal(check_clearance, placed(points, "we", "sn"), ROBOT).startswith(
        "robot0 on the lane from w to e (time 1) and robot1 on the lane from s to n (time 101) "
        "come within 0 m"
    )
    check_clearance(placed({**points, "x": (0, 0)}, "wxe", "sxn"), ROBOT)
    check_clearance(placed(points, "wesn"), ROBOT)


def test_a_parked_robot_beside_a_lane_is_named():
    plan = placed({"a": (0, 0), "b": (9, 0), "p": (4, 0.9)}, "ab", "p")
    found = refusal(check_clearance, plan, ROBOT)
    assert "robot1 at p (time 0)" in found
    assert "come within 0.9 m" in found


def test_close_locations_pass_if_every_order_keeps_the_robots_apart():
    hairpin = {"a": (5, 0), "b": (0, 0), "c": (0, 0.6), "d": (5, 3)}
    points = {**hairpin, "p": (9, 0), "q": (9, 3), "r": (5, 9), "s": (5, -9)}
    # Robots that drive a passage in opposite directions are never both inside it.
    check_clearance(placed(points, "pabcdq", "rdcbas"), ROBOT)
    assert "may not keep" in refusal(check_clearance, placed(points, "pabcdq", "sabcdr"), ROBOT)


def test_successive_locations_must_be_told_apart():
    found = refusal(
        check_clearance, placed({"a": (0, 0), "b": (0.4, 0), "c": (3, 0)}, "abc"), ROBOT
    )
    assert "from a to b (time 1) moves only 0.4 m" in found
    assert found.endswith("2 x (arrival tolerance 0.2 m + pose error 0.05 m) = 0.5 m")


def test_a_robot_must_fit_between_the_walls(tmp_path):
    plan = load_placed_plan(saved(tmp_path, "Agent 0: (1,0)->(1,1)"), map=saved(tmp_path, MAP, "m"))
    check_clearance(plan, Room(0.5, 0.2, 0.05))
    found = refusal(check_clearance, plan, Room(0.6, 0.2, 0.05))
    assert "within 0.5 m of a wall, but its radius is 0.6 m" in found


def sampled_distance(one, other):
    ours, theirs = (np.linspace(*segment, 60) for segment in (one, other))
    return np.linalg.norm(ours[:, None] - theirs, axis=2).min()


def test_close_pairs_are_all_found():
    random = np.random.default_rng(0)
    tails = random.uniform(0, 40, (700, 2))
    spans = random.normal(size=(700, 2)) * random.choice([0, 1, 15], (700, 1), p=[0.3, 0.6, 0.1])
    segments = np.stack((tails, tails + spans), axis=1)
    left, right = np.indices((700, 100)).reshape(2, -1)
    apart = distances(segments[left], segments[right])
    found = {
        pair
        for a, b, _ in close_pairs(segments, segments[:100], 1.0)
        for pair in zip(a, b, strict=True)
    }
    assert found == set(zip(left[apart < 1], right[apart < 1], strict=True))
    for pair in np.flatnonzero(apart < 2)[::10]:
        one, other = segments[left[pair]], segments[right[pair]]
        slack = (np.linalg.norm(one[1] - one[0]) + np.linalg.norm(other[1] - other[0])) / 118
        assert -1e-9 <= sampled_distance(one, other) - apart[pair] <= slack + 1e-9


def can_come_close(plan):
    """Tries every state of holding one or two locations from which both robots can finish."""
    routes = [plan.route(robot).tolist() for robot in (0, 1)]
    holds = [[(k // 2, (k + 1) // 2) for k in range(2 * len(route) - 1)] for route in routes]

    def held(state):
        return [
            [route[k] for k in hold[at]]
            for route, hold, at in zip(routes, holds, state, strict=True)
        ]

    graph = nx.DiGraph()
    every = product(*(range(len(each)) for each in holds))
    graph.add_nodes_from(state for state in every if not set.intersection(*map(set, held(state))))
    steps = [((k, j), to) for k, j in graph for to in ((k + 1, j), (k, j + 1)) if to in graph]
    graph.add_edges_from(steps)
    start, goal = (0, 0), (len(holds[0]) - 1, len(holds[1]) - 1)
    if not (start in graph and goal in graph and nx.has_path(graph, start, goal)):
        return None
    live = {start, goal} | nx.descendants(graph, start) & nx.ancestors(graph, goal)
    segments = plan.site.positions_m[np.array([held(state) for state in live])]
    return bool((distances(segments[:, 0], segments[:, 1]) < 1).any())


def test_two_robots_are_refused_exactly_if_some_order_brings_them_close():
    verdicts = []
    for seed in range(400):
        random = Random(seed)
        points = {name: (random.uniform(0, 12), random.uniform(0, 12)) for name in "abcdef"}
        if any(np.hypot(*np.subtract(*pair)) < 0.5 for pair in combinations(points.values(), 2)):
            continue
        plan = placed(points, *(random.sample("abcdef", random.randint(2, 4)) for _ in range(2)))
        if (expected := can_come_close(plan)) is None:
            continue
        if expected:
            with pytest.raises(InputError, match="may not keep them apart"):
                check_clearance(plan, ROBOT)
        else:
            check_clearance(plan, ROBOT)
        verdicts.append(expected)
    assert min(verdicts.count(True), verdicts.count(False)) > 50
