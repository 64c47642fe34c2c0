"""A* over the whole fleet as one robot, for a map so tight that splitting conflicts never ends."""

from __future__ import annotations

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import product
from typing import NamedTuple

from ses_ros.planner.effort import Effort
from ses_ros.planner.problem import Problem, Route, routes_of


class _State(NamedTuple):
    locations: tuple[int, ...]
    settled: tuple[bool, ...]
    """Which robots stay at their goals for good, and so cost no more."""
    time: int
    """Counts only until the last delay is over."""


def joint_routes(problem: Problem, effort: Effort) -> list[Route]:
    """The routes of least cost. Raises `NoPlanError` if there are none."""
    start = _State(tuple(problem.starts), (False,) * len(problem.starts), 0)
    best: dict[_State, tuple[int, _State | None]] = {start: (0, None)}
    heap, closest = [(0, 0, start)], start
    while heap:
        _, spent, state = heappop(heap)
        if -spent > best[state][0]:
            continue
        if all(state.settled):
            return routes_of(list(_history(best, state))[::-1])
        closest = max(closest, state, key=lambda each: sum(each.settled))
        effort.spend(1)
        for following in _successors(problem, state):
            cost = following.settled.count(False) - spent
            if following not in best or cost < best[following][0]:
                best[following] = cost, state
                left = sum(map(memoryview.__getitem__, problem.distances, following.locations))
                heappush(heap, (cost + left, -cost, following))
    raise problem.trips.impossible(closest.settled.index(False))


def _successors(problem: Problem, state: _State) -> Iterator[_State]:
    options = []
    for robot, (here, is_settled) in enumerate(zip(state.locations, state.settled, strict=True)):
        choices = [(here, is_settled)]
        if not is_settled and here == problem.goals[robot]:
            choices.append((here, True))
        if not is_settled and state.time >= problem.delays[robot]:
            neighbours = problem.graph.neighbours[here]
            choices += [(there, False) for there in neighbours if there not in state.locations]
        options.append(choices)
    time = min(state.time + 1, max(problem.delays))
    for chosen in product(*options):
        locations, settled = zip(*chosen, strict=True)
        if len(set(locations)) == len(locations):
            yield _State(locations, settled, time)


def _history(
    best: dict[_State, tuple[int, _State | None]], state: _State | None
) -> Iterator[tuple[int, ...]]:
    while state:
        yield state.locations
        state = best[state][1]
