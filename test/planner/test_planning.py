import random
from collections import Counter
from itertools import count, permutations

import numpy as np
import pytest

from ses_ros.plan.loading import load_floor, load_plan, load_tasks
from ses_ros.planner import cbs, effort
from ses_ros.planner.corridors import Corridors
from ses_ros.planner.effort import Effort, NoPlanError, OutOfTimeError
from ses_ros.planner.joint import joint_routes
from ses_ros.planner.planning import make_optimal_plan, make_plan
from ses_ros.planner.problem import Problem, plan_of, trips_on
from ses_ros.planner.router import Durations, Router, Routes, Stuck, Wishes
from ses_ros.resources import share_path
from ses_ros.site.cell_graph import CellGraph
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import NamedSite
from support.joint_search import brute_force_cost, judged_cost, problem_of, random_problem
from support.plan_files import nav2_map, refusal, timed_routes

AMPLE_S = 250.0
TINY = [(3, 3, 2, 2), (3, 2, 3, 0), (3, 3, 3, 1), (5, 2, 2, 2), (4, 3, 2, 3)]


def cost_by(search, graph, scenario, **options):
    """The judged cost of one planner alone, or None if it gives up."""
    spent = Effort(AMPLE_S)
    problem = Problem.of(graph, scenario, spent)
    routes = search(problem, spent, **options)
    return routes and judged_cost(graph, scenario, plan_of(graph, scenario.robots, routes))


def crowd_cost(graph, scenario):
    """The same for the search of a whole crowd."""
    trips, router = trips_on(graph, scenario), Router(graph, Durations.of_steps(graph))
    found = router.route_crowd(trips.starts, trips.goals, AMPLE_S)
    routes = router.route(found, Wishes(trips.goals, trips.delays, stays=True), effort=0).routes
    tables = np.split(np.column_stack((routes.locations, routes.times)), routes.offsets[1:-1])
    return judged_cost(graph, scenario, plan_of(graph, scenario.robots, tables))


@pytest.mark.parametrize("shape", TINY)
def test_the_planners_agree_with_brute_force(shape):
    split = 0
    for seed in range(20):
        problem = random_problem(seed, *shape)
        best = brute_force_cost(*problem)
        if best is None:
            for make in (make_plan, make_optimal_plan):
                with pytest.raises(NoPlanError, match=r"no plan exists|no way leads"):
                    make(*problem, Effort(AMPLE_S))
            continue
        planned = make_optimal_plan(*problem, Effort(AMPLE_S))
        assert judged_cost(*problem, planned.plan) == planned.cost == best, seed
        assert cost_by(joint_routes, *problem) == best, seed
        assert judged_cost(*problem, make_plan(*problem, Effort(AMPLE_S)).plan) >= best
        assert crowd_cost(*problem) >= best
        by_splitting = cost_by(cbs.optimal_routes, *problem, most_work=5000)
        assert by_splitting in (best, None), seed
        split += by_splitting == best > planned.shortest_paths_cost
    assert split >= 3


@pytest.mark.parametrize(("rule", "shape"), [("barriers", (6, 6, 4, 1)), ("turns", (7, 4, 3, 7))])
def test_reasoning_about_symmetry_never_costs_anything(monkeypatch, rule, shape):
    owner = cbs if rule == "barriers" else Corridors
    reason, uses = getattr(owner, rule), []
    for seed in range(150):
        problem, costs = random_problem(seed, *shape), []
        for used in (lambda *given: uses.append(reason(*given)) or uses[-1], lambda *_: None):
            monkeypatch.setattr(owner, rule, used)
            try:
                costs.append(cost_by(cbs.optimal_routes, *problem, most_work=3000))
            except NoPlanError:
                costs.append(None)
        assert None in costs or costs[0] == costs[1], seed
    assert sum(map(bool, uses)) > 10


@pytest.mark.parametrize(
    ("rows", "starts", "goals", "cost"),
    [
        (["." * 30] * 30, [(0, 10), (10, 0)], [(29, 20), (20, 29)], 39 + 39 + 2),
        (
            ["." + "@" * 20 + ".", "." * 22, "." + "@" * 20 + "."],
            [(0, 0), (21, 0)],
            [(21, 2), (0, 2)],
            23 + 46,
        ),
    ],
    ids=["rectangle", "corridor"],
)
def test_a_symmetric_conflict_takes_few_splits(rows, starts, goals, cost):
    spent = Effort(AMPLE_S)
    assert make_optimal_plan(*problem_of(rows, starts, goals), spent).cost == cost
    assert spent.splits < 30


@pytest.mark.parametrize("seed", range(3))
def test_a_crowd_that_defeats_priorities_still_gets_a_plan(seed):
    graph, scenario = random_problem(seed, 7, 7, 40, 0)
    trips, router = trips_on(graph, scenario), Router(graph, Durations.of_steps(graph))
    wishes = Wishes(trips.goals, trips.delays, stays=True)
    assert (router.route(Routes.at_rest(trips.starts), wishes, effort=0).goal_visits < 0).any()
    planned = make_plan(graph, scenario, Effort(AMPLE_S))
    assert judged_cost(graph, scenario, planned.plan) < crowd_cost(graph, scenario)


def test_the_crowd_search_keeps_to_one_way_lanes_and_knows_when_it_must_fail():
    outcomes = Counter()
    for seed in range(300):
        rng = random.Random(seed)
        pairs = rng.sample(list(permutations(range(6), 2)), 10)
        site = NamedSite(tuple("abcdef"), np.zeros((6, 2)))
        lanes = LaneGraph.of(site, *np.array(pairs, np.int32).T)
        starts, goals = (tuple(rng.sample(range(6), 3)) for _ in range(2))
        seen, frontier = {starts}, [starts]
        for now in frontier:
            moved = (tuple(head if at == tail else at for at in now) for tail, head in pairs)
            frontier += (new := {each for each in moved if len({*each}) == 3} - seen)
            seen |= new
        router, ends = Router(lanes, Durations.of_steps(lanes)), np.array([starts, goals], np.int32)
        found = router.route_crowd(*ends, AMPLE_S)
        outcomes[goals in seen] += 1
        if goals in seen:
            # The router refuses routes that leave the lanes, or whose order has a cycle.
            answer = router.route(found, Wishes(ends[1], ends[1] * 0, stays=True), effort=0)
            assert (answer.changes, *answer.routes.locations[answer.routes.ends]) == (0, *goals)
        else:
            assert found == Stuck(found.robot, is_proved=True), seed
    assert min(outcomes[True], outcomes[False]) > 50


@pytest.mark.parametrize("make", [make_plan, make_optimal_plan])
def test_the_time_limit_ends_a_search_and_names_a_robot(make):
    line = [(x, 0) for x in range(12)]
    with pytest.raises(OutOfTimeError, match=r"no plan within 0.3 s: .*robot\d+ from \(\d+,0\) to"):
        make(*problem_of(["." * 60], line, line[::-1]), Effort(0.3))


def test_time_that_runs_out_while_improving_loses_nothing(monkeypatch):
    problem, reports = random_problem(3, 10, 10, 20, 0), []
    ticks = count()
    monkeypatch.setattr(
        effort, "monotonic", lambda: next(ticks) + 1e9 * sum("improving" in r for r in reports[-1:])
    )
    planned = make_plan(*problem, Effort(1e8, reports.append))
    assert "improving" in reports[-1]
    assert judged_cost(*problem, planned.plan) == planned.cost


@pytest.mark.parametrize(
    ("starts", "goals", "message"),
    [
        ([(0, 0)], [(3, 0)], "cannot route robot0 from (0,0) to (3,0): no way leads there"),
        ([(0, 0)], [(2, 0)], "the goal cell (2,0) of robot0 is off the map, blocked"),
        ([(-1, 0)], [(1, 0)], "the start cell (-1,0) of robot0 is off the map"),
        ([(0, 0)], [(0, 1)], "The transposed plan would fit"),
        ([(0, 0), (0, 0)], [(0, 0), (1, 0)], "robot0 and robot1 share the start (0,0)"),
        ([(0, 0), (1, 0)], [(1, 0), (0, 0)], "no plan exists: robot0 from (0,0) to (1,0) cannot"),
    ],
)
def test_an_impossible_task_names_its_robot(starts, goals, message):
    assert message in refusal(make_plan, *problem_of(["..@."], starts, goals), Effort())


def test_on_an_image_only_the_cells_and_moves_that_the_robot_fits_remain(tmp_path):
    shades = np.full((10, 40), 254, np.uint8)
    shades[:2, 5] = shades[:, 19] = 0
    floor = load_floor(nav2_map(tmp_path, shades))
    assert CellGraph.of(floor, 0.3).neighbours == [[1], [0], [3], [2]]
    assert CellGraph.of(floor, 0.35).neighbours == [[], [2], [1]]
    assert CellGraph.of(floor, 0.51).neighbours == []


def test_the_example_is_a_1_robust_plan_of_its_scenario_and_planning_repeats():
    files = [share_path(f"resource/warehouse.{suffix}") for suffix in ("map", "scen", "txt")]
    floor = load_floor(files[0])
    assert judged_cost(CellGraph.of(floor), load_tasks(files[1], floor), load_plan(files[2]))
    first, second = (
        make_plan(CellGraph.of(floor), load_tasks(files[1], floor), Effort()) for _ in range(2)
    )
    assert timed_routes(first.plan) == timed_routes(second.plan)
