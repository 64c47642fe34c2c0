"""Rectangle reasoning (Chen et al., 2021): two robots whose every direct route must cross.

In mirrored coordinates both robots only ever raise x or y. One enters a rectangle from the left and
leaves on the right, the other enters from below and leaves on top. If both leave it on time, they
have met inside, so one of them must be barred from its exit side.
"""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from ses_ros.planner.problem import Problem, Route
from ses_ros.planner.timetable import Hold, enters
from ses_ros.site.cell_graph import BLOCKED
from ses_ros.site.locations import Cell


class _Sweep(NamedTuple):
    """The part of a route that only raises x or y, and waits at most once."""

    start: Cell
    end: Cell
    phase: int
    """The robot cannot be in (x, y) before the time `phase + x + y`."""


def barriers(
    problem: Problem, robots: tuple[int, int], routes: list[Route]
) -> list[list[Hold]] | None:
    """For each of the two robots, the holds that are closed to it if the other is on time."""
    for mirror in product((1, -1), repeat=2):
        one, other = (_sweep(problem, robot, routes[robot], mirror) for robot in robots)
        if abs(one.phase - other.phase) > 1:
            continue
        found = [_barrier(problem, *pair, mirror) for pair in ((one, other), (other, one))]
        if all(enters(routes[robot], holds) for robot, holds in zip(robots, found, strict=True)):
            return found
    return None


def _sweep(problem: Problem, robot: int, route: Route, mirror: tuple[int, ...]) -> _Sweep:
    locations, times = np.array(route).T
    cells = problem.graph.cells[locations] * mirror
    phase = problem.delays[robot] - int(cells[0].sum())
    # A step back loses two, and lost time is never made up.
    last = np.flatnonzero(times - cells.sum(axis=1) - phase <= 1)[-1]
    (x, y), (end_x, end_y) = cells[[0, last]].tolist()
    return _Sweep((x, y), (end_x, end_y), phase)


def _barrier(problem: Problem, ours: _Sweep, theirs: _Sweep, mirror: tuple[int, ...]) -> list[Hold]:
    left, bottom = map(max, ours.start, theirs.start)
    right, top = map(min, ours.end, theirs.end)
    if left > right or bottom > top:
        return []
    if ours.start[0] <= theirs.start[0] and ours.start[1] >= theirs.start[1]:
        side = [(right, y) for y in range(bottom, top + 1)]
    elif ours.start[0] >= theirs.start[0] and ours.start[1] <= theirs.start[1]:
        side = [(x, top) for x in range(left, right + 1)]
    else:
        return []
    slack = ours.phase <= theirs.phase
    holds = [
        (problem.graph.location_of(np.multiply((x, y), mirror)), ours.phase + x + y)
        for x, y in side
    ]
    return [(location, time, time + slack) for location, time in holds if location != BLOCKED]
