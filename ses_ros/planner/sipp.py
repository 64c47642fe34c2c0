"""Safe-interval path planning (Phillips and Likhachev, 2011): one robot's earliest arrival."""

from __future__ import annotations

from collections.abc import Container, Iterable
from heapq import heappop, heappush
from typing import Any

from ses_ros.planner.effort import Effort
from ses_ros.planner.problem import Problem, Route
from ses_ros.planner.timetable import ALWAYS_SAFE, FOR_EVER, Hold, safe_intervals


def earliest_route(
    problem: Problem,
    robot: int,
    closed: Iterable[Hold],
    effort: Effort,
    *,
    earliest: int = 0,
    crowded: Container[tuple[int, int]] = (),
) -> Route | None:
    """The route that first settles at the goal, no sooner than `earliest`, or None.

    Ties go to the route that enters fewer of the `crowded` (location, time) pairs.
    """
    start, goal, delay = problem.starts[robot], problem.goals[robot], problem.delays[robot]
    neighbours, distance, safe = (
        problem.graph.neighbours,
        problem.distances[robot],
        safe_intervals(closed),
    )
    at_start, at_goal = safe.get(start, ALWAYS_SAFE), safe.get(goal, ALWAYS_SAFE)
    can_start = at_start and at_start[0][0] == 0 and at_start[0][1] >= delay
    if not (can_start and at_goal and at_goal[-1][1] == FOR_EVER):
        return None
    settles = max(earliest, at_goal[-1][0])
    if start == goal and not settles:
        return [(start, 0)]
    # (bound, crowding, moves left, time, location, last safe time, tie-break, entry before)
    heap: list[Any] = [(0, 0, distance[start], delay, start, at_start[0][1], 0, None)]
    best = {(start, at_start[0][1]): (delay, 0)}
    pushed = 0
    while heap:
        entry = _, crowding, left, time, here, until, _, _ = heappop(heap)
        if left < 0:
            return _route_to(entry)
        if best[here, until] < (time, crowding):
            continue
        effort.spend(1)
        for there in neighbours[here]:
            left = distance[there]
            for first, last in safe.get(there, ALWAYS_SAFE):
                if first > until + 1:
                    break
                enters = first if first > time else time + 1
                bound = max(settles, enters + left)
                if enters > last:
                    continue
                label = enters, crowding + ((there, enters) in crowded)
                pushed += 1
                if not left and last == FOR_EVER and bound <= until + 1:
                    heappush(heap, (bound, label[1], -1, bound, there, last, pushed, entry))
                if label < best.get((there, last), (FOR_EVER, 0)):
                    best[there, last] = label
                    heappush(heap, (bound, label[1], left, enters, there, last, pushed, entry))
    return None


def _route_to(entry: Any) -> Route:
    route = []
    while entry:
        *_, time, location, _, _, entry = entry
        route.append((location, time if entry else 0))
    return route[::-1]
