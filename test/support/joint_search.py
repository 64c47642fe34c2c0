"""Random planning problems, and judges of a 1-robust plan that share no code with the planners."""

from heapq import heappop, heappush
from itertools import product
from random import Random

import numpy as np

from ses_ros.plan.scenario import Scenario, delayed
from ses_ros.site.cell_graph import CellGraph
from ses_ros.site.floor import Floor
from support.plan_files import timed_routes


def problem_of(rows, starts, goals, delays=()):
    """The graph of rows such as ".@.", and a scenario of (x, y) cells."""
    free = np.array([[cell == "." for cell in row] for row in rows])
    scenario = Scenario.numbered("tasks", np.array(starts, np.int32), np.array(goals, np.int32))
    graph = CellGraph.of(Floor.of_cells("floor", free, 1.0, (0.0, 0.0)))
    return graph, delayed(scenario, tuple(delays or (0,) * len(starts)))


def random_problem(seed, width, height, robots, walls):
    random = Random(seed)
    cells = random.sample(list(product(range(width), range(height))), width * height - walls)
    rows = ["".join(".@"[(x, y) not in cells] for x in range(width)) for y in range(height)]
    delays = [random.choice((0, 0, 0, 1, 3)) for _ in range(robots)]
    return problem_of(rows, random.sample(cells, robots), random.sample(cells, robots), delays)


def judged_cost(graph, scenario, plan):
    """The sum of the arrival times of a plan, which must be 1-robust and solve the scenario."""
    free, routes = set(map(tuple, graph.cells.tolist())), timed_routes(plan)
    paths = [
        [
            [cell for cell, entered in route if entered <= time][-1]
            for time in range(plan.times.max() + 5)
        ]
        for route in routes
    ]
    assert [list(path[0]) for path in paths] == scenario.starts.tolist()
    assert [list(path[-1]) for path in paths] == scenario.goals.tolist()
    for path, delay in zip(paths, scenario.delays or (0,) * len(paths), strict=True):
        assert set(path) <= free
        assert len(set(path[: delay + 1])) == 1
        assert np.abs(np.diff(path, axis=0)).sum(axis=1).max() <= 1
    held = [
        {(cell, time + lag) for time, cell in enumerate(path) for lag in (0, 1)} for path in paths
    ]
    assert len(set().union(*held)) == sum(map(len, held))
    return sum(route[-1][1] for route in routes)


def brute_force_cost(graph, scenario):
    """Dijkstra over the whole fleet. A robot costs nothing once it is done for good."""
    free = set(map(tuple, graph.cells.tolist()))
    starts, goals = (
        tuple(map(tuple, cells.tolist())) for cells in (scenario.starts, scenario.goals)
    )
    heap, seen = [(0, 0, starts, frozenset())], set()
    while heap:
        cost, time, now, done = heappop(heap)
        if now == goals:
            return cost
        if (state := (min(time, max(scenario.delays)), now, done)) in seen:
            continue
        seen.add(state)
        options = []
        for robot, (x, y) in enumerate(now):
            if now[robot] == goals[robot] and robot not in done:
                heappush(heap, (cost, time, now, done | {robot}))
            around = {(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)} & free - set(now)
            stays = robot in done or time < scenario.delays[robot]
            options.append([(x, y), *(() if stays else around)])
        for then in product(*options):
            if len(set(then)) == len(then):
                heappush(heap, (cost + len(now) - len(done), time + 1, then, done))
    return None
