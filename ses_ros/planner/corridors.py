"""Corridor reasoning (Li et al., 2021): two robots that meet head-on must take turns."""

from __future__ import annotations

from functools import cache

from ses_ros.planner.problem import Problem, Route
from ses_ros.planner.timetable import Hold, enters


class Corridors:
    """Resolves a head-on conflict in one split, instead of one per possible meeting point."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._distances = cache(problem.graph.distances_to)

    def turns(
        self, location: int, robots: tuple[int, int], routes: list[Route]
    ) -> list[list[Hold]] | None:
        """For each robot, its exit and how long that is closed if the other robot goes first."""
        line = self._line_through(location)
        if line is None or any(self._problem.starts[robot] in line[1:-1] for robot in robots):
            return None
        one, other = robots
        for ahead in (line, line[::-1]):
            holds = [[self._hold(one, other, ahead)], [self._hold(other, one, ahead[::-1])]]
            if enters(routes[one], holds[0]) and enters(routes[other], holds[1]):
                return holds
        return None

    def _hold(self, robot: int, other: int, line: tuple[int, ...]) -> Hold:
        after_other = self._earliest(other, line[0]) + len(line) + 1
        around = self._earliest(robot, line[-1], avoiding=line[-2])
        return line[-1], 0, min(after_other, around) - 1

    def _earliest(self, robot: int, location: int, avoiding: int | None = None) -> int:
        moves = self._distances(location, avoiding)[self._problem.starts[robot]]
        return moves + self._problem.delays[robot] if moves else 0

    def _line_through(self, location: int) -> tuple[int, ...] | None:
        """The corridor's locations, from the junction or dead end on one side to the other."""
        neighbours = self._problem.graph.neighbours
        if len(neighbours[location]) != 2:
            return None
        halves = []
        for front in neighbours[location]:
            half = [location, front]
            while len(neighbours[half[-1]]) == 2 and half[-1] != location:
                half += [there for there in neighbours[half[-1]] if there != half[-2]]
            halves.append(half)
        line = (*halves[0][:0:-1], *halves[1])
        return line if line[0] != line[-1] else None
