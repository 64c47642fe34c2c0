"""Small sites for the router, and a judge of its routes."""

from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import connected_components

from ses_ros.graph.cycles import deadlocked_robots
from ses_ros.graph.tpg import NOBODY, TPG
from ses_ros.plan.model import Plan
from ses_ros.planner.router import Durations, Routes
from ses_ros.site.cell_graph import CellGraph
from ses_ros.site.floor import Floor
from ses_ros.site.lane_graph import LaneGraph
from ses_ros.site.locations import GridSite, NamedSite

STEPS = [(1, 0), (0, 1), (-1, 0), (0, -1)]


def ints(values):
    return np.array(values, np.int32)


def grid_of(*rows):
    return CellGraph.of(
        Floor.of_cells("map", np.array([list(row) for row in rows]) == ".", 1, (0, 0))
    )


def random_grid(rng, side):
    return grid_of(*("".join(rng.choices("......@", k=side)) for _ in range(side)))


def random_sparse_lanes(rng, size):
    """A tree of grid cells, so with many dead ends, and some more lanes. Some are one-way."""
    cells, lanes = [(0, 0)], set()
    while len(cells) < size:
        tail = rng.choice((len(cells) - 1, rng.randrange(len(cells))))
        cell = tuple(np.add(cells[tail], rng.choice(STEPS)).tolist())
        if cell not in cells:
            lanes |= {(tail, len(cells)), (len(cells), tail)}
            cells.append(cell)
        elif rng.random() < 0.2:
            lanes.add((tail, cells.index(cell)))
    site = NamedSite(tuple(f"({x},{y})" for x, y in cells), np.array(cells, float))
    for lane in rng.sample(sorted(lanes), len(lanes) // 2):
        fewer = LaneGraph.of(site, *ints(sorted(lanes - {lane})).T)
        if connected_components(fewer.moves, connection="strong")[0] == 1:
            lanes.remove(lane)
    return LaneGraph.of(site, *ints(sorted(lanes)).T)


def lanes_of(graph):
    return list(zip(*(ends.tolist() for ends in graph.moves.nonzero()), strict=True))


def real_durations(rng, graph):
    cells, lanes = graph.cells, lanes_of(graph)
    directions = [STEPS.index(tuple(cells[head] - cells[tail])) for tail, head in lanes]
    turns = [[2 * min((a - b) % 4, (b - a) % 4) for b in range(4)] for a in range(4)]
    return Durations(ints([rng.randint(2, 4) for _ in lanes]), ints(directions), ints(turns))


def at_rest(locations):
    return Routes(ints(range(len(locations) + 1)), ints(locations), ints([0] * len(locations)))


def split(routes, values):
    return [values[first:end].tolist() for first, end in pairwise(routes.offsets)]


def queues(routes):
    """For each location, its (robot, index) in passing order."""
    visits = [
        (time, location, robot, index)
        for robot, own in enumerate(split(routes, routes.locations))
        for index, (location, time) in enumerate(
            zip(own, split(routes, routes.times)[robot], strict=True)
        )
    ]
    found = {}
    for _, location, *visit in sorted(visits):
        found.setdefault(location, []).append(tuple(visit))
    return found


def assert_sound(graph, routes):
    names = tuple(map(str, range(len(routes.offsets) - 1)))
    plan = Plan(
        names,
        routes.offsets,
        routes.locations,
        routes.times,
        graph.site if isinstance(graph, LaneGraph) else GridSite(graph.cells),
    )
    tpg = TPG.from_plan(plan)
    assert not len(tpg.overtaken_goals())
    assert (tpg.before[np.isin(plan.spans.enters, plan.starts)] == NOBODY).all()
    assert deadlocked_robots(tpg) == []
    driven = {lane for route in split(routes, routes.locations) for lane in pairwise(route)}
    assert driven <= set(lanes_of(graph))
