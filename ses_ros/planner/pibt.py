"""Priority inheritance with backtracking (Okumura et al., 2022): one step for the whole fleet."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random
from typing import TypeAlias

from ses_ros.planner.problem import Problem

Configuration: TypeAlias = tuple[int, ...]
"""Each robot's location."""

_LONGEST_PUSH = 200
"""Keeps the recursion shallow. LaCAM still finds the longer pushes, by forcing them."""


class Pibt:
    """Each robot takes its best free neighbour, and pushes on whoever stands there."""

    def __init__(self, problem: Problem, random: Random) -> None:
        self._neighbours, self._distances = problem.graph.neighbours, problem.distances
        self._random = random
        self._now: Configuration = ()
        self._occupant: dict[int, int] = {}
        self._next: dict[int, int] = {}
        self._taken: set[int] = set()

    def step(
        self, now: Configuration, order: Sequence[int], forced: Sequence[int]
    ) -> Configuration | None:
        """The next configuration, with the first robots of `order` at `forced`, or None."""
        self._now, self._next, self._taken = now, {}, set()
        self._occupant = {location: robot for robot, location in enumerate(now)}
        for robot, there in zip(order, forced, strict=False):
            if not self._claim(robot, there):
                return None
        for robot in order:
            if robot not in self._next and not self._move(robot, 0):
                return None
        return tuple(self._next[robot] for robot in range(len(now)))

    def _move(self, robot: int, depth: int) -> bool:
        here, distance, chance = self._now[robot], self._distances[robot], self._random.random
        choices = sorted(
            (here, *self._neighbours[here]),
            key=lambda there: (distance[there], there in self._occupant, chance()),
        )
        partner = self._partner(robot, choices[0])
        if partner is not None:
            choices.reverse()
        for there in choices if depth < _LONGEST_PUSH else ():
            if not self._claim(robot, there):
                continue
            other = self._occupant.get(there, robot)
            if other in self._next or self._move(other, depth + 1):
                if partner is not None and there == choices[0] and partner not in self._next:
                    self._claim(partner, here)
                return True
        self._next[robot] = here
        self._taken.add(here)
        return False

    def _claim(self, robot: int, there: int) -> bool:
        if there in self._taken:
            return False
        # Following the robots that move ahead of this one must not lead back to it.
        ahead, other = there, self._occupant.get(there, robot)
        while other != robot and self._next.get(other, ahead) != ahead:
            ahead = self._next[other]
            if ahead == self._now[robot]:
                return False
            other = self._occupant.get(ahead, robot)
        self._next[robot] = there
        self._taken.add(there)
        return True

    def _partner(self, robot: int, best: int) -> int | None:
        """The robot with which this one must change places, by backing out to a junction."""
        here = self._now[robot]
        if best == here:
            return None
        ahead = self._occupant.get(best)
        if ahead is not None and ahead not in self._next and self._blocks(robot, ahead, here, best):
            return ahead if self._has_junction(best, here) else None
        for side in self._neighbours[here]:
            behind = self._occupant.get(side)
            if behind is not None and side != best and self._blocks(behind, robot, here, best):
                return behind if self._has_junction(best, here) else None
        return None

    def _blocks(self, pusher: int, pushed: int, back: int, front: int) -> bool:
        """Whether pushing on along a corridor would leave the two in the wrong order."""
        ours, theirs = self._distances[pusher], self._distances[pushed]
        while ours[front] < ours[back]:
            exits = self._exits(back, front)
            if len(exits) > 1:
                return False
            if not exits:
                break
            back, front = front, exits[0]
        return theirs[back] < theirs[front] and (not ours[back] or ours[front] < ours[back])

    def _has_junction(self, back: int, front: int) -> bool:
        origin = back
        while front != origin and len(exits := self._exits(back, front)) == 1:
            back, front = front, exits[0]
        return front != origin and len(exits) > 1

    def _exits(self, back: int, front: int) -> list[int]:
        """The ways on from `front`. A dead end in which a robot has arrived is none."""
        return [
            there
            for there in self._neighbours[front]
            if there != back and not (len(self._neighbours[there]) == 1 and self._is_settled(there))
        ]

    def _is_settled(self, location: int) -> bool:
        robot = self._occupant.get(location)
        return robot is not None and not self._distances[robot][location]
