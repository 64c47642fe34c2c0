"""Large neighbourhood search (Li et al., 2021): routes small groups again, and keeps the gains."""

from __future__ import annotations

from collections import defaultdict
from random import Random

from ses_ros.planner.effort import Effort
from ses_ros.planner.prioritised import route_in_turn
from ses_ros.planner.problem import Problem, Route, cost_of
from ses_ros.planner.timetable import FOR_EVER, Timetable, holds_of

_GROUP_SIZES = (1, 2, 4, 6)
_GOOD_ENOUGH = 1.01
"""Times the lower bound."""
_FRUITLESS_ROUNDS = 200


def improve(problem: Problem, routes: list[Route], effort: Effort, most_work: float) -> None:
    """Lowers the cost in place. `routes` is a valid plan whenever the time runs out."""
    timetable, groups = Timetable(), _Groups(problem, routes)
    timetable.add(routes)
    fruitless, bound = 0, problem.lower_bound
    while effort.work < most_work and fruitless < _FRUITLESS_ROUNDS:
        if cost_of(routes) <= _GOOD_ENOUGH * bound:
            return
        effort.state = f"improving: cost {cost_of(routes)}, at best {bound}"
        group = groups.draw()
        old = [routes[robot] for robot in group]
        effort.spend(sum(map(len, old)))
        timetable.remove(old)
        spare = cost_of(old) - sum(map(problem.alone, group))
        found = route_in_turn(problem, group, timetable, effort, spare)
        fruitless += 1
        if len(found) < len(group):
            timetable.remove(found.values())
            timetable.add(old)
            continue
        if cost_of(list(found.values())) < cost_of(old):
            fruitless = 0
        for robot, route in found.items():
            routes[robot] = route
            groups.note(robot)


class _Groups:
    """Draws a robot that loses time, and some of those in the way of a shortest route."""

    def __init__(self, problem: Problem, routes: list[Route]) -> None:
        self._problem, self._routes, self._random = problem, routes, Random(0)
        self._stays: dict[int, dict[int, list[tuple[int, int]]]] = defaultdict(dict)
        self._noted: list[Route] = [[] for _ in routes]
        for robot in range(len(routes)):
            self.note(robot)

    def note(self, robot: int) -> None:
        """Takes in a robot's new route."""
        for location, _ in self._noted[robot]:
            self._stays[location].pop(robot, None)
        self._noted[robot] = self._routes[robot]
        for location, first, last in holds_of(self._routes[robot]):
            self._stays[location].setdefault(robot, []).append((first, last))

    def draw(self) -> list[int]:
        """The late robot comes first."""
        random, alone = self._random, self._problem.alone
        losses = [route[-1][1] - alone(robot) for robot, route in enumerate(self._routes)]
        [late] = random.choices(range(len(losses)), losses)
        others = sorted(self._in_the_way(late) - {late})
        return [late, *random.sample(others, min(len(others), random.choice(_GROUP_SIZES) - 1))]

    def _in_the_way(self, robot: int) -> set[int]:
        problem = self._problem
        here, time = problem.starts[robot], problem.delays[robot]
        neighbours, distance, found = problem.graph.neighbours, problem.distances[robot], set()
        while True:
            until = time + 1 if distance[here] else FOR_EVER
            for other, stays in self._stays[here].items():
                if any(first <= until and last >= time - 1 for first, last in stays):
                    found.add(other)
            closer = [there for there in neighbours[here] if distance[there] < distance[here]]
            if not closer:
                return found
            here, time = self._random.choice(closer), time + 1
