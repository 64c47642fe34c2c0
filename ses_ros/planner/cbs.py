"""1-robust conflict-based search (Atzmon et al., 2020): the plan of least cost."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import combinations, count
from typing import NamedTuple

from ses_ros.planner.corridors import Corridors
from ses_ros.planner.effort import Effort
from ses_ros.planner.problem import Problem, Route, cost_of
from ses_ros.planner.rectangles import barriers
from ses_ros.planner.sipp import earliest_route
from ses_ros.planner.timetable import FOR_EVER, Hold, holds_of, widened

_CONFLICTS_WEIGHED = 6
_CROWDED_STEPS = 4
"""How many steps of a long wait other robots try to avoid. This only breaks ties."""


class _Constraint(NamedTuple):
    robot: int
    closed: Sequence[Hold] = ()
    earliest: int = 0
    """The robot may not settle at its goal before this."""


class _Conflict(NamedTuple):
    """Every valid plan obeys one of the two constraints, and the present routes obey neither."""

    time: int
    location: int
    one: _Constraint
    other: _Constraint


@dataclass(frozen=True)
class _Node:
    constraints: tuple[_Constraint, ...]
    routes: list[Route]
    conflicts: list[_Conflict]

    @property
    def cost(self) -> int:
        return cost_of(self.routes)


def optimal_routes(
    problem: Problem, effort: Effort, most_work: float = FOR_EVER
) -> list[Route] | None:
    """The best routes, or None after `most_work`. It may never detect that no routes exist."""
    routes: list[Route] = []
    for robot in range(len(problem.starts)):
        routes += filter(None, [_route(problem, robot, (), routes, effort)])
    root, ties = _Node((), routes, _conflicts(routes)), count()
    corridors = Corridors(problem)
    heap = [(root.cost, 0, next(ties), root)]
    while heap:
        bound, *_, node = heappop(heap)
        if not node.conflicts:
            return node.routes
        if effort.work > most_work:
            return None
        effort.splits += 1
        *_, one, other = node.conflicts[0]
        clash = f"{problem.trips.describe(one.robot)} meets {problem.trips.describe(other.robot)}"
        effort.state = f"the cost is at least {bound}, and {clash}"
        for child in _children(problem, corridors, node, effort):
            heappush(heap, (child.cost, len(child.conflicts), -next(ties), child))
    raise problem.trips.impossible(one.robot)


def _children(problem: Problem, corridors: Corridors, node: _Node, effort: Effort) -> list[_Node]:
    """Splits on the conflict that raises the cost most, unless one can be avoided at no cost."""
    best: list[_Node] = []
    best_costs: list[int] = []
    for conflict in node.conflicts[:_CONFLICTS_WEIGHED]:
        constraints = _strongest(problem, corridors, node, conflict)
        children = [child for each in constraints for child in _child(problem, node, each, effort)]
        for child in children:
            if child.cost == node.cost and len(child.conflicts) < len(node.conflicts):
                return [_Node(node.constraints, child.routes, child.conflicts)]
        costs = sorted([*(child.cost for child in children), FOR_EVER, FOR_EVER])[:2]
        if costs > best_costs:
            best, best_costs = children, costs
        if costs[0] > node.cost:
            break
    return best


def _strongest(
    problem: Problem, corridors: Corridors, node: _Node, conflict: _Conflict
) -> list[_Constraint]:
    """The conflict's two constraints, or two that also rule out all symmetric conflicts."""
    _, location, one, other = conflict
    robots = one.robot, other.robot
    closed = corridors.turns(location, robots, node.routes) or barriers(
        problem, robots, node.routes
    )
    return list(map(_Constraint, robots, closed)) if closed and not other.earliest else [one, other]


def _child(problem: Problem, node: _Node, added: _Constraint, effort: Effort) -> Iterator[_Node]:
    constraints = (*node.constraints, added)
    if route := _route(problem, added.robot, constraints, node.routes, effort):
        routes = [route if robot == added.robot else old for robot, old in enumerate(node.routes)]
        yield _Node(constraints, routes, _conflicts(routes))


def _route(
    problem: Problem,
    robot: int,
    constraints: tuple[_Constraint, ...],
    routes: list[Route],
    effort: Effort,
) -> Route | None:
    ours = [each for each in constraints if each.robot == robot]
    others = (route for other, route in enumerate(routes) if other != robot)
    crowded = {
        (location, time)
        for route in others
        for location, first, last in widened(holds_of(route))
        for time in range(first, min(last, first + _CROWDED_STEPS) + 1)
    }
    effort.spend(len(crowded) // 8 + len(ours))
    return earliest_route(
        problem,
        robot,
        (hold for each in ours for hold in each.closed),
        effort,
        earliest=max((each.earliest for each in ours), default=0),
        crowded=crowded,
    )


def _conflicts(routes: list[Route]) -> list[_Conflict]:
    stays: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
    for robot, route in enumerate(routes):
        for location, first, last in holds_of(route):
            stays[location].append((first, last, robot))
    found = [
        _conflict(location, one, other)
        for location, visits in stays.items()
        if len(visits) > 1
        for one, other in combinations(sorted(visits), 2)
        if other[0] <= one[1] + 1 and one[2] != other[2]
    ]
    return sorted(found, key=lambda conflict: conflict.time)


def _conflict(location: int, one: tuple[int, int, int], other: tuple[int, int, int]) -> _Conflict:
    for (_, stays_until, settler), (_, time, passer) in ((one, other), (other, one)):
        if stays_until == FOR_EVER:
            # Either the goal's robot settles later, or the other keeps out from now on.
            late = _Constraint(settler, earliest=time + 2)
            return _Conflict(
                time, location, _Constraint(passer, [(location, time, FOR_EVER)]), late
            )
    # No two robots are in one location within a step of each other.
    time = min(one[1], other[1])
    closed = [(location, time, time + 1)]
    return _Conflict(time, location, _Constraint(one[2], closed), _Constraint(other[2], closed))
